"""The first page: the capital, its uncertainty, and the capital by other models."""

import math

from engine.credit.predictive import FIGURES
from engine.text import Text
from xladdin.registry.headlines import MAIN
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr, choose, is_number, joined, native
from xladdin.reports.headline_pages import HeadlinePages
from xladdin.reports.methods.credit import labels
from xladdin.reports.methods.credit.calls import LABELS, Calls
from xladdin.reports.methods.credit.labels import EXPECTED_LOSS, EXPOSURE, PRODUCT, error, percent
from xladdin.reports.placing import Placement
from xladdin.reports.sheet import Sheet

_MEANING = Text(
    "These are the paper's margins with the copula of the settings, and make no allowance for a short "
    "history. The bootstrap shows how they move when the dates are resampled; it is not a confidence "
    "interval, and its range often lies below the true VaR.",
    "Son las marginales del artículo con la cópula de los parámetros, y no consideran que la historia es "
    "corta. El bootstrap indica cuánto se mueven al remuestrear las fechas; no es un intervalo de confianza, "
    "y su rango suele quedar por debajo del verdadero VaR.",
)
_CHOSEN = Text("The chosen copula, for comparison", "La cópula elegida, para comparar")
_OF_CHOSEN = Text(", chosen copula", ", cópula elegida")
_UNEXPECTED = Text("Unexpected loss", "Pérdida inesperada")
_SHORTFALL = Text("Expected shortfall (ES)", "Déficit esperado (ES)")
_SHARE = Text("% of exposure", "% de la exposición")
_AMOUNT = Column("amount", Text("Amount", "Monto"), styles.AMOUNT)
_MEASURES = {
    "expected_loss": EXPECTED_LOSS,
    "var": Text("VaR", "VaR"),
    "unexpected_loss": _UNEXPECTED,
    "es": _SHORTFALL,
}


def add_summary(full: Calls, pages: HeadlinePages) -> None:
    """Add the summary. It holds formulas, except for the ranges and the backtest of the full simulation."""
    book, calls = full.book, full.for_summary()
    sheet = book.sheet(Text("Summary", "Resumen"), Text("Credit capital", "Capital por riesgo de crédito"))
    sheet.page.one_page = True
    lead = pages.lead(sheet)
    _add_finding(calls, sheet, lead)
    capital = calls.chosen("CREDIT_CAPITAL")
    parts = [f"{name}{part}" for name in _MEASURES for part in ("", "_se", "_amount")]
    figures = book.workings.series(capital, ["product", *parts], LABELS, repeat=False)
    for name in ("var", "es", "expected_loss"):
        book.headline(name, _MEASURES[name] + _OF_CHOSEN, _total(figures, name))
    amount = Text("VaR, amount", "VaR, monto") + _OF_CHOSEN
    book.headline("var_amount", amount, _total(figures, "var_amount"), styles.AMOUNT)
    sheet.line(_CHOSEN, styles.HEADING)
    sheet.line(_MEANING)
    if book.live:
        sheet.line(Placement(book, capital).message(figures.area.part(0, 0)), styles.ALERT)
    _add_basis(calls, sheet)
    _describe(book, lead, figures, _add_figures(full, sheet, figures))
    sheet.notes(capital, without=pages.call(name=MAIN, check="no"))
    _add_other_models(calls, sheet)
    calls.notes(sheet, calls.benchmarks)
    _add_products(calls, sheet)


def _total(block: Block, name: str) -> Expr:
    """Return the whole book's figure, or a blank if its table failed."""
    value = block.lookup(name, "product", "total")
    return choose(is_number(value), value)


def _add_finding(calls: Calls, sheet: Sheet, headline: Block) -> None:
    def rounded(number: Expr) -> Expr:
        return native("INT({0}+0.5)", lambda value: math.floor(value + 0.5), number)

    words = calls.book.words
    var, mean = (headline.cell("value", FIGURES.index(name)) for name in ("var", "expected_loss"))
    finding = joined(
        words(Text("Of every 10,000 lent, the book loses ", "De cada 10 000 prestados, la cartera pierde ")),
        rounded(mean * 10_000),
        words(Text(" on average, and more than ", " en promedio, y más de ")),
        rounded(var * 10_000),
        words(Text(" in one period out of ", " en un período de cada ")),
        rounded(native("1/(1-{0})", lambda p: 1 / (1 - p), calls.book.setting("p"))),
        ".",
    )
    sheet.line(choose(is_number(var), finding), styles.HEADING)
    sheet.row += 1


def _add_figures(calls: Calls, sheet: Sheet, figures: Block) -> Block:
    """Show the whole book's figures, and return the bootstrap's ranges by product."""
    book = calls.book
    ranged = [f"{name}_{end}" for name in ("expected_loss", "var", "es") for end in ("lower", "upper")]
    ranges = book.workings.series(
        calls.bootstrap, ["product", *ranged], LABELS, repeat=False, stored="ranges", optional=True
    )

    def end(key: str) -> Expr:
        """Return one end of a range. It is hidden if it comes from a run that is out of date."""
        return choose(book.run_status[1], _total(ranges, key)) if book.run_status else _total(ranges, key)

    columns = [
        Column("measure", Text("Whole book", "Cartera total"), styles.TEXT),
        percent("share", _SHARE),
        _AMOUNT,
        error("se"),
        percent("lower", Text("Bootstrap, from", "Bootstrap, desde")),
        percent("upper", Text("Bootstrap, to", "Bootstrap, hasta")),
    ]
    rows = [
        [
            label,
            *(_total(figures, name + part) for part in ("", "_amount", "_se")),
            *(end(key) if key in ranged else None for key in (f"{name}_lower", f"{name}_upper")),
        ]
        for name, label in _MEASURES.items()
    ]
    sheet.grid(None, columns, rows)
    return ranges


def _describe(book: Book, headline: Block, figures: Block, ranges: Block) -> None:
    p, days = book.setting("p"), headline.cell("horizon_days")
    ends = {
        name: (_total(ranges, f"{name}_lower"), _total(ranges, f"{name}_upper"))
        for name in ("var", "es", "expected_loss")
    }
    for name, own in ends.items():
        book.describe(name, None if name == "expected_loss" else p, days, own)
    exposure = _total(figures, "var_amount") / _total(figures, "var")
    book.describe("var_amount", p, days, (ends["var"][0] * exposure, ends["var"][1] * exposure))


def _add_basis(calls: Calls, sheet: Sheet) -> None:
    book = calls.book
    facts = book.workings.series(calls("CREDIT_BOOK"), ["product", "exposure", "dates", "last_date"], LABELS)
    dated = book.live or not isinstance(facts.cell("last_date").value, int)
    sheet.grid(
        None,
        [
            Column("what", Text("Basis", "Base"), styles.TEXT),
            Column("p", Text("Confidence", "Confianza"), "0.0##%"),
            Column("exposure", EXPOSURE, styles.AMOUNT),
            Column("dates", Text("Dates", "Fechas"), styles.COUNT),
            Column("last", Text("Latest date", "Última fecha"), styles.DATE if dated else styles.COUNT),
            Column("scenarios", Text("Scenarios", "Escenarios"), styles.COUNT),
            Column("lgd", "LGD", styles.TEXT),
        ],
        [
            [
                _named(
                    calls, "copula", {k: Text("Copula: ", "Cópula: ") + v for k, v in labels.COPULAS.items()}
                ),
                book.setting("p"),
                *(_total(facts, name) for name in ("exposure", "dates", "last_date")),
                calls.scenarios,
                _named(
                    calls,
                    "lgd_model",
                    {"constant": Text("Constant", "Constante"), "t": Text("Varies", "Variable")},
                ),
            ]
        ],
    )


def _named(calls: Calls, setting: str, names: dict[str, Text]) -> Expr:
    value = shown = calls.book.setting(setting)
    for key, name in names.items():
        same = native("({0}={1})", lambda given, wanted: str(given).lower() == wanted, value, key)
        shown = choose(same, calls.book.words(name), shown)
    return shown


def _add_other_models(calls: Calls, sheet: Sheet) -> None:
    book = calls.book
    names = ["product", "historical_var", "one_factor", "irb_var", "irb_k", "exposure"]
    others = book.workings.series(calls.benchmarks, names, LABELS)
    stressed = book.workings.series(
        calls.stressed("CREDIT_CAPITAL", book.setting("p")),
        ["product", "var", "var_amount", "var_se"],
        LABELS,
        repeat=False,
    )
    rows: list[list[Text | Expr | None]] = [
        [
            Text("Grouped t, stressed, LGD varies", "t agrupada con estrés y LGD variable"),
            *(_total(stressed, name) for name in ("var", "var_amount", "var_se")),
        ]
    ]
    for name, label in (
        ("historical_var", Text("Historical losses", "Pérdidas históricas")),
        ("one_factor", Text("One-factor model", "Modelo de un factor")),
        ("irb_var", Text("IRB at 99.9%, with expected loss", "IRB al 99,9%, con pérdida esperada")),
        ("irb_k", Text("IRB at 99.9%, Basel's K alone", "IRB al 99,9%, solo K de Basilea")),
    ):
        share = _total(others, name)
        rows.append([label, share, choose(is_number(share), share * _total(others, "exposure")), None])
    columns = [
        Column("model", Text("Capital by other models", "Capital con otros modelos"), styles.TEXT),
        percent("share", _SHARE),
        _AMOUNT,
        error("se"),
    ]
    sheet.grid(None, columns, rows)


def _add_products(calls: Calls, sheet: Sheet) -> None:
    products = sheet.table(
        Text("By product", "Por producto") + _OF_CHOSEN,
        calls.chosen("CREDIT_CAPITAL"),
        [
            PRODUCT,
            Column("exposure", EXPOSURE, styles.AMOUNT),
            percent("expected_loss", EXPECTED_LOSS),
            error("expected_loss_se"),
            percent("var", "VaR"),
            error("var_se"),
            percent("es", "ES"),
            error("es_se"),
            percent("unexpected_loss", _UNEXPECTED),
            error("unexpected_loss_se"),
            Column("var_amount", Text("VaR, amount", "VaR, monto"), styles.AMOUNT),
        ],
        LABELS,
        help=Text(
            "Percentages are of each product's own exposure.",
            "Los porcentajes son de la exposición de cada producto.",
        ),
    )
    bars = [
        Series(label, products["product"], products[name], "bars", colour)
        for name, label, colour in (
            ("expected_loss", EXPECTED_LOSS, styles.PALE),
            ("var", "VaR", styles.NAVY),
            ("es", _SHORTFALL, styles.PALETTE[1]),
        )
    ]
    title = Text("Losses by product", "Pérdidas por producto") + _OF_CHOSEN
    sheet.charts(Chart(title, bars, Axis(Text("Product", "Producto")), Axis(_SHARE, "0%")), rows=14)
