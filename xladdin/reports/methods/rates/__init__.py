"""The interest-rate report: the headline, a horizon VaR, and the figures of González and Pérez."""

from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import CURRENCIES_HELP
from xladdin.reading.currencies import SPANISH
from xladdin.registry.headlines import MAIN
from xladdin.reports.book import Book
from xladdin.reports.expressions import native, or_blank
from xladdin.reports.holidays import HOLIDAYS
from xladdin.reports.method import DataInput, Method
from xladdin.reports.methods.rates import (
    book_pages,
    curve_pages,
    headline,
    risk_pages,
    simulation_pages,
    summary,
)
from xladdin.reports.methods.rates.assumptions import assumptions
from xladdin.reports.methods.rates.inputs import BOOK_SETTINGS, CURVES, POSITIONS, SETTINGS, Inputs
from xladdin.reports.stress_page import BUFFER, STRESS, add_stress

_SPANISH_SAMPLE = {
    "date": "fecha",
    "name": "nombre",
    "side": "lado",
    "amount": "saldo",
    "maturity": "vencimiento",
    "rate_type": "tipo de tasa",
    "rate": "tasa",
    "spread": "margen",
    "frequency": "frecuencia",
    "amortisation": "amortización",
    "Loan": "Préstamo",
    "Deposits": "Depósitos",
    "asset": "activo",
    "liability": "pasivo",
    "fixed": "fija",
    "floating": "variable",
    "monthly": "mensual",
    "annuity": "francés",
    "linear": "lineal",
    "currency": "moneda",
    **SPANISH,
}
_HEADINGS = {word: Text(word, spanish) for word, spanish in _SPANISH_SAMPLE.items()}


def layout(book: Book) -> None:
    inputs = Inputs.of(book)
    if not book.live:
        book.assumptions += assumptions(inputs)
    first = book.sheet(Text("Summary", "Resumen"), Text("What if rates move?", "¿Y si se mueven las tasas?"))
    lead = headline.pages(inputs)
    lead.lead(first)
    lead.add_sheet().page.one_page = True
    horizon = risk_pages.horizon_page(inputs)
    exposure = book_pages.exposure_pages(inputs)
    fits = curve_pages.curve_page(inputs)
    if book.headlines_wanted is None:
        curve_pages.search_page(inputs)
        curve_pages.history_page(inputs, fits.sigma)
        median_tau = simulation_pages.coefficients_page(inputs)
        simulation_pages.curves_page(inputs, median_tau)
        levels = risk_pages.level_page(inputs, median_tau)
        risk_pages.tails_page(inputs)
        book_pages.positions_page(inputs)
        curve_pages.daily_fits_page(inputs)
    else:  # last month's key figures need none of the other pages
        levels = risk_pages.level_page(inputs, simulation_pages.median_tau_alone(inputs))
    summary.write(
        first, inputs, summary.Results(horizon, exposure, fits, levels, lead.call(name=MAIN, check="no"))
    )
    buffer = native(
        'IF({0}="",{1},{0})',
        lambda own, capital: capital if own in (None, "") else own,
        inputs[BUFFER.name],
        or_blank(inputs["tier1"]),
    )
    add_stress(lead, buffer=buffer)


METHOD = Method(
    "rates",
    Text("Interest-rate risk", "Riesgo de tasa de interés"),
    "González, Pérez (2015)",
    (
        DataInput(
            "history",
            CURVES,
            Text(
                "Rates with dates down and maturities across, headed 30D, 3M, 10Y and so on. A column "
                "currency gives a curve for each.",
                "Tasas con las fechas hacia abajo y los plazos arriba, titulados 30D, 3M, 10A, etc. Con una "
                "columna moneda, hay una curva de cada una.",
            ),
            samples.history,
            headings=_HEADINGS,
        ),
        DataInput(
            "positions",
            POSITIONS,
            Text(
                "The book: name, side, amount, maturity, rate_type, rate or effective_rate, spread, "
                "frequency, amortisation, next_reset, with rates as fractions; or dated cash flows. "
                "Default: the paper's sample book.",
                "La cartera: nombre, lado, saldo, vencimiento, tipo de tasa, tasa o TEA, margen, "
                "frecuencia, amortización y próximo reajuste, con tasas en fracciones; o flujos con fecha. "
                "Por defecto, la del artículo.",
            ),
            samples.book,
            sample_if_absent=True,
            headings=_HEADINGS,
            schedule=True,
        ),
        STRESS,
        HOLIDAYS,
        DataInput(
            "currencies",
            Text("Currencies", "Monedas"),
            CURRENCIES_HELP,
            samples.currencies,
            headings=_HEADINGS,
            schedule=True,
            since=2,
            starts_empty=True,
        ),
    ),
    (*SETTINGS, BUFFER, *BOOK_SETTINGS),
    layout,
)
