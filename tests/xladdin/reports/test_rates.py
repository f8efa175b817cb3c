import re
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from engine.errors import InputError
from tests.plans import read_plan
from xladdin import udfs
from xladdin.cli import report  # noqa: F401  (registers the command)
from xladdin.cli.app import app
from xladdin.functions.rates import samples
from xladdin.hosts import comparing
from xladdin.monthly.month import Month
from xladdin.monthly.pack import write_pack
from xladdin.monthly.summary import summary_book
from xladdin.reading.files import FileOptions, load
from xladdin.reading.grid import as_grid
from xladdin.reports.building import lay_out, write_report
from xladdin.reports.job import Job, Source
from xladdin.reports.methods.rates import METHOD

QUICK = {"scenarios": 1000}
TREASURY = {"rate_unit": "percent", "quote": "par", "compounding": "semiannual", "day_count": "act/365"}
FLOWS = [["Vencimiento", "Flujo"], ["1Y", -900.0], ["7Y", 700.0], ["25Y", 800.0]]
POSITIONS = """\
Nombre;Lado;Saldo;Vencimiento;Tipo de tasa;Tasa;Margen;Frecuencia;Amortización
Bono;Activo;1.000.000,00;10 años;Fija;4,58%;;Semestral;
=1+1;Pasivo;400.000,00;15/06/2028;Variable;;;Trimestral;Alemán
Depósitos año;Pasivo;100.000,00;0;Fija;0%;;;
"""


def job(history, positions=None, language="en", live=False, **settings):
    sources = {"history": Source(as_grid(history), "curves")}
    if positions:
        sources["positions"] = Source(as_grid(positions), "book")
    return Job(METHOD, sources, QUICK | settings, language, live)


def text_of(page):
    return " ".join(str(content.value) for content in page.cells.values())


def values_of(page):
    return [content.value for content in page.cells.values()]


def summary_of(book):
    return next(page for page in book.pages if page.name == "Summary")


def headlines(book):
    return {headline.key: headline.value for headline in book.headlines}


@pytest.fixture(scope="module")
def ecb(shared_data):
    return load(shared_data / "rates" / "ecb_aaa_spot_daily.csv", FileOptions()).grid


def test_the_command_on_the_treasury_file_with_the_users_own_book(shared_data, tmp_path):
    (tmp_path / "book.csv").write_text(POSITIONS, encoding="cp1252")
    flags = [
        part for name, value in (TREASURY | QUICK).items() for part in (f"--{name.replace('_', '-')}", value)
    ]
    files = [shared_data / "rates" / "us_treasury_par_daily.csv", "--positions", tmp_path / "book.csv"]
    arguments = ["report", "rates", *files, "-o", tmp_path / "r.xlsx", "--lang", "es", *flags]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0 and "SUPUESTO" not in result.output
    saved = openpyxl.load_workbook(tmp_path / "r.xlsx", read_only=True)
    values = {row[0]: row[2] for row in saved["Valuación"].values if len(row) > 2}
    # The bond pays the last day's ten-year par yield, so it is worth par if the yields were bootstrapped.
    expected = {"Bono": 1e6, "=1+1": -4e5, "Depósitos año": -1e5, "Total": 5e5}
    assert {name: values[name] for name in expected} == pytest.approx(expected)
    assert "Sin calcular" not in [row[0] for row in saved["Auditoría"].values if row]


def test_unstated_conventions_are_announced_on_every_page(ecb):
    book = lay_out(job(ecb, FLOWS, quote="spot"))
    warning = "ASSUMED, not stated: rate_unit = percent; compounding = continuous; day_count = act/365;"
    assert all(
        warning in text_of(page)
        for page in book.pages
        if page.name not in ("Settings", "Curves", "Positions")
    )
    assert any(note.en.startswith(warning) for note in book.notes)
    assert not book.failures
    var = udfs.RATES_VAR(ecb.rows, FLOWS, "percent spot continuous")
    assert headlines(book)["var"] == dict(var)["var"]
    titles = [str(each.chart.title) for page in book.pages for each in page.charts] + list(
        map(text_of, book.pages)
    )
    cited = re.findall(r"\(figures? (\d+)-?(\d*)\)", " ".join(titles))
    assert {int(number) for pair in cited for number in pair if number} == set(range(1, 19))


def test_a_short_history_in_fractions_is_valued_and_doubted():
    header, *rows = samples.history(20)
    book = lay_out(job([header, *([row[0], *(rate / 100 for rate in row[1:])] for row in rows)]))
    assert "Caution: check the unit of the rates" in text_of(book.pages[0])
    assert headlines(book)["pv01"] > 0
    assert headlines(book)["var"] is headlines(book)["level_var"] is None
    assert "at least 99 changes" in text_of(book.pages[0])


def test_a_simulation_that_misses_history_fails_on_the_summary(shared_data):
    header, *rows = load(shared_data / "rates" / "us_treasury_par_daily.csv", FileOptions()).grid.rows
    period = [row for row in rows if "2006-03" <= f"{row[0]:%Y-%m}" <= "2007-10"]
    free, fixed = (
        lay_out(job([header, *period], FLOWS, **TREASURY, laws="normal", tau=tau), headlines=9)
        for tau in (0, 1.5)
    )
    assert "Fail" in text_of(summary_of(free)) and "Do not rely" in free.cautions[0].en
    assert "Pass" in text_of(summary_of(fixed)) and not fixed.cautions
    (doubtful,), (sound,) = (
        [each for each in book.headlines if each.key == "level_var"] for book in (free, fixed)
    )
    assert doubtful.withheld and doubtful.value not in values_of(summary_of(free))
    assert not sound.withheld and sound.value in values_of(summary_of(fixed))


@pytest.fixture
def doubtful_files(shared_data, tmp_path):
    """Curves on which the simulation with a free tau misses history, and a book."""
    header, *lines = (shared_data / "rates" / "us_treasury_par_daily.csv").read_text("utf-8").splitlines()
    period = [line for line in lines if "2006-03" <= line[:7] <= "2007-10"]
    (tmp_path / "curves.csv").write_text("\n".join([header, *period]), "utf-8")
    (tmp_path / "book.csv").write_text("maturity,amount\n1Y,-900\n7Y,700\n25Y,800\n", "utf-8")
    return tmp_path


def test_a_limit_on_a_withheld_level_var_applies_with_a_caution(doubtful_files):
    settings = "\n".join(
        f"{key} = {value!r}" for key, value in (TREASURY | QUICK | {"laws": "normal"}).items()
    )
    (doubtful_files / "riskbook.toml").write_text(
        f"format = 1\ncompare = false\n[rates]\nfile = 'curves.csv'\n[rates.positions]\nfile = 'book.csv'\n"
        f"[rates.settings]\n{settings}\n[rates.limits]\nlevel_var = 1\n",
        "utf-8",
    )
    plan = read_plan(doubtful_files / "riskbook.toml", "en")
    pack = write_pack(plan, Month(2007, 10), doubtful_files / "pack.xlsx")
    (section,) = pack.sections
    (figure,) = (each for each in section.shown if each.headline.key == "level_var")
    assert figure.passes is False
    assert section.alerts[0].en.startswith("Caution: the limit on level_var was applied")
    cells = values_of(summary_of(summary_book(plan, Month(2007, 10), [section])))
    assert "withheld" in cells and figure.headline.value not in cells
    unlimited = replace(section, figures=(replace(figure, limit=None),))
    assert not unlimited.shown


def test_the_terminal_leaves_out_a_level_var_that_fails_its_check(doubtful_files):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (TREASURY | QUICK).items()]
    files = [doubtful_files / "curves.csv", "--positions", doubtful_files / "book.csv"]
    arguments = ["report", "rates", *files, "-o", doubtful_files / "r.xlsx", "--laws=normal", *flags]
    output = CliRunner().invoke(app, list(map(str, arguments))).output
    assert "tau fixed: " in output and "Do not rely" in output and "(the paper's):" not in output


@pytest.mark.parametrize(
    ("freq", "settings", "days", "unscaled"),
    [
        ("ME", {}, 30, 30),
        ("ME", {"horizon": 3}, 91, 91),
        ("B", {"horizon": 10}, 14, 14),
        ("B", {"headline_horizon": "1M"}, 30, 1),
    ],
)
def test_the_summary_gives_each_horizon_in_calendar_days(freq, settings, days, unscaled):
    header, *rows = samples.history(130)
    dates = pd.date_range(end="2026-10-31", periods=130, freq=freq).to_pydatetime()
    history = [header, *([day, *row[1:]] for day, row in zip(dates, rows, strict=True))]
    book = lay_out(job(history, laws="normal", window=20, **settings), headlines=4)
    assert book.headlines[0].key == "headline_var" and book.headlines[0].evidence.horizon_days == days
    assert f"The loss over {unscaled} day" in text_of(summary_of(book))


@pytest.mark.parametrize(
    ("settings", "words"), [({}, "maturity_unit"), ({"maturity_unit": "years"}, "over the limit of 100")]
)
def test_maturities_in_days_are_never_taken_for_years(settings, words):
    header, *rows = samples.history(20)
    with pytest.raises(InputError, match=words):
        lay_out(job([["date", *(int(label[:-1]) for label in header[1:])], *rows], **settings))


@pytest.mark.parametrize(
    "setting",
    [{"p": 99}, {"horizon": 0}, {"laws": "cauchy"}, {"tau": 337}, {"scenarios": 5}, {"headline_horizon": 10}],
)
def test_a_wrong_setting_stops_the_report(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        lay_out(job(samples.history(20), **setting))


def test_the_template_follows_pasted_data_of_another_shape_in_calc(calc, ecb, tmp_path):
    template, expected = tmp_path / "template.xlsx", tmp_path / "expected.xlsx"
    write_report(Job.of_sample(METHOD, live=True, settings=QUICK), template)
    write_report(job(ecb, FLOWS, live=True, quote="spot", horizon=5), expected)
    book = calc.assert_recalculates(template)
    with book.workbook.paused():
        book.paste("history", ecb)
        book.paste("positions", FLOWS)
        for optional in ("stress", "holidays", "currencies"):
            book.paste(optional, [[None]])
        book.set(quote="spot", horizon=5)
    book.recalculate()
    assert not book.press("run_simulation").errors
    # Only a template has the sample's banner, which shifts its settings and its first column of workings.
    found = map(str, comparing.differences(book.workbook, expected, ("Audit", "Settings")))
    assert not [each for each in found if not re.match(r"Workings!A\d|.*Current\. Full simulation", each)]
    assert "ASSUMED" in book.sheet("Summary")[2][0]
    assert {row[0]: row[1] for row in book.sheet("Summary")}["Level VaR at 99% (the paper's)"] == "withheld"


def test_a_history_too_short_for_the_headline_says_so_in_a_caution():
    book = lay_out(job(samples.history(20)))
    assert book.headlines[0].value is None
    assert [note for note in book.cautions if note.en.startswith("No headline: Caution: ")]
