"""The first sheet: the figures, and whether they held in the backtest."""

import math
import operator

from engine.market.models import COMPARED
from engine.text import CAUTION, Text, is_caution
from xladdin.reading.cells import fold
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.expressions import Expr, Operand, choose, is_number, joined, native, or_blank
from xladdin.reports.methods.market.detail import MODEL, Detail, add_detail
from xladdin.reports.methods.market.headline import (
    LIVE_SERIES,
    add_portfolio,
    has_positions,
    note_assumptions,
    pages_of,
    register_amounts,
)
from xladdin.reports.sheet import Sheet
from xladdin.reports.stress_page import BUFFER, add_stress
from xladdin.reports.styles import ALERT, BODY, COUNT, DATE, DECIMAL, PERCENT, TEXT

DETAILED_SERIES = 50
_PRINTED_LIVE_SERIES = 12
_STAKE = 10_000
_RED = Text("Red", "Roja")

_SERIES = Column("series", Text("Series", "Serie"), TEXT, width=170)
_FIGURES = (
    Column("var", Text("Pareto VaR", "VaR de Pareto"), PERCENT),
    Column("es", Text("Pareto ES", "ES de Pareto"), PERCENT),
    Column("garch_var", Text("Next day's VaR (GARCH)", "VaR del día siguiente (GARCH)"), PERCENT),
    Column("garch_es", Text("Next day's ES (GARCH)", "ES del día siguiente (GARCH)"), PERCENT),
)
_FIT = (
    Column("alpha", Text("Tail index α", "Índice de cola α"), DECIMAL),
    Column("theta", Text("Threshold θ", "Umbral θ"), DECIMAL),
    Column("asae", Text("Error of fit (ASAE)", "Error de ajuste (ASAE)"), DECIMAL),
    Column("tail_count", Text("Losses in the tail", "Pérdidas en la cola"), COUNT),
    Column("observations", Text("Returns", "Retornos"), COUNT),
    Column("last_date", Text("Last quote", "Última cotización"), DATE),
)
_HEADLINES = {
    "var": Text("Highest Pareto VaR, one day", "Mayor VaR de Pareto, a un día"),
    "es": Text("Highest Pareto ES, one day", "Mayor ES de Pareto, a un día"),
    "garch_var": Text("Highest next-day VaR (GARCH)", "Mayor VaR del día siguiente (GARCH)"),
}


def layout(book: Book) -> None:
    sheet = book.sheet(
        Text("Summary", "Resumen"), Text("How much could be lost?", "¿Cuánto se podría perder?")
    )
    pages = pages_of(book)
    lead = pages.lead(sheet)
    register_amounts(pages, lead)
    note_assumptions(book, lead)
    call = _summary_call(book, None)
    highest = _highest_figures(book, sheet, call)
    riskiest = highest.cell("series")
    pages.add_sheet()
    add_portfolio(pages)
    add_stress(pages, has_positions(book), buffer=book.setting(BUFFER.name))
    if book.live:
        # The table's spare rows would push anything after it out of sight.
        _verdicts(
            book, sheet, [add_detail(book, Text("Detail", "Detalle"), _chosen(book, riskiest), "detail")]
        )
        sheet.notes(call, lines=2)
        table = _all_series(sheet, call)
        sheet.page.last_printed_row = table.area.row + _PRINTED_LIVE_SERIES - 1
    else:
        table = _all_series(sheet, call)
        sheet.notes(call)
        _describe(book, highest, _detail_each(book, sheet, table, riskiest.value))
        sheet.page.one_page = table.area.height <= _PRINTED_LIVE_SERIES


def _summary_call(book: Book, series: Operand) -> Expr:
    settings = map(book.setting, ("p", "tail_count", "kind", "unbiased"))
    return book.call("MARKET_SUMMARY", book.data("prices"), *settings, series, book.setting("data"))


def _highest_figures(book: Book, sheet: Sheet, call: Expr) -> Block:
    """Show the highest of each of the thesis's figures, with its series. The Pareto VaR comes first."""
    p = book.setting("p")
    figures = book.workings.series(call, ["series", *_HEADLINES], LIVE_SERIES, repeat=False)
    rows: list[list[Text | Operand]] = []
    for key, label in _HEADLINES.items():
        highest = native('IF(COUNT({0})=0,"",MAX({0}))', _highest, figures[key])
        book.headline(key, label, highest)
        rows.append([label, highest, choose(is_number(highest), figures.lookup("series", key, highest))])
    columns = [Column("label", format=TEXT), Column("value", format=PERCENT), Column("series", format=TEXT)]
    title = Text(
        "For comparison: the thesis, on the whole history", "Para comparar: la tesis, con toda la historia"
    )
    shown = sheet.grid(title, columns, rows)
    var = shown.cell("value")
    meaning = joined(
        book.words(
            Text(
                f"By the thesis, of every {_STAKE:,} held in ",
                f"Según la tesis, de cada {_STAKE} invertidos en ",
            )
        ),
        shown.cell("series"),
        book.words(Text(", the day's loss should exceed ", ", la pérdida del día debería superar ")),
        _rounded(_as_share(book, var) * _STAKE),
        book.words(Text(" on about one day in ", " más o menos un día de cada ")),
        _rounded(native("1/(1-{0})", lambda level: 1 / (1 - level), p)),
        ".",
    )
    sheet.row -= 1
    with sheet.section(None):
        sheet.line(choose(is_number(var), meaning), BODY)
    return shown


def _describe(book: Book, highest: Block, details: list[Detail]) -> None:
    """Give each highest figure the interval and the backtest of its own series, if that is detailed."""
    by_series = {each.name: each for each in details}
    for row, key in enumerate(_HEADLINES):
        series, p = highest.cell("series", row), book.setting("p")
        detail = None if series.failure else by_series.get(series.value)
        if detail is None:
            book.describe(key, p, 1)
        elif key == "garch_var":
            book.describe(key, p, 1, verdict=detail.backtests.cell("verdict", COMPARED.index("garch")))
        else:
            ends = detail.intervals.cell(f"{key}_lower"), detail.intervals.cell(f"{key}_upper")
            book.describe(key, p, 1, ends, detail.own_backtest.cell("verdict") if key == "var" else None)


def _as_share(book: Book, loss: Expr) -> Expr:
    """Convert a loss to a share of the position's value, which a loss in logarithms overstates."""
    in_logs = native('(LOWER(TRIM({0}))="log")', lambda kind: fold(str(kind)) == "log", book.setting("kind"))
    return choose(in_logs, native("(1-EXP(-{0}))", lambda log: -math.expm1(-log), loss), loss)


def _all_series(sheet: Sheet, call: Expr) -> Block:
    help = Text(
        "Table 2 of the thesis, with its risk. The smaller α is, the heavier the tail. θ is where the tail "
        "starts, in standard deviations.",
        "La tabla 2 de la tesis, con su riesgo. Cuanto menor es α, más pesada es la cola. θ es donde empieza "
        "la cola, en desviaciones estándar.",
    )
    title = Text("Risk of each series", "Riesgo de cada serie")
    return sheet.table(title, call, [_SERIES, *_FIGURES, *_FIT], LIVE_SERIES, help=help)


def _chosen(book: Book, riskiest: Expr) -> Expr:
    """Return the series to detail. A format-1 template defaults to the first, as its formulas do."""
    setting, default = book.setting("series"), riskiest if book.format > 1 else 1
    return choose(native('({0}="")', lambda value: value in (None, ""), setting), default, setting)


def _detail_each(book: Book, sheet: Sheet, table: Block, riskiest: str) -> list[Detail]:
    if (wanted := book.setting("series").value) not in (None, ""):
        names = [_summary_call(book, wanted).value[1][0]]
    else:
        names = [name for name, var, *_ in table.rows() if var != ""]
    shown = names[:DETAILED_SERIES]
    if riskiest in names[DETAILED_SERIES:]:
        shown[-1] = riskiest
    details = [add_detail(book, name, name, f"series_{at}") for at, name in enumerate(shown, 1)]
    _verdicts(book, sheet, details)
    if len(shown) < len(names):
        sheet.paragraph(
            Text(
                f"Only {len(shown)} series are detailed. For others, use --series or --columns.",
                f"Solo se detallan {len(shown)} series. Para otras, use --series o --columns.",
            )
        )
    return details


def _verdicts(book: Book, sheet: Sheet, details: list[Detail]) -> None:
    columns = [
        _SERIES,
        Column("var", _FIGURES[0].label, PERCENT),
        Column("lower", Text("Its interval, from", "Su intervalo, desde"), PERCENT),
        Column("upper", Text("Its interval, to", "Su intervalo, hasta"), PERCENT),
        Column("observations", Text("Days forecast", "Días evaluados"), COUNT),
        Column("expected", Text("Exceptions expected", "Excepciones esperadas"), "#,##0.0"),
        Column("exceptions", Text("Exceptions", "Excepciones"), COUNT),
        Column("verdict", Text("Zone", "Zona"), TEXT),
        Column("recent_verdict", Text("Zone, last 250 days", "Zona, últimos 250 días"), TEXT),
    ]
    rows = [
        [
            detail.name,
            *(or_blank(detail.intervals.cell(name)) for name in ("var", "var_lower", "var_upper")),
            *(or_blank(detail.own_backtest.cell(name)) for name in detail.own_backtest.names),
        ]
        for detail in details
    ]
    help = Text(
        "Each past day was forecast from all the days before it; an exception is a loss above that forecast. "
        "In the Basel traffic light, green is in line with the confidence level, yellow is doubtful, and "
        "red means that the model understated the risk.",
        "Cada día pasado se pronosticó con todos los días anteriores; una excepción es una pérdida mayor "
        "que ese pronóstico. En el semáforo de Basilea, la zona verde concuerda con la confianza, la "
        "amarilla es dudosa y la roja indica que el modelo subestimó el riesgo.",
    )
    if book.live:
        help += Text(
            " To see another series, choose it in the settings and run the full simulation.",
            " Para ver otra serie, elíjala en los parámetros y ejecute la simulación completa.",
        )
    title = Text(
        "How far can the thesis's VaR be trusted?", "¿Cuánto se puede confiar en el VaR de la tesis?"
    )
    with sheet.section(None):
        _warn(book, sheet, details, sheet.grid(title, columns, rows, help=help, optional=True))


def _warn(book: Book, sheet: Sheet, details: list[Detail], verdicts: Block) -> None:
    """Say in words where the thesis's figure failed its own backtest."""
    red = book.words(_RED)
    failed = CAUTION + Text(
        "in the backtest the Pareto VaR understated the risk; do not use it as a daily limit for: ",
        "en el backtest el VaR de Pareto subestimó el riesgo; no lo use como límite diario para: ",
    )
    sheet.row -= 1
    if book.live:
        is_red = native("({0}={1})", operator.eq, verdicts.cell("verdict"), red)
        sheet.line(choose(is_red, joined(book.words(failed), verdicts.cell("series"), ".")), ALERT)
        sheet.row += 1
        sheet.notes(details[0].backtest_call, stored="summary_backtest_notes", lines=1, names=MODEL)
        return
    zones = [verdicts.cell("verdict", row).value for row in range(len(details))]
    if names := [str(each.name) for each, zone in zip(details, zones, strict=True) if zone == red.value]:
        sheet.line(failed + ", ".join(names) + ".", ALERT)
    for detail, zone in zip(details, zones, strict=True):
        outcome = detail.backtest_call.outcome
        caution = next(filter(is_caution, outcome.notes if outcome else ()), None)
        if caution and zone != red.value:
            sheet.line(caution, ALERT)


def _rounded(number: Expr) -> Expr:
    return native("INT({0}+0.5)", lambda value: math.floor(value + 0.5), number)


def _highest(cells: object) -> float | str:
    values = [row[0] for row in cells] if isinstance(cells, list) else [cells]
    return max((value for value in values if isinstance(value, float)), default="")
