"""The headline's model: past losses, each rescaled from the volatility of its day to today's volatility."""

import math
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.stats.bootstrap import block_rows, interval, student_reach
from engine.stats.empirical import var_and_es
from engine.stats.estimate import Estimate
from engine.stats.garch import RISKMETRICS_DECAY, ewma
from engine.stats.headline import RANGE_LEVEL
from engine.stats.montecarlo import generator

DAILY_DECAY, SLOWER_DECAY = RISKMETRICS_DECAY, 0.97  # RiskMetrics' values for days and for months
_LEAST_WINDOW = 999  # 1,000 curves give 999 changes, so the usual quantiles have whole ranks
_TAIL = 10
_STARTING_LOSSES = 20
# After months without a move the volatility would be zero, and the next score would be infinite.
_LEAST_VOLATILITY = 0.1
_ONE_SIDED_95 = 1.645
_RESAMPLES = 400


def window_for(p: float) -> int:
    """Return how many of the latest losses a VaR uses at most, so that at least ten reach its tail."""
    checks.probability("p", p)
    return max(_LEAST_WINDOW, math.ceil(_TAIL / (1 - p) - 1e-6) - 1)


@dataclass(frozen=True)
class ScaledLosses:
    """A book's losses, standardised by their EWMA volatility.

    `scores` (n,) are the losses divided by their volatility, and `volatility[k]` is the forecast after `k`
    losses. After the first twenty, no entry depends on a later loss, so one pass serves every date of a
    backtest. `added` lengthens the window of scores by that many rows.
    """

    scores: Floats
    volatility: Floats
    decay: float
    p: float
    added: int = 0

    @classmethod
    def of(cls, losses: Floats, decay: float, p: float) -> "ScaledLosses":
        checks.probability("p", p)
        size = float(np.abs(losses).max()) or 1.0  # squares of the amounts as given could overflow
        units = losses / size
        variances = ewma(units, decay, float(np.mean(units[:_STARTING_LOSSES] ** 2))).variances
        total, counts = np.append(0.0, np.cumsum(units**2)), np.arange(1, len(units) + 1)
        recent = np.minimum(counts, _LEAST_WINDOW)
        usual = (total[counts] - total[counts - recent]) / recent
        least = _LEAST_VOLATILITY**2 * usual
        before = np.sqrt(np.maximum(variances[:-1], least))
        scores = np.divide(units, before, out=np.zeros_like(units), where=before > 0)
        return cls(scores, size * np.sqrt(np.maximum(variances, np.append(0.0, least))), decay, p)

    def window(self, known: int) -> Floats:
        """Return the scores that a forecast uses when the first `known` losses are known."""
        checks.whole("known", known, 0)
        return self.scores[max(known - window_for(self.p) - self.added, 0) : known]

    def forecast(self, known: int, rows: int) -> Floats:
        """Return the VaR and ES over the next `rows` rows, from the first `known` losses."""
        scores = self.window(checks.whole("known", known, 1, len(self.scores)))
        scale = self.volatility[known] * math.sqrt(rows * persistence(scores, rows))
        return np.asarray(scale * np.maximum(var_and_es(scores, self.p), 0.0))

    def ranges(self, rows: int, seed: int) -> list[Estimate[float]]:
        """Return today's VaR and ES with their ranges, from a block bootstrap of the scores.

        The volatility is estimated again on each resample, so the range covers its error and the tail's.
        """
        known = len(self.scores)
        scores = self.window(known)
        count = len(scores)
        block = max(round(count ** (1 / 3)), min(2 * rows, count // 10))
        resamples = scores[block_rows(generator(seed), count, block, _RESAMPLES)]
        again = [ScaledLosses.of(each, self.decay, self.p).forecast(count, rows) for each in resamples]
        reach = student_reach(count / block, RANGE_LEVEL)
        pairs = zip(
            self.forecast(known, rows).tolist(), self.volatility[known] * np.array(again).T, strict=True
        )
        return [interval(value, replicates, reach) for value, replicates in pairs]


def persistence(scores: Floats, rows: int) -> float:
    """Return Lo and MacKinlay's variance ratio of the scores over `rows` rows, and at least 1.

    Quotes that follow the market with a lag have a high ratio, and the square root of time alone would
    understate their risk. An excess over 1 that is not significant at 5% is ignored, and an excess twice that
    large counts in full. Between the two it is phased in, so that the figure never jumps.
    """
    count = len(scores)
    lag = min(checks.whole("rows", rows), count // 10)
    if lag < 2 or not scores.any():
        return 1.0
    running = np.append(0.0, np.cumsum(scores))
    ratio = np.mean((running[lag:] - running[:-lag]) ** 2) / (lag * np.mean(scores**2))
    error = math.sqrt(2 * (2 * lag - 1) * (lag - 1) / (3 * lag * count))
    excess = float(ratio) - 1
    return 1 + max(min(excess, 2 * (excess - _ONE_SIDED_95 * error)), 0.0)
