"""The histogram behind every chart of a distribution."""

from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError


@dataclass(frozen=True)
class Histogram:
    """The counts of a sample in bins.

    `counts[i]` values lie from `edges[i]` to `edges[i + 1]`. `total` includes those beyond the edges.
    """

    edges: Floats
    counts: Floats
    total: float

    @classmethod
    def of(
        cls,
        values: Floats,
        bins: int | Floats,
        span: tuple[float, float] | None = None,
        weights: Floats | None = None,
    ) -> "Histogram":
        """Count the values between the given edges, or in that many equal bins over `span` or their range."""
        if np.ndim(bins) == 0:
            bins = checks.whole("bins", bins)
        if weights is not None:
            checks.numbers("weights", weights, at_least=0)
        if np.isnan(values).any():  # it would count in the total, and in no bin
            raise InputError("values: one of them is not a number.", "values: uno de ellos no es un número.")
        counts, edges = np.histogram(values, bins, span, weights=weights)
        return cls(edges, counts.astype(np.float64), len(values) if weights is None else float(weights.sum()))

    @property
    def middles(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def shares(self) -> Floats:
        return self.counts / self.total

    @property
    def density(self) -> Floats:
        return self.shares / np.diff(self.edges)
