"""Decides which columns of balances are funding sources, so that no money is counted twice."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.liquidity.funding import ROUNDING, place
from engine.stats.accounts import parts_of
from engine.stats.totals import total_columns
from engine.text import CAUTION, Text, figure_text
from engine.vocabulary import total_of

# Annex B of the thesis.
FUNDING_ACCOUNTS = (
    "2101", "210120", "210135", "2103", "2104", "2105", "2602", "2603", "2605", "2606", "2607", "2903",
)  # fmt: skip

TAKEN_AS_GROSS = Text(" was taken as gross", " se tomó como bruta")
_MOST_DAYS_IF_DAILY = 4
_CODE_FIRST = re.compile(r"^(?:[A-Za-z]+[ _.]*)?(2[0-9]*(?:\.[0-9]+)*)")
_ANNEX_CODE = re.compile(rf"(?<![0-9])({'|'.join(FUNDING_ACCOUNTS)})(?![0-9])")
_NET = re.compile(r"[0-9](?:_?n\b| n$)|(?<![a-z])net(?:[oa]s?)?(?![a-z])", re.IGNORECASE)


def arrange(
    balances: pd.DataFrame, leave_out: Sequence[str] = (), merge: Sequence[Sequence[str]] = ()
) -> tuple[pd.DataFrame, tuple[Text, ...]]:
    """Select the sources for a model whose horizon counts rows, and say so if the rows are not days."""
    frame, notes = select_sources(balances, leave_out, merge)
    return frame, (*notes, *spacing_notes(frame.index))


def select_sources(
    balances: pd.DataFrame, leave_out: Sequence[str] = (), merge: Sequence[Sequence[str]] = ()
) -> tuple[pd.DataFrame, tuple[Text, ...]]:
    """Net parent accounts, leave out totals, then drop and merge sources as the user asks."""
    for name in leave_out:
        checks.one_of("leave_out", name, balances.columns)
    for name in (name for group in merge for name in group):
        checks.one_of("merge", name, (each for each in balances.columns if each not in leave_out))
    frame, notes = _net_parents(balances)
    dropped = list(leave_out)
    if leave_out:
        listed = ", ".join(leave_out)
        notes.append(Text(f"Left out as asked: {listed}.", f"Se excluye, como se pidió: {listed}."))
    for name, reason in _not_sources(frame, leave_out).items():
        if any(name in group for group in merge):
            raise InputError.of(Text(f'"{name}" cannot be merged, ', f'"{name}" no puede sumarse, ') + reason)
        notes.append(Text(f"{name} is left out, ", f"{name} se omite, ") + reason)
        dropped.append(name)
    frame = frame.drop(columns=dropped) if dropped else frame
    if frame.empty:
        raise InputError("No funding source is left.", "No queda ninguna fuente de fondeo.")
    for name in frame.columns if frame.shape[1] > 1 else ():
        if total_of(name) is None:
            continue
        notes.append(
            CAUTION
            + Text(
                f"{name} counts as a source of its own; leave it out if it includes the others.",
                f"{name} cuenta como una fuente más; exclúyala si incluye a las demás.",
            )
        )
    for group in merge:
        merged = frame[list(group)].sum(axis=1)
        position = list(frame.columns).index(group[0])
        frame = frame.drop(columns=list(group))
        frame.insert(min(position, frame.shape[1]), "+".join(group), merged, allow_duplicates=True)
    return frame, (*notes, *_gap_notes(frame.index))


def _net_parents(balances: pd.DataFrame) -> tuple[pd.DataFrame, list[Text]]:
    """Subtract subaccounts such as 210135 from their parent, unless its header says that it is net."""
    codes = {
        match[1].replace(".", ""): name
        for name in balances.columns
        if (match := _CODE_FIRST.search(name.strip()) or _ANNEX_CODE.search(name))
    }
    frame, notes = balances, []
    for code, name in codes.items():
        children = [codes[child] for child in parts_of(code, set(codes) - {code})]
        # Headers such as source_2 and source_21 are counts, not accounts.
        is_account = len(code) >= 4 or (code in ("21", "26", "29") and any(len(each) >= 4 for each in codes))
        if not children or not is_account or _NET.search(name.strip()):
            continue
        net = balances[name] - balances[children].sum(axis=1)
        net = net.mask(net.abs() <= ROUNDING * balances[name].abs(), 0.0)
        listed = ", ".join(children)
        if (net < 0).any():
            where = place(balances.index, int(np.argmax(net < 0)))
            raise InputError(
                f'"{name}" is less than its parts ({listed}) {where.en}; if it is already net, '
                f"head it {code}n.",
                f'"{name}" es menor que sus partes ({listed}) {where.es}; si ya es neta, titúlela {code}n.',
            )
        frame = frame.copy()
        frame[name] = net
        notes.append(
            name
            + TAKEN_AS_GROSS
            + Text(
                f", and netted of {listed}. Head it {code}n if it is already net.",
                f", y se le restó {listed}. Titúlela {code}n si ya es neta.",
            )
        )
    return frame, notes


def _not_sources(frame: pd.DataFrame, leave_out: Sequence[str]) -> dict[str, Text]:
    """Return the columns of totals or row numbers, with reasons. A total stays if its parts are left out."""
    names, values = list(frame.columns), frame.to_numpy()
    reasons = {}
    for total, parts in total_columns(values, names).items():
        if any(names[part] not in leave_out for part in parts):
            listed = ", ".join(names[part] for part in sorted(parts))
            reasons[names[total]] = Text(f"as it is the sum of {listed}.", f"porque es la suma de {listed}.")
    if len(names) > 1 and len(values) > 2 and (values[:, 0] == np.arange(1, len(values) + 1)).all():
        reasons[names[0]] = Text("as it only numbers the rows.", "porque solo numera las filas.")
    return {name: reason for name, reason in reasons.items() if name not in leave_out}


def row_count_notes(index: pd.Index) -> list[Text]:
    """Return the notes for a horizon that counts rows, if the rows are not consecutive days."""
    return [*spacing_notes(index), *_gap_notes(index)]


def spacing_notes(index: pd.Index) -> list[Text]:
    """Return a note if the rows are weeks or months, which a horizon in rows would take for days."""
    gaps = _days_between(index)
    if np.median(gaps) <= _MOST_DAYS_IF_DAILY:
        return []
    usual = figure_text(float(np.median(gaps)), "g")
    return [
        Text(
            f"The rows are about {usual.en} days apart, and the horizon and window count rows, not days.",
            f"Las filas distan unos {usual.es} días, y el horizonte y la ventana cuentan filas, no días.",
        )
    ]


def _gap_notes(index: pd.Index) -> list[Text]:
    """Return a note if daily balances are missing for over two weeks."""
    gaps = _days_between(index)
    if np.median(gaps) > _MOST_DAYS_IF_DAILY or gaps.max() <= 14:
        return []
    days, end = figure_text(gaps.max(), "g"), f"{index[int(gaps.argmax()) + 1]:%Y-%m-%d}"
    return [
        Text(
            f"There are no balances in the {days.en} days before {end}; changes span that gap.",
            f"No hay saldos en los {days.es} días anteriores al {end}; las variaciones lo abarcan.",
        )
    ]


def _days_between(index: pd.Index) -> Floats:
    """Return the days from each row to the next. Rows without dates count as one day apart."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return np.ones(1)
    return np.asarray(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))
