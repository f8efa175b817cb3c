"""The retail-credit report: tables 1 to 16 and figures 1 to 4 of Díaz Hernández and Ramírez Sánchez."""

from engine.text import Text
from xladdin.functions.credit.arguments import sample_rows
from xladdin.reports.book import Book
from xladdin.reports.method import DataInput, Method
from xladdin.reports.methods.credit import comparison, copulas, headline, past, summary
from xladdin.reports.methods.credit.calls import Calls
from xladdin.reports.methods.credit.settings import SETTINGS
from xladdin.reports.stress_page import BUFFER, STRESS, add_stress

_HEADINGS = {
    english: Text(english, spanish)
    for english, spanish in (
        ("date", "fecha"),
        ("product", "producto"),
        ("bucket", "cubeta"),
        ("exposure", "exposición"),
        ("default_rate", "tasa de incumplimiento"),
        ("asset_class", "clase de activo"),
        ("accounts", "cuentas"),
        ("mortgage", "hipotecario"),
        ("revolving", "revolvente"),
        ("other", "otros"),
    )
}


def layout(book: Book) -> None:
    calls = Calls(book)
    headline.list_assumptions(calls)
    pages = headline.pages_of(calls)
    summary.add_summary(calls, pages)
    headline.add_sheets(calls, pages)
    add_stress(pages, buffer=book.setting(BUFFER.name))
    past.add_book(calls)
    past.add_past_losses(calls)
    copulas.add_simple_copulas(calls)
    copulas.add_product_copulas(calls)
    copulas.add_grouped_copula(calls)
    copulas.add_tests(calls)
    copulas.add_final_model(calls)
    comparison.add_comparison(calls)
    past.add_parameters(calls)
    comparison.add_bucket_listings(calls)
    copulas.add_errors(calls)


METHOD = Method(
    "credit",
    Text("Retail-credit economic capital", "Capital económico de crédito minorista"),
    "Díaz Hernández, Ramírez Sánchez",
    (
        DataInput(
            "history",
            Text("Bucket history", "Historia por cubeta"),
            Text(
                "A row per date and bucket: date, product, bucket, exposure, default_rate, and optionally "
                "ccf, lgd, asset_class and accounts. `riskbook segment` makes it from a loan file.",
                "Una fila por fecha y cubeta: fecha, producto, cubeta, exposición, tasa de incumplimiento y, "
                "opcionalmente, ccf, lgd, clase de activo y cuentas. `riskbook segment` la genera.",
            ),
            sample_rows,
            headings=_HEADINGS,
        ),
        STRESS,
    ),
    (*SETTINGS, BUFFER),
    layout,
)
