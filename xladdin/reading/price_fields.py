"""Reads the headers of an export of prices, to find each ticker's closing price."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from engine.vocabulary import CURRENCY, PRICE_FIELDS, PRICE_WORDS, measure_of, unmarked, words_of
from xladdin.reading.cells import fold, label
from xladdin.reading.grid import Cell

# The preferred field comes first. An adjusted close does not jump at a split or a dividend.
_CLOSES = ("adjusted", "close", "last", "price")
_PATTERNS = {kind: re.compile(pattern) for kind, pattern in PRICE_FIELDS.items()}
_LINKS = frozenset({"de", "del", "dia", "day"})
_UNIT = re.compile(rf"\(\s*(?:{CURRENCY}|%)\s*\)|^\d[a-z]?\.\s")  # "Close (USD)", and "4. close"
_EVENT = re.compile(r"[\d.,:/ ]+(?:dividendo?s?|(?:stock )?splits?|división de acciones)", re.I)
_PARTS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[\W_])(?=[^\W_])")


@dataclass(frozen=True)
class Field:
    """The meaning of a header. `kind` is a key of `PRICE_FIELDS`, or "price". `ticker` is the rest."""

    kind: str
    ticker: str


def field_of(header: Cell, leading: bool = False) -> Field | None:
    """Find the longest field name at either end of a header, as in "AAA.Adj Close" or "Close_AAA".

    `leading` says which end wins in "Close LOW", whose ticker is also such a name.
    """
    if not isinstance(header, str) or len(header) > 200:
        return None
    parts = _PARTS.split(_UNIT.sub("", unmarked(header)).strip())
    for size in range(len(parts), 0, -1):
        ends = [(parts[-size:], parts[:-size]), (parts[:size], parts[size:])]
        for own, rest in reversed(ends) if leading else ends:
            if kind := _kind("".join(own)):
                return Field(kind, "".join(rest).strip(" _.,:/|-'\"()[]<>%*"))
    return None


@lru_cache(maxsize=4096)
def _kind(text: str) -> str | None:
    words = [word for word in words_of(text) if word not in _LINKS]
    bare = " ".join(word for word in words if word not in PRICE_WORDS)
    if not bare:
        return "price" if words else None
    if bare == "cambio" and "%" in text:
        return "extra"
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(bare)), None)


def _fields(headers: Sequence[Cell]) -> dict[int, Field]:
    """Split each header into field and ticker. The tickers are on the side that gives the fewest of them."""
    sides = [
        {at: field for at, header in enumerate(headers) if (field := field_of(header, leading))}
        for leading in (False, True)
    ]
    return min(sides, key=lambda fields: len({fold(each.ticker) for each in fields.values()}))


def closes(headers: Sequence[Cell]) -> dict[int, str] | None:
    """Return the position and name of each series to use, or None if every column is its own series.

    The headers are those of the figures. A close takes its ticker's name if there are several.
    """
    fields = _fields(headers)
    best: dict[str, int] = {}
    for kind in _CLOSES:
        for at, field in fields.items():
            if field.kind == kind:
                best.setdefault(fold(field.ticker), at)
    tickers = {*best, *(fold(label(header)) for at, header in enumerate(headers) if at not in fields)}
    bare_ranges = [at for at, field in fields.items() if field.kind == "range" and not field.ticker]
    # Alone among other names, LOW and OPEN are tickers.
    whole_export = len(bare_ranges) > 2 or (bool(bare_ranges) and "" in best)
    dropped = set(bare_ranges if whole_export else ())
    for at, field in fields.items():
        ticker = fold(field.ticker)
        if field.kind in _CLOSES:
            # Two columns of the same kind are two series with one header.
            spare = fields[best[ticker]].kind != field.kind
        else:
            spare = ticker in tickers if ticker else field.kind == "extra"
        if spare:
            dropped.add(at)
    dropped |= {at for at, header in enumerate(headers) if _is_volume(header)}
    if whole_export and "" in best:  # the rest describes the same instrument
        dropped = {at for at in range(len(headers)) if fields.get(at) != fields[best[""]]}
    kept = [at for at in range(len(headers)) if at not in dropped]
    if not dropped or not kept:
        return None
    named = {at: fields[at].ticker for at in best.values() if at in kept}
    if len(named) == 1:
        named = {}
    return {at: named.get(at) or label(headers[at]) for at in kept}


def extras(headers: Sequence[Cell]) -> list[int]:
    """Return the columns of an export that hold no prices, such as its volume."""
    kept = closes(headers)
    if kept is None or not any(map(names_prices, headers)):
        return []
    others = ((at, header) for at, header in enumerate(headers) if at not in kept)
    return [at for at, header in others if _is_kind(header, "extra") or _is_volume(header)]


def names_event(cell: Cell) -> bool:
    """Return whether a cell announces a dividend or a split, on a row of its own among the prices."""
    return isinstance(cell, str) and bool(_EVENT.fullmatch(cell))


def _is_volume(header: Cell) -> bool:
    return isinstance(header, str) and measure_of(header) == "volume"


def names_prices(header: Cell) -> bool:
    """Return whether a header names an open, a high, a low or a close."""
    return _is_kind(header, *_CLOSES, "range")


def _is_kind(header: Cell, *kinds: str) -> bool:
    field = field_of(header)
    return field is not None and field.kind in kinds
