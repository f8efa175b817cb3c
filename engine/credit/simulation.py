"""The loss distribution of each product and of the book, kept as sums, tails and bin counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.credit.beta import LogSums
from engine.credit.model import Model
from engine.errors import LimitError
from engine.stats.histogram import Histogram
from engine.stats.montecarlo import run_chunks
from engine.stats.tally import Tally

LEVELS = (0.99, 0.995, 0.999, 0.9995)

_FINE_BINS = 1_024
_MOST_KEPT = 40_000_000


@dataclass(frozen=True)
class Losses:
    """The simulated losses of one product or of the book. `counts` are over equal bins between `bounds`."""

    tally: Tally
    logs: LogSums
    counts: Integers
    bounds: tuple[float, float]

    @property
    def is_constant(self) -> bool:
        return self.bounds[0] == self.bounds[1]

    def binned(self, bins: int) -> Histogram:
        """Return the histogram with `bins` equal bins over the losses that occurred."""
        used = np.flatnonzero(self.counts)
        marks = np.linspace(used[0], used[-1] + 1, checks.whole("bins", bins) + 1)
        below = np.interp(marks, np.arange(_FINE_BINS + 1), np.append(0, np.cumsum(self.counts)))
        low, high = self.bounds
        return Histogram(low + (high - low) * marks / _FINE_BINS, np.diff(below), self.tally.count)

    def histogram(self, bins: int) -> tuple[Floats, Floats]:
        """Return the edges of those bins, and the share of the scenarios in each."""
        found = self.binned(bins)
        return found.edges, found.shares


def chunk_size(scenarios: int) -> int:
    """Return the scenarios in a chunk. It grows in very large runs, to keep the partial results few."""
    return 2**15 * min(max(checks.whole("scenarios", scenarios) // 2**22, 1), 8)


def kept_share(scenarios: int, p: float) -> float:
    """Return the share of the worst losses to keep.

    It covers the `p` quantile, the paper's levels and, in a small run, the search for a Pareto threshold.
    """
    checks.whole("scenarios", scenarios)
    checks.probability("p", p)
    return min(max(1.25 * (1 - min(p, LEVELS[0])), min(0.2, 100_000 / scenarios)), 1.0)


def simulate(model: Model, scenarios: int, seed: int, share: float) -> tuple[Losses, ...]:
    """Simulate the losses of each product and of the book, and keep the worst `share` of them."""
    return simulate_together([model], scenarios, seed, share)[0]


def simulate_together(
    models: Sequence[Model], scenarios: int, seed: int, share: float
) -> list[tuple[Losses, ...]]:
    """Return what `simulate` gives for each model. Only their margins differ, so they share the draws."""
    scenarios, seed = checks.whole("scenarios", scenarios), checks.whole("seed", seed, 0)
    checks.number("share", share, at_least=0, at_most=1)
    labels = len(models[0].weights)
    if (kept := round(share * scenarios * labels)) > _MOST_KEPT:
        raise LimitError(
            f"This run would keep {kept:,} tail losses, over the limit of {_MOST_KEPT:,}; "
            "raise p, or use fewer scenarios or products.",
            f"Esta corrida guardaría {kept} pérdidas de cola, más que el límite de {_MOST_KEPT}; "
            "suba p, o use menos escenarios o productos.",
        )
    chunks = run_chunks(partial(_chunk, models, share), scenarios, seed, chunk_size(scenarios))
    return [_merged(own) for own in zip(*chunks, strict=True)]


def _merged(chunks: Sequence[list[Losses]]) -> tuple[Losses, ...]:
    return tuple(
        Losses(
            Tally.merge([part.tally for part in parts]),
            LogSums.merge([part.logs for part in parts]),
            np.sum([part.counts for part in parts], axis=0),
            parts[0].bounds,
        )
        for parts in zip(*chunks, strict=True)
    )


def _chunk(
    models: Sequence[Model], share: float, generator: np.random.Generator, size: int
) -> list[list[Losses]]:
    drawn = models[0].losses_with(models[1:], generator, size)
    return [_summaries(model, losses, share) for model, losses in zip(models, drawn, strict=True)]


def _summaries(model: Model, drawn: Floats, share: float) -> list[Losses]:
    summaries = []
    for losses, (low, high) in zip(drawn, model.extremes().tolist(), strict=True):
        np.clip(losses, low, high, out=losses)  # only rounding can pass a bound
        bins = ((losses - low) * (_FINE_BINS / max(high - low, 1e-300))).astype(np.intp)
        counts = np.bincount(np.minimum(bins, _FINE_BINS - 1), minlength=_FINE_BINS)
        summaries.append(Losses(Tally.of(losses, share), LogSums.of(losses), counts, (low, high)))
    return summaries
