"""The readers of a credit book's history, and of the ranges that `IRB_CAPITAL` takes."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from engine.credit.history import History, history_from
from engine.credit.irb import ASSET_CLASSES
from engine.errors import InputError, RiskbookError
from engine.text import Text, figure_text, join
from engine.vocabulary import ROLES
from xladdin.reading.bank_screens import earlier_notes
from xladdin.reading.cells import fold, quote
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.layout import top_row
from xladdin.reading.records import Field, Records, match_header, read_records
from xladdin.reading.scalars import cell_number
from xladdin.reading.screening.credit import as_fractions, screen_book
from xladdin.reading.screening.outcomes import passed_on

FIELDS = (
    Field("date", "period", ("period", "periodo")),
    Field("product", "text", ROLES["product"]),
    Field("bucket", "text", ("cubeta", "subgrupo", "segment", "segmento", "grupo", "rating", "calificacion")),
    Field("exposure", "number", ROLES["exposure"]),
    Field(
        "default_rate",
        "number",
        (
            "tasa de incumplimiento",
            "tasa incumplimiento",
            "pd",
            "ti",
            "tasa de mora",
            "morosidad",
            "probabilidad de incumplimiento",
            "pi",
        ),
    ),
    Field("ccf", "number", ("fcc", "factor de conversion", "credit conversion factor"), False, blanks=True),
    Field(
        "lgd",
        "number",
        (
            "pdi",
            "severidad",
            "severidad de la perdida",
            "perdida dado el incumplimiento",
            "loss given default",
        ),
        False,
        blanks=True,
    ),
    Field("asset_class", "text", (*ROLES["asset_class"], "clase", "class"), False),
    Field(
        "accounts",
        "number",
        ("cuentas", "numero de cuentas", "obligors", "deudores", "loans", "creditos"),
        False,
    ),
)
# Rating agencies publish cohort tables, which have counts in place of the rate and perhaps of the exposure.
_COHORT_FIELDS = (
    *(
        replace(field, required=field.name in ("date", "bucket", "accounts"))
        for field in FIELDS
        if field.name != "default_rate"
    ),
    Field("defaults", "number", ("incumplimientos", "numero de incumplimientos", "number of defaults")),
)
_UNDIVIDED = {
    "product": Text(
        "There is no product column, so the book is one product.",
        "No hay columna de producto, así que la cartera es un solo producto.",
    ),
    "bucket": Text(
        "There is no bucket column, so each product is one bucket.",
        "No hay columna de cubeta, así que cada producto es una sola cubeta.",
    ),
}
_UNDIVIDED_FIELDS = tuple(replace(f, required=False) if f.name in _UNDIVIDED else f for f in FIELDS)
ALL = "all"
NO_EXPOSURE = Text(
    "There is no exposure column, so each account has an exposure of 1.",
    "No hay columna de exposición, así que cada cuenta tiene una exposición de 1.",
)

_SPELLINGS = {
    "mortgage": (
        "mortgages",
        "hipotecario",
        "hipotecaria",
        "hipoteca",
        "hipotecarios",
        "vivienda",
        "housing",
    ),
    "revolving": ("qrre", "revolvente", "rotativo", "tarjeta", "tarjetas", "tarjetadecredito", "creditcard"),
    "other": ("otherretail", "otro", "otros", "otra", "otras", "consumo", "consumer"),
}
_CLASSES = {spelling: name for name, others in _SPELLINGS.items() for spelling in (name, *others)}


def asset_class(cell: Cell) -> str:
    if isinstance(cell, str) and fold(cell) in _CLASSES:
        return _CLASSES[fold(cell)]
    raise InputError(
        f"{quote(cell)} is not an asset class: {', '.join(ASSET_CLASSES)}.",
        f"{quote(cell)} no es una clase de activo: {', '.join(ASSET_CLASSES)}.",
    )


def read_history(grid: Grid) -> History:
    grid = grid.trimmed()
    records = as_fractions(_records(grid))
    absent = [name for name in _UNDIVIDED if name not in records.frame]
    frame = records.frame.assign(**dict.fromkeys(absent, ALL))
    if "asset_class" in frame:
        classes = {}
        cells = frame["asset_class"].tolist()
        for cell in dict.fromkeys(cells):
            try:
                classes[cell] = asset_class(cell)
            except RiskbookError as error:
                raise error.at(records.place(cells.index(cell))) from None
        frame = frame.assign(asset_class=frame["asset_class"].map(classes))
    history = history_from(frame.assign(position=np.arange(len(frame))), records.place)
    table, earlier = cast(pd.DataFrame, history.table), earlier_notes(grid)
    rows = table.pop("position").to_numpy().reshape(len(history.dates), -1)
    cautions = (*passed_on(earlier), *screen_book(history, records, rows, earlier))
    notes = (*cautions, *records.notes, *(_UNDIVIDED[name] for name in absent), *history.notes)
    return replace(history, notes=notes)


def _records(grid: Grid) -> Records:
    header = grid.rows[top_row(grid)]
    named = match_header(header, FIELDS)
    if "default_rate" not in named and {"accounts", "defaults"} <= set(match_header(header, _COHORT_FIELDS)):
        return _from_counts(read_records(grid, _COHORT_FIELDS))
    # A column with an unknown name might be the product or the bucket, so then both are required.
    all_known = len(named) == sum(not is_blank(cell) for cell in header)
    return read_records(grid, _UNDIVIDED_FIELDS if all_known else FIELDS)


def _from_counts(records: Records) -> Records:
    """Add the default rate to a cohort table, as defaults over accounts (eq. 1)."""
    accounts, defaults = (records.frame[name].to_numpy(float) for name in ("accounts", "defaults"))
    wrong = (accounts <= 0) | (defaults < 0) | (defaults > accounts)
    if wrong.any():
        row = int(wrong.argmax())
        failed, held = figure_text(defaults[row], "g"), figure_text(accounts[row], "g")
        raise InputError(
            f"{failed.en} defaults among {held.en} accounts give no default rate.",
            f"{failed.es} incumplimientos entre {held.es} cuentas no dan una tasa.",
        ).at(records.place(row))
    notes = [Text("The default rate is defaults over accounts.", "La tasa es incumplimientos sobre cuentas.")]
    if "exposure" not in records.frame:
        notes.append(NO_EXPOSURE)
    implied = {"exposure": accounts, "default_rate": defaults / accounts}
    frame = pd.DataFrame({**implied, **dict(records.frame)})
    return replace(records, frame=frame, notes=(*records.notes, *notes))


def fraction(cell: Cell) -> float:
    value = cell_number(cell)
    if not 0 <= value <= 1:
        shown = figure_text(value, "g")
        raise InputError(
            f"it must be a fraction from 0 to 1, such as 0.02, not {shown.en}.",
            f"debe ser una fracción de 0 a 1, como 0,02; no {shown.es}.",
        )
    return value


def each_cell(read: Callable[[Cell], object]) -> Callable[[Grid], np.ndarray]:
    """Return a reader of a block of cells that keeps its shape. It refuses gaps, as rows must line up.

    A single cell has no shape, and so applies to every row. A column with only its first row filled does not.
    """

    def read_block(grid: Grid) -> np.ndarray:
        alone, grid = grid.height == grid.width == 1, grid.trimmed()
        values = []
        for row, cells in enumerate(grid.rows):
            for column, cell in enumerate(cells):
                try:
                    values.append(read(cell))
                except RiskbookError as error:
                    places = [grid.place(row)] if grid.height > 1 else []
                    if grid.width > 1:
                        places.append(grid.column_place(column))
                    raise (error.at(join(places, ", ")) if places else error) from None
        return np.array(values).reshape(() if alone else (grid.height, -1))

    return read_block
