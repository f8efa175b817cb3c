"""Rules as flat records, one for each node: the form in which a file or a range stores them."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from engine.credit.segmentation.rules import MOST_DEPTH, Condition, Node, Rules, describe
from engine.errors import InputError
from engine.text import Text, figure_text

FORMAT_VERSION = 1
COLUMNS = (
    "product", "node", "parent", "bucket", "rule", "accounts", "defaults", "default_rate", "chi_square",
    "p_value", "predictor", "kind", "above", "up_to", "categories", "missing", "fallback", "format_version",
)  # fmt: skip

Record = Mapping[str, Any]


def to_records(rules: Rules) -> list[dict[str, Any]]:
    """Return a record for each node. `rule` is only for display, and `categories` is a JSON list."""
    records = []
    for product, tree in rules.trees.items():
        numbers: dict[tuple[Condition, ...], int] = {}
        for node, path in tree.walk():
            numbers[path] = len(numbers) + 1
            record: dict[str, Any] = dict.fromkeys(COLUMNS) | {
                "product": product,
                "node": numbers[path],
                "bucket": node.bucket or None,
                "rule": describe(path),
                "accounts": node.accounts,
                "defaults": node.defaults,
                "default_rate": node.default_rate,
                "chi_square": node.chi_square,
                "p_value": node.p_value,
                "format_version": FORMAT_VERSION,
            }
            if path:
                record |= {"parent": numbers[path[:-1]], **_condition_fields(path[-1])}
            records.append(record)
    return records


def from_records(records: Sequence[Record]) -> Rules:
    """Rebuild the rules from their records, in which a blank field is None."""
    families: dict[tuple[str, Any], list[Record]] = defaultdict(list)
    trees, product = {}, ""
    try:
        for record in records:
            _check_version(record["format_version"])
            families[_text(record["product"]), record["parent"]].append(record)
        for product in dict.fromkeys(product for product, _ in families):
            (root,) = families.pop((product, None))
            trees[product] = _node(root, product, families, MOST_DEPTH)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        refusal = error if isinstance(error, InputError) else damaged_rules()
        raise (refusal.at(product) if product else refusal) from None
    if families:
        product, _ = next(iter(families))
        raise damaged_rules().at(product)
    if not trees:
        raise damaged_rules()
    return Rules(trees)


def damaged_rules() -> InputError:
    return InputError.of(
        Text(
            "the rules are incomplete or damaged; give everything that SEGMENT_RULES or `riskbook segment` "
            "wrote.",
            "las reglas están incompletas o dañadas; indique todo lo que escribió SEGMENT_RULES o `riskbook "
            "segment`.",
        )
    )


def _check_version(version: Any) -> None:
    if float(version) != FORMAT_VERSION:
        shown = figure_text(float(version), "g")
        raise InputError(
            f"the rules have format {shown.en}, and this Riskbook reads {FORMAT_VERSION}; update it.",
            f"las reglas tienen el formato {shown.es}, y este Riskbook lee el {FORMAT_VERSION}; actualícelo.",
        )


def _condition_fields(condition: Condition) -> dict[str, Any]:
    above, up_to = (end if math.isfinite(end) else None for end in condition.span or (math.inf, math.inf))
    return {
        "predictor": condition.predictor,
        "kind": "range" if condition.span else "categories" if condition.categories else "missing",
        "above": above,
        "up_to": up_to,
        "categories": json.dumps(condition.categories, ensure_ascii=False) if condition.categories else None,
        "missing": condition.missing,
        "fallback": condition.fallback,
    }


def _node(record: Record, product: str, families: dict[tuple[str, Any], list[Record]], depth: int) -> Node:
    # Each family is taken once, so a cycle or a stray node is left over, and refused.
    family = families.pop((product, float(record["node"])), []) if depth else []
    return Node(
        None if record["parent"] is None else _condition(record),
        int(record["accounts"]),
        int(record["defaults"]),
        "" if family or record["bucket"] is None else _text(record["bucket"]),
        tuple(_node(child, product, families, depth - 1) for child in family),
        *(None if record[key] is None else _finite(record[key]) for key in ("chi_square", "p_value")),
    )


def _condition(record: Record) -> Condition:
    span, names = None, []
    if record["kind"] == "range":
        above, up_to = record["above"], record["up_to"]
        span = (-math.inf if above is None else _finite(above), math.inf if up_to is None else _finite(up_to))
    elif record["kind"] == "categories":
        names = json.loads(record["categories"])
    flags = record["missing"], record["fallback"]
    if not (span or names or flags[0]) or not isinstance(names, list) or not set(flags) <= {True, False}:
        raise damaged_rules()
    return Condition(_text(record["predictor"]), span, tuple(map(_text, names)), *map(bool, flags))


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.encode():
        raise damaged_rules()
    return value


def _finite(value: Any) -> float:
    if not math.isfinite(value):
        raise damaged_rules()
    return float(value)
