"""Finds the header row and the column of dates in a table of series."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse, islice

import numpy as np

from engine.errors import InputError
from engine.text import Text
from engine.vocabulary import has_role
from xladdin.reading import dates
from xladdin.reading.cells import A_NUMBER, as_number, error_name, fold, label, means_missing, refusal
from xladdin.reading.columns import no_data_error, plain_numbers, read_numbers
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.numerals import parse_numeral

_LARGEST_COUNT = 2_200


@dataclass(frozen=True)
class Layout:
    """The parts of a table. `columns` hold the cells from row `start` on, below any header."""

    header: tuple[Cell, ...] | None
    start: int
    columns: list[list[Cell]]
    date_column: int | None
    notes: tuple[Text, ...]

    def name(self, column: int) -> str:
        return label(self.header[column]) if self.header else ""


def is_name(cell: Cell) -> bool:
    """Return whether a cell can only be a name, and not a number, date, error or word for "missing"."""
    if not isinstance(cell, str) or is_blank(cell) or error_name(cell) or means_missing(cell):
        return False
    return not parse_numeral(cell) and not dates.text_readings(cell)


def first_filled(cells: Sequence[Cell], count: int) -> list[Cell]:
    if cells and cells[0] is None and cells.count(None) == len(cells):
        return []
    return list(islice(filterfalse(is_blank, cells), count))


def top_row(grid: Grid) -> int:
    """Return the first row that is not blank. An error in it is refused here, since it may be a header."""
    top = next((index for index, row in enumerate(grid.rows) if not all(map(is_blank, row))), None)
    if top is None:
        raise no_data_error()
    for column, cell in enumerate(grid.rows[top]):
        if error_name(cell):
            place = grid.place(top)
            raise refusal(cell, A_NUMBER).at(
                place + ", " + grid.column_place(column) if grid.width > 1 else place
            )
    return top


def has_dates_across(grid: Grid) -> bool:
    filled = first_filled(grid.rows[top_row(grid)], 4)
    return len(filled) > 2 and all(map(dates.is_written_date, filled[1:]))


def find_layout(grid: Grid, header: bool | None = None, numeric_header: bool = False) -> Layout:
    """Find a table's parts.

    `header` says whether it has a header. With `numeric_header`, the header may hold maturities.
    """
    top = top_row(grid)
    first = grid.rows[top]
    columns = [column[top:] if top else column for column in grid.columns()]
    date_column, notes = find_date_column(grid, first, columns)
    if header is None:
        header = _is_header(first, columns, date_column, numeric_header)
        corner = first[date_column or 0]
        if header and not dates.names_dates(corner) and any(as_number(cell) is not None for cell in first):
            place = grid.place(top)
            notes += (Text(f"Read {place.en} as the header.", f"Se leyó la {place.es} como encabezado."),)
    if header:
        for column in columns:
            del column[0]
    return Layout(tuple(first) if header else None, top + header, columns, date_column, notes)


def _is_header(
    first: Sequence[Cell], columns: Sequence[Sequence[Cell]], date_column: int | None, numeric: bool
) -> bool:
    if date_column is not None:
        corner = first[date_column]
        if dates.readings(corner):
            return False
        if numeric or dates.names_dates(corner):
            return True
    filled = [column for column, cell in enumerate(first) if not is_blank(cell)]
    named = any(is_name(first[column]) for column in filled)
    if not all(isinstance(first[column], str) for column in filled):
        return numeric and named
    # Account codes typed as text, over real numbers.
    below = [cell for column in filled for cell in columns[column][1:2]]
    codes = all(parse_numeral(str(first[column])) for column in filled)
    return named or (codes and len(below) > 1 and None not in map(as_number, below))


def find_date_column(
    grid: Grid, first: Sequence[Cell], columns: Sequence[Sequence[Cell]]
) -> tuple[int | None, tuple[Text, ...]]:
    """Find the column of dates by its written dates, or else its header, or else its spacing."""
    heads = [first_filled(column, 5)[is_name(column[0]) :] for column in columns]
    for column, head in enumerate(heads):
        written = sum(map(dates.is_written_date, head))
        if written and (2 * written >= len(head) or all(map(dates.readings, head))):
            return column, ()
    if sum(map(bool, heads)) < 2:
        return None, ()
    candidates = [column for column, head in enumerate(heads) if any(map(dates.readings, head))]
    for column in candidates:
        if dates.names_dates(first[column]):
            return column, ()
    doubts: tuple[Text, ...] = ()
    for column in candidates:
        if any((as_number(cell) or 0) % 1 for cell in heads[column]) and column:
            continue
        try:
            values = read_numbers(columns[column][is_name(first[column]) :], lambda _: Text("", ""))
        except InputError:
            continue
        values = values[~np.isnan(values)]
        place = grid.column_place(column, label(first[column]) if is_name(first[column]) else "")
        if dates.follows_calendar(values):
            return column, (dates.calendar_note(place),)
        if not column and not is_name(first[0]) and dates.could_be_serials(values):
            doubts = (
                Text(
                    f'Read {place.en} as values. If it holds dates, give it the header "Date".',
                    f'Se leyó la {place.es} como valores. Si son fechas, póngale el encabezado "Fecha".',
                ),
            )
    return None, doubts


def counts_periods(header: str, cells: Sequence[Cell]) -> bool:
    """Return whether a column holds 1, 2, 3... under "Month", "t" or a blank header."""
    calendar = dates.names_dates(header)
    if not calendar and fold(header) and not has_role(header, "counter"):  # "#" folds to nothing
        return False
    values = plain_numbers(cells)
    if values is None or not len(values := values[~np.isnan(values)]) or (values % 1).any():
        return False
    steps = np.diff(values)
    # A numbered table from which rows were removed starts later and has a few jumps.
    in_order = (steps > 0).all() or (steps < 0).all()
    by_ones = 4 * np.count_nonzero(np.abs(steps) == 1) >= 3 * len(steps)
    counts = bool(in_order and by_ones) and (len(values) > 4 or (bool(header) and values.min() in (0, 1)))
    return counts or (calendar and bool(values.min() >= 0 and values.max() <= _LARGEST_COUNT))


def sole_column(grid: Grid) -> tuple[int, list[Cell]]:
    """Return the position and cells of the one column that holds anything."""
    filled = [(column, cells) for column, cells in enumerate(grid.columns()) if first_filled(cells, 1)]
    if not filled:
        raise no_data_error()
    if len(filled) > 1:
        raise InputError(
            f"one row or one column is needed, not {grid.height:,} rows by {len(filled):,} columns.",
            f"se necesita una fila o una columna, no {grid.height} filas por {len(filled)} columnas.",
        )
    return filled[0]
