"""Finds the equal names in a long column.

A hash table of a million names does not fit in the processor's cache, so each name costs more the more there
are. Here the names are packed into integers a block at a time, and sorted by a hash of those.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Integers

Item = TypeVar("Item")
Words = NDArray[np.uint64]

BLOCK = 8_192  # names
_MOST_BYTES = 64
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, as in Fibonacci hashing
_MASKS = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)


def blocks(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Split a column into parts that stay in the cache while several passes are made over them."""
    return (items[start : start + BLOCK] for start in range(0, len(items), BLOCK))


def first_rows(parts: Iterable[Sequence[str]]) -> Integers:
    """Return the position of the first name that equals each name of a column, which comes in blocks."""
    numbers: dict[str, int] = {}
    packed = [_packed(names, numbers) for names in parts if names]
    ends = np.cumsum([block.shape[1] for block in packed])
    words = np.zeros((max(map(len, packed)), ends[-1]), dtype=np.uint64)
    hashes = np.empty(ends[-1], dtype=np.uint64)
    for block, end in zip(packed, ends, strict=True):
        rows = slice(end - block.shape[1], end)
        words[: len(block), rows] = block
        hashes[rows] = _hashes(words[:, rows])
    first = _first_with_hash(hashes)
    # Different names may share a hash. Those few are told apart by their bytes, so the result is exact.
    differs = np.logical_or.reduce([word != word[first] for word in words])
    seen: dict[bytes, int] = {}
    for row in np.flatnonzero(differs).tolist():
        first[row] = seen.setdefault(words[:, row].tobytes(), row)
    return first


def _packed(names: Sequence[str], numbers: dict[str, int]) -> Words:
    """Return the bytes of each name and of its line break, padded with zeros, as (words, names).

    A name that is too long, or that holds a line break or a null, stands as a null and its own number.
    """
    text, ends, lengths = _lines(names)
    if len(ends) > len(names) or lengths.max() > _MOST_BYTES or text.index(0) < ends[-1]:
        text, ends, lengths = _lines(
            [name if _fits(name) else f"\0{numbers.setdefault(name, len(numbers))}" for name in names]
        )
    offsets = np.arange(0, lengths.max(), 8)[:, None]
    at_each_byte: Words = np.ndarray(len(text) - 7, "<u8", text, strides=(1,))
    words: Words = at_each_byte[np.minimum(ends - lengths + offsets, ends)]
    words &= _MASKS[np.clip(lengths - offsets, 0, 8)]
    return words


def _lines(names: Sequence[str]) -> tuple[bytes, Integers, Integers]:
    """Return the names as lines of UTF-8 and eight spare bytes, with the end and the length of each line."""
    text = "\n".join(names).encode(errors="surrogatepass") + b"\n" + bytes(8)
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1
    return text, ends, np.diff(ends, prepend=0)


def _fits(name: str) -> bool:
    return "\n" not in name and "\0" not in name and len(name.encode(errors="surrogatepass")) < _MOST_BYTES


def _hashes(words: Words) -> Words:
    hashes = np.zeros(words.shape[1], dtype=np.uint64)
    for word in words:
        hashes ^= word
        hashes *= _MULTIPLIER
        hashes ^= hashes >> np.uint64(32)
    hashes *= _MULTIPLIER
    return hashes


def _first_with_hash(hashes: Words) -> Integers:
    """The row number replaces a hash's low bits, so that one plain sort orders by hash and then by row."""
    count = len(hashes)
    low = np.uint64(2 ** count.bit_length() - 1)
    hashes &= ~low
    hashes |= np.arange(count, dtype=np.uint64)
    hashes.sort()
    rows = (hashes & low).view(np.int64)
    hashes &= ~low
    starts = np.flatnonzero(np.append(True, hashes[1:] != hashes[:-1]))
    first = np.empty(count, dtype=np.int64)
    first[rows] = np.repeat(rows[starts], np.diff(starts, append=count))
    return first
