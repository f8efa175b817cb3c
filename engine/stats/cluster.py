"""Runs the chunks of a simulation on a Dask cluster. It needs the `cluster` extra."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from typing import Any, TypeVar

from engine.stats.dispatch import PULSE_SECONDS, ClusterFailure, in_order

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60
# Another release of any of these may draw or fit other numbers from the same seed.
SAME_EVERYWHERE = ("riskbook", "numpy", "scipy")
_AHEAD_PER_THREAD = 8


@contextmanager
def on_cluster(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    address: str,
    waiting: Callable[[], None] = lambda: None,
) -> Iterator[Iterator[Result]]:
    """Yield the results of `task` over `items`, in order. Dask reruns the chunks of a worker that dies."""
    with _connect(address) as client:
        run = _Run(client, address, waiting)
        # A task rather than scattered data, which would be lost with the worker that held it.
        shared = run.call(client.submit, _identity, task, pure=False)
        versions = _versions()
        yield in_order(
            lambda item: run.call(client.submit, _apply, shared, item, versions, pure=False),
            run.result,
            items,
            lambda: _AHEAD_PER_THREAD * max(run.threads, 1),
        )


class _Run:
    """Waits for the results of one run, and turns each failure of the cluster into a one-line message."""

    def __init__(self, client: Any, address: str, waiting: Callable[[], None]) -> None:
        self.client, self.address, self.waiting = client, address, waiting
        self.threads = 0
        self.counted = self.last_staffed = time.monotonic()
        self.count_threads()

    def result(self, future: Any) -> Any:
        # Dask's own timeout would cancel a slow transfer, and can break the client's later ones.
        arrival = asyncio.run_coroutine_threadsafe(_fetch(self.client, future), self.client.loop.asyncio_loop)
        try:
            while True:
                if time.monotonic() - self.counted >= PULSE_SECONDS:
                    self.count_threads()
                if wait([arrival], PULSE_SECONDS).done or arrival.cancelled():
                    return self.call(arrival.result)
                self.waiting()
        finally:
            arrival.cancel()

    def count_threads(self) -> None:
        self.threads, self.counted = sum(self.call(self.client.nthreads).values()), time.monotonic()
        if self.threads:
            self.last_staffed = self.counted
        elif self.counted - self.last_staffed > NO_WORKER_SECONDS:
            raise ClusterFailure(
                f"The Dask scheduler at {self.address} has had no worker for {NO_WORKER_SECONDS} s.",
                f"El planificador de Dask en {self.address} lleva {NO_WORKER_SECONDS} s sin trabajadores.",
            )

    def call(self, action: Callable[..., Any], *args: Any, **options: Any) -> Any:
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        try:
            if self.client.status != "running":
                raise CommClosedError
            return action(*args, **options)
        except KilledWorker:
            raise ClusterFailure(
                "Several Dask workers died on the same chunk; give them more memory.",
                "Varios trabajadores de Dask murieron con el mismo bloque; deles más memoria.",
            ) from None
        except ModuleNotFoundError as error:
            raise ClusterFailure(
                f"The Dask cluster lacks {error.name}; install this Riskbook on its scheduler and workers.",
                f"Al clúster de Dask le falta {error.name}; instale este Riskbook en todos sus equipos.",
            ) from None
        except Exception as error:
            # What Dask raises depends on how far its client has got with closing. No chunk does I/O.
            if self.client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ClusterFailure(
                f"The Dask scheduler at {self.address} stopped answering; run again.",
                f"El planificador de Dask en {self.address} dejó de responder; ejecute de nuevo.",
            ) from None


async def _fetch(client: Any, future: Any) -> Any:
    return await client.gather(future, asynchronous=True)


@cache
def _versions() -> tuple[str, ...]:
    return tuple(f"{package} {version(package)}" for package in SAME_EVERYWHERE)


def _identity(task: Callable[[Item], Result]) -> Callable[[Item], Result]:
    return task


def _apply(task: Callable[[Item], Result], item: Item, versions: Sequence[str]) -> Result:
    # Checked with every chunk, as workers may join during a run.
    for wanted, found in zip(versions, _versions(), strict=True):
        if wanted != found:
            raise ClusterFailure(
                f"A Dask worker has {found}, and this computer {wanted}; install the same on both.",
                f"Un trabajador de Dask tiene {found}, y este equipo {wanted}; instale lo mismo en ambos.",
            )
    return task(item)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise ClusterFailure(
            'A scheduler needs Dask: install Riskbook with its "cluster" extra.',
            'Un planificador necesita Dask: instale Riskbook con su extra "cluster".',
        ) from None
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise ClusterFailure(
            f"No Dask scheduler answers at {address}.", f"Ningún planificador de Dask responde en {address}."
        ) from None
