"""Checks the balances that a method adds up, such as funding sources or kinds of deposit."""

import re
from dataclasses import replace

import numpy as np

from engine.text import Text
from engine.vocabulary import DEPOSIT_WORDS, fold, is_verified, measure_of, words_of
from xladdin.reading.columns import ignored_note
from xladdin.reading.panel import Panel
from xladdin.reading.screening import kinds
from xladdin.reading.screening.columns import screen_averages, twin_cautions
from xladdin.reading.screening.levels import filled_forward
from xladdin.reading.screening.series import Series, screen


def only_balances(panel: Panel) -> tuple[Panel, tuple[Text, ...]]:
    """Leave out an exchange rate or a column of row numbers with a note, unless it is marked as verified."""
    doubtful = [name for name in panel.names if not is_verified(name)]
    rates = list(filter(_is_exchange_rate, doubtful))
    counters = [name for name in doubtful if _numbers_rows(panel.series(name))]
    if len({*rates, *counters}) in (0, len(panel.names)):
        return panel, ()
    notes = (
        *ignored_note(
            rates,
            Text("because an exchange rate is not a balance", "porque un tipo de cambio no es un saldo"),
        ),
        *ignored_note(counters, Text("because it only numbers the rows", "porque solo numera las filas")),
    )
    return replace(panel, frame=panel.frame.drop(columns=[*rates, *counters])), notes


def _is_exchange_rate(name: str) -> bool:
    """Judge a header by its first words, since "Depósitos al tipo de cambio oficial" is a balance."""
    starts = (" ".join(words_of(name)[:count]) for count in (2, 3))
    return "exchange_rate" in map(measure_of, starts) and not re.search(DEPOSIT_WORDS, fold(name))


def _numbers_rows(series: Series) -> bool:
    values = np.sort(series.values)
    return bool(len(values) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all())


def screen_balances(panel: Panel, of_sum: kinds.Checks = kinds.SUM_OF_BALANCES) -> list[Text]:
    """Check each column, then the columns against each other, then their sum."""
    notes = [*panel.screened(kinds.BALANCES), *screen_averages(panel.frame), *twin_cautions(panel.frame)]
    whole = replace(panel.series(panel.names[0]), values=panel.frame.to_numpy().sum(axis=1), name="")
    # One caution about copied rows is enough, so the columns are checked only if their sum has none.
    return [*notes, *(screen(whole, of_sum) or panel.screened([filled_forward]))]
