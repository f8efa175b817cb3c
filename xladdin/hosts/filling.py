"""`riskbook fill`: puts new data into the user's template, and has a spreadsheet recalculate it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.errors import InputError, RiskbookError
from engine.text import Text
from xladdin.hosts.actions.mending import diagnose, failing, relink_workbook
from xladdin.hosts.spreadsheet import Spreadsheet
from xladdin.hosts.template import Inputs, Template
from xladdin.reading.files import FileOptions, load
from xladdin.reports.building import naming_files
from xladdin.reports.job import Source
from xladdin.reports.method import DataInput, Method
from xladdin.saving import replacing

_NO_MACROS = Text(
    "An .xlsx holds no macros; yours are still in the template.",
    "Un .xlsx no guarda macros; las suyas siguen en la plantilla.",
)


def fill(
    spreadsheet: Spreadsheet, original: Path, file: Path, options: FileOptions, output: Path, into: str | None
) -> tuple[list[Text], list[Text]]:
    """Load, run the full simulation, recalculate and save. Returns remarks, and why any formulas fail."""
    with tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as folder:
        # Work on copies: the user may have the template open, and a program leaves lock files beside it.
        copy, filled = Path(folder) / original.name, Path(folder) / f"filled-{original.stem}.xlsx"
        try:
            shutil.copyfile(original, copy)
        except OSError as error:
            raise InputError(
                f"Cannot read {original}: {error.strerror}.",
                f"No se puede leer {original}: {error.strerror}.",
            ) from None
        with _about(original, copy):
            workbook = spreadsheet.open(copy)
        try:
            with _about(original, copy):
                template = Template(workbook)
            data = _input(template.method, into)
            source = Source.of_file(load(file, options, schedule=data.schedule))
            with naming_files({data.name: source}):
                remarks, failures = _fill(spreadsheet, template, data, source)
            workbook.save_as(filled)
        finally:
            workbook.close()
        with replacing(output, [original, file]) as scratch:
            shutil.copyfile(filled, scratch)
    if original.suffix.lower() in (".xlsm", ".xlsb", ".xltm"):
        remarks.append(_NO_MACROS)
    rows = source.rows_used
    done = Text(f"Wrote {output}. Rows loaded: {rows:,}.", f"Se escribió {output}. Filas cargadas: {rows}.")
    return [*source.notes, *remarks, done], failures


@contextmanager
def _about(original: Path, copy: Path) -> Iterator[None]:
    """Make a refusal name the user's file, and not the working copy."""
    try:
        yield
    except RiskbookError as error:
        text = error.text
        if str(copy.resolve()) not in text.en:
            raise error.at(str(original)) from None
        en, es = (each.replace(str(copy.resolve()), str(original)) for each in (text.en, text.es))
        raise InputError(en, es) from None


def _fill(
    spreadsheet: Spreadsheet, template: Template, data: DataInput, source: Source
) -> tuple[list[Text], list[Text]]:
    workbook = template.workbook
    template.load(data, source)
    inputs = template.inputs()
    template.store(inputs.simulate(template.result_sizes()))
    workbook.recalculate()
    if "#NAME?" in failing(workbook).values():
        relink_workbook(workbook)
        workbook.recalculate()
    failures = diagnose(spreadsheet, workbook)
    if not template.is_current():
        refusal = Text(
            "The template's formulas did not compute; run `riskbook doctor`. Nothing was written.",
            "Las fórmulas de la plantilla no calcularon; ejecute `riskbook doctor`. No se escribió nada.",
        )
        raise InputError.of(refusal + " " + failures[-1] if failures else refusal)
    return _kept(template.method, inputs, data), failures


def _kept(method: Method, inputs: Inputs, replaced: DataInput) -> list[Text]:
    remarks = []
    for data in method.inputs:
        if data is not replaced and (source := inputs.sources.get(data.name)):
            lead = (
                Text("Still the SIMULATED SAMPLE: ", "Sigue siendo la MUESTRA SIMULADA: ")
                if source.simulated
                else Text("Kept as it was in the template: ", "Queda como estaba en la plantilla: ")
            )
            remarks.append(lead + data.title + f" (--into {data.name}).")
    return remarks


def _input(method: Method, name: str | None) -> DataInput:
    for data in method.inputs:
        if name in (None, data.name):
            return data
    known = ", ".join(data.name for data in method.inputs)
    raise InputError(
        f'This template has no input "{name}"; it has {known}.',
        f'Esta plantilla no tiene la entrada "{name}"; tiene {known}.',
    )
