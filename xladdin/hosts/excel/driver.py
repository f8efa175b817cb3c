"""A hidden Excel of our own, for `selftest`, `fill` and PDF export."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, cast

from engine.text import Language
from xladdin.hosts.excel import registration
from xladdin.hosts.excel.install import addin_path
from xladdin.hosts.patience import Patience
from xladdin.hosts.spreadsheet import Spreadsheet

_MARKS = {"en": (".", ","), "es": (",", ".")}  # for decimals and for thousands


def available() -> bool:
    return registration.excel_version() is not None


@contextmanager
def started(language: Language, numbers_in: Language | None = None) -> Iterator[Spreadsheet]:
    """Start a hidden Excel. With `numbers_in`, it shows numbers with that language's decimal mark."""
    from xladdin.hosts.excel.application import Excel
    from xladdin.hosts.excel.bridge import xlwings
    from xladdin.hosts.excel.workbook import explained

    processes: list[int] = []
    patience = Patience("Excel", lambda: _stop(processes))
    with patience.waiting(), explained():
        hidden = xlwings.App(visible=False, add_book=False)
        app = hidden.api
        processes.append(hidden.pid)
    own_marks = None
    try:
        with patience.waiting(), explained():
            app.DisplayAlerts = False
            app.Workbooks.Add()
            if addin_path().exists():  # Excel loads no add-in by itself when a program starts it
                app.Workbooks.Open(str(addin_path()), 0, True)  # no links updated; read-only
            if numbers_in:
                own_marks = (app.UseSystemSeparators, app.DecimalSeparator, app.ThousandsSeparator)
                _set_marks(app, False, *_MARKS[numbers_in])
            excel = Excel(app, language)
        yield cast(Spreadsheet, _Limited(excel, patience))
    finally:
        if own_marks:  # Excel saves these options as it quits, and they are the user's
            with suppress(Exception), patience.waiting():
                _set_marks(app, *own_marks)
        # Not xlwings' own `quit`, which also force-quits every other Excel that shows no workbook.
        with suppress(Exception), patience.waiting():  # the first error is the one to show
            app.DisplayAlerts = False
            app.Quit()


def _set_marks(app: Any, of_system: bool, decimal: str, thousands: str) -> None:
    app.DecimalSeparator, app.ThousandsSeparator, app.UseSystemSeparators = decimal, thousands, of_system


def _stop(processes: list[int]) -> None:
    """End the hidden Excel. One that was too busy even to give its process id cannot be ended."""
    if windows := sys.modules.get("xlwings._xlwindows"):
        vars(windows)["N_COM_ATTEMPTS"] = 1  # xlwings otherwise retries a busy Excel for ever
    for process in processes:
        os.kill(process, signal.SIGTERM)


class _Limited:
    """Excel, or one of its workbooks, with the time limit on each method."""

    def __init__(self, target: object, patience: Patience) -> None:
        self._target, self._patience = target, patience

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._target, name)
        if not callable(member):
            return member

        def limited(*arguments: object, **options: object) -> object:
            with self._patience.waiting():
                result = member(*arguments, **options)
            if isinstance(result, AbstractContextManager):
                return self._limited_block(result)
            return _Limited(result, self._patience) if hasattr(result, "recalculate") else result

        return limited

    @contextmanager
    def _limited_block(self, block: AbstractContextManager[object]) -> Iterator[object]:
        with self._patience.waiting(), block as entered:
            yield entered
