"""The one runner for simulations and backtests.

Work is cut into chunks, each with its own seed, and results come back in chunk order. So the numbers
depend on the seed and the chunk size, never on the number of workers or on where they run.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from engine import checks
from engine.errors import Cancelled, InputError
from engine.stats.dispatch import PULSE_SECONDS as PULSE_SECONDS
from engine.stats.dispatch import ClusterFailure as ClusterFailure
from engine.stats.dispatch import Pending as Pending
from engine.stats.dispatch import in_order as in_order

Item = TypeVar("Item")
Result = TypeVar("Result")

# Calc passes a skipped argument as 0, so any other default would change the draws unseen.
DEFAULT_SEED = 0


@dataclass(frozen=True)
class Execution:
    """The settings for where chunks run and how progress is reported. They never change a result.

    `progress(done, total)` is called on the caller's thread as each run of chunks advances, and about
    once a second while it waits. It stops the run by raising `Cancelled`. `scheduler` is the address of a
    Dask scheduler.
    """

    workers: int | None = None
    scheduler: str | None = None
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            checks.whole("workers", self.workers, 0)


_execution: ContextVar[Execution | None] = ContextVar("execution", default=None)
_inside: ContextVar[Callable[[], None] | None] = ContextVar("inside_a_task", default=None)


@contextmanager
def executing(execution: Execution) -> Iterator[None]:
    """Apply these settings to every simulation that starts inside the block."""
    token = _execution.set(execution)
    try:
        yield
    except ClusterFailure as failure:
        raise InputError(*failure.args) from None
    finally:
        _execution.reset(token)


def current_execution() -> Execution:
    return _execution.get() or Execution()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Limit BLAS to one thread. More would compete with other work and change the order of its sums."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


def run_tasks(task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return `[task(item) for item in items]`, computed in parallel. For a cluster, `task` must pickle."""
    results: list[Result] = []
    if check := _inside.get():
        for item in items:
            check()
            results.append(task(item))
        return results
    execution = current_execution()
    report = execution.progress or (lambda done, total: None)
    report(0, len(items))
    with _results(task, items, execution, lambda: report(len(results), len(items))) as stream:
        for result in stream:
            results.append(result)
            report(len(results), len(items))
    return results


def run_chunks(
    task: Callable[[np.random.Generator, int], Result], scenarios: int, seed: int, chunk_size: int
) -> list[Result]:
    """Call `task(generator, size)` on chunks whose sizes add up to `scenarios`.

    A task should return sums and tails (see `engine.stats.tally`), not every draw.
    """
    scenarios, chunk_size = checks.whole("scenarios", scenarios, 0), checks.whole("chunk_size", chunk_size)
    sizes = [min(chunk_size, scenarios - start) for start in range(0, scenarios, chunk_size)]
    return run_tasks(partial(_run_chunk, task, seed), list(enumerate(sizes)))


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Return the generator of one numbered stream. The streams of a seed are independent of each other."""
    entropy = checks.whole("seed", seed, 0)
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(entropy, spawn_key=stream)))


def _run_chunk(
    task: Callable[[np.random.Generator, int], Result], seed: int, chunk: tuple[int, int]
) -> Result:
    index, size = chunk
    return task(generator(seed, index), size)


def _run_alone(task: Callable[[Item], Result], check: Callable[[], None] | None, item: Item) -> Result:
    """Run one task. A simulation inside it stays on its thread, and calls `check` between chunks."""
    token = _inside.set(check or (lambda: None))
    try:
        with np.errstate(all="ignore"):
            return task(item)
    finally:
        _inside.reset(token)


def _every(seconds: float, action: Callable[[], None]) -> Callable[[], None]:
    last = time.monotonic()

    def throttled() -> None:
        nonlocal last
        if time.monotonic() - last >= seconds:
            last = time.monotonic()
            action()

    return throttled


@contextmanager
def _results(
    task: Callable[[Item], Result], items: Sequence[Item], execution: Execution, waiting: Callable[[], None]
) -> Iterator[Iterator[Result]]:
    workers = min(execution.workers or os.cpu_count() or 1, len(items))
    if execution.scheduler and items:
        from engine.stats.cluster import on_cluster

        with on_cluster(partial(_run_alone, task, None), items, execution.scheduler, waiting) as stream:
            yield stream
        return
    with one_blas_thread():
        if workers <= 1:
            yield map(partial(_run_alone, task, _every(PULSE_SECONDS, waiting)), items)
            return
        pool, abandoned = ThreadPoolExecutor(workers), threading.Event()

        def check() -> None:
            if abandoned.is_set():
                raise Cancelled

        def result(future: Future[Result]) -> Result:
            while not wait([future], PULSE_SECONDS).done:
                waiting()
            return future.result()

        alone = partial(_run_alone, task, check)
        try:
            yield in_order(lambda item: pool.submit(alone, item), result, items, lambda: 4 * workers)
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
