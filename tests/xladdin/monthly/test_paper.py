"""The committee paper, on the market headline alone. The engine, on pandas tables, is the reference."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from engine import market
from engine.stats.coverage import verdict_notes
from engine.text import CAUTION, Text
from tests.plans import read_plan
from xladdin import udfs
from xladdin.monthly import settings_file
from xladdin.monthly.last_month import Cause
from xladdin.monthly.month import Month
from xladdin.monthly.pack import pdf_paths, write_pack
from xladdin.monthly.paper.moves_page import explanation, scorecard
from xladdin.reports.book import Book
from xladdin.reports.key_figures import Evidence, KeyFigure
from xladdin.reports.method import find_method
from xladdin.reports.methods.market.headline import pages_of

DAYS = pd.bdate_range(end="2026-11-30", periods=600, name="date")
RETURNS = np.random.default_rng(5).standard_t(5, (600, 2)) * 0.008
RETURNS[DAYS.get_loc("2026-11-02")] = -0.045
PRICES = pd.DataFrame(100 * np.exp(RETURNS.cumsum(axis=0)), DAYS, ["A", "B"]).round(6)
VAR = "headline_var"


def headline_alone(book):
    pages_of(book).lead(book.sheet("Summary"))


@pytest.fixture
def closing(monkeypatch, tmp_path):
    """Closes a month of 2026 with these prices and amounts, and returns the pack's only section."""
    monkeypatch.chdir(tmp_path)
    lean = replace(find_method("market"), layout=headline_alone)
    monkeypatch.setattr(settings_file, "find_method", lambda name: lean)
    monkeypatch.setattr("xladdin.monthly.trend.CHARTED_MONTHS", 3)

    def close(number, prices=PRICES, a=100, settings="", positions="held-{month}.csv", top="", options=""):
        month = Month(2026, number)
        prices.to_csv("prices.csv")
        Path(positions.format(month=month)).write_text(f"series,amount\nA,{a}\nB,50\n", encoding="utf-8")
        Path("riskbook.toml").write_text(
            f'format = 1\n{top}\n[market]\nfile = "prices.csv"\n{options}\n'
            f'[market.positions]\nfile = "{positions}"\n'
            f'[market.limits]\n{VAR} = "5%"\n[market.settings]\nrefit = 250\n{settings}',
            encoding="utf-8",
        )
        return write_pack(read_plan(Path("riskbook.toml"), "en"), month, Path("pack.xlsx")).sections[0]

    return close


def var(until, prices=PRICES, a=100, **options):
    held = pd.DataFrame({"series": ["A", "B"], "amount": [a, 50.0]})
    table = market.headline(prices[:until], held, check=False, paper=False, **options).table
    return table.query("name == 'total' and figure == 'var'")["value"].item()


def cells(sheet, path="pack.xlsx"):
    rows = openpyxl.load_workbook(path)[sheet].iter_rows(values_only=True)
    return {row[0]: row[1:] for row in rows if row[0]}


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_limited_figure_of_the_thesis_has_its_range_and_backtest(tmp_path, monkeypatch, language):
    monkeypatch.chdir(tmp_path)
    # Only B grows stormy, so it has the highest VaR, and fails its backtest.
    returns = RETURNS * np.column_stack([np.full(600, 0.5), np.linspace(0.3, 3, 600)])
    prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), DAYS, ["A", "B"]).round(6)
    prices.to_csv("prices.csv")
    Path("held.csv").write_text("series,amount\nA,100\nB,50\n", encoding="utf-8")
    Path("riskbook.toml").write_text(
        'format = 1\ncompare = false\n[market]\nfile = "prices.csv"\n[market.positions]\nfile = "held.csv"\n'
        '[market.limits]\nvar = "50%"\nheadline_var_amount = 90\n'
        '[market.settings]\np = "97.5%"\nrefit = 250\nresamples = 100\n',
        encoding="utf-8",
    )
    plan = read_plan(Path("riskbook.toml"), language)
    figures = write_pack(plan, Month(2026, 11), Path("pack.xlsx")).sections[0].figures
    page = cells("Committee" if language == "en" else "Comité")
    rows = {each.headline.key: page.get(getattr(each.headline.label, language)) for each in figures}
    own = udfs.PRICE_RETURNS(prices.reset_index(), None, "B")
    pareto = dict(zip(*udfs.VAR_BOOTSTRAP(own, 0.975, None, False, 0.95, 100)[:2], strict=True))
    expected = [pareto["var"], 0.975, 1, pareto["var_lower"], pareto["var_upper"]]
    assert (rows["var"][:5], rows["var"][5]) == (approx(expected), "red" if language == "en" else "roja")
    value, p, days, low, high, verdict = rows[VAR][:6]
    assert rows["headline_var_amount"][:6] == approx([150 * value, p, days, 150 * low, 150 * high, verdict])


def test_each_cause_gets_its_own_part_of_the_move(closing):
    closing(10)
    revised = PRICES.copy()
    revised.loc["2026-10-28", "A"] *= 0.98
    section = closing(11, revised, a=-30, settings="p = 0.975")
    figure, parts = section.figures[0], section.moves.parts[VAR]
    steps = [
        var("2026-10-31"),
        var("2026-10-31", revised),
        var("2026-10-31", revised, p=0.975),
        var("2026-11-30", revised, p=0.975),
        var("2026-11-30", revised, a=-30, p=0.975),
    ]
    assert (figure.before, figure.restated, figure.headline.value) == approx([steps[at] for at in (0, 1, 4)])
    found = [parts[each] for each in (Cause.REVISIONS, Cause.SETTINGS, Cause.NEW_DATA, Cause.HOLDINGS)]
    assert found == approx(np.diff(steps), abs=1e-9)
    assert min(map(abs, found)) > 1e-5
    assert parts[Cause.OLD_DATA] == approx(0, abs=1e-9)  # 600 days fit in the window
    row = cells("Changes")["VaR"]
    assert row[1:4] == approx([steps[at] for at in (0, 1, 4)])
    assert sum(row[5:10]) == approx(row[4], abs=0.01)
    largest = max(parts, key=lambda each: abs(parts[each]))
    assert f"{100 * abs(parts[largest]):.2f} percentage points" in explanation(section, figure).en


def test_rows_dropped_from_the_file_are_data_leaving_the_window(closing):
    closing(10)
    section = closing(11, PRICES[40:])
    parts = section.moves.parts[VAR]
    assert parts[Cause.OLD_DATA] == approx(var("2026-10-31", PRICES[40:]) - var("2026-10-31"))
    assert (parts[Cause.REVISIONS], section.figures[0].restated) == (0, None)


def test_a_reported_forecast_is_scored_on_the_positions_that_it_was_made_for(closing):
    Path("held-2026-09.csv").write_text("series,amount\nA,1\nB,0.01\n", encoding="utf-8")
    closing(10)
    section = closing(11, a=-30)
    september, october = section.past[VAR]
    fall = 1 - PRICES.loc["2026-11-02"] / PRICES.loc["2026-10-30"]
    assert (september.reported, october.reported) == (False, True)
    assert (october.value, october.outcome) == approx((var("2026-10-31"), fall @ [100, 50] / 150))
    assert "Reported: 1. With a known outcome: 1. Exceeded: 1 (2026-10-30)" in scorecard(section).en


def test_positions_that_were_overwritten_are_no_revision_and_give_no_score(closing):
    closing(10, positions="held.csv")
    section = closing(11, a=-30, positions="held.csv")
    parts = section.moves.parts[VAR]
    assert parts[Cause.HOLDINGS] == approx(var("2026-10-31", a=-30) - var("2026-10-31"))
    assert (parts[Cause.REVISIONS], section.past[VAR][-1].outcome) == (0, None)
    assert "measured on this month's" in section.moves.remark.en


def test_a_forecast_is_scored_on_the_columns_that_it_was_made_for(closing):
    wide = PRICES.assign(C=PRICES["B"].to_numpy()[::-1])
    closing(10, wide, options='columns = ["A", "B"]')
    section = closing(11, wide, options='columns = ["A=C", "B"]')
    fall = 1 - PRICES.loc["2026-11-02"] / PRICES.loc["2026-10-30"]
    assert section.past[VAR][-1].outcome == approx(fall @ [100, 50] / 150)
    assert section.moves.parts[VAR][Cause.REVISIONS] == 0


def test_a_new_column_is_no_revision(closing):
    closing(10)
    section = closing(11, PRICES.assign(C=PRICES["B"].to_numpy()[::-1]))
    assert (section.last.revised, section.figures[0].restated) == ([], None)


def test_a_loss_across_a_gap_is_not_scored_against_a_one_day_figure(closing):
    closing(10)
    assert closing(11, PRICES.drop(PRICES["2026-11-01":"2026-11-09"].index)).past[VAR][-1].outcome is None


def test_a_forecast_that_two_closes_reported_counts_once(closing):
    closing(9, positions="held.csv")
    closing(10, PRICES[:"2026-09-30"], positions="held.csv")
    assert "Reported: 1. With a known outcome: 1." in scorecard(closing(11, positions="held.csv")).en


def test_the_paper_comes_first_and_the_contents_link_every_other_sheet(closing):
    shown = Path(__file__).parents[3] / "docs" / "images"
    section = closing(11, positions="held.csv", top=f'logo = "{next(shown.glob("*.png")).as_posix()}"')
    book = openpyxl.load_workbook("pack.xlsx")
    visible = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert visible[:4] == ["Committee", "Trends", "Changes", "Contents"]
    links = [cell.hyperlink.location for row in book["Contents"] for cell in row if cell.hyperlink]
    assert sorted(links) == sorted(f"'{name}'!A1" for name in visible[4:])
    assert b"xl/media/image1.png" in Path("pack.xlsx").read_bytes()
    known, value = section.figures[0].headline.evidence, var("2026-11-30")
    expected = (value, 0.99, 1, known.low, known.high, known.verdict, 0.04, 0.05, value / 0.05)
    assert cells("Committee")["VaR"][:9] == approx(expected)


@pytest.mark.parametrize(
    ("part", "use", "result", "code"),
    [
        ('[toy.limits]\nratio = "20%"', 0.5, "Pass", 0),
        ('[toy.limits]\nratio = "12%"', 0.1 / 0.12, "Early warning", 0),
        ('[toy.limits]\nratio = "20%"\n[toy.warnings]\nratio = "10%"', 0.5, "Early warning", 0),
        ('[toy.limits]\nratio = "8%"', 1.25, "Fail", 3),
        ('[toy.limits]\ncover = "45%"', 0.5, "Pass", 0),
        ('[toy.limits]\ncover = "81%"', 0.9, "Early warning", 0),
        ('[toy.limits]\ncover = "99%"', 1.1, "Fail", 3),
    ],
)
def test_the_use_of_a_ceiling_or_a_floor(close, part, use, result, code):
    outcome, out, _ = close(part)
    row = cells("Committee", "riskbook-2026-11.xlsx")["Ratio" if "ratio" in part else "Cover"]
    assert (row[8], row[9], outcome) == (approx(use), result, code)
    assert ("Early warning: Toy method" in out) == (result == "Early warning")


def test_a_warning_beyond_its_limit_is_refused(close):
    code, _, errors = close('[toy.limits]\nratio = "20%"\n[toy.warnings]\nratio = "30%"')
    assert (code, "[toy.warnings]: ratio: the early-warning level is beyond" in errors) == (1, True)


@pytest.mark.parametrize(
    ("note", "reservation"),
    [
        (verdict_notes("red", 30, 250, 0.99)[0], "Red backtest: Toy method."),
        (CAUTION + "a weak fit.", "Cautions: Toy method."),
        (Text("A detail.", "Un detalle."), None),
    ],
)
def test_a_doubt_qualifies_the_verdict_but_not_the_exit_code(close, monkeypatch, note, reservation):
    monkeypatch.setattr(Book, "notes", {note: "F"})
    code, out, _ = close('[toy.limits]\nratio = "20%"')
    page = cells("Committee", "riskbook-2026-11.xlsx")
    said = "Every limit is met (1)" + (", but with reservations." if reservation else ".")
    assert (code, said in page, note.en in page) == (0, True, bool(reservation))
    assert " ".join(filter(None, [said, reservation])) in out.splitlines()
    assert page["Ratio"][9] == ("Pass, with reservations" if reservation else "Pass")


@pytest.mark.parametrize(("limits", "qualified"), [('[toy.limits]\nratio = "20%"', True), ("", False)])
def test_a_red_backtest_of_any_figure_with_a_limit_is_a_reservation(close, monkeypatch, limits, qualified):
    monkeypatch.setattr(KeyFigure, "details", Evidence(0.99, 1, None, None, None, "red"))
    code, out, _ = close(limits)
    assert (code, "Red backtest: Toy method." in out) == (0, qualified)


def test_a_caution_on_the_papers_models_is_told_from_one_on_the_headline(closing, monkeypatch):
    notes = {CAUTION + "first.": "PARETO_FIT", CAUTION + "second.": "MARKET_HEADLINE"}
    monkeypatch.setattr(Book, "notes", notes | {CAUTION + f"{at}.": "VAR_COMPARE" for at in range(60)})
    closing(11, top="compare = false")
    lines = list(cells("Committee"))
    assert lines[lines.index("ES") + 1 :][:2] == [
        "Caution: second.",
        "On the annex's figures: Caution: first.",
    ]
    shown = sum("Caution: " in line for line in lines)
    assert f"The annex's last sheet lists {62 - shown} more." in lines


def test_the_short_pdf_has_the_month_in_its_name():
    month = Month(2026, 11)
    assert pdf_paths(Path("a/pack.xlsx"), month, "es") == (
        Path("a/pack-2026-11-comite.pdf"),
        Path("a/pack.pdf"),
    )
    assert pdf_paths(Path("risk-2026-11.xlsx"), month, "en")[0].name == "risk-2026-11-committee.pdf"
