"""The shape of the losses: their histogram, their box plot, and the days that a chart must show."""

import math
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.stats.histogram import Histogram
from engine.stats.samples import finite_series


@dataclass(frozen=True)
class Box:
    """Tukey's box plot. A whisker ends at the last value within 1.5 box lengths of the box."""

    lower_whisker: float
    first_quartile: float
    median: float
    third_quartile: float
    upper_whisker: float
    outliers: Floats

    @classmethod
    def of(cls, values: Floats) -> "Box":
        values = finite_series("values", values)
        first, median, third = np.quantile(values, [0.25, 0.5, 0.75]).tolist()
        reach = 1.5 * (third - first)
        inside = (values >= first - reach) & (values <= third + reach)
        low, high = float(values[inside].min()), float(values[inside].max())
        return cls(low, first, median, third, high, np.sort(values[~inside]))


def histogram(positive: Floats, bins: int) -> tuple[Floats, Integers]:
    """Return the bins + 1 edges, from 0 in steps of a round width, and the count in each bin."""
    bins, positive = checks.whole("bins", bins), finite_series("losses", positive)
    least_width = checks.number("losses", positive.max(initial=0), above=0) / bins * (1 + 1e-9)
    decade = 10.0 ** math.floor(math.log10(least_width))
    width = next(decade * step for step in (1, 2, 2.5, 3, 4, 5, 6, 8, 10) if decade * step >= least_width)
    edges: Floats = width * np.arange(bins + 1, dtype=np.float64)
    return edges, Histogram.of(positive, edges).counts.astype(np.int64)


def outline(values: Floats, points: int, marked: Flags | None = None) -> Integers:
    """Return at most `points` indices that draw the same chart as all the values.

    They are the two ends, and the lowest and highest value of each stretch. The `marked` values are all kept
    too, unless they would take up over half of the points.
    """
    if len(values) <= checks.whole("points", points):
        return np.arange(len(values))
    kept = [0, len(values) - 1]
    if marked is not None and marked.sum() <= points // 2:
        kept += np.flatnonzero(marked).tolist()
    for stretch in np.array_split(
        np.arange(len(values)), (checks.whole("points", points, 8) - len(kept)) // 2
    ):
        kept += [stretch[values[stretch].argmin()], stretch[values[stretch].argmax()]]
    return np.unique(kept)
