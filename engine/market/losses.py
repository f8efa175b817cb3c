"""Returns from prices, and the standardised losses that a tail is fitted to."""

import math
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats
from engine.errors import FitError, InputError
from engine.stats.empirical import sorted_quantile
from engine.stats.samples import finite_series, levels
from engine.text import CAUTION, Text

LEAST_RETURNS = 10
STALE_SHARE = 0.1  # a traded index is unchanged on well under 1% of its days


def returns_from(prices: Floats, *, log: bool = False) -> Floats:
    """Return the n - 1 returns of n positive prices, oldest first."""
    prices = finite_series("prices", prices)
    if len(prices):
        checks.number("prices", prices.min(), above=0)
    return np.diff(np.log(prices)) if checks.flag("log", log) else np.diff(prices) / prices[:-1]


def stale_finding(unchanged: int, days: int) -> Text:
    """Return the words that report a price which often does not change."""
    return Text(
        f"the price is unchanged on {unchanged:,} of {days:,} days, which lowers the risk. "
        "If it was not traded on them, leave them blank",
        f"el precio no cambia en {unchanged} de {days} días, lo que reduce el riesgo. "
        "Si no se negoció en ellos, déjelos en blanco",
    )


@dataclass(frozen=True)
class Losses:
    """The standardised losses of a series of returns.

    `standard` (N,) holds `(mean - return) / deviation` for every day, in ascending order, where `deviation`
    is the standard deviation. `unchanged` counts the days on which the price did not change, and
    `false_losses` those of them that lie below the mean. Both are 0 unless such days are common.
    """

    mean: float
    deviation: float
    standard: Floats
    unchanged: int = 0
    false_losses: int = 0

    @classmethod
    def of(cls, returns: Floats, still: Flags | None = None) -> "Losses":
        """Standardise the returns. For GARCH residuals, `still` marks the days whose return was 0."""
        returns = finite_series("returns", returns)
        if len(returns) < LEAST_RETURNS:
            raise InputError(
                f"At least {LEAST_RETURNS} returns are needed, and there are {len(returns)}.",
                f"Se necesitan al menos {LEAST_RETURNS} retornos, y hay {len(returns)}.",
            )
        # Squares of the returns as given could overflow or vanish.
        size = float(np.abs(returns).max()) or 1.0
        scaled = returns / size
        mean = float(scaled.sum()) / len(scaled)
        below = mean - scaled
        deviation = math.sqrt((below * below).sum() / (len(scaled) - 1))
        if not deviation > 1e-12:
            raise FitError(
                "The returns do not vary, so there is no risk to measure.",
                "Los retornos no varían, así que no hay riesgo que medir.",
            )
        standard = below / deviation
        still = returns == 0 if still is None else still
        stale = standard[still] if np.count_nonzero(still) / len(still) > STALE_SHARE else standard[:0]
        return cls(mean * size, deviation * size, np.sort(standard), len(stale), int((stale > 0).sum()))

    @property
    def days(self) -> int:
        return len(self.standard)

    @property
    def positive(self) -> Floats:
        """The days below the mean, which are what the thesis calls the losses."""
        return self.standard[self.standard.searchsorted(0.0, "right") :]

    @property
    def falls(self) -> int:
        """The number of losses without the days of unchanged prices, which would lengthen the tail."""
        return len(self.positive) - self.false_losses

    @property
    def notes(self) -> tuple[Text, ...]:
        if not self.unchanged:
            return ()
        return (CAUTION + stale_finding(self.unchanged, self.days) + ".",)

    def in_units(self, standard: Floats) -> Floats:
        """Convert a standardised loss to the unit of the returns."""
        return self.deviation * standard - self.mean

    def quantile(self, p: Floats) -> Floats:
        """Return the standardised quantile, interpolated as Excel's PERCENTILE does."""
        return sorted_quantile(self.standard, levels(p), "inclusive")

    def worst_sum(self, days: Floats | float) -> Floats:
        """Add up the largest `days` standardised losses. A fraction of a day counts in proportion."""
        checks.numbers("days", days, at_least=0)
        worst = self.standard[::-1][: int(np.max(days)) + 1]
        return np.asarray(np.interp(days, np.arange(len(worst) + 1), np.concatenate([[0.0], worst.cumsum()])))

    def joined_shortfall(self, p: Floats, count: int, tail_mean: float) -> Floats:
        """Return the standardised ES at a level below a fitted tail.

        The worst `count` days count at the tail's mean, and the others at their historical values.
        """
        worst_days = self.days * (1 - levels(p))
        return (count * tail_mean + self.worst_sum(worst_days) - self.worst_sum(count)) / worst_days
