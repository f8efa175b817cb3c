"""The kernel density of a bank's variables (eq. 3.1), truncated at 0 and at twice each maximum."""

from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.runs.bandwidths import choose_bandwidths
from engine.runs.history import in_box, upper_corner
from engine.stats.kernels import Kernel
from engine.text import Text


@dataclass(frozen=True)
class KernelDensity:
    """A density with a kernel around each row of `points`, which has shape (n, variables).

    If it is not `joint`, each variable is drawn from a date of its own, as in the triple sum of eq. 3.2.
    """

    points: Floats
    bandwidths: Floats
    kernel: Kernel
    joint: bool = True
    notes: tuple[Text, ...] = ()

    @property
    def corner(self) -> Floats:
        return upper_corner(self.points)

    def pdf(self, at: Floats) -> Floats:
        """Return the density at the rows of `at`, before truncation."""
        factors = [self._bumps(axis, at[:, axis]) for axis in range(len(self.bandwidths))]
        if self.joint:
            return np.asarray(np.prod(factors, axis=0).mean(axis=1))
        return np.asarray(np.mean(factors, axis=2).prod(axis=0))

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        """Make `size` draws, and return those that lie within the paper's bounds.

        They have the same distribution as the draws of the paper's acceptance-rejection.
        """
        count, variables = self.points.shape
        dates = generator.integers(count, size=(size, 1 if self.joint else variables))
        centres = self.points[dates, np.arange(variables)]
        draws = centres + self.bandwidths * self.kernel.draw(generator, (size, variables))
        return draws[in_box(draws, self.corner)]

    def margin_cdf(self, axis: int, at: Floats) -> Floats:
        """Return one variable's distribution function, before truncation."""
        gaps, width = at[:, None] - self.points[:, axis], self.bandwidths[axis]
        return np.asarray(np.mean(self.kernel.cdf(gaps / width) if width else gaps > 0, axis=1))

    def cumulative(self, axis: int, dates: Integers, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Return the distribution function of those dates' kernels at both ends of an interval."""
        centres, width = self.points[dates, axis], self.bandwidths[axis]
        if not width:
            shape = np.broadcast_shapes(centres.shape, low.shape)
            return np.zeros(shape), np.ones(shape)
        return self.kernel.cdf((low - centres) / width), self.kernel.cdf((high - centres) / width)

    def inside(self) -> Floats:
        """Return the share of each date's kernel within the bounds, or a single share if not `joint`."""
        dates = np.arange(len(self.points))
        ends = [self.cumulative(axis, dates, np.zeros(1), top) for axis, top in enumerate(self.corner)]
        shares = np.array([high - low for low, high in ends])
        return np.asarray((shares if self.joint else shares.mean(axis=1, keepdims=True)).prod(axis=0))

    def _bumps(self, axis: int, at: Floats) -> Floats:
        width = self.bandwidths[axis]
        return np.asarray(self.kernel.pdf((at[:, None] - self.points[:, axis]) / width) / width)


def fit_density(points: Floats, kernel: Kernel, joint: bool = True) -> KernelDensity:
    """Fit a kernel density, choosing the bandwidths together if `joint` and otherwise one at a time."""
    checks.flag("joint", joint)
    groups = [points] if joint else [column[:, None] for column in points.T]
    chosen = [choose_bandwidths(group, kernel) for group in groups]
    notes = tuple(dict.fromkeys(note for each in chosen for note in each.notes))
    bandwidths = np.concatenate([each.values for each in chosen])
    # A variable that moves only by rounding errors is treated as constant.
    return KernelDensity(np.where(bandwidths > 0, points, points[0]), bandwidths, kernel, joint, notes)
