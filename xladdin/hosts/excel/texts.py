"""Fits long texts into the 255 characters that Excel allows in an array, without hiding a caution."""

import re
import zlib

from cachetools import LRUCache

from engine.text import CAUTION, Text, translate
from xladdin.hosts.excel.protocol import TEXT_LENGTH

LONGEST_IN_A_CELL = 32_767
# These only rearrange another function's result, so they can be given back what was cut from it.
RESTORING = ("RISK_NOTES", "RISK_PICK", "RISK_PAD")

_CAUTION = re.compile(f"{re.escape(CAUTION.en)}|{re.escape(CAUTION.es)}")
_LONGEST_LABEL = 40  # the name of the row or series that a caution is about
_MOST_BEGUN = 3
_COUNT = Text("cautions in RISK_NOTES", "precauciones en RISK_NOTES")

_whole_texts: LRUCache[str, str] = LRUCache(10_000)


def cut(text: str, length: int = TEXT_LENGTH, mark: str = "…") -> str:
    """Cut a text to a length in UTF-16 units, which is how Excel counts."""
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * length:
        return text
    return units[: 2 * (length - len(mark))].decode("utf-16-le", "ignore") + mark


def fitted(text: str, length: int = TEXT_LENGTH) -> str:
    """Fit a text to the limit. A cut text starts with its cautions, and counts them if several.

    The code at its end tells apart two long texts that start alike.
    """
    if cut(text, length) == text:
        return text
    code = f"{zlib.crc32(text.encode(errors='replace')):08x}"
    cautions = _cautions(text)
    if len(cautions) > 1:
        ending = f" [{len(cautions)} {translate(_COUNT, 'es' if CAUTION.es in text else 'en')}; {code}]"
        short, begun = "", cautions[:_MOST_BEGUN]
        for position, caution in enumerate(begun):
            room = length - len(ending) - len(short.encode("utf-16-le", "surrogatepass")) // 2
            short += cut(caution, room // (len(begun) - position) - 1) + " "
        short = short.rstrip() + ending
    else:
        ending = f"… [{code}]"
        short = cut(cautions[0] if cautions else text, length - len(ending), mark="") + ending
    _whole_texts[short] = text
    return short


def restored(value: object) -> object:
    """Return an argument with each text that this process cut made whole again."""
    if isinstance(value, list | tuple):
        return [restored(each) for each in value]
    return _whole_texts.get(value, value) if isinstance(value, str) else value


def _cautions(text: str) -> list[str]:
    """Find each caution, from its label up to the next caution."""
    starts, previous = [], 0
    for mark in _CAUTION.finditer(text):
        label = text[previous : mark.start()].rpartition(". ")[2]
        starts.append(mark.start() - (len(label) if len(label) <= _LONGEST_LABEL else 0))
        previous = mark.end()
    return [text[start:end].strip() for start, end in zip(starts, [*starts[1:], None], strict=False)]
