"""Row heights, the printed range and page breaks, chosen so that every page is large enough to read.

The file never states a print scale. The program scales each sheet to fit the page's width,
because a column's true width depends on the fonts of the computer that prints it.
"""

import math
import textwrap
from dataclasses import dataclass
from itertools import accumulate, pairwise

from xladdin.reports.page import Content, Page
from xladdin.reports.widths import CHARACTER_PIXELS, PAGE_COLUMNS, PAGE_PIXELS, column_widths

__all__ = ["A4", "MARGINS", "PAGE_COLUMNS", "ROW_POINTS", "Geometry", "measure"]

ROW_POINTS = 15.0
PIXEL_POINTS = 0.75
A4 = 9  # the paper's number in a workbook
MARGINS = {"left": 0.4, "right": 0.4, "top": 0.45, "bottom": 0.6}  # inches
_PAPER_POINTS = (784.0, 518.0)  # what A4 leaves inside the margins, in landscape
_SMALLEST_SCALE = 69  # percent, at which text prints at about 7 points
_WIDEST_PIXELS = 1400  # a wider sheet would print under 7 points even in Calibri
_LISTING_ROWS = 30
_UNSIZED_COLUMN_PIXELS = 64
_TIGHT_ROW_POINTS, _GAP_POINTS = 13.5, 6.0
_TALLEST_ROW_POINTS = 405.0
_SPARSE_PAGE = 0.5


@dataclass(frozen=True)
class Geometry:
    """How a sheet is sized and printed. Widths are in pixels, and heights in points.

    `heights` holds the rows that differ from the usual height. `printed` is the last row and the last column
    that print. `breaks` and `column_breaks` are the rows and the columns that start a new page.
    """

    widths: list[int]
    heights: dict[int, float]
    last_row: int
    printed: tuple[int, int]
    breaks: list[int]
    column_breaks: list[int]
    upright: bool = False

    @property
    def page_widths(self) -> list[int]:
        """The columns of the first page across."""
        return self.widths[: self.column_breaks[0]] if self.column_breaks else self.widths

    def pixels_down(self, rows: range) -> float:
        return _total(self.heights, rows) / PIXEL_POINTS

    def scale(self, widening: float = 1.0) -> float:
        """Return the print scale in percent, where the font makes columns `widening` times as wide."""
        rows, columns = (last + 1 for last in self.printed)
        widths = [*self.widths, *[_UNSIZED_COLUMN_PIXELS] * columns]
        wide = max(
            sum(widths[start:stop]) + (widths[0] if start else 0)
            for start, stop in pairwise([0, *self.column_breaks, columns])
        )
        tall = max(_total(self.heights, range(*ends)) for ends in pairwise([0, *self.breaks, rows]))
        across, down = _PAPER_POINTS[::-1] if self.upright else _PAPER_POINTS
        return 100 * min(across / (wide * PIXEL_POINTS * widening), down / tall, 1)


def measure(page: Page, *, live: bool = False) -> Geometry:
    """Size a sheet and divide it into pages. A `live` sheet may be given more data later."""
    widths, heights = column_widths(page), dict[int, float]()
    last_row = max((each.row + each.height - 1 for each in page.charts), default=0)
    for (row, column), content in page.cells.items():
        if row > last_row:
            last_row = row
        if content.style.text_wrap or content.style.font_size > 10:
            needed = _height(content, sum(widths[column : column + content.span]))
            if needed > heights.get(row, ROW_POINTS):
                heights[row] = needed
    printed = last_row if page.last_printed_row is None else min(last_row, page.last_printed_row)
    if page.hidden or page.portrait:
        return Geometry(widths, heights, last_row, (printed, len(widths) - 1), [], [], page.portrait)
    if page.listing:
        first_rows = page.header_row + _LISTING_ROWS
        printed = _rows_on_one_page(heights, first_rows if live else min(printed, first_rows))
        return Geometry(widths, heights, last_row, (printed, _listed_columns(page, widths, live) - 1), [], [])
    if live and page.one_page and (fitting := _rows_on_one_page(heights, printed)) >= _last_filled_row(page):
        printed = fitting  # the spare rows after it would print as empty pages
    column_breaks = _column_breaks(widths)
    heights, breaks = _pages(page, heights, printed, sum(widths) // (len(column_breaks) + 1))
    return Geometry(widths, heights, last_row, (printed, len(widths) - 1), breaks, column_breaks)


def _listed_columns(page: Page, widths: list[int], live: bool) -> int:
    """Return how many columns of a listing fit on its one page."""
    if live and not page.ruled:  # the user may paste a wider table than the sample
        widths = widths + [_UNSIZED_COLUMN_PIXELS] * (PAGE_PIXELS // _UNSIZED_COLUMN_PIXELS)
    fitting = sum(total <= PAGE_PIXELS for total in accumulate(widths))
    return min(max(fitting, PAGE_COLUMNS if page.ruled else 1), len(widths))


def _column_breaks(widths: list[int]) -> list[int]:
    """Divide a table that is too wide to read into parts of about equal width, so no column stands alone."""
    if sum(widths) <= _WIDEST_PIXELS or len(widths) < PAGE_COLUMNS + 2:
        return []
    room = PAGE_PIXELS - widths[0]  # the first column is repeated on each page
    share = sum(widths[1:]) / math.ceil(sum(widths[1:]) / room)
    breaks, used = list[int](), 0.0
    for column, width in enumerate(widths[1:], 1):
        # Titles and notes span the first columns, which therefore stay together.
        if used + width / 2 > share and PAGE_COLUMNS <= column < len(widths) - 1:
            breaks.append(column)
            used = 0
        used += width
    return breaks


def _pages(
    page: Page, heights: dict[int, float], last_row: int, pixels: int
) -> tuple[dict[int, float], list[int]]:
    """Return the row heights and page breaks.

    Programs ignore page breaks once they are told a number of pages down. A sheet is therefore either
    shrunk to one page, or printed at the scale that fits its width and divided for that scale.
    """
    scale = min(math.ceil(100 * _PAPER_POINTS[0] / (pixels * PIXEL_POINTS)) + 1, 100)
    breaks, emptiest = _breaks(page, heights, last_row, scale)
    if not breaks:
        return heights, breaks
    tight = _tightened(page, heights, last_row)
    if page.one_page or emptiest < _SPARSE_PAGE:
        for tried in (heights, tight):
            if _total(tried, range(last_row + 1)) <= _room(_SMALLEST_SCALE):
                return tried, []
    fewer = _breaks(page, tight, last_row, scale)[0]
    return (tight, fewer) if len(fewer) < len(breaks) else (heights, breaks)


def _tightened(page: Page, heights: dict[int, float], last_row: int) -> dict[int, float]:
    """Return the heights with lower rows and less room between sections."""
    filled = {row for each in page.charts for row in range(each.row, each.row + each.height)}
    filled |= {row for row, _ in page.cells}
    return {row: _TIGHT_ROW_POINTS if row in filled else _GAP_POINTS for row in range(last_row + 1)} | heights


def _rows_on_one_page(heights: dict[int, float], last_row: int) -> int:
    """Return the last row, up to `last_row`, that fits on the first page at the smallest scale."""
    totals = accumulate(heights.get(row, ROW_POINTS) for row in range(last_row + 1))
    return sum(total <= _room(_SMALLEST_SCALE) for total in totals) - 1


def _last_filled_row(page: Page) -> int:
    filled = (row for (row, _), content in page.cells.items() if content.value not in ("", None))
    return max([0, *filled, *(each.row + each.height - 1 for each in page.charts)])


def _room(scale: int) -> float:
    return _PAPER_POINTS[1] * 100 / scale


def _total(heights: dict[int, float], rows: range) -> float:
    return sum(heights.get(row, ROW_POINTS) for row in rows)


def _height(content: Content, pixels: int) -> float:
    size, lines = content.style.font_size, content.lines
    if content.style.text_wrap and isinstance(content.value, str):
        character = CHARACTER_PIXELS * size / 10 * (1.05 if content.style.bold else 1)
        character *= 1.2 if content.value.isupper() else 1  # supervisors write banks' names in capitals
        per_line = max(int((pixels - 6 - 9 * content.style.indent) / character), 1)
        if len(content.value) > per_line:
            lines = max(lines, len(textwrap.wrap(content.value, per_line)))
    return min(lines * size * 1.3 + (2 if size <= 10 else 4), _TALLEST_ROW_POINTS)


def _breaks(page: Page, heights: dict[int, float], last_row: int, scale: int) -> tuple[list[int], float]:
    """Return the rows that start a page, and how full the emptiest page is.

    A page starts before a section that would be split. A section taller than a page is split anyway.
    """
    room = _room(scale)
    needs: dict[int, float] = {}
    for section in page.sections:
        tall = _total(heights, range(section.start, min(section.stop, last_row + 1)))
        fits = tall <= room * (0.8 if section is page.sections[0] else 1)
        needs[section.start] = max(tall if fits else room / 4, needs.get(section.start, 0))
    breaks, used, least = [], 0.0, room
    for row in range(last_row + 1):
        height = heights.get(row, ROW_POINTS)
        if used and used + max(needs.get(row, 0), height) > room:
            breaks.append(row)
            least = min(least, used)
            used = heights.get(page.header_row, ROW_POINTS) if page.long_table else 0.0
        used += height
    return breaks, min(least, used) / room
