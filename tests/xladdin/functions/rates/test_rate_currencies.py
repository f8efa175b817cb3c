"""Books in several currencies, holidays and Basel's measures, against closed forms and QuantLib."""

from datetime import datetime
from math import exp

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from engine.errors import InputError
from engine.rates import headline
from xladdin import udfs
from xladdin.functions.rates import samples

WORDS = "percent spot continuous"
CURVES = [["currency", "1Y", "10Y"], ["CLP", 6.0, 6.0], ["uf", 0.5, 0.5]]
BOOK = [["name", "maturity", "amount", "currency"], ["a", "2Y", 1000.0, "CLP"], ["b", "5Y", -10.0, "UF"]]
RATES = [["CLP", 1.0], ["UF", 40.0]]
PESOS, UF = 1000 * exp(-0.12), -400 * exp(-0.025)
SIZES = [["conventions", WORDS], ["parallel_bp", 400], ["short_bp", 500], ["long_bp", 300]]
OWN_SIZES = [
    ["moneda", "tipo de cambio", "paralelo pb", "piso pb"],
    ["CLP", 1, None, None],
    ["UF", 40, 200, 0],
]


def rows(cells):
    return {row[0]: dict(zip(cells[0], row, strict=True)) for row in cells[1:]}


def histories():
    """Pesos on every day, and a dollar curve that lacks two days and one maturity."""
    header, *days = samples.history(140)
    noise = np.random.default_rng(1).normal(0, 0.03, len(days)).cumsum()
    dollars = [
        [day[0], *(4 + at / 10 + move for at in range(10)), None]
        for day, move in zip(days, noise, strict=True)
    ]
    del dollars[50], dollars[90]
    both = [[*header, "currency"], *([*day, "ARS"] for day in days), *([*day, "USD"] for day in dollars)]
    return both, {"ARS": [header, *days], "USD": [header, *dollars]}


FLOWS = [["maturity", "amount", "currency"], ["360D", 5000.0, "ARS"], ["540D", -3.0, "USD"]]
DOLLAR = [["ARS", 1.0], ["USD", 1000.0]]


@pytest.mark.parametrize(
    "curves",
    [
        CURVES,
        [
            ["moneda", "plazo", "tasa"],
            *([name, term, rate] for name, rate, _ in CURVES[1:] for term in ("1A", "9A")),
        ],
        [
            ["date", "currency", "maturity", "rate"],
            *(
                [datetime(2026, 1, day), name, term, rate]
                for day in (5, 6)
                for name, rate, _ in CURVES[1:]
                for term in ("1Y", "9Y")
            ),
        ],
    ],
)
def test_each_position_is_valued_on_its_own_curve(curves):
    table = rows(udfs.RATES_POSITIONS(curves, BOOK, WORDS, None, None, RATES))
    values = {name: row["present_value"] for name, row in table.items()}
    each = {"a": PESOS, "b": UF, "total CLP": PESOS, "total UF": UF, "assets": PESOS, "liabilities": UF}
    assert values == pytest.approx({"total": PESOS + UF, **each})
    assert "CLP 1; UF 40" in table["total"]["notes"] and table["b"]["currency"] == "UF"
    assert udfs.RATES_PV(curves, BOOK, WORDS, None, None, RATES) == pytest.approx(PESOS + UF)
    assert udfs.RATES_PV(curves, BOOK, WORDS + " moneda=uf") == pytest.approx(UF / 40)


def test_flows_and_buckets_are_given_for_each_currency():
    flows = udfs.RATES_FLOWS(CURVES, BOOK, WORDS, None, None, RATES)[1:]
    assert [(row[1], row[4]) for row in flows] == [(1000, "CLP"), (-400, "UF")]
    last = rows(udfs.RATES_BUCKETS(CURVES, BOOK, WORDS, None, None, RATES))["≤5Y"]
    assert (last["cumulative_gap"], last["gap_CLP"], last["present_value_UF"]) == pytest.approx((600, 0, UF))
    gaps = rows(udfs.RATES_IRRBB(CURVES, BOOK, [SIZES[0], ["tabla", "brechas"]], None, RATES))
    assert (gaps["≤2Y"]["CLP"], gaps["≤5Y"]["UF"], gaps["≤5Y"]["total"]) == (1000, -400, -400)


def test_a_curve_may_have_its_own_conventions():
    curves = [[*row, words] for row, words in zip(CURVES, ("conventions", None, "annual"), strict=True)]
    assert udfs.RATES_PV(curves, BOOK, WORDS, None, None, RATES) == pytest.approx(PESOS - 400 / 1.005**5)
    assert udfs.CURVE_DISCOUNT(curves, "5Y", WORDS + " currency=UF") == pytest.approx(1.005**-5)


@pytest.mark.parametrize(
    ("curves", "book", "currencies", "words"),
    [
        (CURVES, BOOK, None, "exchange_rate of CLP, UF"),
        (CURVES, BOOK, RATES[:1], "exchange_rate of UF"),
        (CURVES, BOOK, [["CLP", 1], ["UF", 0]], "row 2.*above 0"),
        (CURVES, BOOK, [*RATES, ["uf", 41]], "row 3.*repeated"),
        (CURVES, BOOK, [["currency", "paralel"], ["UF", 200]], '"paralel" is not one of its headers'),
        (CURVES, BOOK, [["currency", "floor_bp"], ["UF", -1]], "-1% is -100"),
        (CURVES, BOOK, [["currency", "short_bp"], ["UF", 2]], "at least 10"),
        (CURVES[:2], BOOK, RATES, r"b \(UF\): there is no curve"),
        (CURVES, [row[:3] for row in BOOK], RATES, "say which values each position"),
        ([["1Y", 5.0], ["9Y", 5.0]], BOOK, RATES, "several currencies"),
        ([*CURVES, [None, 1.0, 1.0]], BOOK, RATES, 'row 4, column "currency"'),
    ],
)
def test_nothing_is_added_or_matched_silently(curves, book, currencies, words):
    with pytest.raises(InputError, match=words):
        udfs.RATES_PV(curves, book, WORDS, None, None, currencies)


def test_a_function_of_one_curve_says_how_to_choose_it():
    both, alone = histories()
    with pytest.raises(InputError, match="adding currency=ARS to the conventions"):
        udfs.NS_FIT(both)
    chosen = dict(udfs.NS_FIT(both, None, 1, "currency=USD"))
    assert chosen["beta1"] == dict(udfs.NS_FIT(alone["USD"], None, 1))["beta1"]
    assert "only the USD curve" in chosen["notes"]
    run = (None, 1, "normal", 1000)
    values = udfs.RATES_VALUES(both, FLOWS, WORDS + " currency=USD", *run)
    assert [row[1] for row in values] == [
        row[1] for row in udfs.RATES_VALUES(alone["USD"], FLOWS[::2], WORDS, *run)
    ]
    assert "only the positions in USD: 1 of 2" in values[1][-1]


def test_a_slip_and_a_stale_curve_name_their_currency():
    both, _ = histories()
    both[200][3] = 0
    notes = udfs.RATES_POSITIONS(both[:-10], FLOWS, WORDS, None, None, DOLLAR)[1][-1]
    assert "USD: Caution: row 201" in notes and "Caution: The USD curve is of 2026-10-16" in notes


def test_the_risk_of_the_total_comes_from_the_summed_losses_of_the_same_days():
    both, alone = histories()
    frames = {
        name: pd.DataFrame(cells[1:], columns=cells[0]).set_index("date") for name, cells in alone.items()
    }
    rates = pd.concat([frames["ARS"]["360D"], frames["USD"]["540D"]], axis=1).dropna().to_numpy() / 100
    years, amounts = np.array([360, 540]) / 365, np.array([5000, -3000])
    losses = (np.exp(-years * rates[-1]) - np.exp(-years * (rates[-1] + np.diff(rates, axis=0)))) @ amounts
    expected = np.quantile(losses, 0.95, method="weibull")
    assert dict(udfs.RATES_VAR(both, FLOWS, WORDS, 0.95, 1, 250, None, DOLLAR))["var"] == pytest.approx(
        expected
    )
    past = -np.diff(np.exp(-years * rates) @ amounts)
    tested = udfs.RATES_FORECASTS(both, FLOWS, WORDS, 0.95, 1, 100, 0, None, DOLLAR)
    assert [row[3] for row in tested[1:]] == pytest.approx(past[100:])

    settings = [SIZES[0], ["p", 0.95]]
    table = udfs.RATES_HEADLINE(both, FLOWS, settings, None, None, DOLLAR)
    assert [row[0] for row in table[1::2]] == ["total", "ARS", "USD"] and table[1][8] == pytest.approx(
        expected
    )
    assert table[5][2] == pytest.approx(1000 * udfs.RATES_HEADLINE(alone["USD"], FLOWS[::2], settings)[1][2])
    outcomes = udfs.RATES_HEADLINE(both, FLOWS, [*settings, ["table", "stress"]], None, None, DOLLAR)
    assert outcomes[1][1] == pytest.approx(losses.max())
    book = pd.DataFrame(FLOWS[1:], columns=FLOWS[0])
    for curves in (frames, pd.DataFrame(both[1:], columns=both[0])):
        direct = headline(curves, book, conventions=WORDS, p=0.95, check=False, exchange_rates=dict(DOLLAR))
        assert list(direct.table.value) == pytest.approx([row[2] for row in table[1:]])
    with pytest.raises(InputError, match="common unit"):
        headline(frames, book, conventions=WORDS)


def test_basel_adds_the_currencies_that_lose_each_at_its_own_size_and_floor():
    table = rows(udfs.RATES_IRRBB(CURVES, BOOK, [*SIZES, ["tier1", 500]], None, OWN_SIZES))
    up, down = PESOS * (1 - exp(-0.08)), UF * (1 - exp(0.025))  # the UF rate can fall only from 0.5% to 0
    assert table["UF"]["parallel_up"] == pytest.approx(UF * (1 - exp(-0.1)))
    total = table["total"]
    assert (total["parallel_up"], total["parallel_down"]) == pytest.approx((up, down))
    assert (total["worst_scenario"], total["worst_over_tier1"]) == ("parallel_up", pytest.approx(up / 500))
    shocks = rows(udfs.RATES_SHOCKS(CURVES, BOOK, 400, 500, 300, WORDS, None, None, OWN_SIZES))
    assert {name: row["loss"] for name, row in shocks.items()} == {name: total[name] for name in shocks}
    assert shocks["parallel_up"]["present_value"] == pytest.approx(PESOS * exp(-0.08) + UF * exp(-0.1))
    with pytest.raises(InputError, match="CLP: give parallel_bp, short_bp, long_bp"):
        udfs.RATES_IRRBB(CURVES, BOOK, SIZES[:1], None, OWN_SIZES)


def test_a_floor_does_not_lift_a_rate_that_is_already_below_it():
    curve = [["1Y", -0.5], ["9Y", -0.5]]
    table = rows(udfs.RATES_SHOCKS(curve, [["2Y", 100]], 200, 250, 100, WORDS, None, None, None, 0))
    assert table["parallel_down"]["loss"] == 0
    assert table["parallel_up"]["loss"] == pytest.approx(100 * (exp(0.01) - exp(-0.03)))


def test_income_changes_by_the_principal_that_reprices_times_the_rest_of_the_year():
    book = [
        ["side", "amount", "maturity", "rate_type", "rate", "frequency", "amortisation"],
        ["asset", 800.0, "2Y", "fixed", 0.1, "semiannual", "linear"],  # 200 is repaid at 6 months
        ["asset", 400.0, "5Y", "floating", 0.07, "quarterly", None],  # it resets at 3 months
        ["liability", 1000.0, "sight", "fixed", 0.0, None, None],
    ]
    exposed = 200 * 0.5 + 400 * 0.75 - 1000
    total = rows(udfs.RATES_IRRBB([["1Y", 3.0], ["9Y", 3.0]], book, [*SIZES, ["floor_bp", 0]]))["total"]
    assert (total["nii_up"], total["nii_down"]) == pytest.approx((0.04 * exposed, -0.03 * exposed))


START, TODAY, END = datetime(2025, 3, 10), datetime(2025, 6, 30), datetime(2026, 9, 15)
DEPOSIT = [
    ["amount", "maturity", "effective_rate", "frequency", "start_date", "day_count"],
    [100.0, END, 0.14, "at maturity", START, "bus/252"],
]
BRAZIL = ql.Brazil(ql.Brazil.Settlement)
HOLIDAYS = [
    [datetime(*day.to_date().timetuple()[:3])]
    for day in BRAZIL.holidayList(ql.Date(1, 1, 2025), ql.Date(31, 12, 2026))
]


@pytest.mark.parametrize(
    "holidays",
    [HOLIDAYS, [["fiesta", "fecha"], *(["x", *day] for day in HOLIDAYS)], [[day for (day,) in HOLIDAYS]]],
)
def test_bus_252_counts_days_as_quantlib_does(holidays):
    years = ql.Business252(BRAZIL).yearFraction(ql.Date.from_date(START), ql.Date.from_date(END))
    flows = udfs.RATES_FLOWS([["1Y", 14.0], ["2Y", 14.0]], DEPOSIT, WORDS, TODAY, holidays)
    assert flows[1][1] == pytest.approx(100 * 1.14**years) and not flows[1][-1]
    assert udfs.IEL_GAP(DEPOSIT, TODAY, None, holidays)[-1][1] == pytest.approx(flows[1][1])


@pytest.mark.parametrize(
    ("kept", "words"), [(2025, "holidays end on 2025-12-25"), (2026, "begin on 2026-01-01")]
)
def test_a_list_of_holidays_that_falls_short_is_a_caution(kept, words):
    holidays = [day for day in HOLIDAYS if day[0].year == kept]
    assert words in udfs.RATES_FLOWS([["1Y", 14.0], ["2Y", 14.0]], DEPOSIT, WORDS, TODAY, holidays)[1][-1]


def test_holidays_reach_the_headline_and_a_wrong_list_is_refused():
    history = samples.history(40)
    book = [DEPOSIT[0], [100.0, datetime(2026, 12, 28), *DEPOSIT[1][2:]]]
    settings = [SIZES[0], ["p", 0.9], ["check", "no"]]
    for nothing in (None, [["holiday"]]):
        with pytest.raises(InputError, match="give holidays"):
            udfs.RATES_HEADLINE(history, book, settings, None, nothing)
    with pytest.raises(InputError, match="holidays: row 2"):
        udfs.RATES_HEADLINE(history, book, settings, None, [HOLIDAYS[0], ["Carnaval"], HOLIDAYS[1]])
    frames = (pd.DataFrame(cells[1:], columns=cells[0]) for cells in (history, book))
    direct = headline(*frames, conventions=WORDS, p=0.9, check=False, holidays=[day for (day,) in HOLIDAYS])
    assert udfs.RATES_HEADLINE(history, book, settings, None, HOLIDAYS)[1][2] == pytest.approx(
        direct.rows[0].value
    )


def test_the_table_of_currencies_may_have_remarks_and_no_other_column():
    table = [["moneda", "tipo de cambio", "Observaciones"], ["CLP", 1.0, None], ["UF", 40.0, "Banco Central"]]
    assert udfs.RATES_PV(CURVES, BOOK, WORDS, None, None, table) == pytest.approx(PESOS + UF)
    with pytest.raises(InputError, match='"paralelos" is not one of its headers'):
        udfs.RATES_PV(CURVES, BOOK, WORDS, None, None, [[*table[0][:2], "paralelos"], *table[1:]])


def test_a_spanish_message_has_a_decimal_comma():
    with pytest.raises(InputError) as refused:
        udfs.RATES_VAR(samples.history(40), samples.book(), WORDS, 0.995)
    assert "al 0,995 necesita" in refused.value.text.es and "at 0.995 needs" in refused.value.text.en
