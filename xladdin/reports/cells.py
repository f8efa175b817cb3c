"""Writes a page's cells, each by its type, so that text is never taken for a formula, a number or a link."""

import math
import re
from collections.abc import Callable
from datetime import date
from typing import Any

from engine.errors import RiskbookError
from xladdin.reading.dates import serial
from xladdin.reports.page import Page, Stored
from xladdin.reports.styles import Style

_FIRST_SHARED_DAY = 61  # 1900-03-01; before it, Excel and Calc number days differently or not at all
_LONGEST_TEXT = 32_767
_UNKNOWN = "\ufffd"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Text(str):
    """A formula's stored text.

    It equals nothing, or XlsxWriter would take "" for no value and "#N/A" for an error.
    """

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        return False


def write_cells(sheet: Any, page: Page, format_of: Callable[[Style], Any], stop: int) -> None:
    """Write the cells above row `stop`."""
    in_arrays: set[tuple[int, int]] = set()
    for (row, column), content in page.cells.items():
        if row >= stop:
            continue
        value, style = storable(content.value), format_of(content.style)
        formula = content.formula and _NOT_IN_XML.sub(_UNKNOWN, content.formula)
        if content.span > 1:
            sheet.merge_range(row, column, row, column + content.span - 1, "", style)
        if formula and content.array:
            # Fixed in size, as in Calc. A spilling formula that fails or is switched off shrinks to one
            # cell, and whatever reads the others would take them for zeros.
            top, left, bottom, right = content.array.corners
            sheet.write_array_formula(top, left, bottom, right, formula, style, _result(value))
            in_arrays.update((r, c) for r in range(top, bottom + 1) for c in range(left, right + 1))
        elif formula:
            sheet.write_formula(row, column, formula, style, _result(value))
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, style)
        elif isinstance(value, float | int):
            sheet.write_number(row, column, value, style)
        elif (text := value if isinstance(value, str) else "") or (row, column) in in_arrays:
            sheet.write_string(row, column, safe_text(text), style)
        else:
            sheet.write_blank(row, column, None, style)


def safe_text(text: str) -> str:
    """Add a space to text that looks like XlsxWriter's rich text, which it would not escape."""
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def storable(value: Stored) -> Stored:
    """Return the value in a form that a cell of a file can hold."""
    if isinstance(value, date):
        number = serial(value)
        return number if number >= _FIRST_SHARED_DAY else value.isoformat()[:10]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, str):
        return _NOT_IN_XML.sub(_UNKNOWN, value[: _LONGEST_TEXT - 1])
    return value


def _result(value: Stored) -> Stored:
    if isinstance(value, RiskbookError):
        return "#VALUE!"
    return _Text(value or "") if value is None or isinstance(value, str) else value
