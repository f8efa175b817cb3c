"""Reads values and formulas from cell ranges."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from typing import Any

_ERRORS = {503: "#NUM!", 519: "#VALUE!", 521: "#NULL!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!"}
_ERRORS[32767] = "#N/A"
_FORMULA_CELLS = 16  # com.sun.star.sheet.CellFlags.FORMULA
_ERROR_RESULTS = 4  # com.sun.star.sheet.FormulaResult.ERROR

# Calc keeps an error value as a NaN whose low bits are the error's code.
VALUE_ERROR: float = struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | 519))[0]


def _error_text(code: int) -> str:
    return _ERRORS.get(code, f"Err:{code}" if 500 <= code < 1000 else "#NUM!")


def decoded(value: Any) -> Any:
    """Return a value that another formula computed, with an error as its text."""
    if isinstance(value, float) and not math.isfinite(value):
        return _error_text(struct.unpack("<Q", struct.pack("<d", value))[0] & 0xFFFF)
    return value


def with_errors(cells: Any, rows: Any) -> Any:
    """Put each error's text in place of the None from `getDataArray`, which would pass for a blank."""
    if not any(None in row for row in rows):
        return rows
    return tuple(
        tuple(
            _error_text(cells.getCellByPosition(across, down).getError()) if value is None else value
            for across, value in enumerate(row)
        )
        if None in row
        else row
        for down, row in enumerate(rows)
    )


def used_size(sheet: Any) -> tuple[int, int]:
    cursor = sheet.createCursor()
    cursor.gotoEndOfUsedArea(False)
    end = cursor.getRangeAddress()
    return end.EndRow + 1, end.EndColumn + 1


def formula_cells(sheet: Any, failing: bool = False) -> Iterator[tuple[int, int, str]]:
    """Find the row, column and text of each formula.

    Nothing is computed, unless `failing` asks for only the cells that show an error.
    """
    found = sheet.queryFormulaCells(_ERROR_RESULTS) if failing else sheet.queryContentCells(_FORMULA_CELLS)
    for at in found.getRangeAddresses():
        block = sheet.getCellRangeByPosition(at.StartColumn, at.StartRow, at.EndColumn, at.EndRow)
        for row, texts in enumerate(block.getFormulaArray(), at.StartRow):
            for column, text in enumerate(texts, at.StartColumn):
                yield row, column, text
