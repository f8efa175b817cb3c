import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from engine.errors import InputError
from xladdin import udfs
from xladdin.functions.runs.sample import example_returns

RETURNS = example_returns()


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


@pytest.mark.parametrize("unit", [1, 0.01])
def test_dem_gbp_in_percent_and_in_fractions(shared_data, unit):
    # R, fGarch::garchFit.
    returns = pd.read_csv(shared_data / "classic" / "dem_gbp_returns.csv")["return_pct"] * unit
    keys = dict(udfs.GARCH_FIT([["return"], *([each] for each in returns), [None]]))
    assert (keys["alpha1"], keys["beta1"]) == pytest.approx((0.1531339, 0.8059738), abs=1e-4)
    assert (keys["mu"] / unit, keys["omega"] / unit**2) == pytest.approx((-0.0061904, 0.0107614), abs=2e-5)


def by_arch(r=1, s=1):
    """Return arch's fit to the returns in units of their standard deviation, and that unit."""
    unit = np.std(RETURNS)
    model = arch_model(np.ravel(RETURNS) / unit, p=r, q=s, rescale=False)
    return model.fit(disp="off", backcast=1.0, tol=1e-10), unit


def test_every_figure_of_a_fit_its_volatility_and_its_forecast_is_archs():
    (fit, unit), count = by_arch(), len(RETURNS)
    mu, omega, alpha, beta = fit.params
    variances = unit**2 * fit.forecast(horizon=5).variance.to_numpy()[-1]
    expected = {
        "mu": unit * mu,
        "omega": unit**2 * omega,
        "alpha1": alpha,
        "beta1": beta,
        "loglik": fit.loglikelihood - count * np.log(unit),
        "aic": fit.aic + 2 * count * np.log(unit),
        "persistence": alpha + beta,
        "long_run_volatility": unit * (omega / (1 - alpha - beta)) ** 0.5,
        "next_volatility": variances[0] ** 0.5,
        "observations": count,
    }
    assert dict(udfs.GARCH_FIT(RETURNS)[:-1]) == pytest.approx(expected, rel=1e-4)
    path = frame(udfs.GARCH_VOLATILITY(RETURNS))
    assert path["volatility"].to_numpy() == pytest.approx(unit * fit.conditional_volatility, rel=1e-4)
    assert path["standardised"].to_numpy() == pytest.approx(fit.std_resid, abs=1e-4)
    forecast = frame(udfs.GARCH_FORECAST(RETURNS, 5))
    assert forecast["total_mean"].to_numpy() == pytest.approx(unit * mu * np.arange(1, 6), rel=1e-4)
    assert forecast["total_volatility"].to_numpy() == pytest.approx(variances.cumsum() ** 0.5, rel=1e-4)


def test_every_compared_model_is_archs():
    for r, s, loglik, aic, persistence, _ in udfs.GARCH_SELECT(RETURNS)[1:]:
        fit, unit = by_arch(int(r), int(s))
        shift = len(RETURNS) * np.log(unit)
        expected = [fit.loglikelihood - shift, fit.aic + 2 * shift, fit.params.iloc[2:].sum()]
        assert [loglik, aic, persistence] == pytest.approx(expected, abs=1e-4)


def test_a_fit_can_be_given_back_as_parameters():
    fit = udfs.GARCH_FIT(RETURNS, 2, 1)
    path = frame(udfs.GARCH_VOLATILITY(RETURNS, fit))
    assert path["next_volatility"].iloc[-1] == pytest.approx(dict(fit)["next_volatility"])
    assert path["volatility"][1:].tolist() == path["next_volatility"][:-1].tolist()


def test_forecast_with_typed_parameters_is_the_closed_form():
    typed = [["mu", 0.001], ["omega", 1e-5], ["alpha1", 0.1], ["beta1", 0.8]]
    forecast = frame(udfs.GARCH_FORECAST(RETURNS, 10, 0.99, typed))
    variances = 1e-4 + 0.9 ** np.arange(10) * (forecast["volatility"][0] ** 2 - 1e-4)
    assert forecast["volatility"].tolist() == pytest.approx(np.sqrt(variances))
    assert forecast["var"][9] == pytest.approx(2.3263479 * np.sqrt(variances.sum()) - 0.01)


def test_selection_finds_the_simulated_orders():
    table = frame(udfs.GARCH_SELECT(RETURNS))
    assert table["aic"].is_monotonic_increasing
    assert (len(table), table["alpha_lags"][0], table["beta_lags"][0]) == (6, 1, 1)


def test_ewma_by_hand():
    table = frame(udfs.EWMA_VOLATILITY([[3], [-1]], 0.5))
    assert table["volatility"].tolist() == pytest.approx([5**0.5, 7**0.5])
    assert table["standardised"].tolist() == pytest.approx([3 / 5**0.5, -1 / 7**0.5])
    assert table["next_volatility"].tolist() == pytest.approx([7**0.5, 2])


@pytest.mark.parametrize("orders", ["SARIMA(1,0,0)", "1 0 0", "(1;0;0)(0;0;0)"])
def test_sarima_is_statsmodels_autoregression(orders):
    keys = dict(udfs.SARIMA_FIT(RETURNS, orders))
    assert keys["ar1"] == pytest.approx(AutoReg(np.ravel(RETURNS), 1).fit().params[1], abs=1e-3)


@pytest.mark.parametrize(
    ("orders", "seasonal", "names"),
    [((1, 0, 0), (0, 0, 1), ("ar1", "seasonal_ma1")), ((0, 0, 1), (1, 0, 0), ("ma1", "seasonal_ar1"))],
)
def test_every_sarima_key_is_near_statsmodels_exact_likelihood(orders, seasonal, names):
    shocks = 2 * np.random.default_rng(0).standard_normal(805)
    values = 0.5 + shocks[5:] + 0.3 * shocks[4:-1] - 0.4 * shocks[:-5]
    fit = ARIMA(values, order=orders, seasonal_order=(*seasonal, 5)).fit()
    keys = dict(udfs.SARIMA_FIT(values[:, None].tolist(), f"SARIMA{orders}{seasonal}", 5))
    # Conditional least squares treats the first few values differently, which is worth about 1 / n.
    expected = [*fit.params[:3], fit.params[3] ** 0.5, fit.forecast(1)[0]]
    assert [keys[key] for key in ("mu", *names, "volatility", "next_mean")] == pytest.approx(
        expected, abs=0.01
    )
    assert keys["loglik"] == pytest.approx(fit.llf, abs=1)
    assert keys["aic"] + 2 * keys["loglik"] == pytest.approx(fit.aic + 2 * fit.llf)


def test_prices_for_returns_are_pointed_out():
    assert "not prices" in dict(udfs.GARCH_FIT([[100 + each] for [each] in RETURNS]))["notes"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: udfs.GARCH_FIT([[100], [101], ["#N/A"]]), "row 3"),
        (lambda: udfs.GARCH_FORECAST(RETURNS, 1, 99), "0.99"),
        (lambda: udfs.GARCH_VOLATILITY(RETURNS, [["omega", 1], ["alpha2", 0.1]]), '"alpha1" is missing'),
        (lambda: udfs.SARIMA_FIT(RETURNS, 101), "does not give the orders"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()
