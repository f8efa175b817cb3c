"""The backtest of the credit headline: the capital at past dates, against the loss one window later."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.credit.history import TOTAL, History, date_label
from engine.credit.past import losses_after
from engine.credit.predictive import Capital, Recipe
from engine.errors import RiskbookError
from engine.stats.headline import Record
from engine.stats.horizon import Span
from engine.stats.montecarlo import run_tasks
from engine.text import CAUTION, Text

WARM_UP_WINDOWS = 3


@dataclass(frozen=True)
class _Forecast:
    """One past forecast.

    `values` holds each label's VaR, ES and expected loss, and the loss that followed. `paper` is the book's
    VaR by the paper's model.
    """

    values: Mapping[str, Floats]
    paper: float | None


def periods_of(history: History, span: Span) -> tuple[Integers, Integers]:
    """Return the rows at which forecasts are made, and those that hold their outcomes."""
    return span.periods(pd.Index(history.dates), WARM_UP_WINDOWS * span.rows - 1)


def backtest(
    history: History, span: Span, recipe: Recipe
) -> tuple[dict[str, tuple[Record, Record, Record]], list[Text]]:
    """Return each label's records of VaR, ES and expected loss, and notes. Each forecast is refitted."""
    origins, ends = (rows.tolist() for rows in periods_of(history, span))
    found = run_tasks(partial(_forecast, history, recipe), list(zip(origins, ends, strict=True)))
    made = {row: each for row, each in zip(origins, found, strict=True) if isinstance(each, _Forecast)}
    index, records, notes = pd.Index(history.dates), {}, []
    for label in history.labels:
        rows = [row for row, each in made.items() if label in each.values]
        values: Floats = np.array([made[row].values[label] for row in rows]).reshape(-1, 4).T
        forecasts, lost = values[:3], values[3]
        # A loss that never varies differs from its forecast by rounding alone, which is not an exception.
        var, es, mean = np.asarray(np.where(np.isclose(forecasts, lost, 1e-9, 0), lost, forecasts))
        record = Record.of_quantile(index[rows], var, lost, recipe.p)
        records[label] = (record, Record.of_shortfall(record, es), Record.of_mean(index[rows], mean, lost))
    if failed := [each for each in found if isinstance(each, Text)]:
        lead = Text(
            f"Dates that gave no forecast and are left out of the backtest: {len(failed)}. The last, ",
            f"Fechas que no dieron pronóstico y se omiten del backtest: {len(failed)}. La última, ",
        )
        notes.append(lead + failed[-1])
    return records, notes + _paper_notes(made, index, recipe.p)


def _forecast(history: History, recipe: Recipe, period: tuple[int, int]) -> _Forecast | Text:
    origin, end = period
    try:
        past = history.until(origin)
        capital = Capital.of(past, recipe)
        lost = losses_after(history, origin, end)
    except RiskbookError as error:
        return error.text.prefixed(date_label(history.dates[origin]))
    values = dict(zip(past.labels, np.column_stack([capital.figures, lost]), strict=True))
    return _Forecast(values, capital.papers(book_only=True)[0][-1][0])


def _paper_notes(made: Mapping[int, _Forecast], index: pd.Index, p: float) -> list[Text]:
    rows = [row for row, each in made.items() if each.paper is not None]
    papers = np.array([made[row].paper for row in rows], dtype=float) * (1 + 1e-9)
    record = Record.of_quantile(index[rows], papers, np.array([made[r].values[TOTAL][-1] for r in rows]), p)
    if record.verdict != "red":
        return []
    failed = Text(
        f"the paper's VaR fails its own backtest, with {record.exceptions} exceptions in {len(rows)}.",
        f"el VaR del artículo reprueba su propio backtest, con {record.exceptions} excepciones en "
        f"{len(rows)}.",
    )
    return [CAUTION + failed]
