"""Reads the inputs of the deposit-run method: a panel of banks, one bank's history, and its deposits."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError, LimitError
from engine.runs.accounts import REQUIRED_ITEMS, Formulas
from engine.runs.history import History, check_figures
from engine.runs.panel import Bank
from engine.runs.volatility import Deposits
from engine.stats.totals import adds_up
from engine.text import Text
from engine.vocabulary import DEPOSIT_WORDS, ROLES, has_role, total_of
from xladdin import limits
from xladdin.reading.balances import only_balances, screen_balances
from xladdin.reading.bank_accounts import (
    BANK,
    DATE,
    LIABILITIES,
    LIQUID_ASSETS,
    LONE_BANK,
    holds_accounts,
    read_accounts,
)
from xladdin.reading.bank_names import join_garbled_names, twin_notes, without_totals
from xladdin.reading.bank_screens import earlier_notes, screen_banks, screen_history
from xladdin.reading.cells import fold, label, listed, quote
from xladdin.reading.columns import gap_error, no_data_error
from xladdin.reading.grid import Grid
from xladdin.reading.layout import is_name, top_row
from xladdin.reading.panel import read_panel
from xladdin.reading.records import Field, match_header, read_records
from xladdin.reading.screening.outcomes import passed_on

_VOLATILITY = Field("volatility", aliases=ROLES["volatility"])
_OWN_COLUMNS = ("index", "threshold", "notes")
_USUAL_DEPOSITS = {
    *("deposits", "demanddeposits", "timedeposits"),
    *("depositos", "depositosalavista", "depositosaplazo"),
}


@dataclass(frozen=True)
class Columns:
    """The headers that hold each figure, where they are not the usual ones.

    A `+` adds columns together. In `deposits`, commas or semicolons separate the kinds.
    """

    liquid_assets: str | None = None
    liabilities: str | None = None
    deposits: str | None = None


@dataclass(frozen=True)
class Banks:
    banks: tuple[Bank, ...]
    notes: tuple[Text, ...]


@dataclass(frozen=True)
class ReadHistory:
    history: History
    notes: tuple[Text, ...]


@dataclass(frozen=True)
class ReadDeposits:
    deposits: Deposits
    notes: tuple[Text, ...]


def read_history(grid: Grid) -> ReadHistory:
    fields = [replace(DATE, required=False), LIQUID_ASSETS, LIABILITIES, _VOLATILITY]
    # RAL_HISTORY's other columns are expected, so they are ignored without a note.
    fields += [
        Field(name, "text", required=False, blanks=True) for name in _OWN_COLUMNS if name in grid.rows[0]
    ]
    records = read_records(grid, fields)
    frame, dates = records.frame, None
    if "date" in frame:
        if (repeated := frame["date"].duplicated()).any():
            raise InputError(
                "the date is repeated; give one bank's history.",
                "la fecha está repetida; indique la historia de un solo banco.",
            ).at(records.place(int(repeated.argmax())))
        frame = frame.sort_values("date")
        dates = frame["date"].to_numpy("datetime64[D]")
    assets, liabilities, volatility = (frame[name].to_numpy() for name in (*REQUIRED_ITEMS, "volatility"))
    places = frame.index.tolist()
    check_figures(assets, liabilities, volatility, lambda row: records.place(places[row]))
    return ReadHistory(
        History(assets, liabilities, volatility, dates),
        (*screen_history(records, earlier_notes(grid)), *records.notes),
    )


def read_deposits(grid: Grid) -> ReadDeposits:
    panel, left_out = only_balances(read_panel(grid))
    notes = (*screen_balances(panel), *left_out, *panel.notes, *panel.order_notes)
    dates = panel.frame.index.to_numpy("datetime64[D]") if panel.dated else None
    return ReadDeposits(Deposits(panel.names, panel.frame.to_numpy(), dates), notes)


def read_banks(grid: Grid, columns: Columns, formulas: Formulas | None = None) -> Banks:
    """Read a table with a row for each bank and date, or with a row for each bank, date and account."""
    grid = grid.trimmed()
    if holds_accounts(grid):
        derived = read_accounts(grid, formulas)
        items = {name: [name] for name in derived.frame.columns[2:]}
        banks = _split(derived.frame, items, lambda _: Text("", ""), derived.notes)
        return _screened(
            banks, derived.frame, dict.fromkeys(items, tuple(map(label, grid.rows[top_row(grid)])))
        )
    headers = [label(cell) for cell in grid.rows[top_row(grid)]]
    if sum(map(is_name, grid.rows[top_row(grid)])) < 2:
        headers = []
    fields: list[Field] = []
    items = {}
    for usual, asked in ((LIQUID_ASSETS, columns.liquid_assets), (LIABILITIES, columns.liabilities)):
        items[usual.name] = _added(asked, headers) if asked else [usual.name]
        fields += map(Field, items[usual.name]) if asked else [usual]
        if headers and not asked and not match_header(headers, [usual]):
            raise _missing_error(usual.name, f"{usual.name}_columns", headers)
    kinds, notes = _deposit_columns(columns.deposits, headers, fields)
    fields += [Field(name) for names in kinds.values() for name in names]
    unique = {field.name: replace(field, blanks=True) for field in fields}
    # A row with a date and a name but no figure is a holiday.
    records = read_records(grid, [DATE, BANK, *unique.values()])
    frame = records.frame.dropna(subset=list(unique), how="all")
    if holidays := len(records.frame) - len(frame):
        notes += (
            Text(f"Rows with no figures, skipped: {holidays}.", f"Filas sin cifras, omitidas: {holidays}."),
        )
    if frame.empty:
        raise no_data_error()
    if not columns.deposits:
        kinds = _without_total(frame, kinds)
    items |= kinds
    banks = _split(frame, items, records.place, (*records.notes, *notes))
    earlier = earlier_notes(grid)
    marks = {item: (*(records.headers[name] for name in names), earlier) for item, names in items.items()}
    return _screened(replace(banks, notes=(*passed_on(earlier), *banks.notes)), frame, marks)


def _screened(read: Banks, frame: pd.DataFrame, headers: Mapping[str, tuple[str, ...]]) -> Banks:
    """Add the cautions on the data.

    The banks are checked in the order in which they were given, because a subtotal follows its own banks.
    """
    given = {name: at for at, name in enumerate(frame["bank"].unique() if "bank" in frame else ())}
    banks = sorted(read.banks, key=lambda bank: given.get(bank.name, 0))
    return replace(read, notes=(*screen_banks(banks, headers), *read.notes))


def _added(asked: str, headers: Sequence[str]) -> list[str]:
    """Return the headers that an expression such as `a + b` names."""
    by_fold = {fold(header): header for header in headers if fold(header)}
    if asked.strip() in headers:
        return [asked.strip()]
    for part in asked.split("+"):
        if fold(part) not in by_fold:
            found = listed(list(by_fold.values()), 12).en
            raise InputError(
                f"no column is headed {quote(part)}; the header has: {found}.",
                f"ninguna columna se titula {quote(part)}; el encabezado tiene: {found}.",
            )
    return [by_fold[fold(part)] for part in asked.split("+")]


def _deposit_columns(
    asked: str | None, headers: Sequence[str], taken: Sequence[Field]
) -> tuple[dict[str, list[str]], tuple[Text, ...]]:
    if asked:
        parts = (
            [asked]
            if asked.strip() in headers
            else [part for part in re.split("[,;]", asked) if part.strip()]
        )
        return {
            _kind_name(names): names for names in (_added(part, headers) for part in parts or [asked])
        }, ()
    if not headers:
        return {"deposits": ["deposits"]}, ()
    used = {headers[column] for column in match_header(headers, taken).values()}
    found = [header for header in headers if re.search(DEPOSIT_WORDS, fold(header)) and header not in used]
    if not found:
        raise _missing_error("deposits", "deposit_columns", headers)
    shown = listed(found, 8).en
    usual = set(map(fold, found)) <= _USUAL_DEPOSITS
    notes = () if usual else (Text(f"Read as deposits: {shown}.", f"Leídas como depósitos: {shown}."),)
    return {name: [name] for name in found}, notes


def _kind_name(headers: Sequence[str]) -> str:
    name = " + ".join(headers)
    return f"deposits ({name})" if name in REQUIRED_ITEMS else name


def _without_total(frame: pd.DataFrame, kinds: dict[str, list[str]]) -> dict[str, list[str]]:
    """Leave out a column of total deposits that stands beside its kinds, since it would count twice."""
    totals = [name for name in kinds if has_role(total_of(name) or name, "deposits")]
    parts = [name for name in kinds if name not in totals]
    if len(kinds) == 1 or not totals:
        return kinds
    whole = frame[list(kinds)].dropna()
    if len(whole) and adds_up(whole[totals[0]].to_numpy(), whole[parts].sum(axis=1).to_numpy()).all():
        return {name: [name] for name in parts}
    raise InputError(
        f"{quote(totals[0])} is not the sum of the other deposit columns; name the ones to use in the "
        'setting "deposit_columns".',
        f"{quote(totals[0])} no es la suma de las otras columnas de depósitos; indique cuáles usar en el "
        'parámetro "deposit_columns".',
    )


def _missing_error(name: str, setting: str, headers: Sequence[str]) -> InputError:
    found = listed(list(filter(None, headers)), 12).en
    return InputError(
        f'no column is headed "{name}"; name it in the setting "{setting}". The header has: {found}.',
        f'ninguna columna se titula "{name}"; indíquela en el parámetro "{setting}". Hay: {found}.',
    )


def _split(
    frame: pd.DataFrame, items: dict[str, list[str]], place: Callable[[int], Text], notes: Sequence[Text]
) -> Banks:
    """Split a table into banks. A blank or a repeated date is recorded as a fault of that bank alone."""
    names = frame["bank"] if "bank" in frame else pd.Series(LONE_BANK, frame.index)
    if (count := names.nunique()) > limits.SERIES:
        raise LimitError(
            f"{count:,} banks are over the limit of {limits.SERIES:,}; run them in groups.",
            f"{count} bancos superan el límite de {limits.SERIES}; procéselos por grupos.",
        )
    names, joined = join_garbled_names(names, frame["date"])
    sources = list(dict.fromkeys(name for added in items.values() for name in added))
    blanks = frame[sources].isna().to_numpy()
    figures = np.column_stack([frame[added].to_numpy(float).sum(axis=1) for added in items.values()])
    days, kinds = frame["date"].to_numpy("datetime64[D]"), tuple(items)[2:]
    repeated = Text("the date is repeated.", "la fecha está repetida.")
    if "bank" not in frame:
        repeated += Text(
            ' For several banks, add a column "bank".', ' Con varios bancos, agregue la columna "banco".'
        )
    banks = []
    for name, found in sorted(names.groupby(names).indices.items()):
        rows = np.asarray(found)[np.argsort(days[found], kind="stable")]
        again = np.append(False, days[rows][1:] == days[rows][:-1])
        faults = []
        for position in np.flatnonzero(again | blanks[rows].any(axis=1)):
            row = rows[position]
            why = repeated if again[position] else gap_error().text.prefixed(sources[blanks[row].argmax()])
            faults.append((days[row], why.prefixed(place(frame.index[int(row)]))))
        own, dates = figures[rows[~again]], days[rows[~again]]
        own[np.isin(dates, days[rows[again]])] = np.nan
        banks.append(Bank(str(name), dates, own[:, 0], own[:, 1], kinds, own[:, 2:], tuple(faults)))
    banks, totals = without_totals(banks)
    return Banks(tuple(banks), (*notes, *joined, *totals, *twin_notes([bank.name for bank in banks])))
