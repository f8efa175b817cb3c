"""The thesis's figures from a pandas Series of returns. Each call is named after its worksheet function."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.market.forecasts import REFIT, daily_forecasts
from engine.market.losses import Losses
from engine.market.models import COMPARED, Method, fit_model
from engine.market.tail import ParetoTail, TailCount, fit_tail
from engine.stats.headline import by_date, checked_level
from engine.stats.samples import finite_series
from engine.text import join


def pareto_fit(returns: pd.Series, tail_count: TailCount = None, *, unbiased: bool = False) -> ParetoTail:
    """Fit the thesis's Pareto tail to the largest standardised losses.

    Parameters
    ----------
    returns
        Returns in any unit, indexed by date or oldest first. NaN is a day without a quote.
    tail_count
        How many of the largest losses to fit, or "auto" for the count with the least error of fit (ASAE).
        The default is a tenth of the losses.
    unbiased
        Whether to correct the small-sample bias of alpha.

    Returns
    -------
    ParetoTail
        Its `alpha` is the tail index, and its `theta` is the threshold in standard deviations. `var(p)` and
        `es(p)` are losses in the unit of the returns, and `notes(p)` lists any doubts about them.

    Examples
    --------
    >>> pareto_fit(prices["ipc"].dropna().pct_change(), 181).var(0.99)  # doctest: +SKIP
    """
    return fit_tail(Losses.of(_returns(returns)[1]), tail_count, unbiased=unbiased)


def var_compare(
    returns: pd.Series,
    p: float = 0.99,
    methods: Method | Sequence[Method] = COMPARED,
    *,
    tail_count: TailCount = None,
    unbiased: bool = False,
) -> pd.DataFrame:
    """Estimate the one-period VaR and ES by several models.

    Parameters
    ----------
    returns
        Returns in any unit, indexed by date or oldest first. NaN is a day without a quote.
    p
        The confidence level.
    methods
        Any of "pareto", "garch", "gpd", "historical", "normal" and "printed", the thesis's own formula.
    tail_count, unbiased
        As in `pareto_fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each method, with `var` and `es` as losses in the unit of the returns, and `notes`. An ES
        that does not exist is NaN, and the notes say why.

    Examples
    --------
    >>> var_compare(prices["ipc"].dropna().pct_change(), 0.99, ["pareto", "garch"])  # doctest: +SKIP
    """
    values, level = _returns(returns)[1], np.array(checked_level(p))
    names = [methods] if isinstance(methods, str) else list(methods)
    rows = []
    for method in names:
        model = fit_model(values, method, tail_count, unbiased=unbiased)
        notes = list(model.notes(level))
        try:
            es = float(model.es(level))
        except FitError as error:
            es, notes = np.nan, [error.text, *notes]
        rows.append((float(model.var(level)), es, join(notes).en))
    return pd.DataFrame(rows, pd.Index(names, name="method"), ["var", "es", "notes"])


def var_forecasts(
    returns: pd.Series,
    p: float = 0.99,
    method: Method = "pareto",
    *,
    tail_count: TailCount = None,
    unbiased: bool = False,
    window: int | None = None,
    refit: int = REFIT,
) -> pd.DataFrame:
    """Forecast each past day's VaR and ES from the days before it alone.

    Parameters
    ----------
    returns
        Returns in any unit, indexed by date or oldest first. NaN is a day without a quote.
    p
        The confidence level.
    method, tail_count, unbiased
        As in `var_compare`.
    window
        The returns behind each fit. The default is 1,000, or half of a shorter history.
    refit
        The days between fits. The volatility of "garch" is updated every day.

    Returns
    -------
    pandas.DataFrame
        A row for each day that was forecast, with `loss`, `var` and `es` in the unit of the returns, and
        `exception`. `attrs["notes"]` lists any doubts. `engine.stats.backtest.evaluate` tests the forecasts.

    Examples
    --------
    >>> var_forecasts(prices["ipc"].dropna().pct_change(), method="garch")  # doctest: +SKIP
    """
    dates, values = _returns(returns)
    made = daily_forecasts(values, checked_level(p), method, tail_count, window, refit, unbiased=unbiased)
    es = np.nan if made.es is None else made.es
    columns = {"loss": made.losses, "var": made.var, "es": es, "exception": made.losses > made.var}
    table = pd.DataFrame(columns, dates[made.days])
    table.attrs["notes"] = [note.en for note in made.notes]
    return table


def _returns(given: pd.Series) -> tuple[pd.Index, Floats]:
    frame = by_date(given)
    values = finite_series("returns", frame.iloc[:, 0] if frame.shape[1] == 1 else frame)
    if len(values) and values.min() >= 0:
        raise InputError(
            "returns: none is negative, so these look like prices; pass `prices.pct_change()`.",
            "returns: ninguno es negativo, así que parecen precios; use `prices.pct_change()`.",
        )
    return frame.index, values
