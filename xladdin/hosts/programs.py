"""Starts whichever spreadsheet program is installed, without its window."""

import shutil
import tempfile
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Literal

from engine.errors import InputError
from engine.text import Language
from xladdin.hosts.calc import driver as calc
from xladdin.hosts.excel import driver as excel
from xladdin.hosts.spreadsheet import Spreadsheet
from xladdin.reports.writer import language_of
from xladdin.saving import replacing

Host = Literal["excel", "calc"]


def require(host: str | None = None) -> Host:
    """Return the program asked for or, if none was, Excel if it is installed and otherwise Calc."""
    if host in (None, "excel") and excel.available():
        return "excel"
    if host in (None, "calc") and calc.available():
        return "calc"
    if host is None:
        raise InputError(
            "This needs Excel for Windows or LibreOffice, and neither is installed.",
            "Esto necesita Excel para Windows o LibreOffice, y ninguno está instalado.",
        )
    name = "Excel (Windows)" if host == "excel" else "LibreOffice"
    raise InputError(f"{name} is not installed.", f"{name} no está instalado.")


def started(host: Host, language: Language) -> AbstractContextManager[Spreadsheet]:
    return excel.started(language) if host == "excel" else calc.started(language)


def export_pdf(report: Path, pdf: Path, host: str | None = None) -> None:
    """Export a report of values, which needs no add-in. The PDF is written whole or not at all.

    Cells and chart axes get the decimal mark of the report's sentences, whatever the computer's own is.
    """
    chosen = require(host)
    with (
        replacing(pdf, [report]) as scratch,
        tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as folder,
    ):
        # A copy, since the user may have the report open.
        copy = Path(shutil.copyfile(report, Path(folder) / "report.xlsx"))
        language = language_of(copy)
        if chosen == "calc":
            calc.convert_to_pdf(copy, language)
        else:
            with excel.started("en", numbers_in=language) as spreadsheet:
                workbook = spreadsheet.open(copy)
                workbook.export_pdf(copy.with_suffix(".pdf"))
                workbook.close()
        shutil.copyfile(copy.with_suffix(".pdf"), scratch)
