"""What the Python side asks of Excel, against the copy of Excel 16's type library in pyVBAanalysis."""

import ast
import inspect
import json
from importlib import resources

import pytest

from xladdin.hosts.excel import application, driver, workbook

USED = {
    "Application": "ActiveWorkbook AutomationSecurity Calculate CalculateFull Calculation DisplayAlerts "
    "DecimalSeparator ThousandsSeparator UseSystemSeparators "
    "International Quit Run ScreenUpdating Version Workbooks",
    "Workbooks": "Add Open",
    "Workbook": "Application Close Date1904 ExportAsFixedFormat FileFormat FullName Name Names Path SaveAs "
    "Save SaveCopyAs Saved Worksheets",
    "Sheets": "Item",
    "Worksheet": "FilterMode Name ProtectContents Range UsedRange",
    "Range": "Column Columns Count CurrentArray Formula Formula2 HasArray HasFormula "
    "NumberFormatLocal Replace Row Rows Value Value2 Worksheet",
    "Name": "Name RefersTo RefersToRange",
}
PYTHONS_OWN = {"IGNORECASE", "App", "SIGTERM"}


@pytest.fixture(scope="module")
def library():
    return json.loads(resources.files("pyvbaanalysis").joinpath("data/excel_host_model.json").read_bytes())


@pytest.fixture(scope="module")
def nodes():
    modules = (application, driver, workbook)
    return [node for module in modules for node in ast.walk(ast.parse(inspect.getsource(module)))]


def test_every_member_exists(library, nodes):
    named = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    named |= {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    assert {name for name in named if name[0].isupper()} - PYTHONS_OWN <= set(" ".join(USED.values()).split())
    for kind, members in USED.items():
        assert set(members.split()) <= {each["name"] for each in library["types"][f"Excel.{kind}"]["members"]}


def test_no_argument_is_passed_by_name(nodes):
    """Late-bound, pywin32 drops every argument after the first that is omitted."""
    calls = [node for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)]
    to_excel = [each for each in calls if each.func.attr in " ".join(USED.values()).split()]
    assert len(to_excel) > 10
    assert [each.func.attr for each in to_excel if each.keywords] == []


def test_every_constant_has_excels_value(library):
    ours = {
        "xlCalculationManual": workbook._MANUAL,
        "xlOpenXMLWorkbook": workbook._XLSX,
        "xlTypePDF": workbook._PDF,
        "msoAutomationSecurityForceDisable": workbook._MACROS_OFF,
        "xlPart": workbook._PART,
        "xlByRows": workbook._BY_ROWS,
        "xlYearCode": workbook._DATE_CODES.start + 1,
        "xlDayCode": workbook._DATE_CODES.stop,
        "xlGeneralFormatName": workbook._GENERAL + 1,
    }
    assert ours == {name: library["constants"][name]["value"] for name in ours}
    errors = {"Null": "#NULL!", "Div0": "#DIV/0!", "Value": "#VALUE!", "Ref": "#REF!", "Name": "#NAME?"}
    errors |= {"Num": "#NUM!", "NA": "#N/A", "Spill": "#SPILL!", "Calc": "#CALC!"}
    theirs = {library["constants"][f"xlErr{name}"]["value"]: text for name, text in errors.items()}
    assert theirs == workbook._ERRORS
