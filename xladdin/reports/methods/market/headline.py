"""The headline's part of the market report, and the portfolio's contributions."""

from engine.text import Text
from xladdin.reading.grid import Grid
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.expressions import Expr, native
from xladdin.reports.headline_pages import HeadlinePages
from xladdin.reports.styles import AMOUNT, PERCENT, TEXT

LIVE_SERIES = 250
_FIGURES = {"var": Text("VaR", "VaR"), "es": Text("ES", "ES")}
_SETTINGS = ("p", "data", "amounts", "series", "window", "refit", "tail_count", "unbiased", "seed")
_WHY = Text(
    "The VaR is the loss that is exceeded only rarely, one time in a hundred at 99%, and the ES is the mean "
    "loss beyond it. The headline starts from today's volatility, whereas the thesis weighs calm and "
    "volatile years alike.",
    "El VaR es la pérdida que rara vez se supera, una vez de cada cien al 99%, y el ES es la pérdida media "
    "más allá de él. La cifra principal parte de la volatilidad de hoy, mientras que la tesis da igual peso "
    "a los años tranquilos y a los agitados.",
)
_CONTRIBUTIONS = (
    Column("series", Text("Series", "Serie"), TEXT, width=170),
    Column("amount", Text("Amount given", "Monto indicado"), AMOUNT),
    Column("fx", Text("Exchange rate", "Tipo de cambio"), TEXT),
    Column("exposure", Text("In the reporting currency", "En la moneda del informe"), AMOUNT),
    Column("var", Text("Contribution to VaR", "Contribución al VaR"), AMOUNT),
    Column("es", Text("Contribution to ES", "Contribución al ES"), AMOUNT),
    Column("share", Text("Share of the risk", "Parte del riesgo"), PERCENT),
    Column("var_alone", Text("VaR on its own", "VaR por separado"), AMOUNT),
)


def pages_of(book: Book) -> HeadlinePages:
    settings = {name: book.setting(name) for name in _SETTINGS}
    return HeadlinePages(
        book,
        "MARKET_HEADLINE",
        [book.data("prices"), book.data("positions")],
        settings | {"horizon": book.setting("headline_horizon")},
        tuple(_FIGURES),
        _WHY,
        names=LIVE_SERIES + 1,
        name_label=Text("Series", "Serie"),
    )


def has_positions(book: Book) -> Expr:
    """Return whether the positions hold more than the header that a template starts with."""

    def filled(grid: Grid) -> bool:
        rows = grid.trimmed().rows
        return len(rows) > 1 or any(isinstance(cell, float | int) for row in rows for cell in row)

    return native("OR(ROWS({0})>1,COUNT({0})>0)", filled, book.data("positions"))


def register_amounts(pages: HeadlinePages, lead: Block) -> None:
    """Offer the portfolio's figures in money for limits. Wrong positions or settings stop a report."""
    book = pages.book
    if not has_positions(book).value:
        return
    if not book.live and (failure := pages.call(check="no").failure):
        raise failure
    for row, (figure, name) in enumerate(_FIGURES.items()):
        label = name + Text(" of the portfolio, in money", " de la cartera, en dinero")
        book.headline(f"headline_{figure}_amount", label, lead.cell("amount", row), AMOUNT, own=True)
        share = next(each.evidence for each in book.headlines if each.key == f"headline_{figure}")
        if share:
            gross = lead.cell("amount", row) / lead.cell("value", row)
            ends = gross * share.low, gross * share.high
            book.describe(f"headline_{figure}_amount", share.p, share.horizon_days, ends, share.verdict)


def note_assumptions(book: Book, lead: Block) -> None:
    """Tell the committee paper when the headline is that of a position which the user did not give."""
    name = lead.cell("name")
    if not (book.live or has_positions(book).value or name.failure) and name.value:
        assumed = Text(
            f"No positions were given, so a long position in {name.value} is assumed.",
            f"No se indicaron posiciones, así que se supone una posición larga en {name.value}.",
        )
        book.assumptions.append(assumed)


def add_portfolio(pages: HeadlinePages) -> None:
    book, filled = pages.book, has_positions(pages.book)
    if not (book.live or filled.value):
        return
    sheet = book.sheet(Text("Portfolio", "Cartera"))
    help = Text(
        "The contributions add up to the portfolio's VaR and ES. A negative one is a hedge. The VaRs on "
        "their own do not add up, since the positions do not all lose together.",
        "Las contribuciones suman el VaR y el ES de la cartera. Una negativa es una cobertura. Los VaR por "
        "separado no se suman, porque las posiciones no pierden todas a la vez.",
    )
    if book.live:
        help += Text(
            " To fill this table, list the positions on their sheet: the header of a series, its market "
            "value (negative if short) and, for a foreign amount, the header of its exchange rate.",
            " Para llenar esta tabla, anote las posiciones en su hoja: el encabezado de una serie, su valor "
            "de mercado (negativo si es corta) y, si está en divisas, el encabezado de su tipo de cambio.",
        )
    title = Text("What each position adds to the risk", "Lo que cada posición aporta al riesgo")
    call = pages.call(table="contributions")
    table = sheet.table(title, call, _CONTRIBUTIONS, LIVE_SERIES, help=help, optional=True, when=filled)
    if book.live:
        sheet.page.last_printed_row = table.area.row + 24
