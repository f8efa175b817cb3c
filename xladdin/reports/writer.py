"""Saves laid-out books as one .xlsx file."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import xlsxwriter
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from engine.text import LANGUAGES, Language, Text, translate
from xladdin.reports import bulk, charts, pictures, styles
from xladdin.reports.book import Book, FinishedBook
from xladdin.reports.cells import write_cells
from xladdin.reports.geometry import A4, MARGINS, ROW_POINTS, Geometry, measure
from xladdin.reports.page import Page
from xladdin.saving import write_whole

_LANGUAGE = "Language"  # a property of the file
_CHART_GAP_PIXELS = 8
_FIRST_ROWS = Text("Only the first rows are printed.", "Solo se imprimen las primeras filas.")
_FIRST_COLUMNS = Text(
    "Only the first rows and columns are printed.", "Solo se imprimen las primeras filas y columnas."
)


def save(books: Sequence[Book | FinishedBook], path: Path, inputs: Iterable[Path] = ()) -> None:
    """Save the books as one file, whole or not at all, and never over one of `inputs`."""
    write_whole(rendered(books), path, inputs)


def rendered(books: Sequence[Book | FinishedBook]) -> bytes:
    """Return the content of the books' file. Several books need different prefixes."""
    buffer = io.BytesIO()
    options = {"in_memory": True, "remove_timezone": True}
    with xlsxwriter.Workbook(buffer, options | {"default_format_properties": {"font_size": 11}}) as workbook:
        workbook.set_properties({"author": "Riskbook"})
        workbook.set_custom_property(_LANGUAGE, books[0].language)
        writer = _Writer(workbook)
        pages = [(book, page) for book in books for page in book.pages if page.cells or not page.hidden]
        for book, page in sorted(pages, key=lambda each: each[1].hidden):
            writer.add(book, page)
        if len(books) == 1 and books[0].live:
            for name, target in books[0].names.items():
                workbook.define_name(name, f"={target}")
    return buffer.getvalue()


def language_of(path: Path) -> Language | None:
    """Return the language in which `save` wrote a file, or None if the file does not say."""
    try:
        with zipfile.ZipFile(path) as archive:
            properties = ElementTree.fromstring(archive.read("docProps/custom.xml"))
    except (KeyError, zipfile.BadZipFile, ElementTree.ParseError):
        return None
    stated = ["".join(each.itertext()) for each in properties if each.get("name") == _LANGUAGE]
    return next((language for language in LANGUAGES if language in stated), None)


class _Writer:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[styles.Style, Any] = {}

    def add(self, book: Book | FinishedBook, page: Page) -> None:
        sheet = self.workbook.add_worksheet(page.name, bulk.BulkWorksheet)
        geometry = measure(page, live=book.live)
        for column, width in enumerate(geometry.widths):
            sheet.set_column_pixels(column, column, width)
        # Every printed row gets its height, or a program would fit rows anew and move the page breaks.
        fixed = range(0 if page.listing or page.hidden else geometry.last_row + 1)
        sized = {*fixed, *geometry.heights}
        for row in sized:
            sheet.set_row(row, geometry.heights.get(row, ROW_POINTS + 0.05))
        for (row, column), name in page.links.items():  # the cell's own text is written over the link's
            sheet.write_url(row, column, "internal:'{}'!A1".format(name.replace("'", "''")))
        plain = bulk.first_plain_row(page, sized)
        write_cells(sheet, page, self._format, plain)
        sheet.write_from(plain, page, self._format)
        if page.tab_colour:
            sheet.set_tab_color(page.tab_colour)
        if page.hidden:
            sheet.hide()
            return
        self._decorate(sheet, book, page, geometry)
        self._draw_charts(sheet, book, page, geometry)
        for picture in page.pictures:
            pictures.insert(sheet, picture)
        _set_up_printing(sheet, book, page, geometry)

    def _format(self, style: styles.Style) -> Any:
        if (found := self._formats.get(style)) is None:
            given = {key: value for key, value in vars(style).items() if value}
            found = self._formats[style] = self.workbook.add_format(given)
        return found

    def _decorate(self, sheet: Any, book: Book | FinishedBook, page: Page, geometry: Geometry) -> None:
        if page.listing or page.long_table:
            sheet.freeze_panes(page.header_row + 1, 0)
        if page.listing and not page.ruled:
            return
        sheet.hide_gridlines(2)
        everything = (0, 0, geometry.last_row, len(geometry.widths) - 1)
        for word, colours in styles.TONES:
            shown = translate(word, book.language)
            rule = {"type": "cell", "criteria": "==", "value": f'"{shown}"'}
            sheet.conditional_format(*everything, rule | {"format": self.workbook.add_format(colours)})
        for area, formula, highlight in page.highlights:
            rule = {"type": "formula", "criteria": f"={formula}"}
            sheet.conditional_format(*area.corners, rule | {"format": self.workbook.add_format(highlight)})
        if amounts := _amount_ranges(page):  # the format itself can drop only a positive amount's cents
            whole = self.workbook.add_format({"num_format": styles.COUNT})
            rounding = {"type": "cell", "criteria": "<=", "value": -1000, "format": whole}
            sheet.conditional_format(amounts[0], rounding | {"multi_range": " ".join(amounts)})
        line = self.workbook.add_format({"bottom": 1, "bottom_color": styles.RULE})
        for area in page.ruled:  # spare rows stay clean until data fills them
            first = xl_rowcol_to_cell(area.row, area.column, col_abs=True)
            rule = {"type": "formula", "criteria": f'={first}<>""', "format": line}
            sheet.conditional_format(*area.corners, rule)
        for area, validation in page.validations:
            sheet.data_validation(*area.corners, dict(validation))

    def _draw_charts(self, sheet: Any, book: Book | FinishedBook, page: Page, geometry: Geometry) -> None:
        for place in page.charts:
            share = sum(geometry.page_widths) // place.across
            left = place.position * share
            if place.columns:
                start, stop = place.columns.start, place.columns.stop
                left, share = sum(geometry.widths[:start]), sum(geometry.widths[start:stop])
            chart = charts.draw(self.workbook, place.chart, book.language, book.live)
            bulk.speed_up(chart)
            height = geometry.pixels_down(range(place.row, place.row + place.height)) - _CHART_GAP_PIXELS
            # A chart keeps clear of its rows' edges, or a sliver of it prints on the neighbouring page.
            box = (left + 2, 4, share - _CHART_GAP_PIXELS, height)
            _insert(sheet, chart, place.row, box)
            if place.unused is not None:
                cover = (box[0] - 2, box[1] - 2, box[2] + 4, box[3] + 4)
                _insert(sheet, charts.draw_cover(self.workbook, place.unused), place.row, cover)


def _insert(sheet: Any, chart: Any, row: int, box: tuple[float, float, float, float]) -> None:
    """Place a chart in a box of pixels: its left edge, its distance below `row`, its width and its height."""
    chart.set_size({"width": box[2], "height": box[3]})
    sheet.insert_chart(row, 0, chart, {"x_offset": box[0], "y_offset": box[1], "object_position": 2})


def _amount_ranges(page: Page) -> list[str]:
    """Return the address of each run of amounts down a column."""
    cells = {at for at, content in page.cells.items() if content.style.num_format == styles.AMOUNT}
    tops = sorted((column, row) for row, column in cells if (row - 1, column) not in cells)
    bottoms = sorted((column, row) for row, column in cells if (row + 1, column) not in cells)
    return [xl_range(top, at, bottom, at) for (at, top), (_, bottom) in zip(tops, bottoms, strict=True)]


def _set_up_printing(sheet: Any, book: Book | FinishedBook, page: Page, geometry: Geometry) -> None:
    if not geometry.upright:
        sheet.set_landscape()
    sheet.set_paper(A4)
    sheet.set_margins(**MARGINS)
    last_row, last_column = geometry.printed
    sheet.print_area(0, 0, last_row, last_column)
    sheet.fit_to_pages(len(geometry.column_breaks) + 1, 0 if geometry.breaks else 1)
    sheet.set_h_pagebreaks(geometry.breaks)
    if geometry.column_breaks:
        sheet.set_v_pagebreaks(geometry.column_breaks)
        sheet.repeat_columns(0)
    if page.long_table:
        sheet.repeat_rows(page.header_row)
    may_grow = book.live and page.listing
    remark: Text | str = ""
    if last_column < len(geometry.widths) - 1 or (may_grow and not page.ruled):
        remark = _FIRST_COLUMNS
    elif last_row < geometry.last_row or may_grow:
        remark = _FIRST_ROWS
    footer = f"&L&10Riskbook · &A&C&10{translate(remark, book.language)}&R&10&P / &N"
    sheet.set_footer(footer)
