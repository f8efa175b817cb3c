"""Turns a cross-table of names and dates, such as a trial balance by month, into a long table."""

from collections.abc import Sequence

from xladdin.reading import dates
from xladdin.reading.cells import as_number, label
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.layout import top_row


def stacked(grid: Grid, time: str, name: str, figure: str) -> Grid:
    """Return a row for each filled cell of a cross-table, under the three headers.

    Other grids are unchanged.
    """
    top = top_row(grid)
    header, body = grid.rows[top], range(top + 1, grid.height)
    filled = [column for column, cell in enumerate(header) if not is_blank(cell)]
    across = [column for column in filled[1:] if _is_day(header[column])]
    rows: list[Sequence[Cell]]
    if (
        dates.names_dates(header[filled[0]])
        and len(filled) > 2
        and all(_is_code(header[at]) for at in filled[1:])
    ):
        places = [(row, column) for row in body for column in filled[1:]]
        rows = [[time, name, figure]]
        rows += [
            [grid.rows[row][filled[0]], header[column], grid.rows[row][column]] for row, column in places
        ]
    elif len(across) > 1 and isinstance(header[filled[0]], str):
        places = [(row, column) for row in body for column in across]
        rows = [[time, *header[: across[0]], figure]]
        rows += [
            [header[column], *grid.rows[row][: across[0]], grid.rows[row][column]] for row, column in places
        ]
    else:
        return grid
    lines = grid.lines or range(1, grid.height + 1)
    origins = [lines[top], *(lines[row] for row, _ in places)]
    kept = [index for index, row in enumerate(rows) if not is_blank(row[-1])]
    in_sheet = grid.in_sheet or grid.lines is None
    return Grid([rows[index] for index in kept], [origins[index] for index in kept], grid.turned, in_sheet)


def _is_day(cell: Cell) -> bool:
    return dates.is_written_date(cell) or (as_number(cell) is not None and bool(dates.readings(cell)))


def _is_code(cell: Cell) -> bool:
    return label(cell)[:1].isdigit()
