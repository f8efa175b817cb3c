"""The values of the functions that measure a book, against closed forms, plain loops and SciPy."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.xladdin.functions.rates.test_fit_values import table
from xladdin import udfs

WORDS = "percent spot continuous"
CURVE = [["1Y", 4.0], ["5Y", 8.0]]
BOOK = [
    ["name", "side", "amount", "maturity", "rate", "frequency"],
    ["bond", "asset", 100.0, "3Y", 0.1, "annual"],
    ["deposit", "liability", 80.0, "1Y", 0.05, "annual"],
]
TIMES, RATES = np.array([1.0, 2, 3]), np.array([0.04, 0.05, 0.06])
BOND, DEPOSIT = np.array([10.0, 10, 110]), np.array([-84.0, 0, 0])
NET = BOND + DEPOSIT

DAYS = pd.bdate_range("2024-01-01", periods=560).to_pydatetime().tolist()
# Volatility keeps rising, so that the backtest has exceptions to count.
_STEPS = np.random.default_rng(4).standard_t(5, (560, 2)) * np.geomspace(0.005, 0.08, 560)[:, None]
PANEL = 6 + _STEPS.cumsum(axis=0)
HISTORY = [["date", "1Y", "5Y"], *([day, *row] for day, row in zip(DAYS, PANEL.tolist(), strict=True))]


def values(flows, moves=0.0):
    return flows * np.exp(-TIMES * (RATES + moves))


def pv01(flows):
    return values(flows) - values(flows, 1e-4)


def test_rates_pv_flows_and_positions():
    assert udfs.RATES_PV(CURVE, BOOK, WORDS) == pytest.approx(values(NET).sum())
    flows = table(udfs.RATES_FLOWS(CURVE, BOOK, WORDS)).to_numpy()
    assert flows == pytest.approx(np.column_stack([TIMES, NET, np.exp(-TIMES * RATES), values(NET)]))
    found = table(udfs.RATES_POSITIONS(CURVE, BOOK, WORDS)).set_index("position")
    for names, amount, own in ((["bond", "assets"], 100, BOND), (["deposit", "liabilities"], -80, DEPOSIT)):
        worth = values(own).sum()
        expected = [amount, worth, TIMES @ values(own) / worth, pv01(own).sum()]
        assert found.loc[names].to_numpy(float) == pytest.approx(np.array([expected] * 2))
    assert found.loc["total"].tolist() == pytest.approx([20, values(NET).sum(), "", pv01(NET).sum()])


def test_rates_buckets():
    found = table(udfs.RATES_BUCKETS(CURVE, BOOK, WORDS)).set_index("bucket")
    held = ["≤1Y", "≤2Y", "≤3Y"]
    expected = np.column_stack([BOND, DEPOSIT, NET, NET.cumsum(), values(NET), pv01(NET)])
    assert found.loc[held].to_numpy() == pytest.approx(expected)
    assert not found.drop(index=held, columns="cumulative_gap").to_numpy().any()


def test_rates_shocks_and_rates_irrbb():
    # Basel Committee (2016), Interest rate risk in the banking book, annex 2.
    short, long = 0.03 * np.exp(-TIMES / 4), 0.015 * (1 - np.exp(-TIMES / 4))
    moves = {
        "parallel_up": 0.02, "parallel_down": -0.02, "steepener": -0.65 * short + 0.9 * long,
        "flattener": 0.8 * short - 0.6 * long, "short_up": short, "short_down": -short,
    }  # fmt: skip
    worth = values(NET).sum()
    losses = {name: worth - values(NET, move).sum() for name, move in moves.items()}
    found = table(udfs.RATES_SHOCKS(CURVE, BOOK, 200, 300, 150, WORDS)).set_index("scenario")
    assert found["loss"].to_dict() == pytest.approx(losses)
    assert found["present_value"].tolist() == pytest.approx([worth - loss for loss in losses.values()])
    settings = [
        ["conventions", WORDS],
        ["parallel_bp", 200],
        ["short_bp", 300],
        ["long_bp", 150],
        ["tier1", 40],
    ]
    worst = max(losses.values())
    expected = {"present_value": worth, "pv01": pv01(NET).sum(), "worst_loss": worst, **losses}
    expected["worst_over_tier1"] = worst / 40
    total = table(udfs.RATES_IRRBB(CURVE, BOOK, settings)).iloc[0]
    assert total[list(expected)].to_dict() == pytest.approx(expected)


def worth_on(curves):
    rates = curves[..., :1] + (TIMES - 1) / 4 * (curves[..., 1:] - curves[..., :1])
    return np.exp(-TIMES * rates / 100) @ NET


def slow_losses(day, horizon, window):
    changes = [PANEL[end] - PANEL[end - horizon] for end in range(day - window + 1, day + 1)]
    return np.sort(worth_on(PANEL[day]) - worth_on(PANEL[day] + np.array(changes)))


@cache
def slow_backtest(horizon):
    """At 95% on 219 changes the VaR is the eleventh worst loss, and the ES is the mean of the worst ten."""
    rows = []
    for day in range(len(DAYS) - 1 - horizon, 217 + horizon, -horizon):
        losses, loss = slow_losses(day, horizon, 219), worth_on(PANEL[day]) - worth_on(PANEL[day + horizon])
        rows.append([DAYS[day], losses[-11], losses[-10:].mean(), loss, loss > losses[-11]])
    return pd.DataFrame(rows[::-1], columns=["date", "var", "es", "loss", "exception"])


@pytest.mark.parametrize("horizon", [1, 5])
def test_rates_var_and_rates_forecasts(horizon):
    losses = slow_losses(len(DAYS) - 1, horizon, 219)
    found = dict(udfs.RATES_VAR(HISTORY, BOOK, WORDS, 0.95, horizon, 219))
    keys = ("var", "es", "worst_loss", "present_value", "changes")
    expected = [losses[-11], losses[-10:].mean(), losses[-1], worth_on(PANEL[-1]), 219]
    assert [found[key] for key in keys] == pytest.approx(expected)
    forecasts = table(udfs.RATES_FORECASTS(HISTORY, BOOK, WORDS, 0.95, horizon, 219))
    pd.testing.assert_frame_equal(forecasts, slow_backtest(horizon), check_dtype=False, rtol=1e-9)


def test_the_errors_of_rates_var_match_a_plain_bootstrap():
    resamples = np.sort(np.random.default_rng(0).choice(slow_losses(len(DAYS) - 1, 1, 219), (4_000, 219)))
    found = dict(udfs.RATES_VAR(HISTORY, BOOK, WORDS, 0.95, 1, 219))
    expected = [resamples[:, -11].std(), resamples[:, -10:].mean(axis=1).std()]
    assert [found["var_se"], found["es_se"]] == pytest.approx(expected, rel=0.15)


def test_rates_backtest():
    slow = slow_backtest(1)
    hits, count = slow["exception"].to_numpy(), len(slow)
    beyond, exceptions = slow[hits], int(hits.sum())
    # Kupiec's (1995) and Christoffersen's (1998) ratios are G-tests of one row and of a 2 by 2 table.
    kupiec = stats.power_divergence([exceptions, count - exceptions], [0.05 * count, 0.95 * count], lambda_=0)
    runs = stats.chi2_contingency(pd.crosstab(hits[:-1], hits[1:]), correction=False, lambda_=0)
    both = kupiec.statistic + runs.statistic
    expected = {
        "observations": count,
        "exceptions": exceptions,
        "expected": 0.05 * count,
        "exception_rate": exceptions / count,
        "recent_exceptions": hits[-250:].sum(),
        "binomial_p": stats.binom.sf(exceptions - 1, count, 0.05),
        "kupiec": kupiec.statistic,
        "kupiec_p": kupiec.pvalue,
        "independence": runs.statistic,
        "independence_p": runs.pvalue,
        "conditional_coverage": both,
        "conditional_coverage_p": stats.chi2.sf(both, 2),
        "mean_exception_loss": beyond["loss"].mean(),
        "mean_exception_es": beyond["es"].mean(),
        "es_statistic": stats.ttest_1samp(beyond["loss"] / beyond["es"], 1).statistic,
    }
    found = dict(udfs.RATES_BACKTEST(HISTORY, BOOK, WORDS, 0.95, 1, 219))
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["es_p"] == pytest.approx(stats.t.sf(expected["es_statistic"], exceptions - 1), abs=0.08)
    # Basel's yellow zone starts where the binomial distribution function reaches 95%, and red at 99.99%.
    zone = ["green", "yellow", "red"][
        np.searchsorted([0.95, 0.9999], stats.binom.cdf(exceptions, count, 0.05))
    ]
    assert found["zone"] == found["verdict"] == zone == "red"
