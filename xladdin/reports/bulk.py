"""Faster writing of long tables and chart data, which make up nine tenths of a report's cells.

XlsxWriter makes about twenty Python calls for each cell. The overrides here write the same XML directly, and
a test compares their files with the library's own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from xladdin.reports.cells import safe_text, storable
from xladdin.reports.page import Page
from xladdin.reports.styles import Style


def first_plain_row(page: Page, sized_rows: Iterable[int]) -> int:
    """Return the row from which no cell is a formula, merged or a link, and no row has its own height."""
    special = [
        content.array.corners[2] if content.array else row
        for (row, _), content in page.cells.items()
        if content.formula or content.span > 1
    ]
    return 1 + max([0, *special, *sized_rows, *(row for row, _ in page.links)])


class BulkWorksheet(Worksheet):  # type: ignore[misc]
    """A worksheet whose last rows can be written in one step."""

    dim_rowmax: int

    def __init__(self) -> None:
        super().__init__()
        self._bulk_xml = ""
        self._bulk_columns: dict[int, dict[int, str]] = defaultdict(dict)  # the values that charts cache
        self._bulk_start: int | None = None

    def write_from(self, start: int, page: Page, format_of: Callable[[Style], Any]) -> None:
        """Write the page's cells from row `start` down. They must be plain: see `first_plain_row`."""
        places = sorted(place for place in page.cells if place[0] >= start)
        if not places:
            return
        used = {column for _, column in places}
        self._check_dimensions(places[0][0], min(used))
        self._check_dimensions(places[-1][0], max(used))
        letters = {column: xl_col_to_name(column) for column in used}
        stored = cache(storable)  # for dates, which repeat
        parts, style_numbers, current, number = [], {}, -1, ""
        for place in places:
            (row, column), content = place, page.cells[place]
            if row != current:
                current, number = row, str(row + 1)
                parts.append(f'</row><row r="{number}">')
            if (style := id(content.style)) not in style_numbers:
                style_numbers[style] = format_of(content.style)._get_xf_index()
            value = content.value
            if type(value) is not float or value - value:  # the difference is NaN unless it is finite
                value = stored(value) if type(value) is datetime else storable(value)
            if isinstance(value, bool):
                text, rest = "", f' t="b"><v>{value:d}</v></c>'
            elif isinstance(value, (float, int)):
                text = f"{value:.16G}"
                rest = f"><v>{text}</v></c>"
            elif isinstance(value, str) and value:
                text = safe_text(value)
                rest = f' t="s"><v>{self.str_table._get_shared_string_index(text)}</v></c>'
            else:
                text, rest = "", "/>"
            self._bulk_columns[column][row] = text
            parts.append(f'<c r="{letters[column]}{number}" s="{style_numbers[style]}"{rest}')
        self._bulk_start, self._bulk_xml = start, "".join(parts).removeprefix("</row>") + "</row>"

    def _write_rows(self) -> None:
        last = self.dim_rowmax
        if self._bulk_start is not None:
            self.dim_rowmax = self._bulk_start - 1
        super()._write_rows()
        self.dim_rowmax = last
        self.fh.write(self._bulk_xml)

    def _get_range_data(self, top: int, left: int, bottom: int, right: int) -> list[Any]:
        start = bottom + 1 if self._bulk_start is None else max(top, self._bulk_start)
        columns = [self._bulk_columns[column] for column in range(left, right + 1)]
        above = super()._get_range_data(top, left, min(bottom, start - 1), right)
        return [*above, *(column.get(row) for row in range(start, bottom + 1) for column in columns)]


def speed_up(chart: Any) -> None:
    """Make an XlsxWriter chart, and any that is combined with it, write its cached numbers in one step."""

    def write_numbers(data: Sequence[Any] | None) -> None:
        points = [
            f'<c:pt idx="{at}"><c:v>{_number(value)}</c:v></c:pt>'
            for at, value in enumerate(data or ())
            if value is not None
        ]
        head = f'<c:formatCode>General</c:formatCode><c:ptCount val="{len(data or ())}"/>'
        chart.fh.write(f"<c:numCache>{head}{''.join(points)}</c:numCache>")

    chart._write_num_cache = write_numbers
    if chart.combined:
        speed_up(chart.combined)


def _number(value: Any) -> Any:
    try:
        float(value)
    except ValueError:
        return 0
    return value
