"""Reads tables that lie side by side. Each series keeps the dates of its own table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from engine.text import CAUTION, Text
from xladdin.reading.cells import fold
from xladdin.reading.columns import cell_places, ignored_note
from xladdin.reading.files.axis import agree
from xladdin.reading.files.kinds import TERM_HEADER, Kind
from xladdin.reading.files.options import FileOptions
from xladdin.reading.files.selection import chosen_columns, find_column
from xladdin.reading.files.table import pick_rows
from xladdin.reading.files.values import Column, typed_dates
from xladdin.reading.grid import Cell, Grid

Narrowed = tuple[Grid, list[Column], tuple[Text, ...]]

_BESIDE = Text("because they belong to a table beside it", "porque son de una tabla contigua")


def one_table(body: Grid, columns: list[Column], options: FileOptions) -> Narrowed:
    """Join by date the tables that the options select. A file with one table is returned unchanged."""
    tables = _tables(columns) if options.columns or options.date_column else []
    if len(tables) < 2:
        return *_rows_asked_for(body, columns, options), ()
    asked = {each.position for each in chosen_columns(columns, options.columns)}
    wanted = [table for table in tables if asked & {each.position for each in table}]
    if options.date_column:
        axis = find_column(columns, options.date_column)
        own = next((table for table in tables if table[0] is axis), None)
        strays = [table for table in wanted if table is not own]
        if own is None or strays or not (asked or _independent(tables)):
            return body, columns, _borrowed_dates(axis, strays) if _independent(tables) else ()
        left = [each.name or str(each.position) for each in columns if each not in own]
        return *_filled(body, own), () if asked else ignored_note(left, _BESIDE)
    if len(wanted) == 1:
        return *_filled(body, wanted[0]), ()
    return _joined(body, wanted, options) if _independent(wanted) else (body, columns, ())


def _rows_asked_for(body: Grid, columns: list[Column], options: FileOptions) -> tuple[Grid, list[Column]]:
    """Drop the rows that are filled only by a longer table beside the dated one."""
    dated = [each for each in columns if each.kind is Kind.DATE]
    if not options.columns or not dated or None not in dated[0].cells:
        return body, columns
    rows = _rows_in_use([*dated, *chosen_columns(columns, options.columns)])
    return pick_rows(body, rows), [each.pick(rows) for each in columns]


def _tables(columns: Sequence[Column]) -> list[list[Column]]:
    """Split the columns into tables, each of which starts at a column of dates and has figures.

    Records with labels are one table.
    """
    tables: list[list[Column]] = []
    for column in columns:
        dated = column.kind is Kind.DATE and not TERM_HEADER.search(fold(column.name))
        if not tables or (dated and not agree(column, tables[-1][0])):
            tables.append([])
        tables[-1].append(column)
    series = all(
        table[0].kind is Kind.DATE and Kind.NUMBER in {each.kind for each in table} for table in tables
    )
    labelled = any(each.kind is Kind.TEXT for each in tables[0])
    return tables if series and (not labelled or _independent(tables)) else []


def _independent(tables: Sequence[Sequence[Column]]) -> bool:
    """Return whether the tables are separate: their dates share a header, or their figures end apart.

    The other dates of a record do neither.
    """
    names = {fold(table[0].name) for table in tables}
    return len(names) < len(tables) or len({_rows_in_use(table)[-1] for table in tables}) > 1


def _rows_in_use(table: Sequence[Column]) -> list[int]:
    rows = zip(*(each.cells for each in table), strict=True)
    return [row for row, cells in enumerate(rows) if cells.count(None) < len(cells)]


def _filled(body: Grid, table: Sequence[Column]) -> tuple[Grid, list[Column]]:
    rows = _rows_in_use(table)
    return pick_rows(body, rows), [each.pick(rows) for each in table]


def _borrowed_dates(axis: Column, strays: Sequence[Sequence[Column]]) -> tuple[Text, ...]:
    if not strays:
        return ()
    own = strays[0][0].position
    doubt = Text(
        f"figures that have their own dates in column {own} were given the dates of column "
        f"{axis.position}. Without --date-column, each series keeps its own dates.",
        f"unas cifras que tienen sus propias fechas en la columna {own} recibieron las de la columna "
        f"{axis.position}. Sin --date-column, cada serie conserva sus fechas.",
    )
    return (CAUTION + doubt,)


def _joined(body: Grid, tables: Sequence[Sequence[Column]], options: FileOptions) -> Narrowed:
    """Join the tables with a row for each date. A repeated date stays repeated, and is resolved later."""
    found: list[dict[tuple[Cell, int], int]] = []
    for table in tables:
        axis, rows = table[0], _rows_in_use(table)
        where = cell_places(body, axis.position - 1, axis.name, rows)
        days, _ = typed_dates(axis.pick(rows).cells, options.date_order, where, gaps=False)
        seen: Counter[Cell] = Counter()
        found.append({})
        for day, row in zip(days, rows, strict=True):
            seen[day] += 1
            found[-1][day, seen[day]] = row
    origins = {key: row for rows in reversed(found) for key, row in rows.items()}
    columns = [replace(tables[0][0], cells=[day for day, _ in origins])]
    for table, rows_of in zip(tables, found, strict=True):
        for each in table[1:]:
            cells = [each.cells[rows_of[key]] if key in rows_of else None for key in origins]
            columns.append(replace(each, cells=cells))
    note = Text(
        "The series lie side by side, each with its own dates, and were matched by date.",
        "Las series son contiguas, cada una con sus fechas, y se emparejaron por fecha.",
    )
    return pick_rows(body, list(origins.values())), columns, (note,)
