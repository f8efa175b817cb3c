import numpy as np
import pandas as pd
import pytest

from engine.market.forecasts import daily_forecasts
from engine.market.losses import returns_from
from engine.market.models import COMPARED, fit_filtered, fit_model
from xladdin.functions.market.sample import simulated_returns

P = np.array(0.99)
RETURNS = simulated_returns(1_100)


@pytest.mark.parametrize("method", COMPARED)
def test_no_forecast_sees_its_own_day_or_a_later_one(method):
    shocked = RETURNS.copy()
    shocked[1_050:] *= 3
    before, after = (daily_forecasts(each, 0.99, method, None, 1_000, 25) for each in (RETURNS, shocked))
    assert before.days.tolist() == list(range(1_000, 1_100))
    assert np.array_equal(before.var[:51], after.var[:51])
    assert after.var[-1] > before.var[-1]
    first = fit_model(RETURNS[:1_000], method)
    assert (before.var[0], before.es[0]) == pytest.approx((first.var(P), first.es(P)))
    assert before.var[75] == pytest.approx(fit_model(RETURNS[75:1_075], method).var(P))


def test_between_fits_the_volatility_follows_the_filter():
    fitted = fit_filtered(RETURNS[:1_000])
    volatility = fitted.path.model.filter(RETURNS).volatility[1_000:]
    expected = volatility * fitted.residual_tail.var(P) - fitted.path.model.mu
    assert daily_forecasts(RETURNS, 0.99, "garch", None, 1_000, 100).var == pytest.approx(expected)


def test_each_window_keeps_the_tail_counts_share():
    made = daily_forecasts(RETURNS, 0.99, "pareto", 44, 500)
    assert made.var[0] == pytest.approx(fit_model(RETURNS[:500], "pareto", 20).var(P))


def test_the_var_is_tested_even_where_the_es_does_not_exist():
    made = daily_forecasts(np.random.default_rng(0).standard_t(0.9, 1_500), 0.99, window=500)
    assert made.es is None
    assert made.backtest().observations == 1_000
    assert "ES does not exist" in made.notes[-1].en


def test_on_the_sp500_the_normal_distribution_fails_and_the_filter_corrects_the_clustering(shared_data):
    prices = pd.read_csv(shared_data / "market" / "indices_daily_1991_2016.csv")["sp500"].dropna()
    normal, pareto, garch = (
        daily_forecasts(returns_from(prices.to_numpy()), 0.99, method, refit=100).backtest()
        for method in ("normal", "pareto", "garch")
    )
    assert normal.zone == "red"
    assert normal.shortfall.p_value < 0.01
    assert pareto.conditional_coverage.p_value < 0.001
    assert garch.kupiec.p_value > 0.05
    assert garch.independence.statistic < pareto.independence.statistic
