"""The conventions of quoted rates and maturities. None is inferred from the size of a number."""

from dataclasses import dataclass
from enum import Enum, StrEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine import checks
from engine.arrays import Floats

Dates = NDArray[np.datetime64]


class Unit(Enum):
    """The unit of a quoted rate. Its value is the fraction that one unit stands for."""

    FRACTION = 1.0
    PERCENT = 0.01
    BP = 0.0001


class Quote(StrEnum):
    SPOT = "spot"
    PAR = "par"
    FORWARD = "forward"  # from the previous maturity to this one
    DISCOUNT = "discount"  # a discount factor


class Compounding(Enum):
    """How often interest is compounded. A positive value is the number of periods in a year."""

    CONTINUOUS = -1
    SIMPLE = 0
    ANNUAL = 1
    SEMIANNUAL = 2
    QUARTERLY = 4
    MONTHLY = 12
    DAILY = 365

    def to_continuous(self, rates: Floats, accrual: Floats) -> Floats:
        """Return the continuous rate with the same growth over `accrual` years, or NaN if there is none."""
        if self is Compounding.CONTINUOUS:
            return rates
        period = self._period(accrual)
        return np.log1p(np.where(rates * period > -1, rates * period, np.nan)) / period

    def from_continuous(self, rates: Floats, accrual: Floats) -> Floats:
        if self is Compounding.CONTINUOUS:
            return rates
        period = self._period(accrual)
        return np.expm1(rates * period) / period

    def _period(self, accrual: Floats) -> Floats | float:
        # Over a period of zero, a simple rate equals the continuous rate.
        return np.maximum(accrual, 1e-30) if self is Compounding.SIMPLE else 1 / self.value


class DayCount(StrEnum):
    ACT_365 = "act/365"
    ACT_360 = "act/360"
    THIRTY_360 = "30/360"  # the European rule: a 31st counts as the 30th

    @property
    def days_in_year(self) -> int:
        return 360 if self is DayCount.THIRTY_360 else 365

    @property
    def accrual(self) -> float:
        """The years of interest that accrue in one year of the curve's time axis."""
        return 365 / 360 if self is DayCount.ACT_360 else 1.0

    def years(self, start: np.datetime64, ends: Dates) -> Floats:
        if self is not DayCount.THIRTY_360:
            return np.asarray((ends - start) / np.timedelta64(365, "D"), dtype=float)
        days = _commercial_days(np.append(ends, start))
        return np.asarray((days[:-1] - days[-1]) / 360, dtype=float)


class TimeUnit(StrEnum):
    YEARS = "years"
    MONTHS = "months"
    WEEKS = "weeks"
    DAYS = "days"
    BUSINESS_DAYS = "business_days"

    def in_years(self, day_count: DayCount) -> float:
        day = 1 / day_count.days_in_year
        return {"years": 1.0, "months": 1 / 12, "weeks": 7 * day, "days": day, "business_days": 1 / 252}[self]


@dataclass(frozen=True)
class Conventions:
    unit: Unit = Unit.FRACTION
    quote: Quote = Quote.SPOT
    compounding: Compounding = Compounding.CONTINUOUS
    day_count: DayCount = DayCount.ACT_365

    def __post_init__(self) -> None:
        checks.one_of("unit", self.unit, Unit)
        checks.one_of("compounding", self.compounding, Compounding)
        object.__setattr__(self, "quote", Quote(checks.one_of("quote", self.quote, Quote)))
        object.__setattr__(self, "day_count", DayCount(checks.one_of("day_count", self.day_count, DayCount)))


def _commercial_days(dates: Dates) -> Floats:
    index = pd.DatetimeIndex(dates)
    return np.asarray(360 * index.year + 30 * index.month + np.minimum(index.day, 30), dtype=float)
