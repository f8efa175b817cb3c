"""The thesis's printed results beside ours, from its printed inputs. It does not use the user's data."""

from engine.liquidity import thesis
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr, as_expr
from xladdin.reports.methods.liquidity.calls import AMOUNT, LAWS, LINES, METHODS, OF_FUNDING, OF_LINE, SOURCE
from xladdin.reports.sheet import Entry, Sheet


def add(book: Book) -> None:
    sheet = book.sheet(
        Text("Thesis", "Tesis"),
        Text("The thesis's figures and ours", "Cifras de la tesis y propias"),
        banner=False,
    )
    sheet.paragraph(
        Text(
            "This sheet runs the inputs printed in the thesis, not the data of this workbook. Its weights "
            "are inferred from tables 5.14 to 5.18. The template's sample is simulated from the same inputs.",
            "Esta hoja usa los datos impresos en la tesis, no los de este libro. Sus ponderaciones se "
            "infieren de las tablas 5.14 a 5.18. La muestra de la plantilla se simula con los mismos datos.",
        )
    )
    tables = book.sheet(Text("Thesis inputs", "Datos de la tesis"), banner=False)
    inputs = _add_inputs(tables)
    margins = inputs.part(0, 1, len(thesis.SOURCES), 3)
    balances, volatilities = inputs["balance"], inputs["volatility"]
    copula = _add_matrix(tables, Text("Table 5.13, as printed", "Tabla 5.13, impresa"), thesis.COPULA_MATRIX)
    pearson = _add_matrix(
        tables, Text("Table 5.19, as printed", "Tabla 5.19, impresa"), thesis.PEARSON_MATRIX
    )
    amounts = [f"{line}_amount" for line in LINES]
    ours = {
        "volatility": book.workings.keys(book.call("IEL_VOLATILITY_TYPED", volatilities, balances), amounts),
        "var": book.workings.keys(
            book.call("IEL_VAR_TYPED", volatilities, pearson, balances), [*amounts, "volatility_amount"]
        ),
        "copula": book.workings.keys(
            book.call("IEL_COPULA_TYPED", margins, copula, balances),
            [*amounts, "var_95_amount", "first_line_se", "second_line_se", "var_95_se"],
        ),
    }
    rows = [
        _compared(
            label + OF_LINE[line],
            printed,
            ours[method][f"{line}_amount"],
            ours[method][f"{line}_se"] if method == "copula" else None,
        )
        for method, label in METHODS.items()
        for line, printed in zip(LINES, thesis.AMOUNTS[method], strict=True)
    ]
    rows += [
        _compared(Text("Overall VaR", "VaR general"), thesis.OVERALL_VAR, ours["var"]["volatility_amount"]),
        _compared(
            Text("Copula, VaR at 95%", "Cópula, VaR al 95%"),
            thesis.VAR_95_AMOUNT,
            ours["copula"]["var_95_amount"],
            ours["copula"]["var_95_se"],
        ),
    ]
    printed, own = Text("Printed", "Impreso"), Text("Riskbook", "Riskbook")
    results = sheet.grid(
        Text("Results", "Resultados"),
        [
            Column("figure", Text("Figure", "Cifra"), styles.TEXT),
            Column("printed", printed, styles.PERCENT),
            Column("ours", own, styles.PERCENT),
            Column("error", Text("Our simulation error", "Nuestro error de simulación"), styles.FINE_PERCENT),
            Column("printed_amount", printed + AMOUNT, styles.AMOUNT),
            Column("our_amount", own + AMOUNT, styles.AMOUNT),
            Column("difference", Text("Relative difference", "Diferencia relativa"), styles.FINE_PERCENT),
        ],
        rows,
        help=Text(
            "VaR differs because table 5.19 is rounded. The copula differs by the sampling error of the "
            f"thesis's {thesis.SCENARIOS:,} draws.",
            "El VaR difiere porque la tabla 5.19 está redondeada. La cópula difiere por el error de "
            f"muestreo de las {thesis.SCENARIOS} extracciones de la tesis.",
        ),
    )
    bars = [
        Series(label, results["figure"], results[name], "bars")
        for name, label in (("printed", printed), ("ours", own))
    ]
    title = Text("Printed and recomputed", "Impreso y recalculado")
    x, y = Axis(Text("Figure", "Cifra")), Axis(OF_FUNDING, styles.PERCENT)
    sheet.charts(Chart(title, bars, x, y, labelled=True), rows=15)
    sheet.page.one_page = tables.page.one_page = True


def _compared(label: Text, printed: float, ours: Expr, error: Expr | None = None) -> list[Entry]:
    share = as_expr(printed) / thesis.FUNDING
    return [label, share, ours / thesis.FUNDING, error, printed, ours, ours / printed - 1]


def _add_inputs(sheet: Sheet) -> Block:
    rows: list[list[Entry]] = []
    for name, (family, *parameters), weight, var in zip(
        thesis.SOURCES, thesis.MARGINS, thesis.WEIGHTS, thesis.SOURCE_VAR, strict=True
    ):
        balance = as_expr(weight) * thesis.FUNDING
        rows.append([name, LAWS[family], *parameters, weight, var, balance, as_expr(var) / balance])
    return sheet.grid(
        Text("Section 5.1.2 and tables 5.14 to 5.18", "Sección 5.1.2 y tablas 5.14 a 5.18"),
        [
            SOURCE,
            Column("family", Text("Distribution", "Distribución"), styles.TEXT),
            Column("location", Text("Location", "Ubicación"), styles.FINE_DECIMAL),
            Column("scale", Text("Scale", "Escala"), styles.FINE_DECIMAL),
            Column("weight", Text("Weight", "Ponderación"), styles.FINE_PERCENT),
            Column("var", "VaR", styles.AMOUNT),
            Column("balance", Text("Balance", "Saldo"), styles.AMOUNT),
            Column("volatility", Text("Volatility", "Volatilidad"), styles.PERCENT),
        ],
        rows,
    )


def _add_matrix(sheet: Sheet, title: Text, matrix: list[list[float]]) -> Expr:
    columns = [SOURCE, *(Column(name, name) for name in thesis.SOURCES)]
    rows: list[list[Entry]] = [[name, *row] for name, row in zip(thesis.SOURCES, matrix, strict=True)]
    return sheet.grid(title, columns, rows).part(0, 1, len(matrix), len(matrix))
