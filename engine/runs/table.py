"""Table 4.1: each bank's required index against its actual one at a date, and the system's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.errors import InputError
from engine.runs.calendar import Dates, rows_at
from engine.runs.history import History
from engine.runs.panel import Bank, all_dates, usual_spacing
from engine.runs.stress import Estimate

_RECENT_PERIODS = 3.2


@dataclass(frozen=True)
class Position:
    """A balance sheet beside its required index, which is `None` if the model gives none."""

    liquid_assets: float
    liabilities: float
    required: Estimate[float] | None

    @property
    def index(self) -> float:
        return self.liquid_assets / self.liabilities

    @property
    def gap(self) -> float | None:
        """The paper's "porcentaje faltante", as a fraction of liabilities. A negative gap is a surplus."""
        return None if self.required is None else self.required.value - self.index

    @property
    def need(self) -> Estimate[float] | None:
        """The amount of liquid assets to add. It is 0 for a bank with a surplus."""
        if self.required is None:
            return None
        gap, se = self.required.value - self.index, self.required.se
        return Estimate(max(gap, 0) * self.liabilities, se * self.liabilities if gap > -2 * se else 0.0)


@dataclass(frozen=True)
class SystemPosition:
    """The banks' balance sheets added up.

    `position` covers the `measured` banks, which have a required index, or all the banks if none has one.
    `need` is the sum of their needs, which no surplus offsets. `liabilities` covers every reporting bank.
    """

    position: Position
    need: Estimate[float]
    liabilities: float
    banks: int
    measured: int


@dataclass(frozen=True)
class ReportDate:
    """A date of the panel. A bank's balance counts if it is at most `grace` days older."""

    day: np.datetime64
    grace: int

    @classmethod
    def on_or_before(cls, banks: tuple[Bank, ...], wanted: date | np.datetime64 | None) -> "ReportDate":
        """Return the panel's last date up to `wanted`, or its very last date."""
        dates = all_dates(banks)
        known = dates if wanted is None else dates[dates <= np.datetime64(wanted)]
        if not len(known):
            raise InputError(
                f"{wanted} is before the first date used, {dates[0]}.",
                f"{wanted} es anterior a la primera fecha usada, {dates[0]}.",
            )
        # Banks may close the same week or month on different days, but last period's balance is stale.
        return cls(known[-1], int(0.6 * usual_spacing(banks)))

    def recent(self, banks: tuple[Bank, ...]) -> list[Bank]:
        """Return the banks whose last balance is at most three periods old, so that they still exist."""
        since = self.day - np.timedelta64(round(_RECENT_PERIODS * usual_spacing(banks)), "D")
        return [bank for bank in banks if bank.dates[-1] >= since]

    def year_before(self, banks: tuple[Bank, ...]) -> "ReportDate":
        return self.on_or_before(banks, max(self.day - np.timedelta64(364, "D"), all_dates(banks)[0]))

    def lists(self, bank: Bank) -> bool:
        """Return whether a bank has a balance at this date."""
        return self._row(bank.dates) is not None

    def in_stress(self, history: History | None, factor: float) -> bool:
        """Return whether a bank is in stress at this date.

        It can be in stress and still hold its required index, if this date's threshold is among its highest.
        """
        row = None if history is None or history.dates is None else self._row(history.dates)
        return history is not None and row is not None and bool(history.stressed(factor)[row])

    def position(self, bank: Bank, required: Estimate[float] | None) -> Position | None:
        if (row := self._row(bank.dates)) is None:
            return None
        assets, liabilities = float(bank.liquid_assets[row]), float(bank.liabilities[row])
        return Position(assets, liabilities, required) if liabilities > 0 and assets >= 0 else None

    def _row(self, dates: Dates) -> int | None:
        row = int(rows_at(dates, np.array([self.day]), self.grace)[0])
        return row if row >= 0 else None


def system_position(positions: Sequence[Position]) -> SystemPosition | None:
    """Add up the positions, weighting the required indices by liabilities."""
    if not positions:
        return None
    measured = [each for each in positions if each.required]
    counted = measured or positions
    liabilities = sum(each.liabilities for each in counted)
    weighted = [(each.required, each.liabilities / liabilities) for each in measured if each.required]
    required = total([Estimate(index.value * weight, index.se * weight) for index, weight in weighted])
    return SystemPosition(
        Position(sum(each.liquid_assets for each in counted), liabilities, required if measured else None),
        total([each.need for each in measured if each.need]),
        sum(each.liabilities for each in positions),
        len(positions),
        len(measured),
    )


def total(independent: Sequence[Estimate[float]]) -> Estimate[float]:
    """Return the sum of independent estimates, whose squared errors add up."""
    return Estimate(
        math.fsum(each.value for each in independent), math.hypot(*(each.se for each in independent))
    )
