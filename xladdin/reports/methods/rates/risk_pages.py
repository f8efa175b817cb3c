"""The horizon VaR with its backtest, and the paper's VaR of levels (figures 15 to 18)."""

import operator
from dataclasses import dataclass, replace

from engine.rates.levels import FITTED_FAMILIES, MEASURES
from engine.stats.coverage import VERDICT_NAMES
from engine.text import Text
from xladdin.functions.rates.levels import PARTS
from xladdin.functions.rates.simulation import BINS
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Call, Expr, choose, has_text, is_number, joined, native
from xladdin.reports.methods.rates import parts
from xladdin.reports.methods.rates.inputs import Inputs
from xladdin.reports.methods.rates.parts import (
    FAMILY_NAMES,
    MONEY,
    P_VALUE,
    SIMULATION_ERROR,
    STANDARD_ERROR,
    figure,
)
from xladdin.reports.sheet import Sheet
from xladdin.reports.styles import COUNT, PERCENT, TEXT

LOSS = Text("Loss", "Pérdida")
_CHARTED_PERIODS = 250
_BASEL_HORIZON = 10
_HORIZON = Text("Horizon, rows", "Horizonte, filas")
_TESTS = [
    Column("observations", Text("Periods tested", "Períodos probados"), COUNT),
    Column("exceptions", Text("Losses above the VaR", "Pérdidas mayores que el VaR"), COUNT),
    Column("expected", Text("Expected", "Esperadas"), "0.0"),
    Column("verdict", Text("Basel zone, all periods", "Zona de Basilea, todos"), COUNT, VERDICT_NAMES),
    Column("recent_exceptions", Text("Above the VaR, last 250", "Mayores que el VaR, últimos 250"), COUNT),
    Column(
        "recent_verdict", Text("Basel zone, last 250", "Zona de Basilea, últimos 250"), COUNT, VERDICT_NAMES
    ),
    Column("kupiec_p", Text("Kupiec p-value", "Valor p de Kupiec"), P_VALUE),
    Column("independence_p", Text("Independence p-value", "Valor p de independencia"), P_VALUE),
    Column("es_p", Text("ES test p-value", "Valor p de la prueba del ES"), P_VALUE),
]
_METHODS = {
    "draws": Text("Simulated curves", "Curvas simuladas"),
    **{family: FAMILY_NAMES[family] for family in (*FITTED_FAMILIES, "normal")},
    "history": Text("Past curves, not simulated", "Curvas pasadas, sin simular"),
}
_METHOD = Column("method", Text("From", "Según"), TEXT, _METHODS)
_MEASURES = dict(zip(MEASURES, ("VaR 95%", "ES 95%", "VaR 99%", "ES 99%"), strict=True))
_SHORT_PARTS = {
    "values": Text("All", "Todos"),
    "worst_5": Text("Worst 5%", "Peor 5%"),
    "worst_1": Text("Worst 1%", "Peor 1%"),
}


@dataclass(frozen=True)
class Horizon:
    risk: Block
    backtest: Block
    call: Call
    remark: Expr  # the VaR's notes, or why it failed


@dataclass(frozen=True)
class Levels:
    table: Block
    fixed_tau: Block
    spreads: tuple[Expr, Expr]  # the ratios of the spread check, for `table` and for `fixed_tau`


def horizon_page(inputs: Inputs) -> Horizon:
    book = inputs.book
    sheet = book.sheet(Text("Horizon VaR", "VaR a horizonte"))
    sheet.page.one_page = True
    sheet.paragraph(
        Text(
            "Each past change of the curve over the horizon is applied to the last curve, and the book is "
            "revalued. The backtest repeats that on past days with today's book, and compares each VaR "
            "with the loss that followed.",
            "Cada cambio pasado de la curva en el horizonte se aplica a la última curva y la cartera se "
            "revalúa. El backtest lo repite en días pasados con la cartera de hoy y compara cada VaR con "
            "la pérdida que siguió.",
        )
    )
    horizons = inputs["horizon"], book.workings.value(choose(inputs["horizon"] > 1, 1, _BASEL_HORIZON))
    spans = [(inputs["p"], horizon, inputs["var_window"]) for horizon in horizons]
    risks = [
        Column("var", "VaR", MONEY),
        Column("var_se", STANDARD_ERROR, MONEY),
        Column("es", "ES", MONEY),
        Column("es_se", STANDARD_ERROR, MONEY),
        Column("worst_loss", Text("Worst loss", "Peor pérdida"), MONEY),
        Column("changes", Text("Changes used", "Cambios usados"), COUNT),
        Column("horizon_days", Text("Horizon, calendar days", "Horizonte, días corridos"), COUNT),
    ]
    calls, tests = (
        [(span[1], inputs.on_book(name, *span)) for span in spans] for name in ("RATES_VAR", "RATES_BACKTEST")
    )
    risk = _by_horizon(sheet, inputs, Text("From the last curve", "Desde la última curva"), calls, risks)
    backtest = _by_horizon(sheet, inputs, Text("Backtest", "Backtest"), tests, _TESTS)
    charts = []
    for span in spans:
        title = book.workings.value(joined(book.words(_HORIZON + ": "), span[1]))
        call = inputs.on_book("RATES_FORECASTS", *span, _CHARTED_PERIODS)
        points = book.workings.series(
            call, [Column("date", format=styles.DATE), "var", "loss"], _CHARTED_PERIODS, optional=True
        )
        series = [
            Series(LOSS, points["date"], points["loss"], "markers"),
            Series("VaR", points["date"], points["var"]),
        ]
        x = Axis(Text("Date of the forecast", "Fecha del pronóstico"), styles.DATE)
        charts.append(Chart(title, series, x, Axis(LOSS, MONEY)))
    heading = Text("The latest periods of the backtest", "Los últimos períodos del backtest")
    sheet.charts(*charts, title=heading, spare=True)
    return Horizon(risk, backtest, calls[0][1], _remark(inputs, calls[0][1]))


def _by_horizon(
    sheet: Sheet, inputs: Inputs, title: Text, calls: list[tuple[Expr, Call]], keys: list[Column]
) -> Block:
    """Lay out a row of keys for each horizon's call, and then its notes or the reason why it failed."""
    book = inputs.book
    rows = []
    for horizon, call in calls:
        values = book.workings.keys(call, [key.name for key in keys], optional=True)
        rows.append([horizon, *(_shown(inputs, values[key.name], key) for key in keys)])
    block = sheet.grid(title, [Column("days", _HORIZON, COUNT), *keys], rows)
    sheet.row -= 1
    for horizon, call in calls:
        said = _remark(inputs, call)
        if book.live or said.value:
            cell = book.workings.value(said)
            shown = choose(has_text(cell), joined(book.words(_HORIZON + " "), horizon, ": ", cell))
            sheet.line(shown, styles.ALERT if call.failure else styles.NOTICE, 2 if book.live else 1)
    sheet.row += 1
    return block


def _remark(inputs: Inputs, call: Call) -> Expr:
    """Return a call's notes, or its error message, which a sheet shows in the call's second cell."""
    notes = inputs.book.call("RISK_NOTES", call)
    return Expr(
        f'IFERROR({notes.formula},IFERROR(INDEX({call.formula},1,2),""))',
        lambda: inputs.book.words(call.failure.text).value if call.failure else notes.value,
        uses_function=True,
    )


def _shown(inputs: Inputs, value: Expr, key: Column) -> Expr:
    missing = inputs.book.words(styles.NOT_AVAILABLE)
    if not key.words:
        return choose(is_number(value), value, missing)
    text = Expr(f'IFERROR({value.formula},"")', lambda: "" if value.failure else value.value)
    shown = missing
    for word, label in key.words.items():
        shown = choose(native("({0}={1})", operator.eq, text, word), inputs.book.words(label), shown)
    return shown


def level_page(inputs: Inputs, median_tau: Expr) -> Levels:
    book = inputs.book
    sheet = book.sheet(
        Text("Level VaR", "VaR de niveles"),
        Text("The paper's level VaR", "El VaR de niveles del artículo"),
    )
    sheet.page.one_page = True
    sheet.paragraph(
        Text(
            "This is how far the book's value falls below its mean when the curve may be at any level that "
            "it had over the window. The paper calls this a one-day VaR, but it has no horizon and does "
            "not start from today's curve.",
            "Mide cuánto cae el valor de la cartera bajo su media si la curva puede estar en cualquier "
            "nivel de los que tuvo en la ventana. El artículo lo llama VaR a un día, pero no tiene "
            "horizonte ni parte de la curva de hoy.",
        )
    )
    call = inputs.on_book("RATES_LEVEL_VAR", *inputs.simulation(), one_curve=True)
    amounts = [_METHOD]
    for name, label in {"mean": Text("Mean value", "Valor medio"), **_MEASURES}.items():
        amounts += [Column(name, label, MONEY), Column(f"{name}_se", SIMULATION_ERROR, MONEY)]  # type: ignore[arg-type]
    title = figure("15", "Losses from the mean value", "Pérdidas desde el valor medio")
    table = sheet.table(title, call, amounts, len(_METHODS), stored="levels", optional=True)
    sheet.notes(call, stored="levels_notes")
    shares = [_METHOD, *(Column(f"{name}_share", label, PERCENT) for name, label in _MEASURES.items())]
    title = Text(
        "As shares of the mean value, and each distribution's fit",
        "Como proporción del valor medio, y el ajuste de cada distribución",
    )
    help = Text(
        "The shapes are Hosking's k for the generalized logistic (positive for a heavy tail of losses), xi "
        "for the extreme-value distribution, and alpha and beta (Nolan's S0) for the stable distribution.",
        "Las formas son k de Hosking en la logística generalizada (positivo si la cola de pérdidas es "
        "pesada), xi en la de valores extremos, y alfa y beta (S0 de Nolan) en la estable.",
    )
    deviation = Column("deviation", Text("Standard deviation", "Desviación estándar"), MONEY)
    columns = [*shares, deviation, *parts.law_parameters(MONEY), parts.KS[0]]
    sheet.table(title, call, columns, len(_METHODS), help=help, stored="level_shares", optional=True)
    help = Text(
        "The simulation keeps only linear dependence, and rates are not linear in tau. With tau fixed, the "
        "simulated rates have the standard deviation of the past ones.",
        "La simulación solo conserva la dependencia lineal, y las tasas no son lineales en tau. Con tau "
        "fijo, las tasas simuladas tienen la desviación estándar de las pasadas.",
    )
    fixed_call = inputs.on_book("RATES_LEVEL_VAR", *inputs.simulation(median_tau), "glo", one_curve=True)
    title = Text("The same, with tau fixed at its median", "Lo mismo, con tau fijo en su mediana")
    fixed = sheet.table(title, fixed_call, amounts, 4, help=help, stored="fixed_tau_levels", optional=True)
    free_spread, fixed_spread = (
        book.workings.series(each, ["spread_ratio"], len(_METHODS), repeat=False, stored=name, optional=True)
        for each, name in ((call, "level_spread"), (fixed_call, "fixed_tau_spread"))
    )
    return Levels(table, fixed, (free_spread.cell("spread_ratio"), fixed_spread.cell("spread_ratio")))


def tails_page(inputs: Inputs) -> None:
    book = inputs.book
    sheet = book.sheet(Text("Tails", "Colas"), Text("The simulated values", "Los valores simulados"))
    sheet.page.one_page = True
    columns = [
        replace(parts.FAMILY, width=0),
        Column("series", Text("Fitted to", "Ajustada a"), TEXT, _SHORT_PARTS),
        Column("count", Text("Curves", "Curvas"), COUNT),
        *parts.law_parameters(MONEY),
        *parts.KS,
    ]
    title = figure(
        "16-18",
        "The best distribution for the values and for their tails",
        "La mejor distribución para los valores y sus colas",
    )
    laws = inputs.on_book("RATES_TAIL_LAWS", *inputs.simulation(), one_curve=True)
    sheet.table(
        title,
        laws,
        columns,
        3,
        help=Text(
            "The tails are fitted as losses, so for them a negative k means a heavy tail.",
            "Las colas se ajustan como pérdidas, así que en ellas un k negativo indica una cola pesada.",
        ),
        stored="tail_laws",
        optional=True,
    )
    sheet.notes(laws, stored="tail_laws_notes")
    call = inputs.on_book("RATES_HISTOGRAMS", *inputs.simulation(), one_curve=True)
    bins = book.workings.series(
        call, parts.histogram_columns(MONEY), 3 * BINS, repeat=False, stored="tail_bins", optional=True
    )
    axes = [Text("Present value", "Valor presente"), LOSS, LOSS]
    charts = [
        parts.histogram(
            bins, at, figure(str(16 + at), label.en, label.es), _METHODS["draws"], Axis(axis, MONEY)
        )
        for at, (label, axis) in enumerate(zip(PARTS.values(), axes, strict=True))
    ]
    sheet.charts(*charts, rows=20, spare=True)
