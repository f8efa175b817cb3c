"""Grow one product's CHAID tree on a sample of accounts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from engine import checks
from engine.arrays import Flags, Integers
from engine.credit.segmentation.chaid import Counts, Split, best_split
from engine.credit.segmentation.predictors import Categories
from engine.credit.segmentation.rules import Condition, Node


@dataclass(frozen=True)
class Growth:
    """The limits of a tree. A bucket needs `min_accounts`, and `min_share` of its product's sample."""

    depth: int = 3
    min_accounts: int = 100
    min_share: float = 0.02
    significance: float = 0.05

    def __post_init__(self) -> None:
        checks.whole("depth", self.depth, 0)
        checks.whole("min_accounts", self.min_accounts, 0)
        checks.number("min_share", self.min_share, at_least=0, at_most=1)
        checks.number("significance", self.significance, above=0, at_most=1)


def grow_tree(
    predictors: Sequence[Categories], defaulted: Flags, stretches: Integers, growth: Growth
) -> Node:
    """Grow a CHAID tree. `stretches` numbers the part of the period in which each account was observed.

    A bucket must have accounts in every part of the period, or its history could not be written.
    """
    checks.numbers("defaulted", defaulted, at_least=0, at_most=1)
    least = max(growth.min_accounts, math.ceil(growth.min_share * len(defaulted)))
    grower = _Grower(predictors, defaulted, stretches, growth, least, count(1))
    return grower.node(None, np.arange(len(defaulted)), growth.depth)


@dataclass(frozen=True)
class _Grower:
    predictors: Sequence[Categories]
    defaulted: Flags
    stretches: Integers
    growth: Growth
    least: int
    numbers: Iterator[int]

    def node(self, condition: Condition | None, rows: Integers, depth: int) -> Node:
        accounts, defaults = len(rows), int(self.defaulted[rows].sum())
        worth_trying = depth and 0 < defaults < accounts and accounts >= 2 * self.least
        chosen = self._choose(rows) if worth_trying else None
        if chosen is None:
            return Node(condition, accounts, defaults, bucket=f"S{next(self.numbers)}")
        categories, split, p_value = chosen
        codes = categories.codes[rows]
        parts = [rows[np.isin(codes, group)] for group in split.groups]
        conditions = _conditions(categories, split, largest=int(np.argmax([len(part) for part in parts])))
        children = tuple(self.node(*branch, depth - 1) for branch in zip(conditions, parts, strict=True))
        return Node(condition, accounts, defaults, "", children, split.chi_square, p_value)

    def _choose(self, rows: Integers) -> tuple[Categories, Split, float] | None:
        """Return the most significant split, with its p-value adjusted for the number of predictors too."""
        width = 2 * (int(self.stretches.max()) + 1)
        cells = 2 * self.stretches[rows] + self.defaulted[rows]
        splits, tried = [], 0
        for each in self.predictors:
            size = each.missing + 1
            table = np.bincount(width * each.codes[rows] + cells, minlength=width * size).reshape(size, -1, 2)
            ordered = each.predictor.kind != "nominal"
            present = table.sum(axis=2) > 0
            counts = Counts(table.sum(axis=(1, 2)), table[:, :, 1].sum(axis=1), present, ordered, True)
            tried += int(np.count_nonzero(counts.accounts) > 1)
            if split := best_split(counts, self.growth.significance, self.least):
                splits.append((each, split))
        if not splits:
            return None
        categories, split = min(splits, key=lambda pair: pair[1].log_p)
        p_value = tried * math.exp(min(split.log_p, 0))
        return (categories, split, p_value) if p_value <= self.growth.significance else None


def _conditions(categories: Categories, split: Split, largest: int) -> list[Condition]:
    """Return each branch's condition. An ordered branch also takes the unseen levels just below it."""
    name, last = categories.predictor.name, categories.missing - 1
    known = [[code for code in group if code <= last] for group in split.groups]
    highest = max(code for codes in known for code in codes)
    conditions, start = [], 0
    for index, (group, codes) in enumerate(zip(split.groups, known, strict=True)):
        span = None
        if codes and categories.predictor.kind != "nominal":
            stop = last if codes[-1] == highest else codes[-1]
            if categories.tops:
                span = (categories.tops[start - 1] if start else -math.inf, categories.tops[stop])
            codes, start = list(range(start, stop + 1)), stop + 1
        names = () if categories.tops else tuple(categories.names[code] for code in codes)
        conditions.append(Condition(name, span, names, categories.missing in group, index == largest))
    return conditions
