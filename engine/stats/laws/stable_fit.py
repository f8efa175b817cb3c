"""Maximum likelihood for the alpha-stable distribution."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError
from engine.stats.laws.law import Law, LawFit
from engine.stats.laws.newton import ANYWHERE, Maximum, by_differences, maximise
from engine.stats.laws.quadrature import Curve
from engine.stats.laws.stable import LEAST_ALPHA, Stable
from engine.stats.laws.symmetric_fits import bound_note, fit_normal, refuse_ties
from engine.stats.laws.zolotarev import stable_values
from engine.text import Text

# The search stays this far inside a bound, to leave room for its differences, and then tries the bound.
_MARGIN = 0.0025
_FURTHEST = 1e20


def fit_stable(x: Floats) -> LawFit:
    """Fit a sorted and standardised sample, whose scale is therefore near 1 and whose location is near 0."""
    refuse_ties(x, share=LEAST_ALPHA / (1 + LEAST_ALPHA))
    if max(-x[0], x[-1]) > _FURTHEST:
        raise FitError(
            "A value lies too far from the rest, even for a stable distribution.",
            "Un valor queda demasiado lejos del resto, incluso para una distribución estable.",
        )
    # The modulus of the characteristic function gives a first alpha.
    near, far = (-math.log(min(abs(np.exp(1j * t * x).mean()), 0.999)) for t in (0.25, 1.0))
    first = _climb(x, [0, 0, float(np.clip(math.log(far / near, 4), 0.7, 1.9)), 0])
    fit = max(first, _normal_limit(x), key=lambda each: each.loglik)
    if _misses_the_sample(fit.law, x):
        # On data of another shape, such as two humps, a narrow and heavy distribution may be a higher
        # maximum.
        with suppress(FitError):
            second = _climb(x, [0, -1.5, 0.8, math.copysign(0.5, x.mean())])
            fit = max(fit, second, key=lambda each: each.loglik)
    return fit


def _misses_the_sample(law: Law, x: Floats) -> bool:
    places = np.arange(0, len(x), 1 + len(x) // 50)
    gap = np.abs(law.cdf(x[places]) - (places + 0.5) / len(x)).max()
    return bool(gap > max(0.08, 1 / math.sqrt(len(x))))


def _normal_limit(x: Floats) -> LawFit:
    normal = fit_normal(x)
    law = Stable(normal.law.location, normal.law.scale / math.sqrt(2), 2, 0)
    error = normal.law.scale / math.sqrt(len(x))
    note = Text(
        "alpha stopped at its bound, 2: this is the normal distribution, and beta has no effect.",
        "alpha se detuvo en su límite, 2: es la distribución normal, y beta no influye.",
    )
    errors = {"location": error, "scale": error / 2, "alpha": None, "beta": None}
    return LawFit(law, normal.loglik, errors, (note,))


def _climb(x: Floats, start: list[float]) -> LawFit:
    loglik = _Likelihood(x, step=0.02 if start[2] > 1.1 else 0.01)
    top = _maximise(loglik, start)
    inside = _result(top, top.point, x)
    if top.free[3]:
        return inside
    side = math.copysign(1, top.point[3])
    try:
        edge = _maximise(lambda point: loglik(np.append(point, side)), list(top.point[:3]))
    except FitError:
        return inside
    return max(inside, _result(edge, np.append(edge.point, side), x), key=lambda each: each.loglik)


def _maximise(loglik: Callable[[Floats], float], start: list[float]) -> Maximum:
    bounds = [ANYWHERE, ANYWHERE, (LEAST_ALPHA, 2 - _MARGIN), (_MARGIN - 1, 1 - _MARGIN)]
    return maximise(partial(by_differences, loglik), start, bounds[: len(start)], tolerance=1e-9, steps=40)


def _result(top: Maximum, point: Floats, x: Floats) -> LawFit:
    law = Stable(point[0], math.exp(point[1]), point[2], point[3])
    slopes = np.diag([1, law.scale, 1, 1])[:, : len(top.point)]
    free = dict(zip(law.parameters, top.free, strict=False))
    notes = tuple(bound_note(name, value) for name, value in law.parameters.items() if not free.get(name))
    return LawFit(
        law, float(law.logpdf(x).sum()), dict(zip(law.parameters, top.errors(slopes), strict=True)), notes
    )


class _Likelihood:
    """The log-likelihood as a function of the location, the log scale, alpha and beta.

    It interpolates in a table of the log density, which is built once for each alpha and beta.
    """

    def __init__(self, x: Floats, step: float) -> None:
        self.x, self.step = x, step
        self.curve = cache(self._curve)

    def __call__(self, point: Floats) -> float:
        places = np.arcsinh(np.arcsinh((self.x - point[0]) / np.exp(point[1])))
        # Rounded outward, so that small moves of the location and scale reuse a table.
        first, last = (
            8 * math.floor(places[0] / self.step / 8 - 0.5),
            8 * math.ceil(places[-1] / self.step / 8 + 0.5),
        )
        curve = self.curve(float(point[2]), float(point[3]), first, last)
        return float(curve(places).sum() - len(places) * point[1])

    def _curve(self, alpha: float, beta: float, first: int, last: int) -> Curve:
        z = np.sinh(np.sinh(self.step * np.arange(first, last + 1)))
        return Curve.through(first * self.step, self.step, np.log(stable_values(alpha, beta, z)[0] + 1e-300))
