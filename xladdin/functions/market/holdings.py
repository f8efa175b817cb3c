"""A table of market positions: a series, an amount, and optionally the exchange rate that converts it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.market.portfolio import Portfolio
from engine.text import CAUTION, Text
from engine.vocabulary import ROLES, fold
from xladdin.reading.cells import label, quote
from xladdin.reading.grid import Grid
from xladdin.reading.layout import top_row
from xladdin.reading.panel import origins
from xladdin.reading.records import Field, Records, match_header, read_records
from xladdin.reading.screening.summaries import screen_summaries

_FIELDS = (
    Field(
        "series",
        "text",
        ("serie", "ticker", "symbol", "símbolo", "instrument", "instrumento", "asset", "activo",
         "name", "nombre"),
        describes=True,
    ),
    Field(
        "amount",
        aliases=(
            "monto", "importe", "market value", "valor de mercado", "exposure", "exposición", "value",
            "valor", "position", "posición", "saldo", "balance",
        ),
        blanks=True,
    ),
    Field(
        "fx",
        "text",
        (
            "tipo de cambio", "exchange rate", "fx series", "fx rate", "exchange rate series",
            "serie de tipo de cambio", "tipo cambio", "tasa de cambio", "cambio", "tc",
        ),
        required=False,
        blanks=True,
        describes=True,
    ),
)  # fmt: skip
_UNITS = frozenset(
    {
        "quantity",
        "cantidad",
        "shares",
        "acciones",
        "units",
        "unidades",
        "titulos",
        "nominal",
        "weight",
        "peso",
    }
)
_SIDES = frozenset({"side", "lado", "direction", "direccion", "sentido", "longshort", "compraventa", "signo"})
_SHORT = frozenset({"short", "sell", "sold", "corto", "corta", "venta", "vendido", "vendida", "pasivo"})
_LONG = frozenset({"long", "buy", "bought", "largo", "larga", "compra", "comprado", "comprada", "activo"})
_TERMS = frozenset({"term", "plazo", "horizon", "horizonte", "duration", "duracion"})  # also short or long
_CURRENCIES = frozenset(map(fold, ("currency", "ccy", *ROLES["currency"])))


@dataclass(frozen=True)
class Holdings:
    """A table of positions, which is checked once the prices are known.

    `unread` holds the other columns by header, row for row.
    """

    records: Records
    unread: Mapping[str, Sequence[str]]

    def checked(self, names: Sequence[str]) -> tuple[Text, ...]:
        """Refuse a row that totals others, repeats a series or names none of `names`. Return the notes."""
        records, known = self.records, set(map(fold, names))
        series = records.frame["series"].tolist()
        try:
            # A row that names a priced series is a position, even if its amount is the sum of the others.
            if any(fold(name) not in known for name in series):
                amounts, headers = records.frame[["amount"]].to_numpy(), [records.headers["amount"]]
                screen_summaries(amounts, records.place, headers, series)
            Portfolio.of(records.frame, names, place=records.place)
            self._refuse_unread_shorts()
        except InputError as error:
            raise error.at("positions") from None
        return (*self._unread_currencies(known), *records.notes)

    def _refuse_unread_shorts(self) -> None:
        """Refuse a column, under any header, that marks a positive amount as short."""
        for header, cells in self.unread.items():
            if fold(header) in _TERMS or not set(map(fold, cells)) <= {"", *_SHORT, *_LONG}:
                continue
            for row, (cell, amount) in enumerate(zip(cells, self.records.frame["amount"], strict=True)):
                if fold(cell) in _SHORT and amount > 0:
                    raise _unread_side(header).at(self.records.place(row))

    def _unread_currencies(self, known: set[str]) -> Iterator[Text]:
        """Yield a caution for each column which suggests that an amount without `fx` is foreign."""
        frame = self.records.frame
        rates = frame["fx"] if "fx" in frame else [""] * len(frame)
        for header, cells in self.unread.items():
            rows = zip(cells, frame["series"], rates, strict=True)
            words = {fold(cell) for cell, own, fx in rows if cell and not fx and fold(cell) != fold(own)}
            if words & known or (fold(header) in _CURRENCIES and len(words) > 1):
                yield CAUTION + Text(
                    f"the column {quote(header)} is not read, so an amount without an exchange rate is taken "
                    'to be in the reporting currency; name the series of its rate in a column "fx".',
                    f"la columna {quote(header)} no se lee, así que un monto sin tipo de cambio se toma en "
                    'la moneda del informe; indique su serie en una columna "tipo de cambio".',
                )


def read_holdings(grid: Grid) -> Holdings | None:
    """Read the positions. A header alone, as in a new template, means that there are none."""
    grid = grid.trimmed()
    top = top_row(grid)
    header = grid.rows[top]
    columns = match_header(header, _FIELDS)
    if columns and grid.height == top + 1:
        return None
    others = {label(cell): at for at, cell in enumerate(header) if columns and at not in columns.values()}
    for name, at in others.items():
        if fold(name) in _UNITS and "amount" not in columns:
            raise InputError(
                f'the column {quote(name)} is not money; give each market value in a column "amount".',
                f'la columna {quote(name)} no es dinero; dé cada valor de mercado en una columna "monto".',
            )
        if fold(name) in _SIDES and any(label(row[at]) for row in grid.rows[top + 1 :]):
            raise _unread_side(name)
    records = read_records(grid, _FIELDS)
    by_origin = dict(zip(origins(grid, np.arange(grid.height)).tolist(), grid.rows, strict=True))
    rows = [by_origin[origin] for origin in records.origins.tolist()] if others else []
    return Holdings(records, {name: [label(row[at]) for row in rows] for name, at in others.items()})


def _unread_side(header: str) -> InputError:
    return InputError(
        f"the column {quote(header)} is not read; remove it, and make short amounts negative.",
        f"la columna {quote(header)} no se lee; quítela, y ponga en negativo los montos cortos.",
    )
