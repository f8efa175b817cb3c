"""The VaR and ES of a sample of losses, with no fitted distribution."""

import math
from typing import Literal

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError
from engine.text import figure_text

Rule = Literal["inclusive", "exclusive", "midpoint"]

# The j-th smallest of n losses is the quantile (j - a) / (n + 1 - 2a), with this a.
_OFFSETS: dict[Rule, float] = {"inclusive": 1.0, "exclusive": 0.0, "midpoint": 0.5}


def sorted_quantile(ordered: Floats, p: Floats | float, rule: Rule, count: int | None = None) -> Floats:
    """Interpolate a quantile along the last axis of `ordered`, which holds the largest of `count` losses in
    ascending order.

    "inclusive" is Excel's PERCENTILE, and "midpoint" is Hazen's rule. "exclusive" is PERCENTILE.EXC, which
    a new loss exceeds with probability `1 - p`, and so is the rule for a forecast.
    """
    kept, offset = ordered.shape[-1], _OFFSETS[checks.one_of("rule", rule, _OFFSETS)]
    checks.numbers("p", p, at_least=0, at_most=1)
    if not kept or np.isnan(ordered[..., -1]).any():  # NaN sorts last, and would pass for the largest loss
        raise FitError(
            "The sample is empty, or holds a value that is not a number.",
            "La muestra está vacía, o contiene un valor que no es un número.",
        )
    count = checks.whole("count", count or kept, kept)
    position = np.clip(np.asarray(p) * (count + 1 - 2 * offset) + (offset - 1), 0, count - 1) - (count - kept)
    if np.any(position < 0):
        raise FitError(
            f"The {np.min(p):g} quantile lies below the tail that the simulation kept.",
            f"El cuantil {figure_text(float(np.min(p)), 'g').es} queda por debajo de la cola que guardó la "
            f"simulación.",
        )
    below = position.astype(np.int64)
    low, high = ordered[..., below], ordered[..., np.minimum(below + 1, kept - 1)]
    return np.asarray(low + (position - below) * (high - low))


def value_at_risk(losses: Floats, p: Floats | float, rule: Rule = "exclusive") -> Floats:
    """Return the empirical VaR along the last axis."""
    return sorted_quantile(np.sort(losses, axis=-1), p, rule)


def var_and_es(losses: Floats, p: float) -> tuple[Floats, Floats]:
    """Return the VaR of rank `(n + 1) p` along the last axis, and the mean of the losses ranked above it.

    PERCENTILE's rank would be exceeded 1.4% of the time at 99% on 250 days, and fail its own backtest.
    """
    checks.probability("p", p)
    losses = np.asarray(losses)
    beyond = max(math.ceil((losses.shape[-1] + 1) * (1 - p) - 1e-9) - 1, 1)
    ordered = np.sort(losses, axis=-1)
    return sorted_quantile(ordered, p, "exclusive"), ordered[..., -beyond:].mean(axis=-1)


def shortfall_beyond(tail: Floats, var: float, p: float, count: int) -> float:
    """Return the mean of the worst `1 - p` of `count` losses, `VaR + E[(L - VaR)+] / (1 - p)`."""
    checks.probability("p", p)
    checks.whole("count", count)
    return var + float(np.maximum(tail - var, 0).sum()) / (count * (1 - p))
