import math
from dataclasses import replace
from datetime import date

import openpyxl
import pytest

from engine.errors import InputError
from engine.text import is_caution
from xladdin import udfs
from xladdin.functions.market.sample import sample_prices
from xladdin.reading.files import FileOptions, load
from xladdin.reading.grid import as_grid
from xladdin.reports.building import lay_out, write_report
from xladdin.reports.job import Job, Source
from xladdin.reports.methods.market import METHOD

BOOK = [["series", "amount", "fx"], ["A", 9e5, None], ["B", -2e3, "C"]]
QUICK = {"refit": 1_000, "resamples": 100}


def job(grid, language="en", live=False, positions=None, **settings):
    given = {"prices": grid, "positions": positions}
    sources = {name: Source(as_grid(rows), name) for name, rows in given.items() if rows}
    return Job(METHOD, sources, QUICK | settings, language, live)


def rows_of(page):
    rows = {}
    for (row, _), content in sorted(page.cells.items()):
        rows.setdefault(row, []).append(content.value)
    return list(rows.values())


def text_of(page):
    return " ".join(str(content.value) for content in page.cells.values())


@pytest.fixture(scope="module")
def indices(shared_data):
    path = shared_data / "market" / "indices_daily_1991_2016.csv"
    return load(path, FileOptions(as_of=date(2015, 3, 16))).grid


@pytest.mark.parametrize("positions", [None, BOOK[:2]])
def test_a_long_position_is_assumed_only_without_positions(positions):
    book = lay_out(job(sample_prices(200, ("A",)), positions=positions))
    expected = [] if positions else ["No positions were given, so a long position in A is assumed."]
    assert [each.en for each in book.assumptions] == expected


def test_the_report_on_all_four_indices_gives_the_values_of_r(indices, tmp_path):
    book = write_report(job(indices, tail_count=181), tmp_path / "market.xlsx")
    saved = openpyxl.load_workbook(tmp_path / "market.xlsx", read_only=True)
    names = ["sp500", "nikkei225", "ftse100", "ipc"]
    assert saved.sheetnames[5:9] == names
    assert [len(page.charts) for page in book.pages[5:9]] == [12] * 4
    assert not book.failures
    summary = list(saved["Summary"].values)
    saved.close()
    figures, verdict = (row for row in summary if row[0] == "ipc")
    expected = [0.040383433, 0.059723176, 3.1246743, 1.856419, 0.022920135, 181, 5835]  # R 4.2
    assert [*figures[1:3], *figures[5:10]] == pytest.approx(expected, rel=5e-8)
    assert verdict[2] < verdict[1] == figures[1] < verdict[3]
    words = text_of(book.pages[0])
    assert "of every 10,000 held in ipc, the day's loss should exceed 404 on about one day in 100." in words
    red = [row[0] for row in summary if row[0] in names and row[7] == "Red"]
    assert f"daily limit for: {', '.join(red)}." in words
    unnamed = [note.en for note in book.notes if not note.en.startswith(tuple(names))]
    assert unnamed == ["Give a buffer to compare the losses with it."]
    lead, _, thesis, *_ = book.headlines
    assert (thesis.key, thesis.value) == ("var", pytest.approx(expected[0]))
    [_, cell, _] = udfs.MARKET_HEADLINE(indices, None, [["name", "main"], ["refit", 1_000]])
    assert (lead.key, lead.value, lead.evidence.low) == ("headline_var", cell[2], cell[6])


def test_the_chart_marks_every_exception_that_the_table_counts(indices):
    stored = lay_out(job(indices, series="FTSE100")).stored
    points = stored["run_series_1_pareto_forecasts"]
    marked = [(loss, var) for _, loss, var, exception in points if exception != ""]
    assert len(points) <= 2_000
    assert len(marked) == stored["run_series_1_backtest"][0][3] > 50
    assert all(loss > var for loss, var in marked)


def test_users_names_stay_text_and_a_series_without_a_fit_does_not_stop_the_rest(tmp_path):
    header, *rows = sample_prices(400, ("=1+1", "Depósitos año"))
    write_report(job([[*header, "@SUM(A1)"], *([*row, 5.0] for row in rows)], "es"), tmp_path / "m.xlsx")
    saved = openpyxl.load_workbook(tmp_path / "m.xlsx")
    first_column = [row[0] for row in saved["Resumen"].rows]
    assert {"=1+1", "Depósitos año", "@SUM(A1)"} <= {cell.value for cell in first_column}
    assert all(cell.data_type != "f" for sheet in saved for row in sheet.rows for cell in row)
    assert any("@SUM(A1): Los retornos no varían" in str(cell.value) for cell in first_column)
    notes = " ".join(str(row[0]) for row in saved["Depósitos año"].values)
    assert "Fórmula impresa (sobrestima): La fórmula" in notes


def test_a_fund_that_never_fell_and_a_pegged_currency_do_not_stop_the_rest():
    header, *rows = sample_prices(900, ("A",))
    rising = [100 + day + day % 3 / 10 for day in range(900)]
    pegged = [row[1] if day > 500 else 1_000 for day, row in enumerate(rows)]
    grid = [
        [*header, "fund", "peg"],
        *([*row, *more] for row, *more in zip(rows, rising, pegged, strict=True)),
    ]
    words = text_of(lay_out(job(grid, refit=100, window=300)).pages[0])
    assert "fund: The price never fell" in words
    assert "peg: Caution: the price is unchanged on 500" in words
    assert "windows gave no forecast" in words


def test_a_loss_in_logarithms_is_put_in_money_as_a_simple_one():
    prices = sample_prices(300, ("A",))
    var = udfs.PARETO_VAR(udfs.PRICE_RETURNS(prices, "log"), 0.999)
    words = text_of(lay_out(job(prices, kind="log", p=0.999)).pages[0])
    assert f"exceed {10_000 * (1 - math.exp(-var)):.0f} on about one day in 1000." in words


def test_last_months_headlines_need_no_backtest():
    book = lay_out(job(sample_prices(300, ("A",))), headlines=5)
    assert [each.key for each in book.headlines] == ["headline_var", "headline_es", "var", "es", "garch_var"]
    assert book.headlines[0].evidence.low is None
    assert not any("backtest" in name for name in book.stored)


def test_a_short_undated_history_is_reported_without_its_backtest(tmp_path):
    prices = [[row[1]] for row in sample_prices(90, ("A",))[1:] if row[1]]
    summary, _, _, _, _, detail, *_ = write_report(job(prices), tmp_path / "m.xlsx").pages
    figures = next(row for row in rows_of(summary) if row[0] == "series_1")
    assert figures[1] == udfs.PARETO_VAR(udfs.PRICE_RETURNS(prices), 0.99)
    assert "A backtest with a window of 100 needs" in text_of(detail)


@pytest.mark.parametrize(("setting", "words"), [({"series": "z"}, "no series"), ({"p": 99}, r"0\.99")])
def test_a_wrong_setting_stops_the_report(setting, words):
    with pytest.raises(InputError, match=words):
        lay_out(job(sample_prices(200, ("A",)), **setting))


def test_a_template_details_the_series_that_its_summary_names_and_an_old_one_the_first():
    live = job(sample_prices(300, ("Calm", "Wild")), live=True)
    book = lay_out(live)
    assert "held in Wild" in text_of(book.pages[0])
    assert book.stored["run_detail_name"] == [["Wild"]]
    assert lay_out(replace(live, format=1), stored_only=True).stored["run_detail_name"] == [["Calm"]]


def test_a_report_on_returns_and_positions_leads_with_the_total_in_money():
    prices, positions = sample_prices(300, ("A", "B")), [["serie", "monto"], ["A", 5e5], ["B", -5e5]]
    book = lay_out(job(udfs.PRICE_RETURNS(prices), "es", positions=positions, data="returns", series="A"))
    shown = {each.key: each.value for each in book.headlines}
    assert shown["headline_var_amount"] == pytest.approx(udfs.MARKET_HEADLINE(prices, positions)[1][3])
    [portfolio] = [page for page in book.pages if page.name == "Cartera"]
    contributions = [row[4] for row in rows_of(portfolio) if row[0] in ("A", "B")]
    assert sum(contributions) == pytest.approx(shown["headline_var_amount"])
    with pytest.raises(InputError, match='positions: row 2: the prices have no series "Z"'):
        lay_out(job(prices, positions=[positions[0], ["Z", 1]]))


@pytest.mark.parametrize(("last_row", "cautions"), [("B,", 1), ("Total,5", 0), ("Source: ledger,", 0)])
def test_a_files_position_without_an_amount_is_a_caution(tmp_path, last_row, cautions):
    (tmp_path / "book.csv").write_text(f"series,amount\nA,2\nC,3\n{last_row}\n", encoding="utf-8")
    plain = job(sample_prices(300, ("A", "B", "C")))
    sources = {**plain.sources, "positions": Source.of_file(load(tmp_path / "book.csv", FileOptions()))}
    book = lay_out(replace(plain, sources=sources), headlines=4)
    assert sum("a name and no figure" in note.en for note in book.file_notes if is_caution(note)) == cautions


def test_the_template_follows_pasted_data_of_another_shape_in_calc(calc, tmp_path, monkeypatch):
    template, expected = tmp_path / "template.xlsx", tmp_path / "expected.xlsx"
    write_report(job(sample_prices(300, ("Old",)), live=True, positions=[BOOK[0]]), template)
    prices, settings = sample_prices(1_200, ("A", "B", "C")), {"series": "C", "tail_count": 40, "kind": "log"}
    book = calc.open(template)
    with book.workbook.paused():
        book.paste("prices", prices)
        book.paste("positions", BOOK)
        book.set(**settings)
    book.recalculate()
    assert book.named("run_detail_name") == [["Old"]]
    assert not book.press("run_simulation").errors
    monkeypatch.setattr("xladdin.reports.audit._timestamp", lambda: book.named("run_record")[0][0])
    write_report(job(prices, live=True, positions=BOOK, **settings), expected)
    book.assert_matches(expected, skip=("Audit",))
    var = udfs.PARETO_VAR(udfs.PRICE_RETURNS(prices, "log", "C"), 0.99, 40)
    assert book.named("run_detail_intervals")[0][1] == pytest.approx(var, rel=1e-12)
