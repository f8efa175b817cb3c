"""Words and columns that several credit pages use."""

import math
from collections.abc import Sequence

from engine.text import Text, figure_text
from xladdin.reading.credit_history import ALL
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis
from xladdin.reports.expressions import Expr

_TOTAL = {"total": Text("Total", "Total"), ALL: Text("All", "Todo")}
PRODUCT = Column(
    "product",
    Text("Product", "Producto"),
    styles.TEXT,
    _TOTAL
    | {
        "total_p1": Text("Total P1 (sum)", "Total P1 (suma)"),
        "total_p0": Text("Total P0 (root of squares)", "Total P0 (raíz de cuadrados)"),
        "diversification": Text("Diversification benefit", "Beneficio por diversificación"),
    },
)
BUCKET = Column("bucket", Text("Bucket", "Cubeta"), styles.TEXT, _TOTAL)

EXPOSURE = Text("Exposure", "Exposición")
EXPECTED_LOSS = Text("Expected loss", "Pérdida esperada")
ERROR = Text("Std. error", "Error estándar")
SIMULATION_ERROR = Text("Simulation error", "Error de simulación")
LOWER, UPPER = Text("from", "desde"), Text("to", "hasta")
METHODS = {
    "pot": Text("POT", "POT"),
    "empirical": Text("Empirical", "Empírico"),
    "beta": Text("Beta", "Beta"),
}
SHORT_METHODS = METHODS | {"empirical": Text("Emp.", "Emp.")}
COPULAS = {
    "independence": Text("Independence", "Independencia"),
    "gaussian": Text("Gaussian", "Gaussiana"),
    "t": Text("One t for the book", "Una t para la cartera"),
    "product_t": Text("t per product", "t por producto"),
    "generalized_t": Text("Generalized t", "t generalizada"),
    "grouped_t": Text("Grouped t", "t agrupada"),
}
LOSS_AXIS = Axis(Text("Loss, % of exposure", "Pérdida, % de la exposición"), "0.0%")


def level(p: float) -> Text:
    return figure_text(100 * p, "g") + "%"


def percent(name: str, label: Text | str) -> Column:
    return Column(name, label, styles.PERCENT)


def error(name: str, label: Text = SIMULATION_ERROR) -> Column:
    return Column(name, label, styles.FINE_PERCENT)


def contribution_columns() -> list[Column]:
    return [
        Column("exposure", EXPOSURE, styles.AMOUNT),
        percent("exposure_share", Text("Share of exposure", "Parte de la exposición")),
        percent("share", Text("Share of ES", "Parte del ES")),
        Column("amount", Text("Amount", "Monto"), styles.AMOUNT),
        Column("contribution", Text("% of the book's exposure", "% de la exposición total"), "0.0000%"),
        Column("contribution_se", SIMULATION_ERROR, "0.0000%"),
    ]


def floor_of(book: Book, columns: Sequence[Expr]) -> float | None:
    """Return a round start for an axis far from 0. A template, whose data changes, gets none."""
    if book.live:
        return None
    values = [row[0] for column in columns for row in column.value if isinstance(row[0], float)]
    if not values or max(values) - min(values) < 1e-9:
        return None
    step = 10.0 ** math.floor(math.log10(max(values) - min(values)))
    return round(math.floor(min(values) / step) * step, 12)


def table(number: int, en: str, es: str) -> Text:
    return Text(f"Table {number}. {en}", f"Tabla {number}. {es}")


def figure(number: int, en: str, es: str) -> Text:
    return Text(f"Figure {number}. {en}", f"Figura {number}. {es}")
