"""The pack of the five real methods, against each method run alone on files that end with the month."""

import contextlib
import csv
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from tests.plans import read_plan
from xladdin import udfs
from xladdin.hosts.processes import in_processes
from xladdin.monthly.limitable import limitable
from xladdin.monthly.month import Month
from xladdin.monthly.pack import write_pack
from xladdin.monthly.starter import write_starter
from xladdin.reading.grid import Grid
from xladdin.reports.building import lay_out
from xladdin.reports.job import Job, Source
from xladdin.reports.method import methods

MONTH = Month(2026, 11)
QUICK = {
    "liquidity": {"scenarios": 8192, "full_scenarios": 8192, "backtest_start": 440},
    "runs": {"scenarios": 2000, "volatility_method": "ewma", "first_date": "2021-01-01"},
    "market": {"series": "1", "resamples": 100, "refit": 250},
    "rates": {"scenarios": 1000, "window": 120, "laws": "normal"},
    "credit": {"scenarios": 5000, "replicates": 10, "test_replicates": 19},
}
TRIAL_BALANCES = [
    ["date", "code", "balance"],
    *([day, code, amount] for day, cash in (("2026-10-31", 20), ("2026-11-30", 30), ("2026-12-31", 90))
      for code, amount in (("11", cash), ("2101", 100))),
]  # fmt: skip
CASH_FLOWS = [["date", "amount"], ["2027-03-31", 1e5], ["2028-03-31", 2e5], ["2028-03-31", -5e4]]


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def rows_until(path, last):
    """The file's rows up to a day, read without Riskbook's file reader."""

    def typed(text):
        for read in (date.fromisoformat, float):
            if "-" in text[1:] or read is float:
                try:
                    return read(text)
                except ValueError:
                    continue
        return text or None

    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = (row for row in csv.reader(file) if len(row) > 1)
    rows = [list(map(typed, row)) for row in rows]
    return [header, *(row for row in rows if not isinstance(row[0], date) or row[0] <= last)]


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    """Every file but the cash flows runs a month past the closing."""
    folder = tmp_path_factory.mktemp("closing")
    write_starter(folder, list(methods().values()), "en", Month(2026, 12))
    write_rows(folder / "data/liquidity-trial_balance.csv", TRIAL_BALANCES)
    write_rows(folder / "data/rates-positions.csv", CASH_FLOWS)
    with contextlib.chdir(folder):  # the worker processes must find files named by a relative path
        plan = replace(read_plan(Path("riskbook.toml"), "en"), origin=folder / "riskbook.toml")
    plan = replace(plan, parts=tuple(replace(part, settings=QUICK[part.name]) for part in plan.parts))
    return write_pack(plan, MONTH, folder / "pack.xlsx", in_processes), folder / "pack.xlsx"


@pytest.mark.parametrize("name", QUICK)
@pytest.mark.parametrize("month", [MONTH, MONTH.previous], ids=str)
def test_each_figure_is_that_of_the_data_up_to_its_month(closed, name, month):
    (section,) = (each for each in closed[0].sections if each.part.name == name)
    sources = {
        input: Source(Grid(rows_until(feed.path(month), date.max if input == "positions" else month.end)), "")
        for input, feed in section.part.feeds.items()
    }
    alone = lay_out(Job(section.part.method, sources, QUICK[name]), headlines=len(section.figures))
    for figure, own in zip(section.figures, alone.headlines, strict=True):
        assert own.value is not None, own.key
        if month == MONTH:
            assert figure.headline.value == pytest.approx(own.value, rel=1e-12), own.key
        elif own.withheld or (own.own and own.value == figure.headline.value):
            # A figure that fails its own check has no last month, nor has one of an undated table alone.
            assert figure.before is None, own.key
        else:
            assert figure.before == pytest.approx(own.value, rel=1e-12), own.key
    assert any(each.change for each in section.figures)


def test_each_headline_has_a_year_of_past_months_and_parts_that_add_up(closed):
    for section in closed[0].sections:
        assert section.moves.remark is None
        for figure in (each for each in section.figures if each.headline.evidence):
            key = figure.headline.key
            assert sum(section.moves.parts[key].values()) == pytest.approx(figure.change, abs=1e-12), key
            assert [each.month for each in section.past[key]] == [MONTH.before(12 - at) for at in range(12)]
            assert section.past[key][-1].value == pytest.approx(figure.before, rel=1e-9), key


def test_a_papers_figure_has_the_basis_that_its_own_function_gives(closed):
    def section(name):
        (found,) = (each for each in closed[0].sections if each.part.name == name)
        rows = {key: cut.source.grid.rows for key, cut in found.cuts.items()}
        return {each.headline.key: each.headline for each in found.figures}, rows

    def records(table):
        return [dict(zip(table[0], row, strict=True)) for row in table[1:]]

    figures, rows = section("liquidity")
    days = dict(udfs.IEL_DATA(rows["balances"]))["horizon_days"]
    levels = {"first_line": 0.977, "second_line": 0.994}  # those of the thesis
    for test in records(udfs.IEL_BACKTEST(rows["balances"], start=440)):
        basis = figures[f"{test['method']}_{test['line']}"].basis
        p = levels[test["line"]] if test["method"] == "copula" else None
        assert (basis.p, basis.horizon_days, basis.zone) == (p, days, test["verdict"])

    figures, _ = section("credit")
    var, amount = figures["var"], figures["var_amount"]
    assert (var.basis.p, var.basis.horizon_days) == (0.995, figures["headline_var"].evidence.horizon_days)
    assert amount.basis.high / amount.value == pytest.approx(var.basis.high / var.value)
    assert (figures["expected_loss"].basis.p, var.basis.low < var.basis.high) == (None, True)

    figures, _ = section("rates")
    assert (figures["var"].basis.p, figures["var"].basis.horizon_days) == (0.99, 1)
    assert (figures["level_var"].basis.horizon_days, figures["pv01"].basis) == (None, None)
    assert section("runs")[0]["need"].basis.p == 0.95


def test_the_trial_balance_is_that_of_the_month(closed):
    (actual,) = (each for each in closed[0].sections[0].figures if each.headline.key == "actual_first_line")
    assert (actual.headline.value, actual.before) == (0.3, 0.2)


def test_every_method_has_its_pages_and_an_example_limit(closed):
    pack, path = closed
    assert all(any(each.limit is not None for each in section.figures) for section in pack.sections)
    names = openpyxl.load_workbook(path, read_only=True).sheetnames
    for prefix in ("Liq", "Runs", "Mkt", "Rates", "Credit"):
        assert {f"{prefix} Summary", f"{prefix} Audit"} <= set(names)


def test_the_figures_offered_for_limits_are_those_of_the_reports(closed):
    for section in closed[0].sections:
        computed = {
            each.headline.key: ("%" in each.headline.format, each.headline.breach == "below")
            for each in section.figures
        }
        offered = {
            key: (each.unit == "ratio", each.floor)
            for key, each in limitable(section.part.name).items()
            if not each.lacks({*section.part.feeds, *section.part.settings})
        }
        assert offered == computed
