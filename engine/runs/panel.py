"""The balances of a system's banks, which may enter and leave."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats
from engine.errors import InputError
from engine.runs import calendar
from engine.runs.volatility import Deposits
from engine.text import Text

LONE_BANK = "bank"
FREQUENCIES = ("as_given", "weekly", "monthly")


@dataclass(frozen=True)
class Bank:
    """One bank's balances, with a row for each date, oldest first.

    `balances` has a column for each of the `kinds` of deposit. `faults` lists the dates whose figures cannot
    be used, each with the reason.
    """

    name: str
    dates: calendar.Dates
    liquid_assets: Floats
    liabilities: Floats
    kinds: tuple[str, ...]
    balances: Floats
    faults: tuple[tuple[np.datetime64, Text], ...] = ()

    @property
    def fault(self) -> Text | None:
        """The first fault on a date that the bank still has, if there is one."""
        return next((why for day, why in self.faults if day in self.dates), None)

    @property
    def deposits(self) -> Deposits:
        return Deposits(self.kinds, self.balances, self.dates)

    @property
    def usable(self) -> Flags:
        """Whether each date has no blank or negative figure, and has both liabilities and deposits."""
        figures = np.column_stack([self.liquid_assets, self.liabilities, self.balances])
        possible = (np.isfinite(figures) & (figures >= 0)).all(axis=1)
        return np.asarray(possible & (self.liabilities > 0) & (self.balances > 0).any(axis=1))

    def keep(self, rows: Flags) -> "Bank":
        return replace(
            self,
            dates=self.dates[rows],
            liquid_assets=self.liquid_assets[rows],
            liabilities=self.liabilities[rows],
            balances=self.balances[rows],
        )


def select(banks: tuple[Bank, ...], start: date | None, end: date | None, frequency: str) -> tuple[Bank, ...]:
    """Keep the dates from `start` to `end`, and leave out the banks that have none.

    With a weekly or monthly frequency, only each bank's last date in each period is kept.
    """
    checks.one_of("frequency", frequency, FREQUENCIES)
    first, last = np.datetime64(start or date.min), np.datetime64(end or date.max)
    cut = [bank.keep((bank.dates >= first) & (bank.dates <= last)) for bank in banks]
    cut = [bank for bank in cut if len(bank.dates)]
    if not cut:
        known, asked = all_dates(banks), f"{start or '…'} / {end or '…'}"
        raise InputError(
            f"No date lies in the period {asked}; the data run from {known[0]} to {known[-1]}.",
            f"Ninguna fecha cae en el periodo {asked}; los datos van de {known[0]} a {known[-1]}.",
        )
    if frequency == "as_given":
        return tuple(cut)
    numbers = [calendar.period_numbers(bank.dates, frequency) for bank in cut]
    return tuple(
        bank.keep(np.append(np.diff(each) > 0, True)) for bank, each in zip(cut, numbers, strict=True)
    )


def all_dates(banks: tuple[Bank, ...]) -> calendar.Dates:
    return np.unique(np.concatenate([bank.dates for bank in banks]))


def usual_spacing(banks: tuple[Bank, ...]) -> float:
    """Return the median, across banks, of the usual number of days between dates."""
    return float(np.median([calendar.spacing(bank.dates) for bank in banks if len(bank.dates) > 1] or [1]))
