"""The thesis's main figures, from pandas objects."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine import checks
from engine.errors import InputError
from engine.liquidity.actual import ANNEX_A, IndexFormulas, actual_index
from engine.liquidity.margins import THESIS_FAMILIES
from engine.liquidity.model import Specification, fit_model
from engine.liquidity.regulatory import HORIZON, MULTIPLES, WINDOW, volatilities
from engine.liquidity.simulation import LEVELS, SCENARIOS, contributions, simulate
from engine.stats.accounts import AccountFormula, account_codes
from engine.stats.headline import by_date, checked_level
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text, cautions_first

_LINES = ["first_line", "second_line"]


def compare_methods(
    balances: pd.DataFrame | pd.Series,
    *,
    horizon: int = HORIZON,
    window: int = WINDOW,
    first_multiple: float = MULTIPLES[0],
    second_multiple: float = MULTIPLES[1],
    first_p: float = LEVELS[0],
    second_p: float = LEVELS[1],
    estimator: str = "spearman",
    copula: str = "gaussian",
    families: Sequence[str] = THESIS_FAMILIES,
    scenarios: int = SCENARIOS,
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Compute the liquidity that each of the thesis's three methods requires (tables 5.20 to 5.22).

    Parameters
    ----------
    balances
        Daily balances indexed by date, with a column for each funding source. Every column is taken as a
        source, so leave out totals and subtract subaccounts from their parents first.
    horizon
        The rows between the two balances of a change.
    window
        How many of the latest balances the weighted-volatility and VaR methods use.
    first_multiple, second_multiple
        The standard deviations that those two methods require for each line.
    first_p, second_p
        The copula method's confidence level for each line.
    estimator
        How the copula's matrix is estimated: "spearman", "kendall", "ml" or "cml".
    copula
        "gaussian" or "t".
    families
        The distributions to try for each source, such as "normal", "logistic", "cauchy" and "t".
    scenarios, seed
        The number of simulated scenarios, and their seed.

    Returns
    -------
    DataFrame
        The rows `volatility`, `var` and `copula`. `first_line` and `second_line` are log changes of total
        funding, the `_amount` columns are in the unit of the balances, and the `_se` columns are the
        copula's simulation errors. `attrs["notes"]` lists any cautions and notes.

    Examples
    --------
    >>> compare_methods(deposits, horizon=21).loc["copula", "second_line"]  # doctest: +SKIP
    """
    frame, chosen = by_date(balances), Specification(horizon, estimator, copula, families)
    multiples = [
        checks.number("first_multiple", first_multiple, above=0),
        checks.number("second_multiple", second_multiple, above=0),
    ]
    levels, spread = _levels(first_p, second_p), volatilities(frame, horizon, window)
    model, _ = fit_model(frame, chosen)
    outflows = simulate(model, levels, scenarios, seed)
    ratios = [*np.outer([spread.weighted, spread.diversified], multiples), outflows.quantiles]
    errors = [[np.nan] * 2, [np.nan] * 2, outflows.errors]
    methods = pd.Index(["volatility", "var", "copula"], name="method")
    return _table(methods, ratios, errors, model.funding, [*spread.notes, *model.notes, *outflows.notes])


def source_contributions(
    balances: pd.DataFrame | pd.Series,
    *,
    horizon: int = HORIZON,
    first_p: float = LEVELS[0],
    second_p: float = LEVELS[1],
    estimator: str = "spearman",
    copula: str = "gaussian",
    families: Sequence[str] = THESIS_FAMILIES,
    scenarios: int = SCENARIOS,
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Split the copula method's requirement among the funding sources.

    Parameters
    ----------
    balances, horizon, first_p, second_p, estimator, copula, families, scenarios, seed
        As in `compare_methods`.

    Returns
    -------
    DataFrame
        A row for each source, with the columns and notes of `compare_methods`. The ratios and the amounts
        add up to the copula method's.

    Examples
    --------
    >>> source_contributions(deposits)["second_line_amount"].idxmax()  # doctest: +SKIP
    """
    levels = _levels(first_p, second_p)
    model, _ = fit_model(by_date(balances), Specification(horizon, estimator, copula, families))
    outflows = simulate(model, levels, scenarios, seed)
    found, sources = contributions(model, outflows), pd.Index(model.names, name="source")
    return _table(sources, found.parts.T, found.errors.T, model.funding, [*model.notes, *outflows.notes])


def structural_index(trial_balance: pd.Series, formulas: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Compute the actual index of annex A: liquid assets over callable liabilities.

    Parameters
    ----------
    trial_balance
        The balances of one date, indexed by account code, with liabilities positive.
    formulas
        Account formulas such as "11 - 1105" that replace those of annex A. The keys are `first_numerator`,
        `first_denominator`, `second_numerator` and `second_denominator`.

    Returns
    -------
    DataFrame
        The rows `first_line` and `second_line`. `liquid_assets` and `liabilities` are in the unit of the
        balances, and `index` is their ratio. `attrs["notes"]` lists any cautions and absent accounts.

    Examples
    --------
    >>> structural_index(pd.Series({"11": 30.0, "2101": 150.0, "2104": 50.0}))["index"].tolist()
    [0.2, 0.15]
    """
    if not isinstance(trial_balance, pd.Series):
        raise InputError(
            "trial_balance: a pandas Series of balances by account code is needed.",
            "trial_balance: se necesita una Series de pandas con los saldos por código de cuenta.",
        )
    chosen = dict(vars(ANNEX_A))
    for name, formula in (formulas or {}).items():
        chosen[checks.one_of("formulas", name, chosen)] = AccountFormula.parse(str(formula))
    written = list(map(str, trial_balance.index))
    codes, balances = account_codes(written), {}
    for text, balance in zip(written, trial_balance, strict=True):
        if (code := codes[text]) is None or code in balances:
            raise InputError(
                f'trial_balance: "{text}" is not an account code, or is repeated.',
                f'trial_balance: "{text}" no es un código de cuenta, o está repetido.',
            )
        balances[code] = balance
    found = actual_index(balances, IndexFormulas(**chosen))
    rows = [
        (found.first_numerator, found.first_denominator, found.first_line),
        (found.second_numerator, found.second_denominator, found.second_line),
    ]
    return _noted(pd.DataFrame(rows, _LINES, ["liquid_assets", "liabilities", "index"]), found.notes)


def _levels(first_p: float, second_p: float) -> tuple[float, float]:
    return checked_level(first_p, "first_p"), checked_level(second_p, "second_p")


def _table(
    index: pd.Index, ratios: ArrayLike, errors: ArrayLike, funding: float, notes: Sequence[Text]
) -> pd.DataFrame:
    columns = [line + ending for ending in ("", "_amount", "_se") for line in _LINES]
    return _noted(
        pd.DataFrame(np.hstack([ratios, np.multiply(ratios, funding), errors]), index, columns), notes
    )


def _noted(table: pd.DataFrame, notes: Sequence[Text]) -> pd.DataFrame:
    table.attrs["notes"] = [note.en for note in cautions_first(notes)]
    return table
