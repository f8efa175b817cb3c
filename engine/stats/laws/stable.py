"""The alpha-stable distribution, in Nolan's S0 parameterisation."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from engine.arrays import Floats
from engine.errors import InputError
from engine.stats.laws.law import Law
from engine.stats.laws.quadrature import Curve, integral
from engine.stats.laws.symmetric import LOG_ROOT_TWO_PI
from engine.stats.laws.zolotarev import stable_values
from engine.text import Text, figure_text

LEAST_ALPHA = 0.5

_TABULATED, _SCORE_STEP = 8.0, 0.02  # quantiles are tabulated by normal score, out to 6e-16


@dataclass(frozen=True)
class Stable(Law):
    """The alpha-stable distribution in the form S0, which is continuous in all four parameters.

    `ln E[exp(i t Z)] = -|t|^alpha - i beta tan(pi alpha / 2) sign(t) (|t| - |t|^alpha)`. In this form the
    location stays near the mode.
    """

    family = "stable"
    label = Text("Alpha-stable", "Alfa-estable")

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (LEAST_ALPHA <= self.alpha <= 2 and abs(self.beta) <= 1):
            raise InputError(
                "The stable distribution needs alpha from 0.5 to 2 and beta from -1 to 1, "
                f"not {self.alpha:g} and {self.beta:g}.",
                "La distribución estable necesita alpha de 0,5 a 2 y beta de -1 a 1, "
                f"no {figure_text(self.alpha, 'g').es} y {figure_text(self.beta, 'g').es}.",
            )

    @property
    def location_s1(self) -> float:
        """The location in the classical form S1, which is SciPy's default. The other parameters agree."""
        if self.alpha == 1:
            return self.location - self.beta * 2 / math.pi * self.scale * math.log(self.scale)
        return self.location - self.beta * self.scale * math.tan(math.pi * self.alpha / 2)

    def _logpdf(self, z: Floats) -> Floats:
        return np.asarray(np.log(stable_values(self.alpha, self.beta, z)[0]))

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(stable_values(self.alpha, self.beta, z)[1])

    def _sf(self, z: Floats) -> Floats:
        return np.asarray(stable_values(self.alpha, self.beta, z)[2])

    def _quantile(self, p: Floats) -> Floats:
        # One Newton step takes the table's six digits or more to full precision.
        near = self._from_normal(ndtri(p))
        density, below, above = stable_values(self.alpha, self.beta, near)
        return np.where(density > 0, near - np.where(p < 0.5, below - p, 1 - p - above) / density, near)

    def _from_normal(self, z: Floats) -> Floats:
        if self.alpha == 2:
            return z * math.sqrt(2)
        values, far = np.array(_quantile_curve(self.alpha, self.beta)(z)), np.abs(z) > _TABULATED
        if far.any():
            values[far] = _solve_scores(self.alpha, self.beta, z[far])
        return np.asarray(np.sinh(values))

    def _mean(self) -> float | None:
        return -self.beta * math.tan(math.pi * self.alpha / 2) if self.alpha > 1 else None

    def _variance(self) -> float | None:
        return 2.0 if self.alpha == 2 else None

    def _upper_part(self, p: float) -> float | None:
        return self._part(float(ndtri(p)), side=1)

    def _lower_part(self, p: float) -> float | None:
        return self._part(float(ndtri(p)), side=-1)

    def _part(self, score: float, side: int) -> float | None:
        heavy = self.alpha < 2 and self.beta != -side
        if heavy and self.alpha <= 1:
            return None
        far = max(_TABULATED, side * score)
        body = integral(
            lambda y: self._from_normal(side * y) * np.exp(-y * y / 2 - LOG_ROOT_TWO_PI), side * score, far
        )
        # This far out, a heavy tail equals a Pareto tail to machine precision.
        ratio = self.alpha / (self.alpha - 1) if heavy else 1.0
        return body + ratio * float(self._from_normal(np.asarray(side * far)) * ndtr(-far))


@lru_cache(maxsize=64)
def _quantile_curve(alpha: float, beta: float) -> Curve:
    steps = round(_TABULATED / _SCORE_STEP) + 3
    scores = _SCORE_STEP * np.arange(-steps, steps + 1, dtype=np.float64)
    return Curve.through(scores[0], _SCORE_STEP, _solve_scores(alpha, beta, scores))


def _solve_scores(alpha: float, beta: float, scores: Floats) -> Floats:
    """Return the `asinh` of the quantiles at these normal scores."""
    from scipy.optimize.elementwise import find_root

    def excess(stretched: Floats, wanted: Floats | float) -> Floats:
        _, below, above = stable_values(alpha, beta, np.sinh(stretched))
        return np.asarray(np.clip(np.where(below < above, ndtri(below), -ndtri(above)), -40, 40) - wanted)

    scores = np.clip(scores, -37, 37)
    reach = min((np.abs(scores).max() ** 2 / 2 + 10) / alpha, 300)  # beyond any Pareto tail's quantile
    knots = np.sinh(np.linspace(-1, 1, 129) * math.asinh(reach))
    cells = np.searchsorted(np.maximum.accumulate(excess(knots, 0)), scores).clip(2, len(knots) - 2)
    found = find_root(
        excess, (knots[cells - 2], knots[cells + 1]), args=(scores,), tolerances={"xatol": 1e-11}
    )
    return np.asarray(found.x)
