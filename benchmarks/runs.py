"""Deposit-run draws against the paper's acceptance-rejection."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.stats import ks_2samp

from benchmarks.harness import Row, Workload, same_answer, seconds
from engine.arrays import Floats
from engine.runs.density import KernelDensity, fit_density
from engine.runs.history import History, missing_assets
from engine.runs.shortfall import PAPER_DRAWS, PAPER_FACTOR, plain_draws, simulate_shortfall
from engine.runs.stress import LEAST_CASES
from engine.stats.kernels import GAUSSIAN
from engine.stats.montecarlo import Execution, executing
from xladdin.functions.runs.sample import WEEKS, sample_panel
from xladdin.registry import functions

_BATCH = 256  # proposals by dates then stay in the processor's cache
_BASELINE = "The paper's acceptance-rejection, vectorised"


def _call(name: str, *arguments: object) -> Any:
    return functions()[name].call(arguments).cells


def _heights(density: KernelDensity) -> Callable[[Floats], Floats]:
    """Return a function that gives the density up to a constant, by one matrix product and exponential."""
    centres = density.points / density.bandwidths
    right = np.vstack([centres.T, -0.5 * (centres**2).sum(axis=1), np.ones(len(centres))])

    def heights(points: Floats) -> Floats:
        scaled = points / density.bandwidths
        exponents = np.column_stack([scaled, np.ones(len(scaled)), -0.5 * (scaled**2).sum(axis=1)]) @ right
        np.maximum(exponents, -50, out=exponents)  # an exponential that underflows is slow
        return np.asarray(np.exp(exponents, out=exponents).sum(axis=1))

    return heights


def _acceptance_rejection(density: KernelDensity) -> tuple[Floats, float, int]:
    """Run the paper's chart 3.2 until it has the paper's number of draws and enough stresses.

    It uses the lowest valid ceiling. It returns the draws, the seconds that the first `PAPER_DRAWS` took, and
    the number of proposals.
    """
    heights, widths = _heights(density), density.bandwidths
    highest = density.points[heights(density.points).argmax()]
    peak = -minimize(lambda x: -heights(x[None] * widths)[0], highest / widths).fun
    random, corner, kept, start = np.random.default_rng(0), density.corner, [], time.perf_counter()
    count, stresses, proposals, elapsed = 0, 0, 0, 0.0
    while count < PAPER_DRAWS or stresses < LEAST_CASES:
        points = random.random((_BATCH, 3)) * corner
        accepted = points[random.random(_BATCH) * peak < heights(points)]
        proposals += _BATCH
        if len(accepted):
            kept.append(accepted)
            count += len(accepted)
            stresses += int((missing_assets(accepted, PAPER_FACTOR) > 0).sum())
            elapsed = elapsed or (count >= PAPER_DRAWS) * (time.perf_counter() - start)
    return np.concatenate(kept), elapsed, proposals


def rows() -> Iterator[Row]:
    table = _call("RAL_HISTORY", sample_panel(banks=1))
    history = History(*np.array([row[1:4] for row in table[1:]], dtype=float).T)
    density = fit_density(history.points("levels"), GAUSSIAN)
    start = time.perf_counter()
    theirs, for_draws, proposals = _acceptance_rejection(density)
    for_stresses = time.perf_counter() - start

    ours = plain_draws(density, 100_000, 0)
    distances = [ks_2samp(*pair).statistic for pair in zip(ours.T, theirs.T, strict=True)]
    same_answer(distances, 0, 1.95 / math.sqrt(len(theirs)))  # Kolmogorov's bound at 0.1%
    missing = missing_assets(theirs, PAPER_FACTOR)
    missing = missing[missing > 0]
    levels = np.array([0.5, 0.9, 0.95])

    def shortfall() -> list[float]:
        result = simulate_shortfall(history, density, PAPER_FACTOR, tuple(levels), len(missing), 0)
        return [result.amounts[p].value for p in levels]

    shares = (missing[:, None] <= shortfall()).mean(axis=0)
    same_answer(shares, levels, 4 * np.sqrt(2 * levels * (1 - levels) / len(missing)))
    with executing(Execution(workers=1)):
        yield Row(
            f"Deposit-run draws, {PAPER_DRAWS:,} from {WEEKS} weeks",
            _BASELINE,
            seconds(lambda: plain_draws(density, PAPER_DRAWS, 0), 20),
            for_draws,
            faster=100,
            remark=f"One thread each; it accepts 1 proposal in {proposals / len(theirs):,.0f}",
        )
        yield Row(
            f"Deposit-run stresses, {len(missing)}, with our set-up and quantiles",
            _BASELINE,
            seconds(shortfall),
            for_stresses,
            faster=100,
            remark=f"{len(missing) / len(theirs):.0%} of draws are stress",
        )


def workloads() -> Iterator[Workload]:
    def system(times: int) -> Callable[[], object]:
        panel: Any = sample_panel(banks=3)
        header, *banks = panel
        # Scaled copies, as only 21 banks are simulated. No result is shared between banks.
        copies = [
            [day, f"{bank}-{copy}", *(figure * (1 + copy / 7) for figure in figures)]
            for copy in range(times)
            for day, bank, *figures in banks
        ]
        return lambda: _call("RAL_TABLE", [header, *copies])

    def weeks(times: int) -> Callable[[], object]:
        panel = sample_panel(banks=1, weeks=WEEKS * times)
        return lambda: _call("RAL_TABLE", panel)

    def scenarios(times: int) -> Callable[[], object]:
        history = _call("RAL_HISTORY", sample_panel(banks=1))
        return lambda: _call("RAL_SHORTFALL", history, None, 200_000 * times)

    def headline(check: str) -> Callable[[int], Callable[[], object]]:
        def job(times: int) -> Callable[[], object]:
            panel = sample_panel(weeks=WEEKS * times)
            return lambda: _call("RAL_HEADLINE", panel, [["check", check], ["paper", "no"]])

        return job

    yield Workload("`RAL_HEADLINE`, check off", f"21 banks by {WEEKS} weeks", headline("no"))
    yield Workload("`RAL_HEADLINE`, range and backtest", f"21 banks by {WEEKS} weeks", headline("yes"))
    yield Workload("`RAL_TABLE`, fits included, more banks", f"3 banks by {WEEKS} weeks", system)
    yield Workload("`RAL_TABLE`, fits included, more dates", f"1 bank by {WEEKS} weeks", weeks)
    yield Workload("`RAL_SHORTFALL`, more scenarios", "200,000", scenarios)
