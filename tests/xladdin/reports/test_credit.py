import re
import subprocess
import sys

import openpyxl
import pytest

from tests.excel_rules import excel_faults
from tests.xladdin.functions.credit.tables import frame
from xladdin import udfs
from xladdin.functions.credit.arguments import sample_rows
from xladdin.hosts import comparing
from xladdin.reading.grid import as_grid
from xladdin.reports.book import Book
from xladdin.reports.building import write_report
from xladdin.reports.expressions import Expr
from xladdin.reports.job import Job, Source
from xladdin.reports.method import find_method
from xladdin.reports.methods.credit.calls import Calls
from xladdin.reports.methods.credit.headline import list_assumptions

METHOD = find_method("credit")
QUICK = {"scenarios": 4_000, "replicates": 10, "test_replicates": 19}


def job(history, language="en", live=False, simulated=False, **settings):
    sources = {"history": Source(as_grid(history), "history.csv", simulated=simulated)}
    return Job(METHOD, sources, QUICK | settings, language, live)


def row_under(rows, title, label):
    """The figures of the first row with this label, below this title."""
    rows = list(rows)
    start = next(at for at, row in enumerate(rows) if str(row[0]).startswith(title))
    return [
        cell for cell in next(row for row in rows[start:] if row[0] == label)[1:] if cell not in (None, "")
    ]


def test_only_the_inputs_that_the_data_lacks_are_listed_as_assumed():
    def assumed(*absent):
        book = Book("en")
        header, *_ = rows = sample_rows("I", 24)
        kept = [[cell for name, cell in zip(header, row, strict=True) if name not in absent] for row in rows]
        book.inputs["history"] = Expr("history", lambda: kept)
        list_assumptions(Calls(book))
        return [each.en for each in book.assumptions]

    assert assumed("accounts") == []
    assert assumed("lgd") == ["An LGD of 100% is assumed, because the data has none."]
    assert len(assumed("lgd", "ccf")) == 2


def test_the_ratings_report_has_every_table_and_figure(shared_data, tmp_path):
    file, output = shared_data / "credit" / "sp_defaults_by_rating_annual.csv", tmp_path / "ratings.xlsx"
    flags = [part for name, value in QUICK.items() for part in ("--" + name.replace("_", "-"), str(value))]
    command = [sys.executable, "-m", "xladdin", "report", "credit", file, "-o", output, "--lang", "en"]
    done = subprocess.run([*command, *flags], check=True, capture_output=True)
    assert b"Caution: with only 20 dates" in done.stderr
    book = openpyxl.load_workbook(output)
    text = "\n".join(str(row[0]) for sheet in book for row in sheet.values if row)
    for kind, count in (("Table", 16), ("Figure", 4)):
        assert {int(n) for n in re.findall(rf"^{kind} (\d+)\.", text, re.M)} == set(range(1, count + 1))

    lines = [line.split(",") for line in file.read_text(encoding="utf-8").splitlines()]
    capital = frame(udfs.CREDIT_CAPITAL(lines, scenarios=4_000)).loc["total"]
    shown = row_under(book["Summary"].values, "Whole book", "VaR")
    assert shown[:3] == pytest.approx(capital[["var", "var_amount", "var_se"]].tolist())
    headline = frame(udfs.CREDIT_HEADLINE(lines, [["scenarios", 4_000]]), "name", "figure").loc[
        "total", "var"
    ]
    leading = ["value", "amount", "p", "horizon_days", "low", "high", "paper", "forecasts", "exceptions"]
    assert row_under(book["Summary"].values, "Headline", "VaR")[:9] == pytest.approx(list(headline[leading]))
    assert row_under(book["Grouped t"].values, "Table 10.", "Total")[6] == pytest.approx(capital["var"])


def test_a_spanish_report_keeps_names_as_text(tmp_path):
    names = {"A": "=1+1", "I": "@SUM(A1)", "S1": "Depósitos año"}
    history = [[names.get(cell, cell) for cell in row] for row in sample_rows("AI", 24)]
    write_report(job(history, "es"), tmp_path / "nombres.xlsx")
    book = openpyxl.load_workbook(tmp_path / "nombres.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert book.sheetnames[0] == "Resumen"
    assert not [cell for cell in cells if cell.data_type in "fe"]
    for name in names.values():
        assert sum(cell.value == name for cell in cells) > 1
    assert not excel_faults(tmp_path / "nombres.xlsx")


def test_the_template_in_calc_before_and_after_the_button(calc, tmp_path, monkeypatch):
    write_report(job(sample_rows(), live=True, simulated=True), tmp_path / "template.xlsx")
    assert not excel_faults(tmp_path / "template.xlsx")
    book = calc.assert_recalculates(tmp_path / "template.xlsx")

    # Fewer products and dates, newest first, under Spanish headers, with no CCF.
    header = ["Fecha", "Producto", "Cubeta", "Saldo", "Morosidad", "Severidad"]
    history = [header, *([*row[:5], row[6]] for row in sample_rows("HJ", 30)[:0:-1])]
    settings = {"p": 0.99, "seed": 3, "lgd_model": "t", "floors": "basel3", "second_product": "H"}
    book.paste("history", history)
    book.set(**settings)
    book.recalculate()
    assert book.named("riskbook_current") == [[False]]
    capital = frame(udfs.CREDIT_CAPITAL(history, "grouped_t", 0.99, 4_000, 3, "t")).loc["total"]
    # The figure follows the data at once, and the old range is withheld.
    shown = row_under(book.sheet("Summary"), "Whole book", "VaR")
    assert shown == pytest.approx(capital[["var", "var_amount", "var_se"]].tolist())
    asked = [["p", 0.99], ["scenarios", 4_000], ["seed", 3]]
    headline = frame(udfs.CREDIT_HEADLINE(history, asked), "name", "figure").loc["total", "var"]
    at_once = headline[["value", "amount", "p", "horizon_days", "paper"]].tolist()
    assert row_under(book.sheet("Summary"), "Headline", "VaR") == pytest.approx(at_once)

    assert not book.press("run_simulation").errors
    book.recalculate()
    assert book.named("riskbook_current") == [[True]]
    var, _, _, lower, upper = row_under(book.sheet("Summary"), "Whole book", "VaR")
    assert lower < var < upper
    ends = row_under(book.sheet("Summary"), "Headline", "VaR")[4:6]
    assert ends == pytest.approx(headline[["low", "high"]].tolist())
    assert len(row_under(book.sheet("Grouped t"), "Table 11.", "Total")) == 12  # 3 copulas, 2 methods, 2 ends
    p_values = row_under(book.sheet("Goodness of fit"), "Table 12. The Q test's", "Total")[::2]
    copulas = ("independence", "gaussian", "t", "product_t", "generalized_t", "grouped_t")
    tests = [frame(udfs.CREDIT_COPULA_TEST(history, each, 19, 3)) for each in copulas]
    assert p_values == pytest.approx([each.loc["total", "p_value"] for each in tests])

    monkeypatch.setattr("xladdin.reports.audit._timestamp", lambda: book.named("run_record")[0][0])
    # Marked as simulated, it keeps the template's row for the banner, which Calc must have emptied.
    write_report(job(history, "en", True, True, **settings), tmp_path / "expected.xlsx")
    found = map(str, comparing.differences(book.workbook, tmp_path / "expected.xlsx", ("Audit",)))
    assert [each for each in found if not each.endswith("Bucket history. '")] == []
    assert "SIMULATED" not in str(book.sheet("Summary"))
