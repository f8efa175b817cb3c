"""Reads the closing prices of a table, which may be plain columns or an open-high-low-close export."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.text import Text
from engine.vocabulary import has_role, is_verified
from xladdin.reading import dates, price_fields
from xladdin.reading.cells import fold, label, listed, means_missing
from xladdin.reading.files import FileOptions
from xladdin.reading.files.table import filled_rows, find_table
from xladdin.reading.grid import Cell, Grid
from xladdin.reading.layout import find_layout, first_filled, has_dates_across, is_name
from xladdin.reading.long_form import Long
from xladdin.reading.panel import Panel, read_panel
from xladdin.reading.screening.outcomes import MARK

_HEADER_ROWS = 12


@dataclass(frozen=True)
class Export(Panel):
    """A table of prices, with its closing prices first.

    `names` lists only the closing prices, but the other columns of `frame` can be asked for. `aliases` finds
    a column of `frame` by its folded header, or by its position in the export.
    """

    closes: int
    aliases: Mapping[str, str]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.frame.columns[: self.closes])


def read_closes(grid: Grid) -> Panel:
    """Read a table of prices, with NaN for blanks.

    Rows of date, ticker and price give a series for each ticker.
    """
    grid = grid.trimmed()
    if not grid.turned and has_dates_across(grid):
        grid = grid.turn()
    if not any(map(_names_fields, grid.rows[:_HEADER_ROWS])):
        return _by_ticker(grid) or read_panel(grid, gaps=True)
    table, notes = _under_one_header(grid)
    panel = _by_ticker(table) or _export(table) or read_panel(table, gaps=True)
    return replace(panel, notes=(*notes, *panel.notes))


def _names_fields(row: Sequence[Cell]) -> bool:
    """Return whether a row is the header of an export, even one with a single field for each ticker."""
    repeated = {cell for cell in row if isinstance(cell, str) and price_fields.names_prices(cell)}
    return any(row.count(cell) > 1 for cell in repeated) or price_fields.closes(row) is not None


def _under_one_header(grid: Grid) -> tuple[Grid, tuple[Text, ...]]:
    """Reduce a pasted export to one header row.

    It still has its file's titles, several header rows and marks for missing values.
    """
    table = find_table(filled_rows(grid, FileOptions()), FileOptions())
    if table.header is None or table.body.turned:
        return grid, ()
    rows = [
        [None if isinstance(cell, str) and means_missing(cell) else cell for cell in row]
        for row in table.body.rows
    ]
    lines = [table.header_line or 0, *(table.body.lines or ())]
    if grid.lines is None and lines == list(range(1, len(lines) + 1)):
        return Grid([table.header, *rows], turned=grid.turned), table.notes
    return Grid([table.header, *rows], lines, grid.turned, grid.in_sheet or grid.lines is None), table.notes


def _export(grid: Grid) -> Panel | None:
    layout = find_layout(grid)
    if layout.header is None:
        return None
    header = layout.header
    figures = [at for at in range(grid.width) if at != layout.date_column and label(header[at])]
    figures = [at for at in figures if price_fields.field_of(header[at]) or not _is_label(layout.columns[at])]
    kept = price_fields.closes([header[at] for at in figures])
    if kept is None:
        return None
    names = {figures[at]: _marked(name, header[figures[at]]) for at, name in kept.items()}
    names = {at: name for at, name in names.items() if first_filled(layout.columns[at], 1)} or names
    others = {
        at: label(header[at]) for at in figures if at not in names and price_fields.names_prices(header[at])
    }

    def read(columns: Mapping[int, str]) -> Panel:
        dated = {} if layout.date_column is None else {layout.date_column: "date"}
        rows = [[row[at] for at in (*dated, *columns)] for row in grid.rows[layout.start :]]
        top = [[None] * (len(dated) + len(columns))] * (layout.start - 1)
        return read_panel(replace(grid, rows=[*top, [*dated.values(), *columns.values()], *rows]), gaps=True)

    panel = read(names)
    closes, frame = len(panel.names), panel.frame
    if others and panel.dated:
        with suppress(InputError):  # a fault in an unused column is ignored
            more = read(others).frame
            frame = frame.join(more[[name for name in more if name not in frame]])
    aliases: dict[str, str] = {}
    for position, at in enumerate(figures, 1):
        if (name := names.get(at) or others.get(at, "")) in frame:
            aliases |= {str(position): name, fold(label(header[at])): name}
    used = listed([label(header[at]) for at in names]).en
    left = listed([label(header[at]) for at in figures if at not in names], 8).en
    note = Text(
        f"The table is an export of prices. These columns were used: {used}. These were left out: {left}.",
        f"La tabla es una exportación de precios. Se usaron estas columnas: {used}. Se excluyeron estas: "
        f"{left}.",
    )
    whole = replace(panel, frame=frame, notes=(*panel.notes, note))
    return Export(**vars(whole), closes=closes, aliases=aliases)


def _is_label(cells: Sequence[Cell]) -> bool:
    """Return whether a column has a name in every row, such as the ticker or the currency."""
    filled = set(first_filled(cells, len(cells)))
    return len(filled) == 1 and is_name(filled.pop())


def _marked(name: str, header: Cell) -> str:
    return f"{name} {MARK.en}" if is_verified(header) and not is_verified(name) else name


def _by_ticker(grid: Grid) -> Panel | None:
    table = Long.of(grid)
    labels = [at for at in table.columns if table.holds_names(at)] if table else []
    if table is None or not labels:
        return None
    # Among several labels, such as ticker and currency, use the one that distinguishes the most rows.
    ticker = max(labels, key=lambda at: (len(set(table.cells(at))), has_role(table.names[at], "ticker")))
    figures = [at for at in table.columns if at not in labels and not dates.names_dates(table.names[at])]
    kept = price_fields.closes([table.names[at] for at in figures]) or range(len(figures))
    if len(kept) != 1:
        return None
    close = figures[next(iter(kept))]
    wide = table.widened(
        [cell and _marked(label(cell), table.names[close]) for cell in table.cells(ticker)], close
    )
    panel = read_panel(wide.grid, gaps=True)
    used, by = (table.names[at] or str(at + 1) for at in (close, ticker))
    note = Text(
        f'The prices are those of the column "{used}", with a series for each "{by}".',
        f'Los precios son los de la columna "{used}", con una serie por cada "{by}".',
    )
    return replace(panel, notes=(*wide.notes, *panel.notes, note))
