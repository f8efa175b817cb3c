"""Reads a list of holidays: one column or row of dates, with or without a header and their names."""

import numpy as np

from engine.errors import InputError
from engine.rates.conventions import Dates
from xladdin.reading import dates
from xladdin.reading.columns import cell_places
from xladdin.reading.grid import Grid, is_blank
from xladdin.reading.layout import is_name, top_row


def read_holidays(grid: Grid) -> Dates | None:
    """Return the holidays in order, or `None` if there is no list.

    A header alone is no list, and neither is the 0 that Calc passes for a skipped argument.
    """
    grid = grid.trimmed()
    if grid.height == grid.width == 1 and grid.rows[0][0] == 0:
        return None
    if grid.height == 1:
        grid = grid.turn()
    top = top_row(grid)
    if all(is_blank(cell) or is_name(cell) for row in grid.rows for cell in row) and (
        grid.turned or grid.height == top + 1
    ):
        return None
    start = top + all(is_blank(cell) or is_name(cell) for cell in grid.rows[top])
    columns = grid.columns()
    dated = [at for at, cells in enumerate(columns) if any(map(dates.readings, cells[start:]))]
    written = [at for at in dated if any(map(dates.is_written_date, columns[at][start:]))]
    if len(found := written or dated) != 1:
        raise InputError(
            "one column of dates is needed, with a row for each holiday.",
            "se necesita una sola columna de fechas, con una fila por feriado.",
        )
    cells = columns[found[0]]
    rows = [row for row in range(start, grid.height) if not is_blank(cells[row])]
    days, _ = dates.read_days([cells[row] for row in rows], cell_places(grid, found[0], "", rows))
    return np.unique(dates.as_index(days).to_numpy().astype("datetime64[D]"))
