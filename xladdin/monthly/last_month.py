"""What a month is compared with: last month as it was reported, or as recomputed if it was never closed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum

from engine.errors import RiskbookError
from engine.text import Text, join
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.fingerprints import Fingerprint
from xladdin.monthly.month import Month
from xladdin.monthly.plan import Cut, FileFeed, Part, Plan, SheetFeed
from xladdin.monthly.probe import job_of, laid_out
from xladdin.monthly.record import Entry, ReportedPart
from xladdin.monthly.settings_file import plan_of
from xladdin.reading.cells import listed
from xladdin.reading.grid import Cell
from xladdin.reports.key_figures import KeyFigure
from xladdin.versions import versions

_NONE = Text("No comparison with last month: ", "Sin comparación con el mes anterior: ")
_UNMOVED = Text(
    "The new data changed none of these figures; check that no setting fixes their date.",
    "Los datos nuevos no cambiaron ninguna de estas cifras; revise que ningún parámetro fije su fecha.",
)


class Cause(Enum):
    """The reasons why a headline moves."""

    HOLDINGS = Text("Positions or balances", "Posiciones o saldos")
    NEW_DATA = Text("New data", "Datos nuevos")
    OLD_DATA = Text("Data leaving the window", "Datos que salen de la ventana")
    REVISIONS = Text("Revisions", "Revisiones")
    SETTINGS = Text("Settings", "Parámetros")


@dataclass(frozen=True)
class Change:
    """An input whose rows for last month are no longer those that last month's figures rest on."""

    cause: Cause
    file: str
    months: tuple[str, ...] = ()

    @property
    def described(self) -> Text | str:
        return self.file + " (" + listed(self.months, 3) + ")" if self.months else self.file


@dataclass(frozen=True)
class LastMonth:
    """Last month's figures by key, and what has changed since.

    `closed_at` is the time of the close that reported them, and is empty if they were recomputed.
    `settings` are last month's, and `cuts` are today's files as of last month's end, read with last month's
    options. `restated` holds the figures that revised data would change.
    """

    values: Mapping[str, float | None] = field(default_factory=dict)
    closed_at: str = ""
    settings: Mapping[str, Cell] = field(default_factory=dict)
    cuts: Mapping[str, Cut] = field(default_factory=dict)
    changes: Mapping[str, Change] = field(default_factory=dict)
    changed_settings: tuple[Text | str, ...] = ()
    restated: Mapping[str, float] = field(default_factory=dict)
    remarks: tuple[Text, ...] = ()

    @property
    def revised(self) -> list[Change]:
        return [each for each in self.changes.values() if each.cause is Cause.REVISIONS]


def effective_settings(part: Part) -> dict[str, Cell]:
    """Return every setting of a part, the defaults included, as the record stores them."""
    values = {each.name: part.settings.get(each.name, each.default) for each in part.method.settings}
    return {name: f"{each:%Y-%m-%d}" if isinstance(each, date) else each for name, each in values.items()}


def settings_of(part: Part, reported: ReportedPart) -> dict[str, Cell]:
    """Return the settings of an earlier close, in the form that a job takes."""
    if not changed_settings(part, reported):
        return dict(part.settings)
    known = {each.name for each in part.method.settings}
    return {name: value for name, value in reported.settings.items() if name in known}


def changed_settings(part: Part, reported: ReportedPart) -> list[str]:
    now = effective_settings(part)
    return [name for name, value in now.items() if reported.settings.get(name, value) != value]


def tolerance(method: str, key: str) -> float:
    """Return the relative difference between two runs of a figure that is put down to arithmetic.

    The paper's deposit-run figures rest on optimisers that stop at different points on different systems.
    """
    return 1e-3 if method == "runs" and not key.startswith("headline_") else 1e-6


def agree(first: float | None, second: float | None, method: str, key: str) -> bool:
    if first is None or second is None:
        return first is second
    return abs(first - second) <= max(tolerance(method, key) * max(abs(first), abs(second)), 1e-12)


def as_reported(plan: Plan, part: Part, month: Month, cuts: Mapping[str, Cut], entry: Entry) -> LastMonth:
    """Take last month from the record, and restate it if its data has been revised."""
    reported = entry.parts[part.name]
    values = {key: None if each.withheld else each.value for key, each in reported.figures.items()}
    last = LastMonth(values, entry.closed_at, settings_of(part, reported))
    then, changed = part_as_read_then(plan, part, entry)
    try:
        view = _as_of_last_month(then, month, reported.inputs)
    except RiskbookError as error:
        lead = Text("Last month's data could not be checked: ", "No se pudo revisar el mes anterior: ")
        return replace(last, remarks=(lead + error.text,))
    changed += changed_settings(part, reported)
    changed += [name for name in brief_of(part.method.name).feeds if name in cuts.keys() - reported.inputs]
    changed += [f"{name} {now}" for name, now in versions().items() if entry.versions.get(name) != now]
    changes = _changes(part, view, reported.inputs)
    of_columns = Text("the columns of ", "las columnas de ")
    changed += [
        each.file if name not in view or view[name].timeless else of_columns + each.file
        for name, each in changes.items()
        if each.cause is Cause.SETTINGS
    ]
    return _with_restatement(
        plan, part, replace(last, cuts=view, changes=changes, changed_settings=tuple(changed))
    )


def recomputed(
    plan: Plan, part: Part, month: Month, cuts: Mapping[str, Cut], today: list[KeyFigure]
) -> tuple[LastMonth, dict[str, Cut]]:
    """Compute last month with today's settings, from the data up to its end. Also return those inputs."""
    try:
        earlier, remarks = _earlier_cuts(part, month.previous, cuts)
        if _rows(earlier) == _rows(cuts):
            return LastMonth(remarks=(_NONE + Text("there is no new data.", "no hay datos nuevos."),)), {}
        figures = _figures(plan, part, earlier, part.settings, len(today))
    except RiskbookError as error:
        return LastMonth(remarks=(_NONE + error.text,)), {}
    if figures == today and any(each.value for each in figures):
        remarks += (_UNMOVED,)
    values = {each.key: None if each.withheld else each.value for each in figures}
    if any(cut.timeless for cut in part.data(cuts)):
        # A figure that rests only on an undated table would show a change of zero that nobody measured.
        values |= {each.key: None for each in today if values.get(each.key) == each.value}
    last = LastMonth(values, "", part.settings, earlier, remarks=remarks)
    main = part.method.inputs[0].name
    if part.feeds[main].by_month:  # this month's file may revise the history in last month's
        view = {**earlier, main: _main_as_of_last_month(part, month)}
        last = replace(last, cuts=view, changes=_changes(part, view, {main: Fingerprint.of(earlier[main])}))
    return last, earlier


def _earlier_cuts(
    part: Part, month: Month, cuts: Mapping[str, Cut]
) -> tuple[dict[str, Cut], tuple[Text, ...]]:
    """Return the inputs as of an earlier month. A missing optional one is left out, with a remark."""
    earlier, remarks = {}, []
    for position, data in enumerate(part.method.inputs):
        if data.name not in cuts:
            continue
        try:
            same = cuts[data.name].timeless
            earlier[data.name] = cuts[data.name] if same else part.feeds[data.name].cut(month)
        except RiskbookError as error:
            if not position or data.sample_if_absent or not data.simulated:
                raise  # the method would go on with a default in its place
            lead = Text("Some figures have no last month: ", "Algunas cifras no tienen mes anterior: ")
            remarks.append(lead + error.text)
    return earlier, tuple(remarks)


def _rows(cuts: Mapping[str, Cut]) -> dict[str, object]:
    return {name: cut.source.grid.rows for name, cut in cuts.items()}


def _figures(
    plan: Plan, part: Part, cuts: Mapping[str, Cut], settings: Mapping[str, Cell], count: int
) -> list[KeyFigure]:
    return laid_out(part, job_of(part, cuts, plan.language, settings), headlines=count).headlines


def part_as_read_then(plan: Plan, part: Part, entry: Entry) -> tuple[Part, list[Text | str]]:
    """Return the part with the reading options of an earlier close, and the options that have changed.

    Another choice of columns is a change of settings, and must not be taken for revised data.
    """
    feeds, changed = dict(part.feeds), list[Text | str]()
    with suppress(RiskbookError):  # the entry's settings may be those of a newer release
        assert plan.origin
        (then,) = (
            each for each in plan_of(entry.settings, plan.origin, "en").parts if each.name == part.name
        )
        for name, feed in part.feeds.items():
            old = then.feeds.get(name)
            if isinstance(feed, FileFeed) and isinstance(old, FileFeed):
                selection = {key: getattr(old.options, key) for key in ("columns", "where", "since")}
                changed += [key for key, value in selection.items() if value != getattr(feed.options, key)]
                feeds[name] = replace(feed, options=replace(feed.options, **selection))
    return replace(part, feeds=feeds), changed


def _as_of_last_month(part: Part, month: Month, inputs: Mapping[str, Fingerprint]) -> dict[str, Cut]:
    main = part.method.inputs[0].name
    view = {main: _main_as_of_last_month(part, month)}
    for name in inputs.keys() & part.feeds.keys() - {main}:
        with suppress(RiskbookError):  # `_changes` reports an input that is gone
            view[name] = part.feeds[name].cut(month.previous)
    return view


def _main_as_of_last_month(part: Part, month: Month) -> Cut:
    """Cut this month's history at last month's end, since revisions arrive in this month's file."""
    feed = part.feeds[part.method.inputs[0].name]
    if feed.by_month:
        with suppress(RiskbookError):
            if (cut := SheetFeed(feed.cut(month).source).cut(month.previous)).last_date:
                return cut
    return feed.cut(month.previous)


def _changes(part: Part, view: Mapping[str, Cut], inputs: Mapping[str, Fingerprint]) -> dict[str, Change]:
    changes = {}
    for data in (each for each in part.method.inputs if each.name in inputs):
        then, cut = inputs[data.name], view.get(data.name)
        now = Fingerprint.of(cut) if cut else None
        if now and now.rows_sha256 == then.rows_sha256:
            continue
        if cut is None or now is None or cut.timeless:  # last month's table was replaced by this month's
            changes[data.name] = Change(Cause.HOLDINGS if data.simulated else Cause.SETTINGS, then.file)
        elif now.header != then.header:
            changes[data.name] = Change(Cause.SETTINGS, now.file)
        elif (months := now.revised_months(then)) or not now.months:
            changes[data.name] = Change(Cause.REVISIONS, now.file, tuple(months))
        else:
            changes[data.name] = Change(Cause.OLD_DATA, now.file)
    return changes


def _with_restatement(plan: Plan, part: Part, last: LastMonth) -> LastMonth:
    if not last.revised:
        return last
    files = join((each.described for each in last.revised), ", ")
    remark = Text(
        "Data was revised after last month's close: ", "Se revisaron datos tras el cierre anterior: "
    )
    remark += files + ". "
    replaced = {name for name, each in last.changes.items() if each.cause in (Cause.HOLDINGS, Cause.SETTINGS)}
    failed = Text("Last month could not be restated: ", "No se pudo reexpresar el mes anterior: ")
    if gone := replaced & set(brief_of(part.method.name).feeds):
        name = last.changes[min(gone)].file
        reason = Text(f"its {name} was not kept.", f"no se conservó su {name}.")
        return replace(last, remarks=(remark + failed + reason,))
    try:
        figures = _figures(plan, part, last.cuts, last.settings, len(last.values))
    except RiskbookError as error:
        return replace(last, remarks=(remark + failed + error.text,))
    restated = {
        each.key: each.value
        for each in figures
        # A figure other than a headline may rest on a table that has been replaced since.
        if (each.evidence or not replaced) and not each.withheld and each.value is not None
        if last.values.get(each.key) is not None
        and not agree(each.value, last.values[each.key], part.method.name, each.key)
    }
    if restated:
        remark += Text(
            "The restated figures follow the reported ones.", "Se muestran las cifras reexpresadas."
        )
    else:
        remark += Text("The figures shown for it do not change.", "Sus cifras no cambian.")
    return replace(last, restated=restated, remarks=(remark,))
