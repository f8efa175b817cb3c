"""A book in two currencies, with holidays and Tier 1, through the command and the monthly pack."""

import csv
from datetime import datetime

import openpyxl
import pytest
from typer.testing import CliRunner

from tests.plans import read_plan
from tests.xladdin.functions.rates.test_rate_currencies import DOLLAR, WORDS, histories, rows
from xladdin import udfs
from xladdin.cli import report  # noqa: F401  (registers the command)
from xladdin.cli.app import app
from xladdin.functions.rates import samples
from xladdin.monthly.month import Month
from xladdin.monthly.pack import write_pack
from xladdin.reading.files import load
from xladdin.reading.grid import as_grid
from xladdin.reading.holidays import read_holidays
from xladdin.reports.building import lay_out
from xladdin.reports.job import Job, Source
from xladdin.reports.methods.rates import METHOD

BOOK = [
    ["name", "side", "amount", "maturity", "rate", "frequency", "day_count", "currency"],
    ["loan", "asset", 900_000.0, "18M", 0.2, "monthly", "bus/252", "ARS"],
    ["savings", "liability", 500_000.0, "sight", 0.0, None, None, "ARS"],
    ["bond", "liability", 200.0, "20M", 0.05, "semiannual", "30/360", "USD"],
]
TABLES = {
    "curves": histories()[0],
    "positions": BOOK,
    "holidays": samples.holidays(),
    "currencies": samples.currencies(),
}
SETTINGS = {
    "rate_unit": "percent", "quote": "spot", "compounding": "continuous", "day_count": "act/365",
    "p": 0.95, "var_window": 100, "scenarios": 1000, "laws": "normal", "tau": 1, "tier1": 150_000,
}  # fmt: skip


def write_files(folder):
    for name, cells in TABLES.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(
                [f"{cell:%Y-%m-%d}" if isinstance(cell, datetime) else cell for cell in row] for row in cells
            )


def expected():
    settings = [["conventions", WORDS], ["tier1", SETTINGS["tier1"]]]
    return rows(udfs.RATES_IRRBB(TABLES["curves"], BOOK, settings, TABLES["holidays"], TABLES["currencies"]))


def test_the_command_reports_each_currency_in_spanish(tmp_path):
    write_files(tmp_path)
    given = {name: tmp_path / f"{name}.csv" for name in list(TABLES)[1:]} | SETTINGS | {"currency": "usd"}
    flags = [part for name, value in given.items() for part in (f"--{name.replace('_', '-')}", value)]
    arguments = [
        "report",
        "rates",
        tmp_path / "curves.csv",
        "-o",
        tmp_path / "r.xlsx",
        "--lang",
        "es",
        *flags,
    ]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    assert "VaR de niveles al 99%, tau fijo (USD)" in result.output
    saved = openpyxl.load_workbook(tmp_path / "r.xlsx", read_only=True)
    shown = {row[0]: row[1:8] for row in saved["Choques"].values if row}
    for name, row in expected().items():
        figures = [row[key] for key in ("worst_loss", "worst_over_tier1", "nii_up", "nii_down")]
        assert list(shown[name.replace("total", "Total")][3:]) == pytest.approx(figures)
    assert {"Total", "ARS", "USD"} <= {row[0] for row in saved["Cifra principal"].values if row}
    assert "Sin calcular" not in [row[0] for row in saved["Auditoría"].values if row]


def test_the_pack_sets_limits_on_the_shock_over_tier_1_and_on_income(tmp_path):
    write_files(tmp_path)
    lines = ["format = 1", "compare = false", "[rates]", "file = 'curves.csv'"]
    lines += [f"[rates.{name}]\nfile = '{name}.csv'" for name in list(TABLES)[1:]]
    lines += ["[rates.limits]", "shock_over_tier1 = '15%'", "income_loss = 1", "[rates.settings]"]
    lines += [f"{key} = {value!r}" for key, value in SETTINGS.items()]
    (tmp_path / "riskbook.toml").write_text("\n".join(lines), "utf-8")
    write_pack(read_plan(tmp_path / "riskbook.toml", "en"), Month(2026, 10), tmp_path / "pack.xlsx")
    first = openpyxl.load_workbook(tmp_path / "pack.xlsx", read_only=True).worksheets[0]
    shown = {
        row[0]: [cell for cell in row if isinstance(cell, float | int)][:3] for row in first.values if row
    }
    total = expected()["total"]
    # Each figure is followed by its early-warning level, at 80% of the limit, and by the limit.
    assert shown["Worst shock over Tier 1"] == pytest.approx([total["worst_over_tier1"], 0.12, 0.15])
    assert shown["Fall in 12 months' interest income"] == pytest.approx([-total["nii_up"], 0.8, 1])


@pytest.mark.parametrize(
    "text",
    [
        "2026-01-01\n2026-12-25\n",
        "Calendario\nferiado\n01/01/2026\n25/12/2026\n",
        "fecha;nombre\n01/01/2026;Año nuevo\n25/12/2026;Navidad\n",
    ],
)
def test_a_file_of_holidays_needs_no_numbers(tmp_path, text):
    (tmp_path / "days.csv").write_text(text, "utf-8")
    days = read_holidays(load(tmp_path / "days.csv", schedule=True).grid)
    assert list(map(str, days)) == ["2026-01-01", "2026-12-25"]


@pytest.mark.parametrize(
    ("tables", "settings", "words"),
    [
        (list(TABLES), SETTINGS, []),
        (list(TABLES), SETTINGS | {"compounding": "unstated"}, ['quoted as "continuous"']),
        (["curves", "positions", "holidays", "rates"], SETTINGS, ["peso's sizes for USD."]),
        (["curves", "positions", "holidays", "rates"], SETTINGS | {"parallel_bp": 200}, []),
        (["pesos"], SETTINGS, ["positions are a sample", "peso's sizes."]),
    ],
)
def test_the_report_lists_only_what_it_assumed(tables, settings, words):
    cells = TABLES | {"rates": DOLLAR, "pesos": histories()[1]["ARS"]}
    inputs = {"curves": "history", "pesos": "history", "rates": "currencies"}
    sources = {inputs.get(name, name): Source(as_grid(cells[name]), name) for name in tables}
    assumed = lay_out(Job(METHOD, sources, settings), headlines=1).assumptions
    assert len(assumed) == len(words)
    assert all(part in sentence.en for part, sentence in zip(words, assumed, strict=True))
