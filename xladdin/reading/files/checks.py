"""Looks for signs that a file was damaged, or may not mean what it seems to."""

import re
from collections.abc import Mapping, Sequence
from statistics import mode

from engine.errors import InputError
from engine.text import Text
from engine.vocabulary import is_verified
from xladdin.reading import dates
from xladdin.reading.cells import Where, listed
from xladdin.reading.files.kinds import Kind, kind_of
from xladdin.reading.files.selection import find_column
from xladdin.reading.files.table import Table
from xladdin.reading.files.values import Column
from xladdin.reading.grid import Cell
from xladdin.reading.numerals import currency_of
from xladdin.reading.screening.outcomes import MARK

_UNSIGNED = re.compile(r"[-0-9.,]*").fullmatch


def check_lengths(table: Table, lengths: Mapping[int, int]) -> list[Text]:
    """Refuse a line with more fields than the header, which suggests a delimiter inside a value."""
    body = table.body
    if not lengths or body.turned:
        return []
    counts = [lengths[line] for line in body.lines or ()]
    usual = lengths[table.header_line] if table.header_line else mode(counts)
    for row, count in enumerate(counts):
        if count > usual and any(cell is not None for cell in body.rows[row][usual:]):
            raise InputError(
                f"it has {count} fields where the table has {usual}; put quotation marks around any value "
                "that contains the delimiter, or use --delimiter or --header-row.",
                f"tiene {count} campos y la tabla tiene {usual}; ponga entre comillas los valores que "
                "contienen el separador, o use --delimiter o --header-row.",
            ).at(body.place(row))
    full = min(usual, max(counts))
    short = [row for row, count in enumerate(counts) if count < full]
    places = listed([body.place(row) for row in short[:4]], 3)
    note = Text(
        f"Some lines end early, and were read with blanks at the end: {len(short):,} ({places.en}).",
        f"Algunas líneas están incompletas y se leyeron con vacíos al final: {len(short)} ({places.es}).",
    )
    return [note] if short else []


def marked_headers(columns: Sequence[Column], verified: Sequence[str]) -> list[Cell]:
    """Add the mark `(verified)` to the headers that the user names, so that the file needs no editing."""
    named = {find_column(columns, name).position for name in verified}
    return [
        f"{each.name} {MARK.en}" if each.position in named and not is_verified(each.name) else each.header
        for each in columns
    ]


def check_calendar_grid(columns: Sequence[Column]) -> None:
    """Refuse a row for each year with a column for each month: one series would be read as twelve."""
    if sum(dates.names_month(each.header) for each in columns) > 3:
        raise InputError(
            "it has a column for each month; give one column of dates, with a row for each date.",
            "tiene una columna por mes; use una sola columna de fechas, con una fila por fecha.",
        )


def check_currency(column: Column, where: Where) -> None:
    """Refuse a column that mixes currency signs. `column` holds the cells as they were written."""
    signed = (cell for cell in dict.fromkeys(column.cells) if isinstance(cell, str) and not _UNSIGNED(cell))
    signs = {sign: cell for cell in signed if (sign := currency_of(cell))}
    if len(signs) > 1:
        one, other = list(signs)[:2]
        raise InputError(
            f"the column mixes {one} and {other}; give it in one currency.",
            f"la columna mezcla {one} y {other}; exprésela en una sola moneda.",
        ).at(where(column.cells.index(signs[other])))


def number_notes(column: Column, percent: bool, where: Where) -> list[Text]:
    """Return notes on how a column's numbers were read. `column` holds the cells as they were written."""
    notes = []
    if percent:
        name = column.name or str(column.position)
        notes.append(
            Text(
                f'Percentages in "{name}" were read as fractions: 5% is 0.05.',
                f'Los porcentajes de "{name}" se leyeron como fracciones: 5% es 0,05.',
            )
        )
    kinds = set(map(type, column.cells))
    if str in kinds and kinds & {int, float}:
        texts = (
            row
            for row, cell in enumerate(column.cells)
            if isinstance(cell, str) and kind_of(cell) is Kind.NUMBER
        )
        if (row := next(texts, None)) is not None:
            notes.append(
                Text(
                    "a number is stored as text among real ones; check that pasting did not misread the "
                    "others.",
                    "hay un número guardado como texto entre números reales; revise que al pegar no se "
                    "alteraran los demás.",
                ).prefixed(where(row))
            )
    return notes
