"""The liquidity headline on simulated banks, on Argentina's deposits and on Ecuador's cooperatives."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import RiskbookError
from engine.liquidity import headline
from engine.liquidity.model import Specification, fit_model
from engine.liquidity.requirement import Window
from engine.liquidity.simulation import simulate
from engine.stats.horizon import Span
from engine.stats.montecarlo import generator
from validation.trial import Result

LEVELS = np.array([0.95, 0.977, 0.994])
NAMES = ("VaR at 95%", "first line", "second line")
_TARGETS = ((0.01, 0.07), (-math.inf, 0.045), (-math.inf, 0.02))
_WEIGHTS, _VOLATILITIES = np.array([0.3, 0.3, 0.4]), np.array([0.05, 0.03, 0.02])
_FACTOR = np.linalg.cholesky(0.4 + 0.6 * np.eye(3))
_WARM_UP_MONTHS, _PAPER_SCENARIOS, _TWO_YEARS = 24, 2**13, 521

# Gives the three figures from the balances known at a date.
Forecaster = Callable[[pd.DataFrame], Floats]


def _shocks(source: np.random.Generator, count: int, heavy: bool) -> Floats:
    """Draw correlated changes with a standard deviation of 1, either normal or multivariate t(4)."""
    normal = source.standard_normal((count, 3)) @ _FACTOR.T
    return np.asarray(normal * np.sqrt(2 / source.chisquare(4, (count, 1))) if heavy else normal)


def _bank(source: np.random.Generator, daily: bool, heavy: bool) -> pd.DataFrame:
    """Simulate two years of balances that have no trend and end at the weights above."""
    index = pd.date_range(end="2025-12-31", periods=_TWO_YEARS if daily else 25, freq="B" if daily else "ME")
    steps = _shocks(source, len(index), heavy) * _VOLATILITIES / math.sqrt(30 * 5 / 7 if daily else 1)
    logs = steps.cumsum(axis=0)
    return pd.DataFrame(np.exp(logs - logs[-1]) * _WEIGHTS, index)


def known_truth(quick: bool) -> Iterator[Result]:
    banks = 60 if quick else 500
    cases = {"daily, normal": (True, False), "monthly, normal": (False, False), "monthly, t": (False, True)}
    for number, (case, (daily, heavy)) in enumerate(cases.items()):
        source = generator(12, number)
        lost = 1 - np.exp(_shocks(source, 10**5 if quick else 10**6, heavy) * _VOLATILITIES) @ _WEIGHTS
        truth, held, widths = np.quantile(lost, LEVELS), np.zeros(3), np.zeros(3)
        for _ in range(banks):
            bank = _bank(source, daily, heavy)
            low, high = Window.of(bank, Span.of(bank.index, None, "30D")).ranges(LEVELS, 0)
            held += (low <= truth) & (truth <= high)
            widths += (high - low) / truth / 2
        for name, share in zip(NAMES, held / banks, strict=True):
            # A range that holds the truth nearly always is wider than it need be.
            yield Result(f"Known truth ({case}): the range holds the {name}", share, 0.8, 0.98, form=".0%")
        yield Result(f"Known truth ({case}): half-width over the second line", widths[2] / banks, form=".0%")


def _headline(past: pd.DataFrame) -> Floats:
    """Return a function that gives the headline's values, without the thesis's slower figure."""
    return Window.of(past, Span.of(past.index, None, "30D")).shares_lost(LEVELS, 0)


def _thesis(rows: int, window: int | None = None) -> Forecaster:
    def forecast(past: pd.DataFrame) -> Floats:
        model, _ = fit_model(past.iloc[-(window or len(past)) :], Specification(rows))
        return np.array(simulate(model, LEVELS.tolist(), _PAPER_SCENARIOS).quantiles)

    return forecast


def _rolled(balances: pd.DataFrame, forecast: Forecaster, rows: int = 0) -> pd.DataFrame:
    """Return the three figures at each month-end, and the share lost by the next month-end.

    With `rows`, the loss is the thesis's: a log change over that many rows.
    """
    months = pd.DatetimeIndex(balances.index).to_period("M")
    ends, totals, found = np.flatnonzero(months[1:] != months[:-1]), balances.sum(axis=1).to_numpy(), {}
    ends = np.append(ends, len(balances) - 1) if pd.Timestamp(balances.index[-1]).is_month_end else ends
    for now, following in list(pairwise(map(int, ends)))[_WARM_UP_MONTHS:]:
        later = now + rows if rows else following
        if later < len(totals) and months[following] == months[now] + 1:
            try:
                figures = forecast(balances.iloc[: now + 1])
            except RiskbookError:
                continue
            kept = totals[later] / totals[now]
            found[balances.index[now]] = [*figures, -math.log(kept) if rows else 1 - kept]
    return pd.DataFrame.from_dict(found, orient="index", columns=[*NAMES, "lost"])


def _judged(title: str, ours: list[pd.DataFrame], papers: list[pd.DataFrame]) -> Iterator[Result]:
    def exceeded(records: list[pd.DataFrame], name: str) -> float | None:
        return float(pd.concat(each["lost"] > each[name] for each in records).mean()) if records else None

    def jumps(records: list[pd.DataFrame]) -> float | None:
        moves = [each[NAMES[2]].diff().dropna().abs() > 0.05 for each in records]
        return float(pd.concat(moves).mean()) if records else None

    yield Result(f"{title}: forecasts", sum(map(len, ours)), form=",.0f")
    for name, (low, high) in zip(NAMES, _TARGETS, strict=True):
        yield Result(
            f"{title}: {name} exceeded", exceeded(ours, name) or 0, low, high, exceeded(papers, name)
        )
    yield Result(
        f"{title}: second line moves over 5 points", jumps(ours) or 0, high=0.02, paper=jumps(papers)
    )


def real_data(folder: Path, quick: bool) -> Iterator[Result]:
    path = folder / "liquidity" / "argentina_deposits_daily.csv"
    deposits = pd.read_csv(path, index_col="date", parse_dates=True)
    deposits = deposits[["current_accounts", "savings", "time_deposits"]].dropna()
    ours = [_rolled(deposits, _headline)]
    yield from _judged("Argentina", ours, [] if quick else [_rolled(deposits, _thesis(30), 30)])
    if not quick:
        short = _rolled(deposits, _thesis(30, _TWO_YEARS), 30)
        yield list(_judged("Argentina, on two-year files", ours, [short]))[-1]
        table = headline(deposits).table
        for name, row, (low, high) in zip(NAMES, table.to_dict("records"), _TARGETS, strict=True):
            rate = row["exceptions"] / row["forecasts"]
            yield Result(f"Argentina, the function's own backtest: {name} exceeded", rate, low, high)
    panel = pd.read_csv(folder / "liquidity" / "ecuador_cooperatives_monthly.csv", parse_dates=["date"])
    wide = panel.pivot_table(index="date", columns="entity", values="deposits_21")
    banks = [wide[[name]].dropna() for name in wide.columns[:: 25 if quick else 1]]
    records = [each for bank in banks if len(each := _rolled(bank, _headline))]
    papers = [] if quick else [each for bank in banks[::12] if len(each := _rolled(bank, _thesis(1), 1))]
    yield from _judged("Cooperatives", records, papers)
