import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from engine.errors import InputError
from engine.stats.laws import make_law
from engine.stats.montecarlo import generator

# Family, shapes, and the same distribution in SciPy, all at location 3 and scale 2.
CASES = [
    ("normal", [], stats.norm(3, 2)),
    ("logistic", [], stats.logistic(3, 2)),
    ("cauchy", [], stats.cauchy(3, 2)),
    ("t", [4.5], stats.t(4.5, 3, 2)),
    ("t", [1.5], stats.t(1.5, 3, 2)),
    ("laplace", [], stats.laplace(3, 2)),
    ("gamma", [2.5], stats.gamma(2.5, 3, 2)),
    ("lognormal", [0.6], stats.lognorm(0.6, 3, 2)),
    ("fatigue_life", [0.8], stats.fatiguelife(0.8, 3, 2)),
    ("beta", [2.5, 4], stats.beta(2.5, 4, 3, 2)),
    ("glo", [-0.2], stats.fisk(5, 3 - 2 / 0.2, 2 / 0.2)),  # a shifted log-logistic distribution
    ("glo", [-0.04], stats.fisk(25, 3 - 2 / 0.04, 2 / 0.04)),
    ("glo", [0], stats.logistic(3, 2)),
    ("gev", [0.3], stats.genextreme(-0.3, 3, 2)),
    ("gev", [-0.3], stats.genextreme(0.3, 3, 2)),
    ("gev", [0], stats.gumbel_r(3, 2)),
    ("stable", [2, 0], stats.norm(3, 2 * math.sqrt(2))),
    ("stable", [0.5, 1], stats.levy(3 - 2, 2)),
]
each_law = pytest.mark.parametrize(
    ("law", "oracle"),
    [
        pytest.param(make_law(name, [3, 2, *shapes]), oracle, id=f"{name}{shapes}")
        for name, shapes, oracle in CASES
    ],
)
P = np.array([1e-6, 0.01, 0.3, 0.5, 0.8, 0.999])


@each_law
def test_agrees_with_scipy(law, oracle):
    x = oracle.ppf(P)
    assert law.quantile(P) == pytest.approx(x, rel=1e-9)
    assert law.pdf(x) == pytest.approx(oracle.pdf(x), rel=1e-9)
    assert law.cdf(x) == pytest.approx(P, rel=1e-8)
    assert law.sf(x) == pytest.approx(1 - P, rel=1e-8)
    for ours, theirs in [(law.mean, oracle.mean()), (law.deviation, oracle.std())]:
        assert ours == (pytest.approx(theirs, rel=1e-8) if math.isfinite(theirs) else None)


@each_law
def test_far_values_have_probabilities_0_and_1(law, oracle):
    far = [-1e200, 1e200]
    assert law.cdf(far) == pytest.approx([0, 1], abs=1e-90)
    assert law.sf(far) == pytest.approx([1, 0], abs=1e-90)
    assert law.pdf(far) == pytest.approx([0, 0], abs=1e-90)


@each_law
def test_from_normal_keeps_both_tails(law, oracle):
    z = np.array([[-9.0, -3.0, 0.0], [0.4, 3.0, 9.0]])  # Phi(9) rounds to 1
    x = law.from_normal(z)
    tails = np.where(z < 0, law.cdf(x), law.sf(x))
    assert tails == pytest.approx(stats.norm.sf(np.abs(z)), rel=1e-6, abs=0)
    assert law.from_normal(0.4) == x[1, 0]


@each_law
@pytest.mark.parametrize("p", [0.01, 0.975])
def test_tail_means_match_quadrature(law, oracle, p):
    low, high = oracle.support()
    sides = [
        (law.lower_tail_mean(p), low, oracle.ppf(p), p),
        (law.upper_tail_mean(p), oracle.ppf(p), high, 1 - p),
    ]
    for ours, start, stop, mass in sides:
        if math.isinf(stop - start) and not math.isfinite(oracle.mean()):
            assert ours is None
        else:
            with np.errstate(over="ignore"):
                expected = integrate.quad(lambda x: x * oracle.pdf(x), start, stop)[0] / mass
            assert ours == pytest.approx(expected, rel=1e-6)


@each_law
def test_draws_follow_the_distribution_after_pickling(law, oracle):
    copy = pickle.loads(pickle.dumps(law))
    assert copy == law
    assert stats.kstest(copy.draw(generator(1), 5_000), oracle.cdf).pvalue > 0.01


def test_glo_is_hoskings():
    law = make_law("glo", {"location": 0, "scale": 1, "k": -0.2})
    assert law.quantile(0.99) == pytest.approx(7.534212, abs=5e-7)  # (99 ** 0.2 - 1) / 0.2


def test_glo_mirrors_with_its_shape_even_where_the_mean_barely_exists():
    right, left = make_law("glo", [0, 1, -0.999]), make_law("glo", [0, 1, 0.999])
    assert right.mean == pytest.approx(math.pi / math.sin(0.999 * math.pi) - 1 / 0.999)  # Hosking's formula
    assert left.lower_tail_mean(0.01) == pytest.approx(-right.upper_tail_mean(0.99))
    assert make_law("glo", [0, 1, 1.2]).lower_tail_mean(0.01) is None


@pytest.mark.parametrize(
    ("family", "parameters", "words"),
    [
        ("weibull", [0, 1], "is unknown"),
        ("normal", [0, 0], "scale must be above 0"),
        ("normal", [math.nan, 1], "finite"),
        ("t", [0, 1], r"3 parameters \(location, scale, df\)"),
        ("t", {"location": 0, "scale": 1, "nu": 3}, "location, scale, df"),
        ("beta", [0, 1, 2, -1], "b must be above 0"),
        ("stable", [0, 1, 2.1, 0], "alpha from 0.5 to 2"),
    ],
)
def test_bad_parameters_are_refused(family, parameters, words):
    with pytest.raises(InputError, match=words):
        make_law(family, parameters)
