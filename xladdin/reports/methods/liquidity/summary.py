"""The first page, and the comparison of tables 5.20 to 5.22."""

from engine.liquidity.sources import TAKEN_AS_GROSS
from engine.text import CAUTION, Text, is_caution, join
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr, choose, has_caution, is_number, joined, native
from xladdin.reports.methods.liquidity.calls import (
    AMOUNTS,
    ERRORS,
    FUNDING,
    LINES,
    METHOD,
    METHOD_LABEL,
    METHODS,
    OF_FUNDING,
    OF_LINE,
    RATIOS,
    ROOM,
    SOURCE_LABEL,
    Calls,
)
from xladdin.reports.sheet import Entry, Sheet

_ACTUAL = Text("Actual index", "Índice real")
_NO_ACCOUNTS = Text(
    "There is no trial balance, so the requirement is not compared with liquid assets.",
    "No hay balance de comprobación, así que el requerimiento no se compara con los activos líquidos.",
)
_GROSS = Text(
    "A parent account was assumed to include its subaccounts, which were subtracted from it.",
    "Se supuso que una cuenta principal incluye sus subcuentas, que se le restaron.",
)
_DAYS_APART = 31
_STALE = CAUTION + Text(
    "the trial balance is dated over a month from the last balances.",
    "el balance de comprobación dista más de un mes de los últimos saldos.",
)


def add(book: Book, calls: Calls) -> tuple[Block, Block]:
    """Return the cells of the headline, and those of the thesis's three methods."""
    sheet = book.sheet(
        Text("Summary", "Resumen"),
        Text(
            "How much funding could leave, and is it covered?",
            "¿Cuánto fondeo podría salir, y está cubierto?",
        ),
    )
    sheet.page.one_page = True
    headline = calls.headline.lead(sheet)
    comparison = sheet.table(
        Text("The thesis's three methods", "Los tres métodos de la tesis"),
        calls.comparison,
        [METHOD, *RATIOS, *AMOUNTS, FUNDING, *ERRORS],
        help=Text(
            "The first line is a bad period, met with the most liquid assets; the second is a rarer and "
            "worse one. Weighted volatility assumes that all sources fall together; VaR lets them offset "
            "each other; the copula also follows the shape of each source's changes. Their horizon is "
            "counted in rows. None of this is a statement of compliance with today's regulation.",
            "La primera línea es un mal período, que se atiende con los activos más líquidos; la segunda, "
            "uno más raro y peor. La volatilidad ponderada supone que todas las fuentes caen juntas; el VaR "
            "deja que se compensen; la cópula sigue además la forma de las variaciones de cada fuente. Su "
            "horizonte se cuenta en filas. Nada de esto certifica el cumplimiento de la normativa vigente.",
        ),
    )
    sheet.notes(calls.comparison, lines=4)
    for row, (method, label) in enumerate(METHODS.items()):
        for line, ending in OF_LINE.items():
            book.headline(f"{method}_{line}", label + ending, comparison.cell(line, row))
    if book.live or book.filled("trial_balance").value:
        _add_compliance(book, sheet, calls, headline, comparison)
    else:
        sheet.paragraph(_NO_ACCOUNTS)
    _add_data(book, sheet, calls)
    if not book.live and any(TAKEN_AS_GROSS.en in note.en for note in book.notes):
        book.assumptions.append(_GROSS)
    contributions = book.workings.series(
        calls.simulated("IEL_CONTRIBUTIONS"), ["source", *LINES], ROOM, repeat=False
    )
    percent = Axis(OF_FUNDING, "0.0%")
    sheet.charts(
        Chart(
            Text("Requirement by method", "Requerimiento por método"),
            [Series(label, comparison["method"], comparison[line], "bars") for line, label in LINES.items()],
            Axis(METHOD_LABEL),
            percent,
            labelled=True,
        ),
        Chart(
            Text("Contributions to the copula requirement", "Contribuciones al requerimiento por cópulas"),
            [
                Series(label, contributions["source"], contributions[line], "bars")
                for line, label in LINES.items()
            ],
            Axis(SOURCE_LABEL),
            percent,
        ),
        rows=13,
    )
    return headline, comparison


def add_comparison(book: Book, calls: Calls, comparison: Block) -> None:
    sheet = book.sheet(Text("Comparison", "Comparación"))
    columns = [Column("row", " ", styles.TEXT), *(Column(name, label) for name, label in METHODS.items())]

    def across(label: Text, name: str) -> list[Entry]:
        return [label, *(comparison.cell(name, row) for row in range(len(METHODS)))]

    sheet.grid(
        Text("Table 5.20. Requirements", "Tabla 5.20. Requerimientos"),
        columns,
        [across(label, line) for line, label in LINES.items()],
        row_formats=[styles.PERCENT] * 2,
    )
    sheet.notes(calls.comparison)
    sheet.page.one_page = True
    charts = []
    for number, (line, label) in enumerate(LINES.items()):
        sheet.grid(
            Text("Table", "Tabla") + f" 5.{21 + number}. " + label,
            columns,
            [across(Text("Ratio", "Razón"), line), across(Text("Amount", "Monto"), f"{line}_amount")],
            row_formats=[styles.PERCENT, styles.AMOUNT],
        )
        title = Text("Figure", "Figura") + f" 5.{12 + number}. " + label
        bars = Series(
            label, comparison["method"], comparison[f"{line}_amount"], "bars", styles.PALETTE[number]
        )
        amount = Axis(Text("Amount", "Monto"), styles.AMOUNT)
        charts.append(Chart(title, [bars], Axis(METHOD_LABEL), amount, labelled=True))
    sheet.charts(*charts, rows=14)


def _add_compliance(book: Book, sheet: Sheet, calls: Calls, headline: Block, comparison: Block) -> None:
    given = book.workings.value(book.filled("trial_balance"))
    index = book.workings.keys(calls.index, [*LINES, "date"], when=given)

    def verdicts(line: str, row: int) -> list[Expr]:
        required = [
            *(comparison.cell(line, each) for each in range(len(METHODS))),
            headline.cell("value", row),
        ]
        return [
            choose(given, choose(is_number(each), book.verdict(index[line] >= each))) for each in required
        ]

    sheet.grid(
        Text("The actual index against each requirement", "El índice real frente a cada requerimiento"),
        [
            Column("line", Text("Line", "Línea"), styles.TEXT),
            Column("actual", _ACTUAL, styles.PERCENT),
            *(Column(name, label) for name, label in METHODS.items()),
            Column("headline", Text("Headline", "Cifra principal")),
        ],
        [[label, index[line], *verdicts(line, row)] for row, (line, label) in enumerate(LINES.items(), 1)],
        help=Text(
            "The actual index is liquid assets over callable liabilities. It passes if it is at least the "
            "requirement.",
            "El índice real es la razón de activos líquidos a pasivos exigibles. Cumple si es al menos "
            "igual al requerimiento.",
        ),
    )
    notes = book.call("RISK_NOTES", calls.index)
    in_doubt = choose(is_number(index["first_line"]), has_caution(notes), True)
    doubt = Text(
        "The trial balance has a problem: see the Actual index sheet.",
        "El balance de comprobación tiene un problema: vea la hoja Índice real.",
    )
    sheet.row -= 1
    last = book.workings.keys(calls.data, ["last_date"])["last_date"]
    apart = native(
        f"(ABS({{0}}-{{1}})>{_DAYS_APART})", lambda a, b: abs((a - b).days) > _DAYS_APART, index["date"], last
    )
    stale = choose(is_number(index["date"]), choose(is_number(last), apart, False), False)
    if stale.value:
        book.warn(_STALE)
    alerts = joined(choose(stale, book.words(_STALE + " ")), choose(in_doubt, book.words(doubt)))
    sheet.line(choose(given, alerts, book.words(_NO_ACCOUNTS)), styles.ALERT)
    for line, ending in OF_LINE.items():
        # The supervisor's first method is the limit that the thesis's regulation sets.
        book.headline(
            f"actual_{line}", _ACTUAL + ending, index[line], breach="below", limit=comparison.cell(line)
        )


def _add_data(book: Book, sheet: Sheet, calls: Calls) -> None:
    columns = [
        Column("last_date", Text("Last date", "Última fecha"), styles.DATE),
        Column("first_date", Text("First date", "Primera fecha"), styles.DATE),
        Column("rows", Text("Rows", "Filas"), styles.COUNT),
        Column("sources", Text("Sources", "Fuentes"), styles.COUNT),
        Column("horizon", Text("Horizon, rows", "Horizonte, filas"), styles.COUNT),
        Column("horizon_days", Text("Horizon, calendar days", "Horizonte, días calendario"), styles.COUNT),
        Column("window", Text("Window, rows", "Ventana, filas"), styles.COUNT),
    ]
    names = [each.name for each in columns if each.name not in book.settings]
    data = book.workings.keys(calls.data, [*names, "source_names"])
    cells = [book.setting(each.name) if each.name in book.settings else data[each.name] for each in columns]
    sheet.grid(None, columns, [cells])
    sheet.row -= 1
    sheet.paragraph(
        joined(book.words(Text("Counted as funding: ", "Se cuenta como fondeo: ")), data["source_names"])
    )
    # A column that the file left empty is a source that the figures leave out.
    if read := [note for note in book.file_notes if not is_caution(note)]:
        sheet.row -= 1
        sheet.line(join(read), styles.NOTICE)
        sheet.row += 1
