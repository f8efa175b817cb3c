"""The circular block bootstrap, which keeps runs of consecutive dates together."""

import math

import numpy as np
from scipy.special import stdtrit

from engine import checks
from engine.arrays import Floats, Integers
from engine.stats.estimate import Estimate


def block_rows(
    generator: np.random.Generator, rows: int, block: int, resamples: int | None = None
) -> Integers:
    """Draw the row numbers of a resample, (rows,), or of several, (resamples, rows). Blocks wrap round."""
    rows, block = checks.whole("rows", rows), checks.whole("block", block)
    leading = () if resamples is None else (checks.whole("resamples", resamples, 0),)
    starts = generator.integers(rows, size=(*leading, math.ceil(rows / block), 1))
    return np.asarray((starts + np.arange(block)).reshape(*leading, -1)[..., :rows] % rows)


def student_reach(blocks: float, level: float) -> float:
    """Return the half-width of an interval, in bootstrap standard errors, for this number of blocks.

    It uses Student's t and a variance with `blocks - 1` degrees of freedom, which is exact for the mean of
    independent normal blocks.
    """
    checks.number("blocks", blocks, above=1)
    checks.probability("level", level)
    return float(stdtrit(blocks - 1, (1 + level) / 2)) * math.sqrt(blocks / (blocks - 1))


def interval(value: float, replicates: Floats, reach: float) -> Estimate[float]:
    """Return an interval of `reach` standard errors on each side of the value.

    If every figure is positive the interval is formed in logarithms, because the error of a tail estimate is
    skewed.
    """
    checks.number("reach", reach, at_least=0)
    size = float(np.abs(replicates).max()) or 1.0  # squares of the figures as given could overflow
    error = size * float((replicates / size).std(ddof=1))
    if value > 0 and replicates.min() > 0:
        half = reach * float(np.log(replicates).std(ddof=1))
        return Estimate(value, error, value * math.exp(-half), value * math.exp(half))
    return Estimate(value, error, value - reach * error, value + reach * error)
