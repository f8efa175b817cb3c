"""Derives a bank's variables from its account balances, by annex A1's formulas or the user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.stats.accounts import AccountFormula, absence_notes, parts_of
from engine.text import CAUTION, Text

REQUIRED_ITEMS = ("liquid_assets", "liabilities")

_MATERIAL = 0.1  # an account's share of the figure that it is part of
_OLD_LIABILITIES = "21 + 22 + 23 - 2350 + 24 + 25 + 27 + 2801"
_NEW_LIABILITIES = "2101 + 2102 + 2103 + 22 + 23 + 24 + 26 + 27"
_SHORT_INVESTMENTS = " + ".join(f"130{kind}{term}" for kind in range(1, 7) for term in ("05", "10"))
# The first date of each chart of accounts, and its liabilities, demand deposits and time deposits.
_PERIODS = (
    (date(1996, 1, 1), _OLD_LIABILITIES, "21", "24"),
    (date(2001, 1, 1), _OLD_LIABILITIES, "21", "24"),
    (date(2002, 7, 1), _NEW_LIABILITIES, "2101", "2103"),
)
# As printed, the annex adds interbank borrowing (22), and from July 2002 total assets (1), to liquid
# assets. Section III.1 defines them as cash, net interbank funds and investments within 90 days.
_LIQUID_ASSETS = {
    "corrected": (
        "11 + 12 + 1301 + 1302 + 1303 + 1355 + 1390 - 22 - 2350",
        "11 + 12 + 130105 + 130110 + 130205 + 130210 + 130305 + 130310 - 22 - 2350",
        f"11 + 12 + {_SHORT_INVESTMENTS} - 22 - 2102",
    ),
    "printed": (
        "11 + 12 + 1301 + 1302 + 1303 + 1355 + 1390 + 22 - 2350",
        "11 + 12 + 130105 + 130110 + 130205 + 130210 + 130305 + 130310 + 22 - 2350",
        "1 + 110105 + 110110 + 110205 + 110210 + 110505 + 110510 + 22 - 2101",
    ),
}
VERSIONS = tuple(_LIQUID_ASSETS)

# Each item's formula, by the date from which it applies. Any item that is not required is a kind of deposit.
Formulas = Mapping[date, Mapping[str, AccountFormula]]


@dataclass(frozen=True)
class Derived:
    """A panel derived from account balances.

    `frame` has a row for each bank and date, with the columns `bank` and `date` and then one for each item.
    """

    frame: pd.DataFrame
    notes: tuple[Text, ...]


def annex_a1(version: str = "corrected") -> list[tuple[date, str, str]]:
    """Return the formulas of annex A1 as rows of starting date, item and formula."""
    checks.one_of("version", version, VERSIONS)
    items = (*REQUIRED_ITEMS, "demand_deposits", "time_deposits")
    return [
        (since, item, formula)
        for (since, *others), assets in zip(_PERIODS, _LIQUID_ASSETS[version], strict=True)
        for item, formula in zip(items, (assets, *others), strict=True)
    ]


def gather(rows: Sequence[tuple[date, str, AccountFormula]]) -> Formulas:
    """Group formulas by their starting date. Every period must define the same items, once each."""
    formulas: dict[date, dict[str, AccountFormula]] = {}
    for since, item, formula in sorted(rows, key=lambda row: row[0]):
        if item in formulas.setdefault(since, {}) or item in ("date", "bank"):
            raise InputError(f"{item} is repeated from {since}.", f"{item} está repetido desde {since}.")
        formulas[since][item] = formula
    deposits = [item for _, item, _ in rows if item not in REQUIRED_ITEMS] or ["deposits"]
    for since, items in formulas.items():
        if missing := [item for item in (*REQUIRED_ITEMS, *deposits) if item not in items]:
            raise InputError(
                f"{missing[0]} has no formula from {since}.", f"{missing[0]} no tiene fórmula desde {since}."
            )
    return formulas


def annex_formulas() -> Formulas:
    """Return the corrected formulas of annex A1, which are the default."""
    return gather([(since, item, AccountFormula.parse(text)) for since, item, text in annex_a1()])


def derive(balances: pd.DataFrame, formulas: Formulas) -> Derived:
    """Apply the formulas to a table with the columns date, bank, code and balance.

    Each code must appear only once for a bank and date.
    """
    starts = np.array(list(formulas), dtype="datetime64[D]")
    periods = np.searchsorted(starts, balances["date"].to_numpy("datetime64[D]"), "right") - 1
    if (periods < 0).any():
        first = f"{balances['date'].min():%Y-%m-%d}"
        raise InputError(
            f"The balances start on {first}, but the account formulas only on {starts[0]}; give the "
            "formulas an earlier date.",
            f"Los saldos empiezan el {first}, pero las fórmulas de cuentas solo el {starts[0]}; ponga a las "
            "fórmulas una fecha anterior.",
        )
    frames, notes = [], []
    for period, (since, items) in enumerate(formulas.items()):
        rows = balances[periods == period]
        if len(rows):
            frame, absent = _evaluate(rows, items)
            frames.append(frame)
            notes += [note.prefixed(Text(f"From {since}", f"Desde {since}")) for note in absent]
    return Derived(pd.concat(frames).sort_index().reset_index(), tuple(notes))


def _evaluate(rows: pd.DataFrame, items: Mapping[str, AccountFormula]) -> tuple[pd.DataFrame, list[Text]]:
    named = tuple({code for formula in items.values() for code in formula.terms})
    related = [
        code
        for code in rows["code"].unique()
        if code.startswith(named) or any(n.startswith(code) for n in named)
    ]
    if not any(code.startswith(named) for code in related):
        raise InputError(
            "The balances hold none of the accounts in the formulas; edit the formulas to fit this chart of "
            "accounts.",
            "Los saldos no tienen ninguna cuenta de las fórmulas; edite las fórmulas según este plan de "
            "cuentas.",
        )
    wide = rows[rows["code"].isin(related)].pivot(index=["bank", "date"], columns="code", values="balance")
    codes, values = wide.columns.to_numpy(), wide.to_numpy(float)
    figures = np.zeros((len(wide), len(items)))
    shares = np.zeros_like(values)
    notes: list[Text] = []
    # A parent may be given on one date and only its children on another, so each set is read separately.
    patterns, which = np.unique(~np.isnan(values), axis=0, return_inverse=True)
    usual = np.bincount(which.ravel()).argmax()
    for number, present in enumerate(patterns):
        alike = which.ravel() == number
        accounts = dict(zip(codes[present], values[alike][:, present].T, strict=True))
        for column, formula in enumerate(items.values()):
            figures[alike, column] = formula.evaluate(accounts)
            used = np.isin(codes, [part for code in formula.terms for part in parts_of(code, accounts)])
            cells, whole = np.ix_(alike, used), np.abs(figures[alike, column, None])
            shares[cells] = np.maximum(shares[cells], np.abs(values[cells]) / np.where(whole, whole, np.inf))
        if number == usual:
            notes += absence_notes(items.values(), accounts)
    if len(patterns) > 1:
        bank, day = wide.index[int(np.argmax(which.ravel() != usual))]
        notes.append(
            Text(
                f"Not every balance sheet lists the same accounts ({bank}, {day:%Y-%m-%d}); a missing "
                "account counts as 0.",
                f"No todos los balances traen las mismas cuentas ({bank}, {day:%Y-%m-%d}); la cuenta que "
                "falta vale 0.",
            )
        )
    return pd.DataFrame(figures, wide.index, list(items)), [*_hole_notes(wide, shares), *notes]


def _hole_notes(wide: pd.DataFrame, shares: Floats) -> list[Text]:
    """Return a caution if a large account is missing on one date, since that would look like a run.

    `shares` holds each account's share of the figure that uses it, or 0 if no figure does.
    """
    banks, codes, rows = wide.index.get_level_values("bank"), wide.columns.to_numpy(), np.arange(len(wide))
    # Each row is compared with the bank's previous date, and its first row with the next date.
    beside = np.where(banks.duplicated(), rows - 1, rows + banks.duplicated(keep="last"))
    holes = [
        (row, codes[column])
        for row, column in np.argwhere(wide.isna().to_numpy() & (shares[beside] >= _MATERIAL))
        if not any(
            other.startswith(codes[column]) or codes[column].startswith(other)
            for other in codes[shares[row] > 0]
        )
    ]
    if not holes:
        return []
    row, code = holes[0]
    bank, day = wide.index[row]
    note = Text(
        f"account {code} has no balance and counts as 0, though it is large on the neighbouring date; give "
        f"its balance, or enter 0. Cases like this: {len(holes)}.",
        f"la cuenta {code} no tiene saldo y vale 0, aunque es grande en la fecha contigua; indique su "
        f"saldo, o escriba 0. Casos como este: {len(holes)}.",
    )
    return [CAUTION + note.prefixed(f"{bank}, {day:%Y-%m-%d}")]
