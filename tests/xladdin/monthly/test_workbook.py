"""The closing workbook: what it holds, the slips that it survives, and the faults that it names."""

import json
import tomllib
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from tests.closing_books import Edited
from tests.excel_rules import excel_faults
from tests.plans import read_plan
from tests.xladdin.monthly.test_paper import PRICES, headline_alone
from xladdin.monthly.month import Month
from xladdin.monthly.plan import Limit
from xladdin.monthly.preflight import check_file
from xladdin.monthly.sections import in_turn
from xladdin.monthly.settings_file import draft_plan, plan_of
from xladdin.monthly.workbook import words, writing
from xladdin.reading.files.options import OPTION_NAMES
from xladdin.reading.files.workbook import open_workbook
from xladdin.reports.method import find_method, methods
from xladdin.reports.templates import template_path

RELEASED = Path(__file__).parents[2] / "release" / "closing_1"
VAR, ES = "Headline: VaR (%, maximum)", "Headline: ES (%, maximum)"


def write_small(path, names, language="en"):
    """Write the workbook with only the first rows of each sample."""
    moved = writing.moved_sample
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writing, "moved_sample", lambda *given: moved(*given)[:13])
        writing.write_workbook(path, list(map(find_method, names)), language)
    return path


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    return write_small(tmp_path_factory.mktemp("closing") / "blank.xlsx", ["market"])


@pytest.fixture
def book(blank):
    return Edited(blank)


def test_it_says_all_that_a_settings_file_says(book, tmp_path):
    book.set("Close", "fields", month="2026-03", institution="Caja Ñ", logo="logo.png", language="Español")
    book.set("Close", "fields", output="out/{month}.xlsx", compare="No", early_warning="90%", pdf="Yes")
    book.set("Close", "inputs", "stress", file="stress.xlsx", sheet="2026", last_row="9")
    book.book.copy_worksheet(book.book["Market"]).title = "Second"
    book.set(
        "Market", "inputs", "prices", file="p.csv", columns="a, b", where="bank=A; kind!=B", decimal="comma"
    )
    book.set("Market", "inputs", "prices", date_order="day, month, year", missing="-999", since="2020-01")
    book.set("Market", "inputs", "positions", file="held-{month}.xlsx")
    book.set("Market", "settings", p=0.975, window=500.0, headline_horizon="10BD")
    book.limit("Market", 2, "VaR of the portfolio (amount, maximum)", "25000", "20000")
    book.set("Second", "fields", name="trading", title="Trading book")
    book.set("Second", "inputs", "stress", file="own.csv")
    plan = read_plan(book.save(tmp_path / "c.xlsx"), "en")
    same = """
        format = 1
        institution = "Caja Ñ"
        logo = "logo.png"
        language = "es"
        output = "out/{month}.xlsx"
        compare = false
        early_warning = 0.9
        stress = {file = "stress.xlsx", sheet = "2026", last_row = 9}
        [market]
        file = "p.csv"
        columns = ["a", "b"]
        where = ["bank=A", "kind!=B"]
        decimal = "comma"
        date_order = "dmy"
        missing = [-999]
        since = 2020-01-01
        positions = {file = "held-{month}.xlsx"}
        settings = {p = 0.975, window = 500, headline_horizon = "10BD"}
        limits = {headline_var = "5%", headline_var_amount = 25000}
        warnings = {headline_var_amount = 20000}
        [trading]
        method = "market"
        title = "Trading book"
        file = "c.xlsx"
        sheet = "Mkt Prices"
        stress = {file = "own.csv"}
        limits = {headline_var = "5%"}
    """
    expected = plan_of(tomllib.loads(same), plan.origin, "en")
    assert (plan.month, plan.pdf) == (Month(2026, 3), True)
    bare = replace(plan, sha256="", month=None, pdf=False, places=expected.places)
    assert replace(bare, document=expected.document) == expected
    assert plan_of(json.loads(json.dumps(plan.document)), plan.origin, "en") == bare
    assert set(words.SOURCE) == {"file", *OPTION_NAMES} - {"as_of"}


def test_rows_columns_and_sheets_may_move(book, tmp_path):
    book.set("Market", "settings", p=0.975)
    book.limit("Market", 1, ES, "7%")
    before = read_plan(book.save(tmp_path / "c.xlsx"), "en")
    for sheet in (book.book["Close"], book.book["Market"]):
        sheet.merged_cells.ranges.clear()
        for row in range(sheet.max_row, 0, -3):
            sheet.insert_rows(row)
        for column in (4, 3, 1):
            sheet.insert_cols(column)
        sheet.title += " renamed"
    book.book.move_sheet("Close renamed", 2)
    book.book.create_sheet("Notes", 0)["A1"] = "My own notes"
    after = read_plan(book.save(tmp_path / "c.xlsx"), "en")
    assert (after.parts, after.document) == (before.parts, before.document)
    assert after.places.of(("market", "limits"), "headline_es").en.startswith(
        'sheet "Market renamed", cell E'
    )


@pytest.mark.parametrize(
    ("month", "limit", "path", "expected"),
    [
        (datetime(2026, 3, 1), "4,5 %", '"C:\\Mis datos\\tasas.csv"', "C:/Mis datos/tasas.csv"),
        ("03/2026", 0.045, "\u202a\\\\server\\riesgos\\p.csv ", "//server/riesgos/p.csv"),
        (" marzo 2026", "4.5%", "datos\\año.csv", "datos/año.csv"),
    ],
)
def test_values_as_people_type_them(book, tmp_path, month, limit, path, expected):
    book.set("Close", "fields", month=month)
    book.limit("Market", 0, VAR.lower(), limit)
    book.set("Market", "inputs", "prices", file=path)
    plan = read_plan(book.save(tmp_path / "c.xlsx"), "en")
    feed = plan.parts[0].feeds["prices"]
    assert (plan.month, feed.name, feed.options.sheet) == (Month(2026, 3), expected, None)
    assert plan.parts[0].limits["headline_var"].value == pytest.approx(0.045)


def test_every_fault_is_listed_with_its_cell(book, tmp_path):
    (tmp_path / "logo.png").write_text("no picture", encoding="utf-8")
    (tmp_path / "held.csv").write_text("series;amount\nA;1.250\n", encoding="utf-8")
    planted = {
        ("Close", "fields", "month"): ("2026", "is not a month"),
        ("Close", "fields", "compare"): ("perhaps", "neither Yes nor No"),
        ("Close", "fields", "language"): ("French", "is not one of"),
        ("Close", "fields", "early_warning"): ("80", "is not a share of a limit"),
        ("Close", "fields", "logo"): ("logo.png", "not a PNG or JPEG"),
        ("Close", "fields", "output"): ("c.xlsx", "is also an input"),
        ("Close", "inputs", "sheet", "stress"): ("Gone", 'there is no sheet "Gone"'),
        ("Market", "inputs", "file", "prices"): ("none.csv", "there is no such file"),
        ("Market", "inputs", "file", "positions"): ("held.csv", 'is the row "Decimal mark"'),
        ("Market", "settings", "p"): (99, "a confidence level is a fraction"),
        ("Market", "settings", "kind"): ("logs", "is not one of"),
        ("Market", "settings", "headline_horizon"): ("soon", "soon"),
        ("Market", "settings", "seed"): ("#REF!", "holds the error #REF!"),
        ("Market", "limits", 0, "limits"): ("5", 'such as "5%"'),
        ("Market", "limits", 1, "figure"): ("Var", "not a figure of this method"),
        ("Market", "limits", 2, "figure"): (None, "choose the figure"),
        ("Market", "limits", 3, "limits"): ("6%", "this figure is also in"),
        ("Market", "limits", 4, "warnings"): ("3%", "not a ratio"),
        ("Market", "limits", 5, "limits"): ("25.000", "is ambiguous"),
    }
    for row, figure in enumerate([None, None, VAR, "VaR of the portfolio (amount, maximum)", ES], 1):
        book.limit("Market", row, figure, "100")
    for keys, (value, _) in planted.items():
        book.cell(*keys).value = value
    faults = check_file(book.save(tmp_path / "c.xlsx"), "en")[2]
    for keys, (_, cause) in planted.items():
        place = f'sheet "{keys[0]}", cell {book.cell(*keys).coordinate}: '
        assert any(each.en.startswith(place) and cause in each.en for each in faults), (place, cause, faults)
    assert len(faults) == len(planted)
    assert all(each.es.startswith("hoja ") for each in faults)


def lose_a_mark(book):
    book.book["Market"].delete_rows(book.cell("Market", "limits", 0, "figure").row - 4)


def come_from_the_future(book):
    [mark] = [cell for cell in book.book["Market"]["A"] if cell.value == "riskbook/1/market/limits"]
    mark.value = "riskbook/2/market/limits"


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lose_a_mark, 'sheet "Market": a hidden row or a column that Riskbook reads was deleted'),
        (lambda book: book.book["Market"].delete_cols(1), 'sheet "Market": a hidden row or a column'),
        (come_from_the_future, "it is in format 2"),
        (lambda book: book.book.copy_worksheet(book.book["Market"]), 'the name "market" is taken'),
        (lambda book: book.book.copy_worksheet(book.book["Close"]), "both hold the month"),
        (lambda book: book.book.remove(book.book["Close"]), "it is not a closing workbook"),
        (lambda book: book.set("Market", "fields", name="output"), 'the name "output" is taken'),
        (lambda book: book.set("Market", "fields", run="No"), "no method is included"),
        (lambda book: book.set("Market", "inputs", "prices", sheet=None), "the method needs this input"),
    ],
)
def test_the_command_refuses_a_broken_workbook(book, riskbook, slip, message):
    slip(book)
    code, _, errors = riskbook("monthly", str(book.save(Path("c.xlsx"))))
    assert code == 1
    assert message in errors.splitlines()[0]


def test_the_shipped_workbook_is_current_and_its_samples_pass_every_check(tmp_path):
    fresh = write_small(tmp_path / "fresh.xlsx", methods(), "es")
    assert not excel_faults(fresh)
    rules = [
        rule for sheet in openpyxl.load_workbook(fresh) for rule in sheet.data_validations.dataValidation
    ]
    assert all(rule.prompt for rule in rules)
    built, shipped = (open_workbook(path.read_bytes()) for path in (fresh, template_path("closing", "es")))
    assert built.sheets == shipped.sheets
    for name in [*list(built.sheets)[:7], "Listas"]:
        assert built.rows(name) == shipped.rows(name), "run `python -m xladdin.reports closing`"
    path = tmp_path / "cierre.xlsx"
    path.write_bytes(template_path("closing", "es").read_bytes())
    plan, month, faults = check_file(path, "en")
    assert (plan.language, [part.name for part in plan.parts], faults) == ("es", list(methods()), [])
    for part in plan.parts:
        cut = part.feeds[part.method.inputs[0].name].cut(month)
        assert (cut.source.simulated, Month.of(cut.last_date)) == (True, month)


@pytest.mark.parametrize("name", ["cierre.xlsx", "cierre.ods"])
def test_a_workbook_of_format_1_keeps_its_meaning(name):
    """Calc saved both files. They are never edited, and neither is what they must say."""
    plan, refusals = draft_plan(RELEASED / name, "en")
    expected = (RELEASED / "settings.json").read_text(encoding="utf-8").replace("cierre.xlsx", name)
    assert (refusals, plan.month, plan.document) == ([], Month(2025, 12), json.loads(expected))
    assert plan.parts[-1].limits == {"headline_var_amount": Limit(25000), "headline_es": Limit(0.075, True)}
    assert plan.parts[-1].feeds["positions"].cut(plan.month).source.grid.rows[1] == ["A", 1000]


def test_verify_finds_the_data_sheets_of_a_renamed_workbook(book, riskbook, monkeypatch):
    lean = replace(find_method("market"), layout=headline_alone)
    monkeypatch.setattr("xladdin.monthly.settings_file.find_method", lambda name: lean)
    for command in ("monthly", "verify"):  # another process would lay out the whole report
        monkeypatch.setattr(f"xladdin.cli.{command}.in_processes", in_turn)
    prices = book.book.create_sheet("Own")
    for row in [["date", "A"], *PRICES["A"].items()]:
        prices.append(row)
    book.set("Close", "fields", month="2026-11", compare="No")
    book.set("Market", "inputs", "prices", sheet="Own")
    book.set("Market", "settings", refit=250)
    assert riskbook("monthly", str(book.save(Path("close.xlsx"))))[0] == 0
    Path("close.xlsx").rename("close 2026-11.xlsx")
    code, out, _ = riskbook("verify", "close 2026-11.xlsx")
    assert (code, "the file is identical" in out) == (0, True), out
