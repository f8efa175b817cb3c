"""Reads the small inputs: a sample, a vector, a square matrix, and keys with their values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.errors import InputError, LimitError, RiskbookError
from engine.text import Text
from xladdin import limits
from xladdin.reading.cells import A_NAME, A_NUMBER, as_number, error_name, fold, label, listed, quote, refusal
from xladdin.reading.columns import cell_places, gap_error, read_numbers
from xladdin.reading.grid import COLUMN, ROW, Cell, Grid, is_blank, name_place
from xladdin.reading.layout import first_filled, is_name, sole_column, top_row
from xladdin.reading.panel import Panel, read_panel, unique_names
from xladdin.reading.scalars import cell_number, check_confidence
from xladdin.reading.screening import kinds
from xladdin.reading.screening.columns import tie_notes, twin_cautions
from xladdin.reading.screening.series import Series, screen

Typed = TypeVar("Typed")

MAX_RETURNS = 100_000  # for a model of volatility


@dataclass(frozen=True)
class Sample:
    """One series without its blanks, oldest first if it has dates. `name` is its header, or ""."""

    values: Floats
    dates: pd.DatetimeIndex | None
    name: str
    origins: Integers
    unit: Text
    notes: tuple[Text, ...]
    order_notes: tuple[Text, ...] = ()  # for a method to which the order of the rows matters

    def place(self, index: int) -> Text:
        return name_place(int(self.origins[index]), self.unit)


def read_sample(grid: Grid, checks: kinds.Checks = kinds.SAMPLE, *, in_order: bool = False) -> Sample:
    """Read one row or one column of numbers, with an optional header and optional dates beside it.

    `checks` are those of its kind of data. With `in_order`, the order of its rows matters.
    """
    grid = grid.trimmed()
    across = grid.height - top_row(grid)
    if across <= 2 and len(first_filled(grid.rows[-1], 3)) > across:
        grid = grid.turn()
    panel = read_panel(grid)
    if len(panel.names) > 1:
        found = listed(panel.names).en
        raise InputError(
            f"one series is needed, and there are {len(panel.names):,} ({found}); select one.",
            f"se necesita una sola serie, y hay {len(panel.names)} ({found}); seleccione una.",
        )
    index = panel.frame.index
    return Sample(
        panel.frame.to_numpy()[:, 0].copy(),
        index if isinstance(index, pd.DatetimeIndex) else None,
        label(panel.headers[0]) if panel.headers else "",
        panel.origins,
        panel.unit,
        (*panel.screened(checks), *panel.notes, *(panel.order_notes if in_order else ())),
        panel.order_notes,
    )


def read_losses(grid: Grid) -> Sample:
    return read_sample(grid, kinds.LOSSES)


def read_returns(grid: Grid) -> Sample:
    """Read daily returns, in which a fall is a loss."""
    return read_sample(grid, kinds.RETURNS_IN_ORDER, in_order=True)


def read_returns_in_any_order(grid: Grid) -> Sample:
    return read_sample(grid, kinds.RETURNS)


def read_changes(grid: Grid) -> Sample:
    """Read returns of any period and sign, for a model of their volatility."""
    returns = read_sample(grid, kinds.CHANGES, in_order=True)
    if len(returns.values) > MAX_RETURNS:
        raise LimitError(
            f"{len(returns.values):,} returns are over the limit of {MAX_RETURNS:,}; use only the latest "
            "ones.",
            f"{len(returns.values)} retornos superan el límite de {MAX_RETURNS}; use solo los más recientes.",
        )
    return returns


def read_outcomes(grid: Grid) -> Sample:
    """Read the returns, or profits and losses, that forecasts are tested against."""
    return read_sample(grid, kinds.OUTCOMES)


def read_forecasts(grid: Grid) -> Sample:
    return read_sample(grid, kinds.FORECASTS)


def read_observations(grid: Grid) -> Panel:
    """Read series side by side, for a measure of their dependence."""
    panel = read_panel(grid)
    cautions = (*panel.screened(kinds.OBSERVATIONS), *twin_cautions(panel.frame))
    return replace(panel, notes=(*cautions, *panel.notes, *tie_notes(panel.frame)))


@dataclass(frozen=True)
class Vector:
    """Numbers given as one cell, a row (`across`) or a column, each of which gets its own answer."""

    values: Floats
    across: bool = False
    notes: tuple[Text, ...] = ()

    def like(self, results: Any) -> Any:
        """Lay out one result for each value in the same shape as the values, for `Plain`."""
        flat = np.ravel(results).tolist()
        if len(flat) == 1:
            return flat[0]
        return [flat] if self.across else [[result] for result in flat]


def read_vector(grid: Grid) -> Vector:
    """Read a row or a column of numbers, without its header and trailing blanks.

    Any other blank would shift the answers, and is refused.
    """
    grid = grid.trimmed()
    across = grid.height == 1 and len(first_filled(grid.rows[0], 2)) > 1
    if across:
        grid = grid.turn().trimmed()
    column, cells = sole_column(grid)
    if len(cells) == 1:
        return Vector(np.array([cell_number(cells[0])]))
    start = int(is_name(cells[0]))
    where = cell_places(grid, column, "", range(start, grid.height))
    values = read_numbers(cells[start:], where)
    if len(blanks := np.flatnonzero(np.isnan(values))):
        raise refusal(None, A_NUMBER).at(where(blanks[0]))
    place = grid.place(0)
    header = Text(
        f"Read {quote(cells[0])} in {place.en} as a header.",
        f"Se leyó {quote(cells[0])} en la {place.es} como encabezado.",
    )
    return Vector(values, across, (header,) * start)


def screened_vector(grid: Grid, vector: Vector, checks: kinds.Checks) -> Vector:
    """Run the checks over the figures that `grid` gave."""
    header = label(grid.rows[0][0]) if vector.notes else ""
    places = np.arange(len(vector.values)) + 1 + bool(header)
    series = Series(vector.values, header, places, COLUMN if vector.across else ROW)
    return replace(vector, notes=(*screen(series, checks), *vector.notes))


def read_confidences(grid: Grid) -> Vector:
    levels = read_vector(grid)
    for level in levels.values.tolist():
        check_confidence(level)
    return levels


@dataclass(frozen=True)
class Square:
    """A square matrix. Without labels of its own (`labelled`), they are `series_1`, `series_2`..."""

    values: Floats
    labels: tuple[str, ...]
    labelled: bool
    notes: tuple[Text, ...] = ()


def read_matrix(grid: Grid) -> Square:
    """Read a square matrix.

    Labels may run across, down or both. One blank triangle is filled in from the other.
    """
    grid = grid.trimmed()
    top = top_row(grid)
    filled = {column: cells[top:] for column, cells in enumerate(grid.columns()) if first_filled(cells, 1)}
    columns, first = list(filled), [cells[0] for cells in filled.values()]
    left = filled[columns[0]]
    if len(columns) > limits.SERIES + 1:
        raise LimitError(
            f"A matrix of {len(columns):,} columns is over the limit of {limits.SERIES:,}.",
            f"Una matriz de {len(columns)} columnas supera el límite de {limits.SERIES}.",
        )
    across, down = _labelled_sides(first, left)
    size = len(columns) - down
    if size != len(left) - across or not size:
        raise InputError(
            f"the matrix must be square, not {len(left) - across:,} rows by {size:,} columns.",
            f"la matriz debe ser cuadrada, no de {len(left) - across} filas por {size} columnas.",
        )
    labels = _matrix_labels(first[down:] if across else [], left[across:] if down else [])
    body = range(top + across, grid.height)
    places = [cell_places(grid, column, "", body) for column in columns[down:]]
    values = np.column_stack(
        [
            read_numbers(filled[column][across:], where)
            for column, where in zip(columns[down:], places, strict=True)
        ]
    )
    blank, above = np.isnan(values), ~np.tri(size, dtype=bool)
    notes: tuple[Text, ...] = ()
    if size > 1 and ((blank == above).all() or (blank == above.T).all()):
        values = np.where(blank, values.T, values)
        notes = (
            Text(
                "The blank triangle of the matrix was filled in from the other one.",
                "El triángulo vacío de la matriz se completó con el otro.",
            ),
        )
    elif blank.any():
        row, column = np.argwhere(blank)[0]
        raise gap_error().at(places[column](row))
    return Square(values, tuple(unique_names(labels or [""] * size)), bool(labels), notes)


def _labelled_sides(first: Sequence[Cell], left: Sequence[Cell]) -> tuple[bool, bool]:
    if len(first) == len(left) > 1 and (is_blank(first[0]) or is_name(first[0])):
        same = list(map(label, first[1:])) == list(map(label, left[1:]))
        # Labels that are numbers, such as account codes, are the same on both sides.
        if same or any(map(is_name, first[1:])) or any(map(is_name, left[1:])):
            return True, True

    def are_labels(cells: Sequence[Cell]) -> bool:
        return all(isinstance(cell, str) for cell in cells) and any(map(is_name, cells))

    across = are_labels(first) and len(left) > 1
    return across, are_labels(left[across:]) and len(first) > 1


def _matrix_labels(across: Sequence[Cell], down: Sequence[Cell]) -> list[str]:
    for cell in (*across, *down):
        if error_name(cell):
            raise refusal(cell, A_NAME)
    for position, (one, other) in enumerate(zip(across, down, strict=False), 1):
        if fold(label(one)) != fold(label(other)):
            raise InputError(
                f"label {position} is {quote(one)} across but {quote(other)} down; put the rows and the "
                "columns in the same order.",
                f"la etiqueta {position} es {quote(one)} arriba y {quote(other)} al lado; ponga filas y "
                "columnas en el mismo orden.",
            )
    return list(map(label, across or down))


@dataclass(frozen=True)
class KeyValues(Mapping[str, Cell]):
    """Cells by key. A key is found whatever its case, accents and spaces."""

    cells: dict[str, Cell]
    notes: tuple[Text, ...] = ()

    def __getitem__(self, key: str) -> Cell:
        for given, cell in self.cells.items():
            if fold(given) == fold(key):
                return cell
        raise KeyError(key)

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    def read(self, key: str, read: Callable[[Grid], Typed]) -> Typed:
        """Read a required key with any scalar reader, as in `keys.read("tau", number(above=0))`."""
        if key not in self:
            found = listed(list(self), 8).en
            raise InputError(
                f'the key "{key}" is missing; found: {found}.', f'falta la clave "{key}"; hay: {found}.'
            )
        try:
            return read(Grid([[self[key]]]))
        except RiskbookError as error:
            raise error.at(key) from None

    def number(self, key: str, default: float | None = None) -> float:
        if default is not None and key not in self:
            return default
        return self.read(key, lambda grid: cell_number(grid.rows[0][0]))


def read_keys(grid: Grid) -> KeyValues:
    """Read two columns of key and value, or two rows. Keys with a blank value, and `notes`, are left out."""
    grid = grid.trimmed()
    top = top_row(grid)
    first, last = grid.rows[top], grid.rows[-1]
    in_rows = len(first_filled(first, 3)) > 2 or (is_name(first[-1]) and not is_name(last[0]))
    if grid.height - top == 2 and in_rows:
        grid = grid.turn()
    columns = [cells for cells in grid.columns() if first_filled(cells, 1)]
    if len(columns) != 2:
        raise InputError(
            "two columns are needed: each parameter's name, and its value.",
            "se necesitan dos columnas: el nombre de cada parámetro y su valor.",
        )
    cells: dict[str, Cell] = {}
    seen: set[str] = set()
    for row, (key, value) in enumerate(zip(*columns, strict=True)):
        if error_name(value):
            raise refusal(value, A_NUMBER).at(grid.place(row))
        if is_blank(value) or key == "notes":
            continue
        if not isinstance(key, str) or is_blank(key) or error_name(key):
            raise refusal(key, Text("the name of a parameter", "el nombre de un parámetro")).at(
                grid.place(row)
            )
        if fold(key) in seen:
            raise InputError(f"{quote(key)} is repeated.", f"{quote(key)} está repetido.").at(grid.place(row))
        seen.add(fold(key))
        number = as_number(value)
        cells[key.strip()] = value if number is None else number
    return KeyValues(cells)
