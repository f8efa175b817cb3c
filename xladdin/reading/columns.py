"""Reads one column of cells as numbers, and writes the notes that all readers share."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from types import NoneType

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.text import Text
from xladdin.reading.cells import (
    A_NUMBER,
    FIRST_ERROR_CODE,
    LAST_ERROR_CODE,
    Where,
    as_number,
    error_name,
    listed,
    quote,
    refusal,
)
from xladdin.reading.grid import COLUMN, ROW, Cell, Grid, is_blank
from xladdin.reading.numerals import numeral_value, parse_numeral, proven_mark

_PLAIN = {float, int, np.float64, NoneType}


def cell_places(grid: Grid, column: int, name: str, rows: Sequence[int]) -> Where:
    """Return a function that names a column's cells. Cell `i` is in row `rows[i]` of the grid."""
    if grid.width == 1:
        return lambda index: grid.place(rows[index])
    return lambda index: grid.place(rows[index]) + ", " + grid.column_place(column, name)


def plain_numbers(cells: Sequence[Cell]) -> Floats | None:
    """Return the values quickly, with NaN for blanks, if every cell is a finite number or blank."""
    kinds = set(map(type, cells))
    if str in kinds and kinds - {str} <= _PLAIN:
        cells = [None if cell == "" else cell for cell in cells]
        kinds = set(map(type, cells))
    if kinds <= _PLAIN:
        with suppress(OverflowError):
            values = np.array(cells, dtype=np.float64)
            blanks = cells.count(None) if NoneType in kinds else 0
            errors = (values <= LAST_ERROR_CODE) & (values >= FIRST_ERROR_CODE)
            if np.count_nonzero(np.isfinite(values)) + blanks == len(cells) and not errors.any():
                return values
    return None


def read_numbers(cells: Sequence[Cell], where: Where) -> Floats:
    """Read a column as numbers, with NaN for blanks.

    A column that holds only text is read if it has only one possible meaning.
    """
    values = plain_numbers(cells)
    if values is not None:
        return values
    filled = [(index, cell) for index, cell in enumerate(cells) if not is_blank(cell)]
    numerals = {cell: parse_numeral(cell) for _, cell in filled if isinstance(cell, str)}
    mark = proven_mark(numerals.values())
    mixed = any(as_number(cell) is not None for _, cell in filled)
    values = np.full(len(cells), np.nan)
    for index, cell in filled:
        try:
            if isinstance(cell, str) and (numeral := numerals[cell]):
                if mixed:
                    # This happens after pasting with the wrong decimal mark, which also changes the real
                    # numbers.
                    raise InputError(
                        f"{quote(cell)} is text among numbers; enter it as a number.",
                        f"{quote(cell)} es texto entre números; ingréselo como número.",
                    )
                values[index] = numeral_value(cell, numeral, mark)
            elif (value := as_number(cell)) is not None:
                values[index] = value
            else:
                raise refusal(cell, A_NUMBER)
        except InputError as error:
            raise error.at(where(index)) from None
    return values


def refuse_errors(cells: Sequence[Cell], rows: Iterable[int], where: Where) -> None:
    """Refuse an error cell. It never counts as a blank, even in a row that is skipped."""
    for row in rows:
        if error_name(cells[row]):
            raise refusal(cells[row], A_NUMBER).at(where(row))


def gap_error() -> InputError:
    return InputError(
        "the cell is blank, and a blank is never read as zero; fill it in or clear its whole row.",
        "la celda está vacía, y un vacío nunca se lee como cero; complétela o vacíe toda su fila.",
    )


def no_data_error() -> InputError:
    return InputError("there are no numbers to read.", "no hay números que leer.")


def skipped_note(grid: Grid, rows: Sequence[int]) -> tuple[Text, ...]:
    if not len(rows):
        return ()
    places = listed([grid.place(row) for row in rows[:4]], 3)
    unit = COLUMN if grid.turned else ROW
    plural, verb = ("s", "omitieron") if len(rows) > 1 else ("", "omitió")
    return (
        Text(
            f"Skipped {len(rows):,} {unit.en}{plural} with no values ({places.en}).",
            f"Se {verb} {len(rows)} {unit.es}{plural} sin valores ({places.es}).",
        ),
    )


def ignored_note(names: Sequence[Text | str], why: Text) -> tuple[Text, ...]:
    if not names:
        return ()
    shown = listed(names)
    return (Text(f"Left out, {why.en}: {shown.en}.", f"Fuera del cálculo, {why.es}: {shown.es}."),)
