"""Collects a number of stress scenarios from any source of candidates, chunk by chunk."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.stats.estimate import Estimate as Estimate
from engine.stats.montecarlo import run_chunks
from engine.stats.tally import Tally

DEFAULT_SCENARIOS = 20_000
LEAST_CASES = 200
_CHUNK = 50_000
_BATCH = 100_000
_TRIES_PER_CASE = 200

# A function that draws a number of candidates. It returns how many lie within the paper's bounds, and the
# stress scenarios among them, with shape (measures, cases).
Candidates = Callable[[np.random.Generator, int], tuple[int, Floats]]


@dataclass(frozen=True)
class Stresses:
    """The result of a simulation, in which `hits` of the `tried` candidates were stress scenarios.

    `tallies` has one entry for each measure, and is empty if there was no stress.
    """

    tried: int
    hits: int
    tallies: tuple[Tally, ...]

    @property
    def cases(self) -> int:
        return self.tallies[0].count if self.tallies else 0

    def probability(self, of_candidate: float) -> Estimate[float]:
        """Return the probability of stress, given the probability that a draw is a candidate."""
        if not self.tried:
            return Estimate(0.0, 0.0)
        share = self.hits / self.tried
        return Estimate(of_candidate * share, of_candidate * math.sqrt(share * (1 - share) / self.tried))

    def quantiles(self, measure: int, levels: tuple[float, ...]) -> dict[float, Estimate[float]]:
        tally = self.tallies[measure]
        return {p: Estimate(tally.quantile(p), tally.quantile_se(p)) for p in levels}


NO_STRESS = Stresses(0, 0, ())


def collect(candidates: Candidates, scenarios: int, seed: int, lowest_level: float) -> Stresses:
    """Draw until there are `scenarios` stresses, or until 200 times as many candidates were tried."""
    scenarios, seed = checks.whole("scenarios", scenarios), checks.whole("seed", seed, 0)
    checks.probability("lowest_level", lowest_level)
    parts = run_chunks(partial(_chunk, candidates, 1 - lowest_level), scenarios, seed, _CHUNK)
    by_measure = zip(*(part.tallies for part in parts if part.tallies), strict=True)
    tried, hits = sum(part.tried for part in parts), sum(part.hits for part in parts)
    return Stresses(tried, hits, tuple(map(Tally.merge, by_measure)))


def _chunk(candidates: Candidates, share: float, generator: np.random.Generator, size: int) -> Stresses:
    found, drawn, tried, hits = [], 0, 0, 0
    while hits < size and drawn < _TRIES_PER_CASE * size:
        batch = min(math.ceil(1.05 * (size - hits) * (drawn + 1) / (hits + 1)) + 100, _BATCH)
        counted, measures = candidates(generator, batch)
        found.append(measures)
        drawn, tried, hits = drawn + batch, tried + counted, hits + measures.shape[1]
    kept = np.concatenate(found, axis=1)[:, :size]
    return Stresses(tried, hits, tuple(Tally.of(row, share) for row in kept) if hits else ())
