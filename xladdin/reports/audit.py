"""Writes what an auditor needs to repeat a run: the record of the full simulation, and the audit sheet."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime

from engine.text import Text, is_caution, join, translate
from xladdin.reading.files.facts import describe_facts
from xladdin.reading.grid import Cell, Grid
from xladdin.reports import styles
from xladdin.reports.book import Book
from xladdin.reports.expressions import Area, Expr, Ref, choose, is_blank, joined
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.job import Job, Source
from xladdin.reports.method import TEMPLATE_FORMAT, DataInput
from xladdin.reports.sheet import Entry, Sheet
from xladdin.versions import described

_NOTE_LINES = 4  # room for the notes of a file that is loaded later
_LONGEST_IN_A_FORMULA = 4000  # Excel takes 8,192 characters, and quotes are doubled
_AS_CREATED = Text("When this workbook was created", "Al crear este libro")
_SETTINGS_NOW = Text("Current settings", "Parámetros actuales")
_AS_LOADED = Text("The sheet holds exactly this data.", "La hoja contiene exactamente estos datos.")
_EDITED = Text(
    "CHANGED: the sheet was edited or pasted over, so the lines above no longer describe it.",
    "MODIFICADO: se editó o se pegó en la hoja, y las líneas anteriores ya no la describen.",
)
_AS_WRITTEN = Text("For the present data and settings:", "Con los datos y parámetros actuales:")
_SEE_THE_PAGES = Text(
    "The notes are under each table. The monthly report lists them all here.",
    "Las notas están bajo cada tabla. El informe mensual las reúne todas aquí.",
)
_STALE = Text(
    'OUT OF DATE: the data or settings have changed since these results. Press "Run the full simulation".',
    'DESACTUALIZADO: los datos o parámetros cambiaron desde estos resultados. Pulse "Ejecutar la simulación '
    'completa".',
)


def fingerprint(book: Book, settings: Ref) -> Expr:
    return book.call("RISK_FINGERPRINT", settings, *book.inputs.values())


def add_run_record(book: Book, job: Job, sheet: Sheet, settings: Ref) -> None:
    """Record the time, seed, scenario count and inputs of the stored results, beside the current inputs."""
    now = fingerprint(book, settings)
    seed, scenarios = (_setting(book, name) for name in ("seed", job.method.scenarios))
    record: list[tuple[Text, Cell]] = [
        (Text("Time", "Fecha y hora"), _timestamp()),
        (Text("Seed", "Semilla"), seed),
        (Text("Scenarios", "Escenarios"), scenarios),
        (Text("Fingerprint of its inputs", "Huella de sus datos"), now.value),
    ]
    with sheet.section(Text("Last full simulation", "Última simulación completa")):
        cells = [fact(sheet, label, value) for label, value in record]
        book.store("record", cells[0].area.part(0, 0, len(record)), [[value] for _, value in record])
        present = fact(sheet, Text("Fingerprint of the inputs now", "Huella de los datos actuales"), now)
        same = book.workings.value(_same(cells[3].formula, present.formula))
        current = joined(
            book.words(Text("Current. Full simulation of ", "Vigente. Simulación completa del ")),
            cells[0],
            book.words(Text("; seed ", "; semilla ")),
            cells[1],
            book.words(Text("; scenarios ", "; escenarios ")),
            cells[2],
            "; ",
            cells[3],
        )
        status = book.workings.value(choose(same, current, book.words(_STALE)))
        book.names |= {"riskbook_current": same.formula, "riskbook_status": status.formula}
        book.names["riskbook_fingerprint"] = present.formula
        book.run_status = (status, Expr("riskbook_current", lambda: True))
        book.show_run_status(sheet)


def add_audit(book: Book, job: Job, sources: Mapping[str, Source], settings: Ref) -> None:
    """Add the audit sheet. In a template, it stops describing data that has since been replaced."""
    sheet, now = book.sheet(Text("Audit", "Auditoría")), fingerprint(book, settings)
    with sheet.section(_AS_CREATED if book.live else Text("Run", "Ejecución")):
        fact(sheet, Text("Version", "Versión"), described())
        fact(sheet, Text("Method", "Método"), job.method.name)
        fact(sheet, Text("Template format", "Formato de la plantilla"), TEMPLATE_FORMAT)
        fact(sheet, Text("Time", "Fecha y hora"), _timestamp())
        fact(sheet, Text("Seed", "Semilla"), _setting(book, "seed"))
        first = fact(sheet, Text("Fingerprint of the inputs", "Huella de los datos"), now.value)
    for data in job.method.inputs:
        if data.name in sources or book.live:
            with sheet.section(Text("Input: ", "Entrada: ") + data.title):
                _describe(book, sheet, data, sources.get(data.name))
    _add_notes(book, sheet, sources, _same(first.formula, "riskbook_fingerprint") if book.live else None)
    with sheet.section(_SETTINGS_NOW if book.live else Text("Settings", "Parámetros")):
        for name, setting in book.settings.items():
            fact(sheet, name, choose(is_blank(setting), "", setting))  # a formula shows a blank as 0


def source_record(source: Source) -> dict[Text, Text | Cell]:
    """Return what is known of an input.

    A template keeps it in `source_<input>`, followed by its notes and fingerprint.
    """
    used = max(source.grid.trimmed().height - 1, 0) if source.rows_used is None else source.rows_used
    facts = join((label + ": " + value for label, value in describe_facts(source.facts)), "; ")
    return {
        Text("Name", "Nombre"): source.name,
        Text("SHA-256", "SHA-256"): source.sha256,
        Text("Rows used", "Filas usadas"): used,
        Text("Rows skipped", "Filas omitidas"): source.rows_skipped,
        Text("Read as", "Leído como"): facts if source.facts else "",
    }


def _describe(book: Book, sheet: Sheet, data: DataInput, source: Source | None) -> None:
    record = source_record(source or Source(Grid([]), ""))
    if not book.live:
        for label, value in record.items():
            if value != "":
                fact(sheet, label, value)
        return
    now = book.call("RISK_FINGERPRINT", book.data(data.name))
    cells = [fact(sheet, label, value) for label, value in record.items()]
    fact(sheet, Text("Notes", "Notas"), join(source.notes if source else ()), _NOTE_LINES)
    loaded = fact(sheet, Text("Fingerprint", "Huella"), now.value)
    book.names[f"source_{data.name}"] = str(cells[0].area.part(0, 0, len(cells) + 2))
    same = _same(loaded.formula, book.workings.value(now).formula)
    fact(sheet, Text("Now", "Ahora"), choose(same, book.words(_AS_LOADED), book.words(_EDITED)))


def _same(stored: str, now: str) -> Expr:
    return Expr(f"IFERROR({stored}={now},FALSE())", lambda: True)


def _add_notes(book: Book, sheet: Sheet, sources: Mapping[str, Source], while_true: Expr | None) -> None:
    computed = book.notes | dict.fromkeys(book.failures, Text("Not computed", "Sin calcular"))
    read = [] if book.live else [(note, each.name) for each in sources.values() for note in each.notes]
    notes = sorted([*read, *computed.items()], key=lambda pair: not is_caution(pair[0]))

    def shown(entry: Text | str, otherwise: Text | str = "") -> Entry:
        if while_true is None:
            return entry
        text = translate(entry, book.language)[:_LONGEST_IN_A_FORMULA]
        return choose(while_true, text, translate(otherwise, book.language))

    with sheet.section(Text("Cautions and notes", "Precauciones y notas")):
        if book.live or not notes:
            sheet.line(shown(_AS_WRITTEN if notes else Text("None.", "Ninguna."), _SEE_THE_PAGES))
        for note, origin in notes:
            cell = fact(sheet, shown(origin), shown(note))
            if is_caution(note):
                sheet.page.highlights.append((cell.area, f'$B${sheet.row}<>""', styles.BAD))


def fact(sheet: Sheet, label: Entry, value: Entry, lines: int = 1) -> Ref:
    sheet.put(sheet.row, 0, label, styles.LABEL)
    sheet.page.ruled.append(Area(sheet.page.name, sheet.row, 0, 1, PAGE_COLUMNS))
    sheet.row += 1
    dated = isinstance(value.failure or value.value if isinstance(value, Expr) else value, date)
    style = replace(styles.LABEL, num_format=styles.DATE) if dated else styles.LABEL
    return sheet.put(sheet.row - 1, 1, value, style, PAGE_COLUMNS - 1, lines)


def _setting(book: Book, name: str) -> Cell:
    value: Cell = book.settings[name].value if name in book.settings else None
    return value


def _timestamp() -> str:
    """Return the time as text, since a formula cannot write a date the same way in every locale."""
    return f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}"
