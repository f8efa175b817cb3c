"""A book in several currencies or indexes: a part for each curve, with amounts in one reporting unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from math import isfinite
from numbers import Real

import numpy as np
import pandas as pd

from engine.arrays import Integers
from engine.errors import InputError
from engine.rates.book import CashFlows
from engine.rates.contracts import Contracts
from engine.stats.headline import rows_up_to
from engine.text import CAUTION, Text, figure_text, join

_STALE_DAYS = 7


@dataclass(frozen=True)
class CurveBook:
    """One currency's flows, in the reporting unit, and its spot rates by date and maturity in years."""

    currency: str
    flows: CashFlows
    spot: pd.DataFrame


def rows_by_currency(terms: Contracts, curves: Sequence[str]) -> dict[str, Integers]:
    """Return the positions that each curve values, in the order of `curves`. A single curve may be ""."""
    codes, held = pd.factorize(terms.currency)
    names, known = ", ".join(held[:8]), ", ".join(curves[:8])
    if len(held) == 1 == len(curves) and "" in (held[0], curves[0]):
        return {held[0] or curves[0]: np.arange(len(terms))}
    if "" in curves:
        raise InputError(
            f"the positions are in several currencies ({names}), and a curve values only one; give a curve "
            'for each, with a column "currency" in the curves.',
            f"las posiciones están en varias monedas ({names}), y una curva valora solo una; dé una curva "
            'para cada una, con una columna "moneda" en las curvas.',
        )
    if "" in held:
        raise InputError(
            f'there are curves for {known}; say which values each position, in a column "currency".',
            f'hay curvas de {known}; indique cuál valora cada posición, en una columna "moneda".',
        )
    lacking = Text(
        f"there is no curve for its currency; the curves are for {known}.",
        f"no hay curva de su moneda; las curvas son de {known}.",
    )
    for code, name in enumerate(held):
        if name not in curves:
            raise InputError.of(lacking).at(f"{terms.name[(codes == code).argmax()]} ({name})")
    return {name: np.flatnonzero(terms.currency == name) for name in curves if name in held}


def conversion(held: Sequence[str], exchange_rates: Mapping[str, float]) -> tuple[list[float], list[Text]]:
    """Return the value of one unit of each currency in the reporting unit, and a note on the rates.

    With several currencies, every rate must be given.
    """
    if len(held) > 1 and (missing := ", ".join(name for name in held if name not in exchange_rates)):
        raise InputError(
            f"currencies cannot be added without a common unit; in the table currencies, give the "
            f"exchange_rate of {missing}: its worth in the reporting currency, or 1 if its amounts are "
            "already in it.",
            f"no se suman monedas sin una unidad común; en la tabla de monedas (currencies), dé el tipo de "
            f"cambio de {missing}: su valor en la moneda de reporte, o 1 si sus montos ya están en ella.",
        )
    rates = [exchange_rates.get(name, 1.0) for name in held]
    for name, rate in zip(held, rates, strict=True):
        if not isinstance(rate, Real) or not isfinite(rate) or rate <= 0:
            shown = figure_text(rate, "g") if isinstance(rate, Real) else Text(str(rate), str(rate))
            raise InputError(
                f"the exchange rate of {name} must be a number above 0, not {shown.en}.",
                f"el tipo de cambio de {name} debe ser un número mayor que 0, no {shown.es}.",
            )
    if rates == [1.0]:
        return rates, []
    used = join(
        [f"{name} " + figure_text(rate, ".10g") for name, rate in zip(held, rates, strict=True)], "; "
    )
    note = Text(
        f"Amounts are in the reporting currency, at exchange rates that are held fixed: {used.en}.",
        f"Los montos están en la moneda de reporte, a tipos de cambio que se mantienen fijos: {used.es}.",
    )
    return rates, [note]


def converted(terms: Contracts, rows: Integers, exchange_rate: float) -> Contracts:
    own = terms if len(rows) == len(terms) else terms.take(rows)
    return replace(own, amount=own.amount * exchange_rate)


def valuation_date(ends: Mapping[str, np.datetime64 | None]) -> tuple[np.datetime64 | None, list[Text]]:
    """Return the latest of the curves' last dates, and a note on each curve that ends before it."""
    known = {name: end for name, end in ends.items() if end is not None}
    if not known:
        return None, []
    today, notes = max(known.values()), []
    for name, end in known.items():
        early = Text(
            f"The {name} curve is of {end}, and the book is valued on {today}.",
            f"La curva de {name} es del {end}, y la cartera se valora al {today}.",
        )
        if end < today:
            notes.append(CAUTION + early if end + _STALE_DAYS < today else early)
    return today, notes


def curves_up_to(spot: pd.DataFrame, day: date | str | None, name: str = "as_of") -> pd.DataFrame:
    """Return the curves dated on or before a day, without the maturities that were first quoted later."""
    return spot if day is None else spot.iloc[: rows_up_to(spot.index, day, name)].dropna(axis=1, how="all")


def balances_date(histories: Sequence[pd.Index], day: date | str) -> np.datetime64:
    """Return the valuation date that these histories gave on an earlier day."""
    ends = [dates[rows_up_to(dates, day, "balances_as_of") - 1] for dates in histories]
    return np.datetime64(max(ends).date(), "D")


def on_common_dates(books: Sequence[CurveBook]) -> tuple[list[CurveBook], list[Text]]:
    """Keep the dates that every curve has, so that the losses of each row cover the same days."""
    indexes = [book.spot.index for book in books]
    if all(index.equals(indexes[0]) for index in indexes):
        return list(books), []
    dated = all(isinstance(index, pd.DatetimeIndex) for index in indexes)
    common = reduce(pd.Index.intersection, indexes).sort_values() if dated else indexes[0][:0]
    if len(common) < 2:
        raise InputError(
            "the curves of the currencies have fewer than two dates in common; give them for the same dates.",
            "las curvas de las monedas tienen menos de dos fechas en común; use las mismas fechas.",
        )
    last, most = f"{common[-1]:%Y-%m-%d}", max(map(len, indexes))
    note = Text(
        f"The total's risk uses the {len(common):,} dates that every curve has, up to {last}; the longest "
        f"history has {most:,}.",
        f"El riesgo del total usa las {len(common)} fechas que tienen todas las curvas, hasta el {last}; la "
        f"historia más larga tiene {most}.",
    )
    return [replace(book, spot=book.spot.loc[common]) for book in books], [note]
