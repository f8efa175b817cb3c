"""Chooses the bandwidths that maximise the leave-one-out likelihood.

The ordinary likelihood cannot be used, because it is highest at a bandwidth of zero (annex A7).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.stats.kernels import GAUSSIAN, Kernel
from engine.text import Text

# The lower bound of the kernel's standard deviation over the variable's. A bound is needed because the
# likelihood has no maximum when values repeat.
NARROWEST = 0.002
MOST_PAIRS = 4_000_000
_GRID_POINTS, _ZOOMS = 9, 7
_BLOCK_CELLS = 20_000
_KEPT_PAIRS = 500_000  # their squared distances take 12 MB, and are then computed only once


@dataclass(frozen=True)
class Bandwidths:
    """The bandwidth of each variable. It is 0 for a variable that never moves."""

    values: Floats
    notes: tuple[Text, ...] = ()


def choose_bandwidths(points: Floats, kernel: Kernel) -> Bandwidths:
    """Choose the bandwidths of a product kernel on `points`, which has shape (n, variables)."""
    values, notes = np.zeros(points.shape[1]), []
    size = np.abs(points).max(axis=0)
    moving = np.ptp(points, axis=0) > 1e-9 * size
    if not moving.any():
        return Bandwidths(values)
    scaled = points[:, moving] / size[moving]
    spread = scaled.std(axis=0)
    standard, count = (scaled - scaled.mean(axis=0)) / spread, len(points)
    left_out = np.linspace(0, count - 1, min(count, MOST_PAIRS // count)).round().astype(np.int64)
    if len(left_out) < count:
        notes.append(
            Text(
                f"To save time, the bandwidths are cross-validated on {len(left_out)} evenly spaced dates, "
                "not on all of them.",
                f"Para ahorrar tiempo, los anchos de banda se validan con {len(left_out)} fechas "
                "equiespaciadas, no con todas.",
            )
        )
    # At the upper bound, every point's kernel reaches all the other points.
    low = np.full(len(spread), np.log(NARROWEST / kernel.deviation))
    high = np.log(1.01 * np.ptp(standard, axis=0) / min(kernel.support, 1))
    if kernel == GAUSSIAN:
        logs = _climb(standard, left_out, low, high)
    else:
        logs = _zoom(standard, left_out, kernel, low, high)
    if (logs < low + 1e-3).any():
        notes.append(
            Text(
                "A bandwidth is at its lower bound, as happens when values repeat.",
                "Un ancho de banda está en su cota inferior, como ocurre cuando hay valores repetidos.",
            )
        )
    values[moving] = np.exp(logs) * spread * size[moving]
    return Bandwidths(values, tuple(notes))


def _distances(standard: Floats, left_out: Integers, cells: int) -> Iterator[Floats]:
    """Yield the distances from the points left out to all points, in blocks of shape (variables, rows, n).

    A point's distance to itself is made so large that it carries no weight.
    """
    columns, block = np.ascontiguousarray(standard.T), max(1, cells // len(standard))
    for first in range(0, len(left_out), block):
        rows = left_out[first : first + block]
        distances = np.subtract(columns[:, rows, None], columns[:, None, :], order="C")
        distances[:, np.arange(len(rows)), rows] = 1e9
        yield distances


def _climb(standard: Floats, left_out: Integers, low: Floats, high: Floats) -> Floats:
    """Return the log bandwidths of the Gaussian kernel, by a gradient search on its smooth likelihood."""
    from scipy.optimize import minimize

    count, variables = standard.shape

    def blocks() -> Iterator[Floats]:
        for distances in _distances(standard, left_out, _BLOCK_CELLS):
            yield np.square(distances, out=distances).reshape(variables, -1)

    kept = list(blocks()) if count * len(left_out) <= _KEPT_PAIRS else None

    def cost(logs: Floats) -> tuple[float, Floats]:
        precisions, likelihood, spreads = np.exp(-2 * logs), 0.0, np.zeros(variables)
        for squares in kept or blocks():
            exponents = (-0.5 * precisions @ squares).reshape(-1, count)
            peaks = exponents.max(axis=1, keepdims=True)
            exponents -= peaks
            np.maximum(exponents, -500, out=exponents)  # subnormal numbers are slow
            weights = np.exp(exponents, out=exponents)
            totals = weights.sum(axis=1, keepdims=True)
            weights /= totals
            likelihood += float(np.sum(peaks + np.log(totals)))
            spreads += squares @ weights.ravel()
        return float(logs.sum()) - likelihood / len(left_out), 1 - precisions * spreads / len(left_out)

    scott = np.clip(np.full(variables, -np.log(count) / (variables + 4)), low, high)
    bounds = list(zip(low, high, strict=True))
    options = {"ftol": 1e-13, "gtol": 1e-7}
    return np.asarray(minimize(cost, scott, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)


def _zoom(standard: Floats, left_out: Integers, kernel: Kernel, low: Floats, high: Floats) -> Floats:
    """Return the log bandwidths of a kernel with bounded support, by searching ever finer grids.

    A gradient search would fail, because this likelihood jumps, and is 0 while any point has no neighbour.
    """
    points = _GRID_POINTS if len(low) > 1 else 4 * _GRID_POINTS + 1
    steps = np.linspace(-1, 1, points)
    best, reach = (low + high) / 2, (high - low) / 2
    for _ in range(_ZOOMS if len(low) > 1 else 3):
        grids = np.clip(best[:, None] + reach[:, None] * steps, low[:, None], high[:, None])
        likelihoods = _grid_likelihoods(standard, left_out, kernel, np.exp(grids))
        best = grids[np.arange(len(low)), np.unravel_index(likelihoods.argmax(), (points,) * len(low))]
        reach *= 4 / (points - 1)
    return np.asarray(best)


def _grid_likelihoods(standard: Floats, left_out: Integers, kernel: Kernel, widths: Floats) -> Floats:
    """Return the log-likelihood at every combination of `widths` (variables, choices), as a flat array."""
    count, variables = standard.shape
    total = np.zeros(widths.shape[1] ** variables)
    scale = widths[:, None, :, None]
    for distances in _distances(standard, left_out, _BLOCK_CELLS // 4):
        *others, last = kernel.pdf(distances[:, :, None, :] / scale) / scale
        product = np.ones((len(last), 1, count))
        for factor in others:
            product = (product[:, :, None] * factor[:, None]).reshape(len(last), -1, count)
        with np.errstate(divide="ignore"):
            total += np.log(product @ last.transpose(0, 2, 1)).sum(axis=0).ravel()
    return total
