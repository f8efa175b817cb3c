"""One open spreadsheet, as `xladdin.hosts.calc.remote` asks for it.

An area is (sheet, row, column, height, width), counted from 0.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import uno

from . import ranges
from .cells import Cells
from .office import null_date, properties, service

_CONTENTS = 1 | 2 | 4 | 16  # com.sun.star.sheet.CellFlags: values, dates, text and formulas
_DATE = 2  # com.sun.star.util.NumberFormat.DATE
_ISO_DATE = 33  # com.sun.star.i18n.NumberFormatIndex.DATE_DIN_YYYYMMDD


class Document:
    def __init__(self, model: Any, cells: Cells) -> None:
        self._model, self._cells = model, cells
        self._was_automatic: bool | None = None

    def _range(self, area: Any) -> Any:
        sheet, row, column, height, width = area
        return self._model.Sheets.getByName(sheet).getCellRangeByPosition(
            column, row, column + width - 1, row + height - 1
        )

    def _editable(self, area: Any) -> Any:
        cells = self._range(area)
        if cells.getSpreadsheet().isProtected() and cells.CellProtection.IsLocked:
            raise PermissionError(area[0])
        return cells

    def _area(self, cells: Any) -> tuple[str, int, int, int, int]:
        at = cells.getRangeAddress()
        height, width = at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1
        return self._model.Sheets.getByIndex(at.Sheet).Name, at.StartRow, at.StartColumn, height, width

    def path(self) -> str | None:
        address = self._model.getURL()
        return str(uno.fileUrlToSystemPath(address)) if address.startswith("file:") else None

    def sheets(self) -> list[str]:
        return list(self._model.Sheets.getElementNames())

    def used(self, sheet: str) -> tuple[int, int]:
        return ranges.used_size(self._model.Sheets.getByName(sheet))

    def names(self) -> dict[str, Any]:
        found = {}
        for name in self._model.NamedRanges:
            cells = name.getReferredCells()
            found[name.Name] = "=" + name.getContent() if cells is None else self._area(cells)
        return found

    def read(self, area: Any) -> Any:
        cells = self._range(area)
        return ranges.with_errors(cells, cells.getDataArray())

    def shown_as_dates(self, area: Any) -> list[tuple[str, int, int, int, int]]:
        formats = self._model.getNumberFormats()
        return [
            self._area(cells)
            for alike in self._range(area).getUniqueCellFormatRanges()
            if formats.getByKey(alike.NumberFormat).Type & _DATE
            for cells in alike
        ]

    def write(self, area: Any, rows: Any, dates: list[Any]) -> None:
        self._editable(area).setDataArray(rows)
        formats = self._model.getNumberFormats()
        for cells in map(self._range, dates):
            mixed = cells.getPropertyState("NumberFormat").value == "AMBIGUOUS_VALUE"
            if mixed or not formats.getByKey(cells.NumberFormat).Type & _DATE:
                cells.NumberFormat = formats.getFormatIndex(_ISO_DATE, self._model.CharLocale)

    def clear(self, area: Any) -> None:
        self._editable(area).clearContents(_CONTENTS)

    def show_as_numbers(self, column: Any) -> None:
        formats = self._model.getNumberFormats()
        for cells in list(self._editable(column).getCellFormatRanges()):
            if formats.getByKey(cells.NumberFormat).Type & _DATE:
                cells.NumberFormat = formats.getStandardIndex(self._model.CharLocale)

    def formulas(self, only: str | None) -> list[tuple[Any, str, bool]]:
        found = []
        for sheet in self._model.Sheets if only is None else [self._model.Sheets.getByName(only)]:
            name = sheet.Name
            covered: set[tuple[int, int]] = set()
            for row, column, text in ranges.formula_cells(sheet):
                if not text.startswith("{"):
                    found.append(((name, row, column, 1, 1), text, False))
                elif (row, column) not in covered:
                    cursor = sheet.createCursorByRange(sheet.getCellByPosition(column, row))
                    cursor.collapseToCurrentArray()
                    area = _, top, left, height, width = self._area(cursor)
                    covered.update((top + i, left + j) for i in range(height) for j in range(width))
                    found.append((area, text[1:-1], True))
        return found

    def enter(self, area: Any, text: str, array: bool, caller: str) -> None:
        cells = self._editable(area)
        first = cells.getCellByPosition(0, 0)
        self._cells.caller = caller
        try:
            if array:
                cells.setArrayFormula(text)
            else:
                first.setFormula(text)
            first.getError()  # computes it now, while the caller is known
        finally:
            self._cells.caller = ""

    def pause(self) -> None:
        if self._was_automatic is None:
            self._was_automatic = self._model.isAutomaticCalculationEnabled()
            self._model.enableAutomaticCalculation(False)
            self._model.lockControllers()

    def resume(self) -> None:
        automatic, self._was_automatic = self._was_automatic, None
        if automatic is not None:
            self._model.enableAutomaticCalculation(automatic)
            self._model.unlockControllers()
            if automatic:
                self._model.calculate()

    def recalculate(self) -> None:
        self._model.calculateAll()

    def null_date(self) -> tuple[int, int, int]:
        return null_date(self._model)

    def cautions(self) -> list[str]:
        return self._cells.cautions.shown(self._model)

    def save(self, path: str | None, kind: str) -> None:
        # A menu command leaves a cell that is being typed in unfinished, and its old value would be saved.
        service("frame.DispatchHelper").executeDispatch(self.frame(), ".uno:AcceptFormula", "", 0, ())
        if path:
            self._model.storeAsURL(uno.systemPathToFileUrl(path), properties(FilterName=kind))
        elif self._model.isModified():
            self._model.store()

    def store(self, path: str, kind: str) -> None:
        self._model.storeToURL(uno.systemPathToFileUrl(path), properties(FilterName=kind))

    def close(self) -> None:
        with suppress(Exception):  # the user may have closed it first
            self._model.close(True)

    def frame(self) -> Any:
        return self._model.getCurrentController().getFrame()
