"""Checks of balances by account code, for one balance sheet or for many."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.stats.accounts import parts_of
from engine.stats.totals import adds_up
from engine.text import Text
from engine.vocabulary import possible_summaries, summary_of
from xladdin.reading.records import Records
from xladdin.reading.screening import kinds
from xladdin.reading.screening.calendar import dates_series
from xladdin.reading.screening.outcomes import (
    CORRECT_IT,
    REMOVE_IT,
    SWAP_THEM,
    at_most,
    doubt,
    figure,
    slip,
    swapped,
)
from xladdin.reading.screening.samples import code_for_a_figure
from xladdin.reading.screening.series import Series, screen

_MATERIAL = 0.002  # of the largest account, beside which rounding does not count
_LEAST_CODES, _LEAST_PARENTS, _WHOLE_CHART = 6, 5, 0.8


def screen_columns(records: Records) -> list[Text]:
    """Check for swapped columns, codes for "no value" and swapped dates, before the accounts are read."""
    frame, headers = records.frame, records.headers
    marks = [headers["balance"], *headers.values()]
    given = frame["balance"].notna().to_numpy()
    balances, notes = frame["balance"].to_numpy()[given], []
    if _look_like_codes(balances) and not _look_like_codes(pd.to_numeric(frame["code"], "coerce").to_numpy()):
        notes.append(slip(swapped("code", "balance"), SWAP_THEM, "", marks))
    series = Series(balances, headers["balance"], records.origins[given], records.unit)
    notes += screen(series, [code_for_a_figure])
    if "date" in frame:
        notes += screen(
            dates_series(frame["date"], records.origins, records.unit, marks), kinds.CLOSING_DATES
        )
    return notes


def _look_like_codes(values: np.ndarray) -> bool:
    """Return whether these are whole numbers of 2, 4 or 6 digits that include assets and liabilities."""
    values = np.unique(values)
    if len(values) < _LEAST_CODES or not ((values % 1 == 0) & (values > 0) & (values < 1e8)).all():
        return False
    texts = [f"{value:.0f}" for value in values]
    starts = {text[:2] for text in texts}
    return (
        all(len(text) in (1, 2, 4, 6, 8) for text in texts)
        and {"11", "21"} <= starts
        and any(len(text) > 2 and text[2] == "0" for text in texts)
    )


def screen_sheets(frame: pd.DataFrame, records: Records) -> list[Text]:
    """Check the balance sheets.

    `frame` is part of `records.frame`, with plain codes, each once for a bank and date.
    """
    keys = [name for name in ("bank", "date") if name in frame]
    sheet = frame.groupby(keys).ngroup().to_numpy() if keys else np.zeros(len(frame), dtype=np.int64)
    column, codes = pd.factorize(frame["code"], sort=True)
    values = np.full((sheet.max() + 1, len(codes)), np.nan)
    rows = np.zeros(values.shape, dtype=np.int64)
    values[sheet, column], rows[sheet, column] = frame["balance"], frame.index
    notes = _parents(codes.tolist(), values, rows, records)
    if "date" in frame and "bank" in frame:
        banks = frame["bank"].to_numpy()[np.unique(sheet, return_index=True)[1]]
        for bank in dict.fromkeys(banks):
            notes += _over_time(values[banks == bank], rows[banks == bank], records)
    elif "date" in frame:
        notes += _over_time(values, rows, records)
    return at_most([*notes, *_coded_totals(frame, records)])


def _parents(codes: Sequence[str], values: np.ndarray, rows: np.ndarray, records: Records) -> list[Text]:
    """Find a parent account that its children contradict, since a formula takes the parent's own balance."""
    at = {code: column for column, code in enumerate(codes)}
    children: dict[int, list[int]] = {}
    for column, code in enumerate(codes):
        parent = next((at[code[:size]] for size in range(len(code) - 1, 0, -1) if code[:size] in at), None)
        if parent is not None:
            children.setdefault(parent, []).append(column)
    if not children:
        return []
    parents = list(children)
    stated = values[:, parents]
    sums = np.column_stack([values[:, each].sum(axis=1) for each in children.values()])
    floor = _MATERIAL * np.nanmax(np.abs(values), axis=1, keepdims=True)
    telling = np.maximum(np.abs(stated), np.abs(sums)) > floor
    wrong = np.abs(stated - sums) > np.maximum(floor, 0.01 * np.abs(sums))
    # A list may give only some of an account's children, so other mismatches count only in a complete chart.
    whole = (telling.sum(axis=1) >= _LEAST_PARENTS) & (
        (telling & ~wrong).sum(axis=1) >= _WHOLE_CHART * telling.sum(axis=1)
    )
    shifted = np.any([adds_up(stated, sums * 10.0**power, 1e-4) for power in (-3, -2, -1, 1, 2, 3)], axis=0)
    shifted &= (sums % 10 != 0) & (stated % 100 != 0) | whole[:, None]  # round figures match by chance
    found = np.argwhere(wrong & (whole[:, None] | shifted | ((stated == 0) & (sums > 0))))
    notes = []
    # The deepest account comes first, because a wrong account also makes its parent disagree.
    if len(found):
        sheet, which = max(found.tolist(), key=lambda each: len(codes[parents[each[1]]]))
        code, own, theirs = codes[parents[which]], figure(stated[sheet, which]), figure(sums[sheet, which])
        finding = Text(
            f"account {code} is {own.en}, and its children add up to {theirs.en}",
            f"la cuenta {code} vale {own.es}, y sus subcuentas suman {theirs.es}",
        )
        place = records.place(rows[sheet, parents[which]])
        if shifted[sheet, which]:
            notes.append(slip(finding, CORRECT_IT, place, records.headers["balance"]))
        else:
            notes.append(doubt(finding + ".", place))
    return notes


def _over_time(values: np.ndarray, rows: np.ndarray, records: Records) -> list[Text]:
    """Check the accounts over time. Small ones come and go, so those under 5% of the largest are skipped."""
    sizes = np.median(np.abs(np.nan_to_num(values)), axis=0)
    notes = []
    for column in np.flatnonzero(sizes > sizes.max() / 20).tolist():
        given = np.isfinite(values[:, column])
        origins = records.origins[rows[given, column]]
        series = Series(values[given, column], records.headers["balance"], origins, records.unit)
        notes += screen(series, kinds.ACCOUNTS)
    return notes


def _coded_totals(frame: pd.DataFrame, records: Records) -> list[Text]:
    """Find a subtotal with its own code, which would be added to its siblings if their parent is absent."""
    names = frame.get("account")
    if names is None or ("date" in frame and frame["date"].nunique() > 1):
        return []
    balances = dict(zip(frame["code"], frame["balance"], strict=True))
    named = [name for name in possible_summaries(names.tolist()) if summary_of(name) is not None]
    for row, code in frame["code"][names.isin(named)].items():
        siblings = parts_of(code[:-2], balances.keys() - {code})
        if len(code) > 2 and code[:-2] not in balances and len(siblings) > 1:
            own = not any(each.startswith(code) for each in siblings)
            if own and balances[code] and adds_up(balances[code], sum(map(balances.__getitem__, siblings))):
                finding = Text(
                    f"account {code} is the sum of the others under {code[:-2]}, which would count twice",
                    f"la cuenta {code} es la suma de las demás de {code[:-2]}, que contarían dos veces",
                )
                return [slip(finding, REMOVE_IT, records.place(int(str(row))), [*records.headers.values()])]
    return []
