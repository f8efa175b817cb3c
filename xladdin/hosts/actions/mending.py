"""The buttons for formulas that show an error."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from engine.errors import InputError
from engine.text import Text, join
from xladdin.hosts.spreadsheet import Formula, Spreadsheet, Workbook
from xladdin.journal import Entry
from xladdin.reading.cells import error_name, listed
from xladdin.registry import functions

_MOST_RETRIED = 50
_MOST_LISTED = 30

# A text literal; or a call, led by whatever ties it to one copy of the add-in; or a quoted sheet name.
_PARTS = re.compile(
    r""" "(?:[^"]|"")*"
    | (?<![\w.]) @? (?: (?:'(?:[^']|'')*' | \[\d+\] | [\w.]+\.xlam) [!#] )? (?:_xludf\.|_xll\.)?
      (?P<name>[A-Za-z][\w.]*) (?=\()
    | '(?:[^']|'')*' """,
    re.VERBOSE | re.IGNORECASE,
)


def bare(formula: str) -> str:
    """Return the formula with each Riskbook function under its plain name."""
    return _PARTS.sub(lambda part: part["name"].upper() if _is_ours(part) else part.group(), formula)


def _is_ours(part: re.Match[str]) -> bool:
    return (part["name"] or "").upper() in functions()


def our_calls(formula: str) -> dict[str, str]:
    """Map each Riskbook function, as the formula writes it, to its plain name."""
    return {part.group(): part["name"].upper() for part in _PARTS.finditer(formula) if _is_ours(part)}


def our_formulas(workbook: Workbook) -> list[Formula]:
    return [each for each in workbook.formulas() if our_calls(each.text)]


def failing(workbook: Workbook) -> dict[Formula, str]:
    """Return the Riskbook formulas whose first cell shows an error, each with that error."""
    formulas = our_formulas(workbook)
    sheets = {name: workbook.read(workbook.used(name)) for name in {each.area.sheet for each in formulas}}
    shown = {each: sheets[each.area.sheet][each.area.row][each.area.column] for each in formulas}
    return {formula: name for formula, value in shown.items() if (name := error_name(value))}


def relink_workbook(workbook: Workbook) -> int:
    formulas = our_formulas(workbook)
    with workbook.paused():
        for formula in formulas:
            workbook.enter(replace(formula, text=bare(formula.text)))
    return len(formulas)


def relink(spreadsheet: Spreadsheet) -> Text:
    workbook = spreadsheet.active()
    if workbook is None:
        raise InputError("Open a workbook first.", "Abra primero un libro.")
    count = relink_workbook(workbook)
    done = Text(f"Formulas re-linked: {count:,}.", f"Fórmulas revinculadas: {count}.")
    if left := len(failing(workbook)):
        done += Text(
            f' Still failing: {left:,}; "Show errors" says why.',
            f' Siguen fallando: {left}; "Mostrar errores" explica por qué.',
        )
    return done


def diagnose(spreadsheet: Spreadsheet, workbook: Workbook) -> list[Text]:
    """Return why each failing formula fails. Each is computed again, so that its message is current."""
    started = datetime.now().replace(microsecond=0)
    failures = failing(workbook)
    for formula in list(failures)[:_MOST_RETRIED]:
        workbook.enter(formula)
    failures = failing(workbook) if failures else {}
    if not failures:
        return []
    lines = _lines(each for each in spreadsheet.journal() if each.kind == "error" and each.time >= started)
    cells = listed([f"{formula.area.cell(0, 0)} ({error})" for formula, error in failures.items()])
    if "#NAME?" in failures.values():
        lines.append(
            Text('For #NAME?, use "Re-link formulas".', 'Para #¿NOMBRE?, use "Revincular fórmulas".')
        )
    return [Text("Failing: ", "Fallan: ") + cells, *lines]


def show_errors(spreadsheet: Spreadsheet) -> Text:
    workbook = spreadsheet.active()
    lines = diagnose(spreadsheet, workbook) if workbook else []
    lines = lines or [
        Text("No Riskbook formula here shows an error.", "Ninguna fórmula de Riskbook muestra un error aquí.")
    ]
    if notes := _lines(each for each in spreadsheet.journal() if each.kind == "note"):
        heading = Text(
            "Notes on recent results, latest first:", "Notas de resultados recientes, lo último primero:"
        )
        lines += [heading, *notes]
    return join(lines, "\n\n")


def _lines(entries: Iterable[Entry]) -> list[Text]:
    """Return each message once, and leave it out where an outer formula only passes it on."""
    grouped: dict[Text, list[Entry]] = {}
    for entry in entries:
        grouped.setdefault(entry.message, []).append(entry)
    causes = [
        message
        for message in grouped
        if not any(other != message and message.en.endswith((other.en, other.es)) for other in grouped)
    ]
    return [message.prefixed(_place(grouped[message])) for message in causes[:_MOST_LISTED]]


def _place(entries: Sequence[Entry]) -> str:
    cells = list(dict.fromkeys(entry.cell for entry in entries if entry.cell))
    return entries[0].function + (f" ({listed(cells, 3).en})" if cells else "")
