"""Slips in credit data and balance sheets: each remedy is followed, and real data draws no refusal."""

from dataclasses import replace
from datetime import datetime

import duckdb
import numpy as np
import pandas as pd
import pytest

from benchmarks.screening import Tally, credit_tables, measure
from engine.credit.segmentation.sample import simulated_loans
from engine.errors import InputError
from engine.text import is_caution
from tests.xladdin.functions.credit.tables import frame, notes, rows_of
from xladdin import udfs
from xladdin.functions.credit.arguments import small_book
from xladdin.reading.credit_history import read_history
from xladdin.reading.files import FileOptions
from xladdin.reading.grid import as_grid
from xladdin.reading.loans import Wanted, open_file
from xladdin.registry import functions

LOANS = pd.concat(simulated_loans(1500, 5), ignore_index=True).query("product != 'mortgage'")
LOANS = LOANS[["account", "date", "product", "balance", "default", "score"]].astype({"product": str})
BOOK = pd.DataFrame(small_book()[1:], columns=small_book()[0])


def cautions(read):
    return " ".join(note.en for note in read.notes if is_caution(note))


def opened(path, loans, **options):
    """The cautions on a loan file, and how many scores it has."""
    if path.suffix == ".csv":
        loans.to_csv(path, index=False)
    else:
        duckdb.from_df(loans).write_parquet(str(path))
    with open_file(path, Wanted(), FileOptions(**options)) as (book, _):
        return cautions(book), book.connection.execute("SELECT count(p0) FROM loans").fetchall()[0][0]


@pytest.mark.parametrize("header", ["account", "Cliente"])
def test_a_total_of_recoveries_is_found_by_its_name_in_any_column(header):
    rows = [[header, "ead", "recovery"], ["a", 1000, 200], ["b", 500, 300], ["Total", 1500, 500]]
    with pytest.raises(ValueError, match="row 4: 1500 is the sum of 2 other rows; leave that row out"):
        udfs.SEGMENT_LGD(rows)
    assert frame(udfs.SEGMENT_LGD(rows[:-1]))["ead"].tolist() == [1500]


def test_a_grade_or_a_product_is_no_summary():
    names = ["Baja", "Alta", "Media", "Tarjeta Total", "Tarjeta Total"]
    rows = [[name, ead, 50] for name, ead in zip(names, (100, 300, 200, 400, 600), strict=True)]
    assert "Caution" not in notes(udfs.SEGMENT_LGD([["product", "ead", "recovery"], *rows]))


@pytest.mark.parametrize("number", [4111111111111100.0, "4111111111111110", "4,11111E+15"])
def test_rounded_account_numbers_do_not_merge_loans(number):
    def table(accounts, header="account"):
        return [
            [header, "ead", "recovery"],
            *map(list, zip(accounts, [1000] * 3, (200, 300, 100), strict=True)),
        ]

    with pytest.raises(ValueError, match=r"row 3: long account numbers were rounded.* as text"):
        udfs.SEGMENT_LGD(table([number] * 3))
    whole = [f"411111111111110{last}" for last in range(3)]
    assert frame(udfs.SEGMENT_LGD(table(whole)))["lgd"].tolist() == pytest.approx([0.8])
    assert frame(udfs.SEGMENT_LGD(table([number] * 3, "account (verified)")))["lgd"].tolist() == [0.4]


@pytest.mark.parametrize("name", ["loans.csv", "loans.parquet"])
@pytest.mark.parametrize("code", [-999, 999])
def test_a_code_in_a_file_is_cleared_by_the_flag_that_the_refusal_gives(tmp_path, name, code):
    coded = LOANS.fillna({"score": code})
    with pytest.raises(InputError, match=f'"score": {code} looks like a code') as refusal:
        opened(tmp_path / name, coded)
    word = refusal.value.text.en.split("--missing=")[1].split(". If")[0]
    assert opened(tmp_path / name, coded, missing=(word,)) == ("", LOANS["score"].count())


def test_verified_lifts_a_files_refusal_for_that_column_only(tmp_path):
    flipped, path = LOANS.assign(default=1 - LOANS["default"]), tmp_path / "loans.csv"
    with pytest.raises(InputError, match="as if 1 meant a good loan"):
        opened(path, flipped, verified=("score",))
    assert "kept, because the header says (verified)" in opened(path, flipped, verified=("default",))[0]


def test_rules_carry_a_marks_caution_but_not_the_mark():
    draws = np.random.default_rng(1)
    score = np.append(draws.normal(600, 60, 900).round(), [-999] * 100)
    rows = np.c_[draws.random(1000) < np.where(score < 600, 0.3, 0.05), score].tolist()
    rules = udfs.SEGMENT_RULES([["default", "score (verified)"], *rows])
    assert set(frame(rules)["predictor"]) == {"", "score"}
    assert "code for" in notes(rules)
    assert "code for" in notes(udfs.SEGMENT_APPLY([["score"], [500], [700]], rules))


@pytest.mark.parametrize(
    "name", ["IEL_VAR_TYPED", "IEL_COPULA_TYPED", "IEL_INDEX", "RAL_ACCOUNTS", "CREDIT_BOOK"]
)
def test_the_examples_draw_no_caution(name):
    function = functions()[name]
    assert not cautions(function.call(list(function.example())))


LAST = LOANS["date"] == LOANS["date"].max()


@pytest.mark.parametrize(
    ("loans", "says"),
    [
        (LOANS.assign(default=LOANS["default"].mask(LAST, 0)), "2025-12: no row is in default"),
        (LOANS.assign(balance=LOANS["balance"].mask(LAST, LOANS["balance"] * 1000)), "change of unit"),
        (pd.concat([LOANS, LOANS[LAST].assign(date=datetime(2026, 1, 31))]), "pasted twice"),
        (LOANS.assign(default=LOANS["default"] ^ (LOANS["product"] == LOANS["product"].min())), "good loan"),
        (LOANS.assign(account=[f"{each}000000000" for each in LOANS["account"]]), "were rounded"),
    ],
)
def test_doubts_about_a_loan_file(tmp_path, loans, says):
    assert says in opened(tmp_path / "loans.csv", loans.astype({"default": int}))[0]


@pytest.mark.parametrize(
    ("loans", "says"),
    [
        (LOANS.assign(date=[f"{day.year}-01-{day.month:02}" for day in LOANS["date"]]), "month seem swapped"),
        (LOANS.assign(account="4.11111E+15"), "rounded; import the numbers again as text"),
        (
            LOANS.assign(product=LOANS["product"].mask(LOANS.index % 9 == 0, "Total")),
            "seems to be a total of",
        ),
        (LOANS.assign(recovery=LOANS["balance"], balance=LOANS["default"] * 10.0), "recovery seem swapped"),
    ],
)
def test_slips_in_a_loan_file(tmp_path, loans, says):
    with pytest.raises(InputError, match=says):
        opened(tmp_path / "loans.csv", loans)


def history(table):
    return read_history(as_grid(rows_of(table)))


def test_a_header_that_says_percent_is_believed_only_if_the_values_agree():
    for factor in (1, 100):
        given = BOOK.assign(default_rate=BOOK["default_rate"] * factor).rename(
            columns={"default_rate": "PD (%)"}
        )
        read = history(given)
        assert read.values["default_rate"] == pytest.approx(history(BOOK).values["default_rate"])
        assert not cautions(read)


def test_a_crisis_in_every_bucket_is_computed():
    calm = BOOK.assign(default_rate=np.random.default_rng(0).lognormal(-4, 0.1, len(BOOK)))
    calm.loc[calm["date"] == calm["date"][70], "default_rate"] *= 10
    assert "and back" in cautions(history(calm))


def test_round_exposures_that_happen_to_add_up_are_no_total():
    own = BOOK[BOOK["product"] == "I"]
    growth = np.repeat(1.01 ** np.arange(24), 3)
    assert not cautions(history(own.assign(exposure=np.tile([100, 200, 300], 24) * growth)))


def test_a_history_repeats_the_cautions_that_came_with_it():
    given = BOOK.assign(notes=["Caution: the flag.", *[""] * (len(BOOK) - 1)])
    assert cautions(history(given)) == "Caution: the flag."


def test_a_subtotal_with_a_code_of_its_own():
    rows = [
        ["1101", "Caja", 30],
        ["1102", "Bancos", 45],
        ["1199", "Total disponible", 75],
        ["2101", "Vista", 300],
    ]
    with pytest.raises(ValueError, match="row 4: account 1199 is the sum of the others under 11"):
        udfs.IEL_INDEX([["code", "name", "balance"], *rows])
    assert dict(udfs.IEL_INDEX([["code", "name", "balance"], *rows[:2], rows[3]]))["first_line"] == 0.25


def test_a_mistyped_account_in_a_real_balance_sheet(shared_data):
    sheet = pd.read_csv(shared_data / "liquidity" / "ecuador_banks_balance_2025-09.csv", dtype={"code": str})
    sheet = sheet[["code", "BP PICHINCHA"]].set_axis(["code", "balance"], axis=1).dropna()
    sheet.loc[sheet["code"] == "2101", "balance"] *= 1.5
    assert "account 2101 is" in dict(udfs.IEL_INDEX(rows_of(sheet)))["notes"]


def test_pd_and_lgd_in_each_others_place():
    assert "seem swapped" in cautions(functions()["IRB_CAPITAL"].call([0.45, 0.01, "other"]))
    assert not cautions(functions()["IRB_CAPITAL"].call([0.01, 0.45, "other"]))


def test_real_credit_data_is_never_refused(shared_data):
    tally = Tally()
    for table in credit_tables(shared_data):
        if table.kind != "Trial balances" or table.name in ("BP PICHINCHA", "BP CAPITAL"):
            measure(
                replace(table, frame=table.frame.head(3000)) if table.name == "Taiwan" else table,
                tally,
                windows=False,
            )
    assert tally.read[True] > 25
    assert not tally.refused[True]


def test_a_date_with_no_default_is_doubted_only_among_many_accounts():
    one = BOOK[(BOOK["product"] == "A") & (BOOK["bucket"] == "S1")].copy()
    one.loc[one.index[10], "default_rate"] = 0
    assert "to zero" in cautions(history(one))
    assert not cautions(history(one.assign(accounts=40)))


def test_a_tenfold_rate_in_a_bucket_that_swings_widely():
    given = BOOK.assign(default_rate=BOOK["default_rate"].mask(BOOK.index == 46, BOOK["default_rate"] * 10))
    assert "and back" in cautions(history(given))
