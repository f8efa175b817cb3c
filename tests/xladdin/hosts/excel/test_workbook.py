"""The buttons' view of a workbook, against pyOpenVBA's model of Excel."""

from datetime import date, datetime
from unittest.mock import MagicMock, PropertyMock, call

import pytest
from pyopenvba.apps.excel import ExcelApplication
from xlwings.constants import ApplicationInternational as Country

from engine.errors import InputError
from tests.xladdin.hosts.excel.simulated import Com
from tests.xladdin.pywin32_standins import com_error
from xladdin.hosts.excel import workbook
from xladdin.hosts.excel.application import Excel
from xladdin.hosts.excel.workbook import ExcelWorkbook, open_book
from xladdin.hosts.spreadsheet import Area, Formula
from xladdin.hosts.template import Template
from xladdin.reading.grid import Grid
from xladdin.reports.building import write_report
from xladdin.reports.job import Job, Source
from xladdin.reports.method import find_method

SHEET = "Año 1"


@pytest.fixture
def supplied():
    words = {Country.xlYearCode: "y", Country.xlMonthCode: "m", Country.xlDayCode: "d"}
    words[Country.xlGeneralFormatName] = "General"
    return {"Workbook.Date1904": False, "Application.International": tuple(map(words.get, range(1, 46)))}


@pytest.fixture
def sheet(supplied):
    sheet = Com(ExcelApplication().add_workbook(), supplied).Worksheets.Item(1)
    sheet.Name = SHEET
    return sheet


@pytest.fixture
def book(sheet):
    return ExcelWorkbook(sheet.Parent)


def test_text_stays_text(book, sheet):
    rows = [["=1+1", "007", "@SUM(A1)"], ["'quoted", "1/2", "TRUE"], ["#N/A", "-5%", "Depósitos"]]
    area = Area(SHEET, 1, 1, 3, 3)
    book.write(area, rows)
    assert book.read(area) == rows
    assert book.formulas() == []


def test_values_come_back_exact_whatever_their_format(book, sheet):
    sheet.Range("A1").NumberFormat = "$#,##0.00"
    sheet.Range("D1").Value2 = "old"
    sheet.Range("E1").Formula = "=1/0"
    book.write(Area(SHEET, 0, 0, 1, 4), [[0.123456789, 2**40, True, None]])
    assert book.read(Area(SHEET, 0, 0, 1, 5)) == [[0.123456789, 2.0**40, True, None, "#DIV/0!"]]
    assert book.read(Area(SHEET, 0, 0)) == [[0.123456789]]
    assert sheet.Range("A1").NumberFormat == "$#,##0.00"


def test_a_cell_shown_as_a_date_is_read_as_one(book, sheet):
    sheet.Range("C2").NumberFormat = "$#,##0.00"
    area = Area(SHEET, 1, 1, 2, 2)
    rows = [[datetime(2024, 2, 29), 45351.123456], [45352.0, datetime(2024, 3, 1, 12)]]
    book.write(area, rows)
    assert book.read_dated(area) == rows


def test_a_date_shows_as_a_date_and_keeps_the_users_date_format(book, sheet):
    sheet.Range("B2").NumberFormat = "dd/mm/yyyy"
    area = Area(SHEET, 0, 0, 2, 2)
    book.write(area, [["date", 1.0], [date(2024, 2, 29), datetime(2024, 2, 29, 12)]])
    assert book.read(area)[1] == [45351.0, 45351.5]
    formats = [sheet.Range(cell).NumberFormat for cell in ("A1", "A2", "B2")]
    assert formats == ["General", "yyyy-mm-dd", "dd/mm/yyyy"]


def test_amounts_written_over_dates_stop_being_dates(book, sheet):
    sheet.Range("A1:A2").NumberFormat, sheet.Range("B1:B2").NumberFormat = "dd/mm/yyyy", "0.0%"
    book.write(Area(SHEET, 0, 0, 2, 2), [["deposits", "rate"], [45000.5, 0.1]])
    for column in range(2):
        book.show_as_numbers(Area(SHEET, 0, column, 2))
    assert (sheet.Range("A2").Value, sheet.Range("B2").NumberFormat) == (45000.5, "0.0%")


def test_a_large_area_crosses_in_blocks(book, monkeypatch):
    monkeypatch.setattr(workbook, "_CELLS_PER_CALL", 4)
    rows = [[float(row), -float(row)] for row in range(1, 8)]
    area = Area(SHEET, 2, 1, 7, 2)
    book.write(area, rows)
    assert book.read(area) == rows
    assert book.used(SHEET) == Area(SHEET, 0, 0, 9, 3)
    book.clear(area.sized(6, 2))
    assert book.read(area) == [[None, None]] * 6 + [rows[-1]]


def test_the_first_column_of_merged_cells_is_written_and_cleared(book, sheet):
    sheet.Range("A1:C1").Merge()
    sheet.Range("A3").Value2 = "next"
    area = Area(SHEET, 0, 0, 2, 1)
    book.write(area, [["fp-1"], [2.0]])
    assert book.read(area) == [["fp-1"], [2.0]]
    book.clear(area)
    assert book.read(area.sized(3, 1)) == [[None], [None], ["next"]]


def test_names(book, sheet):
    sheet.Parent.Names.Add("method", '="liquidity"')
    sheet.Parent.Names.Add("data_balances", f"='{SHEET}'!$B$5:$D$34")
    sheet.Names.Add("private", f"='{SHEET}'!$A$1")
    assert book.names() == {"method": '="liquidity"', "data_balances": Area(SHEET, 4, 1, 30, 3)}


def test_formulas_are_listed_once_and_entered_as_they_were(book, sheet):
    formulas = [
        Formula(Area(SHEET, 0, 0), "=SEQUENCE(3)", array=False),
        Formula(Area(SHEET, 0, 2, 2, 2), "={1,2;3,4}", array=True),
        Formula(Area(SHEET, 5, 0), "=SUM(A1:A3)", array=False),
    ]
    sheet.Range("C1:D2").FormulaArray = formulas[1].text
    for formula in formulas:
        book.enter(formula)
    assert book.formulas() == formulas
    assert book.read(Area(SHEET, 5, 0)) == [[6.0]]


@pytest.mark.parametrize(
    ("link", "sought"),
    [
        (r"'C:\Users\JOSE~1\riskbook.xlam'!", r"'C:\Users\JOSE~~1\riskbook.xlam'!"),
        ("_xludf.", "_xludf."),
        ("", ""),
    ],
)
def test_an_array_formula_is_relinked_without_writing_an_english_function_name(link, sought):
    cells = MagicMock(Formula=f"=INDEX({link}NS_FIT(A1:B9),1,2)", **{"Worksheet.ProtectContents": False})
    type(cells).FormulaArray = written = PropertyMock()
    book = MagicMock(**{"Worksheets.Item.return_value.Range.return_value": cells})
    formula = Formula(Area(SHEET, 0, 0, 2, 2), "=INDEX(NS_FIT(A1:B9),1,2)", array=True)
    ExcelWorkbook(book).enter(formula)
    assert cells.method_calls == [call.Replace(f"{sought}NS_FIT(", "NS_FIT(", 2, 1, False)]
    written.assert_not_called()
    cells.Worksheet.ProtectContents = True
    with pytest.raises(InputError, match="is protected"):
        ExcelWorkbook(book).enter(formula)


def test_a_new_workbook_whose_functions_are_not_recognised_is_relinked(
    sheet, supplied, tmp_path, monkeypatch
):
    sheet.Range("A1").Formula2, sheet.Range("C1").Formula2 = "=RISK_ERRORS()", "=1+1"
    supplied["Workbooks.Add"], entered = lambda template: sheet.Parent, []
    monkeypatch.setattr(ExcelWorkbook, "enter", lambda _, formula: entered.append(formula.text))
    Excel(sheet.Application, "en").new_from(tmp_path / "template.xlsx")
    assert entered == ["=RISK_ERRORS()"]


def test_an_excel_without_dynamic_arrays(book, supplied):
    supplied["Range.Formula2"] = com_error(-2147352570, "Unknown name.", None, None)
    formula = Formula(Area(SHEET, 0, 0), "=1+2", array=False)
    book.enter(formula)
    assert book.formulas() == [formula]


def test_a_pause_ends_even_when_the_work_fails(book, sheet):
    app = sheet.Application
    before = (app.Calculation, app.ScreenUpdating)
    with pytest.raises(ZeroDivisionError), book.paused():
        assert (app.Calculation, app.ScreenUpdating) == (-4135, False)
        raise ZeroDivisionError
    assert (app.Calculation, app.ScreenUpdating) == before


def test_a_filtered_sheet_is_left_whole(book, sheet):
    area, rows = Area(SHEET, 0, 0, 3, 1), [["x"], [1.0], [2.0]]
    book.write(area, rows)
    sheet.Range("A1:A3").AutoFilter(1, ">1")
    for edit in (lambda: book.clear(area), lambda: book.write(area, [[0.0]] * 3)):
        with pytest.raises(InputError, match="is filtered"):
            edit()
    assert book.read(area) == rows


def test_excels_refusal_names_the_place(book, sheet):
    sheet.Protect()
    with pytest.raises(InputError, match=f"^{SHEET}!A1: Excel says: "):
        book.write(Area(SHEET, 0, 0), [[1.0]])


def test_the_1904_calendar_is_refused(book, supplied):
    supplied["Workbook.Date1904"] = True
    with pytest.raises(InputError, match="1904"):
        book.read(Area(SHEET, 0, 0))


def test_a_file_opens_with_macros_off_and_links_alone(tmp_path):
    app, security = MagicMock(AutomationSecurity=1), []
    app.Workbooks.Open.side_effect = lambda *args, **options: security.append(app.AutomationSecurity) or app
    open_book(app, tmp_path / "a.xlsm")
    assert (security, app.AutomationSecurity) == ([3], 1)
    assert app.Workbooks.Open.call_args == call(str(tmp_path / "a.xlsm"), 0, True, None, "-")


def test_a_copy_in_another_format_is_converted_without_renaming_the_open_book(tmp_path):
    book = MagicMock(FileFormat=52, Name="mine.xlsm")
    ExcelWorkbook(book).save_as(tmp_path / "out.xlsx")
    copy = book.Application.Workbooks.Open.return_value
    assert copy.method_calls == [call.SaveAs(str(tmp_path / "out.xlsx"), 51), call.Close(False)]
    book.SaveAs.assert_not_called()


def test_the_buttons_can_read_and_write_a_real_template(tmp_path, supplied):
    method, path = find_method("market"), tmp_path / "market.xlsx"
    prices = Source(Grid([row[:2] for row in method.inputs[0].sample()[:400]]), "test")
    write_report(Job(method, {"prices": prices}, {"resamples": 100}, "es", live=True), path)
    template = Template(ExcelWorkbook(Com(ExcelApplication.open(path, with_vba=False).workbook, supplied)))
    data = method.inputs[0]
    shorter = Grid(template.data(data).rows[:50])
    template.replace_data(data, shorter)
    assert template.inputs().sources[data.name].grid.rows == shorter.rows

    results = {name: [["=x"] * width] * height for name, (height, width) in template.result_sizes().items()}
    template.store(results)
    names = template.workbook.names()
    assert {name: template.workbook.read(names[name]) for name in results} == results


def test_saving_names_a_new_workbook_and_skips_an_unchanged_one(tmp_path):
    excel = MagicMock(Saved=True, Path="")
    book = ExcelWorkbook(excel)
    book.save()
    assert excel.Save.call_args_list == []
    excel.Saved, excel.Application.DisplayAlerts = False, True
    book.save()
    book.save(tmp_path / "cierre.xlsx")
    assert (excel.Save.call_args_list, excel.Application.DisplayAlerts) == ([call()], True)
    assert excel.SaveAs.call_args_list == [call(str(tmp_path / "cierre.xlsx"), 51)]
