"""Slips that once gave a plausible wrong number, the remedy that each refusal names, and true extremes.

Each remedy is followed, and must give the result of the clean data.
"""

from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from benchmarks import screening
from engine.errors import InputError
from engine.text import is_caution
from tests.xladdin.slips import business_days
from xladdin import udfs
from xladdin.cli import load_commands
from xladdin.cli.app import app
from xladdin.functions.runs.sample import example_accounts
from xladdin.reading.dates import serial
from xladdin.registry import functions

RNG = np.random.default_rng(7)
DAYS = business_days(301)
RETURNS = (RNG.standard_t(5, 300) / 100).tolist()
CLOSES = (100 * np.cumprod([1, *np.add(1, RETURNS)])).tolist()
PRICES = [["date", "IPC"], *map(list, zip(DAYS, CLOSES, strict=True))]
LOSSES = RNG.lognormal(3, 1, 300).round(2).tolist()
SOURCES = ([5000, 3000, 9000] * np.exp(np.cumsum(RNG.normal(0, 0.005, (301, 3)), axis=0))).round().tolist()
BALANCES = [
    ["date", "vista", "ahorro", "plazo"],
    *([day, *row] for day, row in zip(DAYS, SOURCES, strict=True)),
]


def notes(name, *arguments):
    return " ".join(note.en for note in functions()[name].call(arguments).notes)


def edited(rows, row, column, value):
    rows = [list(each) for each in rows]
    rows[row][column] = value
    return rows


def beside(rows, name, figure):
    return [[*rows[0], name], *([*row, figure(row)] for row in rows[1:])]


def first_line(rows, **options):
    return dict(udfs.IEL_VAR(rows, **options))["first_line"]


TYPO = edited(PRICES, 150, 1, 10 * PRICES[150][1])


def test_a_mistyped_price_is_refused_by_its_cell_however_it_is_nested():
    with pytest.raises(InputError, match=r'row 151, column "IPC": it jumps from .* and back; correct it'):
        udfs.PARETO_ES(udfs.PRICE_RETURNS(TYPO), 0.99)
    closes = np.array([row[1] for row in TYPO[1:]])
    with pytest.raises(InputError, match=r"row 149: .* one wrong price"):  # returns computed in the sheet
        udfs.PARETO_ES((closes[1:] / closes[:-1] - 1).tolist(), 0.99)


@pytest.mark.parametrize("header", ["IPC (verified)", "IPC (Verificado)", "[verified] IPC"])
def test_the_mark_survives_nesting_and_leaves_a_trace(header):
    returns = udfs.PRICE_RETURNS(edited(TYPO, 0, 1, header), None, "IPC")
    assert max(row[1] for row in returns[1:]) > 8
    assert "kept, because the header says (verified)" in udfs.RISK_NOTES(returns)
    assert "kept, because the header says (verified)" in udfs.RISK_NOTES(
        udfs.VAR_COMPARE(returns, 0.99, None, "historical")
    )


def test_the_mark_covers_its_own_column_only():
    both = beside(edited(TYPO, 0, 1, "IPC (verified)"), "other", lambda row: 2 * row[1])
    with pytest.raises(InputError, match='column "other"'):
        udfs.PRICE_RETURNS(both)


def test_a_doubt_about_prices_reaches_the_function_that_reads_their_returns():
    split = [PRICES[0], *([day, close / (1.65 if day > DAYS[99] else 1)] for day, close in PRICES[1:])]
    assert "the price jumps in row 102" in notes("PARETO_VAR", udfs.PRICE_RETURNS(split), 0.99)
    assert udfs.PRICE_RETURNS(PRICES)[0] == ["date", "IPC"]


def test_monthly_prices_keep_their_returns_and_caution_a_one_day_figure():
    monthly = [
        [day, close] for day, close in zip(pd.date_range("2000", periods=301, freq="ME"), CLOSES, strict=True)
    ]
    returns = udfs.PRICE_RETURNS(monthly)
    assert len(returns[0]) == 2
    assert "31 days apart" in notes("PARETO_VAR", returns, 0.99)


def test_the_mark_passes_through_the_functions_of_a_panel():
    header, *rows = functions()["RAL_HISTORY"].example()[0]
    typo = edited([header, *rows], 30, 3, 10 * rows[29][3])
    with pytest.raises(InputError, match='column "liabilities": it jumps'):
        udfs.RAL_HISTORY(typo, rows[29][1])
    history = udfs.RAL_HISTORY(edited(typo, 0, 3, "liabilities (verified)"), rows[29][1])
    assert "kept, because the header says" in notes("RAL_SHORTFALL", history, 0.95, 1000)
    accounts = edited(example_accounts(), 0, 3, "balance (verified)")
    assert "(verified)" in udfs.RISK_NOTES(udfs.RAL_ACCOUNTS(accounts))


@pytest.mark.parametrize(
    ("spoilt", "says", "corrected"),
    [
        ([*RETURNS, -1], "row 301: the return is -100%.*leave that row out", [*RETURNS, None]),
        ([*RETURNS, sum(RETURNS)], "row 301: .* is the sum of 300 .*leave that row out", RETURNS),
        ([2024, *RETURNS], "row 1: 2024 looks like a header.*such as Y2024", ["Y2024", *RETURNS]),
        (
            [*RETURNS[:9], -999, *RETURNS[9:]],
            "row 10: -999 .*clear every",
            [*RETURNS[:9], None, *RETURNS[9:]],
        ),
        (CLOSES, "if they are prices, use PRICE_RETURNS", udfs.PRICE_RETURNS(CLOSES)),
    ],
    ids=["filled too far", "sum", "year", "code", "prices"],
)
def test_each_remedy_for_returns_works(spoilt, says, corrected):
    with pytest.raises(InputError, match=says):
        udfs.PARETO_ES(spoilt, 0.99)
    assert udfs.PARETO_ES(corrected, 0.99) == pytest.approx(udfs.PARETO_ES(RETURNS, 0.99))


def test_a_column_with_no_header_can_be_verified():
    with pytest.raises(InputError, match=r"give its column the header \(verified\)"):
        udfs.GPD_VAR([*LOSSES, sum(LOSSES)], 0.99)
    assert "kept" in notes("GPD_VAR", ["(verified)", *LOSSES, sum(LOSSES)], 0.99)
    rows = [*SOURCES, np.sum(SOURCES, axis=0).tolist()]
    assert "kept" in notes("IEL_VAR", [["(verified)"] * 3, *rows])


def test_a_backtest_of_losses_is_refused_until_they_are_negative():
    losses = np.maximum(np.negative(RETURNS), 0)
    with pytest.raises(InputError, match="give them a minus sign"):
        udfs.VAR_BACKTEST(["loss", *losses], 0.02, 0.99)
    corrected = dict(udfs.VAR_BACKTEST(["loss", *-losses], 0.02, 0.99))
    assert corrected["exceptions"] == sum(losses > 0.02) > 0
    assert "check the sign" not in corrected["notes"]


def test_losses_of_the_wrong_sign():
    assert "the gains would be fitted" in notes("GPD_VAR", ["retorno", *RETURNS], 0.99)
    assert "gains" not in notes("GPD_VAR", ["-retorno", *RETURNS], 0.99)
    amounts = np.abs(RETURNS).tolist()
    assert "no value is negative" in notes("PRICE_HISTORY", amounts, None, None, None, "returns")
    assert "look like prices" in notes("GPD_MEAN_EXCESS", CLOSES)
    assert "look like prices" in notes("EWMA_VOLATILITY", CLOSES)
    assert "look like prices" not in notes("GPD_MEAN_EXCESS", sorted(LOSSES))


def test_a_forecast_that_a_lookup_left_at_zero_gets_a_caution():
    assert "to zero" in notes("VAR_BACKTEST", RETURNS, [*[0.02] * 200, 0, *[0.02] * 99], 0.99)


def test_swapped_days_and_months_are_found_after_sorting_too():
    swapped = [[datetime(d.year, d.day, d.month) if d.day <= 12 else d, close] for d, close in PRICES[1:]]
    firsts = [[datetime(2020 + at // 12, 1, at % 12 + 1), 100.0 + at] for at in range(30)]
    for rows in (swapped, sorted(swapped), firsts):
        with pytest.raises(InputError, match="day and month seem swapped"):
            udfs.PRICE_RETURNS(rows)
    assert udfs.PRICE_RETURNS(
        [PRICES[0], *RNG.permutation(np.array(PRICES[1:])).tolist()]
    ) == udfs.PRICE_RETURNS(PRICES)


def test_a_result_that_depends_on_the_order_of_undated_rows_says_so():
    for name, *arguments in (
        ("IEL_VAR", SOURCES),
        ("DEPOSIT_VAR", SOURCES, 0.95, 1, "ewma"),
        ("PRICE_HISTORY", CLOSES),
        ("EWMA_VOLATILITY", RETURNS),
        ("PARETO_VAR", RETURNS, 0.99, None, "garch"),
    ):
        assert "no dates" in notes(name, *arguments), name
    assert "no dates" not in notes("PARETO_VAR", RETURNS, 0.99) + notes("IEL_VAR", BALANCES)


def test_daily_rows_joined_to_weekly_ones_get_a_caution():
    assert "keep one frequency" in notes("IEL_VAR", [BALANCES[0], *BALANCES[1:150:5], *BALANCES[150:]])


def test_serial_dates_never_count_as_funding():
    kept = [*BALANCES[1:230:5], *BALANCES[230:]]  # of two rhythms, which no calendar has
    rows = [["Cierre", *BALANCES[0][1:]], *([serial(day), *row] for day, *row in kept)]
    with pytest.raises(
        InputError, match=r'column "Cierre": the column holds dates.*give it the header "Date"'
    ):
        first_line(rows)
    assert first_line(edited(rows, 0, 0, "Date")) == first_line(kept)
    with pytest.raises(InputError, match='column "series_1": the column holds dates'):
        first_line(edited([[serial(day), *row] for day, *row in kept], 100, 0, 0))
    for figure in (lambda row: serial(row[0]), lambda row: int(f"{row[0]:%Y%m%d}")):
        second = beside(BALANCES, "Cierre", figure)
        with pytest.raises(InputError, match=r"holds dates.*leave it out"):
            first_line(second)
        assert first_line(second, leave_out="Cierre") == first_line(BALANCES)


def test_an_exchange_rate_is_no_funding():
    def rate(row):
        return 4000 + row[0].day

    assert first_line(beside(BALANCES, "Tipo de cambio", rate)) == first_line(BALANCES)
    assert "exchange rate is not a balance: TRM" in notes("IEL_VAR", beside(BALANCES, "TRM", rate))
    assert first_line(beside(BALANCES, "TRM (verificado)", rate)) != first_line(BALANCES)
    assert "suggests a count" in notes("IEL_VAR", beside(BALANCES, "Número de cuentas", rate))
    assert "suggests an asset" in notes(
        "DEPOSIT_VAR", beside(BALANCES, "Cartera bruta", rate), 0.95, 1, "ewma"
    )
    for source in ("Tasa fija", "Caja de ahorro", "Obligaciones con el sistema financiero"):
        assert not is_caution(notes("IEL_VAR", beside(BALANCES, source, rate)))


def test_columns_that_only_count_or_date_the_rows_are_no_funding():
    assert first_line(beside(BALANCES, "id", lambda row: DAYS.index(row[0]) + 1)) == first_line(BALANCES)
    for part in (lambda row: row[0].year, lambda row: serial(row[0].replace(day=28))):
        with pytest.raises(InputError, match="only repeats the dates; leave it out"):
            first_line(beside(BALANCES, "Ejercicio", part))


def test_one_source_filled_down_or_in_another_unit_gets_a_caution():
    assert "rows repeat" in notes("IEL_VAR", [*BALANCES[:-30], *([*row[:3], 9000] for row in BALANCES[-30:])])
    small = beside(BALANCES, "otros", lambda row: row[1] / (100 if row[0] > DAYS[250] else 100_000))
    assert "change of unit" in notes("IEL_VAR", small)


def test_a_total_under_typed_balances_is_refused():
    balances = [1250.5, 830.25, 410.75, 96.5]
    with pytest.raises(InputError, match="balances: row 5: 2588 is the sum of 4"):
        udfs.IEL_VOLATILITY_TYPED([0.01] * 5, [*balances, sum(balances)])


def test_the_traces_of_a_wrong_price_are_found_among_losses_too():
    with pytest.raises(InputError, match="-100%"):
        udfs.GPD_VAR([*np.negative(RETURNS), 1], 0.99)
    assert "no other value is under" in notes("DIST_PARAMS", [*CLOSES, 0], "normal")


def test_a_subtotal_of_deposits_counts_once():
    rows = beside(BALANCES, "Depósitos a la vista", lambda row: row[1] + row[2])
    assert udfs.DEPOSIT_VAR(rows, method="ewma")[-1][:6] == udfs.DEPOSIT_VAR(BALANCES, method="ewma")[-1][:6]


def test_a_group_of_banks_counts_once():
    header, *rows = functions()["RAL_SYSTEM"].example()[0]
    frame = pd.DataFrame(rows, columns=header)
    group = frame[frame["bank"] <= "SIM-02"].groupby("date", as_index=False).sum().assign(bank="Grandes")
    panel = [header, *rows, *group[header].to_numpy().tolist()]
    assert "Grandes: left out" in notes("RAL_HISTORY", panel)
    twice = [header, *rows, *([row[0], "Banco Uno", *row[2:]] for row in rows if row[1] == "SIM-01")]
    assert "same liabilities as SIM-01" in notes("RAL_HISTORY", twice)


def test_a_blank_among_undated_prices_is_refused():
    with pytest.raises(InputError, match=r"row 3.*delete its row, or add a column of dates"):
        udfs.PRICE_RETURNS([100, 101, None, 103])
    dated = udfs.PRICE_RETURNS(list(map(list, zip(DAYS, [100, 101, None, 103], strict=False))))
    assert [row[1] for row in dated[1:]] == [row[0] for row in udfs.PRICE_RETURNS([100, 101, 103])[1:]]


def test_degenerate_fits_and_copulas_say_so():
    with pytest.raises(InputError, match="no density; move them away from 1"):
        udfs.COPULA_PDF([[0.3, 0.3]], "gaussian", 1)
    assert udfs.COPULA_PDF([[0.5, 0.5]], "gaussian", 0.6) == pytest.approx(1 / 0.8)  # 1 / sqrt(1 - 0.36)
    assert "series_1 60%" in udfs.COPULA_MATRIX([[0, 1], [0, 3], [0, 2], [0.02, 4], [0.05, 5]])[0][0]
    assert "no mean" in dict(udfs.PARETO_MLE([1, 2, 4, 8, 16]))["notes"]


def run(*arguments):
    load_commands()
    return CliRunner().invoke(app, [*map(str, arguments)])


@pytest.mark.parametrize("route", ["flag", "settings file"])
def test_a_file_is_verified_and_its_report_records_it(tmp_path, route):
    data, output, settings = tmp_path / "saldos.csv", tmp_path / "out.xlsx", tmp_path / "riskbook.toml"
    header, *rows = edited(BALANCES, 100, 2, 10 * BALANCES[100][2])[:131]
    pd.DataFrame(rows, columns=header).to_csv(data, index=False)
    command = ["report", "liquidity", data, "-o", output, "--scenarios", 1000]
    if route == "flag":
        with pytest.raises(InputError, match=r'line 101, column "ahorro".*--verified'):
            raise run(*command).exception
        command += ["--verified", "ahorro"]
    else:
        table = '[liquidity]\nfile = "saldos.csv"\nverified = ["ahorro"]\n'
        table += "[liquidity.settings]\nscenarios = 1000\n"
        settings.write_text(f"format = 1\ncompare = false\n{table}", "utf-8")
        command = ["monthly", settings, "--month", "2020-06", "-o", output]
    result = run(*command)
    assert result.exit_code == 0, (result.output, result.exception)
    assert "kept, because the header says (verified)" in " ".join(result.output.split())
    audit = next(sheet for sheet in openpyxl.load_workbook(output) if sheet.title.endswith("Audit"))
    assert any("kept, because the header says" in str(cell) for row in audit.values for cell in row)


def test_real_crises_are_no_slips(shared_data):
    """The crashes of 1997 and 2008, Argentina's run, and rates at zero."""
    tally = screening.Tally()
    for table in screening.tables(shared_data):
        if table.name.startswith("ecb"):
            break
        if table.name == "Argentina":  # up to the break in the published series, which does get a caution
            table = replace(table, frame=table.frame.loc[:"2001"])
        at_zero = "treasury" in table.name and table.frame.min().item() == 0
        if at_zero or table.name in ("sp500", "ipc", "Argentina, time_deposits", "Argentina", "Danish fires"):
            screening.measure(table, tally, windows=False)
    assert tally.read[True] > 15
    assert not tally.refused[True]
    assert not tally.fired


@pytest.mark.parametrize(
    ("name", "clean", "spoilt", "says"),
    [
        ("LOSS_BOXPLOT", RETURNS, np.cumsum(RETURNS) - np.cumsum(RETURNS).mean(), "cumulative"),
        ("EWMA_VOLATILITY", RETURNS, sorted(RETURNS), "sorted by size"),
        ("GPD_FIT", sorted(LOSSES), [*LOSSES[:200], *np.multiply(LOSSES[200:], 1000)], "one unit"),
        (
            "GPD_FIT",
            sorted(RETURNS),
            [*LOSSES[:200], *np.negative(LOSSES[200:])],
            "row 201: the values have one sign",
        ),
    ],
)
def test_accumulated_sorted_and_joined_series_get_a_caution(name, clean, spoilt, says):
    assert not is_caution(notes(name, [[float(each)] for each in clean]))
    assert says in notes(name, [[float(each)] for each in spoilt])


def test_a_copula_of_balances_in_place_of_their_changes_gets_a_caution():
    assert "look like prices or balances" in notes("COPULA_MATRIX", BALANCES)
    assert not is_caution(notes("COPULA_MATRIX", udfs.IEL_CHANGES(BALANCES)))


@pytest.mark.parametrize("header", ["Saldo anterior", "promedio móvil 30d", "Meta"])
def test_a_working_column_beside_the_funding_gets_a_caution(header):
    assert "another date's figure" in notes("IEL_VAR", beside(BALANCES, header, lambda row: row[1] + 17))


def test_a_panel_with_liquid_assets_in_thousands_or_its_last_date_copied_gets_a_caution():
    header, *rows = functions()["RAL_SYSTEM"].example()[0]
    frame = pd.DataFrame(rows, columns=header)

    def said(panel):
        return notes("RAL_HISTORY", [header, *panel.to_numpy().tolist()])

    last = frame[frame["date"] == frame["date"].max()]
    copied = last.assign(date=pd.Timestamp(frame["date"].max()) + pd.offsets.MonthEnd())
    assert not is_caution(said(frame))
    assert "never reach 0.2%" in said(frame.assign(liquid_assets=frame["liquid_assets"] / 1000))
    assert "repeat those of the date before" in said(pd.concat([frame, copied]))


def test_the_liquidity_headline_of_weekly_rows_takes_a_spanish_figure_and_does_not_claim_to_count_rows():
    weekly = [BALANCES[0], *BALANCES[1::5]]
    _, row = udfs.IEL_HEADLINE(weekly, [["comprobar", "no"], ["cifra", "Segunda línea"]])
    assert row[1] == "second_line"
    assert "count rows" not in row[-1]
    assert "count rows" in notes("IEL_VAR", weekly, 4, 50)
