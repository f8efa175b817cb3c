import numpy as np
import pytest

from engine.errors import InputError
from engine.rates.book import CashFlows
from engine.rates.curves import Interpolated
from engine.rates.horizon import backtest, horizon_risk

YEARS = np.array([0.25, 2, 10.0])
FLOWS = CashFlows(np.array([0.1, 1, 5, 12]), np.array([-150.0, 40, 70, 90]))


def walk(days, seed=0):
    return 0.05 + np.random.default_rng(seed).normal(0, 0.0005, (days, 3)).cumsum(axis=0)


def loss(before, after):
    return FLOWS.value(Interpolated(YEARS, before)) - FLOWS.value(Interpolated(YEARS, after))


def test_var_and_es_match_a_plain_loop():
    rates = walk(300)
    losses = sorted(loss(rates[-1], rates[-1] + rates[day] - rates[day - 5]) for day in range(100, 300))
    risk = horizon_risk(YEARS, rates, FLOWS, 0.95, 5, 200)
    assert risk.var == pytest.approx(0.05 * losses[189] + 0.95 * losses[190])  # rank 201 * 0.95
    assert risk.es == pytest.approx(np.mean(losses[-10:]))


def test_each_backtest_forecast_is_the_var_of_that_day():
    rates = walk(900)
    result = backtest(YEARS, rates, FLOWS, 0.95, 3, 60)
    for index in (0, 101, -1):
        day = result.origins[index]
        risk = horizon_risk(YEARS, rates[: day + 1], FLOWS, 0.95, 3, 60)
        assert (result.var[index], result.es[index]) == pytest.approx((risk.var, risk.es))
        assert result.losses[index] == pytest.approx(loss(rates[day], rates[day + 3]))


def test_a_random_walk_exceeds_its_var_one_time_in_a_hundred():
    verdict = backtest(YEARS, walk(20_000), FLOWS, 0.99, 1, 250).verdict
    assert verdict.rate == pytest.approx(0.01, abs=0.001)


def test_the_es_of_a_short_window_is_not_biased_low():
    rates = 0.05 + np.random.default_rng(1).normal(0, 1e-5, (100_000, 1)).cumsum(axis=0)
    result = backtest(np.array([1.0]), rates, CashFlows(np.array([1.0]), np.array([1.0])), 0.99, 1, 250)
    assert result.es.mean() / result.losses.std() == pytest.approx(2.665214, rel=0.02)  # the normal ES


def test_the_es_is_tested_only_on_a_window_that_a_sound_model_passes():
    short, long = (backtest(YEARS, walk(8_000), FLOWS, 0.99, 1, window).verdict for window in (250, 1_000))
    assert short.shortfall is None and "under 1,000 changes" in short.notes[-1].en
    assert long.shortfall.p_value > 0.05


def test_the_standard_error_matches_the_spread_over_histories():
    risks = [horizon_risk(YEARS, walk(505, seed), FLOWS, 0.95, 5, 500) for seed in range(40)]
    assert np.mean([risk.var_se for risk in risks]) == pytest.approx(
        np.std([risk.var for risk in risks]), rel=0.35
    )


def test_a_maturity_that_appears_is_not_a_change():
    rates = np.tile([0.02, 0.04, 0.09], (120, 1))
    rates[30:60, 2] = np.nan
    assert horizon_risk(YEARS, rates, FLOWS, 0.95, 1, 250).worst == 0


def test_too_short_a_history_is_refused():
    with pytest.raises(InputError, match="at least 99 changes"):
        horizon_risk(YEARS, walk(60), FLOWS, 0.99, 1, 250)
