"""Column widths, row heights and page breaks, which a file must state since no program has laid it out."""

import math
import textwrap
from dataclasses import dataclass
from datetime import date

from xladdin.reports import styles
from xladdin.reports.page import Content, Page

PAGE_COLUMNS = 11
ROW_POINTS = 15.0
LISTING_ROWS = 30
_FIRST_PIXELS, _COLUMN_PIXELS, _WIDEST_PIXELS = 230, 88, 230
_WIDEST_UNWRAPPED_PIXELS = 700
_CHARACTER_PIXELS = 6.1  # at 10 points
_TALLEST_ROW_POINTS = 405.0
# What both A4 and Letter leave, in landscape, inside the margins.
_PRINTED_POINTS = (725.0, 490.0)
_SMALLEST_SCALE = 70
_HARD_TO_READ = 62
_SPARSE_PAGE = 0.5
_SAMPLED_ROWS = 400


@dataclass(frozen=True)
class Geometry:
    """Widths are in pixels and heights in points. `scale` is the print scale, in percent.

    A sheet that must fit one page is `upright` if it would be too small to read in landscape.
    """

    widths: list[int]
    heights: dict[int, float]
    last_row: int
    scale: int
    breaks: list[int]
    upright: bool = False
    shrunk: bool = False  # below the scale that fits its width, to save a page


def measure(page: Page) -> Geometry:
    widths = _widths(page)
    heights: dict[int, float] = {}
    for (row, column), content in page.cells.items():
        style = content.style
        if style.text_wrap or style.font_size > 10:
            needed = _height(content, sum(widths[column : column + content.span]))
            if needed > heights.get(row, ROW_POINTS):
                heights[row] = needed
    rows = [*(row for row, _ in page.cells), *(each.row + each.height for each in page.charts)]
    last_row = max(rows, default=0)
    scale = max(min(int(100 * _PRINTED_POINTS[0] / (sum(widths) * 0.75)), 100), 25)
    if page.listing or page.hidden:
        return Geometry(widths, heights, last_row, scale, [])
    printed = last_row if page.last_printed_row is None else min(last_row, page.last_printed_row)
    if page.portrait:
        return Geometry(widths, heights, last_row, scale, [], upright=True)
    if page.one_page:
        size = sum(widths) * 0.75, sum(heights.get(row, ROW_POINTS) for row in range(printed + 1))
        lying, upright = (_fit(size, paper) for paper in (_PRINTED_POINTS, _PRINTED_POINTS[::-1]))
        return Geometry(widths, heights, last_row, scale, [], lying < min(_HARD_TO_READ, upright))
    widest = scale
    breaks, emptiest = _breaks(page, heights, printed, scale)
    if breaks and emptiest < _SPARSE_PAGE:  # print a little smaller, if that saves a page
        for smaller in range(scale - 1, _SMALLEST_SCALE - 1, -1):
            if len(fewer := _breaks(page, heights, printed, smaller)[0]) < len(breaks):
                scale, breaks = smaller, fewer
    return Geometry(widths, heights, last_row, scale, breaks, shrunk=scale < widest)


def share_of_columns(position: int, across: int) -> range:
    """The columns that come nearest to one of `across` equal parts of a page's usual width."""
    part = (_FIRST_PIXELS + _COLUMN_PIXELS * (PAGE_COLUMNS - 1)) / across
    start, stop = (
        1 + round((each * part - _FIRST_PIXELS) / _COLUMN_PIXELS) for each in (position, position + 1)
    )
    return range(start if position else 0, stop)


def _fit(size: tuple[float, float], paper: tuple[float, ...]) -> float:
    """The scale, in percent, that puts it all on one page."""
    return 100 * min(room / needed for room, needed in zip(paper, size, strict=True))


def _widths(page: Page) -> list[int]:
    count = max((column + content.span for (_, column), content in page.cells.items()), default=1)
    widths = [_FIRST_PIXELS, *[_COLUMN_PIXELS] * (count - 1)]
    for column, width in page.widths.items():
        if column < count:
            widths[column] = width
    sampled = page.listing or page.hidden
    for (row, column), content in page.cells.items():
        if page.portrait and content.style.text_wrap:
            continue  # an upright page has no width to spare, so its words wrap
        if content.span == 1 and not (sampled and row > _SAMPLED_ROWS):
            needed = math.ceil(_unbroken_characters(content) * _CHARACTER_PIXELS * 1.1) + 14
            widest = (
                _WIDEST_UNWRAPPED_PIXELS if page.listing and not content.style.text_wrap else _WIDEST_PIXELS
            )
            widths[column] = max(widths[column], min(needed, widest))
    return widths


def _unbroken_characters(content: Content) -> int:
    value = content.value
    if isinstance(value, str):
        wraps = content.style.text_wrap and (content.style.bold or len(value) > 24)
        return max(map(len, value.split()), default=0) if wraps else len(value)
    if isinstance(value, float | int) and content.style.num_format in (styles.AMOUNT, styles.COUNT):
        return len(f"{value:,.0f}")
    if isinstance(value, float | int) and content.style.num_format in (styles.TEXT, styles.SHORT_DECIMAL):
        return len(f"{value:,.2f}")
    return 10 if isinstance(value, date) else 0


def _height(content: Content, pixels: int) -> float:
    size, lines = content.style.font_size, content.lines
    if content.style.text_wrap and isinstance(content.value, str):
        character = _CHARACTER_PIXELS * size / 10 * (1.05 if content.style.bold else 1)
        character *= 1.2 if content.value.isupper() else 1  # as supervisors write banks' names
        per_line = max(int((pixels - 6 - 9 * content.style.indent) / character), 1)
        if len(content.value) > per_line:
            lines = max(lines, len(textwrap.wrap(content.value, per_line)))
    return min(lines * size * 1.3 + (2 if size <= 10 else 4), _TALLEST_ROW_POINTS)


def _breaks(page: Page, heights: dict[int, float], last_row: int, scale: int) -> tuple[list[int], float]:
    """Start a new page before a section that would be split. One taller than a page is split anyway.

    Also gives how full the emptiest page is.
    """
    room = _PRINTED_POINTS[1] * 100 / scale
    needs: dict[int, float] = {}
    for section in page.sections:
        tall = sum(heights.get(row, ROW_POINTS) for row in section)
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
