"""Finds the role of each column of a loan table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from engine import vocabulary
from engine.credit.segmentation.predictors import MOST_CATEGORIES, MOST_PREDICTORS, Kind, Predictor
from engine.credit.segmentation.rules import Rules
from engine.errors import InputError, LimitError
from engine.text import Text
from xladdin.reading.cells import as_number, fold, listed, means_missing
from xladdin.reading.columns import ignored_note
from xladdin.reading.dates import is_written_date
from xladdin.reading.grid import Cell, is_blank
from xladdin.reading.numerals import parse_numeral
from xladdin.reading.records import Field, match_header

_ROLE_NAMES = ("account", "date", "product", "asset_class", "balance", "default", "recovery", "cost")
# A loan's balance is its exposure. Its "amount" would be what was lent.
ROLES = {role: vocabulary.ROLES[role] for role in _ROLE_NAMES} | {
    "balance": ("saldo", "exposure", "exposicion")
}
AMOUNTS = ("balance", "recovery", "cost")

_KINDS: dict[str, Kind] = {
    "continuous": "continuous", "continua": "continuous", "continuo": "continuous",
    "ordinal": "ordinal", "nominal": "nominal",
}  # fmt: skip

# The predictors that were asked for, by name. None means that the column's values decide the kind.
Asked = Mapping[str, Predictor | None]


@dataclass(frozen=True)
class Wanted:
    """How the user wants a loan table to be read.

    The predictors are those of the `rules` if there are any, or else those asked for, or else every column
    without a role. `columns` gives the header of a role, or "" for none. With `default_at`, the default
    column is a number such as days past due, and means default from that value up.
    """

    predictors: Asked | None = None
    rules: Rules | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    default_at: float | None = None
    blank_as_zero: bool = False
    skip_blank_balances: bool = False


@dataclass(frozen=True)
class Layout:
    """The position of each role and predictor."""

    names: Sequence[str]
    roles: dict[str, int]
    predictors: dict[Predictor, int]
    notes: tuple[Text, ...]

    @property
    def number_fields(self) -> list[str]:
        """The typed columns that hold numbers."""
        return [*AMOUNTS, *(f"p{index}" for index, each in enumerate(self.predictors) if each.numeric)]

    def numeric(self, wanted: Wanted) -> list[int]:
        roles = AMOUNTS if wanted.default_at is None else (*AMOUNTS, "default")
        amounts = [column for role, column in self.roles.items() if role in roles]
        return [*amounts, *(column for each, column in self.predictors.items() if each.numeric)]


def parse_predictors(entries: Sequence[str]) -> Asked:
    """Read entries of the form `name`, `name:kind`, or `name:low<middle<high` for ordered levels."""
    asked: dict[str, Predictor | None] = {}
    for entry in entries:
        name, colon, kind = (part.strip() for part in entry.partition(":"))
        levels = tuple(re.split(r"\s*<\s*", kind))
        if not colon:
            asked[name] = None
        elif fold(kind) in _KINDS:
            asked[name] = Predictor(name, _KINDS[fold(kind)])
        elif len(set(levels)) == len(levels) > 1 and all(levels):
            asked[name] = Predictor(name, "ordinal", levels)
        else:
            raise InputError(
                f'"{kind}" is not continuous, ordinal, nominal, or levels in order such as A<B<C.',
                f'"{kind}" no es continuous, ordinal, nominal, ni niveles en orden como A<B<C.',
            ).at(name)
    return asked


def names_a_role(header: Sequence[str], wanted: Wanted) -> bool:
    """Return whether a row names a known column, and so could be the header."""
    known = [*ROLES, *(alias for aliases in ROLES.values() for alias in aliases)]
    known += [name for name in wanted.columns.values() if not name.isdigit()]  # a position is in any row
    known += wanted.rules.predictors if wanted.rules else ()
    return bool(set(map(fold, header)) & (set(map(fold, known)) - {""}))


def find_layout(names: Sequence[str], head: Sequence[Sequence[Cell]], wanted: Wanted) -> Layout:
    """Find the roles and predictors. `head` has some cells of each column, to tell numbers from names."""
    roles = _find_roles(names, wanted)
    notes: tuple[Text, ...] = ()
    asked = wanted.predictors
    if wanted.rules:
        kinds = wanted.rules.predictors
        asked = {name: Predictor(name, "continuous" if kinds[name] else "nominal") for name in kinds}
    elif asked is None:
        others = [column for column, name in enumerate(names) if name and column not in roles.values()]
        dated = [names[column] for column in others if _holds_dates(head[column])]
        unique = [names[column] for column in others if _holds_identifiers(head[column])]
        unique = [name for name in unique if name not in dated]
        kept = [names[column] for column in others if names[column] not in (*dated, *unique)]
        asked = dict.fromkeys(map(vocabulary.unmarked, kept))
        notes = ignored_note(dated, Text("because it holds dates", "porque contiene fechas"))
        notes += ignored_note(
            unique,
            Text(
                f"as it has over {MOST_CATEGORIES} categories",
                f"porque tiene más de {MOST_CATEGORIES} categorías",
            ),
        )
    if len(asked) > MOST_PREDICTORS:
        raise LimitError(
            f"{len(asked):,} predictors are over the limit of {MOST_PREDICTORS}; name those to try.",
            f"{len(asked)} predictores superan el límite de {MOST_PREDICTORS}; indique cuáles probar.",
        )
    predictors = {}
    for name, given in asked.items():
        column = position(names, name)
        if column == roles.get("default") and "date" not in roles:
            raise InputError(f'"{name}" cannot predict itself.', f'"{name}" no puede predecirse a sí misma.')
        guessed = Predictor(name, "continuous" if _holds_numbers(head[column]) else "nominal")
        predictors[given or guessed] = column
    return Layout(names, roles, predictors, notes)


def _find_roles(names: Sequence[str], wanted: Wanted) -> dict[str, int]:
    if unknown := sorted(set(wanted.columns) - set(ROLES)):
        raise InputError(
            f'"{unknown[0]}" is not one of: {", ".join(ROLES)}.',
            f'"{unknown[0]}" no es una de las opciones: {", ".join(ROLES)}.',
        ).at("--columns")
    named = {role: position(names, name) for role, name in wanted.columns.items() if name}
    free = [None if column in named.values() else name for column, name in enumerate(names)]
    fields = [Field(role, "text", aliases) for role, aliases in ROLES.items() if role not in wanted.columns]
    roles = match_header(free, fields) | named
    needed = [] if wanted.rules else ["default"]
    if "date" in roles:
        needed += ["account", "recovery"] if "cost" in roles else ["account"]
    for role in needed:
        if role not in roles:
            known, given = listed([role, *ROLES[role]], 3).en, listed(names, 12).en
            raise InputError(
                f'the column "{role}" is missing (it may be headed {known}); the header has: {given}. In a '
                f"file, give its header or position with --columns {role}=…",
                f'falta la columna "{role}" (puede titularse {known}); el encabezado tiene: {given}. En un '
                f"archivo, indique su encabezado o posición con --columns {role}=…",
            )
    return roles


def position(names: Sequence[str], name: str) -> int:
    """Find a column by its header or, failing that, by its position counted from 1."""
    exact = [column for column, each in enumerate(names) if each == name]
    found = exact or [column for column, each in enumerate(names) if fold(each) == fold(name) != ""]
    if len(found) > 1:
        raise InputError(
            f'more than one column is headed "{name}"; keep one.',
            f'más de una columna se titula "{name}"; deje una sola.',
        )
    found = found or [column for column in range(len(names)) if str(column + 1) == name]
    if not found:
        given = listed(names, 12).en
        raise InputError(
            f'the column "{name}" is missing; the header has: {given}.',
            f'falta la columna "{name}"; el encabezado tiene: {given}.',
        )
    return found[0]


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if not (is_blank(cell) or (isinstance(cell, str) and means_missing(cell)))]


def _holds_numbers(cells: Sequence[Cell]) -> bool:
    """Return whether most cells are numbers. A stray word among them is then refused, not made a category."""
    filled = _filled(cells)
    read = cache(parse_numeral)  # most columns repeat a few values
    numbers = [read(cell) if isinstance(cell, str) else as_number(cell) for cell in filled]
    return 2 * numbers.count(None) <= len(filled)


def _holds_identifiers(cells: Sequence[Cell]) -> bool:
    return len(set(cells)) > MOST_CATEGORIES + 1 and not _holds_numbers(cells)


def _holds_dates(cells: Sequence[Cell]) -> bool:
    filled = _filled(cells)[:50]
    return bool(filled) and all(isinstance(cell, date) or is_written_date(cell) for cell in filled)
