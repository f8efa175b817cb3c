"""Run 100 million credit scenarios once on a local Dask cluster, and print the time and the peak memory.

It takes minutes, so it is no part of the default run: `python -m benchmarks._credit_cluster [SCENARIOS]`.
"""

import argparse
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from engine.stats.montecarlo import Execution, executing
from tests.clusters import local_cluster
from xladdin import limits
from xladdin.functions.credit.arguments import sample_rows
from xladdin.registry import functions

_SAMPLING_SECONDS = 0.05


def _resident_bytes() -> int:
    """Return the memory of this process, which also runs the scheduler, and of its workers."""
    own, total = psutil.Process(), 0
    for process in (own, *own.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


@contextmanager
def _watching_memory() -> Iterator[list[int]]:
    readings, done = [_resident_bytes()], threading.Event()

    def watch() -> None:
        while not done.wait(_SAMPLING_SECONDS):
            readings.append(_resident_bytes())

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield readings
    finally:
        done.set()
        watcher.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="?", type=int, default=100_000_000)
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1)
    given = parser.parse_args()
    capital, history = functions()["CREDIT_CAPITAL"], sample_rows()
    with (
        local_cluster(given.workers) as client,
        executing(Execution(scheduler=client.scheduler.address)),
        limits.full_run(),
        _watching_memory() as memory,
    ):
        start = time.perf_counter()
        cells = capital.call([history, "grouped_t", 0.995, given.scenarios]).cells
        elapsed = time.perf_counter() - start
    assert isinstance(cells, list)
    total = dict(zip(cells[0], cells[-1], strict=True))
    print(f"CREDIT_CAPITAL of the sample book: {given.scenarios:,} scenarios on {given.workers} Dask workers")
    print(f"Time: {elapsed:,.1f} s, without starting the cluster")
    print(f"Peak memory of all processes: {max(memory) / 2**20:,.0f} MB, from {memory[0] / 2**20:,.0f} MB")
    print(f"VaR at 99.5%: {total['var']:.4%} of exposure, with a simulation error of {total['var_se']:.4%}")


if __name__ == "__main__":
    main()
