"""Splits the move of each headline since last month into its causes.

One thing is changed at a time, from last month's figure to this month's, so the parts add up. As in any such
walk, a part depends on the order: revisions, settings, new data, data leaving the window, then positions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.errors import InputError, RiskbookError
from engine.text import Text, join
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.last_month import Cause, LastMonth, agree
from xladdin.monthly.month import Month
from xladdin.monthly.plan import Cut, Part, Plan
from xladdin.monthly.probe import Probe, Reading, job_of
from xladdin.reports.key_figures import KeyFigure

Parts = Mapping[Cause, float]

# The record's hashes cannot separate several changed inputs, so the first of these causes takes them all.
_PRECEDENCE = (Cause.HOLDINGS, Cause.REVISIONS, Cause.OLD_DATA, Cause.SETTINGS)


_NOT_KEPT = Text(
    "Last month's positions were not kept, so the effect of the new data is measured on this month's.",
    "No se conservaron las posiciones del mes anterior, así que el efecto de los datos nuevos se mide sobre "
    "las de este mes.",
)
_KEEP_FILES = Text(
    " Keep a file of positions for each month, with {month} in its name.",
    " Conserve un archivo de posiciones por mes, con {month} en su nombre.",
)


@dataclass(frozen=True)
class Moves:
    """The parts of each headline's move by its key, and what the reader must know about them."""

    parts: Mapping[str, Parts] = field(default_factory=dict)
    remark: Text | None = None


def split(
    plan: Plan, part: Part, month: Month, cuts: Mapping[str, Cut], today: list[KeyFigure], last: LastMonth
) -> Moves:
    ends = {
        each.key: (before, each.value)
        for each in today
        if each.evidence and each.value is not None and (before := last.values.get(each.key)) is not None
    }
    if not ends or not last.cuts:
        return Moves()
    feeds = brief_of(part.method.name).feeds
    used = (part.method.inputs[0].name, *feeds)
    found = {last.changes[name].cause for name in used if name in last.changes}
    causes = [cause for cause in _PRECEDENCE if cause in found]
    end = month.previous.end
    try:
        held = {
            name: cuts[name] if cuts[name].timeless else part.feeds[name].cut(month.previous)
            for name in cuts.keys() & feeds
        }
        probe = Probe(job_of(part, {**cuts, **held}, plan.language))
        steps = [
            probe.read(as_of=end),
            probe.read(window_as_of=end, balances_as_of=end),
            probe.read(balances_as_of=end),
        ]
        revised = Probe(job_of(part, last.cuts, plan.language, last.settings)).read() if causes else None
        parts = {key: _walk(part, key, *ends[key], revised, steps, causes, last) for key in ends}
    except RiskbookError as error:
        lead = Text("The move could not be split: ", "No se pudo desglosar la variación: ")
        return Moves(remark=lead + error.text + (_KEEP_FILES if Cause.HOLDINGS in causes else ""))
    remarks = []
    if Cause.HOLDINGS in causes:
        remarks.append(_NOT_KEPT + _KEEP_FILES)
    if len(causes) > 1:
        first, others = causes[0].value, join((cause.value for cause in causes[1:]), ", ")
        mixed = Text(
            f'"{first.en}" also includes "{others.en}", which the record cannot separate from it.',
            f'"{first.es}" incluye también "{others.es}", que el registro no puede separar.',
        )
        remarks.append(mixed)
    return Moves(parts, join(remarks) if remarks else None)


def _walk(
    part: Part,
    key: str,
    before: float,
    now: float,
    revised: Mapping[str, Reading] | None,
    steps: list[dict[str, Reading]],
    causes: list[Cause],
    last: LastMonth,
) -> Parts:
    restated = before if revised is None else _value(revised, key)
    resettled, lengthened, rolled = (_value(step, key) for step in steps)
    if agree(restated, resettled, part.method.name, key):
        resettled = restated
    elif not last.changed_settings:
        raise InputError(
            "last month's figure cannot be reproduced from these files and settings.",
            "la cifra del mes anterior no se reproduce con estos archivos y parámetros.",
        )
    parts = {
        Cause.HOLDINGS: now - rolled,
        Cause.NEW_DATA: lengthened - resettled,
        Cause.OLD_DATA: rolled - lengthened,
        Cause.REVISIONS: 0.0,
        Cause.SETTINGS: resettled - restated,
    }
    if causes:
        parts[causes[0]] += restated - before
    return parts


def _value(readings: Mapping[str, Reading], key: str) -> float:
    if (value := readings[key].value) is None:
        raise InputError("one of its steps has no figure.", "uno de sus pasos no tiene cifra.")
    return value
