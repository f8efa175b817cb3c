"""The button that closes the month from a closing workbook."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from engine.errors import Cancelled, InputError
from engine.text import Language, Text, join, translate
from xladdin.hosts.background import with_progress
from xladdin.hosts.spreadsheet import Spreadsheet, Workbook
from xladdin.monthly.workbook import marks
from xladdin.saving import make_folder


@dataclass(frozen=True)
class _Outcome:
    """Either the `faults` that stopped the close, or its report and what to tell the user."""

    faults: list[Text] = field(default_factory=list)
    report: Path | None = None
    remarks: list[Text] = field(default_factory=list)


def close_month(spreadsheet: Spreadsheet) -> Text | None:
    workbook = spreadsheet.active()
    if workbook is None or marks.NAME not in workbook.names():
        raise InputError(
            'This is not a closing workbook; open yours, or start one with "New: Closing workbook".',
            'Este no es un libro de cierre; abra el suyo, o cree uno con "Nuevo: Libro de cierre".',
        )
    work = partial(_close, _saved(spreadsheet, workbook), spreadsheet.language)
    try:
        outcome = with_progress(spreadsheet, Text("Closing the month", "Cerrando el mes"), work)
    except Cancelled:
        return Text("The close was cancelled.", "Se canceló el cierre.")
    if outcome.report is None:
        spreadsheet.message(translate(_listed(outcome.faults), spreadsheet.language), error=True)
        return None
    remarks = outcome.remarks
    try:
        spreadsheet.show(outcome.report)
    except InputError as error:  # the month is closed all the same
        remarks = [*remarks, error.text]
    return join(remarks, "\n\n")


def _listed(faults: list[Text]) -> Text:
    lead = Text(
        f"The month was not closed. Correct what follows ({len(faults)}), and press the button again.",
        f"El mes no se cerró. Corrija lo siguiente ({len(faults)}) y pulse el botón de nuevo.",
    )
    return join([lead, *(f"{number}. " + fault for number, fault in enumerate(faults, 1))], "\n\n")


def _saved(spreadsheet: Spreadsheet, workbook: Workbook) -> Path:
    """Save the workbook, since the close reads its file, and return that file."""
    if path := workbook.path():
        workbook.save()
        return path
    prompt = Text("Save the closing workbook", "Guardar el libro de cierre")
    suggested = Path.home() / translate(Text("closing.xlsx", "cierre.xlsx"), spreadsheet.language)
    path = spreadsheet.pick_output(translate(prompt, spreadsheet.language), suggested).absolute()
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path} must end in .xlsx.", f"{path} debe terminar en .xlsx.")
    workbook.save(path)
    return path


def _close(path: Path, language: Language) -> _Outcome:
    """Check the inputs and, if they pass, write the pack. Only the child process needs these imports."""
    from xladdin.monthly.pack import write_pack
    from xladdin.monthly.preflight import check_file

    plan, month, faults = check_file(path, language)
    if faults:
        return _Outcome(faults)
    report = plan.output_path(month)
    make_folder(report.parent)
    pack = write_pack(plan, month, report)
    closed = Text(
        f"Closed {month.name.en}. Wrote {report}.", f"Se cerró {month.name.es}. Se escribió {report}."
    )
    return _Outcome([], report, [closed, pack.verdict, *pack.alerts])
