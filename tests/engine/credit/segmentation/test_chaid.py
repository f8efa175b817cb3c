import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.credit.segmentation.chaid import Counts, best_split, groupings
from engine.credit.segmentation.growing import Growth, grow_tree
from engine.credit.segmentation.predictors import Predictor, categorise
from engine.credit.segmentation.rules import Rules, describe
from engine.credit.segmentation.storage import from_records, to_records
from engine.errors import InputError
from engine.stats.montecarlo import generator


def counts(accounts, defaults, ordered, floating=False):
    return Counts(
        np.array(accounts), np.array(defaults), np.ones((len(accounts), 1), bool), ordered, floating
    )


def grow(frame, predictors, defaulted, stretches=0, **settings):
    categories = [categorise(each, frame[each.name]) for each in predictors]
    return grow_tree(
        categories, np.asarray(defaulted, bool), np.zeros(len(frame), int) + stretches, Growth(**settings)
    )


def rules_of(tree):
    return [describe(path).en for node, path in tree.walk() if node.bucket]


@pytest.mark.parametrize(("ordered", "floating"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("groups", [2, 3, 4])
def test_bonferroni_counts_every_grouping(ordered, floating, groups):
    found = set()
    for labels in product(range(groups), repeat=6):
        in_order = list(labels[: 6 - floating])
        if len(set(labels)) == groups and (not ordered or in_order == sorted(in_order)):
            found.add(
                frozenset(frozenset(i for i in range(6) if labels[i] == group) for group in range(groups))
            )
    assert groupings(6, groups, ordered, floating) == len(found)


def test_only_neighbours_merge_in_an_ordered_predictor_but_missing_joins_any():
    accounts, defaults = [1_000] * 4, [100, 300, 105, 290]
    assert best_split(counts(accounts, defaults, ordered=False), 0.05, 1).groups == ((0, 2), (1, 3))
    assert len(best_split(counts(accounts, defaults, ordered=True), 0.05, 1).groups) == 4
    split = best_split(counts(accounts, defaults, ordered=True, floating=True), 0.05, 1)
    assert split.groups == ((0,), (1, 3), (2,))
    test = stats.chi2_contingency([[100, 900], [590, 1_410], [105, 895]])
    assert split.chi_square == pytest.approx(test.statistic)
    assert split.log_p == pytest.approx(math.log(5 * test.pvalue))


def test_p_values_too_small_for_a_float_still_compare():
    split = best_split(counts([10**6] * 3, [10**4, 10**5, 2 * 10**5], ordered=True), 0.05, 1)
    assert split.log_p == pytest.approx(-split.chi_square / 2)  # exact on two degrees


def test_noise_is_seldom_split():
    draws, splits = generator(0), 0
    predictors = [Predictor("a", "continuous"), Predictor("b", "nominal"), Predictor("c", "ordinal")]
    for _ in range(200):
        frame = pd.DataFrame(
            {
                "a": draws.random(2_000),
                "b": draws.choice(list("pqrstuv"), 2_000),
                "c": draws.integers(6, size=2_000),
            }
        )
        splits += bool(grow(frame, predictors, draws.random(2_000) < 0.2, depth=1).children)
    assert splits <= 0.05 * 200


def test_a_planted_tree_is_found_and_survives_storage():
    draws, size = generator(1), 30_000
    frame = pd.DataFrame(
        {
            "arrears": np.where(draws.random(size) < 0.1, np.nan, draws.integers(4, size=size)),
            "grade": draws.choice(["low", "mid", "high"], size),
            "noise": draws.normal(size=size),
        }
    )
    chance = np.where(frame["arrears"] <= 1, np.where(frame["grade"] == "high", 0.15, 0.03), 0.5)
    predictors = [
        Predictor("noise", "continuous"),
        Predictor("grade", "ordinal", ("low", "rare", "mid", "high", "top")),
        Predictor("arrears", "ordinal"),
    ]
    tree = grow(frame, predictors, draws.random(size) < chance, significance=0.001)
    assert rules_of(tree) == [
        'arrears <= 1 and grade = "low" | "rare" | "mid"',
        'arrears <= 1 and grade = "high" | "top"',
        "(arrears > 1 or missing)",
    ]
    rules = Rules({"cards": tree})
    assert from_records(to_records(rules)) == rules


def test_a_rare_value_beside_a_usual_zero_gets_its_own_cuts():
    values = pd.Series(np.concatenate([np.zeros(9_500), generator(0).uniform(1, 100, 500)]))
    sizes = np.bincount(categorise(Predictor("overdue", "continuous"), values).codes)
    assert list(sizes) == [9_500] + [50] * 10


def test_a_bucket_must_be_large_enough_and_exist_throughout():
    frame = pd.DataFrame({"age": np.repeat([1, 2, 3], 1_000)})
    defaulted = np.arange(3_000) % 1_000 < np.repeat([500, 300, 50], 1_000)
    predictors, late = [Predictor("age", "ordinal")], np.arange(3_000) % 2
    assert len(grow(frame, predictors, defaulted, late).children) == 3
    assert rules_of(grow(frame, predictors, defaulted, late * (frame["age"].to_numpy() > 1))) == [
        "age <= 2",
        "age > 2",
    ]
    assert not grow(frame, predictors, defaulted, min_accounts=1_001).children


@pytest.mark.parametrize(
    ("row", "change", "words"),
    [
        (0, {"format_version": 2}, "format 2"),
        (1, {"up_to": 0.5}, "leave a gap"),
        (1, {"fallback": False}, "one fallback"),
        (2, {"bucket": "S1"}, "name of its own"),
        (2, {"parent": 3}, "incomplete or damaged"),
        (2, {"above": "x"}, "incomplete or damaged"),
        (0, {"parent": 1}, "incomplete or damaged"),
    ],
)
def test_edited_rules_that_no_longer_cover_every_account_are_refused(row, change, words):
    frame = pd.DataFrame({"age": np.repeat([1, 2], 500)})
    records = to_records(Rules({"cards": grow(frame, [Predictor("age", "ordinal")], np.arange(1_000) < 200)}))
    records[row] |= change
    with pytest.raises(InputError, match=words):
        from_records(records)


@pytest.mark.parametrize(
    ("name", "kind"), [("PAY_0", "nominal"), ("EDUCATION", "nominal"), ("PAY_2", "ordinal")]
)
def test_taiwan_cards_split_as_in_the_chaid_package(shared_data, name, kind):
    """That package has no Bonferroni adjustment, so it can check the merging but not the choice."""
    from CHAID import Tree

    cards = pd.read_csv(shared_data / "credit" / "taiwan_credit_card_default.csv")
    theirs = (
        Tree.from_pandas_df(cards, {name: kind}, "default", max_depth=1, min_child_node_size=1)
        .get_node(0)
        .split
    )
    values = cards[[name]].astype(str) if kind == "nominal" else cards
    ours = grow(values, [Predictor(name, kind)], cards["default"], depth=1, min_accounts=1, min_share=0)
    assert sorted(child.accounts for child in ours.children) == sorted(
        int(cards[name].isin(group).sum()) for group in theirs.split_map
    )
    assert ours.chi_square == pytest.approx(theirs.score)
