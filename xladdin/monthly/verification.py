"""Runs a recorded close again, from its own settings and today's files, and compares the two."""

import hashlib
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from engine.errors import InputError, RiskbookError
from engine.text import CAUTION, Text, figure_text, join
from xladdin.monthly.entries import reported_part
from xladdin.monthly.fingerprints import Fingerprint
from xladdin.monthly.last_month import agree, tolerance
from xladdin.monthly.month import Month
from xladdin.monthly.plan import FileFeed, Part
from xladdin.monthly.record import Entry, Record, ReportedFigure, order_of
from xladdin.monthly.sections import Runner, compute, in_turn
from xladdin.monthly.settings_file import plan_of
from xladdin.reading.cells import listed
from xladdin.reading.files.loading import read_bytes
from xladdin.versions import versions


@dataclass(frozen=True)
class Finding:
    text: Text
    agrees: bool = True


def chosen_entry(record: Record, month: Month | None, name: str | None) -> str:
    """Return the name of the entry asked for: by default the last close of the month, or of all."""
    if name is not None:
        wanted = [each for each in (*record.entries, *record.damaged) if each == Path(name).name]
    else:
        names = [each for each in (*record.entries, *record.damaged) if each.startswith(str(month or ""))]
        wanted = sorted(names, key=order_of)
    if not wanted:
        sought = name or str(month or "")
        months = listed(
            list(dict.fromkeys(each.month for each in reversed(list(record.entries.values())))), 6
        )
        others = Text(f" It has {months.en}.", f" Tiene {months.es}.") if record.entries else ""
        missing = Text(
            f"it holds no close {sought}".strip() + ".", f"no tiene el cierre {sought}".strip() + "."
        )
        raise InputError.of(missing + others).at(str(record.folder))
    if wanted[-1] in record.damaged:
        raise InputError.of(record.damaged[wanted[-1]]).at(wanted[-1])
    return wanted[-1]


def verify(entry: Entry, settings: Path, run: Runner = in_turn) -> list[Finding]:
    """Check each input and then each figure. Nothing is written."""
    month = Month.parse(entry.month)
    plan = plan_of(entry.settings, settings, "es" if entry.language == "es" else "en")
    findings = [*_versions(entry), _pack(entry, settings.parent)]
    readable = []
    for part in (_with_renamed_workbook(each, entry, settings) for each in plan.parts):
        inputs = [_input(part, name, month, then) for name, then in entry.parts[part.name].inputs.items()]
        findings += [replace(each, text=each.text.prefixed(part.name)) for each, _ in inputs]
        if all(was_read for _, was_read in inputs):
            readable.append(part)
    try:
        sections = compute(replace(plan, parts=tuple(readable), compare=False), month, run=run)
    except RiskbookError as error:
        lead = Text("The figures could not be computed again: ", "No se pudieron recalcular las cifras: ")
        return [*findings, Finding(lead + error.text, agrees=False)]
    for section in sections:
        part, now = section.part, reported_part(section).figures
        then = entry.parts[part.name].figures
        differing = [text for key in then if (text := _difference(key, then[key], now.get(key), part))]
        findings += [Finding(text.prefixed(part.name), agrees=False) for text in differing]
        bounds = sorted({tolerance(part.method.name, key) for key in then})
        within = join((figure_text(100 * each, "g") + "%" for each in bounds), " / ")
        count = len(then) - len(differing)
        same = Text(
            f"{count} of {len(then)} figures agree within {within.en} of their value.",
            f"{count} de {len(then)} cifras coinciden dentro del {within.es} de su valor.",
        )
        findings.append(Finding(same.prefixed(part.name), not differing))
    return findings


def _with_renamed_workbook(part: Part, entry: Entry, settings: Path) -> Part:
    """Read data sheets from this closing workbook, if the one that held them has been renamed."""
    if settings.with_name(entry.settings_file).exists():
        return part
    feeds = {
        name: replace(feed, name=settings.name)
        for name, feed in part.feeds.items()
        if isinstance(feed, FileFeed) and feed.name == entry.settings_file
    }
    return replace(part, feeds={**part.feeds, **feeds})


def _pack(entry: Entry, folder: Path) -> Finding:
    """Say whether the pack is still the file that the close wrote. Merely saving it again would change it."""
    try:
        same = hashlib.sha256(read_bytes(folder / entry.pack)).hexdigest() == entry.pack_sha256
    except RiskbookError as error:
        return Finding(error.text.prefixed(entry.pack))
    changed = CAUTION + Text(
        "this is not the file that the close wrote: it has been saved again, edited or replaced since.",
        "no es el archivo que escribió el cierre: después se volvió a guardar, se editó o se reemplazó.",
    )
    intact = Text("this is the file that the close wrote.", "es el archivo que escribió el cierre.")
    return Finding((intact if same else changed).prefixed(entry.pack))


def _versions(entry: Entry) -> list[Finding]:
    now = versions()
    changed = [
        f"{name} {then} -> {now.get(name, '-')}"
        for name, then in entry.versions.items()
        if now.get(name) != then
    ]
    lead = Text("The software has changed since the close: ", "El software cambió desde el cierre: ")
    return [Finding(lead + join(changed, "; ") + ".")] if changed else []


def _input(part: Part, name: str, month: Month, then: Fingerprint) -> tuple[Finding, bool]:
    """Return what was found of an input, and whether it could be read."""
    try:
        now = Fingerprint.of(part.feeds[name].cut(month))
    except RiskbookError as error:
        advice = Text(
            " If it was moved or renamed, put a copy back under that name.",
            " Si se movió o cambió de nombre, ponga una copia con ese nombre.",
        )
        return Finding(error.text + ("" if part.feeds[name].exists(month) else advice), agrees=False), False
    same = now.rows_sha256 == then.rows_sha256
    if not same:
        text = Text("the rows differ from those of the close", "las filas difieren de las del cierre")
        if months := now.revised_months(then):
            text += Text(", in ", ", en ") + listed(months, 6)
        text += f" ({then.rows} -> {now.rows})." if now.rows != then.rows else "."
    elif now.file_sha256 == then.file_sha256:
        text = Text("the file is identical.", "el archivo es idéntico.")
    else:
        text = Text(
            "the file has changed, but the rows that the close used are identical.",
            "el archivo cambió, pero las filas que usó el cierre son idénticas.",
        )
    return Finding(text.prefixed(f"{name}: {then.file}"), same), True


def _difference(key: str, then: ReportedFigure, now: ReportedFigure | None, part: Part) -> Text | None:
    """Describe the first field of a figure that does not agree."""
    if now is None:
        return Text("it is no longer computed.", "ya no se calcula.").prefixed(key)
    for (field, old), new in zip(asdict(then).items(), asdict(now).values(), strict=True):
        numbers = isinstance(old, float) and isinstance(new, float)
        if not (agree(old, new, part.method.name, key) if numbers else old == new):
            was, found = (
                figure_text(each, ".8g") if isinstance(each, float) else str(each) for each in (old, new)
            )
            text = (
                Text("reported as ", "informado como ") + was + Text(", and now ", ", y ahora ") + found + "."
            )
            return text.prefixed(key if field == "value" else f"{key} ({field})")
    return None
