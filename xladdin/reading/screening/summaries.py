"""Finds totals and averages among the rows of any table."""

from collections.abc import Collection, Sequence

from engine.arrays import Floats
from engine.stats.totals import Summary, summary_rows
from engine.text import Text
from engine.vocabulary import fold, possible_summaries, summary_of, total_of
from xladdin.reading.cells import Where, quote
from xladdin.reading.screening.outcomes import REMOVE_IT, doubt, figure, slip

_KINDS = {"total": Text("the sum", "la suma"), "average": Text("the average", "el promedio")}
# A row that is named as the total of one of these is not a position, loan or account.
_WHOLES = frozenset(
    {"", "activo", "activos", "pasivo", "pasivos", "assets", "liabilities", "cartera", "portfolio"}
)


def summary_text(summary: Summary, value: float) -> Text:
    kind, shown = _KINDS[summary.kind], figure(value)
    return Text(
        f"{shown.en} is {kind.en} of {summary.parts:,} other rows",
        f"{shown.es} es {kind.es} de otras {summary.parts} filas",
    )


def screen_summaries(
    values: Floats, where: Where, headers: Sequence[str], labels: Sequence[str] = ()
) -> list[Text]:
    """Refuse a row of `values` (n, k) that adds up or averages others, or that is named just "Total".

    `headers` has those of the k columns, then any others of the table. `labels` has each row's name.
    A row that only starts like a total, such as "Total Energies", gets a caution.
    """
    notes, proven = [], summary_rows(values, labels)
    for each in proven:
        finding = summary_text(each, values[each.row, each.column])
        notes.append(slip(finding, REMOVE_IT, where(each.row), [*headers[each.column :], *headers]))
    seen = {labels[each.row] for each in proven} if labels else set()
    return [*notes, *screen_names(labels, where, headers, seen)][:3]


def screen_names(
    labels: Sequence[str], where: Where, headers: Sequence[str], seen: Collection[str] = ()
) -> list[Text]:
    """Judge rows by their names alone, except those already `seen`."""
    notes = []
    for name in possible_summaries(labels):
        rest = summary_of(name)
        # "Media" is also a grade, between "Baja" and "Alta".
        if name in seen or fold(name) == "media" or (rest is None and total_of(name) not in _WHOLES):
            continue
        place = where(labels.index(name))
        finding = Text(
            f"{quote(name)} seems to be a total of other rows, which would count twice",
            f"{quote(name)} parece un total de otras filas, que contarían dos veces",
        )
        if total_of(name) in _WHOLES or not fold(rest or ""):
            notes.append(slip(finding, REMOVE_IT, place, headers))
        elif total_of(name) is not None:
            notes.append(doubt(finding + ".", place))
    return notes[:3]
