"""Reads curves and positions from pandas tables, with the same words and rules as in a sheet."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.rates.book import Book, CashFlows
from engine.rates.conventions import Dates
from engine.rates.currencies import (
    CurveBook,
    balances_date,
    conversion,
    converted,
    curves_up_to,
    rows_by_currency,
    valuation_date,
)
from engine.rates.curves import extrapolation_notes
from engine.rates.entries import NUMBERS, TIMES, WORDS, Coded, Entries, entries_of
from engine.rates.holidays import holiday_notes
from engine.rates.quotes import to_spot, unusable_quote
from engine.rates.schedule import Calendar
from engine.rates.stated import Stated, parse_conventions
from engine.rates.terms import ISO_DATE, Term, split_label
from engine.stats.headline import by_date
from engine.text import Text, quoted


def spot_curves(curves: pd.DataFrame, stated: Stated) -> pd.DataFrame:
    """Return continuous spot rates as fractions, oldest first, under ascending maturities in years."""
    conventions, frame = stated.complete(), by_date(curves)
    if frame.empty:
        raise InputError("There are no curves.", "No hay curvas.")
    years = np.array([_term(header).years(stated) for header in frame.columns])
    order = np.argsort(years, kind="stable")
    frame, years = frame.iloc[:, order], years[order]
    if len(same := np.flatnonzero(np.diff(years) <= 1e-9 * years[1:])):
        first, second = frame.columns[same[0]], frame.columns[same[0] + 1]
        raise InputError(
            f"The maturities {first} and {second} are the same; keep one.",
            f"Los plazos {first} y {second} son el mismo; deje uno solo.",
        )
    quotes = frame.to_numpy()
    spot = to_spot(years, quotes, conventions)
    if len(lost := np.argwhere(~np.isfinite(spot) & ~np.isnan(quotes))):
        row, column = lost[0]
        day = str(frame.index[row]).removesuffix(" 00:00:00")
        raise unusable_quote(quotes[row, column], frame.columns[column]).at(day)
    return pd.DataFrame(spot, frame.index, years).dropna(axis=1, how="all")


def net_flows(positions: pd.DataFrame, stated: Stated, today: np.datetime64 | None) -> CashFlows:
    """Return the net flows of a table of positions, or of plain flows with a maturity or a date."""
    terms = entries_of_table(positions).resolved(stated, today)
    rows_by_currency(terms, [""])  # refuses several
    return Book.of(terms, stated.days, today).net


def curve_books(
    curves: pd.DataFrame | Mapping[str, pd.DataFrame],
    positions: pd.DataFrame | CashFlows,
    conventions: str | Stated | Mapping[str, str],
    holidays: Iterable[object] | None,
    exchange_rates: Mapping[str, float],
    as_of: date | str | None = None,
    balances_as_of: date | str | None = None,
) -> tuple[list[CurveBook], list[Text]]:
    """Return the flows in each currency beside all of its curves, and the notes on them.

    The flows are those that remain on the last date up to `as_of`, or up to `balances_as_of` if it is given.
    """
    frames = _by_currency(curves)
    entries = None if isinstance(positions, CashFlows) else entries_of_table(positions)
    if entries is None and len(frames) > 1:
        raise InputError(
            "positions: with several curves, give a table with a column currency.",
            "positions: con varias curvas, dé una tabla con una columna currency.",
        )
    held = (
        rows_by_currency(entries.contracts, list(frames)) if entries else dict.fromkeys(frames, np.arange(0))
    )
    stated = {name: _stated(conventions, name) for name in held}
    spots = {name: spot_curves(frames[name if name in frames else ""], stated[name]) for name in held}
    known = {name: curves_up_to(spot, as_of) for name, spot in spots.items()}
    today, notes = valuation_date({name: _last_date(spot) for name, spot in known.items()})
    if balances_as_of is not None:
        today = balances_date([spot.index for spot in known.values()], balances_as_of)
    rates, said = conversion(list(held), {name.upper(): rate for name, rate in exchange_rates.items()})
    days, books = _holidays(holidays), []
    for (name, rows), rate in zip(held.items(), rates, strict=True):
        if entries:
            terms = converted(entries.resolved(stated[name], today), rows, rate)
            book = Book.of(terms, stated[name].days, today, days)
            notes += holiday_notes(terms, book.ledger, Calendar(stated[name].days, today, days))
            flows = book.net
        else:
            assert isinstance(positions, CashFlows)
            flows = CashFlows(positions.times, rate * positions.amounts)
        books.append(CurveBook(name, flows, spots[name]))
        beyond = extrapolation_notes(known[name].iloc[-1].dropna().index[-1], flows.times[-1])
        notes += [note.prefixed(name) if len(held) > 1 else note for note in beyond]
    return books, [*said, *notes]


def _by_currency(curves: pd.DataFrame | Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    if isinstance(curves, Mapping) and all(isinstance(each, pd.DataFrame) for each in curves.values()):
        named = {str(name).upper(): frame for name, frame in curves.items()}
    elif isinstance(curves, pd.DataFrame) and "currency" in curves.columns:
        if curves["currency"].isna().any():
            raise InputError("curves: a row has no currency.", "curves: una fila no tiene moneda.")
        groups = curves.drop(columns="currency").groupby(
            curves["currency"].astype(str).str.upper().to_numpy(), sort=False
        )
        named = {str(name): frame.dropna(axis=1, how="all") for name, frame in groups}
    else:
        return {"": curves}  # type: ignore[dict-item]
    if not named:
        raise InputError("There are no curves.", "No hay curvas.")
    return named


def _stated(conventions: str | Stated | Mapping[str, str], currency: str) -> Stated:
    if isinstance(conventions, Mapping):
        conventions = {name.upper(): words for name, words in conventions.items()}.get(currency, "")
    stated = conventions if isinstance(conventions, Stated) else parse_conventions(str(conventions))
    if stated.currency:
        raise InputError(
            "conventions: to choose a currency here, give only its curves and positions.",
            "conventions: para elegir aquí una moneda, dé solo sus curvas y posiciones.",
        )
    return stated


def _last_date(spot: pd.DataFrame) -> np.datetime64 | None:
    return np.datetime64(spot.index[-1].date()) if isinstance(spot.index, pd.DatetimeIndex) else None


def _holidays(holidays: Iterable[object] | None) -> Dates | None:
    if holidays is None:
        return None
    days = [_typed("maturity", each) for each in holidays]
    if wrong := [each for each in days if not isinstance(each, np.datetime64)]:
        shown = quoted(str(wrong[0]))
        raise InputError(f"holidays: {shown} is not a date.", f"holidays: {shown} no es una fecha.")
    return np.array(days, dtype="datetime64[D]")


def entries_of_table(positions: pd.DataFrame) -> Entries:
    table = _checked(positions)

    def place(row: int) -> Text:
        return Text(f"positions, row {table.index[row]}", f"positions, fila {table.index[row]}")

    columns = {str(name): Coded.of(table[name].to_numpy(object)) for name in table.columns}
    typed = {name: column.map(partial(_typed, name), place) for name, column in columns.items()}
    numbers = {name: typed.pop(name).array(np.float64) for name in NUMBERS if name in typed}
    given = typed["name"].array(object) if "name" in typed else [""] * len(table)
    typed["name"] = Coded.of([name or f"#{index}" for name, index in zip(given, table.index, strict=True)])
    return entries_of(numbers, typed, place, _term)


def _checked(positions: pd.DataFrame) -> pd.DataFrame:
    """Check a table's columns. An unknown one is refused, because ignoring it could change a value."""
    if not isinstance(positions, pd.DataFrame):
        kind = type(positions).__name__
        raise InputError(
            f"positions: a pandas DataFrame is needed, not {kind}.",
            f"positions: se necesita un DataFrame de pandas, no {kind}.",
        )
    table = positions.dropna(how="all")
    if not {"maturity", "date"} & set(table.columns):
        if table.index.name in ("maturity", "date") or isinstance(table.index, pd.DatetimeIndex):
            table = table.reset_index(names="maturity")
    elif "maturity" not in table.columns:
        table = table.rename(columns={"date": "maturity"})
    known = (*TIMES, *NUMBERS, *WORDS)
    if len(wrong := table.columns[~table.columns.isin(known) | table.columns.duplicated()]):
        name, names = quoted(str(wrong[0])), ", ".join(known)
        raise InputError(
            f"positions: the column {name} is repeated or is not one of: {names}.",
            f"positions: la columna {name} se repite o no es una de: {names}.",
        )
    if table.empty or not {"maturity", "amount"} <= set(table.columns):
        raise InputError(
            "positions: at least one row is needed, with the columns maturity (or date) and amount.",
            "positions: se necesita al menos una fila, con las columnas maturity (o date) y amount.",
        )
    return table


def _typed(column: str, value: Any) -> str | float | np.datetime64:
    if pd.isna(value) or (isinstance(value, str) and not value):
        return np.nan if column in NUMBERS else ""
    if column in NUMBERS:
        if not isinstance(value, Real) or isinstance(value, bool) or not np.isfinite(float(value)):
            shown = quoted(str(value))
            raise InputError(f"{column}: {shown} is not a number.", f"{column}: {shown} no es un número.")
        return float(value)
    if column in TIMES and (isinstance(value, date | np.datetime64) or ISO_DATE.fullmatch(str(value))):
        try:
            return np.datetime64(pd.Timestamp(value).date())
        except ValueError:
            raise InputError(f"{value} is not a date.", f"{value} no es una fecha.") from None
    return str(value).strip()


def _term(given: str | float) -> Term:
    text = str(given)
    numeral, unit = split_label(text) or (text, None)
    try:
        count = float(numeral)
    except ValueError:
        count = np.nan
    if not 0 <= count < np.inf:
        raise InputError(
            f"{quoted(text)} is not a maturity such as 30D, 3M or 10Y.",
            f"{quoted(text)} no es un plazo como 30D, 3M o 10A.",
        )
    return Term(count, unit, text)
