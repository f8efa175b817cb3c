"""The deposit-run headline, for a panel in pandas."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.runs.accounts import REQUIRED_ITEMS
from engine.runs.outflows import Rule
from engine.runs.panel import LONE_BANK, Bank
from engine.runs.paper import with_paper
from engine.runs.past import DatedPanel, Day, check_balances_as_of
from engine.runs.requirement import measure, span_of
from engine.runs.shortfall import PAPER_FACTOR, StressModel, with_paper_levels
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.runs.system import Assessed, Model, assess_banks, fit_banks
from engine.stats.headline import Headline, by_date, checked_level
from engine.stats.horizon import Horizon
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text

MOST_FACTOR = 100


def headline(
    panel: pd.DataFrame,
    *,
    p: float = 0.95,
    horizon: str | Horizon | None = None,
    check: bool = True,
    paper: bool | None = None,
    deposits: str | Sequence[str] | None = None,
    factor: float = PAPER_FACTOR,
    seed: int = DEFAULT_SEED,
    as_of: Day = None,
    window_as_of: Day = None,
    balances_as_of: Day = None,
) -> Headline:
    """Estimate the liquidity index that each bank, and the system, needs against a run on its deposits.

    Parameters
    ----------
    panel
        A row for each bank and date, at any frequency: `date` (or a date index), `bank` (optional for one
        bank), `liquid_assets`, `liabilities`, and a column for each kind of deposit.
    p
        The confidence level.
    horizon
        A label such as "1M", the default, "2W" or "10BD".
    check
        Whether to add the range and the backtest.
    paper
        Whether to add the paper's figures. By default they come with `check`, or if the panel is small.
    deposits
        The columns of deposits. By default, those whose name holds "deposit".
    factor
        The number of volatilities in the required index, at a confidence of up to 95%.
    seed
        The seed of the range, and of the paper's scenarios.
    as_of
        The last date to use. Each row's `outcome` is then the outflow that followed, over liabilities.
    window_as_of
        Accepted as in every headline. It changes nothing, because this model uses the whole history.
    balances_as_of
        Applies the latest risk estimate to the balance sheets of this earlier date. It needs `check=False`.

    Returns
    -------
    Headline
        The figures `required_index` and `need` of each bank and of `total`, as shares of liabilities.

    Examples
    --------
    >>> headline(panel, p=0.99).table  # doctest: +SKIP
    """
    p = checked_level(p)
    if balances_as_of is not None:
        check_balances_as_of(check, paper)
        paper = False
    dated = DatedPanel.of(
        _banks(panel, deposits), as_of=as_of, window_as_of=window_as_of, balances_as_of=balances_as_of
    )
    banks = dated.banks
    if not isinstance(factor, Real) or not 0 < factor <= MOST_FACTOR:
        raise InputError(
            f"factor: a number above 0 and up to {MOST_FACTOR} is needed, not {factor}.",
            f"factor: se necesita un número mayor que 0 y de hasta {MOST_FACTOR}, no {factor}.",
        )
    span = span_of(banks, horizon)
    model = Model(stress=StressModel(factor=factor), horizon=span.rows)

    def assess() -> tuple[Assessed, ...]:
        return assess_banks(fit_banks(banks, model), factor, with_paper_levels(p), DEFAULT_SCENARIOS, seed)

    result = measure(banks, span, Rule.of(p, factor), check, seed, later=dated.later, held=dated.held)
    return with_paper(result, banks, model, assess, True if check and paper is None else paper)


def _banks(panel: pd.DataFrame, deposits: str | Sequence[str] | None) -> tuple[Bank, ...]:
    if not isinstance(panel, pd.DataFrame) or panel.empty:
        raise InputError(
            "panel: a pandas DataFrame with a row for each bank and date is needed.",
            "panel: se necesita un DataFrame de pandas con una fila por banco y fecha.",
        )
    frame = panel.reset_index([name for name in panel.index.names if name and name not in panel.columns])
    if deposits is None:
        deposits = [name for name in frame.columns if "deposit" in str(name).lower()]
    kinds = [deposits] if isinstance(deposits, str) else list(deposits) or ["deposits"]
    if missing := [name for name in (*REQUIRED_ITEMS, *kinds) if name not in frame.columns]:
        raise InputError(
            f'panel: no column is named "{missing[0]}".', f'panel: ninguna columna se llama "{missing[0]}".'
        )
    if "date" in frame.columns:
        frame = frame.set_index("date")
    if pd.api.types.is_numeric_dtype(frame.index):
        raise InputError(
            'panel: a column "date" of dates is needed.', 'panel: falta la columna "date" con fechas.'
        )
    names = frame["bank"] if "bank" in frame.columns else pd.Series(LONE_BANK, frame.index)
    if names.isna().any():
        row = int(names.isna().argmax()) + 1
        raise InputError(f"panel: row {row} has no bank.", f"panel: la fila {row} no tiene banco.")
    groups = frame[[*REQUIRED_ITEMS, *kinds]].groupby(names.astype(str).to_numpy())
    return tuple(_bank(str(name), own, tuple(map(str, kinds))) for name, own in groups)


def _bank(name: str, rows: pd.DataFrame, kinds: tuple[str, ...]) -> Bank:
    """A repeated date is blanked, as in a sheet, so that it does not stop the other banks."""
    marked = rows.set_axis(range(rows.shape[1]), axis=1).assign(repeated=rows.index.duplicated(keep=False))
    try:
        frame = by_date(marked[~rows.index.duplicated()])
    except InputError as error:
        raise error.at(name) from None
    figures = np.where(frame[["repeated"]] > 0, np.nan, frame.to_numpy()[:, :-1])
    dates = frame.index.to_numpy("datetime64[D]")
    wrong = ~np.isfinite(figures).all(axis=1)
    why = Text("a balance is blank or repeated.", "un saldo está en blanco o repetido.")
    faults = tuple((day, why.prefixed(str(day))) for day in dates[wrong])
    return Bank(name, dates, figures[:, 0], figures[:, 1], kinds, figures[:, 2:], faults)
