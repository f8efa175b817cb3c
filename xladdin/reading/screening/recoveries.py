"""Checks of a table of defaulted loans and their recoveries."""

from collections import Counter

import numpy as np
import pandas as pd

from engine.text import Text
from engine.vocabulary import fold, possible_summaries, total_of
from xladdin.reading.grid import Grid
from xladdin.reading.panel import origins
from xladdin.reading.records import Records
from xladdin.reading.screening import kinds
from xladdin.reading.screening.accounts import AS_TEXT, ROUNDED, rounded_numbers
from xladdin.reading.screening.calendar import dates_series, months_as_days
from xladdin.reading.screening.outcomes import SWAP_THEM, doubt, figure, slip, swapped
from xladdin.reading.screening.series import Series, screen
from xladdin.reading.screening.summaries import screen_summaries

_WITH_INTEREST = 1.25  # a whole book does not recover more than this of its balance
_TOO_MUCH = 2
_LONGEST_WORKOUT = 120  # months
_FEW = 5
COSTS_EXCEED = swapped("recovery", "cost") + Text(
    ", as the costs exceed the recoveries.", ", pues los costos superan a las recuperaciones."
)


def screen_recoveries(grid: Grid, records: Records, days: pd.DatetimeIndex | None) -> list[Text]:
    """Check the recoveries. `days` has each row's date of default, if the table gives them."""
    frame, headers = records.frame, records.headers
    marks = [headers["ead"], headers["recovery"], *headers.values()]
    amounts = frame[["ead", "recovery"]].to_numpy()
    notes = screen_summaries(amounts, records.place, marks, _summary_labels(grid, records))
    for name, checks in kinds.RECOVERIES.items():
        if name in frame:
            notes += screen(
                Series(frame[name].to_numpy(), headers[name], records.origins, records.unit), checks
            )
    if days is not None and days.nunique() >= _FEW:
        notes += screen(dates_series(days, records.origins, records.unit, marks), [months_as_days])
    if "account" in frame:
        notes += _merged_accounts(records)
    return [*notes, *_amounts(records)]


def _summary_labels(grid: Grid, records: Records) -> list[str]:
    """Return each row's word for a total or an average, from any column, even one that is not read."""
    numbers = origins(grid, np.arange(grid.height)).tolist()
    used = set(records.origins.tolist())
    labels: dict[int, str] = {}
    for column in grid.columns():
        texts = {
            row: cell
            for row, cell in zip(numbers, column, strict=True)
            if isinstance(cell, str) and row in used
        }
        counts = Counter(texts.values())
        # A name that many loans share, such as "Tarjeta Total", is that of a product.
        names = {
            name
            for name in possible_summaries(counts)
            if counts[name] < len(used)
            and fold(name) != "media"
            and (counts[name] == 1 or not total_of(name))
        }
        labels |= {row: text for row, text in texts.items() if text in names}
    return [labels.get(row, "") for row in records.origins.tolist()]


def _merged_accounts(records: Records) -> list[Text]:
    accounts = records.frame["account"]
    merged = accounts.isin(rounded_numbers(accounts.unique())) & accounts.duplicated()
    if not merged.any():
        return []
    finding = ROUNDED + Text(", so several loans may count as one", ", y varios créditos contarían como uno")
    return [slip(finding, AS_TEXT, records.place(int(merged.argmax())), records.headers["account"])]


def _amounts(records: Records) -> list[Text]:
    frame, headers, notes = records.frame, records.headers, []
    ead, recovery = frame["ead"].to_numpy(), frame["recovery"].to_numpy()
    over = (recovery > ead) & (ead > 0)
    if (
        over.sum() > 1
        and over.sum() > 0.6 * np.count_nonzero(ead)
        and recovery.sum() > _WITH_INTEREST * ead.sum()
    ):
        finding = swapped("ead", "recovery") + Text(
            ", as most loans recover more than they owed", ", pues casi siempre se recupera más de lo debido"
        )
        return [slip(finding, SWAP_THEM, "", [headers["ead"], headers["recovery"]])]
    # A loan that had almost been repaid may truly recover many times its balance.
    if (excess := over & (recovery > _TOO_MUCH * ead) & (recovery > ead.mean() / 2)).any():
        row = int(excess.argmax())
        got, owed = figure(recovery[row]), figure(ead[row])
        finding = Text(
            f"{got.en} is recovered on an ead of {owed.en}; check both.",
            f"se recupera {got.es} de un ead de {owed.es}; revise ambos.",
        )
        notes.append(doubt(finding, records.place(row)))
    # With months and no account, a loan's later payments are rightly written with an ead of 0.
    later_payments = "months" in frame and "account" not in frame and (ead == 0).mean() > 0.1
    if (lost := (ead == 0) & (recovery > 0)).any() and ead.any() and not later_payments:
        finding = Text(
            "ead is 0 beside a recovery, which understates the LGD; check the lookup formula. Rows like "
            f"this: {lost.sum():,}.",
            "ead es 0 junto a una recuperación, lo que subestima la LGD; revise la fórmula de búsqueda. "
            f"Filas como esta: {lost.sum()}.",
        )
        notes.append(doubt(finding, records.place(int(lost.argmax()))))
    most, paid = recovery.max(), np.count_nonzero(recovery)
    if paid and (
        (most <= 1 and np.median(ead) > 50) or (most <= 100 and paid >= _FEW and np.median(ead) > 2_000)
    ):
        finding = Text(
            f"no recovery is over {figure(most).en}; recoveries must be amounts, so multiply each rate by "
            "its ead.",
            f"ninguna recuperación pasa de {figure(most).es}; deben ser montos, así que multiplique cada "
            "tasa por su ead.",
        )
        notes.append(doubt(finding))
    if "cost" in frame and frame["cost"].sum() > recovery.sum() > 0:
        notes.append(doubt(COSTS_EXCEED))
    if "months" in frame and (usual := frame["months"].median()) > _LONGEST_WORKOUT:
        finding = Text(
            f"the column months is usually about {usual:.0f}; give the months since the default, not days "
            "or dates.",
            f"la columna months ronda {usual:.0f}; indique los meses desde el incumplimiento, no días ni "
            "fechas.",
        )
        notes.append(doubt(finding))
    return notes
