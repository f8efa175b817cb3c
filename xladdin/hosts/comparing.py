"""Proof that a spreadsheet program computes what Python does.

A workbook opens on its stored values, which would agree with Python if nothing computed at all. So wrong
ones are planted first.
"""

import math
import re
import zipfile
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from pathlib import Path

from xladdin.hosts.calc.values import to_calc
from xladdin.hosts.excel.texts import fitted
from xladdin.hosts.spreadsheet import Area, Workbook

PLANTED = -987654.25
TOLERANCE = 1e-9

_CELL = re.compile(r'<c r="([A-Z]+\d+)"([^>]*?)(?:/>|>(.*?)</c>)', re.DOTALL)
_FORMULA = re.compile(r"<f\b[^>]*?(?:/>|>.*?</f>)", re.DOTALL)
_ARRAY = re.compile(r'<f\b(?=[^>]*\bt="array")[^>]*\bref="([A-Z]+\d+):([A-Z]+\d+)"')


@dataclass(frozen=True)
class Difference:
    cell: str
    expected: object
    found: object

    def __str__(self) -> str:
        return f"{self.cell}: {self.found!r} <> {self.expected!r}"


def plant_wrong_values(source: Path, target: Path) -> int:
    """Copy an .xlsx with a wrong value stored in every cell that a formula fills. Returns how many."""
    planted = 0
    with zipfile.ZipFile(source) as original, zipfile.ZipFile(target, "w") as copy:
        for name in original.namelist():
            content = original.read(name)
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                sheet, count = _planted(content.decode())
                content, planted = sheet.encode(), planted + count
            copy.writestr(name, content)
    return planted


def _planted(sheet: str) -> tuple[str, int]:
    from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

    in_arrays: set[str] = set()
    for corners in _ARRAY.findall(sheet):
        (top, left), (bottom, right) = map(xl_cell_to_rowcol, corners)
        rows, columns = range(top, bottom + 1), range(left, right + 1)
        in_arrays.update(xl_rowcol_to_cell(row, column) for row in rows for column in columns)
    count = 0

    def plant(cell: re.Match[str]) -> str:
        nonlocal count
        address, attributes, content = cell.groups()
        formula = _FORMULA.search(content or "")
        if not formula and address not in in_arrays:
            return cell.group()
        count += 1
        attributes = re.sub(r' t="\w+"', "", attributes)
        return f'<c r="{address}"{attributes}>{formula.group() if formula else ""}<v>{PLANTED}</v></c>'

    return _CELL.sub(plant, sheet), count


def differences(workbook: Workbook, expected: Path, skip: tuple[str, ...] = ()) -> list[Difference]:
    """Compare every cell, except on the sheets in `skip`, with the values stored in the file `expected`."""
    from python_calamine import CalamineWorkbook

    with CalamineWorkbook.from_path(expected) as stored:
        sheets = {
            name: stored.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in stored.sheet_names
        }
    if list(sheets) != workbook.sheets():
        return [Difference("sheets", list(sheets), workbook.sheets())]
    return [
        Difference(str(Area(name, row, column)), wanted, found)
        for name, rows in sheets.items()
        if name not in skip
        for row, pair in enumerate(zip_longest(rows, workbook.read(workbook.used(name)), fillvalue=()))
        for column, (wanted, found) in enumerate(zip_longest(*pair))
        if not same(wanted, found)
    ]


def same(expected: object, found: object) -> bool:
    """Compare two values as a sheet holds them: dates and booleans as numbers, a blank as empty text."""
    wanted, got = to_calc(expected), to_calc(found)
    if isinstance(wanted, str):
        return got in (wanted, fitted(wanted))  # Excel takes a long text only cut
    if isinstance(got, str):
        return False
    if isinstance(expected, date):
        return abs(wanted - got) < 1e-7  # a file keeps a time to the millisecond
    return math.isclose(wanted, got, rel_tol=TOLERANCE, abs_tol=1e-12)
