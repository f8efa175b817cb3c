"""The bar of cautions, and a workbook's own calendar, in a real Calc."""

import pytest
import xlsxwriter

from engine.errors import InputError
from xladdin.hosts.spreadsheet import Area

PRICES = [["date", "price"], *([45000.0 + day, 100.0 + day] for day in range(4))]
FORMULA = "=INDEX(PRICE_RETURNS(K1:L5);2;2)"  # one number, with no room for a note
LAST = Area("S", 4, 11)


@pytest.fixture(autouse=True)
def with_windows(calc):
    calc.program.request("set_hidden", False)
    yield
    calc.program.request("set_hidden", True)


def blank(calc):
    book = calc.blank()
    book.workbook.write(Area("S", 0, 10, 5, 2), PRICES)
    return book


@pytest.fixture
def book(calc):
    book = blank(calc)
    book.compute(FORMULA)
    assert bar(book) == []
    book.workbook.write(LAST, [[200.0]])
    assert ["jumps" in each for each in bar(book)] == [True]
    return book


def bar(book):
    book.sheet("S")  # without a screen, Calc may compute a cell only when it is read
    return book.workbook._ask("cautions")


def test_a_caution_goes_when_the_data_is_corrected(book):
    book.workbook.write(LAST, [[300.0]])
    assert ["300" in each for each in bar(book)] == [True]
    book.workbook.write(LAST, [[103.0]])
    assert bar(book) == []


def test_a_caution_outlasts_a_clean_call_elsewhere_and_goes_with_its_formula(book):
    book.compute(FORMULA.replace("L5", "L4"), row=1)
    assert len(bar(book)) == 1
    book.workbook.clear(Area("S", 0, 0))
    assert bar(book) == []


def test_a_caution_goes_when_its_branch_is_no_longer_taken(book):
    book.compute(f"=IF(C1=0;{FORMULA[1:]};0)")
    assert len(bar(book)) == 1
    book.workbook.write(Area("S", 0, 2), [[1.0]])
    assert bar(book) == []


def test_a_caution_stays_in_its_own_workbook(calc, book):
    other = blank(calc)
    other.compute(FORMULA)
    book.workbook.write(LAST, [[300.0]])
    assert (len(bar(book)), bar(other)) == (1, [])


def test_serial_dates_follow_each_workbooks_calendar(calc, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "1904.xlsx", {"date_1904": True}) as file:
        file.add_worksheet("S")
    usual, other = blank(calc), calc.open(tmp_path / "1904.xlsx", plant=False)
    other.workbook.write(Area("S", 0, 10, 5, 2), PRICES)
    for book, day in ((usual, "2023-03-16"), (other, "2027-03-17")):  # 45001, as LibreOffice itself shows it
        assert book.compute('=TEXT(K3;"YYYY-MM-DD")') == day
        book.workbook.write(Area("S", 0, 13, 3, 2), [["date", "price"], ["2020-01-01", 1.0], [day, 1.1]])
        assert book.compute("=INDEX(PRICE_RETURNS(N1:O3);2;1)") == 45001
        assert book.compute("=INDEX(PRICE_RETURNS(K1:L5);2;1)") == 45001
    with pytest.raises(InputError, match="1904"):  # as the buttons read
        other.workbook.read_dated(LAST)
