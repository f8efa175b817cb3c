"""Converts values to and from Calc, whose cells hold only doubles and text."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from xladdin.reading.dates import serial


def to_calc(value: Any) -> float | str:
    if isinstance(value, str):
        return str(value)
    if value is None:
        return ""
    if isinstance(value, date):
        return serial(value)
    return float(value)


def rows_to_calc(rows: Iterable[Sequence[Any]]) -> tuple[tuple[float | str, ...], ...]:
    return tuple(tuple([cell if type(cell) is float else to_calc(cell) for cell in row]) for row in rows)


def from_calc(rows: Iterable[Sequence[Any]]) -> list[list[Any]]:
    """Return the rows with None for each blank, as they come from Excel."""
    return [[None if cell == "" else cell for cell in row] if "" in row else list(row) for row in rows]
