"""Tells what a cell or a column of a raw file looks like, before its values are read."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from xladdin.reading import dates
from xladdin.reading.cells import as_number, error_name, fold, label, means_missing
from xladdin.reading.grid import Cell
from xladdin.reading.numerals import parse_numeral

# Matches the folded header of a position's contract dates, which are not dates of observation.
TERM_HEADER = re.compile(
    r"matur|venc|tenor|^plazo$|^term$|repric|repre[cs]|reajus|reset|expir|^due|next|proxim"
)
_SAMPLE = 300
_BARE_NUMBER = re.compile(r"-?[0-9]{1,20}([.,][0-9]{1,20})?")
_DATELIKE_CODE = re.compile(r"(?!.*\b(?:19|20)\d\d\b)[\d.-]+")
_CODE_WORDS = frozenset({"code", "codigo", "cod", "id", "ruc", "nit", "cuit", "formula"})
_CODE_HEADERS = frozenset({"account", "cuenta", "cta", "accountnumber", "numerodecuenta", "cuentacontable"})


class Kind(Enum):
    BLANK = auto()
    MISSING = auto()  # a word for "no value", an error cell or infinity
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


@lru_cache(maxsize=8192)
def _text_kind(text: str) -> Kind:
    if _BARE_NUMBER.fullmatch(text) or parse_numeral(text):
        return Kind.NUMBER
    if means_missing(text) or error_name(text) or fold(text) in ("inf", "infinity"):
        return Kind.MISSING
    return Kind.DATE if dates.text_readings(text) else Kind.TEXT


def kind_of(cell: Cell) -> Kind:
    if cell is None:
        return Kind.BLANK
    if isinstance(cell, str):
        return _text_kind(cell)
    if isinstance(cell, date):
        return Kind.DATE
    return Kind.TEXT if isinstance(cell, bool) else Kind.MISSING if as_number(cell) is None else Kind.NUMBER


def spread(size: int) -> range:
    """Return a few hundred evenly spaced positions."""
    return range(0, size, max(1, size // _SAMPLE))


def census(cells: Sequence[Cell]) -> Counter[Kind]:
    filled = [cell for cell in cells if cell is not None]
    return Counter(kind_of(filled[index]) for index in spread(len(filled)))


def usual_kind(counts: Counter[Kind]) -> Kind:
    """Return the most common kind among date, number and text, or BLANK if the column has none of them."""
    kind = max((Kind.DATE, Kind.NUMBER, Kind.TEXT), key=counts.__getitem__)
    return kind if counts[kind] else Kind.BLANK


def names_codes(header: Cell) -> bool:
    """Return whether a header announces identifiers, which look like numbers but are names."""
    words = [fold(word) for word in header.replace("_", " ").split()] if isinstance(header, str) else []
    return bool(words) and ("".join(words) in _CODE_HEADERS or bool({words[0], words[-1]} & _CODE_WORDS))


def are_plain_dates(cells: Sequence[Cell]) -> bool:
    """Return whether these are dates whatever their header says. 1.1.01 and 2101-01 may be account codes."""
    return all(kind_of(cell) is Kind.DATE and not _DATELIKE_CODE.fullmatch(label(cell)) for cell in cells)


def steps_like_dates(cells: Sequence[Cell]) -> bool:
    """Return whether the numbers among these cells are serial dates, years or the like."""
    values = []
    for cell in cells:
        if kind_of(cell) is Kind.NUMBER:
            if not dates.readings(cell):
                return False
            values.append(float(cell))  # type: ignore[arg-type]
    # A long table repeats each date, so only the changes count.
    changes = [value for value, before in zip(values, [None, *values], strict=False) if value != before]
    return dates.follows_calendar(np.array(changes))
