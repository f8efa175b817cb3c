"""The first page: the system's figures in plain words."""

from dataclasses import replace

from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import joined, native
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.methods.runs import labels
from xladdin.reports.methods.runs.calls import Calls
from xladdin.reports.sheet import Entry, Sheet

NAME = Text("Summary", "Resumen")
TITLE = Text("Liquidity needed in a deposit run", "Liquidez necesaria en una corrida de depósitos")
_BARS = 15
_NAME_LETTERS = 14
_BY_PAPER = Text(" (paper)", " (artículo)")
_NEED_SHARE = Text("As a share of liabilities", "Como porcentaje de los pasivos")
_NET = Text("Shortfall, net of surpluses", "Faltante, neto de excedentes")
# Each figure's key, label, number format, key of its simulation error, and explanation.
_FIGURES: tuple[tuple[str, Text, str, str, Text | str], ...] = (
    (
        "need", labels.NEED, styles.AMOUNT, "need_se",
        Text(
            "What the banks that fall short would have to add, in the data's units.",
            "Lo que deberían sumar los bancos con faltante, en las unidades de los datos.",
        ),
    ),
    (
        "need_share", _NEED_SHARE, styles.PERCENT, "need_share_se",
        Text(
            "It covers the banks with a required index or with no observed stress.",
            "Abarca los bancos con índice requerido o sin estrés observado.",
        ),
    ),
    (
        "shortfall_share", _NET, styles.PERCENT, "required_index_se",
        Text(
            "The system's row of table 4.1. A negative figure is a surplus.",
            "La fila del sistema en la tabla 4.1. Una cifra negativa es un excedente.",
        ),
    ),
    ("banks", Text("Banks reporting", "Bancos con saldo"), styles.COUNT, "", ""),
    ("banks_in_need", Text("Banks that fall short", "Bancos con faltante"), styles.COUNT, "", ""),
    (
        "banks_in_stress", Text("Banks in stress at that date", "Bancos en estrés a esa fecha"),
        styles.COUNT, "",
        Text("Their index is under that date's threshold.", "Su índice está bajo el umbral de esa fecha."),
    ),
    (
        "banks_without_stress", Text("Banks with no observed stress", "Bancos sin estrés observado"),
        styles.COUNT, "",
        Text(
            "Any figure of theirs comes from smoothing alone.",
            "Cualquier cifra de estos bancos proviene solo del suavizado.",
        ),
    ),
    (
        "banks_without_index", Text("Banks not measured", "Bancos sin medir"), styles.COUNT, "",
        Text(
            "The paper's method gives them no required index; see table 4.1.",
            "El método del artículo no les da índice requerido; vea la tabla 4.1.",
        ),
    ),
)  # fmt: skip
_PAPER = Text("The paper's method, at its own horizon", "El método del artículo, a su propio horizonte")
_MEANING = Text(
    "A bank is in stress when its liquidity index (liquid assets over liabilities) is below a threshold, by "
    "default twice the volatility of its deposits. The paper's required index is the quantile of that "
    "threshold among the simulated stresses, at the confidence level. The shortfall is the required index "
    "less the actual one.",
    "Un banco está en estrés si su índice de liquidez (activos líquidos sobre pasivos) es menor que un "
    "umbral, por defecto el doble de la volatilidad de sus depósitos. El índice requerido del artículo es "
    "el cuantil de ese umbral en los escenarios de estrés, al nivel de confianza. El faltante es el índice "
    "requerido menos el actual.",
)


def add_figures(book: Book, calls: Calls, sheet: Sheet) -> Block:
    """Add the headline and the paper's figures, and return the system's keys at both dates."""
    # The block "system" keeps the keys that it has in templates of format 1.
    keys = ["date", *(key for key, *_ in _FIGURES[:-1]), "banks_failed"]
    errors = [error for *_, error, _ in _FIGURES if error]
    names = [*keys, *errors, *(f"earlier_{key}" for key in keys)]
    system = book.workings.keys(calls("RAL_SYSTEM"), names, stored="system")
    added = ["banks_without_index", "earlier_banks_without_index", "horizon_days"]
    coverage = book.workings.keys(calls("RAL_SYSTEM"), added, stored="system_coverage")
    cells = {name: system[name] for name in names} | {name: coverage[name] for name in added}
    sheet.page.one_page = True
    calls.headline.lead(sheet)
    columns = [
        Column(
            "figure",
            joined(
                book.words(Text("At a confidence of ", "Con una confianza del ")),
                labels.percent(book.setting("p"), book.language),
            ),
            styles.TEXT,
        ),
        Column("now", labels.iso_date(system["date"])),
        Column("se", labels.SE),
        Column("before", labels.iso_date(system["earlier_date"])),
    ]
    rows: list[list[Entry]] = [
        [label, cells[key], cells[error] if error else None, cells[f"earlier_{key}"]]
        for key, label, _, error, _ in _FIGURES
    ]
    rows.append(
        [Text("Horizon, days", "Horizonte, días"), cells["horizon_days"], None, cells["horizon_days"]]
    )
    formats = [*(each[2] for each in _FIGURES), styles.COUNT]
    table = sheet.grid(_PAPER, columns, rows, row_formats=formats, help=_MEANING)
    beside = replace(styles.PROSE, valign="vcenter", indent=1)
    for row, (*_, meaning) in enumerate(_FIGURES, table.area.row):
        sheet.put(row, len(columns), meaning, beside, PAGE_COLUMNS - len(columns))
    sheet.notes(calls("RAL_SYSTEM"), stored="system_notes")
    book.headline(
        "need_share",
        labels.NEED + Text(", share of liabilities", ", sobre los pasivos") + _BY_PAPER,
        system["need_share"],
    )
    book.headline("need", labels.NEED + _BY_PAPER, system["need"], styles.AMOUNT)
    book.headline("banks_in_need", _FIGURES[4][1] + _BY_PAPER, system["banks_in_need"], styles.COUNT)
    for key in ("need_share", "need", "banks_in_need"):
        book.describe(key, book.setting("p"), cells["horizon_days"])
    return system


def add_charts(book: Book, sheet: Sheet, table: Block, histories: list[Chart]) -> None:
    count = min(table.area.height, _BARS)
    short = [
        [native("LEFT({0},{1})", lambda name, most: name[:most], table.cell("bank", row), _NAME_LETTERS)]
        for row in range(count)
    ]
    names = book.workings.grid(["bank"], short).whole
    shares = table.part(0, table.names.index("shortfall_share"), count)
    ranking = Chart(
        Text("Largest shortfalls by the paper's method", "Mayores faltantes según el artículo"),
        [Series(labels.SHORTFALL, names, shares, "bars")],
        Axis(Text("Bank", "Banco")),
        Axis(labels.OF_LIABILITIES, labels.SHORT_PERCENT),
    )
    several = book.live or table.area.height > 2
    sheet.charts(*([ranking, *histories[:1]] if several else histories), rows=14)
