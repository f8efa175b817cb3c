"""Carries a Basic wrapper's arguments to the worker, and its result back to Calc."""

from __future__ import annotations

from typing import Any

import uno

from . import ranges, zeros
from .cautions import Cautions
from .engine import Engine, Stopped
from .office import null_date, settings, spreadsheets, when_idle, words

_WORTH_TRIMMING = 256


class Cells:
    """Answers Calc's cells.

    Calc does not say which cell is calling, so `caller` is set only while Riskbook enters a formula.
    """

    def __init__(self) -> None:
        self.engine = Engine(settings()["python"], settings()["language"], settings()["timeout"])
        self.caller = ""
        self.cautions = Cautions()
        self._zero = (1899, 12, 30)
        self._failed: set[str] = set()
        self._zeros: dict[tuple[str, int], str] = {}
        self._sweep_due = False

    def answer(self, function: str, arguments: tuple[Any, ...]) -> Any:
        cautions: list[str] = []
        try:
            values = [self._value(function, position, each) for position, each in enumerate(arguments)]
            zero = self._serial_zero(arguments)
            message, result, cautions = self.engine.call(function, values, self.caller, zero)
        except Stopped as stopped:
            key, detail = stopped.args
            message = words(key, detail=detail, python=settings()["python"])
            self.engine.report(function, message, self.caller)
        self.cautions.heard(function, cautions)
        if message is not None:
            self._failed.add(function)
            beside = settings()["functions"][function]["table"]
            result = ((ranges.VALUE_ERROR, message),) if beside else ranges.VALUE_ERROR
        elif function in self._failed and not self._sweep_due:
            self._sweep_due = True
            when_idle(self._sweep)
        if not isinstance(result, tuple):
            return result
        # Basic turns this wrapper into the two-dimensional array that Calc wants, with no loop of its own.
        return uno.createUnoStruct("com.sun.star.script.ArrayWrapper", True, uno.Any("[][]any", result))

    def _serial_zero(self, arguments: tuple[Any, ...]) -> tuple[int, int, int]:
        """Return the day that the calling workbook numbers 0. A call with no range keeps the last one."""
        zeros_in_use = {null_date(document) for document in spreadsheets()}
        sheet = next((each.getSpreadsheet() for each in arguments if hasattr(each, "getDataArray")), None)
        if len(zeros_in_use) == 1:
            self._zero = zeros_in_use.pop()
        elif sheet is not None:
            self._zero = null_date(sheet.DrawPage.Forms.Parent)  # the only way from a sheet to its workbook
        return self._zero

    def _value(self, function: str, position: int, argument: Any) -> Any:
        if hasattr(argument, "getDataArray"):
            return _read(argument)
        if isinstance(argument, tuple):
            return tuple(tuple(map(ranges.decoded, row)) for row in argument)
        doubtful = settings()["functions"][function]["zero_matters"]
        if argument != 0 or str(position) not in doubtful:
            return ranges.decoded(argument)
        meaning = self._meaning_of_zero(function, position)
        if meaning == "unclear":
            raise Stopped("unclear_zero", doubtful[str(position)])
        return None if meaning == "skipped" else 0.0

    def _meaning_of_zero(self, function: str, position: int) -> str:
        if (function, position) not in self._zeros:
            if not self._zeros:
                when_idle(self._zeros.clear)  # good for this recalculation only
            self._zeros[function, position] = zeros.meaning(_formulas(), function, position)
        return self._zeros[function, position]

    def _sweep(self) -> None:
        """Remove a function's failures from the journal once no failing cell calls it."""
        self._sweep_due = False
        failing = " ".join(_formulas(failing=True)).upper()
        corrected = {function for function in self._failed if f"{function}(" not in failing}
        self._failed -= corrected
        if corrected:
            self.engine.request("mended", corrected)


def _read(cells: Any) -> Any:
    at = cells.getRangeAddress()
    height, width = at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1
    if max(height, width) > _WORTH_TRIMMING:
        used_height, used_width = ranges.used_size(cells.getSpreadsheet())
        if height > _WORTH_TRIMMING:
            height = max(1, min(height, used_height - at.StartRow))
        if width > _WORTH_TRIMMING:
            width = max(1, min(width, used_width - at.StartColumn))
        if height * width > settings()["most_cells"]:
            raise Stopped("too_large", height * width)
        cells = cells.getCellRangeByPosition(0, 0, width - 1, height - 1)
    return ranges.with_errors(cells, cells.getDataArray())


def _formulas(failing: bool = False) -> set[str]:
    found: set[str] = set()
    for document in spreadsheets():
        for sheet in document.Sheets:
            found.update(text for _, _, text in ranges.formula_cells(sheet, failing))
        if not failing:
            for holder in (document, *document.Sheets):
                found.update(name.getContent() for name in holder.NamedRanges)
    return found
