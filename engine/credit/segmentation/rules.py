"""Segmentation rules: a tree for each product, whose leaves are its buckets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from engine.errors import InputError
from engine.text import Text, figure_text, join

ONE_PRODUCT = "loans"  # the product of a table that names none
DEFAULTED = "defaulted"  # each product's bucket of accounts already in default
MOST_DEPTH = 6


@dataclass(frozen=True)
class Condition:
    """The values of a predictor that take a branch: a `span` (above, up to), some `categories`, or blanks.

    The `fallback` branch, the largest, also takes whatever no branch names: a category never seen at
    this point of the tree, or a missing value where there had been none.
    """

    predictor: str
    span: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()
    missing: bool = False
    fallback: bool = False

    def describe(self) -> Text:
        blank = Text(f"{self.predictor} is missing", f"{self.predictor} sin dato")
        named: Text | str
        if self.categories:
            named = f"{self.predictor} = " + join([f'"{name}"' for name in self.categories], " | ")
        elif self.span is None:
            return blank
        elif self.span == (-math.inf, math.inf):
            named = Text(f"{self.predictor} is not missing", f"{self.predictor} con dato")
        elif self.span[1] == math.inf:
            named = f"{self.predictor} > " + figure_text(self.span[0], ".15g")
        else:
            above = figure_text(self.span[0], ".15g") + " < " if self.span[0] > -math.inf else ""
            named = above + f"{self.predictor} <= " + figure_text(self.span[1], ".15g")
        return join(["(", named, Text(" or missing)", " o sin dato)")] if self.missing else [named], "")


@dataclass(frozen=True)
class Node:
    """A node of a tree. A leaf has a `bucket`; any other node has `children`, and the test that split it.

    `accounts` and `defaults` count the sample that the tree was grown on.
    """

    condition: Condition | None
    accounts: int
    defaults: int
    bucket: str = ""
    children: tuple["Node", ...] = ()
    chi_square: float | None = None
    p_value: float | None = None

    @property
    def default_rate(self) -> float | None:
        return self.defaults / self.accounts if self.accounts else None

    @property
    def branches(self) -> list[tuple[Condition, "Node"]]:
        return [(child.condition, child) for child in self.children if child.condition]

    def walk(self, path: tuple[Condition, ...] = ()) -> Iterator[tuple["Node", tuple[Condition, ...]]]:
        """Yield this node and all below it, parents first, each with the conditions that lead to it."""
        yield self, path
        for condition, child in self.branches:
            yield from child.walk((*path, condition))


@dataclass(frozen=True)
class Rules:
    """A tree for each product.

    Stored rules may have been edited, so new ones are checked to give every account exactly one bucket.
    """

    trees: dict[str, Node]
    notes: tuple[Text, ...] = ()

    def __post_init__(self) -> None:
        numeric = self.predictors
        for product, tree in self.trees.items():
            buckets = [node.bucket for node, _ in tree.walk() if not node.children]
            if len({*buckets, "", DEFAULTED}) != len(buckets) + 2:
                raise InputError(
                    f'each leaf of the tree needs a bucket name of its own, other than "{DEFAULTED}".',
                    f'cada rama final necesita su propio nombre de cubeta, distinto de "{DEFAULTED}".',
                ).at(product)
            for node, path in tree.walk():
                if node.children and not _is_partition([each for each, _ in node.branches], numeric):
                    raise InputError(
                        "its branches must use one predictor, neither overlap nor leave a gap, and have "
                        "one fallback.",
                        "sus ramas deben usar un solo predictor, no solaparse ni dejar huecos, y tener "
                        "una sola rama fallback.",
                    ).at(describe(path).prefixed(product))

    @property
    def predictors(self) -> dict[str, bool]:
        """Whether each predictor that the rules use is numeric."""
        paths = [path for tree in self.trees.values() for _, path in tree.walk() if path]
        return {each.predictor: bool(each.span) for *_, each in paths if each.span or each.categories}

    @property
    def buckets(self) -> list[tuple[str, str]]:
        """Every pair of product and bucket, with each product's defaulted bucket last."""
        return [
            (product, bucket)
            for product, tree in self.trees.items()
            for bucket in (*(node.bucket for node, _ in tree.walk() if not node.children), DEFAULTED)
        ]


def describe(path: Sequence[Condition]) -> Text:
    if not path:
        return Text("all accounts", "todas las cuentas")
    parts = [condition.describe() for condition in path]
    return Text(join(parts, " and ").en, join(parts, " y ").es)


def _is_partition(conditions: Sequence[Condition], numeric: dict[str, bool]) -> bool:
    spans = sorted(each.span for each in conditions if each.span)
    names = [name for each in conditions for name in each.categories]
    if numeric.get(conditions[0].predictor):
        ends = [(-math.inf, -math.inf), *spans, (math.inf, math.inf)]
        whole = not names and all(one[1] == other[0] for one, other in pairwise(ends))
        whole &= all(above < up_to for above, up_to in spans)
    else:
        whole = not spans and len(set(names)) == len(names) > 0
    return (
        whole
        and len({each.predictor for each in conditions}) == 1
        and sum(each.fallback for each in conditions) == 1
        and sum(each.missing for each in conditions) <= 1
    )
