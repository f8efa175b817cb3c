"""Checks of series that move little from one row to the next: prices, balances and forecasts."""

import numpy as np

from engine.arrays import Floats
from engine.stats.correlation import average_ranks
from engine.text import Text
from engine.vocabulary import measure_of
from xladdin.reading.screening.outcomes import CORRECT_IT, figure
from xladdin.reading.screening.samples import LEAST_TO_JUDGE, unlikely_run
from xladdin.reading.screening.series import Finding, Series, persistence

SPLIT = 1.6  # a two-for-one split is 2
_SPIKE = np.log(5)  # a decimal point out of place is 10, and a dropped digit may be less
_LONGEST_SPIKE = 5
_CALM = 5  # a spike is this many times the series' large moves, so an erratic series has none


def find_spike(moves: Floats) -> int | None:
    """Find the first log change that is huge and is reversed within a few rows."""
    large = np.flatnonzero(np.abs(moves) > _SPIKE)
    if len(large) < 2:
        return None
    out, back = large[:-1], large[1:]
    undone = (back - out <= _LONGEST_SPIKE) & (np.abs(moves[out] + moves[back]) < np.abs(moves[out]) / 4)
    undone &= np.abs(moves[out]) > _CALM * _large_move(moves)
    return int(out[undone][0]) if undone.any() else None


def _large_move(moves: Floats) -> float:
    """Return the size that one move in ten exceeds, ignoring the two moves in question."""
    others = np.sort(np.abs(moves))[:-2]
    return float(others[int(0.9 * len(others))]) if len(others) else 0.0


def spike(series: Series) -> Finding | None:
    """Find a value that is many times its neighbours, or a small fraction of them."""
    if (at := find_spike(series.moves)) is None:
        return None
    return Finding(spike_text(series, at), at + 1, CORRECT_IT)


def spike_text(series: Series, before: int) -> Text:
    old, new = figure(series.values[before]), figure(series.values[before + 1])
    return Text(f"it jumps from {old.en} to {new.en} and back", f"salta de {old.es} a {new.es} y regresa")


def change_of_scale(series: Series, factor: float = 7) -> Finding | None:
    """Find a huge move in a calm series, as a change of unit gives."""
    sizes = np.abs(series.moves)
    at = int(sizes.argmax())
    if sizes[at] < np.log(factor) or sizes[at] < _CALM * _large_move(series.moves):
        return None
    old, new = figure(series.values[at]), figure(series.values[at + 1])
    text = Text(
        f"it jumps from {old.en} to {new.en}; check for a change of unit or a typing error",
        f"salta de {old.es} a {new.es}; revise si es un cambio de unidad o un error de digitación",
    )
    return Finding(text, at + 1)


def change_of_unit(series: Series) -> Finding | None:
    """Find a change of unit in a balance, which may really jump tenfold."""
    return change_of_scale(series, 50)


def percent_among_fractions(series: Series) -> Finding | None:
    """Find a percentage among volatilities, which are fractions."""
    return change_of_unit(series) if series.values.max() > 1 else None


def zero_for_missing(series: Series) -> Finding | None:
    """Find a few zeros in a series that is otherwise far from zero, as a failed lookup gives."""
    values = series.values
    drops = np.flatnonzero((values[1:] == 0) & (values[:-1] > 0))
    if not len(drops) or len(values) < LEAST_TO_JUDGE or (values == 0).mean() > 0.25:
        return None
    before = values[drops[0]]
    if before < np.median(values) / 5 or _large_move(series.moves) > 0.5:
        return None
    shown = figure(before)
    text = Text(
        f"it drops from {shown.en} to zero; check that the zero does not stand for a missing value",
        f"cae de {shown.es} a cero; revise que el cero no signifique un dato faltante",
    )
    return Finding(text, int(drops[0]) + 1)


def price_jump(series: Series) -> Finding | None:
    """Find what looks like a split or a typing error, and would otherwise count as a bad day."""
    sizes = np.abs(series.moves)
    at = int(sizes.argmax())
    if sizes[at] <= np.log(SPLIT) or find_spike(series.moves) in (at - 1, at):
        return None
    move = figure(series.values[at]) + " → " + figure(series.values[at + 1])
    row = series.row(at + 1)
    return Finding(
        Text(
            f"the price jumps in {row.en} ({move.en}); check for a split or a typing error",
            f"el precio salta en la {row.es} ({move.es}); revise si es un split o un error de digitación",
        )
    )


def filled_forward(series: Series) -> Finding | None:
    """Find one value repeated down many rows of a series that otherwise moves."""
    if not (run := unlikely_run(np.diff(series.values) == 0)):
        return None
    text = Text(
        f"{run[1]:,} rows repeat the one before, which understates the risk; clear them if they have no data",
        f"{run[1]} filas repiten la anterior, lo que subestima el riesgo; vacíelas si no tienen datos",
    )
    return Finding(text, run[0] + 1)


def not_prices(series: Series) -> Finding | None:
    """Find volumes, or returns plus one, that were given in place of prices."""
    values = series.values
    # Ranks are used so that one wrong price does not hide how each price follows the last.
    unrelated = len(values) >= 50 and np.ptp(values) > 0 and persistence(average_ranks(values)) < 0.25
    if not unrelated and measure_of(series.name) not in ("volume", "count"):
        return None
    return Finding(
        Text(
            "this does not look like a series of prices; check the column",
            "no parece una serie de precios; revise la columna",
        )
    )
