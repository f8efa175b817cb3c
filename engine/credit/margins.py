"""Epanechnikov kernel margins that respect a parameter's bounds and keep its mean."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.credit.irb import fractions
from engine.stats.kernels import EPANECHNIKOV

STEPS_PER_BANDWIDTH = 100
_MOST_STEPS = 4_096
_BLOCK_CELLS = 8_192


def decay_weights(dates: int, decay: float) -> Floats:
    """Return the weights of the dates, oldest first. Each date weighs `decay` times the next."""
    checks.whole("dates", dates)
    checks.number("decay", decay, above=0, at_most=1)
    weights = np.maximum(decay ** np.arange(dates - 1, -1, -1.0), 1e-200)
    return np.asarray(weights / weights.sum())


@lru_cache(maxsize=4)
def _crowded(steps: int) -> Floats:
    return np.geomspace(1e-4, 1, steps)


def silverman_bandwidth(values: Floats, weights: Floats) -> float:
    """Return the bandwidth of footnote 7, `(40 sqrt(pi) / n) ** (1 / 5) sigma`.

    With unequal weights, `n` is the effective sample size.
    """
    size = 1 / float(weights @ weights)
    variance = float(weights @ (values - weights @ values) ** 2) * size / max(size - 1, 1e-9)
    return float((40 * math.sqrt(math.pi) / size) ** 0.2 * math.sqrt(variance))


@dataclass(frozen=True)
class KernelMargin:
    """A mixture of kernels `3 (1 - u^2) / 4`, each of half-width `widths` about one of `centres`.

    A kernel that would cross a bound is narrowed to touch it. It stays symmetric, so the mean is the
    sample's, which reflecting or truncating would shift. An observation on a bound stays a point mass.
    """

    centres: Floats
    weights: Floats
    widths: Floats

    @classmethod
    def fit(cls, values: Floats, weights: Floats, ceiling: float, multiplier: float = 1.0) -> "KernelMargin":
        """Fit a margin to values from 0 to `ceiling`. A NaN is a value that was not observed."""
        checks.number("multiplier", multiplier, at_least=0)
        seen = ~np.isnan(values)
        centres, weights = values[seen], weights[seen] / weights[seen].sum()
        bandwidth = multiplier * silverman_bandwidth(centres, weights)
        return cls(centres, weights, np.minimum(bandwidth, np.minimum(centres, ceiling - centres)))

    @property
    def mean(self) -> float:
        return float(self.weights @ self.centres)

    @property
    def lowest(self) -> float:
        return float((self.centres - self.widths).min())

    @property
    def highest(self) -> float:
        return float((self.centres + self.widths).max())

    def cdf(self, x: Floats) -> Floats:
        smooth = self.widths > 1e-100
        centres, scales = self.centres[smooth], EPANECHNIKOV.support / self.widths[smooth]
        weights, below = self.weights[smooth], np.empty(len(x))
        block = max(_BLOCK_CELLS // max(len(centres), 1), 1)
        for start in range(0, len(x), block):
            rows = slice(start, start + block)
            below[rows] = EPANECHNIKOV.cdf((x[rows, None] - centres) * scales) @ weights
        if len(centres) < len(smooth):
            below += (x[:, None] >= self.centres[~smooth]) @ self.weights[~smooth]
        return below

    def curve(self, steps: int = STEPS_PER_BANDWIDTH) -> tuple[Floats, Floats]:
        """Return probabilities from 0 to 1 and their quantiles, close enough to interpolate linearly."""
        low, high, widest = self.lowest, self.highest, float(self.widths.max())
        count = min(math.ceil(steps * (high - low) / max(widest, 1e-100)), _MOST_STEPS) + 2
        points: list[Floats] = [np.linspace(low, high, count), np.nextafter([high], low)]
        if self.widths.min() < widest:
            # Kernels are narrower near a bound, so the points must be closer together there.
            near = _crowded(steps) * min(widest, high - low)
            points += [low + near, high - near]
        x = np.sort(np.minimum(np.maximum(np.concatenate(points), low), high))
        x = x[np.concatenate([[True], x[1:] > x[:-1]])]
        probabilities = np.maximum.accumulate(np.minimum(self.cdf(x), 1))
        probabilities[-1] = 1
        return np.concatenate([[0], probabilities]), np.concatenate([[low], x])

    def quantile(self, p: Floats) -> Floats:
        return np.asarray(np.interp(fractions("p", p), *self.curve()))
