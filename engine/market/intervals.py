"""Intervals for the Pareto VaR and ES that need no simulation. They assume independent days.

With a Pareto tail, the chance U of a loss beyond theta is Beta(k, N - k + 1), and `k alpha / estimate`
is an independent Gamma(k - 1). The true VaR is `theta (U / (1 - p)) ** (1 / alpha)`, so its interval is
exact. The ES multiplies that by `alpha / (alpha - 1)`, which makes a generalised confidence interval.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, betainc, gammaincinv

from engine import checks
from engine.arrays import Floats
from engine.market.losses import Losses
from engine.market.models import FilteredTail
from engine.market.tail import ParetoTail

_NODES = 2_000
_WIDEST_LOG = 200.0


class Interval(NamedTuple):
    """A confidence interval. An end is `None` where the data set no bound on that side."""

    low: float | None
    high: float | None


def var_interval(model: ParetoTail | FilteredTail, p: float, level: float) -> Interval:
    """Return the VaR's interval. Below the fitted tail, it lies between two order statistics."""
    tail, level = _tail_of(model), checks.probability("level", level)
    if not tail.covers(p):
        return _in_units(model, _order_statistics(tail.losses, p, level))
    return _in_units(model, _pivotal(tail, p, level, shortfall=False))


def es_interval(model: ParetoTail | FilteredTail, p: float, level: float) -> Interval:
    """Return the ES's interval. It has no upper end if alpha could be 1, and no ends below the tail."""
    tail, level = _tail_of(model), checks.probability("level", level)
    if not tail.covers(p):
        return Interval(None, None)
    return _in_units(model, _pivotal(tail, p, level, shortfall=True))


def _tail_of(model: ParetoTail | FilteredTail) -> ParetoTail:
    return model.residual_tail if isinstance(model, FilteredTail) else model


def _in_units(model: ParetoTail | FilteredTail, standard: Interval) -> Interval:
    def convert(end: float | None) -> float | None:
        if end is None:
            return None
        loss = _tail_of(model).losses.in_units(np.array(end))
        return float(model.in_units(loss) if isinstance(model, FilteredTail) else loss)

    return Interval(convert(standard.low), convert(standard.high))


def _pivotal(tail: ParetoTail, p: float, level: float, *, shortfall: bool) -> Interval:
    from scipy.optimize import brentq

    count, days = tail.fit.count, tail.losses.days
    alphas = tail.fit.likeliest.alpha * gammaincinv(count - 1, (np.arange(_NODES) + 0.5) / _NODES) / count
    shift: Floats | float = 0.0
    if shortfall:
        alphas = alphas[alphas > 1]  # the others put the ES above any bound
        shift = np.log(alphas / (alphas - 1))

    def confidence_below(log_ratio: float) -> float:
        """Return the confidence that the true figure is at most `theta * exp(log_ratio)`."""
        masses = np.exp(np.minimum(math.log1p(-p) + alphas * (log_ratio - shift), 0))
        return float(betainc(count, days - count + 1, masses).sum()) / _NODES

    def end(chance: float) -> float | None:
        if not confidence_below(-_WIDEST_LOG) < chance < confidence_below(_WIDEST_LOG):
            return None
        root = brentq(lambda at: confidence_below(at) - chance, -_WIDEST_LOG, _WIDEST_LOG, xtol=1e-10)
        return tail.theta * math.exp(root)

    return Interval(end((1 - level) / 2), end((1 + level) / 2))


def _order_statistics(losses: Losses, p: float, level: float) -> Interval:
    # Entry i is the chance that the quantile lies below the loss of index i.
    below = bdtr(np.arange(losses.days), losses.days, p)
    low = int(np.searchsorted(below, (1 - level) / 2, side="right")) - 1
    high = int(np.searchsorted(below, (1 + level) / 2))
    return Interval(
        float(losses.standard[low]) if low >= 0 else None,
        float(losses.standard[high]) if high < losses.days else None,
    )
