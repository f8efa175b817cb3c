"""The histograms of figures 5.1 to 5.11."""

import numpy as np

from engine.arrays import Floats
from engine.liquidity.model import FundingModel
from engine.liquidity.simulation import draw_outflows
from engine.stats.histogram import Histogram
from engine.stats.laws import Law
from engine.stats.montecarlo import DEFAULT_SEED

BINS = 24
_DRAWS = 2**16


def source_histogram(changes: Floats, law: Law | float) -> tuple[Histogram, Floats | None]:
    """Return the histogram of a source's changes, and its fitted density if the source varies."""
    if not isinstance(law, Law):
        return Histogram.of(changes, BINS, (law - 0.01, law + 0.01)), None
    found = Histogram.of(changes, BINS, _span(changes, 0))
    # This is the mean density over each bar, since a sharp peak between two midpoints would vanish.
    return found, np.diff(law.cdf(found.edges)) / np.diff(found.edges)


def simulated_histograms(model: FundingModel, seed: int = DEFAULT_SEED) -> tuple[Histogram, Histogram]:
    """Return the histograms of the simulated log change of total funding, and of the funding that is left."""
    changes = -draw_outflows(model, _DRAWS, seed)
    low, high = _span(changes, 0.001)
    funding = model.funding * np.exp(np.minimum(changes, high + 1))
    edges = np.linspace(model.funding * np.exp(low), model.funding * np.exp(high), BINS + 1)
    return Histogram.of(changes, np.linspace(low, high, BINS + 1)), Histogram.of(funding, edges)


def _span(values: Floats, tail: float) -> tuple[float, float]:
    """Return the range to draw. If it included far outliers, nearly all values would fall in one bar."""
    low, lower_decile, upper_decile, high = np.quantile(values, [tail, 0.1, 0.9, 1 - tail])
    reach = 2 * (upper_decile - lower_decile) or np.inf
    return max(low, lower_decile - reach) - 1e-9, min(high, upper_decile + reach) + 1e-9
