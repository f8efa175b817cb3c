from datetime import datetime

import pandas as pd
import pytest

from engine.errors import InputError
from xladdin.reading.grid import as_grid
from xladdin.reading.records import Field, read_records

LEDGER = [Field("code", "text", ("código", "cuenta")), Field("balance", "number", ("saldo",))]
HISTORY = [
    Field("date", "period"),
    Field("bank", "text", required=False),
    Field("accounts", aliases=("cuentas",)),
    Field("defaults"),
]
ROWS = [[2101.0, 5.5], [11, 7]]


BANK_AND_FIGURE = [Field("bank", "text"), Field("x")]


def records(rows, fields):
    return read_records(as_grid(rows), fields)


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["code", "balance"], *ROWS],
        [[" SALDO ", "CODIGO"], *(row[::-1] for row in ROWS)],
        [["CÓDIGO", "CUENTA", "Saldo"], ["2101", "Vista", 5.5], [None, "PASIVOS", None], ["11", "Caja", 7]],
        [["Code", "BP PICHINCHA"], *ROWS],
        [["series_1", "series_2"], *ROWS],
    ],
)
def test_columns_by_name_or_position(rows):
    assert records(rows, LEDGER).frame.to_dict("list") == {"code": ["2101", "11"], "balance": [5.5, 7.0]}


def test_what_is_left_out_is_noted():
    result = records([["code", "memo", "balance"], [1, "x", 2], [None] * 3, [3, "#N/A", 4]], LEDGER)
    assert [note.en for note in result.notes] == [
        "Left out, because it is not needed: memo.",
        "Skipped 1 row with no values (row 3).",
    ]
    assert result.place(1).en == "row 4"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (1981, datetime(1981, 12, 31)),
        (45382, datetime(2024, 3, 31)),
        ("Mar24", datetime(2024, 3, 31)),
        (3, 3),
    ],
)
def test_periods(cell, expected):
    frame = records([["Año", "Cuentas", "defaults"], [cell, 10, 1], [cell, 20, 2]], HISTORY).frame
    assert frame["date"].tolist() == [expected] * 2
    assert "bank" not in frame


def test_the_only_dates_need_no_known_name():
    rows = [["memo", "cierre", "accounts", "defaults"], ["x", datetime(2024, 3, 31), 10, 1]]
    assert records(rows, HISTORY).frame["date"].tolist() == [datetime(2024, 3, 31)]


def test_an_optional_column_is_found_by_position():
    assert records([[1981, "=1+1", 10, 1]], HISTORY).frame["bank"].tolist() == ["=1+1"]


def test_blanks_where_allowed():
    fields = [Field("amount"), Field("rate", blanks=True), Field("due", "date", blanks=True)]
    frame = records([["amount", "rate", "due"], [1, None, None], [2, 0.1, 45382]], fields).frame
    assert frame.isna().to_numpy().tolist() == [[False, True, True], [False] * 3]
    assert frame["due"][1] == pd.Timestamp("2024-03-31")


@pytest.mark.parametrize(
    ("rows", "fields", "message"),
    [
        ([["code", "a", "b"], [1, 2, 3]], LEDGER, '"balance" is missing.*header has: code, a, b'),
        ([["year", "x", "y"], [1981, 2, 3]], HISTORY, '"accounts" is missing'),
        ([["code", "saldo", "Saldo"], [1, 2, 3]], LEDGER, "more than one"),
        ([[1, 2, 3]], LEDGER, "add a header row with: code, balance"),
        ([*ROWS, [None, 3]], LEDGER, "row 3, column 1.*blank"),
        ([*ROWS, [-2146826246, 3]], LEDGER, "row 3.*#N/A"),
        ([*ROWS, ["#N/A", None]], LEDGER, "row 3.*#N/A"),
        ([*ROWS, [5, "x"]], LEDGER, "row 3, column 2"),
        ([[1981, 10, 1], [1982, None, 1]], HISTORY, "row 2.*never read as zero"),
        ([["code", "balance"]], LEDGER, "no numbers"),
    ],
)
def test_refusals(rows, fields, message):
    with pytest.raises(InputError, match=message):
        records(rows, fields)


def test_spellings_of_one_name_are_one_name():
    banks = ["Pacífico", "PACIFICO", "Paci\u0301fico", "A+", "A-"]
    records = read_records(as_grid([["bank", "x"], *([bank, 1] for bank in banks)]), BANK_AND_FIGURE)
    assert records.frame["bank"].tolist() == ["Pacífico"] * 3 + ["A+", "A-"]
    assert '"PACIFICO" = "Pacífico"' in records.notes[0].en


@pytest.mark.parametrize(
    "rows",
    [
        [["bank", 45322, "2024-02-29"], [11, 1, 2], [21, 3, None]],
        [["date", 11, 21], [45322, 1, 3], [45351, 2]],
    ],
)
def test_a_cross_table_is_read_as_records(rows):
    frame = read_records(as_grid(rows), [Field("date", "date"), *BANK_AND_FIGURE]).frame
    read = {(day.month, bank, x) for day, bank, x in frame.itertuples(index=False)}
    assert read == {(1, "11", 1), (2, "11", 2), (1, "21", 3)}
