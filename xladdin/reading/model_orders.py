"""Reads the orders of a SARIMA or GARCH model from one cell: "(1,0,1)(1,0,0)", "(1,1)" or "auto"."""

import re

from engine.errors import InputError
from engine.runs.sarima import Orders
from engine.stats.garch import check_orders
from xladdin.reading.cells import fold, quote
from xladdin.reading.grid import Grid
from xladdin.reading.scalars import only_cell, words


def _digits(grid: Grid, counts: tuple[int, ...], example: str) -> list[int] | None:
    """Return the orders in a cell.

    A point separates them too, as a Spanish spreadsheet turns 1,1 into 1.1.
    """
    text = words(grid)
    if fold(text).startswith("auto"):
        return None
    found = re.findall("[0-9]+", text)
    if len(found) in counts and re.fullmatch(r"(s?arima|garch)?[0-9\s,.;()x]+", text, re.IGNORECASE):
        return [int(each[:9]) for each in found]
    given = quote(only_cell(grid))
    raise InputError(
        f'{given} does not give the orders; write "auto", or text such as "{example}".',
        f'{given} no indica los órdenes; escriba "auto", o un texto como "{example}".',
    )


def read_mean_orders(grid: Grid) -> Orders | None:
    """Read p, d and q, followed by P, D and Q if there is a season."""
    digits = _digits(grid, (3, 6), "SARIMA(1,0,1)(1,0,0)")
    return Orders(*digits) if digits else None


def read_garch_orders(grid: Grid) -> tuple[int, int] | None:
    digits = _digits(grid, (2,), "GARCH(1,1)")
    if not digits:
        return None
    check_orders(*digits)
    return digits[0], digits[1]
