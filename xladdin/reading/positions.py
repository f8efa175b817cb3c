"""Reads a book: a table of positions, or of plain cash flows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import chain
from operator import itemgetter

import numpy as np

from engine.errors import InputError, LimitError
from engine.rates.contracts import Contracts
from engine.rates.entries import NUMBERS, TIMES, WORDS, Coded, Entries, entries_of
from engine.rates.terms import ISO_DATE, LONGEST_YEARS, Term
from engine.text import Text
from xladdin.reading import dates
from xladdin.reading.cells import Where, label
from xladdin.reading.conventions import Stated
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.layout import top_row
from xladdin.reading.maturities import Maturities, is_term_label, read_term
from xladdin.reading.position_words import FIELDS, unread_terms
from xladdin.reading.records import match_header, read_records
from xladdin.reading.screening.positions import amount_notes, maturity_notes, position_notes

MOST_POSITIONS = 100_000
_RATES = ("rate", "effective_rate", "spread", "prepayment")


@dataclass(frozen=True)
class Positions:
    entries: Entries
    notes: tuple[Text, ...]
    heading: str = ""  # of the maturities, which may name their unit

    def resolved(self, stated: Stated, today: np.datetime64 | None) -> Contracts:
        terms = tuple(each for each in self.entries.maturities.values if isinstance(each, Term))
        Maturities(terms, heading=self.heading).check_unit(stated)
        return self.entries.resolved(stated, today)


def read_positions(grid: Grid) -> Positions:
    """Read positions by their headers. Two columns with no header are the time and amount of cash flows."""
    grid = grid.trimmed()
    if grid.height > MOST_POSITIONS + 1:
        raise LimitError(
            f"{grid.height:,} rows is over the limit of {MOST_POSITIONS:,} positions; group similar ones.",
            f"{grid.height} filas supera el límite de {MOST_POSITIONS} posiciones; agrupe las afines.",
        )
    header = grid.rows[top_row(grid)]
    columns = match_header(header, FIELDS)
    records = read_records(grid, FIELDS if columns else FIELDS[:2])
    unread = unread_terms(grid, columns) if columns else []
    frame = records.frame
    labels = frame["name"].tolist() if "name" in frame else []
    totals = amount_notes(records, labels)
    percent = [name for name in _RATES if name in columns and "%" in label(header[columns[name]])]
    if percent and 0 < records.frame.reindex(columns=percent).abs().max().max() < 1:
        raise InputError(
            f'the header of "{percent[0]}" has a % sign but its values are under 1, so 0.12 may be 12% or '
            "0.12%; give fractions, and take the % off the header.",
            f'el encabezado de "{percent[0]}" lleva % pero sus valores son menores que 1, así que 0,12 '
            "puede ser 12% o 0,12%; use fracciones y quite el % del encabezado.",
        )
    numbers = {
        name: frame[name].to_numpy() / (100 if name in percent else 1) for name in NUMBERS if name in frame
    }
    words = {
        name: Coded(np.asarray(frame[name].cat.codes, np.int64), frame[name].cat.categories.tolist())
        for name in (*WORDS, *TIMES)
        if name in frame and name != "name"
    }
    for name in set(TIMES) & set(words):
        typed = map(itemgetter(columns[name]), grid.rows) if name in columns else chain(*grid.rows)
        words[name] = _times(words[name], typed, records.place)
    if not labels or not all(labels):
        named = zip(labels or [""] * len(frame), records.origins.tolist(), strict=True)
        labels = [name or f"#{origin}" for name, origin in named]
    words["name"] = Coded(np.arange(len(frame)), labels)
    entries = entries_of(numbers, words, records.place, read_term)
    notes = [
        Text(
            f'The header of "{name}" has a % sign, so 12 is read as 12%.',
            f'El encabezado de "{name}" lleva %, así que 12 se lee como 12%.',
        )
        for name in percent
    ]
    left_out = sum(not is_blank(cell) for cell in header) > len(columns) > 0
    doubts = position_notes(entries.contracts, records.headers, left_out)
    doubts += maturity_notes(entries, records.place)
    return Positions(
        entries, (*totals, *unread, *doubts, *records.notes, *notes), records.headers["maturity"]
    )


def _times(column: Coded, cells: Iterable[Cell], place: Where) -> Coded:
    """Separate dates from terms. Calc passes a date as its serial number, larger than any term in days."""
    values: list[object] = list(column.values)
    found: dict[int, Cell] = {}
    numbers = {}
    for code, text in enumerate(column.values):
        if text.isascii() and text.isdigit() and len(text) < 9 and int(text) > LONGEST_YEARS * 365:
            found[code] = int(text)
        elif day := _iso_date(text):
            found[code] = day
        elif text and not is_term_label(text) and dates.is_written_date(text):
            found[code] = text
        elif (number := _number_or_text(text)) != text:
            numbers[code] = number
    # The records hold every maturity as text, but only a number that was typed as text can be ambiguous.
    typed = {cell.strip() for cell in set(cells) if isinstance(cell, str)} if numbers else set()
    for code, number in numbers.items():
        if column.values[code] not in typed:
            values[code] = number
    if codes := list(found):
        days, _ = dates.read_days(
            list(found.values()), lambda at: place(int((column.codes == codes[at]).argmax()))
        )
        for code, day in zip(codes, dates.as_index(days).to_numpy().astype("datetime64[D]"), strict=True):
            values[code] = day
    return Coded(column.codes, values)


def _iso_date(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if ISO_DATE.fullmatch(text) else None
    except ValueError:
        return None


def _number_or_text(text: str) -> Cell:
    try:
        value = float(text)
    except ValueError:
        return text
    return value if math.isfinite(value) else text
