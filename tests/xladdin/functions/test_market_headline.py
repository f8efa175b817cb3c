import numpy as np
import pytest

from engine.errors import InputError, LimitError
from engine.text import is_caution
from xladdin import udfs
from xladdin.functions.market.sample import sample_prices
from xladdin.registry import functions

PRICES = sample_prices(400, ("Acción A", "B", "USD/MXN"))
BOOK = [["series", "amount", "fx"], ["Acción A", 1e6, None], ["B", -5e3, "USD/MXN"]]
QUICK = [["check", "no"]]


def records(cells):
    return [dict(zip(cells[0], row, strict=True)) for row in cells[1:]]


def test_the_total_is_in_money_and_its_contributions_add_up():
    var, es, *rest = records(udfs.MARKET_HEADLINE(PRICES, BOOK))
    gross = 1e6 + 5e3 * PRICES[-1][3]
    assert [row["name"] for row in rest[::2]] == PRICES[0][1:]
    assert (var["name"], var["amount"]) == ("total", pytest.approx(gross * var["value"]))
    assert f"{gross * var['low']:,.0f} to {gross * var['high']:,.0f}" in var["notes"]
    assert not is_caution(var["notes"])
    parts = records(udfs.MARKET_HEADLINE(PRICES, BOOK, [["tabla", "contribuciones"]]))
    for total in (var, es):
        assert sum(part[total["figure"]] for part in parts) == pytest.approx(total["amount"], rel=1e-12)
    assert [part["exposure"] for part in parts] == pytest.approx([1e6, 1e6 - gross])


def test_spanish_headers_in_any_order_and_no_headers_read_alike():
    spanish = [["Monto", "Tipo de cambio", "Serie"], [1e6, "", "ACCION A"], [-5e3, "usd mxn", "b"]]
    expected, *others = (udfs.MARKET_HEADLINE(PRICES, each, QUICK) for each in (BOOK, spanish, BOOK[1:]))
    assert all([row[:-1] for row in other] == [row[:-1] for row in expected] for other in others)
    assert udfs.MARKET_HEADLINE(PRICES, BOOK[:1], QUICK) == udfs.MARKET_HEADLINE(PRICES, None, QUICK)


@pytest.mark.parametrize(
    ("book", "english", "spanish"),
    [
        ([*BOOK, ["C", 7, None]], 'row 4: the prices have no series "C"', "fila 4: los precios no tienen"),
        ([*BOOK, ["b", 7, None]], 'row 4: "b" is repeated from row 3', "está repetida de la fila 3"),
        ([*BOOK, ["Total", 995e3, None]], "row 4: 995000 is the sum of 2 other rows", "es la suma"),
        ([*BOOK, ["USD/MXN", None, None]], "row 4: the amount is not a number", "el monto"),
        ([BOOK[0], ["B", 7, "EUR"]], 'row 2: the prices have no series "EUR"', "EUR"),
        ([BOOK[0], ["B", 7, 17.5]], "row 2: fx names the series", "no su valor"),
        ([["series", "quantity"], ["B", 7]], "is not money", "no es dinero"),
        ([["serie", "monto", "lado"], ["B", 7, "corta"]], "short amounts negative", "en negativo"),
        (
            [["serie", "monto", "operación"], ["B", 7, "Venta"]],
            'row 2: the column "operación"',
            "en negativo",
        ),
    ],
)
def test_wrong_positions_are_refused_by_their_row(book, english, spanish):
    with pytest.raises(InputError) as refusal:
        functions()["MARKET_HEADLINE"].call([PRICES, book, QUICK])
    assert refusal.value.text.en.startswith("positions: ")
    assert english in refusal.value.text.en
    assert spanish in refusal.value.text.es


def test_a_position_that_happens_to_equal_the_others_is_no_total_and_a_currency_column_is_a_caution():
    book = [["series", "amount", "currency"], ["Acción A", 1, "MXN"], ["B", 2, "USD"], ["USD/MXN", 3, "MXN"]]
    assert 'Caution: the column "currency" is not read' in udfs.MARKET_HEADLINE(PRICES, book, QUICK)[1][-1]
    misnamed = [["series", "amount", "converter"], *BOOK[1:]]
    assert (
        'Caution: the column "converter" is not read' in udfs.MARKET_HEADLINE(PRICES, misnamed, QUICK)[1][-1]
    )


def test_returns_are_accepted_only_when_the_user_says_so():
    returns, said = udfs.PRICE_RETURNS(PRICES), [*QUICK, ["datos", "retornos"]]
    with pytest.raises(InputError, match="set data to returns"):
        udfs.MARKET_HEADLINE(returns)
    with pytest.raises(InputError, match="set amounts to converted"):
        udfs.MARKET_HEADLINE(returns, BOOK, said)
    with pytest.raises(InputError, match="give fractions"):
        udfs.MARKET_HEADLINE([[100 * row[1]] for row in returns[1:] if row[1] != ""], None, said)
    converted = [["montos", "convertidos"]]
    found = udfs.MARKET_HEADLINE(returns, BOOK, said + converted)
    expected = udfs.MARKET_HEADLINE(PRICES, BOOK, QUICK + converted)
    assert [row[2] for row in found[1:]] == pytest.approx([row[2] for row in expected[1:]], rel=1e-6)
    summary = udfs.MARKET_SUMMARY(returns, 0.99, None, "simple", False, "B", "returns")
    assert summary[1][1] == pytest.approx(udfs.PARETO_VAR(udfs.PRICE_RETURNS(PRICES, "simple", "B"), 0.99))


def test_the_main_name_is_the_riskiest_unless_one_is_chosen_and_paper_is_pareto_var():
    every = records(udfs.MARKET_HEADLINE(PRICES, None, QUICK))[::2]
    main = records(udfs.MARKET_HEADLINE(PRICES, None, [["name", "main"]]))[0]
    assert main["value"] == max(row["value"] for row in every)
    assert main["paper"] == udfs.PARETO_VAR(udfs.PRICE_RETURNS(PRICES, "simple", main["name"]), 0.99)
    assert main["verdict"] == "too_few"
    assert udfs.MARKET_HEADLINE(PRICES, None, [*QUICK, ["name", "main"], ["serie", 3]])[1][0] == "USD/MXN"


def test_a_past_date_gives_that_days_forecast_and_the_loss_that_followed():
    day, settings = PRICES[350][0], [*QUICK, ["name", "B"]]
    row = records(udfs.MARKET_HEADLINE(PRICES, None, [*settings, ["as_of", day], ["table", "outcomes"]]))[0]
    assert row["forecast"] == udfs.MARKET_HEADLINE(PRICES[:351], None, settings)[1][2]
    assert row["outcome"] == pytest.approx(1 - PRICES[351][2] / PRICES[350][2])
    stress = [["table", "stress"]]
    assert udfs.MARKET_HEADLINE(PRICES, BOOK, [*stress, ["as_of", day]]) == udfs.MARKET_HEADLINE(
        PRICES[:351], BOOK, stress
    )
    for others, words in (([], "set check to no"), (stress, "does not apply to stress")):
        with pytest.raises(InputError, match=words):
            udfs.MARKET_HEADLINE(PRICES, BOOK, [*others, ["window_as_of", day]])


def test_weekly_prices_are_no_caution_and_say_their_horizon():
    weekly = [PRICES[0], *sample_prices(1_500, ("A", "B", "C"))[1::5]]
    var = records(udfs.MARKET_HEADLINE(weekly, None, QUICK))[0]
    assert (var["horizon_days"], is_caution(var["notes"])) == (7, False)
    assert "7 days apart" in udfs.MARKET_SUMMARY(weekly)[1][-1]


def test_a_long_backtest_is_refused_in_a_cell_with_its_remedy():
    with pytest.raises(LimitError, match="set check to no"):
        udfs.MARKET_HEADLINE(sample_prices(3_000, ("A", "B", "C")), None, [["refit", 1]])


def test_a_short_backtest_keeps_its_zone_and_is_not_green():
    keys = dict(udfs.VAR_BACKTEST([[0.01], [-0.01]] * 20, 0.02, 0.99))
    assert (keys["zone"], keys["verdict"]) == ("green", "too_few")


def test_an_expanding_backtest_is_of_the_figure_fitted_on_all_history():
    returns = udfs.PRICE_RETURNS(PRICES, "simple", "B")
    values = [row[1] for row in returns[1:]]
    expected = sum(
        -value > udfs.PARETO_VAR([[each] for each in values[:fitted]], 0.96)
        for fitted in (100, 250)
        for value in values[fitted : fitted + 150]
    )
    found = records(udfs.MARKET_BACKTEST(returns, 0.96, None, "pareto", False, 100, 150, 0, True))
    assert found[0]["exceptions"] == expected


@pytest.mark.parametrize(
    ("expanding", "said"), [(False, "window of 100 days."), (True, "all the earlier days.")]
)
def test_a_red_backtest_says_what_it_was_fitted_on(expanding, said):
    returns = np.random.default_rng(0).normal(0, 0.002, 400) * np.linspace(1, 10, 400)
    settings = [0.96, None, "pareto", False, 100, 150, 0, expanding]
    [found] = records(udfs.MARKET_BACKTEST(returns.tolist(), *settings))
    assert (found["verdict"], said in found["notes"]) == ("red", True)


def test_a_level_beyond_what_the_window_can_show_gets_a_caution():
    def notes(p):
        return udfs.MARKET_HEADLINE(PRICES, None, [*QUICK, ["p", p]])[1][-1]

    assert "extrapolated" in notes(0.999)
    assert "extrapolated" not in notes(0.99)
