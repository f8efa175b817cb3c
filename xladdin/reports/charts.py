"""Describes the native charts that a layout asks for, and draws them with XlsxWriter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from engine.text import Language, Text, translate
from xladdin.reading.dates import serial
from xladdin.reports import styles
from xladdin.reports.expressions import Area, Expr, Ref

Words = Text | str | Ref
_FONT = {"size": 10, "color": styles.GREY}
_LONGEST_NAME = 255
_HISTOGRAM_LABELS = 12
_LARGE_AMOUNT = 100
_ANY_AMOUNT = f"[<{_LARGE_AMOUNT}]General;#,##0"
_MONTH_OR_COUNT = "[<15000]0;yyyy-mm"  # data without dates has its days numbered


@dataclass(frozen=True)
class Series:
    """One series of a chart. `name` may be a cell. `colour` defaults to the next of the palette."""

    name: Words
    x: Ref
    y: Ref
    style: Literal["line", "thin", "dashed", "markers", "bars"] = "line"
    colour: str | None = None


@dataclass(frozen=True)
class Axis:
    title: Text | str = ""
    format: str = styles.TEXT
    log: bool = False
    low: float | None = None
    high: float | None = None
    base: int = 10  # of a logarithmic axis


@dataclass(frozen=True)
class Chart:
    """A chart of one or more series.

    With a "bars" series, x holds categories and lines are drawn over them. Otherwise x is a scale. An x axis
    of format DATE is a time axis, and an axis of format AMOUNT suits money in any unit. `touching` bars make
    a histogram; `labelled` bars show their values. A legend appears when there is more than one series,
    unless `legend` says otherwise.
    """

    title: Words
    series: Sequence[Series]
    x: Axis = Axis()
    y: Axis = Axis()
    touching: bool = False
    stacked: bool = False
    labelled: bool = False
    legend: bool | None = None

    @property
    def is_empty(self) -> bool:
        """Whether no series has a number to draw."""
        values = (series.y for series in self.series if not series.y.failure)
        return not any(
            isinstance(cell, float | int) for each in values for row in _rows(each) for cell in row
        )

    def unused(self) -> Expr:
        """Return a formula that gives 1 while the chart is empty, and 0 otherwise."""
        ranges = ",".join(series.y.formula for series in self.series)
        return Expr(f"IF(COUNT({ranges})=0,1,0)", lambda: int(self.is_empty))


def draw(workbook: Any, chart: Chart, language: Language, live: bool) -> Any:
    bars = any(series.style == "bars" for series in chart.series)
    # On a scatter chart Excel may start a long history at 1900, so use a true time axis where it can.
    timeline = chart.x.format == styles.DATE and len({series.x.area for series in chart.series}) == 1
    kind = "column" if bars else "line" if timeline else "scatter"
    subtype = {"subtype": "stacked"} if bars and chart.stacked else {}
    drawn = workbook.add_chart({"type": kind, **subtype})
    overlay = None
    for index, series in enumerate(chart.series):
        target = drawn
        if bars and series.style != "bars":
            target = overlay = overlay or workbook.add_chart({"type": "line"})
        target.add_series(_series(chart, series, index, language))
    if overlay:
        drawn.combine(overlay)

    x = _for_amounts(chart.x, [series.x for series in chart.series], live)
    y = _for_amounts(chart.y, [series.y for series in chart.series], live)
    x_axis = _axis(x, language) | {"label_position": "low", "major_gridlines": {"visible": False}}
    if timeline:
        x_axis |= {"date_axis": True, "num_format": _MONTH_OR_COUNT}
        x_axis |= {"major_tick_mark": "none", "minor_tick_mark": "none"}  # Calc draws one for every day
    elif chart.x.format == styles.DATE:
        x_axis |= {"num_format": "yyyy-mm"} | ({} if live else _date_range(chart))
    if chart.touching:  # a label on every bar would crowd the axis
        every = math.ceil(chart.series[0].x.area.height / _HISTOGRAM_LABELS)
        x_axis |= {"interval_unit": every, "interval_tick": every, "num_font": _FONT | {"rotation": -45}}
    grid = {"visible": True, "line": {"color": styles.RULE, "width": 0.5}}
    y_axis = _axis(y, language) | {"major_gridlines": grid, "label_position": "low"}
    if kind == "scatter":
        x_axis["crossing"] = "min"
    drawn.set_x_axis(x_axis)
    drawn.set_y_axis(y_axis)
    title_font = {"size": 11, "bold": True, "color": styles.NAVY}
    title = _words(chart.title, language)
    drawn.set_title({"name": title, "name_font": title_font, "overlay": False} if title else {"none": True})
    shown = len(chart.series) > 1 if chart.legend is None else chart.legend
    drawn.set_legend({"position": "bottom", "font": _FONT} if shown else {"none": True})
    drawn.set_chartarea({"border": {"color": styles.RULE}})
    drawn.show_blanks_as("gap")
    return drawn


def draw_cover(workbook: Any, unused: Area) -> Any:
    """Return a transparent chart whose one white bar fills it while the cell `unused` is 1.

    No formula can hide a chart, so a template lays this over each chart that may be left without data.
    """
    cover = workbook.add_chart({"type": "column"})
    bar = {"fill": {"color": "#FFFFFF"}, "border": {"none": True}, "gap": 0}
    cover.add_series({"values": [unused.sheet, *unused.corners], **bar})
    hidden = {"visible": False, "major_gridlines": {"visible": False}}
    cover.set_x_axis(hidden)
    cover.set_y_axis(hidden | {"min": 0, "max": 1})
    cover.set_title({"none": True})
    cover.set_legend({"none": True})
    clear = {"fill": {"none": True}, "border": {"none": True}}
    cover.set_chartarea(clear)
    # XlsxWriter refuses an offset of exactly 0.
    cover.set_plotarea(clear | {"layout": {"x": 1e-4, "y": 1e-4, "width": 0.9999, "height": 0.9999}})
    return cover


def _for_amounts(axis: Axis, points: Sequence[Ref], live: bool) -> Axis:
    """Choose an axis format for money: whole numbers if the amounts are large.

    A template cannot know how large they will be, so it gets a conditional format.
    """
    if axis.format != styles.AMOUNT:
        return axis
    if live:
        return replace(axis, format=_ANY_AMOUNT)
    cells = [row[0] for each in points if not each.failure for row in _rows(each)]
    largest = max((abs(cell) for cell in cells if isinstance(cell, float | int)), default=0)
    small = styles.SHORT_DECIMAL if largest >= 1 else styles.DECIMAL
    return replace(axis, format=styles.COUNT if largest >= _LARGE_AMOUNT else small)


def _rows(cells: Ref) -> list[list[Any]]:
    return cells.value if isinstance(cells.value, list) else [[cells.value]]


def _words(words: Words, language: Language) -> Any:
    if isinstance(words, Ref):
        return [words.area.sheet, words.area.row, words.area.column]
    # XlsxWriter takes a name like `=A!B1` for a reference; a zero-width space keeps it text.
    return translate(words, language).replace("!", "!\u200b")[:_LONGEST_NAME]


def _series(chart: Chart, series: Series, index: int, language: Language) -> dict[str, Any]:
    colour = series.colour or styles.PALETTE[index % len(styles.PALETTE)]
    options: dict[str, Any] = {
        "name": _words(series.name, language),
        "categories": [series.x.area.sheet, *series.x.area.corners],
        "values": [series.y.area.sheet, *series.y.area.corners],
    }
    if not series.x.failure and isinstance(series.x.value, list):
        names = [cell for row in series.x.value for cell in row]
        if any(isinstance(name, str) for name in names):
            # XlsxWriter caches a name like "inf" as a number, which Excel rejects. A space keeps it text.
            options["categories_data"] = [f"{'' if name is None else name} " for name in names]
    if series.style == "bars":
        options |= {"fill": {"color": colour}, "gap": 5 if chart.touching else 70}
        if chart.labelled:
            options["data_labels"] = {"value": True, "num_format": chart.y.format, "font": _FONT}
    elif series.style == "markers":
        marker = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"color": colour}}
        options |= {"line": {"none": True}, "marker": marker}
    else:
        dashes = "dash" if series.style == "dashed" else "solid"
        line = {"color": colour, "width": 0.5 if series.style == "thin" else 1.5, "dash_type": dashes}
        options |= {"line": line, "marker": {"type": "none"}}
    return options


def _axis(axis: Axis, language: Language) -> dict[str, Any]:
    options = {
        "name": _words(axis.title, language) or None,
        "name_font": {**_FONT, "bold": False},
        "num_font": _FONT,
        "num_format": axis.format,
        "line": {"color": styles.PALE},
        "log_base": axis.base if axis.log else None,
        "min": axis.low,
        "max": axis.high,
    }
    return {key: value for key, value in options.items() if value is not None}


def _date_range(chart: Chart) -> dict[str, float]:
    days = [
        serial(row[0])
        for series in chart.series
        if isinstance(series.x.value, list)
        for row in series.x.value
        if isinstance(row[0], date)
    ]
    return {"min": min(days), "max": max(days)} if len(set(days)) > 1 else {}
