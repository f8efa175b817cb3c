"""Checks of one bucket's default rates, exposures, CCFs or LGDs over time.

A small bucket's figures really do jump and fall to zero, so these checks are less strict than a balance's.
"""

from dataclasses import replace

import numpy as np

from engine.text import Text
from xladdin.reading.screening import levels
from xladdin.reading.screening.outcomes import CORRECT_IT, figure
from xladdin.reading.screening.series import Finding, Series

_TENFOLD = np.log(6)  # with room for the series' own move on that date
_OTHER_UNIT = 70
_LEAST_DATES, _LONG_CLOSED = 6, 36
_A_REMNANT = 2e-4  # a rate under this is a few stray loans, and any move from it is large


def lone_spike(series: Series) -> Finding | None:
    """Find one value about ten times both its neighbours, or a tenth of them, in a calm series."""
    moves = series.moves
    if len(series.values) < _LEAST_DATES or not (series.values > 0).all():
        return None
    heights = np.where(moves[:-1] * moves[1:] < 0, np.minimum(np.abs(moves[:-1]), np.abs(moves[1:])), 0)
    at = int(heights.argmax())
    others = np.abs(np.delete(moves, [at, at + 1]))
    if heights[at] < max(_TENFOLD, 1.5 * others.max()):
        return None
    certain = heights[at] > 2 * others.max() and series.values[at : at + 3].min() > _A_REMNANT
    return Finding(levels.spike_text(series, at), at + 1, CORRECT_IT if certain else None)


def spike_in_rate(series: Series) -> Finding | None:
    """Find a spike in a default rate.

    A write-off can cut a rate to a tenth, and a bucket's last loan can take it to 1, so neither counts.
    """
    finding = lone_spike(series) or _record_spike(series)
    if finding and finding.row and not series.values[finding.row - 1] < series.values[finding.row] < 1:
        return replace(finding, remedy=None)
    return finding


def _record_spike(series: Series) -> Finding | None:
    """Find a value far above every other, which is how a tenfold error shows in a volatile rate."""
    values, at = series.values, int(series.values.argmax())
    if len(values) < 2 * _LEAST_DATES or not 0 < at < len(values) - 1 or values[at] == 1:
        return None
    usual, second = np.median(values), np.delete(values, at).max()
    alone = values[at] > max(5 * usual, 1.5 * second, 3 * values[[at - 1, at + 1]].max())
    steady = usual > _A_REMNANT and second < 5 * usual and np.quantile(values, 0.1) > usual / 5
    return Finding(levels.spike_text(series, at - 1), at) if alone and steady else None


def doubtful_spike(series: Series) -> Finding | None:
    """Find a spike that may be real, and so deserves only a caution."""
    finding = lone_spike(series)
    return finding and replace(finding, remedy=None)


def lone_step(series: Series) -> Finding | None:
    """Find one huge move that is not undone at once, as a change of unit or a wrong last value gives."""
    sizes = np.abs(series.moves)
    if len(sizes) < _LEAST_DATES or not (series.values > 0).all() or lone_spike(series):
        return None
    ends = series.values[sizes.argmax() :][:2]
    # A stretch in another unit has a step at each end. A rate of 1 is the last loan of a bucket that closes.
    if sizes.max() < 2.5 * np.sort(sizes)[-3] or ends.min() < _A_REMNANT or ends.max() == 1:
        return None
    # Loans are sometimes bought or written off, so a lasting tenfold step gets a caution only while it is
    # recent.
    at = int(sizes.argmax())
    lasting = (
        at < len(sizes) - 3 and (at > 0 or ends[0] < ends[1]) and levels.find_spike(series.moves) is None
    )
    return levels.change_of_scale(series, _OTHER_UNIT) if lasting else levels.change_of_scale(series)


def sudden_zeros(series: Series) -> Finding | None:
    """Find zeros in a series that otherwise stays well above zero, as a failed lookup gives."""
    values = series.values
    zeros = np.flatnonzero(values == 0)
    if not len(zeros) or zeros[0] < 2 or len(values) < _LEAST_DATES:
        return None
    rest = values[values > 0]
    at_the_end = zeros[0] + len(zeros) == len(values)
    if len(zeros) > min((0.6 if at_the_end else 0.1) * len(values), _LONG_CLOSED):
        return None
    # A rate that comes from a handful of defaults is often a small part of its median, and then may be zero.
    least = 0.15 if at_the_end and len(zeros) > 2 else 0.3
    if np.quantile(rest, 0.1) < least * np.median(rest) or values[zeros[0] - 1] < least * np.median(rest):
        return None
    shown = figure(values[zeros[0] - 1])
    text = Text(
        f"it drops from {shown.en} to zero (dates at zero: {len(zeros)}); check that no value is missing",
        f"cae de {shown.es} a cero (fechas en cero: {len(zeros)}); revise que no falte un dato",
    )
    return Finding(text, int(zeros[0]))


def lost_exposure(series: Series) -> Finding | None:
    """Find an exposure that drops to zero on the last date, which removes its bucket from the book."""
    values = series.values
    if values[-1] or values[-2] <= np.median(values[-13:-1]) / 2 or not values[-2]:
        return None
    shown = figure(values[-2])
    text = Text(
        f"it drops from {shown.en} to zero on the last date, so the bucket is left out; check the lookup "
        "formula",
        f"cae de {shown.es} a cero en la última fecha, y la cubeta se omite; revise la fórmula de búsqueda",
    )
    return Finding(text, len(values) - 1)
