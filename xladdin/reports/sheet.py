"""What a layout writes on a sheet. Each call adds a section below the last."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from engine.text import Text, translate
from xladdin.reports import pictures, styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.charts import Chart
from xladdin.reports.expressions import Area, Call, Expr, Operand, Ref, choose, has_caution, native
from xladdin.reports.owner import Owner
from xladdin.reports.page import ChartPlace, Content, Page
from xladdin.reports.placing import Placement
from xladdin.reports.styles import Style
from xladdin.reports.widths import PAGE_COLUMNS, shares_of_columns

Entry = Text | Operand
Title = Text | str | Expr | None

CHART_ROWS = 16
_HEADER_LINES = 3  # room for the names that a template will be given
_SHORT_NAME = 30


class Sheet:
    """A sheet that is being filled from the top down.

    `table`, `keys`, `matrix` and `notes` take `stored`, `optional` and `when`: see `Placement`.
    """

    def __init__(self, book: Owner, page: Page) -> None:
        self.book = book
        self.page = page
        self.row = 0
        self._shows_status = False

    def put(self, row: int, column: int, entry: Entry, style: Style, span: int = 1, lines: int = 1) -> Ref:
        """Write one cell. An `Expr` is a formula in a live workbook, and its value in a report."""
        area = Area(self.page.name, row, column)
        value: Any = translate(entry, self.book.language) if isinstance(entry, Text) else entry
        if not isinstance(entry, Expr):
            self.page.cells[row, column] = Content(value, style, span=span, lines=lines)
            return Ref(area, lambda: value)
        if not self.book.live:
            value = translate(styles.NOT_AVAILABLE, self.book.language) if entry.failure else entry.value
            self.page.cells[row, column] = Content(value, style, span=span)
        elif entry.uses_function and span > 1:
            # Excel allows no array formula in merged cells, so this one shows a hidden sheet's.
            self.put(row, column, self.book.workings.value(entry), style, span, lines)
        else:
            array = area if entry.uses_function else None
            stored = entry.failure or entry.value
            self.page.cells[row, column] = Content(stored, style, entry.formula, array, span, lines)
        return Ref(area, lambda: entry.value)

    def line(self, entry: Entry, style: Style = styles.PROSE, lines: int = 1) -> Ref:
        """Write text across the page, with no gap after it."""
        self.row += 1
        return self.put(self.row - 1, 0, entry, style, PAGE_COLUMNS, lines)

    def paragraph(self, text: Entry) -> None:
        with self.section(None):
            self.line(text)

    @contextmanager
    def section(self, title: Title, help: Text | None = None) -> Iterator[None]:
        """Start a section, whose rows stay on one printed page if they fit."""
        start = self.row
        if title is not None:
            self.line(title, styles.HEADING)
        if help:
            self.line(help)
        yield
        self.page.sections.append(range(start, self.row))
        self.row += 1

    def table(
        self,
        title: Title,
        call: Expr,
        columns: Sequence[Column],
        rows: int = 0,
        *,
        help: Text | None = None,
        **how: Any,
    ) -> Block:
        """Add columns of a function's table. A live workbook keeps room for `rows`; a report fits exactly."""
        placement = Placement(self.book, call, **how)
        height = self.book.room(len(placement.result() or [[]]) - 1, rows)
        with self._result_section(title, help, placement, header_rows=1) as shown:
            if shown:
                self.header([(column.heading, column.format) for column in columns])
            self.page.widths |= {at: column.width for at, column in enumerate(columns) if column.width}
            cell_styles = [styles.cell_style(each.format, first=not at) for at, each in enumerate(columns)]
            area = self._take(height, len(columns))
            shaped = self.book.workings.pick(call, columns, height)
            names = [column.name for column in columns]
            block = placement.place(self.page, area, shaped, lambda _, at: cell_styles[at], names)
            self._allow_longer_names(area)
            return block

    def keys(
        self, title: Title, call: Expr, keys: Sequence[Column], *, help: Text | None = None, **how: Any
    ) -> Block:
        """Add the values of a function's keys, each beside its label."""
        placement = Placement(self.book, call, **how)
        placement.result()
        with self._result_section(title, help, placement, column=1):
            area = self._take(len(keys), 2)
            for at, key in enumerate(keys):
                self.put(area.row + at, 0, key.heading, styles.LABEL)
            cell_styles = [replace(styles.cell_style(key.format, first=False), align="right") for key in keys]
            shaped = self.book.workings.pick(call, keys, 0)
            values, names = area.part(0, 1, len(keys)), [key.name for key in keys]
            return placement.place(
                self.page, values, shaped, lambda at, _: cell_styles[at], names, keyed=True
            )

    def matrix(
        self,
        title: Title,
        call: Expr,
        rows: int = 0,
        columns: int = 0,
        *,
        format: str = styles.DECIMAL,
        first_format: str = styles.TEXT,
        headings: Mapping[str, Text] | None = None,
        first: Sequence[Column] = (),
        help: Text | None = None,
        **how: Any,
    ) -> Block:
        """Add a whole result under its own header, for columns named by the data. Sizes count the labels.

        `headings` translates those of the header that are fixed, such as `date`, and `first` has the words of
        the first column.
        """
        placement = Placement(self.book, call, **how)
        result = placement.result() or [[""]]
        height, width = self.book.room(len(result), rows), self.book.room(len(result[0]), columns)
        formats = [first_format, *[format] * (width - 1)]
        body = [styles.cell_style(each, first=not at) for at, each in enumerate(formats)]
        head = [styles.header_style(each, first=not at) for at, each in enumerate(formats)]
        with self._result_section(title, help, placement):
            self.page.header_row = self.row
            area = self._take(height, width)
            words = self.book.workings.glossary([Column("header", words=headings), *first])
            shaped = self.book.call("RISK_PAD", call, height, width, *words)
            block = placement.place(self.page, area, shaped, lambda row, at: (body if row else head)[at])
            self._allow_longer_names(area.part(1, 0, height - 1))
            if self.book.live:
                corner = self.page.cells[area.row, 0]
                self.page.cells[area.row, 0] = replace(corner, lines=_HEADER_LINES)
            return block

    def grid(
        self,
        title: Title,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Entry]],
        *,
        row_formats: Sequence[str] | None = None,
        help: Text | None = None,
        optional: bool = False,
    ) -> Block:
        """Add a table written cell by cell from labels, numbers and expressions.

        `row_formats` overrides the format of each row's number columns.
        """
        with self.section(title, help):
            if any(isinstance(column.label, Expr) or column.label for column in columns):
                self.header([(column.label, column.format) for column in columns])
            self.page.widths |= {at: column.width for at, column in enumerate(columns) if column.width}
            area = self._take(len(rows), len(columns))
            cells = []
            for row, entries in enumerate(rows):
                formats = [
                    row_formats[row] if row_formats and each.format != styles.TEXT else each.format
                    for each in columns
                ]
                cells.append(
                    [
                        self.put(area.row + row, at, entry, styles.cell_style(formats[at], first=not at))
                        for at, entry in enumerate(entries)
                    ]
                )
            failures = {cell.failure.text: cell.failure for row in cells for cell in row if cell.failure}
            for failure in failures.values():
                self.book.failed(failure, optional=optional)
                if not self.book.live:
                    self.line(failure.text, styles.ALERT)
            return Block(area, [column.name for column in columns], lambda: cells)

    def notes(
        self,
        call: Expr,
        *,
        stored: str | None = None,
        when: Expr | None = None,
        lines: int = 3,
        without: Call | None = None,
        names: Column | Sequence[Column] = (),
    ) -> None:
        """Add a call's notes under the last section, with cautions in red.

        A template keeps room for `lines` of them. `without` is a call whose notes are shown elsewhere and are
        not repeated, except by a template's formula. `names` is a table's first column, whose words then lead
        each row's note.
        """
        placement = Placement(self.book, call, stored, optional=True, when=when)
        named = [names] if isinstance(names, Column) else names
        gathered = self.book.call("RISK_NOTES", call, *self.book.workings.glossary(named))
        text = gathered if placement.result() else None
        elsewhere = None if without is None or without.failure else without.outcome
        own = "" if text is None else self.book.without(text.value, elsewhere.notes if elsewhere else ())
        if not self.book.live and not own:
            return
        self.row -= 1
        if self.book.live and not stored:
            guarded = native('IFERROR({0},"")', str, gathered)
            shown = Expr(guarded.formula, lambda: "" if text is None else text.value, uses_function=True)
            self.line(shown if when is None else choose(when, shown), styles.NOTICE, lines)
        else:
            self._stored_line(stored, own, styles.NOTICE, lines)
        in_doubt = has_caution(Expr(f"$A${self.row}", str))
        self.page.highlights.append((Area(self.page.name, self.row - 1, 0), in_doubt.formula, styles.BAD))
        self.page.sections.append(range(self.page.sections.pop().start, self.row))
        self.row += 1

    def failure_line(self, call: Call, cells: Area) -> None:
        """Say why a call failed whose result stands elsewhere, in `cells`."""
        self._message_line(Placement(self.book, call), cells.part(0, 0))

    def charts(
        self,
        *charts: Chart,
        title: Title = None,
        rows: int = CHART_ROWS,
        across: int = 0,
        spare: bool = False,
    ) -> None:
        """Add one row of charts that share the page's width, with room for `across` of them.

        A report leaves out a chart that has no data. A template hides it until it has some, and with `spare`
        it also hides a chart that the user's own data leaves empty.
        """
        shown = self._worth_drawing(charts)
        if not shown:
            return
        across = across or len(shown)
        # Calc never updates a title that is linked to a cell, so a template shows such titles in cells.
        captioned = self.book.live and any(isinstance(chart.title, Ref) for chart in shown)
        shares = shares_of_columns(self.page, across) if captioned else []
        with self.section(title):
            for position, chart in enumerate(shown):
                place = ChartPlace(chart, self.row, rows, position, across)
                if captioned:
                    columns = shares[position]
                    self.put(self.row, columns.start, chart.title, styles.CAPTION, len(columns))
                    place = ChartPlace(
                        replace(chart, title=""), self.row + 1, rows - 1, position, across, columns
                    )
                if self.book.live:  # the cell is there for any data, so that no other cell moves
                    unused = self.book.workings.value(chart.unused()).area
                    place = replace(place, unused=unused) if spare or chart.is_empty else place
                self.page.charts.append(place)
            self.row += rows

    def chart_pairs(
        self, charts: Sequence[Chart], rows: int = CHART_ROWS, across: int = 2, *, spare: bool = False
    ) -> None:
        """Add any number of charts, two to a row unless `across` says otherwise. See `charts` for `spare`."""
        shown = self._worth_drawing(charts)
        for start in range(0, len(shown), across):
            self.charts(*shown[start : start + across], rows=rows, across=across, spare=spare)

    def _worth_drawing(self, charts: Sequence[Chart]) -> list[Chart]:
        return [chart for chart in charts if self.book.live or not chart.is_empty]

    def picture(self, content: bytes, row: int, column: int, width_px: int, height_px: int) -> None:
        """Place a PNG or JPEG file at a cell, as large as its proportions allow inside a box of pixels."""
        self.page.pictures.append(pictures.fitted(content, row, column, width_px, height_px))

    def header(self, labels: Sequence[tuple[Entry, str]]) -> None:
        """Add a row of headings, each aligned for its column's number format."""
        self.page.header_row = self.row
        for at, (label, number_format) in enumerate(labels):
            self.put(self.row, at, label, styles.header_style(number_format, first=not at))
        self.row += 1

    def _take(self, height: int, width: int) -> Area:
        area = Area(self.page.name, self.row, 0, height, width)
        self.page.ruled.append(area)
        self.row += height
        return area

    def _allow_longer_names(self, area: Area) -> None:
        """Make the first column's names shrink, since a template's row does not grow for a longer one."""
        for row in range(area.row, area.row + area.height) if self.book.live else ():
            content = self.page.cells[row, 0]
            if content.style == styles.LABEL and len(str(content.value)) <= _SHORT_NAME:
                self.page.cells[row, 0] = replace(content, style=styles.SHRINKING_LABEL)

    def _stored_line(self, name: str | None, text: str, style: Style, lines: int) -> None:
        cell = self.line(text, style, lines if self.book.live else 1)
        if name:
            self.book.store(name, cell.area, [[text]])

    def _message_line(self, placement: Placement, first_cell: Area) -> None:
        message = placement.message(first_cell)
        # A template's row does not grow for a message that comes later, so a long one shrinks.
        later = self.book.live and not placement.failure
        style = replace(styles.ALERT, text_wrap=not later, shrink=later)
        if self.book.live and placement.stored:
            self._stored_line(f"{placement.stored}_message", message.value, style, 1)
        elif self.book.live or placement.failure:
            self.line(message, style)

    @contextmanager
    def _result_section(
        self, title: Title, help: Text | None, placement: Placement, header_rows: int = 0, column: int = 0
    ) -> Iterator[bool]:
        """Start a result's section. Yield whether there is, or may later be, anything to show in it."""
        with self.section(title, help):
            if placement.stored and not self._shows_status:
                self._shows_status = True
                self.book.show_run_status(self)
            self._message_line(placement, Area(self.page.name, self.row + 1 + header_rows, column))
            yield self.book.live or not placement.failure
