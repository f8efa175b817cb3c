"""One bank's outflows over a horizon, and the liquidity index that the headline requires against them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.runs.history import LEAST_DATES
from engine.runs.panel import Bank
from engine.stats.bootstrap import block_rows, interval, student_reach
from engine.stats.empirical import sorted_quantile, value_at_risk
from engine.stats.garch import RISKMETRICS_DECAY
from engine.stats.headline import RANGE_LEVEL
from engine.stats.horizon import Span
from engine.stats.montecarlo import DEFAULT_SEED, generator

WARM_UP_PERIODS = 12
RESAMPLES = 200
_DEGREES = 4
_PAPER_LEVEL = 0.95
_LONG_RUN, _HISTORIES, _LONGEST_HISTORY = 100_000, 500, 1_000
_LEAST_BLOCKS = 3
# A period that lasts longer than 1.5 horizons plus 4 days of holidays crosses a gap in the data.
_STRETCH, _HOLIDAYS = 1.5, 4


@dataclass(frozen=True)
class Rule:
    """The rule that the required index is `multiple` times the p-quantile of the downside volatility."""

    p: float
    multiple: float

    def __post_init__(self) -> None:
        checks.probability("p", self.p)
        checks.number("multiple", self.multiple, above=0)

    @classmethod
    def of(cls, p: float, factor: float) -> "Rule":
        """Use the paper's factor up to 95%, and above that scale it as the quantile of Student's t(4)."""
        checks.probability("p", p)
        checks.number("factor", factor, above=0)
        return cls(
            p, factor * float(stdtrit(_DEGREES, max(p, _PAPER_LEVEL)) / stdtrit(_DEGREES, _PAPER_LEVEL))
        )

    def stressed(self, volatility: Floats) -> Floats:
        """Return the p-quantile along the last axis, but never less than the latest volatility."""
        return np.asarray(np.maximum(value_at_risk(volatility, self.p, "inclusive"), volatility[..., -1]))


def downside_volatility(falls: Floats, clock: Floats) -> Floats:
    """Return the exponentially weighted downside volatility after each fall, along the last axis.

    `clock` has one more entry than `falls`, and counts horizons from 0. Each fall is squared twice: as it
    happened, and as it would have been without the bank's usual growth. With no growth and symmetric
    changes, the sum estimates the variance, so the paper's factor keeps its meaning.
    """
    ordered, count = np.sort(falls, axis=-1), falls.shape[-1]
    growth = np.maximum(-(ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2, 0)[..., None]
    squares = np.maximum(falls, 0) ** 2 + np.maximum(falls + growth, 0) ** 2
    age = -math.log(RISKMETRICS_DECAY) * clock
    start = squares.mean(axis=-1, keepdims=True)
    terms = np.concatenate([start, -np.expm1(age[:-1] - age[1:]) * squares], axis=-1)
    # The recursion for uneven steps is a running sum, kept in logarithms so that it cannot overflow.
    with np.errstate(divide="ignore"):
        sums = np.logaddexp.accumulate(np.log(terms) + age, axis=-1)
    return np.asarray(np.exp((sums - age)[..., 1:] / 2))


@dataclass(frozen=True)
class Outflows:
    """The falls in one bank's deposits over the horizon, on its usable dates.

    `falls[i]` is the share of deposits lost in the horizon that ends at row `i + 1`. `clock` gives the time
    of each row, counted in horizons.
    """

    bank: Bank
    deposits: Floats
    span: Span
    clock: Floats
    falls: Floats

    @classmethod
    def of(cls, bank: Bank, deposits: Floats, span: Span) -> "Outflows":
        """Measure the fall over the horizon that ends at each date.

        Where no row lies one horizon back, the change since an earlier row is scaled by the square root of
        time.
        """
        days, rows = (bank.dates - bank.dates[0]).astype(float), np.arange(len(deposits))
        starts = span.starts(pd.DatetimeIndex(bank.dates))
        whole = (starts >= 0) & _within(days - days[starts], span)
        earlier = np.maximum(np.searchsorted(days, days - span.days, "right") - 1, 0)
        starts = np.where(whole, starts, earlier)[1:]
        scale = np.where(whole[1:], 1, np.sqrt(span.days / (days[1:] - days[starts])))
        falls = np.minimum((1 - deposits[1:] / deposits[starts]) * scale, 1)
        return cls(bank, deposits, span, days / span.days if span.by_date else rows / span.rows, falls)

    @property
    def warmed_up(self) -> int:
        """The first row with enough history for a backtest, or the number of rows if there is none."""
        return max(int(np.searchsorted(self.clock, WARM_UP_PERIODS - 0.1)), LEAST_DATES - 1)

    def required(self, rule: Rule, row: int) -> float:
        """Return the required index from the rows up to `row` alone."""
        return self._as_index(self.run_off(rule, row), row)

    def run_off(self, rule: Rule, row: int) -> float:
        """Return the share of deposits that a run would take, from the rows up to `row` alone."""
        volatility = downside_volatility(self.falls[:row], self.clock[: row + 1])
        return rule.multiple * float(rule.stressed(volatility))

    def range(self, rule: Rule, seed: int) -> tuple[float, float]:
        """Return the ends of the 90% range of the latest required index, by a block bootstrap."""
        count, periods = len(self.falls), float(self.clock[-1])
        blocks = max(min(periods, count) ** (2 / 3), _LEAST_BLOCKS)
        rows = block_rows(generator(seed), count, max(round(count / blocks), 1), RESAMPLES)
        value = float(rule.stressed(downside_volatility(self.falls, self.clock)))
        replicates = rule.stressed(downside_volatility(self.falls[rows], self.clock))
        low, high = value, value * _unseen(rule.p, min(max(round(periods), 2), count, _LONGEST_HISTORY))
        # Resamples with no fall at all are left out, so that the range can be built on logarithms.
        if len(replicates := replicates[replicates > 0]) > 1:
            ends = interval(value, replicates, student_reach(blocks, RANGE_LEVEL))
            low, high = max(ends.lower, 0), max(ends.upper, high)
        return self._as_index(rule.multiple * low, count), self._as_index(rule.multiple * high, count)

    def lost(self, starts: Integers, ends: Integers) -> Floats:
        """Return the deposits that left between these rows, as a share of the starting liabilities."""
        return (self.deposits[starts] - self.deposits[ends]) / self.bank.liabilities[starts]

    def outcomes(self, starts: Integers | int, ends: Integers | int) -> Floats:
        """Return the outflow over liabilities, and then the part of it beyond the liquid assets."""
        lost = self.lost(np.asarray(starts), np.asarray(ends))
        held = self.bank.liquid_assets[starts] / self.bank.liabilities[starts]
        return np.array([lost, np.maximum(lost - held, 0)])

    def _as_index(self, share: float, row: int) -> float:
        return index_for(share, float(self.deposits[row]), float(self.bank.liabilities[row]))


def index_for(run_off: float, deposits: float, liabilities: float) -> float:
    """Return the liquidity index that meets the loss of this share of the deposits.

    As in the paper, the share applies to all liabilities. It applies to the deposits if they are larger.
    """
    return min(run_off, 1.0) * max(deposits / liabilities, 1.0)


def backtest_periods(dates: pd.DatetimeIndex, span: Span, first: int) -> tuple[Integers, Integers]:
    """Return the first and last rows of the periods from row `first` on, without those across a gap."""
    starts, ends = span.periods(dates, first)
    kept = _within((dates[ends] - dates[starts]).days.to_numpy(), span)
    return starts[kept], ends[kept]


def period_end(dates: pd.DatetimeIndex, span: Span, start: int) -> int | None:
    """Return the row one horizon after `start`, or None if the data end first or have a gap there."""
    end = int(span.ends(dates)[start])
    if end < 0 or not _within(np.array((dates[end] - dates[start]).days), span):
        return None
    return end


@cache
def _long_run_volatility() -> Floats:
    falls = generator(DEFAULT_SEED, 1).standard_t(_DEGREES, _LONG_RUN)
    return np.sort(downside_volatility(falls, np.arange(_LONG_RUN + 1.0)))


@cache
def _unseen(p: float, periods: int) -> float:
    """Return the factor by which a history this long understates the true figure one time in twenty.

    It is simulated with t(4) changes. A bootstrap cannot show this error, because a history that missed the
    large falls gives both a low figure and a narrow range.
    """
    falls = generator(DEFAULT_SEED, 2).standard_t(_DEGREES, (_HISTORIES, periods))
    found = Rule(p, 1).stressed(downside_volatility(falls, np.arange(periods + 1.0)))
    truth = sorted_quantile(_long_run_volatility(), p, "inclusive")
    return float(truth / value_at_risk(found, (1 - RANGE_LEVEL) / 2))


def _within(days: Floats, span: Span) -> Flags:
    return days <= _STRETCH * span.days + _HOLIDAYS
