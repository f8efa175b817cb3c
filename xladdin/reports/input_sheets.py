"""The sheets that the user edits: data and settings. Layouts reach them by defined name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from engine.errors import LimitError
from engine.text import Text
from xladdin.reading.dates import serial
from xladdin.reading.grid import Cell, Grid
from xladdin.reports import styles
from xladdin.reports.book import Book
from xladdin.reports.expressions import Area, Expr, Ref, choose, has_text, joined
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.job import Job, Source
from xladdin.reports.method import DataInput
from xladdin.reports.page import Content
from xladdin.reports.sheet import Sheet

LIVE_COLUMNS = 1024  # all that an older Calc has
_LAST_COLUMN = "AMJ"
_VALUE_SPAN = 2
_LONG_VALUE = 40
_ALWAYS_TEXT = "@"
_EXTENT = (Text("Rows", "Filas"), Text("Columns", "Columnas"))
_MONEY_STYLE = styles.Style(styles.SHORT_DECIMAL, shrink=True)
_DATE_STYLE = styles.Style(styles.DATE)


def add_data(book: Book, data: DataInput, source: Source | None, *, copied: bool = True) -> Grid:
    """Add an input's sheet.

    The table starts at A1 with nothing around it, so that the user can paste over it.

    Unless it is `copied`, a report of values reads the input and gets no sheet for it.
    """
    grid = source.grid if source else Grid([])
    if book.live:
        if grid.width > LIVE_COLUMNS:
            raise LimitError(
                f"A live workbook takes {LIVE_COLUMNS:,} columns, not {grid.width:,}; make a report of "
                "values instead.",
                f"Un libro con fórmulas admite {LIVE_COLUMNS} columnas, no {grid.width}; haga un informe "
                "de valores.",
            )
        # Compute from exactly what a spreadsheet keeps, which is 15 digits.
        grid = replace(grid, rows=[[as_kept(cell) for cell in row] for row in grid.rows])
    book.inputs[data.name] = Expr(f"data_{data.name}", lambda: grid)
    if not book.live and (not source or data.confidential or not copied):
        return grid
    page = book.page(data.title, listing=True)
    book.names[f"origin_{data.name}"] = str(Area(page.name, 0, 0))
    page.widths[0] = 100
    for column, cells in enumerate(grid.columns()):
        header, body, dated = _column_styles(cells)
        for row, cell in enumerate(cells):
            if cell is not None or (book.live and row):  # a value may be pasted where the sample has none
                style = dated if isinstance(cell, date) else body if row else header
                page.cells[row, column] = Content(cell, style)
    return grid


def _column_styles(cells: Sequence[Cell]) -> tuple[styles.Style, styles.Style, styles.Style]:
    """Return the styles of a column's header, its values and its dates."""
    if len(cells) > 1 and isinstance(cells[-1], str):  # text is set off from the number on its left
        header, body = (replace(each, align="left", indent=1) for each in (styles.HEADER, styles.BODY))
        return header, body, _DATE_STYLE
    # Whole numbers may be codes or years, and keep the general format.
    money = any(isinstance(cell, float) and abs(cell) >= 1000 and cell % 1 for cell in cells)
    return styles.HEADER, _MONEY_STYLE if money else styles.BODY, _DATE_STYLE


def sample_banner(book: Book, job: Job, sources: Mapping[str, Source]) -> Expr | None:
    """Name the inputs that are simulated.

    In a live workbook, each name disappears when its data is replaced.
    """
    parts = []
    for data in job.method.inputs:
        if data.name in sources and sources[data.name].simulated:
            text = book.words(data.title + ". ")
            if not book.live:
                parts.append(text)
                continue
            total = _total(book.data(data.name).value)
            same = f"IFERROR(ABS(SUM(data_{data.name})-{total:.15G})<={abs(total) * 1e-12:.2G},FALSE())"
            parts.append(Expr(f'IF({same},{text.formula},"")', lambda text=text: text.value))  # type: ignore[misc]
    if not parts:
        return None
    titles = book.workings.value(joined(*parts))
    lead = book.words(Text("SIMULATED SAMPLE, not real data: ", "MUESTRA SIMULADA, no son datos reales: "))
    return book.workings.value(choose(has_text(titles), joined(lead, titles)))


def add_settings(book: Book, job: Job) -> tuple[Sheet, Ref]:
    """Add the settings sheet. Return it, and the range of all its values."""
    sheet = book.sheet(Text("Settings", "Parámetros"))
    help = Text("Change the yellow cells.", "Modifique las celdas amarillas.") if book.live else None
    values: list[list[Cell]] = []
    with sheet.section(None, help):
        first = sheet.row
        for setting in job.method.settings:
            value = job.settings.get(setting.name, setting.default)
            values.append([value])
            long = isinstance(value, str) and len(value) > _LONG_VALUE
            # In a general cell, Excel would take the account formula 11-2101 for a date.
            shown = styles.DATE if isinstance(value, date) else _ALWAYS_TEXT if long else styles.TEXT
            style = replace(styles.ENTRY if book.live else styles.LABEL, num_format=shown)
            span = PAGE_COLUMNS - 4 if long else _VALUE_SPAN
            sheet.put(sheet.row, 0, setting.label, styles.LABEL)
            cell = sheet.put(sheet.row, 1, value, style, span)
            explanation = setting.help + f" [{setting.name}]"
            prose = replace(styles.PROSE, valign="vcenter", indent=1)
            sheet.put(sheet.row, 1 + span, explanation, prose, PAGE_COLUMNS - 1 - span)
            book.names[f"set_{setting.name}"] = cell.formula
            book.settings[setting.name] = Expr(f"set_{setting.name}", lambda value=value: value)  # type: ignore[misc]
            sheet.row += 1
        sheet.page.ruled.append(Area(sheet.page.name, first, 0, len(values), PAGE_COLUMNS))
    # An older template's fingerprint covers only the settings that it has.
    held = [row for row, each in zip(values, job.method.settings, strict=True) if each.since <= job.format]
    return sheet, Ref(Area(sheet.page.name, first, 1, len(values)), lambda: held)


def name_data_ranges(book: Book, job: Job, sheet: Sheet) -> None:
    """Make each `data_` name grow and shrink with its sheet, so that nothing pasted there is left out."""
    title = Text("Size of the data", "Tamaño de los datos")
    help = Text(
        "Rows and columns that the formulas read. An error means that a stray cell lies far from the table.",
        "Filas y columnas que leen las fórmulas. Un error indica que hay una celda suelta lejos de la tabla.",
    )
    with sheet.section(title, help):
        sheet.header([("", styles.TEXT), *((label, styles.COUNT) for label in _EXTENT)])
        for data in job.method.inputs:
            origin, grid = book.names[f"origin_{data.name}"], book.data(data.name).value
            on = origin.rpartition("!")[0] + "!"
            everything = f"{on}$A:${_LAST_COLUMN}"
            tall = f"MAX(COUNTA({on}$A:$A),COUNTA({on}$B:$B),1)"
            wide = f"MAX(COUNTA({on}$1:$1),COUNTA({on}$2:$2),1)"
            # Deleting rows must not break the reference, so even its corner is found by position.
            corner = f"INDEX({everything},1,1)"
            heights = [tall, f"{tall}+100", f"MIN(3*{tall}+5000,1048576)"]
            widths = [wide, f"MIN({wide}+5,{LIVE_COLUMNS})", f"MIN({wide}+60,{LIVE_COLUMNS})"]
            wide_rows = [each.replace(f"{on}$1:$1", f"INDEX({everything},1,0)") for each in widths]
            widths = [each.replace(f"{on}$2:$2", f"INDEX({everything},2,0)") for each in wide_rows]
            style = styles.cell_style(styles.COUNT, first=False)
            sheet.put(sheet.row, 0, data.title, styles.LABEL)
            rows = _first_that_holds(everything, corner, heights, f"{{0}},{LIVE_COLUMNS}")
            height = sheet.put(sheet.row, 1, Expr(rows, lambda grid=grid: _extent(grid)[0]), style)  # type: ignore[misc]
            columns = _first_that_holds(everything, corner, widths, f"{height.formula},{{0}}")
            width = sheet.put(sheet.row, 2, Expr(columns, lambda grid=grid: _extent(grid)[1]), style)  # type: ignore[misc]
            book.names[f"data_{data.name}"] = f"{corner}:INDEX({everything},{height.formula},{width.formula})"
            sheet.row += 1


def _first_that_holds(everything: str, corner: str, sizes: list[str], position: str) -> str:
    """Return a formula for the first of `sizes` at which the range holds every filled cell of the sheet."""
    formula = "NA()"
    for size in reversed(sizes):
        inside = f"COUNTA({corner}:INDEX({everything},{position.replace('{0}', size)}))"
        formula = f"IF({inside}=COUNTA({everything}),{size},{formula})"
    return formula


def _extent(grid: Grid) -> tuple[int, int]:
    """Return the size that the formulas of `name_data_ranges` give for a table that starts at A1."""
    grid = grid.trimmed()
    tall = max([1, *(len(cells) - cells.count(None) for cells in grid.columns()[:2])])
    wide = max([1, *(len(cells) - list(cells).count(None) for cells in grid.rows[:2])])
    heights, widths = (tall, tall + 100, 3 * tall + 5000), (wide, wide + 5, wide + 60)
    return (
        next((size for size in heights if size >= grid.height), grid.height),
        next((size for size in widths if size >= grid.width), grid.width),
    )


def as_kept(cell: Cell) -> Cell:
    return float(f"{cell:.15g}") if isinstance(cell, float) else None if cell == "" else cell


def _total(grid: Grid) -> float:
    cells = (cell for row in grid.rows for cell in row)
    numbers = (serial(cell) if isinstance(cell, date) else cell for cell in cells)
    return math.fsum(cell for cell in numbers if isinstance(cell, float | int))
