"""Draws stress scenarios directly, however rare they are, from boxes that cover the stress region.

Each kernel starts as one box. A box with no stress in it is dropped, and one that straddles the threshold is
halved, until much of what is left is stress. Drawing from the density within the boxes, and discarding the
draws that are not stress, gives exactly the distribution conditional on stress.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.runs.density import KernelDensity
from engine.runs.history import missing_assets

NEGLIGIBLE = 1e-12
_GAUSSIAN_REACH = 7.5  # the mass beyond is 3e-14
_STRADDLING_PER_SURE = 3
_MAX_BOXES = 100_000
_MAX_ROUNDS = 200


@dataclass(frozen=True)
class Cover:
    """The boxes that cover the stress region, in order of the date whose kernel each one is part of.

    `low` and `high` are their corners, with shape (boxes, variables). `masses` holds each box's share of its
    kernel. An independent density counts as a single kernel, whose date is 0.
    """

    density: KernelDensity
    dates: Integers
    low: Floats
    high: Floats
    masses: Floats

    @cached_property
    def probability(self) -> float:
        """The probability that a draw within the paper's bounds falls in one of the boxes."""
        return float(self.masses.sum() / self.density.inside().sum())

    def probability_by_date(self) -> Floats:
        """Return that probability for the kernel of each date."""
        inside = self.density.inside()
        return np.asarray(np.minimum(np.bincount(self.dates, self.masses, len(inside)) / inside, 1))

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        """Return `size` draws from the density within the boxes."""
        return self._draw_in(_pick(self._running, 0, len(self.masses), generator.random(size)), generator)

    def draw_on(self, dates: Integers, generator: np.random.Generator) -> Floats:
        """Return one draw from the boxes of each of these dates. Each date must have a box."""
        first, end = np.searchsorted(self.dates, dates), np.searchsorted(self.dates, dates, "right")
        return self._draw_in(_pick(self._running, first, end, generator.random(len(dates))), generator)

    @cached_property
    def _running(self) -> Floats:
        return _running_total(self.masses)

    @cached_property
    def _margins(self) -> list[tuple[Integers, Floats]]:
        """Return, for each variable, the interval of each box and the cumulative kernel masses in each."""
        tables = [_intervals(self.density, axis, self.low, self.high) for axis in range(self.low.shape[1])]
        return [(which, _running_total(table / table.sum(axis=1, keepdims=True))) for which, table in tables]

    def _draw_in(self, boxes: Integers, generator: np.random.Generator) -> Floats:
        density, count = self.density, len(self.density.points)
        draws = np.empty((len(density.bandwidths), len(boxes)))
        for axis, width in enumerate(density.bandwidths):
            if density.joint:
                dates = self.dates[boxes]
            else:
                which, running = self._margins[axis]
                first = which[boxes] * count
                dates = _pick(running, first, first + count, generator.random(len(boxes))) - first
            low, high = self.low[boxes, axis], self.high[boxes, axis]
            below, above = density.cumulative(axis, dates, low, high)
            noise = density.kernel.quantile(below + (above - below) * generator.random(len(boxes)))
            noise = np.clip(noise, -_GAUSSIAN_REACH, _GAUSSIAN_REACH)
            draws[axis] = np.clip(density.points[dates, axis] + width * noise, low, high)
        return draws.T


def cover_stress(density: KernelDensity, factor: float) -> Cover:
    """Cover the stress region with boxes. There are none if its probability is below `NEGLIGIBLE`."""
    checks.number("factor", factor, above=0)
    reach = density.bandwidths * min(density.kernel.support, _GAUSSIAN_REACH)
    low, high = np.maximum(density.points - reach, 0), np.minimum(density.points + reach, density.corner)
    if not density.joint:
        low, high = low.min(axis=0, keepdims=True), high.max(axis=0, keepdims=True)
    dates = np.arange(len(low))
    masses = _masses(density, dates, low, high)
    least = NEGLIGIBLE * density.inside().sum()
    for round_ in range(_MAX_ROUNDS + 1):
        kept = (missing_assets(_worst(low, high), factor) > 0) & (masses > 0)
        kept &= masses[kept].sum() >= least
        dates, low, high, masses = dates[kept], low[kept], high[kept], masses[kept]
        straddling = missing_assets(_worst(high, low), factor) <= 0
        tight = masses[straddling].sum() <= _STRADDLING_PER_SURE * masses[~straddling].sum()
        if tight or len(masses) > _MAX_BOXES or round_ == _MAX_ROUNDS:
            break
        cut = straddling & (masses >= 0.47 * masses[straddling].mean())
        new_dates, (new_low, new_high) = np.tile(dates[cut], 2), _halves(low[cut], high[cut], factor)
        masses = np.concatenate([masses[~cut], _masses(density, new_dates, new_low, new_high)])
        dates = np.concatenate([dates[~cut], new_dates])
        low, high = np.concatenate([low[~cut], new_low]), np.concatenate([high[~cut], new_high])
    order = np.argsort(dates, kind="stable")
    return Cover(density, dates[order], low[order], high[order], masses[order])


def _worst(low: Floats, high: Floats) -> Floats:
    """Return the corner with the lowest liquid assets and the highest values of the other variables."""
    return np.column_stack([low[:, 0], high[:, 1:]])


def _halves(low: Floats, high: Floats, factor: float) -> tuple[Floats, Floats]:
    """Halve each box across the variable that moves the shortfall most."""
    middle = (low + high) / 2
    effects = []
    for axis in range(low.shape[1]):
        moved = middle.copy()
        moved[:, axis] = high[:, axis]
        effects.append(np.abs(missing_assets(moved, factor) - missing_assets(middle, factor)))
    # Boxes that start at 0 tie exactly. If rounding broke the tie, the unit of money would change the draws.
    preference = 1 + 1e-3 * np.arange(low.shape[1])[:, None]
    across = np.argmax(effects * preference, axis=0)[:, None] == np.arange(low.shape[1])
    return (
        np.concatenate([low, np.where(across, middle, low)]),
        np.concatenate([np.where(across, middle, high), high]),
    )


def _masses(density: KernelDensity, dates: Integers, low: Floats, high: Floats) -> Floats:
    masses = np.ones(len(dates))
    for axis in range(low.shape[1]):
        if density.joint:
            below, above = density.cumulative(axis, dates, low[:, axis], high[:, axis])
            masses *= above - below
        else:
            which, table = _intervals(density, axis, low, high)
            masses *= table.mean(axis=1)[which]
    return masses


def _intervals(density: KernelDensity, axis: int, low: Floats, high: Floats) -> tuple[Integers, Floats]:
    """Return the number of each box's interval on one axis, and each kernel's mass in each interval.

    Halving leaves few distinct intervals, so this table is small.
    """
    ends, which = np.unique(np.column_stack([low[:, axis], high[:, axis]]), axis=0, return_inverse=True)
    below, above = density.cumulative(axis, np.arange(len(density.points)), ends[:, :1], ends[:, 1:])
    return which.ravel(), np.maximum(above - below, 0)


def _running_total(weights: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(weights)])


def _pick(running: Floats, first: Integers | int, end: Integers | int, uniforms: Floats) -> Integers:
    """Draw indices from `first` up to `end`, with probabilities in proportion to their weights."""
    targets = running[first] + uniforms * (running[end] - running[first])
    return np.asarray(np.clip(np.searchsorted(running, targets, "right") - 1, first, np.subtract(end, 1)))
