import csv
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from engine.errors import FitError, InputError, LimitError
from xladdin import limits, udfs
from xladdin.functions.market.sample import example_returns, sample_prices
from xladdin.registry import functions
from xladdin.registry.cache import forget

RETURNS = example_returns()
DAYS = [datetime(2020, 1, 1) + timedelta(day) for day in range(len(RETURNS))]


def records(table):
    return [dict(zip(table[0], row, strict=True)) for row in table[1:]]


def notes(name, *values):
    return " ".join(note.en for note in functions()[name].call(values).notes)


@pytest.fixture(scope="module")
def thesis_prices(shared_data):
    with (shared_data / "market" / "indices_daily_1991_2016.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    kept = [row for row in rows if row[0] <= "2015-03-16"]
    return [
        header,
        *([datetime.fromisoformat(day), *(float(x) if x else None for x in rest)] for day, *rest in kept),
    ]


def test_from_prices_to_the_values_of_r(thesis_prices):
    returns = udfs.PRICE_RETURNS(thesis_prices, None, "IPC")
    fit = dict(udfs.PARETO_FIT(returns, 181))
    found = [fit["alpha"], fit["theta"], fit["asae"], udfs.PARETO_VAR(returns, 0.99, 181)]
    assert found == pytest.approx([3.1246743, 1.856419, 0.022920135, 0.040383433], rel=5e-8)  # R 4.2
    assert udfs.PARETO_ES(returns, 0.99, 181) == pytest.approx(0.059723176, rel=5e-8)
    assert (fit["tail_count"], fit["observations"]) == (181, 5835)


def test_each_index_keeps_its_own_trading_days(thesis_prices):
    rows = {row["series"]: row for row in records(udfs.MARKET_SUMMARY(thesis_prices, 0.99, 181))}
    assert [row["observations"] for row in rows.values()] == [5880, 5739, 5897, 5835]
    assert rows["sp500"]["var"] == pytest.approx(0.031752256, rel=5e-8)  # R 4.2
    one_column = [[row[1]] for row in udfs.PRICE_RETURNS(thesis_prices)]
    assert udfs.PARETO_VAR(one_column, 0.99, 181) == rows["sp500"]["var"]
    assert udfs.PARETO_VAR(one_column, 0.99, 181, "garch") == rows["sp500"]["garch_var"]


def test_a_return_runs_from_the_series_own_previous_quote():
    prices = [["Fecha", "a", "b"], [DAYS[2], 121, 30], [DAYS[1], 110, None], [DAYS[0], 100, 20]]
    assert udfs.PRICE_RETURNS(prices) == [["date", "a", "b"], [DAYS[1], 0.1, ""], [DAYS[2], 0.1, 0.5]]
    assert udfs.PRICE_RETURNS(prices, "log", 2)[1] == [DAYS[2], pytest.approx(np.log(1.5))]
    with pytest.raises(InputError, match="one of: a, b"):
        udfs.PRICE_RETURNS(prices, None, "c")


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        ([[100, 1], [101, 1], [None, 1], [103, 1], [None, 1], [None, 1]], "row 3"),
        ([[100], [101], ["#N/A"]], "row 3"),
        ([[100], [101], [-2146826243]], "row 3"),
        ([[100], [101], [0], [102]], "row 3.*must be positive"),
        ([[100]], "two prices"),
    ],
)
def test_bad_prices_are_refused_by_position(prices, words):
    with pytest.raises(InputError, match=words):
        udfs.PRICE_RETURNS(prices)


def test_a_split_a_long_gap_and_weekly_prices_are_noted():
    assert "jumps in row 3 (101 → 50)" in notes("PRICE_RETURNS", [[100], [101], [50], [51]])
    assert "row 5 spans 37 days" in notes("PRICE_RETURNS", [[DAYS[day], 9] for day in (0, 1, 2, 3, 40)])
    assert "7 days apart" in notes("PRICE_RETURNS", [[DAYS[day], 9] for day in (0, 7, 14)])


def test_a_series_that_cannot_be_fitted_is_listed_with_the_reason():
    header, *rows = sample_prices(300, ("=1+1",))
    table = records(udfs.MARKET_SUMMARY([[*header, "Depósitos año"], *([*row, 5.0] for row in rows)]))
    assert [row["series"] for row in table] == ["=1+1", "Depósitos año"]
    assert table[0]["var"] > 0
    assert table[1]["var"] == ""
    assert "do not vary" in table[1]["notes"]


@pytest.mark.parametrize("function", ["PARETO_VAR", "PARETO_ES", "PARETO_INTERVAL", "VAR_COMPARE"])
@pytest.mark.parametrize("p", [0, 99, 0.01, 1])
def test_a_p_that_is_no_confidence_level_is_refused(function, p):
    with pytest.raises(InputError, match=r"0\.99"):
        getattr(udfs, function)(RETURNS, p)


def test_p_keeps_its_orientation():
    low, high = udfs.PARETO_VAR(RETURNS, 0.95), udfs.PARETO_VAR(RETURNS, 0.99)
    assert udfs.PARETO_VAR(RETURNS, [[0.95, 0.99]]) == [[low, high]]
    assert udfs.PARETO_VAR(RETURNS, [[0.95], [0.99]]) == [[low], [high]]


def test_headers_blanks_and_the_order_of_dates_change_nothing():
    expected = udfs.PARETO_VAR(RETURNS, 0.99, None, "garch")
    padded = [["Retorno"], *RETURNS[:9], [None], *RETURNS[9:], [None], [None]]
    newest_first = [[day, *row] for day, row in zip(DAYS, RETURNS, strict=True)][::-1]
    assert [udfs.PARETO_VAR(each, 0.99, None, "garch") for each in (padded, newest_first)] == [expected] * 2
    assert "Skipped 1 row" in notes("PARETO_VAR", padded, 0.99)


@pytest.mark.parametrize("first", [100, 0])
def test_prices_given_as_returns_are_refused(first):
    with pytest.raises(InputError, match="PRICE_RETURNS"):
        udfs.PARETO_VAR([[first], *([100 + row[0]] for row in RETURNS)], 0.99)


@pytest.mark.parametrize("method", ["pareto", "garch"])
def test_days_without_a_trade_do_not_stretch_the_tail(method):
    rng = np.random.default_rng(0)
    returns = (0.001 + 0.01 * rng.standard_t(4, 4_000)) * (rng.random(4_000) < 0.2)
    cells = returns[:, None].tolist()
    true_var = 0.01 * stats.t.ppf(1 - 0.005 / 0.2, 4) - 0.001
    assert udfs.PARETO_VAR(cells, 0.995, None, method) == pytest.approx(true_var, rel=0.15)
    assert f"unchanged on {(returns == 0).sum():,} of 4,000" in notes(
        "PARETO_VAR", cells, 0.995, None, method
    )


def test_a_var_that_its_own_days_contradict_gets_a_caution():
    var = udfs.PARETO_VAR(RETURNS * 2, 0.99, 500)
    exceeded = sum(-value > var for (value,) in RETURNS * 2)
    words = f"Caution: the VaR at 0.99 was exceeded on {exceeded} of the days fitted, where 12 were expected"
    assert words in notes("PARETO_VAR", RETURNS * 2, 0.99, 500)
    assert notes("PARETO_VAR", RETURNS, 0.99) == ""


def test_an_extrapolation_and_a_short_window_are_noted():
    assert "extrapolated" in notes("PARETO_VAR", RETURNS, 0.999)
    assert "only about 15 losses" in notes("VAR_FORECASTS", RETURNS)


def test_notes_name_the_series_and_the_model_in_words():
    outcome = functions()["VAR_COMPARE"].call([[["IPC"], *RETURNS], 0.9999, None, "historical"], "es")
    assert outcome.notes[0].es.startswith("IPC: Histórico: 600 días")


def test_a_backtest_that_leaves_out_windows_gets_a_caution():
    assert "Caution: 1 of 2 windows" in notes(
        "MARKET_BACKTEST", [[0.0]] * 300 + RETURNS, 0.99, None, "normal", False, 300, 300
    )


@pytest.mark.parametrize(("factor", "shift", "var"), [(1, 0, 3.0), (100, 0, 0.03)])
def test_a_var_in_another_unit_gets_a_caution(factor, shift, var):
    assert "same unit" in notes("VAR_BACKTEST", [[factor * value + shift] for (value,) in RETURNS], var, 0.99)
    assert notes("VAR_BACKTEST", RETURNS, 0.03, 0.99) == ""


def test_the_fit_to_a_plain_sample_is_the_closed_form():
    assert dict(udfs.PARETO_MLE([[1], [2], [4], [8], [16]]))["alpha"] == pytest.approx(0.72135, abs=5e-6)


def test_a_tail_without_a_mean_has_a_var_and_says_that_the_es_does_not_exist():
    returns = [[sign * 4.0**power] for power in range(12) for sign in (1, -1)] + [[0]] * 100
    assert udfs.PARETO_VAR(returns, 0.99, 12) > 0
    with pytest.raises(FitError, match="ES does not exist"):
        udfs.PARETO_ES(returns, 0.99, 12)
    for table in (udfs.PARETO_INTERVAL(returns, 0.99, 12), udfs.VAR_COMPARE(returns, 0.99, 12)):
        row = records(table)[0]
        assert row["var"] > 0
        assert row["es"] == ""
        assert "ES does not exist" in row["notes"]


def test_the_tables_agree_with_the_single_figures():
    for row in records(udfs.VAR_COMPARE(RETURNS, [[0.9], [0.99]], 40)):
        assert row["var"] == udfs.PARETO_VAR(RETURNS, row["p"], 40, row["method"])
        assert row["es"] == udfs.PARETO_ES(RETURNS, row["p"], 40, row["method"])
    stable = {row["tail_count"]: row for row in records(udfs.PARETO_STABILITY(RETURNS))}
    fit = dict(udfs.PARETO_FIT(RETURNS, "Automático"))
    assert fit["asae"] == min(row["asae"] for count, row in stable.items() if count >= 25)
    assert stable[fit["tail_count"]]["var"] == udfs.PARETO_VAR(RETURNS, 0.99, "auto")
    assert sum(row["count"] for row in records(udfs.LOSS_HISTOGRAM(RETURNS))) == fit["losses"]
    point = records(udfs.PARETO_TAIL(RETURNS, "auto"))[5]
    loss = point["pareto"] * fit["deviation"] - fit["mean"]
    assert loss == pytest.approx(udfs.PARETO_VAR(RETURNS, 1 - point["share"], "auto"))


def test_many_cells_share_one_garch_fit(monkeypatch):
    from engine.market import models

    fits, fit_garch = [], models.fit_garch
    monkeypatch.setattr(models, "fit_garch", lambda returns: fits.append(1) or fit_garch(returns))
    forget()
    for p in np.linspace(0.9, 0.999, 20).tolist():
        udfs.PARETO_ES(RETURNS, p, None, "garch")
    assert len(fits) == 1


def test_the_forecasts_fed_to_the_general_backtest_give_the_market_backtest():
    _, *rows = udfs.VAR_FORECASTS(RETURNS, 0.95)
    returns, var, es = ([[row[column]] for row in rows] for column in (1, 2, 3))
    general = dict(udfs.VAR_BACKTEST(returns, var, 0.95, es))
    del general["notes"]
    assert general.items() <= records(udfs.MARKET_BACKTEST(RETURNS, 0.95, None, "pareto"))[0].items()
    assert general["exceptions"] == sum(row[4] for row in rows) > 5


SPIKE = [[0.0], [0.0], [-5.0], [0.0]]


@pytest.mark.parametrize(
    ("returns", "var"),
    [
        (SPIKE, [[9], [9], [1], [9]]),
        (SPIKE, [[None], [None], [1], [9]]),
        (SPIKE, 1),
        ([["return"], *SPIKE], [[9], [9], [1], [9]]),
        (SPIKE, [["var"], [9], [9], [1], [9]]),
        ([["return"], *SPIKE], [[None], [9], [9], [1], [9]]),
        ([[0], [None], [-5], [0]], [[9], [None], [1], [9]]),
        ([[DAYS[day], *SPIKE[day]] for day in range(4)], [[DAYS[3], 9], [DAYS[2], 1]]),
        ([[DAYS[day], *SPIKE[day]] for day in (3, 2, 1, 0)], [[9], [1], [9], [9]]),
    ],
)
def test_a_var_is_paired_with_its_own_return(returns, var):
    assert dict(udfs.VAR_BACKTEST(returns, var, 0.99))["exceptions"] == 1


@pytest.mark.parametrize(
    ("var", "es", "words"),
    [
        ([[1], [1], [1]], None, "row 4: this return has no var"),
        ([[1], [None], [1], [1]], None, "row 2: this return has no var"),
        ([[1]] * 5, None, "row 5: this forecast has no return"),
        ([[-1]] * 4, None, "no VaR is positive"),
        ([[2]] * 4, [[3], [1], [3], [3]], "row 2: the ES"),
        ([[DAYS[day], 1] for day in (3, 2, 1, 0)], None, "not oldest first"),
    ],
)
def test_forecasts_that_do_not_line_up_are_refused(var, es, words):
    with pytest.raises(InputError, match=words):
        udfs.VAR_BACKTEST(SPIKE, var, 0.99, es)


def test_a_longer_horizon_tests_only_returns_that_do_not_overlap():
    assert dict(udfs.VAR_BACKTEST(RETURNS, 0.02, 0.99, None, 10))["observations"] == 60


def test_the_traffic_light():
    assert [udfs.TRAFFIC_LIGHT(count) for count in (4, 5, 9, 10)] == ["green", "yellow", "yellow", "red"]
    with pytest.raises(InputError, match="251 exceptions"):
        udfs.TRAFFIC_LIGHT(251)


def test_work_that_would_freeze_the_sheet_is_refused_with_the_route():
    with pytest.raises(LimitError, match="full simulation"):
        udfs.MARKET_BACKTEST(RETURNS * 4, 0.99, None, None, None, 1_000, 1)
    with pytest.raises(LimitError, match="full simulation"):
        udfs.VAR_BOOTSTRAP(RETURNS, resamples=20_001)
    with limits.full_run(), pytest.raises(LimitError, match="fewer resamples"):
        udfs.VAR_BOOTSTRAP(RETURNS, resamples=10**9)
