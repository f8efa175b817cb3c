"""Checks one bank's history, or a panel of banks, for common errors in the data."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import RiskbookError
from engine.runs.panel import Bank
from engine.stats.totals import summary_rows
from engine.text import Text
from xladdin.reading.cells import label
from xladdin.reading.grid import Grid
from xladdin.reading.layout import top_row
from xladdin.reading.records import Records
from xladdin.reading.screening import kinds
from xladdin.reading.screening.calendar import NO_DATES
from xladdin.reading.screening.columns import not_a_liability
from xladdin.reading.screening.outcomes import at_most, doubt, passed_on, slip
from xladdin.reading.screening.series import Series, screen
from xladdin.reading.screening.summaries import screen_summaries

_LEAST_LIQUID = 0.002
_LEAST_MOVES = 6
_HISTORY = {
    "liquid_assets": kinds.LIQUID_ASSETS,
    "liabilities": kinds.LIABILITIES,
    "volatility": kinds.VOLATILITY,
}


def earlier_notes(grid: Grid) -> str:
    """Return the notes of the function that produced this table, if it has any.

    Such a table has fixed headers, so the user's mark on a verified column can only be in its notes.
    """
    header, *below = grid.rows[top_row(grid) :][:2]
    return label(below[0][list(header).index("notes")]) if below and "notes" in header else ""


def screen_history(records: Records, earlier: str) -> list[Text]:
    frame, headers = records.frame, records.headers
    marks = [*(headers[name] for name in _HISTORY), *headers.values(), earlier]
    notes = [*passed_on(earlier), *screen_summaries(frame[list(_HISTORY)].to_numpy(), records.place, marks)]
    dates = None
    if "date" in frame:
        frame = frame.sort_values("date")
        dates = pd.DatetimeIndex(frame["date"])
    rows = records.origins[frame.index]
    for name, checks in _HISTORY.items():
        notes += screen(
            Series(frame[name].to_numpy(), headers[name] or name, rows, records.unit, dates, (earlier,)),
            checks,
        )
    notes += _unit_cautions(frame["liquid_assets"].to_numpy(), frame["liabilities"].to_numpy())
    whole = Series(frame["liabilities"].to_numpy(), "", rows, records.unit, dates, tuple(marks))
    notes += screen(whole, (*kinds.DATES, *kinds.SUM_OF_BALANCES))
    return notes if dates is not None else [*notes, NO_DATES]


def screen_banks(banks: Sequence[Bank], headers: Mapping[str, tuple[str, ...]]) -> list[Text]:
    """Return the cautions on a panel. `headers` holds the headers of the columns behind each item."""
    every = tuple(header for each in headers.values() for header in each)
    notes = [*_group_cautions(banks, every), *_twin_cautions(banks), *_copied_date_cautions(banks)]
    for kind, values in zip(banks[0].kinds, banks[0].balances.T, strict=True):
        notes += screen(Series(values, kind, np.arange(len(values))), [not_a_liability])
    for bank in banks:
        try:
            found = _screen_bank(bank, headers, every)
        except RiskbookError as error:
            raise (error.at(bank.name) if len(banks) > 1 else error) from None
        notes += [note.prefixed(bank.name) if len(banks) > 1 else note for note in found]
    return at_most(notes)


def _screen_bank(bank: Bank, headers: Mapping[str, tuple[str, ...]], every: tuple[str, ...]) -> list[Text]:
    items = [
        ("liabilities", bank.liabilities, kinds.LIABILITIES),
        ("liquid_assets", bank.liquid_assets, kinds.LIQUID_ASSETS),
        *((kind, values, kinds.DEPOSITS) for kind, values in zip(bank.kinds, bank.balances.T, strict=True)),
        ("", bank.liabilities, (*kinds.DATES, *kinds.SUM_OF_BALANCES)),
    ]
    notes, dates = [], pd.DatetimeIndex(bank.dates)
    for name, values, checks in items:
        kept = np.isfinite(values)
        days = dates if kept.all() else dates[kept]
        notes += screen(
            Series(values[kept], name, np.flatnonzero(kept), None, days, headers.get(name, every)), checks
        )
    return [*notes, *_unit_cautions(bank.liquid_assets, bank.liabilities)]


def _unit_cautions(liquid_assets: Floats, liabilities: Floats) -> list[Text]:
    """Return a caution if liquid assets seem to be in thousands, or a ratio, while liabilities are not."""
    held = (liquid_assets > 0) & (liabilities > 0)
    if not held.any() or (liquid_assets[held] > _LEAST_LIQUID * liabilities[held]).any():
        return []
    finding = Text(
        "liquid assets never reach 0.2% of liabilities; check that both are amounts in one unit.",
        "los activos líquidos nunca llegan al 0,2% de los pasivos; revise que sean montos en igual unidad.",
    )
    return [doubt(finding)]


def _copied_date_cautions(banks: Sequence[Bank]) -> list[Text]:
    """Return a caution if the last date's rows seem copied from the date before and never updated."""
    last = max(bank.dates[-1] for bank in banks)
    repeats = [np.diff(bank.liabilities) == 0 for bank in banks if bank.dates[-1] == last]
    if not all(len(each) >= _LEAST_MOVES and each[-1] and each.sum() == 1 for each in repeats):
        return []
    day = f"{pd.Timestamp(last):%Y-%m-%d}"
    finding = Text(
        f"the liabilities of {day} repeat those of the date before; check that they were updated.",
        f"los pasivos del {day} repiten los de la fecha anterior; revise que se hayan actualizado.",
    )
    return [doubt(finding)]


def _twin_cautions(banks: Sequence[Bank]) -> list[Text]:
    """Return a caution for each bank that has the same liabilities as another, and so may count twice."""
    firsts: dict[bytes, str] = {}
    twins = []
    for bank in banks:
        first = firsts.setdefault(bank.dates.tobytes() + bank.liabilities.tobytes(), bank.name)
        if first != bank.name and len(np.unique(bank.liabilities)) > 2:
            finding = Text(
                f"it has the same liabilities as {first}.", f"tiene los mismos pasivos que {first}."
            )
            twins.append(doubt(finding, bank.name))
    return twins


def _group_cautions(banks: Sequence[Bank], headers: Sequence[str]) -> list[Text]:
    """Refuse a "bank" that is a subtotal or an average of others on the last date, as in a bulletin."""
    last = max(bank.dates[-1] for bank in banks)
    present = [bank for bank in banks if bank.dates[-1] == last]
    values = np.array([[bank.liabilities[-1]] for bank in present])
    finding = Text("it adds up or averages other banks", "suma o promedia a otros bancos")
    remedy = Text("leave its rows out", "excluya sus filas")
    found = summary_rows(values, [bank.name for bank in present])
    return [slip(finding, remedy, present[each.row].name, headers) for each in found]
