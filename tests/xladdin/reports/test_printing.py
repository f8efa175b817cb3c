"""How sheets print: their size, their pages, their charts, and the decimal mark of an exported PDF."""

import re
import shutil
import subprocess
import zipfile
from contextlib import nullcontext
from unittest.mock import MagicMock

import pytest

from tests.printing import WIDER_FONT, english_numbers, printing_faults
from xladdin.hosts import programs
from xladdin.hosts.excel.bridge import xlwings
from xladdin.hosts.spreadsheet import Area
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.geometry import measure
from xladdin.reports.writer import save


def table(rows, columns=2, *, book=None, value=0.0297, **how):
    sheet = (book or Book("en")).sheet("Table", **how)
    headings = [Column(f"c{at}", format=styles.PERCENT) for at in range(columns)]
    sheet.grid(None, headings, [[value] * columns] * rows)
    return sheet


def chart(book, values):
    points = book.workings.grid(["x", "y"], list(enumerate(values)))
    return Chart("Losses", [Series("y", points["x"], points["y"])], y=Axis("", "0.0%"))


@pytest.mark.parametrize(
    ("rows", "one_page", "pages"),
    [(20, False, 1), (42, False, 1), (62, False, 2), (48, True, 1), (90, True, 3)],
)
def test_a_sheet_shrinks_to_one_page_only_while_it_stays_readable(rows, one_page, pages):
    sheet = table(rows)
    sheet.page.one_page = one_page
    assert len(measure(sheet.page).breaks) + 1 == pages
    assert printing_faults(sheet.book) == []


def test_a_wide_table_is_narrowed_and_then_divided_with_no_column_alone():
    assert printing_faults(table(5, 18).book) == []
    for columns in range(12, 90):
        geometry = measure(table(1, columns).page)
        assert geometry.scale() >= 69
        assert all(columns - start > 1 for start in geometry.column_breaks)
    assert len(geometry.column_breaks) == 4


def test_a_wide_listing_prints_its_first_columns_and_says_so(tmp_path):
    sheet = table(5, 60, listing=True)
    assert measure(sheet.page).scale(WIDER_FONT) >= 70
    save([sheet.book], tmp_path / "out.xlsx")
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert b"first rows and columns" in archive.read("xl/worksheets/sheet1.xml")


def test_the_check_finds_tiny_print_and_english_numbers():
    sheet = table(90)
    sheet.page.portrait = True
    assert printing_faults(sheet.book) == ["Table prints at 4.7 points"]
    assert english_numbers("VaR de 2.97% con 1,000 días y 1,234,567, p 0.99.") == [
        "2.97",
        "1,000",
        "1,234,567",
        "0.99",
    ]
    assert english_numbers("Tablas 5.1 a 5.9: VaR de 2,975% y 0,995 con GARCH(1,1), en la 0.1.0") == []


@pytest.mark.parametrize("live", [False, True])
def test_a_report_drops_an_empty_chart_and_a_template_covers_it(live):
    book = Book("en", live=live)
    sheet = book.sheet("Charts")
    sheet.chart_pairs([chart(book, ["", ""]), chart(book, [0.1, 0.2]), chart(book, [None, ""])])
    covered = [place.unused is not None for place in sheet.page.charts]
    assert covered == ([True, False, True] if live else [False])


def test_a_cover_follows_its_charts_data_in_calc(calc, tmp_path):
    book = Book("en", live=True)
    book.sheet("Charts").charts(drawn := chart(book, ["", ""]))
    save([book], tmp_path / "out.xlsx")
    opened, cells = calc.open(tmp_path / "out.xlsx"), drawn.series[0].y.area
    for value, covered in ((None, 1), (0.5, 0)):
        opened.workbook.write(Area("Workings", cells.row, cells.column, 1, 1), [[value]])
        opened.recalculate()
        assert opened.sheet("Workings")[0][0] == covered


@pytest.mark.calc
def test_a_spanish_pdf_has_the_decimal_comma_in_cells_and_on_axes(calc_program, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    sheet = table(1, book=Book("es"))
    sheet.charts(chart(sheet.book, [0.01, 0.02]))
    save([sheet.book], tmp_path / "out.xlsx")
    programs.export_pdf(tmp_path / "out.xlsx", tmp_path / "out.pdf", "calc")
    text = subprocess.run(["pdftotext", tmp_path / "out.pdf", "-"], capture_output=True, check=True).stdout
    assert {b"2,97", b"1,5"} <= set(re.findall(rb"\d[.,]\d+", text))
    assert not re.search(rb"\d\.\d", text)


@pytest.mark.parametrize("fails", [False, True])
def test_excel_exports_with_the_reports_marks_and_gets_its_own_back(tmp_path, monkeypatch, fails):
    hidden, during = MagicMock(), []
    app = hidden.api
    app.UseSystemSeparators, app.DecimalSeparator, app.ThousandsSeparator = True, ".", ","

    def marks():
        return app.UseSystemSeparators, app.DecimalSeparator, app.ThousandsSeparator

    def export(_, path):
        during.append(marks())
        if fails:
            raise KeyboardInterrupt
        shutil.copyfile(tmp_path / "out.xlsx", path)

    app.Workbooks.Open.return_value.ExportAsFixedFormat.side_effect = export
    app.Quit.side_effect = lambda: during.append(marks())
    monkeypatch.setattr(xlwings, "App", lambda **_: hidden)
    monkeypatch.setattr(programs.excel, "available", lambda: True)
    monkeypatch.setattr(programs.excel, "addin_path", lambda: tmp_path / "none")
    save([table(1, book=Book("es")).book], tmp_path / "out.xlsx")
    with pytest.raises(KeyboardInterrupt) if fails else nullcontext():
        programs.export_pdf(tmp_path / "out.xlsx", tmp_path / "out.pdf")
    assert during == [(False, ",", "."), (True, ".", ",")]
