"""The running Excel, as the buttons, `fill` and `selftest` see it."""

from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.text import Language, translate
from xladdin import journal
from xladdin.hosts import actions
from xladdin.hosts.actions.mending import failing, relink_workbook
from xladdin.hosts.answering import explain
from xladdin.hosts.excel.bridge import xlwings
from xladdin.hosts.excel.cells import journal_from_text
from xladdin.hosts.excel.dialogs import Dialogs
from xladdin.hosts.excel.protocol import ADDIN_NAME
from xladdin.hosts.excel.workbook import ExcelWorkbook, explained, open_book
from xladdin.journal import Entry


class Excel(Dialogs):
    """A running Excel. `app` is its `Application`, which xlwings wraps to wait while a cell is edited."""

    def __init__(self, app: Any, language: Language) -> None:
        super().__init__(language)
        self._app = app
        with explained():
            book = app.ActiveWorkbook
            self._active = None if book is None else ExcelWorkbook(book)

    @explained()
    def describe(self) -> str:
        return f"Microsoft Excel {self._app.Version}"

    def active(self) -> ExcelWorkbook | None:
        return self._active

    def open(self, path: Path) -> ExcelWorkbook:
        return open_book(self._app, path)

    def show(self, path: Path) -> ExcelWorkbook:
        # Not read-only, so that Excel locks the file, and no later close can replace it while it is in view.
        return open_book(self._app, path, read_only=False)

    def new_from(self, path: Path) -> ExcelWorkbook:
        with explained(path):
            return _linked(ExcelWorkbook(self._app.Workbooks.Add(str(path.resolve()))))

    @explained()
    def journal(self) -> list[Entry]:
        return journal_from_text(self._app.Run(f"'{ADDIN_NAME}'!RiskbookJournal"))

    @explained()
    def restart_engine(self) -> None:
        self._app.Run(f"'{ADDIN_NAME}'!RiskbookRestart")


class PlainExcel(Excel):
    """An Excel whose cells are answered through xlwings' own add-in.

    `in_server` is for a macro that runs inside the process that answers them.
    """

    def __init__(self, app: Any, language: Language, in_server: bool) -> None:
        super().__init__(app, language)
        self._in_server = in_server

    @explained()
    def journal(self) -> list[Entry]:
        # xlwings imports `read_journal` with the functions.
        return journal.entries() if self._in_server else journal_from_text(self._app.Run("read_journal"))

    @explained()
    def restart_engine(self) -> None:
        if self._in_server:
            raise InputError(
                'This macro runs inside the engine; press "Restart UDF Server" on the xlwings tab.',
                'Esta macro corre dentro del motor; pulse "Restart UDF Server" en la pestaña xlwings.',
            )
        self._app.Run("KillPy")


def _linked(workbook: ExcelWorkbook) -> ExcelWorkbook:
    """Re-link a new workbook if needed, since Excel may not tie its bare function names to the add-in."""
    if "#NAME?" in failing(workbook).values():
        relink_workbook(workbook)
    return workbook


def press(button: str, language: Language, process: int) -> None:
    """Do a ribbon button's work in the Excel whose process id is `process`."""
    try:
        with explained():
            excel = Excel(xlwings.apps[process].api, language)
    except Exception as error:  # this process has no console: a window is the only way to say so
        Dialogs(language).message(translate(explain(error), language), error=True)
    else:
        actions.press(excel, button)
