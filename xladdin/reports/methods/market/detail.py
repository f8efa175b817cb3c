"""One series' sheet: its models side by side, their intervals and their backtest."""

from dataclasses import dataclass

from engine.market.bootstrap import RESAMPLED
from engine.market.models import COMPARED, METHODS, Method
from engine.stats.coverage import VERDICT_NAMES
from engine.text import Text
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Chart
from xladdin.reports.expressions import Call, Expr, Operand
from xladdin.reports.methods.market import charts
from xladdin.reports.sheet import Sheet
from xladdin.reports.styles import COUNT, DECIMAL, FINE_PERCENT, PERCENT, TEXT

_CHART_ROWS = 13  # two rows of charts fit under the title
_BACKTEST_CHART_ROWS = 18  # tall, so that an exception stands clear of its forecast
_P_VALUE = "0.000"
_EXPECTED = "#,##0.0"
VERDICTS = {str(key): Text(name.en.capitalize(), name.es.capitalize()) for key, name in VERDICT_NAMES.items()}
MODEL = Column(
    "method", Text("Model", "Modelo"), TEXT, {str(key): name for key, name in METHODS.items()}, 190
)
_FROM, _TO = Text("From", "Desde"), Text("To", "Hasta")


@dataclass(frozen=True)
class Detail:
    """The parts of a series' sheet that the summary quotes.

    `name` is the series whose results are stored. `own_backtest` tests the figure that is quoted, which is
    the Pareto tail fitted on all the history known at each date.
    """

    name: Operand
    intervals: Block
    own_backtest: Block
    backtest_call: Call
    backtests: Block


def add_detail(book: Book, title: Text | str, series: Operand, key: str) -> Detail:
    """Add the sheet of a `series`, given by header or position. `key` prefixes its stored results."""
    prices, kind, data = book.data("prices"), book.setting("kind"), book.setting("data")
    returns = book.call("PRICE_RETURNS", prices, kind, series, data)
    settings = map(book.setting, ("p", "tail_count", "kind", "unbiased"))
    own_row = book.call("MARKET_SUMMARY", prices, *settings, series, data)
    sheet = book.sheet(title)
    if book.live:
        sheet.table(None, own_row, [Column("series", Text("Series shown", "Serie mostrada"), TEXT)], 1)
    history = book.call("PRICE_HISTORY", prices, kind, series, charts.DAYS_SHOWN, data)
    sheet.chart_pairs([*charts.history(book, history), *charts.losses(book, returns)], _CHART_ROWS)
    with sheet.section(None):
        _fit(book, sheet, returns)
        sheet.charts(*charts.tail(book, returns))
    sheet.chart_pairs(charts.stability(book, returns))
    _comparison(book, sheet, returns)
    intervals = _intervals(book, sheet, returns, key)
    p, tail_count, *others = map(book.setting, ("p", "tail_count", "unbiased", "window", "refit", "seed"))
    backtest = book.call("MARKET_BACKTEST", returns, p, tail_count, None, *others)
    with sheet.section(None):
        backtests = _backtests(sheet, backtest, key)
        forecasts = [_exceptions(book, returns, method, key) for method in COMPARED[:2]]
        sheet.charts(*forecasts, rows=_BACKTEST_CHART_ROWS)
    own_call = book.call("MARKET_BACKTEST", returns, p, tail_count, "pareto", *others, True)
    own = book.workings.series(
        own_call,
        [
            *(Column(name, format=COUNT) for name in ("observations", "expected", "exceptions")),
            *(Column(name, format=TEXT, words=VERDICTS) for name in ("verdict", "recent_verdict")),
        ],
        1,
        stored=f"{key}_own_backtest",
        optional=True,
    )
    if not book.live:
        return Detail(series, intervals, own, own_call, backtests)
    name = book.workings.series(own_row, ["series"], 1, stored=f"{key}_name")
    return Detail(name.cell("series"), intervals, own, own_call, backtests)


def _fit(book: Book, sheet: Sheet, returns: Expr) -> None:
    call = book.call("PARETO_FIT", returns, *map(book.setting, ("tail_count", "unbiased", "level")))
    keys = [
        Column("observations", Text("Returns", "Retornos"), COUNT),
        Column("mean", Text("Mean return", "Retorno medio"), FINE_PERCENT),
        Column("deviation", Text("Standard deviation", "Desviación estándar"), FINE_PERCENT),
        Column("losses", Text("Days below the mean", "Días bajo la media"), COUNT),
        Column("tail_count", Text("Losses in the tail", "Pérdidas en la cola"), COUNT),
        Column(
            "theta",
            Text("Threshold θ, in standard deviations", "Umbral θ, en desviaciones estándar"),
            DECIMAL,
        ),
        Column("threshold", Text("Threshold, as a loss", "Umbral, como pérdida"), PERCENT),
        Column("alpha", Text("Tail index α", "Índice de cola α"), DECIMAL),
        Column("alpha_lower", Text("Interval of α, from", "Intervalo de α, desde"), DECIMAL),
        Column("alpha_upper", Text("Interval of α, to", "Intervalo de α, hasta"), DECIMAL),
        Column("asae", Text("Error of fit (ASAE)", "Error de ajuste (ASAE)"), DECIMAL),
    ]
    sheet.keys(Text("The Pareto tail", "La cola de Pareto"), call, keys)
    sheet.notes(call)


def _comparison(book: Book, sheet: Sheet, returns: Expr) -> None:
    p, tail_count, unbiased = map(book.setting, ("p", "tail_count", "unbiased"))
    call = book.call("VAR_COMPARE", returns, p, tail_count, ",".join(METHODS), unbiased)
    columns = [
        MODEL,
        Column("var", "VaR", PERCENT),
        Column("es", "ES", PERCENT),
        Column("exceeded", Text("Days beyond the VaR", "Días sobre el VaR"), COUNT),
        Column("expected", Text("Days expected", "Días esperados"), _EXPECTED),
    ]
    help = Text(
        "These counts use the days that each model was fitted to, so the backtest is a harder test. "
        "GARCH-Pareto applies only to the next day. The formula printed in the thesis is shown only to "
        "reconcile with it.",
        "Estos conteos usan los mismos días del ajuste, así que el backtest es una prueba más exigente. "
        "GARCH-Pareto vale solo para el día siguiente. La fórmula impresa en la tesis se muestra solo para "
        "conciliar con ella.",
    )
    title = Text("The models side by side", "Comparación de los modelos")
    sheet.table(title, call, columns, len(METHODS), help=help)
    sheet.notes(call, names=MODEL)


def _intervals(book: Book, sheet: Sheet, returns: Expr, key: str) -> Block:
    p, tail_count, unbiased, level = map(book.setting, ("p", "tail_count", "unbiased", "level"))
    exact = book.call("PARETO_INTERVAL", returns, p, tail_count, "pareto", unbiased, level)
    ends = {
        figure: [
            Column(figure, label, PERCENT),
            Column(f"{figure}_lower", _FROM, PERCENT),
            Column(f"{figure}_upper", _TO, PERCENT),
        ]
        for figure, label in (("var", "VaR"), ("es", "ES"))
    }
    title = Text("Pareto intervals, if days were independent", "Intervalos de Pareto con días independientes")
    confidence = Column("p", Text("Confidence level", "Nivel de confianza"), PERCENT)
    sheet.table(title, exact, [confidence, *ends["var"], *ends["es"]], 1)
    sheet.notes(exact, lines=1)
    settings = map(book.setting, ("resamples", "seed"))
    call = book.call("VAR_BOOTSTRAP", returns, p, tail_count, unbiased, level, *settings)
    columns = [MODEL]
    for figure, shown in ends.items():
        columns += [
            *shown,
            Column(
                f"{figure}_lower_se",
                Text("Simulation error, lower end", "Error de simulación, extremo inferior"),
                FINE_PERCENT,
            ),
            Column(
                f"{figure}_upper_se",
                Text("Simulation error, upper end", "Error de simulación, extremo superior"),
                FINE_PERCENT,
            ),
        ]
    help = Text(
        "Bad days come in runs, so these intervals resample long blocks of days. They are the ones to "
        "quote, and can still be too narrow.",
        "Los días malos vienen en rachas, así que estos intervalos remuestrean bloques largos de días. Son "
        "los que conviene citar, y aun así pueden quedar cortos.",
    )
    title = Text("Intervals by block bootstrap", "Intervalos por bootstrap de bloques")
    block = sheet.table(
        title, call, columns, len(RESAMPLED), help=help, stored=f"{key}_intervals", optional=True
    )
    sheet.notes(call, stored=f"{key}_intervals_notes", lines=1, names=MODEL)
    return block


def _backtests(sheet: Sheet, call: Call, key: str) -> Block:
    columns = [
        MODEL,
        Column("observations", Text("Days forecast", "Días evaluados"), COUNT),
        Column("expected", Text("Exceptions expected", "Excepciones esperadas"), _EXPECTED),
        Column("exceptions", Text("Exceptions", "Excepciones"), COUNT),
        Column("verdict", Text("Zone", "Zona"), TEXT, VERDICTS),
        Column("recent_verdict", Text("Zone, last 250 days", "Zona, últimos 250 días"), TEXT, VERDICTS),
        Column("kupiec_p", Text("p-value: count", "Valor p: cantidad"), _P_VALUE),
        Column("independence_p", Text("p-value: runs", "Valor p: rachas"), _P_VALUE),
        Column("conditional_coverage_p", Text("p-value: both", "Valor p: ambas"), _P_VALUE),
        Column("es_p", Text("p-value: ES", "Valor p: ES"), _P_VALUE),
        Column("es_p_se", Text("Its simulation error", "Su error de simulación"), _P_VALUE),
    ]
    help = Text(
        "A p-value under 0.05 counts against the model: the count of exceptions is wrong (Kupiec), they come "
        "in runs, or both (Christoffersen), or the ES is too low (McNeil and Frey).",
        "Un valor p menor que 0,05 va en contra del modelo: la cantidad de excepciones no cuadra (Kupiec), "
        "vienen en rachas, o ambas cosas (Christoffersen), o el ES es muy bajo (McNeil y Frey).",
    )
    title = Text(
        "Backtest of each model on a rolling window", "Backtest de cada modelo con una ventana móvil"
    )
    table = sheet.table(
        title, call, columns, len(COMPARED), help=help, stored=f"{key}_backtest", optional=True
    )
    sheet.notes(call, stored=f"{key}_backtest_notes", lines=2, names=MODEL)
    return table


def _exceptions(book: Book, returns: Expr, method: Method, key: str) -> Chart:
    p, tail_count, *others = map(book.setting, ("p", "tail_count", "unbiased", "window", "refit"))
    call = book.call("VAR_FORECASTS", returns, p, tail_count, method, *others, charts.FORECASTS_SHOWN)
    return charts.exceptions(book, call, METHODS[method], f"{key}_{method}_forecasts")
