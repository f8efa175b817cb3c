"""The functions and buttons for a workbook that uses xlwings' own add-in in place of Riskbook's."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from xlwings.conversion import Converter, ValueAccessor

from engine.errors import InputError
from engine.text import translate
from xladdin import journal
from xladdin.hosts import answering
from xladdin.hosts.excel import texts
from xladdin.hosts.excel.bridge import xlwings
from xladdin.hosts.spreadsheet import Area
from xladdin.language import system_language
from xladdin.reading.dates import SERIAL_ZERO_1904, counting_from, serial
from xladdin.registry.declaration import Function
from xladdin.registry.results import Cells

_BAR_PREFIX = "Riskbook "


class Calculated(ValueAccessor):  # type: ignore[misc]
    """Reads an argument as xlwings does, but refuses a range that Excel has not yet calculated."""

    @staticmethod
    def reader(options: Any) -> Any:
        return ValueAccessor.reader(options).append_stage(_refuse_uncalculated)


class Fitted(Converter):  # type: ignore[misc]
    """Fits a result's texts on their way to Excel. A call from Python does not pass here."""

    @staticmethod
    def write_value(value: Cells, options: Any) -> Cells:
        if isinstance(value, list):
            return [[texts.fitted(cell) if isinstance(cell, str) else cell for cell in row] for row in value]
        return texts.fitted(value, texts.LONGEST_IN_A_CELL) if isinstance(value, str) else value


def _refuse_uncalculated(context: Any) -> None:
    """Refuse a cell with a formula and no value yet. Excel calls the function again once it has one."""
    if context.range is None or not any(None in row for row in context.value):
        return
    cells = context.range.api
    if cells.HasFormula is False:  # None when only some cells have one
        return
    values, formulas = (
        each if isinstance(each, tuple) else ((each,),) for each in (cells.Value2, cells.Formula)
    )
    for rows in zip(values, formulas, strict=False):
        if any(value is None and formula for value, formula in zip(*rows, strict=False)):
            raise InputError(
                "Excel has not yet calculated an argument.", "Excel aún no ha calculado un argumento."
            )


def call(function: Function, values: Sequence[object]) -> Cells:
    """Compute a call that comes from Python, or from a cell through xlwings' own wrapper."""
    if function.name in texts.RESTORING:
        values = [texts.restored(value) for value in values]
    book = _server_book()
    if book is None:
        return function.call(values).cells
    cell, from_1904 = "", book.Date1904 is True
    with suppress(Exception):  # a macro may be the caller
        caller = book.Application.Caller
        sheet = caller.Worksheet
        cell = f"[{sheet.Parent.Name}]{Area(sheet.Name, caller.Row - 1, caller.Column - 1)}"
        from_1904 = sheet.Parent.Date1904 is True
    with counting_from(SERIAL_ZERO_1904 if from_1904 else None):
        cells = answering.recorded(function, values, "en", cell).cells
        if not from_1904:
            return cells
        if isinstance(cells, list):
            return [[serial(each) if isinstance(each, date) else each for each in row] for row in cells]
        return serial(cells) if isinstance(cells, date) else cells


def _server_book() -> Any:
    """Return the workbook that xlwings' wrapper passed to its server, or None in any other process."""
    return getattr(sys.modules.get("xlwings._xlwindows"), "BOOK_CALLER", None)


def press(button: str) -> None:
    """Do a button's work in the Excel that ran the macro, and return when it is done."""
    from xladdin.hosts import actions
    from xladdin.hosts.excel.application import PlainExcel

    app = xlwings.Book.caller().app.api
    actions.press(PlainExcel(app, system_language(), in_server=_server_book() is not None), button)


def show_cautions() -> None:
    """Put the calling workbook's latest caution in the status bar, or take away the one that was there."""
    book = xlwings.Book.caller().api
    journal.end_calculation()
    own = f"[{book.Name}]"
    for entry in journal.cautions():
        place = entry.cell.removeprefix(own)
        sheet, _, address = place.rpartition("!")
        with suppress(Exception):  # the sheet may be gone
            formula = book.Worksheets.Item(sheet).Range(address).Formula if entry.cell.startswith(own) else ""
            if f"{entry.function}(" in formula.upper():
                message = translate(entry.message, system_language())
                book.Application.StatusBar = texts.cut(f"{_BAR_PREFIX}{place}: {message}")
                return
    if str(book.Application.StatusBar).startswith(_BAR_PREFIX):
        book.Application.StatusBar = False
