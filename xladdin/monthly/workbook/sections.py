"""Finds the marked sections among the sheets of a saved closing workbook."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_rowcol_to_cell

from engine.errors import InputError
from engine.text import Text
from xladdin.monthly.workbook.marks import FORMAT, MARK, PROSE
from xladdin.reading.cells import label
from xladdin.reading.grid import Cell, Rows

_COLUMNS_SEARCHED = 20


@dataclass(frozen=True)
class Entry:
    """A cell's value, and its sheet and address in words."""

    value: Cell
    place: Text


@dataclass(frozen=True)
class Row:
    """`key` is empty for a row that the user inserted, and for the rows of a free list."""

    key: str
    cells: Mapping[str, Entry]


@dataclass(frozen=True)
class Section:
    owner: str
    name: str
    rows: Sequence[Row]


def sheet_place(sheet: str) -> Text:
    return Text(f'sheet "{sheet}"', f'hoja "{sheet}"')


def sections_of(sheet: str, rows: Rows) -> Iterator[Section]:
    marks = [
        (row, column, found)
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells[:_COLUMNS_SEARCHED])
        if isinstance(cell, str) and (found := MARK.fullmatch(cell))
    ]
    ends = [*(row for row, _, _ in marks[1:]), len(rows)]
    for (first, column, found), end in zip(marks, ends, strict=False):
        if int(found[1]) > FORMAT:
            raise InputError(
                f"it is in format {found[1]}, and this Riskbook reads up to {FORMAT}; install a newer one.",
                f"está en el formato {found[1]}, y este Riskbook lee hasta el {FORMAT}; instale uno más "
                "reciente.",
            )
        columns = {label(key): at for at, key in enumerate(rows[first]) if at > column and label(key)}
        body = [
            Row(key, {name: _entry(sheet, rows, row, at) for name, at in columns.items()})
            for row in range(first + 1, end)
            if (key := label(rows[row][column])) != PROSE
        ]
        yield Section(found[2], found[3], body)


def _entry(sheet: str, rows: Rows, row: int, column: int) -> Entry:
    address = xl_rowcol_to_cell(row, column)
    return Entry(rows[row][column], sheet_place(sheet) + Text(f", cell {address}", f", celda {address}"))
