import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.errors import InputError
from engine.liquidity import headline
from engine.stats.headline import COLUMNS
from xladdin import udfs

LEVELS = [0.95, 0.977, 0.994]


def bank(rows=700, sources=2, growth=0.0, freq="B", volatility=0.004, seed=1):
    steps = np.random.default_rng(seed).normal(growth, volatility, (rows, sources))
    index = pd.date_range(end="2025-12-31", periods=rows, freq=freq)
    return pd.DataFrame(1000 * np.exp(steps.cumsum(axis=0)), index, list("abc")[:sources])


def cells(frame):
    return [["date", *frame], *([day.to_pydatetime(), *row] for day, *row in frame.itertuples())]


def test_one_monthly_source_is_scipys_t_at_the_standard_deviation_of_two_years():
    frame = bank(60, 1, 0.02, "ME", 0.02)
    changes = np.log(frame["a"]).diff().iloc[-24:]
    assert changes.mean() > 0
    expected = 1 - np.exp(-changes.std() * stats.t(4).ppf(LEVELS) / np.sqrt(2))
    table = headline(frame).table
    assert list(table) == list(COLUMNS)
    assert table["value"].to_numpy() == pytest.approx(expected, rel=1e-10)
    assert table["amount"].to_numpy() == pytest.approx(expected * frame["a"].iloc[-1], rel=1e-10)
    assert list(table["horizon_days"]) == [30] * 3
    assert ((table["low"] < table["value"]) & (table["value"] < table["high"])).all()


def test_several_sources_match_a_plain_simulation_in_scipy():
    frame = bank(25, 3, 0.03, "ME", 0.03)
    changes = np.log(frame).diff().dropna()
    matrix = 2 * np.sin(np.pi * stats.spearmanr(changes).statistic / 6)
    scores = np.random.default_rng(0).multivariate_normal(np.zeros(3), matrix, 200_000)
    drawn = stats.t(4).ppf(stats.norm.cdf(scores)) / np.sqrt(2) * changes.std().to_numpy()
    lost = 1 - np.exp(drawn) @ frame.iloc[-1].to_numpy() / frame.iloc[-1].sum()
    assert list(headline(frame, check=False).table["value"]) == pytest.approx(
        np.quantile(lost, LEVELS), rel=0.025
    )


def test_growth_is_no_liquidity_and_decline_is_counted():
    flat, growing, shrinking = (headline(bank(growth=g), check=False).table for g in (0.0003, 0.003, -0.003))
    assert list(growing["value"]) == pytest.approx(list(flat["value"]), rel=0.1)
    assert growing["paper"][1] < 0 < growing["value"][1]
    assert shrinking["value"][1] > flat["value"][1] + 0.05


def test_daily_weekly_and_monthly_files_answer_the_same_question():
    daily = bank(seed=3)
    tables = [headline(each, check=False).table for each in (daily, daily[::-5], daily.resample("ME").last())]
    assert [table["horizon_days"][0] for table in tables] == [30, 28, 30]
    assert [table["value"][2] for table in tables] == pytest.approx([tables[0]["value"][2]] * 3, rel=0.25)


def test_a_forecast_is_the_headline_of_its_day_and_periods_do_not_overlap():
    frame = bank()
    result = headline(frame)
    forecasts = result.forecasts.query("figure == 'first_line'")
    assert forecasts["date"].diff().dt.days.dropna().between(29, 31).all()
    for day, following, forecast, outcome in zip(
        forecasts["date"][::6],
        forecasts["date"][1::6],
        forecasts["forecast"][::6],
        forecasts["outcome"][::6],
        strict=False,
    ):
        assert headline(frame[:day], check=False).table["value"][1] == pytest.approx(forecast, rel=1e-12)
        assert outcome == pytest.approx(1 - frame.loc[following].sum() / frame.loc[day].sum())
    row = result.table.iloc[1]
    assert (row["forecasts"], row["verdict"]) == (len(forecasts), "too_few")
    assert row["exceptions"] == (forecasts["outcome"] > forecasts["forecast"]).sum()


def test_the_cell_gives_the_engines_table_and_the_thesis_at_the_same_horizon():
    frame = bank()
    header, *rows = udfs.IEL_HEADLINE(cells(frame), [["Horizonte", "30 días"], ["comprobar", "no"]])
    assert header == list(COLUMNS)
    assert [row[2] for row in rows] == list(headline(frame, check=False).table["value"])
    thesis = dict(udfs.IEL_COPULA(cells(frame), 21))
    assert [row[8] for row in rows] == pytest.approx([thesis[row[1]] for row in rows], rel=1e-9)
    assert {cell for row in rows for cell in (*row[6:8], *row[10:])} == {""}
    shown = udfs.IEL_HEADLINE(cells(frame), [["tabla", "pronósticos"], ["cifra", "var_95"], ["últimos", 4]])
    assert [len(shown), *shown[0]] == [5, "date", "name", "figure", "forecast", "outcome"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([["horizon", 30]], "horizon: .*write its unit"),
        ([["p", 99]], "p: a confidence level"),
        ([["horizont", "1M"]], "is not a setting"),
        ([["p", 0.99], ["confianza", 0.95]], "is repeated"),
        ([["table", "forecasts"], ["check", "no"]], "remove check"),
        ([["figure", "es"]], 'no "es" among var_95'),
        ([["horizon", "1Y"]], "at least 3 horizons"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, words):
    with pytest.raises(InputError, match=words):
        udfs.IEL_HEADLINE(cells(bank(200)), settings)


def test_python_callers_are_checked_too():
    holed = bank(200)
    holed.iloc[50, 1] = np.nan
    for arguments, words in (
        ((bank(200), 99), "confidence"),
        ((holed, 0.99), '"b" has no balance'),
        (([1], 0.99), "pandas"),
    ):
        with pytest.raises(InputError, match=words):
            headline(arguments[0], p=arguments[1])


def test_the_thesiss_figures_carry_cautions_where_they_mislead():
    assert "Caution: a requirement is negative" in dict(udfs.IEL_COPULA(cells(bank(growth=0.003))))["notes"]
    monthly = cells(bank(120, freq="ME"))
    for function in (udfs.IEL_COPULA, udfs.IEL_VAR, udfs.IEL_VOLATILITY):
        assert "a horizon of 30 rows is 91" in dict(function(monthly))["notes"]
        assert "Caution" not in dict(function(monthly, 1))["notes"]


def values(frame, **options):
    return [row.value for row in headline(frame, check=False, paper=False, **options).rows]


def test_a_past_date_gives_the_headline_of_the_history_cut_there_and_the_loss_that_followed():
    frame = bank()
    result = headline(frame, as_of="2025-06-01")  # a Sunday
    assert result.table.equals(headline(frame[:"2025-05-30"]).table)
    assert str(result.as_of) == "2025-05-30"
    lost = 1 - frame.loc["2025-06-30"].sum() / frame.loc["2025-05-30"].sum()
    assert [row.outcome for row in result.rows] == pytest.approx([lost] * 3)
    for day in ("2025-12-15", None):
        latest = headline(frame, check=False, paper=False, as_of=day)
        assert (str(latest.as_of), latest.rows[0].outcome) == (day or "2025-12-31", None)
        assert latest.rows[0].paper is None
    settings = [["as_of", "2025-06-01"], ["check", "no"], ["paper", "no"], ["table", "outcomes"]]
    shown = udfs.IEL_HEADLINE(cells(frame), settings)[3]
    assert shown == [
        pd.Timestamp("2025-05-30"),
        "total",
        "second_line",
        result.rows[2].value,
        pytest.approx(lost),
    ]


def test_an_earlier_window_keeps_the_months_that_have_left():
    frame = bank(60, 1, 0.02, "ME", 0.02)
    spread = np.log(frame["a"]).diff().iloc[-27:].std()
    expected = 1 - np.exp(-spread * stats.t(4).ppf(LEVELS) / np.sqrt(2))
    assert values(frame, window_as_of="2025-09-30") == pytest.approx(expected, rel=1e-10)
    assert values(frame, window_as_of="2025-12-31", balances_as_of="2025-12-31") == values(frame)


def test_earlier_balances_change_the_mix_and_leave_the_risk_estimate():
    frame = bank(growth=[0.002, 0.0], volatility=[0.002, 0.01])
    # Rescaling a source leaves its changes alone, so this history ends at the earlier balances.
    rescaled = frame * frame.loc["2025-03-31"] / frame.iloc[-1]
    earlier, expected = (
        headline(frame, check=False, balances_as_of="2025-03-31"),
        headline(rescaled, check=False),
    )
    for column in ("value", "amount", "paper"):
        assert list(earlier.table[column]) == pytest.approx(list(expected.table[column]), rel=1e-6)
    assert earlier.rows[2].value > 1.1 * values(frame)[2]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([["window_as_of", "2025-11-28"]], "set check to no"),
        ([["balances_as_of", "2025-11-28"]], "set check to no"),
        ([["as_of", "2025-11-28"], ["table", "stress"]], "remove as_of"),
        ([["as_of", "2001-01-01"]], "no row on or before"),
    ],
)
def test_past_dates_are_refused_where_they_do_not_apply(settings, words):
    with pytest.raises(InputError, match=words):
        udfs.IEL_HEADLINE(cells(bank(200)), settings)
