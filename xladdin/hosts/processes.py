"""Spreads independent work over this process and some others, where threads would wait on each other.

Each child is a fresh interpreter, as Windows requires, and leaves as soon as its parent does.
"""

import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from engine.errors import InputError, RiskbookError
from engine.stats.montecarlo import Execution, current_execution, executing
from xladdin.garbage import collect_garbage_seldom
from xladdin.hosts.calc.inside.wire import Child, python_command, to_parent

Result = TypeVar("Result")

_TICK_SECONDS = 0.1


def in_processes(works: Sequence[Callable[[], Result]]) -> list[Result]:
    """Return `[work() for work in works]`, or raise the refusal of the first that is refused.

    The works and their results must pickle. The current `Execution` gives the number of workers, and hears
    of the progress. With a Dask scheduler the works run here, since their simulations go to the cluster.

    Put the longest work first. It runs in this process, which need not wait for the libraries to load.
    """
    execution = current_execution()
    workers = execution.workers or os.cpu_count() or 1
    processes = min(workers, len(works))
    if processes < 2 or execution.scheduler:
        return [work() for work in works]
    return _Pool(works, execution, -(-workers // processes)).run(processes - 1)


class _Pool(Generic[Result]):
    def __init__(self, works: Sequence[Callable[[], Result]], execution: Execution, threads: int) -> None:
        self._works, self._execution, self._threads = works, execution, threads
        self._waiting = deque(range(len(works)))
        self._outcomes: dict[int, Any] = {}

    def run(self, children: int) -> list[Result]:
        started: list[Child] = []
        feeders: list[threading.Thread] = []
        at = self._take()
        try:
            for _ in range(children):
                started.append(Child(python_command(sys.executable, __name__)))
                first = self._take()
                feeders.append(threading.Thread(target=self._feed, args=(started[-1], first), daemon=True))
                feeders[-1].start()
            with executing(replace(self._execution, workers=self._threads, progress=self._report)):
                while at is not None:
                    self._store(at, _attempt(self._works[at]))
                    at = self._take()
            while not self._settled():
                self._report()
                next((each for each in feeders if each.is_alive()), feeders[0]).join(_TICK_SECONDS)
        finally:
            self._waiting.clear()
            for child in started:
                child.process.kill()
            for feeder in feeders:
                feeder.join()
            for child in started:
                child.end()
        results = [self._outcomes.get(at) for at in range(len(self._works))]
        for result in results:
            if isinstance(result, Exception):
                raise result
        return results  # type: ignore[return-value]

    def _feed(self, child: Child, at: int | None) -> None:
        """Give a child one work after another, on a thread of the parent."""
        while at is not None:
            try:
                # Pickled twice, so that the child can report a work that it fails to load.
                child.send((pickle.dumps(self._works[at]), self._threads))
                self._store(at, child.receive())
            except EOFError:
                self._store(at, _LOST)
            except Exception as error:  # or the parent would wait for ever
                self._store(at, error)
            at = self._take()

    def _take(self) -> int | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def _store(self, at: int, outcome: object) -> None:
        if isinstance(outcome, Exception):
            self._waiting.clear()
        self._outcomes[at] = outcome

    def _settled(self) -> bool:
        """Whether every work has ended, or every one up to the first that failed."""
        for at in range(len(self._works)):
            if at not in self._outcomes or isinstance(self._outcomes[at], Exception):
                return at in self._outcomes
        return True

    def _report(self, *_: int) -> None:
        if self._execution.progress:
            self._execution.progress(len(self._outcomes), len(self._works))


_LOST = InputError(
    "A worker process stopped unexpectedly, perhaps for lack of memory; try again, or use --workers 1.",
    "Un proceso de cálculo se detuvo de forma inesperada, quizá por falta de memoria; reintente o use "
    "--workers 1.",
)


def _attempt(work: Callable[[], object]) -> object:
    try:
        return work()
    except (RiskbookError, MemoryError) as error:
        return error


def _main() -> None:
    collect_garbage_seldom()
    channel = to_parent()
    requests = channel.inbox(when_gone=lambda: os._exit(0))
    while True:
        work, threads = requests.get()
        try:
            with executing(Execution(threads)):
                channel.send(pickle.loads(work)())
        except Exception as error:
            channel.send(error)


if __name__ == "__main__":
    _main()
