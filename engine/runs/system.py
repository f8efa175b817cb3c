"""Runs the paper's method on every bank of a panel. One bank's failure does not stop the others."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest

import numpy as np
from scipy.special import ndtri

from engine import checks
from engine.errors import FitError, InputError, RiskbookError
from engine.runs.history import History
from engine.runs.panel import Bank
from engine.runs.shortfall import Density, Shortfall, StressModel, check_simulation, simulate_shortfall
from engine.runs.table import Position, ReportDate
from engine.runs.volatility import DepositVolatility, VolatilityModel, fit_volatility
from engine.stats.montecarlo import run_tasks
from engine.text import Text

MEASURES = ("deviation", "var")
VAR_LEVEL = 0.95  # the paper's 1.65


@dataclass(frozen=True)
class Model:
    """The settings of the paper's method.

    The density's third variable is the volatility over `horizon` periods. With `measure="var"` it is the 95%
    VaR of annex A6.
    """

    volatility: VolatilityModel = field(default_factory=VolatilityModel)
    stress: StressModel = field(default_factory=StressModel)
    horizon: int = 1
    measure: str = "deviation"

    def __post_init__(self) -> None:
        checks.whole("horizon", self.horizon)
        checks.one_of("measure", self.measure, MEASURES)


@dataclass(frozen=True)
class Fitted:
    """A bank with its fitted models. If a step failed, its field and the later ones are `None`."""

    bank: Bank
    volatility: DepositVolatility | None = None
    history: History | None = None
    density: Density | None = None
    failure: Text | None = None


@dataclass(frozen=True)
class Assessed:
    """A fitted bank with the seed and the result of its simulation."""

    fitted: Fitted
    seed: int
    shortfall: Shortfall | None

    @property
    def notes(self) -> tuple[Text, ...]:
        volatility, failure = self.fitted.volatility, self.fitted.failure
        return (
            *([failure] if failure else []),
            *(self.shortfall.notes if self.shortfall else ()),
            *(volatility.notes if volatility else ()),
        )


def bank_seed(seed: int, name: str) -> int:
    """Return a bank's own seed, which is short enough for a cell.

    It depends only on the run's seed and the bank's name, so adding other banks does not change its draws.
    """
    seed = checks.whole("seed", seed, 0)
    return int.from_bytes(hashlib.sha256(f"{seed}:{name}".encode(errors="replace")).digest()[:4])


def bank_history(
    bank: Bank, model: Model, volatility: DepositVolatility | None = None
) -> tuple[History, DepositVolatility]:
    """Return a bank's three variables and its volatility model.

    Pass `volatility` to reuse a model that was fitted for another horizon or density.
    """
    if bank.fault:
        raise InputError.of(bank.fault)
    volatility = volatility or fit_volatility(bank.deposits, model.volatility)
    third = volatility.combined(model.horizon) * (float(ndtri(VAR_LEVEL)) if model.measure == "var" else 1)
    kept = slice(-len(third), None)
    return History(bank.liquid_assets[kept], bank.liabilities[kept], third, bank.dates[kept]), volatility


def fit_bank(model: Model, bank: Bank, volatility: DepositVolatility | None = None) -> Fitted:
    fitted = Fitted(bank)
    try:
        history, volatility = bank_history(bank, model, volatility)
        fitted = Fitted(bank, volatility, history)
        return replace(fitted, density=model.stress.fit(history))
    except RiskbookError as error:
        return replace(fitted, failure=error.text)
    except (ArithmeticError, np.linalg.LinAlgError):
        broke = Text(
            "The calculation broke down; check the size and spread of this bank's figures.",
            "El cálculo falló; revise el tamaño y la dispersión de las cifras de este banco.",
        )
        return replace(fitted, failure=broke)


def _fit_pair(model: Model, pair: tuple[Bank, DepositVolatility | None]) -> Fitted:
    return fit_bank(model, *pair)


def fit_banks(
    banks: tuple[Bank, ...], model: Model, volatilities: Sequence[DepositVolatility | None] = ()
) -> tuple[Fitted, ...]:
    """Fit every bank. If all of them fail, raise the first one's error."""
    fitted = tuple(run_tasks(partial(_fit_pair, model), list(zip_longest(banks, volatilities))))
    if all(each.failure for each in fitted):
        raise FitError.of(fitted[0].failure or Text("", "")).at(fitted[0].bank.name)
    return fitted


def assess_banks(
    fitted: tuple[Fitted, ...], factor: float, levels: tuple[float, ...], scenarios: int, seed: int
) -> tuple[Assessed, ...]:
    """Simulate the shortfall of every bank that has a density."""
    check_simulation(factor, levels, scenarios, seed)
    simulate = partial(_simulate_bank, factor, levels, scenarios)
    banks = [(each.history, each.density, bank_seed(seed, each.bank.name)) for each in fitted]
    # A single bank is simulated directly, so that its chunks of scenarios can use all the workers.
    results = [simulate(banks[0])] if len(banks) == 1 else run_tasks(simulate, banks)
    return tuple(
        Assessed(each, own_seed, result)
        for each, (*_, own_seed), result in zip(fitted, banks, results, strict=True)
    )


def position(bank: Assessed, when: ReportDate, p: float) -> Position | None:
    """Return a bank's balance sheet at a date beside its required index, if it has a balance then."""
    checks.probability("p", p)
    return when.position(bank.fitted.bank, bank.shortfall.required_indices.get(p) if bank.shortfall else None)


def known_positions(
    banks: Sequence[Assessed], when: ReportDate, p: float
) -> list[tuple[Shortfall, Position]]:
    """Return the banks in the system's amounts: those with a required index, or with no observed stress."""
    return [
        (result, held)
        for bank in banks
        if (result := bank.shortfall) and (result.amounts or not result.observed)
        if (held := position(bank, when, p))
    ]


def _simulate_bank(
    factor: float, levels: tuple[float, ...], scenarios: int, bank: tuple[History | None, Density | None, int]
) -> Shortfall | None:
    history, density, seed = bank
    if history is None or density is None:
        return None
    return simulate_shortfall(history, density, factor, levels, scenarios, seed)
