"""The deposit-run report and template."""

from engine.runs.accounts import annex_a1, annex_formulas
from engine.text import Text
from xladdin.functions.runs.sample import HEADER, sample_panel
from xladdin.reading.bank_accounts import formula_text, holds_accounts
from xladdin.reading.grid import Rows
from xladdin.reports.book import Book
from xladdin.reports.expressions import Area
from xladdin.reports.method import DataInput, Method
from xladdin.reports.methods.runs import bank, summary, tables
from xladdin.reports.methods.runs.calls import Calls
from xladdin.reports.methods.runs.settings import SETTINGS
from xladdin.reports.stress_page import STRESS, add_stress

_FORMULA_PIXELS = 850
# The bank and the figure are wide and the numbers narrow, so that each row of the headline takes one line.
_HEADLINE_PIXELS = {0: 200, 1: 200, **dict.fromkeys(range(2, 11), 76)}
_FORMULA_HEADER = ("since", "item", "formula")
_SPANISH_HEADER = (
    "fecha",
    "banco",
    "activos líquidos",
    "pasivos",
    "depósitos a la vista",
    "depósitos a plazo",
)
_ANNEX_ASSUMED = Text(
    "Accounts are grouped by the paper's formulas (annex A1), which follow Ecuador's chart of accounts.",
    "Las cuentas se agrupan con las fórmulas del artículo (anexo A1), que siguen el catálogo de Ecuador.",
)


def _headings(english: tuple[str, ...], spanish: tuple[str, ...]) -> dict[str, Text]:
    return {en: Text(en, es) for en, es in zip(english, spanish, strict=True)}


def _formulas() -> Rows:
    return [list(_FORMULA_HEADER), *annex_a1()]


def _uses_annex(book: Book, calls: Calls) -> bool:
    """Return whether the panel holds account balances, and the user has kept the paper's formulas."""
    if not holds_accounts(book.data("panel").value.trimmed()):
        return False
    formulas = calls("RAL_FORMULA_TEXT")
    return not formulas.failure and formulas.value == formula_text(annex_formulas())


def layout(book: Book) -> None:
    for page in book.pages:
        if str(Area(page.name, 0, 0)) == book.names.get("origin_formulas"):
            page.widths[2] = _FORMULA_PIXELS
    calls, first = Calls(book), book.sheet(summary.NAME, summary.TITLE)
    if not book.live and _uses_annex(book, calls):
        book.assumptions.append(_ANNEX_ASSUMED)
    system = summary.add_figures(book, calls, first)
    earlier = len(book.pages)
    calls.headline.add_sheet()
    for page in book.pages[earlier:]:
        page.widths |= _HEADLINE_PIXELS
    add_stress(calls.headline)
    # With a single bank each table has one row, so they share a sheet. The bank's own sheet shows its model.
    together = tables.shared_sheet(book) if not book.live and calls.banks() == 1 else None
    table = tables.add_table_4_1(book, calls, system, together)
    tables.add_shortfalls(book, calls, together)
    tables.add_fund(book, calls, system)
    histories = bank.add_bank(book, calls)
    bank.add_all_charts(book, calls)
    tables.add_table_a4(book, calls, together)
    if not together:
        tables.add_models(book, calls)
    summary.add_charts(book, first, table, histories)


METHOD = Method(
    "runs",
    Text("Additional liquidity for deposit runs", "Liquidez adicional para corridas de depósitos"),
    "Mejía, Garzón",
    (
        DataInput(
            "panel",
            Text("Balances", "Saldos"),
            Text(
                "A row for each bank and date, with the columns date, bank, liquid_assets, liabilities and "
                "one for each kind of deposit. Account balances also work, with the columns date, bank, "
                "code and balance.",
                "Una fila por banco y fecha, con las columnas fecha, banco, activos líquidos, pasivos y una "
                "por tipo de depósito. También sirven los saldos contables, con las columnas fecha, banco, "
                "código y saldo.",
            ),
            sample_panel,
            headings=_headings(HEADER, _SPANISH_HEADER),
        ),
        DataInput(
            "formulas",
            Text("Account formulas", "Fórmulas de cuentas"),
            Text(
                "The formulas that group account balances, in the columns since, item and formula. Default: "
                "annex A1, corrected.",
                "Las fórmulas que agrupan los saldos contables, en las columnas desde, concepto y fórmula. "
                "Por defecto: el anexo A1, corregido.",
            ),
            _formulas,
            simulated=False,
            headings=_headings(_FORMULA_HEADER, ("desde", "concepto", "fórmula")),
        ),
        STRESS,
    ),
    SETTINGS,
    layout,
)
