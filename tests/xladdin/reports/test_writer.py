"""The report writer, on a small method of its own."""

import pickle
import re
import struct
import zipfile
import zlib
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter

from engine.errors import InputError, LimitError
from engine.text import CAUTION, Text
from tests.excel_rules import excel_faults
from tests.liquidity import records, walk, with_header
from xladdin import udfs
from xladdin.hosts.spreadsheet import Area
from xladdin.reading.grid import Grid
from xladdin.reports import bulk, styles
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.building import lay_out, simulate, write_report
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr, as_expr
from xladdin.reports.job import Job, Source
from xladdin.reports.method import DataInput, Method, Setting
from xladdin.reports.writer import save

WORD = Text("Data", "Datos")
NAMES = ["=1+1", "@SUM(A1)", "Depósitos año"]
TABLE = with_header(NAMES, walk(100))
COLUMNS = [Column("source", format=styles.TEXT), Column("volatility")]


def layout(book):
    sheet = book.sheet("Front")
    call = book.call("IEL_SOURCES", book.data("balances"), book.setting("horizon"))
    block = sheet.table("Sources", call, COLUMNS, rows=4)
    doubled = block.lookup("volatility", "source", "Depósitos año") * 2
    sheet.grid(None, COLUMNS, [["Doubled", doubled], ["Verdict", book.verdict(doubled >= 0)]])
    sheet.table("Stored", call, COLUMNS, rows=4, stored="sources")
    too_long = book.call("IEL_VAR", book.data("balances"), None, 5000)
    sheet.keys("Optional", too_long, [Column("first_line")], optional=True)
    sheet.charts(Chart("=A!B1", [Series("Volatility", block["source"], block["volatility"], "bars")]))
    book.sheet("a/b: [a name far longer than a sheet may have]")
    book.sheet("a/b: [a name far longer than a sheet may have]")


METHOD = Method(
    "liquidity", WORD, "paper", (DataInput("balances", WORD, WORD, lambda: TABLE),),
    (Setting("horizon", WORD, 30, WORD),), layout,
)  # fmt: skip


def job(table=TABLE, **how):
    return Job(METHOD, {"balances": Source(Grid(table), "file.csv", "f" * 64)}, **how)


def cells(path, sheet, **how):
    return [
        cell for row in openpyxl.load_workbook(path, **how)[sheet] for cell in row if cell.value is not None
    ]


@pytest.mark.parametrize("live", [False, True])
def test_stored_values_are_the_functions_and_users_text_stays_text(tmp_path, live):
    write_report(job(live=live), tmp_path / "out.xlsx")
    values = [cell.value for cell in cells(tmp_path / "out.xlsx", "Front", data_only=True)]
    for row in records(udfs.IEL_SOURCES(TABLE)):
        assert values[values.index(row["source"]) + 1] == pytest.approx(row["volatility"])
    assert [cell.data_type for cell in cells(tmp_path / "out.xlsx", "Data")[:3]] == ["s"] * 3
    assert any("At least 5,000 rows" in str(value) for value in values)
    formulas = [cell for cell in cells(tmp_path / "out.xlsx", "Front") if cell.data_type == "f"]
    assert bool(formulas) == live
    audit = [str(cell.value) for cell in cells(tmp_path / "out.xlsx", "Audit", data_only=True)]
    assert {"file.csv", "f" * 64, "horizon", "30", "Not computed"} <= set(audit)


def test_a_caution_about_the_file_opens_the_report():
    source = Source(Grid(TABLE), "file.csv", notes=(CAUTION + "odd rows.", Text("Plain.", "Simple.")))
    book = lay_out(Job(METHOD, {"balances": source}))
    shown = {page.name: [str(each.value) for each in page.cells.values()] for page in book.pages}
    assert [name for name, texts in shown.items() if "odd rows" in " ".join(texts)] == ["Front", "Audit"]
    assert [name for name, texts in shown.items() if "Plain." in " ".join(texts)] == ["Audit"]


def test_a_caution_of_another_sheet_reaches_the_first_page_once():
    jumping = [list(row) for row in TABLE]
    jumping[60:] = [[3 * row[0], *row[1:]] for row in jumping[60:]]

    def lay(book, front):
        first, call = book.sheet("Front"), book.call("IEL_VAR", book.data("balances"))
        sheet = first if front else book.sheet("Back")
        sheet.keys("Figures", call, [Column("first_line")])
        sheet.notes(call)

    for front in (False, True):
        method = replace(METHOD, layout=lambda book, front=front: lay(book, front))
        page = lay_out(replace(job(jumping), method=method)).pages[0]
        assert sum("Caution: " in str(cell.value) for cell in page.cells.values()) == 1


def test_a_templates_audit_stops_describing_data_that_was_replaced(calc, tmp_path):
    write_report(job(live=True), tmp_path / "out.xlsx")
    book = calc.open(tmp_path / "out.xlsx")

    def audit():
        book.recalculate()
        return {row[0]: row[1] for row in book.sheet("Audit")}

    before = audit()
    assert before["Now"] == "The sheet holds exactly this data."
    assert "At least 5,000 rows" in before["Not computed"]
    book.workbook.write(Area("Data", 5, 0), [[7.0]])
    book.workbook.write(book.workbook.names()["set_horizon"], [[20]])
    after = audit()
    assert after["Now"].startswith("CHANGED")
    assert "Not computed" not in after
    assert (before["horizon"], after["horizon"]) == (30, 20)


@pytest.mark.parametrize("live", [False, True])
def test_no_text_breaks_a_cell_a_formula_a_chart_or_a_sheet_name(tmp_path, live):
    names = ["inf", "nan", 'a"b\x07&<', "<r><t>x</r>", "=A!B1", "'" + "\U0001f3e6" * 40, "x" * 600, "{=1}"]

    def odd(book):
        sheet = book.sheet("Front")
        block = sheet.table(None, book.call("IEL_SOURCES", book.data("balances")), COLUMNS)
        sheet.grid(
            None, COLUMNS, [[block.cell("source", row), as_expr(name)] for row, name in enumerate(names)]
        )
        sheet.line(as_expr("#N/A"))
        for name in names:
            bars = Series(name, block.part(0, 0, 2), block.part(0, 1, 2), "bars")
            book.sheet(name).charts(Chart(name, [bars], Axis(name), Axis(name)))

    path = tmp_path / "out.xlsx"
    source = Source(Grid(with_header(names, walk(100, len(names)))), "file.csv")
    write_report(Job(replace(METHOD, layout=odd), {"balances": source}, live=live), path)
    assert excel_faults(path) == []
    front = cells(path, "Front", data_only=True)
    assert {cell.data_type for cell in front} == {"s", "n"}
    for name in names:
        assert [str(cell.value).strip() for cell in front].count(name.replace("\x07", "\ufffd")) == 3
    with zipfile.ZipFile(path) as archive:
        assert not [name for name in archive.namelist() if b"A!B1</c:f>" in archive.read(name)]


def test_the_check_of_excels_rules_finds_what_breaks_them(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "bad.xlsx") as book:
        sheet = book.add_worksheet("S")
        sheet.write_column(0, 0, ["inf", "nan", 1, "text"])
        sheet.write_column(0, 1, ["=IEL_VAR(lost)", f'="{"x" * 256}"', "=IFNA($A$1,1)"])
        sheet.write(0, 2, -5, book.add_format({"num_format": "[>=1000]#,##0;[<=-1000]-#,##0;0.00"}))
        chart = book.add_chart({"type": "line"})
        chart.add_series({"categories": "=S!$A$1:$A$2", "values": "=S!$A$3:$A$4"})
        sheet.insert_chart(5, 5, chart)
    faults = " ".join(excel_faults(tmp_path / "bad.xlsx"))
    for words in ("puts @", "lost is not", "over 255", "IFNA", "'inf' cached", "text among", "print area"):
        assert words in faults
    assert "with no sign" in faults


def test_arrays_keep_their_size_in_excel_and_settings_take_their_functions_bounds(tmp_path):
    """A spilling formula that fails leaves its other cells empty, and a verdict would read them as 0."""
    write_report(job(live=True), tmp_path / "out.xlsx")
    assert excel_faults(tmp_path / "out.xlsx") == []
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        front = archive.read("xl/worksheets/sheet1.xml").decode()
    assert 't="array"' in front
    assert " cm=" not in front
    [rule] = openpyxl.load_workbook(tmp_path / "out.xlsx")["Settings"].data_validations.dataValidation
    assert (rule.type, rule.formula1, rule.formula2) == ("whole", "1", "10000")


def test_calc_shows_every_amount_with_its_sign(calc, tmp_path):
    # The saved text is the cell's own format, before the rule that rounds a large negative amount.
    shown = {-123456.7: "-123,456.70", -17.43: "-17.43", 17.43: "17.43", 123456.7: "123,457"}
    book = Book("en")
    book.sheet("Front").grid(None, [Column("amount", format=styles.AMOUNT)], [[each] for each in shown])
    save([book], tmp_path / "out.xlsx")
    calc.open(tmp_path / "out.xlsx", plant=False).workbook._ask("store", str(tmp_path / "out.ods"), "calc8")
    with zipfile.ZipFile(tmp_path / "out.ods") as archive:
        texts = re.findall("<text:p>(.*?)</text:p>", archive.read("content.xml").decode())
    assert texts[1:] == list(shown.values())


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "docProps" not in name}


def test_a_finished_book_saves_the_same_file_after_pickling(tmp_path):
    book = lay_out(job())
    book.assumptions.append(WORD)
    copy = pickle.loads(pickle.dumps(book.finished()))
    save([book], tmp_path / "book.xlsx")
    save([copy], tmp_path / "copy.xlsx")
    assert parts(tmp_path / "copy.xlsx") == parts(tmp_path / "book.xlsx")
    assert (copy.assumptions, copy.banner) == ([WORD], "")


@pytest.mark.parametrize("live", [False, True])
def test_long_tables_and_chart_data_are_saved_as_xlsxwriter_itself_saves_them(tmp_path, monkeypatch, live):
    book = lay_out(job(live=live))
    odd = [1e-7, -3, 2.5e20, None, "", " a<b ", "<r>x</r>", "_x0041_\x01", float("inf"), float("nan")]
    odd += [datetime(2024, 2, 29, 12), datetime(1899, 1, 1), datetime(2024, 2, 29).date()]
    table = book.workings.grid(["x", "y"], [[at / 7, value] for at, value in enumerate(odd)])
    listing = book.sheet("Odd", listing=True)
    listing.charts(Chart("Odd", [Series("y", table["x"], table["y"]), Series("x", table["x"], table["x"])]))
    listing.grid(None, COLUMNS, [["a", value] for value in [*odd, True]])

    def saved(name):
        save([book], path := tmp_path / name)
        sheets = [
            [(cell.coordinate, cell.value, cell.number_format, cell.font.b) for row in sheet for cell in row]
            for sheet in openpyxl.load_workbook(path, data_only=True)
        ]
        drawn = [xml.lower() for part, xml in parts(path).items() if part.startswith("xl/charts/chart")]
        return sheets, drawn, re.findall(rb"<dimension [^>]*>", b"".join(parts(path).values()))

    fast = saved("fast.xlsx")
    monkeypatch.setattr(bulk, "first_plain_row", lambda *_: 10**6)
    monkeypatch.setattr(bulk, "speed_up", lambda _: None)
    assert fast == saved("slow.xlsx")


def png(width, height, dpi):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    return b"".join([
        b"\x89PNG\r\n\x1a\n",
        chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)),
        chunk(b"pHYs", struct.pack(">IIB", round(dpi / 0.0254), round(dpi / 0.0254), 1)),
        chunk(b"IDAT", zlib.compress(bytes((width + 1) * height))),
        chunk(b"IEND", b""),
    ])  # fmt: skip


@pytest.mark.parametrize(("size", "shown"), [((400, 100, 96), (160, 40)), ((30, 60, 300), (25, 50))])
def test_a_picture_fills_its_box_in_proportion_on_an_upright_page(tmp_path, size, shown):
    book = Book("en")
    sheet = book.sheet("Paper")
    sheet.page.portrait = True
    sheet.picture(png(*size), 0, 9, 160, 50)
    save([book], tmp_path / "out.xlsx")
    saved = parts(tmp_path / "out.xlsx")
    extent = re.search(rb'<a:ext cx="(\d+)" cy="(\d+)"', saved["xl/drawings/drawing1.xml"]).groups()
    assert tuple(round(int(each) / 9525) for each in extent) == shown  # 9,525 units to a pixel
    assert b'orientation="portrait"' in saved["xl/worksheets/sheet1.xml"]
    for damaged in (b"", b"GIF89a" + bytes(60), png(*size)[:20], b"\xff\xd8" + bytes(61)):
        with pytest.raises(InputError, match="not a PNG or JPEG"):
            sheet.picture(damaged, 0, 0, 160, 50)


def test_notes_shown_elsewhere_need_no_repeating():
    table = [[*row, 0] for row in walk(100).tolist()]

    def shown(function):
        book = Book("en")
        sheet, data = book.sheet("Front"), Expr("data", lambda: table)
        sheet.paragraph("Figures")
        sheet.notes(book.call(function, data), without=book.call("IEL_DATA", data))
        return " ".join(content.value for content in sheet.page.cells.values())

    assert "always zero" in udfs.RISK_NOTES(udfs.IEL_MARGINS(table))
    assert "always zero" not in shown("IEL_MARGINS")
    assert "only 100 balances" in shown("IEL_MARGINS")
    assert shown("IEL_VAR").endswith("Figures")


def test_calc_reads_all_that_is_pasted_or_shows_an_error(calc, tmp_path):
    write_report(Job.of_sample(METHOD, live=True), tmp_path / "out.xlsx")
    book = calc.open(tmp_path / "out.xlsx")
    book.recalculate()

    def front():
        return " ".join(str(cell) for row in book.sheet("Front") for cell in row)

    assert "SIMULATED" in front()
    assert "Current." in front()
    book.workbook.write(Area("Data", 101, 0, 1, 3), [[None, None, 7.0]])
    book.recalculate()
    assert "row 102" in front()
    book.workbook.write(Area("Data", 101, 0, 1, 3), [[None] * 3])
    book.workbook.write(Area("Data", 90_000, 0), [[7.0]])
    book.recalculate()
    assert "Pass" not in front()
    assert "#N/A" in front()
    book.workbook.write(Area("Data", 90_000, 0), [[None]])
    book.paste("balances", with_header("abcde", walk(100, 5)))
    book.recalculate()
    assert "does not fit" in front()


def test_a_refusal_writes_nothing_and_an_input_is_never_overwritten(tmp_path):
    earlier = tmp_path / "out.xlsx"
    earlier.write_bytes(b"earlier")
    with pytest.raises(InputError, match="At least 90"):
        write_report(job(TABLE[:50]), earlier)
    with pytest.raises(InputError, match="also an input"):
        write_report(job(), earlier, [earlier])
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_the_full_simulation_fills_a_workbooks_ranges_or_refuses():
    results = simulate(job(), {"run_sources": (5, 2), "run_gone": (1, 2)})
    assert [row[0] for row in results["run_sources"]] == [*NAMES, None, None]
    assert results["run_gone"] == [[None, None]]
    with pytest.raises(LimitError, match="room for 2 by 2"):
        simulate(job(), {"run_sources": (2, 2)})


def test_sheet_names_are_legal_and_distinct():
    names = [page.name for page in lay_out(job()).pages]
    assert len(set(names)) == len(names)
    assert all(len(name) <= 31 and not set(name) & set("[]:/") for name in names)


def test_a_fingerprint_ignores_how_a_host_passes_cells_but_not_their_values():
    fingerprint = udfs.RISK_FINGERPRINT([[datetime(2020, 1, 1), 2, "a"]], 1)
    assert udfs.RISK_FINGERPRINT([[43831.0, 2.0, "a", None], ["", None, None, None]], True) == fingerprint
    assert udfs.RISK_FINGERPRINT([[43831, 2.0000000001, "a"]], 1) != fingerprint
    assert udfs.RISK_FINGERPRINT(1, [[43831, 2, "a"]]) != fingerprint


def test_picking_pads_repeats_translates_and_never_cuts():
    table = [["zone", "n", "notes"], ["red", 1, ""], ["green", 2, "Weak."]]
    assert udfs.RISK_PICK(table, "n,zone", 3, "repeat", [["zone", "red", "roja"]]) == [
        [1, "roja"], [2, "green"], [2, "green"],
    ]  # fmt: skip
    assert udfs.RISK_PICK([["a", 1], ["b", 2], ["notes", ""]], "b,a") == [[2], [1]]
    assert udfs.RISK_PAD(table, 4, 3, [["header", "zone", "zona"]])[::3] == [["zona", "n", "notes"], [""] * 3]
    assert udfs.RISK_NOTES(table) == "green: Weak."
    assert udfs.RISK_NOTES(table, [["zone", "green", "verde"]]) == "verde: Weak."
    with pytest.raises(LimitError):
        udfs.RISK_PICK(table, "n", 1)
    with pytest.raises(InputError, match="the cause"):
        udfs.RISK_PAD([["#VALUE!", "the cause"]])
