"""A simulated panel, for the template and the examples. It describes no real bank.

Only its sizes are real: those that Mejía and Garzón print in table 4.1, in millions of dollars.
"""

from functools import cache

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.stats.garch import ewma
from engine.stats.montecarlo import generator
from xladdin.reading.grid import Cell

WEEKS = 382  # as many as the paper has
HEADER = ("date", "bank", "liquid_assets", "liabilities", "demand_deposits", "time_deposits")
_SEED = 2005
_LAST_DAY = "2025-12-26"
# Each bank's liabilities and liquid assets in September 2005, and the weekly volatility of its simulated run.
_BANKS = (
    (176.19, 41.03, 0.19), (13.73, 7.22, 0.20), (9.47, 3.93, 0.20), (1870.44, 471.04, 0.22),
    (618.39, 252.29, 0.24), (129.37, 32.10, 0.17), (181.49, 48.90, 0.18), (192.93, 52.76, 0.17),
    (1060.83, 211.02, 0.17), (28.33, 6.17, 0.15), (581.14, 121.60, 0.14), (28.99, 21.67, 0.03),
    (818.96, 351.23, 0.22), (84.53, 23.42, 0.16), (248.34, 42.30, 0.11), (67.57, 33.78, 0.16),
    (92.04, 29.34, 0.15), (161.68, 76.21, 0.05), (296.09, 101.76, 0.15), (884.00, 249.71, 0.13),
    (2.30, 1.91, 0.03),
)  # fmt: skip
_ENTERS_LATE = {3: 60, 21: 200}


def _wander(shocks: Floats, memory: float) -> Floats:
    path = shocks.copy()
    for week in range(1, len(path)):
        path[week] += memory * path[week - 1]
    return path


def simulated_bank(number: int, weeks: int = WEEKS) -> Floats:
    """Return the four figures of `HEADER` by week. Deposits grow, with a run a third of the way through."""
    liabilities, assets, peak = _BANKS[number - 1]
    random, time = generator(_SEED, number), np.linspace(0, 1, weeks)
    run = np.exp(-0.5 * ((time - 0.3 - 0.03 * random.standard_normal()) * weeks / 14) ** 2)
    calm = 0.014 * np.exp(_wander(0.08 * random.standard_normal(weeks), 0.95))
    shared = random.standard_normal((weeks, 1))
    shocks = 0.8 * shared + 0.6 * random.standard_normal((weeks, 2))
    # Demand deposits are the more erratic, as in the paper.
    noise = _wander((calm + 0.8 * peak * run)[:, None] * [1.15, 0.7] * shocks, 0.93)
    deposits = np.exp(noise + (0.6 * time - 2 * peak * run)[:, None]) * [0.6, 0.4]
    owed = deposits.sum(axis=1) * 1.12 * np.exp(_wander(0.004 * random.standard_normal(weeks), 0.9))
    index = np.exp(_wander(0.03 * random.standard_normal(weeks), 0.93) - 3.5 * peak * run)
    index = np.minimum(index * assets / liabilities / index[-1], 0.95)
    return np.asarray((np.column_stack([index * owed, owed, deposits]) * liabilities / owed[-1]).round(4))


def _dates(weeks: int) -> list[Cell]:
    return list(pd.date_range(end=_LAST_DAY, periods=weeks, freq="7D").to_pydatetime())


def sample_panel(banks: int = len(_BANKS), weeks: int = WEEKS) -> list[list[Cell]]:
    dates = _dates(weeks)
    rows: list[list[Cell]] = [list(HEADER)]
    for number in range(1, banks + 1):
        history = list(zip(dates, simulated_bank(number, weeks).tolist(), strict=True))
        first = _ENTERS_LATE.get(number, 0) * weeks // WEEKS
        rows += [[day, f"SIM-{number:02}", *figures] for day, figures in history[first:]]
    return rows


def example_panel() -> list[list[Cell]]:
    return sample_panel(banks=3, weeks=90)


def example_deposits() -> list[list[Cell]]:
    return [[row[0], *row[4:]] for row in sample_panel(banks=1, weeks=90)]


def example_history() -> list[list[Cell]]:
    figures = simulated_bank(1, 90)
    volatility = np.sqrt(ewma(np.diff(np.log(figures[:, 2:].sum(axis=1)))).variances).round(4)
    return [[*HEADER[2:4], "volatility"], *np.column_stack([figures[:, :2], volatility]).tolist()]


@cache
def _garch_returns() -> tuple[float, ...]:
    variance, returns = 1.0, []
    for shock in generator(_SEED).standard_normal(500).tolist():
        returns.append(variance**0.5 * shock)
        variance = 0.05 + 0.12 * returns[-1] ** 2 + 0.83 * variance
    return tuple(round(0.001 + 0.01 * each, 6) for each in returns)


def example_returns() -> list[list[Cell]]:
    return [[each] for each in _garch_returns()]


def example_accounts() -> list[list[Cell]]:
    rows: list[list[Cell]] = [["date", "bank", "code", "balance"]]
    for day, (assets, owed, demand, time) in zip(_dates(3), simulated_bank(1)[-3:].tolist(), strict=True):
        balances = {"11": assets, "2101": demand, "2103": time, "26": round(owed - demand - time, 4)}
        rows += [[day, "SIM-01", code, balance] for code, balance in balances.items()]
    return rows
