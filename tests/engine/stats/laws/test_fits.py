import contextlib
import math

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess3

from engine.errors import FitError, InputError
from engine.stats.laws import FAMILIES, fit_law, make_law
from engine.stats.montecarlo import generator

SHAPES = {
    "normal": [], "logistic": [], "cauchy": [], "t": [4], "laplace": [], "gamma": [2.5], "lognormal": [0.6],
    "fatigue_life": [0.5], "beta": [3, 5], "glo": [-0.2], "gev": [0.2], "stable": [1.6, -0.4],
}  # fmt: skip
SMOOTH = [family for family in FAMILIES if family not in ("laplace", "stable")]


def true_law(family):
    return make_law(family, [0 if family == "gamma" else 3, 2, *SHAPES[family]])


@pytest.mark.parametrize("family", FAMILIES)
def test_recovers_its_parameters_at_any_scale(family):
    law = true_law(family)
    x = law.draw(generator(7), 2_000)
    fit = fit_law(family, x)
    for name, error in fit.standard_errors.items():
        assert abs(fit.law.parameters[name] - law.parameters[name]) < 3 * error
    assert fit.loglik == pytest.approx(fit.law.logpdf(x).sum(), abs=1e-6)

    for factor, shift in [(1e-12, 0), (1e12, 0 if family == "gamma" else 5e15)]:
        moved = fit_law(family, factor * x + shift)
        location, scale, *shapes = moved.law.parameters.values()
        back = [(location - shift) / factor, scale / factor, *shapes]
        assert back == pytest.approx(list(fit.law.parameters.values()), rel=1e-6)
        assert moved.standard_errors["scale"] / factor == pytest.approx(
            fit.standard_errors["scale"], rel=1e-3
        )


@pytest.mark.parametrize("family", SMOOTH)
def test_is_the_maximum_and_its_errors_are_the_observed_informations(family):
    x = true_law(family).draw(generator(3), 400)
    fit = fit_law(family, x)
    names = list(fit.standard_errors)

    def deviance(values):
        try:
            law = make_law(family, fit.law.parameters | dict(zip(names, values, strict=True)))
        except InputError:
            return math.inf
        return -law.logpdf(x).sum()

    start = [true_law(family).parameters[name] for name in names]
    assert -fit.loglik <= optimize.minimize(deviance, start, method="Nelder-Mead").fun + 1e-8
    hessian = approx_hess3(np.array([fit.law.parameters[name] for name in names]), deviance, 1e-4)
    expected = np.sqrt(np.diag(np.linalg.inv(hessian)))
    assert list(fit.standard_errors.values()) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("family", ["normal", "logistic", "cauchy", "t", "laplace", "gamma", "glo", "gev"])
def test_two_standard_errors_cover_95_percent(family):
    law, draws = true_law(family), generator(11)
    fits = [fit_law(family, law.draw(draws, 400)) for _ in range(300)]
    for name in fits[0].standard_errors:
        misses = [
            abs(fit.law.parameters[name] - law.parameters[name]) / fit.standard_errors[name] for fit in fits
        ]
        assert np.mean(np.array(misses) < 1.96) == pytest.approx(0.95, abs=0.04)  # 3 standard errors


def test_closed_forms():
    assert fit_law("normal", [1, 2, 6]).law.parameters == pytest.approx(
        {"location": 3, "scale": (14 / 3) ** 0.5}
    )
    assert fit_law("laplace", [1, 2, 6]).law.parameters == pytest.approx({"location": 2, "scale": 5 / 3})


def test_lognormal_never_puts_its_location_on_the_minimum():
    with pytest.raises(FitError, match="no interior maximum"):
        fit_law("lognormal", [1, 1.1, 1.3, 2, 5, 20])


@pytest.mark.parametrize(
    ("family", "data", "words"),
    [
        ("normal", [5.0] * 9, "no spread"),
        ("beta", [1, 2, 3, 5], "at least 5 values"),
        ("gamma", [-1, 2, 3, 5], "above 0"),
        ("cauchy", [0, 0, 0, 1, 2, 5], "are equal"),
        ("stable", [0, 0, 0, 1, 2, 5, 7], "are equal"),
        ("lognormal", -generator(0).lognormal(size=200), "not skewed to the right"),
        ("beta", generator(0).beta(0.5, 0.5, 200), "no interior maximum"),
    ],
)
def test_no_fit_comes_with_its_reason(family, data, words):
    with pytest.raises(FitError, match=words):
        fit_law(family, data)


@pytest.mark.parametrize(("family", "name", "bound"), [("t", "df", 1000), ("stable", "alpha", 2)])
def test_a_bound_is_noted_and_has_no_error(family, name, bound):
    fit = fit_law(family, stats.uniform.ppf(np.linspace(0.01, 0.99, 99)))
    assert fit.law.parameters[name] == pytest.approx(bound)
    assert fit.standard_errors[name] is None
    assert f"{name} stopped at its bound" in fit.notes[0].en


AWKWARD = [
    [0, 0, 0, 0, 0, 0, 0, 1],
    [1, 1, 1, 1, 2, 2, 2, 2],
    [1, 2, 3, 4, 5, 6, 1e15],
    [-1e90, 1, 2, 3, 4, 5, 6],
    [1e-300, 2e-300, 3e-300, 5e-300, 9e-300],
    [-1e308, -1, 0, 1, 1e308],
    [5e-324, 1, 2, 3, 9],
    [1e9 + step for step in (0, 1e-3, 2e-3, 4e-3, 9e-3)],
]


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_data_give_a_finite_fit_or_a_reason(family):
    for data in AWKWARD:
        with contextlib.suppress(FitError):
            fit = fit_law(family, data)
            assert np.isfinite([fit.loglik, *filter(None, fit.standard_errors.values())]).all()


@pytest.mark.parametrize("family", ["normal", "logistic", "cauchy", "t"])
def test_one_wild_value_does_not_stop_the_fit(family):
    x = np.append(generator(0).normal(size=200), 1e7)
    fit = fit_law(family, x)
    for name in ("location", "scale"):
        for step in (-fit.law.scale / 100, fit.law.scale / 100):
            moved = fit.law.parameters | {name: fit.law.parameters[name] + step}
            assert make_law(family, moved).logpdf(x).sum() < fit.loglik


def test_stable_finds_the_higher_of_two_maxima():
    x = np.concatenate([generator(0).normal(size=100), generator(1).normal(30, 1, 50)])
    assert fit_law("stable", x).loglik > fit_law("normal", x).loglik + 20
