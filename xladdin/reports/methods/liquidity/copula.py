"""Section 5.1: the changes, their distributions, the copula and its simulation."""

import math

from engine.liquidity.margins import FAMILIES
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Call, choose, has_text, joined
from xladdin.reports.methods.liquidity.calls import (
    AMOUNTS,
    ERRORS,
    FUNDING,
    LAWS,
    OF_LINE,
    RATIOS,
    ROOM,
    SOURCE,
    Calls,
)
from xladdin.reports.sheet import Sheet

_CHANGES_ROOM = 1_500
_FITS_ON_A_PAGE = 20
_ACROSS = 3
_DATE_OR_CHANGE = "[<15000]0.0000;yyyy-mm-dd"  # without dates, a source comes first
_LAW = Column("family", Text("Distribution", "Distribución"), styles.TEXT, LAWS)
_PARAMETERS = [
    Column("location", Text("Location", "Ubicación"), styles.FINE_DECIMAL),
    Column("location_se", Text("Standard error", "Error estándar"), styles.FINE_DECIMAL),
    Column("scale", Text("Scale", "Escala"), styles.FINE_DECIMAL),
    Column("scale_se", Text("Standard error", "Error estándar"), styles.FINE_DECIMAL),
    Column("df", Text("Degrees of freedom", "Grados de libertad"), styles.SHORT_DECIMAL),
]
_KS_P = Column("ks_p", Text("K-S p-value", "Valor p de K-S"))
_CHANGE = Text("Log change", "Variación logarítmica")

COPULA_KEYS = [
    Column("var_95", Text("VaR at 95%", "VaR al 95%"), styles.PERCENT),
    Column("var_95_se", Text("VaR, simulation error", "VaR, error de simulación"), styles.FINE_PERCENT),
    Column("var_95_amount", Text("VaR, amount", "VaR, monto"), styles.AMOUNT),
    *(column for columns in zip(RATIOS, ERRORS, AMOUNTS, strict=True) for column in columns),
    FUNDING,
    Column("scenarios", Text("Scenarios", "Escenarios"), styles.COUNT),
]
_PAST_KEYS = [
    *(
        Column(f"past_{line}", Text("History", "Historia") + end, styles.PERCENT)
        for line, end in OF_LINE.items()
    ),
    Column("past_worst", Text("History, worst outflow", "Historia, peor salida"), styles.PERCENT),
]
_MODEL = ("estimator", "copula", "families")


def add_margins(book: Book, calls: Calls) -> None:
    sheet = book.sheet(
        Text("Distributions", "Distribuciones"),
        Text("Each source's distribution", "Distribución de cada fuente"),
    )
    rules = {"ks": Text("K-S", "K-S"), "loglik": Text("Likelihood", "Verosimilitud")}
    sheet.table(
        Text("The distribution chosen", "La distribución elegida"),
        calls.margins,
        [
            SOURCE,
            _LAW,
            *_PARAMETERS,
            _KS_P,
            Column("rule", Text("Chosen by", "Elegida por"), styles.TEXT, rules),
        ],
        ROOM,
        help=Text(
            "The distribution with the highest Kolmogorov-Smirnov (K-S) p-value is chosen. If none passes at "
            "5%, the one with the highest likelihood is chosen.",
            "Se elige la distribución con el mayor valor p de Kolmogorov-Smirnov (K-S). Si ninguna pasa al "
            "5%, se elige la de mayor verosimilitud.",
        ),
    )
    fits = calls.on_balances("IEL_FITS", "horizon", "families")
    sheet.notes(fits)
    if book.live or len(fits.value) > _FITS_ON_A_PAGE:
        sheet = book.sheet(
            Text("Fits", "Ajustes"), Text("Every distribution tried", "Distribuciones probadas")
        )
        sheet.page.long_table = True
        sheet.page.one_page = book.live and calls.few_sources  # spare rows would print as an empty page
    chosen = {"yes": Text("Yes", "Sí"), "no": Text("-", "-")}
    sheet.table(
        Text(
            "Tables 5.1 to 5.12. Every distribution tried",
            "Tablas 5.1 a 5.12. Todas las distribuciones probadas",
        ),
        fits,
        [
            SOURCE,
            _LAW,
            *_PARAMETERS,
            Column("ks", "K-S D"),
            _KS_P,
            Column("loglik", Text("Log-likelihood", "Log-verosimilitud"), styles.SHORT_DECIMAL),
            Column("chosen", Text("Chosen", "Elegida"), styles.TEXT, chosen),
        ],
        ROOM * len(FAMILIES),
    )


def add_histograms(book: Book, calls: Calls) -> None:
    sheet = book.sheet(
        Text("Histograms", "Histogramas"),
        Text(
            "Figures 5.1 to 5.9. Changes and their distributions",
            "Figuras 5.1 a 5.9. Variaciones y su distribución",
        ),
    )
    sheet.paragraph(
        Text(
            "Bars are the observed changes, without far outliers. The line is the chosen distribution.",
            "Las barras son las variaciones observadas, sin las muy alejadas. La línea es la distribución "
            "elegida.",
        )
    )
    chosen = book.workings.series(calls.margins, [SOURCE, _LAW], ROOM, repeat=False)
    charts = []
    for row in range(chosen.area.height):
        source = chosen.cell("source", row)
        present = has_text(source)
        call = calls.on_balances("IEL_HISTOGRAM", "horizon", "families", first=source)
        bins = book.workings.series(call, ["change", "density", "fitted"], 24, repeat=False, when=present)
        title = book.workings.value(choose(present, joined(source, " · ", chosen.cell("family", row))))
        series = [
            Series(Text("Observed", "Observada"), bins["change"], bins["density"], "bars", styles.PALE),
            Series(Text("Fitted", "Ajustada"), bins["change"], bins["fitted"], "line", styles.NAVY),
        ]
        x, y = Axis(_CHANGE, "0.0%"), Axis(Text("Density", "Densidad"))
        charts.append(Chart(title, series, x, y, touching=True, legend=False))
    # The spare charts of a template are not printed.
    across = _ACROSS if len(charts) > 4 else 2
    used = across * math.ceil((len(calls.margins.value) - 1) / across)
    sheet.chart_pairs(charts[:used], rows=13, across=across, spare=True)
    if charts[used:]:
        sheet.page.last_printed_row = sheet.row - 1
        sheet.chart_pairs(charts[used:], rows=13, across=across)
    sheet.page.one_page = calls.few_sources


def add_copula(book: Book, calls: Calls) -> None:
    _add_outflow(book, calls)
    sheet = book.sheet(
        Text("Dependence", "Dependencia"),
        Text("How the sources move together", "Cómo se mueven juntas las fuentes"),
    )
    sheet.matrix(
        Text("Table 5.13. The copula's matrix", "Tabla 5.13. Matriz de la cópula"),
        calls.on_balances("IEL_COPULA_MATRIX", "horizon", *_MODEL),
        ROOM + 1,
        ROOM + 1,
    )
    contributions = calls.simulated("IEL_CONTRIBUTIONS")
    add_contributions(sheet, contributions)
    sheet.notes(contributions)
    sheet.page.one_page = calls.few_sources


def _add_outflow(book: Book, calls: Calls) -> None:
    sheet = book.sheet(Text("Copula", "Cópula"), Text("The copula method", "El método de cópulas"))
    sheet.page.one_page = True
    call = calls.simulated("IEL_COPULA")
    sheet.keys(
        Text("The simulated outflow", "La salida simulada"),
        call,
        [*COPULA_KEYS, *_PAST_KEYS],
        help=Text(
            "The last rows apply the past changes themselves to today's balances, with no fitted "
            "distribution. A requirement that is far from them needs an explanation.",
            "Las últimas filas aplican las propias variaciones pasadas a los saldos de hoy, sin distribución "
            "ajustada. Un requerimiento muy distinto de ellas necesita explicación.",
        ),
    )
    sheet.notes(call)
    bins = book.workings.series(
        calls.on_balances("IEL_DISTRIBUTION", "horizon", "seed", *_MODEL),
        ["funding", "funding_share", "change", "change_share"],
    )
    share = Axis(Text("Share of scenarios", "Parte de los escenarios"), "0%")
    titles = {
        "funding": Text("Figure 5.10. Simulated total funding", "Figura 5.10. Fondeo total simulado"),
        "change": Text("Figure 5.11. Simulated change", "Figura 5.11. Variación simulada"),
    }
    axes = {"funding": Axis(Text("Amount", "Monto"), styles.AMOUNT), "change": Axis(_CHANGE, "0.0%")}
    sheet.charts(
        *(
            Chart(
                title,
                [Series(title, bins[name], bins[f"{name}_share"], "bars")],
                axes[name],
                share,
                touching=True,
            )
            for name, title in titles.items()
        )
    )


def add_contributions(sheet: Sheet, call: Call, stored: str | None = None) -> None:
    sheet.table(
        Text("Each source's contribution", "Contribución de cada fuente"),
        call,
        [SOURCE, Column("weight", Text("Weight", "Ponderación"), styles.PERCENT), *RATIOS, *AMOUNTS, *ERRORS],
        ROOM,
        help=Text(
            "A source's contribution is its mean loss in the scenarios whose outflow is near the "
            "requirement. The contributions add up to the requirement.",
            "La contribución de una fuente es su pérdida media en los escenarios cuya salida está cerca del "
            "requerimiento. Las contribuciones suman el requerimiento.",
        ),
        stored=stored,
    )


def add_changes(book: Book, calls: Calls) -> None:
    sheet = book.sheet(
        Text("Changes", "Variaciones"), Text("Log changes", "Variaciones logarítmicas"), listing=True
    )
    settings = map(book.setting, ("horizon", "leave_out", "merge"))
    call = book.call("IEL_CHANGES", book.data("balances"), *settings, _CHANGES_ROOM if book.live else 0)
    latest = Text(
        f"At most the latest {_CHANGES_ROOM:,} are listed.",
        f"Se muestran como máximo las últimas {_CHANGES_ROOM}.",
    )
    sheet.matrix(
        None,
        call,
        _CHANGES_ROOM + 1,
        ROOM + 1,
        first_format=_DATE_OR_CHANGE,
        headings={"date": Text("Date", "Fecha")},
        help=latest if book.live else None,
        optional=True,
    )
