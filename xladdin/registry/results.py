"""What a worksheet function may return, and how it becomes cells."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import FitError, LimitError
from engine.text import Language, Text, cautions_first, join, translate
from xladdin import limits

Value = float | int | str | bool | datetime
Cells = Value | list[list[Value]]

NOTES = "notes"
_FLOATS = (float, np.floating)  # a union would be built anew for every cell


@dataclass(frozen=True)
class Keys:
    """A two-column table of key and value, closed by the key `notes`."""

    values: Mapping[str, object]
    notes: Sequence[Text] = ()


@dataclass(frozen=True)
class Table:
    """A header of column names over rows. `None` is an empty cell, and NaN is refused.

    If `notes` is given, even empty, the table gets a last column `notes`, whose first row holds them along
    with that row's own notes. Leave it `None` for a table that other functions take as input. Where a row's
    note is shown elsewhere, it starts with the row's first cell or, if given, its entry in `row_names`.
    """

    columns: Mapping[str, Iterable[object]] | pd.DataFrame
    notes: Sequence[Text] | None = None
    row_names: Sequence[Text] = ()

    @classmethod
    def of_rows(
        cls, header: Sequence[str], rows: Iterable[Sequence[object]], notes: Sequence[Text] | None = None
    ) -> "Table":
        listed = list(rows)
        return cls({name: [row[index] for row in listed] for index, name in enumerate(header)}, notes)


@dataclass(frozen=True)
class Matrix:
    """A square matrix with its labels across and down. The corner cell holds the notes."""

    labels: Sequence[str]
    values: Any
    notes: Sequence[Text] = ()


@dataclass(frozen=True)
class Plain:
    """One value or a bare array. Its notes show in `RISK_ERRORS` and in reports.

    A flat array is a column, and an array of one value is that value.
    """

    value: Any
    notes: Sequence[Text] = ()


Result = Keys | Table | Matrix | Plain


@dataclass(frozen=True)
class Outcome:
    """A call's cells, and what the user must know about them."""

    cells: Cells
    notes: tuple[Text, ...]


def render(result: Result, input_notes: Sequence[Text], language: Language) -> Outcome:
    """Lay a result out in cells. `input_notes` tell what the reader skipped or assumed."""
    notes = cautions_first([*input_notes, *(result.notes or ())])
    rows: list[list[Any]]
    match result:
        case Keys():
            rows = [*map(list, result.values.items()), [NOTES, join(notes)]]
        case Matrix():
            body = zip(result.labels, np.asarray(result.values).tolist(), strict=True)
            rows = [[join(notes), *result.labels], *([label, *row] for label, row in body)]
        case Table():
            rows, row_notes = _table_rows(result, notes)
            notes = cautions_first([*notes, *row_notes])
        case Plain():
            rows = _plain_rows(result.value)
    check_size(len(rows), len(rows[0]))
    cells = [[_cell(value, language, row) for value in row] for row in rows]
    alone = isinstance(result, Plain) and len(cells) == len(cells[0]) == 1
    return Outcome(cells[0][0] if alone else cells, notes)


def check_size(rows: int, columns: int) -> None:
    """Refuse a result that is too large. Call this before building one whose size the user chooses."""
    if rows > limits.ROWS or rows * columns > limits.RESULT_CELLS:
        raise LimitError(
            f"A result of {rows:,} rows by {columns:,} columns is over the limit of "
            f"{limits.RESULT_CELLS:,} cells or one sheet; ask for it in parts.",
            f"Un resultado de {rows} filas por {columns} columnas supera el límite de "
            f"{limits.RESULT_CELLS} celdas o una hoja; pídalo por partes.",
        )


def _table_rows(table: Table, notes: Sequence[Text]) -> tuple[list[list[Any]], list[Text]]:
    columns: dict[str, list[Any]] = {str(name): list(values) for name, values in table.columns.items()}
    height = max(map(len, columns.values()), default=0)
    first = table.row_names or next(iter(columns.values()), [])
    row_notes = [
        note.prefixed(label if isinstance(label, Text) else _label(label))
        for label, note in zip(first, columns.get(NOTES, []), strict=False)
        if isinstance(note, Text) and note.en
    ]
    if table.notes is not None:
        shown = columns.pop(NOTES, [None] * height)
        if shown:
            # Beside the whole table's notes, the first row's own must say which row it is about.
            own = row_notes[0] if height > 1 and isinstance(shown[0], Text) and shown[0].en else shown[0]
            first_notes = [Text(each, each) if isinstance(each, str) else each for each in [*notes, own]]
            shown[0] = join(cautions_first(note for note in first_notes if note and note.en))
        columns[NOTES] = shown
    return [list(columns), *map(list, zip(*columns.values(), strict=True))], row_notes


def _label(value: object) -> str:
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else str(value)


def _plain_rows(value: Any) -> list[list[Any]]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return [[value]]
    return [list(row) if isinstance(row, list | tuple) else [row] for row in value] or [[None]]


def _cell(value: Any, language: Language, row: Sequence[object]) -> Value:
    if isinstance(value, _FLOATS):
        if math.isfinite(value):
            return float(value) + 0.0  # no negative zero
        where = f" ({row[0]})" if isinstance(row[0], str) else ""
        raise FitError(
            f"The calculation has no finite result for these inputs{where}; check their magnitude and how "
            f"much they vary.",
            f"El cálculo no da un resultado finito con estos datos{where}; revise su magnitud y dispersión.",
        )
    if value is None or value is pd.NaT:
        return ""
    if type(value) is datetime:
        return value
    if isinstance(value, Text | str):
        return str(translate(value, language))
    if isinstance(value, np.datetime64 | date):
        return pd.Timestamp(value).to_pydatetime()
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    raise TypeError(f"A cell cannot hold {value!r}")
