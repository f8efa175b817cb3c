"""The effective number of independent periods in a history of overlapping, persistent default rates."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import nctdtrit, stdtridf, stdtrit

from engine import checks
from engine.arrays import Floats
from engine.credit.benchmarks import historical_losses
from engine.credit.history import History
from engine.stats.correlation import average_ranks

_STANDARD_ERRORS = 3
_MATCHED_LEVEL = 0.995
_MOST_DATES = 400  # using more dates than this would not visibly change a quantile
_SINES = np.sin((np.arange(64) + 0.5) * np.pi / 128)


@dataclass(frozen=True)
class Information:
    """The information in `dates` correlated observations, of which `overlap` share each window.

    `periods` independent observations would give an equally precise mean. `surprise` is the variance of the
    next period about that mean, divided by the variance of one period. Once standardized, the next period has
    Student's t distribution with `degrees` degrees of freedom.
    """

    dates: int
    overlap: float
    periods: float
    degrees: float
    surprise: float

    @classmethod
    def of(cls, history: History, rows: int) -> "Information":
        """Estimate it from the book's default rate, whose window spans `rows` rows.

        The autocorrelations are those of ranks, so that a single spike does not distort them.
        """
        series = history.values["default_rate"] @ history.weights[-1]
        if not history.varies("default_rate").any():
            series = historical_losses(history)[:, -1]
        ranks = average_ranks(np.round(series / (series.max() or 1), 12))
        buckets = history.values["default_rate"][:, history.varies("default_rate")].T
        # One large and erratic bucket can hide, in the book's rate, the overlap that the others show.
        own = [_autocorrelation(average_ranks(each), 1) for each in buckets]
        first = max(_autocorrelation(ranks, 1), float(np.mean(own or 0)))
        overlap = _overlap(first, len(ranks), rows)
        # Persistence from one window to the next counts as far as it exceeds its own standard error.
        cycle = _autocorrelation(ranks, math.ceil(overlap)) - math.sqrt(overlap / len(ranks))
        return cls.given(len(ranks), overlap, max(cycle, 0), rows)

    @classmethod
    def given(cls, dates: int, overlap: float, cycle: float, ahead: int) -> "Information":
        """Compute it when dates `j` windows apart have the correlation `cycle ** j`.

        The correlation is linear in between. The next period is `ahead` rows after the last date.
        """
        checks.whole("dates", dates, 2)
        checks.number("overlap", overlap, at_least=1)
        checks.number("cycle", cycle, at_least=0, below=1)
        checks.whole("ahead", ahead, 0)
        windows, part = np.divmod(np.arange(dates + ahead) / overlap, 1)
        by_lag = cycle**windows * (1 - part * (1 - cycle))
        of_mean = (2 * float(np.arange(dates, 0, -1) @ by_lag[:dates]) - dates) / dates**2
        rows = np.arange(0, dates, math.ceil(dates / _MOST_DATES))
        degrees = _degrees(by_lag[np.abs(rows[:, None] - rows)])
        return cls(dates, overlap, 1 / of_mean, degrees, 1 + of_mean - 2 * float(by_lag[ahead:].mean()))

    @property
    def unbiasing(self) -> float:
        """The factor that corrects the bias of a standard deviation about the sample's own mean."""
        return math.sqrt(self.periods / (self.periods - 1))

    def predictive(self, p: float) -> float:
        """Return the next period's `p` quantile, in unbiased standard deviations above the sample's mean."""
        return float(stdtrit(self.degrees, checks.probability("p", p))) * math.sqrt(self.surprise)

    def bounds(self, score: float, level: float) -> Floats:
        """Return the noncentral t interval for the true mean plus `score` standard deviations.

        Its ends are in the same units as `predictive`.
        """
        root, level = math.sqrt(self.periods), checks.probability("level", level)
        return np.asarray(nctdtrit(self.degrees, score * root, [(1 - level) / 2, (1 + level) / 2]) / root)


def _overlap(autocorrelation: float, dates: int, rows: int) -> float:
    """Return `rows`, unless the data both rule that overlap out and look independent.

    Windows of `rows` rows have a first autocorrelation of `1 - 1 / rows`. The change to independence is
    spread over one standard error, so that the capital does not jump.
    """
    error = 1 / math.sqrt(dates)
    least = min(_STANDARD_ERRORS * error, 1 - 1 / rows - _STANDARD_ERRORS * error)
    return 1 + (rows - 1) * float(np.clip(1 + (autocorrelation - least) / error, 0, 1))


def _autocorrelation(series: Floats, lag: int) -> float:
    centred = series - series.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred)) if centred.any() else 0.0


def _degrees(correlation: Floats) -> float:
    """Return the degrees of freedom of the t that best matches the tail of a studentized normal variable.

    That is a normal variable divided by the sample's standard deviation. The sample's variance is a sum of
    chi-squares weighted by eigenvalues, and Craig's formula for the normal tail turns the exact probability
    into one integral. Independent dates give `n - 1`. Satterthwaite's method, which matches the variance
    instead, overstates this tail.
    """
    from scipy.optimize import brentq

    means = correlation.mean(axis=0)
    weights = np.maximum(np.linalg.eigvalsh(correlation - means - means[:, None] + means.mean()), 0)
    scaled = weights[:, None] / weights.sum() / _SINES**2

    def excess(score: float) -> float:
        return float(np.exp(-np.log1p(score**2 * scaled).sum(axis=0) / 2).mean()) / 2 - (1 - _MATCHED_LEVEL)

    return round(float(stdtridf(_MATCHED_LEVEL, brentq(excess, 2, 100))), 4)
