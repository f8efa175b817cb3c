"""Decides which rows of a panel belong to the same bank, and which are totals rather than banks."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from engine.runs.panel import Bank, all_dates
from engine.stats.totals import sums_of_the_rest, total_columns
from engine.text import CAUTION, Text
from engine.vocabulary import names_total, words_of
from xladdin.reading.cells import fold, listed


def join_garbled_names(names: pd.Series, dates: pd.Series) -> tuple[pd.Series, list[Text]]:
    """Join a name that an encoding has garbled to its correct spelling.

    Files that were combined from several encodings spell one bank in two ways, which would split its history.
    """
    held, days = {str(name): rows for name, rows in names.groupby(names).indices.items()}, dates.to_numpy()
    joined = {
        name: clean
        for name in held
        if (clean := _ungarbled(name)) != name and clean in held
        if not np.isin(days[held[name]], days[held[clean]]).any()
    }
    if not joined:
        return names, []
    shown = f"{len(joined)} ({listed([f'{name} = {clean}' for name, clean in joined.items()], 2)})"
    note = Text(
        f"Names garbled by an encoding, joined to their banks: {shown}.",
        f"Nombres dañados por la codificación, unidos a su banco: {shown}.",
    )
    return names.replace(joined), [note]


def twin_notes(names: Sequence[str]) -> list[Text]:
    """Return a note on the names that are spelled alike but are treated as different banks."""
    plain = {name: fold(_ungarbled(name)) for name in names}
    counts = Counter(plain.values())
    alike = sorted((name for name in names if counts[plain[name]] > 1), key=plain.__getitem__)
    if not alike:
        return []
    twins = f"{len(alike)} ({listed(alike, 6)})"
    return [
        Text(
            f"Names taken as different banks, though spelled alike: {twins}.",
            f"Nombres tomados como bancos distintos, aunque se parecen: {twins}.",
        )
    ]


def without_totals(banks: Sequence[Bank]) -> tuple[list[Bank], list[Text]]:
    """Leave out any "bank" that is the sum of others, since a bulletin's total would be counted twice."""
    if len(banks) < 2:
        return list(banks), []
    dates = all_dates(tuple(banks))
    owed = np.full((len(dates), len(banks)), np.nan)
    for column, bank in enumerate(banks):
        owed[np.searchsorted(dates, bank.dates), column] = bank.liabilities
    names = [bank.name for bank in banks]
    totals = of_all = sums_of_the_rest(owed, names)
    if not totals and len(banks) <= len(dates):  # with fewer dates, sums would match by chance
        totals = list(total_columns(np.nan_to_num(owed), names))
    kept, notes = [], []
    for column, bank in enumerate(banks):
        if column in totals:
            note = Text(
                "left out, as it is the sum of the others.", "se omite, pues es la suma de los demás."
            )
            if column not in of_all:
                note = Text(
                    "left out, as it is the sum of other banks.", "se omite, pues suma a otros bancos."
                )
            notes.append(note.prefixed(bank.name))
            continue
        kept.append(bank)
        if any(map(names_total, words_of(bank.name)[:1])):  # "Banco Consolidado" is a bank
            note = Text(
                "taken as a bank; if it adds up others, remove its rows, or they count twice.",
                "se toma como un banco; si suma a otros, quite sus filas, o contarán dos veces.",
            )
            notes.append(CAUTION + note.prefixed(bank.name))
    return (kept, notes) if kept else (list(banks), [])


def _ungarbled(name: str) -> str:
    """Return the original of a UTF-8 name that was read as a Windows code page, or else the name itself."""
    with suppress(UnicodeError):
        # The code page leaves five bytes undefined, and they arrive as the characters of the same number.
        return b"".join(c.encode("latin-1" if ord(c) < 256 else "cp1252") for c in name).decode("utf-8")
    return name
