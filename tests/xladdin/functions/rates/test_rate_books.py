import re
from datetime import datetime

import numpy as np
import pytest

from engine.errors import InputError, LimitError, RiskbookError
from xladdin import udfs
from xladdin.functions.rates import samples

FLAT, ANNUAL = [["1Y", 10.0], ["30Y", 10.0]], "percent spot annual"
DAY = datetime(2026, 3, 10)
HEADER = samples.book()[0]
BOND = ["Bond", "asset", 100, "3Y", "fixed", 0.1, None, "annual", "bullet"]


def bond(**changes):
    return [HEADER, [changes.get(name, cell) for name, cell in zip(HEADER, BOND, strict=True)]]


def rows(table):
    return {row[0]: dict(zip(table[0], row, strict=True)) for row in table[1:]}


@pytest.mark.parametrize(
    "positions",
    [
        bond(),
        bond(frequency=1, rate="10%", maturity="36 meses"),
        bond(frequency="12M", amortisation="Francés"),
        bond(amortisation="alemán", rate_type=None),
        bond(rate_type="variable", rate=None),
        [["Monto", "Plazo", "Tasa (%)", "Frecuencia"], [100, "3A", 10, "anual"]],
        [["Saldo", "Plazo", "TEA (%)", "Frecuencia", "Sistema"], [100, "3A", 10, "mensual", "francés"]],
        [["Monto", "Saldo", "Plazo", "Fecha de vencimiento"], [500, 110, "5A", datetime(2027, 3, 10)]],
        [[*HEADER, "Próximo reajuste"], [*bond(rate_type="variable")[1], datetime(2028, 3, 9)]],
        [["1Y", 10], ["2Y", 10], ["3Y", 110]],
        [["Fecha", "Flujo"], [datetime(2027, 3, 10), 110]],
        [["Fecha", "Flujo"], ["2027-03-10", 132], [DAY, -20]],
        [["date", "amount"], [46456, 110]],
    ],
)
def test_a_position_that_pays_the_curves_rate_is_worth_par(positions):
    assert udfs.RATES_PV(FLAT, positions, ANNUAL, DAY) == pytest.approx(100)


def test_a_liability_counts_against_the_assets():
    assert udfs.RATES_PV(FLAT, bond(side="Pasivo"), ANNUAL) == pytest.approx(-100)


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        (bond(rate=None), 'row 2: "rate" is blank'),
        (bond(amount=None), 'row 2: "amount" is blank'),
        (bond(frequency=None), 'row 2: "frequency" is blank'),
        (bond(frequency=30), "write the period"),
        (bond(side="long"), "asset, liability"),
        ([*bond(), bond(side=None)[1]], 'row 3: "side" is blank'),
        (bond(side="liability", amount=-100), "amounts are positive"),
        (bond(spread=0.01), "not floating"),
        (bond(rate=12), "fraction per year"),
        (bond(maturity=3), "has no unit"),
        (bond(maturity=datetime(2030, 1, 1)), "valuation date is needed"),
        (bond(rate_type="floating", rate=None, spread=0.01, amortisation="annuity"), "current rate"),
        ([["amount", "maturity", "Tasa pactada"], [100, "3Y", 0.1]], '"Tasa pactada" seems to hold "rate"'),
        ([["amount", "maturity", "Clase"], [100, "3Y", "Pasivo"]], '"Clase" seems to hold "side"'),
        ([["Monto", "Plazo", "Saldo actual"], [100, "3Y", 40]], '"Monto" may be the original amount'),
        ([["Monto", "Plazo", "Fecha de inicio"], [100, "3Y", DAY]], '"Plazo" may be the original maturity'),
        ([[*HEADER, "Meses al reprecio"], [*BOND, 6]], 'seems to hold "next_reset"'),
        ([[*HEADER, "TEA"], [*BOND, 0.1]], "both a nominal and an effective"),
        ([[*HEADER, "next_reset"], [*bond(rate_type="floating", rate=None)[1], "6M"]], '"rate" is blank'),
        ([["amount", "maturity", "Moneda"], [100, "3Y", "USD"], [9, "1Y", "ARS"]], "several currencies"),
        ([["amount", "maturity", "Tasa %", "frequency"], [100, "3Y", 0.1, 1]], "may be 12% or 0.12%"),
        (bond(maturity="1.825"), "ambiguous"),
        (bond(name="Total pasivos"), "count twice"),
        (bond(rate_type="floating", frequency="at maturity"), '"next_reset" is blank'),
        ([[*HEADER, "next_reset"], [*bond(rate_type=None)[1], "6M"]], '"rate_type" is blank'),
        ([["Fecha", "Monto", "Egresos"], ["1Y", 100, 50]], "outflows negative"),
        ([[*HEADER, "Meses de gracia"], [*BOND, 6]], "grace periods"),
    ],
)
def test_a_position_that_could_be_misvalued_is_refused(positions, message):
    with pytest.raises(InputError, match=message):
        udfs.RATES_PV(FLAT, positions, ANNUAL)


def test_a_maturity_that_is_a_number_is_never_ambiguous():
    assert udfs.RATES_PV(FLAT, [[1.825, 100]], f"{ANNUAL} years") == pytest.approx(100 / 1.1**1.825)


def test_a_maturity_in_days_pays_on_the_dates_of_the_calendar():
    in_days, dated = (
        udfs.RATES_PV(FLAT, bond(maturity=each), ANNUAL, DAY) for each in ("1826D", datetime(2031, 3, 10))
    )
    assert in_days == dated == pytest.approx(100, abs=0.01)


def test_sides_in_an_unread_column_raise_a_caution():
    book = [["Plazo", "Monto", "Tipo"], ["1Y", 100, "A"], ["1Y", 100, "P"]]
    assert "Caution: every position is read as an asset" in udfs.RATES_FLOWS(FLAT, book, ANNUAL)[1][-1]
    assert not udfs.RATES_FLOWS(FLAT, [row[:2] for row in book], ANNUAL)[1][-1]


@pytest.mark.parametrize(
    ("row", "cells", "words"),
    [
        (-30, {7: 0}, "Caution: row 102 .*maturity 360D: the quote is zero"),
        (-1, {3: 5.2}, r"Caution: row 131 \(2026-10-30\), maturity 90D: check the quote.* to 5\.2"),
        (-1, {10: None, 11: None}, "Caution: The last day lacks.*: 630D, 720D"),
        (-1, {4: None}, "^The last day lacks.*: 120D"),
        (-1, {}, "^$"),
    ],
)
def test_a_slip_in_the_history_is_pointed_out(row, cells, words):
    history = samples.short_history()
    history[row] = [cells.get(column, cell) for column, cell in enumerate(history[row])]
    assert re.search(
        words, dict(udfs.RATES_VAR(history, samples.book(), samples.CONVENTIONS, 0.95, 1, 99))["notes"]
    )


def test_a_rate_that_looks_like_a_percentage_is_noted():
    assert "pays 500% a year" in udfs.RATES_POSITIONS(FLAT, bond(rate=5), ANNUAL)[1][-1]


def test_a_term_deposit_counts_its_accrued_interest_only_with_its_original_term():
    fresh, seasoned = (
        udfs.RATES_FLOWS(FLAT, bond(maturity="73D", frequency=each), ANNUAL) for each in ("at maturity", "1Y")
    )
    assert (fresh[1][1], seasoned[1][1]) == pytest.approx((102, 110))
    assert "earn from today only" in fresh[1][-1] and not seasoned[1][-1]


def test_a_later_reset_lengthens_a_floater():
    note = bond(rate_type="floating", frequency="monthly")[1]
    durations = [
        rows(udfs.RATES_POSITIONS(FLAT, [[*HEADER, "next_reset"], [*note, reset]], ANNUAL))["Bond"][
            "duration"
        ]
        for reset in (None, "6M")
    ]
    assert durations == pytest.approx([1 / 12, 0.49], abs=0.002)


def test_flows_past_the_curve_are_noted():
    assert "extrapolated to 40" in udfs.RATES_FLOWS(FLAT, bond(maturity="40Y"), ANNUAL)[1][-1]
    assert udfs.RATES_FLOWS(FLAT, bond(maturity="61Y"), ANNUAL)[1][-1].startswith("Caution")


def test_a_name_like_a_formula_stays_text():
    assert udfs.RATES_POSITIONS(FLAT, bond(name="=1+1"), ANNUAL)[-1][0] == "=1+1"


def test_the_tables_add_up_to_the_present_value():
    arguments = [samples.curve(), samples.book(), samples.CONVENTIONS]
    value, positions = udfs.RATES_PV(*arguments), rows(udfs.RATES_POSITIONS(*arguments))
    buckets = rows(udfs.RATES_BUCKETS(*arguments)).values()
    assert positions["Loan"]["present_value"] + positions["Deposits"]["present_value"] == pytest.approx(value)
    assert sum(row["present_value"] for row in buckets) == pytest.approx(value)
    assert sum(row["pv01"] for row in buckets) == pytest.approx(positions["total"]["pv01"])
    assert sum(row[3] for row in udfs.RATES_FLOWS(*arguments)[1:]) == pytest.approx(value)


def test_a_parallel_shock_to_a_zero_coupon_bond():
    shocked = rows(udfs.RATES_SHOCKS(FLAT, [["2Y", 121]], 200, 300, 150, ANNUAL))
    assert shocked["parallel_up"]["loss"] == pytest.approx(100 * (1 - np.exp(-0.04)))
    with pytest.raises(InputError, match="parallel_bp"):
        udfs.RATES_SHOCKS(FLAT, [["2Y", 121]], 0.02, 300, 150, ANNUAL)


@pytest.mark.parametrize("p", [0, 99, 0.01])
def test_a_confidence_level_out_of_range_is_refused(p):
    with pytest.raises(InputError, match=r"0\.99"):
        udfs.RATES_VAR(samples.short_history(), samples.book(), samples.CONVENTIONS, p)


def test_the_units_of_the_history_do_not_change_the_risk():
    header, *body = samples.short_history()
    other = [["Fecha", *(int(label[:-1]) for label in header[1:])]]
    other += [[row[0], *(rate * 100 for rate in row[1:])] for row in reversed(body)]
    results = []
    for history, conventions in [([header, *body], samples.CONVENTIONS), (other, "pb spot continua días")]:
        values = udfs.RATES_VALUES(history, samples.book(), conventions, None, None, "normal", 1000)
        results.append(
            [row[1] for row in values[1:]]
            + [dict(udfs.RATES_VAR(history, samples.book(), conventions))["var"]]
        )
    assert results[0] == pytest.approx(results[1], rel=1e-6)


def test_figure_15_comes_from_the_simulated_curves():
    history, settings = samples.short_history(), [samples.CONVENTIONS, None, None, "normal", 1000]
    values = np.array([row[1] for row in udfs.RATES_VALUES(history, samples.book(), *settings)[1:]])
    header, first, *_ = udfs.NS_SIMULATE(history, *settings)
    curve = [[name, value] for name, value in zip(header[1:5], first[1:5], strict=True)]
    assert udfs.RATES_PV(curve, samples.book(), "fraction spot continuous years") == pytest.approx(values[0])
    table = rows(udfs.RATES_LEVEL_VAR(history, samples.book(), *settings))
    var = values.mean() - np.quantile(values, 0.01)
    assert list(table) == ["draws", "glo", "gev", "stable", "normal", "history"]
    assert (table["draws"]["var_99"], table["draws"]["var_99_share"]) == pytest.approx(
        (var, var / values.mean())
    )
    assert table["normal"]["var_99"] == pytest.approx(2.326348 * values.std(ddof=1))
    assert all(table[method]["var_99_se"] > 0 for method in list(table)[:5])


def test_a_floating_book_has_no_risk_and_no_percentages():
    book = [HEADER, *(bond(rate_type="floating", rate=None, side=side)[1] for side in ("asset", "liability"))]
    settings = [samples.CONVENTIONS, None, None, "normal", 1000]
    draws = rows(udfs.RATES_LEVEL_VAR(samples.short_history(), book, *settings))["draws"]
    assert (draws["mean"], draws["var_99"], draws["var_99_share"]) == (0, 0, "")
    assert "amounts only" in draws["notes"]


def test_a_fixed_tau_reproduces_the_historical_spread():
    bands = rows(udfs.NS_BANDS(samples.short_history(), samples.CONVENTIONS, None, 0.7, "normal", 20_000))
    assert [row["ratio"] for row in bands.values()] == pytest.approx([1] * 11, abs=0.02)


def test_a_hedged_book_is_doubted_even_if_each_rate_spreads_as_in_history():
    history, settings = samples.history(), [samples.CONVENTIONS, 411, None, "best", 5000]
    assert "Caution" not in udfs.NS_BANDS(history, *settings)[1][-1]
    butterfly = [["30D", 100.0], ["90D", -60.0], ["180D", 14.0]]
    table = rows(udfs.RATES_LEVEL_VAR(history, butterfly, *settings, None, "glo"))
    assert table["draws"]["deviation"] > 1.5 * table["history"]["deviation"]
    assert "Caution: in the simulation the book's value" in table["draws"]["notes"]


def test_the_papers_distributions_with_a_bootstrap():
    laws = rows(udfs.NS_LAWS(samples.history(), samples.CONVENTIONS, 411, None, "paper", 20))
    assert [laws[name]["family"] for name in ("tau", "beta2", "beta3")] == ["fatigue_life", "beta", "laplace"]
    # The sample's beta1 leans left, which no lognormal does.
    assert "beta1: the distribution that was asked for has no usable fit" in laws["tau"]["notes"]
    assert laws["tau"]["ks_critical"] == pytest.approx(0.06699, abs=1e-5)  # annex 2
    assert laws["tau"]["chi_square_critical"] == pytest.approx(15.507, abs=1e-3)
    assert all(0 < row["ks_bootstrap_p"] <= 1 for row in laws.values())


@pytest.mark.parametrize(
    ("scale", "words"), [(1e160, "row 2: .*no usable spot"), (1e-160, "same on every day")]
)
def test_rates_of_no_market_are_refused_before_they_overflow(scale, words):
    header, *body = samples.short_history()
    history = [header, *([day, *(scale * rate for rate in rates)] for day, *rates in body)]
    with pytest.raises(RiskbookError, match=words):
        udfs.NS_BANDS(history, samples.CONVENTIONS)


def test_too_many_scenarios_for_a_cell_name_the_other_route():
    with pytest.raises(LimitError, match="riskbook report"):
        udfs.NS_BANDS(samples.short_history(), samples.CONVENTIONS, None, None, None, 2_000_000)
