"""Limits on the work of one call. In a cell they allow about a minute."""

from collections.abc import Sequence

from engine.runs.alternatives import ALTERNATIVES
from engine.runs.bandwidths import MOST_PAIRS
from engine.runs.shortfall import StressModel
from engine.runs.volatility import LEAST_FOR_CHOSEN_GARCH, Deposits, VolatilityModel
from engine.text import Text
from xladdin import limits

GARCH_SERIES_IN_CELL = 100
PAIRS_OF_DATES_IN_CELL = 160_000_000
SCENARIOS_IN_CELL = 40_000_000
SCENARIOS_IN_FULL_RUN = 5_000_000_000
# Stress is drawn directly from a kernel density. The other densities need many draws to find each one.
_PARAMETRIC_COST = 20
_COMPACT_KERNEL_COST = 10


def check_fitting(deposits: Sequence[Deposits], model: VolatilityModel) -> None:
    shapes = [each.balances.shape for each in deposits]
    fitted = [
        (dates, kinds) for dates, kinds in shapes if model.garch_orders or dates > LEAST_FOR_CHOSEN_GARCH
    ]
    cost = sum(kinds * (1 + dates / 2_000) for dates, kinds in fitted)
    if model.method == "garch":
        series = sum(kinds for _, kinds in fitted)
        what = Text(f"Fitting GARCH to {series:,} series", f"Ajustar un GARCH a {series} series")
        limits.check_work(cost, GARCH_SERIES_IN_CELL, what=what)


def check_densities(lengths: Sequence[int], model: StressModel) -> None:
    """Refuse too many dates. Choosing bandwidths compares every pair of dates, up to a maximum."""
    cost = sum(min(length**2, MOST_PAIRS) for length in lengths)
    cost *= 1 if model.kernel == "gaussian" else _COMPACT_KERNEL_COST
    dates = sum(lengths)
    what = Text(
        f"Choosing bandwidths for {dates:,} dates",
        f"Elegir anchos de banda para {dates} fechas",
    )
    limits.check_work(cost, PAIRS_OF_DATES_IN_CELL, what=what)


def check_drawing(banks: int, scenarios: int, model: StressModel) -> None:
    cost = banks * scenarios * (_PARAMETRIC_COST if model.density in ALTERNATIVES else 1)
    what = Text(
        f"Drawing {banks * scenarios:,} scenarios in all", f"Simular {banks * scenarios} escenarios en total"
    )
    remedy = Text("ask for fewer", "pida menos")
    limits.check_work(cost, SCENARIOS_IN_CELL, SCENARIOS_IN_FULL_RUN, what=what, remedy=remedy)
