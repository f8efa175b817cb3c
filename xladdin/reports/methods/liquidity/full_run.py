"""The full run of liquidity: the copula requirement on many more scenarios, and the backtest."""

from itertools import product

from engine.liquidity.backtest import SCENARIOS
from engine.stats.coverage import VERDICT_NAMES
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import native
from xladdin.reports.methods.liquidity.calls import LINES, METHOD, METHODS, OF_FUNDING, Calls
from xladdin.reports.methods.liquidity.copula import COPULA_KEYS, add_contributions

_FORECASTS_ROOM = 1_500


def add(book: Book, calls: Calls) -> None:
    sheet = book.sheet(Text("Full simulation", "Simulación completa"))
    sheet.page.one_page = calls.few_sources
    call = calls.simulated("IEL_COPULA", "full_scenarios")
    sheet.keys(
        Text("The copula requirement on more scenarios", "El requerimiento por cópulas con más escenarios"),
        call,
        COPULA_KEYS,
        stored="copula",
    )
    sheet.notes(call, stored="copula_notes")
    add_contributions(sheet, calls.simulated("IEL_CONTRIBUTIONS", "full_scenarios"), stored="contributions")
    _add_backtest(book, calls)


def _add_backtest(book: Book, calls: Calls) -> None:
    sheet = book.sheet("Backtest")
    sheet.page.one_page = True
    tests, series = (
        calls.all_methods(function, SCENARIOS, book.setting("backtest_start"))
        for function in ("IEL_BACKTEST", "IEL_BACKTEST_SERIES")
    )
    table = sheet.table(
        Text(
            "Past requirements against the outflows that followed",
            "Requerimientos pasados y salidas posteriores",
        ),
        tests,
        [
            METHOD,
            Column("line", Text("Line", "Línea"), styles.TEXT, LINES),
            Column("forecasts", Text("Forecasts", "Pronósticos"), styles.COUNT),
            Column("exceeded", Text("Exceeded", "Superados"), styles.COUNT),
            Column("observations", Text("Forecasts tested", "Pronósticos probados"), styles.COUNT),
            Column("exceptions", Text("Exceptions among them", "Excepciones entre ellos"), styles.COUNT),
            Column("expected", Text("Expected", "Esperadas"), styles.SHORT_DECIMAL),
            Column("binomial_p", Text("Binomial p-value", "Valor p binomial")),
            Column("kupiec_p", Text("Kupiec p-value", "Valor p de Kupiec")),
            Column("verdict", Text("Traffic light", "Semáforo"), styles.TEXT, VERDICT_NAMES),
        ],
        len(METHODS) * len(LINES),
        help=Text(
            "Each forecast uses only the balances known at its date. It is exceeded if the outflow that "
            "followed was larger. Many more exceptions than expected mean that the method asks for too "
            "little.",
            "Cada pronóstico usa solo los saldos conocidos a su fecha. Queda superado si la salida "
            "posterior fue mayor. Muchas más excepciones que las esperadas indican que el método exige "
            "demasiado poco.",
        ),
        stored="backtest",
        optional=True,
    )
    sheet.notes(tests, stored="backtest_notes")
    days = native("{0}", lambda keys: dict(keys)["horizon_days"], calls.data)
    for row, (method, line) in enumerate(product(METHODS, LINES)):
        # The other two methods are a multiple of a standard deviation, and state no confidence level.
        p = book.setting(line.replace("line", "p")) if method == "copula" else None
        book.describe(f"{method}_{line}", p, days, verdict=table.cell("verdict", row))
    if not book.live and tests.failure:
        return
    names = [f"{method}_{line}" for line in LINES for method in METHODS]
    points = book.workings.series(
        series,
        [Column("date", format=styles.DATE), "outflow", *names],
        _FORECASTS_ROOM,
        stored="backtest_series",
        optional=True,
    )
    outflow = Text("Outflow that followed", "Salida posterior")
    dated = book.live or bool(dict(calls.data.value)["last_date"])
    x = Axis(Text("Date", "Fecha"), styles.DATE) if dated else Axis(Text("Row", "Fila"))
    charts = []
    for line, title in LINES.items():
        required = [
            Series(label, points["date"], points[f"{name}_{line}"]) for name, label in METHODS.items()
        ]
        followed = Series(outflow, points["date"], points["outflow"], "markers", styles.GREY)
        charts.append(Chart(title, [*required, followed], x, Axis(OF_FUNDING, "0%")))
    sheet.charts(*charts, rows=18)
