"""The summary that is kept of a chunk of simulated losses: their sums and their upper tail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.stats.empirical import shortfall_beyond, sorted_quantile


@dataclass(frozen=True)
class Tally:
    """Sums over `count` losses. `tail` holds every loss from some level up, in ascending order."""

    count: int
    total: float
    squares: float  # about the mean
    tail: Floats

    @classmethod
    def of(cls, losses: Floats, share: float) -> "Tally":
        """Summarise one chunk, keeping enough for the merged tally to hold the top `share` of losses.

        A share of 1 or more keeps them all, so that a caller can ask for a margin.
        """
        expected = checks.number("share", share, at_least=0) * len(losses)
        # A chunk's count above the overall quantile is binomial; a margin of eight standard deviations makes
        # a miss negligible.
        kept = min(len(losses), math.ceil(expected + 8 * math.sqrt(expected) + 16))
        tail = np.sort(np.partition(losses, len(losses) - kept)[len(losses) - kept :])
        return cls(len(losses), float(losses.sum()), float(losses.var() * len(losses)), tail)

    @classmethod
    def merge(cls, parts: Sequence["Tally"]) -> "Tally":
        """Combine the chunks' tallies. The tail is exact, as it starts where all of theirs are complete."""
        count = sum(part.count for part in parts)
        total = math.fsum(part.total for part in parts)
        squares = math.fsum(part.squares + part.count * (part.mean - total / count) ** 2 for part in parts)
        known_from = max((part.tail[0] for part in parts if len(part.tail) < part.count), default=-math.inf)
        tail = np.concatenate([part.tail[part.tail >= known_from] for part in parts])
        tail.sort()
        return cls(count, total, squares, tail)

    @property
    def mean(self) -> float:
        return self.total / self.count

    @property
    def deviation(self) -> float:
        return math.sqrt(self.squares / max(self.count - 1, 1))

    @property
    def mean_se(self) -> float:
        return self.deviation / math.sqrt(self.count)

    def quantile(self, p: float) -> float:
        """Return the sample quantile, interpolated as in Excel's PERCENTILE and R's default."""
        return float(sorted_quantile(self.tail, p, "inclusive", self.count))

    def quantile_se(self, p: float) -> float:
        """Return the quantile's standard error, for independent draws.

        It is `sqrt(p (1 - p) / n)` times the slope of the quantile function.
        """
        checks.probability("p", p)
        step = math.sqrt(p * (1 - p) / self.count)
        lowest = (self.count - len(self.tail) + 1e-6) / max(self.count - 1, 1)
        low, high = max(p - 2 * step, lowest), min(p + 2 * step, 1.0)
        return step * (self.quantile(high) - self.quantile(low)) / (high - low)

    def shortfall(self, p: float) -> float:
        """Return the expected shortfall, which is the mean of the worst `1 - p` of the losses."""
        return shortfall_beyond(self.tail, self.quantile(p), p, self.count)

    def shortfall_se(self, p: float) -> float:
        """Return the shortfall's standard error for independent draws, from the variance of `(L - VaR)+`."""
        checks.probability("p", p)
        excess = np.maximum(self.tail - self.quantile(p), 0)
        variance = float(excess @ excess) / self.count - (float(excess.sum()) / self.count) ** 2
        return math.sqrt(max(variance, 0) / self.count) / (1 - p)
