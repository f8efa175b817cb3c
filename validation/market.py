"""The market headline out of sample: on simulated prices of known risk, on real series, and on books."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from engine.arrays import Floats
from engine.market import headline
from engine.market.forecasts import WINDOW, daily_forecasts
from engine.stats.coverage import kupiec
from engine.stats.garch import RELIABLE_RETURNS
from engine.stats.headline import TOTAL, Headline
from engine.stats.montecarlo import generator
from validation.trial import Result

P = 0.99
_SEED = 2016
_FILES = ("indices_daily_1991_2016.csv", "more_markets_daily_1995_2015.csv")
# Alpha, beta, and the degrees of freedom of the shocks.
_TRUTHS = {
    "persistent volatility": (0.08, 0.90, 6.0),
    "short-lived volatility": (0.15, 0.70, 4.5),
    "constant volatility": (0.0, 0.0, 5.0),
}
# Each position is an amount, or an amount and its exchange rate.
_Book = Mapping[str, float | tuple[float, str]]
LONG_BOOKS: Sequence[_Book] = (
    {"sp500": 1, "nikkei225": 1, "ftse100": 1, "ipc": 1},
    {"sp500": 5, "gold": 3, "brent": 2},
    {"dax": (4, "eur_usd"), "sp500": 4, "eur_usd": (2, "eur_usd")},
    {"smi": 2, "hang_seng": 1, "ipc": 1, "gold": 1},
)
HEDGED_BOOKS: Sequence[_Book] = (
    {"sp500": 1, "ftse100": -1},
    {"dax": 1, "smi": -1},
    {"ipc": 3, "sp500": -2, "brent": -1},
    {"gold": (2, "1/eur_usd"), "nikkei225": 1, "hang_seng": -1, "dax": -1},
)


@dataclass(frozen=True)
class _Run:
    """The forecasts of one series or book, and the losses that followed."""

    var: Floats
    es: Floats
    losses: Floats

    @classmethod
    def of(cls, result: Headline, name: str) -> "_Run":
        var, es = (row.record for row in result.rows if row.name == name)
        assert var and es
        return cls(var.forecasts, es.forecasts, var.outcomes)

    @classmethod
    def of_paper(cls, returns: ArrayLike) -> "_Run":
        """Backtest the Pareto tail as a report fits it, on the whole history known at each date."""
        made = daily_forecasts(np.asarray(returns, np.float64), P, window=RELIABLE_RETURNS, expanding=True)
        assert made.es is not None
        return cls(made.var, made.es, made.losses)

    @property
    def exceeded(self) -> Floats:
        return (self.losses > self.var).astype(np.float64)


def known_truth(quick: bool) -> Iterator[Result]:
    cases = 60 if quick else 400
    for stream, (name, (alpha, beta, degrees)) in enumerate(list(_TRUTHS.items())[: 1 if quick else None]):
        returns, volatility = _simulated(alpha, beta, degrees, cases, stream)
        shock = stats.t(degrees, scale=math.sqrt(1 - 2 / degrees))
        quantile = shock.ppf(P)
        truths = {"var": quantile, "es": shock.expect(lb=quantile, conditional=True)}
        # The backtest is not read here, so it need not be refitted.
        table = headline(pd.DataFrame(returns), data="returns", refit=WINDOW).table
        for figure, label in (("var", "VaR"), ("es", "ES")):
            rows, truth = table[table["figure"] == figure], truths[figure] * volatility
            held = float(np.mean((rows["low"] <= truth) & (truth <= rows["high"])))
            yield Result(f"Known truth, {name}: the range holds the {label}", held, 0.8, form=".0%")
        rows = table[table["figure"] == "var"]
        paper, own = (float(shock.sf(rows[column] / volatility).mean()) for column in ("paper", "value"))
        yield Result(f"Known truth, {name}: chance of exceeding the VaR", own, 0.008, 0.013, paper)


def real_data(folder: Path, quick: bool) -> Iterator[Result]:
    tables = [pd.read_csv(folder / "market" / name, index_col="date", parse_dates=True) for name in _FILES]
    prices = pd.concat(tables, axis=1, sort=True)
    names = list(prices.columns)
    returns = [prices[name].dropna().pct_change().to_numpy()[1:] for name in names]
    result = headline(prices, refit=100 if quick else 20)
    papers = None if quick else [_Run.of_paper(each) for each in returns]
    yield from _one_day("Ten series", [_Run.of(result, name) for name in names], papers, 9)
    if quick:
        return
    yield from _other_series(folder)
    shorts = [_book(prices, {name: -1}) for name in names]
    yield from _one_day("The same, sold short", shorts, [_Run.of_paper(-each) for each in returns], 9)
    for label, books in (("Four long books", LONG_BOOKS), ("Four long-short books", HEDGED_BOOKS)):
        runs = [_book(prices, book) for book in books]
        yield from _one_day(label, runs, [_Run.of_paper(-run.losses) for run in runs], 3)
    for horizon, words in (("10BD", "ten days"), ("1M", "one month")):
        result = headline(prices, horizon=horizon)
        runs = [_Run.of(result, name) for name in names]
        yield Result(f"Ten series, {words}: exceeded", _rate(runs), 0.005, 0.013)
    runs = [_book(prices, book, "10BD") for book in (*LONG_BOOKS, *HEDGED_BOOKS)]
    yield Result("Eight books, ten days: exceeded", _rate(runs), 0.005, 0.013)
    for rule, words in (("W", "weekly"), ("ME", "monthly")):
        result = headline(prices.resample(rule).last())
        runs = [_Run.of(result, name) for name in names]
        yield Result(f"Ten series, from {words} prices: exceeded", _rate(runs))


def _other_series(folder: Path) -> Iterator[Result]:
    """Try three series that played no part in choosing the model. The first two come with arch."""
    from arch.data import nasdaq, wti

    returns = [each.dropna().pct_change()[1:] for each in (nasdaq.load()["Close"], wti.load().iloc[:, 0])]
    returns.append(pd.read_csv(folder / "classic" / "dem_gbp_returns.csv").iloc[:, -1] / 100)
    runs = [_Run.of(headline(each.rename("series"), data="returns"), "series") for each in returns]
    yield from _one_day("Three other series", runs, [_Run.of_paper(each.to_numpy()) for each in returns], 2)


def _simulated(alpha: float, beta: float, degrees: float, cases: int, stream: int) -> tuple[Floats, Floats]:
    """Return GARCH returns with Student's t shocks, (days, cases), and each case's next volatility."""
    shocks = generator(_SEED, stream).standard_t(degrees, (2 * WINDOW, cases)) * math.sqrt(1 - 2 / degrees)
    returns, variances = np.empty(shocks.shape), np.ones(cases)
    for day, shock in enumerate(shocks):
        returns[day] = np.sqrt(variances) * shock
        variances = 1 - alpha - beta + alpha * returns[day] ** 2 + beta * variances
    return 0.01 * returns[-WINDOW:], 0.01 * np.sqrt(variances)


def _book(prices: pd.DataFrame, book: _Book, horizon: str = "1BD") -> _Run:
    rows = [(name, *(held if isinstance(held, tuple) else (held, None))) for name, held in book.items()]
    positions = pd.DataFrame(rows, columns=["series", "amount", "fx"])
    used = [name for name in prices.columns if name in book or any(name in (fx or "") for *_, fx in rows)]
    last = min(prices[name].dropna().index[-1] for name in used)
    return _Run.of(headline(prices.loc[:last, used], positions, horizon=horizon, check=[TOTAL]), TOTAL)


def _one_day(label: str, runs: list[_Run], papers: list[_Run] | None, passing: int) -> Iterator[Result]:
    for words, measure, low, high, form in (
        ("exceeded", _rate, 0.009, 0.0115, ".2%"),
        ("pass Kupiec's test at 5%", _passes, passing, math.inf, ".0f"),
        ("most exceptions in 250 days", _worst_year, -math.inf, 12, ".0f"),
        ("median realised over forecast ES", _shortfall_ratio, 0.95, 1.05, ".2f"),
    ):
        yield Result(f"{label}: {words}", measure(runs), low, high, measure(papers) if papers else None, form)


def _rate(runs: list[_Run]) -> float:
    return float(np.concatenate([run.exceeded for run in runs]).mean())


def _passes(runs: list[_Run]) -> float:
    return sum(kupiec(int(run.exceeded.sum()), len(run.var), P).p_value > 0.05 for run in runs)


def _worst_year(runs: list[_Run]) -> float:
    return max(float(np.convolve(run.exceeded, np.ones(250)).max()) for run in runs)


def _shortfall_ratio(runs: list[_Run]) -> float:
    return float(np.median([(run.losses @ run.exceeded) / (run.es @ run.exceeded) for run in runs]))
