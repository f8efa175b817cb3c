"""Matches a table of positions to its curves, as a part for each currency in one reporting unit."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Integers
from engine.errors import InputError
from engine.rates.book import Book, CashFlows
from engine.rates.contracts import Contracts
from engine.rates.conventions import Dates
from engine.rates.currencies import (
    CurveBook,
    balances_date,
    conversion,
    converted,
    rows_by_currency,
    valuation_date,
)
from engine.rates.holidays import holiday_notes
from engine.rates.schedule import Calendar
from engine.rates.stated import FIRST, Stated
from engine.text import Text
from xladdin.reading.currencies import Currencies
from xladdin.reading.curve_models import Market, Model, last_market, market_of
from xladdin.reading.positions import Positions
from xladdin.reading.quotes import Curves, Quotes

_EARNS_FROM_TODAY = Text(
    "Positions that pay at maturity earn from today only. To count the interest that they have already "
    "accrued, give their start_date.",
    "Las posiciones que pagan al vencimiento devengan solo desde hoy. Para contar los intereses ya "
    "devengados, indique su fecha de inicio.",
)
_OVERNIGHT = Text(
    "Sight deposits with no run_off are valued as if they were all withdrawn today.",
    "Los depósitos a la vista sin perfil de salida se valoran como si se retiraran hoy.",
)
_NO_CURRENCY = Text(
    "The table of currencies is not used, since neither the positions nor the curves name one.",
    "No se usa la tabla de monedas, pues ni las posiciones ni las curvas nombran una.",
)


@dataclass(frozen=True)
class Part:
    """The positions in one currency, which are the table's `rows`. `curves` is `None` for a fitted model."""

    currency: str
    rows: Integers
    book: Book
    flows: CashFlows
    exchange_rate: float
    market: Market
    curves: Curves | None


@dataclass(frozen=True)
class OpenBook:
    """A book whose positions have been matched to their curves and converted to cash flows."""

    parts: tuple[Part, ...]
    notes: tuple[Text, ...]

    @property
    def several(self) -> bool:
        return len(self.parts) > 1

    @property
    def valuation_notes(self) -> tuple[Text, ...]:
        """The notes for a result that gives today's value."""
        unstarted = any(_earns_from_today(part.book.terms) for part in self.parts)
        return (*self.notes, _EARNS_FROM_TODAY) if unstarted else self.notes

    @property
    def histories(self) -> list[CurveBook]:
        return [CurveBook(part.currency, part.flows, part.curves.frame) for part in self.parts if part.curves]


def open_book(
    source: Model | Quotes,
    positions: Positions,
    conventions: Stated,
    as_of: date | None,
    holidays: Dates | None,
    currencies: Currencies,
    days: int = 1,
    *,
    curves_as_of: date | None = None,
    balances_as_of: date | None = None,
) -> OpenBook:
    """Put each currency's positions on its curve. The conventions may choose one currency.

    Each part gets the latest `days` of its history up to `curves_as_of`, or all of them for 0. The book is
    valued on `as_of`, or on the last curve's date up to `balances_as_of`, or else on the last curve's date.
    """
    sources: dict[str, Model | Quotes] = {"": source}
    if isinstance(source, Quotes):
        sources = {each.currency: each for each in source.each(conventions)}
    chosen, notes = _chosen(positions.entries.contracts, conventions, next(iter(sources)))
    listed = positions.entries.contracts
    held = rows_by_currency(listed if len(chosen) == len(listed) else listed.take(chosen), list(sources))
    rates, said = conversion(list(held), currencies.exchange_rates)
    markets = {
        name: _market(sources.get(name) or sources[""], conventions, days, curves_as_of) for name in held
    }
    today, stale = valuation_date({name: market.today for name, (market, _) in markets.items()})
    if as_of is not None:
        today = np.datetime64(as_of)
    elif balances_as_of is not None:
        today = balances_date([each.frame.index for _, each in markets.values() if each], balances_as_of)
    terms = positions.resolved(next(iter(markets.values()))[0].stated, today)
    notes += [*said, *stale, *([_NO_CURRENCY] if currencies.given and "" in held else [])]
    parts = []
    for (name, rows), rate in zip(held.items(), rates, strict=True):
        market, curves = markets[name]
        book = Book.of(converted(terms, chosen[rows], rate), market.stated.days, today, holidays)
        parts.append(Part(name, chosen[rows], book, book.net, rate, market, curves))
        beyond = market.beyond(float(book.ledger.times.max()))
        notes += [*market.notes, *(note.prefixed(name) if len(held) > 1 else note for note in beyond)]
        notes += holiday_notes(book.terms, book.ledger, Calendar(market.stated.days, today, holidays))
        if any(profile is None for profile in book.terms.run_off[book.terms.sight]):
            notes.append(_OVERNIGHT)
    return OpenBook(tuple(parts), tuple(notes))


def _chosen(terms: Contracts, conventions: Stated, curve: str) -> tuple[Integers, list[Text]]:
    """Return the positions in the currency that the conventions choose, or else all."""
    wanted = conventions.currency and (curve or conventions.currency)
    if not wanted or wanted == FIRST or not terms.currency[0]:
        return np.arange(len(terms)), []
    rows = np.flatnonzero(terms.currency == wanted)
    if not len(rows):
        raise InputError(
            f"no position is in {wanted}; choose another currency.",
            f"ninguna posición está en {wanted}; elija otra moneda.",
        )
    alone = Text(
        f"This covers only the positions in {wanted}: {len(rows):,} of {len(terms):,}.",
        f"Esto solo abarca las posiciones en {wanted}: {len(rows)} de {len(terms)}.",
    )
    return rows, [alone] if len(rows) < len(terms) else []


def _market(
    source: Model | Quotes, conventions: Stated, days: int, last: date | None
) -> tuple[Market, Curves | None]:
    if isinstance(source, Model):
        return market_of(source, conventions), None
    curves = source.up_to(last).as_spot(conventions, days)
    return last_market(curves, source.own.over(conventions)), curves


def _earns_from_today(terms: Contracts) -> bool:
    earns = np.nan_to_num(terms.rate) != 0
    return bool((earns & (terms.per_year == 0) & np.isnat(terms.start) & ~terms.sight).any())
