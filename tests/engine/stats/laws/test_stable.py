import math

import numpy as np
import pytest
from scipy import stats

from engine.stats.laws import fit_law, make_law
from engine.stats.montecarlo import generator

Z = np.array([-30, -8, -3, -1.2, -0.5, 0.2, 0.7, 2, 5, 25])


def in_scipy(law):
    """SciPy's default form is S1."""
    return stats.levy_stable(law.alpha, law.beta, law.location_s1, law.scale)


@pytest.mark.parametrize("alpha", [0.5, 0.8, 1.1, 1.5, 1.9, 1.99])
@pytest.mark.parametrize("beta", [0, 0.3, -0.9, 1])
def test_density_and_distribution_agree_with_scipy(alpha, beta):
    law, x = make_law("stable", [1, 2, alpha, beta]), 1 + 2 * Z
    assert law.pdf(x) == pytest.approx(in_scipy(law).pdf(x), rel=1e-7, abs=1e-14)
    assert law.cdf(x[1:-1]) == pytest.approx(in_scipy(law).cdf(x[1:-1]), abs=1e-8)


@pytest.mark.parametrize("beta", [0, 0.5])
def test_alpha_of_one_agrees_with_scipy(beta):
    law = make_law("stable", [0, 1, 1, beta])
    assert law.pdf(Z) == pytest.approx(in_scipy(law).pdf(Z), rel=1e-6)


@pytest.mark.parametrize(("alpha", "beta"), [(0.7, 0.2), (1.3, -0.5), (1.9, 0.9)])
def test_far_tails_are_paretos(alpha, beta):
    law, x = make_law("stable", [0, 1, alpha, beta]), 1e15
    weight = math.sin(math.pi * alpha / 2) * math.gamma(alpha) / math.pi * x**-alpha
    assert [law.cdf(-x), law.sf(x)] == pytest.approx(
        [(1 - beta) * weight, (1 + beta) * weight], rel=1e-8, abs=0
    )


@pytest.mark.parametrize(("alpha", "beta"), [(1.1, 0.5), (1.7, -1)])
def test_quantiles_invert_and_tail_means_add_up_to_the_mean(alpha, beta):
    law, p = make_law("stable", [1, 2, alpha, beta]), np.array([1e-20, 1e-5, 0.3, 0.99])
    assert law.cdf(law.quantile(p)) == pytest.approx(p, rel=1e-9, abs=0)
    assert 0.9 * law.lower_tail_mean(0.9) + 0.1 * law.upper_tail_mean(0.9) == pytest.approx(law.location_s1)


def test_shortfall_matches_the_characteristic_function():
    # For a symmetric distribution, E|Z| = 2 Gamma(1 - 1 / alpha) / pi.
    assert make_law("stable", [0, 1, 1.5, 0]).upper_tail_mean(0.5) == pytest.approx(
        2 * math.gamma(1 / 3) / math.pi
    )


@pytest.mark.parametrize(("alpha", "beta"), [(1.7, -0.3), (0.8, 0.5)])
def test_the_fit_recovers_scipys_draws_and_is_a_maximum(alpha, beta):
    law = make_law("stable", [0.001, 0.01, alpha, beta])
    x = in_scipy(law).rvs(1_000, random_state=generator(2))
    fit = fit_law("stable", x)
    for name, error in fit.standard_errors.items():
        estimate = fit.law.parameters[name]
        assert abs(estimate - law.parameters[name]) < 3 * error
        for nearby in (estimate - error / 50, estimate + error / 50):
            assert make_law("stable", fit.law.parameters | {name: nearby}).logpdf(x).sum() < fit.loglik


def test_total_skew_reaches_its_bound():
    x = make_law("stable", [0, 1, 1.5, 1]).quantile(np.arange(0.5, 200) / 200)
    fit = fit_law("stable", x)
    assert (fit.law.beta, fit.standard_errors["beta"]) == (1, None)
    assert "beta stopped at its bound, 1" in fit.notes[0].en
