"""The trials of the deposit-run headline."""

from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from engine.arrays import Floats
from engine.runs import headline
from engine.runs.outflows import Rule, downside_volatility
from engine.runs.panel import Bank, select
from engine.runs.system import Model, assess_banks, fit_banks
from engine.stats.empirical import value_at_risk
from engine.stats.headline import TOTAL
from engine.stats.montecarlo import DEFAULT_SEED, generator
from validation.trial import Result
from xladdin.reading.banks import Columns, read_banks
from xladdin.reading.grid import as_grid

P = 0.95
_SEED = 12
_LEAST_DATES = 24
_LARGE_FALL = 0.1
_PAPER_SCENARIOS = 2_000


def panel_of(changes: Floats, index: float = 0.05, frequency: str = "ME") -> pd.DataFrame:
    """Return banks whose deposits, which are all their liabilities, have these log changes (dates, banks)."""
    deposits = 100 * np.exp(np.cumsum(changes, axis=0))
    count, banks = deposits.shape
    held = index * np.exp(0.2 * generator(_SEED).standard_normal(deposits.shape))
    return pd.DataFrame(
        {
            "date": np.repeat(pd.date_range("2000-01-31", periods=count, freq=frequency), banks),
            "bank": np.tile([f"B{number:04}" for number in range(banks)], count),
            "liquid_assets": (held * deposits).ravel(),
            "liabilities": deposits.ravel(),
            "deposits": deposits.ravel(),
        }
    )


def _indices(panel: pd.DataFrame, check: bool = False, paper: bool = False) -> pd.DataFrame:
    table = headline(panel, check=check, paper=paper).table
    return table[(table["figure"] == "required_index") & (table["name"] != TOTAL)].set_index("name")


def _exceeded(panel: pd.DataFrame, p: float = P) -> pd.Series:
    """Return whether each past forecast of a bank's required index was exceeded, by date."""
    past = headline(panel, p=p, paper=False).forecasts.set_index("date")
    past = past[(past["figure"] == "required_index") & (past["name"] != TOTAL)]
    return past["outcome"] > past["forecast"]


def known_truth(quick: bool) -> Iterator[Result]:
    yield from _growth(4 if quick else 30)
    yield _jump(2 if quick else 30)
    random, banks = generator(_SEED, 1), 40 if quick else 300
    shocks: dict[str, Callable[[tuple[int, ...]], Floats]] = {
        "normal": lambda shape: 0.02 * random.standard_normal(shape),
        "t(4) with growth": lambda shape: 0.01 + 0.014 * random.standard_t(4, shape),
    }
    for name, draw in shocks.items():
        panel = panel_of(draw((60, banks)))
        for p in (P,) if quick else (P, 0.99):
            yield Result(f"Known truth, {name}: exceeded at {p:.0%}", _exceeded(panel, p).mean(), high=1 - p)
        falls = -np.expm1(draw((200_000,)))
        path = downside_volatility(falls, np.arange(len(falls) + 1.0))
        truth = Rule.of(P, 2).multiple * float(value_at_risk(path, P))
        for months in (60,) if quick else (24, 60, 180):
            rows = _indices(panel_of(draw((months, banks))), check=True)
            held = ((rows["low"] <= truth) & (truth <= rows["high"])).mean()
            trial = f"Known truth, {name}, {months} months: "
            yield Result(trial + "the range holds it", held, low=0.8, form=".0%")
            yield Result(trial + "median High over Low", (rows["high"] / rows["low"]).median(), form=".2f")


def _growth(banks: int) -> Iterator[Result]:
    for noise in (0.01, 0.02):
        changes = 0.04 + noise * generator(_SEED, 2).standard_normal((60, banks))
        growing, falling = (_indices(panel_of(each, 0.08), paper=True) for each in (changes, -changes[::-1]))
        yield Result(
            f"Growth of 4% a month, standard deviation {noise:.0%}: median index over that of the reverse",
            (growing["value"] / falling["value"]).median(),
            high=1 / 3,
            paper=(growing["paper"] / falling["paper"]).median(),
            form=".2f",
        )


def _jump(banks: int) -> Result:
    """Measure the move at the 100th return. A switch of model would far exceed an ordinary month's 1%."""
    panel = panel_of(0.01 + 0.014 * generator(_SEED, 3).standard_t(4, (101, banks)), 0.04)
    before, after = (_indices(each, paper=True) for each in (panel.iloc[:-banks], panel))
    moves = (after[["value", "paper"]] / before[["value", "paper"]] - 1).abs().median()
    return Result("Median jump at the 100th return", moves["value"], high=0.05, paper=moves["paper"])


def real_data(folder: Path, quick: bool) -> Iterator[Result]:
    rows = pd.read_csv(folder / "liquidity" / "ecuador_cooperatives_monthly.csv", dtype=str)
    columns = Columns("available_funds_11", "liabilities_2", "deposits_21")
    banks = read_banks(as_grid([list(rows.columns), *rows.fillna("").to_numpy().tolist()]), columns).banks
    years = pd.concat([_december(banks, year, quick) for year in range(2020, 2025)])
    followed, paper = years.dropna(subset="worst"), not quick
    large = followed["worst"] > _LARGE_FALL

    def unmeasured(column: str) -> float:
        return float(years["liabilities"][years[column].isna()].sum() / years["liabilities"].sum())

    def auc(column: str) -> float:
        score = followed[column].fillna(0)
        return float(mannwhitneyu(score[large], score[~large]).statistic / (large.sum() * (~large).sum()))

    def exceeded(column: str) -> float:
        known = followed.dropna(subset=column)
        return float((known["next"] > known[column]).mean())

    yield Result("Cooperatives: bank-years followed for 12 months", len(followed), form=".0f")
    yield Result("Cooperatives: falls over 10% of liabilities among them", large.sum(), form=".0f")
    for trial, measure, low, high, form in (
        ("liabilities with no required index, given 24 dates", unmeasured, -np.inf, 0, ".0%"),
        ("ranking of those falls, as AUC", auc, 0.7, np.inf, ".2f"),
        ("January's outflow beyond the required index", exceeded, -np.inf, 1 - P, ".2%"),
    ):
        yield Result(
            f"Cooperatives: {trial}", measure("value"), low, high, measure("paper") if paper else None, form
        )
    if not quick:
        for p in (P, 0.99):
            beyond = _exceeded(_frame(banks), p)
            yield Result(f"Cooperatives, every month: exceeded at {p:.0%}", beyond.mean(), high=1 - p)
            by_month = beyond.groupby("date").mean()
            yield Result(
                f"Cooperatives: the worst month at {p:.0%}, {by_month.idxmax():%Y-%m}", by_month.max()
            )
    yield from _argentina(folder, quick)


def _frame(banks: tuple[Bank, ...]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "date": np.concatenate([bank.dates for bank in banks]),
            "bank": np.repeat([bank.name for bank in banks], [len(bank.dates) for bank in banks]),
            "liquid_assets": np.concatenate([bank.liquid_assets for bank in banks]),
            "liabilities": np.concatenate([bank.liabilities for bank in banks]),
            "deposits": np.concatenate([bank.balances[:, 0] for bank in banks]),
        }
    )


def _december(banks: tuple[Bank, ...], year: int, quick: bool) -> pd.DataFrame:
    """Return each bank's two required indices, its fall in January, and its worst fall of the next year."""
    day = date(year, 12, 31)
    known = select(banks, None, day, "as_given")
    known = tuple(
        bank for bank in known if len(bank.dates) >= _LEAST_DATES and bank.dates[-1] == np.datetime64(day)
    )
    table = _indices(_frame(known))[["value", "paper"]]
    if not quick:
        for each in assess_banks(fit_banks(known, Model()), 2, (P,), _PAPER_SCENARIOS, DEFAULT_SEED):
            if each.shortfall and each.shortfall.required_indices:
                table.loc[each.fitted.bank.name, "paper"] = each.shortfall.required_indices[P].value
    later = {
        bank.name: bank for bank in select(banks, date(year + 1, 1, 1), date(year + 1, 12, 31), "as_given")
    }
    outcomes = {}
    for bank in known:
        outcomes[bank.name] = {"liabilities": bank.liabilities[-1]}
        if bank.name in later and len(later[bank.name].dates) == 12:
            falls = (bank.balances[-1, 0] - later[bank.name].balances[:, 0]) / bank.liabilities[-1]
            outcomes[bank.name] |= {"next": falls[0], "worst": falls.max()}
    return table.join(pd.DataFrame(outcomes).T)


def _argentina(folder: Path, quick: bool) -> Iterator[Result]:
    """Test on Argentina's deposits, which played no part in choosing the model."""
    rows = pd.read_csv(
        folder / "liquidity" / "argentina_deposits_daily.csv", index_col="date", parse_dates=True
    )
    deposits = rows[["current_accounts", "savings", "time_deposits"]].sum(axis=1, skipna=False)
    daily = pd.DataFrame(
        {"liquid_assets": rows["cash_in_banks"], "liabilities": deposits, "deposits": deposits}
    )
    daily = daily.dropna()
    for name, period in (("daily", "D"), ("weekly", "W"), ("monthly", "M"))[2 * quick :]:
        panel = daily.groupby(pd.DatetimeIndex(daily.index).to_period(period)).tail(1)
        beyond = _exceeded(panel)
        dates = ", ".join(f"{day:%Y-%m}" for day in beyond.index[beyond])
        yield Result(f"Argentina, {name}: exceeded, from {dates}", beyond.mean(), high=1 - P)
        yield Result(f"Argentina, {name}: the last required index", _indices(panel)["value"].iloc[0])
