"""The workbook of `riskbook segment`: the buckets in words, the history, the stored rules and the audit."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from importlib.metadata import version

import pandas as pd

from engine.credit.history import MOST_ROWS
from engine.credit.segmentation import book as loans
from engine.credit.segmentation.recoveries import MORTGAGE_RECOVERY_MONTHS, RECOVERY_MONTHS
from engine.credit.segmentation.rules import DEFAULTED, Rules, describe
from engine.credit.segmentation.storage import COLUMNS, to_records
from engine.text import Language, Text, is_caution, translate
from xladdin.reading.files.facts import describe_facts
from xladdin.reading.grid import Cell
from xladdin.reading.loans.layout import ROLES
from xladdin.reading.loans.rules import RULES_SHEET
from xladdin.reports import styles
from xladdin.reports.audit import fact
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.page import Content
from xladdin.reports.segmentation.request import Request
from xladdin.reports.sheet import Entry, Sheet

_RULE_PIXELS = 430
_FORMATS = {
    "date": styles.DATE,
    **dict.fromkeys(("exposure", "chi_square"), styles.SHORT_DECIMAL),
    **dict.fromkeys(("default_rate", "ccf", "lgd"), styles.FINE_DECIMAL),
    "p_value": styles.SCIENTIFIC,
}
_SAMPLE_COLUMNS = (
    Column("bucket", Text("Bucket", "Cubeta"), styles.TEXT, width=90),
    Column("rule", Text("Rule", "Regla"), styles.TEXT, width=_RULE_PIXELS),
    Column("sampled", Text("Accounts in the sample", "Cuentas en la muestra"), styles.COUNT),
    Column("sample_rate", Text("Default rate in the sample", "Tasa en la muestra"), styles.PERCENT),
)
_HISTORY_COLUMNS = (
    Column("default_rate", Text("Mean default rate", "Tasa media"), styles.PERCENT),
    Column("ccf", Text("Mean CCF", "CCF medio"), styles.SHORT_DECIMAL),
    Column("lgd", Text("Mean LGD", "LGD media"), styles.PERCENT),
    Column("accounts", Text("Accounts", "Cuentas"), styles.COUNT),
    Column("exposure", Text("Exposure", "Exposición"), styles.AMOUNT),
)
_SETTINGS = {
    "depth": Text("Maximum depth of the tree", "Profundidad máxima del árbol"),
    "min_accounts": Text("Minimum accounts in a bucket", "Mínimo de cuentas por cubeta"),
    "min_share": Text("Minimum share", "Fracción mínima"),
    "significance": Text("Significance level", "Nivel de significancia"),
    "default_at": Text("Default from", "Incumplimiento desde"),
    "window": Text("Default window, months", "Ventana de incumplimiento, meses"),
    "current_exposure": Text("Latest exposures", "Exposiciones actuales"),
    "discount_rate": Text("Discount rate", "Tasa de descuento"),
    "cost_rate": Text("Cost of recovery", "Costo de recuperación"),
    "recovery_months": Text("Recovery window", "Ventana de recuperación"),
    "blank_as_zero": Text("Blank flows are 0", "Los flujos vacíos son 0"),
}


@dataclass(frozen=True)
class Results:
    """The results of one run. `facts` says how the file was read, and which header each role had.

    `latest` has each bucket's totals in the last month, if the accounts were listed.
    """

    loans: loans.Book
    facts: Mapping[str, str]
    rules: Rules
    history: pd.DataFrame | None
    latest: pd.DataFrame | None
    notes: Sequence[Text]


def lay_out(request: Request, results: Results, language: Language) -> Book:
    book = Book(language)
    book.subtitle = request.file.name + Text(
        " · CHAID segmentation · Díaz Hernández, Ramírez Sánchez",
        " · Segmentación por CHAID · Díaz Hernández, Ramírez Sánchez",
    )
    _add_summary(book, request, results)
    history = results.history
    if history is not None and len(history) <= MOST_ROWS:
        rows = history.astype(object).where(history.notna(), None).to_numpy().tolist()
        _add_listing(book, Text("Data", "Datos"), list(history.columns), rows)  # a report looks for this name
    records = to_records(results.rules)
    _add_listing(book, RULES_SHEET, COLUMNS, [[record[name] for name in COLUMNS] for record in records])
    _add_audit(book, request, results)
    return book


def _add_summary(book: Book, request: Request, results: Results) -> None:
    sheet = book.sheet(Text("Summary", "Resumen"), Text("Buckets of the loan book", "Cubetas de la cartera"))
    sheet.paragraph(_meaning(request, results))
    if results.notes:
        with sheet.section(Text("Notes", "Notas")):
            for note in results.notes:
                sheet.line(note, styles.ALERT if is_caution(note) else styles.NOTICE)
    history, figures = results.latest if results.history is None else results.history, {}
    columns = [each for each in _HISTORY_COLUMNS if history is not None and each.name in history]
    if history is not None:
        how = {each.name: "last" if each.name in ("accounts", "exposure") else "mean" for each in columns}
        table = history.groupby(["product", "bucket"]).agg(how)
        figures = dict(
            zip(table.index, table.astype(object).where(table.notna(), None).to_numpy(), strict=True)
        )
    # Text runs across every column of a page, so those that the tables leave empty are made narrow.
    sheet.page.widths |= dict.fromkeys(range(len(_SAMPLE_COLUMNS) + len(columns), PAGE_COLUMNS), 4)
    for product, tree in results.rules.trees.items():
        rows: list[list[Entry]] = [
            [node.bucket, describe(path), node.accounts, node.default_rate]
            for node, path in tree.walk()
            if not node.children
        ]
        if (product, DEFAULTED) in figures:
            rows.append([DEFAULTED, Text("already in default", "ya en incumplimiento"), None, None])
        rows = [[*row, *figures.get((product, row[0]), [None] * len(columns))] for row in rows]
        sheet.grid(product, [*_SAMPLE_COLUMNS, *columns], rows)


def _meaning(request: Request, results: Results) -> Text:
    buckets, products = sum(name != DEFAULTED for _, name in results.rules.buckets), len(results.rules.trees)
    words = Text(
        f"Buckets: {buckets}. Products: {products}. Each account falls in one bucket of its product, by the "
        "rules below, which separate accounts that default more often from those that default less. The "
        "sample "
        "consists of the accounts from which the rules were estimated.",
        f"Cubetas: {buckets}. Productos: {products}. Cada cuenta cae en una cubeta de su producto, según las "
        "reglas de abajo, que separan las cuentas que incumplen más de las que incumplen menos. La muestra "
        "son las cuentas con las que se obtuvieron las reglas.",
    )
    if results.history is None:
        listed = Text(
            " The columns after the sample's are for the latest accounts of this file.",
            " Las columnas que siguen a las de la muestra son de las cuentas más recientes de este archivo.",
        )
        return words if results.latest is None else words + listed
    first, last = results.history["date"].iloc[[0, -1]]
    weighed = loans.month_end(results.loans.months[-1]) if request.current_exposure else last
    return words + Text(
        f" The default rate is the share of a bucket's accounts that default within {request.window} "
        "months. CCF is their balance at default divided by their earlier balance, and LGD the share of it "
        "that "
        f"is not recovered. Means are over the dates from {first} to {last}; accounts and exposure are those "
        f"of {weighed}. For the capital, give this workbook to the command riskbook report credit, or paste "
        "its sheet Data into the credit template.",
        " La tasa de incumplimiento es la fracción de las cuentas de una cubeta que incumple en los "
        f"{request.window} meses siguientes. El CCF es su saldo al incumplir entre su saldo previo, y la LGD "
        f"la fracción de él que no se recupera. Las medias abarcan las fechas del {first} al {last}; las "
        f"cuentas y la exposición son las del {weighed}. Para el capital, pase este libro al comando "
        "riskbook report credit, o pegue su hoja Datos en la plantilla de crédito.",
    )


def _add_listing(
    book: Book, name: Text, header: Sequence[str], rows: Sequence[Sequence[Cell | Text]]
) -> None:
    """Add a table that starts at A1 and has English headers, which is how the functions take it."""
    page = book.page(name, listing=True)
    page.widths[0] = 100
    for column, (heading, *cells) in enumerate(zip(header, *rows, strict=True)):
        worded = any(isinstance(cell, str | Text | date) for cell in cells)
        style = styles.Style(
            _FORMATS.get(heading, styles.TEXT), align="left" if worded else "right", indent=int(worded)
        )
        if heading == "rule":
            style, page.widths[column] = replace(style, text_wrap=True), _RULE_PIXELS
        page.cells[0, column] = Content(
            heading, replace(styles.HEADER, align=style.align, indent=style.indent)
        )
        for row, cell in enumerate(cells, 1):
            if cell is not None:
                shown = translate(cell, book.language) if isinstance(cell, Text) else cell
                page.cells[row, column] = Content(shown, style)


def _add_audit(book: Book, request: Request, results: Results) -> None:
    sheet, months = book.sheet(Text("Audit", "Auditoría")), results.loans.months
    sheet.page.one_page, sheet.page.widths[0] = True, 340
    with sheet.section(Text("Run", "Ejecución")):
        fact(
            sheet, Text("Version", "Versión"), f"Riskbook {version('riskbook')} (duckdb {version('duckdb')})"
        )
        for path in request.inputs:
            with path.open("rb") as file:
                fact(sheet, path.name, "SHA-256 " + hashlib.file_digest(file, "sha256").hexdigest())
        rows = sum(results.loans.rows.values())
        fact(sheet, Text("Rows used", "Filas usadas"), Text(f"{rows:,}", str(rows)))
        if results.loans.dated:
            span = f"{loans.month_end(months[0]):%Y-%m} … {loans.month_end(months[-1]):%Y-%m}"
            fact(sheet, Text("Months", "Meses"), span)
        read_as = {key: value for key, value in results.facts.items() if key not in ROLES}
        for label, value in describe_facts(read_as | request.options.given()):
            fact(sheet, label, value)
    with sheet.section(Text("Columns used", "Columnas usadas")):
        for role in filter(results.facts.__contains__, ROLES):
            fact(sheet, role, results.facts[role])
        if request.rules_file is None:
            kinds = (f"{each.name}:{'<'.join(each.levels) or each.kind}" for each in results.loans.predictors)
            fact(sheet, Text("Predictors tried", "Predictores probados"), ", ".join(kinds))
    _add_settings(sheet, request, results)


def _add_settings(sheet: Sheet, request: Request, results: Results) -> None:
    """List the settings that affected the result."""
    workout, history = request.workout, results.history
    usual = f"{RECOVERY_MONTHS}; " + Text("mortgages", "hipotecas") + f" {MORTGAGE_RECOVERY_MONTHS}"
    settings = asdict(request.growth) if request.rules_file is None else {}
    settings["default_at"] = request.wanted.default_at
    if history is not None:
        settings |= {"window": request.window, "current_exposure": request.current_exposure}
    if history is not None and "recovery" in results.loans.roles:
        settings |= {
            "discount_rate": workout.discount_rate,
            "cost_rate": workout.cost_rate,
            "recovery_months": usual if workout.months is None else workout.months,
            "blank_as_zero": request.wanted.blank_as_zero,
        }
    settings = {name: value for name, value in settings.items() if value is not None}
    if not settings:
        return
    with sheet.section(Text("Settings", "Parámetros")):
        for name, value in settings.items():
            shown = (Text("yes", "sí") if value else "no") if isinstance(value, bool) else value
            fact(sheet, _SETTINGS[name] + f" (--{name.replace('_', '-')})", shown)
