"""The headline requirement: the thesis's Gaussian copula, with margins that pass a backtest."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.liquidity.funding import ROUNDING, log_changes
from engine.liquidity.screen import Screen, floor_of
from engine.stats.bootstrap import block_rows, student_reach
from engine.stats.copulas.estimation import estimate_correlation
from engine.stats.empirical import value_at_risk
from engine.stats.headline import RANGE_LEVEL
from engine.stats.horizon import Span
from engine.stats.laws import Law, make_law
from engine.stats.montecarlo import generator
from engine.text import Text

LEAST_PERIODS = 3
_WINDOW_DAYS, _WINDOW_PERIODS = 730, 24
_SCENARIOS, _PILOT = 2**15, 2**11
_RESAMPLES = 400
_BLOCK_PERIODS = 2
# Each has a standard deviation of 1.
_HEAVY_TAILED = make_law("t", {"location": 0, "scale": math.sqrt(0.5), "df": 4})
_NORMAL = make_law("normal", (0, 1))


@dataclass(frozen=True)
class Window:
    """The latest log changes over the horizon, (changes, sources), which span `periods` horizons."""

    changes: Floats
    balances: Floats
    periods: float
    notes: tuple[Text, ...]
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, balances: pd.DataFrame, span: Span, anchor: int | None = None) -> "Window":
        """Take the last two years, or 24 horizons if that is longer.

        With an `anchor`, the window starts where it did when the history had only that many rows.
        """
        reach = max(_WINDOW_DAYS, _WINDOW_PERIODS * span.days)
        last = (len(balances) if anchor is None else checks.whole("anchor", anchor, 1, len(balances))) - 1
        if isinstance(balances.index, pd.DatetimeIndex):
            first = int(balances.index.searchsorted(balances.index[last] - pd.Timedelta(days=reach + 2)))
        else:
            first = max(last - round(reach * span.rows / span.days), 0)
        recent = balances.iloc[first:]
        starts = span.starts(recent.index)
        periods = (starts >= 0).sum() / span.rows + (1 - 1 / span.rows)
        if periods < LEAST_PERIODS - 0.5:
            raise InputError(
                f"The balances must span at least {LEAST_PERIODS} horizons of {span.days} days; add history "
                "or shorten the horizon.",
                f"Los saldos deben abarcar al menos {LEAST_PERIODS} horizontes de {span.days} días; agregue "
                "historia o acorte el horizonte.",
            )
        steps = log_changes(recent, 1)
        logs = np.vstack([np.zeros(len(steps.names)), steps.values.cumsum(axis=0)])
        changes = (logs - logs[starts])[starts >= 0]
        return cls(changes, steps.balances, float(periods), steps.notes, steps.names)

    @property
    def weights(self) -> Floats:
        return self.balances / float(self.balances.sum())

    @property
    def total_changes(self) -> Floats:
        """The log change of all funding, if each past row of changes hit today's balances."""
        return np.asarray(np.log(np.exp(self.changes) @ self.weights))

    @property
    def decline(self) -> float:
        """The mean fall of funding. Growth counts as zero, since it stops as soon as a run starts."""
        return max(-float(self.total_changes.mean()), 0.0)

    def shares_lost(self, levels: Floats, seed: int) -> Floats:
        """Return the share of funding that could leave at each confidence level."""
        return -np.expm1(-self.decline - self._outflows(levels, seed, _HEAVY_TAILED))

    def ranges(self, levels: Floats, seed: int) -> tuple[Floats, Floats]:
        """Return a range for each share lost, from the error in the volatility, the trend and the tails.

        Two years of data cannot tell normal changes from a multivariate t, so the range holds under either.
        """
        own, normal = (self._outflows(levels, seed, each) for each in (_HEAVY_TAILED, _NORMAL))
        joint = normal * _HEAVY_TAILED.quantile(levels) / _NORMAL.quantile(np.maximum(levels, 0.501))
        shapes = np.array([own, normal, joint]) + self.decline
        least, most = shapes.min(axis=0), shapes.max(axis=0)
        if not (least > 0).all() or np.ptp(self.total_changes) <= ROUNDING:
            return -np.expm1(-least), -np.expm1(-most)
        error = self._relative_errors(shapes[0], seed)
        reach = error * _beyond_the_gap(np.log(most / least) / 2 / error)
        # A short sample usually misses the worst changes, so its log volatility is `error**2` too low.
        above = reach + np.minimum(error**2, reach)
        return -np.expm1(-least * np.exp(-reach)), -np.expm1(-most * np.exp(above))

    def _relative_errors(self, outflows: Floats, seed: int) -> Floats:
        """Return the standard error of each outflow's logarithm, widened because there are few blocks."""
        totals = self.total_changes
        blocks = max(self.periods / _BLOCK_PERIODS, 2.0)
        block = max(round(len(totals) / blocks), 1)
        resamples = totals[block_rows(generator(seed, 1), len(totals), block, _RESAMPLES)]
        spreads = np.maximum(resamples.std(axis=1) / totals.std(), 0.1)
        figures = np.outer(spreads, outflows - self.decline) + np.maximum(-resamples.mean(axis=1), 0)[:, None]
        resampled = np.log(np.maximum(figures, ROUNDING)).std(axis=0, ddof=1)
        # A calm sample understates its own error, which is at least that of normal changes.
        least = (1 - self.decline / outflows) / math.sqrt(
            2 * (len(totals) if block <= 2 else 1.5 * self.periods)
        )
        errors = np.maximum(resampled * student_reach(blocks, RANGE_LEVEL) / _NORMAL_REACH, least)
        return np.asarray(np.maximum(errors, ROUNDING))

    def _outflows(self, levels: Floats, seed: int, shape: Law) -> Floats:
        """Return the quantiles of `-ln(total after / total now)` if no source has a trend."""
        seed = checks.whole("seed", seed, 0)
        for level in levels:
            checks.probability("levels", level)
        varying = np.ptp(self.changes, axis=0) > ROUNDING
        if not varying.any():
            return np.zeros(len(levels))
        changes, weights = self.changes[:, varying], self.weights[varying]
        # Overlapping changes lose more than one degree of freedom to their mean.
        deviations = changes.std(axis=0) * math.sqrt(self.periods / (self.periods - 1))
        if len(weights) == 1:
            totals = weights[0] * np.expm1(-deviations[0] * shape.quantile(levels))
            return np.asarray(-np.log1p(totals))
        scores = estimate_correlation(changes, "spearman").factor @ _normal_points(len(weights), seed)
        outflows = value_at_risk(
            _upper_outflows(scores, weights, deviations, shape, levels), levels, "inclusive"
        )
        if not np.isfinite(outflows).all():
            raise FitError("The balances change too much to be modelled.", "Los saldos varían demasiado.")
        return np.maximum(outflows, 0)


def _upper_outflows(
    scores: Floats, weights: Floats, deviations: Floats, shape: Law, levels: Floats
) -> Floats:
    """Return each scenario's outflow, or a floor for those that lie far below every level's quantile."""

    def changes_at(scores: Floats) -> Floats:
        return np.minimum(deviations[:, None] * shape.from_normal(scores), 50)

    def outflows_at(scores: Floats) -> Floats:
        return np.asarray(-np.log1p(weights @ np.expm1(changes_at(scores))))

    floor = floor_of(outflows_at(scores[:, :_PILOT]), 1 - levels.min())
    # The screen covers only the sources that vary, so the share of the constant ones is taken off.
    left = np.exp(-floor) - (1 - weights.sum())
    kept = Screen.of(changes_at, weights, -math.log(max(left, 0) + ROUNDING)).of_scores(scores)
    outflows = np.full(len(kept), floor)
    outflows[kept] = np.maximum(outflows_at(scores[:, kept]), floor)
    return outflows


_NORMAL_REACH = float(ndtri((1 + RANGE_LEVEL) / 2))


def _beyond_the_gap(gaps: Floats) -> Floats:
    """Solve `Phi(z) - Phi(-z - 2 gap) = RANGE_LEVEL` for z, with the gaps in standard errors."""
    z = np.full(len(gaps), _NORMAL_REACH)
    for _ in range(60):
        z = (z + ndtri(RANGE_LEVEL + ndtr(-z - 2 * gaps))) / 2
    return z


@lru_cache(maxsize=2)
def _normal_points(sources: int, seed: int) -> Floats:
    """Return the normal scores that every forecast shares, so that a figure moves only when the data does."""
    from scipy.stats import qmc

    points = qmc.Sobol(sources, rng=generator(seed, 0)).random(_SCENARIOS) + 2.0**-31
    return np.ascontiguousarray(ndtri(points).T)
