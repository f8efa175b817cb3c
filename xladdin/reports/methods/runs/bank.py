"""The sheet that shows one bank in detail, and the sheet with chart 3.1 for every bank."""

from dataclasses import replace

from engine.runs.margins import BINS
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Call, Ref, is_number, joined, native
from xladdin.reports.methods.runs import labels
from xladdin.reports.methods.runs.calls import Calls
from xladdin.reports.sheet import Sheet
from xladdin.reports.styles import AMOUNT, PERCENT, TEXT

_POINTS = 400
_CHARTS_IN_TEMPLATE = 21
_CHARTS_ACROSS = 3
_CHART_ROWS = 14
_KINDS_IN_TEMPLATE = 7
_NAME_PIXELS = 170
_MODEL_PIXELS = 260
_CHART_SCENARIOS = 1_000_000
_DENSITY = "[=0]0;[<0.0001]0.0E+00;General"  # a density per unit of money may be tiny
_LEVELS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99)
_THRESHOLD = Text("Stress threshold", "Umbral de estrés")
_DATES = Column("date", format=styles.DATE)
_KINDS = {
    "total": Text("Total", "Total"),
    "deposits": Text("Deposits", "Depósitos"),
    "demand_deposits": Text("Demand deposits", "Depósitos a la vista"),
    "time_deposits": Text("Time deposits", "Depósitos a plazo"),
}


def _with_error(column: Column, format: str) -> tuple[Column, Column]:
    return column, Column(
        f"{column.name}_se", Text("   its simulation error", "   su error de simulación"), format
    )


_KEYS = (
    labels.BANK,
    Column("date", Text("Last date", "Última fecha"), styles.DATE),
    Column("current_index", labels.INDEX, PERCENT),
    Column("current_threshold", _THRESHOLD, PERCENT),
    *_with_error(Column("required_index", labels.REQUIRED, PERCENT), styles.FINE_PERCENT),
    Column("shortfall_share", labels.SHORTFALL, PERCENT),
    *_with_error(Column("need", labels.NEED, AMOUNT), AMOUNT),
    Column("observed_stress", labels.OBSERVED, labels.PROBABILITY),
    *_with_error(Column("stress_probability", labels.SIMULATED, labels.PROBABILITY), labels.PROBABILITY_SE),
    Column("seed", Text("Seed of this bank", "Semilla de este banco"), "0"),
)


def index_chart(title: Ref, dates: Ref, index: Ref, threshold: Ref) -> Chart:
    """Return the paper's chart 3.1, of the liquidity index against the stress threshold."""
    series = [Series(labels.INDEX, dates, index), Series(_THRESHOLD, dates, threshold)]
    return Chart(
        title,
        series,
        Axis(labels.DATE, styles.DATE),
        Axis(labels.OF_LIABILITIES, labels.WHOLE_PERCENT, low=0),
    )


def add_bank(book: Book, calls: Calls) -> list[Chart]:
    """Add one bank's sheet. Return its chart 3.1 and a chart of its liabilities, unless the bank failed."""
    sheet = book.sheet(
        Text("Bank", "Banco"),
        Text("One bank in detail, by the paper's method", "Un banco en detalle, según el artículo"),
    )
    help = Text(
        "Choose the bank on the settings sheet. Its figures are those of its row in table 4.1.",
        "Elija el banco en la hoja de parámetros. Sus cifras son las de su fila en la tabla 4.1.",
    )
    call = calls("RAL_BANK")
    # If a bank that the user named fails, the report stops. If the default bank fails, it goes on.
    keys = sheet.keys(None, call, _KEYS, help=help, optional=not book.setting("bank").value)
    sheet.page.widths[1] = _NAME_PIXELS
    sheet.notes(call)
    if call.failure and not book.live:
        return []
    _add_var(sheet, calls)
    columns: list[Column | str] = [_DATES, "index", "threshold", "volatility", "liabilities"]
    path = book.workings.series(calls("RAL_HISTORY", max_rows=_POINTS), columns, _POINTS, optional=True)
    title = book.workings.value(
        joined(keys["bank"], book.words(Text(": index and threshold", ": índice y umbral")))
    )
    chart = index_chart(title, path["date"], path["index"], path["threshold"])
    volatility = Chart(
        Text("Volatility of deposits", "Volatilidad de los depósitos"),
        [Series(labels.VOLATILITY, path["date"], path["volatility"])],
        Axis(labels.DATE, styles.DATE),
        Axis(labels.VOLATILITY, labels.SHORT_PERCENT, low=0),
    )
    history = calls("RAL_HISTORY")
    densities = [
        _density_chart(book, calls, history, "liquid_assets", labels.LIQUID_ASSETS, AMOUNT),
        _density_chart(book, calls, history, "volatility", labels.VOLATILITY, labels.SHORT_PERCENT),
    ]
    quantiles = _quantile_charts(book, calls, history, keys)
    sheet.chart_pairs([chart, volatility, *densities], rows=_CHART_ROWS)
    sheet.chart_pairs(quantiles, rows=_CHART_ROWS, spare=True)  # they are empty if stress is too rare
    sheet.page.one_page = not quantiles
    liabilities = Chart(
        labels.LIABILITIES,
        [Series(labels.LIABILITIES, path["date"], path["liabilities"])],
        Axis(labels.DATE, styles.DATE),
        Axis(Text("Balance", "Saldo"), AMOUNT),
    )
    return [chart, liabilities]


def _add_var(sheet: Sheet, calls: Calls) -> None:
    columns = [
        Column("kind", Text("Kind of deposit", "Tipo de depósito"), TEXT, _KINDS),
        Column("balance", Text("Balance", "Saldo"), AMOUNT),
        Column("mean", Text("Expected change", "Variación esperada"), PERCENT),
        Column("volatility", labels.VOLATILITY, PERCENT),
        Column("var", "VaR", PERCENT),
        Column("var_amount", Text("VaR, amount", "VaR, monto"), AMOUNT),
        Column("model", Text("Model", "Modelo"), TEXT, width=_MODEL_PIXELS),
    ]
    title = Text("Deposit VaR over the horizon", "VaR de los depósitos al horizonte")
    sheet.table(title, calls("RAL_DEPOSIT_VAR"), columns, _KINDS_IN_TEMPLATE + 1, optional=True)


def _density_chart(book: Book, calls: Calls, history: Call, variable: str, label: Text, format: str) -> Chart:
    call = calls("RAL_DENSITY", history=history, variable=variable)
    columns: list[Column | str] = [Column("value", format=format), "histogram", "kernel", "normal", "gamma"]
    table = book.workings.series(call, columns, BINS, optional=True)
    values = table["value"]
    return Chart(
        Text("Density: ", "Densidad: ") + Text(label.en.lower(), label.es.lower()),
        [
            Series(Text("Observed", "Observada"), values, table["histogram"], "bars", styles.PALE),
            Series("Kernel", values, table["kernel"], colour=styles.NAVY),
            Series("Normal", values, table["normal"], "dashed"),
            Series("Gamma", values, table["gamma"], "dashed", styles.PALETTE[1]),
        ],
        Axis(label, format),
        Axis(Text("Density", "Densidad"), _DENSITY),
        touching=True,
    )


def _quantile_charts(book: Book, calls: Calls, history: Call, keys: Block) -> list[Chart]:
    measured = is_number(keys["required_index"])
    if not book.live and not measured.value:
        return []
    levels = book.workings.grid(["p"], [[level] for level in _LEVELS]).whole
    # Quantiles from the median up keep half of the draws in memory, and more would not change the chart.
    scenarios = native(
        "IF(N({0})>{1},{1},IF(N({0})=0,{2},{0}))",
        lambda asked, most, usual: min(asked, most) if isinstance(asked, int | float) and asked else usual,
        book.setting("scenarios"),
        _CHART_SCENARIOS,
        DEFAULT_SCENARIOS,
    )
    call = calls("RAL_QUANTILES", history=history, p=levels, scenarios=scenarios, seed=keys["seed"])
    table = book.workings.series(
        call, ["p", "shortfall", "required_index"], len(_LEVELS), optional=True, when=measured
    )
    actual = book.workings.grid(["p", "index"], [[level, keys["current_index"]] for level in (0.5, 1)])
    across = Axis(labels.CONFIDENCE, labels.WHOLE_PERCENT, low=0.5, high=1)
    missing = Text("Missing assets", "Activos faltantes")
    return [
        Chart(
            missing + Text(" in a stress", " en un estrés"),
            [Series(missing, table["p"], table["shortfall"])],
            across,
            Axis(missing, AMOUNT),
        ),
        Chart(
            Text("Required and actual index", "Índice requerido y actual"),
            [
                Series(labels.INDEX, actual["p"], actual["index"], "dashed"),
                Series(labels.REQUIRED, table["p"], table["required_index"]),
            ],
            across,
            Axis(labels.OF_LIABILITIES, labels.WHOLE_PERCENT),
        ),
    ]


def add_all_charts(book: Book, calls: Calls) -> None:
    call = calls(
        "RAL_CHARTS",
        max_banks=_CHARTS_IN_TEMPLATE if book.live else None,
        rows_per_bank=_POINTS if book.live else None,
    )
    if book.live:
        count, points = _CHARTS_IN_TEMPLATE, _POINTS
    else:
        names = [row[0] for row in call.value[1:]]
        count = len(set(names))
        if count < 2:
            return
        points = len(names) // count
    title = Text("Each bank's index against its threshold", "El índice de cada banco frente a su umbral")
    sheet = book.sheet(Text("Chart 3.1", "Gráfico 3.1"), title)
    sheet.line(
        Text(
            "The banks are in the order of table 4.1. A bank is in stress where its index (blue) is under "
            "the threshold (orange).",
            "Los bancos siguen el orden de la tabla 4.1. Hay estrés donde el índice (azul) queda bajo el "
            "umbral (naranja).",
        )
    )
    if book.live:
        sheet.line(
            Text(
                f"The first {count} banks are shown here. A report shows all of them.",
                f"Aquí se muestran los primeros {count} bancos. Un informe los muestra todos.",
            )
        )
    book.show_run_status(sheet)
    columns: list[Column | str] = [labels.BANK, _DATES, "index", "threshold"]
    table = book.workings.series(call, columns, count * points, repeat=False, stored="charts")

    def name(top: int) -> Ref:
        """Return the title of a chart. A spare chart has none, and a plain reference would show 0."""
        return book.workings.value(joined(table.part(top, 0), "")) if book.live else table.part(top, 0)

    charts = [
        index_chart(name(top), *(table.part(top, column, points) for column in (1, 2, 3)))
        for top in range(0, count * points, points)
    ]
    sheet.chart_pairs(
        [replace(chart, legend=False) for chart in charts], rows=11, across=_CHARTS_ACROSS, spare=True
    )
