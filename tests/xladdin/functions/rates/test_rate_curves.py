import math
from datetime import datetime

import numpy as np
import pytest

from engine.errors import InputError
from xladdin import udfs
from xladdin.functions.rates import samples

YEARS = [0.25, 0.5, 1, 2, 3, 5, 10, 30]
LABELS = ["3M", "6 meses", "1 Yr", "2A", "36m", "5 years", "10 años", "30Y"]
RATES = [7.808, 8.162, 8.542, 9.443, 9.788, 10.318, 10.779, 10.923]
DAY = datetime(2026, 3, 10)
PAIRS = [list(pair) for pair in zip(YEARS, RATES, strict=True)]
LABELLED = [list(pair) for pair in zip(LABELS, RATES, strict=True)]


def column(values):
    return [[value] for value in values]


@pytest.mark.parametrize(
    "arguments",
    [
        [PAIRS],
        [LABELLED],
        [PAIRS[::-1]],
        [[["Años", "Tasa"], *PAIRS, [None, None]]],
        [[*PAIRS[:3], [1.5, None], [None, None], *PAIRS[3:]]],
        [[YEARS, RATES]],
        [[["Plazo", *LABELS], ["Tasa", *RATES]]],
        [[["date", *LABELS], [DAY, *RATES]]],
        [[["Fecha", *YEARS], [46091, *RATES]]],
        [column(RATES), column(YEARS)],
        [[RATES], column(LABELS)],
        [column(["Tasa", *RATES]), [LABELS]],
        [[[*RATES, None]], [[*YEARS, 50]]],
        [[[None, *RATES]], [[0.1, *YEARS]]],
    ],
)
def test_every_layout_of_a_curve_gives_the_same_fit(arguments):
    found, plain = dict(udfs.NS_FIT(*arguments)), dict(udfs.NS_FIT(PAIRS))
    assert found["tau"] == pytest.approx(2.10, abs=0.01)
    assert found["rmse"] == pytest.approx(plain["rmse"])


def test_fractions_give_the_same_tau_as_percent():
    assert dict(udfs.NS_FIT([YEARS, [rate / 100 for rate in RATES]]))["tau"] == pytest.approx(2.10, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[*PAIRS[:2], [1, "#N/A"], *PAIRS[3:]]], "row 3"),
        ([[*PAIRS[:2], [None, 8.5], *PAIRS[3:]]], "row 3.*blank"),
        ([[["3X", 7.8], *LABELLED[1:]]], 'row 1.*"3X" is not a maturity'),
        ([[[-1, 7.8], *PAIRS]], "negative"),
        ([[["12M", 8.5], *LABELLED]], "are the same"),
        ([[[0.1, 7.5], *LABELLED]], "has no unit"),
        ([PAIRS[:3]], "at least 4 maturities"),
        ([column(RATES)], "maturities are missing"),
        ([column(RATES[1:]), column(YEARS)], "7 rates and 8 maturities"),
        ([LABELLED, None, None, "percent"], "state the kind of quote"),
        ([LABELLED, None, None, "percent spot annual monthly"], "contradict"),
        ([LABELLED, None, None, "porcentaje spot nominal anual"], '"nominal" is not one of'),
        ([PAIRS, None, None, "percent spot annual"], "has no unit"),
        ([[[30, 1], [90, 2], [180, 3], [360, 4]], None, None, "percent spot annual years"], "180 years"),
        ([[[m, f"{r:.2f}%"] for m, r in LABELLED], None, None, "percent spot annual"], "% sign"),
    ],
)
def test_a_curve_that_could_be_misread_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        udfs.NS_FIT(*arguments)


def test_a_flat_curve_says_that_tau_is_not_identified():
    fit = udfs.NS_FIT([YEARS, [0.05] * 8])
    assert "not identified" in dict(fit)["notes"]
    assert udfs.CURVE_SPOT(fit, [[0, 0.1, 7, 90]])[0] == pytest.approx([0.05] * 4)


def test_a_curve_at_maturity_zero():
    assert udfs.CURVE_SPOT(samples.parameters(), 0) == pytest.approx(0.19427 - 0.092139)
    assert udfs.CURVE_FORWARD(samples.parameters(), 0) == pytest.approx(0.19427 - 0.092139)
    assert udfs.CURVE_DISCOUNT(samples.parameters(), 0, "fraction spot simple days") == 1


def test_results_keep_the_orientation_of_the_maturities():
    fit = udfs.NS_FIT(LABELLED)
    one, two = udfs.CURVE_SPOT(fit, "1Y"), udfs.CURVE_SPOT(fit, 2)
    assert udfs.CURVE_SPOT(fit, [["12M", "2Y"]]) == [[one, two]]
    assert udfs.CURVE_SPOT(fit, [[1], [2]]) == [[one], [two]]


def test_svensson_on_five_points_is_refused():
    with pytest.raises(InputError, match="6 parameters"):
        udfs.SVENSSON_FIT(PAIRS[:5])


def test_a_label_is_never_read_against_a_tau_of_unknown_unit():
    with pytest.raises(InputError, match="unit of tau"):
        udfs.CURVE_SPOT(samples.parameters(), "1Y")
    assert udfs.CURVE_SPOT(samples.parameters(), "1Y", "days") == udfs.CURVE_SPOT(samples.parameters(), 365)


def test_a_discount_factor_is_never_given_without_the_unit():
    with pytest.raises(InputError, match="unit of the rates"):
        udfs.CURVE_DISCOUNT(udfs.NS_FIT(LABELLED), "1Y")
    with pytest.raises(InputError, match="not describe spot rates"):
        udfs.CURVE_DISCOUNT(udfs.NS_FIT(LABELLED), "1Y", "percent par annual")


@pytest.mark.parametrize("fitter", ["NS_FIT", "SVENSSON_FIT", "VASICEK_FIT"])
@pytest.mark.parametrize("day_count", ["act/365", "act/360", "30/360"])
def test_a_fit_carries_its_conventions(fitter, day_count):
    conventions = f"porcentaje spot anual días {day_count}"
    quotes = [[days, 12.0] for days in (30, 90, 180, 360, 720, 1800)]
    fit = getattr(udfs, fitter)(rates=quotes, conventions=conventions)
    expected = 1.12 ** -(500 / (365 if day_count == "act/365" else 360))
    for curve, stated in [(fit, None), (fit, conventions), (quotes, conventions)]:
        assert udfs.CURVE_DISCOUNT(curve, "500D", stated) == pytest.approx(expected)


def test_spot_and_forward_in_another_compounding():
    flat = [["1Y", 12.0], ["5Y", 12.0]]
    assert udfs.CURVE_SPOT(flat, "2Y", "percent spot annual") == pytest.approx(12)
    assert udfs.CURVE_FORWARD(flat, "2Y", "percent spot annual", "fraction continuous") == pytest.approx(
        math.log(1.12)
    )
    simple = udfs.CURVE_FORWARD(
        [["tau", 1], ["beta1", 10], ["beta2", 0], ["beta3", 0]], 2, "% spot simple years"
    )
    assert simple == pytest.approx(10 / 1.2)


def test_forwards_to_spot_and_back():
    forwards = [["30D", 10.0], ["60D", 14.0]]
    spot = udfs.CURVE_CONVERT(forwards, "percent forward simple", "spot")
    assert spot[2] == ["60D", pytest.approx(((1 + 3 / 365) * (1 + 4.2 / 365) - 1) * 36500 / 60)]
    back = udfs.CURVE_CONVERT(spot, "percent spot simple", "forward")
    assert [row[1] for row in back[1:]] == pytest.approx([10, 14])


def test_a_missing_forward_is_refused():
    with pytest.raises(InputError, match="forward rate to 60D is blank"):
        udfs.CURVE_CONVERT([["30D", 10], ["60D", None], ["90D", 11]], "percent forward simple", "spot")


def test_a_doubtful_unit_is_noted():
    fractions = [[label, rate / 100] for label, rate in LABELLED]
    pesos = [[label, rate / 10] for label, rate in LABELLED]
    for curve, unit in [(fractions, "percent"), (pesos, "percent"), (LABELLED, "fraction"), (LABELLED, "bp")]:
        notes = dict(udfs.NS_FIT(curve, None, None, f"{unit} spot annual"))["notes"]
        assert notes.startswith("Caution: check the unit")
    yen = [[label, rate / 5_000] for label, rate in LABELLED]
    assert not dict(udfs.NS_FIT(yen, None, None, "fraction spot annual"))["notes"]


def test_prices_per_hundred_are_not_taken_for_discount_factors():
    with pytest.raises(InputError, match=r"95\.2 at 1Y gives no usable spot rate"):
        udfs.CURVE_DISCOUNT([["1Y", 95.2], ["5Y", 78.0]], "2Y", "percent discount_factor")


def test_a_header_may_have_words_around_its_maturity():
    headers = ["Cetes 91 días", "DGS6MO", "SR_1Y", "Tasa a 2 años (%)", "3 Yr", "Bono 5A tasa fija"]
    plain = ["91D", "6M", "1Y", "2Y", "3Y", "5Y"]
    worded, expected = (udfs.NS_PANEL([["Fecha", *each], [DAY, *RATES[:6]]]) for each in (headers, plain))
    assert worded == expected
    for header in ("Cetes 28", "Forward 1Y a 2Y", "Bono 2030", "-3M"):
        with pytest.raises(InputError, match="is not a maturity"):
            udfs.NS_PANEL([["Fecha", header, *plain[1:]], [DAY, *RATES[:6]]])


def test_a_panel_has_a_row_per_date_with_the_keys_of_a_fit():
    history = [
        ["Fecha", *LABELS],
        [datetime(2026, 3, 12), *RATES[:3], *[None] * 5],
        [datetime(2026, 3, 11), *[None] * 8],
        [DAY, *RATES],
    ]
    header, first, last = udfs.NS_PANEL(history)
    fit = dict(udfs.NS_FIT(LABELLED))
    assert header == ["date", *fit]
    assert first[:6] == [DAY, *[pytest.approx(fit[key]) for key in header[1:6]]]
    assert last[1:7] == ["", "", "", "", "", 3]
    assert "Skipped 1 row" in first[-1] and "1 of 2 days: There are too few" in first[-1]


def test_the_search_table_marks_the_fit():
    header, *rows = udfs.NS_SEARCH(PAIRS)
    (best,) = [row for row in rows if row[header.index("result")] == "best"]
    assert best[0] == dict(udfs.NS_FIT(PAIRS))["tau"]
    assert best[header.index("sse")] == min(row[header.index("sse")] for row in rows)


def test_rmse_by_maturity_pools_to_the_panels():
    history = samples.short_history()
    table = udfs.CURVE_RMSE(history, samples.CONVENTIONS)
    for position, panel in [(3, udfs.NS_PANEL), (4, udfs.VASICEK_PANEL)]:
        daily = [row[5] for row in panel(history=history, conventions=samples.CONVENTIONS)[1:]]
        assert table[1][position] == pytest.approx(np.sqrt(np.mean(np.square(daily))))
        assert table[1][position] == pytest.approx(
            np.sqrt(np.mean([row[position] ** 2 for row in table[2:]]))
        )


def test_vasicek_history_reads_one_series_as_it_reads_a_panel():
    history = samples.history()
    alone = dict(udfs.VASICEK_HISTORY([row[:2] for row in history], samples.CONVENTIONS))
    assert alone == dict(udfs.VASICEK_HISTORY(history, samples.CONVENTIONS))
    assert alone["per_year"] == pytest.approx(261, abs=1)
    assert alone["sigma"] == pytest.approx(
        np.diff([row[1] for row in history[1:]]).std() * 261**0.5 / 100, rel=0.02
    )
