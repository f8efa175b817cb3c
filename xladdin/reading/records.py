"""Reads long tables, which have a row for each record and columns that are found by name."""

import dataclasses
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations, compress, count, filterfalse
from typing import Any, Literal

import numpy as np
import pandas as pd

from engine.arrays import Flags, Integers
from engine.errors import InputError
from engine.text import Text
from xladdin.reading import dates
from xladdin.reading.cells import A_NAME, Where, as_number, error_name, fold, label, listed, refusal
from xladdin.reading.columns import (
    cell_places,
    gap_error,
    ignored_note,
    no_data_error,
    plain_numbers,
    read_numbers,
    refuse_errors,
    skipped_note,
)
from xladdin.reading.equal_names import blocks
from xladdin.reading.grid import Cell, Grid, is_blank, name_place
from xladdin.reading.layout import first_filled, is_name, top_row
from xladdin.reading.panel import origins
from xladdin.reading.stacking import stacked

Kind = Literal["number", "text", "date", "period"]

_UNNAMED = re.compile(r"series_\d+($| \()")  # how a loaded file heads a column that had no header


@dataclass(frozen=True)
class Field:
    """A column to look for, by its name or an alias.

    A "period" is a date, or a plain count (1, 2, 3...) that stays an integer. A "date" or "period" is
    also found under any usual header for dates. With `blanks`, a blank cell is NaN, NaT or "", and is
    not refused.
    """

    name: str
    kind: Kind = "number"
    aliases: Sequence[str] = dataclasses.field(default=(), hash=False)
    required: bool = True
    blanks: bool = False
    describes: bool = False  # a text that identifies nothing, so its spellings are left alone
    repeats: bool = False  # a text with few distinct values, which becomes a categorical column

    @property
    def is_time(self) -> bool:
        return self.kind in ("date", "period")


@dataclass(frozen=True)
class Records:
    """The records of a long table.

    `frame` has the rows in the order given, and a column for each field that was found. `headers` has each
    field's header as the user wrote it, or "".
    """

    frame: pd.DataFrame
    origins: Integers
    unit: Text
    skipped: int
    notes: tuple[Text, ...]
    headers: dict[str, str]

    def place(self, row: int) -> Text:
        """Name the place where the user will find row `row` of the frame."""
        return name_place(int(self.origins[row]), self.unit)


def read_records(grid: Grid, fields: Sequence[Field]) -> Records:
    """Read a long table.

    Without a known header, the columns must be all the fields, or the required ones, in order.
    """
    grid = _as_long(grid.trimmed(), fields)
    top = top_row(grid)
    first = grid.rows[top]
    columns = grid.columns()
    found = match_header(first, fields)
    headed = bool(found) or _is_unknown_header(first, grid.rows[top + 1 : top + 2])
    start = top + headed
    for cells in columns:
        del cells[:start]  # a copy would touch each of a million cells
    filled = [column for column, cells in enumerate(columns) if first_filled(cells, 1)]
    if not filled:
        raise no_data_error()
    names = [label(cell) if headed and not _UNNAMED.match(label(cell)) else "" for cell in first]
    found, notes = _complete(found, fields, filled, columns, names)
    used = {field: found[field.name] for field in fields if field.name in found}
    extra = [names[column] or grid.column_place(column) for column in filled if column not in found.values()]
    notes += ignored_note(extra, Text("because it is not needed", "porque no se necesita"))

    # A row with a name or a date but no figures is a holiday or a spacer, unless figures may be blank.
    figures = [field for field in used if field.kind == "number"]
    telling = list(used) if all(field.blanks for field in figures) else figures
    empty = np.ones(grid.height - start, dtype=np.bool_)
    for field in sorted(telling, key=lambda each: each.kind != "number"):
        if empty.any():
            empty &= _blanks(columns[used[field]])
    for column in used.values():
        where = cell_places(grid, column, names[column], range(start, grid.height))
        refuse_errors(columns[column], np.flatnonzero(empty), where)
    rows = np.flatnonzero(~empty) + start
    if not len(rows):
        raise no_data_error()
    keep, body = (~empty).tobytes(), rows.tolist() if empty.any() else range(start, grid.height)
    frame = {}
    for field, column in used.items():
        where = cell_places(grid, column, names[column], body)
        cells = list(compress(columns[column], keep)) if len(rows) < len(keep) else columns[column]
        if field.repeats:
            frame[field.name], respelt = _read_repeating(field, cells, where)
            notes += respelt
            continue
        frame[field.name] = _read_field(field, cells, where)
        if field.kind == "text" and not field.describes:
            frame[field.name], respelt = _spelt_alike(frame[field.name])
            notes += respelt
        elif field.kind == "text":
            frame[field.name] = pd.Series(np.fromiter(frame[field.name], object), dtype=object, copy=False)
    skipped = (np.flatnonzero(empty) + start).tolist()
    notes += skipped_note(grid, skipped)
    headers = {field.name: label(first[column]) if headed else "" for field, column in used.items()}
    return Records(
        pd.DataFrame(frame, copy=False), origins(grid, rows), grid.unit, len(skipped), notes, headers
    )


def _as_long(grid: Grid, fields: Sequence[Field]) -> Grid:
    """Turn a cross-table into records, if each record is one name, one date and one figure."""
    times = [field for field in fields if field.is_time]
    names, figures = (
        [each for each in fields if each.required and each.kind == kind] for kind in ("text", "number")
    )
    if len(times) == len(names) == len(figures) == 1:
        named = match_header(grid.rows[top_row(grid)], fields)
        if named and figures[0].name not in named:
            return stacked(grid, times[0].name, names[0].name, figures[0].name)
    return grid


def match_header(header: Sequence[Cell], fields: Sequence[Field]) -> dict[str, int]:
    """Return the column of each field that the row names. A field's own name comes before its aliases."""
    folded = [fold(cell) if isinstance(cell, str) else "" for cell in header]
    found: dict[str, int] = {}
    for by_alias in (False, True):
        for field in fields:
            wanted = filter(None, map(fold, field.aliases if by_alias else [field.name]))
            free = [column for column in range(len(header)) if column not in found.values()]
            named = ([column for column in free if folded[column] == name] for name in wanted)
            matches = next(filter(None, named), [])
            if by_alias and field.is_time and not matches:
                matches = [column for column in free if dates.names_dates(header[column])]
                matches = matches if sum(each.is_time for each in fields) == 1 else []
            if field.name in found or not matches:
                continue
            if len(matches) > 1:
                rivals = listed([label(header[column]) for column in matches]).en
                raise InputError(
                    f'more than one column could be "{field.name}" ({rivals}); keep one.',
                    f'más de una columna podría ser "{field.name}" ({rivals}); deje una sola.',
                )
            found[field.name] = matches[0]
    return found


def _is_unknown_header(first: Sequence[Cell], second: Sequence[Sequence[Cell]]) -> bool:
    filled = [cell for cell in first if not is_blank(cell)]
    return (
        bool(second)
        and all(map(is_name, filled))
        and not all(map(is_name, first_filled(second[0], len(first))))
    )


def _complete(
    found: dict[str, int],
    fields: Sequence[Field],
    filled: Sequence[int],
    columns: Sequence[Sequence[Cell]],
    names: Sequence[str],
) -> tuple[dict[str, int], tuple[Text, ...]]:
    """Place the required fields that the header did not name, where only one reading is possible."""
    found = {
        field.name: found[field.name]
        for field in fields
        if field.name in found and (field.required or found[field.name] in filled)
    }
    found |= _lone_dates(found, fields, columns) if found else {}
    missing = [field for field in fields if field.required and field.name not in found]
    free = [column for column in filled if column not in found.values()]
    if found and not missing:
        return found, ()
    absent = [field for field in fields if field.name not in found]
    named = any(names[column] for column in free)
    if named:
        # An unknown name may mean anything, so only the kind of its values can identify the field.
        options = [missing] if len({field.kind for field in missing}) == len(missing) else []
    else:
        optional = [field for field in absent if not field.required]
        spare = len(free) - len(missing)
        options = [
            [field for field in absent if field.required or field in chosen]
            for chosen in combinations(optional, max(spare, 0))
        ]
    options = [option for option in options if len(option) == len(free)]
    if len(options) > 1 or named:
        options = [
            option
            for option in options
            if all(_suits(field, columns[column]) for field, column in zip(option, free, strict=True))
        ]
    # Among several readings, prefer the one that leaves out optional columns only at the end.
    plain = [option for option in options if option == absent[: len(option)]]
    if len(options) != 1 and not plain:
        raise _missing_error(missing or absent, fields, names)
    chosen = (plain or options)[0]
    order = listed([field.name for field in chosen], len(chosen)).en
    note = Text(
        f"The columns were read by position as: {order}.",
        f"Las columnas se leyeron por posición como: {order}.",
    )
    placed = {field.name: column for field, column in zip(chosen, free, strict=True)}
    return found | placed, (note,) if named or len(options) > 1 else ()


def _lone_dates(
    found: dict[str, int], fields: Sequence[Field], columns: Sequence[Sequence[Cell]]
) -> dict[str, int]:
    """Match the only column of dates to the only required date, whatever the column is called."""
    wanted = [field.name for field in fields if field.is_time and field.required and field.name not in found]
    dated = [
        column
        for column, cells in enumerate(columns)
        if wanted and column not in found.values() and any(map(dates.is_written_date, first_filled(cells, 1)))
    ]
    return {wanted[0]: dated[0]} if len(wanted) == len(dated) == 1 else {}


def _suits(field: Field, cells: Sequence[Cell]) -> bool:
    head = first_filled(cells, 5)
    if field.kind == "number":
        return not any(is_name(cell) or dates.is_written_date(cell) for cell in head)
    if field.kind == "text":
        return all((as_number(cell) or 0) % 1 == 0 and not isinstance(cell, date) for cell in head)
    return all(dates.readings(cell) or (field.kind == "period" and _is_count(cell)) for cell in head)


def _missing_error(missing: Sequence[Field], fields: Sequence[Field], names: Sequence[str]) -> InputError:
    if not any(names):
        wanted = ", ".join(field.name if field.required else f"[{field.name}]" for field in fields)
        return InputError(
            f"the columns cannot be told apart; add a header row with: {wanted}.",
            f"no se pueden distinguir las columnas; agregue una fila de encabezado con: {wanted}.",
        )
    field = missing[0]
    known, given = listed([field.name, *field.aliases], 4).en, listed(list(filter(None, names)), 8).en
    return InputError(
        f'the column "{field.name}" is missing (it may be headed {known}); the header has: {given}.',
        f'falta la columna "{field.name}" (puede titularse {known}); el encabezado tiene: {given}.',
    )


def _blanks(cells: Sequence[Cell]) -> Flags:
    values = plain_numbers(cells)
    return np.fromiter(map(is_blank, cells), bool, len(cells)) if values is None else np.isnan(values)


def _is_count(cell: Cell) -> bool:
    value = as_number(cell)
    return value is not None and value % 1 == 0 and 0 <= value < dates.FIRST_YEAR


def _spelt_alike(names: list[str]) -> tuple[list[str], tuple[Text, ...]]:
    """Unify names that differ only in case, accents or spaces. Signs count, so A+ differs from A-."""
    joined = "\0".join(names)
    if joined.isascii() and len(set("".join(joined.lower().split()).split("\0"))) == len(names):
        return names, ()  # every row has a name of its own
    spellings: dict[str, str] = {}
    others = {}
    for name in dict.fromkeys(names):
        letters = " ".join(unicodedata.normalize("NFKD", name).casefold().split())
        first = spellings.setdefault("".join(filterfalse(unicodedata.combining, letters)), name)
        if first != name:
            others[name] = first
    if not others:
        return names, ()
    pairs = listed([f'"{name}" = "{first}"' for name, first in others.items()], 3).en
    note = Text(
        f"These were read as the same name: {pairs}.", f"Estos se leyeron como un mismo nombre: {pairs}."
    )
    return [others.get(name, name) for name in names], (note,)


def _read_repeating(field: Field, cells: list[Cell], where: Where) -> tuple[Any, tuple[Text, ...]]:
    """Read each distinct cell once, in a single pass over a long column."""
    numbers: dict[Cell, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells))
    texts = _read_field(field, list(numbers), lambda at: where(int((codes == at).argmax())))
    texts, notes = _spelt_alike(texts)
    merged, categories = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(categories, dtype=object), validate=False), notes


def _are_plain(texts: Collection[Any]) -> bool:
    """Return whether every text is its own label, and none is blank or an error.

    One pass serves a long column.
    """
    joined = "\n" + "\n".join(texts) + "\n"
    marks = ("#", "Err:", "err:", "ERR:", "\n\n", "\n ", " \n")
    printable = joined.replace("\n", "").isprintable() and joined.count("\n") == len(texts) + 1
    return (
        printable and not any(mark in joined for mark in marks) and unicodedata.is_normalized("NFC", joined)
    )


def _read_field(field: Field, cells: list[Cell], where: Where) -> Any:
    if field.kind == "number":
        values = read_numbers(cells, where)
        if not field.blanks and len(gaps := np.flatnonzero(np.isnan(values))):
            raise gap_error().at(where(gaps[0]))
        return values
    if field.kind == "text":
        if all(set(map(type, block)) == {str} and _are_plain(block) for block in blocks(cells)):
            return cells
        labels: dict[Cell, str] = dict.fromkeys(cells, "")
        for cell in labels:
            unfit = isinstance(cell, float) and as_number(cell) is None
            if error_name(cell) or unfit or (is_blank(cell) and not field.blanks):
                raise refusal(cell, A_NAME).at(where(cells.index(cell)))
            labels[cell] = label(cell)
        return list(map(labels.__getitem__, cells))
    if field.kind == "period" and all(map(_is_count, cells)):
        return np.array(cells, dtype=np.int64)
    given = np.flatnonzero(~_blanks(cells)).tolist() if field.blanks else range(len(cells))
    days, _ = dates.read_days([cells[row] for row in given], lambda index: where(given[index]))
    stamps = np.full(len(cells), np.datetime64("NaT", "ns"))
    stamps[given] = dates.as_index(days)
    return stamps
