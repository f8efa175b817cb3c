"""Reads balances by funding source, and a trial balance by account code."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from engine.errors import InputError, LimitError, RiskbookError
from engine.liquidity.sources import FUNDING_ACCOUNTS, select_sources
from engine.stats.accounts import account_codes
from engine.text import Text, is_caution
from engine.vocabulary import ROLES
from xladdin.reading.balances import only_balances, screen_balances
from xladdin.reading.cells import as_number, fold, label, listed
from xladdin.reading.dates import names_dates
from xladdin.reading.grid import Grid, is_blank
from xladdin.reading.layout import top_row
from xladdin.reading.panel import Panel, read_panel
from xladdin.reading.records import Field, read_records
from xladdin.reading.screening import kinds
from xladdin.reading.screening.sheets import screen_columns, screen_sheets

MOST_SOURCES = 200
_LIABILITY = re.compile(r"2[1-9](?:[0-9]{2}){1,3}")

_TRIAL_BALANCE = (
    Field("date", "date", required=False),
    Field("code", "text", ROLES["code"], blanks=True),
    Field("account", "text", ("cuenta", "name", "nombre", "descripcion"), False, blanks=True, describes=True),
    Field("balance", "number", ROLES["balance"], blanks=True),
)


@dataclass(frozen=True)
class Funding:
    """Balances by funding source.

    `frame` is indexed by date or, without dates, by the user's row numbers. `panel` is the table as it was
    read. It is screened once it is known which sources are left out.
    """

    frame: pd.DataFrame
    notes: tuple[Text, ...]
    panel: Panel | None = None

    @property
    def cautions(self) -> list[Text]:
        return list(filter(is_caution, self.notes))

    def arranged(self, leave_out: Sequence[str], merge: Sequence[str]) -> "Funding":
        """Return the sources to model, with the notes of their screening and arrangement alone.

        `merge` holds groups such as `a+b`.
        """
        dropped = [self._column(name, "leave_out") for name in leave_out]
        groups = [[self._column(name, "merge") for name in group.split("+")] for group in merge]
        named = [*dropped, *(name for group in groups for name in group)]
        for name in named:
            if named.count(name) > 1:
                raise InputError(
                    f'"{name}" is named twice in leave_out and merge.',
                    f'"{name}" aparece dos veces en leave_out y merge.',
                )
        for (alone,) in (group for group in groups if len(group) == 1):
            raise InputError(
                f'merge: join "{alone}" to another source with a plus sign, as in a+b.',
                f'merge: una "{alone}" a otra fuente con un signo más, como en a+b.',
            )
        if self.panel is None or len(dropped) == len(self.panel.names):
            return Funding(*select_sources(self.frame, dropped, groups))
        wanted = replace(self.panel, frame=self.panel.frame.drop(columns=dropped))
        used, left_out = only_balances(wanted)
        try:
            screened = screen_balances(used, kinds.SUM_OF_FUNDING)
        except RiskbookError as error:
            raise error.at("balances") from None
        others = [name for name in wanted.names if name not in used.names]
        if merged := [name for name in others if name in named]:
            raise InputError(
                f'merge: "{merged[0]}" is not a balance, so it cannot be merged.',
                f'merge: "{merged[0]}" no es un saldo, así que no puede sumarse.',
            )
        frame, notes = select_sources(self.frame.drop(columns=others), dropped, groups)
        return Funding(frame, (*screened, *left_out, *notes))

    def _column(self, name: str, argument: str) -> str:
        columns = list(self.frame.columns)
        found = [each for each in columns if each == name.strip()] or [
            each for each in columns if fold(each) == fold(name)
        ]
        if len(found) != 1:
            known = listed(columns, 12).en
            raise InputError(
                f'{argument}: no single source is named "{name}"; there are {known}.',
                f'{argument}: no hay una única fuente llamada "{name}"; hay {known}.',
            )
        return found[0]


def read_funding(grid: Grid) -> Funding:
    grid = grid.trimmed()
    panel = read_panel(grid, header=True if _headed_by_codes(grid) else None)
    if len(panel.names) > MOST_SOURCES:
        raise LimitError(
            f"{len(panel.names):,} sources is over the limit of {MOST_SOURCES}; put each source in a column, "
            "and add up the small ones.",
            f"{len(panel.names)} fuentes supera el límite de {MOST_SOURCES}; ponga cada fuente en una "
            "columna, y sume las pequeñas.",
        )
    frame = panel.frame if panel.dated else panel.frame.set_axis(pd.Index(panel.origins))
    return Funding(frame, (*panel.notes, *panel.order_notes), panel)


def _headed_by_codes(grid: Grid) -> bool:
    """Return whether the first row holds account codes typed as numbers.

    They look like a row of balances, unless the next row is far from them.
    """
    top, *below = grid.rows[top_row(grid) :][:2]
    cells = [cell for cell in top if not is_blank(cell)]
    if not all(_LIABILITY.fullmatch(label(cell)) or names_dates(cell) for cell in cells):
        return False
    if len(cells) > 1 and all(label(cell) in FUNDING_ACCOUNTS or names_dates(cell) for cell in cells):
        return True
    pairs = (map(as_number, pair) for row in below for pair in zip(top, row, strict=True))
    return any(code and balance and not 0.5 < balance / code < 2 for code, balance in pairs)


@dataclass(frozen=True)
class TrialBalance:
    """Balances by account code. `blank` holds the accounts that were listed with no balance."""

    balances: Mapping[str, float]
    notes: tuple[Text, ...]
    blank: frozenset[str]
    day: pd.Timestamp | None


def read_trial_balance(grid: Grid) -> TrialBalance:
    """Read a trial balance at its latest date. Rows without an account code are titles or subtotals."""
    records = read_records(grid, _trial_balance_fields(grid))
    frame, notes = records.frame, [*screen_columns(records), *records.notes]
    latest = frame["date"].max() if "date" in frame else None
    if latest is not None and frame["date"].nunique() > 1:
        day, frame = f"{latest:%Y-%m-%d}", frame[frame["date"] == latest]
        notes.append(
            Text(
                f"The table has several dates, and {day} is used.",
                f"La tabla tiene varias fechas, y se usa {day}.",
            )
        )
    balances: dict[str, float] = {}
    codes, uncoded = account_codes(frame["code"]), []
    blank: list[str] = []
    for row, text, balance in zip(frame.index, frame["code"], frame["balance"], strict=True):
        code = codes[text]
        if math.isnan(balance):
            blank += [code] if code else []
            continue
        if code is None and any(map(str.isdigit, text[:1])):
            raise InputError(
                f'"{text}" is not an account code; keep the code alone in its column.',
                f'"{text}" no es un código de cuenta; deje solo el código en su columna.',
            ).at(records.place(row))
        if code is None:
            uncoded.append(records.place(row))
        elif code in balances:
            repeated = InputError(f"account {code} is repeated.", f"la cuenta {code} está repetida.")
            raise repeated.at(records.place(row))
        else:
            balances[code] = balance
    if uncoded:
        lead = Text("Skipped because they have no account code", "Omitidas, por no tener código de cuenta")
        notes.append(lead + f" ({len(uncoded)}): " + listed(uncoded) + ".")
    if blank:
        lead = Text("Skipped because they have no balance", "Omitidas, por no tener saldo")
        notes.append(lead + f" ({len(blank)}): " + listed(blank) + ".")
    every = records.frame.assign(
        code=records.frame["code"].map(account_codes(records.frame["code"].unique()))
    )
    if len(every := every.dropna(subset=["code", "balance"])):
        notes += screen_sheets(every, records)
    return TrialBalance(balances, tuple(notes), frozenset(blank), latest)


def _trial_balance_fields(grid: Grid) -> Sequence[Field]:
    """Return the fields to look for. If no column is headed as a code, "account" or "cuenta" holds them."""
    grid = grid.trimmed()
    heads = {fold(label(cell)) for cell in grid.rows[top_row(grid)]}
    day, code, account, balance = _TRIAL_BALANCE
    if heads & {"account", "cuenta"} and not heads & set(map(fold, (code.name, *code.aliases))):
        names = replace(account, name="name", aliases=account.aliases[1:])
        return day, Field("code", "text", ("account", "cuenta"), blanks=True), names, balance
    return _TRIAL_BALANCE
