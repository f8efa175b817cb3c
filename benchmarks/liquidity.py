"""IEL_COPULA against the thesis's recipe, and its cache."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.harness import Row, Workload, same_answer, seconds
from xladdin.functions.liquidity import sample
from xladdin.reading.grid import Rows
from xladdin.registry import functions
from xladdin.registry.cache import forget

_LAWS = (stats.norm, stats.logistic, stats.cauchy)


def _call(name: str, *arguments: object) -> Any:
    return functions()[name].call(arguments).cells


def _recipe(table: Rows, scenarios: int) -> Any:
    """Section 4.1 in plain SciPy: the simulated changes of total funding."""
    balances = np.array([row[1:] for row in table[1:]], dtype=float)
    changes = np.log(balances[30:] / balances[:-30])
    laws = []
    for column in changes.T:
        fitted = [law(*law.fit(column)) for law in _LAWS]
        p_values = [stats.kstest(column, law.cdf, method="asymp").pvalue for law in fitted]
        scores = p_values if max(p_values) >= 0.05 else [law.logpdf(column).sum() for law in fitted]
        laws.append(fitted[np.argmax(scores)])
    matrix = 2 * np.sin(np.pi * stats.spearmanr(changes).statistic / 6)
    uniforms = stats.norm.cdf(stats.multivariate_normal(cov=matrix).rvs(scenarios, 1))
    draws = np.column_stack([law.ppf(u) for law, u in zip(laws, uniforms.T, strict=True)])
    return np.log(np.exp(draws) @ balances[-1] / balances[-1].sum())


def rows() -> Iterator[Row]:
    table = sample.balances()
    # Our true error, from the spread over seeds, against one plain draw's.
    runs = [dict(_call("IEL_COPULA", table, None, None, seed)) for seed in range(40)]
    errors = np.std([[run["first_line"], run["second_line"]] for run in runs], axis=0, ddof=1)
    tails = np.array([0.023, 0.006])
    pilot = _recipe(table, 2_000_000)
    slopes = (np.quantile(pilot, tails * 1.2) - np.quantile(pilot, tails * 0.8)) / (0.4 * tails)
    one_draw = np.sqrt(tails * (1 - tails)) * slopes
    scenarios = math.ceil(min((one_draw / errors) ** 2))  # the line that is kinder to the recipe

    def plain() -> Any:
        return -np.quantile(_recipe(table, scenarios), tails)

    same_answer([runs[0]["first_line"], runs[0]["second_line"]], plain(), 6 * one_draw / scenarios**0.5)
    first = seconds(lambda: _call("IEL_COPULA", table), before=forget)
    yield Row(
        "`IEL_COPULA`, 521 days by 9 sources, fits included",
        "The thesis's method in SciPy, at the same standard error",
        first,
        seconds(plain, 3),
        faster=5,
        remark=f"{runs[0]['scenarios']:,} Sobol points against {scenarios:,} draws",
    )
    copy = [list(row) for row in table]
    again = seconds(lambda: _call("IEL_COPULA", copy), 20)
    yield Row("The same formula again", "Its first call", again, first, faster=20)


def workloads() -> Iterator[Workload]:
    def job(days: int = 521, sources: int = 9, scenarios: int = 2**18) -> Callable[[], object]:
        steps = np.random.default_rng(0).normal(0, 0.01, (days, sources))
        table = np.exp(steps.cumsum(axis=0)).tolist()
        return lambda: _call("IEL_COPULA", table, None, scenarios)

    yield Workload("`IEL_COPULA`, more days", "521 days", lambda times: job(days=521 * times))
    yield Workload("`IEL_COPULA`, more sources", "9 sources", lambda times: job(sources=9 * times))
    yield Workload("`IEL_COPULA`, more scenarios", "262,144", lambda times: job(scenarios=2**18 * times))
