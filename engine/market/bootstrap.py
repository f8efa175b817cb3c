"""Intervals by the circular block bootstrap, which allows for bad days that come in runs."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError, RiskbookError
from engine.market.losses import Losses
from engine.market.models import METHODS, Method, fit_static
from engine.market.tail import TailCount, resolve_count
from engine.stats.bootstrap import block_rows, interval, student_reach
from engine.stats.montecarlo import DEFAULT_SEED, run_chunks
from engine.stats.samples import finite_series
from engine.text import Text

RESAMPLED: tuple[Method, ...] = ("pareto", "gpd", "historical", "normal")
LEAST_BLOCKS = 5
_CHUNK = 50
_MOST_MISSING = 0.025  # the resamples without a figure are the extreme ones, so few may be dropped


@dataclass(frozen=True)
class Resampled:
    """A figure of the data and its interval, with the simulation's standard error of each end."""

    estimate: float
    low: float
    high: float
    low_se: float
    high_se: float


@dataclass(frozen=True)
class BootstrapIntervals:
    """One model's intervals. An interval is `None` where too many resamples gave no figure."""

    method: Method
    var: Resampled | None
    es: Resampled | None
    notes: tuple[Text, ...]


def default_block(days: int) -> int:
    """Return twice the square root of the days. Volatility stays high for months, so blocks are long."""
    return max(min(round(2 * math.sqrt(checks.whole("days", days, 0))), days // LEAST_BLOCKS), 1)


def bootstrap_intervals(
    returns: Floats,
    p: float,
    level: float,
    resamples: int,
    *,
    tail_count: TailCount = None,
    methods: Sequence[Method] = RESAMPLED,
    block: int | None = None,
    seed: int = DEFAULT_SEED,
    unbiased: bool = False,
) -> list[BootstrapIntervals]:
    """Return each model's intervals, by refitting it on each resample at the data's own tail count."""
    returns, resamples = finite_series("returns", returns), checks.whole("resamples", resamples, 2)
    checks.probability("p", p)
    checks.probability("level", level)
    checks.flag("unbiased", unbiased)
    for method in methods:
        checks.one_of("methods", method, [each for each in METHODS if each != "garch"])
    block = default_block(len(returns)) if block is None else checks.whole("block", block)
    count = resolve_count(Losses.of(returns), tail_count)
    if block > len(returns) // LEAST_BLOCKS:
        raise InputError(
            f"Blocks of {block:,} days are too long for {len(returns):,} returns; "
            f"the most is {len(returns) // LEAST_BLOCKS:,}.",
            f"Los bloques de {block} días son muy largos para {len(returns)} retornos; "
            f"el máximo es {len(returns) // LEAST_BLOCKS}.",
        )
    task = partial(_refit, returns, block, p, count, tuple(methods), unbiased)
    resampled = np.concatenate(run_chunks(task, resamples, checks.whole("seed", seed, 0), _CHUNK))
    estimates = _figures(returns, p, count, methods, unbiased)
    reach = student_reach(len(returns) / block, level)
    return [
        _summarise(method, estimates[index], resampled[:, index], reach)
        for index, method in enumerate(methods)
    ]


def _refit(
    returns: Floats,
    block: int,
    p: float,
    count: int,
    methods: Sequence[Method],
    unbiased: bool,
    generator: np.random.Generator,
    size: int,
) -> Floats:
    figures = np.empty((size, len(methods), 2))
    for row in figures:
        row[:] = _figures(returns[block_rows(generator, len(returns), block)], p, count, methods, unbiased)
    return figures


def _figures(returns: Floats, p: float, count: int, methods: Sequence[Method], unbiased: bool) -> Floats:
    """Return the VaR and ES of each method, (methods, 2), with NaN where there is none."""
    figures = np.full((len(methods), 2), np.nan)
    with suppress(RiskbookError):
        losses = Losses.of(returns)
        for pair, method in zip(figures, methods, strict=True):
            with suppress(RiskbookError):
                model = fit_static(losses, method, count, unbiased=unbiased)
                pair[0] = model.var(np.array(p))
                pair[1] = model.es(np.array(p))
    return figures


def _summarise(method: Method, estimates: Floats, resampled: Floats, reach: float) -> BootstrapIntervals:
    intervals, notes = [], []
    for name, estimate, values in zip(("VaR", "ES"), estimates.tolist(), resampled.T, strict=True):
        found = values[np.isfinite(values)]
        missing = len(values) - len(found)
        usable = math.isfinite(estimate) and missing <= _MOST_MISSING * len(values)
        intervals.append(_interval(estimate, found, reach) if usable else None)
        if not math.isfinite(estimate):
            notes.append(
                Text(
                    f"This model gives no {name} for these returns.",
                    f"Este modelo no da un {name} con estos retornos.",
                )
            )
        elif missing:
            notes.append(
                Text(
                    f"{missing:,} of {len(values):,} resamples gave no {name}.",
                    f"{missing} de {len(values)} remuestras no dieron {name}.",
                )
            )
    return BootstrapIntervals(method, intervals[0], intervals[1], tuple(notes))


def _interval(estimate: float, resampled: Floats, reach: float) -> Resampled:
    """Return the interval, with the simulation error that its standard deviation gives to each end."""
    found = interval(estimate, resampled, reach)
    positive = estimate > 0 and resampled.min() > 0
    values = np.log(resampled) if positive else resampled / (float(np.abs(resampled).max()) or 1.0)
    squares = (values - values.mean()) ** 2
    variance = float(squares.sum()) / (len(values) - 1)
    relative = float(squares.std()) / (2 * variance * math.sqrt(len(values))) if variance else 0.0
    if positive:
        errors = [end * reach * math.sqrt(variance) * relative for end in (found.lower, found.upper)]
    else:
        errors = [reach * found.se * relative] * 2
    return Resampled(estimate, found.lower, found.upper, *errors)
