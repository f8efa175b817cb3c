"""Maximum likelihood for the generalized Pareto distribution.

It has `P(Y > y) = (1 + xi y / beta) ** (-1 / xi)`. For a given `theta = xi / beta` the best `beta` is
`mean(ln(1 + theta y)) / theta`, so the search has one dimension. It runs over
`reach = ln(1 + theta max(y))`, which has no unit and no bound.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import FitError
from engine.text import Text, figure_text

LEAST_EXCEEDANCES = 10
FEW_EXCEEDANCES = 30
REACHES = np.sinh(np.linspace(-3.9, 5.0, 96))  # covers xi from -1 to beyond 5

_CONDENSE_ABOVE = 1_000
_NUDGE = 1e-3
_NEAR_ZERO = 1e-8  # at any smaller reach, the slope is lost in rounding


@lru_cache(maxsize=128)
def _blocks(n: int) -> tuple[Integers, Integers, Floats]:
    """Return each block's start and size, and the points' weights. A search meets the same sizes often."""
    starts = np.unique(np.geomspace(1, n, int(math.log(n) / 0.03), endpoint=False).astype(int)) - 1
    sizes = np.diff(starts, append=n)
    return starts, sizes, np.tile(sizes / (2 * n), 2)


@dataclass(frozen=True)
class Excesses:
    """Excesses as shares of the largest, with weights that add up to 1."""

    shares: Floats
    weights: Floats

    @classmethod
    def exact(cls, ascending: Floats) -> "Excesses":
        """Keep every excess, with equal weights."""
        return cls(ascending / ascending[-1], np.full(len(ascending), 1 / len(ascending)))

    @classmethod
    def condensed(cls, ascending: Floats) -> "Excesses":
        """Reduce a large sample to a few hundred points with nearly the same likelihood.

        Each block of neighbours becomes two points with its mean and variance. Blocks grow by 3% of their
        rank from the top, so the largest excesses stay as they are.
        """
        n = len(ascending)
        if n <= _CONDENSE_ABOVE:
            return cls.exact(ascending)
        shares = ascending[::-1] / ascending[-1]
        starts, sizes, weights = _blocks(n)
        means = np.add.reduceat(shares, starts) / sizes
        spreads = np.sqrt(np.maximum(np.add.reduceat(shares * shares, starts) / sizes - means * means, 0))
        points = np.clip(np.concatenate([means - spreads, means + spreads]), 0, 1)
        return cls(points, weights)

    def best_scale(self, reach: ArrayLike) -> tuple[Floats, Floats]:
        """Return `theta`, and the `beta` that is best for it, in units of the largest excess."""
        # `theta` = 0 is the exponential distribution, which the formula reaches as a limit.
        theta = np.expm1(np.where(np.equal(reach, 0), 1e-30, reach))
        return theta, np.log1p(theta[..., None] * self.shares) @ self.weights / theta

    def loglik(self, reach: ArrayLike) -> Floats:
        """Return the profile log-likelihood per excess."""
        theta, beta = self.best_scale(reach)
        return np.asarray(-np.log(beta) - theta * beta - 1)

    def slope(self, reach: ArrayLike) -> Floats:
        """Return the derivative of `loglik` in `theta`."""
        reach = np.where(np.abs(reach) < _NEAR_ZERO, _NEAR_ZERO, reach)
        theta = np.expm1(reach)
        scaled = theta[..., None] * self.shares
        beta = np.log1p(scaled) @ self.weights / theta
        scaled += 1
        pull = np.divide(self.shares, scaled, out=scaled) @ self.weights
        return np.asarray((1 - pull / beta) / theta - pull)

    def slope_at(self, reach: float) -> float:
        """Return `slope` at one point. A search calls it often, and plain numbers are much faster."""
        theta = math.expm1(reach if abs(reach) >= _NEAR_ZERO else _NEAR_ZERO)
        scaled = theta * self.shares
        beta = np.log1p(scaled).dot(self.weights) / theta
        pull = (self.shares / (scaled + 1)).dot(self.weights)
        return float((1 - pull / beta) / theta - pull)


@dataclass(frozen=True)
class GpdFit:
    """A fitted generalized Pareto distribution.

    `covariance` is that of `xi` and `ln(beta)`. It is `None` where `xi` <= -0.5, as the usual theory then
    fails.
    """

    xi: float
    beta: float
    exceedances: int
    loglik: float
    largest: float
    covariance: Floats | None = field(repr=False, compare=False)
    excesses: Excesses = field(repr=False, compare=False)
    notes: tuple[Text, ...] = ()

    @property
    def xi_se(self) -> float | None:
        return None if self.covariance is None else math.sqrt(self.covariance[0, 0])

    @property
    def beta_se(self) -> float | None:
        return None if self.covariance is None else self.beta * math.sqrt(self.covariance[1, 1])


def fit_ascending(y: Floats, exact: bool) -> GpdFit:
    """Fit ascending excesses at the highest local maximum of the likelihood with `xi` > -1.

    Below -1 the likelihood is unbounded for any sample. Unless `exact`, a large sample is fitted in its
    condensed form, which moves `xi` by about 1e-7.
    """
    checks.flag("exact", exact)
    n = len(y)
    if n < LEAST_EXCEEDANCES:
        raise FitError(
            f"A Pareto tail needs at least {LEAST_EXCEEDANCES} values above the threshold, and there are "
            f"{n}; lower the threshold or add data.",
            f"Una cola de Pareto necesita al menos {LEAST_EXCEEDANCES} valores sobre el umbral, y hay "
            f"{n}; baje el umbral o agregue datos.",
        )
    with np.errstate(all="ignore"):
        sample = condensed = Excesses.condensed(y)
        reach = _best_reach(condensed)
        if exact and n > _CONDENSE_ABOVE:
            sample = Excesses.exact(y)
            reach = _refined(sample, condensed, reach)
        theta, beta = map(float, sample.best_scale(reach))
        xi, largest = theta * beta, float(y[-1])
        covariance = _covariance(condensed, xi, beta, n)
    loglik = -n * (math.log(beta) + math.log(largest) + xi + 1)
    return GpdFit(xi, beta * largest, n, loglik, largest, covariance, condensed, _notes(xi, n))


def _best_reach(sample: Excesses) -> float:
    slopes = sample.slope(REACHES)
    peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    if not len(peaks):
        raise _no_maximum()
    tops = [_root(sample, REACHES[peak], REACHES[peak + 1]) for peak in peaks]
    return tops[int(np.argmax(sample.loglik(tops))) if tops[1:] else 0]


def _refined(sample: Excesses, condensed: Excesses, reach: float) -> float:
    """Move to the whole sample's maximum. One Newton step from so near it gives ten digits."""
    before, after = condensed.slope([reach - _NUDGE, reach + _NUDGE])
    step = float(sample.slope(reach) * 2 * _NUDGE / (before - after))
    if abs(step) < _NUDGE / 100:
        return reach + step
    for width in (1e-4, 1e-2, 0.3):
        if sample.slope(reach - width) > 0 > sample.slope(reach + width):
            return _root(sample, reach - width, reach + width)
    raise _no_maximum()


def _root(sample: Excesses, low: float, high: float) -> float:
    from scipy.optimize import brentq

    try:
        return float(brentq(sample.slope_at, low, high, xtol=1e-11))
    except ValueError:  # the change of sign was rounding noise
        raise _no_maximum() from None


def _no_maximum() -> FitError:
    return FitError(
        "The excesses do not thin out as a Pareto tail does: the likelihood has no maximum with xi above "
        "-1. Try another threshold, or more data.",
        "Los excesos no decaen como una cola de Pareto: la verosimilitud no tiene máximo con xi mayor que "
        "-1. Pruebe otro umbral, o más datos.",
    )


def _covariance(sample: Excesses, xi: float, beta: float, n: int) -> Floats | None:
    if xi <= -0.5:
        return None
    z = sample.shares / beta
    w = z / (1 + xi * z)
    if abs(xi) < 1e-4:
        in_xi = 2 * z**3 / 3 - z * z
    else:
        in_xi = 2 * np.log1p(xi * z) / xi**3 - 2 * w / xi**2 - (1 + 1 / xi) * w * w
    mixed = ((1 + xi) * w * w - w) @ sample.weights
    in_scale = ((1 + xi) * w * (1 - xi * w)) @ sample.weights
    in_shape = in_xi @ sample.weights
    determinant = in_shape * in_scale - mixed * mixed
    return np.array([[in_scale, -mixed], [-mixed, in_shape]]) / (n * determinant) if determinant > 0 else None


def _notes(xi: float, n: int) -> tuple[Text, ...]:
    notes, shape = [], figure_text(xi, ".3g")
    if n < FEW_EXCEEDANCES:
        notes.append(
            Text(
                f"Only {n} values exceed the threshold, so the Pareto tail is a weak fit.",
                f"Solo {n} valores superan el umbral, así que el ajuste de la cola de Pareto es débil.",
            )
        )
    if xi <= -0.5:
        notes.append(
            Text(
                f"xi is {shape.en}: at -0.5 or less there are no standard errors, and the intervals are "
                "imprecise.",
                f"xi es {shape.es}: con -0,5 o menos no hay errores estándar, y los intervalos son "
                "imprecisos.",
            )
        )
    if xi >= 1:
        notes.append(
            Text(
                f"xi is {shape.en}: at 1 or more the tail has no mean, so ES does not exist.",
                f"xi es {shape.es}: con 1 o más la cola no tiene media, así que el ES no existe.",
            )
        )
    return tuple(notes)
