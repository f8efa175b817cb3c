import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from engine.credit import headline
from engine.credit.persistence import Information
from engine.errors import RiskbookError
from tests.engine.credit.books import book, long_table
from validation.credit import pool_history

FEW = {"scenarios": 4_000, "contributions": False}


def figures(history, **options):
    return headline(history, **{"check": False} | FEW | options).table.set_index(["name", "figure"])


def yearly(rates, sizes, **columns):
    return long_table(rates, sizes, date=1990 + np.arange(len(rates))[:, None], **columns)


def test_independent_dates_give_the_textbook_prediction_and_tolerance_limits():
    information = Information.given(10, 1, 0, 1)
    assert (information.periods, information.degrees) == pytest.approx((10, 9))
    assert information.predictive(0.995) == pytest.approx(3.250 * np.sqrt(1.1), abs=1e-3)  # Student's table
    # The one-sided normal tolerance factor for n = 10, 99% content and 95% confidence.
    assert information.bounds(stats.norm.ppf(0.99), 0.9)[1] == pytest.approx(3.981, abs=1e-3)


def test_the_prediction_is_exceeded_as_promised_on_overlapping_windows():
    sums = np.random.default_rng(0).standard_normal((100_000, 84)).cumsum(axis=1)
    windows = sums[:, 12:] - sums[:, :-12]
    past, information = windows[:, :60], Information.given(60, 12, 0, 12)
    forecast = past.mean(axis=1) + information.predictive(0.995) * information.unbiasing * past.std(axis=1)
    assert stats.norm.sf(forecast / np.sqrt(12)).mean() == pytest.approx(0.005, rel=0.1)
    assert past.mean(axis=1).var() == pytest.approx(12 / information.periods, rel=0.02)


def test_the_data_can_show_less_overlap_or_more_persistence_than_the_dates():
    noise = np.random.default_rng(1).standard_normal((2_000, 1))
    assert Information.of(book(0.1 + noise[:120] / 100, [1]), 12).periods > 80
    # A first-order autoregression at 0.8 is worth n (1 - 0.8) / (1 + 0.8) independent dates.
    persistent = book(0.1 + lfilter([0.6], [1, -0.8], noise, axis=0) / 100, [1])
    assert Information.of(persistent, 1).periods == pytest.approx(2_000 / 9, rel=0.3)


def test_one_pool_gives_students_prediction_of_its_probit():
    probits = -2 + 0.1 * stats.norm.ppf((np.random.default_rng(3).permutation(20) + 0.5) / 20)
    table = figures(yearly(stats.norm.cdf(probits)[:, None], [1]), scenarios=400_000)
    expected = stats.norm.cdf(-2 + stats.t.ppf(0.995, 19) * probits.std(ddof=1) * np.sqrt(1.05))
    assert table.loc[("total", "var"), "value"] == pytest.approx(expected, rel=0.015)
    assert table.loc[("total", "expected_loss"), "value"] == pytest.approx(stats.norm.cdf(probits).mean())


def test_the_widening_shrinks_as_history_grows_and_ignores_the_frequency():
    def reach(dates, overlap):
        information = Information.given(dates, overlap, 0, overlap)
        return information.predictive(0.995) / stats.norm.ppf(0.995)

    monthly = [reach(12 * years, 12) for years in (3, 5, 10, 20, 200)]
    assert np.all(np.diff(monthly) < 0)
    assert monthly[-1] < 1.02
    assert [reach(80, 4), reach(20, 1)] == pytest.approx([monthly[3]] * 2, rel=0.05)


def test_a_forecast_is_the_headline_of_its_date_with_that_dates_exposures():
    history = pool_history(0, 20, 4)
    history["exposure"] = np.random.default_rng(2).uniform(1, 9, len(history))
    dates = history["date"].unique()
    history.loc[(history["product"] == "housing") & (history["date"] == dates[-1]), "exposure"] = 0
    result = headline(history, **FEW)
    made = result.forecasts.set_index(["date", "name", "figure"]).sort_index()
    assert list(made.index.levels[0]) == [dates[11], dates[15]]
    for origin in (11, 15):
        then = figures(history[history["date"] <= dates[origin]])["value"].drop("housing")
        assert made.loc[dates[origin], "forecast"].to_dict() == then.to_dict()
        weights = history.loc[history["date"] == dates[origin], "exposure"]
        later = np.average(history.loc[history["date"] == dates[origin + 4], "default_rate"], weights=weights)
        assert made.loc[(dates[origin], "total", "var"), "outcome"] == pytest.approx(later)
    table = result.table
    assert ((table["low"] < table["value"]) & (table["value"] < table["high"])).all()
    assert set(table["verdict"]) <= {"too_few", "yellow"}


@pytest.fixture
def moving_book():
    history = pool_history(0, 20, 4)
    history["exposure"] = np.random.default_rng(2).uniform(1, 9, len(history))
    return history, history["date"].unique()


def test_a_past_date_gives_the_cut_history_and_the_backtests_outcome(moving_book):
    history, dates = moving_book
    past = headline(history, as_of=dates[15] + pd.Timedelta(days=9), **FEW)
    cut = headline(history[history["date"] <= dates[15]], **FEW)
    pd.testing.assert_frame_equal(past.table, cut.table)
    assert past.as_of == cut.as_of == dates[15].date()
    made = headline(history, paper=False, **FEW).forecasts.set_index(["date", "name", "figure"])["outcome"]
    assert [row.outcome for row in past.rows] == [made[dates[15], row.name, row.figure] for row in past.rows]
    assert {row.outcome for row in headline(history, as_of=dates[16], check=False, **FEW).rows} == {None}


def test_each_step_of_a_move_isolates_its_cause(moving_book):
    history, dates = moving_book
    today, then = figures(history), {"balances_as_of": dates[-2]}
    last = figures(history, as_of=dates[-1], window_as_of=dates[-1], balances_as_of=dates[-1], paper=False)
    pd.testing.assert_frame_equal(
        last.drop(columns=["paper", "notes"]), today.drop(columns=["paper", "notes"])
    )
    assert last["paper"].isna().all()
    pd.testing.assert_frame_equal(figures(history, window_as_of=dates[-2], **then), figures(history, **then))
    unmoved = history.copy()
    unmoved.loc[history["date"] == dates[-1], "exposure"] = history["exposure"].to_numpy()[-8:-4]
    pd.testing.assert_frame_equal(figures(history, **then), figures(unmoved))
    assert figures(history, **then).loc[("total", "var"), "value"] != today.loc[("total", "var"), "value"]


def test_contributions_add_up_and_rescaling_changes_only_amounts():
    history = pool_history(1, 60, 12).assign(bucket=lambda t: t["product"], product=["A", "A", "B", "C"] * 60)
    result = headline(history, check=False, scenarios=10_000)
    table = result.table.set_index(["name", "figure"])
    for part in result.details.values():
        assert part["contribution"].sum() == pytest.approx(table.loc[("total", "es"), "value"])
        assert part["amount"].sum() == pytest.approx(table.loc[("total", "es"), "amount"])
    assert [len(part) for part in result.details.values()] == [4, 3]
    assert "Caution" not in "".join(table["notes"])
    scaled = figures(history.assign(exposure=1e6).iloc[::-1], scenarios=10_000)
    assert scaled["value"].tolist() == pytest.approx(table["value"].tolist())
    assert scaled["amount"].tolist() == pytest.approx((1e6 * table["amount"]).tolist())


def test_zeros_and_constant_products_sink_nothing():
    rates = np.column_stack([np.arange(8) % 3 // 2 * 0.002, np.zeros(8), np.ones(8)])
    table = figures(yearly(rates, [1, 1, 1], lgd=0.3), check=True)
    assert np.isfinite(table[["value", "low", "high"]].to_numpy()).all()
    assert table.loc[("A", "var"), "value"] > 0.3 * 0.002
    for name, loss in (("B", 0), ("C", 0.3)):
        assert table.loc[(name, "var"), ["value", "low", "high"]].tolist() == pytest.approx([loss] * 3)
        assert table.loc[(name, "var"), "exceptions"] == 0
        assert "Caution: no default rate varies" in table.loc[(name, "var"), "notes"]


def test_a_short_history_and_counted_dates_get_cautions():
    history = pool_history(2, 30, 12)
    dated, counted = figures(history), figures(history.assign(date=np.repeat(np.arange(30), 4)))
    assert "Caution: the history spans under 3 windows" in dated["notes"].iloc[0]
    assert "Caution: the dates are counts" in counted["notes"].iloc[0]
    assert counted["value"].tolist() == dated["value"].tolist()
    assert set(figures(pool_history(2, 12, 4), horizon="3M")["horizon_days"]) == {91}


def test_a_paper_figure_that_keeps_failing_gets_a_caution():
    rates = 1e-4 * 4.0 ** np.arange(7)[:, None]
    assert "Caution: the paper's VaR fails" in figures(yearly(rates, [1]), check=True)["notes"].iloc[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (pd.DataFrame, {"p": 99.5}, "a confidence level is a fraction"),
        (pd.DataFrame, {"horizon": "12"}, "is not a horizon"),
        (pd.DataFrame, {"scenarios": 50}, "None of 50 scenarios"),
        (pd.DataFrame, {"seed": -1}, "seed: it must be a finite number, at least 0"),
        (pd.DataFrame, {"check": "no"}, "check: use True or False"),
        (pd.DataFrame, {"balances_as_of": "2023-06-30"}, "balances_as_of has no range or backtest"),
        (pd.DataFrame, {"window_as_of": "1900-01-01"}, "window_as_of: the history has no row"),
        (pd.DataFrame.to_numpy, {}, "DataFrame is needed"),
        (lambda table: table.drop(columns="exposure"), {}, '"exposure" is missing'),
        (lambda table: table.assign(date="soon"), {}, '"date" cannot be read'),
        (lambda table: table.assign(product=None), {}, "Row 1 has no product"),
        (lambda table: table.assign(default_rate=5), {}, "fraction from 0 to 1"),
    ],
)
def test_bad_arguments_are_refused(change, options, message):
    with pytest.raises(RiskbookError, match=message):
        headline(change(pool_history(0, 5, 1)), **options)
