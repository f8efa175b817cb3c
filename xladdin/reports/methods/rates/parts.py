"""Labels, columns and charts that several pages of the report use."""

from collections.abc import Sequence

from engine.stats.laws import FAMILIES, law_class
from engine.text import Text
from xladdin.functions.rates.simulation import BINS
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.charts import Axis, Chart, Series, Words
from xladdin.reports.expressions import Ref
from xladdin.reports.sheet import Sheet

MATURITY_ROOM = 40
CURRENCY_ROOM = 6
_PRINTED_MATURITIES = 15
MONEY = styles.AMOUNT
AXIS_PERCENT = "0.0%"
P_VALUE = "0.000"

CURRENCY = Text("Currency", "Moneda")
MATURITY = Text("Maturity", "Plazo")
YEARS = Axis(Text("Maturity, years", "Plazo, años"), "General", low=0)
SPOT = Axis(Text("Continuous spot rate", "Tasa spot continua"), AXIS_PERCENT)
STANDARD_ERROR = Text("Standard error", "Error estándar")
SIMULATION_ERROR = Text("Simulation error", "Error de simulación")
FAMILY_NAMES = {family: law_class(family).label for family in FAMILIES} | {
    "constant": Text("Constant", "Constante")
}
FAMILY = Column("family", Text("Distribution", "Distribución"), styles.TEXT, FAMILY_NAMES, width=190)
KS = (Column("ks", "K-S"), Column("ks_p", Text("K-S p-value", "Valor p de K-S"), P_VALUE))
SPANISH_CONVENTIONS = {
    "fraction": "fracción",
    "percent": "porcentaje",
    "bp": "pb",
    "discount_factor": "factor de descuento",
    "continuous": "continua",
    "semiannual": "semestral",
    "annual": "anual",
    "quarterly": "trimestral",
    "monthly": "mensual",
    "daily": "diaria",
    "years": "años",
    "months": "meses",
    "weeks": "semanas",
    "business_days": "días hábiles",
    "days": "días",
}


def figure(numbers: str, en: str, es: str) -> Text:
    """Return a heading that cites the paper's figure or figures."""
    plural = "s" if "-" in numbers else ""
    return Text(f"{en} (figure{plural} {numbers})", f"{es} (figura{plural} {numbers})")


def print_with_charts(sheet: Sheet, table: Block) -> None:
    """Print the charts and the table under them on one page, without a template's last spare rows."""
    sheet.page.one_page = table.area.height <= MATURITY_ROOM + 1
    if sheet.book.live:
        sheet.page.last_printed_row = table.area.row + _PRINTED_MATURITIES


def law_parameters(format: str = styles.DECIMAL) -> list[Column]:
    return [
        Column("location", Text("Location", "Ubicación"), format),
        Column("scale", Text("Scale", "Escala"), format),
        Column("shape1", Text("Shape 1", "Forma 1")),
        Column("shape2", Text("Shape 2", "Forma 2")),
    ]


def stretch(block: Block, name: str, index: int, rows: int) -> Ref:
    """Return part number `index`, of `rows` rows, of one column of a long table."""
    return block.part(index * rows, block.names.index(name), rows)


def histogram_columns(format: str) -> Sequence[Column | str]:
    return ["series", Column("value", format=format), "share", "law_share", "density"]


def histogram(block: Block, index: int, title: Words, counted: Text, x: Axis) -> Chart:
    values, shares, law = (stretch(block, name, index, BINS) for name in ("value", "share", "law_share"))
    series = [
        Series(counted, values, shares, "bars", styles.PALE),
        Series(Text("Fitted distribution", "Distribución ajustada"), values, law, colour=styles.NAVY),
    ]
    return Chart(title, series, x, Axis(Text("Share", "Proporción"), "0%"), touching=True)
