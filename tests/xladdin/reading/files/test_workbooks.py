"""The same table as .xlsx, .xls and .ods. The last two are `write_book`'s workbook, saved by LibreOffice."""

from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter

from engine.errors import InputError, LimitError
from xladdin import limits
from xladdin.reading.files import FileOptions, load

HEADER = ["Fecha", "Depósitos año", "Tasa"]
ROWS = [[datetime(2024, 1, 12), 1234567.5, 0.0525], [datetime(2024, 2, 1), -1234.25, 0.05]]


def write_book(path, **options):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy", **options}) as book:
        book.add_worksheet("Portada").write_column(0, 0, ["Banco de ejemplo", 2024])
        hidden = book.add_worksheet("Anterior")
        hidden.write_column(0, 0, [1, 2, 3, 4, 5])
        hidden.hide()
        sheet = book.add_worksheet("Saldos")
        sheet.merge_range(0, 1, 0, 3, "Saldos diarios")
        sheet.write_row(2, 1, HEADER)
        for row, (day, amount, rate) in enumerate(ROWS[::-1], 3):
            sheet.write(row, 1, day)
            sheet.write(row, 2, amount, book.add_format({"num_format": "$#,##0;($#,##0)"}))
            sheet.write_formula(row, 3, f"={rate}", book.add_format({"num_format": "0%"}), rate)
        sheet.write_row(5, 1, ["Total", 1233333.25])
        broken = book.add_worksheet("Error")
        broken.write_column(0, 0, ["a", 1, 2])
        broken.write_formula(3, 0, "=1/0", None, "#DIV/0!")
        lines = [
            "Fecha,Depósitos año,Tasa",
            *(f"{day:%Y-%m-%d},{amount},{rate}" for day, amount, rate in ROWS),
        ]
        book.add_worksheet("Líneas").write_column(0, 0, lines)
    return path


@pytest.fixture(params=["xlsx", "1904", "xls", "ods"])
def book(request, tmp_path):
    if request.param in ("xls", "ods"):
        return Path(__file__).with_name(f"book.{request.param}")
    return write_book(tmp_path / "named wrongly.csv", date_1904=request.param == "1904")


def test_the_first_visible_table_with_its_stored_values(book):
    loaded = load(book)
    assert loaded.grid.rows == [HEADER, *ROWS]
    assert (loaded.facts["sheet"], loaded.rows_skipped, loaded.grid.place(1).en) == ("Saldos", 2, "row 5")
    assert "choose another with --sheet" in loaded.notes[0].en


def test_whole_lines_in_the_first_column(book):
    assert load(book, FileOptions(sheet="lineas")).grid.rows == [HEADER, *ROWS]


def test_an_error_in_the_last_row_is_not_a_blank(book):
    with pytest.raises(InputError, match=r"row 4.*#DIV/0!"):
        load(book, FileOptions(sheet="4"))


def test_an_unknown_sheet(book):
    with pytest.raises(InputError, match="it has: Portada"):
        load(book, FileOptions(sheet="Activos"))


@pytest.mark.parametrize("limit", ["ROWS", "CELLS"])
def test_limits_of_a_sheet(book, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(LimitError):
        load(book)


def test_the_unpacked_size_has_its_own_limit(tmp_path, monkeypatch):
    path = write_book(tmp_path / "a.xlsx")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", path.stat().st_size)
    with pytest.raises(LimitError, match="unpacks to"):
        load(path)


def test_a_cell_in_the_far_corner_is_refused_before_the_sheet_is_allocated(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(LimitError, match="16,001 columns"):
        load(tmp_path / "a.xlsx")
