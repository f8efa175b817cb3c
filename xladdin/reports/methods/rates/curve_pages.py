"""The last curve and its fits (figures 1 to 4, annex 1), and the fits of the whole window (5 to 7)."""

from dataclasses import dataclass

import numpy as np

from engine.rates.nelson_siegel import COEFFICIENTS
from engine.text import Text, figure_text
from xladdin.functions.rates.vasicek import FAMILY_CURVES, FAMILY_POINTS
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr, choose, is_number
from xladdin.reports.methods.rates.inputs import Inputs
from xladdin.reports.methods.rates.parts import (
    MATURITY,
    MATURITY_ROOM,
    SPOT,
    YEARS,
    figure,
    print_with_charts,
    stretch,
)
from xladdin.reports.sheet import Entry, Sheet
from xladdin.reports.styles import DECIMAL, FINE_DECIMAL, FINE_PERCENT, PERCENT, TEXT

MODELS = {"nelson_siegel": "Nelson-Siegel", "vasicek": "Vasicek", "svensson": "Svensson"}
OBSERVED = Text("Observed", "Observada")
_ERROR = Text("Squared error", "Error cuadrático")
_SEARCH_ROWS = 15
_TAUS = (0.5, 1.0, 2.0)


@dataclass(frozen=True)
class Fits:
    """The last curve and its fits, as `points` for charts, and the short rate's volatility `sigma`."""

    points: Block
    sigma: Expr

    def chart(self, title: Text, *models: str) -> Chart:
        years = self.points["years"]
        lines = [
            Series(MODELS[model], years, self.points[model], "dashed" if at else "line")
            for at, model in enumerate(models)
        ]
        return Chart(
            title,
            [*lines, Series(OBSERVED, years, self.points["observed"], "markers", styles.INK)],
            YEARS,
            SPOT,
        )


def curve_page(inputs: Inputs) -> Fits:
    book = inputs.book
    sheet = book.sheet(
        Text("Last curve", "Última curva"),
        Text("The last curve and its models", "La última curva y sus modelos"),
    )
    short_call = inputs.on_curves("VASICEK_HISTORY", inputs["window"])
    short = book.workings.keys(short_call, ["kappa", "mu", "sigma", "short_rate"], optional=True)
    sigma = book.workings.value(choose(is_number(short["sigma"]), short["sigma"], 0))
    compare = inputs.on_curves("CURVE_COMPARE", inputs["tau"], sigma)
    fits = Fits(
        book.workings.series(compare, ["years", "observed", *MODELS], MATURITY_ROOM, optional=True), sigma
    )
    # Svensson needs six maturities, and Excel would draw its blanks as zeros.
    drawn = ["svensson"] if not book.live and is_number(fits.points.cell("svensson")).value else []
    sheet.charts(
        fits.chart(figure("1", "Vasicek", "Vasicek"), "vasicek"),
        fits.chart(figure("4", "Nelson-Siegel", "Nelson-Siegel"), "nelson_siegel", *drawn),
        rows=15,
        spare=True,
    )
    columns = [Column("maturity", MATURITY, TEXT), Column("observed", OBSERVED, FINE_PERCENT)]
    columns += [Column(name, label, FINE_PERCENT) for name, label in MODELS.items()]
    title = Text("Continuous spot rates", "Tasas spot continuas")
    print_with_charts(sheet, sheet.table(title, compare, columns, MATURITY_ROOM, optional=True))
    sheet = book.sheet(
        Text("Fits", "Ajustes"), Text("The last curve's fits", "Los ajustes de la última curva")
    )
    sheet.page.one_page = True
    _parameters(sheet, inputs, short, sigma)
    sheet.notes(short_call, lines=1)
    sheet.charts(*_loadings(book), rows=15)
    return fits


def _parameters(sheet: Sheet, inputs: Inputs, short: Block, sigma: Expr) -> None:
    book, history, conventions = inputs.book, inputs.history, inputs.one_curve
    calls = [
        (book.call("NS_FIT", history, None, inputs["tau"], conventions), COEFFICIENTS),
        (book.call("SVENSSON_FIT", history, None, conventions), (*COEFFICIENTS, "tau2", "beta4")),
        (inputs.on_curves("VASICEK_FIT", None, sigma), short.names),
    ]
    blocks = [book.workings.keys(call, [*names, "rmse"], optional=True) for call, names in calls]
    labels = {
        "tau": ("tau", DECIMAL),
        "tau2": ("tau2", DECIMAL),
        "beta1": (Text("beta1, level", "beta1, nivel"), FINE_DECIMAL),
        "beta2": (Text("beta2, slope", "beta2, pendiente"), FINE_DECIMAL),
        "beta3": (Text("beta3, curvature", "beta3, curvatura"), FINE_DECIMAL),
        "beta4": (Text("beta4, second curvature", "beta4, segunda curvatura"), FINE_DECIMAL),
        "kappa": (Text("kappa, speed of reversion", "kappa, velocidad de reversión"), DECIMAL),
        "mu": (Text("mu, long-run rate", "mu, tasa de largo plazo"), PERCENT),
        "sigma": (Text("sigma, volatility", "sigma, volatilidad"), PERCENT),
        "short_rate": (Text("Short rate", "Tasa corta"), PERCENT),
        "rmse": (Text("Root mean squared error", "Raíz del error cuadrático medio"), FINE_PERCENT),
    }

    def cell(block: Block, name: str) -> Entry:
        return (
            choose(is_number(block[name]), block[name], book.words(styles.NOT_AVAILABLE))
            if name in block.names
            else None
        )

    headers: list[Text | str] = [
        "Nelson-Siegel",
        "Svensson",
        "Vasicek",
        Text("Vasicek, from history", "Vasicek, según la historia"),
    ]
    sheet.grid(
        Text("Parameters", "Parámetros"),
        [
            Column("name", Text("Parameter", "Parámetro"), TEXT),
            *(Column(str(each), each) for each in headers),
        ],
        [[label, *(cell(block, name) for block in [*blocks, short])] for name, (label, _) in labels.items()],  # type: ignore[list-item]
        row_formats=[format for _, format in labels.values()],
        help=Text(
            "Vasicek's curve takes sigma from the short rate's history, and fits the rest to the curve.",
            "La curva de Vasicek toma sigma de la historia de la tasa corta, y ajusta el resto a la curva.",
        ),
    )
    for call, _ in calls:
        sheet.notes(call, lines=1)


def search_page(inputs: Inputs) -> None:
    title = Text("The search for tau (annex 1)", "La búsqueda de tau (anexo 1)")
    sheet = inputs.book.sheet(Text("Tau search", "Búsqueda de tau"), title)
    sheet.page.one_page = True
    columns = [Column("tau", "tau"), *(Column(name, name, FINE_DECIMAL) for name in COEFFICIENTS[1:])]
    columns += [
        Column("sse", _ERROR, styles.SCIENTIFIC),
        Column("result", " ", TEXT, {"best": Text("Best", "Óptimo")}),
    ]
    call = inputs.book.call("NS_SEARCH", inputs.history, None, _SEARCH_ROWS, inputs.one_curve)
    help = Text(
        "The betas that best fit the last curve at each tau, in years unless the settings name another unit.",
        "Las betas que mejor ajustan la última curva con cada tau, en años salvo que los parámetros "
        "indiquen otra unidad.",
    )
    table = sheet.table(None, call, columns, _SEARCH_ROWS, help=help, optional=True)
    error = Series(_ERROR, table["tau"], table["sse"])
    axes = Axis("tau", "General", log=True), Axis(_ERROR, "0.0E+00", low=0)
    chart = Chart(Text("The error at each tau", "El error con cada tau"), [error], *axes)
    sheet.charts(chart, rows=13, spare=True)


def _loadings(book: Book) -> tuple[Chart, Chart]:
    at = book.workings.grid(
        ["maturity"], [[value] for value in (5 * np.linspace(0, 1, 26) ** 2).round(3).tolist()]
    )
    years = at["maturity"]
    weights = [
        book.workings.series(book.call("NS_LOADINGS", years, tau), ["level", "slope", "curvature"])
        for tau in _TAUS
    ]
    names = {
        "level": Text("Level", "Nivel"),
        "slope": Text("Slope", "Pendiente"),
        "curvature": Text("Curvature", "Curvatura"),
    }
    x, y = Axis(YEARS.title, "General", low=0, high=5), Axis(Text("Weight", "Peso"), "0.0", low=0)
    by_tau = [
        Series(
            names[name] + ", tau " + figure_text(tau, "g"),
            years,
            block[name],
            "line" if name == "slope" else "dashed",
            colour,
        )
        for name in ("slope", "curvature")
        for tau, block, colour in zip(_TAUS, weights, styles.PALETTE, strict=False)
    ]
    first = [Series(label, years, weights[0][name]) for name, label in names.items()]
    return (
        Chart(figure("2", "Weight of each beta at tau 0.5", "Peso de cada beta con tau 0,5"), first, x, y),
        Chart(figure("3", "The weights as tau grows", "Los pesos al crecer tau"), by_tau, x, y),
    )


def history_page(inputs: Inputs, sigma: Expr) -> None:
    sheet = inputs.book.sheet(
        Text("Models", "Modelos"), Text("Nelson-Siegel against Vasicek", "Nelson-Siegel frente a Vasicek")
    )
    settings = inputs["window"], inputs["tau"], sigma
    charts = []
    for number, model in (("5", "nelson_siegel"), ("6", "vasicek")):
        call = inputs.on_curves("CURVE_FAMILY", model, *settings)
        block = inputs.book.workings.series(
            call, ["day", "years", "rate"], FAMILY_CURVES * FAMILY_POINTS, optional=True
        )
        series = [
            Series(
                block.cell("day", day * FAMILY_POINTS),
                stretch(block, "years", day, FAMILY_POINTS),
                stretch(block, "rate", day, FAMILY_POINTS),
            )
            for day in range(FAMILY_CURVES)
        ]
        title = figure(number, f"{MODELS[model]} on six days", f"{MODELS[model]} en seis días")
        charts.append(Chart(title, series, YEARS, SPOT))
    sheet.charts(*charts, rows=15, spare=True)
    call = inputs.on_curves("CURVE_RMSE", *settings)
    sheet.notes(call, lines=2)
    columns = [
        Column("maturity", MATURITY, TEXT, {"all": Text("All", "Todos")}),
        Column("days", Text("Days", "Días"), styles.COUNT),
        *(Column(name, MODELS[name], FINE_PERCENT) for name in ("nelson_siegel", "vasicek")),
    ]
    title = figure(
        "7",
        "Root mean squared error of the daily fits",
        "Raíz del error cuadrático medio de los ajustes diarios",
    )
    print_with_charts(sheet, sheet.table(title, call, columns, MATURITY_ROOM + 1, optional=True))


def daily_fits_page(inputs: Inputs) -> None:
    """List each day's fit, in reports only, because a template cannot know how many rows to keep."""
    book = inputs.book
    if book.live:
        return
    sheet = book.sheet(
        Text("Daily fits", "Ajustes diarios"),
        Text("Nelson-Siegel on each day", "Nelson-Siegel de cada día"),
        listing=True,
    )
    columns = [Column("date", Text("Date", "Fecha"), styles.DATE), Column("tau", "tau")]
    columns += [
        *(Column(name, name, FINE_DECIMAL) for name in COEFFICIENTS[1:]),
        Column("rmse", "RMSE", FINE_PERCENT),
    ]
    call = book.call("NS_PANEL", inputs.history, inputs["tau"], inputs.one_curve, inputs["window"])
    sheet.table(None, call, columns, optional=True)
