"""Turns the table found in a file into one header row over typed values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from engine.errors import InputError
from engine.text import Text
from xladdin.reading import dates, price_fields
from xladdin.reading.cells import A_NAME, Where, as_number, error_name, refusal
from xladdin.reading.columns import cell_places, ignored_note, no_data_error, skipped_note
from xladdin.reading.files import axis as axes
from xladdin.reading.files import beside, checks, selection, totals
from xladdin.reading.files.kinds import Kind, kind_of, names_codes
from xladdin.reading.files.options import FileOptions
from xladdin.reading.files.table import Table, pick_rows
from xladdin.reading.files.values import (
    Column,
    column_kind,
    column_mark,
    mixes_names,
    typed_dates,
    typed_numbers,
    typed_text,
    whole_codes,
    with_numbers,
)
from xladdin.reading.grid import Cell, Grid
from xladdin.reading.layout import counts_periods, is_name
from xladdin.reading.numerals import Mark, parse_numeral
from xladdin.reading.panel import ONLY_COUNTS

_COUNTED_ROWS = 500
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass
class Cleaning:
    """A table while it is being narrowed and typed. `body` keeps the line numbers of the remaining rows."""

    body: Grid
    columns: list[Column]
    options: FileOptions
    schedule: bool
    axis: Column | None = None
    skipped: int = 0
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[Text] = field(default_factory=list)

    def where(self, column: Column) -> Where:
        return cell_places(self.body, column.position - 1, column.name, range(self.body.height))

    def keep(self, rows: Sequence[int]) -> None:
        if not rows:
            raise no_data_error()
        self.skipped += self.body.height - len(rows)
        self.body = pick_rows(self.body, rows)
        self.columns = [column.pick(rows) for column in self.columns]
        self.axis = self.axis and self.axis.pick(rows)


def clean(
    table: Table, options: FileOptions, lengths: Mapping[int, int], schedule: bool, axis: int | None = None
) -> Cleaning:
    """Type and name the columns, with any dates first. `axis` may give the position of the dates."""
    work = Cleaning(
        table.body, _columns(table), options, schedule, skipped=table.skipped, notes=list(table.notes)
    )
    if not work.columns or not table.body.height:
        raise no_data_error()
    work.notes += checks.check_lengths(table, lengths)
    marks = {
        column.position: column_mark(column.cells) for column in work.columns if column.kind is Kind.NUMBER
    }
    checks.check_calendar_grid(work.columns)
    if not schedule:
        work.body, work.columns, notes = beside.one_table(work.body, work.columns, options)
        work.notes += notes
    _read_axis(work, axis)
    if table.header and not schedule:
        _settle_counters(work)
    if options.where:
        work.keep(selection.matching_rows(work.columns, options.where))
    keys = selection.row_keys(work.axis.cells, _beside_axis(work)) if work.axis else []
    _choose_columns(work, keys)
    _cut_period(work)
    wide = work.axis is not None and not keys and not schedule
    _drop_unread_extras(work)
    _type_columns(work, marks, wide)
    _drop_blanks(work, wide)
    if not schedule:
        _drop_totals(work, wide)
        _settle_repeats(work, {key.position for key in keys})
    _name_columns(work, marks, table.coded)
    return work


def _columns(table: Table) -> list[Column]:
    columns: list[Column] = []
    for index, cells in enumerate(table.body.columns()):
        header = table.header[index] if table.header else None
        if header is not None or cells.count(None) < len(cells):
            aliases = table.aliases.get(index, ())
            columns.append(Column(header, aliases, len(columns) + 1, column_kind(header, cells), cells))
    return columns


def _read_axis(work: Cleaning, position: int | None) -> None:
    axis: Column | None
    if position:
        axis = next(each for each in work.columns if each.position == position)
    elif work.options.date_column:
        axis = selection.find_column(work.columns, work.options.date_column)
    else:
        work.columns = axes.with_calendar_joined(work.columns)
        axis = (axes.find_cut_off if work.schedule else axes.find_axis)(work.columns)
    if axis is None:
        if not work.schedule:
            axes.refuse_unread_dates(work.columns, work.where)
        return
    if axis.kind is Kind.NUMBER and not work.options.date_column:
        place = work.body.column_place(axis.position - 1, axis.name)
        work.notes.append(dates.calendar_note(place))
    axes.refuse_undated_rows(work.body, axis, work.where(axis))
    cells, order = typed_dates(axis.cells, work.options.date_order, work.where(axis), gaps=False)
    work.notes += dates.reading_notes(axis.cells, work.options.date_order)
    work.axis = replace(axis, kind=Kind.DATE, cells=cells)
    work.columns = [work.axis if each is axis else each for each in work.columns]
    if order:
        work.facts["date_order"] = order


def _settle_counters(work: Cleaning) -> None:
    """Recognise a column that numbers the rows. This must be done before any row is cut."""

    def counts(column: Column) -> bool:
        if column.kind is not Kind.NUMBER or dates.names_dates(column.header):
            return False
        return counts_periods(column.name, [_whole(cell) for cell in column.cells[:_COUNTED_ROWS]])

    others = _beside_axis(work)
    counters = list(filter(counts, others)) if len(others) > 1 and not work.options.columns else []
    if work.axis:
        names = [each.name or work.body.column_place(each.position - 1) for each in counters]
        work.notes += ignored_note(names, ONLY_COUNTS)
        work.columns = [each for each in work.columns if each not in counters]
    else:  # it gives the rows their order
        work.columns = [
            replace(each, header=each.header or "#") if each in counters else each for each in work.columns
        ]


def _whole(cell: Cell) -> Cell:
    return int(cell) if isinstance(cell, str) and re.fullmatch("[0-9]{1,9}", cell) else cell


def _beside_axis(work: Cleaning) -> list[Column]:
    return [each for each in work.columns if not work.axis or each.position != work.axis.position]


def _choose_columns(work: Cleaning, keys: Sequence[Column]) -> None:
    """Keep the columns that were asked for, and those that identify the rows."""
    if work.options.columns:
        chosen = selection.chosen_columns(work.columns, work.options.columns)
        labels = keys if work.axis else [each for each in work.columns if each.kind is Kind.TEXT]
        positions = {each.position for each in chosen}
        work.columns = [*(each for each in labels if each.position not in positions), *chosen]
    elif work.axis and not keys:
        # After --where, the column that chose the rows adds no information.
        conditions = map(selection.split_condition, work.options.where)
        spent = {selection.find_column(work.columns, name).position for name, keeps, _ in conditions if keeps}
        work.columns = [each for each in work.columns if each.position not in spent]
    work.columns = _beside_axis(work)


def _cut_period(work: Cleaning) -> None:
    options, before = work.options, work.body.height
    if work.axis:
        work.keep(selection.rows_in_period(work.axis.cells, options))  # type: ignore[arg-type]
        if work.schedule:  # each reporting date's rows replace those of the date before
            days = work.axis.cells
            work.keep([row for row, day in enumerate(days) if day == days[-1]])
        if before > work.body.height:
            work.facts["outside_period"] = str(before - work.body.height)
    elif (options.as_of or options.since) and not work.schedule:
        work.notes.append(axes.uncut_note(work.columns, doubtful=not options.may_lack_dates))


def _drop_unread_extras(work: Cleaning) -> None:
    """Drop an export's volume if it is written like 1.2M or 350K, so that the prices can still be read."""
    if work.options.columns:
        return
    extras = price_fields.extras([each.header for each in work.columns])
    unread = [
        column
        for column in map(work.columns.__getitem__, extras)
        if any(kind_of(cell) is Kind.TEXT for cell in set(column.cells))
    ]
    why = Text("because it holds no prices", "porque no contiene precios")
    work.notes += ignored_note([each.name for each in unread], why)
    work.columns = [each for each in work.columns if each not in unread]


def _file_mark(work: Cleaning, marks: Mapping[int, Mark | None]) -> Mark | None:
    proven = set(marks.values()) - {None}
    return work.options.decimal or (proven.pop() if len(proven) == 1 else None)


def _type_columns(work: Cleaning, marks: Mapping[int, Mark | None], wide: bool) -> None:
    typed, used = [], set()
    mixed = [each for each in work.columns if not wide and each.kind is not Kind.TEXT and mixes_names(each)]
    if all(each in mixed for each in work.columns if each.kind is Kind.NUMBER):
        mixed = []  # a table has figures, so these are damaged ones
    for column in work.columns:
        kind, where = column.kind, work.where(column)
        if error_name(column.header):
            raise refusal(column.header, A_NAME).at(work.body.column_place(column.position - 1))
        if column in mixed:
            kind = Kind.TEXT
        if kind is Kind.TEXT:
            cells = typed_text(column.cells)
            if names_codes(column.header):
                cells = whole_codes(cells)
            else:
                mark = work.options.decimal or column_mark(column.cells) or _file_mark(work, marks)
                cells = with_numbers(column.cells, cells, mark)
        elif kind is Kind.DATE:
            order = work.options.date_order or work.facts.get("date_order")
            cells, _ = typed_dates(column.cells, order, where, gaps=True)  # type: ignore[arg-type]
        else:
            mark = work.options.decimal or marks.get(column.position) or _file_mark(work, marks)
            cells, percent = typed_numbers(column.cells, mark, where)
            checks.check_currency(column, where)
            work.notes += checks.number_notes(column, percent, where)
            used |= {_MARK_NAMES[mark]} if mark else set()
        typed.append(replace(column, kind=kind, cells=cells))
    work.columns = typed
    if used:
        work.facts["decimal"] = ", ".join(sorted(used))


def _drop_blanks(work: Cleaning, wide: bool) -> None:
    height = work.body.height
    empty = [each for each in work.columns if each.cells.count(None) == height]
    if empty and wide:
        if work.options.columns:
            raise InputError(
                f'the column "{empty[0].name}" has no values in this period; leave it out of --columns.',
                f'la columna "{empty[0].name}" no tiene valores en este período; quítela de --columns.',
            )
        names = [each.name for each in empty if each.name]
        work.notes += ignored_note(
            names, Text("with a header but no values", "con encabezado pero sin valores")
        )
        work.columns = [each for each in work.columns if each.cells.count(None) < height]
    figures = [each.cells for each in work.columns if each.kind is Kind.NUMBER]
    lists_dates = work.schedule and any(each.kind is Kind.DATE for each in work.columns)  # such as holidays
    if not figures and not lists_dates and (wide or len(work.columns) < 2):
        raise no_data_error()
    blank = [cells.count(None) == len(cells) for cells in zip(*figures, strict=True)]
    labels = [each.cells for each in work.columns if each.kind is Kind.TEXT and each not in empty]
    if work.schedule:  # two labels make a record, which may need no figure, as a replay of two dates
        blank = [gap and sum(cells[row] is not None for cells in labels) < 2 for row, gap in enumerate(blank)]
    if labels and not wide:
        # If it were dropped here, an account with a blank balance would count as absent, and so as 0.
        blank = [gap and any(cells[row] is None for cells in labels) for row, gap in enumerate(blank)]
    if any(blank):
        work.notes += skipped_note(work.body, [row for row in range(height) if blank[row]])
        work.keep([row for row in range(height) if not blank[row]])


def _drop_totals(work: Cleaning, wide: bool) -> None:
    if wide:
        work.columns, notes = totals.without_total_column(work.columns, bool(work.options.columns))
        work.notes += notes
    elif work.axis:
        rows, notes = totals.total_rows(work.axis.cells, work.columns)
        work.notes += notes
        if rows:
            work.keep([row for row in range(work.body.height) if row not in rows])


def _settle_repeats(work: Cleaning, key_positions: set[int]) -> None:
    if not work.axis:
        return
    if work.options.repeated_dates == "keep":
        work.axis = None
        work.notes.append(
            Text(
                "The dates were used only to order the rows; each row is a separate observation.",
                "Las fechas solo se usaron para ordenar las filas; cada fila es una observación aparte.",
            )
        )
        return
    keys = [each for each in work.columns if each.position in key_positions]
    rows, work.columns, notes = selection.settle_repeats(
        work.body, work.axis, keys, work.columns, work.options.repeated_dates
    )
    work.notes += notes
    if len(rows) < work.body.height:
        work.keep(rows)


def _name_columns(work: Cleaning, marks: Mapping[int, Mark | None], coded: bool) -> None:
    def header(column: Column, position: int) -> Cell:
        if column.header is None:
            return f"series_{position}"
        if coded:
            return column.name
        if (
            work.axis
            and isinstance(column.header, str)
            and re.fullmatch(r"(0|[1-9]\d*)([.,]\d+)?", column.header)
        ):
            numeral = parse_numeral(column.header)  # a maturity, written with the file's decimal mark
            value = numeral.value(numeral.proves or _file_mark(work, marks)) if numeral else None
            return column.header if value is None else value
        number = as_number(column.header)
        return number if work.axis and number is not None else " ".join(column.name.split())

    work.columns = [
        replace(each, header=header(each, position)) for position, each in enumerate(work.columns, 1)
    ]
    if work.axis:
        # Beside maturities, only a word for dates shows that the row is a header.
        worded = is_name(work.axis.header) and all(isinstance(each.header, str) for each in work.columns)
        name = work.axis.name if worded or dates.names_dates(work.axis.header) else "date"
        # Under the header "date", it would be taken for the day on which each flow is paid.
        work.columns.insert(0, replace(work.axis, header="as_of" if work.schedule else name))
