"""The deposit-run headline, for a panel in pandas."""

from collections.abc import Sequence

import pandas as pd

from engine import checks
from engine.runs._frames import banks_of
from engine.runs.outflows import Rule
from engine.runs.paper import with_paper
from engine.runs.past import DatedPanel, Day, check_balances_as_of
from engine.runs.requirement import measure, span_of
from engine.runs.shortfall import PAPER_FACTOR, StressModel, with_paper_levels
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.runs.system import Assessed, Model, assess_banks, fit_banks
from engine.stats.headline import Headline, checked_level
from engine.stats.horizon import Horizon
from engine.stats.montecarlo import DEFAULT_SEED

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
    p, seed = checked_level(p), checks.whole("seed", seed, 0)
    checks.number("factor", factor, above=0, at_most=MOST_FACTOR)
    check = bool(checks.one_of("check", check, (True, False)))
    checks.one_of("paper", paper, (True, False, None))
    if balances_as_of is not None:
        check_balances_as_of(check, paper)
        paper = False
    dated = DatedPanel.of(
        banks_of(panel, deposits), as_of=as_of, window_as_of=window_as_of, balances_as_of=balances_as_of
    )
    banks = dated.banks
    span = span_of(banks, horizon)
    model = Model(stress=StressModel(factor=factor), horizon=span.rows)

    def assess() -> tuple[Assessed, ...]:
        return assess_banks(fit_banks(banks, model), factor, with_paper_levels(p), DEFAULT_SCENARIOS, seed)

    result = measure(banks, span, Rule.of(p, factor), check, seed, later=dated.later, held=dated.held)
    return with_paper(result, banks, model, assess, True if check and paper is None else paper)
