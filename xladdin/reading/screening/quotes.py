"""Checks each quote of a curve against the days around it and the maturities beside it.

Rates near zero really do jump tenfold and touch zero, so a finding also needs a gap in percentage points.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.rates.conventions import Unit
from engine.text import CAUTION, Text, figure_text
from xladdin.reading.screening.outcomes import CORRECT_IT, doubt, figure, slip

_POINT = 0.01
_TIMES = 5  # a decimal point out of place is 10
_LONGEST_SPIKE = 5
# A change above both gets a caution. The largest daily change in US Treasury curves of 1990-2024 is 0.0106.
_JUMP, _JUMP_IN_MEAN_CHANGES = 1.5 * _POINT, 15
# With the highest rate outside these, a wrong unit is more likely than not. Some markets are outside them, so
# they only raise a caution. Cells that show 60% hold 0.6, which as a percentage is a plausible 0.6%.
_USUAL_HIGHEST_RATE = {Unit.FRACTION: (0.0, 1.0), Unit.PERCENT: (0.015, 2.0), Unit.BP: (0.015, np.inf)}


@dataclass(frozen=True)
class Surface:
    """The quotes as arrays of (days, maturities), both ascending.

    `written` holds them as given, and `rates` as fractions. `place` names a cell, and `headers` gives the
    headers whose mark would verify a column. Forward rates are `jagged`: one may be far from the next.
    """

    written: Floats
    rates: Floats
    maturities: Floats
    place: Callable[[int, int], Text]
    headers: Callable[[int], tuple[str, ...]]
    jagged: bool = False

    @cached_property
    def quoted(self) -> Floats:
        """The rates without the zeros, which may stand for missing values."""
        return np.where(self.rates == 0, np.nan, self.rates)

    @cached_property
    def beside(self) -> tuple[Floats, Floats]:
        """The smallest and largest size expected of each rate, judging by that day's other maturities."""
        logs = np.broadcast_to(np.log(np.maximum(self.maturities, 1e-3)), self.rates.shape)
        sides = []
        for step in (1, -1):
            rates, at = self.quoted[:, ::step], logs[:, ::step]
            earlier = _earlier(rates)
            near, near_at = _taken(rates, earlier), _taken(at, earlier)
            slope = (near - _taken(near, earlier)) / (near_at - _taken(near_at, earlier))
            sides.append((near[:, ::step], (near + slope * (at - near_at))[:, ::step]))
        (shorter, onward), (longer, backward) = sides
        # An end of the curve has one neighbour, and the line through the two nearest. Short rates may be
        # far below long ones, so one longer rate alone proves nothing.
        first = np.where(np.isnan(shorter), backward, shorter)
        second = np.where(np.isnan(longer), np.where(np.isnan(onward), shorter, onward), longer)
        least = np.where(first * second > 0, np.minimum(np.abs(first), np.abs(second)), 0.0)
        return np.where(second < 0, least / 4, least), np.fmax(np.abs(first), np.abs(second))

    def shown(self, row: int, column: int) -> Text:
        return figure(float(self.written[row, column]))


def _earlier(values: Floats) -> Integers:
    """Return, along each row, the column of the last value before each one, or -1."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), -1, np.arange(values.shape[1])), axis=1)
    return np.column_stack([np.full(len(values), -1), latest[:, :-1]])


def _taken(values: Floats, columns: Integers) -> Floats:
    return np.where(columns < 0, np.nan, np.take_along_axis(values, columns, axis=1))


def _latest(flags: Flags) -> tuple[int, int]:
    row, column = np.argwhere(flags)[-1].tolist()
    return row, column


def screen_quotes(surface: Surface, days: int) -> list[Text]:
    """Return the cautions, or raise the first refusal.

    Plain jumps are sought in the last `days` rows, or all.
    """
    notes, explained = [], np.zeros(surface.rates.shape, dtype=np.bool_)
    with np.errstate(all="ignore"):
        for check in (_spikes, _new_unit, _out_of_line, _zeros):
            for cells, note in check(surface, explained):
                notes.append(note)
                explained |= cells
        notes += _jumps(surface, explained, days)
    return notes[:3]


Found = Iterator[tuple[Flags, Text]]


def _spikes(surface: Surface, explained: Flags) -> Found:
    """Find a rate that jumps to many times its level, or to a small fraction of it, and comes back."""
    for column, rates in enumerate(surface.quoted.T):
        rows = np.flatnonzero(~np.isnan(rates))
        moves, gaps = np.diff(np.log(np.abs(rates[rows]))), np.abs(np.diff(rates[rows]))
        large = np.flatnonzero((np.abs(moves) > np.log(_TIMES)) & (gaps > _POINT / 4))
        if len(large) < 2:
            continue
        out, back = large[:-1], large[1:]
        undone = (back - out <= _LONGEST_SPIKE) & (np.abs(moves[out] + moves[back]) < np.log(1.3))
        undone &= (moves[out] > 0) | (rates[rows[out]] * rates[rows[out + 1]] > 0)  # not a pass through zero
        for start, end in zip(out[undone].tolist(), back[undone].tolist(), strict=True):
            around = np.delete(gaps, [start, end])[max(start - 10, 0) : start + 10]
            if gaps[start] <= _TIMES * np.median(around if len(around) else [0.0]):
                continue
            row, cells = int(rows[start + 1]), np.zeros_like(explained)
            cells[rows[start + 1 : end + 1], column] = True
            old, new = surface.shown(rows[start], column), surface.shown(row, column)
            text = Text(
                f"it jumps from {old.en} to {new.en} and back", f"salta de {old.es} a {new.es} y regresa"
            )
            yield cells, slip(text, CORRECT_IT, surface.place(row, column), surface.headers(column))


def _new_unit(surface: Surface, explained: Flags) -> Found:
    """Find a whole curve that is 10, 100 or 10,000 times the one before, or that much smaller."""
    powers = np.diff(np.log10(np.abs(surface.quoted)), axis=0)
    known = ~np.isnan(powers)
    whole = np.rint(np.nansum(powers, axis=1) / known.sum(axis=1))
    alike = (np.abs(powers - whole[:, None]) < 0.08).sum(axis=1)
    found = (np.abs(whole) >= 1) & (alike >= 3) & (alike >= 0.7 * known.sum(axis=1))
    found &= ~(explained[1:] | explained[:-1]).any(axis=1)
    if found.any():
        row = int(found.argmax()) + 1
        column, cells = int(known[row - 1].argmax()), np.zeros_like(explained)
        cells[1:][found] = True
        old, new = surface.shown(row - 1, column), surface.shown(row, column)
        text = Text(
            f"the whole curve changes unit, from {old.en} to {new.en}",
            f"toda la curva cambia de unidad, de {old.es} a {new.es}",
        )
        headers = [name for at in range(powers.shape[1]) for name in surface.headers(at)]
        yield cells, slip(text, Text("use one", "use una sola"), surface.place(row, column), headers)


def _out_of_line(surface: Surface, explained: Flags) -> Found:
    """Find a rate that is many times, or a small fraction of, the rates at the maturities beside it."""
    if surface.jagged:
        return
    (least, most), sizes = surface.beside, np.abs(surface.quoted)
    high = (sizes > _TIMES * most) & (sizes - most > _POINT)
    low = (_TIMES * sizes < least) & (least - sizes > _POINT)
    known = ~np.isnan(sizes)
    inner = (known.cumsum(axis=1) > 1) & (known[:, ::-1].cumsum(axis=1)[:, ::-1] > 1)
    # The long end of a curve that starts near zero may truly be many times the rest.
    high &= inner | (most > _POINT) | (sizes > 10 * _POINT)
    # A wild rate also puts its neighbours out of line.
    suspects = high | (low & ~high.any(axis=1, keepdims=True))
    suspects &= ~explained.any(axis=1, keepdims=True)
    sure = suspects & inner
    for column in np.flatnonzero((sure if sure.any() else suspects).any(axis=0)).tolist():
        row = int(np.flatnonzero((sure if sure.any() else suspects)[:, column])[-1])
        shown, place = surface.shown(row, column), surface.place(row, column)
        text = Text(
            f"{shown.en} is out of scale with the maturities beside it",
            f"{shown.es} está fuera de escala con los plazos vecinos",
        )
        if sure.any():
            yield suspects, slip(text, CORRECT_IT, place, surface.headers(column))
        else:
            yield (
                suspects,
                doubt(
                    text + Text("; check the value and its unit.", "; revise el valor y su unidad."), place
                ),
            )


def _zeros(surface: Surface, explained: Flags) -> Found:
    """Find a zero, as a failed lookup gives, where the rates around it are well clear of zero."""
    zeros = surface.rates == 0
    if not zeros.any():
        return
    least, most = surface.beside
    days = surface.quoted.T
    before, after = _taken(days, _earlier(days)).T, _taken(days[:, ::-1], _earlier(days[:, ::-1])).T[::-1]
    nearest = np.where(before * after < 0, 0.0, np.fmin(np.abs(before), np.abs(after)))
    changes = np.nan_to_num(np.abs(np.diff(surface.quoted, axis=0)))
    count = np.maximum((~np.isnan(surface.quoted)).sum(axis=0) - 1, 1)
    # A policy rate stands still, and then steps to zero.
    lively = np.count_nonzero(changes, axis=0) > count / 4
    clear = np.where(lively, np.maximum(_POINT / 8, _TIMES * changes.sum(axis=0) / count), _POINT)
    clear = np.where((surface.rates < 0).any(axis=1, keepdims=True), np.maximum(clear, _POINT / 2), clear)
    # The market has truly fallen to zero if the maturities beside it have too.
    found = zeros & ((least > _POINT / 4) | ((nearest > clear) & ~(most < nearest / 3)))
    if found.any():
        more, cell = int(found.sum()) - 1, _latest(found)
        others = Text(f", as are {more:,} more", f", igual que otras {more}") if more else ""
        text = Text("the quote is zero", "la cotización es cero") + others
        why = Text(
            ", far from those around it; a missing quote must be blank, not 0.",
            ", lejos de las vecinas; una cotización que falta debe quedar vacía, no en 0.",
        )
        yield found, doubt(text + why, surface.place(*cell))


def _jumps(surface: Surface, explained: Flags, days: int) -> list[Text]:
    """Find unusually large jumps, since one mistyped digit would set the VaR by itself."""
    changes = np.abs(np.diff(np.where(explained, np.nan, surface.rates), axis=0))
    if np.isnan(changes).all():
        return []
    usual = np.nanmean(changes[-max(days, 250) if days else 0 :])
    jumps = changes > max(_JUMP, _JUMP_IN_MEAN_CHANGES * float(usual))
    if days:
        jumps[: -max(days - 1, 1)] = False
    if not jumps.any():
        return []
    row, column = _latest(changes == changes[jumps].max())
    old, new, count = surface.shown(row, column), surface.shown(row + 1, column), jumps.any(axis=1).sum()
    text = Text(
        f"check the quote, which jumps from {old.en} to {new.en}. Days with a jump far beyond the usual: "
        f"{count:,}.",
        f"revise la cotización, que salta de {old.es} a {new.es}. Días con un salto muy superior al usual: "
        f"{count}.",
    )
    return [doubt(text, surface.place(row + 1, column))]


def likely_unit(written: Floats) -> Unit:
    """Return the unit that the checks assume for rates with no stated unit. No result is computed in it."""
    highest = float(np.nanquantile(np.abs(written), 0.75))
    if highest > 150:
        return Unit.BP
    return Unit.PERCENT if highest > 0.5 or _whole_basis_points(written / 100) else Unit.FRACTION


def _whole_basis_points(rates: Floats) -> bool:
    return not (np.abs(1e4 * rates - np.rint(1e4 * rates)) > 1e-6).any()


def unit_doubts(rates: Floats, unit: Unit) -> tuple[Text, ...]:
    """Return a caution if `rates`, as fractions, are unlike any market's, as a wrong unit makes them."""
    least, most = _USUAL_HIGHEST_RATE[unit]
    highest = float(np.nanmax(np.abs(rates)))
    if not highest or least <= highest <= most or (highest < least and _truly_low(rates, highest)):
        return ()
    shown = figure_text(100 * highest, ".4g")
    text = Text(
        f"check the unit of the rates: as stated, the highest is {shown.en}% a year. "
        "A rate that is shown or written as 5% is the fraction 0.05.",
        f"revise la unidad de las tasas: tal como se indicó, la más alta es {shown.es}% "
        "anual. Una tasa que se muestra o escribe como 5% es la fracción 0,05.",
    )
    return (CAUTION + text,)


def _truly_low(rates: Floats, highest: float) -> bool:
    """Return whether rates under 1.5% would be too steep or too coarse if 100 times larger."""
    known = rates[~np.isnan(rates)]
    lowest = float(known[known != 0].min())
    steep = highest / lowest if lowest > 0 else np.inf
    if _whole_basis_points(known):
        long_enough = len(known) >= 30 or (len(known) >= 6 and steep > 2)
        if long_enough or not known.all() or (highest >= _POINT / 10 and steep > 4):
            return True
    return (highest >= _POINT / 4 and steep > 4) or (highest >= _POINT and steep > 2)
