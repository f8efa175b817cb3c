"""One variable's histogram beside its marginal distribution under each density, for a chart."""

from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import RiskbookError
from engine.runs.alternatives import ALTERNATIVES
from engine.runs.density import KernelDensity
from engine.stats.histogram import Histogram
from engine.stats.laws import fit_law
from engine.text import Text

BINS = 60


@dataclass(frozen=True)
class Margins:
    """The histogram of a variable and its fitted densities.

    `densities` holds the mean density in each bin, by family. A family that did not fit has `None`.
    """

    histogram: Histogram
    densities: dict[str, Floats | None]
    notes: tuple[Text, ...]


def margins_of(kernel: KernelDensity, axis: int, values: Floats) -> Margins:
    """Compare the `values` of one variable with the kernel's margin on that axis, and the two alternatives.

    Each density is averaged over a bin, because a narrow kernel could fall between the points of a chart.
    """
    checks.whole("axis", axis, 0, len(kernel.bandwidths) - 1)
    room = np.ptp(values) / 10 or abs(values[0]) / 10 or 1.0
    edges = np.linspace(max(values.min() - room, 0), values.max() + room, BINS + 1)
    densities: dict[str, Floats | None] = {"kernel": np.diff(kernel.margin_cdf(axis, edges)) / np.diff(edges)}
    notes = list(kernel.notes)
    for family in ALTERNATIVES:
        try:
            densities[family] = np.diff(fit_law(family, values).law.cdf(edges)) / np.diff(edges)
        except RiskbookError as error:
            densities[family] = None
            notes.append(error.text)
    return Margins(Histogram.of(values, edges), densities, tuple(notes))
