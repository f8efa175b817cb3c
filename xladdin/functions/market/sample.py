"""Simulated prices, for the template and the examples. They describe no real market."""

import math
from functools import cache

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.stats.montecarlo import generator
from xladdin.reading.grid import Cell

_SEED = 2016
_LAST_DAY = "2025-12-31"
_HOLIDAY_CHANCE = 0.035
# Each series' first price, usual daily volatility and degrees of freedom.
_MARKETS = ((1_200.0, 0.011, 6.0), (18_000.0, 0.015, 5.0), (85.0, 0.007, 8.0))


@cache
def simulated_returns(days: int, market: int = 0) -> Floats:
    """Simulate GARCH(1, 1) returns with Student's t shocks, for a heavy tail and runs of bad days."""
    _, volatility, degrees = _MARKETS[market]
    shocks = generator(_SEED, market).standard_t(degrees, days) * math.sqrt(1 - 2 / degrees)
    variance, moves = 1.0, []
    for shock in shocks.tolist():
        moves.append(math.sqrt(variance) * shock)
        variance = 0.02 + 0.08 * moves[-1] ** 2 + 0.9 * variance
    return 0.0003 + volatility * np.array(moves, dtype=np.float64)


def sample_prices(days: int, names: tuple[str, ...]) -> list[list[Cell]]:
    """Return a header, then rows of a date and up to three prices. Each series has its own holidays."""
    dates = pd.bdate_range(end=_LAST_DAY, periods=days).to_pydatetime().tolist()
    columns = []
    for market in range(len(names)):
        prices = (_MARKETS[market][0] * np.cumprod(1 + simulated_returns(days, market))).round(2)
        closed = generator(_SEED, market, 1).random(days) < _HOLIDAY_CHANCE
        closed[[0, -1]] = False
        columns.append([None if shut else price for shut, price in zip(closed, prices.tolist(), strict=True)])
    return [["date", *names], *map(list, zip(dates, *columns, strict=True))]


def sample_positions() -> list[list[Cell]]:
    return [["series", "amount", "fx"], ["SIM-A", 6e5, None], ["SIM-B", -1.5e5, None], ["SIM-C", 4e5, None]]


def example_prices() -> list[list[Cell]]:
    return sample_prices(300, ("Index A", "Index B"))


def example_returns() -> list[list[Cell]]:
    return [[value] for value in simulated_returns(600).round(6).tolist()]
