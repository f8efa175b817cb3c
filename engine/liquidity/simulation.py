"""Simulated outflows, `-ln(total after / total now)`, on independently scrambled Sobol points."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.special import ndtri

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.liquidity.model import FundingModel
from engine.liquidity.screen import Screen, floor_of
from engine.stats.copulas import GaussianCopula
from engine.stats.laws import Law
from engine.stats.montecarlo import DEFAULT_SEED, generator, run_chunks
from engine.stats.tally import Tally
from engine.text import CAUTION, Text, figure_text

SCENARIOS = 2**18
LEVELS = (0.977, 0.994)
_SCRAMBLES = 16
_LONGEST_SCRAMBLE = 2**16
_BLOCK_CELLS = 2**16  # small enough to stay in the processor's cache
_HALF_STEP = 2.0**-31  # Sobol points are multiples of 2^-30, and 0 has no normal score
_LEAST_BEYOND = 5
_PILOT = 2**14  # scenarios that place the floor of a screen


@dataclass(frozen=True)
class Outflows:
    """The outflow's quantile at each of `levels`, with its simulation error over the scrambles."""

    levels: tuple[float, ...]
    quantiles: tuple[float, ...]
    errors: tuple[float, ...]
    neighbourhoods: tuple[tuple[float, float], ...]  # the outflows near each quantile, for contributions
    scenarios: int
    seed: int

    @property
    def notes(self) -> tuple[Text, ...]:
        notes = []
        if min(self.quantiles) < 0:
            notes.append(
                CAUTION
                + Text(
                    "a requirement is negative because growth is counted as liquidity, so a bank with no "
                    "liquid assets would pass. Use IEL_HEADLINE.",
                    "un requerimiento es negativo porque el crecimiento cuenta como liquidez, así que "
                    "cumpliría una entidad sin activos líquidos. Use IEL_HEADLINE.",
                )
            )
        if max(self.quantiles) > 0.25:
            notes.append(
                Text(
                    "The requirement is a log change, x. At this size it overstates the share lost, which is "
                    "1 - exp(-x).",
                    "El requerimiento es una variación logarítmica, x. Con este tamaño exagera la parte "
                    "perdida, que es 1 - exp(-x).",
                )
            )
        return tuple(notes)


@dataclass(frozen=True)
class Contributions:
    """Each source's part of each quantile, (levels, d). A row adds up to its quantile."""

    parts: Floats
    errors: Floats


def simulate(
    model: FundingModel,
    levels: Sequence[float] = LEVELS,
    scenarios: int = SCENARIOS,
    seed: int = DEFAULT_SEED,
) -> Outflows:
    """Simulate the outflow, and return its quantiles over all the scrambles together.

    Each scramble's share of outflows beyond a quantile is an independent estimate. The standard error of
    these shares, times the slope of the quantile function, is the simulation error of the quantile.
    """
    levels = [checks.probability("levels", level) for level in levels]
    scenarios, seed = checks.whole("scenarios", scenarios), checks.whole("seed", seed, 0)
    if not levels:
        raise InputError("levels: at least one is needed.", "levels: se necesita al menos uno.")
    if (needed := _LEAST_BEYOND / (1 - max(levels))) > scenarios:
        level = figure_text(max(levels), "g")
        raise InputError(
            f"A confidence of {level.en} needs at least {needed:,.0f} scenarios, not {scenarios:,}.",
            f"Una confianza de {level.es} necesita al menos {needed:.0f} escenarios, no {scenarios}.",
        )
    share = min(1.2 * (1 - min(levels)), 1.0)
    screen = _screen(model, scenarios, lambda: floor_of(draw_outflows(model, _PILOT, seed), share))
    scrambles = run_chunks(partial(_tally, model, share, screen), scenarios, seed, _scramble_size(scenarios))
    pooled = Tally.merge(scrambles)
    counts = np.array([scramble.count for scramble in scrambles])
    quantiles, errors, neighbourhoods = [], [], []
    for p in levels:
        quantile = pooled.quantile(p)
        beyond = np.array([len(each.tail) - np.searchsorted(each.tail, quantile) for each in scrambles])
        # Counts are whole, so the share is never known to better than about one draw.
        share_error = max(float(_ratio_error(beyond, counts)), 0.5 / scenarios)
        quantiles.append(quantile)
        errors.append(share_error * pooled.quantile_se(p) / math.sqrt(p * (1 - p) / scenarios))
        width = min(max(0.1 * (1 - p), 2 / scenarios), 0.5 * (1 - p))
        neighbourhoods.append((pooled.quantile(p - width), pooled.quantile(p + width)))
    return Outflows(tuple(levels), tuple(quantiles), tuple(errors), tuple(neighbourhoods), scenarios, seed)


def contributions(model: FundingModel, outflows: Outflows) -> Contributions:
    """Return each source's mean loss over the scenarios of `outflows` that lie near each quantile."""
    screen = _screen(model, outflows.scenarios, lambda: min(outflows.neighbourhoods)[0])
    task = partial(_losses_near, model, outflows.neighbourhoods, screen)
    size = _scramble_size(outflows.scenarios)
    sums = np.array(run_chunks(task, outflows.scenarios, outflows.seed, size))  # (scrambles, levels, d + 1)
    losses, counts = sums[..., :-1], sums[..., -1:]
    means = losses.sum(axis=0) / counts.sum(axis=0)
    # The neighbourhood's mean outflow is not quite the quantile, so the difference is shared out.
    sizes = np.abs(means) / np.maximum(np.abs(means).sum(axis=1, keepdims=True), np.finfo(float).tiny)
    parts = means + sizes * (np.array(outflows.quantiles) - means.sum(axis=1))[:, None]
    return Contributions(parts, np.hypot(_ratio_error(losses, counts), sizes * np.c_[list(outflows.errors)]))


def draw_outflows(model: FundingModel, size: int, seed: int = DEFAULT_SEED) -> Floats:
    """Return every outflow of one scramble."""
    blocks = _changes(model, generator(checks.whole("seed", seed, 0), 0), checks.whole("size", size))
    return np.concatenate([_outflows(model, block) for block in blocks])


def _scramble_size(scenarios: int) -> int:
    return min(math.ceil(scenarios / _SCRAMBLES), _LONGEST_SCRAMBLE)


def _screen(model: FundingModel, scenarios: int, floor: Callable[[], float]) -> Screen | None:
    """Return a screen for the outflows from `floor()` up, if there are enough scenarios to repay it."""
    if scenarios < 4 * _PILOT or not isinstance(model.copula, GaussianCopula):
        return None
    return Screen.of(partial(_changes_at, model), model.weights, floor())


def _changes(
    model: FundingModel, source: np.random.Generator, size: int, screen: Screen | None = None
) -> Iterator[Floats]:
    """Yield blocks (d, n) of log changes from one scrambled sequence, less those that a screen clears."""
    dimension, seed = model.copula.uniforms_needed, int(source.integers(2**63))
    factor = model.copula.correlation.factor
    if isinstance(model.copula, GaussianCopula) and not screen and size * dimension <= _BLOCK_CELLS:
        yield _changes_at(model, factor @ _short_scramble(dimension, seed, size))
        return
    blocks = _sobol(dimension, seed, size)
    if screen:
        kept = np.concatenate([block.compress(screen.of_uniforms(block, factor), axis=0) for block in blocks])
        blocks = iter(np.array_split(kept, kept.size // _BLOCK_CELLS + 1))
    for block in blocks:
        yield _changes_at(model, model.copula.normal_scores(np.add(block.T, _HALF_STEP, order="C")))


def _sobol(dimension: int, seed: int, size: int) -> Iterator[Floats]:
    """Yield blocks (n, dimension) of the points of one scramble."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimension, rng=seed)
    block = 2 ** min(max(int(math.log2(_BLOCK_CELLS / dimension)), 6), math.ceil(math.log2(size)))
    return (sequence.random(block)[: size - start] for start in range(0, size, block))


@lru_cache(maxsize=_SCRAMBLES)
def _short_scramble(dimension: int, seed: int, size: int) -> Floats:
    """Return independent normal scores (dimension, size). Each forecast of a backtest uses the same ones."""
    points = np.concatenate(list(_sobol(dimension, seed, size)))
    return np.asarray(ndtri(np.add(points.T, _HALF_STEP, order="C")))


def _changes_at(model: FundingModel, scores: Floats) -> Floats:
    """Turn each source's normal scores into its log changes, in place."""
    for row, law in zip(scores, model.laws, strict=True):
        row[:] = law.from_normal(row) if isinstance(law, Law) else law
    return scores


def _outflows(model: FundingModel, changes: Floats) -> Floats:
    # The largest change is factored out, since the exponential of a Cauchy draw can overflow or underflow.
    largest = changes.max(axis=0)
    relative = np.exp(changes - largest)
    return np.asarray(-largest - np.log(model.weights @ relative / model.weights.sum()))


def _tally(
    model: FundingModel, share: float, screen: Screen | None, source: np.random.Generator, size: int
) -> Tally:
    """Tally one scramble. Only its tail is used, so an outflow below a screen's floor counts as the floor."""
    outflows = np.concatenate([_outflows(model, each) for each in _changes(model, source, size, screen)])
    if not screen or screen.floor == -np.inf:
        return Tally.of(outflows, share)
    above = np.sort(outflows[~(outflows <= screen.floor)])
    floors = np.full(max(math.ceil(share * size) - len(above), 1), screen.floor)
    return Tally(size, math.nan, math.nan, np.append(floors, above))


def _losses_near(
    model: FundingModel,
    neighbourhoods: Sequence[tuple[float, float]],
    screen: Screen | None,
    source: np.random.Generator,
    size: int,
) -> Floats:
    """Return, for each neighbourhood, the sum of each source's losses in it and its number of scenarios."""
    sums = np.zeros((len(neighbourhoods), len(model.laws) + 1))
    for changes in _changes(model, source, size, screen):
        outflows = _outflows(model, changes)
        for row, (low, high) in zip(sums, neighbourhoods, strict=True):
            near = (low <= outflows) & (outflows <= high)
            # Money lost adds up across sources; this factor turns its sum into the log outflow.
            lost = -np.expm1(-outflows[near])
            factor = np.divide(outflows[near], lost, out=np.ones_like(lost), where=lost != 0)
            row[:-1] += model.weights * (-np.expm1(changes[:, near]) @ factor)
            row[-1] += near.sum()
    return sums


def _ratio_error(totals: Floats | Integers, counts: Floats) -> Floats:
    """Return the standard error of `sum(totals) / sum(counts)` over independent scrambles, on axis 0."""
    residuals = totals - counts * totals.sum(axis=0) / counts.sum(axis=0)
    return np.asarray(
        np.sqrt((residuals**2).sum(axis=0) * len(totals) / (len(totals) - 1)) / counts.sum(axis=0)
    )
