"""Finds totals among their parts, which a method would count twice."""

from collections.abc import Sequence

import numpy as np

from engine.stats.totals import adds_up, total_columns
from engine.text import CAUTION, Text
from engine.vocabulary import names_total, total_of, words_of
from xladdin.reading.cells import label, listed
from xladdin.reading.columns import ignored_note
from xladdin.reading.files.kinds import Kind, names_codes, spread
from xladdin.reading.files.values import Column
from xladdin.reading.grid import Cell


def without_total_column(columns: list[Column], chosen: bool) -> tuple[list[Column], tuple[Text, ...]]:
    """Leave out a column that is the sum of others, if it is headed just "Total" and was not `chosen`."""
    total = _sum_of_others([each for each in columns if each.kind is Kind.NUMBER])
    if total is None:
        return columns, ()
    if total_of(total.name) == "" and not chosen:
        why = Text("because it is the sum of other columns", "porque es la suma de otras columnas")
        return [each for each in columns if each is not total], ignored_note([total.name], why)
    return columns, (
        Text(
            f'The column "{total.name}" is the sum of others; if it is a total, leave it out with --columns.',
            f'La columna "{total.name}" es la suma de otras; si es un total, exclúyala con --columns.',
        ),
    )


def _sum_of_others(series: Sequence[Column]) -> Column | None:
    rows = spread(len(series[0].cells))
    values = np.array([[each.cells[row] for each in series] for row in rows], dtype=float)
    if len(series) < 3 or np.isfinite(values).all(axis=1).sum() < 3:
        return None
    totals = [series[at] for at in total_columns(values, [each.name for each in series])]
    return totals[-1] if totals else None


def total_rows(days: Sequence[Cell], columns: Sequence[Column]) -> tuple[set[int], tuple[Text, ...]]:
    """Find the rows of a long table that are named as a total and add up their date's other rows."""
    if any(names_codes(each.header) for each in columns):
        return set(), ()  # a chart of accounts has totals of its own, under their codes
    labels = [each for each in columns if each.kind is Kind.TEXT]
    figures = [each.cells for each in columns if each.kind is Kind.NUMBER]
    skipped: set[int] = set()
    notes: tuple[Text, ...] = ()
    for column in labels:
        distinct = dict.fromkeys(column.cells)
        names = [cell for cell in distinct if isinstance(cell, str) and _leads_as_total(cell)]
        if not names or len(names) == len(distinct):
            continue
        groups: dict[tuple[Cell, ...], list[int]] = {}
        for row, key in enumerate(
            zip(days, *(each.cells for each in labels if each is not column), strict=True)
        ):
            groups.setdefault(key, []).append(row)
        proven = [name for name in names if _adds_up(name, names, column, list(groups.values()), figures)]
        skipped |= {row for row, cell in enumerate(column.cells) if cell in proven}
        notes += ignored_note(
            proven, Text("because it is the sum of other rows", "porque es la suma de otras filas")
        )
        if doubtful := [name for name in names if name not in proven]:
            shown, flag = listed(doubtful).en, f'--where "{label(column.header)}!={doubtful[0]}"'
            notes += (
                CAUTION
                + Text(
                    f"these rows are named like totals, but were read like the other rows: {shown}. Use "
                    f"{flag} to leave one out.",
                    f"estas filas tienen nombre de total, pero se leyeron como las demás: {shown}. Use "
                    f"{flag} para excluir una.",
                ),
            )
    return skipped, notes


def _leads_as_total(name: str) -> bool:
    words = words_of(name)
    return (
        total_of(" ".join(words[:1])) is not None
        or total_of(name) == ""
        or (len(words) == 1 and names_total(name))
    )


def _adds_up(
    name: str,
    totals: Sequence[str],
    column: Column,
    groups: Sequence[list[int]],
    figures: Sequence[list[Cell]],
) -> bool:
    """Return whether, in some column of figures, each of the rows with this name is the sum of its group."""
    pairs = [
        (row, [part for part in group if column.cells[part] not in totals])
        for group in groups
        for row in group
        if column.cells[row] == name
    ]
    if min(len(parts) for _, parts in pairs) < 1:
        return False
    for cells in figures:
        values = np.nan_to_num(np.array(cells, dtype=float))
        stated = values[[row for row, _ in pairs]]
        with np.errstate(all="ignore"):
            sums = [values[parts].sum() for _, parts in pairs]
            if stated.any() and adds_up(stated, np.array(sums)).all():
                return True
    return False
