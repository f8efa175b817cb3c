"""The charts of one series."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from engine.market.models import METHODS, Method
from engine.text import Text
from xladdin.functions.market.diagnostics import MOST_OUTLIERS
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr
from xladdin.reports.styles import AMOUNT, COUNT, DATE, NAVY, PALE, PALETTE, RED

DAYS_SHOWN = 1_000  # more than a printed chart can tell apart
FORECASTS_SHOWN = 2_000  # up to half of them may be exceptions, which are all marked
_POINTS = 200
_BINS = 20
_LEVELS = (0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.975, 0.98, 0.985, 0.99, 0.993, 0.995, 0.997, 0.998, 0.999)
_CURVES: dict[Method, Literal["line", "markers", "dashed"]] = {
    "pareto": "line",
    "historical": "markers",
    "normal": "dashed",
}
_BOX_PARTS = 5

_TIME = Axis(Text("Date", "Fecha"), DATE)
_LOSS = Text("Loss, in standard deviations", "Pérdida, en desviaciones estándar")
_TAIL_COUNT = Axis(Text("Losses in the tail", "Pérdidas en la cola"), COUNT, low=0)
_DATES = Column("date", format=DATE)


def history(book: Book, call: Expr) -> list[Chart]:
    days = book.workings.series(call, [_DATES, "price", "return"], DAYS_SHOWN)
    price, change = Text("Price", "Precio"), Text("Return", "Retorno")
    return [
        Chart(price, [Series(price, days["date"], days["price"], "thin")], _TIME, Axis(price, AMOUNT)),
        Chart(
            Text("Daily returns", "Retornos diarios"),
            [Series(change, days["date"], days["return"], "thin")],
            _TIME,
            Axis(change, "0.0%"),
        ),
    ]


def losses(book: Book, returns: Expr) -> list[Chart]:
    bins = book.workings.series(book.call("LOSS_HISTOGRAM", returns, _BINS), ["upper", "count"], _BINS)
    days = Text("Days", "Días")
    histogram = Chart(
        Text("Histogram of the losses", "Histograma de las pérdidas"),
        [Series(days, bins["upper"], bins["count"], "bars")],
        Axis(_LOSS + Text(" (up to)", " (hasta)"), "0.00"),
        Axis(days, COUNT),
        touching=True,
    )
    return [histogram, _box_plot(book, returns)]


def _box_plot(book: Book, returns: Expr) -> Chart:
    box = book.workings.series(book.call("LOSS_BOXPLOT", returns), ["loss"], _BOX_PARTS + MOST_OUTLIERS)
    low, first, median, third, high = (box.cell("loss", row) for row in range(_BOX_PARTS))
    # One continuous line draws the whiskers, the box and its median.
    stroke = [(low, 2), (first, 2), (first, 3), (median, 3), (median, 1), (median, 3), (third, 3), (third, 2)]
    stroke += [(high, 2), (third, 2), (third, 1), (first, 1), (first, 2)]
    pen = book.workings.grid(["x", "y"], stroke)
    series = [Series(Text("Box", "Caja"), pen["x"], pen["y"])]
    if outliers := box.area.height - _BOX_PARTS:
        level = book.workings.grid(["y"], [[2]] * outliers)
        name = Text("Outliers", "Atípicos")
        series.append(Series(name, box.part(_BOX_PARTS, 0, outliers), level["y"], "markers"))
    title = Text("Box plot of the losses", "Diagrama de caja de las pérdidas")
    return Chart(title, series, Axis(_LOSS, low=0), Axis(format='""', low=0, high=4), legend=False)


def tail(book: Book, returns: Expr) -> list[Chart]:
    tail_count, unbiased = book.setting("tail_count"), book.setting("unbiased")
    call = book.call("PARETO_TAIL", returns, tail_count, unbiased, _POINTS)
    points = book.workings.series(call, ["share", "loss", "pareto", "normal"], _POINTS)
    scale = Axis(_LOSS, log=True, base=2)
    if not book.live:  # an automatic axis may run on to 100, so that the points fill only half of it
        drawn = [loss for row in points.rows() for loss in row[1:] if loss > 0]
        scale = replace(scale, low=2.0 ** math.floor(math.log2(min(drawn))), high=math.ceil(max(drawn)))
    log_log = Chart(
        Text("The tail, on logarithmic scales", "La cola, en escalas logarítmicas"),
        [
            Series(Text("Observed", "Observado"), points["loss"], points["share"], "markers", PALETTE[1]),
            Series(METHODS["pareto"], points["pareto"], points["share"], "line", NAVY),
            Series(METHODS["normal"], points["normal"], points["share"], "dashed", PALETTE[2]),
        ],
        scale,
        Axis(Text("Share of days this bad or worse", "Días así de malos o peores"), "0.00%", log=True),
    )
    count = len(_LEVELS)
    levels = book.workings.grid(["p"], [[level] for level in _LEVELS])["p"]
    call = book.call("VAR_COMPARE", returns, levels, tail_count, ",".join(_CURVES), unbiased)
    curves = book.workings.series(call, ["var"], count * len(_CURVES))
    against_p = Chart(
        Text("VaR against the confidence level", "VaR según el nivel de confianza"),
        [
            Series(METHODS[method], levels, curves.part(at * count, 0, count), style)
            for at, (method, style) in enumerate(_CURVES.items())
        ],
        Axis(Text("Confidence level", "Nivel de confianza"), "0%", low=0.9, high=1),
        Axis("VaR", "0.0%", low=0),
    )
    return [log_log, against_p]


def stability(book: Book, returns: Expr) -> list[Chart]:
    call = book.call("PARETO_STABILITY", returns, book.setting("p"), None, _POINTS, book.setting("level"))
    names = ["tail_count", "alpha", "alpha_lower", "alpha_upper", "theta", "asae", "var"]
    fits = book.workings.series(call, names, _POINTS, optional=True)
    band = [Series(name, fits["tail_count"], fits[name], "line", PALE) for name in names[2:4]]

    def chart(title: Text, name: str, axis: Axis, behind: Sequence[Series] = ()) -> Chart:
        series = [*behind, Series(axis.title, fits["tail_count"], fits[name], "line", NAVY)]
        return Chart(title, series, _TAIL_COUNT, axis, legend=False)

    return [
        chart(
            Text("Stability of α, with its interval", "Estabilidad de α, con su intervalo"),
            "alpha",
            Axis(Text("Tail index α", "Índice de cola α"), "0.0"),
            band,
        ),
        chart(
            Text("Stability of θ", "Estabilidad de θ"), "theta", Axis(Text("Threshold θ", "Umbral θ"), "0.0")
        ),
        chart(Text("Error of fit", "Error de ajuste"), "asae", Axis("ASAE", "0.00")),
        chart(Text("Stability of the VaR", "Estabilidad del VaR"), "var", Axis("VaR", "0.0%", low=0)),
    ]


def exceptions(book: Book, call: Expr, model: Text, stored: str) -> Chart:
    names: list[Column | str] = [_DATES, "loss", "var", "exception_loss"]
    days = book.workings.series(call, names, FORECASTS_SHOWN, stored=stored, optional=True)
    loss = Text("Loss", "Pérdida")
    return Chart(
        Text("Backtest: ", "Backtest: ") + model,
        [
            Series(loss, days["date"], days["loss"], "thin", PALE),
            Series(Text("VaR forecast", "VaR pronosticado"), days["date"], days["var"], "line", NAVY),
            Series(Text("Exception", "Excepción"), days["date"], days["exception_loss"], "markers", RED),
        ],
        _TIME,
        Axis(loss, "0.0%", low=0),
    )
