"""Exports of prices and curves, as files and as pasted ranges, each against the plain table of its values."""

import csv
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from xladdin import udfs
from xladdin.functions.market.prices import find_series
from xladdin.reading.curve_models import read_any_curve
from xladdin.reading.curves import read_history, read_short_rates
from xladdin.reading.files import load
from xladdin.reading.files.options import parse_options
from xladdin.reading.grid import Grid
from xladdin.reading.prices import read_prices

DAYS = [datetime(2024, 1, 15) + timedelta(n) for n in range(5)]
A, B = [100.5, 101.25, 99.75, 102.5, 101.5], [30.25, 30.5, 31.75, 31.25, 30.75]
OTHER = [98.5, 99.5, 97.5, 100.25, 99.25]
VOLUME = [875972, 0, 978143, 1368309, 1418499]
CELLS = {
    "d": DAYS,
    "a": A,
    "b": B,
    "o": OTHER,
    "v": VOLUME,
    "k": ["1.25M", "-", "980.5K", "730", "1.1B"],
    "%": ["-0.70%", "0.47%", "1.58%", "0.00%", "-2.84%"],
    "0": [0] * 5,
    "t": ["AAA"] * 5,
    "_": [None] * 5,
}


def table(header, columns):
    top = [[cell or None for cell in line.split(",")] for line in header.splitlines()]
    top = [row + [None] * (len(columns) - len(row)) for row in top]
    return [*top, *map(list, zip(*map(CELLS.get, columns), strict=True))]


@pytest.fixture
def filed(tmp_path):
    def filed(rows, **options):
        path = tmp_path / "export.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        return load(path, parse_options(options)).grid

    return filed


@pytest.fixture(params=["file", "range"])
def given(request, filed):
    return filed if request.param == "file" else Grid


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Date,Open,High,Low,Close,Volume", "doooav"),
        ("Date,Open,High,Low,Close,Adj Close,Volume", "dooooav"),
        ("Date,Open,High,Low,Close,Volume,Dividends,Stock Splits", "doooav00"),
        ("Fecha,Abrir,Máx.,Mín.,Cierre*,Cierre ajus.**,Volumen", "dooooav"),
        ("Fecha,Último,Apertura,Máximo,Mínimo,Vol.,% var.", "daoook%"),
        ("Date,Price,Open,High,Low,Vol.,Change %", "daoook%"),
        ("Data,Último,Abertura,Máxima,Mínima,Vol.,Var%", "daooo_%"),
        ("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen", "doooav"),
        ("<TICKER>,<DATE>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>", "tdoooav0"),
        ("Date,Close/Last,Volume,Open,High,Low", "davooo"),
        ("Security,AAA US Equity\nPeriod,D\n\nDate,PX_OPEN,PX_HIGH,PX_LOW,PX_LAST,PX_VOLUME", "doooav"),
        ("Date,Last Price,Volume", "dav"),
        ("Fecha,IPC,Volumen", "dav"),
        ("Fecha,Cierre (USD),Cierre anterior,Monto negociado", "daov"),
        ("Fecha,Nemotécnico,Precio cierre,Precio máximo,Precio promedio,Precio mínimo,Cantidad", "dtaooov"),
        ("date,1. open,2. high,3. low,4. close,5. adjusted close,6. volume", "dooooav"),
        ("Index,AAA.Open,AAA.High,AAA.Low,AAA.Close,AAA.Volume,AAA.Adjusted", "doooova"),
        ("Price,Close,High,Low,Open,Volume\nTicker,AAA,AAA,AAA,AAA,AAA\nDate", "daooov"),
        ("Fecha,Valor cuota,Vol. negociado,Var. %", "dav%"),
        ("Fecha,Cierre,Volumen de operaciones,Rendimiento", "dav%"),
        ("Date,Open,High,Low,Close,Trading volume,Close time", "doooavv"),
        ("Date,Symbol,Close,Volume", "dtav"),
        ("Open,High,Low,Close,Volume", "oooav"),
    ],
)
def test_an_export_gives_its_close(given, header, columns):
    prices = read_prices(given(table(header, columns)))
    (name,) = prices.names
    assert prices.frame[name].tolist() == A
    assert prices.dated == ("d" in columns)
    assert any("export of prices" in note.en for note in prices.notes)


@pytest.mark.parametrize(
    ("header", "columns", "names"),
    [
        ("Price,Close,Close,Open,Open,Volume,Volume\nTicker,AAA,BBB,AAA,BBB,AAA,BBB\nDate",
         "daboovv", "AAA,BBB"),
        ("Price,Close,Close,Low,Low\nTicker,LOW,BRK-B,LOW,BRK-B\nDate", "daboo", "LOW,BRK-B"),
        ("Ticker,AAA,AAA,AAA,^MXX,^MXX,^MXX\nPrice,Open,Close,Volume,Open,Close,Volume\nDate",
         "doavobv", "AAA,^MXX"),
        (",Adj Close,Adj Close,Close,Close\n,AAA,BBB,AAA,BBB\nDate", "daboo", "AAA,BBB"),
        (",AAA US,,BBB US\n,Last Price,Volume,Last Price,Volume\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME",
         "davbv", "AAA US,BBB US"),
        ("Date,Close_AAA,Close_BBB,Volume_AAA,Volume_BBB", "dabvv", "AAA,BBB"),
        ("Fecha,Cierre AAA,Volumen AAA,Cierre BBB,Volumen BBB", "davbv", "AAA,BBB"),
        ("Start Date,1/1/2024\n\n,AAA US,BBB US\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST", "dab",
         "AAA US PX_LAST,BBB US PX_LAST"),
        # These are no exports.
        ("Date,LOW,OPEN", "dab", "LOW,OPEN"),
        ("Date,High Yield,Low Volatility", "dab", "High Yield,Low Volatility"),
        ("Fecha,Cierre,Tipo de cambio", "dab", "Cierre,Tipo de cambio"),
        ("Fecha,Precio oro,Precio plata", "dab", "Precio oro,Precio plata"),
    ],
)  # fmt: skip
def test_each_ticker_keeps_its_name(given, header, columns, names):
    prices = read_prices(given(table(header, columns)))
    assert ",".join(prices.names) == names
    assert [prices.frame[name].tolist() for name in prices.names] == [A, B]


@pytest.mark.parametrize("header", ["Date,Ticker,Open,Close,Volume", "Fecha,Emisora,Apertura,Cierre,Volumen"])
def test_tickers_one_below_another(given, header):
    rows = [header.split(",")]
    for name, closes in (("AAA", A), ("BBB", B)):
        rows += [[day, name, 1.5, close, 1000] for day, close in zip(DAYS, closes, strict=True)]
    prices = read_prices(given(rows))
    assert prices.frame.to_dict("list") == {"AAA": A, "BBB": B}


def test_a_dividend_on_a_row_of_its_own_is_skipped(given):
    rows = table("Date,Open,High,Low,Close*,Adj Close**,Volume", "dooooav")
    rows.insert(3, [DAYS[2], "0.24 Dividend", *[None] * 5])
    assert read_prices(given(rows)).frame["Adj Close**"].tolist() == A


def test_another_price_of_the_day_can_be_asked_for(filed):
    rows = table("Date,Open,High,Low,Close,Volume", "dbooav")
    prices = read_prices(Grid(rows))
    assert [find_series(prices, wanted) for wanted in ("open", "4", "1")] == ["Open", "Close", "Close"]
    assert udfs.PRICE_RETURNS(rows, "simple", "Open")[1][1] == pytest.approx(B[1] / B[0] - 1)
    assert read_prices(filed(rows, columns="Open")).frame["Open"].tolist() == B


def test_a_fault_in_a_pasted_export_is_cited_by_its_own_row():
    rows = table("Price,Close,Close,Open,Open\nTicker,AAA,BBB,AAA,BBB\nDate", "daboo")
    rows[4][3] = "#REF!"
    assert read_prices(Grid(rows)).frame["AAA"].tolist() == A
    rows[5][2] = "#REF!"
    with pytest.raises(InputError, match=r'row 6, column "BBB".*#REF!'):
        read_prices(Grid(rows))


@pytest.mark.parametrize(
    ("name", "close", "arguments"),
    [
        ("yahoo_MXX.csv", "Adj Close", {}),
        ("investing_sp500_es.csv", "Último", {"decimal": ",", "thousands": "."}),
    ],
)
def test_published_exports(shared_data, name, close, arguments):
    path = shared_data / "raw" / name
    expected = pd.read_csv(path, **arguments)[close].dropna()
    prices = read_prices(load(path).grid)
    assert prices.names == (close,)
    np.testing.assert_allclose(np.sort(prices.frame[close]), np.sort(expected), rtol=1e-13)


RATES = [[5.01, 5.1, 5.25], [5.04, 5.14, 5.3], [5.02, 5.11, 5.27]]


def long_curve(header, terms, *labels):
    cells = zip(DAYS, RATES, strict=False)
    body = [[day, *labels, *pair] for day, rates in cells for pair in zip(terms, rates, strict=True)]
    return [header.split(","), *body]


@pytest.mark.parametrize(
    ("rows", "terms"),
    [
        (long_curve("Fecha,Plazo (DIAS),Tasas (%)", [90, 360, 720]), ["90 days", "360 days", "720 days"]),
        (long_curve("Date,Curve,Tenor,Rate", ["3M", "1Y", "2Y"], "SOV"), ["3M", "1Y", "2Y"]),
        (long_curve("Date,Years,Yield", [0.25, 1, 2.5]), ["0.25 years", "1 years", "2.5 years"]),
        (long_curve("Fecha,Plazo,Tasa", [0.25, 1, 2.5]), ["0.25", "1", "2.5"]),
        (long_curve("date,x,y", [3, 12, 24]), ["3", "12", "24"]),
        (long_curve("date,series,value", ["DGS3MO", "DGS1", "DGS2"]), ["3M", "1Y", "2Y"]),
        ([row[::-1] for row in long_curve("Fecha,Meses,Tasa", [3, 12, 24])],
         ["3 months", "12 months", "24 months"]),
    ],
)  # fmt: skip
@pytest.mark.parametrize("read", [read_history, read_any_curve, read_short_rates])
def test_a_curve_in_long_form(given, read, rows, terms):
    quotes = read(given(rows))
    assert [term.given for term in quotes.maturities.terms] == terms
    assert quotes.rates.tolist() == RATES
    assert list(quotes.dates) == DAYS[:3]


def test_several_long_curves_name_the_way_to_choose_one(filed):
    rows = long_curve("Fecha,Tipo de Curva,Plazo (DIAS),Tasas (%)", [90, 360, 720], "CCPSS")
    rows += [[day, "CSBCRD", term + 1, 9.5] for day, _, term, _ in rows[1:]]
    with pytest.raises(InputError, match='--where "Tipo de Curva=CCPSS"'):
        read_history(filed(rows))
    quotes = read_history(filed(rows, columns="1,3,4", where="Tipo de Curva=CCPSS", as_of="2024-01-16"))
    assert quotes.rates.tolist() == RATES[:2]


def test_a_long_curve_with_two_rates_or_a_repeat_is_refused_until_settled(filed):
    rows = long_curve("Date,Tenor,Bid", ["3M", "1Y", "2Y"])
    both = [[*row, 9.5 if at else "Ask"] for at, row in enumerate(rows)]
    with pytest.raises(InputError, match='--columns "Ask"'):
        read_history(filed(both))
    assert read_history(filed(both, columns="Bid")).rates.tolist() == RATES
    rows.append([*rows[1][:2], 9.5])
    with pytest.raises(InputError, match=r"line 11.*also in line 2.*--repeated-dates"):
        read_history(filed(rows))
    assert read_history(filed(rows, repeated_dates="first")).rates.tolist() == RATES


def wide_curve(header, *extra):
    top = [line.split(",") for line in header.splitlines()]
    return [*top, *([day, *rates, *extra] for day, rates in zip(DAYS, RATES, strict=False))]


@pytest.mark.parametrize(
    ("header", "terms"),
    [
        (",Spot curve\nMaturity\nyears:,0.5,1,2\nRefresh,Refresh,Refresh,Refresh", ["0.5", "1", "2"]),
        (
            "Series Description,Yield at 3-month,Yield at 1-year,Yield at 10-year\n"
            "Unit:,Percent,Percent,Percent\n"
            "Multiplier:,1,1,1\nTime Period,RIFLGFCM03_N.B,RIFLGFCY01_N.B,RIFLGFCY10_N.B",
            ["3M", "1Y", "10Y"],
        ),
        ("observation_date,DGS1MO,DGS1,DGS10", ["1M", "1Y", "10Y"]),
    ],
)  # fmt: skip
def test_a_central_banks_header(filed, header, terms):
    quotes = read_any_curve(filed(wide_curve(header)))
    assert [term.given for term in quotes.maturities.terms] == terms
    assert quotes.rates.tolist() == RATES


def test_headers_that_are_no_maturity_are_named_with_the_remedy(filed):
    rows = wide_curve("Date,SVENY01,SVENY02,SVENY05,BETA1,TAU1", -1.5, 3.0)
    with pytest.raises(InputError, match=r'"BETA1".*"TAU1".*--columns "SVENY01, SVENY02, SVENY05"'):
        read_any_curve(filed(rows))
    assert read_any_curve(filed(rows, columns="SVENY01, SVENY02, SVENY05")).rates.tolist() == RATES
    rows = wide_curve("Fecha,SF43936,SF43939,SF43942")
    with pytest.raises(InputError, match='--columns "3M=SF43936, 1Y=…"'):
        read_any_curve(filed(rows))
    assert read_any_curve(filed(rows, columns="3M=SF43936, 1Y=3, 2Y=4")).rates.tolist() == RATES
