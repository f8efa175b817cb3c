"""A simulated bank, made from the thesis's printed parameters. None of it is real data."""

from functools import cache
from typing import cast

import numpy as np
import pandas as pd

from engine.liquidity import thesis
from engine.liquidity.regulatory import HORIZON
from engine.stats.laws import make_law
from engine.stats.montecarlo import generator
from xladdin.reading.grid import Cell, Rows

_SEED = 2010
_DAYS = 521
_LAST_DAY = "2026-11-30"


@cache
def balances() -> Rows:
    """Daily balances whose changes follow the distributions of section 5.1.2 and the copula of table 5.13.

    Each 30-day change's normal score is a sum of daily steps, so the changes overlap as real ones do.
    """
    factor = np.linalg.cholesky(thesis.COPULA_MATRIX)
    walk = (generator(_SEED).standard_normal((_DAYS, len(factor))) @ factor.T).cumsum(axis=0) / HORIZON**0.5
    laws = [make_law(family, parameters) for family, *parameters in thesis.MARGINS]
    logs = (
        walk * [law.deviation for law in laws]
        + np.outer(range(_DAYS), [law.location for law in laws]) / HORIZON
    )
    scores = (walk[HORIZON:] - walk[:-HORIZON]).T
    changes = np.column_stack([law.from_normal(each) for law, each in zip(laws, scores, strict=True)])
    for day in range(HORIZON, _DAYS):
        logs[day] = logs[day - HORIZON] + changes[day - HORIZON]
    values = (np.exp(logs - logs[-1]) * thesis.WEIGHTS * thesis.FUNDING).round(2).tolist()
    days = pd.bdate_range(end=_LAST_DAY, periods=_DAYS).to_pydatetime()
    return [["date", *thesis.SOURCES], *([day, *row] for day, row in zip(days, values, strict=True))]


def small_balances() -> Rows:
    """Three sources over 150 days, for quick examples."""
    rows = balances()
    return [[row[0], row[1], row[3], row[4]] for row in (rows[0], *rows[-150:])]


@cache
def trial_balance() -> Rows:
    """The last day's funding, split into bands at invented shares, beside invented liquid assets."""
    last = dict(zip(thesis.SOURCES, np.multiply(thesis.WEIGHTS, thesis.FUNDING), strict=True))
    demand = last["C_2101n"] + last["C_210120"] + last["C_210135"]
    assets = {"1101": 0.03, "1102": 0.05, "1103": 0.07, "1105": 0.002, "1201": 0.005}
    assets |= {"130105": 0.02, "130115": 0.012, "130305": 0.03, "130310": 0.025, "130515": 0.018}
    accounts = {code: share * thesis.FUNDING for code, share in assets.items()} | {
        "2101": demand,
        "210305": 0.3 * last["C_2103"],
        "210310": 0.3 * last["C_2103"],
        "210315": 0.4 * last["C_2103"],
        "2104": last["C_2104"],
        "2105": last["C_2105"],
        "2301": 0.004 * thesis.FUNDING,
        "260305": last["C_2603"],
        "260625": last["C_2606"],
        "260725": last["C_2607"],
    }
    rows: list[list[Cell]] = [[code, round(float(amount), 2)] for code, amount in accounts.items()]
    return [["code", "balance"], *rows]


@cache
def positions() -> Rows:
    """An invented book of the same size as the funding, without its liquid assets."""
    rows: list[list[Cell]] = [
        ["sight deposits", "liability", 0.52, "sight", 0.005, None, None],
        ["time deposits A", "liability", 0.12, "25D", 0.04, 0, None],
        ["time deposits B", "liability", 0.12, "80D", 0.05, 0, None],
        ["time deposits C", "liability", 0.16, "300D", 0.06, 12, None],
        ["borrowings", "liability", 0.08, "4Y", 0.07, 4, "linear"],
        ["working capital loans", "asset", 0.3, "6M", 0.11, 12, "linear"],
        ["consumer loans", "asset", 0.33, "3Y", 0.16, 12, "annuity"],
        ["mortgages", "asset", 0.2, "15Y", 0.095, 12, "annuity"],
    ]
    for row in rows:
        row[2] = round(cast(float, row[2]) * thesis.FUNDING, -3)
    return [["name", "side", "amount", "maturity", "rate", "frequency", "amortisation"], *rows]


@cache
def depositors() -> Rows:
    """Lognormal accounts that add up to the funding. The depositors are numbers, and some have several."""
    source = generator(_SEED, 1)
    sizes, owners = source.lognormal(0, 0.8, 800), source.integers(1, 1500, 800).tolist()
    amounts = (sizes / sizes.sum() * thesis.FUNDING).round(2).tolist()
    rows: list[list[Cell]] = [[f"D{owner:04}", amount] for owner, amount in zip(owners, amounts, strict=True)]
    return [["depositor", "balance"], *rows]
