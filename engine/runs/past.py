"""The headline at a past date: the panel as it stood then, and the outflows that followed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError
from engine.runs import calendar
from engine.runs.outflows import Outflows, period_end
from engine.runs.panel import Bank, all_dates, select
from engine.runs.volatility import total_deposits
from engine.stats.headline import rows_up_to
from engine.stats.horizon import Span

Day = date | str | None

_LEAST_COVERED = 0.95


@dataclass(frozen=True)
class DatedPanel:
    """A panel cut at the headline's date.

    `banks` give the risk estimate. `later` holds the same banks with the dates that followed, and `held`
    holds them cut at the date of the balances. Each of those two is empty unless it was asked for.
    """

    banks: tuple[Bank, ...]
    later: tuple[Bank, ...] = ()
    held: tuple[Bank, ...] = ()

    @classmethod
    def of(
        cls,
        banks: tuple[Bank, ...],
        frequency: str = "as_given",
        *,
        as_of: Day = None,
        window_as_of: Day = None,
        balances_as_of: Day = None,
    ) -> "DatedPanel":
        """Cut the banks at each date, and only then keep the last date of each week or month."""
        whole = select(banks, None, None, frequency)
        known = cut_at(banks, as_of, "as_of")
        cut = whole if as_of is None else select(known, None, None, frequency)
        if window_as_of is not None:  # the model uses all of the history, so this date is only checked
            cut_at(known, window_as_of, "window_as_of")
        if balances_as_of is not None:
            held = cut_at(known, balances_as_of, "balances_as_of")
            return cls(cut, held=select(held, None, None, frequency))
        if as_of is None:
            return cls(cut)
        by_name = {bank.name: bank for bank in whole}
        return cls(cut, later=tuple(_continued(bank, by_name[bank.name]) for bank in cut))


def cut_at(banks: tuple[Bank, ...], day: Day, name: str) -> tuple[Bank, ...]:
    """Return the banks up to a day, if one is given. An error calls that day `name`."""
    if day is None:
        return banks
    dates = pd.DatetimeIndex(all_dates(banks))
    return select(banks, None, dates[rows_up_to(dates, day, name) - 1].date(), "as_given")


def check_balances_as_of(check: bool, paper: bool | None) -> None:
    """Refuse what cannot be computed on the balances of another date."""
    if check or paper:
        raise InputError(
            "balances_as_of gives no range, backtest or paper's figure; set check and paper to no.",
            "balances_as_of no da rango, backtest ni cifra del artículo; ponga comprobar y artículo en no.",
        )


def outcomes_after(
    banks: Sequence[Bank], later: Sequence[Bank], span: Span, grace: int
) -> tuple[dict[str, Floats], Floats | None]:
    """Return the outcomes of the two figures after the last date of `banks`, by bank and for the system.

    They are measured as in the backtest. A bank whose data do not cover the horizon has no entry, and the
    system's outcome covers the banks that report at both ends. There is none if those held under 95% of the
    liabilities, since a bank that stops reporting may be the very one that suffered a run.
    """
    by_name = {bank.name: bank for bank in later}
    longer = [by_name[bank.name].keep(by_name[bank.name].usable) for bank in banks]
    days = calendar.common_dates([bank.dates for bank in longer], grace)
    today = int(np.searchsorted(days, max(bank.dates[-1] for bank in banks)))
    common_end = period_end(pd.DatetimeIndex(days), span, today)
    own, amounts, size = {}, np.zeros(2), 0.0
    for known, bank in zip(banks, longer, strict=True):
        start = len(known.dates) - 1
        outflows = Outflows.of(bank, total_deposits(bank.deposits)[0], span)
        if (end := period_end(pd.DatetimeIndex(bank.dates), span, start)) is not None:
            own[bank.name] = outflows.outcomes(start, end)
        if common_end is None:
            continue
        end = int(calendar.rows_at(bank.dates, days[[common_end]], grace)[0])
        if end > start:
            amounts += bank.liabilities[start] * outflows.outcomes(start, end)
            size += bank.liabilities[start]
    covered = size >= _LEAST_COVERED * sum(bank.liabilities[-1] for bank in banks)
    return own, amounts / size if size and covered else None


def _continued(cut: Bank, whole: Bank) -> Bank:
    """Append the later dates to a bank. Its last date may lie within a month, which `whole` would skip."""
    after = whole.keep(whole.dates > cut.dates[-1])
    return replace(
        cut,
        dates=np.concatenate([cut.dates, after.dates]),
        liquid_assets=np.concatenate([cut.liquid_assets, after.liquid_assets]),
        liabilities=np.concatenate([cut.liabilities, after.liabilities]),
        balances=np.concatenate([cut.balances, after.balances]),
    )
