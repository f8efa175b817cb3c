"""Turns a long table, with a row for each date and name, into series side by side.

`stacking` does the reverse.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from engine.errors import InputError
from engine.rates.conventions import TimeUnit
from engine.text import Text
from xladdin.reading import dates
from xladdin.reading.cells import A_NAME, Where, error_name, fold, label, listed, quote, refusal
from xladdin.reading.columns import cell_places, read_numbers
from xladdin.reading.grid import Cell, Grid, check_extent, is_blank
from xladdin.reading.layout import find_layout, first_filled, is_name
from xladdin.reading.maturities import is_term_label, names_maturities, read_terms, term_within, unit_named

_SAMPLE = 200


@dataclass(frozen=True)
class Wide:
    grid: Grid
    notes: tuple[Text, ...]


@dataclass(frozen=True)
class Long:
    """A long table.

    `rows` are the rows of `grid` that hold values, and `columns` are the columns in use apart from the dates.
    """

    grid: Grid
    names: Sequence[str]
    rows: Sequence[int]
    date: int
    columns: Sequence[int]

    @classmethod
    def of(cls, grid: Grid) -> "Long | None":
        """Recognise a long table by a column of repeating dates and two more columns, or return None."""
        grid = grid.trimmed()
        if grid.width < 3 or grid.height < 3:
            return None
        layout = find_layout(grid)
        if layout.date_column is None:
            return None
        days = [cell for cell in layout.columns[layout.date_column] if not is_blank(cell)]
        if len(days) < 1.2 * len(set(days)):
            return None
        used = [
            at
            for at, cells in enumerate(layout.columns)
            if at != layout.date_column and first_filled(cells, 1)
        ]
        rows = [row for row in range(layout.start, grid.height) if not all(map(is_blank, grid.rows[row]))]
        names = [layout.name(at) for at in range(grid.width)]
        return cls(grid, names, rows, layout.date_column, used) if len(used) > 1 else None

    def cells(self, column: int) -> list[Cell]:
        return [self.grid.rows[row][column] for row in self.rows]

    def holds_names(self, column: int) -> bool:
        return all(map(is_name, first_filled(self.cells(column), _SAMPLE)))

    def widened(self, keys: Sequence[Cell], figure: int) -> Wide:
        """Return a column of `figure` for each distinct key. Messages cite each date by its first row."""
        dated, figures, written = (self.places(self.date), self.places(figure), self.cells(figure))
        days, _ = dates.read_days(self.cells(self.date), dated)
        values = read_numbers(written, figures)
        columns = {key: at for at, key in enumerate(dict.fromkeys(keys), 1)}
        check_extent(len(set(days.tolist())), len(columns) + 1)
        lines = self.grid.lines or range(1, self.grid.height + 1)
        table: dict[int, list[Cell]] = {}
        seen: dict[tuple[int, Cell], int] = {}
        origins = [lines[max(self.rows[0] - 1, 0)]]
        for index, (day, key) in enumerate(zip(days.tolist(), keys, strict=True)):
            if is_blank(key) or error_name(key):
                raise refusal(key, A_NAME).at(self.grid.place(self.rows[index]))
            if (earlier := seen.setdefault((day, key), index)) != index:
                raise self._repeat_error(key, earlier, index)
            if day not in table:
                table[day] = [datetime.fromordinal(day), *[None] * len(columns)]
                origins.append(lines[self.rows[index]])
            table[day][columns[key]] = None if np.isnan(values[index]) else written[index]
        in_sheet = self.grid.in_sheet or self.grid.lines is None
        grid = Grid([["date", *columns], *table.values()], origins, self.grid.turned, in_sheet)
        return Wide(grid, dates.reading_notes(self.cells(self.date)))

    def places(self, column: int) -> Where:
        return cell_places(self.grid, column, self.names[column], self.rows)

    def _repeat_error(self, key: Cell, first: int, second: int) -> InputError:
        one, other = (self.grid.rows[self.rows[index]] for index in (first, second))
        earlier, advice = self.grid.place(self.rows[first]), Text("keep one of them", "deje una sola")
        if self.grid.lines is not None:
            advice += Text(", or use", ", o use") + " --repeated-dates first|last"
        for column in filter(self.holds_names, self.columns):
            if one[column] != other[column]:
                advice = self.choose_one(column)
        return InputError(
            f"{quote(key)} is repeated for this date, as it is also in {earlier.en}; {advice.en}.",
            f"{quote(key)} se repite en esta fecha, pues también está en la {earlier.es}; {advice.es}.",
        ).at(self.grid.place(self.rows[second]))

    def choose_one(self, column: int) -> Text:
        kinds = list(dict.fromkeys(map(label, self.cells(column))))
        shown, flag = listed(kinds).en, f'--where "{self.names[column]}={kinds[0]}"'
        return Text(
            f"keep the rows of one of {shown} (in a file, with {flag})",
            f"deje las filas de uno de {shown} (en un archivo, con {flag})",
        )


def curves_across(grid: Grid) -> Wide | None:
    """Turn rows of date, maturity and rate into a history of curves. Return None for any other table."""
    table = Long.of(grid)
    if table is None or (term := _maturity_column(table)) is None:
        return None
    labels = [at for at in table.columns if at != term and table.holds_names(at)]
    rates = [at for at in table.columns if at != term and at not in labels]
    for column in labels:
        # A label that belongs to one maturity, such as its series code, does not separate curves.
        names = [fold(label(cell)) for cell in table.cells(column)]
        kinds, pairs = set(names), set(zip(table.cells(term), names, strict=True))
        if len(kinds) > 1 and not len(kinds) == len(pairs) == len(set(table.cells(term))):
            advice = table.choose_one(column)
            raise InputError(
                f"it holds several curves; {advice.en}.", f"contiene varias curvas; {advice.es}."
            )
    if not rates:
        return None
    if len(rates) > 1:
        shown, flag = listed([table.names[at] for at in rates]).en, f'--columns "{table.names[rates[-1]]}"'
        raise InputError(
            f"several columns may hold the rates ({shown}); keep one (in a file, with {flag}).",
            f"varias columnas pueden tener las tasas ({shown}); deje una (en un archivo, con {flag}).",
        )
    named = unit_named(table.names[term])
    unit = "BD" if named is TimeUnit.BUSINESS_DAYS else named
    terms = read_terms(list(map(term_within, table.cells(term))), table.places(term))
    keys: list[Cell] = [
        each.given if each.unit else f"{each.count:.15g} {unit}" if unit else each.count for each in terms
    ]
    wide = table.widened(keys, rates[0])
    count, width = wide.grid.height - 1, wide.grid.width - 1
    note = Text(
        f"The table has a row for each date and maturity, and was read as {count:,} curves of {width:,} "
        "maturities.",
        f"La tabla tiene una fila por fecha y plazo, y se leyó como {count} curvas de {width} plazos.",
    )
    return replace(wide, notes=(*wide.notes, note))


def _maturity_column(table: Long) -> int | None:
    """Find the column of maturities by its labels, its header, or values that every date has."""
    labelled = [
        at
        for at in table.columns
        if all(is_term_label(term_within(cell)) for cell in first_filled(table.cells(at), _SAMPLE))
    ]
    named = [at for at in table.columns if names_maturities(table.names[at])]
    if labelled or named:
        # If there is a column of days and one of labels, the days are more exact.
        return (named or labelled)[0]
    days = table.cells(table.date)
    recurring = [
        at
        for at in table.columns
        if not table.holds_names(at)
        and len(set(zip(days, table.cells(at), strict=True))) == len(days)
        and len(set(table.cells(at))) * len(set(days)) <= 1.25 * len(days)
    ]
    return recurring[0] if len(recurring) == 1 else None
