"""The degrees of freedom of a t copula, or tail index. A lower index means more tail dependence."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import gammaln, stdtr, stdtrit

from engine import checks
from engine.arrays import Floats, Integers
from engine.stats.correlation import from_kendall
from engine.stats.montecarlo import generator

Estimator = Literal["likelihood", "tail_dependence"]
Side = Literal["both", "upper", "lower"]
ESTIMATORS: tuple[Estimator, ...] = ("likelihood", "tail_dependence")
SIDES: tuple[Side, ...] = ("both", "upper", "lower")

LOWEST, HIGHEST = 1.0, 300.0

_MOST_PAIR_DATES = 120_000
_LEAST_PAIRS = 200
_BLOCK_CELLS = 2**15
_LOCKSTEP_TAU = 0.98
_NODES = chebyshev.chebpts1(11)


def tail_dependence(df: Floats | float, rho: Floats | float) -> Floats:
    """Return the limit of the probability that one series is extreme, given that the other is."""
    checks.number("df", np.min(df), above=0)
    checks.number("|rho|", np.abs(rho).max(initial=0), at_most=1)
    return np.asarray(2 * stdtr(df + 1, -np.sqrt((df + 1) * (1 - rho) / (1 + rho))))


@dataclass(frozen=True)
class Pairs:
    """Pairs of columns of `ranks` (pseudo-observations, dates by series), and each pair's correlation."""

    ranks: Floats
    first: Integers
    second: Integers
    rho: Floats

    @classmethod
    def of(cls, ranks: Floats, tau: Floats) -> "Pairs":
        """Choose the pairs that the index is estimated from.

        A pair that is almost perfectly correlated says nothing of the index, and is left out. If there are
        very many pairs, a fixed sample of them is enough.
        """
        first, second = np.nonzero(np.triu(np.abs(tau) < _LOCKSTEP_TAU, 1))
        most = max(_MOST_PAIR_DATES // len(ranks), _LEAST_PAIRS)
        if len(first) > most:
            chosen = generator(0).choice(len(first), most, replace=False)
            first, second = first[chosen], second[chosen]
        return cls(ranks, first, second, from_kendall(tau[first, second]))

    def index(self, estimator: Estimator, side: Side = "both") -> float | None:
        """Return the estimate, between `LOWEST` and `HIGHEST`, or `None` if there is no pair."""
        checks.one_of("estimator", estimator, ESTIMATORS)
        checks.one_of("side", side, SIDES)
        if not len(self.rho):
            return None
        dfs = _df_at(_NODES)
        fit = self.loglik(dfs, side) if estimator == "likelihood" else -self.misfit(dfs, side)
        # Either criterion is smooth in ln(df), so a polynomial through a few values finds its maximum.
        candidates, interpolation = _interpolation()
        return round(float(candidates[np.argmax(interpolation @ fit)]), 9)

    def loglik(self, dfs: Floats, side: Side = "both") -> Floats:
        """Return the bivariate t copula's log-likelihood at each of `dfs`, summed over the pairs.

        A side is the half of the square above or below `u + v = 1`. It has probability 1/2 whatever the
        index, so the dates in it have a likelihood of their own.
        """
        dfs = np.asarray(dfs, float)
        levels, level_of = np.unique(self.ranks.T, return_inverse=True)
        level_of = level_of.reshape(self.ranks.T.shape)
        scores = _scores(dfs, levels, len(self.ranks))
        first, second = level_of[self.first], level_of[self.second]
        counted = np.ones(first.shape, bool)
        if checks.one_of("side", side, SIDES) != "both":
            counted = (levels[first] + levels[second] - 1) * (1 if side == "upper" else -1) > 1e-12
        uses = sum(np.bincount(each[counted], minlength=len(levels)) for each in (first, second))
        # Series by dates by `dfs`, so that a pair's values are two unbroken blocks of memory.
        by_series, inverse = scores[level_of], 1 / (1 - self.rho * self.rho)
        joint, block = np.zeros(len(dfs)), max(_BLOCK_CELLS // by_series[0].size, 1)
        for pairs in (slice(start, start + block) for start in range(0, len(self.rho), block)):
            x, y = by_series[self.first[pairs]], by_series[self.second[pairs]]
            x -= self.rho[pairs, None, None] * y
            x *= x
            x *= inverse[pairs, None, None]
            y *= y
            x += y
            x += 1
            joint += counted[pairs].ravel() @ np.log(x, out=x).reshape(-1, len(dfs))
        common = counted.sum(axis=1) @ np.log(inverse) / 2
        constant = gammaln(dfs / 2 + 1) + gammaln(dfs / 2) - 2 * gammaln((dfs + 1) / 2)
        alone = uses @ np.log1p(scores * scores)
        return np.asarray(common + counted.sum() * constant - (dfs + 2) / 2 * joint + (dfs + 1) / 2 * alone)

    def tail_coefficients(self, side: Side = "both") -> Floats:
        """Return a weighted count of the dates near a corner, by default the lower (algorithm 1, iii)."""
        checks.one_of("side", side, SIDES)
        dates = len(self.ranks)
        radius = min(0.3 * math.sqrt(60 / dates), 0.5)  # it must shrink for the estimate to converge
        ranks = 1 - self.ranks.T if side == "upper" else self.ranks.T
        u, v = ranks[self.first], ranks[self.second]
        squares = u * u + v * v
        return np.asarray(math.sqrt(2) / radius * ((squares < radius**2) * 2 * u * v / squares).mean(axis=1))

    def misfit(self, dfs: Floats, side: Side = "both") -> Floats:
        """Return the squared distance from those coefficients to the model's (algorithm 1, iv)."""
        rho, pair_of = np.unique(self.rho, return_inverse=True)
        model = tail_dependence(dfs[:, None], rho)[:, pair_of]
        return np.asarray(((model - self.tail_coefficients(side)) ** 2).sum(axis=1))


def _scores(dfs: Floats, levels: Floats, dates: int) -> Floats:
    """Return Student's quantiles over `sqrt(df)`, as levels by `dfs`."""
    halves = np.rint(levels * 2 * (dates + 1))
    # Mean ranks are multiples of a half, so one table serves every group and every resample.
    if np.array_equal(halves / 2 / (dates + 1), levels):
        return _score_table(tuple(dfs.tolist()), dates)[halves.astype(np.intp)]
    return np.asarray(stdtrit(dfs, levels[:, None]) / np.sqrt(dfs))


@lru_cache(maxsize=16)
def _score_table(dfs: tuple[float, ...], dates: int) -> Floats:
    lower = stdtrit(dfs, np.arange(dates + 2)[:, None] / 2 / (dates + 1)) / np.sqrt(dfs)
    return np.vstack([lower, -lower[-2::-1]])


def _df_at(points: Floats) -> Floats:
    return np.asarray(LOWEST * (HIGHEST / LOWEST) ** ((points + 1) / 2))


@cache
def _interpolation() -> tuple[Floats, Floats]:
    points, degree = np.linspace(-1, 1, 4_001), len(_NODES) - 1
    matrix = chebyshev.chebvander(points, degree) @ np.linalg.inv(chebyshev.chebvander(_NODES, degree))
    return _df_at(points), matrix
