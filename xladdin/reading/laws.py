"""Reads a probability distribution from keys and values, a ranking, or a family and its parameters."""

from collections.abc import Sequence

from engine.errors import InputError, RiskbookError
from engine.stats.laws import FAMILIES, Law, law_class, make_law
from xladdin.reading.cells import fold, label
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.layout import top_row
from xladdin.reading.sample import read_keys
from xladdin.reading.scalars import cell_number, choice

# The headers of the parameters in a ranking, which lists different families.
PARAMETER_COLUMNS = ("location", "scale", "shape1", "shape2")

read_family = choice(*FAMILIES)


def read_law(grid: Grid) -> Law:
    """Read a distribution. In a ranking with several rows, the first row is used."""
    grid = grid.trimmed()
    rows = grid.rows[top_row(grid) :]
    if grid.width == 1:
        return law_of_row([row[0] for row in rows])
    heads = [fold(label(cell)) for cell in rows[0][:5]]
    if heads == ["family", *PARAMETER_COLUMNS] and len(rows) > 1:
        return law_of_row(rows[1])
    if heads[0] in map(fold, FAMILIES) or len(rows) == 1:
        return law_of_row(rows[0])
    keys = read_keys(grid)
    family = keys.read("family", read_family)
    return make_law(family, [keys.number(name) for name in law_class(family).parameter_names()])


def law_of_row(cells: Sequence[Cell]) -> Law:
    """Read the family, location, scale and shapes. Cells after the two places for shapes are ignored."""
    family = read_family(Grid([cells[:1]]))
    names = law_class(family).parameter_names()
    given = [cell for cell in cells[1 : 1 + len(PARAMETER_COLUMNS)] if not is_blank(cell)]
    if len(given) != len(names):
        listed = ", ".join(names)
        raise InputError(
            f"the {family} distribution takes {len(names)} parameters ({listed}), and has {len(given)}.",
            f"la distribución {family} lleva {len(names)} parámetros ({listed}), y tiene {len(given)}.",
        )
    values = []
    for name, cell in zip(names, cells[1:], strict=False):
        try:
            values.append(cell_number(cell))
        except RiskbookError as error:
            raise error.at(name) from None
    return make_law(family, values)
