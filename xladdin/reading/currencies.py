"""The table of currencies: each one's exchange rate, and its own sizes and floor for Basel's shocks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.errors import InputError
from engine.rates.shocks import SIZE_BOUNDS_BP
from engine.text import Text, figure_text
from engine.vocabulary import ROLES
from xladdin.reading.cells import fold, label, quote
from xladdin.reading.grid import Grid, is_blank
from xladdin.reading.layout import is_name, top_row
from xladdin.reading.records import Field, match_header, read_records
from xladdin.reading.scalars import Bounded, number

CURRENCY = Field("currency", "text", (*ROLES["currency"], "ccy", "currency or index", "moneda o índice"))
SIZES = ("parallel_bp", "short_bp", "long_bp")
SPANISH = {
    "exchange_rate": "tipo de cambio",
    "parallel_bp": "paralelo pb",
    "short_bp": "corto pb",
    "long_bp": "largo pb",
    "floor_bp": "piso pb",
}
shock_size = number(*SIZE_BOUNDS_BP)


def _floor(grid: Grid) -> float:
    value = number(-10_000, 0)(grid)
    if -10 < value < 0:
        shown = figure_text(value, "g")
        raise InputError(
            f"a floor is in basis points, so -1% is -100; it must be 0, or -10 or less, not {shown.en}.",
            f"un piso va en puntos básicos, así que -1% es -100; debe ser 0, o -10 o menos, no {shown.es}.",
        )
    return value


rate_floor = Bounded(_floor, -10_000, 0)
_READERS: dict[str, Callable[[Grid], float]] = {
    "exchange_rate": number(above=0),
    **dict.fromkeys(SIZES, shock_size),
    "floor_bp": rate_floor,
}
_ALIASES = {"exchange_rate": ("tasa de cambio", "fx", "fx rate", "conversion rate", "tc")}
# Any other header may be a mistyped size, so it is refused. A file that was cut to one month keeps its as_of.
_IGNORED = {
    "asof", "note", "notes", "nota", "notas", "remarks", "observaciones", "comment", "comments", "comentario",
    "comentarios", "description", "descripcion", "name", "nombre", "source", "fuente",
}  # fmt: skip
_FIELDS = (
    CURRENCY,
    *(
        Field(name, "number", (SPANISH[name], *_ALIASES.get(name, ())), required=False, blanks=True)
        for name in _READERS
    ),
)


@dataclass(frozen=True)
class Currencies:
    """The table of currencies. `given` holds each currency's values, by column, without its blanks."""

    given: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    notes: tuple[Text, ...] = ()

    @property
    def exchange_rates(self) -> dict[str, float]:
        return {name: row["exchange_rate"] for name, row in self.given.items() if "exchange_rate" in row}


NO_CURRENCIES = Currencies()


def read_currencies(grid: Grid) -> Currencies:
    """Read the table of currencies. A header with no rows gives an empty table.

    Two columns with no header are the currency and its exchange rate.
    """
    grid = grid.trimmed()
    top = top_row(grid)
    header, found = grid.rows[top], match_header(grid.rows[top], _FIELDS)
    if (found and grid.height == top + 1) or (grid.height == grid.width == 1 and header[0] == 0):
        return NO_CURRENCIES
    unknown = [cell for at, cell in enumerate(header) if at not in found.values() and not is_blank(cell)]
    if found:
        unknown = [cell for cell in unknown if fold(label(cell)) not in _IGNORED]
    if (found and unknown) or (not found and (len(unknown) != 2 or all(map(is_name, unknown)))):
        shown, names = quote(unknown[0]), ", ".join(_READERS)
        raise InputError(
            f"{shown} is not one of its headers: currency, {names}.",
            f"{shown} no es uno de sus encabezados: moneda, {', '.join(SPANISH.values())}.",
        )
    records = read_records(grid, _FIELDS if found else _FIELDS[:2])
    given: dict[str, dict[str, float]] = {}
    for at, row in enumerate(records.frame.to_dict("records")):
        name, place = str(row.pop("currency")).upper(), records.place(at)
        if name in given:
            raise InputError(f"{quote(name)} is repeated.", f"{quote(name)} está repetida.").at(place)
        given[name] = {}
        for column, value in row.items():
            if np.isnan(value):
                continue
            try:
                given[name][str(column)] = _READERS[str(column)](Grid([[value]]))
            except InputError as error:
                raise error.at(place + f", {records.headers[str(column)] or column}") from None
    return Currencies(given, records.notes)
