"""Tells `F(a;;b)` from `F(a;0;b)`, which Calc passes alike, by the text of the formula.

A cell that holds 0 is never in doubt, because a reference arrives as a reference.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

_TOKEN = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'|\{[^{}=]*\}|[\w.]+\s*\(|[();]|[^"'{();\w]+|[\w.]+|.""")
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_NEVER_A_BARE_ZERO = re.compile(
    rf'"(?:[^"]|"")*"|-?[0.]*[1-9][\d.]*|(?:\$?(?:\w+|\'[^\']*\')\.)?{_CELL}(?::{_CELL})?'
)


def arguments(formula: str, function: str) -> Iterator[list[str]]:
    """Find the text of the arguments of each call to `function`, in a formula with semicolons."""
    open_calls: list[tuple[str, list[int]]] = []
    for token in _TOKEN.finditer(formula):
        text = token.group()
        if text.endswith("("):
            open_calls.append((text[:-1].strip().upper(), [token.end()]))
        elif text in ";)" and open_calls:
            name, starts = open_calls[-1]
            starts.append(token.end())
            if text == ")" and open_calls.pop() and name == function:
                yield [formula[starts[n] : starts[n + 1] - 1].strip() for n in range(len(starts) - 1)]


def meaning(formulas: Iterable[str], function: str, position: int) -> str:
    """Return whether a 0 at that position was "skipped", is a real "zero", or is "unclear"."""
    written = {
        call[position]
        for formula in formulas
        if function in formula.upper()
        for call in arguments(formula, function)
        if position < len(call) and not _NEVER_A_BARE_ZERO.fullmatch(call[position])
    }
    if written == {""}:
        return "skipped"
    return "zero" if written and "" not in written else "unclear"
