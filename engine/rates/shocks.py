"""Basel's six shocks and nineteen time buckets (Interest rate risk in the banking book, 2016)."""

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.rates.book import CashFlows
from engine.rates.curves import Curve

SCENARIOS = ("parallel_up", "parallel_down", "steepener", "flattener", "short_up", "short_down")

# A size starts at 10 basis points, so that 2 (percent) or 0.02 (a fraction) is never taken for one.
SIZE_BOUNDS_BP = (10, 10_000)

# Each bucket includes its upper end, in years. The first is overnight, under any day count.
BUCKET_ENDS = np.array([1 / 360, 1 / 12, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20])
_END_LABELS = "1D 1M 3M 6M 9M 1Y 18M 2Y 3Y 4Y 5Y 6Y 7Y 8Y 9Y 10Y 15Y 20Y".split()  # noqa: SIM905
BUCKETS = (*(f"≤{label}" for label in _END_LABELS), ">20Y")


def shocks(times: Floats, parallel: float, short: float, long: float) -> Floats:
    """Return (6, times) changes of the continuous spot rate, in the order of `SCENARIOS`.

    They are in the unit of the sizes.
    """
    for name, size in (("parallel", parallel), ("short", short), ("long", long)):
        checks.number(name, size, at_least=0)
    near = short * np.exp(-times / 4)
    far = long * -np.expm1(-times / 4)
    level = np.full_like(times, parallel)
    return np.array([level, -level, 0.9 * far - 0.65 * near, 0.8 * near - 0.6 * far, near, -near])


def shock_losses(
    flows: CashFlows, curve: Curve, parallel: float, short: float, long: float, floor: float | None = None
) -> Floats:
    """Return the loss under each shock. Each flow is shocked at its own time, and sizes are fractions."""
    moves = _floored(shocks(flows.times, parallel, short, long), curve, flows.times, floor)
    return -np.expm1(-flows.times * moves) @ (flows.amounts * curve.discount(flows.times))


def total_losses(losses: Floats) -> Floats:
    """Add (currencies, shocks) losses by Basel's rule: a gain in one currency offsets no loss in another."""
    return np.asarray(losses[0] if len(losses) == 1 else np.maximum(losses, 0).sum(axis=0))


def income_changes(principal: CashFlows, curve: Curve, parallel: float, floor: float | None = None) -> Floats:
    """Return the change in a year's net interest income if rates rise, and if they fall, by `parallel`.

    The balance sheet is constant: principal that is repaid or reprices at `t` earns the shock for `1 - t`.
    """
    times, parallel = principal.times, checks.number("parallel", parallel, at_least=0)
    moves = _floored(np.outer([parallel, -parallel], np.ones_like(times)), curve, times, floor)
    return np.asarray(moves @ (principal.amounts * np.maximum(1 - times, 0)))


def _floored(moves: Floats, curve: Curve, times: Floats, floor: float | None) -> Floats:
    """Limit the moves by the floor. A rate that is already below it neither falls nor is lifted to it."""
    if floor is None:
        return moves
    return np.maximum(moves, np.minimum(checks.number("floor", floor) - curve.spot(times), 0))


def by_bucket(times: Floats, amounts: Floats) -> Floats:
    """Add up the amounts in each of Basel's time buckets."""
    return np.bincount(np.searchsorted(BUCKET_ENDS + 1e-9, times), amounts, len(BUCKETS)).astype(float)
