"""Checks any column of numbers for cells that are not observations, and rows filled or pasted too far."""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats
from engine.stats.totals import summary_rows
from engine.text import Text
from engine.vocabulary import MISSING_CODES
from xladdin.reading.screening.outcomes import REMOVE_IT, figure
from xladdin.reading.screening.series import Finding, Series, longest_run, persistence
from xladdin.reading.screening.summaries import summary_text

_YEARS = (1980, 2100)
LEAST_TO_JUDGE = 10  # with fewer values there is no telling what is usual
_LEAST_REPEAT = 10
_RUN_AT_THE_END, _RUN_WITHIN = 5, 15
_BY_CHANCE = 1e-5
_SPACINGS = 30
_ALONE = 6  # in a Pareto tail, the top spacing is this many times the mean of the others once in 250


def summary_row(series: Series) -> Finding | None:
    """Find a total or an average of other rows."""
    order = np.argsort(series.origins, kind="stable")
    for each in summary_rows(series.values[order, None]):
        row = int(order[each.row])
        return Finding(summary_text(each, series.values[row]), row, REMOVE_IT)
    return None


def year_as_header(series: Series) -> Finding | None:
    """Find a year that heads a column, and would be read as its first value."""
    first, rest = series.values[0], series.values[1:]
    if series.headed or series.dates is not None or len(rest) < LEAST_TO_JUDGE:
        return None
    if first % 1 or not _YEARS[0] <= first <= _YEARS[1]:
        return None
    text = Text(
        f"{first:.0f} looks like a header, not a value", f"{first:.0f} parece un encabezado, no un valor"
    )
    if abs(first - rest[0]) > 2 * np.abs(np.diff(rest)).max():
        remedy = Text(f"write it as text, such as Y{first:.0f}", f"escríbalo como texto, como A{first:.0f}")
        return Finding(text, 0, remedy)
    # Among amounts with decimals, a whole number stands out whatever its size.
    return Finding(text, 0) if len(rest) >= 100 and (rest % 1 == 0).mean() < 0.002 else None


def missing_code(series: Series, least: int = LEAST_TO_JUDGE) -> Finding | None:
    """Find a code for "no value", such as -999, that is far from at `least` so many other values."""
    values = series.values
    coded = np.isin(values, MISSING_CODES)
    if not coded.any() or np.count_nonzero(~coded) < least:
        return None
    rest = values[~coded]
    far = coded & lies_far(values, rest.min(), rest.max())
    if not far.any():
        return None
    remedy = Text("clear every such row", "vacíe todas las filas así")
    return Finding(code_text(values[far][0]), int(far.argmax()), remedy)


def code_for_a_figure(series: Series) -> Finding | None:
    """Find a code for "no value" in a table that may be short, and where the figure cannot be left out."""
    finding = missing_code(series, 2)
    if finding and 0 < series.values[finding.row] < 99_999:
        # Amounts vary widely, so 999 may be a real one, especially among only a few.
        return Finding(finding.text, finding.row) if len(series.values) > LEAST_TO_JUDGE else None
    remedy = Text("put the true figure in each such cell", "ponga la cifra real en cada celda así")
    return finding and replace(finding, remedy=remedy)


def lies_far(codes: Floats, lowest: float, highest: float) -> Flags:
    """Return whether each code is out of place among values that run from `lowest` to `highest`."""
    return np.asarray((np.abs(codes) > 3 * max(-lowest, highest)) | ((codes < 0) & (lowest >= 0)))


def code_text(value: float) -> Text:
    code = figure(value)
    return Text(f'{code.en} looks like a code for "no value"', f'{code.es} parece un código de "sin dato"')


def lone_extreme(series: Series) -> Finding | None:
    """Find a value far beyond what the tail of the others would give, as a value in another unit is."""
    sizes = np.abs(series.values)
    count = min(_SPACINGS + 2, int(np.count_nonzero(sizes)))
    if count < LEAST_TO_JUDGE:
        return None
    top = np.sort(np.partition(sizes, -count)[-count:])[::-1]
    spacings = -np.diff(np.log(top)) * np.arange(1, count)
    if top[0] < 20 * top[1] or spacings[0] < _ALONE * spacings[1:].mean():
        return None
    row = int(sizes.argmax())
    return Finding(stands_out(series.values[row], top[0] / top[1]), row)


def stands_out(value: float, times: float) -> Text:
    size, ratio = figure(abs(value)), figure(float(f"{times:.2g}"))
    return Text(
        f"its size, {size.en}, is {ratio.en} times that of the other large values; check the value and "
        "its unit",
        f"su tamaño, {size.es}, es {ratio.es} veces el de los demás valores grandes; revise el valor y su "
        "unidad",
    )


def zeros_at_the_end(series: Series) -> Finding | None:
    """Find zeros that a formula gives below its data, in a sample that may hold true zeros too."""
    values, finding = series.values, run_of_zeros(series)
    if not finding or values[finding.row :].any():
        return None
    body = values[: finding.row]
    # A rate that sinks to zero, or a sorted list, gets there gradually.
    gradual = persistence(body) > 0.5 and abs(body[-1]) < 0.3 * np.abs(body).max()
    return None if gradual or (body == 0).mean() > 0.1 else finding


def isolated_zero(series: Series) -> Finding | None:
    """Find a few zeros, as a failed lookup gives, in a sample whose other values all stay well above zero."""
    values = series.values
    if values.min() != 0 or len(values) < 30 or (values == 0).mean() > 0.1:
        return None
    least, low = np.quantile(values[values > 0], [0, 0.1])
    if not 0 < low - least < least / 5:
        return None
    shown = figure(least)
    text = Text(
        f"it is zero, and no other value is under {shown.en}; clear it if it stands for a missing value",
        f"es cero, y ningún otro valor baja de {shown.es}; vacíelo si significa un dato faltante",
    )
    return Finding(text, int(values.argmin()))


def typed_zero(series: Series) -> Finding | None:
    """Find a zero in a short list of figures, each of which counts."""
    if series.values.all() or not series.values.any():
        return None
    text = Text(
        "it is zero; check that it does not stand for a missing value",
        "es cero; revise que no signifique un dato faltante",
    )
    return Finding(text, int(np.abs(series.values).argmin()))


def run_of_zeros(series: Series) -> Finding | None:
    """Find zeros that a formula gives where it has no data."""
    if not (run := unlikely_run(series.values == 0)):
        return None
    text = Text(
        f"{run[1]:,} values in a row are zero, which understates the risk; clear them if they stand for "
        "missing values",
        f"{run[1]} valores seguidos son cero, lo que subestima el riesgo; vacíelos si significan datos "
        "faltantes",
    )
    return Finding(text, run[0])


def unlikely_run(still: Flags) -> tuple[int, int] | None:
    """Return the start and length of a run that is too long for how seldom the other rows are `still`."""
    if still.all():
        return None
    last = int(still[::-1].argmin())
    for (start, length), least, places in (
        ((len(still) - last, last), _RUN_AT_THE_END, 1),
        (longest_run(still), _RUN_WITHIN, len(still)),
    ):
        share = (np.count_nonzero(still) - length + 1) / (len(still) - length + 1)
        if length >= least and places * share**length < _BY_CHANCE:
            return start, length
    return None


def pasted_twice(series: Series) -> Finding | None:
    """Find a block of rows that repeats an earlier block, value for value."""
    values = series.values
    if len(values) < 2 * _LEAST_REPEAT:
        return None
    # Three values at a time, since rounded values repeat by chance.
    keys = values[:-2] + math.pi * values[1:-1] + math.e * values[2:]
    if np.count_nonzero(np.diff(np.sort(keys)) == 0) < _LEAST_REPEAT - 3:
        return None  # a plain sort is much quicker than the stable one below
    order = np.argsort(keys, kind="stable")
    again = keys[order[1:]] == keys[order[:-1]]
    lags = np.zeros(len(keys), dtype=np.int64)
    lags[order[1:][again]] = np.diff(order)[again]
    start, length = longest_run((lags[1:] == lags[:-1]) & (lags[1:] >= _LEAST_REPEAT))
    length += 3
    if len(np.unique(values[start : start + length])) < _LEAST_REPEAT:
        return None
    earlier = series.row(start - lags[start])
    text = Text(
        f"{length:,} values repeat those from {earlier.en}; check that they were not pasted twice",
        f"{length} valores repiten los que empiezan en la {earlier.es}; revise que no se pegaran dos veces",
    )
    return Finding(text, start)
