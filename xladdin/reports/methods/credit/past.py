"""Tables 1 to 3 and figures 1 and 2: the book and its history. All are formulas."""

from engine.credit.simulation import LEVELS
from engine.text import Text
from xladdin.functions.credit.figures import SPARE
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Expr, choose, joined, native
from xladdin.reports.methods.credit import histograms, labels
from xladdin.reports.methods.credit.calls import BUCKETS, DATES, LABELS, Calls
from xladdin.reports.methods.credit.labels import BUCKET, EXPECTED_LOSS, EXPOSURE, PRODUCT, percent

_LINES, _BINS = 6, 8
_OF_DATES = Text("Share of dates", "Proporción de fechas")
_PARAMETERS = {
    "default_rate": Text("Default rate", "Tasa de incumplimiento"),
    "ccf": Text("CCF", "CCF"),
    "lgd": Text("LGD", "LGD"),
}


def add_book(calls: Calls) -> None:
    book = calls.book
    sheet = book.sheet(Text("Book", "Cartera"))
    call = calls("CREDIT_BOOK")
    products = sheet.table(
        labels.table(1, "Products and buckets at the latest date", "Productos y cubetas en la última fecha"),
        call,
        [
            PRODUCT,
            Column("buckets", Text("Buckets", "Cubetas"), styles.COUNT),
            Column("accounts", Text("Accounts", "Cuentas"), styles.COUNT),
            Column("exposure", EXPOSURE, styles.AMOUNT),
            percent("share", Text("Share", "Participación")),
        ],
        LABELS,
    )
    sheet.notes(call)
    title = labels.figure(
        1, "Default rate, CCF and LGD of two products", "Tasa de incumplimiento, CCF y LGD de dos productos"
    )
    help = Text(
        f"Each line is one of the product's {_LINES} largest buckets. Choose the products in the settings.",
        f"Cada línea es una de las {_LINES} mayores cubetas del producto. Elija los productos en los "
        "parámetros.",
    )
    with sheet.section(title, help):
        for row, setting in enumerate(calls.settings("first_product", "second_product")):
            if row and not book.live and calls.product_count < 2:
                continue
            given = native('({0}<>"")', lambda name: name not in (None, ""), setting)
            name = book.workings.value(choose(given, setting, products.cell("product", row)))
            charts = [_lines(calls, "default_rate", name)]
            if _is_charted(calls, "ccf"):
                charts.append(_lines(calls, "ccf", name))
            if _is_charted(calls, "lgd"):
                charts.append(_lgd(calls, name))
            sheet.charts(*charts, rows=15)
            sheet.row -= 1


def _is_charted(calls: Calls, parameter: str) -> bool:
    """Tell whether to chart a parameter. A report leaves out one that never varies, but a template cannot."""
    if calls.book.live:
        return True
    header, *rows = calls("CREDIT_PARAMETERS").value
    return any(row[header.index(f"{parameter}_sd")] for row in rows)


def _title(calls: Calls, parameter: str, product: Expr) -> Expr:
    return joined(product, calls.book.words(": " + _PARAMETERS[parameter]))


def _lines(calls: Calls, parameter: str, product: Expr) -> Chart:
    book, numbers = calls.book, range(1, _LINES + 1)
    columns: list[Column | str] = [
        Column("date", format=styles.DATE),
        *(f"{part}_{n}" for n in numbers for part in ("value", "name")),
    ]
    data = book.workings.series(calls("CREDIT_LINES", parameter, product, _LINES), columns, DATES)
    dated = book.live or not isinstance(data.cell("date").value, int)
    lines = [
        Series(data.cell(f"name_{n}"), data["date"], data[f"value_{n}"], "line", styles.PALETTE[n - 1])
        # A template's spare lines lie under the first, so that one is drawn last.
        for n in (reversed(numbers) if book.live else numbers)
        if book.live or data.cell(f"name_{n}").value != SPARE
    ]
    x = Axis(Text("Date", "Fecha"), styles.DATE if dated else styles.COUNT)
    low = labels.floor_of(book, [line.y for line in lines])
    y = Axis(_PARAMETERS[parameter], "0.0%" if parameter == "default_rate" else "0.00", low=low)
    return Chart(book.workings.value(_title(calls, parameter, product)), lines, x, y, legend=True)


def _lgd(calls: Calls, product: Expr) -> Chart:
    workings = calls.book.workings
    data = workings.series(calls("CREDIT_PAST_HISTOGRAM", "lgd", product, _BINS), histograms.COLUMNS, _BINS)
    title = workings.value(_title(calls, "lgd", product))
    return histograms.histogram(title, data, 0, _BINS, Axis("LGD", "0%"), _OF_DATES)


def add_past_losses(calls: Calls) -> None:
    sheet = calls.book.sheet(Text("Past losses", "Pérdidas históricas"))
    call = calls("CREDIT_HISTORICAL")
    sheet.table(
        labels.table(3, "The historical benchmark", "La referencia histórica"),
        calls.book.call("RISK_PIVOT", call, "product", "p", "expected_loss,var"),
        [
            PRODUCT,
            percent(f"expected_loss_{LEVELS[0]}", EXPECTED_LOSS),
            *(percent(f"var_{p}", "VaR " + labels.level(p)) for p in LEVELS),
        ],
        LABELS,
        help=Text(
            "What today's exposures would have lost at each past date, as a share of the exposure.",
            "Lo que la exposición actual habría perdido en cada fecha pasada, como proporción de la "
            "exposición.",
        ),
    )
    calls.notes(sheet, call)
    title = labels.figure(2, "Historical losses", "Pérdidas históricas")
    histograms.add_histograms(
        calls, sheet, title, calls("CREDIT_PAST_HISTOGRAM", "loss", None, _BINS), _BINS, _OF_DATES
    )


def add_parameters(calls: Calls) -> None:
    sheet = calls.bucket_sheet(Text("Risk parameters", "Parámetros de riesgo"))
    names = {**_PARAMETERS, "default_rate": Text("PD", "PD")}
    statistics = {
        "mean": Text("mean", "media"),
        "sd": Text("std. deviation", "desv. estándar"),
        "cv": Text("CV", "CV"),
    }
    sheet.table(
        labels.table(
            2,
            "Risk parameters by bucket, then by product",
            "Parámetros de riesgo por cubeta y luego por producto",
        ),
        calls("CREDIT_PARAMETERS"),
        [
            PRODUCT,
            BUCKET,
            *(
                Column(f"{parameter}_{key}", name + ", " + words, styles.DECIMAL)
                for parameter, name in names.items()
                for key, words in statistics.items()
            ),
        ],
        BUCKETS + LABELS,
    )
