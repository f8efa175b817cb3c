import numpy as np
import pytest
from arch import arch_model

from engine.stats.garch import Garch, fit_garch, fit_garch_each
from engine.stats.garch_newton import _batches, bounded_maxima, bounded_maximum, interior_maximum
from engine.stats.garch_search import Search
from engine.stats.laws.newton import by_differences


def simulated(count, alpha, beta, seed):
    returns, variance = [], 1.0
    for shock in np.random.default_rng(seed).standard_normal(count):
        returns.append(shock * variance**0.5)
        variance = 1 - alpha - beta + alpha * returns[-1] ** 2 + beta * variance
    return (np.array(returns) - np.mean(returns)) / np.std(returns)


@pytest.mark.parametrize(("alpha", "beta"), [(0.08, 0.9), (0.15, 0.8), (0.35, 0.3)])
def test_the_maximum_is_archs(alpha, beta):
    returns = simulated(1_500, alpha, beta, seed=1)
    theirs = arch_model(returns, rescale=False).fit(disp="off", backcast=1.3, tol=1e-10)
    assert interior_maximum(returns, 1.3) == pytest.approx(theirs.params.tolist(), abs=1e-5)


def test_the_derivatives_are_those_of_the_likelihood():
    returns, point = simulated(300, 0.1, 0.8, seed=2), np.array([0.1, -2, 0.1, 0.7])
    [(rows, batch)] = _batches([returns], [1.3])
    _, [gradient], [hessian] = batch.expand(rows, point[None])

    def loglik(at):
        return Garch(at[0], np.exp(at[1]), (at[2],), (at[3],), 1.3).filter(returns).loglik

    _, slopes, curvatures = by_differences(loglik, point, 1e-4)
    assert gradient == pytest.approx(slopes, rel=1e-8)
    assert hessian == pytest.approx(curvatures, rel=1e-5)


@pytest.mark.parametrize(("r", "s"), [(1, 0), (1, 1), (2, 3)])
def test_the_general_gradient_is_that_of_the_likelihood(r, s):
    search = Search(simulated(200, 0.1, 0.8, seed=2), r, s, True, 1.3)
    point = np.array([0.1, 0.2, *[0.1, 0.05][:r], *[0.4, 0.2, 0.1][:s]])
    _, slopes, _ = by_differences(lambda at: search.cost(at)[0], point, 1e-4)
    assert search.cost(point)[1] == pytest.approx(slopes, rel=1e-7)


@pytest.mark.parametrize(("r", "s", "mean"), [(1, 1, True), (2, 0, True), (2, 1, False), (1, 2, False)])
def test_with_weak_clustering_or_more_lags_the_maximum_is_archs(r, s, mean):
    returns = simulated(400, 0.08, 0.7, seed=5)
    assert interior_maximum(returns, 1.0) is None
    model = arch_model(returns, mean="Constant" if mean else "Zero", p=r, q=s, rescale=False)
    theirs, ours = model.fit(disp="off", backcast=1.0, tol=1e-10), fit_garch(returns, r, s, mean=mean)
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-6)
    assert ours.volatility == pytest.approx(theirs.conditional_volatility, rel=1e-4)


def test_a_window_gets_the_same_fit_alone_and_among_others():
    returns = simulated(700, 0.15, 0.8, seed=4)
    windows = [returns[:450], returns[100:], simulated(500, 0, 0, seed=3), returns[:300]]
    assert bounded_maxima(windows).tolist() == [bounded_maximum(each).tolist() for each in windows]
    still, *together = fit_garch_each([np.ones(500), *windows])
    assert "do not vary" in str(still)
    assert [fit.model for fit in together] == [fit_garch(each).model for each in windows]


def test_a_doubtful_maximum_is_not_answered():
    unclustered = simulated(1_000, 0, 0, seed=3)
    exploding = unclustered * np.exp(np.linspace(0, 6, 1_000))
    assert interior_maximum(unclustered, 1.0) is None
    assert interior_maximum(exploding / exploding.std(), 1e-4) is None
