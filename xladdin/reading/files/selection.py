"""Selects a table's columns and rows by name and by date, and leaves one row for each date."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from engine.errors import InputError
from engine.text import Text, join
from xladdin.reading.cells import fold, label, listed
from xladdin.reading.files.kinds import Kind
from xladdin.reading.files.options import FileOptions, Repeats
from xladdin.reading.files.values import Column
from xladdin.reading.grid import Cell, Grid
from xladdin.reading.maturities import names_maturities
from xladdin.reading.panel import repeated_date_error


def find_column(columns: Sequence[Column], asked: str) -> Column:
    """Find a column by its header, by another row of the header, or by its position from 1."""
    asked = asked.strip()
    for matches in (
        [each for each in columns if each.name.casefold() == asked.casefold()],
        [each for each in columns if fold(asked) and not asked.isdigit() and fold(each.name) == fold(asked)],
        [each for each in columns if fold(asked) and fold(asked) in map(fold, each.aliases)],
        [each for each in columns if str(each.position) == asked],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            places = listed([str(each.position) for each in matches]).en
            raise InputError(
                f'several columns are named "{asked}"; give the position of one: {places}.',
                f'varias columnas se llaman "{asked}"; indique la posición de una: {places}.',
            )
    known = listed([each.name[:40] or str(each.position) for each in columns], 12).en
    raise InputError(
        f'there is no column "{asked}"; it has: {known}.', f'no existe la columna "{asked}"; tiene: {known}.'
    )


def chosen_columns(columns: Sequence[Column], wanted: Sequence[str]) -> list[Column]:
    chosen: dict[int, Column] = {}
    for asked in wanted:
        name, renames, source = asked.partition("=")
        if renames and name.strip() and not any(each.name == asked.strip() for each in columns):
            column = replace(find_column(columns, source), header=name.strip())
        else:
            column = find_column(columns, asked)
        if column.position in chosen:
            raise InputError(f'--columns names "{asked}" twice.', f'--columns nombra "{asked}" dos veces.')
        chosen[column.position] = column
    return list(chosen.values())


def matching_rows(columns: Sequence[Column], conditions: Sequence[str]) -> list[int]:
    """Return the rows that meet a condition on each column that has one, and none written with `!=`."""
    allowed: dict[int, set[str]] = {}
    barred: dict[int, set[str]] = {}
    for condition in conditions:
        name, keeps, value = split_condition(condition)
        column = find_column(columns, name)
        present = list(dict.fromkeys(map(label, column.cells)))
        matches = {each for each in present if each == label(value)} | {
            each for each in present if _loosely(each) == _loosely(value) and not fold(each).isdigit()
        }
        if not matches:
            known = listed(present, 8).en
            raise InputError(
                f'no row has "{value}" in the column "{name}"; it has: {known}.',
                f'ninguna fila tiene "{value}" en la columna "{name}"; tiene: {known}.',
            )
        (allowed if keeps else barred).setdefault(column.position, set()).update(matches)
    rows = list(range(len(columns[0].cells)))
    for column in columns:
        for values, keeps in ((allowed, True), (barred, False)):
            if named := values.get(column.position):
                rows = [row for row in rows if (label(column.cells[row]) in named) == keeps]
    return rows


def split_condition(condition: str) -> tuple[str, bool, str]:
    """Return the column, whether the rows that match are kept, and the value."""
    name, equals, value = condition.partition("=")
    if not equals:
        raise InputError(
            f'--where takes column=value or column!=value, not "{condition}".',
            f'--where lleva columna=valor o columna!=valor, no "{condition}".',
        )
    return name.removesuffix("!"), not name.endswith("!"), value


def _loosely(name: str) -> tuple[str, str]:
    """Normalise a value so that case, accents and punctuation are ignored, except a rating's final sign."""
    return fold(name), name.strip()[-1:] if name.strip().endswith(("+", "-")) else ""


def rows_in_period(days: Sequence[date], options: FileOptions) -> list[int]:
    """Return the rows from `since` to `as_of`, oldest first."""
    ordinals = [day.toordinal() for day in days]
    first, last = (options.since or date.min).toordinal(), (options.as_of or date.max).toordinal()
    rows = [row for row, day in enumerate(ordinals) if first <= day <= last]
    if not rows:
        bounds = ((Text("from", "desde"), options.since), (Text("up to", "hasta"), options.as_of))
        period = join(word + f" {day}" for word, day in bounds if day)
        raise InputError(
            f"no row is dated {period.en}; the dates run from {label(min(days))} to {label(max(days))}. "
            "Ask for a period within them, or update the file.",
            f"no hay filas {period.es}; las fechas van de {label(min(days))} a {label(max(days))}. "
            "Pida un período entre ellas, o actualice el archivo.",
        )
    return sorted(rows, key=ordinals.__getitem__)


def row_keys(days: Sequence[Cell], columns: Sequence[Column]) -> list[Column]:
    """Return the columns that distinguish the rows of one date. A table with one row a date has none."""
    distinct = len(set(days))
    if distinct == len(days):
        return []
    labels = [each for each in columns if each.kind in (Kind.TEXT, Kind.DATE)]
    # A curve in long form has a row for each date and maturity, which may be any number.
    terms = [each for each in columns if each.kind is Kind.NUMBER and names_maturities(each.header)]
    recurs = len(terms) == 1 and len(set(terms[0].cells)) <= len(days) / min(distinct, 1.5)
    if recurs and len(days) >= 1.2 * distinct:
        return [*labels, *terms]
    if any(len(set(each.cells)) > 1 for each in labels) and len(days) >= 1.2 * distinct:
        return labels
    # Groups may be numbered, as buckets are: the same few whole numbers come back with each date.
    for each in columns:
        groups = set(each.cells)
        few = 1 < len(groups) <= len(days) / min(distinct, 2) and all(
            label(cell).isdigit() for cell in groups
        )
        if few and len(set(zip(days, each.cells, strict=True))) >= 0.95 * len(days) >= 1.4 * distinct:
            return [*labels, each]
    return [each for each in labels if len(set(zip(days, each.cells, strict=True))) > distinct]


def settle_repeats(
    body: Grid, axis: Column, keys: Sequence[Column], others: list[Column], policy: Repeats | None
) -> tuple[list[int], list[Column], tuple[Text, ...]]:
    """Return the rows to keep, and the other columns after any sums. A long table may repeat its dates."""
    groups: dict[tuple[Cell, ...], list[int]] = {}
    for row, key in enumerate(zip(axis.cells, *(each.cells for each in keys), strict=True)):
        groups.setdefault(key, []).append(row)
    repeated = [rows for rows in groups.values() if len(rows) > 1]
    if not repeated or (keys and policy is None):
        return list(range(body.height)), others, ()
    if policy is None:
        raise repeated_date_error(body, label(axis.cells[repeated[0][0]]), *repeated[0][:2])
    if policy == "sum":
        fixed = {each.position for each in keys}
        others = [
            _summed(each, repeated) if each.kind is Kind.NUMBER and each.position not in fixed else each
            for each in others
        ]
    place = body.place(repeated[0][1])
    note = Text(
        f"Repeated dates were resolved with the rule {policy}: {len(repeated):,} (the first is at "
        f"{place.en}).",
        f"Se resolvieron fechas repetidas con la regla {policy}: {len(repeated)} (la primera está en la "
        f"{place.es}).",
    )
    return [rows[-1 if policy == "last" else 0] for rows in groups.values()], others, (note,)


def _summed(column: Column, groups: Sequence[Sequence[int]]) -> Column:
    cells = list(column.cells)
    for rows in groups:
        parts = [cell for row in rows if isinstance(cell := cells[row], float)]
        cells[rows[0]] = sum(parts) if len(parts) == len(rows) else None  # a blank is never zero
    return replace(column, cells=cells)
