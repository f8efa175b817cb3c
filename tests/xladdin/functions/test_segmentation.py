import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.credit.segmentation.sample import simulated_loans
from engine.errors import InputError
from engine.stats.montecarlo import generator
from xladdin import udfs
from xladdin.registry import functions


def cells(frame):
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def frame_of(table):
    return pd.DataFrame(table[1:], columns=table[0])


def loan_rows(account, states, balances, recoveries=None):
    """`states` has a letter a month: performing, default, or a space for no row."""
    return [
        [
            account,
            f"2024-{month + 1:02}",
            balances[month],
            int(state == "d"),
            (recoveries or {}).get(month, 0),
            0,
        ]
        for month, state in enumerate(states)
        if state != " "
    ]


HEADER = ["account", "date", "balance", "default", "recovery", "cost"]
LOANS = [
    HEADER,
    *loan_rows("stays", "pppppp", [100] * 6),
    *loan_rows("closes", "p", [40]),
    *loan_rows("fails", "ppd d", [100, 120, 150, 0, 90], {4: 60}),
    *loan_rows("cures", "pdpdd", [200, 210, 180, 190, 190], {2: 30}),
    *loan_rows("inherited", "dddddd", [70] * 6, {1: 70}),
]
ONE_BUCKET = udfs.SEGMENT_RULES([["default"], [0], [1]])


def test_a_book_small_enough_to_follow_by_hand():
    history = frame_of(udfs.SEGMENT_HISTORY(LOANS, ONE_BUCKET, 2, 1.01**12 - 1, 0.1, False, 2))
    performing, defaulted = (history[history["bucket"] == name] for name in ("S1", "defaulted"))
    assert [f"{day:%m-%d}" for day in performing["date"]] == ["01-31", "02-29", "03-31", "04-30"]
    assert list(performing["exposure"]) == [440, 220, 280, 100]
    assert list(performing["accounts"]) == [4, 2, 2, 1]
    assert list(performing["default_rate"]) == pytest.approx([2 / 4, 1 / 2, 1 / 2, 0])
    assert list(performing["ccf"]) == pytest.approx([(150 + 210) / (100 + 200), 150 / 120, 190 / 180, ""])
    cure, workout = (0.9 * 30 + 180) / 1.01 / 210, 0.9 * 60 / 1.01**2 / 150
    assert list(performing["lgd"]) == pytest.approx(["", 1 - cure, 1 - workout, 1])
    assert list(defaulted["exposure"]) == [70, 280, 220, 260]
    assert set(defaulted["default_rate"]) == set(defaulted["ccf"]) == {1}


def test_the_last_date_can_carry_the_current_exposure():
    history = frame_of(udfs.SEGMENT_HISTORY(LOANS, ONE_BUCKET, 2, 0, 0, True, 0))
    assert list(history["exposure"][-2:]) == [100, 70]
    assert "lgd" not in history


def test_the_history_matches_a_loop_over_accounts_and_feeds_capital():
    loans = pd.concat(simulated_loans(2_500, 12), ignore_index=True)
    table = cells(loans)
    rules = udfs.SEGMENT_RULES(table, None, 2, 40, 0.05, 0.05, 6)
    result = udfs.SEGMENT_HISTORY(table, rules, 6, 0.1, 0, False, 6)
    loans["bucket"] = frame_of(udfs.SEGMENT_APPLY(table, rules))["bucket"]
    loans["ead"] = np.nan
    for ahead in range(6, -1, -1):
        later = loans.groupby("account")[["default", "balance"]].shift(-ahead)
        loans["ead"] = loans["ead"].mask(later["default"] == 1, later["balance"])
    groups = loans.groupby(["date", "product", "bucket"])
    history = frame_of(result)
    assert history["bucket"].nunique() > 3
    for row in history[history["exposure"] > 0].itertuples():
        own = groups.get_group((row.date, row.product, row.bucket))
        failed = own[own["ead"].notna()]
        ccf = failed["ead"].sum() / failed["balance"].sum() if len(failed) else ""
        expected = [own["balance"].sum(), len(failed) / len(own), ccf]
        assert [row.exposure, row.default_rate, row.ccf] == pytest.approx(expected)
    assert udfs.SEGMENT_RULES([table[0], *table[:0:-1]], None, 2, 40, 0.05, 0.05, 6) == rules
    capital = frame_of(udfs.CREDIT_CAPITAL(result, "gaussian", 0.99, 5_000)).set_index("product")
    assert 0 < capital["expected_loss"]["total"] < capital["var"]["total"] < 1


def test_unseen_values_take_the_largest_branch_and_any_text_is_only_text():
    names = ["O'Higgins\"; DROP TABLE loans; --", "=1+1"]
    rows = [[names[row >= 300], int(row % 10 < (1, 6)[row >= 300])] for row in range(500)]
    rules = udfs.SEGMENT_RULES([['Región "año"', "Incumplimiento"], *rows])
    stored = frame_of(rules).set_index("accounts")["bucket"]
    applied = frame_of(
        udfs.SEGMENT_APPLY([["id", "REGION AÑO"], [1, names[1]], [2, names[0]], [3, "new"], [4, None]], rules)
    )
    assert list(applied["bucket"]) == [stored[200], stored[300], stored[300], stored[300]]
    assert list(applied["fallback"]) == [False, False, True, True]
    assert applied["notes"][0].startswith('Caution: "Región "año"" has, in 2 of 4 rows')
    assert list(applied["account"]) == ["1", "2", "3", "4"]
    unnamed = udfs.SEGMENT_APPLY(
        [["name", "REGION AÑO"], ["a", names[1]], ["b", None], [None] * 2, ["c", "x"]], rules
    )
    assert [row[0] for row in unnamed[1:]] == [2, 3, 5]


def test_a_predictor_in_another_unit_draws_a_caution():
    draws = generator(0)
    used, later = draws.random((2, 2_000)).round(2).tolist()
    rules = udfs.SEGMENT_RULES([["used", "default"], *([x, int(draws.random() < x / 2)] for x in used)])
    for size in (60, 2_000):
        assert not frame_of(udfs.SEGMENT_APPLY([["used"], *([x] for x in later[:size])], rules))["notes"][0]
    notes = frame_of(udfs.SEGMENT_APPLY([["used"], *([100 * x] for x in later)], rules))["notes"][0]
    assert notes.startswith("Caution") and "check the predictors' units" in notes


def test_a_split_on_few_defaults_says_so():
    rows = [[row // 200, int(row < 30)] for row in range(400)]
    assert "only 30 defaults" in frame_of(udfs.SEGMENT_RULES([["group", "default"], *rows]))["notes"][0]


def test_chaid_on_the_taiwan_cards(shared_data):
    cards = pd.read_csv(shared_data / "credit" / "taiwan_credit_card_default.csv")
    grown, held_out = cards[::2], cards[1::2]
    rules = udfs.SEGMENT_RULES(cells(grown))
    leaves = frame_of(rules).query("bucket != ''").set_index("bucket")
    assert set(frame_of(rules).query("parent == 1")["predictor"]) == {"PAY_0"}
    own = grown.groupby(frame_of(udfs.SEGMENT_APPLY(cells(grown), rules))["bucket"].to_numpy())["default"]
    assert own.size().to_dict() == leaves["accounts"].to_dict()
    assert own.sum().to_dict() == leaves["defaults"].to_dict()
    later = held_out.groupby(frame_of(udfs.SEGMENT_APPLY(cells(held_out), rules))["bucket"].to_numpy())
    assert later["default"].mean().corr(own.mean()) > 0.95


def test_lgd_on_the_lending_club_loans(shared_data):
    loans = pd.read_csv(shared_data / "credit" / "lending_club_loans_2000.csv")
    lost = loans[loans["loan_status"].str.contains("Charged Off")]
    assert len(lost) == 243
    # The file has no recovery dates, so the lag of a year is this test's assumption.
    table = pd.DataFrame(
        {
            "product": lost["term"],
            "ead": lost["funded_amnt"] - lost["total_rec_prncp"],
            "recovery": lost["recoveries"],
            "cost": lost["collection_recovery_fee"],
            "months": 12,
        }
    )
    sums = table.groupby("product").sum()
    expected = 1 - (sums["recovery"] - sums["cost"]) / 1.1 / sums["ead"]
    assert list(frame_of(udfs.SEGMENT_LGD(cells(table), 0.1))["lgd"]) == pytest.approx(list(expected))


def test_lgd_counts_a_loans_exposure_once_and_keeps_to_the_window():
    rows = [
        ["account", "asset_class", "default_date", "ead", "months", "recovery"],
        ["a", "other", "2020-01-15", 100, 12, 22],
        ["a", "other", "2020-01-15", 100, 30, 50],
        ["b", "mortgage", "2020-01-20", 300, 36, 133.1],
        ["c", "other", "2020-02-20", 10, 0, 12],
    ]
    table = frame_of(udfs.SEGMENT_LGD(rows, 0.1))
    assert list(table["lgd"]) == pytest.approx([1 - (20 + 100) / 400, 0])
    assert "after the recovery window" in table["notes"][0]
    assert "moved to that bound" in table["notes"][0]


def test_payments_without_an_account_column_draw_a_caution():
    rows = [["ead", "months", "recovery"], [100, 1, 10], [100, 2, 10], [250, 1, 30], [250, 5, 30]]
    assert "add the column account" in frame_of(udfs.SEGMENT_LGD(rows))["notes"][0]
    assert "Caution" not in frame_of(udfs.SEGMENT_LGD([rows[0], rows[1], rows[1], rows[3]]))["notes"][0]


def changed(row, column, value):
    rows = [list(each) for each in LOANS]
    rows[row][HEADER.index(column)] = value
    return rows


@pytest.mark.parametrize(
    ("loans", "words"),
    [
        (changed(2, "balance", None), 'row 3 .*"balance": the value is missing'),
        (changed(2, "balance", -2146826246), "row 3.*#N/A"),
        (changed(2, "default", 30), "row 3.*is not 0 or 1"),
        (changed(2, "date", "2024-01"), 'account "stays" has more than one row in 2024-01'),
        (changed(10, "recovery", None), "row 11.*blank on a row in default"),
        (changed(0, "account", "name"), 'the column "account" is missing'),
        ([row for row in LOANS if row[1] != "2024-03"], "no row is dated 2024-03"),
        (LOANS[:3], "needs 3 months of loans"),
        (LOANS, "no default is followed by 24 months"),
        ([[*row, "product" if row is HEADER else "cars"] for row in LOANS], "cars"),
    ],
)
def test_refusals_name_the_cause_and_the_place(loans, words):
    with pytest.raises(InputError, match=words):
        udfs.SEGMENT_HISTORY(loans, ONE_BUCKET, 2)


def test_the_figures_of_the_rules_follow_from_the_contingency_table():
    # Levels 0 and 1 default alike, so they merge. Three ordered levels form two groups in two ways.
    counts = {0.5: (200, 20), 1.5: (200, 22), 2.5: (100, 40)}
    rows = [[level, int(at < bad)] for level, (size, bad) in counts.items() for at in range(size)]
    rules = frame_of(udfs.SEGMENT_RULES([["x", "default"], *rows], None, 1))
    test = stats.chi2_contingency([[358, 42], [60, 40]], correction=False)
    assert [rules["chi_square"][0], rules["p_value"][0]] == pytest.approx(
        [test.statistic, 2 * test.pvalue], abs=0, rel=1e-9
    )
    assert rules[["node", "parent", "accounts", "defaults", "above", "up_to"]].to_numpy().tolist() == [
        [1, "", 500, 82, "", ""],
        [2, 1, 400, 42, "", 1.5],
        [3, 1, 100, 40, 1.5, ""],
    ]
    assert list(rules["default_rate"]) == [82 / 500, 42 / 400, 0.4]
    assert list(rules["fallback"]) == ["", True, False]
    spanish = functions()["SEGMENT_RULES"].call([[["x", "default"], *rows]], "es").cells
    assert [rules["rule"][1], frame_of(spanish)["rule"][1]] == ["x <= 1.5", "x <= 1,5"]


def test_lgd_reports_the_exposure_and_the_discounted_net_recovery():
    rows = [["ead", "recovery", "cost", "months"], [1000, 400, 40, 6], [500, 100, 10, 18]]
    row = frame_of(udfs.SEGMENT_LGD(rows, 0.21, 0.1)).iloc[0]
    recovered = (360 - 40) / 1.1 + (90 - 10) / 1.1**3
    assert [row["ead"], row["recovered"], row["lgd"]] == pytest.approx(
        [1500, recovered, 1 - recovered / 1500]
    )
