"""The values of the functions that rearrange and describe other functions' results."""

import hashlib
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError, LimitError
from engine.text import CAUTION, Text
from xladdin import journal, udfs

TABLE = [["source", "weight", "notes"], ["savings", 0.6, "Whole."], ["time", 0.4, "Caution: flat."]]
KEYS = [["var", 1.5], ["es", 2.5], ["notes", "Skipped 2."]]
WORDS = [["source", "time", "a plazo"], ["header", "weight", "peso"]]


def long_table():
    index = pd.MultiIndex.from_product(
        [["B", "A"], ["x", "y"], [0.99, 0.999]], names=["product", "model", "p"]
    )
    values = np.random.default_rng(0).random((8, 2))
    return pd.DataFrame(values, index, ["var", "es"]).reset_index().drop(index=5)


def test_a_pivot_is_that_of_pandas_in_the_order_of_the_rows():
    header, *rows = udfs.RISK_PIVOT(long_table(), "product,model", "p", "var,es")
    expected = long_table().pivot(index=["product", "model"], columns="p")
    assert header == ["product", "model", "var_0.99", "es_0.99", "var_0.999", "es_0.999"]
    assert [row[:2] for row in rows] == [["B", "x"], ["B", "y"], ["A", "x"], ["A", "y"]]
    for row in rows:
        wanted = expected.loc[tuple(row[:2])][[("var", 0.99), ("es", 0.99), ("var", 0.999), ("es", 0.999)]]
        assert row[2:] == ["" if np.isnan(each) else each for each in wanted]
    with pytest.raises(InputError, match=r'More than one row has "B, 0\.99"'):
        udfs.RISK_PIVOT(long_table(), "product", "p", "var")


def test_a_join_matches_rows_by_name_and_numbers_each_result_by_its_position():
    other = [["name", "var", "es"], ["sight", 9.0, 9.5], ["time", 1.0, 2.0]]
    assert udfs.RISK_JOIN(TABLE, other, None, TABLE) == [
        ["source", "weight_1", "var_2", "es_2", "weight_4"],
        ["savings", 0.6, "", "", 0.6],
        ["time", 0.4, 1.0, 2.0, 0.4],
    ]
    with pytest.raises(InputError, match='More than one row has "time"'):
        udfs.RISK_JOIN(TABLE, [*other, other[2]])


def test_picking_columns_and_keys():
    assert udfs.RISK_PICK(TABLE, "weight,source", 3) == [[0.6, "savings"], [0.4, "time"], ["", ""]]
    assert udfs.RISK_PICK(TABLE, "source", 3, "repeat", WORDS) == [["savings"], ["a plazo"], ["a plazo"]]
    assert udfs.RISK_PICK(KEYS, "es,var") == [[2.5], [1.5]]
    with pytest.raises(LimitError, match="2 rows"):
        udfs.RISK_PICK(TABLE, "source", 1)
    with pytest.raises(InputError, match='no "share"'):
        udfs.RISK_PICK(TABLE, "share")


def test_padding_keeps_every_cell_and_translates_the_labels():
    assert udfs.RISK_PAD([row[:2] for row in TABLE], 4, 3, WORDS) == [
        ["source", "peso", ""],
        ["savings", 0.6, ""],
        ["a plazo", 0.4, ""],
        ["", "", ""],
    ]
    with pytest.raises(LimitError, match="3 columns"):
        udfs.RISK_PAD(TABLE, 3, 2)


def test_the_notes_of_each_shape_of_result_with_cautions_first():
    assert udfs.RISK_NOTES(TABLE, WORDS) == "a plazo: Caution: flat. Whole."
    assert udfs.RISK_NOTES(KEYS) == "Skipped 2."
    assert udfs.RISK_NOTES([["Repaired.", "a", "b"], ["a", 1, 0], ["b", 0, 1]]) == "Repaired."
    assert udfs.RISK_NOTES([row[:2] for row in TABLE]) == ""


def test_a_fingerprint_is_the_hash_of_the_cells_as_stored_templates_hold_it():
    # 45351 is Excel's serial number for 29 February 2024. Stored fingerprints have at least five parts.
    text = "'a'\x1f0.3\x1e45351\x1d2\x1d\x1d\x1d"
    cells = [["a", 0.1 + 0.2], [datetime(2024, 2, 29), None], [None, None]]
    assert udfs.RISK_FINGERPRINT(cells, 2) == "fp-" + hashlib.sha256(text.encode()).hexdigest()[:16]


def test_errors_are_listed_before_cautions_and_notes_with_the_latest_first():
    journal.forget()
    assert udfs.RISK_ERRORS()[1][0] == "none"
    journal.record("error", "NS_FIT", "A1", [Text("First.", "")])
    journal.record("note", "IEL_VAR", "A2", [CAUTION + Text("odd.", "")])
    journal.record("error", "NS_FIT", "A3", [Text("Second.", "")])
    journal.record("note", "IEL_VAR", "A4", [Text("Skipped.", "")])
    rows = [row[:4] for row in udfs.RISK_ERRORS()[1:]]
    journal.forget()
    assert rows == [
        ["error", "NS_FIT", "A3", "Second."],
        ["error", "NS_FIT", "A1", "First."],
        ["note", "IEL_VAR", "A2", "Caution: odd."],
        ["note", "IEL_VAR", "A4", "Skipped."],
    ]
