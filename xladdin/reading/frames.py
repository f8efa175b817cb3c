"""Turns pandas objects and NumPy arrays into the cells that a sheet would hold for them."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError


def cells_of(value: object) -> object:
    """Return a table, a series, an array or a dictionary as lists of cells. Other values pass unchanged."""
    if isinstance(value, pd.DataFrame):
        return _frame(value)
    if isinstance(value, pd.Series):
        # The row of a table is named by its date or its number, which is not a header.
        return _frame(value.to_frame(value.name if isinstance(value.name, str) else 0))
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return _column(value)
    if isinstance(value, np.ndarray) and value.ndim:
        if value.dtype.names:
            return _frame(pd.DataFrame(value))
        flat = np.empty(value.size, object)
        flat[:] = _column(value.ravel())
        return flat.reshape(value.shape).tolist()
    if isinstance(value, Mapping):
        return [[_cell(key), _cell(each)] for key, each in value.items()]
    # A lone NaN is not a blank: the argument would silently take its default.
    return _cell(value[()] if isinstance(value, np.ndarray) else value)


def _frame(frame: pd.DataFrame) -> list[list[Any]]:
    """Lay a table out with its index on the left and its header on top, unless they only count positions."""
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    levels = [level for level in levels if level.name is not None or level.inferred_type != "integer"]
    labels = [_column(level) for level in levels]
    columns = [*labels, *(_column(series) for _, series in frame.items())]
    rows = list(map(list, zip(*columns, strict=True)))
    names = [_header(name) for name in frame.columns]
    if names == list(range(len(names))):
        return rows
    if not levels and not any(isinstance(name, str) for name in names):
        if len(names) == 1:
            return rows
        raise InputError(
            "the table's columns are not named with text, so their names would be read as data; rename "
            "them, give the table an index of dates, or pass a list of rows.",
            "las columnas de la tabla no tienen nombres de texto, y se leerían como datos; cámbieles el "
            "nombre, use un índice de fechas o pase una lista de filas.",
        )
    corner = [_index_name(level.name, cells) for level, cells in zip(levels, labels, strict=True)]
    return [[*corner, *names], *rows]


def _header(name: object) -> object:
    return " ".join(str(part) for part in name).strip() if isinstance(name, tuple) else _cell(name)


def _index_name(name: object, cells: list[Any]) -> str | None:
    if name is not None:
        return str(name)
    return "date" if any(isinstance(cell, date) for cell in cells) else None


def _column(values: Any) -> list[Any]:
    """Return the values as cells. NaN, NaT, NA and masked values become blanks."""
    missing = np.asarray(pd.isna(values)) | np.ma.getmask(values)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biufU":
        cells: list[Any] = values.tolist()
    else:
        cells = [None if blank else _cell(each) for each, blank in zip(values, missing, strict=True)]
    for at in np.flatnonzero(missing):
        cells[at] = None
    return cells


def _cell(value: object) -> object:
    if isinstance(value, pd.Period):
        value = value.end_time.normalize()  # as in a sheet, a month stands for its last day
    elif isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.timedelta64):
        return pd.Timedelta(value)  # `item` would give a count of nanoseconds, which passes for a number
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime(warn=False).replace(tzinfo=None)
    return value.item() if isinstance(value, np.generic) else value
