"""Checks of parameters that are typed as fractions."""

import numpy as np

from engine.arrays import Floats
from engine.text import Text
from xladdin.reading.screening.outcomes import doubt, figure, swapped
from xladdin.reading.screening.series import Finding, Series


def in_percent(series: Series) -> Finding | None:
    """Find percentages that were typed where fractions belong.

    They are refused if most values are over 1. One small source may really be, so a few values must be over
    2.
    """
    sizes = np.abs(series.values)
    mostly = (sizes > 1).mean() > 0.5
    over = sizes > (1 if mostly else 2)
    if not over.any():
        return None
    row = int(over.argmax())
    value, percent = figure(series.values[row]), figure(100 * series.values[row])
    text = Text(f"{value.en} is read as {percent.en}%", f"{value.es} se lee como {percent.es}%")
    remedy = Text("give fractions, such as 0.05 for 5%", "indique fracciones, como 0,05 para el 5%")
    if mostly:
        return Finding(text, row, remedy)
    return Finding(text + "; " + remedy, row)


def swapped_pd_and_lgd(pd: Floats, lgd: Floats) -> list[Text]:
    """Find a PD the size of a usual LGD, beside an LGD below every Basel floor for retail loans."""
    if not 0.2 <= np.median(pd) < 1 or not 0 < np.median(lgd) < 0.05:
        return []
    return [doubt(swapped("pd", "lgd") + ".")]
