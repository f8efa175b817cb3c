"""Rates as they were quoted, and their checked conversion to curves once the conventions are known."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.rates import quotes
from engine.rates.conventions import Conventions, Quote, Unit
from engine.rates.nelson_siegel import HUMP
from engine.rates.stated import FIRST
from engine.stats.headline import rows_up_to
from engine.text import CAUTION, Text
from xladdin.reading.cells import listed
from xladdin.reading.conventions import UNSTATED, Stated
from xladdin.reading.grid import ROW, name_place
from xladdin.reading.maturities import Maturities
from xladdin.reading.screening.curves import swapped_maturities, tau_doubts
from xladdin.reading.screening.quotes import Surface, likely_unit, screen_quotes, unit_doubts

_HIGHEST_SPOT = 100  # a continuous 10,000% a year, which no market has and whose squares could overflow


@dataclass(frozen=True)
class Curves:
    """Rates with a row for each day, oldest first, and a column for each maturity, shortest first.

    A maturity that was not quoted is NaN.
    """

    maturities: Floats
    labels: tuple[str, ...]
    rates: Floats
    dates: pd.DatetimeIndex | None
    notes: tuple[Text, ...]

    @property
    def days(self) -> list[object]:
        """The dates, or the rows' numbers if there are none."""
        return list(range(1, len(self.rates) + 1) if self.dates is None else self.dates.to_pydatetime())

    @property
    def today(self) -> np.datetime64 | None:
        return None if self.dates is None else np.datetime64(self.dates[-1].date())

    @property
    def frame(self) -> pd.DataFrame:
        """The rates by date, under their maturities."""
        return pd.DataFrame(self.rates, self.dates, self.maturities)

    @property
    def latest(self) -> tuple[Floats, Floats]:
        """The maturities that the last day quotes, and its rates."""
        quoted = ~np.isnan(self.rates[-1])
        return self.maturities[quoted], self.rates[-1, quoted]


@dataclass(frozen=True)
class Quotes:
    """Rates as the user gave them. `origins` holds each day's row or line, if they came as a history.

    `headers` holds the text above each maturity's rates, where the user may have marked them as verified. For
    a table with several currencies, this is the first currency and `others` holds the rest. A currency may
    have its `own` conventions.
    """

    maturities: Maturities
    rates: Floats
    dates: pd.DatetimeIndex | None = None
    origins: Integers | None = None
    unit: Text = ROW
    percent_signs: bool = False
    notes: tuple[Text, ...] = ()
    headers: tuple[str, ...] = ()
    currency: str = ""
    own: Stated = UNSTATED
    others: tuple["Quotes", ...] = ()
    one_of_several: bool = False

    def each(self, stated: Stated) -> list["Quotes"]:
        """Return the quotes of every currency, or of the one that the conventions choose."""
        every = [replace(self, others=()), *self.others]
        if not stated.currency or not self.currency:
            return every
        found = [each for each in every if stated.currency in (each.currency, FIRST)]
        if not found:
            known = listed([each.currency for each in every], 8).en
            raise InputError(
                f"there is no curve for {stated.currency}; choose a currency among {known}.",
                f"no hay curva de {stated.currency}; elija una moneda entre {known}.",
            )
        return [replace(found[0], one_of_several=self.one_of_several or len(every) > 1)]

    def chosen(self, stated: Stated) -> "Quotes":
        """Return the one curve that a function uses. If there are several, the conventions must choose."""
        first, *rest = self.each(stated)
        if rest:
            known = listed([each.currency for each in (first, *rest)], 8).en
            raise InputError(
                f"there are curves for {known}, and this uses one; choose it by adding "
                f"currency={first.currency} to the conventions.",
                f"hay curvas de {known}, y esto usa una; elíjala agregando moneda={first.currency} a las "
                "convenciones.",
            )
        return first

    def up_to(self, day: date | None) -> "Quotes":
        """Return this currency's rows that are dated on or before a day."""
        if day is None:
            return self
        rows = slice(rows_up_to(pd.Index([]) if self.dates is None else self.dates, day))
        assert self.dates is not None and self.origins is not None
        return replace(self, rates=self.rates[rows], dates=self.dates[rows], origins=self.origins[rows])

    def as_quoted(self, stated: Stated, days: int = 0, tau: float = 0.0) -> Curves:
        """Return the latest `days` rows unconverted, at maturities in their own unit.

        Labels are converted to the stated unit, or to years. A `tau` that the user fixed is checked against
        them.
        """
        return self.chosen(stated)._named(Quotes._as_quoted, stated, days, tau)

    def as_spot(self, stated: Stated, days: int = 0, tau: float = 0.0) -> Curves:
        """Return the latest `days` rows as continuous spot rates, in fractions, at maturities in years."""
        return self.chosen(stated)._named(Quotes._as_spot, stated, days, tau)

    def _named(self, convert: Callable[..., Curves], stated: Stated, days: int, tau: float) -> Curves:
        """Convert under this currency's conventions, and name the currency in every note and error."""
        if not self.currency:
            return convert(self, stated, days, tau)
        try:
            curves = convert(self, self.own.over(stated), days, tau)
        except InputError as error:
            raise error.at(self.currency) from None
        notes = [note.prefixed(self.currency) for note in curves.notes]
        if self.one_of_several:
            name = self.currency
            notes.append(Text(f"This uses only the {name} curve.", f"Esto usa solo la curva de {name}."))
        return replace(curves, notes=tuple(notes))

    def _last(self, days: int) -> "Quotes":
        """Return the latest `days` rows, or all for 0, without the maturities that they never quote."""
        rows = slice(-days, None)
        quoted = ~np.asarray(np.isnan(self.rates[rows]).all(axis=0))
        terms = tuple(term for term, kept in zip(self.maturities.terms, quoted, strict=True) if kept)
        return replace(
            self,
            maturities=replace(self.maturities, terms=terms),
            rates=self.rates[rows][:, quoted],
            dates=None if self.dates is None else self.dates[rows],
            origins=None if self.origins is None else self.origins[rows],
        )

    def _as_quoted(self, stated: Stated, days: int, tau: float) -> Curves:
        self.maturities.check_unit(stated)

        def axis(terms: Maturities) -> Floats:
            return terms.years(stated) / stated.years_per_unit if terms.labelled else terms.counts

        recent = self._last(days)
        curves = recent._ordered(axis(recent.maturities))
        notes = self._screened(axis(self.maturities), Conventions(likely_unit(self.rates)), days)
        return replace(curves, notes=(*notes, *_tau_doubts(tau, curves.maturities)))

    def _as_spot(self, stated: Stated, days: int, tau: float) -> Curves:
        conventions = stated.complete()
        if self.percent_signs and conventions.unit is not Unit.FRACTION:
            raise InputError(
                'Rates written with a % sign are read as fractions (5% is 0.05); state "fraction" as their '
                "unit.",
                'Las tasas escritas con % se leen como fracciones (5% es 0,05); indique "fraction" como '
                "unidad.",
            )
        # A forward rate starts at the maturity before it, so an empty column must not be dropped.
        recent = self._last(days)
        if conventions.quote is Quote.FORWARD:
            recent = replace(recent, maturities=self.maturities, rates=self.rates[-days:])
        quoted = recent._ordered(recent.maturities.years(stated))
        notes = self._screened(self.maturities.years(stated), conventions, days)
        spot = quotes.to_spot(quoted.maturities, quoted.rates, conventions)
        lost = ~(np.abs(spot) <= _HIGHEST_SPOT) & ~np.isnan(quoted.rates)
        if lost.any():
            raise recent._conversion_error(quoted, lost, conventions)
        used = ~np.asarray(np.isnan(spot).all(axis=0))
        labels = tuple(name for name, kept in zip(quoted.labels, used, strict=True) if kept)
        rates = spot if conventions.quote is Quote.DISCOUNT else self.rates
        notes += unit_doubts(rates * conventions.unit.value, conventions.unit)
        notes += (
            *self._last_day_doubts(stated),
            *_tau_doubts(tau, quoted.maturities / stated.years_per_unit),
        )
        return Curves(quoted.maturities[used], labels, spot[:, used], quoted.dates, notes)

    def _screened(self, maturities: Floats, conventions: Conventions, days: int) -> tuple[Text, ...]:
        """Check the quotes for slips. Every row is read, because the unused days show what is usual."""
        order = np.argsort(maturities, kind="stable")
        written = self.rates[:, order]
        labels: list[str] = [self.maturities.terms[at].given for at in order]
        rates = written * conventions.unit.value
        if conventions.quote is Quote.DISCOUNT:
            rates = quotes.to_spot(maturities[order], written, conventions)

        def place(row: int, column: int) -> Text:
            at = Text("maturity ", "plazo ") + labels[column]
            if self.origins is None:
                return at
            day = "" if self.dates is None else f" ({self.dates[row]:%Y-%m-%d})"
            return name_place(int(self.origins[row]), self.unit) + day + ", " + at

        def headers(column: int) -> tuple[str, ...]:
            return (self.headers[order[column]],) if self.headers else ()

        surface = Surface(
            written, rates, maturities[order], place, headers, conventions.quote is Quote.FORWARD
        )
        return tuple(screen_quotes(surface, days) or swapped_maturities(rates, labels))

    def _last_day_doubts(self, stated: Stated) -> tuple[Text, ...]:
        """Return a note if the last day lacks maturities, because every book is valued on that day."""
        if len(self.rates) < 2:
            return ()
        before, last = ~np.isnan(self.rates[-2:])
        if not (lost := before & ~last).any():
            return ()
        terms = [term for term, gone in zip(self.maturities.terms, lost, strict=True) if gone]
        kept = [term for term, quoted in zip(self.maturities.terms, last, strict=True) if quoted]
        names = listed([term.given for term in terms]).en
        note = Text(
            f"The last day lacks maturities that the day before has: {names}.",
            f"Al último día le faltan plazos que tiene el día anterior: {names}.",
        )
        shorter = max(term.years(stated) for term in terms) > max(term.years(stated) for term in kept)
        return (CAUTION + note if shorter or len(terms) >= len(kept) else note,)

    def _ordered(self, maturities: Floats) -> Curves:
        order = np.argsort(maturities, kind="stable")
        ascending = maturities[order]
        labels = tuple(self.maturities.terms[index].given for index in order)
        if len(same := np.flatnonzero(np.diff(ascending) <= 1e-9 * ascending[1:])):
            first, second = labels[same[0]], labels[same[0] + 1]
            raise InputError(
                f"The maturities {first} and {second} are the same; keep one.",
                f"Los plazos {first} y {second} son el mismo; deje uno solo.",
            )
        return Curves(ascending, labels, self.rates[:, order], self.dates, ())

    def _conversion_error(self, quoted: Curves, lost: Flags, conventions: Conventions) -> InputError:
        row, column = np.argwhere(lost)[0]
        value, maturity = quoted.rates[row, column], quoted.labels[column]
        gaps = np.flatnonzero(np.isnan(quoted.rates[row, :column]))
        if conventions.quote is Quote.FORWARD and len(gaps):
            error = InputError(
                f"The forward rate to {quoted.labels[gaps[0]]} is blank, so the spot rate at {maturity} is "
                "unknown.",
                f"La tasa forward a {quoted.labels[gaps[0]]} está vacía, así que se desconoce la tasa spot "
                f"a {maturity}.",
            )
        else:
            error = quotes.unusable_quote(value, maturity)
        return error if self.origins is None else error.at(name_place(int(self.origins[row]), self.unit))


def _tau_doubts(tau: float, maturities: Floats) -> tuple[Text, ...]:
    """Return a caution if a fixed tau puts the hump of the curve far from the maturities."""
    shortest = maturities[maturities > 0].min(initial=np.inf)
    return tau_doubts(tau, 0.5 * shortest / HUMP, 5 * maturities.max())
