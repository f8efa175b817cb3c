"""Long texts on both of Excel's routes, and what else plain xlwings gets, through xlwings' real server."""

import io
import sys
from datetime import date
from unittest.mock import MagicMock, call

import pytest

from engine.errors import InputError
from engine.text import CAUTION, Text
from tests.xladdin.pywin32_standins import as_com, as_range
from xladdin import journal
from xladdin.hosts.buttons import BUTTONS
from xladdin.hosts.excel import application, plain
from xladdin.hosts.excel.texts import fitted
from xladdin.reading.dates import read_days
from xladdin.registry.results import Plain

NOTE = "Se omitieron 3 filas sin valores. " * 12


@pytest.mark.parametrize("route", ["add-in", "xlwings"])
@pytest.mark.parametrize("count", [1, 2, 7])
@pytest.mark.parametrize("length", [1, 40])
def test_cautions_survive_the_cut_and_nesting(server, route, count, length):
    def compute(name, *values):
        if route == "xlwings":
            return server.CallUDF("xladdin.udfs", name, [*map(as_com, values)])
        return server.CallUDF("xladdin.udfs", "answer_cell", (name, "es", "", *map(as_com, values)))

    cautions = [f"Banco {n}: {CAUTION.es}salto {n}{' muy raro' * length}." for n in range(count)]
    whole = NOTE + " ".join(cautions)
    table = compute("RISK_PAD", [["var", 1.0], ["notes", whole]])
    shown = table[1][1]
    assert len(shown) <= 255
    assert shown.startswith("Banco 0: Precaución: salto 0")
    assert all(f"Banco {n}: Precaución: salto {n}" in shown for n in range(min(count, 3)))
    assert (f"[{count} precauciones" in shown) == (count > 1)
    assert compute("RISK_NOTES", table) == compute("RISK_PICK", table, "notes") == whole
    assert compute("RISK_NOTES", compute("RISK_PAD", table)) == whole
    assert compute("RISK_PICK", table, "var,notes")[1] == [shown]


def test_the_limit_is_in_utf16_units():
    assert len(fitted(f"{CAUTION.en}{'𝛼' * 90} " * 3).encode("utf-16-le")) <= 2 * 255


def test_a_call_from_python_keeps_its_text_whole(server):
    assert sys.modules["xladdin.udfs"].RISK_PAD([["a", NOTE]]) == [["a", NOTE]]


@pytest.fixture
def book(server, monkeypatch):
    """The workbook that xlwings' own wrapper passes, with B2 as the calling cell."""
    book = MagicMock(Date1904=False, Name="a.xlsm")
    book.Application.Caller.configure_mock(
        Row=2, Column=2, **{"Worksheet.Name": "S", "Worksheet.Parent": book}
    )
    book.Application.StatusBar = False
    monkeypatch.setattr(sys.modules["xlwings._xlwindows"], "BOOK_CALLER", book)
    monkeypatch.setattr(
        plain.xlwings.Book, "caller", lambda: MagicMock(api=book, **{"app.api": book.Application})
    )
    monkeypatch.setenv("RISKBOOK_LANG", "en")
    journal.forget()
    return book


def test_a_failure_is_listed_with_its_cell(server, book):
    with pytest.raises(InputError, match="required"):
        server.CallUDF("xladdin.udfs", "RISK_PAD", [None])
    assert server.CallUDF("xladdin.udfs", "RISK_ERRORS", [])[1][:3] == ["error", "RISK_PAD", "[a.xlsm]S!B2"]


def test_serial_dates_follow_a_1904_workbook(book, toy):
    toy.body = lambda grid: Plain(date.fromordinal(read_days(grid.rows[0], str)[0][0]))
    book.Date1904 = True
    assert plain.call(toy.function, [43889.0]) == 43889.0
    assert toy.result.value == date(2024, 2, 29)


def test_an_uncalculated_range_is_refused_but_a_blank_or_empty_text_is_not(server):
    cells = as_range([[1.0], [None], [""]])
    cells.configure_mock(HasFormula=None, Value2=cells.Value, Formula=(("1",), ("",), ('=""',)))
    assert server.CallUDF("xladdin.udfs", "RISK_PAD", [cells]) == 1.0
    cells.Formula = (("1",), ("=A1",), ('=""',))
    with pytest.raises(InputError, match="not yet calculated"):
        server.CallUDF("xladdin.udfs", "RISK_PAD", [cells])


def test_xlwings_imports_a_macro_for_each_button(server):
    source = io.StringIO()
    generate = sys.modules["xlwings.udfs"].generate_vba_wrapper
    generate("xladdin.udfs", sys.modules["xladdin.udfs"], source, MagicMock(Name="a.xlsm"))
    assert [each.id for each in BUTTONS if f"Sub riskbook_{each.id}()" not in source.getvalue()] == []


def test_a_macro_does_its_buttons_work(server, book, monkeypatch):
    shown = []
    monkeypatch.setattr(application.Dialogs, "message", lambda _, text, error=False: shown.append(text))
    book.Application.Version = "16.0"
    for button in ("about", "restart_engine"):
        server.CallUDF("xladdin.udfs", f"riskbook_{button}", [])
    assert "Microsoft Excel 16.0" in shown[0]
    assert "Restart UDF Server" in shown[1]

    monkeypatch.setattr(sys.modules["xlwings._xlwindows"], "BOOK_CALLER", None)  # as under RunPython
    sys.modules["xladdin.udfs"].riskbook_restart_engine()
    assert book.Application.Run.call_args_list == [call("KillPy")]


def test_a_macro_shows_a_caution_until_its_cause_is_gone(server, book, toy):
    toy.body = lambda grid: Plain(1.0, [CAUTION + Text("high", "alto")] if grid.rows[0][0] > 9 else [])
    cell = book.Worksheets.Item.return_value.Range.return_value
    high = "Riskbook S!B2: Caution: high"
    for value, formula, bar in ((10, "=MY_TOY(1)", high), (1, "=MY_TOY(1)", False), (10, "", False)):
        plain.call(toy.function, [value])
        cell.Formula = formula
        server.CallUDF("xladdin.udfs", "riskbook_show_cautions", [])
        assert book.Application.StatusBar == bar
