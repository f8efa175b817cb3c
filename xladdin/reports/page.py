"""A worksheet as plain data, between the layout that fills it and the writer that saves it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from engine.errors import RiskbookError
from xladdin.reading.grid import Cell
from xladdin.reports.charts import Chart
from xladdin.reports.expressions import Area
from xladdin.reports.pictures import Picture
from xladdin.reports.styles import Style

Stored = Cell | RiskbookError  # a failure is stored as an error value


@dataclass(slots=True)  # not frozen, which would make a cell four times slower to create
class Content:
    """One cell. `span` merges it over that many columns, and `lines` keeps room for text yet to come."""

    value: Stored
    style: Style
    formula: str | None = None
    array: Area | None = None
    span: int = 1
    lines: int = 1


@dataclass(frozen=True)
class ChartPlace:
    """The chart is number `position` of `across` that share the page's width, from `row` down.

    One under a caption covers the caption's `columns` instead. `unused` is a cell that is 1 while the chart
    has no data, and 0 otherwise: see `charts.draw_cover`.
    """

    chart: Chart
    row: int
    height: int
    position: int
    across: int
    columns: range | None = None
    unused: Area | None = None


@dataclass
class Page:
    """One worksheet. A `listing` is a long table with a header row, and only its first rows are printed."""

    name: str
    listing: bool = False
    hidden: bool = False
    header_row: int = 0
    long_table: bool = False  # printed in full, its header frozen and repeated on each page
    one_page: bool = False  # printed on as few pages as stay readable, which is usually one
    portrait: bool = False  # printed upright on one page
    last_printed_row: int | None = None  # leaves out a closing table's spare rows
    tab_colour: str = ""
    links: dict[tuple[int, int], str] = field(default_factory=dict)  # the sheet that a cell leads to
    cells: dict[tuple[int, int], Content] = field(default_factory=dict)
    widths: dict[int, int] = field(default_factory=dict)
    charts: list[ChartPlace] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    sections: list[range] = field(default_factory=list)  # rows to keep on one printed page
    ruled: list[Area] = field(default_factory=list)
    validations: list[tuple[Area, Mapping[str, object]]] = field(default_factory=list)  # as XlsxWriter's
    highlights: list[tuple[Area, str, Mapping[str, str]]] = field(default_factory=list)  # formula, colours

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the cells as one list for each field, which is much faster than one object a cell."""
        fields = [list(map(attrgetter(name), self.cells.values())) for name in Content.__slots__]
        return vars(self) | {"cells": (list(self.cells), fields)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        places, fields = state["cells"]
        vars(self).update(state, cells=dict(zip(places, map(Content, *fields), strict=True)))
