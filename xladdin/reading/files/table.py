"""Finds the table among a file's titles, notes and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from engine.errors import InputError
from engine.stats.totals import adds_up
from engine.text import Text, as_caution
from engine.vocabulary import summary_of
from xladdin.reading import dates, price_fields
from xladdin.reading.cells import error_name, fold, label, listed, quote
from xladdin.reading.columns import no_data_error
from xladdin.reading.files.header import find_header, first_values, join_header
from xladdin.reading.files.kinds import (
    Kind,
    are_plain_dates,
    census,
    kind_of,
    names_codes,
    steps_like_dates,
    usual_kind,
)
from xladdin.reading.files.options import FileOptions
from xladdin.reading.files.shape import TITLE_ROWS, VALUES, Row, Shape, count_filled, find_shape, is_garbled
from xladdin.reading.files.values import not_a_number
from xladdin.reading.grid import Cell, Grid
from xladdin.reading.numerals import parse_numeral

_ABOVE = Text("above the table", "sobre la tabla")
_ASIDE = Text("because they are headings, notes or totals", "por ser títulos, notas o totales")
_LONGEST_NAME = 50
_REMARK = re.compile(r":|^[(*]|^\d/|^(fuente|source|not[ae]s?|elaborad\w+|cifras|figures)\b", re.IGNORECASE)
_CODE = re.compile(r"\d[\d.\-]*")


@dataclass(frozen=True)
class Table:
    """The table found in a file.

    `body` has only the rows of values. `aliases` are a column's names in other rows of the header.
    """

    body: Grid
    header: Row | None = None
    header_line: int | None = None
    aliases: dict[int, list[str]] = field(default_factory=dict)
    skipped: int = 0
    notes: tuple[Text, ...] = ()
    coded: bool = False  # its headers are account codes, so 1.10 differs from 1.1


def pick_rows(grid: Grid, rows: Sequence[int]) -> Grid:
    lines = grid.lines or range(1, grid.height + 1)
    return Grid([grid.rows[row] for row in rows], [lines[row] for row in rows], grid.turned, grid.in_sheet)


def filled_rows(grid: Grid, options: FileOptions) -> Grid:
    """Drop blank rows, strip text, and put `None` for the values that the user calls missing."""
    missing = {"", *(text.strip().casefold() for text in options.missing)}

    def plain(cell: Cell) -> Cell:
        if len(missing) > 1 and (error_name(cell) or label(cell)).casefold() in missing:
            return None
        return cell.strip() or None if isinstance(cell, str) else cell

    rows, lines = [], []
    for line, row in zip(grid.lines or range(1, grid.height + 1), grid.rows, strict=False):
        cells = list(map(plain, row))
        if cells.count(None) < len(cells) and (options.last_row is None or line <= options.last_row):
            rows.append(cells)
            lines.append(line)
    if not rows:
        raise no_data_error()
    return replace(grid, rows=rows, lines=lines)


def find_table(grid: Grid, options: FileOptions) -> Table:
    """Find the table in a grid that has its line numbers and no blank rows."""
    lines = grid.lines or ()
    given = None
    if options.header_row:
        if options.header_row not in lines:
            raise InputError(
                f"--header-row {options.header_row} is blank, or past the end; give the line that holds "
                "the column names.",
                f"--header-row {options.header_row} está vacía, o después del final; indique la línea con "
                "los nombres de las columnas.",
            )
        given = lines.index(options.header_row)
    across = _row_of_dates(grid, given) if options.header_row != 0 else None
    if across is not None:
        return _turned_table(grid, across)
    shape = find_shape(grid.rows[0 if given is None else given + 1 :])
    if not shape.numbers:
        _refuse_unread_figures(grid, shape)
        return _text_table(grid, given)
    top = given if options.header_row is not None else find_header(grid.rows, shape)
    start = first_values(grid.rows, shape) if top is None and options.header_row is None else 0
    header: Row | None = None
    aliases: dict[int, list[str]] = {}
    if top is not None:
        header, aliases, start = join_header(grid.rows, top, shape)
        # A header can say that a column which looks like numbers or dates holds codes.
        if shape.date is not None and names_codes(header[shape.date]):
            leads = [row[shape.date] for row in grid.rows[start : start + TITLE_ROWS] if shape.has_date(row)]
            if not are_plain_dates(leads):
                shape = Shape(None, shape.numbers, [shape.date, *shape.labels])
    kept, left = _split_body(grid.rows, start, shape, header)
    titles = range(start if top is None else top)
    notes = _skip_note(grid, titles, _ABOVE)
    notes += _left_notes(grid, left, shape, _key_columns(grid.rows[start:], shape))
    line = None if top is None else lines[top]
    return Table(pick_rows(grid, kept), header, line, aliases, len(titles) + len(left), notes)


def _refuse_unread_figures(grid: Grid, shape: Shape) -> None:
    """Refuse a column with a few figures and many copies of one word, which probably means "no value"."""
    dated = [row for row in range(grid.height) if shape.has_date(grid.rows[row])]
    for column in shape.labels:
        cells = {row: grid.rows[row][column] for row in dated}
        words = {cell for cell in cells.values() if kind_of(cell) is Kind.TEXT}
        if len(words) == 1 and any(kind_of(cell) is Kind.NUMBER for cell in cells.values()):
            row = next(row for row, cell in cells.items() if cell in words)
            raise not_a_number(label(cells[row]), early=False).at(grid.place(row))


def _text_table(grid: Grid, given: int | None) -> Table:
    """Read a table with no figures, such as names and their formulas. Its header is its first full row."""
    filled = [grid.width - row.count(None) for row in grid.rows]
    top = filled.index(max(filled)) if given is None else given
    if filled[top] < 2:
        return _list_of_dates(grid)
    notes = _skip_note(grid, range(top), _ABOVE)
    return Table(
        pick_rows(grid, range(top + 1, grid.height)), grid.rows[top], (grid.lines or ())[top], {}, top, notes
    )


def _list_of_dates(grid: Grid) -> Table:
    """Read a lone column of dates, such as holidays, which may have titles and a header above it."""
    dated = [any(kind_of(cell) is Kind.DATE for cell in row) for row in grid.rows]
    if not any(dated):
        raise no_data_error()
    start = dated.index(True)
    body = pick_rows(grid, range(start, grid.height))
    if not start:
        return Table(body)
    notes = _skip_note(grid, range(start - 1), _ABOVE)
    return Table(body, grid.rows[start - 1], (grid.lines or ())[start - 1], {}, start - 1, notes)


def _skip_note(grid: Grid, rows: Sequence[int], why: Text) -> tuple[Text, ...]:
    if not rows:
        return ()
    first = next(label(cell) for cell in grid.rows[rows[0]] if cell is not None)
    places = listed([grid.place(rows[0]) + f" {quote(first)}", *map(grid.place, rows[1:4])], 3)
    return (
        Text(
            f"Rows skipped {why.en}: {len(rows):,} ({places.en}).",
            f"Filas omitidas {why.es}: {len(rows)} ({places.es}).",
        ),
    )


def _left_notes(grid: Grid, left: Sequence[int], shape: Shape, keys: Sequence[int]) -> tuple[Text, ...]:
    """Return notes on the skipped rows.

    Where one label names each record, a heading looks the same as a record that lacks its figure.
    """

    def may_be_record(row: Row) -> bool:
        if len(keys) != 1 or row[keys[0]] is None or count_filled(row, shape.numbers):
            return False
        name = label(row[keys[0]])
        return summary_of(name) is None and len(name) <= _LONGEST_NAME and not _REMARK.search(name)

    doubtful = [index for index in left if may_be_record(grid.rows[index])]
    others = sorted(set(left) - set(doubtful))
    why = Text("because they have a name and no figure", "por tener un nombre y ninguna cifra")
    return (*map(as_caution, _skip_note(grid, doubtful, why)), *_skip_note(grid, others, _ASIDE))


def _summary(row: Row, shape: Shape | None = None) -> str | None:
    """Return what follows a word such as "Total" at the start of a row.

    A row that fills several labels is a record, and not a total.
    """
    if shape and count_filled(row, shape.labels) == len(shape.labels) > 1:
        return None
    lead = next(label(cell) for cell in row if cell is not None)
    # "Media" is also a grade, between "Baja" and "Alta".
    return (
        None if shape and shape.date is None and shape.labels and fold(lead) == "media" else summary_of(lead)
    )


def _split_body(
    rows: Sequence[Row], start: int, shape: Shape, header: Row | None
) -> tuple[list[int], list[int]]:
    """Return the rows to read and those to skip. A doubtful row is read, so that a refusal names its line."""
    codes = [column for column, cell in enumerate(header or ()) if names_codes(cell)]

    def is_account(row: Row) -> bool:
        """Recognise an account, which looks like a heading or a note when its balance is blank."""
        return any(_CODE.fullmatch(label(row[column])) for column in codes)

    keys = _key_columns(rows[start:], shape)

    def is_record(row: Row) -> bool:
        """Recognise a record, which may have no figure, as a replay among stress scenarios has none."""
        if is_account(row):
            return True
        if count_filled(row, keys) < 2 or count_filled(row, shape.numbers):
            return False
        return not label(row[keys[0]]).endswith(":")  # as in "Source:", with the publisher beside it

    end = len(rows)
    while (
        end > start
        and not is_record(rows[end - 1])
        and _is_footer(rows[end - 1], shape, rows[start : end - 1] if len(rows) - end < 20 else ())
    ):
        end -= 1
    events = price_fields.closes(header or ()) is not None
    kept: list[int] = []
    left: list[int] = []
    for index in range(start, end):
        row = rows[index]
        lead = row[shape.typed[0]]
        aside = False
        if (kind_of(lead) not in VALUES and not shape.has_date(row)) or (shape.labels and shape.date is None):
            summary = _summary(row, shape)
            heading = not (count_filled(row, shape.numbers) or is_garbled(lead) or is_record(row))
            aside = heading or (summary is not None and (shape.date is not None or not fold(summary)))
        elif events:
            aside = not shape.has_number(row) and any(map(price_fields.names_event, row))
        (left if aside or row == header else kept).append(index)
    return kept, [*left, *range(end, len(rows))]


def _key_columns(rows: Sequence[Row], shape: Shape) -> list[int]:
    """Return the label columns that every row of figures fills, in a table that is not ordered by dates."""
    if shape.date is not None:
        return []
    records = [row for row in rows[:TITLE_ROWS] if shape.has_number(row) and _summary(row, shape) is None]
    return [column for column in shape.labels if all(row[column] is not None for row in records)]


def _is_footer(row: Row, shape: Shape, above: Sequence[Row]) -> bool:
    if shape.has_date(row):
        return False
    if _summary(row, shape) is not None:
        return True
    if shape.date is None:
        figures = [row[column] for column in shape.numbers if row[column] is not None]
        if shape.labels and count_filled(row, shape.labels) == 0 and _adds_up(row, shape, above):
            return True
        alone = len(figures) == count_filled(row, range(len(row))) == 1
        return not figures or (alone and kind_of(figures[0]) is Kind.TEXT and not is_garbled(figures[0]))
    lead = row[shape.date]
    if lead is None:
        return not shape.has_number(row) or _adds_up(row, shape, above)
    if kind_of(lead) is not Kind.TEXT or is_garbled(lead) or dates.names_month(lead):
        return False
    # "Máximo" over figures is a statistic. "Sight" among a position's other labels is its term.
    return not shape.has_number(row) or not (count_filled(row, shape.labels) or re.search(r"\d", str(lead)))


def _adds_up(row: Row, shape: Shape, above: Sequence[Row]) -> bool:
    """Return whether a row with no label holds the sum of the first column that it fills."""
    column = next((column for column in shape.numbers if kind_of(row[column]) is Kind.NUMBER), None)
    if column is None or len(above) < 2:
        return False
    numerals = [parse_numeral(label(each[column])) for each in (row, *above)]
    for mark in (".", ","):
        total, *parts = [(numeral and numeral.value(mark)) or 0.0 for numeral in numerals]
        if total and adds_up(total, sum(parts), 1e-6):
            return True
    return False


def _row_of_dates(grid: Grid, given: int | None) -> int | None:
    """Find the header of a table whose dates run across."""
    for index in range(min(grid.height - 1, TITLE_ROWS)) if given is None else [given]:
        row = grid.rows[index]
        valued = [column for column, cell in enumerate(row) if kind_of(cell) in VALUES]
        if len(valued) < 2:
            continue
        cells = [row[column] for column in valued]
        written = all(kind_of(cell) is Kind.DATE for cell in cells)
        serials = valued[0] > 0 and all(map(dates.readings, cells))
        dated = written or (
            serials and (any(map(dates.names_dates, row)) or (len(cells) > 2 and steps_like_dates(cells)))
        )
        if dated and _has_series(grid.rows[index + 1 : index + 30], valued):
            return index
        if not written:
            return None
    return None


def _has_series(rows: Sequence[Row], columns: Sequence[int]) -> bool:
    """Return whether numbers lie under the dates, with no dates running down.

    A title that gives a table's first and last day would otherwise be taken for the header.
    """
    left = Grid([row[: columns[0] + 1] for row in rows]).columns()
    written = any(kind_of(cell) is Kind.DATE for cells in left for cell in cells)
    down = written or any(map(steps_like_dates, left[:-1]))
    return not down and usual_kind(census([row[column] for row in rows for column in columns])) is Kind.NUMBER


def _turned_table(grid: Grid, top: int) -> Table:
    dated = [column for column, cell in enumerate(grid.rows[top]) if dates.readings(cell)]
    below = range(top + 1, grid.height)
    series = [
        index for index in below if count_filled(grid.rows[index], dated) and not _is_total(grid.rows[index])
    ]
    left = sorted(set(below) - set(series))
    names = [[label(cell) for cell in grid.rows[index][: dated[0]] if cell is not None] for index in series]
    if not series:
        raise no_data_error()
    codes = next((at for at, cell in enumerate(grid.rows[top][: dated[0]]) if names_codes(cell)), None)
    firsts = [each[0] if each else None for each in names]
    if codes is not None:
        firsts = [
            label(grid.rows[index][codes]) or first for index, first in zip(series, firsts, strict=True)
        ]
    if len(set(firsts)) < len(firsts):  # "Deposits" over "MN" and over "ME"
        firsts = [" ".join(each) or None for each in names]
    header = ["date", *firsts]
    turned = pick_rows(grid, [top, *series]).turn()
    filled = [
        index
        for index in range(dated[0], turned.height)
        if count_filled(turned.rows[index], range(turned.width))
    ]
    turned = pick_rows(turned, filled)
    kept, aside = _split_body(turned.rows, 0, Shape(0, list(range(1, turned.width)), []), None)
    notes = (
        Text(
            "Dates run across, so each row was read as a series.",
            "Las fechas van hacia la derecha: cada fila es una serie.",
        ),
        *_skip_note(grid, [*range(top), *left], _ASIDE),
        *_skip_note(turned, aside, _ASIDE),
    )
    aliases = dict(enumerate(names, 1))
    line = (grid.lines or ())[top]
    skipped = top + len(left) + len(aside)
    return Table(pick_rows(turned, kept), header, line, aliases, skipped, notes, coded=codes is not None)


def _is_total(row: Row) -> bool:
    summary = _summary(row)
    return summary is not None and fold(summary) in ("", "general")
