"""The width of each column in pixels, which a file must state because no program has laid it out."""

import math
import re
from datetime import date
from functools import cache
from itertools import accumulate, pairwise

from xladdin.reports import styles
from xladdin.reports.page import Content, Page

PAGE_COLUMNS = 11
COLUMN_PIXELS = 88
CHARACTER_PIXELS = 6.1  # at 10 points
# A sheet of this width still prints at 7 points where a wider font stands in for Calibri.
PAGE_PIXELS = 1110
_FIRST_PIXELS, _WIDEST_PIXELS, _WIDEST_UNWRAPPED_PIXELS = 230, 230, 700
_NARROWEST_FIRST_PIXELS, _NARROWEST_PIXELS = 130, 48
_SAMPLED_ROWS = 400
_SHORT_LABEL = 24


def column_widths(page: Page) -> list[int]:
    """Return widths that suit the cells. A sheet that is too wide to print gives up its spare room."""
    count = max((column + content.span for (_, column), content in page.cells.items()), default=1)
    widths = [page.widths.get(at, COLUMN_PIXELS if at else _FIRST_PIXELS) for at in range(count)]
    floors = [_NARROWEST_PIXELS if at else _NARROWEST_FIRST_PIXELS for at in range(count)]
    least = [max(min(width, floor), width // 2) for width, floor in zip(widths, floors, strict=True)]
    last_sampled = _SAMPLED_ROWS if page.listing or page.hidden else math.inf
    for (row, column), content in page.cells.items():
        if row <= last_sampled and content.span == 1:
            unwrapped = page.listing and not content.style.text_wrap
            widest = _WIDEST_UNWRAPPED_PIXELS if unwrapped else _WIDEST_PIXELS
            preferred, needed = _pixels(content)
            if page.portrait:  # an upright page has no width to spare, so its words wrap
                preferred = 0 if content.style.text_wrap else needed
            widths[column] = max(widths[column], min(preferred, widest))
            least[column] = max(least[column], min(needed, widest))
    excess = sum(widths) - PAGE_PIXELS
    spare = [max(width - floor, 0) for width, floor in zip(widths, least, strict=True)]
    # The user edits a data sheet, so its columns keep their room, and only the first ones are printed.
    if excess <= 0 or not any(spare) or page.hidden or (page.listing and not page.ruled):
        return widths
    share = min(excess / sum(spare), 1)
    return [width - math.ceil(share * room) for width, room in zip(widths, spare, strict=True)]


def shares_of_columns(page: Page, across: int) -> list[range]:
    """Return the runs of columns that come nearest to dividing the page into `across` equal parts."""
    edges = [0, *accumulate(column_widths(page))]
    starts = [0]
    for part in range(1, across):
        later = range(starts[-1] + 1, len(edges) - across + part)
        starts.append(min((abs(edges[at] - edges[-1] * part / across), at) for at in later)[1])
    return [range(*ends) for ends in pairwise([*starts, len(edges) - 1])]


def _pixels(content: Content) -> tuple[int, int]:
    """Return the width that a cell is given if there is room, and the least that it needs."""
    value, style = content.value, content.style
    if isinstance(value, str):
        needed = max(map(len, value.split()), default=0) if style.text_wrap else len(value)
        preferred = needed if style.bold or len(value) > _SHORT_LABEL else len(value)
    elif isinstance(value, float | int):
        preferred = needed = len(format(value, _python_format(style.num_format, abs(value) >= 1000)))
    else:
        preferred = needed = 10 if isinstance(value, date) else 0
    return (
        math.ceil(preferred * CHARACTER_PIXELS * 1.1) + 14,
        math.ceil(needed * CHARACTER_PIXELS * 1.05) + 7 + 9 * style.indent,
    )


@cache
def _python_format(number_format: str, large: bool) -> str:
    """Return a format specification that writes a number about as long as the cell shows it."""
    if number_format == styles.AMOUNT:
        return ",.0f" if large else ".2f"
    if number_format == styles.TEXT:
        return ",.2f"
    decimals = re.search(r"\.(0+)", number_format)
    kind = "%" if "%" in number_format else "e" if "E+" in number_format else "f"
    return f"{',' if '#,#' in number_format else ''}.{len(decimals[1]) if decimals else 0}{kind}"
