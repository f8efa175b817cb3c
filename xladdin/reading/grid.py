"""The rectangle of cells that every input starts as."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import LimitError
from engine.text import Text
from xladdin import limits
from xladdin.reading.frames import cells_of

Cell = float | int | str | bool | datetime | date | None
Rows = Sequence[Sequence[Cell]]

ROW = Text("row", "fila")
LINE = Text("line", "línea")
COLUMN = Text("column", "columna")


@dataclass(frozen=True)
class Grid:
    """Rows of equal length. From a file, `lines` holds each row's line there, so that errors cite it.

    With `turned`, the rows were the user's columns, and `lines` numbers those. With `in_sheet`,
    `lines` numbers the rows of a sheet.
    """

    rows: Rows
    lines: Sequence[int] | None = None
    turned: bool = False
    in_sheet: bool = False

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def place(self, row: int) -> Text:
        """How to name the row of index `row` to the user."""
        return name_place(row + 1 if self.lines is None else self.lines[row], self.unit)

    @property
    def unit(self) -> Text:
        return COLUMN if self.turned else ROW if self.lines is None or self.in_sheet else LINE

    def column_place(self, column: int, name: str = "") -> Text:
        """How to name the column of index `column`: by its header if it has one."""
        return name_place(f'"{name}"' if name else column + 1, ROW if self.turned else COLUMN)

    def columns(self) -> list[list[Cell]]:
        if self.width == 1:
            return [[row[0] for row in self.rows]]
        flat, width = list(chain.from_iterable(self.rows)), self.width
        return [flat[column::width] for column in range(width)]

    def turn(self) -> "Grid":
        """Return the grid with its columns as rows."""
        return Grid(self.columns(), turned=not self.turned)

    def trimmed(self) -> "Grid":
        """Return the grid without its trailing blank rows, or refuse it if it is still over the limits."""
        height, blank = self.height, None
        for row in reversed(self.rows):
            # A whole-column reference ends in a million equal rows, and comparing them is quick.
            if row != blank and not all(map(is_blank, row)):
                break
            height, blank = height - 1, row
        check_extent(height, self.width)
        return self if height == self.height else replace(self, rows=self.rows[:height])


def name_place(number: int | str, unit: Text) -> Text:
    return unit + f" {number}"


def check_extent(height: int, width: int) -> None:
    if height > limits.ROWS or height * width > limits.CELLS:
        raise LimitError(
            f"{height:,} rows by {width:,} columns is over the limit of {limits.ROWS:,} rows or "
            f"{limits.CELLS:,} cells; keep the dates and columns that you need. "
            "A file of loans goes to `riskbook segment`.",
            f"{height} filas por {width} columnas supera el límite de {limits.ROWS} filas o "
            f"{limits.CELLS} celdas; conserve las fechas y columnas que necesita. "
            "Un archivo de préstamos se procesa con `riskbook segment`.",
        )


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def as_grid(value: object) -> Grid:
    """Return a grid of one cell, a flat list (read as a column), a list of rows, a table or an array.

    Short rows are filled with blanks.
    """
    if isinstance(value, Grid):
        return value
    if not isinstance(value, list | tuple):
        value = cells_of(value)
    rows: Any = value if isinstance(value, list | tuple) else [value]
    if not set(map(type, rows)) <= {list, tuple}:
        rows = list(map(_row, rows))
    widths = set(map(len, rows))
    if len(widths) > 1:
        rows = [[*row, *[None] * (max(widths) - len(row))] for row in rows]
    return Grid(rows if widths != {0} else [])


def _row(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        value = cells_of(value.array if isinstance(value, pd.Series) else value)
    return list(value) if isinstance(value, list | tuple) else [value]
