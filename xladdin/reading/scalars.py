"""Readers of one cell: numbers within bounds, choices, flags, text and dates."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

from engine.errors import InputError
from engine.text import Text, join
from xladdin.reading import dates
from xladdin.reading.cells import (
    A_DATE,
    A_NAME,
    A_NUMBER,
    as_number,
    error_name,
    fold,
    label,
    quote,
    refusal,
    shown,
)
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.numerals import numeral_value, parse_numeral

Option = TypeVar("Option", bound=str)
Number = TypeVar("Number", int, float)

LARGEST_WHOLE = 1_000_000_000
_YES = frozenset({"true", "verdadero", "yes", "si", "1"})
_NO = frozenset({"false", "falso", "no", "0"})


@dataclass(frozen=True)
class Bounded(Generic[Number]):
    """A reader of numbers that exposes its bounds, so that a template can validate the cell it reads."""

    read: Callable[[Grid], Number]
    low: float | None
    high: float | None
    whole: bool = False

    def __call__(self, grid: Grid) -> Number:
        return self.read(grid)


def only_cell(grid: Grid) -> Cell:
    filled = [cell for row in grid.trimmed().rows for cell in row if not is_blank(cell)]
    if len(filled) > 1:
        raise InputError(
            f"one value is needed, and the range has {len(filled):,}.",
            f"se necesita un solo valor, y el rango tiene {len(filled)}.",
        )
    return filled[0] if filled else None


def cell_number(cell: Cell) -> float:
    """Read a number, or a text that can mean only one number."""
    value = as_number(cell)
    if value is not None:
        return value
    if isinstance(cell, str) and (numeral := parse_numeral(cell)):
        return numeral_value(cell, numeral, numeral.proves)
    raise refusal(cell, A_NUMBER)


def number(
    low: float | None = None,
    high: float | None = None,
    *,
    above: float | None = None,
    below: float | None = None,
) -> Callable[[Grid], float]:
    """Return a reader of a number. `low` and `high` are allowed values, but `above` and `below` are not."""
    bounds = [
        (low, Text("at least", "como mínimo")),
        (above, Text("above", "mayor que")),
        (high, Text("at most", "como máximo")),
        (below, Text("below", "menor que")),
    ]
    rules = [words + " " + shown(bound) for bound, words in bounds if bound is not None]

    def read(grid: Grid) -> float:
        value = cell_number(only_cell(grid))
        too_low = (low is not None and value < low) or (above is not None and value <= above)
        too_high = (high is not None and value > high) or (below is not None and value >= below)
        if too_low or too_high:
            raise InputError(
                f"it must be {join(rules, ' and ').en}, not {label(value)}.",
                f"debe ser {join(rules, ' y ').es}, no {shown(value).es}.",
            )
        return value

    return Bounded(read, above if low is None else low, below if high is None else high)


def whole(low: int, high: int = LARGEST_WHOLE) -> Callable[[Grid], int]:
    def read(grid: Grid) -> int:
        value = cell_number(only_cell(grid))
        # A formula such as =0.07*100 misses its whole number by a rounding error.
        if not math.isclose(value, round(value), rel_tol=1e-14) or not low <= round(value) <= high:
            raise InputError(
                f"it must be a whole number from {low:,} to {high:,}, not {label(value)}.",
                f"debe ser un número entero de {low} a {high}, no {shown(value).es}.",
            )
        return round(value)

    return Bounded(read, low, high, whole=True)


def check_confidence(value: float) -> float:
    if not 0.5 <= value < 1:
        raise InputError(
            f"a confidence level is a fraction from 0.5 to below 1, such as 0.99, not {label(value)}.",
            "un nivel de confianza es una fracción desde 0,5 y menor que 1, como 0,99; "
            f"no {shown(value).es}.",
        )
    return value


confidence = Bounded(lambda grid: check_confidence(cell_number(only_cell(grid))), 0.5, 1)


def _match(cell: Cell, options: Sequence[Option]) -> Option:
    if error_name(cell):
        raise refusal(cell, A_NAME)
    given = label(cell)
    for option in sorted(options, key=lambda option: option != given):
        if fold(option) == fold(given):
            return option
    raise InputError(
        f"{quote(cell)} is not one of: {', '.join(options)}.",
        f"{shown(cell).es} no es una de las opciones: {', '.join(options)}.",
    )


def choice(*options: Option) -> Callable[[Grid], Option]:
    """Return a reader of one of the options, which ignores case, accents, spaces and hyphens."""
    return lambda grid: _match(only_cell(grid), options)


def choices(*options: Option) -> Callable[[Grid], tuple[Option, ...]]:
    """Return a reader of several options, from a range or from text with commas or semicolons."""
    return lambda grid: tuple(dict.fromkeys(_match(name, options) for name in names(grid)))


def names(grid: Grid) -> tuple[str, ...]:
    """Read a list of names from a range, or from text with commas or semicolons."""
    filled = [cell for row in grid.trimmed().rows for cell in row if not is_blank(cell)]
    parts = [part.strip() for cell in filled for part in re.split("[,;]", _text(cell))]
    if not any(parts):
        raise InputError("at least one name is needed.", "se necesita al menos un nombre.")
    return tuple(filter(None, parts))


def flag(grid: Grid) -> bool:
    cell = only_cell(grid)
    given = label(cell).lower().replace("í", "i")
    if given not in _YES | _NO:
        raise refusal(cell, Text("TRUE or FALSE", "VERDADERO o FALSO"))
    return given in _YES


def _text(cell: Cell) -> str:
    if is_blank(cell) or error_name(cell):
        raise refusal(cell, A_NAME)
    return label(cell)


def words(grid: Grid) -> str:
    return _text(only_cell(grid))


def day(grid: Grid) -> date:
    """Read a date. A month or a year gives its last day."""
    cell = only_cell(grid)
    if not dates.readings(cell):
        raise refusal(cell, A_DATE)
    days, _ = dates.read_days([cell], lambda _: Text("date", "fecha"))
    return date.fromordinal(int(days[0]))
