"""Positions, and the fixed cash flows that are worth the same on every curve.

A floating position pays whatever the curve implies, so from its next reset on it is worth its balance.
That balance at the reset, and its spread on each payment date, stand for all of its payments.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.rates.contracts import Amortisation as Amortisation
from engine.rates.contracts import Contracts
from engine.rates.contracts import Position as Position
from engine.rates.conventions import Dates, DayCount
from engine.rates.curves import Curve
from engine.rates.schedule import MOST_PAYMENTS as MOST_PAYMENTS
from engine.rates.schedule import Calendar, Periods, earned, periods_of

# Months differ in length, so a reset given as 6M may fall just beside the payment that it means.
_RESET_SLACK = 4 / 365
_USUAL_TIMES = 16_384  # a hash table sized for every flow would not fit the processor's cache


@dataclass(frozen=True)
class CashFlows:
    """Signed amounts, and the times in years at which they are paid, in ascending order."""

    times: Floats
    amounts: Floats

    @classmethod
    def merge(cls, parts: Sequence["CashFlows"]) -> "CashFlows":
        """Add up the amounts of several sets of flows that fall at the same time."""
        # Rounding joins equal times that differ only by floating-point error.
        codes, times = pd.factorize(_joined([part.times for part in parts]), size_hint=_USUAL_TIMES)
        distinct, place = np.unique(np.round(times, 12), return_inverse=True)
        amounts = np.bincount(codes, _joined([part.amounts for part in parts]), len(place))
        return cls(distinct, np.bincount(place, amounts, len(distinct)).astype(float))

    def value(self, curve: Curve) -> float:
        return float(self.amounts @ curve.discount(self.times))

    def pv01(self, curve: Curve) -> Floats:
        """Return what each flow loses if its continuous spot rate rises by one basis point."""
        return -self.amounts * curve.discount(self.times) * np.expm1(-1e-4 * self.times)


@dataclass(frozen=True, eq=False)
class Ledger(Sequence[CashFlows]):
    """The flows of `size` positions, in flat arrays. `principal` is each flow without its interest."""

    size: int
    owners: Integers
    times: Floats
    amounts: Floats
    principal: Floats

    def __len__(self) -> int:
        return self.size

    @overload
    def __getitem__(self, index: int) -> CashFlows: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[CashFlows]: ...
    def __getitem__(self, index: int | slice) -> CashFlows | Sequence[CashFlows]:
        chosen = range(self.size)[index]
        if isinstance(chosen, range):
            return tuple(self[each] for each in chosen)
        order, bounds = self._by_owner
        rows = order[bounds[chosen] : bounds[chosen + 1]]
        return CashFlows.merge([CashFlows(self.times[rows], self.amounts[rows])])

    def net(self, positions: Flags | None = None, *, principal: bool = False) -> CashFlows:
        """Add up the flows, or their principal alone, of all the positions or of those marked."""
        checks.flag("principal", principal)
        rows = slice(None) if positions is None else positions[self.owners]
        amounts = self.principal if principal else self.amounts
        return CashFlows.merge([CashFlows(self.times[rows], amounts[rows])])

    def sums(self, curve: Curve) -> tuple[Floats, Floats, Floats]:
        """Return each position's present value, that value weighted by time, and its PV01."""
        index, times = pd.factorize(self.times, size_hint=_USUAL_TIMES)
        discount = curve.discount(np.asarray(times))
        value, timed, pv01 = (
            np.bincount(self.owners, self.amounts * (discount * weight)[index], self.size).astype(float)
            for weight in (1.0, times, -np.expm1(-1e-4 * times))
        )
        return value, timed, pv01

    @cached_property
    def _by_owner(self) -> tuple[Integers, Integers]:
        order = np.argsort(self.owners, kind="stable")
        return order, np.searchsorted(self.owners[order], np.arange(self.size + 1))


@dataclass(frozen=True)
class Book:
    """A list of positions and the flows of each. `terms` and `ledger` hold the same data as arrays."""

    positions: Sequence[Position]
    flows: Sequence[CashFlows]

    @classmethod
    def of(
        cls,
        positions: Sequence[Position],
        day_count: DayCount = DayCount.ACT_365,
        today: np.datetime64 | None = None,
        holidays: Dates | None = None,
    ) -> "Book":
        terms, calendar = Contracts.of(positions), Calendar(day_count, today, holidays)
        parts = [_equivalent_flows(periods, calendar) for periods in periods_of(terms, calendar)]
        return cls(terms, _ledger(terms, calendar, parts))

    @cached_property
    def terms(self) -> Contracts:
        return Contracts.of(self.positions)

    @cached_property
    def ledger(self) -> Ledger:
        if isinstance(self.flows, Ledger):
            return self.flows
        owners = np.repeat(np.arange(len(self.flows)), [len(each.times) for each in self.flows])
        times = np.concatenate([np.empty(0), *(each.times for each in self.flows)])
        amounts = np.concatenate([np.empty(0), *(each.amounts for each in self.flows)])
        return Ledger(len(self.flows), owners, times, amounts, amounts)

    @property
    def net(self) -> CashFlows:
        return self.ledger.net()

    def side(self, assets: bool) -> CashFlows:
        checks.flag("assets", assets)
        return self.ledger.net((self.terms.amount >= 0) == assets)


# The owner, time, amount and principal of each flow.
_Part = tuple[Integers, Floats, Floats, Floats]


def payments(terms: Contracts, calendar: Calendar) -> Ledger:
    """Return the cash that each position pays, with floating coupons at the rate that is known today."""
    parts = []
    for periods in periods_of(terms, calendar):
        unset = np.isnan(periods.terms.rate) * periods.terms.spread
        interest = periods.interest + periods.balances * periods.accruals * unset[:, None]
        parts.append(_every(periods.rows, periods.times, interest + periods.principal, periods.principal))
    return _ledger(terms, calendar, parts)


def _ledger(terms: Contracts, calendar: Calendar, parts: Sequence[_Part]) -> Ledger:
    """Join the parts into a ledger. A position that starts in the future pays out its principal then."""
    starts = calendar.years(terms.start)
    later = np.flatnonzero(starts > 0)
    paid_out = (later, starts[later], -terms.amount[later], -terms.amount[later])
    owners, times, amounts, principal = (np.concatenate(each) for each in zip(paid_out, *parts, strict=True))
    return Ledger(len(terms), owners, times, amounts, principal)


def _joined(arrays: Sequence[Floats]) -> Floats:
    return np.asarray(arrays[0], float) if len(arrays) == 1 else np.concatenate([np.empty(0), *arrays])


def _flat(rows: Integers, kept: Flags, times: Floats, amounts: Floats, principal: Floats) -> _Part:
    return np.repeat(rows, kept.sum(axis=1)), times[kept], amounts[kept], principal[kept]


def _every(rows: Integers, times: Floats, amounts: Floats, principal: Floats) -> _Part:
    return np.repeat(rows, times.shape[1]), times.ravel(), amounts.ravel(), principal.ravel()


def _equivalent_flows(periods: Periods, calendar: Calendar) -> _Part:
    """Return fixed flows that have the same value as these periods' payments on every curve."""
    terms, times, principal = periods.terms, periods.times, periods.principal
    known = periods.interest + principal
    if not terms.floating.any():
        return _every(periods.rows, times, known, principal)
    period, reset = _resets(periods, calendar)
    # `floats` is the share of each period whose rate is not yet set, which earns the curve plus the spread.
    spans = np.diff(periods.edges, axis=1)
    floats = np.clip((times - reset[:, None]) / np.where(spans > 0, spans, np.inf), 0, 1)
    at, settled = period[:, None], (np.arange(times.shape[1]) < period[:, None]) | ~terms.floating[:, None]
    amounts = np.where(settled, known, periods.balances * periods.accruals * floats * terms.spread[:, None])
    owed = np.take_along_axis(periods.balances, at, axis=1)
    repriced = owed * (1 + earned(terms, np.take_along_axis(periods.accruals * (1 - floats), at, axis=1)))
    return _flat(
        periods.rows,
        np.c_[settled | (terms.spread != 0)[:, None], terms.floating],
        np.c_[times, reset],
        np.c_[amounts, repriced],
        np.c_[principal * settled, owed],
    )


def _resets(periods: Periods, calendar: Calendar) -> tuple[Integers, Floats]:
    """Return the period in which each coupon that is already set runs out, and when."""
    terms, times = periods.terms, periods.times
    asked = np.where(np.isnat(terms.reset_date), terms.reset_years, calendar.years(terms.reset_date))
    asked = np.where(np.isnan(asked), times[:, 0], asked)
    nearest = np.abs(times - asked[:, None]).argmin(axis=1)
    payment = times[np.arange(len(times)), nearest]
    on_payment = (np.abs(payment - asked) <= _RESET_SLACK) | (asked > times[:, -1])
    period = np.where(on_payment, nearest, (times < asked[:, None]).sum(axis=1))
    unset = np.isnan(terms.rate)
    return np.where(unset, 0, period), np.where(
        unset, periods.edges[:, 0], np.where(on_payment, payment, asked)
    )
