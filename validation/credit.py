"""Trials of the credit headline at 99.5%: on four Vasicek pools, and on Ecuador's banks and S&P's cohorts."""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from engine.arrays import Floats
from engine.credit import headline
from engine.credit.history import History, history_from
from engine.credit.measures import around
from engine.credit.model import Settings, fit_model
from engine.credit.predictive import Capital, Recipe
from engine.credit.ranges import ranges
from engine.credit.resampling import Resampler, bootstrap_capital, spread
from engine.stats.montecarlo import generator
from validation.trial import Result

P = 0.995
PDS, ASSET_CORRELATION, LOADING = np.array([0.01, 0.02, 0.05, 0.10]), 0.04, 0.9
PRODUCTS = ["consumer", "housing", "microcredit", "productive"]
_SCENARIOS = 20_000
_FREQUENCIES = {12: "MS", 4: "QS", 1: "YS"}


def pool_rates(draws: np.random.Generator, dates: int, overlap: int) -> Floats:
    """Return dates by pools. Each shock is a moving sum of `overlap` independent normals."""
    normals = draws.standard_normal((dates + overlap - 1, 1 + len(PDS)))
    sums = np.lib.stride_tricks.sliding_window_view(normals, overlap, axis=0).sum(axis=-1)
    shocks = (LOADING * sums[:, :1] + math.sqrt(1 - LOADING**2) * sums[:, 1:]) / math.sqrt(overlap)
    return np.asarray(
        ndtr((ndtri(PDS) + math.sqrt(ASSET_CORRELATION) * shocks) / math.sqrt(1 - ASSET_CORRELATION))
    )


def pool_history(number: int, dates: int, per_year: int) -> pd.DataFrame:
    """Return a seeded history of yearly default rates, observed `per_year` times a year."""
    days = pd.date_range(end="2025-01-01", periods=dates, freq=_FREQUENCIES[per_year])
    rates = pool_rates(generator(1, dates, per_year, number), dates, per_year)
    return _long(days, rates, np.ones(len(PDS)))


def _long(dates: pd.Index, rates: Floats, exposures: Floats) -> pd.DataFrame:
    columns = {
        "date": dates.repeat(len(PRODUCTS)),
        "product": np.tile(PRODUCTS, len(dates)),
        "bucket": "all",
        "exposure": np.tile(exposures, len(dates)),
        "default_rate": rates.ravel(),
    }
    return pd.DataFrame(columns)


@cache
def _true_losses() -> Floats:
    return np.sort(pool_rates(generator(0), 2_000_000, 1).mean(axis=1))


def _truth() -> Floats:
    """Return the book's true VaR, ES and expected loss."""
    tail = _true_losses()[round(P * len(_true_losses())) :]
    return np.array([tail[0], tail.mean(), PDS.mean()])


def _capital(history: History, seed: int) -> tuple[Capital, float]:
    """Return the headline's model and the paper's VaR, without the products' Pareto tails, which are slow."""
    capital = Capital.of(history, Recipe(P, None, _SCENARIOS, seed))
    return capital, capital.papers(book_only=True)[0][-1][0] or math.nan


def _pool_trials(dates: int, per_year: int, count: int) -> tuple[Floats, Floats, Floats]:
    """Return the exceedance probability, the median ratio to the true VaR, and the coverage of each range.

    The first two are given for both the headline and the paper.
    """
    values, held, truth = [], [], _truth()
    for number in range(count):
        capital, paper = _capital(history_from(pool_history(number, dates, per_year)), number)
        low, high = ranges(capital)[-1].T
        values.append((capital.figures[-1, 0], paper))
        held.append((low <= truth) & (truth <= high))
    beyond = 1 - np.searchsorted(_true_losses(), values) / len(_true_losses())
    return beyond.mean(axis=0), np.nanmedian(values, axis=0) / truth[0], np.mean(held, axis=0)


def bootstrap_coverage(count: int) -> float:
    """Return how often the range of CREDIT_BOOTSTRAP, at its defaults, holds the true VaR."""
    held, truth = 0, _truth()[0]
    for number in range(count):
        history = history_from(pool_history(number, 60, 12))
        var = np.quantile(fit_model(history, Settings()).losses(generator(number), _SCENARIOS)[-1], P)
        replicates = bootstrap_capital(history, Settings(), P, Resampler.of(history, number), 50)
        found = around(float(var), spread(replicates[:, -1, 1]) or 0)
        held += (found.lower or 0) <= truth <= (found.upper or 0)
    return held / count


def known_truth(quick: bool) -> Iterator[Result]:
    none = math.inf
    for name, dates, per_year, count, most_beyond, most_ratio in (
        ("60 overlapping months", 60, 12, 60 if quick else 400, 0.012, 1.4),
        ("200 independent years", 200, 1, 12 if quick else 100, 0.008, 1.1),
        ("240 overlapping months", 240, 12, 0 if quick else 80, none, none),
        ("20 overlapping quarters", 20, 4, 0 if quick else 80, none, none),
        ("20 independent years", 20, 1, 0 if quick else 80, none, none),
    ):
        if not count:
            continue
        beyond, ratio, held = _pool_trials(dates, per_year, count)
        yield Result(f"{name}: chance of being exceeded", beyond[0], high=most_beyond, paper=beyond[1])
        yield Result(
            f"{name}: median over the true VaR", ratio[0], high=most_ratio, paper=ratio[1], form=".2f"
        )
        main = dates == 60
        old = bootstrap_coverage(100) if main and not quick else None
        least = 0.8 if main else -none
        yield Result(f"{name}: the range holds the true VaR", held[0], low=least, paper=old, form=".0%")
        if main:
            yield Result(f"{name}: the range holds the true ES", held[1], form=".0%")
            yield Result(f"{name}: the range holds the true expected loss", held[2], form=".0%")


def bank_years(folder: Path, month: int, every: int = 1) -> pd.DataFrame:
    """Return each bank's VaR on 60 months with its own mix, the paper's, and the rate a year later."""
    banks = pd.read_csv(folder / "credit" / "ecuador_banks_delinquency_monthly.csv", parse_dates=["date"])
    cases = []
    for bank, own in list(banks.groupby("bank"))[::every]:
        dates, rates = pd.DatetimeIndex(own["date"]), own[PRODUCTS].fillna(0).to_numpy()
        shares = own[[f"share_{name}" for name in PRODUCTS]].to_numpy()
        for row in range(59, len(own) - 12):
            if dates[row].month == month and shares[row].any():
                window = slice(row - 59, row + 1)
                capital, paper = _capital(history_from(_long(dates[window], rates[window], shares[row])), 0)
                later = rates[row + 12] @ shares[row] / shares[row].sum()
                cases.append((bank, dates[row], capital.figures[-1, 0], paper, later))
    return pd.DataFrame(cases, columns=["bank", "date", "var", "paper", "later"])


def real_data(folder: Path, quick: bool) -> Iterator[Result]:
    for month, name in ((12, "December"),) if quick else ((12, "December"), (6, "June")):
        cases = bank_years(folder, month, 12 if quick else 1)
        ours, papers = (int((cases["later"] > cases[each]).sum()) for each in ("var", "paper"))
        trial, judged = f"Ecuador's banks each {name}", month == 12
        most, ratio = (5, 1.5) if judged else (math.inf, math.inf)
        yield Result(f"{trial}: exceptions in {len(cases)}", ours, high=most, paper=papers, form=".0f")
        median = float((cases["var"] / cases["paper"]).median())
        yield Result(f"{trial}: median capital over the paper's", median, high=ratio, form=".2f")
    cohorts = pd.read_csv(folder / "credit" / "sp_defaults_by_rating_annual.csv")
    cohorts = cohorts.rename(columns={"year": "date", "rating": "product", "obligors": "exposure"})
    if not quick:
        cohorts["default_rate"] = cohorts["defaults"] / cohorts["exposure"]
        made = headline(cohorts, scenarios=_SCENARIOS).forecasts.query("figure == 'var'")
        exceptions = int((made["outcome"] > made["forecast"]).sum())
        yield Result(f"S&P's five ratings and their total: exceptions in {len(made)}", exceptions, form=".0f")
