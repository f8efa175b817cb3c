"""Maximum likelihood for the distributions with an end point, on a sorted and standardised sample.

These likelihoods can grow without bound as an end point approaches the nearest value, so the estimate is the
best local maximum away from it. The search runs over the logarithm of that gap, a centre and a spread. Unlike
the usual parameters, these remain well identified when the distribution is nearly normal.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import digamma, zeta

from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats.laws.bounded import Beta, FatigueLife, Gamma, Lognormal
from engine.stats.laws.law import Law, LawFit
from engine.stats.laws.newton import ANYWHERE, Maximum, by_differences, maximise
from engine.text import Text

Builder = Callable[[Floats], Law]

_MOST_GAMMA_SHAPE = 1e8
# Gaps between an end point and the data, in ranges of the data.
_LEAST_GAP, _MOST_GAP, _MOST_BETA_GAP = 1e-12, 100.0, 20.0


def fit_gamma(x: Floats) -> LawFit:
    """Fit the two-parameter gamma distribution, which starts at 0."""
    if x[0] <= 0:
        raise FitError(
            f"The gamma distribution needs values above 0, and {np.sum(x <= 0)} of them are not.",
            f"La distribución gamma necesita valores mayores que 0, y {np.sum(x <= 0)} no lo son.",
        )
    n, mean = len(x), float(x.mean())
    unevenness = float(np.mean(x / mean - 1 - np.log(np.maximum(x / mean, 5e-324))))
    if unevenness < 0.5 / _MOST_GAMMA_SHAPE:
        raise FitError(
            "The values vary too little for their size: the gamma distribution would be the normal one.",
            "Los valores varían muy poco para su tamaño: la distribución gamma sería la normal.",
        )
    shape = 0.5 / unevenness  # below the root, from where Newton's steps rise to it
    for _ in range(12):
        shape -= (math.log(shape) - digamma(shape) - unevenness) / (1 / shape - zeta(2, shape))
    law, trigamma = Gamma(0, mean / shape, shape), float(zeta(2, shape))
    determinant = n * (shape * trigamma - 1)
    errors: dict[str, float | None] = {
        "scale": law.scale * math.sqrt(trigamma / determinant),
        "shape": math.sqrt(shape / determinant),
    }
    return LawFit(law, float(law.logpdf(x).sum()), errors)


def fit_lognormal(x: Floats) -> LawFit:
    def given(location: float) -> Lognormal:
        logs = np.log(x - location)
        return Lognormal(location, math.exp(logs.mean()), float(logs.std()))

    return _fit_with_start(given, x)


def fit_fatigue_life(x: Floats) -> LawFit:
    def given(location: float) -> FatigueLife:
        # The geometric mean of the arithmetic and harmonic means is very near the best scale.
        y = x - location
        scale = math.sqrt(y.mean() / np.mean(1 / y))
        for _ in range(3):
            square = np.mean((y - scale) ** 2 / (y * scale))
            pull = square * np.mean((scale - y) / (scale + y))
            scale *= math.exp((pull + np.mean(y / scale - scale / y)) / (2 + square))
        return FatigueLife(location, scale, math.sqrt(np.mean((y - scale) ** 2 / (y * scale))))

    return _fit_with_start(given, x)


def fit_beta(x: Floats) -> LawFit:
    width, centre, spread = float(x[-1] - x[0]), float(x.mean()), float(x.std())

    def build(point: Floats) -> Beta:
        low, high = x[0] - width * np.exp(point[0]), x[-1] + width * np.exp(point[1])
        share = (centre + spread * point[2] - low) / (high - low)
        size = share * (1 - share) * ((high - low) / (spread * np.exp(point[3]))) ** 2 - 1
        return Beta(low, high - low, share * size, (1 - share) * size)

    gaps = (math.log(1e-9), math.log(_MOST_BETA_GAP))
    for start in (-1.5, -4.0):
        try:
            top = _climb(build, x, [start, start, 0, 0], [gaps, gaps, ANYWHERE, ANYWHERE])
        except FitError:
            continue
        law = build(top.point)
        if min(law.a, law.b) > 1 and top.point[:2].min() > gaps[0]:
            break
    else:
        raise _end_on_data()
    if not top.free.all():
        note = Text(
            f"An end of the beta distribution stopped at its bound, {_MOST_BETA_GAP:g} times the range away "
            "from the data, which show no limit on that side.",
            f"Un extremo de la distribución beta se detuvo en su límite, a {_MOST_BETA_GAP:.0f} veces el "
            f"rango de "
            "los datos, que no muestran un tope por ese lado.",
        )
        return LawFit(law, top.loglik, dict.fromkeys(law.parameters), (note,))
    if min(law.a, law.b) <= 2:
        note = Text(
            "With a beta shape of 2 or less the standard errors do not exist.",
            "Con un parámetro de forma beta de 2 o menos los errores estándar no existen.",
        )
        return LawFit(law, top.loglik, dict.fromkeys(law.parameters), (note,))
    return _result(build, top)


def _fit_with_start(given: Callable[[float], Lognormal | FatigueLife], x: Floats) -> LawFit:
    """Fit a distribution with an unknown lower end. `given(location)` is nearly the best fit for that end."""
    gaps = (x[-1] - x[0]) * np.geomspace(_LEAST_GAP, _MOST_GAP, 57)
    gaps = gaps[gaps > 1e-10]
    laws = [given(x[0] - gap) for gap in gaps]
    profile = np.array([law.logpdf(x).sum() for law in laws])
    peaks = 1 + np.flatnonzero((profile[1:-1] > profile[:-2]) & (profile[1:-1] >= profile[2:]))
    if not len(peaks):
        if profile[-1] < profile[-2]:
            raise _end_on_data()
        raise FitError(
            "The values are not skewed to the right, so this distribution only tends to the normal one.",
            "Los valores no tienen asimetría a la derecha, así que la distribución solo tiende a la normal.",
        )
    peak = peaks[np.argmax(profile[peaks])]
    near = laws[int(peak)]
    spread = near.scale * near.shape
    unit = min(spread, near.scale)

    def build(point: Floats) -> Law:
        location = x[0] - gaps[peak] * np.exp(point[0])
        scale = near.location + near.scale + unit * point[1] - location
        return type(near)(location, scale, spread * np.exp(point[2]) / scale)

    top = _climb(build, x, [0, 0, 0], [(-2, 2), ANYWHERE, ANYWHERE])
    if not top.free.all():
        raise _end_on_data()
    return _result(build, top)


def _climb(
    build: Builder, x: Floats, start: Sequence[float], bounds: Sequence[tuple[float, float]]
) -> Maximum:
    def loglik(point: Floats) -> float:
        try:
            return float(build(point).logpdf(x).sum())
        except InputError:  # a trial step outside the parameters' range
            return -math.inf

    return maximise(partial(by_differences, loglik), start, bounds, tolerance=1e-10)


def _result(build: Builder, top: Maximum) -> LawFit:
    def values(point: Floats) -> Floats:
        return np.array(list(build(point).parameters.values()))

    steps = 1e-5 * np.eye(len(top.point))
    slopes = np.array([values(top.point + step) - values(top.point - step) for step in steps]).T / 2e-5
    law = build(top.point)
    return LawFit(law, top.loglik, dict(zip(law.parameters, top.errors(slopes), strict=True)))


def _end_on_data() -> FitError:
    return FitError(
        "The likelihood has no interior maximum: it keeps rising as an end of the distribution nears the "
        "data.",
        "La verosimilitud no tiene máximo interior: sigue subiendo cuando un extremo de la distribución "
        "se acerca a los datos.",
    )
