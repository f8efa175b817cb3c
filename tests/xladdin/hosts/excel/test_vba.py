"""The add-in's functions and buttons, run in pyOpenVBA's interpreter."""

from datetime import UTC, date, datetime, timedelta
from xml.etree import ElementTree

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter._objects import MemberSpec
from pyopenvba.interpreter._values import EMPTY, VBAArray

from tests.xladdin.hosts.excel.machine import NOON, SETTINGS, VALUE_ERROR, Control, load
from tests.xladdin.hosts.excel.simulated import Com, to_python, to_vba
from tests.xladdin.pywin32_standins import MISSING, as_com, as_returned
from xladdin import journal
from xladdin.hosts.buttons import BUTTONS
from xladdin.hosts.comparing import same
from xladdin.hosts.excel import addin, cells
from xladdin.hosts.excel.application import Excel
from xladdin.hosts.excel.protocol import CELL_SECONDS
from xladdin.reading.dates import read_days
from xladdin.registry import functions
from xladdin.registry.listing import main_first, wizard_category
from xladdin.registry.results import Plain

pytestmark = pytest.mark.usefixtures("book_facts")
every_function = pytest.mark.parametrize("function", functions().values(), ids=functions())


@pytest.fixture(scope="module")
def shared(sources, server):
    return load(sources, server, ["RiskbookHelp"])


@every_function
def test_a_wrapper_returns_what_python_does_with_the_rest_omitted(shared, function):
    example = [*map(as_com, function.example())]
    journal.forget()
    expected = as_returned(cells.reply(function.name, "es", "", function.example()))
    journal.forget()
    assert shared.run(function.name, *example) == to_python(to_vba(expected))
    omitted = [MISSING] * (len(function.arguments) - len(example))
    assert shared.machine.requests[-1] == (function.name, "es", "[Book1]Sheet1!B2", *example, *omitted)


@every_function
def test_a_wrapper_passes_every_argument_in_order_and_fails_as_an_error(shared, function, monkeypatch):
    def refuse(*args):
        raise MemoryError

    monkeypatch.setattr(type(function), "call", refuse)
    given = [float(position) for position in range(len(function.arguments))]
    message = "No hay memoria suficiente; use menos datos o menos escenarios."
    assert shared.run(function.name, *given) == (
        (VALUE_ERROR, message) if function.returns_table else VALUE_ERROR
    )
    assert shared.machine.requests[-1][3:] == tuple(given)


def test_the_wizard_gets_every_help_text_unchanged(sources, server, monkeypatch):
    excel, told = load(sources, server, ["RiskbookFunctions"]), []
    names = ("Macro", "Description", "Category", "ArgumentDescriptions")
    options = MemberSpec("MacroOptions", "method", lambda _, *args: told.append(args), parameters=names)
    monkeypatch.setitem(excel.app.application._vba_members, "macrooptions", options)
    excel.run("RiskbookDescribeAll")
    assert [tuple(map(to_python, each)) for each in told] == [
        (
            f"'Book1'!{function.name}",
            function.help.es,
            wizard_category(function).es,
            tuple(argument.help.es for argument in function.arguments) or MISSING,
        )
        for function in main_first(functions().values())
    ]
    categories = [to_python(each[2]) for each in told]
    assert categories[:13] == ["Riskbook: Funciones principales"] * 12 + ["Riskbook: Liquidez estructural"]
    assert categories[-1] == "Riskbook: Para plantillas y gráficos"


def sent_for(excel, address):
    excel.ask(excel.sheet.Range(address)._target)
    return excel.machine.requests[-1][3]


def test_money_is_not_rounded_and_dates_stay_dates(excel):
    excel.sheet.Range("A1:D1").Value2 = [[45351.0, 0.123456789, None, "Año"]]
    excel.sheet.Range("A1").NumberFormat = "dd/mm/yyyy"
    excel.sheet.Range("B1").NumberFormat = "$#,##0.00"
    excel.sheet.Range("E1").Formula = "=NA()"
    day = datetime(2024, 2, 29, tzinfo=UTC)
    assert sent_for(excel, "A1:E1") == ((day, 0.123456789, None, "Año", -2146826246),)
    assert (sent_for(excel, "A1"), sent_for(excel, "B1")) == (day, 0.123456789)


def test_a_whole_column_is_cut_at_the_last_row_in_use(excel):
    excel.sheet.Range("B2:C3").Value2 = [[1.0, 3.0], [2.0, 4.0]]
    assert sent_for(excel, "B:C") == ((None, None), (1.0, 3.0), (2.0, 4.0))
    assert sent_for(excel, "B3:B1048576") == 2.0
    assert sent_for(excel, "B9:B1048576") is None
    assert sent_for(excel, "1:100") == ((None, None, None), (None, 1.0, 3.0), (None, 2.0, 4.0))


def test_long_notes_cross_excel_cut_and_are_shown_whole(shared):
    notes = ["A weak fit. " * 30 + ending for ending in ("Caution: one bank.", "Caution: another.")]
    tables = [shared.run("RISK_PAD", (("bank", "notes"), ("A", note))) for note in notes]
    assert [table[1][1][:12] for table in tables] == ["Caution: one", "Caution: ano"]
    assert [shared.run("RISK_NOTES", table) for table in tables] == notes
    assert same(notes[0], tables[0][1][1])
    assert not same("Another note. " * 30, tables[0][1][1])


def test_a_union_of_ranges_is_refused(excel):
    error, message = excel.ask(excel.sheet.Range("A1:A2,C1:C2")._target)
    assert error == VALUE_ERROR
    assert "une varios rangos" in message
    assert [entry.message.es for entry in journal.entries()] == [message]


@pytest.mark.parametrize(("seconds", "words"), [(1, "se detuvo durante"), (CELL_SECONDS, "Tardó más de")])
def test_an_engine_that_ends_costs_one_wait_and_then_works_again(excel, seconds, words):
    def end():
        excel.app.freeze_clock(NOON + timedelta(seconds=seconds))
        raise VBARuntimeError(-2147023170, "The remote procedure call failed.")

    excel.machine.before_answer = end
    for _ in range(3):
        error, message = excel.ask()
        assert error == VALUE_ERROR
        assert words in message
    assert len(excel.machine.requests) == 1

    excel.machine.before_answer = lambda: None
    excel.app.freeze_clock(NOON + timedelta(minutes=10))
    assert words in excel.ask()[1][3]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"has_dll": False}, "dll\\riskbook-xlwings"),
        ({"starts": False, "has_python": False}, "cannot find the file"),
        ({"starts": False, "output": "ImportError: DLL load failed\n"}, "DLL load failed"),
        ({"starts": False, "output": "", "errors": "No module named xladdin\r\n"}, "No module named xladdin"),
        ({"starts": False}, "Python process exited"),
    ],
)
def test_the_user_is_told_once_why_python_cannot_start(excel, fault, cause):
    vars(excel.machine).update(fault)
    for _ in range(3):
        error, message = excel.ask()
        assert error == VALUE_ERROR
        assert message.startswith("Riskbook no puede iniciar Python.")
        assert cause in message
    [(_, shown, _, _)] = excel.app.dialogs
    assert cause in shown
    assert "riskbook doctor" in shown

    vars(excel.machine).update(has_dll=True, starts=True)
    excel.run("RiskbookRestart")
    assert excel.ask()[0][0] == "kind"


def test_a_hidden_excel_shows_no_window(excel):
    excel.machine.has_dll = False
    excel.machine.visible = False
    assert excel.ask()[0] == VALUE_ERROR
    assert excel.app.dialogs == []


def test_an_engine_that_com_still_lists_after_it_died_is_replaced(excel):
    excel.ask()
    command, _ = excel.machine.commands[-1]
    excel.machine.listed_though_dead.add(command)
    excel.ask()
    assert excel.machine.commands[-2:] == [(command, -1), (command + "$(?1)", 1)]
    assert len(excel.machine.requests) == 2
    assert excel.app.dialogs == []


def test_the_journal_and_the_restart_are_reached_from_a_button(excel):
    excel.run("RiskbookAnswer", "NO_SUCH", False, to_vba([]))
    run = {"Application.Run": lambda macro: excel.run(macro.removeprefix("'riskbook.xlam'!"))}
    host = Excel(Com(excel.app.application, run), "es")
    assert host.journal() == journal.entries() != []
    host.restart_engine()
    command = f'"{SETTINGS.python}" -E -P -m xladdin.hosts.excel serve $(CLSID)'
    assert excel.machine.commands[0].startswith(f"{SETTINGS.dll_folder}\\riskbook-xlwings")
    assert excel.machine.commands[1:] == [(command, 1), (command, 1), (command, -1)]


def test_a_button_starts_one_process_at_a_time(excel):
    excel.app.workbook.Close(False)
    excel.run("RiskbookPress", Control())
    excel.run("RiskbookPress", Control())
    command = f'"{SETTINGS.python}" -E -P -m xladdin.hosts.excel press run_simulation es 4242'
    assert excel.machine.commands == [command]
    assert len(excel.app.workbooks()) == 1
    assert ["sigue trabajando" in shown for _, shown, _, _ in excel.app.dialogs] == [True]

    excel.machine.status, excel.machine.output = 1, "ModuleNotFoundError: No module named 'numpy'\n"
    excel.run("RiskbookPress", Control())
    assert "numpy" in excel.app.dialogs[-1][1]


@pytest.mark.parametrize("language", ["en", "es"])
def test_one_file_speaks_each_users_language(excel, language):
    excel.machine.settings["Language"] = language
    ask = "Function Told(control)\nDim shown\n{} control, shown\nTold = shown\nEnd Function"
    for callback in ("RiskbookLabel", "RiskbookTip"):
        excel.app.add_module(ask.format(callback).replace("Told", f"Ask{callback}"), name=f"Of{callback}")

    def shown(element, attribute):
        return excel.run(f"Ask{element.get(attribute)}", Control(element.get("tag")))

    assert [
        (shown(group, "getLabel"), shown(button, "getLabel"), shown(button, "getSupertip"))
        for group in ElementTree.fromstring(addin.ribbon()).findall(".//{*}group")
        for button in group
    ] == [tuple(getattr(text, language) for text in (b.group, b.label, b.tip)) for b in BUTTONS]
    excel.ask()
    assert excel.machine.requests[-1][1] == language


@pytest.mark.parametrize("python", ["", "pythonw.exe", r".\pythonw.exe", r"C:\x~zz"])
def test_nothing_starts_without_a_full_path_in_the_users_settings(excel, python):
    excel.machine.settings["Python"] = python
    assert "No está configurado para este usuario" in excel.ask()[1]
    excel.run("RiskbookPress", Control())
    assert excel.machine.commands == []


def test_a_1904_workbook_gives_and_gets_the_same_days(excel, book_facts, toy):
    toy.body = lambda grid: Plain([date.fromordinal(day) for day in read_days(grid.rows[0], str)[0]])
    excel.sheet.Range("A1:B1").Value2 = [[43889.0, 43890.0]]
    excel.sheet.Range("A1").NumberFormat = "dd/mm/yyyy"  # one arrives as a date, the other as a number
    for from_1904, first in ((False, date(2020, 2, 28)), (True, date(2024, 2, 29))):
        book_facts["Date1904"] = from_1904
        shown = excel.run("RiskbookAnswer", "MY_TOY", False, to_vba([excel.sheet.Range("A1:B1")._target]))
        assert toy.result.value == [first, first + timedelta(days=1)]
        assert shown == ((43889.0,), (43890.0,))


@pytest.mark.parametrize("address", ["A2", "A1:A3"])
def test_a_range_that_excel_has_not_calculated_is_not_computed_on(excel, monkeypatch, address):
    excel.sheet.Range("A1").Value2, excel.sheet.Range("A2").Formula = 1.0, "=A1+1"
    excel.sheet.Range("B3").Value2 = "A3 is a true blank"
    source = excel.sheet.Range(address)._target
    uncalculated = EMPTY if address == "A2" else VBAArray([(1, 3), (1, 1)], items=[1.0, EMPTY, EMPTY])
    with monkeypatch.context() as during:
        during.setitem(
            source._vba_members, "value2", MemberSpec("Value2", "property", lambda _: uncalculated)
        )
        put_off = excel.app.interpreter.run("RiskbookAnswer", ["RISK_PAD", False, to_vba([source])])
    assert excel.ask(put_off) == to_python(put_off) == -2146826288  # nor is a formula around it
    assert (excel.machine.requests, journal.entries()) == ([], [])
    assert sent_for(excel, address) in (2.0, ((1.0,), (2.0,), (None,)))
