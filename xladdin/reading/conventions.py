"""Reads the words that say what rates and maturities mean: "percent par semiannual act/365"."""

from engine.rates.stated import LABELS_ONLY, UNSTATED, Stated, parse_conventions, word_of, words_for
from xladdin.reading.grid import Grid
from xladdin.reading.scalars import names

__all__ = ["LABELS_ONLY", "UNSTATED", "Stated", "read_conventions", "word_of", "words_for"]


def read_conventions(grid: Grid) -> Stated:
    """Read the conventions from words in one cell or several."""
    return parse_conventions(" ".join(names(grid)))
