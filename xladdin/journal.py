"""The log of failures and notes that `RISK_ERRORS` and "Show errors" list."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from engine.text import Text, is_caution

CAPACITY = 500
NOTES_PER_CALL = 20
SAME_FORMULA_SECONDS = 2.0

Kind = Literal["error", "note"]


@dataclass(frozen=True)
class Entry:
    """One logged message. `cell` is empty if the host does not identify the calling cell, as in Calc."""

    kind: Kind
    function: str
    cell: str
    message: Text
    time: datetime


_entries: dict[tuple[Kind, str, str, Text], Entry] = {}
_lock = threading.Lock()
_last_call = ("", 0.0)  # its cell, and when it ended


@contextmanager
def calling(cell: str) -> Iterator[None]:
    """Wrap one call from a cell. The first call of a calculation drops what that cell said before.

    A formula may hold several calls, and no host says which is the first. Calls from one cell belong
    together until another cell calls, the host ends the calculation, or there is a pause between them.
    """
    global _last_call
    last_cell, ended = _last_call
    if cell and (cell != last_cell or time.monotonic() - ended > SAME_FORMULA_SECONDS):
        forget(lambda entry: entry.cell == cell)
    try:
        yield
    finally:
        _last_call = (cell, time.monotonic())


def end_calculation() -> None:
    global _last_call
    _last_call = ("", 0.0)


def record(kind: Kind, function: str, cell: str, messages: Sequence[Text]) -> None:
    now = datetime.now().replace(microsecond=0)
    kept = sorted(messages, key=lambda message: not is_caution(message))[:NOTES_PER_CALL]
    with _lock:
        for message in kept:
            key = (kind, function, cell, message)
            _entries.pop(key, None)
            _entries[key] = Entry(kind, function, cell, message, now)
        if len(_entries) > CAPACITY:  # a flood of notes must not push out a failure or a caution
            for key in sorted(_entries, key=lambda key: -_urgency(_entries[key]))[: len(_entries) - CAPACITY]:
                del _entries[key]


def _urgency(entry: Entry) -> int:
    """0 for a failure, 1 for a caution and 2 for any other note."""
    if entry.kind == "error":
        return 0
    return 1 if is_caution(entry.message) else 2


def cautions() -> list[Entry]:
    return [entry for entry in entries() if _urgency(entry) == 1]


def entries() -> list[Entry]:
    """Failures, then cautions, then other notes; the latest first."""
    with _lock:
        latest_first = list(reversed(_entries.values()))
    return sorted(latest_first, key=_urgency)


def forget(stale: Callable[[Entry], bool] = lambda entry: True) -> None:
    with _lock:
        for key in [key for key, entry in _entries.items() if stale(entry)]:
            del _entries[key]
