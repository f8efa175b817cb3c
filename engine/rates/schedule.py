"""Each position's interest periods: when they end, what they earn, and how much is owed during them.

Positions with the same number of periods are worked out together, as the rows of one array.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError, LimitError
from engine.rates.contracts import NO_DATE, Amortisation, Basis, Contracts, RunOff
from engine.rates.conventions import Dates, DayCount
from engine.text import Text

MOST_PAYMENTS = 10_000_000
_BLOCK_CELLS = 200_000
_MONTHLY, _TIMED = -1, -2  # kinds of schedule; the kind of a run-off profile is its index, from 0


@dataclass(frozen=True)
class Calendar:
    """The valuation date, the day count of the curve, and the holidays that bus/252 skips."""

    day_count: DayCount = DayCount.ACT_365
    today: np.datetime64 | None = None
    holidays: Dates | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "day_count", DayCount(checks.one_of("day_count", self.day_count, DayCount)))

    @property
    def day(self) -> np.datetime64:
        """The valuation date as a whole day, or NaT."""
        return NO_DATE if self.today is None else self.today.astype("datetime64[D]")

    def years(self, dates: Dates) -> Floats:
        """Return the time to each date on the curve's scale, or NaN where there is no date."""
        if self.today is not None and self.day_count is not DayCount.THIRTY_360:
            return np.where(np.isnat(dates), np.nan, (dates.view(np.int64) - self.day.astype(np.int64)) / 365)
        years, known = np.full(dates.shape, np.nan), ~np.isnat(dates)
        if self.today is not None and known.any():
            years[known] = self.day_count.years(self.today, dates[known])
        return years

    def dates(self, years: Floats) -> Dates:
        """Return the day that is nearest to each time."""
        days = np.rint(years * (365.25 if self.day_count is DayCount.THIRTY_360 else 365)).astype(np.int64)
        return np.asarray(self.day + days)


@dataclass(frozen=True)
class Periods:
    """The interest periods of the positions numbered `rows`, as (positions, periods) arrays.

    `edges` has one more column: the start of the running period, which may be past, then each payment time.
    `dates` has their dates, if they fall on known days. `accruals` is the years of interest of each period.
    """

    rows: Integers
    terms: Contracts
    edges: Floats
    dates: Dates | None
    accruals: Floats
    balances: Floats

    @property
    def times(self) -> Floats:
        return self.edges[:, 1:]

    @property
    def interest(self) -> Floats:
        """The interest that each period pays, at the rate that is known today."""
        return self.balances * earned(self.terms, self.accruals)

    @property
    def principal(self) -> Floats:
        return -np.diff(self.balances, axis=1, append=0.0)


def periods_of(terms: Contracts, calendar: Calendar) -> Iterator[Periods]:
    """Yield the periods of every position, in blocks of bounded size."""
    _check(terms, calendar)
    years = np.where(np.isnat(terms.maturity_date), terms.maturity_years, calendar.years(terms.maturity_date))
    months = np.rint(12 / np.where(terms.per_year > 0, terms.per_year, np.inf)).astype(np.int64)
    monthly = (np.abs(months * terms.per_year - 12) < 1e-9) & ~np.isnat(terms.maturity_date)
    monthly &= terms.maturity_date > calendar.day
    # A position that has yet to start has no period before it does.
    waiting = np.fmax(calendar.years(terms.start), 0)
    counts = np.maximum(np.ceil((years - waiting) * terms.per_year - 1e-9), 1).astype(np.int64)
    last_month, day = np.zeros((2, len(terms)), np.int64)
    if monthly.any() and calendar.today is not None:
        last_month[monthly], day[monthly] = _month_and_day(terms.maturity_date[monthly])
        since = np.fmax(terms.start[monthly], calendar.today)
        counts[monthly] = _monthly_counts(last_month[monthly], day[monthly], months[monthly], since)
    kinds, profiles = pd.factorize(terms.run_off)
    for number, profile in enumerate(profiles):
        counts[kinds == number] = len(_run_off_times(profile))
    kinds = np.where(kinds >= 0, kinds, np.where(monthly, _MONTHLY, _TIMED))
    if counts.sum() > MOST_PAYMENTS:
        raise LimitError(
            f"The book has over {MOST_PAYMENTS:,} payments; group similar positions, or give cash flows.",
            f"La cartera tiene más de {MOST_PAYMENTS} pagos; agrupe posiciones afines o use flujos.",
        )
    # Sorting every column once is faster than picking each block's rows out of them all.
    order = np.lexsort((counts, kinds))
    ordered = terms.take(order)
    for part in _alike(kinds[order], counts[order]):
        rows, block = order[part], ordered[part]
        kind, count = kinds[rows[0]], int(counts[rows[0]])
        dates = None
        if kind == _MONTHLY:
            back = months[rows, None] * np.arange(count, -1, -1)
            dates = _dates_in(last_month[rows, None] - back, day[rows, None])
            edges = calendar.years(dates)
        elif kind == _TIMED:
            once = block.per_year == 0
            step = np.where(once, years[rows], 1 / np.where(once, 1, block.per_year))
            edges = years[rows, None] - step[:, None] * np.arange(count, -1, -1)
        else:
            edges = np.tile(np.append(0.0, _run_off_times(profiles[kind])), (len(rows), 1))
        yield _periods(rows, block, edges, dates, calendar)


def earned(terms: Contracts, accruals: Floats) -> Floats:
    """Return the interest on one unit over (positions, periods) years, at each position's rate."""
    rates = np.nan_to_num(terms.rate)[:, None]
    if not terms.effective.any():
        return accruals * rates
    return np.where(terms.effective[:, None], np.expm1(accruals * np.log1p(rates)), accruals * rates)


def _check(terms: Contracts, calendar: Calendar) -> None:
    """Refuse positions whose terms contradict each other, or need a date or holidays that are missing."""
    today = calendar.today
    for dates, of in (
        (terms.maturity_date, Text("maturity", "vencimiento")),
        (terms.reset_date, Text("next reset", "próximo reajuste")),
        (terms.start, Text("start", "inicio")),
    ):
        if today is None:
            undated = Text(
                f"its {of.en} is a date, so the valuation date is needed: give as_of, or a curve with dates.",
                f"su {of.es} es una fecha y falta la fecha de valuación: dé as_of o una curva con fechas.",
            )
            terms.refuse(~np.isnat(dates), undated)
        elif dates is not terms.start and (past := dates < today).any():
            when = dates[past.argmax()]
            raise InputError(
                f"its {of.en}, {when}, is before the valuation date, {today}.",
                f"su {of.es}, {when}, es anterior a la fecha de valuación, {today}.",
            ).at(terms.name[past.argmax()])
    late = (terms.start >= terms.maturity_date) | (calendar.years(terms.start) >= terms.maturity_years)
    terms.refuse(
        late & ~terms.sight,
        Text("it does not start before it matures.", "su inicio no es anterior a su vencimiento."),
    )
    earns = np.nan_to_num(terms.rate) != 0
    terms.refuse(
        (terms.basis == Basis.BUS_252) & earns & (calendar.holidays is None or today is None),
        Text(
            "bus/252 counts business days, so the valuation date and a list of holidays are needed; give "
            "holidays.",
            "bus/252 cuenta días hábiles, así que hacen falta la fecha de valuación y una lista de feriados; "
            "dé holidays.",
        ),
    )
    once = (terms.per_year == 0) & ~terms.sight
    terms.refuse(
        (terms.basis == Basis.ACT_ACT) & earns & once,
        Text(
            "act/act (ICMA) counts days within a coupon period; give its frequency, or another day count.",
            "act/act (ICMA) cuenta días dentro de un período de cupón; dé su frecuencia u otra base.",
        ),
    )
    terms.refuse(
        (terms.prepayment > 0) & (terms.per_year == 0),
        Text(
            "prepayments fall on payment dates, and it has none before maturity; give its frequency.",
            "los prepagos ocurren en fechas de pago, y no tiene ninguna antes de vencer; dé su frecuencia.",
        ),
    )
    terms.refuse(
        (terms.amortisation == Amortisation.ANNUITY) & np.isnan(terms.rate) & (terms.spread != 0),
        Text(
            "a floating annuity with a spread needs its current rate, which sets how it amortises.",
            "una cuota fija a tasa variable con margen necesita su tasa vigente, que fija cómo amortiza.",
        ),
    )


def _alike(kinds: Integers, counts: Integers) -> Iterator[slice]:
    """Split sorted positions into blocks that have one kind of schedule and one number of periods."""
    changes = np.flatnonzero((np.diff(kinds) != 0) | (np.diff(counts) != 0)) + 1
    for first, end in pairwise([0, *changes.tolist(), len(kinds)]) if len(kinds) else ():
        size = max(_BLOCK_CELLS // int(counts[first]), 1)
        yield from (slice(start, min(start + size, end)) for start in range(first, end, size))


def _month_and_day(dates: Dates) -> tuple[Integers, Integers]:
    """Return each date's month number, and its days since the 1st. A month's last day counts as 31."""
    # A book has far fewer distinct dates than positions, and converting a date is slow.
    codes, distinct = pd.factorize(dates.astype("datetime64[D]").view(np.int64))
    days = np.asarray(distinct).view("datetime64[D]")
    months = days.astype("datetime64[M]")
    day = np.where((days + 1).astype("datetime64[M]") > months, 31, (days - months).astype(np.int64))
    return months.astype(np.int64)[codes], day[codes]


def _dates_in(months: Integers, day: Integers) -> Dates:
    """Return the date that is `day` days after the 1st of each month, or else that month's last day."""
    # Looking the months up is many times faster than converting each one.
    lowest = int(months.min())
    span = np.arange(lowest, int(months.max()) + 2).astype("datetime64[M]")
    firsts, numbers = span.astype("datetime64[D]").view(np.int64), months - lowest
    return np.asarray(np.minimum(firsts[numbers] + day, (firsts[1:] - 1)[numbers]).view("datetime64[D]"))


def _monthly_counts(last_month: Integers, day: Integers, months: Integers, since: Dates) -> Integers:
    """Count the payment dates after `since`, which fall every so many `months` up to `last_month`."""
    whole: Integers = (last_month - _month_and_day(since)[0]) // months
    earliest = _dates_in(last_month - whole * months, day)
    return whole + (earliest > since).astype(np.int64)


def _run_off_times(profile: RunOff) -> Floats:
    """Return a deposit's payment times: each month for its interest, and whenever a part of it leaves."""
    months = np.arange(1, int(profile.years[-1] * 12 + 1e-9) + 1) / 12
    return np.unique(np.append(months, profile.years).round(12))


def _periods(
    rows: Integers, terms: Contracts, edges: Floats, dates: Dates | None, calendar: Calendar
) -> Periods:
    whole = np.diff(edges, axis=1) if dates is None else _days_between(dates)
    started = calendar.years(terms.start)
    once = (terms.per_year == 0) & ~np.isnan(started)
    # The first period starts on the start date if it is short, or is the only one. If the rate resets today,
    # it starts today.
    opens = ((started > edges[:, 0]) | once) & ~terms.sight
    resets = np.isnan(terms.rate) & ~(started > 0)
    edges[:, 0] = np.where(resets, 0.0, np.where(opens, started, edges[:, 0]))
    if dates is not None:
        dates[:, 0] = np.where(resets, calendar.day, np.where(opens, terms.start, dates[:, 0]))
    accruals = _accruals(terms, edges, dates, whole, opens & ~resets, calendar)
    return Periods(rows, terms, edges, dates, accruals, _balances(terms, edges, accruals))


def _accruals(
    terms: Contracts, edges: Floats, dates: Dates | None, whole: Floats, opens: Flags, calendar: Calendar
) -> Floats:
    """Return the years of interest of each period, under each position's day count.

    `whole` is the length of each period before any is cut short. It is in days if there are `dates`.
    """
    spans = np.diff(edges, axis=1)
    accruals = spans * calendar.day_count.accrual
    for basis in Basis:
        rows = terms.basis == basis.value
        if basis is Basis.OF_CURVE or not rows.any():
            continue
        if dates is not None and rows.all():
            return _counted(basis, dates, whole * terms.per_year[:, None], calendar)
        # Without dates, a period's length is known only on the curve's time axis.
        accruals[rows] = spans[rows] * (365 / 360 if basis is Basis.ACT_360 else 1)
        if dates is not None:
            days = dates[rows]
        elif calendar.today is not None and basis is not Basis.ACT_ACT:
            days = calendar.dates(edges[rows])
            days[:, 0] = np.where(opens[rows], terms.start[rows], days[:, 0])
            days[:, -1] = np.where(
                np.isnat(terms.maturity_date[rows]), days[:, -1], terms.maturity_date[rows]
            )
            exact = (terms.per_year[rows] == 0) & ~np.isnat(terms.maturity_date[rows])
            if basis is not Basis.BUS_252:
                days, rows = days[exact], np.flatnonzero(rows)[exact]
        else:
            continue
        accruals[rows] = _counted(basis, days, whole[rows] * terms.per_year[rows, None], calendar)
    return accruals


def _days_between(dates: Dates) -> Floats:
    return np.diff(dates.view(np.int64), axis=1).astype(np.float64)


def _counted(basis: Basis, days: Dates, year_lengths: Floats, calendar: Calendar) -> Floats:
    """Return the years between consecutive dates under one day count."""
    if basis is Basis.BUS_252:
        holidays = np.array([], "datetime64[D]") if calendar.holidays is None else calendar.holidays
        return np.asarray(np.busday_count(days[:, :-1], days[:, 1:], holidays=holidays) / 252)
    if basis in (Basis.THIRTY_360, Basis.BOND_30_360):
        months = days.astype("datetime64[M]")
        day = (days - months).astype(np.int64) + 1
        opening, closing = np.minimum(day[:, :-1], 30), day[:, 1:]
        closing = np.where((opening == 30) | (basis is Basis.THIRTY_360), np.minimum(closing, 30), closing)
        return np.asarray((30 * np.diff(months.astype(np.int64), axis=1) + closing - opening) / 360)
    year = year_lengths if basis is Basis.ACT_ACT else 360 if basis is Basis.ACT_360 else 365
    return _days_between(days) / year


def _balances(terms: Contracts, edges: Floats, accruals: Floats) -> Floats:
    """Return the principal that is owed during each period."""
    count, owed = accruals.shape[1], np.ones_like(accruals)
    owed[terms.amortisation == Amortisation.LINEAR] = np.arange(count, 0, -1) / count
    if (annuities := terms.amortisation == Amortisation.ANNUITY).any():
        growth = 1 + earned(terms, accruals)[annuities]
        discount = np.cumprod(1 / growth, axis=1)
        instalments_left = np.cumsum(discount[:, ::-1], axis=1)[:, ::-1] / (discount * growth)
        owed[annuities] = instalments_left / instalments_left[:, :1]
    if (profile := terms.run_off[0]) is not None:
        gone = np.searchsorted(np.array(profile.years) - 1e-9, edges[0, 1:-1])
        owed[:, 1:] = 1 - np.append(0.0, np.cumsum(profile.shares))[gone]
    if terms.prepayment.any():
        # Prepayments fall on payment dates, and the rest of the balance keeps its schedule.
        elapsed = np.maximum(edges[:, :-1] - np.maximum(edges[:, :1], 0), 0)
        owed *= (1 - terms.prepayment[:, None]) ** elapsed
    return owed * terms.amount[:, None]
