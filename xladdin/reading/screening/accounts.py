"""Finds account numbers that a spreadsheet has rounded, so that different accounts look like one."""

import re
from collections.abc import Iterable

from engine.text import Text

_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d\d")
_LONG = re.compile(r"\d{16,}")
_KEPT_DIGITS = 15

AS_TEXT = Text("import the numbers again as text", "impórtelos de nuevo como texto")
ROUNDED = Text("long account numbers were rounded", "se redondearon los números de cuenta largos")


def rounded_numbers(names: Iterable[str]) -> set[str]:
    """Return the names written like 4.1E+15, and those of over 15 digits if all of them end in zeros."""
    distinct = {name for name in names if len(name) > _KEPT_DIGITS or "+" in name}
    long = set(filter(_LONG.fullmatch, distinct))
    cut = not any(name[_KEPT_DIGITS:].strip("0") for name in long)
    return set(filter(_SCIENTIFIC.fullmatch, distinct)) | (long if cut else set())
