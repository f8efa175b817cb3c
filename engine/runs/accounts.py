"""A bank's variables from its account balances, by annex A1's formulas for each chart of accounts."""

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

_MATERIAL = 0.1  # of the figure that an account is part of
_OLD_LIABILITIES = "21 + 22 + 23 - 2350 + 24 + 25 + 27 + 2801"
_NEW_LIABILITIES = "2101 + 2102 + 2103 + 22 + 23 + 24 + 26 + 27"
_SHORT_INVESTMENTS = " + ".join(f"130{kind}{term}" for kind in range(1, 7) for term in ("05", "10"))
# When each chart starts; then liabilities, demand deposits and time deposits.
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

# By the date from which they apply, the formula of each item. Items not required are kinds of deposit.
Formulas = Mapping[date, Mapping[str, AccountFormula]]


@dataclass(frozen=True)
class Derived:
    """`frame` has a row for each bank and date, with those two columns and then the items."""

    frame: pd.DataFrame
    notes: tuple[Text, ...]


def annex_a1(version: str = "corrected") -> list[tuple[date, str, str]]:
    """Rows of starting date, item and formula."""
    checks.one_of("version", version, VERSIONS)
    items = (*REQUIRED_ITEMS, "demand_deposits", "time_deposits")
    return [
        (since, item, formula)
        for (since, *others), assets in zip(_PERIODS, _LIQUID_ASSETS[version], strict=True)
        for item, formula in zip(items, (assets, *others), strict=True)
    ]


def gather(rows: Sequence[tuple[date, str, AccountFormula]]) -> Formulas:
    """Every period must define the same items, once each."""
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
    return gather([(since, item, AccountFormula.parse(text)) for since, item, text in annex_a1()])


def derive(balances: pd.DataFrame, formulas: Formulas) -> Derived:
    """From columns date, bank, code and balance, with each code once for a bank and date."""
    starts = np.array(list(formulas), dtype="datetime64[D]")
    periods = np.searchsorted(starts, balances["date"].to_numpy("datetime64[D]"), "right") - 1
    if (periods < 0).any():
        first = f"{balances['date'].min():%Y-%m-%d}"
        raise InputError(
            f"The balances start on {first}, and the account formulas on {starts[0]}; start them earlier.",
            f"Los saldos empiezan el {first}, y las fórmulas de cuentas el {starts[0]}; adelántelas.",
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
            "The balances hold none of the accounts in the formulas; edit them to fit this chart "
            "of accounts.",
            "Los saldos no tienen ninguna cuenta de las fórmulas; edítelas según este plan de cuentas.",
        )
    wide = rows[rows["code"].isin(related)].pivot(index=["bank", "date"], columns="code", values="balance")
    codes, values = wide.columns.to_numpy(), wide.to_numpy(float)
    figures = np.zeros((len(wide), len(items)))
    shares = np.zeros_like(values)
    notes: list[Text] = []
    # A parent may be given on one date and only its children on another, so each pattern is read apart.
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
                f"Not every balance sheet lists the same accounts ({bank}, {day:%Y-%m-%d}); an "
                "absent one is 0.",
                f"No todos los balances traen las mismas cuentas ({bank}, {day:%Y-%m-%d}); la "
                "ausente vale 0.",
            )
        )
    return pd.DataFrame(figures, wide.index, list(items)), [*_hole_notes(wide, shares), *notes]


def _hole_notes(wide: pd.DataFrame, shares: Floats) -> list[Text]:
    """A large account that was left blank or out on one date would pass for a run.

    `shares` are each account's of the figure that uses it, and 0 where none does.
    """
    banks, codes, rows = wide.index.get_level_values("bank"), wide.columns.to_numpy(), np.arange(len(wide))
    # The bank's previous date or, on its first, its next.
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
        f"account {code} has no balance and counts as 0, though it is large on the date beside; "
        f"give its balance, or 0. Such cases: {len(holes)}.",
        f"la cuenta {code} no tiene saldo y vale 0, aunque es grande en la fecha contigua; "
        f"indique su saldo, o 0. Casos así: {len(holes)}.",
    )
    return [CAUTION + note.prefixed(f"{bank}, {day:%Y-%m-%d}")]
