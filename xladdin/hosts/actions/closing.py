"""The button that closes the month from a closing workbook."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from engine.errors import Cancelled, InputError
from engine.text import Language, Text, join, translate
from xladdin.hosts.background import with_progress
from xladdin.hosts.spreadsheet import Spreadsheet, Workbook
from xladdin.monthly.workbook import marks
from xladdin.saving import make_folder, require_xlsx

if TYPE_CHECKING:
    from xladdin.monthly.pack import Pack


@dataclass(frozen=True)
class _Closed:
    """A month that was closed, and what to tell the user. `for_pdfs` is its pack, if PDFs are wanted."""

    report: Path
    remarks: list[Text]
    for_pdfs: "Pack | None"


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
    if isinstance(outcome, list):
        spreadsheet.message(translate(_listed(outcome), spreadsheet.language), error=True)
        return None
    # The month is closed by now, so a failure from here on is only a remark.
    first, *remarks = outcome.remarks
    try:
        if outcome.for_pdfs:
            title = Text(
                "Exporting the PDFs (cannot be cancelled)", "Exportando los PDF (no se puede cancelar)"
            )
            # A hidden spreadsheet program does the export, and a cancel would leave it running.
            for pdf in with_progress(
                spreadsheet, title, partial(_export, outcome.for_pdfs), may_cancel=False
            ):
                first += Text(f"\nWrote {pdf}.", f"\nSe escribió {pdf}.")
    except InputError as error:
        remarks.insert(0, error.text.prefixed("PDF"))
    try:
        spreadsheet.show(outcome.report)
    except InputError as error:
        remarks.insert(0, error.text)
    return join([first, *remarks], "\n\n")


def _export(pack: "Pack") -> list[Path]:
    from xladdin.hosts.programs import export_pdf

    return list(pack.export_pdfs(export_pdf))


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
    require_xlsx(path)
    workbook.save(path)
    return path


def _close(path: Path, language: Language) -> _Closed | list[Text]:
    """Close the month, or return the faults of its inputs. Only the child process needs these imports."""
    from xladdin.hosts.processes import in_processes
    from xladdin.monthly.pack import write_pack
    from xladdin.monthly.preflight import check_file

    plan, month, faults = check_file(path, language)
    if faults:
        return faults
    report = plan.output_path(month)
    make_folder(report.parent)
    pack = write_pack(plan, month, report, in_processes)
    closed = Text(
        f"Closed {month.name.en}.\nWrote {report}.", f"Se cerró {month.name.es}.\nSe escribió {report}."
    )
    # The methods' pages are large, and the PDFs need only the paper and the saved file.
    return _Closed(
        report, [closed, pack.verdict, *pack.alerts], replace(pack, sections=()) if plan.pdf else None
    )
