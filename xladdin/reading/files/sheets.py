"""Reads a workbook's table from one sheet, or stacks several sheets, such as one for each year."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.errors import InputError, RiskbookError
from engine.text import CAUTION, Text
from xladdin.reading.cells import fold, label, listed
from xladdin.reading.columns import ignored_note
from xladdin.reading.files.delimited import split_lone_column
from xladdin.reading.files.options import FileOptions
from xladdin.reading.files.raw import Raw
from xladdin.reading.files.shape import find_shape, holds_table
from xladdin.reading.files.table import Table, filled_rows, find_table
from xladdin.reading.files.workbook import Book, find_sheet, read_sheet
from xladdin.reading.grid import Cell, Grid, check_extent

ALL_SHEETS = "all"
_ALL_WORDS = (ALL_SHEETS, "todas")


class _SheetRow(int):
    """A row's number, which a message shows with its sheet."""

    sheet = ""

    def __str__(self) -> str:
        return f"{int(self)} [{self.sheet}]"

    def __format__(self, spec: str) -> str:
        return str(self)


def workbook_table(book: Book, options: FileOptions) -> tuple[Raw, Table]:
    asked = options.sheet
    # A sheet that is really named "All", or has a comma in its name, is that sheet.
    if asked and fold(asked) not in map(fold, book.sheets):
        if fold(asked) in _ALL_WORDS:
            return _all_stacked(book, options)
        if "," in asked:
            names = dict.fromkeys(find_sheet(each.strip(), list(book.sheets)) for each in asked.split(","))
            return _stacked(book, {name: _named_table(name, book.grid(name), options) for name in names})
    raw = split_lone_column(read_sheet(book, asked), options)
    table = find_table(filled_rows(raw.grid, options), options)
    if asked is None:
        raw = replace(raw, notes=(*raw.notes, *_other_sheets(book, raw.facts["sheet"], table, options)))
    return raw, table


def _named_table(name: str, grid: Grid, options: FileOptions) -> Table:
    try:
        return find_table(filled_rows(split_lone_column(Raw(grid), options).grid, options), options)
    except RiskbookError as error:
        raise error.at(Text("sheet", "hoja") + f' "{name}"') from None


def _tables(book: Book, names: Sequence[str], options: FileOptions) -> Iterator[tuple[str, Table]]:
    """Yield the table of each sheet in which one can be found."""
    for name in names:
        try:
            yield name, _named_table(name, book.grid(name), options)
        except InputError:
            continue


def _other_sheets(book: Book, name: str, table: Table, options: FileOptions) -> tuple[Text, ...]:
    """Return a caution if other sheets continue the same table at other dates, and otherwise a note."""
    others = [each for each in book.visible if each != name]
    if not others:
        return ()
    days = _days(table)
    sequels = [
        each
        for each, other in _tables(book, others if days else (), options)
        if _alike(table, other) and 2 * len(_days(other) - days) > len(_days(other))
    ]
    shown = listed(sequels or others).en
    if sequels:
        doubt = Text(
            f'only the sheet "{name}" was read, and others have the same columns at other dates '
            f'({shown}). Stack them with --sheet all (in riskbook.toml, sheet = "all"), or choose another '
            "with --sheet.",
            f'solo se leyó la hoja "{name}", y otras tienen las mismas columnas en otras fechas '
            f'({shown}). Apílelas con --sheet all (en riskbook.toml, sheet = "all"), o elija otra con '
            "--sheet.",
        )
        return (CAUTION + doubt,)
    return (
        Text(
            f'Read the sheet "{name}"; use --sheet to choose another ({shown}).',
            f'Se leyó la hoja "{name}"; use --sheet para elegir otra ({shown}).',
        ),
    )


def _days(table: Table) -> set[Cell]:
    column = find_shape(table.body.rows).date
    return set() if column is None else {row[column] for row in table.body.rows}


def _keys(table: Table) -> dict[tuple[str, int], int]:
    """Return each used column's position, keyed by its name and the number of earlier columns so named."""
    keys: dict[tuple[str, int], int] = {}
    dated = find_shape(table.body.rows).date
    for column, cells in enumerate(table.body.columns()):
        header = label(table.header[column]) if table.header else ""
        if header or cells.count(None) < len(cells):
            # The corner may hold the year of the sheet. Numbers and codes are not folded, as their points
            # matter.
            name = "\x00" if column == dated else fold(header) if header[:1].isalpha() else header
            keys[name, sum(name == other for other, _ in keys)] = column
    return keys


def _alike(one: Table, other: Table) -> bool:
    """Return whether most of the narrower table's columns, dates aside, are in the wider one too."""
    first, second = ({key for key in _keys(table) if key[0] != "\x00"} for table in (one, other))
    return 2 * len(first & second) > min(len(first), len(second))


def _all_stacked(book: Book, options: FileOptions) -> tuple[Raw, Table]:
    """Stack the visible sheets that resemble the longest table.

    A cover or a summary is left out with a note.
    """
    tables = dict(_tables(book, book.visible, options))
    figures = [table for table in tables.values() if holds_table(table.body)]
    if not figures:
        raise InputError(
            "no sheet seems to hold a table; list the sheets to stack in --sheet, separated by commas.",
            "ninguna hoja parece contener una tabla; indique en --sheet las que se apilan, separadas por "
            "comas.",
        )
    model = max(figures, key=lambda table: table.body.height)
    alike = {name: table for name, table in tables.items() if _alike(model, table)}
    raw, table = _stacked(book, alike)
    why = Text("because these sheets lack those columns", "porque estas hojas no tienen esas columnas")
    notes = ignored_note([name for name in book.visible if name not in alike], why)
    if any(_days(table) for name, table in tables.items() if name not in alike):
        doubt = Text("some sheets with dates were not stacked. ", "no se apilaron algunas hojas con fechas. ")
        notes = (CAUTION + doubt + notes[0],)
    return replace(raw, notes=(*raw.notes, *notes)), table


def _stacked(book: Book, tables: Mapping[str, Table]) -> tuple[Raw, Table]:
    """Stack sheets, matching columns by name. A column that a sheet lacks is blank in that sheet's rows."""
    (first_name, first), *_ = tables.items()
    positions = {name: _keys(table) for name, table in tables.items()}
    header: dict[tuple[str, int], Cell] = {}
    for name, table in tables.items():
        if not _alike(first, table):
            raise InputError(
                f'the sheets "{first_name}" and "{name}" have different columns; give them the same '
                "headers, or leave one out of --sheet.",
                f'las hojas "{first_name}" y "{name}" tienen columnas distintas; póngales los mismos '
                "encabezados, o quite una de --sheet.",
            )
        for key, column in positions[name].items():
            header.setdefault(key, table.header[column] if table.header else None)
    check_extent(sum(table.body.height for table in tables.values()), len(header))
    rows, lines, notes = [], [], []
    for name, table in tables.items():
        columns = [positions[name].get(key) for key in header]
        rows += [[None if at is None else row[at] for at in columns] for row in table.body.rows]
        for line in map(_SheetRow, table.body.lines or ()):
            line.sheet = name
            lines.append(line)
        notes += [note.prefixed(name) for note in table.notes]
    body = Grid(rows, lines, first.body.turned, in_sheet=True)
    aliases = {at: first.aliases.get(column, []) for at, column in enumerate(positions[first_name].values())}
    skipped = sum(table.skipped for table in tables.values())
    table = replace(
        first, body=body, header=list(header.values()), aliases=aliases, skipped=skipped, notes=tuple(notes)
    )
    shown = listed(list(tables), 12).en
    note = Text(f"Sheets stacked: {shown}.", f"Hojas apiladas: {shown}.")
    return Raw(body, {"format": book.format, "sheet": ", ".join(tables)}, (note,)), table
