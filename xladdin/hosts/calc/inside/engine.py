"""The worker process that computes cells: started when needed, restarted if it dies, timed out."""

from __future__ import annotations

import hashlib
import threading
import time
from typing import Any

from .wire import Child, pack, python_command

WORKER = "xladdin.hosts.calc.worker"
SLOTS = 8  # large ranges that the worker keeps, so that each crosses once
_LARGE_CELLS = 2_000
_PAUSE_SECONDS = 15  # after a failed start, so that a sheet of formulas does not try one each


class Stopped(Exception):
    """The worker did not answer. `args` are the key of the message for the user, and its detail."""


class Engine:
    def __init__(self, python: str, language: str, timeout: float) -> None:
        self.timeout = timeout
        self._command = python_command(python, WORKER, language)
        self._start_timeout = timeout
        self._child: Child | None = None
        self._kept: dict[int, Any] = {}
        self._too_slow: set[bytes] = set()
        self._broken: tuple[float, Stopped] | None = None
        self._unreported: list[tuple[str, str, str]] = []
        self._lock = threading.RLock()

    @property
    def pid(self) -> int | None:
        return self._child.process.pid if self._child else None

    def call(self, function: str, values: list[Any], cell: str, zero: tuple[int, int, int]) -> Any:
        with self._lock:
            # The cell that shows a table's message repeats its call, and must not wait all over again.
            if self._too_slow and _digest(function, values) in self._too_slow:
                raise Stopped("timed_out", f"{self.timeout:g}")
            try:
                return self.request("call", function, cell, zero, values=values)
            except Stopped as stopped:
                if stopped.args[0] == "timed_out":
                    self._too_slow.add(_digest(function, values))
                raise

    def report(self, function: str, message: str, cell: str) -> None:
        """Note a failure found inside LibreOffice. It reaches the worker's journal with the next request."""
        self._unreported = [*self._unreported[-99:], (function, message, cell)]

    def request(self, *message: object, values: list[Any] | None = None) -> Any:
        with self._lock:
            for _ in range(2):
                child = self._child or self._start()
                sent = [self._by_slot(value) for value in values or ()]
                try:
                    reply = self._exchange(child, (self._unreported, message, sent), self.timeout)
                except EOFError:
                    complaint = self._end()
                else:
                    self._unreported = []
                    return reply
            raise Stopped("died", complaint)

    def restart(self) -> None:
        child = self._child
        if child:
            child.process.kill()  # before taking the lock, which a hung call holds
        with self._lock:
            self._end()
            self._too_slow.clear()
            self._broken = None

    def _start(self) -> Child:
        if self._broken and time.monotonic() < self._broken[0]:
            raise self._broken[1]
        try:
            child = self._child = Child(self._command)
            self._exchange(child, None, self._start_timeout)
            return child
        except OSError as error:
            complaint = error.strerror or str(error)
        except EOFError:
            complaint = self._end()
        except Stopped:
            complaint = f"> {self._start_timeout:g} s"
        self._broken = (time.monotonic() + _PAUSE_SECONDS, Stopped("cannot_start", complaint))
        raise self._broken[1]

    def _exchange(self, child: Child, message: object, timeout: float) -> Any:
        deadline = time.monotonic() + timeout
        watchdog = threading.Timer(timeout + 0.05, child.process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            if message is not None:
                child.send(message)
            return child.receive()
        except EOFError:
            if time.monotonic() < deadline:
                raise
            self._end()
            raise Stopped("timed_out", f"{timeout:g}") from None
        finally:
            watchdog.cancel()

    def _end(self) -> str:
        child, self._child = self._child, None
        self._kept.clear()
        return child.end() if child else ""

    def _by_slot(self, value: Any) -> tuple[int | None, Any]:
        """Prepare an argument so that a large range is sent to the worker only once.

        The result is (None, value), or (slot, rows) to keep, or (slot, None) for rows that the worker already
        has. A range is compared in full each time, so a stale copy is never used.
        """
        if not isinstance(value, tuple) or len(value) * len(value[0]) < _LARGE_CELLS:
            return None, value
        for slot, rows in self._kept.items():
            if rows == value:
                self._kept[slot] = self._kept.pop(slot)
                return slot, None
        slot = len(self._kept) if len(self._kept) < SLOTS else next(iter(self._kept))
        self._kept.pop(slot, None)
        self._kept[slot] = value
        return slot, value


def _digest(function: str, values: list[Any]) -> bytes:
    return hashlib.sha256(pack(repr((function, values)))).digest()
