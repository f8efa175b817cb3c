import hashlib
import pickle
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from engine.text import CAUTION, Text
from xladdin.hosts import programs
from xladdin.monthly.month import Month
from xladdin.monthly.pack import write_pack
from xladdin.monthly.plan import Plan, latest_month
from xladdin.reading.grid import Grid
from xladdin.reports.book import Book
from xladdin.reports.job import Job, Source

PACK = "riskbook-2026-11.xlsx"


def texts(sheet):
    return " | ".join(
        str(cell) for row in sheet.iter_rows(values_only=True) for cell in row if cell is not None
    )


def test_figure_limit_result_and_change(close, summary):
    code, out, _ = close('[toy.limits]\nratio = "12%"')
    assert code == 0
    assert summary()["Ratio"] == approx((0.10, 0.12, "Pass", 0.08, 2.0, 0.25))
    assert summary()["Cover"][:4] == approx((0.90, None, None, 0.92))
    assert "Ratio: 10.00% (<= 12.00%) Pass" in out
    book = openpyxl.load_workbook(PACK)
    assert book.sheetnames == [
        "Committee",
        "Changes",
        "Contents",
        "Summary",
        "toy Summary",
        "toy Settings",
        "toy Ratios",
        "toy Audit",
        "Pack audit",
    ]
    links = [cell for row in book["Summary"].iter_rows() for cell in row if cell.hyperlink]
    assert (links[0].value, links[0].hyperlink.location) == ("→ toy Summary", "'toy Summary'!A1")
    assert "November 2026" in book["toy Summary"]["A2"].value
    assert book.worksheets[0].sheet_properties.pageSetUpPr.fitToPage


@pytest.mark.parametrize(
    ("part", "label", "limit", "code"),
    [
        ("[toy.limits]\nratio = 0.10", "Ratio", 0.10, 0),
        ("[toy.limits]\nratio = 0.0999", "Ratio", 0.0999, 3),
        ("[toy.limits]\nratio = 0", "Ratio", 0, 3),
        ("[toy.limits]\ncover = 0.95", "Cover", 0.95, 3),
        ('[toy.limits]\ncover = "120%"', "Cover", 1.2, 3),
        ("[toy.settings]\nfloor = 0.95\n[toy.limits]\ncover = 0.5", "Cover", 0.95, 3),
        ("[toy.settings]\nfloor = 0.5\n[toy.limits]\ncover = 0.8", "Cover", 0.8, 0),
        ("[toy.settings]\nfactor = 2\n[toy.limits]\nratio = 0.15", "Ratio", 0.15, 3),
        ("[toy.limits]\nstock = 5", "Stock", 5, 3),  # not computed, so not shown to be met
    ],
)
def test_a_breach_has_its_own_exit_code(close, summary, part, label, limit, code):
    assert close(part)[0] == code
    assert summary()[label][1:3] == (limit, "Fail" if code else "Pass")


def test_data_after_the_month_is_never_used(close, summary):
    close()
    figures = summary()
    book = openpyxl.load_workbook(PACK)
    assert "0.99" not in "".join(map(texts, book))
    data = Path("año.csv")
    data.write_text(
        data.read_text(encoding="utf-8").replace("0.99", "pending") + "2027-01-01,7\n", encoding="utf-8"
    )
    assert close()[0] == 0
    assert summary() == figures


def test_a_file_for_each_month(close, summary):
    Path("stock-2026-11.csv").write_text("stock\n1500\n", encoding="utf-8")
    part = '[toy.stock]\nfile = "stock-{month}.csv"'
    close(part)
    assert (summary()["Stock"][3], summary()["Ratio"][3]) == ("n/a", 0.08)
    assert any("stock-2026-10.csv: there is no such file" in label for label in summary())
    Path("stock-2026-10.csv").write_text("stock\n1000\n", encoding="utf-8")
    close(part)
    assert summary()["Stock"] == (1500, None, None, 1000, 500, 0.5)
    audit = texts(openpyxl.load_workbook(PACK)["Pack audit"])
    for name in ("riskbook.toml", "stock-2026-10.csv", "stock-2026-11.csv"):
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in audit


def test_an_undated_table_shows_no_change_of_zero(close, summary):
    Path("stock.csv").write_text("stock\n1500\n", encoding="utf-8")
    close('[toy.stock]\nfile = "stock.csv"')
    assert summary()["Stock"][3:] == ("n/a",) * 3
    assert summary()["Ratio"][3] == 0.08
    assert any("stock.csv has no closing date" in label for label in summary())


@pytest.mark.parametrize(
    ("last", "before", "remark"), [("2026-11-30", 0.1, "changed none"), ("2026-10-31", "n/a", "no new data")]
)
def test_figures_that_did_not_move(close, summary, last, before, remark):
    Path("año.csv").write_text(f"date,ratio\n2026-10-30,0.1\n{last},0.1\n", encoding="utf-8")
    close()
    assert summary()["Ratio"][3] == before
    assert any(remark in label for label in summary())


def test_a_method_s_caution_reaches_the_summary_and_the_terminal(close, summary, monkeypatch):
    monkeypatch.setattr(Book, "notes", {CAUTION + "a weak fit.": "F", Text("A detail.", ""): "F"})
    errors = close()[2]
    assert ("Caution: a weak fit." in errors, "A detail." in errors) == (True, False)
    assert "Caution: a weak fit." in summary()


def test_a_main_input_without_dates_is_flagged(close):
    Path("año.csv").write_text("ratio\n0.1\n0.2\n", encoding="utf-8")
    assert "año.csv: it has no dates" in close()[2]


@pytest.mark.parametrize(
    ("days", "stale"),
    [
        (["2026-11-25", "2026-11-26", "2026-11-27"], False),
        (["2026-11-11", "2026-11-12", "2026-11-13"], True),
        (["2026-09-01", "2026-10-01", "2026-11-01"], False),
        (["2026-08-31", "2026-09-30", "2026-10-31"], True),
        (["2026-03-31", "2026-06-30", "2026-09-30"], False),
        (["2025-12-31", "2026-03-31", "2026-06-30"], True),
        (["2026-10-31"], True),
    ],
)
def test_data_that_stops_short_is_flagged(close, summary, days, stale):
    Path("año.csv").write_text("date,ratio\n" + "".join(f"{day},0.1\n" for day in days), encoding="utf-8")
    _, _, errors = close()
    assert (f"ends on {days[-1]}" in errors) == any("ends on" in label for label in summary()) == stale


def test_one_method_twice_in_spanish_without_comparison(close, summary):
    twin = '[dollars]\nmethod = "toy"\ntitle = "Dólares"\nfile = "año.csv"\nsettings = {factor = 3}'
    close(twin, top='language = "es"\ncompare = false\noutput = "informes/{month}.xlsx"')
    rows = summary("informes/2026-11.xlsx")
    assert {"Informe de riesgos de noviembre de 2026", "Método de juguete", "Dólares"} <= set(rows)
    assert rows["Razón"][::3] == approx((0.3, "n/d"))


def test_from_the_cells_of_an_open_workbook(toy, summary, tmp_path):
    serials = [["date", "ratio"], [46326.0, 0.08], [46356.0, 0.10], [46357.0, 0.99], [None, None]]
    job = Job(toy, {"ratios": Source(Grid(serials), "Ratios")}, {"factor": 2.0})
    assert latest_month(job) == Month(2026, 12)
    assert not write_pack(Plan.of_job(job), Month(2026, 11), tmp_path / "a.xlsx").breached
    assert summary(tmp_path / "a.xlsx")["Ratio"][::3] == approx((0.2, 0.16))
    assert pickle.loads(pickle.dumps(Plan.of_job(job).parts[0].feeds))["ratios"].source.name == "Ratios"


@pytest.mark.parametrize(("part", "code"), [("", 1), ("[toy.limits]\nratio = 0.01", 3)])
def test_pdf_without_a_spreadsheet_program(close, monkeypatch, part, code):
    for host in (programs.calc, programs.excel):
        monkeypatch.setattr(host, "available", lambda: False)
    outcome, _, errors = close(part, "--pdf")
    assert (outcome, Path(PACK).exists()) == (code, True)
    assert "neither is installed" in errors


@pytest.mark.calc
def test_pdf(close):
    if not programs.calc.available():
        pytest.skip("LibreOffice is not installed")
    assert close("", "--pdf")[0] == 0
    assert Path(PACK).with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert (
        Path("riskbook-2026-11-committee.pdf").read_bytes().count(b"/Type/Page/") == 2
    )  # the toy has no chart


def test_months():
    assert Month.parse("2024-03").previous.end.isoformat() == "2024-02-29"
    assert str(Month.parse("2026-1").previous) == "2025-12"


def test_every_fault_is_listed_at_once(close):
    code, _, errors = close(
        '[toy.settings]\nfactr = 2\n[toy.stock]\nfile = "gone.csv"', top='logo = "año.csv"'
    )
    assert code == 1
    for line, fault in zip(errors.splitlines(), ["factr", "not a PNG", "gone.csv"], strict=True):
        assert fault in line
