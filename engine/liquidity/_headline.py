"""The liquidity headline: the share of funding that could leave, its range, and its backtest."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import FitError, InputError, RiskbookError
from engine.liquidity.funding import place, refuse_gaps
from engine.liquidity.model import Specification, fit_model
from engine.liquidity.requirement import Window
from engine.liquidity.simulation import LEVELS, SCENARIOS, simulate
from engine.stats.backtest import rolling
from engine.stats.headline import TOTAL, Headline, Record, Row, by_date, checked_level, last_day, rows_up_to
from engine.stats.horizon import Horizon, Span
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import CAUTION, Text

FIGURES = ("var_95", "first_line", "second_line")
DEFAULT_HORIZON = "30D"
WARM_UP_PERIODS = 12
_MODEL = "Gaussian copula, t(4), no growth"
_SHORT = CAUTION + Text(
    f"the balances span under {WARM_UP_PERIODS} horizons, so they may not show a bad period.",
    f"los saldos abarcan menos de {WARM_UP_PERIODS} horizontes, así que quizá no muestren un mal período.",
)
_STILL = CAUTION + Text(
    "no source varies, so the balances say nothing of the risk; check that they are not copied forward.",
    "ninguna fuente varía, así que los saldos no dicen nada del riesgo; revise que no estén repetidos.",
)


def headline(
    balances: pd.DataFrame | pd.Series,
    *,
    p: float = LEVELS[1],
    first_p: float | None = None,
    horizon: str | Horizon | None = None,
    check: bool = True,
    seed: int = DEFAULT_SEED,
    paper: bool = True,
    as_of: date | str | None = None,
    window_as_of: date | str | None = None,
    balances_as_of: date | str | None = None,
) -> Headline:
    """Estimate the share of its funding that a bank could lose over the horizon.

    Parameters
    ----------
    balances
        A column for each funding source, indexed by date, at any frequency. Every column is taken as a
        source, so leave out totals.
    p, first_p
        The confidence levels of the second line, 0.994, and of the first, 0.977 or `p` if that is lower.
    horizon
        A label such as "30D", the default, "2W" or "10BD".
    check
        Whether to add the range and the backtest.
    seed
        The seed of the scenarios.
    paper
        Whether to add the figures of the thesis's own model.
    as_of
        Use the history up to this date. Each row's `outcome` is then the share of funding that left over
        the horizon after it, once the data covers that horizon.
    window_as_of
        Start the estimation window where it started on this earlier date. It needs `check=False`.
    balances_as_of
        Apply the risk estimate to the balances of this earlier date. It needs `check=False`.

    Returns
    -------
    Headline
        The figures `var_95`, `first_line` and `second_line` of the name `total`, each from 0 to 1.

    Examples
    --------
    >>> headline(deposits, horizon="1M").table  # doctest: +SKIP
    """
    history, p = by_date(balances), checked_level(p)
    first_p = min(LEVELS[0], p) if first_p is None else checked_level(first_p, "first_p")
    seed = checks.whole("seed", seed, 0)
    for name, flag in (("check", check), ("paper", paper)):
        checks.one_of(name, flag, (True, False))
    if history.empty:
        raise InputError("There are no balances.", "No hay saldos.")
    if check and (window_as_of is not None or balances_as_of is not None):
        raise InputError(
            "window_as_of and balances_as_of have no range or backtest; set check to no.",
            "window_as_of y balances_as_of no tienen rango ni backtest; ponga comprobar en no.",
        )
    frame = history.iloc[: rows_up_to(history.index, as_of)]
    refuse_gaps(frame)
    levels, span = np.array([0.95, first_p, p]), Span.of(frame.index, horizon, DEFAULT_HORIZON)
    window = Window.of(frame, span, rows_up_to(frame.index, window_as_of, "window_as_of"))
    held = rows_up_to(frame.index, balances_as_of, "balances_as_of") - 1
    window = replace(window, balances=_balances_on(frame, held, window.names))
    values = window.shares_lost(levels, seed).tolist()
    papers, notes = _papers(frame, held, span, levels, seed) if paper else ([None] * len(FIGURES), [])
    notes = [*span.notes, *window.notes, *notes]
    if window.periods < WARM_UP_PERIODS - 1:
        notes.append(_SHORT)
    if max(values) < 1e-9:
        notes.append(_STILL)
    checked_rows: list[tuple[float | None, float | None, Record | None]] = [(None, None, None)] * len(FIGURES)
    if check:
        records, left_out = _backtest(frame, span, levels, seed)
        checked_rows = list(
            zip(*(ends.tolist() for ends in window.ranges(levels, seed)), records, strict=True)
        )
        notes += left_out
    funding, outcome = float(window.balances.sum()), _outcome(history, len(frame) - 1, held, span)
    rows = (
        Row(TOTAL, figure, value, value * funding, level, span.days, _MODEL, own, *checked, outcome=outcome)
        for figure, value, level, own, checked in zip(
            FIGURES, values, levels.tolist(), papers, checked_rows, strict=True
        )
    )
    return Headline(tuple(rows), tuple(notes), as_of=last_day(frame.index))


def _balances_on(frame: pd.DataFrame, row: int, names: Sequence[str]) -> Floats:
    """Return one row's balances of the sources that a model covers. Any other source must be zero there."""
    balances, where = frame.to_numpy()[row], place(frame.index, row)
    covered = frame.columns.isin(names)
    wrong = np.flatnonzero((balances < 0) | ((balances > 0) & ~covered))
    if len(wrong):
        name = frame.columns[wrong[0]]
        raise InputError(
            f'balances_as_of: "{name}" is negative {where.en}, or is zero throughout the estimation window.',
            f'balances_as_of: "{name}" es negativa {where.es}, o vale cero en toda la ventana de estimación.',
        )
    if not balances.any():
        raise InputError(
            f"balances_as_of: every balance is zero {where.en}.",
            f"balances_as_of: todos los saldos son cero {where.es}.",
        )
    return np.asarray(balances[covered])


def _shares_lost(frame: pd.DataFrame, span: Span, origins: Integers) -> Floats:
    """Return the share of all funding that left over the horizon after each of these rows."""
    totals, ends = frame.to_numpy().sum(axis=1), span.ends(frame.index)[origins]
    return np.where(ends >= 0, 1 - totals[ends] / totals[origins], np.nan)


def _outcome(history: pd.DataFrame, origin: int, held: int, span: Span) -> float | None:
    """Return the loss that followed a row, unless the figure was measured on another row's balances."""
    lost = float(_shares_lost(history, span, np.array([origin]))[0])
    return lost if held == origin and np.isfinite(lost) else None


def _papers(
    frame: pd.DataFrame, held: int, span: Span, levels: Floats, seed: int
) -> tuple[list[float | None], list[Text]]:
    """Return the thesis's figures at the same horizon, or a note if its model cannot be fitted."""
    try:
        model, _ = fit_model(frame, Specification(span.rows))
        model = replace(model, balances=_balances_on(frame, held, model.names))
        figures = simulate(model, levels.tolist(), SCENARIOS, seed).quantiles
    except RiskbookError as error:
        return [None] * len(FIGURES), [
            Text("The thesis gives no figure: ", "La tesis no da una cifra: ") + error.text
        ]
    notes = []
    if min(figures) < 0:
        notes.append(
            Text(
                "The thesis's figure is negative, because it counts growth as liquidity.",
                "La cifra de la tesis es negativa, porque cuenta el crecimiento como liquidez.",
            )
        )
    return list(figures), notes


def _forecast(span: Span, levels: Floats, seed: int, past: pd.DataFrame) -> Floats:
    return Window.of(past, span).shares_lost(levels, seed)


def _backtest(
    frame: pd.DataFrame, span: Span, levels: Floats, seed: int
) -> tuple[list[Record], tuple[Text, ...]]:
    origins, _ = span.periods(frame.index, WARM_UP_PERIODS * span.rows)
    values, notes = np.empty((0, len(levels))), tuple[Text, ...]()
    if len(origins):
        try:
            made = rolling(partial(_forecast, span, levels, seed), frame, 0, origins=origins, expanding=True)
            origins, values, notes = made.origins, made.values, made.notes
        except FitError as error:
            origins, notes = origins[:0], (error.text,)
    dates, lost = frame.index[origins], _shares_lost(frame, span, origins)
    return [Record.of_quantile(dates, each, lost, p) for each, p in zip(values.T, levels, strict=True)], notes
