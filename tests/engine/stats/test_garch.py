import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy.optimize import minimize

from engine.errors import FitError, InputError
from engine.stats.garch import Garch, ewma, fit_garch


@pytest.fixture(scope="module")
def dem_gbp(shared_data):
    return pd.read_csv(shared_data / "classic" / "dem_gbp_returns.csv")["return_pct"].to_numpy()


def simulated(count, seed=3):
    returns, variance = [], 1.0
    for shock in np.random.default_rng(seed).standard_normal(count):
        returns.append(shock * variance**0.5)
        variance = 0.05 + 0.12 * returns[-1] ** 2 + 0.83 * variance
    return np.array(returns)


def test_published_benchmark(dem_gbp):
    # R, fGarch::garchFit on Bollerslev and Ghysels' returns.
    fit = fit_garch(dem_gbp)
    assert (fit.model.mu, fit.model.omega) == pytest.approx((-0.0061904, 0.0107614), abs=2e-5)
    assert (*fit.model.alpha, *fit.model.beta) == pytest.approx((0.1531339, 0.8059738), abs=1e-4)
    assert fit.notes == ()


@pytest.mark.parametrize("unit", [1e-2, 1e-8, 1e9])
def test_unit_only_rescales(unit):
    returns = simulated(1000)
    plain, scaled = fit_garch(returns), fit_garch(returns * unit)
    assert scaled.model.alpha + scaled.model.beta == pytest.approx(plain.model.alpha + plain.model.beta, 1e-4)
    assert scaled.volatility / unit == pytest.approx(plain.volatility, 1e-4)
    assert scaled.loglik + 1000 * np.log(unit) == pytest.approx(plain.loglik)


@pytest.mark.parametrize(
    ("alpha", "beta"), [((0.1,), (0.8,)), ((0.1, 0.05), (0.5, 0.2, 0.1)), ((0.3, 0.2), ())]
)
def test_given_parameters_filter_and_forecast_as_arch_does(alpha, beta):
    returns = simulated(400)
    path = Garch(0.02, 0.05, alpha, beta).filter(returns)
    theirs = arch_model(returns, p=len(alpha), q=len(beta)).fix([0.02, 0.05, *alpha, *beta])
    # arch starts the recursion elsewhere, which is forgotten by then.
    assert path.volatility[200:] == pytest.approx(theirs.conditional_volatility[200:])
    assert path.standardised[200:] == pytest.approx(theirs.std_resid[200:])
    forecasts = theirs.forecast(horizon=6, start=299).variance.to_numpy()
    assert path.forecast(6) == pytest.approx(forecasts[-1])
    weights = np.arange(1.0, 7)
    assert path.total_variance(weights)[300:] == pytest.approx(forecasts @ weights)


def test_recursion_starts_at_the_sample_variance():
    path = Garch(0, 0.1, (0.2, 0.1), (0.3, 0.2)).filter(np.array([1.0, -3.0]))
    first = 0.1 + 0.8 * 5
    assert path.variances[:2] == pytest.approx([first, 0.1 + 0.2 * 1 + 0.1 * 5 + 0.3 * first + 0.2 * 5])
    assert path.total_variance(np.ones(1)) == pytest.approx(path.variances)


def test_fitted_model_does_not_look_ahead():
    returns = simulated(600)
    fit = fit_garch(returns[:400])
    assert fit.model.filter(returns).variances[:401] == pytest.approx(fit.variances)


def test_ewma_is_pandas_weighted_mean_of_squares():
    returns = simulated(100)
    expected = pd.Series([np.mean(returns**2), *returns**2]).ewm(alpha=0.06, adjust=False).mean()
    path = ewma(returns)
    assert path.variances == pytest.approx(expected.to_numpy())
    assert path.forecast(3) == pytest.approx([expected.iloc[-1]] * 3)


def test_weak_fits_are_noted():
    notes = " ".join(map(str, fit_garch(np.tile([3.0, -0.1, -3.0, 0.1], 25)).notes))
    assert "fewer than 250" in notes
    assert "bound of 0" in notes


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fit_garch(simulated(10)), InputError, "at least 30"),
        (lambda: fit_garch(np.full(100, 0.1)), FitError, "do not vary"),
        (lambda: fit_garch(simulated(100), 0, 1), InputError, "not offered"),
        (lambda: Garch(0, 1, (0.5,), (0.6,)), InputError, "1.1"),
        (lambda: Garch(0, -1, (0.1,), (0.6,)), InputError, "negative"),
        (lambda: ewma(simulated(10), 94), InputError, "0.94"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_outliers_do_not_hide_a_higher_peak_where_beta_is_zero(shared_data):
    # Newton's method ends at a beta of 0.75 from the usual starts, 6.3 below the peak that arch finds.
    file = shared_data / "liquidity" / "argentina_deposits_daily.csv"
    returns = 100 * np.diff(np.log(pd.read_csv(file)["time_deposits"].dropna().to_numpy()[:1_200]))
    start = float(np.mean(returns[:20] ** 2))
    theirs = arch_model(returns, q=0, rescale=False).fit(disp="off", backcast=start, tol=1e-10)
    assert fit_garch(returns, start=start).loglik == pytest.approx(theirs.loglikelihood, abs=1e-4)


@pytest.mark.parametrize("weekly", [True, False])
def test_a_break_in_the_data_does_not_strand_the_fit(shared_data, weekly):
    # Argentina's time deposits double in one day of 2002; arch alone stops 195 and 1,049 below these peaks.
    file = shared_data / "liquidity" / "argentina_deposits_daily.csv"
    deposits = pd.read_csv(file, index_col="date", parse_dates=True)["time_deposits"]
    if weekly:
        deposits = deposits["1997-05-27":"2004-09-15"].resample("W").last()
    returns = np.diff(np.log(deposits.to_numpy()))

    def cost(free):
        alpha = free[2] % 1
        model = Garch(free[0] * returns.std(), np.exp(free[1]) * returns.var(), (alpha,), (1 - alpha,))
        return -model.filter(returns).loglik

    integrated = minimize(cost, [0, -8, 0.05], method="Nelder-Mead")
    assert fit_garch(returns).loglik > -integrated.fun - 0.5
