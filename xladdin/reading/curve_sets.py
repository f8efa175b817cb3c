"""Reads a table that holds a curve for each currency or index, which its column `currency` names."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps

from engine.errors import InputError, LimitError, RiskbookError
from engine.rates.stated import UNSTATED, Stated, parse_conventions
from engine.text import Text
from xladdin.reading.cells import A_NAME, label, listed, refusal
from xladdin.reading.currencies import CURRENCY
from xladdin.reading.grid import Grid, is_blank
from xladdin.reading.layout import is_name, top_row
from xladdin.reading.quotes import Quotes
from xladdin.reading.records import Field, match_header

MOST_CURVES = 30
_FIELDS = (CURRENCY, Field("conventions", "text", ("convenciones",)))
Reader = Callable[[Grid], Quotes]


def by_currency(read: Reader) -> Reader:
    """Make a reader of one table of curves read each currency's rows as a table of its own."""

    @wraps(read)
    def read_each(grid: Grid) -> Quotes:
        grid = grid.trimmed()
        top = top_row(grid)
        found = match_header(grid.rows[top], _FIELDS)
        if "currency" not in found or grid.width < 3:
            return read(grid)
        parts: list[Quotes] = []
        for currency, rows in _rows_of_each(grid, top, found["currency"]).items():
            try:
                own = _own_conventions(grid, rows, found.get("conventions"))
                quotes = read(_part(grid, top, rows, set(found.values())))
            except RiskbookError as error:
                raise error.at(currency) from None
            parts.append(replace(quotes, currency=currency, own=own))
        notes = tuple(note.prefixed(part.currency) for part in parts for note in part.notes)
        return replace(parts[0], others=tuple(parts[1:]), notes=notes)

    return read_each


def _rows_of_each(grid: Grid, top: int, column: int) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    names = {cell: label(cell).upper() for cell in {row[column] for row in grid.rows} if is_name(cell)}
    for at in range(top + 1, grid.height):
        cell = grid.rows[at][column]
        if cell in names:
            rows.setdefault(names[cell], []).append(at)
        elif not all(map(is_blank, grid.rows[at])):
            place = grid.place(at) + ", " + grid.column_place(column, label(grid.rows[top][column]))
            raise refusal(cell, A_NAME).at(place)
    if not rows:
        raise InputError("there are no curves under the header.", "no hay curvas bajo el encabezado.")
    if len(rows) > MOST_CURVES:
        raise LimitError(
            f"{len(rows):,} currencies is over the limit of {MOST_CURVES}; keep those of the book.",
            f"{len(rows)} monedas supera el límite de {MOST_CURVES}; deje las de la cartera.",
        )
    return rows


def _part(grid: Grid, top: int, rows: list[int], dropped: set[int]) -> Grid:
    """Return one currency's rows, with their row numbers, without the maturities that it never quotes."""
    kept = [
        column
        for column in range(grid.width)
        if column not in dropped and not all(is_blank(grid.rows[row][column]) for row in rows)
    ]
    lines = grid.lines or range(1, grid.height + 1)
    cells = [[grid.rows[row][column] for column in kept] for row in (top, *rows)]
    return Grid(cells, [lines[row] for row in (top, *rows)], grid.turned, grid.in_sheet or grid.lines is None)


def _own_conventions(grid: Grid, rows: list[int], column: int | None) -> Stated:
    """Return the conventions that a currency's rows state. It is enough for one row to state them."""
    if column is None:
        return UNSTATED
    words = [each for each in dict.fromkeys(label(grid.rows[row][column]) for row in rows) if each]
    found = {parse_conventions(each.replace(",", " ").replace(";", " ")) for each in words}
    if len(found) > 1:
        shown = listed([f'"{each}"' for each in words], 2).en
        raise InputError(
            f"its rows state different conventions: {shown}.",
            f"sus filas indican convenciones distintas: {shown}.",
        )
    own = found.pop() if found else UNSTATED
    if own.time_unit or own.currency:
        raise InputError.of(
            Text(
                "a curve's own conventions give only its unit, quote, compounding and day count.",
                "las convenciones de una curva solo dan su unidad, cotización, capitalización y conteo "
                "de días.",
            )
        )
    return own
