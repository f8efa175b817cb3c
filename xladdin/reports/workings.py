"""The hidden sheet behind the pages: chart data, glossaries, and formulas shown in merged cells."""

from collections.abc import Sequence
from typing import Any

from engine.text import translate
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.expressions import Area, Expr, Operand, Ref, as_expr
from xladdin.reports.owner import Owner
from xladdin.reports.page import Page
from xladdin.reports.placing import Placement
from xladdin.reports.sheet import Sheet


class Workings:
    """The hidden sheet. Single values run down its first column, and tables stand side by side after it."""

    def __init__(self, book: Owner, page: Page) -> None:
        self.book = book
        self.sheet = Sheet(book, page)
        self._column = 2
        self._glossaries: dict[tuple[tuple[str, ...], ...], Ref] = {}
        self._settings: dict[tuple[str, ...], Ref] = {}

    def value(self, expr: Operand) -> Ref:
        """Return a cell that holds `expr`, so that it is computed once or can title a chart."""
        self.sheet.row += 1
        return self.sheet.put(self.sheet.row - 1, 0, expr, styles.BODY)

    def series(
        self, call: Expr, columns: Sequence[Column | str], rows: int = 0, *, repeat: bool = True, **how: Any
    ) -> Block:
        """Add columns for a chart. Spare rows repeat the last point; pass `repeat=False` for bars."""
        wanted = [Column(each, format=styles.TEXT) if isinstance(each, str) else each for each in columns]
        placement = Placement(self.book, call, **how)
        result = placement.result() or [[]]
        height = self.book.room(len(result) - 1, rows)
        area = self._take([column.name for column in wanted], height)
        shaped = self.pick(call, wanted, height, "repeat" if repeat else "blank")
        cell_styles = [styles.Style(column.format) for column in wanted]
        names = [column.name for column in wanted]
        return placement.place(self.sheet.page, area, shaped, lambda _, at: cell_styles[at], names)

    def keys(self, call: Expr, names: Sequence[str], **how: Any) -> Block:
        """Add the values of a function's keys, for a page to use in its own formulas."""
        placement = Placement(self.book, call, **how)
        placement.result()
        area = self._take(["key", "value"], len(names))
        for row, name in enumerate(names):
            self.sheet.put(area.row + row, area.column, name, styles.BODY)
        shaped = self.book.call("RISK_PICK", call, ",".join(names))
        values = area.part(0, 1, len(names))
        return placement.place(self.sheet.page, values, shaped, lambda *_: styles.BODY, names, keyed=True)

    def grid(self, names: Sequence[str], rows: Sequence[Sequence[Operand]]) -> Block:
        """Add a small table of numbers and expressions, such as the corners of a box plot."""
        area = self._take(names, len(rows))
        cells = [
            [
                self.sheet.put(area.row + row, area.column + at, each, styles.BODY)
                for at, each in enumerate(entries)
            ]
            for row, entries in enumerate(rows)
        ]
        return Block(area, names, lambda: cells)

    def settings(self, rows: Sequence[Sequence[Operand]]) -> Ref:
        """Return a range of keys and values for a function's `settings`. Equal ones share their cells."""
        formulas = tuple(as_expr(each).formula for row in rows for each in row)
        if formulas not in self._settings:
            self._settings[formulas] = self.grid(["key", "value"], rows).whole
        return self._settings[formulas]

    def pick(self, call: Expr, columns: Sequence[Column], height: int, filler: str = "blank") -> Expr:
        """Call RISK_PICK on `call`, with no more arguments than it needs."""
        operands: list[Operand] = [call, ",".join(column.name for column in columns), height, filler]
        if words := self.glossary(columns):
            operands += words
        elif filler == "blank":
            del operands[3 if height else 2 :]
        return self.book.call("RISK_PICK", *operands)

    def glossary(self, columns: Sequence[Column]) -> list[Ref]:
        """Return the range that holds these columns' words, or nothing if they have none."""
        entries = tuple(
            (column.name, value, translate(word, self.book.language))
            for column in columns
            for value, word in (column.words or {}).items()
        )
        if entries and entries not in self._glossaries:
            self._glossaries[entries] = self.grid(["column", "value", "word"], entries).whole
        return [self._glossaries[entries]] if entries else []

    def _take(self, names: Sequence[str], height: int) -> Area:
        for at, name in enumerate(names):
            self.sheet.put(0, self._column + at, name, styles.HEADER)
        area = Area(self.sheet.page.name, 1, self._column, height, len(names))
        self._column += len(names) + 1
        return area
