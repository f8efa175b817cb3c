"""Converts the columns of a table of positions to their contracts. Each distinct word is read once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.rates.contracts import NO_DATE, Amortisation, Basis, Contracts, Objects
from engine.rates.conventions import Dates, DayCount, TimeUnit
from engine.rates.position_words import (
    AMORTISATIONS,
    BASES,
    FLOATING,
    FREQUENCIES,
    SIDES,
    SIGHT,
    meaning_of,
    run_off_of,
)
from engine.rates.stated import Stated
from engine.rates.terms import LONGEST_YEARS, Term, split_label
from engine.text import Text, figure_text
from engine.vocabulary import fold

NUMBERS = ("amount", "rate", "effective_rate", "spread", "prepayment")
TIMES = ("maturity", "next_reset", "start_date")
WORDS = ("name", "side", "rate_type", "frequency", "amortisation", "day_count", "run_off", "currency")

# Cells and pandas objects write numbers differently, so each caller passes its own reader of terms.
TermReader = Callable[[str | float], Term]
Place = Callable[[int], Text | str]


@dataclass(frozen=True)
class Coded:
    """A column, stored as its distinct `values` and the index of each row's value among them."""

    codes: Integers
    values: Sequence[Any]

    @classmethod
    def of(cls, cells: Sequence[Any] | Objects) -> "Coded":
        codes, values = pd.factorize(np.asarray(cells, dtype=object), use_na_sentinel=False)
        return cls(codes.astype(np.int64), list(values))

    def map(self, read: Callable[[Any], Any], place: Place) -> "Coded":
        """Read each distinct value. An error names the first row that has it."""
        found = []
        for code, value in enumerate(self.values):
            try:
                found.append(read(value))
            except InputError as error:
                raise error.at(place(int((self.codes == code).argmax()))) from None
        return Coded(self.codes, found)

    def array(self, kind: Any, pick: Callable[[Any], Any] | None = None) -> Any:
        return np.array(list(map(pick, self.values) if pick else self.values), dtype=kind)[self.codes]


@dataclass(frozen=True)
class Entries:
    """Contracts whose maturities, payment periods and resets may still be terms that need the conventions."""

    contracts: Contracts
    maturities: Coded
    periods: Coded
    resets: Coded

    def resolved(self, stated: Stated, today: np.datetime64 | None) -> Contracts:
        """Return the contracts, with every term converted to years or to a date under these conventions."""
        terms = self.contracts

        def years(column: Coded) -> Floats:
            found = column.map(
                lambda each: each.years(stated) if isinstance(each, Term) else np.nan, terms.name.__getitem__
            )
            return np.asarray(found.array(np.float64))

        maturity, period, dates = years(self.maturities), years(self.periods), terms.maturity_date
        terms.refuse(
            period < 1 / 366,
            Text("its payment period is shorter than a day.", "su período de pago es menor que un día."),
        )
        if today is not None:
            far = Text(
                f"it matures more than {LONGEST_YEARS} years from now.",
                f"vence dentro de más de {LONGEST_YEARS} años.",
            )
            terms.refuse(dates > today + 365 * (LONGEST_YEARS + 1), far)
            # A term in days becomes a date. Counting back in years of 365 days would skip leap days, and
            # bring back a coupon that was already paid.
            if stated.days is not DayCount.THIRTY_360:
                days = self.maturities.array("timedelta64[D]", lambda each: _whole_days(each, stated))
                dates = np.where(np.isnat(days), dates, today + days)
        return replace(
            terms,
            maturity_date=dates,
            maturity_years=np.where(np.isnat(dates), maturity, np.nan),
            per_year=np.where(np.isnan(period), terms.per_year, 1 / period),
            reset_years=np.where(terms.floating, years(self.resets), np.nan),
        )


def _whole_days(term: object, stated: Stated) -> int | str:
    if isinstance(term, Term) and (term.unit or stated.time_unit) is TimeUnit.DAYS and term.count % 1 == 0:
        return int(term.count)
    return "NaT"


def entries_of(
    numbers: Mapping[str, Floats], words: Mapping[str, Coded], place: Place, read_term: TermReader
) -> Entries:
    """Check a table that is given by its columns. A blank is NaN in the `NUMBERS`, and "" elsewhere.

    A value of one of the `TIMES` is a date, or what `read_term` takes. The column `name` must be given.
    """
    table = _Table(numbers, words, place)
    amount, floating = table.signed_amounts(), table.word("rate_type", FLOATING, False).astype(np.bool_)
    rate, spread = table.rates(floating), np.nan_to_num(table.number("spread"))
    amortisation = table.word("amortisation", AMORTISATIONS, Amortisation.BULLET)
    sight = table.column("maturity").array(np.bool_, _is_sight) | ~table.has("maturity")
    table.need("maturity", ~table.has("run_off"))
    table.refuse(
        table.has("run_off") & ~sight,
        Text(
            'it has both a maturity and a run-off; for a deposit with no maturity, write "sight" there.',
            'tiene vencimiento y perfil de salida; si el depósito no vence, escriba ahí "a la vista".',
        ),
    )
    pays = (np.nan_to_num(rate) != 0) | floating | (amortisation != Amortisation.BULLET)
    table.need("frequency", pays & ~sight)
    periods = table.column("frequency").map(lambda text: _frequency(text, read_term), place)
    once = periods.array(np.bool_, lambda each: each == 0)
    table.need("next_reset", floating & ~np.isnan(rate) & once & ~sight)
    prepayment = np.nan_to_num(table.number("prepayment"))
    table.refuse(
        (prepayment < 0) | (prepayment >= 1),
        Text(
            "a prepayment rate is the fraction repaid early in a year, from 0 to under 1, such as 0.1.",
            "una tasa de prepago es la fracción que se prepaga en un año, de 0 a menos de 1, como 0,1.",
        ),
    )

    def when(given: Any) -> np.datetime64 | Term | None:
        if isinstance(given, np.datetime64):
            return given
        return None if given == "" else Term(0, None, "0") if _is_sight(given) else read_term(given)

    maturities = table.column("maturity").map(lambda given: when(given) or Term(0, None, "0"), place)
    resets = table.column("next_reset").map(when, place)
    contracts = Contracts(
        name=table.column("name").array(object),
        amount=amount,
        maturity_date=_dates(maturities),
        maturity_years=np.full(len(amount), np.nan),
        rate=rate,
        per_year=periods.array(np.float64, lambda each: 0 if isinstance(each, Term) else each),
        amortisation=amortisation,
        floating=floating,
        spread=spread,
        effective=table.has("effective_rate"),
        reset_date=np.where(floating, _dates(resets), NO_DATE),
        reset_years=np.full(len(amount), np.nan),
        start=np.where(sight, NO_DATE, _dates(table.column("start_date").map(_start, place))),
        basis=table.word("day_count", BASES, Basis.OF_CURVE),
        prepayment=prepayment,
        sight=sight,
        run_off=table.column("run_off")
        .map(lambda text: run_off_of(text) if text else None, place)
        .array(object),
        currency=table.column("currency").array(object, str.upper),
    )
    table.need("currency", table.has("currency").any())
    return Entries(contracts, maturities, periods, resets)


@dataclass(frozen=True)
class _Table:
    numbers: Mapping[str, Floats]
    words: Mapping[str, Coded]
    place: Place

    def number(self, name: str) -> Floats:
        return self.numbers.get(name, np.full(len(self.numbers["amount"]), np.nan))

    def column(self, name: str) -> Coded:
        return self.words.get(name) or Coded(np.zeros(len(self.numbers["amount"]), np.int64), [""])

    def has(self, name: str) -> Flags:
        if name in NUMBERS:
            return ~np.isnan(self.number(name))
        return np.asarray(
            self.column(name).array(np.bool_, lambda each: not isinstance(each, str) or each != "")
        )

    def word(self, name: str, vocabulary: dict[str, Any], blank: object) -> Any:
        read = self.column(name).map(lambda text: meaning_of(text, vocabulary) if text else blank, self.place)
        return read.array(None)

    def refuse(self, wrong: Flags, why: Text) -> None:
        if wrong.any():
            raise InputError.of(why).at(self.place(int(wrong.argmax())))

    def need(self, name: str, rows: Flags | np.bool_ | bool = True) -> None:
        missing = Text(
            f'"{name}" is blank or missing, and this position needs it.',
            f'"{name}" está vacío o falta, y esta posición lo necesita.',
        )
        self.refuse(rows & ~self.has(name), missing)

    def signed_amounts(self) -> Floats:
        self.need("side", "side" in self.words)
        self.need("amount")
        amount = self.numbers["amount"]
        if "side" in self.words:
            negative = figure_text(amount[(amount < 0).argmax()], "g")
            why = Text(
                f"the amount {negative.en} is negative; with a side column, amounts are positive.",
                f"el monto {negative.es} es negativo; con una columna de lado, los montos son positivos.",
            )
            self.refuse(amount < 0, why)
        return np.asarray(amount * self.word("side", SIDES, 1))

    def rates(self, floating: Flags) -> Floats:
        """Return the nominal or effective rates: NaN for a floater that resets today, 0 for a plain flow."""
        effective, spread = self.has("effective_rate"), np.nan_to_num(self.number("spread"))
        both = Text(
            "it has both a nominal and an effective rate; keep one.",
            "tiene una tasa nominal y otra efectiva; deje una sola.",
        )
        self.refuse(effective & self.has("rate"), both)
        self.need("rate", floating & ~effective & self.has("next_reset"))
        self.need("rate_type", self.has("next_reset"))
        fixed_spread = Text(
            "it has a spread but is not floating; set its rate_type, or add the spread to its rate.",
            "tiene margen pero no es de tasa variable; indique su rate_type o sume el margen a su tasa.",
        )
        self.refuse((spread != 0) & ~floating, fixed_spread)
        if {"rate", "effective_rate", "rate_type"} & {*self.numbers, *self.words}:
            self.need("rate", ~floating & ~effective)
        rate = np.where(effective, self.number("effective_rate"), self.number("rate"))
        size = Text(
            "a rate or spread is a fraction per year, such as 0.12 or 12%; this one is not between -100% "
            "and 1000%.",
            "una tasa o un margen es una fracción anual, como 0,12 o 12%; este no está entre -100% y 1000%.",
        )
        self.refuse((np.fmin(rate, spread) <= -1) | (np.fmax(rate, spread) > 10), size)
        return np.where(floating, rate, np.nan_to_num(rate))


def _is_sight(given: object) -> bool:
    return isinstance(given, str) and fold(given) in SIGHT


def _dates(column: Coded) -> Dates:
    found = column.array("datetime64[D]", lambda each: each if isinstance(each, np.datetime64) else NO_DATE)
    return np.asarray(found)


def _start(given: object) -> np.datetime64 | None:
    if isinstance(given, np.datetime64):
        return given
    if given != "":
        raise InputError(f'start_date: "{given}" is not a date.', f'start_date: "{given}" no es una fecha.')
    return None


def _frequency(text: str, read_term: TermReader) -> float | Term:
    """Return the payments in a year, or the period between them."""
    if split_label(text):
        return read_term(text)
    try:
        count = float(text or 0)
    except ValueError:
        return meaning_of(text, FREQUENCIES)
    # 30, 90, 180 and 360 are days between payments far more often than payments in a year.
    if count not in (0, 1, 2, 3, 4, 6, 12, 24, 26, 52):
        raise InputError(
            f"the frequency {text} is not a usual number of payments a year; write the period, such as 30D "
            "or 2Y.",
            f"la frecuencia {text} no es un número usual de pagos por año; escriba el período, como 30D o "
            "2A.",
        )
    return count
