"""A million grouped-t scenarios at the paper's size: 62 buckets, so 124 series, and 60 dates."""

import math
import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from benchmarks._plain_credit import plain_losses
from benchmarks.harness import Row, Workload, same_answer, seconds
from engine.arrays import Floats
from engine.credit.dependence import default_sample
from engine.credit.history import History, history_from
from engine.credit.model import Settings, fit_model
from engine.credit.sample import sample_history
from engine.credit.simulation import Losses, kept_share, simulate
from xladdin import limits
from xladdin.functions.credit.arguments import sample_rows
from xladdin.registry import functions

SCENARIOS, P = 1_000_000, 0.995
WORK = "Grouped t, 124 series, a million scenarios, fits included"


def _ours(history: History) -> tuple[Losses, ...]:
    return simulate(fit_model(history, Settings()), SCENARIOS, 0, kept_share(SCENARIOS, P))


def _statsmodels(matrix: Floats) -> None:
    from statsmodels.distributions.copula.api import StudentTCopula

    copula = StudentTCopula(0.999 * matrix + 0.001 * np.eye(len(matrix)), df=8, k_dim=len(matrix))
    for seed in range(SCENARIOS // 50_000):
        copula.rvs(50_000, (), seed)


def _floor(factor: Floats) -> None:
    generator = np.random.default_rng(0)
    with threadpool_limits(1):
        for _ in range(SCENARIOS // 1_000):
            generator.standard_normal((1_000, len(factor))) @ factor.T


def rows() -> Iterator[Row]:
    # The last bucket of each product is given a rate that varies, so that every series enters the copula.
    history = history_from(sample_history(in_default=(0.9, 0.03)))
    correlation = default_sample(history).correlation("grouped_t")
    same_answer(len(correlation.matrix), 124, 0)
    loaded = psutil.Process().memory_info().rss
    tracemalloc.start()
    tallies = [losses.tally for losses in _ours(history)]
    peak = (loaded + tracemalloc.get_traced_memory()[1]) / 2**20
    tracemalloc.stop()

    model, start = fit_model(history, Settings()), time.perf_counter()
    plain = plain_losses(history, model, SCENARIOS, seed=1)
    var = np.quantile(plain, P, axis=0)
    baseline, errors = time.perf_counter() - start, 4 * math.sqrt(2)
    same_answer([t.quantile(P) for t in tallies], var, [errors * t.quantile_se(P) for t in tallies])
    same_answer([t.mean for t in tallies], plain.mean(axis=0), [errors * t.mean_se for t in tallies])

    ours = seconds(lambda: _ours(history), 3)
    remark = f"peak memory {peak:,.0f} MB with the libraries, of 1,000 allowed"
    yield Row(WORK, "The plain SciPy version", ours, baseline, 20, remark=remark, met_besides=peak < 1_000)
    theirs = seconds(lambda: _statsmodels(correlation.matrix), 1)
    yield Row(WORK, "statsmodels' t copula, uniforms only", ours, theirs)
    floor = seconds(lambda: _floor(correlation.factor), 2)
    yield Row(WORK, "Drawing and correlating 124 normals in double precision, on one thread", ours, floor)


def _capital(dates: int, scenarios: int) -> Callable[[], object]:
    history, capital = sample_rows(dates=dates), functions()["CREDIT_CAPITAL"]

    def work() -> object:
        with limits.full_run():
            return capital.call([history, "grouped_t", P, scenarios])

    return work


def _headline(dates: int) -> Callable[[], object]:
    history = sample_rows(dates=dates)
    return lambda: functions()["CREDIT_HEADLINE"].call([history, [["check", "no"]]])


def workloads() -> Iterator[Workload]:
    yield Workload(
        "`CREDIT_HEADLINE`, check off", "60 dates of 62 buckets", lambda times: _headline(60 * times)
    )
    yield Workload(
        "`CREDIT_CAPITAL`, more scenarios", "a million", lambda times: _capital(60, SCENARIOS * times)
    )
    yield Workload(
        "`CREDIT_CAPITAL`, more dates", "60 dates of 62 buckets", lambda times: _capital(60 * times, 100_000)
    )
