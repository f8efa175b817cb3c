import subprocess
import sys
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from xladdin.functions.runs.sample import sample_panel
from xladdin.hosts import comparing
from xladdin.reading.grid import as_grid
from xladdin.reports.building import lay_out, write_report
from xladdin.reports.job import Job, Source
from xladdin.reports.method import find_method

METHOD = find_method("runs")


def report(file, output, *flags):
    command = [sys.executable, "-m", "xladdin", "report", "runs", file, "-o", output, "--lang", "en", *flags]
    subprocess.run(command, check=True, capture_output=True)
    return openpyxl.load_workbook(output)


def table(sheet, first):
    rows = [row for row in sheet.values if row[0] is not None]
    start = [row[0] for row in rows].index(first)
    return pd.DataFrame(rows[start + 1 :], columns=rows[start]).set_index(first)


def job(panel, language="en", live=False, simulated=False, **settings):
    sources = Job.of_sample(METHOD).sources | {
        "panel": Source(as_grid(panel), "panel.csv", simulated=simulated)
    }
    return Job(METHOD, sources, settings, language, live)


def test_argentinas_chart_shows_the_run_of_2001(shared_data, tmp_path):
    book = report(
        shared_data / "liquidity" / "argentina_deposits_daily.csv",
        tmp_path / "argentina.xlsx",
        *("--first-date", "1997-05-27", "--report-date", "2004-09-15", "--frequency", "weekly"),
        *("--liquid-assets-columns", "cash_in_banks"),
        *("--liabilities-columns", "current_accounts + savings + time_deposits"),
        *("--deposit-columns", "current_accounts, savings, time_deposits"),
    )
    chart, _ = book["Summary"]._charts

    def plotted(reference):
        sheet, cells = reference.split("!")
        return [cell.value for [cell] in book[sheet][cells]]

    dates = plotted(chart.series[0].cat.numRef.f)
    index, threshold = (pd.Series(plotted(series.val.numRef.f), dates) for series in chart.series)
    stress = index < threshold
    assert len(stress) == 382
    assert not stress[:"2001-06"].any()
    assert stress["2001-12-01":"2002-10"].all()  # withdrawals were frozen on 1 December 2001
    assert stress.idxmax() < datetime(2001, 12, 1)
    assert "Caution: 2002-03-01" in str(
        list(book["Summary"].values)
    )  # the series' break, which sets the peak


def test_all_cooperatives(shared_data, tmp_path):
    file = shared_data / "liquidity" / "ecuador_cooperatives_monthly.csv"
    flags = "--liquid-assets-columns", "available_funds_11", "--liabilities-columns", "liabilities_2"
    book = report(file, tmp_path / "cooperatives.xlsx", *flags, "--scenarios", "1000")
    rows = pd.read_csv(file)
    summary = {row[0]: row[1] for row in book["Summary"].values}
    listed = table(book["Table 4.1"], "Bank").drop("System")
    numbers = listed.apply(pd.to_numeric, errors="coerce")
    without = numbers.iloc[:, 2].notna() & numbers["Required index"].isna()
    assert summary["Banks not measured"] == without.sum() > 20
    assert 0 < summary["Additional liquidity needed"] < summary["Required liquidity index"] < 0.1
    # Until 2021 the file spells Ñ as UTF-8 read in a Windows code page.
    clean = rows["entity"].str.replace("Ã‘", "Ñ")
    data = rows.groupby(clean.where(clean.isin(rows["entity"]), rows["entity"]))
    findings = table(book["Table 4.1"], "Bank")["Finding"]
    assert set(findings.index) == {*data.groups, "System"}
    assert findings[data.size().index[data.size() < 8]].str.contains("At least 8 dates").all()
    assert len(book["Chart 3.1"]._charts) == (data.size() >= 8).sum()

    # Sound by any account: the lowest index is above twice the largest monthly move of deposits.
    lowest = data.apply(lambda bank: (bank["available_funds_11"] / bank["liabilities_2"]).min())
    largest_move = data["deposits_21"].apply(lambda deposits: deposits.pct_change().abs().max())
    sound = lowest.index[(lowest > 2.2 * largest_move) & (data.size() >= 8)]
    assert len(sound) >= 8
    assert findings[sound].str.startswith("No observed stress").all()
    assert findings.str.startswith("Stress observed").any()


@pytest.mark.parametrize("language", ["en", "es"])
def test_names_stay_text(tmp_path, language):
    names = {"SIM-01": "=1+1", "SIM-02": "@SUM(A1)", "demand_deposits": "Depósitos año"}
    panel = [[names.get(cell, cell) for cell in row] for row in sample_panel(2, 90)]
    write_report(job(panel, language, scenarios=1000), tmp_path / "names.xlsx")
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "names.xlsx") for row in sheet for cell in row
    ]
    assert not [cell for cell in cells if cell.data_type in "fe"]
    for name in names.values():
        assert sum(cell.value == name for cell in cells) > 1


def test_template_in_calc_before_and_after_other_data(calc, tmp_path, monkeypatch):
    write_report(Job.of_sample(METHOD, "en", live=True), tmp_path / "template.xlsx")
    book = calc.open(tmp_path / "template.xlsx")
    book.recalculate()
    book.assert_matches(tmp_path / "template.xlsx")

    # Fewer banks and dates, newest first, one more kind of deposit, other headers in another order.
    header = ["Entidad", "Fecha", "Pasivos", "Caja", "Vista", "Plazo", "Ahorro"]
    rows = [
        [f"Coop {bank[-1]}", day, owed, assets, round(demand - time / 4, 4), time, round(demand / 9, 4)]
        for day, bank, assets, owed, demand, time in sample_panel(4, 80)[:0:-1]
    ]
    settings = {
        "liquid_assets_columns": "Caja",
        "bank": "Coop 1",
        "p": 0.975,
        "space": "ratio",
        "scenarios": 2000,
    }
    settings |= {
        "first_date": datetime(2024, 7, 1),
        "report_date": datetime(2025, 11, 30),
        "deposit_columns": "Vista; Plazo; Ahorro",
    }
    book.paste("panel", [header, *rows])
    book.set(**settings)
    book.recalculate()
    assert book.named("riskbook_current") == [[False]]
    shown = book.press("run_simulation")
    assert shown.progress and not shown.errors
    book.recalculate()
    assert book.named("riskbook_current") == [[True]]
    monkeypatch.setattr("xladdin.reports.audit._timestamp", lambda: book.named("run_record")[0][0])
    # Marked as simulated, it keeps the template's row for the banner, which Calc must have emptied.
    write_report(job([header, *rows], "en", True, True, **settings), tmp_path / "expected.xlsx")
    found = map(str, comparing.differences(book.workbook, tmp_path / "expected.xlsx", ("Audit",)))
    assert [each for each in found if not each.endswith("Balances. '")] == []
    assert "SIMULATED" not in str(book.sheet("Summary"))


def test_the_papers_account_formulas_are_an_assumption_only_when_they_are_used():
    panel = sample_panel(1, 20)
    accounts = [["date", "bank", "code", "balance"]]
    for day, bank, assets, owed, demand, time in panel[1:]:
        balances = {"11": assets, "2101": demand, "2103": time, "26": owed - demand - time}
        accounts += [[day, bank, *pair] for pair in balances.items()]
    items = {"liquid_assets": "11", "liabilities": "21 + 26", "deposits": "21"}
    own = [["since", "item", "formula"], *(["2000-01-01", *pair] for pair in items.items())]
    edited = job(accounts, scenarios=1000)
    edited.sources["formulas"] = Source(as_grid(own), "formulas.csv")
    assert "annex A1" in lay_out(job(accounts, scenarios=1000)).assumptions[0].en
    assert lay_out(edited).assumptions == lay_out(job(panel, scenarios=1000)).assumptions == []
