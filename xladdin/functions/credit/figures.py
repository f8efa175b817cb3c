"""The book's past as tables of a fixed size, for charts whose ranges cannot grow."""

from typing import Annotated

import numpy as np

from engine.credit.tables import past_series
from engine.text import Text
from xladdin.functions.credit.arguments import Book, small_book
from xladdin.functions.credit.book import Parameter, Product
from xladdin.reading.scalars import whole
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table

SPARE = "–"  # a legend would show the column's letter for an empty name

Bins = Annotated[
    int, Arg(whole(2, 100), Text("Number of bins. Default: 10.", "Número de intervalos. Por defecto: 10."))
]
Lines = Annotated[
    int, Arg(whole(1, 50), Text("Number of lines. Default: 6.", "Número de líneas. Por defecto: 6."))
]


@declare(
    Category.CREDIT,
    Text(
        "Histograms over past dates of the loss, default rate, CCF or LGD: of the book and then each "
        "product, or of one product. A row per bin, with its limits and its share of the dates.",
        "Histogramas de la pérdida, la tasa de incumplimiento, el CCF o la LGD de fechas pasadas: de la "
        "cartera y luego de cada producto, o de uno solo. Una fila por intervalo, con su proporción de "
        "fechas.",
    ),
    lambda: [small_book(), "lgd", "A", 5],
)
def credit_past_histogram(
    history: Book, parameter: Parameter = "loss", product: Product = None, bins: Bins = 10
) -> Table:
    series = past_series(history, parameter, None)
    chosen = [history.label_number(product)] if product else [-1, *range(len(history.products))]
    rows: list[tuple[object, ...]] = []
    for number in chosen:
        found, names = series.histogram(number, bins), [series.names[number]] * bins
        rows += zip(names, found.edges[:-1], found.middles, found.edges[1:], found.shares, strict=True)
    return Table.of_rows(["product", "lower", "middle", "upper", "share"], rows, ())


@declare(
    Category.CREDIT,
    Text(
        "CREDIT_SERIES for a chart: a fixed number of columns value_1, name_1 and so on, for the largest "
        "buckets that vary. Spare columns repeat the first and are named by a dash.",
        "CREDIT_SERIES para un gráfico: un número fijo de columnas value_1, name_1, etc., con las cubetas de "
        "mayor exposición que varían. Las columnas sobrantes repiten la primera y su nombre es un guion.",
    ),
    lambda: [small_book(), "default_rate", "A", 2],
)
def credit_lines(
    history: Book, parameter: Parameter = "loss", product: Product = None, lines: Lines = 6
) -> Table:
    series = past_series(history, parameter, product)
    # A bucket already in default would flatten the other lines.
    varies = np.ptp(series.values, axis=0) > 1e-12
    by_size = np.argsort(-series.exposures, kind="stable")
    largest = np.sort((by_size[varies[by_size]] if varies.any() else by_size)[:lines]).tolist()
    columns: dict[str, list[object]] = {"date": list(history.dates)}
    for line in range(lines):
        real = line < len(largest)
        number = largest[line if real else 0]
        columns[f"value_{line + 1}"] = series.values[:, number].tolist()
        columns[f"name_{line + 1}"] = [
            series.names[number] if real else SPARE,
            *[None] * (len(history.dates) - 1),
        ]
    return Table(columns)
