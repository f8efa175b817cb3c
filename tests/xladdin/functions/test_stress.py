"""One table of scenarios through all five headlines, against hand arithmetic, pandas and QuantLib."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from engine.errors import InputError
from xladdin import udfs
from xladdin.reading.files import load

HEAD = ["escenario", "choque", "objetivo", "valor", "desde", "hasta", "método"]
DAYS = pd.bdate_range(end="2025-12-31", periods=120)
FROM, TO = DAYS[10].to_pydatetime(), DAYS[70].to_pydatetime()
SCENARIOS = [
    HEAD,
    ["run", "retiro", None, 0.1, None, None, None],
    ["run", "run_off", "Savings", 0.3, None, None, "liquidez"],
    ["run", "recorte", None, 0.2, None, None, None],
    ["crash", "price", None, -0.2, None, None, None],
    ["crash", "price", "fx", 0.1, None, None, None],
    ["crash", "curve", None, 200, None, None, None],
    ["twist", "curva", "1A", -100, None, None, None],
    ["twist", "curve", "5Y", 300, None, None, None],
    ["slump", "pd", None, 2, None, None, None],
    ["slump", "lgd", "cards", 1.5, None, None, None],
    ["again", "replay", None, None, FROM, TO, None],
    ["2001", "repetición", None, None, datetime(2001, 6, 1), datetime(2001, 12, 1), None],
]


def walks(columns, start=100.0, volatility=0.01):
    steps = np.random.default_rng(4).normal(0, volatility, (len(DAYS), len(columns)))
    return pd.DataFrame(start * np.exp(steps.cumsum(axis=0)), DAYS, columns)


def cells(frame):
    return [["date", *frame], *([day.to_pydatetime(), *row] for day, *row in frame.itertuples())]


def shown(result):
    return pd.DataFrame(result[1:], columns=result[0]).set_index("scenario")


def test_liquidity_loses_its_run_off_and_its_haircut():
    frame = walks(["savings", "time"])
    savings, time = today = frame.iloc[-1]
    table = shown(udfs.IEL_HEADLINE(cells(frame), [["colchón", 60], ["horizon", "20BD"]], SCENARIOS))
    loss = 0.3 * savings + 0.1 * time + 0.2 * 60
    assert list(table.index) == ["run", "again", "2001", "worst_past"]
    assert list(table.loc["run"][:5]) == pytest.approx([loss, 60, loss / 60, 0, 60 / loss])
    assert table["loss"]["again"] == pytest.approx(today @ (1 - frame.loc[TO] / frame.loc[FROM]))
    past = -frame.pct_change(20).dropna() @ today
    assert (table["loss"]["worst_past"], table["to"]["worst_past"]) == (
        pytest.approx(past.max()),
        past.idxmax(),
    )
    assert table["loss"]["2001"] == ""
    assert table["notes"]["2001"].startswith("Caution: not replayed: the history does not cover 2001-06-01.")
    assert "no shock for this method: crash, twist, slump." in table["notes"]["run"]


def test_a_source_cannot_lose_more_than_its_balance():
    frame = walks(["savings", "time"])
    savings, time = frame.iloc[-1]
    table = shown(udfs.IEL_HEADLINE(cells(frame), [["buffer", savings + time / 2]], SCENARIOS[:3]))
    assert table["multiple"]["run"] == pytest.approx(5)


def test_each_bank_meets_a_run_with_its_own_liquid_assets():
    frame = walks(["A", "B"])
    panel = [["date", "bank", "liquid_assets", "liabilities", "deposits"]]
    for bank, share in (("A", 0.05), ("B", 0.4)):
        panel += [[day.to_pydatetime(), bank, share * x, 1.1 * x, x] for day, x in frame[bank].items()]
    a, b = frame.iloc[-1]
    run = shown(udfs.RAL_HEADLINE(panel, None, SCENARIOS)).loc["run"]
    assert list(run[["loss", "buffer", "shortfall"]]) == pytest.approx(
        [0.11 * a + 0.18 * b, 0.05 * a + 0.4 * b, 0.06 * a]
    )
    assert "Banks that fall short: 1." in run["notes"]


def test_a_portfolio_moves_with_its_prices_and_its_exchange_rate():
    frame = walks(["home", "abroad", "fx"])
    positions = [["series", "amount", "fx"], ["home", -500, None], ["abroad", 10, "fx"]]
    table = shown(udfs.MARKET_HEADLINE(cells(frame), positions, [["buffer", 100]], SCENARIOS))
    foreign = 10 * frame["fx"].iloc[-1]
    assert table["loss"]["crash"] == pytest.approx(-100 + foreign * (1 - 0.8 * 1.1))
    moves = frame.loc[TO] / frame.loc[FROM]
    assert table["loss"]["again"] == pytest.approx(
        500 * (moves["home"] - 1) + foreign * (1 - moves["abroad"] * moves["fx"])
    )
    m = table["multiple"]["crash"]
    assert -100 * m + foreign * (1 - (1 - 0.2 * m) * (1 + 0.1 * m)) == pytest.approx(100)
    with pytest.raises(InputError, match="scenarios apply to positions"):
        udfs.MARKET_HEADLINE(cells(frame), None, None, SCENARIOS)


def test_a_book_is_revalued_as_quantlib_does_on_a_spreaded_curve():
    frame = walks(["1Y", "10Y"], 0.05)
    frame["10Y"] = frame["1Y"]
    today, level = ql.Date(31, 12, 2025), frame["1Y"].iloc[-1]
    ql.Settings.instance().evaluationDate = today
    flows = {200: 30.0, 1000: -50.0, 3000: 100.0}
    base = ql.YieldTermStructureHandle(ql.FlatForward(today, level, ql.Actual365Fixed()))

    def loss(first, last):
        spreads = [ql.QuoteHandle(ql.SimpleQuote(each)) for each in (first, last)]
        moved = ql.SpreadedLinearZeroInterpolatedTermStructure(base, spreads, [today + 365, today + 5 * 365])
        moved.enableExtrapolation()
        return sum(x * (base.discount(today + d) - moved.discount(today + d)) for d, x in flows.items())

    book = [["maturity", "flujo"], *([f"{days}D", amount] for days, amount in flows.items())]
    table = shown(
        udfs.RATES_HEADLINE(cells(frame), book, [["conventions", "fraction spot continuous"]], SCENARIOS)
    )
    moved, worst = frame["1Y"][TO] - frame["1Y"][FROM], frame["1Y"].diff().max()
    expected = [loss(0.02, 0.02), loss(-0.01, 0.03), loss(moved, moved), loss(worst, worst)]
    assert list(table["loss"].drop("2001")) == pytest.approx(expected, rel=1e-9)


def test_credit_multiplies_the_mean_default_rate_and_lgd():
    months = pd.date_range(end="2025-12-31", periods=24, freq="ME").to_pydatetime()
    rates = np.random.default_rng(0).uniform(0.02, 0.06, (2, 24))
    history = [["date", "product", "bucket", "exposure", "default_rate", "lgd"]]
    for (product, exposure, lgd), own in zip((("cards", 100, 0.8), ("homes", 300, 0.2)), rates, strict=True):
        history += [
            [month, product, "all", exposure, rate, lgd] for month, rate in zip(months, own, strict=True)
        ]
    table = shown(udfs.CREDIT_HEADLINE(history, [["buffer", 20]], SCENARIOS))
    assert table["loss"]["slump"] == pytest.approx(2 * rates.mean(axis=1) @ [100 * 1.0, 300 * 0.2])
    assert table["loss"]["worst_past"] == pytest.approx(([80, 60] @ rates).max())


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["a", "run_off", None, 15], "row 2: the value of run_off must be a fraction"),
        (["a", "price", None, -20], "row 2: the value of price must be a return"),
        (["a", "curve", None, 0.02], "row 2: .* basis points"),
        (["a", "pd", None, 0.2], "row 2: .* a multiple"),
        (["a", "panic", None, 0.2], "row 2: .* is not one of: run_off"),
        (["a", "run_off", "current", 0.2], 'row 2: the target "current" is not among: savings, time'),
        (["a", "replay", None, None, TO, FROM], "row 2: a replay needs"),
        (["a", "run_off", None, None], "row 2: the value of run_off"),
    ],
)
def test_a_wrong_shock_is_refused_by_its_row(row, words):
    with pytest.raises(InputError, match=words):
        udfs.IEL_HEADLINE(cells(walks(["savings", "time"])), None, [HEAD, row])


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (0, 2, 1), (2,), (2, 0), (1, 2)])
def test_a_replay_in_a_file_is_read_though_it_has_no_figure(tmp_path, order):
    rows = ["run,retiro,,0.1,,", "run,retiro,savings,0.3,,", f"again,replay,,,{FROM:%Y-%m-%d},{TO:%Y-%m-%d}"]
    path = tmp_path / "scenarios.csv"
    lines = [",".join(HEAD[:6]), *(rows[at] for at in order), "Fuente:,Comité,,,,"]
    path.write_text("\n".join(lines[: None if len(order) > 1 else -1]), encoding="utf-8")
    frame = walks(["savings", "time"])
    table = shown(udfs.IEL_HEADLINE(cells(frame), None, load(path, schedule=True).grid.rows))
    assert table["loss"]["again"] == pytest.approx(frame.iloc[-1] @ (1 - frame.loc[TO] / frame.loc[FROM]))
