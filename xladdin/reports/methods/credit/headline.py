"""The credit headline's pages: every product's figures, and the contributions to its ES."""

from engine.credit.history import absent_note
from engine.credit.predictive import FIGURES
from engine.text import Text
from xladdin.reading.credit_history import NO_EXPOSURE
from xladdin.reports.headline_pages import HeadlinePages
from xladdin.reports.methods.credit.calls import BUCKETS, LABELS, PRODUCTS, Calls
from xladdin.reports.methods.credit.labels import BUCKET, PRODUCT, contribution_columns

_NAME = Text("Product", "Producto")
_WHY = Text(
    "Economic capital is the VaR, which includes the expected loss; ES is the mean loss beyond it. They "
    "differ from the paper's (table 16's model) because the margins are wider when the history has "
    "fewer independent periods, whereas the paper always doubles the bandwidth.",
    "El capital económico es el VaR, que incluye la pérdida esperada; el ES es la pérdida media más allá de "
    "él. Difieren del artículo (el modelo de la tabla 16) porque las marginales se ensanchan más cuantos "
    "menos períodos independientes tiene la historia; el artículo siempre duplica un ancho de banda.",
)
_ASSUMED = {
    absent_note("lgd"): Text(
        "An LGD of 100% is assumed, because the data has none.",
        "Se supone una LGD del 100%, porque los datos no la incluyen.",
    ),
    absent_note("ccf"): Text(
        "A credit conversion factor of 1 is assumed, because the data has none.",
        "Se supone un factor de conversión de 1, porque los datos no lo incluyen.",
    ),
    NO_EXPOSURE: Text(
        "Every account is assumed to have the same exposure, because the data has none.",
        "Se supone la misma exposición en todas las cuentas, porque los datos no la incluyen.",
    ),
}


def list_assumptions(calls: Calls) -> None:
    """Tell the committee paper which inputs of the headline the data did not give."""
    call = calls("CREDIT_BOOK")
    if not calls.book.live and not call.failure and call.outcome:
        calls.book.assumptions += [words for note, words in _ASSUMED.items() if note in call.outcome.notes]


def pages_of(calls: Calls) -> HeadlinePages:
    book = calls.book
    settings = {
        "p": book.setting("p"),
        "horizon": book.setting("headline_horizon"),
        "scenarios": calls.capped_scenarios,
        "seed": book.setting("seed"),
    }
    return HeadlinePages(
        book, "CREDIT_HEADLINE", [book.data("history")], settings, FIGURES, _WHY, LABELS, _NAME
    )


def add_sheets(calls: Calls, pages: HeadlinePages) -> None:
    pages.add_sheet().table(
        Text(
            "Contributions to the headline's ES, by product", "Contribuciones al ES principal, por producto"
        ),
        pages.call(table="product_contributions"),
        [PRODUCT, *contribution_columns()],
        PRODUCTS,
        stored="headline_products",
        optional=True,
    )
    calls.bucket_sheet(Text("Headline by bucket", "Principal por cubeta")).table(
        Text("Contributions to the headline's ES, by bucket", "Contribuciones al ES principal, por cubeta"),
        pages.call(table="contributions"),
        [PRODUCT, BUCKET, *contribution_columns()],
        BUCKETS,
        help=Text(
            "Each bucket's mean loss in the book's worst scenarios. Together they make its ES.",
            "Pérdida media de cada cubeta en los peores escenarios de la cartera. Juntas suman su ES.",
        ),
        stored="headline_buckets",
        optional=True,
    )
