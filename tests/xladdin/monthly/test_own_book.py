"""The gap, the depositors and the stress scenarios, from the starting folder to limits and to Calc."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from tests.plans import read_plan
from xladdin import udfs
from xladdin.functions.liquidity import sample
from xladdin.monthly.month import Month
from xladdin.monthly.pack import write_pack
from xladdin.monthly.starter import write_starter
from xladdin.reports.method import find_method
from xladdin.reports.templates import template_path

MONTH = Month(2026, 11)
QUICK = {"scenarios": 2048, "full_scenarios": 2048, "backtest_start": 490, "liquid_assets": 1e8}
LIMITS = '[liquidity.limits]\nstress_used = "100%"\nsurvival_days = 30\nlargest_25_share = "50%"\n'


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_pack_sets_limits_on_them_and_names_no_depositor(tmp_path, language):
    write_starter(tmp_path, [find_method("liquidity")], language, MONTH)
    settings = tmp_path / "riskbook.toml"
    settings.write_text(settings.read_text("utf-8").replace("[liquidity.limits]\n", LIMITS), "utf-8")
    plan = read_plan(settings, language)
    plan = replace(plan, compare=False, parts=(replace(plan.parts[0], settings=QUICK),))
    pack = write_pack(plan, MONTH, tmp_path / "pack.xlsx")
    figures = {each.headline.key: each for each in pack.sections[0].figures}
    # The severe example: a quarter of the funding, and 15% of the liquid assets.
    funding = sum(sample.balances()[-1][1:])
    assert figures["stress_loss"].headline.value == pytest.approx(0.25 * funding + 0.15e8)
    # Time deposits of 12% of the funding fall due on day 25, which is more than the liquid assets.
    assert figures["survival_days"].headline.value == 24
    assert [figures[key].passes for key in ("stress_used", "survival_days", "largest_25_share")] == [
        False,
        False,
        True,
    ]
    book = openpyxl.load_workbook(tmp_path / "pack.xlsx", read_only=True)
    shown = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    assert not [name for name, _ in sample.depositors()[1:] if name in shown]


def test_the_template_takes_dated_positions_and_a_replay_in_calc(calc):
    positions = [["maturity", "amount"], [datetime(2026, 12, 7), 5.0], [datetime(2026, 12, 8), -9.0]]
    scenarios = [
        ["scenario", "shock", "value", "from", "to"],
        ["Spring", "replay", None, datetime(2026, 2, 20), datetime(2026, 3, 23)],
        ["Run", "run_off", 0.2, None, None],
    ]
    book = calc.open(template_path("liquidity", "en"), plant=False)
    with book.workbook.paused():
        book.paste("positions", positions)
        book.paste("stress", scenarios)
        book.set(scenarios=2048)
    book.recalculate()
    gap = [row[1:3] for row in book.sheet("Gap") if str(row[0]).startswith(("0 ", "8 "))]
    assert gap[:2] == [[5, 0], [0, 9]]
    losses = {row[0]: row[1] for row in book.sheet("Stress")}
    expected = udfs.IEL_HEADLINE(sample.balances(), None, scenarios)
    assert [losses["Spring"], losses["Run"]] == pytest.approx([row[1] for row in expected[1:3]], rel=1e-9)


@pytest.mark.parametrize(("language", "route"), [("en", "report"), ("es", "monthly")])
def test_holidays_reach_the_gap_from_the_command_and_the_settings_file(riskbook, language, route):
    tables = {
        "balances": sample.small_balances(),
        "loan": [
            ["side", "amount", "maturity", "rate", "frequency", "start_date", "day_count"],
            ["asset", 1000, "2026-12-28", 0.2, 0, "2026-11-30", "bus/252"],
        ],
        "days": [["holiday"], ["2026-12-25"]],
    }
    for name, rows in tables.items():
        lines = (",".join(str(cell).removesuffix(" 00:00:00") for cell in row) for row in rows)
        Path(f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    Path("riskbook.toml").write_text(
        'format = 1\ncompare = false\n[liquidity]\nfile = "balances.csv"\npositions.file = "loan.csv"\n'
        'holidays.file = "days.csv"\nsettings = {scenarios = 2048, full_scenarios = 2048}',
        encoding="utf-8",
    )
    flags = {
        "report": "liquidity balances.csv --positions loan.csv --holidays days.csv --full-scenarios 2048",
        "monthly": "--month 2026-11",
    }
    code, _, errors = riskbook(route, *flags[route].split(), "-o", "out.xlsx", "--lang", language)
    assert code == 0, errors
    gap = openpyxl.load_workbook("out.xlsx", read_only=True)["Gap" if language == "en" else "Liq Brecha"]
    inflow = next(row[1] for row in gap.values if row[0] == "16 \u2013 30")
    # Four weeks hold 20 weekdays, and Christmas is one of them.
    assert inflow == pytest.approx(1000 * (1 + 0.2 * 19 / 252))
