"""Finds a family of distributions by name, and builds one from given parameters or fits it to data."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats.laws import bounded, bounded_fits, extremes, stable, stable_fit, symmetric, symmetric_fits
from engine.stats.laws.law import Law, LawFit
from engine.text import figure_text


@dataclass(frozen=True)
class Family:
    """A class of distributions and the function that fits it.

    `fit` takes a sorted sample of unit spread, centred on its median unless the distribution starts at 0. The
    spread is half the interquartile range or, if the fitted scale is sensitive to outliers, the mean absolute
    deviation.
    """

    law: type[Law]
    fit: Callable[[Floats], LawFit]
    starts_at_zero: bool = False
    follows_outliers: bool = False


_FAMILIES = {
    family.law.family: family
    for family in (
        Family(symmetric.Normal, symmetric_fits.fit_normal),
        Family(symmetric.Logistic, symmetric_fits.fit_logistic, follows_outliers=True),
        Family(symmetric.Cauchy, symmetric_fits.fit_cauchy),
        Family(symmetric.StudentT, symmetric_fits.fit_t),
        Family(symmetric.Laplace, symmetric_fits.fit_laplace),
        Family(bounded.Gamma, bounded_fits.fit_gamma, starts_at_zero=True),
        Family(bounded.Lognormal, bounded_fits.fit_lognormal),
        Family(bounded.FatigueLife, bounded_fits.fit_fatigue_life),
        Family(bounded.Beta, bounded_fits.fit_beta),
        Family(extremes.GeneralizedLogistic, extremes.fit_glo),
        Family(extremes.ExtremeValue, extremes.fit_gev),
        Family(stable.Stable, stable_fit.fit_stable),
    )
}
FAMILIES = tuple(_FAMILIES)


def law_class(family: str) -> type[Law]:
    """Return the class of a family, which has its `label` and `parameter_names()`."""
    return _family(family).law


def make_law(family: str, parameters: Mapping[str, float] | Sequence[float]) -> Law:
    """Build a distribution from its parameters, given by name or in the order location, scale, shapes."""
    law = law_class(family)
    names = law.parameter_names()
    listed = ", ".join(names)
    if not isinstance(parameters, Mapping):
        if len(parameters) != len(names):
            raise InputError(
                f"The {family} distribution takes {len(names)} parameters ({listed}), not {len(parameters)}.",
                f"La distribución {family} lleva {len(names)} parámetros ({listed}), no {len(parameters)}.",
            )
        return law(*parameters)
    if set(parameters) != set(names):
        given = ", ".join(parameters)
        raise InputError(
            f"The {family} distribution takes the parameters {listed}; it was given {given}.",
            f"La distribución {family} lleva los parámetros {listed}; recibió {given}.",
        )
    return law(**parameters)


def fit_law(family: str, data: ArrayLike) -> LawFit:
    """Fit a family by maximum likelihood. The data is standardised, so its unit only rescales the result."""
    chosen = _family(family)
    x = sorted_sample(data)
    n, least = len(x), len(chosen.law.parameter_names()) + 1
    if n < least:
        raise FitError(
            f"The {family} distribution needs at least {least} values, not {n}.",
            f"La distribución {family} necesita al menos {least} valores, no {n}.",
        )
    if float(x[-1]) - float(x[0]) <= 1e-13 * abs(x[0]):
        raise FitError(
            f"All {n} values equal {x[0]:g}, so there is no spread to fit.",
            f"Los {n} valores son iguales a {figure_text(x[0], 'g').es}, así que no hay dispersión que "
            f"ajustar.",
        )
    with np.errstate(all="ignore"):
        median = float(x[n // 2] / 2 + x[(n - 1) // 2] / 2)
        spread = float(x[-1 - n // 4] - x[n // 4]) / 2
        if chosen.follows_outliers or spread <= 1e-13 * abs(median):
            spread = float(np.abs(x - median).mean())
        centre = 0.0 if chosen.starts_at_zero else median
        z = (x - centre) / spread
        if 0 < z @ z < 1e200 and math.isfinite((fit := chosen.fit(z)).loglik):
            return _rescaled(fit, centre, spread, n)
    raise FitError(
        "The values are too large, too small or too far apart to fit a distribution.",
        "Los valores son demasiado grandes, pequeños o dispares para ajustar una distribución.",
    )


def sorted_sample(data: ArrayLike) -> Floats:
    try:
        x = np.asarray(data, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(
            "The sample must hold only numbers.", "La muestra debe contener solo números."
        ) from None
    if not np.isfinite(x).all():
        position = int(np.argmin(np.isfinite(x))) + 1
        raise InputError(
            f"Value {position} is not a finite number.", f"El valor {position} no es un número finito."
        )
    return np.sort(x)


def _family(name: str) -> Family:
    return _FAMILIES[checks.one_of("family", name, FAMILIES)]


def _rescaled(fit: LawFit, centre: float, spread: float, count: int) -> LawFit:
    law = replace(fit.law, location=centre + spread * fit.law.location, scale=spread * fit.law.scale)
    errors = {
        name: error * spread if error is not None and name in ("location", "scale") else error
        for name, error in fit.standard_errors.items()
    }
    return LawFit(law, fit.loglik - count * math.log(spread), errors, fit.notes)
