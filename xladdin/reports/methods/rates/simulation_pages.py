"""The coefficients' distributions (figures 8 to 11, annex 2), and the simulated curves (12 to 14)."""

from dataclasses import replace

from engine.rates.nelson_siegel import COEFFICIENTS
from engine.text import Text
from xladdin.functions.rates.rate_laws import MATURITIES
from xladdin.functions.rates.simulation import BINS
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr, joined
from xladdin.reports.methods.rates import parts
from xladdin.reports.methods.rates.inputs import Inputs
from xladdin.reports.methods.rates.parts import (
    FAMILY,
    MATURITY,
    MATURITY_ROOM,
    P_VALUE,
    SIMULATION_ERROR,
    SPOT,
    YEARS,
    figure,
)
from xladdin.reports.styles import COUNT, DECIMAL, FINE_PERCENT, PERCENT, SHORT_DECIMAL, TEXT

_COEFFICIENT = Column("coefficient", Text("Coefficient", "Coeficiente"), TEXT)
_SIMULATED, _HISTORICAL = Text("Simulated", "Simulada"), Text("Historical", "Histórica")
_TESTS = {
    "ks": Text("K-S", "K-S"),
    "ad": Text("A-D", "A-D"),
    "chi_square": Text("Chi-square", "Chi cuadrado"),
}


def coefficients_page(inputs: Inputs) -> Expr:
    """Add the page of the coefficients, and return the median of tau."""
    book = inputs.book
    sheet = book.sheet(
        Text("Coefficients", "Coeficientes"),
        Text("The Nelson-Siegel coefficients", "Los coeficientes de Nelson-Siegel"),
    )
    settings = inputs["window"], inputs["tau"], inputs["laws"]
    call = inputs.on_curves("NS_HISTOGRAMS", *settings)
    bins = book.workings.series(call, parts.histogram_columns(DECIMAL), 4 * BINS, repeat=False, optional=True)
    days = Text("Days", "Días")
    histograms = [
        parts.histogram(bins, at, figure(str(8 + at), name, name), days, Axis(name, DECIMAL))
        for at, name in enumerate(COEFFICIENTS)
    ]
    sheet.chart_pairs(histograms, rows=16, spare=True)
    laws = inputs.on_curves("NS_LAWS", *settings)
    columns = [_COEFFICIENT, FAMILY, *parts.law_parameters(), Column("days", Text("Days", "Días"), COUNT)]
    sheet.table(
        Text("Their distributions (annex 2)", "Sus distribuciones (anexo 2)"), laws, columns, 4, optional=True
    )
    columns = [_COEFFICIENT]
    for test, label in _TESTS.items():
        columns += [
            Column(test, label),
            Column(f"{test}_p", Text("p-value", "Valor p"), P_VALUE),
            Column(f"{test}_rank", Text("Rank", "Rango"), COUNT),
        ]
    help = Text(
        "The tests are Kolmogorov-Smirnov, Anderson-Darling and chi-square, and the rank is among the "
        "distributions tried. As in the paper, the p-values take the parameters as known and the days as "
        "independent, so read them only as a guide.",
        "Las pruebas son Kolmogorov-Smirnov, Anderson-Darling y chi cuadrado, y el rango es entre las "
        "distribuciones probadas. Como en el artículo, los valores p suponen parámetros conocidos y días "
        "independientes: son solo orientativos.",
    )
    sheet.table(Text("Goodness of fit", "Bondad de ajuste"), laws, columns, 4, help=help, optional=True)
    sheet.notes(laws)
    columns = [
        _COEFFICIENT,
        Column("median", Text("Median", "Mediana")),
        Column("mu", Text("Mean, mu", "Media, mu")),
    ]
    columns += [Column(f"a_{name}", f"A, {name}") for name in COEFFICIENTS]
    title = Text("Curves are simulated as mu + A theta", "Las curvas se simulan como mu + A theta")
    help = Text(
        "A is the Cholesky factor of the covariance. theta holds independent standardised draws from the "
        "distributions above.",
        "A es el factor de Cholesky de la covarianza. theta son extracciones independientes y "
        "estandarizadas.",
    )
    moments = sheet.table(
        title, inputs.on_curves("NS_MOMENTS", *settings[:2]), columns, 4, help=help, optional=True
    )
    return moments.cell("median")


def median_tau_alone(inputs: Inputs) -> Expr:
    """Return the median of tau without the page of the coefficients."""
    moments = inputs.on_curves("NS_MOMENTS", inputs["window"], inputs["tau"])
    return inputs.book.workings.series(moments, ["median"], 4, optional=True).cell("median")


def curves_page(inputs: Inputs, median_tau: Expr) -> None:
    book = inputs.book
    sheet = book.sheet(Text("Simulation", "Simulación"), Text("The simulated curves", "Las curvas simuladas"))
    call, fixed_call = (inputs.on_curves("NS_BANDS", *inputs.simulation(tau)) for tau in (None, median_tau))
    names = ["years", "mean", "lower", "upper", "deviation", "historical_deviation"]
    bands = book.workings.series(call, names, MATURITY_ROOM, stored="band_points", optional=True)
    fixed = book.workings.series(
        fixed_call, ["years", "deviation"], MATURITY_ROOM, stored="fixed_tau_points", optional=True
    )
    years = bands["years"]
    curves = [
        Series(Text("Mean", "Media"), years, bands["mean"]),
        Series("5%", years, bands["lower"], "dashed"),
        Series("95%", years, bands["upper"], "dashed"),
    ]
    spreads = [
        Series(_SIMULATED, years, bands["deviation"]),
        Series(
            Text("With tau at its median", "Con tau en su mediana"),
            fixed["years"],
            fixed["deviation"],
            "dashed",
        ),
        Series(_HISTORICAL, years, bands["historical_deviation"], "markers", styles.INK),
    ]
    deviation = Text("Standard deviation", "Desviación estándar")
    if book.live or not call.failure:
        sheet.charts(
            Chart(
                figure("12", "The mean curve and its bands", "La curva media y sus bandas"),
                curves,
                YEARS,
                SPOT,
            ),
            Chart(
                Text(
                    "Simulated and historical standard deviation", "Desviación estándar simulada e histórica"
                ),
                spreads,
                YEARS,
                Axis(deviation, PERCENT, low=0),
            ),
            rows=15,
            spare=True,
        )
        sheet.notes(call, stored="bands_notes")
    columns = [Column("maturity", MATURITY, TEXT)]
    for name, label in {
        "mean": Text("Mean", "Media"),
        "lower": "5%",
        "upper": "95%",
        "deviation": deviation,
    }.items():
        columns += [Column(name, label, FINE_PERCENT), Column(f"{name}_se", SIMULATION_ERROR, FINE_PERCENT)]  # type: ignore[arg-type]
    columns += [
        Column(
            "historical_deviation",
            Text("Historical standard deviation", "Desviación estándar histórica"),
            FINE_PERCENT,
        ),
        Column("ratio", Text("Simulated / historical", "Simulada / histórica"), SHORT_DECIMAL),
    ]
    title = Text("The simulated rate at each maturity", "La tasa simulada a cada plazo")
    table = sheet.table(title, call, columns, MATURITY_ROOM, stored="bands", optional=True)
    parts.print_with_charts(sheet, table)
    _rate_laws_page(inputs)


def _rate_laws_page(inputs: Inputs) -> None:
    book = inputs.book
    title = figure(
        "13-14", "The distribution of the rate at each maturity", "La distribución de la tasa a cada plazo"
    )
    sheet = book.sheet(Text("Distributions", "Distribuciones"), title)
    columns = [
        replace(FAMILY, width=0),
        Column("maturity", MATURITY, TEXT),
        *parts.law_parameters(),
        Column("skewness", Text("Skewness", "Asimetría"), SHORT_DECIMAL),
        Column("skewness_se", SIMULATION_ERROR, SHORT_DECIMAL),
        Column("excess_kurtosis", Text("Excess kurtosis", "Exceso de curtosis"), SHORT_DECIMAL),
        Column("excess_kurtosis_se", SIMULATION_ERROR, SHORT_DECIMAL),
        *parts.KS,
    ]
    laws = inputs.on_curves("NS_RATE_LAWS", *inputs.simulation())
    sheet.table(None, laws, columns, MATURITIES, stored="rate_laws", optional=True)
    sheet.notes(laws, stored="rate_laws_notes", lines=2)
    call = inputs.on_curves("NS_RATE_HISTOGRAMS", *inputs.simulation())
    bins = book.workings.series(
        call,
        parts.histogram_columns(PERCENT),
        MATURITIES * BINS,
        repeat=False,
        stored="rate_bins",
        optional=True,
    )
    shown = range(bins.area.height // BINS)
    names = [bins.cell("series", at * BINS) for at in shown]
    # With fewer maturities than room, one blank x would make Excel number the points of every line.
    points = book.workings.series(
        call, ["value", "density"], MATURITIES * BINS, stored="rate_densities", optional=True
    )
    lines = [
        Series(
            names[at], parts.stretch(points, "value", at, BINS), parts.stretch(points, "density", at, BINS)
        )
        for at in shown
    ]
    overlay = Chart(
        figure("13", "All maturities", "Todos los plazos"),
        lines,
        SPOT,
        Axis(Text("Density", "Densidad"), "0"),
    )
    titles = [book.workings.value(joined(book.words(MATURITY), " ", name)) for name in names]
    if shown:
        sheet.charts(overlay, rows=19, spare=True)
        axis = Axis(SPOT.title, PERCENT)
        histograms = [parts.histogram(bins, at, titles[at], _SIMULATED, axis) for at in shown]
        sheet.chart_pairs(histograms, rows=18, across=4, spare=True)
