"""Reads the account balances of many banks and dates, and the formulas that turn them into a panel."""

import re

from engine.errors import InputError, RiskbookError
from engine.runs.accounts import Derived, Formulas, annex_formulas, derive, gather
from engine.runs.panel import LONE_BANK as LONE_BANK
from engine.stats.accounts import AccountFormula, account_codes
from engine.text import Text
from engine.vocabulary import ROLES, is_verified
from xladdin.reading.cells import fold, quote
from xladdin.reading.columns import ignored_note
from xladdin.reading.grid import Grid, as_grid
from xladdin.reading.layout import top_row
from xladdin.reading.records import Field, match_header, read_records
from xladdin.reading.scalars import words
from xladdin.reading.screening.outcomes import MARK
from xladdin.reading.screening.sheets import screen_columns, screen_sheets

DATE = Field("date", "date")
BANK = Field("bank", "text", ROLES["bank"], required=False)
LIQUID_ASSETS = Field("liquid_assets", aliases=ROLES["liquid_assets"])
LIABILITIES = Field("liabilities", aliases=ROLES["liabilities"])
_CODE = Field("code", "text", (*ROLES["code"], "cuenta", "account"))
_BALANCE = Field("balance", aliases=ROLES["balance"])
_FORMULA_FIELDS = (
    Field("since", "date", ("desde", "from")),
    Field("item", "text", ("concepto", "variable")),
    Field("formula", "text", ("accounts", "cuentas")),
)


def holds_accounts(grid: Grid) -> bool:
    """Return whether a table has the columns of account balances: a code and a balance."""
    header = grid.rows[top_row(grid)]
    return bool(match_header(header, [_BALANCE])) and any(match_header([cell], [_CODE]) for cell in header)


def read_formulas(grid: Grid) -> Formulas:
    records = read_records(grid, _FORMULA_FIELDS)
    known = {
        fold(name): field.name
        for field in (LIQUID_ASSETS, LIABILITIES)
        for name in (field.name, *field.aliases)
    }
    rows = []
    for row, (since, item, text) in enumerate(records.frame.itertuples(index=False)):
        try:
            rows.append((since.date(), known.get(fold(item), item), AccountFormula.parse(text)))
        except RiskbookError as error:
            raise error.at(records.place(row)) from None
    return gather(rows)


def formula_text(formulas: Formulas) -> str:
    """Write the formulas as `since | item | formula`, with semicolons between, to fit in one cell."""
    return "; ".join(
        f"{since} | {re.sub('[|;]', ' ', item)} | {formula}"
        for since, items in formulas.items()
        for item, formula in items.items()
    )


def read_formula_text(grid: Grid) -> Formulas:
    rows = [[part.strip() for part in row.split("|")] for row in words(grid).split(";")]
    if any(len(row) != len(_FORMULA_FIELDS) for row in rows):
        raise InputError(
            "give the text that RAL_FORMULA_TEXT returns for the table of formulas.",
            "indique el texto que devuelve RAL_FORMULA_TEXT para la tabla de fórmulas.",
        )
    return read_formulas(as_grid([[field.name for field in _FORMULA_FIELDS], *rows]))


def read_accounts(grid: Grid, formulas: Formulas | None) -> Derived:
    """Derive a panel from a table with the columns date, bank (optional), code and balance."""
    records = read_records(grid, [DATE, BANK, _CODE, _BALANCE])
    cautions = screen_columns(records)
    frame = records.frame if "bank" in records.frame else records.frame.assign(bank=LONE_BANK)
    codes = account_codes(frame["code"].unique())
    wrong = [quote(label) for label, code in codes.items() if code is None]
    if len(wrong) == len(codes):
        raise InputError(f"{wrong[0]} is not an account code.", f"{wrong[0]} no es un código de cuenta.")
    skipped = ignored_note(
        wrong, Text("because it is not an account code", "porque no es un código de cuenta")
    )
    frame = frame.assign(code=frame["code"].map(codes)).dropna(subset="code")
    if (repeated := frame.duplicated(["bank", "date", "code"])).any():
        row = int(repeated.argmax())
        raise InputError(
            f"account {frame['code'].iloc[row]} is repeated for this bank and date.",
            f"la cuenta {frame['code'].iloc[row]} está repetida para este banco y fecha.",
        ).at(records.place(frame.index[row]))
    cautions += screen_sheets(frame, records)
    derived = derive(frame, formulas or annex_formulas())
    # The derived panel has its own headers, so a note has to carry the user's mark on to it.
    if any(map(is_verified, records.headers.values())):
        skipped += (Text(f"The balances are marked {MARK.en}.", f"Los saldos llevan la marca {MARK.es}."),)
    return Derived(derived.frame, (*cautions, *records.notes, *skipped, *derived.notes))
