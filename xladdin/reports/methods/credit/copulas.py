"""Tables 4 to 15 and figures 3 and 4: the copulas, their fit and the paper's final model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from engine.credit.measures import TOTALS
from engine.credit.simulation import LEVELS
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Call
from xladdin.reports.methods.credit import labels
from xladdin.reports.methods.credit.calls import LABELS, Calls
from xladdin.reports.methods.credit.histograms import add_histograms
from xladdin.reports.methods.credit.labels import (
    COPULAS,
    EXPECTED_LOSS,
    LOWER,
    METHODS,
    PRODUCT,
    UPPER,
    error,
    level,
    percent,
)
from xladdin.reports.sheet import Sheet

_ROWS = LABELS + len(TOTALS)
_BINS = 25
_CURVE_LEVELS = (0.99, 0.992, 0.994, 0.995, 0.996, 0.997, 0.998, 0.999, 0.9995, 0.9998)
_CURVE_STYLES: dict[str, Literal["line", "markers", "dashed"]] = {
    "pot": "line",
    "empirical": "markers",
    "beta": "dashed",
}
_MEASURES = {"var": "VaR", "es": "ES"}
_THREE_WAYS = Text(
    "The figures are shares of exposure, estimated from a Pareto tail (POT), from the scenarios themselves "
    "(Emp.), and from a beta distribution. Their simulation errors are on the errors sheet.",
    "Las cifras son proporciones de la exposición, estimadas con una cola de Pareto (POT), con los propios "
    "escenarios (Emp.) y con una distribución beta. Sus errores de simulación están en la hoja de errores.",
)
_INTERVALS = Text(
    "These are profile-likelihood intervals, and measure simulation error only. The headline's range shows "
    "the estimation error that comes from a short history.",
    "Son intervalos de verosimilitud perfil, y solo miden el error de simulación. El rango de la cifra "
    "principal muestra el error de estimación que proviene de una historia corta.",
)


@dataclass(frozen=True)
class _Wide:
    """A table of one measure by three methods at four levels."""

    title: Text
    risk: Callable[[Calls], Call]
    measure: str = "var"


def _plain(copula: str) -> Callable[[Calls], Call]:
    return lambda calls: calls.plain("CREDIT_RISK", copula)


def _stressed(calls: Calls) -> Call:
    return calls.stressed("CREDIT_RISK")


_WIDE = {
    8: _Wide(
        Text("VaR with a t copula per product", "VaR con una cópula t por producto"), _plain("product_t")
    ),
    9: _Wide(
        Text("VaR with a generalized t copula per product", "VaR con una cópula t generalizada por producto"),
        _plain("generalized_t"),
    ),
    10: _Wide(Text("VaR with the grouped t copula", "VaR con la cópula t agrupada"), _plain("grouped_t")),
    13: _Wide(Text("VaR of the stressed model", "VaR del modelo con estrés"), _stressed),
    14: _Wide(Text("ES of the stressed model", "ES del modelo con estrés"), _stressed, "es"),
}


def _add_wide(calls: Calls, sheet: Sheet, number: int, *, errors: bool = False) -> None:
    wide, part, column = _WIDE[number], "_se" if errors else "", error if errors else percent
    title = wide.title + (Text(": simulation errors", ": errores de simulación") if errors else "")
    columns = [
        PRODUCT,
        column(f"expected_loss{part}_empirical_{LEVELS[0]}", EXPECTED_LOSS),
        *(
            column(f"{wide.measure}{part}_{method}_{p}", name + " " + level(p))
            for method, name in labels.SHORT_METHODS.items()
            for p in LEVELS
        ),
    ]
    risk, stored = wide.risk(calls), f"table_{number}{part}"
    help = None if errors else _THREE_WAYS
    sheet.table(
        labels.table(number, title.en, title.es), calls.wide(risk), columns, _ROWS, help=help, stored=stored
    )
    if not errors and wide.measure == "var":
        calls.notes(sheet, risk, stored=f"{stored}_notes")


def add_simple_copulas(calls: Calls) -> None:
    sheet = calls.book.sheet(Text("Simple copulas", "Cópulas simples"))
    sheet.paragraph(
        Text(
            "Simulated losses as a share of exposure, with LGD held at its mean. Each figure is followed by "
            "its simulation error.",
            "Pérdidas simuladas como proporción de la exposición, con la LGD fija en su media. A cada cifra "
            "le sigue su error de simulación.",
        )
    )
    columns = [PRODUCT]
    for name, p, label in (
        ("expected_loss", LEVELS[0], EXPECTED_LOSS),
        *(("var", p, "VaR " + level(p)) for p in LEVELS),
    ):
        columns += [percent(f"{name}_empirical_{p}", label), error(f"{name}_se_empirical_{p}")]
    for number, copula, en, es in (
        (4, "independence", "VaR with the independence copula", "VaR con la cópula de independencia"),
        (5, "gaussian", "VaR with the Gaussian copula", "VaR con la cópula gaussiana"),
        (6, "t", "VaR with one t copula for the book", "VaR con una cópula t para toda la cartera"),
    ):
        risk = calls.plain("CREDIT_RISK", copula, None, "empirical")
        sheet.table(labels.table(number, en, es), calls.wide(risk), columns, _ROWS, stored=f"table_{number}")
        calls.notes(sheet, risk, stored=f"table_{number}_notes")


def add_product_copulas(calls: Calls) -> None:
    sheet = calls.wide_sheet(Text("Copulas by product", "Cópulas por producto"), width=88)
    call = calls("CREDIT_TAIL_INDEX", *calls.settings("replicates", "seed", "block"))
    columns = [PRODUCT]
    for name, label in (
        ("likelihood", Text("Index by likelihood", "Índice por verosimilitud")),
        ("tail_dependence", Text("Index by algorithm 1", "Índice por algoritmo 1")),
    ):
        parts = {"": label, "_se": labels.ERROR, "_lower": "95%, " + LOWER, "_upper": "95%, " + UPPER}
        columns += [Column(name + part, words, styles.SHORT_DECIMAL) for part, words in parts.items()]
    columns += [
        Column("upper_index", Text("Upper tail's index", "Índice de la cola superior"), styles.SHORT_DECIMAL),
        Column("lower_index", Text("Lower tail's index", "Índice de la cola inferior"), styles.SHORT_DECIMAL),
        Column("mean_correlation", Text("Mean correlation", "Correlación media"), styles.SHORT_DECIMAL),
        percent("tail_coefficient", Text("Tail dependence", "Dependencia de cola")),
    ]
    help = Text(
        "A lower index means that extremes come together more often; above 30 or so the copula is nearly "
        "Gaussian. Errors come from resampling the dates. Algorithm 1 is far too low on short histories.",
        "Un índice menor indica que los extremos coinciden más a menudo; por encima de 30 la cópula es casi "
        "gaussiana. Los errores provienen de remuestrear las fechas. El algoritmo 1 da valores muy bajos con "
        "historias cortas.",
    )
    title = labels.table(7, "Tail indices", "Índices de cola")
    sheet.table(title, call, columns, LABELS, help=help, stored="table_7", optional=True)
    calls.notes(sheet, call, stored="table_7_notes")
    _add_wide(calls, sheet, 8)
    _add_wide(calls, sheet, 9)


def _interval(name: str, label: Text) -> list[Column]:
    ends = {"lower": Text("lower end", "límite inferior"), "upper": Text("upper end", "límite superior")}
    return [percent(name.format(end), label + ", " + words) for end, words in ends.items()]


def add_grouped_copula(calls: Calls) -> None:
    sheet = calls.wide_sheet(
        Text("Grouped t", "t agrupada"), Text("The grouped t copula", "La cópula t agrupada")
    )
    _add_wide(calls, sheet, 10)
    title = labels.figure(3, "Simulated losses with the grouped t", "Pérdidas simuladas con la t agrupada")
    histogram = calls.plain("CREDIT_HISTOGRAM", "grouped_t", _BINS)
    share = Text("Share of scenarios", "Proporción de escenarios")
    add_histograms(calls, sheet, title, histogram, _BINS, share, stored="figure_3")

    compared = ("product_t", "generalized_t", "grouped_t")
    risks = [calls.wide(calls.plain("CREDIT_RISK", copula)) for copula in compared]
    columns = [PRODUCT]
    for number, copula in enumerate(compared, 2):
        for method in ("pot", "beta"):
            columns += _interval(
                f"var_{{}}_{method}_0.995_{number}", COPULAS[copula] + ": " + METHODS[method]
            )
    title = labels.table(11, "95% intervals of VaR at 99.5%", "Intervalos del 95% del VaR al 99,5%")
    sheet.table(
        title, calls.join(calls("CREDIT_BOOK"), *risks), columns, LABELS, help=_INTERVALS, stored="table_11"
    )


def add_tests(calls: Calls) -> None:
    sheet = calls.wide_sheet(Text("Goodness of fit", "Bondad de ajuste"), width=90)
    settings = calls.settings("test_replicates", "seed", "estimator")
    tests = calls.join(*(calls("CREDIT_COPULA_TEST", copula, *settings) for copula in COPULAS))
    for name, title, number_format, help in (
        (
            "q",
            labels.table(12, "Panchenko's Q distances", "Distancias Q de Panchenko"),
            "0.00000",
            Text("A smaller distance is a closer fit.", "Una distancia menor indica un mejor ajuste."),
        ),
        (
            "p_value",
            labels.table(12, "The Q test's p-values", "Valores p de la prueba Q"),
            "0.000",
            Text(
                "At 0.05 or less the data reject the copula. A larger value does not prove it right: a short "
                "history cannot tell similar copulas apart.",
                "Con 0,05 o menos, los datos rechazan la cópula. Un valor mayor no prueba que sea correcta: "
                "una historia corta no distingue entre cópulas parecidas.",
            ),
        ),
    ):
        columns = [PRODUCT]
        for number, label in enumerate(COPULAS.values(), 1):
            columns.append(Column(f"{name}_{number}", label, number_format))
            columns.append(Column(f"{name}_se_{number}", labels.SIMULATION_ERROR, number_format))
        block = sheet.table(
            title, tests, columns, LABELS, help=help, stored=f"table_12_{name}", optional=True
        )
    for number in range(1, len(COPULAS) + 1):
        cells = block.area.part(0, 2 * number - 1, block.area.height)
        first = str(cells.part(0, 0)).rpartition("!")[2]
        first = "".join(first.rsplit("$", 1))  # the row is relative
        sheet.page.highlights.append((cells, f"AND(ISNUMBER({first}),{first}<=0.05)", styles.WARNING))
    calls.notes(sheet, calls("CREDIT_COPULA_TEST", "grouped_t", *settings), stored="table_12_notes")


def add_final_model(calls: Calls) -> None:
    book = calls.book
    sheet = calls.wide_sheet(Text("Stressed model", "Modelo con estrés"))
    sheet.paragraph(
        Text(
            "The paper's final model: the grouped t for default rates and CCFs, a t copula for LGD, and "
            "margins widened by the stressed bandwidth multiplier.",
            "El modelo final del artículo: la t agrupada para tasas de incumplimiento y CCF, una cópula t "
            "para la LGD, y marginales ensanchadas con el multiplicador con estrés.",
        )
    )
    _add_wide(calls, sheet, 13)
    _add_wide(calls, sheet, 14)

    levels = book.workings.grid(["p"], [[p] for p in _CURVE_LEVELS])["p"]
    by_level = book.call("RISK_PIVOT", calls.stressed("CREDIT_RISK", levels), "p", "product,method", "var,es")
    names = [f"{measure}_total_{method}" for measure in _MEASURES for method in METHODS]
    curves = book.workings.series(by_level, ["p", *names], len(_CURVE_LEVELS), stored="figure_4")
    x = Axis(Text("Confidence level", "Nivel de confianza"), "0.0%", low=_CURVE_LEVELS[0], high=1)
    charts = [
        Chart(
            symbol,
            [
                Series(label, curves["p"], curves[f"{measure}_total_{method}"], _CURVE_STYLES[method])
                for method, label in METHODS.items()
            ],
            x,
            replace(labels.LOSS_AXIS, low=labels.floor_of(book, [curves[name] for name in names])),
        )
        for measure, symbol in _MEASURES.items()
    ]
    sheet.charts(
        *charts,
        title=labels.figure(4, "The book's VaR and ES by method", "VaR y ES de la cartera según el método"),
    )

    columns = [PRODUCT]
    for method in ("pot", "beta"):
        for measure, symbol in _MEASURES.items():
            columns += _interval(f"{measure}_{{}}_{method}_0.995_2", symbol + " " + METHODS[method])
    title = labels.table(
        15, "95% intervals of VaR and ES at 99.5%", "Intervalos del 95% del VaR y el ES al 99,5%"
    )
    intervals = calls.join(calls("CREDIT_BOOK"), calls.wide(_stressed(calls)))
    sheet.table(title, intervals, columns, LABELS, help=_INTERVALS, stored="table_15")


def add_errors(calls: Calls) -> None:
    sheet = calls.wide_sheet(
        Text("Errors", "Errores"), Text("Simulation errors", "Errores de simulación"), 92
    )
    sheet.paragraph(
        Text(
            "The errors of P1, P0 and the diversification benefit are upper bounds.",
            "Los errores de P1, P0 y el beneficio por diversificación son cotas superiores.",
        )
    )
    for number in _WIDE:
        _add_wide(calls, sheet, number, errors=True)
