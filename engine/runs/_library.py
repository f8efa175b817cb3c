"""The paper's main figures, for tables in pandas."""

from collections.abc import Iterable, Sequence

import pandas as pd

from engine import checks
from engine.runs._frames import banks_of, deposits_of, history_of
from engine.runs.aggregation import ranked, system_row
from engine.runs.past import Day, cut_at
from engine.runs.shortfall import PAPER_FACTOR, StressModel, simulate_shortfall, with_paper_levels
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.runs.system import Model, assess_banks, fit_banks, position
from engine.runs.table import Position, ReportDate
from engine.runs.volatility import VolatilityModel, fit_volatility
from engine.stats.estimate import Estimate
from engine.stats.garch import RISKMETRICS_DECAY
from engine.stats.headline import checked_level
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text, cautions_first, join

_TABLE_FIGURES = (
    *("liquid_assets", "liabilities", "index", "required_index", "required_index_se", "shortfall_share"),
    *("need", "need_se", "observed_stress", "stress_probability"),
)


def deposit_volatility(
    balances: pd.DataFrame | pd.Series,
    *,
    horizon: int = 1,
    method: str = "garch",
    decay: float = RISKMETRICS_DECAY,
) -> pd.Series:
    """Forecast, at each date, the volatility of one bank's total deposits (annex A2).

    Parameters
    ----------
    balances
        A column of balances for each kind of deposit, in any one unit of money. The dates are the index or
        a column `date`. Without dates, the oldest row comes first.
    horizon
        The number of rows that the volatility covers.
    method
        "garch" fits a SARIMA mean and a GARCH variance. "ewma" uses exponential weighting, which also
        serves a series of under 100 returns.
    decay
        The weight of the last variance in exponential weighting.

    Returns
    -------
    pandas.Series
        The standard deviation of the log change in deposits, as a fraction. `attrs["model"]` names the
        fitted models, and `attrs["notes"]` holds the warnings.

    Examples
    --------
    >>> balances = pd.Series([100.0, 102.0] * 10)
    >>> round(float(deposit_volatility(balances, method="ewma").iloc[-1]), 4)
    0.0198
    """
    deposits, index = deposits_of(balances)
    fit = fit_volatility(deposits, VolatilityModel(method, decay=decay))
    volatility = pd.Series(fit.combined(horizon), index[-len(fit.balances) :], name="volatility")
    volatility.attrs = {"model": fit.label, "notes": _sentences(fit.notes)}
    return volatility


def bank_shortfall(
    history: pd.DataFrame,
    *,
    p: float = 0.95,
    scenarios: int = DEFAULT_SCENARIOS,
    seed: int = DEFAULT_SEED,
    kernel: str = "gaussian",
    density: str = "joint",
    space: str = "levels",
    factor: float = PAPER_FACTOR,
) -> pd.DataFrame:
    """Simulate the liquid assets that one bank would lack in a stress, as `RAL_SHORTFALL` does.

    Parameters
    ----------
    history
        The columns `liquid_assets` and `liabilities`, in one unit of money, and `volatility`, as a fraction.
    p
        The confidence level.
    scenarios
        The number of stress scenarios to draw.
    seed
        The seed of the draws.
    kernel
        "gaussian", "square" or "epanechnikov".
    density
        "joint", "independent", "normal" or "gamma".
    space
        "levels" for a density of the three variables, or "ratio" for one of the index and the volatility.
    factor
        A stress is a liquidity index below this number of volatilities.

    Returns
    -------
    pandas.DataFrame
        Each figure's `value` and its simulation error `se`. The rows `shortfall` and `need` are amounts, and
        `required_index`, `stress_probability` and `observed_stress` are fractions. The first three are NaN
        where stress is too rare. `attrs["notes"]` holds the warnings.

    Examples
    --------
    >>> history = pd.DataFrame({"liquid_assets": 5.0, "liabilities": 100.0, "volatility": [0.04] * 10})
    >>> round(float(bank_shortfall(history).loc["shortfall", "value"]), 6)
    3.0
    """
    p, model, past = checked_level(p), StressModel(kernel, density, space, factor), history_of(history)
    result = simulate_shortfall(past, model.fit(past), factor, with_paper_levels(p), scenarios, seed)
    today = Position(past.liquid_assets[-1], past.liabilities[-1], result.required_indices.get(p))
    estimates = {
        "shortfall": result.amounts.get(p),
        "required_index": today.required,
        "need": today.need,
        "stress_probability": result.probability,
        "observed_stress": Estimate(result.observed_share, 0.0),
    }
    rows = [(each.value, each.se) if each else (None, None) for each in estimates.values()]
    figures = pd.DataFrame(rows, list(estimates), ["value", "se"], dtype="float64")
    figures.attrs = {"notes": _sentences(result.notes)}
    return figures


def shortfall_table(
    panel: pd.DataFrame,
    *,
    p: float = 0.95,
    report_date: Day = None,
    horizon: int = 1,
    deposits: str | Sequence[str] | None = None,
    method: str = "garch",
    kernel: str = "gaussian",
    density: str = "joint",
    space: str = "levels",
    factor: float = PAPER_FACTOR,
    scenarios: int = DEFAULT_SCENARIOS,
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Compute the paper's table 4.1 at one date, as `RAL_TABLE` does.

    Parameters
    ----------
    panel
        A row for each bank and date, as for `headline`.
    p
        The confidence level.
    report_date
        The date of the table. Later data is not used. By default it is the last date.
    deposits
        The columns of deposits. By default, those whose name holds "deposit".
    horizon, method
        As for `deposit_volatility`.
    kernel, density, space, factor, scenarios, seed
        As for `bank_shortfall`. Each bank's own seed comes from `seed` and its name.

    Returns
    -------
    pandas.DataFrame
        A row for each bank, with the largest shortfall first, and a last row `system`. `liquid_assets`,
        `liabilities` and `need` are amounts, and the other figures are fractions. A column ending in `_se` is
        a simulation error. A bank that cannot be measured has NaN, and the reason in `notes`.

    Examples
    --------
    >>> shortfall_table(panel, p=0.99).loc["system", "need"]  # doctest: +SKIP
    """
    p, seed = checked_level(p), checks.whole("seed", seed, 0)
    model = Model(VolatilityModel(method), StressModel(kernel, density, space, factor), horizon)
    banks = cut_at(banks_of(panel, deposits), report_date, "report_date")
    when = ReportDate.on_or_before(banks, None)
    assessed = assess_banks(fit_banks(banks, model), factor, with_paper_levels(p), scenarios, seed)
    rows: list[dict[str, object]] = []
    for bank in ranked(assessed, when, p):
        row: dict[str, object] = {"bank": bank.fitted.bank.name, "notes": _sentences(bank.notes)}
        row |= _position_figures(position(bank, when, p))
        if result := bank.shortfall:
            row |= _with_error("required_index", result.required_indices.get(p))
            row |= {"observed_stress": result.observed_share, "stress_probability": result.probability.value}
        rows.append(row)
    row = {"bank": "system", "notes": ""}
    if system := system_row(assessed, when, p):
        row |= _position_figures(system.position) | _with_error(
            "need", system.need if system.measured else None
        )
    table = pd.DataFrame([*rows, row], columns=["bank", *_TABLE_FIGURES, "notes"])
    return table.astype(dict.fromkeys(_TABLE_FIGURES, "float64")).set_index("bank")


def _position_figures(held: Position | None) -> dict[str, object]:
    if held is None:
        return {}
    return {
        "liquid_assets": held.liquid_assets,
        "liabilities": held.liabilities,
        "index": held.index,
        "shortfall_share": held.gap,
        **_with_error("required_index", held.required),
        **_with_error("need", held.need),
    }


def _with_error(name: str, estimate: Estimate[float] | None) -> dict[str, object]:
    return {name: estimate.value, f"{name}_se": estimate.se} if estimate else {}


def _sentences(notes: Iterable[Text]) -> str:
    return join(cautions_first(notes)).en
