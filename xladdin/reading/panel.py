"""Reads series that lie side by side, with an optional header and date column."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from engine.arrays import Integers
from engine.errors import InputError, LimitError
from engine.text import Text
from engine.vocabulary import unmarked
from xladdin import limits
from xladdin.reading import dates
from xladdin.reading.cells import Where, as_number, label, quote
from xladdin.reading.columns import (
    cell_places,
    gap_error,
    ignored_note,
    no_data_error,
    read_numbers,
    refuse_errors,
    skipped_note,
)
from xladdin.reading.grid import Cell, Grid, name_place
from xladdin.reading.layout import (
    Layout,
    counts_periods,
    find_layout,
    first_filled,
    has_dates_across,
    is_name,
)
from xladdin.reading.screening import kinds
from xladdin.reading.screening.calendar import NO_DATES
from xladdin.reading.screening.outcomes import passed_on
from xladdin.reading.screening.series import Check, Series, screen

ONLY_COUNTS = Text("because it only numbers the periods", "porque solo numera los períodos")


@dataclass(frozen=True)
class Panel:
    """Several series, as a `frame` with a column of floats for each and the oldest row first.

    A series without a header is named `series_1`, `series_2`... `headers` holds each series' header cell as
    it was given (a maturity is still a number), or is `None` if there was no header. The mark `(verified)`
    stays on the names, and is taken off `headers`. `origins` holds the number of each row's original row or
    line, and `skipped` counts the rows left out. It is `numbered` if a column of 1, 2, 3... gave the order of
    its rows.
    """

    frame: pd.DataFrame
    headers: tuple[Cell, ...] | None
    origins: Integers
    unit: Text
    skipped: int
    notes: tuple[Text, ...]
    numbered: bool

    @property
    def dated(self) -> bool:
        return isinstance(self.frame.index, pd.DatetimeIndex)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.frame.columns)

    def place(self, row: int) -> Text:
        """Name the place where the user will find row `row` of the frame."""
        return name_place(int(self.origins[row]), self.unit)

    @property
    def order_notes(self) -> tuple[Text, ...]:
        """Return the notes for a method to which the order of the rows matters."""
        return () if self.dated or self.numbered else (NO_DATES,)

    def series(self, name: str) -> Series:
        """Return one column without its blanks. A lone column with no header has no name."""
        values = self.frame[name].to_numpy()
        kept, index = ~np.isnan(values), self.frame.index
        days = index[kept] if isinstance(index, pd.DatetimeIndex) else None
        shown = name if self.headers or len(self.names) > 1 else ""
        return Series(values[kept], shown, self.origins[kept], self.unit, days, headed=bool(self.headers))

    def screened(self, checks: Sequence[Check]) -> list[Text]:
        """Run these checks on every column. Return their notes, or raise the first refusal."""
        notes = [note for name in self.names for note in screen(self.series(name), checks)]
        # The function that gave this table may have said the same.
        said = " ".join(note.en for note in self.notes)
        return [note for note in notes if note.en not in said and note.es not in said]


def read_panel(grid: Grid, *, gaps: bool = False, header: bool | None = None) -> Panel:
    """Read series side by side.

    With `gaps`, a blank cell is NaN and the header may hold numbers. `header` says whether there is a header.
    """
    grid = grid.trimmed()
    if not grid.turned and has_dates_across(grid):
        grid = grid.turn()
    layout = find_layout(grid, header, numeric_header=gaps)
    series, counter, notes = _series_columns(grid, layout)
    body = range(layout.start, grid.height)

    def places(column: int, rows: Sequence[int] = body) -> Where:
        return cell_places(grid, column, layout.name(column), rows)

    values = np.empty((len(series), len(body)))
    for position, column in enumerate(series):
        values[position] = read_numbers(layout.columns[column], places(column))
    blank = np.isnan(values)
    empty = blank.all(axis=0)
    if not gaps and len(holes := np.argwhere((blank & ~empty).T)):
        raise gap_error().at(places(series[holes[0, 1]])(holes[0, 0]))
    kept = np.flatnonzero(~empty)
    skipped = (np.flatnonzero(empty) + layout.start).tolist()

    index: pd.Index = pd.RangeIndex(len(kept))
    if layout.date_column is not None:
        cells = layout.columns[layout.date_column]
        if skipped:
            refuse_errors(cells, np.flatnonzero(empty), places(layout.date_column))
            cells = [cells[row] for row in kept.tolist()]
        where = places(layout.date_column, (kept + layout.start).tolist())
        days, _ = dates.read_days(cells, where)
        notes += dates.reading_notes(cells)
        order = np.argsort(days, kind="stable")
        kept, days = kept[order], days[order]
        _refuse_repeats(grid, days, kept + layout.start)
        index = dates.as_index(days)
        rows, headers = origins(grid, kept + layout.start), tuple(map(label, layout.header or ()))
        notes += tuple(screen(Series(days.astype(float), "", rows, grid.unit, index, headers), kinds.DATES))
    elif counter is not None:
        kept = kept[np.argsort(read_numbers(layout.columns[counter], places(counter))[kept], kind="stable")]
    if skipped or layout.date_column is not None or counter is not None:
        values = values[:, kept]
    return Panel(
        pd.DataFrame(values.T, index, unique_names([layout.name(column) for column in series]), copy=False),
        layout.header and tuple(_bare(layout.header[column]) for column in series),
        origins(grid, kept + layout.start),
        grid.unit,
        len(skipped),
        (*layout.notes, *notes, *skipped_note(grid, skipped)),
        counter is not None,
    )


def _bare(header: Cell) -> Cell:
    return unmarked(header) if isinstance(header, str) else header


def origins(grid: Grid, rows: Integers) -> Integers:
    return rows + 1 if grid.lines is None else np.asarray(grid.lines, dtype=np.int64)[rows]


def unique_names(headers: Sequence[str], unnamed: str = "series") -> list[str]:
    names: dict[str, None] = {}
    for position, header in enumerate(headers, 1):
        name = header or f"{unnamed}_{position}"
        while name in names:
            name = f"{name} ({position})"
        names[name] = None
    return list(names)


def _series_columns(grid: Grid, layout: Layout) -> tuple[list[int], int | None, tuple[Text, ...]]:
    """Return the columns of values, and the one that numbers the rows if there is one."""
    series, empty, calendar = [], [], []
    cautions: list[Text] = []
    for column, cells in enumerate(layout.columns):
        name = layout.name(column)
        if column == layout.date_column:
            continue
        if name == "notes":  # the last column of our own tables
            cautions += passed_on(cells[0] if cells else None)
            continue
        head = first_filled(cells, 3)
        if len(head) == 3 and name and all(map(is_name, head)):
            how = "" if grid.lines is None else " (--columns, --where)"
            raise InputError(
                f'the column "{name}" holds text such as {quote(head[0])}; leave it out{how}.',
                f'la columna "{name}" contiene texto como {quote(head[0])}; exclúyala{how}.',
            ).at(grid.place(layout.start + cells.index(head[0])))
        if not head:
            empty += [name] if name else []
        elif len(layout.columns) > 1 and layout.header and counts_periods(name, cells):
            calendar.append(column)
        elif dates.names_dates(name) and all(_passes_for_date(cell) for cell in head):
            raise InputError(
                f'the column "{name}" is headed as dates, but {quote(head[0])} is not the date of its '
                "row; keep one column of real dates.",
                f'la columna "{name}" se titula como fechas, pero {quote(head[0])} no es la fecha de su '
                "fila; deje una sola columna de fechas reales.",
            ).at(grid.place(layout.start + cells.index(head[0])))
        else:
            series.append(column)
    if not series:
        raise no_data_error()
    if len(series) > limits.SERIES:
        raise LimitError(
            f"{len(series):,} series is over the limit of {limits.SERIES:,}; "
            "put dates down the rows, and keep the series that you need.",
            f"{len(series)} series supera el límite de {limits.SERIES}; "
            "ponga las fechas hacia abajo y conserve las series que necesita.",
        )
    counters = [
        column for column in calendar if len(set(layout.columns[column])) == len(layout.columns[column])
    ]
    return (
        series,
        next(iter(counters), None),
        (
            *cautions,
            *ignored_note(empty, Text("with a header but no values", "con encabezado pero sin valores")),
            *ignored_note(
                [layout.name(column) or grid.column_place(column) for column in calendar], ONLY_COUNTS
            ),
        ),
    )


def _passes_for_date(cell: Cell) -> bool:
    """Return whether a column looks like dates, such as 15012024, 2024.01 or serial numbers."""
    return (as_number(cell) or 0) >= dates.FIRST_YEAR


def _refuse_repeats(grid: Grid, days: Integers, rows: Integers) -> None:
    if len(repeats := np.flatnonzero(days[1:] == days[:-1])):
        at = repeats[0]
        raise repeated_date_error(grid, str(date.fromordinal(days[at])), rows[at], rows[at + 1])


def repeated_date_error(grid: Grid, day: str, first: int, second: int) -> InputError:
    earlier = grid.place(first)
    advice = Text("keep one of them", "deje una sola")
    if grid.lines is not None:
        advice += Text(", or use", ", o use") + " --repeated-dates first|last|sum|keep"
    return InputError(
        f"the date {day} is repeated from {earlier.en}; {advice.en}.",
        f"la fecha {day} está repetida de la {earlier.es}; {advice.es}.",
    ).at(grid.place(second))
