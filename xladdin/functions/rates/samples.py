"""Sample inputs: curves simulated from the parameters that González and Pérez print, and their book."""

from datetime import datetime
from functools import cache

import numpy as np
import pandas as pd

from engine.rates.paper import simulated_history
from xladdin.reading.grid import Cell

CONVENTIONS = "percent spot continuous act/365"
_DAYS = np.array([30.0, 60, 90, 120, 180, 270, 360, 450, 540, 630, 720])
_LAST_DAY = "2026-10-30"
_SEED = 3


@cache
def _rates(days: int) -> list[list[float]]:
    rates: list[list[float]] = (100 * simulated_history(days, _DAYS, _SEED)).round(3).tolist()
    return rates


def history(days: int = 750) -> list[list[Cell]]:
    dates = pd.bdate_range(end=_LAST_DAY, periods=days).to_pydatetime()
    header: list[Cell] = ["date", *(f"{maturity:.0f}D" for maturity in _DAYS)]
    return [header, *([day, *rates] for day, rates in zip(dates, _rates(days), strict=True))]


def short_history() -> list[list[Cell]]:
    return history(130)


def curve() -> list[list[Cell]]:
    header, *_, last = short_history()
    return [[maturity, rate] for maturity, rate in zip(header[1:], last[1:], strict=True)]


def parameters() -> list[list[Cell]]:
    """Return the fit of the paper's annex 1, with tau in days."""
    return [["tau", 337.53], ["beta1", 0.19427], ["beta2", -0.092139], ["beta3", -0.0000039]]


def holidays() -> list[list[Cell]]:
    """Return three holidays a year, of no country in particular."""
    days = (datetime(year, *day) for year in range(2026, 2030) for day in ((1, 1), (5, 1), (12, 25)))
    rows: list[list[Cell]] = [[day] for day in days]
    return [["holiday"], *rows]


def currencies() -> list[list[Cell]]:
    """Return invented exchange rates and shock sizes, to show the table's form."""
    return [
        ["currency", "exchange_rate", "parallel_bp", "short_bp", "long_bp", "floor_bp"],
        ["ARS", 1.0, 400.0, 500.0, 300.0, None],
        ["USD", 1000.0, 200.0, 300.0, 150.0, 0.0],
    ]


def book() -> list[list[Cell]]:
    """Return a 24-month loan funded by deposits that reprice monthly. Its size and rate are invented."""
    return [
        ["name", "side", "amount", "maturity", "rate_type", "rate", "spread", "frequency", "amortisation"],
        ["Loan", "asset", 1_000_000.0, "24M", "fixed", 0.24, None, "monthly", "annuity"],
        ["Deposits", "liability", 1_000_000.0, "24M", "floating", None, None, "monthly", "linear"],
    ]
