"""What the add-in does unasked: it re-links a workbook that opens, and shows cautions in the status bar."""

import re
from dataclasses import replace

import pytest
from pyopenvba.apps.excel._calc import Calculator
from pyopenvba.apps.excel._model import Range, Workbook
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter._objects import MemberSpec

from engine.errors import InputError
from engine.text import CAUTION, Text
from tests.xladdin.hosts.excel.simulated import to_vba
from xladdin import journal
from xladdin.registry.results import Plain

COLLEAGUE = r"C:\Users\O'Brien~1\AddIns\riskbook.xlam"
LINK = "'" + COLLEAGUE.replace("'", "''") + "'!"


@pytest.fixture
def entered(monkeypatch):
    """Each formula that is written, by its address."""
    written = {}
    for name in ("formula", "formula2", "formulaarray"):
        spec = Range._vba_members[name]

        def write(cells, text, setter=spec.setter):
            setter(cells, text)
            written[cells.vba_get("Address").replace("$", "")] = text

        monkeypatch.setitem(Range._vba_members, name, replace(spec, setter=write))
    return written


def opens(excel, *events):
    for event in events or ("Open", "Activate"):
        excel.run(f"excelApp_Workbook{event}", excel.sheet.Parent)


@pytest.mark.parametrize(
    ("formula", "plain"),
    [
        (
            f"=INDEX({LINK}NS_FIT(A1:B9),1,2)+riskbook.xlam!pareto_var(A:A,1)",
            "=INDEX(NS_FIT(A1:B9),1,2)+PARETO_VAR(A:A,1)",
        ),
        ("=@_xludf.NS_FIT('Año 1'!A1,Datos!B2)", "=@NS_FIT('Año 1'!A1,Datos!B2)"),
        (f'="it\'s ""NS_FIT("&{LINK}NS_FIT(T[a\'#b])', '="it\'s ""NS_FIT("&NS_FIT(T[a\'#b])'),
        ('="NS_FIT(1)"', None),
        ("=MY_NS_FIT(1)+AÑONS_FIT(1)+NS_FIT+_xll.NS_FIT(1)", None),
        (r"='C:\my riskbook.xlam'!NS_FIT(1)+other.xlam!NS_FIT(1)", None),
        ("='NS_FIT(1)'!A1", None),
    ],
)
def test_only_riskbooks_own_calls_lose_their_link(excel, sources, formula, plain):
    code = sources["RiskbookLinks"]
    code = code[code.index("' Lists each Riskbook call, as written and by") :]
    ask = """Function Bared(text)
        Dim plain As String
        If OurCalls(text, plain).Count > 0 Then Bared = plain
    End Function
    """
    excel.app.add_module('Const UNKNOWN_FUNCTION = "_xludf."\n' + ask + code, name="Parsing")
    assert excel.run("Bared", formula) == plain


def test_a_workbook_that_opens_with_an_unknown_name_has_our_formulas_entered_again(excel, entered):
    sheet, app = excel.sheet, excel.sheet.Application
    sheet.Range("A1").Formula2 = "=RISK_ERRORS()"
    sheet.Range("A2").Formula2 = "=IFERROR(PARETO_VAR(K1:K9,0.99),0)"
    sheet.Range("A3").Formula2 = "=SOMEONE_ELSES(1)"
    sheet.Range("C1:D2").FormulaArray = "=INDEX(NS_FIT(K1:L9),0,0)"
    sheet.Range("F1:F2").FormulaArray = "=K1:K2"
    sheet.Parent.Saved = True
    entered.clear()
    opens(excel)
    assert entered == {
        "A1": "=RISK_ERRORS()",
        "A2": "=IFERROR(PARETO_VAR(K1:K9,0.99),0)",
        "C1:D2": "=INDEX(NS_FIT(K1:L9),0,0)",
    }
    assert (app.Calculation, app.EnableEvents, app.DisplayAlerts, sheet.Parent.Saved) == (
        -4105,
        True,
        True,
        True,
    )
    assert excel.app.dialogs == []


@pytest.mark.parametrize(
    ("template", "links", "relinked"),
    [
        (True, [], True),
        (False, [COLLEAGUE], True),
        (True, ["Book1"], False),
        (False, [r"C:\june.xlsx"], False),
    ],
)
def test_a_template_or_a_colleagues_copy_is_relinked_though_it_shows_no_error(
    excel, entered, book_facts, template, links, relinked
):
    excel.sheet.Range("A1").Formula2 = "=IFERROR(RISK_PAD(K1),0)"
    if template:
        excel.sheet.Parent.Names.Add("riskbook_method", '="market"')
    book_facts["LinkSources"] = links or None  # in the interpreter, the add-in itself is Book1
    entered.clear()
    opens(excel)
    assert bool(entered) == relinked


def test_a_link_is_removed_from_cells_long_arrays_and_names(excel, book_facts, monkeypatch):
    monkeypatch.setattr(Calculator, "_computed", lambda *_: 0.0)  # the model cannot compute a linked call
    sheet, array = excel.sheet, Range._vba_members["formulaarray"]
    sheet.Range("A1").Formula2 = f"={LINK}NS_FIT(K1:L9)"
    sheet.Range("C1:D2").FormulaArray = f"=2*{LINK}NS_FIT(K1:L9)"
    sheet.Parent.Names.Add("fit", f"={LINK}NS_FIT(Sheet1!$K$1)")

    def too_long(cells, text):
        raise VBARuntimeError(1004, "Unable to set the FormulaArray property")

    def replace_in(cells, old, new, *options):  # the model has no Replace for an array
        array.setter(cells, array.getter(cells).replace(re.sub("~(.)", r"\1", old), new))

    monkeypatch.setitem(Range._vba_members, "formulaarray", replace(array, setter=too_long))
    monkeypatch.setitem(
        Range._vba_members, "replace", MemberSpec("Replace", "method", replace_in, varargs=True)
    )
    book_facts["LinkSources"] = [COLLEAGUE]
    opens(excel)
    assert sheet.Range("A1").Formula2 == "=NS_FIT(K1:L9)"
    assert (sheet.Range("D2").Formula, sheet.Range("D2").HasArray) == ("=2*NS_FIT(K1:L9)", True)
    assert sheet.Parent.Names.Item("fit").RefersTo == "=NS_FIT(Sheet1!$K$1)"
    assert excel.app.dialogs == []


def test_a_workbook_that_leaves_protected_view_is_relinked_once_it_is_active(excel, entered):
    excel.sheet.Range("A1").Formula2 = "=RISK_ERRORS()"
    excel.machine.protected_views = 1
    for event, expected in (("Open", []), ("Activate", ["A1"]), ("Activate", [])):
        entered.clear()
        opens(excel, event)
        assert list(entered) == expected


def test_a_workbook_opened_before_the_addin_loads_is_relinked(excel, entered, monkeypatch):
    excel.app.add_module("Sub RiskbookDescribeAll()\nEnd Sub", name="Help")
    addin = Workbook._vba_members["isaddin"]
    monkeypatch.setitem(Workbook._vba_members, "isaddin", replace(addin, setter=lambda *_: None))
    excel.sheet.Range("A1").Formula2 = "=RISK_ERRORS()"
    entered.clear()
    excel.run("Workbook_Open")
    assert (list(entered), excel.run("Listening")) == (["A1"], True)


def test_a_formula_reconnects_the_events_after_a_reset(excel):
    assert not excel.run("Listening")
    excel.ask()
    assert excel.run("Listening")


def test_a_protected_sheet_is_left_and_the_user_is_told(excel, book_facts):
    excel.sheet.Range("A1").Formula2 = "=RISK_ERRORS()"
    excel.sheet.Protect()
    book_facts["LinkSources"] = [COLLEAGUE]
    opens(excel)
    assert ["Desproteja" in shown for _, shown, _, _ in excel.app.dialogs] == [True]


@pytest.fixture
def calculate(excel, toy):
    """Calculate one cell whose formula calls MY_TOY on each value, and return the status bar."""

    def body(grid):
        if (value := grid.rows[0][0]) < 0:
            raise InputError("negative", "negativo")
        return Plain(
            value, [Text("a note", "una nota"), *([CAUTION + Text("high", "alto")] if value > 9 else [])]
        )

    def calculate(address, *values):
        excel.machine.calling = address
        excel.sheet.Range(address).Formula = f"={values[0]}"
        for value in values:
            excel.run("RiskbookAnswer", "MY_TOY", False, to_vba([value]))
        excel.run("excelApp_AfterCalculate")
        return excel.sheet.Application.StatusBar

    toy.body = body
    return calculate


def test_a_caution_is_in_the_status_bar_until_its_cause_is_gone(calculate):
    assert calculate("B2", 1.0) is False
    assert calculate("B2", 10.0, 1.0) == "Riskbook Sheet1!B2: Precaución: alto"
    assert calculate("B3", 1.0) == "Riskbook Sheet1!B2: Precaución: alto"
    assert calculate("B3", 11.0) == 'Riskbook (+1 en "Mostrar errores") Sheet1!B3: Precaución: alto'
    assert calculate("B2", 1.0) == "Riskbook Sheet1!B3: Precaución: alto"
    assert calculate("B3", 1.0) is False


@pytest.mark.parametrize(("member", "value"), [("Value2", None), ("Value2", 10.0), ("Formula", "=1+1")])
def test_a_caution_goes_with_its_formula(excel, calculate, member, value):
    assert "alto" in calculate("B2", 10.0)
    setattr(excel.sheet.Range("B2"), member, value)
    excel.run("excelApp_SheetChange", excel.sheet, excel.sheet.Range("B2"))
    assert excel.sheet.Application.StatusBar is False


def test_the_bar_belongs_to_the_active_workbook_and_yields_to_another_macro(excel, calculate):
    app = excel.sheet.Application
    calculate("B2", 10.0)
    opens(excel, "Deactivate")
    assert app.StatusBar is False
    opens(excel, "Activate")
    assert "alto" in app.StatusBar
    app.StatusBar = "Importing..."
    assert calculate("B2", 1.0) == "Importing..."


def test_a_failure_beside_a_success_is_listed_until_the_next_calculation(calculate):
    calculate("B2", -1.0, 1.0)
    assert [entry.kind for entry in journal.entries()] == ["error", "note"]
    calculate("B2", 2.0, 1.0)
    assert [entry.kind for entry in journal.entries()] == ["note"]
