"""Writes a sheet of the closing workbook from top to bottom: headings, help and the cells to fill in."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from typing import Any

from engine.text import Language, Text, translate
from xladdin.monthly.workbook import marks, words
from xladdin.reading.grid import Cell
from xladdin.reports import styles
from xladdin.reports.geometry import A4
from xladdin.reports.styles import Style

# In a text cell, 2026-11 stays a month and 5% keeps its sign. In a cell that had once held a percentage, a
# limit of 25000 would be stored as 250.
TEXT_ENTRY = replace(styles.ENTRY, num_format="@")
NOTE = replace(styles.PROSE, valign="vcenter", indent=1)
HEADER = replace(styles.HEADER, align="left")

_LABEL_PIXELS, _ACROSS_PIXELS = 310, 720
_CHARACTER_PIXELS = 6.2  # a little wider than Calibri's at 10 points
_LINE_POINTS = 13.5
_LONGEST_TITLE, _LONGEST_HELP = 32, 255  # Excel's limits on a cell's pop-up help
_PAGE_POINTS = 510  # what A4 and Letter both leave inside the margins, in landscape


@dataclass
class Desk:
    """What the sheets share: the workbook, its language, its formats and the range of each list."""

    workbook: Any
    language: Language
    lists: dict[str, str] = field(default_factory=dict)
    _formats: dict[tuple[Style, bool], Any] = field(default_factory=dict)

    def say(self, text: Text | str) -> str:
        return translate(text, self.language)

    def format(self, style: Style, ruled: bool = False) -> Any:
        if (style, ruled) not in self._formats:
            properties = {key: value for key, value in asdict(style).items() if value}
            if ruled:
                properties |= {"border": 1, "border_color": styles.RULE}
            self._formats[style, ruled] = self.workbook.add_format(properties)
        return self._formats[style, ruled]

    def list_rule(self, name: str) -> dict[str, object]:
        rule = {
            "validate": "list",
            "source": self.lists[name],
            "error_message": self.say(words.FROM_THE_LIST),
        }
        return {**rule, "error_type": "warning"}

    def with_help(self, rule: Mapping[str, object], title: Text | str, help: Text) -> dict[str, object]:
        return {
            "validate": "any",
            **rule,
            "input_title": textwrap.shorten(self.say(title), _LONGEST_TITLE, placeholder="…"),
            "input_message": textwrap.shorten(self.say(help), _LONGEST_HELP, placeholder="…"),
        }


class Form:
    """Column A is hidden and holds the keys, B holds the labels, and `across` columns follow."""

    def __init__(self, desk: Desk, sheet: Any, owner: str, across: int) -> None:
        self.desk, self.sheet, self.owner, self.across = desk, sheet, owner, across
        self.row, self._lines = 0, 1
        self._column_pixels = _ACROSS_PIXELS // across
        self._heights: list[float] = []
        self._sections = [0]
        sheet.set_column(0, 0, None, None, {"hidden": True})
        sheet.set_column_pixels(1, 1, _LABEL_PIXELS)
        sheet.set_column_pixels(2, across + 1, self._column_pixels)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:Z999", "two_digit_text_year": "A1:Z999"})

    def put(
        self, column: int, value: Text | Cell, style: Style, span: int = 1, *, ruled: bool = False
    ) -> None:
        shown = self.desk.say(value) if isinstance(value, Text) else value
        cell_format = self.desk.format(style, ruled)
        if span > 1:
            self.sheet.merge_range(self.row, column, self.row, column + span - 1, "", cell_format)
        self.sheet.write(self.row, column, shown, cell_format)
        if isinstance(shown, str) and style.text_wrap:
            pixels = span * self._column_pixels + (_LABEL_PIXELS - self._column_pixels if column == 1 else 0)
            self._lines = max(self._lines, len(textwrap.wrap(shown, int((pixels - 12) / _CHARACTER_PIXELS))))

    def entry(
        self,
        column: int,
        about: words.Field,
        value: Text | Cell = None,
        *,
        span: int = 1,
        style: Style = TEXT_ENTRY,
        rule: Mapping[str, object] | None = None,
    ) -> None:
        """Write a yellow cell, with its drop-down list or rule and its pop-up help."""
        self.put(column, value, style, span, ruled=True)
        rule = self.desk.list_rule(about.choices) if about.choices else rule or {}
        validation = self.desk.with_help(rule, about.label, about.help)
        self.sheet.data_validation(self.row, column, self.row, column, validation)

    def end_row(self, key: str = marks.PROSE, *, lines: float = 1, **options: object) -> None:
        if key:
            self.sheet.write_string(self.row, 0, key)
        height = (max(self._lines, lines) if self._lines > 1 else lines) * _LINE_POINTS + 3.5
        self.sheet.set_row(self.row, height, None, options)
        self._heights.append(0 if options.get("hidden") else height)
        self.row, self._lines = self.row + 1, 1

    def line(self, text: Text | str, style: Style = styles.PROSE) -> None:
        self.put(1, text, style, self.across + 1)
        self.end_row(lines=1 if style.text_wrap else 1.8)

    def section(self, name: str, columns: Iterable[str], first: int = 2) -> None:
        """Write the hidden row that marks a section, and gives the keys of its columns from `first` on."""
        self._sections.append(self.row)
        self.sheet.write_row(self.row, first, list(columns))
        self.end_row(marks.mark(self.owner, name), hidden=True)

    def fields(self, fields: Mapping[str, words.Field], values: Mapping[str, Text | Cell]) -> None:
        self.section("fields", ["value"])
        for key, about in fields.items():
            self.put(1, about.label, styles.LABEL)
            self.entry(2, about, values.get(key), span=2)
            self.put(4, about.help, NOTE, self.across - 2)
            self.end_row(key)

    def set_up_printing(self, *, one_page: bool = False) -> None:
        self.sheet.print_area(0, 0, self.row - 1, self.across + 1)
        self.sheet.set_landscape()
        self.sheet.set_paper(A4)
        self.sheet.set_margins(0.5, 0.5, 0.5, 0.6)
        self.sheet.fit_to_pages(1, 1 if one_page else 0)
        self.sheet.set_h_pagebreaks([] if one_page else list(self._breaks()))
        self.sheet.set_footer("&L&8&F · &A&R&8&P / &N")

    def _breaks(self) -> Iterator[int]:
        """Yield the first row of each new page. A section is split only if it is longer than a page."""
        used = 0.0
        for first, end in pairwise([*self._sections, self.row]):
            if used + sum(self._heights[first:end]) > _PAGE_POINTS >= sum(self._heights[first:end]):
                yield first
                used = 0
            for row in range(first, end):
                # A heading needs some rows of its table below it.
                if used + sum(self._heights[row : row + (8 if row == first else 1)]) > _PAGE_POINTS:
                    yield row
                    used = 0
                used += self._heights[row]
