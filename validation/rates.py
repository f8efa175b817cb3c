"""The trials of the interest-rate headline. "The paper's" is `RATES_VAR`, on 250 unscaled changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

from engine.arrays import Floats
from engine.rates import headline
from engine.rates.book import CashFlows
from engine.rates.horizon import backtest, horizon_risk, past_losses
from engine.rates.scaled_losses import DAILY_DECAY, ScaledLosses
from engine.rates.spread import FAIR_SPREAD
from engine.rates.stated import parse_conventions
from engine.rates.tables import net_flows, spot_curves
from engine.stats.horizon import Span
from validation.trial import Result
from xladdin.registry import functions

P = 0.99
SPOT = "fraction spot continuous years"
MARKETS = {
    "us_treasury_par_daily.csv": "percent par semiannual",
    "ecb_aaa_spot_daily.csv": "percent spot continuous",
}
_COLUMNS = ["amount", "maturity", "rate", "frequency", "amortisation"]


def _flow(amount: float, maturity: str) -> list[Any]:
    return [amount, maturity, 0.0, "at maturity", "bullet"]


BOOKS = {
    "funded loan": [[1e6, "24M", 0.06, "monthly", "annuity"], _flow(-1e6, "1M")],
    "bond": [[1e6, "10Y", 0.04, "semiannual", "bullet"]],
    "slope": [_flow(1e6, "10Y"), _flow(-4e6, "2Y")],
    "long debt": [[1e6, "3Y", 0.04, "semiannual", "bullet"], [-1e6, "25Y", 0.04, "annual", "bullet"]],
}
# These played no part in choosing the model.
OTHER_BOOKS = {
    "ladder": [_flow(2e5, f"{years}Y") for years in range(1, 8)],
    "term deposits": [_flow(1e6, "3M"), _flow(-1e6, "18M")],
    "barbell": [_flow(1e6, "1Y"), _flow(-1e6, "7Y"), _flow(6e5, "20Y")],
    "long loans": [[1e6, "15Y", 0.07, "quarterly", "linear"], _flow(-8e5, "3Y")],
}
_BOND = CashFlows(np.array([5.0]), np.array([1e6]))
_DEGREES = 5


@dataclass(frozen=True)
class Tested:
    """The forecasts of several books, each as (periods, 3): VaR, ES and the loss that followed."""

    books: list[Floats]

    @property
    def exceeded(self) -> float:
        var, _, losses = np.concatenate(self.books).T
        return float(np.mean(losses > var))

    @property
    def most_in_250(self) -> int:
        return int(max(np.convolve(each[:, 2] > each[:, 0], np.ones(250)).max() for each in self.books))

    @property
    def es_ratio(self) -> float:
        var, es, losses = np.concatenate(self.books).T
        return float(np.mean((losses / es)[losses > var]))

    @property
    def by_book(self) -> list[float]:
        return [Tested([each]).exceeded for each in self.books]


def _tested(cases: list[tuple[pd.DataFrame, CashFlows]], horizon: str) -> tuple[Tested, Tested]:
    """Return the headline's backtests, and those of `RATES_VAR`."""
    ours, papers = [], []
    for spot, flows in cases:
        var, es = (row.record for row in headline(spot, flows, conventions=SPOT, horizon=horizon).rows)
        assert var and es
        ours.append(np.column_stack([var.forecasts, es.forecasts, var.outcomes]))
        rows = Span.of(spot.index, horizon, horizon).rows
        paper = backtest(spot.columns.to_numpy(dtype=float), spot.to_numpy(), flows, P, rows, 250)
        papers.append(np.column_stack([paper.var, paper.es, paper.losses]))
    return Tested(ours), Tested(papers)


def _changes(random: np.random.Generator, days: int, clustered: bool) -> tuple[Floats, float]:
    """Return daily changes of a flat curve, and the next day's standard deviation.

    They are normal, or GARCH(1, 1) with Student's t shocks. The usual change is five basis points.
    """
    if not clustered:
        return 5e-4 * random.standard_normal(days), 5e-4
    shocks = random.standard_t(_DEGREES, days) * np.sqrt(1 - 2 / _DEGREES)
    variance = 1.0
    for day, shock in enumerate(shocks.tolist()):
        shocks[day] *= variance**0.5
        variance *= 0.90 + 0.08 * shock**2
        variance += 0.02
    return 5e-4 * shocks, 5e-4 * variance**0.5


def _flat_curves(changes: Floats) -> pd.DataFrame:
    dates = pd.bdate_range("1990-01-01", periods=len(changes) + 1)
    return pd.DataFrame({5.0: 0.05 + np.append(0.0, np.cumsum(changes))}, dates)


def _coverage(days: int, clustered: bool, histories: int) -> Iterator[Result]:
    random = np.random.default_rng([days, clustered])
    shock = stats.t(_DEGREES, scale=np.sqrt(1 - 2 / _DEGREES)) if clustered else stats.norm()
    tail = shock.ppf(P + (1 - P) * (np.arange(20_000) + 0.5) / 20_000)
    found = []
    for _ in range(histories):
        changes, deviation = _changes(random, days, clustered)
        rates = 0.05 + np.append(0.0, np.cumsum(changes))[:, None]
        losses = -1e6 * np.exp(-5 * rates[-1, 0]) * np.expm1(-5 * deviation * tail)
        truths = losses[0], losses.mean()
        ours = ScaledLosses.of(past_losses(_BOND.times, rates, _BOND)[1:], DAILY_DECAY, P).ranges(1, 0)
        paper = horizon_risk(_BOND.times, rates, _BOND, P, 1, 250)
        papers = (paper.var, paper.var_se), (paper.es, paper.es_se)
        found.append(
            [
                (each.lower <= truth <= each.upper, abs(value - truth) <= 1.645 * error)
                for each, (value, error), truth in zip(ours, papers, truths, strict=True)
            ]
        )
    kind = "GARCH-t" if clustered else "normal"
    for figure, (held, paper_held) in zip(("VaR", "ES"), np.mean(found, axis=0), strict=True):
        trial = f"{days:,} {kind} changes: the range holds the true {figure}"
        yield Result(trial, held, low=0.8, paper=paper_held, form=".0%")


def known_truth(quick: bool) -> Iterator[Result]:
    if quick:
        yield from _coverage(1_000, True, 20)
    else:
        for days, clustered in ((1_000, False), (1_000, True), (250, True)):
            yield from _coverage(days, clustered, 150)
    random = np.random.default_rng(1)
    paths = [_changes(random, 6_000, clustered=True)[0] for _ in range(2 if quick else 10)]
    ours, paper = _tested([(_flat_curves(each), _BOND) for each in paths], "1BD")
    yield Result("GARCH-t, one day: exceeded", ours.exceeded, 0.0085, 0.0115, paper.exceeded)
    if not quick:
        yield Result(
            "GARCH-t, one day: realised over forecast ES", ours.es_ratio, 0.95, 1.05, paper.es_ratio, ".2f"
        )
        lagged = [(_flat_curves(lfilter([0.6], [1, -0.4], each)), _BOND) for each in paths]
        ours, paper = _tested(lagged, "10BD")
        yield Result(
            "Quotes that lag the market, ten days: exceeded", ours.exceeded, 0.005, 0.013, paper.exceeded
        )


def _cases(
    spots: list[pd.DataFrame], books: dict[str, list[list[Any]]]
) -> list[tuple[pd.DataFrame, CashFlows]]:
    tables = [pd.DataFrame(rows, columns=_COLUMNS) for rows in books.values()]
    return [(spot, net_flows(table, parse_conventions(SPOT), None)) for spot in spots for table in tables]


def _targets(name: str, cases: list[tuple[pd.DataFrame, CashFlows]]) -> Iterator[Result]:
    ours, paper = _tested(cases, "1BD")
    yield Result(f"{name}, one day: exceeded", ours.exceeded, 0.0085, 0.0115, paper.exceeded)
    yield Result(
        f"{name}, one day: most in 250 days", ours.most_in_250, high=12, paper=paper.most_in_250, form=".0f"
    )
    yield Result(
        f"{name}, one day: realised over forecast ES", ours.es_ratio, 0.95, 1.05, paper.es_ratio, ".2f"
    )
    ours, paper = _tested(cases, "10BD")
    yield Result(f"{name}, ten days: exceeded", ours.exceeded, 0.005, 0.013, paper.exceeded)


def real_data(folder: Path, quick: bool) -> Iterator[Result]:
    quotes = {name: pd.read_csv(folder / "rates" / name, index_col="date") for name in MARKETS}
    treasury, ecb = (spot_curves(quotes[name], parse_conventions(words)) for name, words in MARKETS.items())
    yield from _targets("Four books", _cases([treasury, ecb], BOOKS))
    if quick:
        return
    yield from _targets("Four other books", _cases([treasury, ecb], OTHER_BOOKS))
    books = BOOKS | OTHER_BOOKS
    ours, paper = _tested(_cases([treasury], books), "10BD")
    for name, pick in (("least", min), ("most", max)):
        trial = f"Treasury, ten days: the book exceeded {name}"
        yield Result(trial, pick(ours.by_book), paper=pick(paper.by_book))
    dates = pd.DatetimeIndex(treasury.index)
    weekly, monthly = (treasury.groupby(dates.to_period(step)).tail(1) for step in "WM")
    for name, spot, horizon in (
        ("ECB alone, one day", ecb, "1BD"),
        ("ECB alone, ten days", ecb, "10BD"),
        ("Treasury, a month from daily curves", treasury, "1M"),
        ("Treasury, a month from weekly curves", weekly, "1M"),
        ("Treasury, a month from monthly curves", monthly, "1M"),
    ):
        ours, paper = _tested(_cases([spot], books), horizon)
        yield Result(f"{name}: exceeded", ours.exceeded, paper=paper.exceeded)
    yield _levels(quotes)


def _levels(quotes: dict[str, pd.DataFrame]) -> Result:
    """Count the level VaRs that exceed twice that of the past curves, in all and on summaries."""
    found = []
    for name, frame in quotes.items():
        frame = frame.dropna(how="all")
        for end in range(len(frame), 410, -730):
            window = frame.iloc[end - 411 : end].reset_index()
            cells = [list(window), *window.astype(object).where(window.notna(), None).to_numpy().tolist()]
            for rows in BOOKS.values():
                arguments = [cells, [_COLUMNS, *rows], MARKETS[name], None, None, None, 2_000, None, "glo"]
                table: Any = functions()["RATES_LEVEL_VAR"].call(arguments).cells
                draws, past = (dict(zip(table[0], table[at], strict=True)) for at in (1, -1))
                shown = FAIR_SPREAD[0] <= draws["spread_ratio"] <= FAIR_SPREAD[1]
                found.append((draws["var_99"] > 2 * past["var_99"], shown))
    double, shown = np.array(found).T
    trial = f"Level VaRs on a summary that are over twice the past curves', of {len(found)}"
    return Result(trial, (double & shown).sum(), paper=double.sum(), form=".0f")
