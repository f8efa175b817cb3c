"""The bootstrap over dates, which shows how far a figure would move with another history as long."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.credit.benchmarks import historical_losses
from engine.credit.dependence import default_sample
from engine.credit.history import History
from engine.credit.margins import decay_weights
from engine.credit.measures import Z95
from engine.credit.model import Resolution, Settings, fit_model
from engine.credit.tail_index import ESTIMATORS, HIGHEST, LOWEST
from engine.errors import InputError
from engine.stats.bootstrap import block_rows
from engine.stats.montecarlo import generator, run_tasks
from engine.stats.tally import Tally
from engine.text import Text

# The error of these coarse tables is a hundredth of the spread between replicates.
_COARSE = Resolution(steps=12, cells=256)
_DATES_STREAM, _SCENARIO_STREAM = 1, 2

# The 38% is measured by `validation.credit.bootstrap_coverage`.
NARROW_RANGES = Text(
    "Resampling draws no date worse than the worst, so these ranges are too narrow: in 100 simulated "
    "histories of 60 overlapping months, the range contained the true VaR at 99.5% only 38% of the time. "
    "CREDIT_HEADLINE gives a range that allows for this.",
    "El remuestreo no saca fechas peores que la peor, así que estos rangos son demasiado estrechos: en 100 "
    "historias simuladas de 60 meses solapados, el rango contuvo el verdadero VaR al 99,5% solo el 38% de "
    "las veces. CREDIT_HEADLINE da un rango que lo tiene en cuenta.",
)


def block_length(history: History) -> int:
    """Return the block length by Carlstein's AR(1) rule on past losses, up to a quarter of the dates."""
    losses = historical_losses(history)[:, -1]
    centred = losses - losses.mean()
    if np.ptp(losses) <= 1e-12 * losses.max():
        return 1
    rho = max(float(centred[1:] @ centred[:-1] / (centred @ centred)), 0)
    length: float = (2 * rho / (1 - rho * rho)) ** (2 / 3) * (1.5 * len(losses)) ** (1 / 3)
    return max(min(round(length), len(losses) // 4), 1)


@dataclass(frozen=True)
class Resampler:
    """A circular block bootstrap. It draws runs of `block` consecutive dates, which keep slow cycles."""

    dates: int
    block: int
    seed: int

    @classmethod
    def of(cls, history: History, seed: int, block: int = 0) -> "Resampler":
        """Return the resampler of a history. If `block` is 0, it is chosen from the data."""
        dates = len(history.dates)
        seed, block = checks.whole("seed", seed, 0), checks.whole("block", block, 0)
        if block > dates // 2:
            raise InputError(
                f"A block can hold at most half of the {dates} dates, not {block}.",
                f"Un bloque puede tener como máximo la mitad de las {dates} fechas, no {block}.",
            )
        return cls(dates, block or block_length(history), seed)

    @property
    def note(self) -> Text:
        if self.block == 1:
            return Text("Dates are resampled one at a time.", "Las fechas se remuestrean de una en una.")
        return Text(
            f"Dates are resampled in blocks of {self.block}.",
            f"Las fechas se remuestrean en bloques de {self.block}.",
        )

    def rows(self, replicate: int) -> Integers:
        return block_rows(generator(self.seed, _DATES_STREAM, replicate), self.dates, self.block)


def replicate_scenarios(p: float) -> int:
    """Return a number of scenarios at which simulation adds little to the spread between replicates.

    Every replicate uses the same draws, which reduces that noise further.
    """
    return max(10_000, math.ceil(20 / (1 - checks.probability("p", p))))


def bootstrap_capital(
    history: History, settings: Settings, p: float, resampler: Resampler, replicates: int
) -> Floats:
    """Return the expected loss, VaR and ES, as replicates by labels by 3. Each replicate is refitted."""
    numbers = range(checks.whole("replicates", replicates))
    return np.array(run_tasks(partial(_capital, history, settings, p, resampler), numbers))


def _capital(history: History, settings: Settings, p: float, resampler: Resampler, replicate: int) -> Floats:
    rows = resampler.rows(replicate)
    weights = decay_weights(resampler.dates, settings.decay)[rows]
    model = fit_model(history.at_dates(rows), settings, weights, _COARSE)
    losses = model.losses(generator(resampler.seed, _SCENARIO_STREAM, 0), replicate_scenarios(p))
    tallies = [Tally.of(each, 1 - p) for each in losses]
    return np.array([(tally.mean, tally.quantile(p), tally.shortfall(p)) for tally in tallies])


def tail_indices(history: History) -> Floats:
    """Return the tail indices, as labels by `ESTIMATORS`. A label with no pair of series has NaN."""
    sample = default_sample(history)
    indices = np.full((len(history.labels), len(ESTIMATORS)), np.nan)
    for group in sample.parts:
        pairs = sample.pairs(group)
        indices[history.labels.index(group)] = [pairs.index(each) or np.nan for each in ESTIMATORS]
    return indices


def bootstrap_tail_indices(history: History, resampler: Resampler, replicates: int) -> Floats:
    """Return the tail indices of resampled histories, as replicates by labels by `ESTIMATORS`."""
    numbers = range(checks.whole("replicates", replicates))
    return np.array(run_tasks(partial(_indices, history, resampler), numbers))


def _indices(history: History, resampler: Resampler, replicate: int) -> Floats:
    return tail_indices(history.at_dates(resampler.rows(replicate)))


def index_interval(index: float, replicates: Floats) -> tuple[float, float] | tuple[None, None]:
    """Return a 95% interval for a tail index, which is symmetric in `1 / index`.

    Repeated dates bias the replicates downward, so their own quantiles cannot be used.
    """
    error = spread(1 / replicates)
    if error is None:
        return None, None
    ends = np.clip(1 / index + Z95 * error * np.array([1, -1]), 1 / HIGHEST, 1 / LOWEST)
    return float(1 / ends[0]), float(1 / ends[1])


def spread(replicates: Sequence[float] | Floats) -> float | None:
    """Return the standard deviation of the replicates that have a value."""
    values = np.asarray(replicates)[~np.isnan(replicates)]
    if len(values) < 2:
        return None
    return float(values.std(ddof=1)) if np.ptp(values) > 1e-12 * np.abs(values).max() else 0.0
