"""A workbook open in Excel, through the COM object that xlwings gives as `api`.

Ranges are named by A1 text: with pywin32, `Resize` and `Offset` do not take their arguments reliably.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter.utility import xl_range

from engine.errors import InputError
from xladdin.hosts.actions.mending import our_calls
from xladdin.hosts.spreadsheet import OTHER_CALENDAR, Area, Formula, date_runs, shown_date
from xladdin.reading.dates import serial
from xladdin.reading.grid import Cell, Rows

_MANUAL = -4135  # xlCalculationManual
_XLSX = 51  # xlOpenXMLWorkbook
_PDF = 0  # xlTypePDF
_MACROS_OFF = 3  # msoAutomationSecurityForceDisable
_DATE_CODES = slice(18, 21)  # xlYearCode, xlMonthCode and xlDayCode in Application.International
_GENERAL = 25  # xlGeneralFormatName in the same
_CELLS_PER_CALL = 200_000
_PART = 2  # xlPart
_BY_ROWS = 1  # xlByRows

_ERROR_BASE = -2146828288  # COM gives an error value as this plus its XlCVError
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}


@contextmanager
def explained(place: Area | Path | None = None) -> Iterator[None]:
    """Turn Excel's refusal, a `pywintypes.com_error`, into one line."""
    try:
        yield
    except Exception as error:
        if not _is_com_error(error):
            raise
        _, summary, details, *_ = error.args
        reason = (details and details[2]) or summary
        refusal = InputError(f"Excel says: {reason}", f"Excel dice: {reason}")
        raise (refusal.at(str(place)) if place else refusal) from error


def open_book(app: Any, path: Path, *, read_only: bool = True) -> "ExcelWorkbook":
    with explained(path.resolve()), changed(app, AutomationSecurity=_MACROS_OFF):
        # Given a wrong password, a locked file fails instead of waiting on a prompt that nobody sees.
        update_links, delimiter, password = 0, None, "-"
        # By position, as in xlwings: pywin32 loses a named argument that follows an omitted one.
        return ExcelWorkbook(
            app.Workbooks.Open(str(path.resolve()), update_links, read_only, delimiter, password)
        )


@contextmanager
def changed(app: Any, **settings: object) -> Iterator[None]:
    before = {name: getattr(app, name) for name in settings}
    try:
        for name, value in settings.items():
            setattr(app, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(app, name, value)


class ExcelWorkbook:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._app = book.Application

    @explained()
    def path(self) -> Path | None:
        name = self._book.FullName
        return Path(name) if self._book.Path and "://" not in name else None  # OneDrive gives a URL

    @explained()
    def sheets(self) -> list[str]:
        return [sheet.Name for sheet in self._book.Worksheets]

    @explained()
    def used(self, sheet: str) -> Area:
        area = _area_of(self._book.Worksheets.Item(sheet).UsedRange)
        return Area(sheet, 0, 0, area.row + area.height, area.column + area.width)

    @explained()
    def names(self) -> dict[str, Area | str]:
        # A name of one sheet only is spelt Sheet!name.
        return {name.Name: _meaning(name) for name in self._book.Names if "!" not in name.Name}

    def read(self, area: Area) -> list[list[Cell]]:
        with explained(area):
            self._check_calendar()
            blocks = (_rows(self._range(block).Value2) for block in _blocks(area))
            return [[_from_excel(value) for value in row] for block in blocks for row in block]

    def read_dated(self, area: Area) -> list[list[Cell]]:
        rows = self.read(area)
        with explained(area):
            for block in _blocks(area):
                # `Value` only tells which cells are dates: it rounds currency, and gives dates a time zone.
                for part, shown in self._as_shown(block):
                    for row, values in enumerate(shown, part.row - area.row):
                        for column, value in enumerate(values, part.column - area.column):
                            if isinstance(value, datetime):
                                rows[row][column] = shown_date(rows[row][column])
        return rows

    def _as_shown(self, block: Area) -> list[tuple[Area, Sequence[Sequence[Any]]]]:
        """Return a block's values as shown, by columns if `Value` overflows on too large a date."""
        with _unless_refused():
            return [(block, _rows(self._range(block).Value))]
        columns = [block.cell(0, at).sized(block.height, 1) for at in range(block.width)]
        return [part for column in columns for part in self._as_shown(column)] if block.width > 1 else []

    def write(self, area: Area, rows: Rows) -> None:
        with explained(area):
            self._check_calendar()
            self._check_unfiltered(area)
            for block in _blocks(area):
                first = block.row - area.row
                values = [[_to_excel(cell) for cell in row] for row in rows[first : first + block.height]]
                self._range(block).Value2 = values
            for run in date_runs(area, rows):
                self._show_as_dates(self._range(run))

    def clear(self, area: Area) -> None:
        with explained(area):
            self._check_unfiltered(area)
            self._range(area).Value2 = None  # ClearContents refuses part of a merged cell

    def show_as_numbers(self, column: Area) -> None:
        with explained(column):
            cells = self._range(column)
            dated = True  # `Value` overflows on a number too large to be a date
            with _unless_refused():
                dated = any(isinstance(value, datetime) for (value,) in _rows(cells.Value))
            if dated:
                cells.NumberFormatLocal = self._app.International[_GENERAL]

    @explained()
    def formulas(self, sheet: str | None = None) -> list[Formula]:
        sheets = self.sheets() if sheet is None else [sheet]
        return [formula for each in sheets for formula in self._formulas_of(self.used(each))]

    def enter(self, formula: Formula) -> None:
        with explained(formula.area):
            cells = self._range(formula.area)
            if not formula.array:
                setattr(cells, _formula_property(cells), formula.text)
                return
            # Over COM, FormulaArray takes the function names of Excel's own language, so it is never set.
            if cells.Worksheet.ProtectContents:
                raise InputError(
                    f'The sheet "{formula.area.sheet}" is protected; unprotect it and try again.',
                    f'La hoja "{formula.area.sheet}" está protegida; desprotéjala y reintente.',
                )
            with changed(self._app, DisplayAlerts=False):
                _relink_in_place(cells, self._range(formula.area.cell(0, 0)).Formula)

    @contextmanager
    def paused(self) -> Iterator[None]:
        with explained():
            with changed(self._app, Calculation=_MANUAL, ScreenUpdating=False):
                yield
            self._app.Calculate()  # the user may work in manual mode

    @explained()
    def recalculate(self) -> None:
        self._app.CalculateFull()

    def save(self, path: Path | None = None) -> None:
        with explained(path or self.path()):
            if path:
                with changed(self._app, DisplayAlerts=False):  # the user has agreed to replace any such file
                    self._book.SaveAs(str(path.resolve()), _XLSX)
            elif not self._book.Saved:
                self._book.Save()

    def save_as(self, path: Path) -> None:
        with explained(path):
            if self._book.FileFormat == _XLSX:
                self._book.SaveCopyAs(str(path.resolve()))
                return
            # SaveCopyAs keeps the format, and SaveAs would rename the open workbook.
            with TemporaryDirectory() as folder:
                copy = Path(folder, "copy").with_suffix(Path(self._book.Name).suffix or ".xlsx")
                self._book.SaveCopyAs(str(copy))
                converted = open_book(self._app, copy)
                try:
                    with changed(self._app, DisplayAlerts=False):
                        converted._book.SaveAs(str(path.resolve()), _XLSX)
                finally:
                    converted.close()

    def export_pdf(self, path: Path) -> None:
        with explained(path):
            self._book.ExportAsFixedFormat(_PDF, str(path.resolve()))

    @explained()
    def close(self) -> None:
        self._book.Close(False)

    def _range(self, area: Area) -> Any:
        address = xl_range(area.row, area.column, area.row + area.height - 1, area.column + area.width - 1)
        return self._book.Worksheets.Item(area.sheet).Range(address)

    def _check_calendar(self) -> None:
        if self._book.Date1904:
            raise InputError.of(OTHER_CALENDAR)

    def _check_unfiltered(self, area: Area) -> None:
        """Refuse a filtered sheet, where Excel edits only the rows in view and would leave old data."""
        if self._book.Worksheets.Item(area.sheet).FilterMode:
            raise InputError(
                f'The sheet "{area.sheet}" is filtered; clear its filter and try again.',
                f'La hoja "{area.sheet}" está filtrada; borre su filtro e intente de nuevo.',
            )

    def _show_as_dates(self, cells: Any) -> None:
        if not all(isinstance(value, datetime) for (value,) in _rows(cells.Value)):
            year, month, day = self._app.International[_DATE_CODES]  # "a" for the year in Spanish
            cells.NumberFormatLocal = f"{year * 4}-{month * 2}-{day * 2}"

    def _formulas_of(self, used: Area) -> Iterator[Formula]:
        covered: set[Area] = set()
        for block in _blocks(used):
            cells = self._range(block)
            if cells.HasFormula is False:  # None when only some cells have one
                continue
            may_hold_arrays = cells.HasArray is not False
            texts, values = _rows(getattr(cells, _formula_property(cells))), _rows(cells.Value2)
            for row, line in enumerate(texts):
                for column, text in enumerate(line):
                    # A text such as "=1+1" is its own value.
                    if not (isinstance(text, str) and text.startswith("=") and text != values[row][column]):
                        continue
                    if (cell := block.cell(row, column)) in covered:
                        continue
                    if may_hold_arrays and (found := self._range(cell)).HasArray:
                        array = _area_of(found.CurrentArray)
                        covered.update(
                            array.cell(down, across)
                            for down in range(array.height)
                            for across in range(array.width)
                        )
                        yield Formula(array, text, array=True)
                    else:
                        yield Formula(cell, text, array=False)


def _is_com_error(error: Exception) -> bool:
    return type(error).__name__ == "com_error"  # its class exists only on Windows


@contextmanager
def _unless_refused() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not _is_com_error(error):
            raise


def _formula_property(cells: Any) -> str:
    """Return `Formula2` where it exists. `Formula`, all that Excel 2019 has, puts `@` before a spill."""
    with _unless_refused():
        if hasattr(cells.Worksheet.Range("A1"), "Formula2"):
            return "Formula2"
    return "Formula"


def _relink_in_place(cells: Any, text: str) -> None:
    """Enter a formula again by replacing part of it, which works at any length and in any language.

    Only our own names are looked for, since Excel may widen a search of one cell to its whole sheet.
    """
    for written, name in our_calls(text).items():
        # Excel remembers the options of the last search, so each is given.
        cells.Replace(written.replace("~", "~~") + "(", name + "(", _PART, _BY_ROWS, False)


def _meaning(name: Any) -> Area | str:
    with _unless_refused():
        return _area_of(name.RefersToRange)
    return str(name.RefersTo)


def _area_of(cells: Any) -> Area:
    return Area(cells.Worksheet.Name, cells.Row - 1, cells.Column - 1, cells.Rows.Count, cells.Columns.Count)


def _blocks(area: Area) -> Iterator[Area]:
    step = max(1, _CELLS_PER_CALL // max(1, area.width))
    for first in range(0, area.height if area.width else 0, step):
        yield area.cell(first, 0).sized(min(step, area.height - first), area.width)


def _rows(value: Any) -> Sequence[Sequence[Any]]:
    return value if isinstance(value, tuple) else ((value,),)


def _from_excel(value: Cell) -> Cell:
    if type(value) is int:  # a number always comes as a float
        return _ERRORS.get(value - _ERROR_BASE, "#VALUE!")
    return None if value == "" else value


def _to_excel(cell: Cell) -> float | str | bool | None:
    if isinstance(cell, str):
        return f"'{cell}" if cell else None  # else Excel reads it as if typed: a formula, a number, a date
    if isinstance(cell, date):
        return serial(cell)
    return cell if cell is None or isinstance(cell, bool) else float(cell)
