"""Detects accounts that cannot be followed from month to month, which would silently lower default rates."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.credit.segmentation.book import month_end
from engine.text import CAUTION, Text

SKETCH = 48  # the accounts with the lowest hashes: a sample that is the same from month to month

_FEW_ROWS, _SHORT_MONTH = 100, 0.8
_FEW_SKETCHED, _FEW_STAYING = 24, 0.4
_WHY = Text(
    " An account with no row counts as not defaulting.", " Una cuenta sin fila se toma como que no incumple."
)


def continuity_notes(census: pd.DataFrame) -> list[Text]:
    """Return at most one caution for each product, from the `rows` and the `sketch` of each `month`."""
    notes = []
    for product, own in census.groupby("product"):
        rows = own.groupby("month")["rows"].sum()
        sketches = {month: _lowest(part) for month, part in own.groupby("month")["sketch"]}
        for month, had in rows[(rows >= _FEW_ROWS) & (rows.index < census["month"].max())].to_dict().items():
            following = int(str(month)) + 1
            has, when = rows.get(following, 0), f"{month_end(following):%Y-%m}"
            if has < _SHORT_MONTH * had:
                note = Text(
                    f"its rows fall from {had:,} to {has:,} in {when}; check that the month is complete.",
                    f"sus filas bajan de {had} a {has} en {when}; compruebe que el mes esté completo.",
                )
            elif _most_leave(sketches[month], sketches[following]):
                note = Text(
                    f"most of its accounts are gone in {when}; check that their numbers are written alike.",
                    f"casi todas sus cuentas desaparecen en {when}; compruebe que se numeren igual.",
                )
            else:
                continue
            notes.append(CAUTION + note.prefixed(str(product)) + _WHY)
            break
    return notes


def _lowest(sketches: Iterable[np.ndarray]) -> np.ndarray:
    return np.unique(np.concatenate(list(sketches)))[:SKETCH]


def _most_leave(before: np.ndarray, after: np.ndarray) -> bool:
    """Return whether most of the sampled accounts are absent a month later.

    A sketch holds only the lowest hashes, so those above the later sketch's largest are left out.
    """
    reached = before[before <= after[-1]]
    return len(reached) >= _FEW_SKETCHED and bool(np.isin(reached, after).mean() < _FEW_STAYING)
