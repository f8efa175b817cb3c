"""Reads .xlsx, .xls and .ods workbooks. Only stored values are read, and no macro runs."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any
from zipfile import ZipFile

from engine.errors import InputError, LimitError, RiskbookError
from xladdin import limits
from xladdin.reading.cells import fold, listed
from xladdin.reading.files.raw import Raw
from xladdin.reading.files.shape import holds_table
from xladdin.reading.files.survey import survey_ods, survey_xlsx
from xladdin.reading.grid import Cell, Grid, as_grid, check_extent

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DATA_SHEETS = ("data", "datos")


@dataclass(frozen=True)
class Book:
    """An open workbook. `sheets` tells whether each sheet is visible."""

    format: str
    sheets: dict[str, bool]
    rows: Callable[[str], list[list[Cell]]]

    @property
    def visible(self) -> list[str]:
        return [name for name, shown in self.sheets.items() if shown]

    def grid(self, sheet: str) -> Grid:
        with _opening():
            rows = as_grid(self.rows(sheet)).rows
        return Grid(rows, range(1, len(rows) + 1), in_sheet=True)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def open_workbook(content: bytes) -> Book:
    with _opening():
        return _open_zipped(content) if content.startswith(_ZIP) else _open_xls(content)


def read_workbook(content: bytes, sheet: str | None) -> Raw:
    return read_sheet(open_workbook(content), sheet)


def read_sheet(book: Book, sheet: str | None) -> Raw:
    """Read the sheet asked for, or else the one named Data or Datos, or else the first that holds a table."""
    ranked = sorted(book.visible, key=lambda name: fold(name) not in _DATA_SHEETS)
    for name in ranked if sheet is None else [find_sheet(sheet, list(book.sheets))]:
        grid = book.grid(name)
        if sheet is not None or len(ranked) == 1 or fold(name) in _DATA_SHEETS or holds_table(grid):
            return Raw(grid, {"format": book.format, "sheet": name})
    raise InputError(
        "no sheet seems to hold a table; name one with --sheet.",
        "ninguna hoja parece contener una tabla; indique una con --sheet.",
    )


def sheet_names(content: bytes) -> list[str]:
    """Return the names of the visible sheets. A text file has none."""
    return open_workbook(content).visible if is_workbook(content) else []


def find_sheet(asked: str, names: list[str]) -> str:
    matches = [name for name in names if name.casefold() == asked.casefold()]
    matches = matches or [name for name in names if fold(name) == fold(asked)]
    if len(matches) == 1:
        return matches[0]
    if asked in map(str, range(1, len(names) + 1)):
        return names[int(asked) - 1]
    known = listed(names, 20).en
    raise InputError(
        f'there is no sheet "{asked}"; it has: {known}.', f'no existe la hoja "{asked}"; tiene: {known}.'
    )


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (RiskbookError, KeyboardInterrupt, SystemExit):
        raise
    # A damaged file can raise anything, even a Rust panic, which is not an Exception.
    except BaseException as error:
        raise InputError(
            "it is damaged, has a password, or is not .xlsx, .xls or .ods; save it again as .xlsx.",
            "está dañado, tiene contraseña o no es .xlsx, .xls u .ods; guárdelo de nuevo como .xlsx.",
        ) from error


def _open_zipped(content: bytes) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = ZipFile(io.BytesIO(content))
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > limits.UNPACKED_BYTES:
        size, most = unpacked >> 20, limits.UNPACKED_BYTES >> 20
        raise LimitError(
            f"it unpacks to {size:,} MB, over the limit of {most:,} MB; save the one sheet as .csv.",
            f"descomprimido ocupa {size} MB, más que el límite de {most} MB; guarde solo la hoja como .csv.",
        )
    surveys = survey_ods(archive) if "content.xml" in archive.namelist() else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(name: str) -> list[list[Cell]]:
        survey = survey_xlsx(archive, name) if surveys is None else surveys[name]
        stored = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells = [[_plain(cell) for cell in row] for row in stored]
        for (row, column), error in survey.errors.items():
            cells.extend([] for _ in range(row + 1 - len(cells)))
            cells[row].extend([None] * (column + 1 - len(cells[row])))
            cells[row][column] = error or cells[row][column]
        return cells

    sheets = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    return Book("xlsx" if surveys is None else "ods", sheets, rows)


def _plain(cell: float | str | date | time | timedelta) -> Cell:
    return str(cell) if isinstance(cell, time | timedelta) else None if cell == "" else cell


def _open_xls(content: bytes) -> Book:
    import xlrd  # unlike python-calamine, it tells an error cell from a blank

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_900_000:
            return _plain(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else _plain(cell.value)

    def rows(name: str) -> list[list[Cell]]:
        sheet = book.sheet_by_name(name)
        check_extent(sheet.nrows, sheet.ncols)
        return [list(map(value, row)) for row in sheet.get_rows()]

    return Book("xls", {sheet.name: not sheet.visibility for sheet in book.sheets()}, rows)
