from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError, LimitError
from tests.engine.runs.paper import TABLE_4_1
from xladdin import udfs
from xladdin.functions.runs.sample import example_deposits, example_history, example_panel, sample_panel

PANEL = example_panel()
HISTORY = example_history()


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).set_index(rows[0][0])


def table(panel, settings=None, **given):
    return frame(udfs.RAL_TABLE(panel, scenarios=2_000, settings=settings, **given))


def figures(panel, settings=None):
    return table(panel, settings).drop(columns="notes")


def changed(rows, row, column, value):
    copy = [list(each) for each in rows]
    copy[row][column] = value
    return copy


def test_sample_has_the_sizes_of_table_4_1():
    last = frame(sample_panel()).loc["2025-12-26"]
    assert last[["liabilities", "liquid_assets"]].to_numpy() == pytest.approx(TABLE_4_1[:, 2:4])


def test_shortfall_reads_every_layout_alike():
    plain = dict(udfs.RAL_SHORTFALL(HISTORY[1:]))
    days = pd.date_range("2020-01-03", periods=90, freq="7D").to_pydatetime()
    dated = [[day, *row] for day, row in zip(days, HISTORY[1:], strict=True)]
    spanish = [
        ["Volatilidad", "Pasivos exigibles", "Activos líquidos", "Fecha"],
        *(row[::-1] for row in dated[::-1]),
    ]
    for layout in (HISTORY, [*HISTORY, [None] * 3], dated, spanish):
        assert dict(udfs.RAL_SHORTFALL(layout))["shortfall"] == plain["shortfall"]
    assets, liabilities, volatility = np.array(HISTORY[1:]).T
    assert plain["observed_stress"] == np.mean(assets / liabilities < 2 * volatility)
    assert plain["shortfall_90"] < plain["shortfall"] == plain["shortfall_95"] < plain["shortfall_99"]
    assert plain["shortfall_share"] == pytest.approx(plain["required_index"] - assets[-1] / liabilities[-1])


def test_a_sound_bank_gets_words_and_not_a_number():
    keys = dict(
        udfs.RAL_SHORTFALL([[0.6 * owed, owed, volatility / 10] for _, owed, volatility in HISTORY[1:]])
    )
    assert (keys["shortfall"], keys["required_index"]) == ("stress too rare",) * 2
    assert (keys["observed_stress"], keys["stress_probability"]) == (0, 0)
    assert "No observed stress" in keys["notes"]


def test_every_route_gives_one_bank_the_same_figures():
    row, bank = frame(udfs.RAL_TABLE(PANEL)).loc["SIM-02"], dict(udfs.RAL_BANK(PANEL, "sim 02"))
    history = udfs.RAL_HISTORY(PANEL, "SIM-02")
    alone = dict(udfs.RAL_SHORTFALL(history, None, None, bank["seed"]))
    curve = frame(udfs.RAL_QUANTILES(history, [[0.5], [0.95]], None, bank["seed"]))
    assert row["required_index"] == bank["required_index"] == alone["required_index"]
    assert frame(udfs.RAL_BANKS(PANEL)).loc["SIM-02", "shortfall_95"] == curve.loc[0.95, "shortfall"]
    tests = frame(udfs.RAL_TEST_TABLE(PANEL))
    assert (
        tests.loc["SIM-02", "gamma_chi_square"] == frame(udfs.RAL_TESTS(history)).loc["gamma", "chi_square"]
    )


def test_deposit_functions_agree_with_the_panels():
    volatility = frame(udfs.DEPOSIT_VOLATILITY(example_deposits(), 4))["volatility"]
    assert (
        volatility.tolist()
        == frame(udfs.RAL_HISTORY(PANEL, "SIM-01", None, [["horizon", 4]]))["volatility"].tolist()
    )
    total = frame(udfs.DEPOSIT_VAR(example_deposits(), 0.99, 4)).loc["total"]
    assert total["var_amount"] == pytest.approx(2.3263479 * volatility.iloc[-1] * total["balance"])


def test_table_is_ranked_and_closed_by_the_weighted_system():
    result = table(PANEL, earlier_date=datetime(2025, 6, 30))
    banks, system = result.iloc[:-1], result.loc["system"]
    assert banks["shortfall_share"].is_monotonic_decreasing
    assert system["earlier_date"] == datetime(2025, 6, 27)
    for prefix in ("", "earlier_"):
        shares, weights = banks[f"{prefix}shortfall_share"], banks[f"{prefix}liabilities"]
        assert system[f"{prefix}shortfall_share"] == pytest.approx(np.average(shares, weights=weights))
        assert (shares + banks[f"{prefix}index"]).tolist() == pytest.approx(banks["required_index"].tolist())
    summary = dict(udfs.RAL_SYSTEM(PANEL, scenarios=2_000))
    assert (
        summary["need"] == system["need"] == frame(udfs.RAL_FUND(PANEL, scenarios=2_000)).iloc[1]["separate"]
    )


def test_data_after_the_report_date_is_not_used():
    day = datetime(2025, 9, 26)
    assert table(PANEL, report_date=day).equals(
        table([PANEL[0], *(row for row in PANEL[1:] if row[0] <= day)])
    )


@pytest.mark.parametrize(
    ("panel", "words"),
    [
        (changed(PANEL, 5, 3, None), "row 6: liabilities: the cell is blank"),
        (changed(PANEL, 5, 4, -1), "2024-05-10: deposits are negative"),
        (changed(PANEL, 90, 3, 0), "2025-12-26: liabilities must be above 0"),
        ([*PANEL, PANEL[7]], f"row {len(PANEL) + 1}: the date is repeated"),
        ([PANEL[0], *PANEL[86:]], "At least 8 dates"),
    ],
)
def test_one_banks_failure_stays_in_its_row(panel, words):
    result = figures(panel)
    assert words in result.loc["SIM-01", "status"]
    assert result.loc["SIM-01", "required_index"] == ""
    assert result.loc["SIM-02"].tolist() == figures(PANEL).loc["SIM-02"].tolist()
    assert dict(udfs.RAL_SYSTEM(panel, scenarios=2_000))["banks_failed"] == 1


def test_a_blank_outside_the_dates_used_is_no_fault():
    settings = [["first_date", datetime(2024, 6, 1)]]
    assert figures(changed(PANEL, 5, 3, None), settings).equals(figures(PANEL, settings))


def test_spanish_headers_a_total_column_and_named_columns():
    spanish = ["Fecha", "Entidad", "Activos líquidos", "Pasivos", "Depósitos a la vista", "Depósitos año"]
    totalled = [[*spanish, "Total depósitos"], *([*row, row[4] + row[5]] for row in PANEL[:0:-1])]
    assert figures(totalled).equals(figures(PANEL))
    odd = [
        ["date", "bank", "cash", "owed", "a", "b", "bonds"],
        *([*row[:2], row[2] / 2, *row[3:], row[2] / 2] for row in PANEL[1:]),
    ]
    settings = [
        ["liquid_assets_columns", "cash + bonds"],
        ["liabilities_columns", "OWED"],
        ["deposit_columns", "a; b"],
    ]
    assert figures(odd, settings).equals(figures(PANEL))
    with pytest.raises(InputError, match="not the sum"):
        table([[*PANEL[0], "deposits"], *([*row, row[3]] for row in PANEL[1:])])


def renamed(panel, name):
    return [panel[0], *([row[0], name(row), *row[2:]] for row in panel[1:])]


def test_a_name_garbled_by_an_encoding_does_not_cut_a_history_in_two():
    garbled = "CAÑAR".encode().decode("cp1252")
    whole = renamed(PANEL, lambda row: "CAÑAR" if row[1] == "SIM-01" else row[1])
    cut = renamed(whole, lambda row: garbled if row[1] == "CAÑAR" and row[0].year == 2024 else row[1])
    assert figures(cut).equals(figures(whole))
    assert "joined to their banks: 1" in table(cut)["notes"].iloc[0]
    side_by_side = renamed(whole, lambda row: garbled if row[1] == "SIM-02" else row[1])
    assert "spelled alike: 2" in table(side_by_side)["notes"].iloc[0]


def test_a_bulletins_total_is_not_a_bank():
    sums = pd.DataFrame(PANEL[1:]).drop(columns=1).groupby(0).sum()
    totals = [[day.to_pydatetime(), "Bancos privados", *row] for day, *row in sums.itertuples()]
    assert figures([*PANEL, *totals]).equals(figures(PANEL))
    assert "Bancos privados: left out" in dict(udfs.RAL_SYSTEM([*PANEL, *totals]))["notes"]
    subtotal = renamed(PANEL, lambda row: "Total grandes" if row[1] == "SIM-01" else row[1])
    assert "count twice" in dict(udfs.RAL_SYSTEM(subtotal))["notes"]


@pytest.mark.parametrize("kinds", [1, 2])
def test_a_total_column_does_not_double_the_deposit_var(kinds):
    header, *rows = [row[: 1 + kinds] for row in example_deposits()]
    plain = frame(udfs.DEPOSIT_VAR([header, *rows]))
    totalled = frame(udfs.DEPOSIT_VAR([[*header, "Total"], *([*row, sum(row[1:])] for row in rows)]))
    assert totalled["var_amount"].equals(plain["var_amount"])


def test_a_bank_in_stress_today_is_named_even_if_it_has_a_surplus():
    days = pd.date_range("2020-01-03", periods=90, freq="7D").to_pydatetime()
    deposits = 100 * np.exp(0.02 * np.random.default_rng(0).standard_normal(90))
    deposits[-1] *= 0.6
    indices = np.append(np.linspace(0.03, 0.05, 89), 0.15)
    panel = [["date", "liquid_assets", "liabilities", "deposits"]]
    panel += [
        [day, each * index, each, each] for day, each, index in zip(days, deposits, indices, strict=True)
    ]
    keys, system = dict(udfs.RAL_BANK(panel)), dict(udfs.RAL_SYSTEM(panel))
    assert keys["required_index"] < keys["current_index"] < keys["current_threshold"]
    assert (system["banks_in_need"], system["banks_in_stress"]) == (0, 1)
    assert table(panel).loc["bank", "status"] == "Stress observed, also now"


@pytest.mark.parametrize(
    ("density", "space"), [("joint", "levels"), ("independent", "ratio"), ("gamma", "levels")]
)
def test_plain_draws_let_the_user_check_the_shortfall(density, space):
    draws = pd.DataFrame.from_records(
        (rows := udfs.RAL_DRAWS(HISTORY, 60_000, density=density, space=space))[1:], columns=rows[0]
    )
    keys, stress = dict(udfs.RAL_SHORTFALL(HISTORY, density=density, space=space)), draws["shortfall"] > 0
    assert len(draws) == 60_000
    assert stress.mean() == pytest.approx(keys["stress_probability"], rel=0.05)
    for column, key in (("shortfall", "shortfall"), ("threshold", "required_index")):
        assert (draws.loc[stress, column] <= keys[key]).mean() == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda assets, owed, volatility: [owed, assets, volatility], "order and units"),
        (lambda assets, owed, volatility: [assets / 1000, owed, volatility], "nearly every date"),
        (lambda assets, owed, volatility: [assets, owed, 0.9], "nearly every date"),
    ],
)
def test_swapped_columns_and_mixed_units_are_cautioned(change, words):
    assert "Caution" not in dict(udfs.RAL_SHORTFALL(HISTORY))["notes"]
    assert words in dict(udfs.RAL_SHORTFALL([change(*row) for row in HISTORY[1:]]))["notes"]


def test_the_system_names_late_banks_other_frequencies_and_breaks():
    def notes(panel):
        return dict(udfs.RAL_SYSTEM(panel, scenarios=2_000))["notes"]

    assert "Caution" not in notes(PANEL) and "recent balance" not in notes(PANEL)
    assert "left out of its totals: 1 (SIM-03)" in notes(PANEL[:-1])
    monthly = [row for at, row in enumerate(PANEL) if row[1] != "SIM-02" or at % 4 == 0]
    assert "Caution: SIM-02: reporting at another frequency" in notes(monthly)
    assert "data of these banks: 1 (SIM-01)" in notes(changed(PANEL, 50, 4, 3 * PANEL[50][4]))


def test_thinning_for_a_chart_keeps_the_worst_date():
    whole, thin = (frame(udfs.RAL_HISTORY(PANEL, "SIM-01", max_rows=most)) for most in (None, 10))
    assert len(thin) == 10
    assert (whole["index"] - whole["threshold"]).idxmin() in thin.index
    charts = frame(udfs.RAL_CHARTS(PANEL, rows_per_bank=10))
    assert charts.loc["SIM-01", "threshold"].tolist() == thin["threshold"].tolist()


def test_each_density_has_an_area_of_about_one():
    curves = frame(udfs.RAL_DENSITY(HISTORY, "liabilities")).drop(columns="notes")
    assert (curves.sum() * np.diff(curves.index)[0]).tolist() == pytest.approx([1] * 4, abs=0.08)


def accounts(day, balances):
    return [[day, "A", code, balance] for code, balance in balances.items()]


def test_annex_a1_in_each_of_its_periods():
    old = {11: 100, 12: 10, 130105: 4, 130115: 2, 21: 300, 22: 5, 2350: 1, 2390: 7, 24: 200}
    new = {1101: 60, 1103: 40, 130405: 8, 130415: 9, 21: 999, 2101: 300, 2102: 3, 2103: 200, 22: 5, 26: 20}
    rows = [
        ["fecha", "banco", "código", "saldo"],
        *accounts("2000-12-31", old),
        *accounts("2001-01-01", old),
        *accounts("2002-07-01", new),
    ]
    assert [row[2:6] for row in udfs.RAL_ACCOUNTS(rows)[1:]] == [
        [100 + 10 + 6 - 5 - 1, 300 + 5 + 7 + 200, 300, 200],
        [100 + 10 + 4 - 5 - 1, 300 + 5 + 7 + 200, 300, 200],
        [100 + 8 - 5 - 3, 503 + 5 + 20, 300, 200],
    ]
    with pytest.raises(InputError, match="row 30: account 11 is repeated"):
        udfs.RAL_ACCOUNTS([*rows, rows[1]])


def test_a_panel_of_accounts_under_edited_formulas():
    rows = [["date", "bank", "code", "balance"]]
    for day, bank, assets, owed, demand, time in PANEL[1:]:
        cash = {"7": assets} if day.month % 2 else {"71": assets / 2, "72": assets / 2}
        rows += [
            [day, bank, code, value] for code, value in (cash | {"8": owed, "81": demand, "82": time}).items()
        ]
    items = {"activos líquidos": 7, "liabilities": 8, "demand": 81, "time": 82}
    formulas = [["since", "item", "formula"], *([datetime(2000, 1, 1), *item] for item in items.items())]
    assert table(rows, formulas=formulas).drop(columns="notes").equals(figures(PANEL))
    with pytest.raises(InputError, match="none of the accounts"):
        table(rows)
    with pytest.raises(InputError, match="liabilities has no formula"):
        table(rows, formulas=[*formulas[:2], *formulas[3:]])


@pytest.mark.parametrize("month", [1, 2, 3])
def test_a_large_account_missing_on_one_date_is_cautioned(month):
    balances = {"1101": 900, "1102": 10, "2101": 5000, "2103": 3000}
    rows = [
        [datetime(2024, each, 1), bank, code, balance]
        for each in (1, 2, 3)
        for bank in "AB"
        for code, balance in balances.items()
    ]

    def notes(left_out, *added):
        kept = [row for row in rows if not (row[0].month == month and row[1] == "B" and row[2] in left_out)]
        more = [[datetime(2024, month, 1), "B", *each] for each in added]
        return str(udfs.RAL_ACCOUNTS([["date", "bank", "code", "balance"], *kept, *more]))

    assert f"Caution: B, 2024-0{month}-01: account 1101 has no balance" in notes(["1101"])
    assert "Caution" not in notes(["1102"])
    assert "Caution" not in notes(["1101", "1102"], ("11", 910))


def test_annex_a1_as_printed_is_not_a_liquidity_index(shared_data):
    # Table 4.1's system has an index of 29%.
    sheet = pd.read_csv(shared_data / "liquidity" / "ecuador_banks_balance_2025-09.csv", dtype={"code": str})
    rows = sheet[["date", "code", "TOTAL BANCOS PRIVADOS"]].dropna().to_numpy().tolist()
    indices = []
    for version in ("corrected", "printed"):
        bank = frame(
            udfs.RAL_ACCOUNTS([["date", "code", "balance"], *rows], udfs.RAL_FORMULAS(version))
        ).iloc[0]
        indices.append(bank["liquid_assets"] / bank["liabilities"])
    assert indices == pytest.approx([0.217, 0.786], abs=0.001)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        *((lambda p=p: udfs.RAL_SHORTFALL(HISTORY, p), "0.99") for p in (0, 99, 0.01)),
        (lambda: udfs.RAL_SHORTFALL(changed(HISTORY, 2, 1, None)), "row 3"),
        (lambda: udfs.RAL_SHORTFALL(changed(HISTORY, 2, 1, -2146826243)), "row 3"),
        (lambda: udfs.RAL_SHORTFALL(changed(HISTORY, 2, 1, 0)), "row 3: liabilities must be above 0"),
        (lambda: udfs.DEPOSIT_VAR([[100, 1], [101, 2], [None, 3], [103, 4]]), "row 3"),
        (lambda: table(changed(PANEL, 2, 2, "#N/A")), "row 3"),
        (lambda: table([PANEL[0], ["03/04/2024", *PANEL[1][1:]]]), "ambiguous"),
        (lambda: table(changed(PANEL, 0, 2, "cash")), "liquid_assets_columns"),
        (lambda: table(PANEL, [["kernal", "square"]]), '"kernal" is not a setting'),
        (lambda: table(PANEL, [["garch_orders", "GARCH(0,1)"]]), "garch_orders: GARCH"),
        (lambda: table(PANEL, earlier_date=datetime(2030, 1, 1)), "after the report's date"),
        (lambda: udfs.RAL_BANK(PANEL, "Nobody"), "not among the banks"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_heavy_work_is_sent_to_the_button():
    with pytest.raises(LimitError, match="Run the full simulation"):
        udfs.RAL_TABLE(sample_panel(), scenarios=5_000_000)
    many = [PANEL[0], *([row[0], f"{row[1]} {copy}", *row[2:]] for copy in range(20) for row in PANEL[1:])]
    with pytest.raises(LimitError, match="Fitting GARCH to 120 series"):
        udfs.RAL_TABLE(many, settings=[["garch_orders", "(1,1)"]])
