"""Equal inputs are computed once while the spreadsheet is open, in a cache of bounded size."""

import copyreg
import hashlib
import io
import pickle
import threading
import weakref
from collections.abc import Callable
from datetime import date, datetime
from functools import wraps
from types import NoneType
from typing import Any, ParamSpec, TypeVar

import numpy as np
from cachetools import LRUCache

from xladdin import limits
from xladdin.reading.dates import serial_zero
from xladdin.reading.grid import Grid

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

CAPACITY_BYTES = 256 * 2**20
_ENTRY_OVERHEAD_BYTES = 256
_LONG_RANGE = 10_000  # rows; the dates of a shorter one, such as a history, seldom repeat

# Results are kept pickled: their size is then known, and no caller can alter another's copy.
_entries: LRUCache[bytes, bytes] = LRUCache(
    CAPACITY_BYTES, getsizeof=lambda entry: len(entry) + _ENTRY_OVERHEAD_BYTES
)
_lock = threading.Lock()
_grid_digests: dict[int, bytes] = {}  # by the identity of each grid that is alive


def remember(key: object, compute: Callable[[], Result]) -> Result:
    digest = _digest((key, limits.in_full_run(), serial_zero()))
    with _lock:
        entry = _entries.get(digest)
    if entry is None:
        entry = pickle.dumps(compute(), pickle.HIGHEST_PROTOCOL)
        if len(entry) < CAPACITY_BYTES // 2:
            with _lock:
                _entries[digest] = entry
    # The first caller gets a copy too, so a result is the same bytes whenever it is part of another key.
    result: Result = pickle.loads(entry)
    return result


def remembered(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Cache a costly step that several worksheet functions share. Its arguments and result must pickle."""

    @wraps(function)
    def lookup(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        key = (function.__module__, function.__qualname__, args, kwargs)
        return remember(key, lambda: function(*args, **kwargs))

    return lookup


def forget() -> None:
    with _lock:
        _entries.clear()


def compact(rows: object) -> object:
    """Return a long range in a form that stands for it in a key, and that pickles much faster.

    Each date takes ten times as long as a number, so a column of dates is replaced by their hashes.
    """
    if not isinstance(rows, list) or len(rows) < _LONG_RANGE or set(map(type, rows)) != {list}:
        return rows
    if len(set(map(len, rows))) > 1 or not any(isinstance(cell, date) for cell in rows[-1]):
        return rows
    columns: list[object] = []
    for cells in Grid(rows).columns():
        if isinstance(cells[-1], date) and set(map(type, cells)) <= {datetime, date, str, NoneType}:
            # The 64-bit hashes last as long as this process, and so does the cache.
            columns.append(np.fromiter(map(hash, cells), np.int64, len(cells)).tobytes())
        else:
            columns.append(cells)
    return {"columns": columns}


def _reduce_grid(grid: Grid) -> tuple[Any, ...]:
    """Stand for a grid by its digest, computed once: a report passes one grid to hundreds of calls."""
    if (digest := _grid_digests.get(id(grid))) is None:
        digest = _grid_digests[id(grid)] = _digest(vars(grid) | {"rows": compact(grid.rows)})
        weakref.finalize(grid, _grid_digests.pop, id(grid), None)
    return Grid, (digest,)


def _digest(key: Any) -> bytes:
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, pickle.HIGHEST_PROTOCOL)
    pickler.fast = True  # no back-references, so equal values give equal bytes whatever their identity
    pickler.dispatch_table = copyreg.dispatch_table | {Grid: _reduce_grid}
    pickler.dump(key)
    return hashlib.sha256(buffer.getbuffer()).digest()
