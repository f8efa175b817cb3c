"""Finds the few scenarios whose outflow may be large, so that only those need to be computed exactly.

Each source's balance rises with its normal score. A table of the balance at the lower end of each range of
scores therefore bounds the funding that is left, and a scenario that the bound clears cannot be in the tail.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from engine.arrays import Flags, Floats
from engine.stats.tally import Tally

_REACH, _STEPS = 6, 64  # the table covers scores up to this size, in this many steps for each unit
_GRID = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 1) / _STEPS

# The normal score at the middle of each of many equal ranges of probability. The ranges at both ends are too
# wide in scores to stand for them, so they hold NaN, and a scenario that falls in one is always computed.
_RANGES, _WIDE = 2**14, 8
_EDGES = ndtri(np.arange(_WIDE, _RANGES - _WIDE + 1) / _RANGES)
_MIDDLES = np.pad((_EDGES[:-1] + _EDGES[1:]) / 2, _WIDE, constant_values=np.nan).astype(np.float32)
_LARGEST_ERROR = float(np.diff(_EDGES).max()) / 2 + 1e-4  # with room for single precision


def floor_of(pilot: Floats, share: float) -> float:
    """Return an outflow safely below the largest `share` of all outflows, from those of a pilot run."""
    # A tally keeps eight standard deviations more than its share.
    return float(Tally.of(pilot, share).tail[0]) if share <= 0.5 else -np.inf


@dataclass(frozen=True)
class Screen:
    """Marks every scenario whose outflow is at least `floor`, and few others.

    `table` (sources, ranges) bounds from below what is left of each source, as a share of today's funding.
    """

    table: Floats
    floor: float

    @classmethod
    def of(cls, changes_at: Callable[[Floats], Floats], weights: Floats, floor: float) -> "Screen":
        """Build the screen.

        `changes_at` turns normal scores (sources, n) into log changes, and must never decrease.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            table = weights[:, None] * np.exp(changes_at(np.tile(_GRID, (len(weights), 1))))
        table[:, 0] = 0  # the first range has no lower end
        return cls(table, floor)

    def of_scores(self, scores: Floats) -> Flags:
        """Mark scenarios by their normal scores, (sources, n)."""
        return self._of_places((scores + _REACH) * _STEPS)

    def of_uniforms(self, uniforms: Floats, factor: Floats) -> Flags:
        """Mark scenarios of a Gaussian copula by its independent uniforms, (n, sources)."""
        middles = _MIDDLES.take((uniforms * _RANGES).astype(np.intp), mode="clip")
        errors = _LARGEST_ERROR * np.abs(factor).sum(axis=1, keepdims=True)
        places = (_STEPS * factor).astype(np.float32) @ middles.T
        places += (_STEPS * (_REACH - errors)).astype(np.float32)
        return self._of_places(places)

    def _of_places(self, places: NDArray[np.floating]) -> Flags:
        sources, ranges = self.table.shape
        np.minimum(np.fmax(places, 0, out=places), ranges - 1, out=places)  # a NaN goes to the first range
        cells = places.astype(np.intp)
        cells += ranges * np.arange(sources)[:, None]
        with np.errstate(over="ignore"):
            # The margins cover rounding, and a NaN is never cleared.
            return np.asarray(
                ~(self.table.take(cells, mode="clip").sum(axis=0) > np.exp(1e-9 - self.floor) + 1e-300)
            )
