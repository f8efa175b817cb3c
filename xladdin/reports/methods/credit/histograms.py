"""A page of histograms: the book's, then each product's."""

from typing import Any

from engine.text import Text
from xladdin.reports.blocks import Block
from xladdin.reports.charts import Axis, Chart, Series, Words
from xladdin.reports.expressions import Call, joined
from xladdin.reports.methods.credit import labels
from xladdin.reports.methods.credit.calls import CHARTED_PRODUCTS, LABELS, Calls
from xladdin.reports.sheet import Sheet

_ACROSS, _ROWS = 4, 11
COLUMNS = (labels.PRODUCT, labels.percent("middle", ""), labels.percent("share", ""))
_FIRST_ONLY = Text(
    f"The charts show the book and its first {CHARTED_PRODUCTS} products; a report shows them all.",
    f"Los gráficos muestran la cartera y sus primeros {CHARTED_PRODUCTS} productos; un informe los muestra "
    "todos.",
)


def histogram(title: Words, data: Block, first_row: int, bins: int, x: Axis, share: Text) -> Chart:
    bars = Series(share, data.part(first_row, 1, bins), data.part(first_row, 2, bins), "bars")
    return Chart(title, [bars], x, Axis(share, "0%"), touching=True)


def add_histograms(
    calls: Calls, sheet: Sheet, title: Text, call: Call, bins: int, share: Text, **how: Any
) -> None:
    data = calls.book.workings.series(call, COLUMNS, LABELS * bins, repeat=False, **how)
    count = 1 + (CHARTED_PRODUCTS if calls.book.live else calls.product_count)
    # Joined to "", a cell that the full simulation left empty is not shown as 0.
    names = [calls.book.workings.value(joined(data.cell("product", at * bins), "")) for at in range(count)]
    charts = [
        histogram(name, data, at * bins, bins, labels.LOSS_AXIS, share) for at, name in enumerate(names)
    ]
    with sheet.section(title, _FIRST_ONLY if calls.book.live else None):
        sheet.chart_pairs(charts, _ROWS, across=min(_ACROSS, count), spare=True)
