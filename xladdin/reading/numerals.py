"""Reads numbers written as text. The decimal mark is decided from evidence, and is never guessed."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from engine.errors import InputError
from engine.text import Text, figure_text
from engine.vocabulary import CURRENCY
from xladdin.reading.cells import quote

Mark = Literal[".", ","]

_NUMERAL = re.compile(
    rf"(?P<before>(?:[-+(]\s?){{0,2}}(?:(?:{CURRENCY})\s?)?(?:[-+(]\s?)?)"
    r"(?P<digits>[0-9](?:[0-9.,' ]*[0-9])?\.?|[.,][0-9]+)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf"(?P<after>(?:\s?\))?(?:\s?(?:%|{CURRENCY}))?(?:\s?[-)])?)"
)
# Whole numbers with thousands separators, for each decimal mark. Only an apostrophe for millions may be mixed
# with another separator.
GROUPED: dict[Mark, str] = {
    ".": r"[1-9]\d{0,2}(?:(?:[,']\d{3})+|(?:[ ']\d{3})+)",
    ",": r"[1-9]\d{0,2}(?:(?:[.']\d{3})+|(?:[ ']\d{3})+)",
}
_DIGITS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(rf"(?:\d*|{GROUPED['.']})(?:\.\d*)?"),
    ",": re.compile(rf"(?:\d*|{GROUPED[',']})(?:,\d+)?"),
}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_WITHOUT_GROUPS: dict[Mark, dict[int, int | None]] = {
    ".": str.maketrans("", "", ",' "),
    ",": str.maketrans(",", ".", ".' "),
}
_LONGEST = 64

RETYPE = Text("Enter it as a number, not as text.", "Ingréselo como número, no como texto.")


@dataclass(frozen=True, slots=True)
class Numeral:
    """A text's value if the decimal mark is a point, and if it is a comma. `None` means that it has none."""

    with_point: float | None
    with_comma: float | None
    percent: bool = False

    def value(self, mark: Mark | None) -> float | None:
        """Return the value under a decimal mark. If the mark is unknown, both must give the same value."""
        if mark is None:
            return self.with_point if self.with_point == self.with_comma else None
        return self.with_point if mark == "." else self.with_comma

    @property
    def proves(self) -> Mark | None:
        return "." if self.with_comma is None else "," if self.with_point is None else None


def parse_numeral(text: str) -> Numeral | None:
    """Parse a number with signs, brackets for negatives, currency, thousands separators or percent."""
    text = text.strip()
    match = len(text) <= _LONGEST and _NUMERAL.fullmatch(text.translate(_TYPOGRAPHY))
    if not match:
        return None
    around = match["before"] + match["after"]
    negatives = around.count("-") + around.count("(")
    if negatives + around.count("+") > 1 or around.count("(") != around.count(")"):
        return None
    percent = "%" in around
    # Shifting the exponent gives exactly the float of a clean file, which dividing by 100 may not.
    exponent = int((match["exponent"] or "e0")[1:]) - 2 * percent

    def read(mark: Mark) -> float | None:
        grouped = match["exponent"] and re.search(f"[^0-9{mark}]", match["digits"])  # 7.050E+03 is 7050
        if grouped or not _DIGITS[mark].fullmatch(match["digits"]):
            return None
        value = float(f"{match['digits'].translate(_WITHOUT_GROUPS[mark])}e{exponent}")
        return (-value if negatives else value) if math.isfinite(value) else None

    numeral = Numeral(read("."), read(","), percent)
    return None if numeral.with_point is numeral.with_comma is None else numeral


def currency_of(text: str) -> str | None:
    """Return the currency sign in a number written as text."""
    found = re.search(CURRENCY, text)
    return found[0].strip(". ") if found else None


def proven_mark(numerals: Iterable[Numeral | None]) -> Mark | None:
    """Return the decimal mark of the first number that can have only one."""
    return next((each.proves for each in numerals if each and each.proves), None)


def numeral_value(text: str, numeral: Numeral, mark: Mark | None, advice: Text = RETYPE) -> float:
    value = numeral.value(mark)
    if value is not None:
        return value
    if mark is None:
        low, high = sorted((numeral.with_point or 0, numeral.with_comma or 0), key=abs)
        small, large = figure_text(low, ".15g"), figure_text(high, ".15g")
        raise InputError(
            f"{quote(text)} is ambiguous: it may be {small.en} (with decimals) or {large.en}. {advice.en}",
            f"{quote(text)} es ambiguo: puede ser {small.es} (con decimales) o {large.es}. {advice.es}",
        )
    raise InputError(
        f'{quote(text)} does not fit the decimal mark "{mark}" of the other numbers; write them all in '
        "the same way.",
        f'{quote(text)} no concuerda con el separador decimal "{mark}" de los demás; escríbalos todos igual.',
    )
