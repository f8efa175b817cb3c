import subprocess
import sys
from datetime import datetime

import openpyxl
import pytest

from engine.text import Text
from tests.excel_rules import excel_faults
from tests.liquidity import argentine_deposits, walk, with_header
from xladdin import udfs
from xladdin.functions.liquidity import sample
from xladdin.hosts.comparing import differences
from xladdin.hosts.spreadsheet import Area
from xladdin.reading.files import load
from xladdin.reading.grid import Grid
from xladdin.registry.cache import forget
from xladdin.reports.building import lay_out, write_report
from xladdin.reports.job import Job, Source
from xladdin.reports.method import find_method

METHOD = find_method("liquidity")
QUICK = {"scenarios": 20_000, "full_scenarios": 30_000, "backtest_start": 485}


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    path = tmp_path_factory.mktemp("liquidity") / "template.xlsx"
    write_report(Job.of_sample(METHOD, live=True, settings=QUICK), path)
    return path


def row_of(rows, label):
    """The last row with this label: the headline above uses some of the same ones."""
    return [row for row in rows if row[0] == label][-1]


def texts(book, sheet):
    return " ".join(cell for row in book.sheet(sheet) for cell in row if isinstance(cell, str))


def test_pasted_argentine_deposits_give_pythons_numbers_in_calc(calc, template, shared_data, tmp_path):
    deposits = argentine_deposits(shared_data, since="2006-01-01")
    assert len(deposits) > 1000
    book = calc.open(template)
    book.paste("balances", deposits)
    book.paste("trial_balance", [["code", "balance"], [11, 5], [2101, 100]])
    book.paste("positions", [[None]])
    book.paste("depositors", [[None]])
    book.recalculate()

    summary = book.sheet("Summary")
    for label, result in (
        ("Weighted volatility", udfs.IEL_VOLATILITY(deposits)),
        ("VaR", udfs.IEL_VAR(deposits)),
        ("Copula", udfs.IEL_COPULA(deposits, 30, QUICK["scenarios"])),
    ):
        assert row_of(summary, label)[1:6] == pytest.approx([value for _, value in result[:5]], rel=1e-12)
    assert row_of(summary, "First line")[1:6] == [0.05, "Fail", "Pass", "Pass", "Pass"]
    lead = next(row for row in summary if row[0] == "Second line")
    assert lead[1:5] == pytest.approx(udfs.IEL_HEADLINE(deposits, [["check", "no"]])[3][2:6], rel=1e-12)
    assert not any(lead[5:7] + lead[8:11])  # the sample's range and backtest must not stand beside it
    assert "The trial balance has a problem" in texts(book, "Summary")  # 11 has no breakdown
    assert "SIMULATED" not in texts(book, "Summary")
    assert "OUT OF DATE" in texts(book, "Backtest")
    assert "time_deposits · " in texts(book, "Histograms")
    assert not [chart for chart in openpyxl.load_workbook(template)["Histograms"]._charts if chart.title]

    sources = {
        "balances": Source(Grid(deposits), "deposits"),
        "trial_balance": Source(Grid([["code", "balance"], [11, 5], [2101, 100]]), "accounts"),
    }
    write_report(Job(METHOD, sources, QUICK | {"backtest_start": 970}, live=True), tmp_path / "python.xlsx")
    expected = openpyxl.load_workbook(tmp_path / "python.xlsx", data_only=True)
    for name in (
        "Distributions",
        "Fits",
        "Copula",
        "Dependence",
        "Volatility and VaR",
        "Comparison",
        "Actual index",
        "Changes",
    ):
        theirs = [cell for row in expected[name].values for cell in row if isinstance(cell, float)]
        ours = [cell for row in book.sheet(name) for cell in row if isinstance(cell, float)]
        assert len(theirs) > 1
        assert [each for each in ours if each % 1] == pytest.approx(
            [each for each in theirs if each % 1], rel=1e-9
        )


def test_the_template_keeps_excels_rules_and_recalculates_to_its_stored_values_in_spanish(calc, tmp_path):
    path = tmp_path / "plantilla.xlsx"
    write_report(Job.of_sample(METHOD, "es", live=True, settings=QUICK), path)
    assert excel_faults(path) == []
    book = calc.open(path)
    book.recalculate()
    # Notes come in the add-in's language, which here is English.
    found = differences(book.workbook, path)
    notes = ("No distribution passes", "These accounts are absent", "Liquid assets last beyond")
    assert [each for each in found if not str(each.found).startswith(notes)] == []
    assert book.sheet("Saldos")[0][0] == "fecha"
    assert row_of(book.sheet("Variaciones"), "Fecha")[1] == "C_2101n"


@pytest.mark.parametrize(("day", "stale"), [(datetime(2026, 10, 31), False), (datetime(2026, 9, 30), True)])
def test_a_trial_balance_of_another_month_is_pointed_out_in_calc(calc, template, day, stale):
    book = calc.open(template)
    book.paste("trial_balance", [["date", "code", "balance"], [day, 1101, 5], [day, 2101, 100]])
    book.recalculate()
    assert ("over a month" in texts(book, "Summary")) == stale


def test_the_button_stores_the_full_simulation_of_pasted_data(calc, template):
    table = with_header("abc", walk(520))
    book = calc.open(template)
    book.paste("balances", table)
    book.recalculate()
    assert not book.press("run_simulation").errors
    expected = dict(udfs.IEL_COPULA(table, 30, QUICK["full_scenarios"]))
    assert row_of(book.sheet("Full simulation"), "First line")[1] == pytest.approx(expected["first_line"])
    tests = udfs.IEL_BACKTEST(table, start=QUICK["backtest_start"])
    assert [row[2:4] for row in book.named("run_backtest")] == [row[3:5] for row in tests[1:]]
    assert "Current." in texts(book, "Backtest")


def test_every_page_with_a_figure_that_rests_on_a_cauchy_distribution_says_so(shared_data):
    deposits = Source(Grid(argentine_deposits(shared_data, since="1996")), "deposits")
    accounts = Source(Grid([["code", "balance"], [1101, 5], [2101, 100]]), "accounts")
    sources = {"balances": deposits, "trial_balance": accounts}
    book = lay_out(Job(METHOD, sources, QUICK | {"backtest_start": 3480}))
    for page in book.pages:
        if page.name in (
            "Summary",
            "Distributions",
            "Copula",
            "Dependence",
            "Comparison",
            "Actual index",
            "Full simulation",
            "Backtest",
            "Audit",
        ):
            shown = [str(content.value) for content in page.cells.values()]
            assert any(text.startswith("Caution") and "Cauchy" in text for text in shown), page.name
    assert sum("70% of funding" in caution.en for caution in book.cautions) == 1


def test_a_second_run_gives_the_same_cells_and_the_summary_tells_what_the_file_lacked():
    lacking = Text("Left out: loans.", "Se omite: loans.")
    source = Source(Grid(with_header("abc", walk(520))), "deposits.csv", notes=(lacking,))

    def run():
        forget()
        pages = lay_out(Job(METHOD, {"balances": source}, QUICK)).pages
        return {(page.name, *at): each.value for page in pages for at, each in page.cells.items()}

    first, second = run(), run()
    [time] = [(name, row, 1) for (name, row, _), value in first.items() if value == "Time"]
    assert first | {time: None} == second | {time: None}
    assert [name for (name, *_), value in first.items() if "Left out: loans" in str(value)] == [
        "Summary",
        "Audit",
    ]


def test_a_failure_is_an_error_value_with_its_message_and_no_trial_balance_is_no_failure(calc, template):
    book = calc.open(template)
    table = with_header("abc", walk())
    book.paste("balances", table)
    book.paste("trial_balance", [[None]])
    book.recalculate()
    for name in book.workbook.sheets():
        assert "#" not in texts(book, name), name
    table[50][1] = None
    book.paste("balances", table)
    book.recalculate()
    assert "row 51" in texts(book, "Summary")
    assert texts(book, "Comparison").count("#") == 18


def test_the_command_writes_values_and_charts_from_the_real_file(calc, shared_data, tmp_path):
    output = tmp_path / "informe año.xlsx"
    arguments = "--columns current_accounts,savings,time_deposits --since 2007-12-19 --as-of 2010-01-29"
    accounts = shared_data / "liquidity" / "ecuador_banks_balance_2025-09.csv"
    command = [sys.executable, "-m", "xladdin", "report", "liquidity", "-o", output, "--lang", "es"]
    command += [shared_data / "liquidity" / "argentina_deposits_daily.csv", *arguments.split()]
    command += ["--full-scenarios", "5000", "--backtest-start", "485", "--trial-balance", accounts]
    command += ["--trial-balance-option", "columns=BP PICHINCHA", "--trial-balance-option", "as_of=2025-09"]
    subprocess.run(command, check=True)
    book = openpyxl.load_workbook(output)
    assert excel_faults(output) == []
    assert book.sheetnames[:3] == ["Resumen", "Parámetros", "Saldos"]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in "fe"]
    summary = list(book["Resumen"].values)
    assert row_of(summary, "Volatilidad ponderada")[1] == pytest.approx(2 * 0.06280441, abs=1e-8)  # R 4.2
    assert row_of(summary, "Primera línea")[1:3] == (pytest.approx(0.261472, abs=5e-7), "Cumple")
    assert any("dista más de un mes" in str(row[0]) for row in summary)  # 2025 against 2010
    assert len(book["Histogramas"]._charts) == 3
    deposits = argentine_deposits(shared_data, since="2007-12-19")
    sheet = calc.blank()
    sheet.workbook.write(Area("S", 0, 20, len(deposits), 4), deposits)
    _, *cells = sheet.compute(f"=IEL_HEADLINE(U1:X{len(deposits)})", 4, 14)
    top = next(at for at, row in enumerate(summary) if row[0] == "VaR al 95%")
    for cell, row in zip(cells, summary[top:], strict=False):
        assert [*cell[2:9], *cell[10:12]] == pytest.approx(row[1:10], rel=1e-9)


def test_a_skipped_depositor_is_a_caution_that_names_nobody(tmp_path):
    path = tmp_path / "accounts.csv"
    path.write_text("cliente,saldo\nAlfa,10\nSecreta SA,\nBeta,25\nGamma,7\n", encoding="utf-8")
    sources = {**Job.of_sample(METHOD).sources, "depositors": Source.of_file(load(path))}
    assert Job(METHOD, sources).sources["depositors"].notes == (
        Text(
            "Caution: rows skipped because they have a name and no figure: 1 (line 3).",
            "Precaución: filas omitidas por tener un nombre y ninguna cifra: 1 (línea 3).",
        ),
    )


def small_report(**tables):
    sources = {name: Source(Grid(rows), name) for name, rows in tables.items()}
    return lay_out(Job(METHOD, sources, {"scenarios": 2048, "full_scenarios": 2048, "backtest_start": 115}))


def page_rows(book, name):
    cells = next(page for page in book.pages if page.name == name).cells
    return [[cell.value for (at, _), cell in sorted(cells.items()) if at == row] for row in range(60)]


def test_holidays_reach_the_gap_and_what_was_assumed_is_listed():
    loan = [
        ["side", "amount", "maturity", "rate", "frequency", "start_date", "day_count"],
        ["asset", 1000.0, datetime(2026, 12, 28), 0.2, 0, datetime(2026, 11, 30), "bus/252"],
    ]
    balances, christmas = sample.small_balances(), [["holiday"], [datetime(2026, 12, 25)]]
    listed = small_report(balances=balances, positions=loan, holidays=christmas)
    gross = [["date", "2101", "210135", "2103"], *balances[1:]]
    unlisted = small_report(balances=gross, positions=loan)
    # Four weeks hold 20 weekdays, and Christmas is one of them.
    for book, days in ((listed, 19), (unlisted, 20)):
        inflow = next(row[1] for row in page_rows(book, "Gap") if row[:1] == ["16 \u2013 30"])
        assert inflow == pytest.approx(1000 * (1 + 0.2 * days / 252))
    assert listed.assumptions == []
    assert [note.en[:16] for note in unlisted.assumptions] == ["A parent account", "Interest on bus/"]
