"""Deposit accounts, each with its depositor and balance. No note quotes a depositor's name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.text import Text, as_caution
from engine.vocabulary import ROLES, fold, is_verified, possible_summaries
from xladdin.reading.columns import gap_error
from xladdin.reading.equal_names import blocks, first_rows
from xladdin.reading.grid import Grid
from xladdin.reading.records import Field, read_records
from xladdin.reading.screening.accounts import rounded_numbers
from xladdin.reading.screening.outcomes import doubt
from xladdin.reading.screening.samples import code_for_a_figure, pasted_twice
from xladdin.reading.screening.series import Series, screen
from xladdin.reading.screening.summaries import screen_summaries

_PUNCTUATION = bytes(code for code in range(128) if not chr(code).isalnum() and chr(code) != "\n")
_DEPOSITOR = (
    "depositante", "depositor id", "customer id", "client id", "id cliente", "identificación", "cédula",
    "ruc", "rut", "nit", "cuit", "rfc", "customer", "client", "cliente", "socio", "titular", "holder",
    "name", "nombre",
)  # fmt: skip
_QUOTED = re.compile(r'".*"')
_NOBODY = frozenset(
    fold(name)
    for name in (
        "0", "s/n", "sin nombre", "sin identificar", "no identificado", "desconocido", "unknown", "varios",
        "clientes varios", "otros", "otros depositantes", "otros clientes", "otros socios", "resto",
        "resto de depositantes", "resto de clientes", "los demás", "other", "others", "all others",
        "other depositors", "other customers", "rest",
    )
)  # fmt: skip
_FIELDS = (
    Field("depositor", "text", _DEPOSITOR, describes=True),
    Field("balance", "number", ROLES["balance"], blanks=True),
    Field("date", "date", ROLES["date"], required=False),
    Field("currency", "text", ROLES["currency"], required=False),
)


@dataclass(frozen=True)
class Accounts:
    """Each account's name as written, the row of its depositor's first account, and its balance."""

    names: list[str]
    owners: Integers
    balances: Floats
    notes: tuple[Text, ...]


def read_accounts(grid: Grid) -> Accounts:
    """Read the accounts. Names that differ only in case, accents, spaces or punctuation are one depositor."""
    records = read_records(grid, _FIELDS)
    frame, notes = records.frame, list(records.notes)
    headers = [records.headers["balance"], *records.headers.values()]
    if (blank := frame["balance"].isna()).any():
        raise gap_error().at(records.place(int(blank.to_numpy().argmax())))
    if "date" in frame and frame["date"].nunique() > 1:
        frame, notes = _latest(frame, records.headers["date"], notes)
    if (
        "currency" in frame
        and frame["currency"].nunique() > 1
        and not is_verified(records.headers["currency"])
    ):
        raise InputError(
            "the accounts are in several currencies; convert the balances to one, and leave that column out.",
            "las cuentas están en varias monedas; convierta los saldos a una sola y excluya esa columna.",
        )
    given, balances = frame["depositor"].tolist(), frame["balance"].to_numpy()
    labels = given if any(map(possible_summaries, blocks(given))) else ()  # few are named like a total
    found = screen_summaries(balances[:, None], lambda at: records.place(frame.index[at]), headers, labels)
    notes += [_without_name(note) for note in found]
    column = Series(balances, headers[0], records.origins[frame.index], records.unit)
    notes += screen(column, [code_for_a_figure, pasted_twice])
    owners, merged, pooled = _depositors(given)
    if merged:
        notes.append(
            Text(
                f"Other spellings of a depositor's name that were added to it: {merged:,}.",
                f"Otras grafías del nombre de un depositante que se le sumaron: {merged}.",
            )
        )
    if pooled is not None:
        several = Text(
            "this name seems to stand for many depositors, but counts as one; list each with its own name.",
            "este nombre parece reunir a muchos depositantes, pero cuenta como uno; dé a cada uno el suyo.",
        )
        notes.append(doubt(several, records.place(frame.index[pooled])))
    signed = (block for block in blocks(given) if "+" in "".join(block))
    if rounded_numbers(name for block in signed for name in block if "+" in name):
        rounded = Text(
            "a spreadsheet rounds numbers of over 15 digits, which may merge depositors; use text.",
            "la hoja redondea los números de más de 15 dígitos y puede unir depositantes; use texto.",
        )
        notes.append(doubt(rounded))
    if overdrawn := int((balances < 0).sum()):
        overdrafts = Text(
            f"Accounts with a negative balance count as zero: {overdrawn:,}.",
            f"Las cuentas con saldo negativo cuentan como cero: {overdrawn}.",
        )
        notes.append(as_caution(overdrafts) if 10 * overdrawn > len(balances) else overdrafts)
    return Accounts(given, owners, balances, tuple(notes))


def _without_name(note: Text) -> Text:
    return Text(_QUOTED.sub("its depositor", note.en), _QUOTED.sub("su depositante", note.es))


def _depositors(names: list[str]) -> tuple[Integers, int, int | None]:
    """Return the first row of each account's depositor, and the number of other spellings of their names.

    The last item is the first row whose name stands for many depositors, if there is one.
    """
    written = first_rows(blocks(names))
    is_first = written == np.arange(len(names))
    rows = np.flatnonzero(is_first)
    pooled: list[int] = []

    def folded_spellings() -> Iterator[list[str]]:
        done = 0
        for block, flags in zip(blocks(names), blocks(is_first.tobytes()), strict=True):
            keys = _folded(list(compress(block, flags)))
            pooled.extend(int(rows[done + keys.index(key)]) for key in _NOBODY.intersection(keys))
            done += len(keys)
            yield keys

    owners = rows[first_rows(folded_spellings())]
    if merged := int(np.count_nonzero(owners != rows)):
        written[rows] = owners
        written = written[written]
    return written, merged, min(pooled, default=None)


def _folded(names: list[str]) -> list[str]:
    """Fold each name, all at once if they are in ASCII. A name of punctuation alone stays as it is."""
    joined = "\n".join(names)
    if joined.isascii() and joined.count("\n") < len(names) and "(" not in joined:
        folded = joined.lower().encode().translate(None, _PUNCTUATION).decode().split("\n")
    else:
        folded = list(map(fold, names))
    return folded if all(folded) else [each or name for each, name in zip(folded, names, strict=True)]


def _latest(frame: pd.DataFrame, header: str, notes: list[Text]) -> tuple[pd.DataFrame, list[Text]]:
    """Keep the last closing date, so that no account counts twice. Opening or maturity dates are ignored."""
    last = frame["date"].max()
    if fold(header) not in map(fold, ("date", *ROLES["date"])):
        return frame, notes
    if frame["date"].dt.to_period("M").nunique() < frame["date"].nunique():
        raise InputError(
            f'"{header}" has several dates in a month; keep one closing date, or leave that column out.',
            f'"{header}" tiene varias fechas en un mes; deje una fecha de corte, o excluya esa columna.',
        )
    used = Text(f"Of several dates, {last:%Y-%m-%d} is used.", f"De varias fechas, se usa {last:%Y-%m-%d}.")
    return frame[frame["date"] == last], [*notes, used]
