"""Checks of a credit book's history: its products and buckets, its columns, and each bucket's series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.credit.history import History
from engine.credit.subtotals import groups_of
from engine.errors import InputError
from engine.text import Text
from engine.vocabulary import says_percent
from xladdin.reading.cells import quote
from xladdin.reading.records import Records
from xladdin.reading.screening import kinds
from xladdin.reading.screening.calendar import dates_series
from xladdin.reading.screening.levels import filled_forward
from xladdin.reading.screening.outcomes import SWAP_THEM, at_most, doubt, figure, slip, swapped
from xladdin.reading.screening.series import Series, screen
from xladdin.reading.screening.summaries import screen_names

_HIGH_RATE, _HIGH_UNDER_A_PERCENT_SIGN = 0.25, 0.1
_FEW_DEFAULTS = 5  # on a usual date; with fewer, chance alone gives dates with none
_LOW_LGD = 0.15
_LARGE_MOVE = 3  # no check reacts to a smaller factor, so most series can skip them
_COMMON_MOVE = 2.5
_LEAVE_OUT = Text("leave its rows out", "excluya sus filas")
_SUMS_UP = {
    "total": Text("adds up other", "suma otras"),
    "average": Text("averages other", "promedia otras"),
}


def as_fractions(records: Records) -> Records:
    """Divide a column by 100 if its header says percent and its values cannot be fractions."""
    frame, notes = records.frame, list(records.notes)
    for name, most in (("default_rate", 1), ("lgd", 1), ("ccf", 10)):
        header = records.headers.get(name, "")
        # One value over the limit is more likely a typing error among fractions.
        if says_percent(header) and (frame[name] > most).sum() >= max(2, 0.1 * frame[name].count()):
            frame = frame.assign(**{name: frame[name] / 100})
            notes.append(Text(f'"{header}" is read as percent.', f'"{header}" se lee como porcentaje.'))
    if frame["exposure"].max() <= 1 and frame["default_rate"].median() > 100:
        raise InputError.of(swapped("exposure", "default_rate") + "; " + SWAP_THEM + ".")
    return replace(records, frame=frame, notes=tuple(notes))


def screen_book(history: History, records: Records, rows: Integers, earlier: str) -> list[Text]:
    """Check a credit history.

    `rows` has the position in `records` of each date and bucket. `earlier` holds the table's own notes.
    """
    marks = (*records.headers.values(), earlier)
    notes = _summaries(history, records, rows[-1], marks)
    if isinstance(history.dates[0], pd.Timestamp):
        days = dates_series(history.dates, records.origins[rows.min(axis=1)], records.unit, marks)
        notes += screen(days, kinds.CLOSING_DATES)
    notes += _columns(history, records, earlier)
    whole = Series(
        history.values["default_rate"] @ history.weights[-1], "", records.origins[rows[:, 0]], records.unit
    )
    if whole.values.all():  # zeros have a check of their own
        notes += screen(whole, [filled_forward])
    return [*notes, *at_most(list(_series(records, rows, earlier)))]


def _summaries(history: History, records: Records, last: Integers, marks: Sequence[str]) -> list[Text]:
    held = last[records.frame["exposure"].to_numpy()[last] > 0]
    notes = []
    for group in groups_of(history):
        if group.product is None:
            firsts = held[np.unique(history.product_of, return_index=True)[1]]
        else:
            firsts = held[history.product_of == history.products.index(group.product)]
        places = [records.place(row) for row in firsts.tolist()]
        found = group.summaries()
        for each in found:
            name, verb = quote(group.names[each.column]), _SUMS_UP[each.kind]
            finding = Text(
                f"{name} {verb.en} rows, which would be counted twice",
                f"{name} {verb.es} filas, que contarían dos veces",
            )
            notes.append(slip(finding, _LEAVE_OUT, places[each.column], marks))
        if not found:
            notes += screen_names(group.names, places.__getitem__, marks)
    return notes


def _columns(history: History, records: Records, earlier: str) -> list[Text]:
    """Find whole columns that are in another unit, or under each other's header."""
    notes, frame, header = [], records.frame, records.headers.get("default_rate", "")
    rates = history.values["default_rate"]
    performing = (rates < 1).any(axis=0)  # a bucket of loans in default has a rate of 1
    if performing.any():
        weights = history.exposure[performing]
        rate = float(np.median(np.average(rates[:, performing], axis=1, weights=weights)))
        lgd = float(np.average(history.filled("lgd").mean(axis=0)[performing], weights=weights))
        shown = figure(round(rate, 2))
        if rate > _HIGH_RATE and lgd < _LOW_LGD:
            finding = swapped("default_rate", "lgd") + Text(
                f", as the default rate is about {shown.en}", f", pues la tasa ronda {shown.es}"
            )
            notes.append(slip(finding, SWAP_THEM, "", [header, records.headers["lgd"], earlier]))
        elif header and rate > (_HIGH_UNDER_A_PERCENT_SIGN if says_percent(header) else _HIGH_RATE):
            finding = Text(
                f"the book's default rate is about {shown.en}, which is read as {rate:.0%}; check that "
                "the column is not in percent, is not the share of good loans, and is the right one.",
                f"la tasa de incumplimiento de la cartera ronda {shown.es}, que se lee como {rate:.0%}; "
                "revise que la columna no esté en porcentaje, no sea la fracción de créditos sanos y sea "
                "la correcta.",
            )
            notes.append(doubt(finding))
    if "accounts" in frame and "exposure" in records.headers:
        exposure, accounts = frame["exposure"].to_numpy(), frame["accounts"].to_numpy()
        if not (exposure % 1).any() and (accounts % 1).any() and (accounts >= exposure).all():
            finding = swapped("exposure", "accounts") + Text(
                ", as the accounts have decimals", ", pues las cuentas tienen decimales"
            )
            headers = [records.headers["exposure"], records.headers["accounts"], earlier]
            notes.append(slip(finding, SWAP_THEM, "", headers))
    return notes


def _series(records: Records, rows: Integers, earlier: str) -> Iterator[Text]:
    frame, headers = records.frame, records.headers
    exposures, rates = (frame[name].to_numpy(float)[rows] for name in ("exposure", "default_rate"))
    accounts = frame["accounts"].to_numpy(float)[rows] if "accounts" in frame else np.full(rows.shape, 1e9)
    few = np.median(rates * accounts, axis=0) < _FEW_DEFAULTS
    counted = "default_rate" not in headers
    for name, checks in kinds.CREDIT_COLUMNS.items():
        if name not in frame:
            continue
        values = frame[name].to_numpy(float)[rows]
        source = name if name in headers else "defaults" if name == "default_rate" else "accounts"
        # A rate means nothing while there is no exposure, nor a CCF or an LGD while nothing defaults.
        known = np.isfinite(values) & (exposures > 0) & (exposures[-1] > 0)
        if name == "exposure":
            known = (exposures > 0) | (rates > 0)
            known[-2:] = True
        if name in ("ccf", "lgd"):
            known &= rates > 0
        moves = _log_moves(np.where(known, values, np.nan))
        odd = (np.abs(moves) > np.log(_LARGE_MOVE)).any(axis=0) | (known & (values == 0)).any(axis=0)
        for bucket in np.flatnonzero(odd).tolist():
            own = known[:, bucket]
            origins = records.origins[rows[own, bucket]]
            others = (earlier, *headers.values()) if counted else (earlier,)
            series = Series(values[own, bucket], headers[source] or name, origins, records.unit, None, others)
            shared = name == "default_rate" and _moves_with_others(moves, bucket)
            if name == "default_rate" and few[bucket]:
                yield from screen(series, kinds.RATES_OF_FEW_DEFAULTS)
            else:
                yield from screen(series, kinds.DEFAULT_RATES_IN_A_CRISIS if shared else checks)


def _log_moves(values: Floats) -> Floats:
    return np.asarray(np.nan_to_num(np.diff(np.log(np.where(values > 0, values, np.nan)), axis=0)))


def _moves_with_others(moves: Floats, bucket: int) -> bool:
    """Return whether the other buckets' rates also jump when this one does, as they do in a crisis."""
    others = np.delete(moves[moves[:, bucket].argmax()], bucket)
    return len(others) > 0 and bool(np.median(others) > np.log(_COMMON_MOVE))
