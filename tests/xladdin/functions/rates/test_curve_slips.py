"""Slips in one curve and in typed parameters. Those in a history or a book are planted in every function."""

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.text import is_caution
from xladdin import udfs
from xladdin.functions.rates import samples
from xladdin.registry import functions

YEARS, RATES = [0.25, 0.5, 1, 2, 3, 5, 10, 30], [7.808, 8.162, 8.542, 9.443, 9.788, 10.318, 10.779, 10.923]
WORDS = "percent spot continuous years"
FLOWS = [["2Y", 100.0]]


def curve(rates=RATES, header=None):
    return [*([header] if header else []), *map(list, zip(YEARS, rates, strict=True))]


def with_rate(at, value):
    return [value if index == at else rate for index, rate in enumerate(RATES)]


def cautions(name, *arguments):
    return " ".join(note.en for note in functions()[name].call(arguments).notes if is_caution(note))


@pytest.mark.parametrize("at", [0, 3, 7])
def test_a_zero_is_doubted_at_any_maturity_and_in_any_unit(at):
    rates = with_rate(at, 0)
    assert f"maturity {YEARS[at]}: the quote is zero" in cautions("NS_FIT", rates, YEARS)
    fractions = curve([round(rate) / 100 for rate in rates])
    assert "quote is zero" in cautions("RATES_PV", fractions, FLOWS, "fraction spot annual years")


def test_a_row_of_zeros_and_a_zero_among_low_rates_are_doubted():
    history = samples.history(60)
    history[30][1:] = [0.0] * 11
    assert "zero, as are 10 more" in cautions("NS_PANEL", history)
    low = [["date", "2Y"], *([row[0], 0.2 + at % 3 / 100] for at, row in enumerate(history[1:]))]
    low[-1][1] = 0.0
    assert "quote is zero" in cautions("RATES_PV", low, FLOWS, WORDS)


@pytest.mark.parametrize("factor", [10, 0.01, 100])
def test_a_quote_out_of_scale_is_refused_until_it_is_verified(factor):
    rates = with_rate(3, RATES[3] * factor)
    with pytest.raises(InputError, match=r"maturity 2: .* out of scale"):
        udfs.SVENSSON_FIT(curve(rates))
    marked = curve(rates, ["plazo", "tasa (verificado)"])
    converted = udfs.CURVE_CONVERT(marked, WORDS, "annual")
    assert "kept, because the header" in cautions("RATES_PV", converted, FLOWS, "percent spot annual years")
    assert "out of scale" in cautions("NS_FIT", curve(with_rate(7, RATES[7] * factor)))


@pytest.mark.parametrize("header", [["tasa", "plazo"], ["Yield (%)", "Years"], ["x", "Tenor"]])
def test_rates_before_maturities_are_read_by_their_headers(header):
    swapped = [header, *(row[::-1] for row in curve())]
    assert udfs.RATES_PV(swapped, FLOWS, WORDS) == pytest.approx(100 * np.exp(-2 * 0.09443))


def test_swapped_arguments_with_no_header_are_refused():
    with pytest.raises(InputError, match="the rates look like maturities"):
        udfs.NS_FIT(YEARS, RATES)
    assert udfs.CURVE_SPOT([[5.0, "1Y"], [6.0, "2Y"], [6.5, "3Y"]], "2Y", WORDS) == pytest.approx(6)


DAYS = [row[0] for row in samples.history(3)[1:]]


@pytest.mark.parametrize(
    "cells",
    [
        [["días hábiles", "tasa"], [21.0, 14.0], [252.0, 14.0]],
        [["Business days", 21.0, 252.0], *([day, 14.0, 14.0] for day in DAYS)],
    ],
)
def test_business_days_are_never_read_as_calendar_days(cells):
    with pytest.raises(InputError, match="state business_days"):
        udfs.CURVE_DISCOUNT(cells, "1Y", "percent spot annual days")
    assert udfs.CURVE_DISCOUNT(cells, 252, "percent spot annual días hábiles") == pytest.approx(1 / 1.14)


@pytest.mark.parametrize(
    "cells",
    [
        [["21DU", 10.0], ["252DU", 14.0], ["504DU", 20.0]],
        [["date", "21 días hábiles", "252 business days", "2Y"], *([day, 10.0, 14.0, 20.0] for day in DAYS)],
        [
            ["fecha", "días hábiles", "tasa"],
            *([day, *quote] for day in DAYS for quote in ((21, 10.0), (252, 14.0), (504, 20.0))),
        ],
    ],
)
def test_labels_of_business_days_count_252_to_a_year(cells):
    assert udfs.CURVE_DISCOUNT(cells, "1Y", "percent spot annual") == pytest.approx(1 / 1.14)


def test_a_header_in_months_contradicts_conventions_in_years():
    with pytest.raises(InputError, match="are in months, not years"):
        udfs.RATES_PV(curve(), [["Plazo en meses", "Flujo"], [24, 100]], WORDS)


def test_a_decay_rate_typed_as_tau_is_doubted_in_fits_and_in_parameters():
    for name in ("NS_FIT", "NS_PANEL", "NS_MOMENTS", "CURVE_COMPARE", "CURVE_RMSE", "CURVE_FAMILY"):
        names = [argument.name for argument in functions()[name].arguments]
        values = [*functions()[name].example(), *[None] * len(names)][: len(names)]
        values[names.index("tau")] = 0.0609
        assert "decay rate" in cautions(name, *values), name
    typed = [["tau", 0.0609], ["beta1", 6.0], ["beta2", -2.0], ["beta3", 1.0]]
    assert "inverse, 16.4" in cautions("CURVE_SPOT", typed, 12)
    assert "far beyond" in cautions("RATES_PV", samples.parameters(), FLOWS, "fraction spot annual years")
    assert "unit of the rates" in cautions(
        "RATES_PV", samples.parameters(), FLOWS, "percent spot annual days"
    )
    assert not cautions("RATES_PV", samples.parameters(), FLOWS, "fraction spot annual days")


def test_the_caution_of_a_fit_reaches_the_function_that_reads_it():
    assert "quote is zero" in cautions("RATES_PV", udfs.NS_FIT(curve(with_rate(3, 0)), None, 2, WORDS), FLOWS)


def test_a_history_is_ordered_by_its_dates_or_says_that_it_has_none():
    header, *rows = samples.history(30)
    value = udfs.RATES_PV([header, *rows], FLOWS, WORDS)
    assert udfs.RATES_PV([header, *rows[::-1]], FLOWS, WORDS) == value
    undated = [row[1:] for row in (header, *rows)]
    assert "last row is taken as the latest" in udfs.RATES_POSITIONS(undated, FLOWS, WORDS)[1][-1]


def test_one_loan_may_equal_all_the_deposits_that_fund_it():
    deposits = [1234.56, 2345.67, 3456.78, 987.65]
    rows = [*(["liability", "1Y", each] for each in deposits), ["asset", "2Y", sum(deposits)]]
    assert not cautions("RATES_PV", curve(), [["side", "maturity", "cash flow"], *rows], WORDS)


def test_a_book_listed_at_two_dates_is_refused_and_arrears_are_a_caution():
    def book(header, *cells):
        return [["maturity", "cash flow", header], *(["2Y", 100.0, cell] for cell in cells)]

    with pytest.raises(InputError, match="count once for each"):
        udfs.RATES_PV(curve(), book("fecha de corte", *DAYS), WORDS)
    for column in (("días de mora", 0, 45), ("estado", "vigente", "Vencido")):
        assert "past due" in cautions("RATES_PV", curve(), book(*column), WORDS)
    for column in (("días de mora", 0, 0), ("fecha de corte", DAYS[0], DAYS[0])):
        assert "past due" not in cautions("RATES_PV", curve(), book(*column), WORDS)
    assert udfs.RATES_PV(curve(), book("lado", "ingreso", "egreso"), WORDS) == 0


def test_rates_truly_at_zero_or_below_are_no_slips(shared_data):
    frame = pd.read_csv(shared_data / "rates" / "us_treasury_par_daily.csv", index_col="date")["2008":"2022"]
    frame = frame.drop(columns=["2M", "4M"]).dropna()
    assert (frame == 0).sum().sum() > 50
    for rates in (frame, (frame - 0.75).round(2)):
        assert not cautions(
            "CURVE_SUMMARY", [["date", *rates], *rates.reset_index().to_numpy().tolist()], WORDS
        )
    for _, day in pd.concat([frame[(frame == 0).any(axis=1)][::4], frame["2020-03":"2020-09":5]]).iterrows():
        assert not cautions("RATES_PV", list(day.items()), FLOWS, "percent par semiannual"), day.name
