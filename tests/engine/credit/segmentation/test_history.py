"""Equations 1 to 4 of Díaz and Ramírez, against loops that follow each account."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from engine.credit.segmentation.book import month_end
from engine.credit.segmentation.history import bucket_history
from engine.credit.segmentation.recoveries import Workout
from engine.credit.segmentation.rules import Condition, Node, Rules
from engine.errors import InputError
from engine.stats.montecarlo import generator
from xladdin.reading.grid import as_grid
from xladdin.reading.loans import Wanted, open_grid

FIRST, MONTHS = 12 * 2023, 14
TREE = Node(
    None,
    0,
    0,
    children=(
        Node(Condition("score", (6.0, np.inf), fallback=True), 0, 0, "high"),
        Node(Condition("score", missing=True), 0, 0, "unknown"),
        Node(Condition("score", (-np.inf, 3.0)), 0, 0, "low"),
        Node(Condition("score", (3.0, 6.0)), 0, 0, "middle"),
    ),
)
RULES = Rules({"cards": TREE, "cars": TREE})


def unruly_loans(seed):
    """Accounts that skip months, cure, default again and change their score."""
    draws, rows = generator(seed), []
    for account in range(300):
        in_default = draws.random() < 0.2
        for month in range(FIRST, FIRST + MONTHS):
            in_default ^= draws.random() < 0.2
            if draws.random() < 0.85:
                row = {"account": account, "month": month, "product": ("cards", "cars")[account % 2]}
                row |= {"default": int(in_default), "balance": draws.uniform(50, 150)}
                row |= {"recovery": draws.choice([0, 0, 9.0]), "cost": draws.choice([0, 0, 0, 2.0])}
                rows.append(row | {"score": None if draws.random() < 0.2 else int(draws.integers(10))})
    return rows


def history_of(rows, workout, window, current_exposure=False):
    header = ["account", "product", "default", "balance", "recovery", "cost", "score"]
    cells = [[f"{month_end(row['month'])}", *map(row.get, header)] for row in rows]
    with open_grid(as_grid([["date", *header], *cells]), Wanted(rules=RULES)) as (book, _):
        history = bucket_history(book, RULES, workout, window, current_exposure)
    return history.frame, " ".join(note.en for note in (*book.notes, *history.notes))


def bucket_of(row):
    if row["default"] or row["score"] is None:
        return "defaulted" if row["default"] else "unknown"
    return "low" if row["score"] <= 3 else "middle" if row["score"] <= 6 else "high"


def slow_history(rows, workout, window):
    accounts, members, cohorts = defaultdict(list), defaultdict(list), defaultdict(lambda: np.zeros(2))
    for row in rows:
        accounts[row["account"]].append(row)
    for own in accounts.values():
        for index, row in enumerate(own):
            ahead = [each for each in own[index:] if each["month"] <= row["month"] + window]
            ead = next((each["balance"] for each in ahead if each["default"]), None)
            members[row["month"], row["product"], bucket_of(row)].append((row["balance"], ead))
            if index and row["default"] and not own[index - 1]["default"]:
                cohorts[row["month"], row["product"]] += [recovered(own[index:], workout), row["balance"]]
    table = []
    for (month, product, bucket), seen in members.items():
        failed = np.array([pair for pair in seen if pair[1] is not None]).reshape(-1, 2)
        ccf = failed[:, 1].sum() / failed[:, 0].sum() if len(failed) else np.nan
        regained, lost = cohorts[month, product]
        complete = lost and month + workout.months < FIRST + MONTHS
        lgd = np.clip(1 - regained / lost, 0, 1) if complete else np.nan
        exposure = sum(balance for balance, _ in seen)
        if month + window < FIRST + MONTHS:
            table.append(
                [month_end(month), product, bucket, exposure, len(failed) / len(seen), ccf, lgd, len(seen)]
            )
    return table


def recovered(rows, workout):
    total = 0
    for row in rows[1:]:
        lag = row["month"] - rows[0]["month"]
        if lag <= workout.months:
            flow = (
                (1 - workout.cost_rate) * row["recovery"]
                - row["cost"]
                + (0 if row["default"] else row["balance"])
            )
            total += flow / (1 + workout.discount_rate) ** (lag / 12)
        if not row["default"]:
            break
    return total


@pytest.mark.parametrize(("seed", "window", "months"), [(0, 1, 2), (1, 4, 7), (2, 6, 3)])
def test_rates_ccf_and_lgd_match_the_loops(seed, window, months):
    rows, workout = unruly_loans(seed), Workout(0.15, 0.1, months)
    frame, _ = history_of(rows, workout, window)
    keys = ["date", "product", "bucket"]
    expected = pd.DataFrame(slow_history(rows, workout, window), columns=frame.columns)
    assert expected["lgd"].between(0.05, 0.95).sum() >= 30
    pd.testing.assert_frame_equal(
        frame.set_index(keys).sort_index(),
        expected.set_index(keys).sort_index(),
        check_dtype=False,
        rtol=1e-10,
    )


def test_a_month_that_was_cut_short_or_renumbered_is_pointed_out():
    rows = [row for row in unruly_loans(0) if row["month"] != FIRST + 5 or row["account"] < 150]
    assert "in 2023-06; check that the month is complete" in history_of(rows, Workout(months=0), 3)[1]
    rows = [
        row | {"account": f"{row['account']:0{1 + 5 * (row['month'] > FIRST + 6)}}"}
        for row in unruly_loans(0)
    ]
    assert "most of its accounts are gone in 2023-08" in history_of(rows, Workout(months=0), 3)[1]
    assert "Caution" not in history_of(unruly_loans(0), Workout(months=0), 3)[1]


def test_a_product_that_has_run_off_is_left_out_and_a_new_one_is_refused():
    rows = unruly_loans(0)
    frame, notes = history_of(
        [row for row in rows if row["product"] == "cards" or row["month"] < FIRST + 4], Workout(months=0), 3
    )
    assert set(frame.query("product == 'cars'")["bucket"]) == {"defaulted"}
    assert "cars, low: it has no accounts on 7 of 11 dates, nor at the end" in notes
    with pytest.raises(InputError, match=r"cars, .*no accounts on 8 of 11 dates; start later"):
        history_of(
            [row for row in rows if row["product"] == "cards" or row["month"] > FIRST + 7],
            Workout(months=0),
            3,
        )


def test_a_product_launched_after_the_last_whole_window_is_not_dropped_in_silence():
    rows = [row for row in unruly_loans(0) if row["product"] == "cards" or row["month"] > FIRST + 10]
    frame, notes = history_of(rows, Workout(months=0), 3)
    assert set(frame["product"]) == {"cards"}
    assert "Caution: cars: it has too few dates for a history" in notes


def test_accounts_that_cannot_be_followed_do_not_pass_for_a_book_without_defaults():
    rows = [row | {"account": number} for number, row in enumerate(unruly_loans(0))]
    with pytest.raises(InputError, match="No performing account goes on to default"):
        history_of(rows, Workout(months=0), 3)


@pytest.mark.parametrize("name", ["recovery", "cost"])
def test_flows_with_a_ledgers_negative_sign_are_refused(name):
    with pytest.raises(InputError, match=f"{name} adds up to less than 0"):
        history_of([row | {name: -row[name]} for row in unruly_loans(0)], Workout(months=3), 3)
