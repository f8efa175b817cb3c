"""The ends of the headlines' ranges, against closed forms and slow, obvious versions."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from engine import liquidity, market
from engine.market.conditional import ConditionalModel, tail_figures
from engine.stats.bootstrap import block_rows
from engine.stats.garch_newton import resampled_maxima
from engine.stats.montecarlo import generator


def student(blocks):
    """Return the half-width of a 90% interval for the mean of that many blocks, in bootstrap errors."""
    return stats.t.ppf(0.95, blocks - 1) * np.sqrt(blocks / (blocks - 1))


@pytest.mark.parametrize("trend", [0.02, -0.02])
def test_the_liquidity_range_of_one_source(trend):
    """With one source, the outflow is a standard deviation times a quantile, plus any mean fall."""
    changes = np.random.default_rng(3).normal(trend, 0.03, 24)
    months = pd.date_range("2022-12-31", periods=25, freq="ME")
    balances = pd.Series(100 * np.exp(np.r_[0, changes.cumsum()]), months, name="savings")
    rows = liquidity.headline(balances, paper=False, seed=5).rows
    resamples = changes[block_rows(generator(5, 1), 24, 2, 400)]
    fall = max(-changes.mean(), 0)
    assert len(rows) == 3
    for row in rows:
        heavy, normal = stats.t.ppf(row.p, 4) / np.sqrt(2), stats.norm.ppf(row.p)
        least, most = sorted(fall + changes.std(ddof=1) * each for each in (heavy, normal))
        logs = [np.log(max(-each.mean(), 0) + each.std(ddof=1) * heavy) for each in resamples]
        # The log of a normal sample's standard deviation has a standard error of 1 / sqrt(2 n).
        floor = (1 - fall / (fall + changes.std(ddof=1) * heavy)) / np.sqrt(48)
        error = max(np.std(logs, ddof=1) * student(12) / stats.norm.ppf(0.95), floor)
        # Imbens and Manski (2004): the interval covers either end of the gap with a probability of 90%.
        gap = np.log(most / least) / error
        z = optimize.brentq(lambda z, gap: stats.norm.cdf(z + gap) - stats.norm.cdf(-z) - 0.9, 0, 3, (gap,))
        ends = np.array([least * np.exp(-z * error), most * np.exp(z * error + error**2)])
        assert [row.low, row.high] == pytest.approx(1 - np.exp(-ends))


def test_the_market_range_matches_the_spread_of_the_estimate_over_samples():
    """A range is symmetric in logarithms, and as wide as independent samples show the error to be."""
    days = pd.bdate_range("2020-01-01", periods=250)
    samples = [pd.Series(np.random.default_rng(seed).normal(0, 0.01, 250), days) for seed in range(100)]

    def rows(returns, check):
        return market.headline(returns, data="returns", p=0.95, check=check, paper=False).rows

    errors = np.log([[row.value for row in rows(each, False)] for each in samples]).std(axis=0, ddof=1)
    found = np.log([[(row.low, row.value, row.high) for row in rows(each, True)] for each in samples[:15]])
    below, above = np.diff(found).transpose(2, 0, 1)
    assert below == pytest.approx(above)
    # There are 250 / 6 blocks, and 12.5 days beyond the VaR for the ES. The comparison has an error of 9%.
    assert above.mean(axis=0) == pytest.approx(errors * [student(250 / 6), student(12.5)], rel=0.2)


def test_the_market_range_follows_from_a_plain_loop_over_its_resamples():
    """The resampled GARCH parameters and the tail's fit are the engine's, and have tests of their own."""
    losses = np.random.default_rng(1).standard_t(5, 250) / 100
    returns = pd.Series(-losses, pd.bdate_range("2020-01-01", periods=250))
    rows = market.headline(returns, data="returns", p=0.95, paper=False, seed=4).rows
    model, days = ConditionalModel.fit(losses), block_rows(generator(4), 250, 6, 200)
    figures = []
    refits = resampled_maxima(model.standard, model.parameters, days).tolist()
    for drawn, (mu, omega, alpha, beta) in zip(days, refits, strict=True):
        variance, residuals = omega + alpha + beta, []
        for shock in (model.standard - mu).tolist():
            residuals.append(shock / variance**0.5)
            variance = omega + alpha * shock**2 + beta * variance
        tail = np.array(tail_figures(np.array(residuals)[drawn], 0.95))
        figures.append(max(losses.mean() + losses.std() * mu, 0) + losses.std() * variance**0.5 * tail)
    halves = np.log(figures).std(axis=0, ddof=1) * [student(250 / 6), student(12.5)]
    for row, half in zip(rows, halves, strict=True):
        assert [row.low, row.high] == pytest.approx(row.value * np.exp([-half, half]))
