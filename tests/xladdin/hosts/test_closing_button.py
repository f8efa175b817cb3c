"""The buttons "New: Closing workbook" and "Close the month", in a real Calc."""

import psutil

from engine.errors import Cancelled
from tests.closing_books import position
from tests.plans import read_plan
from tests.spreadsheets import OpenBook
from xladdin.hosts.spreadsheet import Area
from xladdin.monthly.workbook.writing import write_workbook
from xladdin.reports.method import find_method


def fill(book, sheet, *keys, value):
    book.workbook.write(Area(sheet, *position(book.sheet(sheet), *keys)), [[value]])


def test_a_new_workbook_is_saved_checked_and_closed(calc, tmp_path):
    [workbook] = calc.blank().press("new_closing").opened
    book, path = OpenBook(calc.program, workbook), tmp_path / "cierre de año.xlsx"
    try:
        for sheet in ("Liquidity", "Runs", "Rates", "Credit"):
            fill(book, sheet, "fields", "run", value="No")
        assert [row[2] for row in book.sheet("Close")].count("No") == 5  # those four, and the PDF
        for key, value in {"series": "1", "resamples": 100, "refit": 250, "p": 99}.items():
            fill(book, "Market", "settings", key, value=value)
        fill(book, "Close", "fields", "logo", value="none.png")
        shown = book.press("close_month", path)
        [lead, logo, level] = shown.errors[0].split("\n\n")
        assert (lead[:25], workbook.path(), shown.opened) == ("The month was not closed.", path, [])
        assert logo.startswith('1. sheet "Close", cell C10: none.png: there is no such file')
        assert level.startswith('2. sheet "Market", cell C')

        fill(book, "Market", "settings", "p", value=0.99)
        fill(book, "Close", "fields", "logo", value=None)
        fill(book, "Market", "limits", 0, "limits", value="0,5%")
        fill(book, "Close", "fields", "pdf", value="Yes")
        shown = book.press("close_month")
        assert shown.errors == []
        [report] = shown.opened
        assert report.path() == tmp_path / "reports" / "risk-2025-12.xlsx"
        cells = [cell for row in report.read(report.used(report.sheets()[0])) for cell in row]
        report.close()
        assert 0.005 in cells
        pdfs = sorted((tmp_path / "reports").glob("*.pdf"))
        assert [(each.name, each.read_bytes()[:4]) for each in pdfs] == [
            ("risk-2025-12-committee.pdf", b"%PDF"),
            ("risk-2025-12.pdf", b"%PDF"),
        ]
        assert len(list(tmp_path.glob("*-record/2025-12.*.json"))) == 1
        assert shown.messages[0].startswith("Closed December 2025.")
        assert "not met" in shown.messages[0]
        assert "SIMULATED SAMPLE" in shown.messages[0]
        assert [part.name for part in read_plan(path, "en").parts] == ["market"]
    finally:
        workbook.close()


def test_a_cancel_leaves_no_report_and_no_process(calc, tmp_path):
    write_workbook(tmp_path / "closing.xlsx", [find_method("market"), find_method("liquidity")], "en")
    earlier, started = set(psutil.Process().children(recursive=True)), set()

    def cancel_once_under_way(fraction, text):
        children = [each for each in psutil.Process().children() if each not in earlier]
        started.update(children, *(each.children(recursive=True) for each in children))
        if len(started) > 1 or fraction > 0:  # with one processor, there is no further worker
            raise Cancelled

    book = calc.open(tmp_path / "closing.xlsx", plant=False)
    assert book.press("close_month", watch=cancel_once_under_way).messages == ["The close was cancelled."]
    assert started
    _, alive = psutil.wait_procs(started, timeout=30)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert list(tmp_path.glob("*/*.*")) == []


def test_another_workbook_is_left_unsaved(calc):
    assert "not a closing workbook" in calc.blank().press("close_month").errors[0]
