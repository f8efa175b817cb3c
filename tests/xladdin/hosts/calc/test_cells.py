"""Formulas in a real Calc, through the Basic wrappers, the extension and the worker."""

import sys
from datetime import date

import numpy as np
import openpyxl
import psutil
import pytest
import xlsxwriter

from xladdin.hosts import comparing
from xladdin.hosts.calc.extension import TIMEOUT_SECONDS
from xladdin.hosts.calc.values import from_calc, rows_to_calc
from xladdin.hosts.spreadsheet import Area, Formula
from xladdin.reading.grid import as_grid
from xladdin.registry import functions

RETURNS = (np.random.default_rng(1).standard_t(4, (2500, 1)) / 100).tolist()
IN_SHEET = "K1:K2500"


def python(name, *values):
    return functions()[name].call(values).cells


@pytest.fixture
def book(calc):
    book = calc.blank()
    book.workbook.write(Area("S", 0, 10, len(RETURNS), 1), RETURNS)
    return book


def failures(book):
    return [entry.message.en for entry in book.program.journal() if entry.kind == "error"]


@pytest.mark.parametrize("name", [name for name, function in functions().items() if function.cached])
def test_each_example_gives_pythons_values(calc, name):
    book, example = calc.blank(), functions()[name].example()
    expected = as_grid(python(name, *example))
    references, column = [], expected.width + 1
    for value in example:
        grid = as_grid(value)
        area = Area("S", 0, column, grid.height, grid.width)
        book.workbook.write(area, grid.rows)
        references.append(str(area).removeprefix("S!"))
        column += grid.width + 1
    found = as_grid(book.compute(f"={name}({';'.join(references)})", expected.height, expected.width))
    for wanted_row, found_row in zip(expected.rows, found.rows, strict=True):
        assert all(map(comparing.same, wanted_row, found_row)), (wanted_row, found_row)


def test_a_failure_is_a_real_error_whose_message_is_listed(book):
    assert book.compute(f"=PARETO_VAR({IN_SHEET};99)") == "#VALUE!"
    assert book.compute('=IFERROR(A1;"caught")', row=1) == "caught"
    _, (kind, function, _, message) = book.compute("=RISK_ERRORS()", 2, 4, row=2)
    assert (kind, function) == ("error", "PARETO_VAR")
    assert "0.99" in message


def test_a_table_fails_with_its_message_beside_the_error(book):
    [[error, message]] = book.compute(f"=PARETO_FIT({IN_SHEET};-3)", 1, 2)
    assert error == "#VALUE!"
    assert message.startswith("tail_count: ")
    assert book.compute(f'=IF(ISERROR(A1);INDEX(PARETO_FIT({IN_SHEET};-3);1;2);"")', row=1) == message


def test_correcting_a_setting_clears_its_failure(book):
    level = Area("S", 0, 5)
    book.workbook.write(level, [[0.99]])
    book.compute(f"=PARETO_ES({IN_SHEET};F1)")
    book.workbook.write(level, [[97.25]])
    assert book.workbook.read(Area("S", 0, 0)) == [["#VALUE!"]]
    assert any("97.25" in message for message in failures(book))
    book.workbook.write(level, [[0.99]])
    assert book.workbook.read(Area("S", 0, 0)) == [[python("PARETO_ES", RETURNS, 0.99)]]
    assert not any("97.25" in message for message in failures(book))


def test_an_error_cell_in_a_range_is_refused_by_its_row(book):
    book.compute("=NA()", row=2, column=10)
    [[error, message]] = book.compute(f"=PARETO_FIT({IN_SHEET})", 1, 2)
    assert error == "#VALUE!"
    assert "row 3" in message
    assert "#N/A" in message


def test_an_error_from_an_inner_formula_is_refused(book):
    assert book.compute(f"=PARETO_VAR({IN_SHEET};0.99;1/0)") in ("#VALUE!", "#DIV/0!")
    assert book.compute(f"=PARETO_FIT({IN_SHEET}/(ROW({IN_SHEET})<>7))", 1, 2)[0][0].startswith("#")


def test_a_whole_column_and_a_computed_array_are_read(book):
    expected = python("PARETO_VAR", RETURNS, 0.99)
    assert book.compute("=PARETO_VAR(K:K;0.99)") == expected
    assert book.compute(f"=PARETO_VAR({IN_SHEET}*1;0.99)", 2, 1, row=1)[0] == [expected]


def test_a_change_to_one_cell_of_a_large_range_is_seen(book):
    before = book.compute(f"=PARETO_VAR({IN_SHEET};0.99)")
    book.workbook.write(Area("S", 1234, 10), [[-0.5]])
    changed = [*RETURNS[:1234], [-0.5], *RETURNS[1235:]]
    assert before != book.workbook.read(Area("S", 0, 0))[0][0] == python("PARETO_VAR", changed, 0.99)


def test_more_large_ranges_than_the_worker_keeps(book):
    for last in [*range(2480, 2500), 2480, 2499]:
        assert book.compute(f"=PARETO_VAR(K1:K{last};0.99)") == python("PARETO_VAR", RETURNS[:last], 0.99)


def test_a_range_of_formulas_is_computed_before_it_is_read(calc, tmp_path):
    """Each row needs the one below, a chain deeper than Calc's own recursion."""
    with xlsxwriter.Workbook(tmp_path / "chain.xlsx") as written:
        sheet = written.add_worksheet("S")
        sheet.write_formula(
            "A1", "=PARETO_VAR(C1:C2500,D1)", None, python("PARETO_VAR", RETURNS, 0.75 + 0.24)
        )
        sheet.write_formula("D1", "=0.75+0.24+0*PARETO_VAR(B1:B2500,0.99)", None, 0.99)
        for row, [value] in enumerate(RETURNS):
            sheet.write(row, 1, value)
            sheet.write_formula(row, 2, f"=B{row + 1}+0*C{row + 2}", None, value)
    calc.assert_recalculates(tmp_path / "chain.xlsx")


def test_the_comparison_sees_stale_and_wrong_values(calc, tmp_path):
    path = tmp_path / "plain.xlsx"
    with xlsxwriter.Workbook(path) as written:
        sheet = written.add_worksheet("S")
        sheet.write_array_formula("A1:A2", "{=C1:C2*2}", None, 2)
        sheet.write_number("A2", 5)  # what Python claims, wrongly
        sheet.write_formula("B1", "=C1+1", None, 2)
        sheet.write_column("C1", [1, 2])
    assert comparing.plant_wrong_values(path, tmp_path / "planted.xlsx") == 3
    book = calc.open(path)
    assert book.sheet("S")[0][1] == comparing.PLANTED
    book.recalculate()
    assert list(map(str, comparing.differences(book.workbook, path))) == ["S!A2: 4.0 <> 5.0"]


@pytest.mark.parametrize("skipped", ["", '""', "F1"])
def test_a_skipped_argument_takes_its_default(book, skipped):
    method = functions()["PARETO_VAR"].arguments[3].default
    found = book.compute(f'=PARETO_VAR({IN_SHEET};0.99;{skipped};"{method}")')
    assert found == python("PARETO_VAR", RETURNS, 0.99)


@pytest.mark.parametrize("zero", ["0", "F1", "F1*2"])
def test_a_real_zero_is_never_taken_for_a_skipped_argument(book, zero):
    book.workbook.write(Area("S", 0, 5), [[0]])
    at_zero = python("GPD_FIT", RETURNS, 0)
    assert at_zero != python("GPD_FIT", RETURNS)
    assert book.compute(f"=GPD_FIT({IN_SHEET};{zero})", 4, 2) == from_calc(rows_to_calc(at_zero[:4]))


def test_a_zero_that_could_be_either_is_refused(book):
    book.compute(f"=GPD_FIT({IN_SHEET};)", 1, 2)
    [[error, message]] = book.compute(f"=GPD_FIT({IN_SHEET};0)", 1, 2, row=1)
    assert error == "#VALUE!"
    assert message.startswith("threshold: ")
    assert 'write ""' in message


def test_written_text_stays_text_and_a_date_shows_as_one(book, tmp_path):
    area, row = Area("S", 0, 0, 1, 5), ["=1+1", "007", "Depósitos año", None, date(2026, 11, 30)]
    book.workbook.write(area, [row])
    assert book.workbook.read(area) == [["=1+1", "007", "Depósitos año", None, 46356.0]]
    assert book.workbook.formulas() == []
    book.workbook.save_as(tmp_path / "saved.xlsx")
    assert openpyxl.load_workbook(tmp_path / "saved.xlsx")["S"]["E1"].is_date


def test_an_array_is_listed_once(book):
    formulas = [Formula(Area("S", 0, 0, 2, 2), "=K1:L2", True), Formula(Area("S", 2, 0), "=K1", False)]
    for formula in formulas:
        book.workbook.enter(formula)
    assert book.workbook.formulas() == formulas


def test_a_killed_worker_is_restarted(book):
    book.compute(f"=PARETO_VAR({IN_SHEET};0.99)")
    killed = book.program.request("engine_pid")
    psutil.Process(killed).kill()
    assert book.compute(f"=PARETO_VAR({IN_SHEET};0.98)") == python("PARETO_VAR", RETURNS, 0.98)
    assert book.program.request("engine_pid") != killed


@pytest.mark.skipif(sys.platform == "win32", reason="the pid is that of the environment's launcher")
def test_a_hung_worker_is_timed_out_with_a_message(book):
    book.compute(f"=PARETO_VAR({IN_SHEET};0.99)")
    hung = psutil.Process(book.program.request("engine_pid"))
    hung.suspend()
    book.program.request("set_timeout", 0.5)
    try:
        [[error, message]] = book.compute(f"=PARETO_FIT({IN_SHEET})", 1, 2)
    finally:
        book.program.request("set_timeout", TIMEOUT_SECONDS)
    assert error == "#VALUE!"
    assert "No answer came in 0.5 seconds" in message
    assert not hung.is_running()
    assert message in failures(book)
    assert book.compute(f"=PARETO_VAR({IN_SHEET};0.99)", row=1) == python("PARETO_VAR", RETURNS, 0.99)
    book.program.restart_engine()
    assert book.compute(f"=PARETO_FIT({IN_SHEET})", 1, 2)[0][0] == "alpha"
