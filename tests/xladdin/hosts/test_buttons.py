"""The buttons and `fill`, on a template open in a real Calc."""

import base64
import io
import re
import time
import zipfile
from datetime import date, datetime, timedelta
from itertools import chain

import numpy as np
import openpyxl
import psutil
import pytest
import xlsxwriter

from engine.errors import Cancelled, InputError, RiskbookError
from tests.clusters import local_cluster, tasks_run
from xladdin.hosts.actions.mending import bare
from xladdin.hosts.calc.extension import menu_address
from xladdin.hosts.calc.remote import CalcWorkbook
from xladdin.hosts.comparing import same
from xladdin.hosts.spreadsheet import Area, Formula
from xladdin.hosts.template import Template
from xladdin.reading.grid import Grid
from xladdin.registry import functions
from xladdin.registry.cache import forget
from xladdin.reports.building import write_report
from xladdin.reports.job import Job, Source
from xladdin.reports.method import find_method

# Calc saves a chart's cached dates as text, which the format allows and openpyxl does not.
pytestmark = pytest.mark.filterwarnings("ignore:Unable to read chart")

METHOD = find_method("market")
QUICK = {"resamples": 100}
LOGO = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAIAAAD91JpzAAAAFklEQVQI12P8z8DAwMDAxMDAwMDAAAAN"
    "HQEDK+mmyAAAAABJRU5ErkJggg=="
)


def prices(seed, days=400):
    path = 100 * np.exp(np.cumsum(np.random.default_rng(seed).standard_t(4, days) / 100))
    first = date(2020, 1, 1)
    return [
        ["date", "index"],
        *([first + timedelta(n), round(price, 4)] for n, price in enumerate(path.tolist())),
    ]


def write_live(path, rows, **settings):
    write_report(Job(METHOD, {"prices": Source(Grid(rows), "test")}, QUICK | settings, live=True), path)
    return path


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return write_live(tmp_path_factory.mktemp("template") / "market.xlsx", prices(1))


@pytest.fixture
def book(calc, template):
    return calc.open(template, plant=False)


def results(book):
    return {name: book.named(name) for name in book.workbook.names() if name.startswith("run_")}


def status(book):
    return book.named("riskbook_status")[0][0]


def simulation_processes():
    return [each for each in psutil.Process().children() if "xladdin.hosts.background" in each.cmdline()]


def test_a_full_run_writes_what_python_computes(calc, book, tmp_path):
    assert status(book).startswith("Current")
    book.paste("prices", prices(2, days=450))
    assert status(book).startswith("OUT OF DATE")
    book.set(seed=7)
    shown = book.press("run_simulation")
    assert (shown.messages, shown.errors) == (["The full simulation is complete."], [])
    assert shown.progress
    assert status(book).startswith("Current")
    expected = results(calc.open(write_live(tmp_path / "new.xlsx", prices(2, days=450), seed=7), plant=False))
    found = results(book)
    assert found["run_record"][1:3] == [[7], [100]]
    assert found.pop("run_record")[1:] == expected.pop("run_record")[1:]
    assert any(isinstance(cell, float) for rows in found.values() for row in rows for cell in row)
    for name, rows in expected.items():
        assert all(map(same, chain(*rows), chain(*found[name]))), name
    book.set(seed=8)
    assert status(book).startswith("OUT OF DATE")


@pytest.mark.parametrize("how", ["open", "new_from"])
def test_the_first_edit_after_opening_is_noticed(calc, template, how):
    """Calc alone leaves the status at its stored value, as the fingerprint is on a hidden sheet."""
    workbook = getattr(calc.program, how)(template)
    try:
        workbook.write(workbook.names()["set_seed"], [[5]])
        assert not Template(workbook).is_current()
    finally:
        workbook.close()


def test_a_cancel_leaves_the_earlier_results_whole(book):
    def cancel_once_under_way(fraction, text):
        if fraction > 0:
            raise Cancelled

    earlier = results(book)
    book.set(resamples=100_000)
    assert book.press("run_simulation", watch=cancel_once_under_way).messages[0].startswith("Cancelled")
    assert results(book) == earlier
    assert status(book).startswith("OUT OF DATE")
    assert simulation_processes() == []


def test_a_killed_simulation_leaves_the_earlier_results_whole(book):
    earlier = results(book)
    shown = book.press("run_simulation", watch=lambda *_: [each.kill() for each in simulation_processes()])
    assert "stopped unexpectedly" in shown.errors[0]
    assert results(book) == earlier


def test_a_simulation_that_hangs_can_still_be_cancelled(book):
    def freeze_then_cancel(fraction, text):
        [process] = simulation_processes()
        if process.status() == psutil.STATUS_STOPPED:
            raise Cancelled
        process.suspend()

    earlier = results(book)
    assert book.press("run_simulation", watch=freeze_then_cancel).messages[0].startswith("Cancelled")
    assert (results(book), simulation_processes()) == (earlier, [])


def test_a_write_that_fails_half_way_is_undone(book, monkeypatch):
    template, earlier, write = Template(book.workbook), results(book), CalcWorkbook.write
    written = []

    def fail_the_third(self, area, rows):
        written.append(area)
        if len(written) == 3:
            raise InputError("protected", "protegida")
        write(self, area, rows)

    monkeypatch.setattr(CalcWorkbook, "write", fail_the_third)
    with pytest.raises(InputError, match="protected"):
        template.store({name: [[1.0] * w] * h for name, (h, w) in template.result_sizes().items()})
    assert results(book) == earlier
    assert status(book).startswith("Current")


def test_a_table_of_results_that_was_widened_is_not_written(calc, template, tmp_path):
    """Inserting a column stretches the table's name, as is done here."""
    with zipfile.ZipFile(template) as original, zipfile.ZipFile(tmp_path / "wider.xlsx", "w") as wider:
        for name in original.namelist():
            content = original.read(name)
            wider.writestr(name, re.sub(rb'(name="run_\w+_backtest">[^:]+:\$)[A-Y]', rb"\1Z", content))
    book = calc.open(tmp_path / "wider.xlsx", plant=False)
    earlier = results(book)
    assert "columns were added to or deleted from this table" in book.press("run_simulation").errors[0]
    assert results(book) == earlier


def test_the_menu_item_runs_the_simulation_while_calc_answers(book):
    book.set(seed=3)
    book.program.request("click", menu_address("run_simulation"))
    deadline, answers = time.monotonic() + 180, 0
    while not status(book).startswith("Current"):
        assert time.monotonic() < deadline
        answers += 1
        time.sleep(0.1)
    assert answers > 1
    assert book.named("run_record")[1] == [3]


def test_an_ambiguous_file_is_settled_by_questions(book, tmp_path):
    lines = ["fecha;banco;cierre, ajustado;volumen"]
    lines += [
        f"0{day}/0{month}/2024;{bank};1.{day}{month}0;{day}"
        for day, month in [(3, 4), (5, 4), (9, 6)]
        for bank in "AB"
    ]
    (tmp_path / "año.csv").write_text("\n".join(lines), encoding="cp1252")
    shown = book.press(
        "load_data",
        "Prices",
        tmp_path / "año.csv",
        *("Decimal mark", "Comma"),
        *("Order of the dates", "Day"),
        *("Keep only the rows", "banco", ["B"]),
        *("Choose the columns", ["cierre"]),
        "Load it",
    )
    assert "--d" in shown.questions[2]
    assert shown.messages[0].startswith("Rows loaded: 3.")
    assert Template(book.workbook).data(METHOD.inputs[0]).rows == [
        ["fecha", "cierre, ajustado"],
        [datetime(2024, 4, 3), 1340],
        [datetime(2024, 4, 5), 1540],
        [datetime(2024, 6, 9), 1960],
    ]


def test_a_sheet_is_chosen_and_dismissing_changes_nothing(book, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "two.xlsx") as two:
        for name, values in (("First", [1, 2, 3]), ("Second", [4, 5, 6])):
            two.add_worksheet(name).write_column("A1", ["price", *values])
    template = Template(book.workbook)
    before = template.data(METHOD.inputs[0])
    book.press("load_data", "Prices", tmp_path / "two.xlsx", "Choose the sheet", "Second", None)
    assert template.data(METHOD.inputs[0]) == before
    book.press("load_data", "Prices", tmp_path / "two.xlsx", "Choose the sheet", "Second", "Load it")
    assert template.data(METHOD.inputs[0]).rows == [["price"], [4], [5], [6]]


def test_amounts_loaded_where_dates_were_are_shown_as_numbers(book, tmp_path):
    book.paste("prices", [["price"], [45000.5], [45001.5]])
    book.workbook.save_as(tmp_path / "saved.xlsx")
    assert openpyxl.load_workbook(tmp_path / "saved.xlsx")["Prices"]["A2"].value == 45000.5


def test_loading_never_erases_a_users_formula(book, tmp_path):
    book.workbook.enter(Formula(Area("Prices", 1, 2), "=B2*2", array=False))
    before = book.sheet("Prices")
    [refusal] = book.press(
        "load_data", "Prices", write_csv(tmp_path / "new.csv", prices(2)), "Load it"
    ).errors
    assert refusal.startswith("Prices!C2: loading would erase this formula")
    assert book.sheet("Prices") == before


def test_the_monthly_report_is_made_from_the_open_workbook(book, tmp_path):
    shown = book.press("monthly_report", "2020-12", tmp_path / "december.xlsx")
    assert shown.errors == []
    assert shown.messages[0].startswith(f"Wrote {tmp_path / 'december.xlsx'}.")
    report = openpyxl.load_workbook(tmp_path / "december.xlsx")
    [data] = [sheet for sheet in report if sheet.title.endswith("Prices")]
    assert [cell.value for cell in data[data.max_row]] == [datetime(2020, 12, 31), prices(1)[366][1]]


def test_dates_that_only_their_format_tells_reach_the_buttons(book, tmp_path):
    rows = [["Plazo", "index"], *(row for at, row in enumerate(prices(1, 900)[1:]) if at % 11 in (0, 1, 6))]
    book.paste("prices", rows)
    book.set(seed=45000)
    inputs = Template(book.workbook).inputs()
    assert inputs.sources["prices"].grid.rows[1:] == [
        [datetime.fromordinal(day.toordinal()), price] for day, price in rows[1:]
    ]
    assert inputs.settings["seed"] == 45000
    assert book.press("monthly_report", "2021-12", tmp_path / "december.xlsx").errors == []
    report = openpyxl.load_workbook(tmp_path / "december.xlsx")
    [data] = [sheet for sheet in report if sheet.title.endswith("Prices")]
    assert data.cell(data.max_row, 1).value.date() == max(day for day, _ in rows[1:] if day.year == 2021)


def test_the_load_button_stacks_sheets(book, tmp_path):
    header, *rows = prices(2)
    with xlsxwriter.Workbook(tmp_path / "years.xlsx", {"default_date_format": "yyyy-mm-dd"}) as years:
        for year in (2020, 2021):
            sheet = years.add_worksheet(str(year))
            for at, row in enumerate([header, *(row for row in rows if row[0].year == year)]):
                sheet.write_row(at, 0, row)
    shown = book.press(
        "load_data", "Prices", tmp_path / "years.xlsx", "Choose the sheet", "All the sheets", "Load it"
    )
    assert shown.errors == []
    assert [row[1] for row in book.sheet("Prices")[1:]] == [price for _, price in rows]


def test_a_newer_format_and_a_plain_workbook_are_refused(calc, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "newer.xlsx") as newer:
        newer.add_worksheet()
        newer.define_name("riskbook_method", '="market"')
        newer.define_name("riskbook_format", "=99")
    assert "format 99" in calc.open(tmp_path / "newer.xlsx", plant=False).press("run_simulation").errors[0]
    assert "not a Riskbook template" in calc.blank().press("load_data").errors[0]


def test_show_errors_names_the_cell_and_the_cause(calc):
    book = calc.blank()
    book.workbook.write(Area("S", 0, 3, 3), [[1], ["two"], [3]])
    book.compute('=RISK_PICK(PARETO_FIT(D1:D3);"alpha")', row=4)
    book.program.restart_engine()
    [message] = book.press("show_errors").messages
    assert "PARETO_FIT (S!A5): returns: " in message
    assert message.count('"two"') == 1
    book.workbook.clear(Area("S", 4, 0))
    assert book.press("show_errors").messages[0].startswith("No Riskbook formula here shows an error.")


@pytest.mark.parametrize(
    ("linked", "plain"),
    [
        (r"='C:\Users\O''Neil\riskbook.xlam'!PARETO_VAR(A:A,0.99)", "=PARETO_VAR(A:A,0.99)"),
        ("=1+[1]!pareto_var(riskbook.xlam!PRICE_RETURNS(A:A),B1)", "=1+PARETO_VAR(PRICE_RETURNS(A:A),B1)"),
        ("=@_xludf.PARETO_ES(A:A)", "=PARETO_ES(A:A)"),
        ("=\"[1]!PARETO_VAR(\"&[1]!OTHER('@PARETO_VAR('!A1)&my_pareto_var(1)", None),
    ],
)
def test_a_link_to_another_copy_of_the_add_in_is_dropped(linked, plain):
    assert bare(linked) == (plain or linked)


def test_relink_corrects_a_name_error(calc, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "linked.xlsx") as linked:
        sheet = linked.add_worksheet("S")
        sheet.write_formula("A1", "=_xludf.RISK_FINGERPRINT(C1:C2)")
        sheet.write_formula("A2", "=[1]!RISK_FINGERPRINT(C1:C2)")
        sheet.write_array_formula("A3:A4", "{=_xludf.RISK_PAD(C1:C2)}")
        sheet.write_column("C1", [1, 2])
    book = calc.open(tmp_path / "linked.xlsx")
    book.recalculate()
    assert book.sheet("S")[0][0] == "#NAME?"
    assert book.press("relink").messages == ["Formulas re-linked: 3."]
    first, second, *rest = (row[0] for row in book.sheet("S"))
    assert first == second
    assert (first[:3], rest) == ("fp-", [1, 2])


def test_a_new_workbook_is_an_untitled_template(calc):
    shown = calc.blank().press("new_market")
    [workbook] = shown.opened
    try:
        assert workbook.path() is None
        assert Template(workbook).is_current()
    finally:
        workbook.close()


def test_about_and_restart(calc):
    book = calc.blank()
    assert "LibreOffice Calc" in book.press("about").messages[0]
    book.compute("=RISK_FINGERPRINT(1)")
    engine = book.program.request("engine_pid")
    book.press("restart_engine")
    assert not psutil.pid_exists(engine)


@pytest.fixture
def customised(template, tmp_path, monkeypatch):
    """The template as a user might leave it: a further sheet, with a logo, a chart and formulas."""
    close = xlsxwriter.Workbook.close

    def add_own_sheet(workbook):
        sheet = workbook.add_worksheet("Comité")
        sheet.write_column("A1", ["=Prices!B2*2", "=SUM(Prices!B:B)"])
        sheet.write_formula("A3", "=PARETO_VAR(PRICE_RETURNS(data_prices),0.99)")
        sheet.insert_image("C1", "logo.png", {"image_data": io.BytesIO(LOGO)})
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "=Prices!$B$2:$B$99"})
        chart.set_title({"name": "My chart"})
        sheet.insert_chart("C9", chart)
        close(workbook)

    with monkeypatch.context() as patch:
        patch.setattr(xlsxwriter.Workbook, "close", add_own_sheet)
        return write_live(tmp_path / "mine.xlsx", prices(1))


def write_csv(path, rows):
    path.write_text("\n".join(f"{first},{second}" for first, second in rows), "utf-8")
    return path


def parts(path, folder):
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name) for name in archive.namelist() if re.match(f"xl/{folder}/[^/]+$", name)]


def test_fill_keeps_what_the_user_added(calc, riskbook, customised, tmp_path):
    rows, before, output = prices(3, days=380), customised.read_bytes(), tmp_path / "out.xlsx"
    result = riskbook("fill", customised, write_csv(tmp_path / "new.csv", rows), "-o", output)
    assert result.exit_code == 0, result.exception
    assert customised.read_bytes() == before
    assert parts(output, "media") == [LOGO]
    assert len(parts(output, "charts")) >= len(parts(customised, "charts")) > 1
    assert any(b"My chart" in chart for chart in parts(output, "charts"))
    formulas, values = (
        openpyxl.load_workbook(output, data_only=stored)["Comité"] for stored in (False, True)
    )
    assert [cell.value for cell in formulas["A"]] == [
        "=Prices!B2*2",
        "=SUM(Prices!B:B)",
        "=PARETO_VAR(PRICE_RETURNS(data_prices),0.99)",
    ]
    returns = functions()["PRICE_RETURNS"].call([rows]).cells
    assert [cell.value for cell in values["A"]] == pytest.approx(
        [
            2 * rows[1][1],
            sum(row[1] for row in rows[1:]),
            functions()["PARETO_VAR"].call([returns, 0.99]).cells,
        ]
    )
    written = " ".join(re.findall(r"<f\b[^>]*>([^<]+)", b"".join(parts(output, "worksheets")).decode()))
    assert "RISK_PICK(" in written
    assert bare(written) == written  # upper case, and with no prefix or path that Excel could not bind
    filled = calc.open(output, plant=False)
    assert status(filled).startswith("Current")
    expected = calc.open(write_live(tmp_path / "python.xlsx", rows), plant=False)
    assert filled.named("run_record")[1:] == expected.named("run_record")[1:]
    for name, cells in results(expected).items():
        assert name == "run_record" or all(map(same, chain(*cells), chain(*filled.named(name)))), name


def test_fill_is_the_same_with_a_scheduler(calc, riskbook, template, tmp_path):
    data = write_csv(tmp_path / "new.csv", prices(3))

    def stored(output, *flags):
        forget()
        result = riskbook("fill", template, data, "-o", output, *flags)
        assert result.exit_code == 0, result.exception
        found = results(calc.open(output, plant=False))
        del found["run_record"]  # it holds the time
        return found

    threads = stored(tmp_path / "threads.xlsx")
    assert threads
    with local_cluster() as client:
        assert stored(tmp_path / "dask.xlsx", "--scheduler", client.scheduler.address) == threads
        assert tasks_run(client) > 0


def test_a_fill_with_a_failing_formula_writes_names_it_and_exits_with_one(riskbook, customised, tmp_path):
    book = openpyxl.load_workbook(customised)
    book["Comité"]["A4"] = "=PARETO_VAR(A1:A2,99)"
    book.save(customised)
    data, output = write_csv(tmp_path / "new.csv", prices(3)), tmp_path / "out.xlsx"
    result = riskbook("fill", customised, data, "-o", output)
    assert (result.exit_code, "A4" in result.output, output.exists()) == (1, True, True), result.output


def test_a_fill_that_fails_leaves_the_earlier_output(riskbook, template, tmp_path):
    data, output = write_csv(tmp_path / "new.csv", prices(3, days=3)), tmp_path / "out.xlsx"
    output.write_bytes(b"earlier")
    assert isinstance(riskbook("fill", template, data, "-o", output).exception, RiskbookError)
    assert output.read_bytes() == b"earlier"
    assert "also an input" in str(riskbook("fill", template, data, "-o", template).exception)


def test_a_file_that_is_no_template_is_refused_by_its_own_name(riskbook, template, tmp_path):
    data, damaged = write_csv(tmp_path / "new.csv", prices(3)), tmp_path / "damaged.xlsx"
    damaged.write_bytes(template.read_bytes()[:3000])
    refusal = str(riskbook("fill", data, template, "-o", tmp_path / "out.xlsx").exception)
    assert refusal.startswith(f"{data}: This workbook is not a Riskbook template")
    assert str(damaged) in str(riskbook("fill", damaged, data, "-o", tmp_path / "out.xlsx").exception)
