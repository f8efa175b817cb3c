"""Tables that map a copula's variate directly to the value of each series.

Evaluating the t distribution function and then searching the margin costs about a hundred times as much as
one look-up. A variate `x` has the position `x / (SPREAD + |x|)`, which lies in (-1, 1). That interval is cut
into equal cells, and each cell holds a straight line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from engine.arrays import Floats

Singles = NDArray[np.float32]

CELLS = 4_096
SPREAD = 2.0

_BLOCK_CELLS = 8_192
_CACHE_BYTES = 2**19


def variate_cdf(df: float, x: Floats) -> Floats:
    """Return Student's distribution function, or the normal one if `df` is infinite."""
    return np.asarray(ndtr(x) if np.isinf(df) else stdtr(df, x))


@dataclass(frozen=True)
class Lookup:
    """A table of straight lines, as series by cells.

    A line's start and rise are packed as one complex number, so that one read gets both.
    """

    lines: NDArray[np.complex64]

    @classmethod
    def of(
        cls, curves: Sequence[tuple[Floats, Floats]], dfs: Sequence[float], cells: int = CELLS
    ) -> "Lookup":
        """Tabulate each series from its quantile curve and the degrees of freedom of its variate."""
        lines = np.empty((len(curves), cells + 1), np.complex64)
        block = max(_BLOCK_CELLS // cells, 1)
        for rows in (slice(start, start + block) for start in range(0, len(curves), block)):
            _lines(curves[rows], np.array([_edges(df, cells) for df in dfs[rows]]), lines[rows])
        return cls(lines)

    def __call__(self, variates: Singles) -> Singles:
        """Return the values, as series by scenarios. This overwrites `variates`."""
        return self.with_others((), variates)[0]

    @property
    def blocks_together(self) -> int:
        """How many blocks of draws to look up at once, so that a large table is seldom read from memory."""
        return min(max(self.lines.nbytes // _CACHE_BYTES, 1), 8)

    def with_others(self, others: Sequence["Lookup"], variates: Singles) -> list[Singles]:
        """Return the values in this table and in `others` of its shape. This overwrites `variates`."""
        results = [variates, *(np.empty_like(variates) for _ in others)]
        step = max(_CACHE_BYTES // 8 // max(variates.shape[1], 1), 1)
        for rows in (slice(start, start + step) for start in range(0, len(variates), step)):
            places = Lookup(self.lines[rows]).locate(variates[rows])
            # This table comes last, because its values replace the positions that the others need.
            for table, values in reversed(list(zip((self, *others), results, strict=True))):
                Lookup(table.lines[rows]).at(*places, out=values[rows])
        return results

    def locate(self, variates: Singles) -> tuple[NDArray[np.intp], Singles]:
        """Return each variate's cell and its position within it, which overwrites `variates`."""
        count, width = self.lines.shape
        half = np.float32((width - 1) / 2)
        work = np.abs(variates)
        work += np.float32(SPREAD)
        variates /= work
        variates *= half
        variates += half
        np.floor(variates, out=work)
        variates -= work
        work += np.arange(0, count * width, width, dtype=np.float32)[:, None]  # exact below 2 ** 24
        return work.astype(np.intp), variates

    def at(self, cells: NDArray[np.intp], within: Singles, out: Singles | None = None) -> Singles:
        """Return the values at places that this table, or another of its shape, has located."""
        lines = self.lines.reshape(-1).take(cells, mode="wrap")
        values: Singles = np.multiply(within, lines.imag, out=out)
        values += lines.real
        return values


@lru_cache(maxsize=256)
def _edges(df: float, cells: int) -> Floats:
    """Return the probability below each edge of the cells."""
    position = np.linspace(-1, 1, cells + 1)[1:-1]
    return np.concatenate([[0], variate_cdf(df, SPREAD * position / (1 - np.abs(position))), [1]])


def _lines(curves: Sequence[tuple[Floats, Floats]], edges: Floats, lines: NDArray[np.complex64]) -> None:
    """Fill `lines`. Each line has its cell's true mean, so a jump in the quantiles biases no mean loss."""
    ends, integrals = np.empty((2, *edges.shape))
    for row, (probabilities, values) in enumerate(curves):
        own = edges[row]
        ends[row] = np.interp(own, probabilities, values)
        ends[row, 0], lines[row, -1] = values[0], values[-1]
        # There are fewer knots than edges, so it is faster to look for the knots among the edges.
        first = own.searchsorted(probabilities)
        knot = np.bincount(first, minlength=len(own) + 1)[:-1].cumsum() - 1
        areas = np.zeros(len(values))
        ((probabilities[1:] - probabilities[:-1]) * (values[1:] + values[:-1]) / 2).cumsum(out=areas[1:])
        integrals[row] = areas[knot] + (own - probabilities[knot]) * (values[knot] + ends[row]) / 2
    masses, left, right = np.diff(edges), ends[:, :-1], ends[:, 1:]
    means = np.divide(np.diff(integrals), masses, out=(left + right) / 2, where=masses > 1e-10)
    means = np.minimum(np.maximum(means, left), right)
    half_rise = np.minimum(means - left, right - means)
    lines.real[:, :-1], lines.imag[:, :-1] = means - half_rise, 2 * half_rise
