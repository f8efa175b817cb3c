"""A time limit on each request to a hidden spreadsheet program, which may wait for ever on a prompt."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from engine.errors import InputError

_VARIABLE = "RISKBOOK_WAIT_SECONDS"
_USUAL_SECONDS = 600.0


def seconds() -> float:
    given = os.environ.get(_VARIABLE) or _USUAL_SECONDS
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return min(float(given), threading.TIMEOUT_MAX)
    raise InputError(
        f'{_VARIABLE} must be a number of seconds, not "{given}".',
        f'{_VARIABLE} debe ser un número de segundos, no "{given}".',
    )


class Patience:
    """Limits the time of each request. `stop` ends the program, so that the pending request fails."""

    def __init__(self, program: str, stop: Callable[[], object]) -> None:
        self._program, self._stop, self._seconds = program, stop, seconds()
        self._spent = threading.Event()

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Time one request. Once the limit has been passed, every request fails with the same message."""
        timer = threading.Timer(self._seconds, self._give_up)
        timer.daemon = True
        timer.start()
        try:
            self._check()
            yield
        finally:
            timer.cancel()
            self._check()

    def _give_up(self) -> None:
        self._spent.set()
        with suppress(OSError):  # it may have ended by itself
            self._stop()

    def _check(self) -> None:
        if self._spent.is_set():
            raise InputError(
                f"{self._program} did not answer in {self._seconds:.0f} seconds and was closed. Open it once "
                f"and answer any sign-in or prompt; for a very large workbook, raise {_VARIABLE}.",
                f"{self._program} no respondió en {self._seconds:.0f} segundos y se cerró. Ábralo una vez y "
                f"responda cualquier inicio de sesión o aviso; si el libro es enorme, aumente {_VARIABLE}.",
            ) from None
