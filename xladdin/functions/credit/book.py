"""The tables of the book today and in the past, which need no simulation."""

from typing import Annotated

from engine.credit.benchmarks import historical_losses, historical_var
from engine.credit.history import PARAMETERS, TOTAL
from engine.credit.simulation import LEVELS
from engine.credit.tables import parameter_moments, past_series
from engine.text import Text, figure_text
from xladdin.functions.credit.arguments import Book, Levels, small_book
from xladdin.reading.scalars import choice, words
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table

Parameter = Annotated[
    str,
    Arg(
        choice("loss", *PARAMETERS),
        Text(
            "loss (default), default_rate, ccf or lgd.",
            "loss (pérdida, por defecto), default_rate, ccf o lgd.",
        ),
    ),
]
Product = Annotated[
    str | None,
    Arg(
        words,
        Text(
            "One product. Default: every product and the total.",
            "Un solo producto. Por defecto: todos los productos y el total.",
        ),
    ),
]


@declare(
    Category.CREDIT,
    Text(
        "Each product's buckets, accounts and exposure at the latest date, and its share of the book.",
        "Cubetas, cuentas y exposición de cada producto en la última fecha, y su participación en la "
        "cartera.",
    ),
    lambda: [small_book()],
)
def credit_book(history: Book) -> Table:
    member = history.weights > 0
    columns = {
        "product": history.labels,
        "buckets": member.sum(axis=1),
        "accounts": [None] * len(member) if history.accounts is None else member @ history.accounts,
        "exposure": history.exposures,
        "share": history.exposures / history.exposures[-1],
        "dates": [len(history.dates)] * len(history.labels),
        "last_date": history.dates[-1:] * len(history.labels),
    }
    return Table(columns, ())


@declare(
    Category.CREDIT,
    Text(
        "Mean, standard deviation and coefficient of variation of the default rate, CCF and LGD: a row per "
        "bucket, then per product (bucket: total), weighted by the latest exposures.",
        "Media, desviación estándar y coeficiente de variación de la tasa de incumplimiento, el CCF y la "
        "LGD: una fila por cubeta y luego por producto (bucket: total), ponderado por la última exposición.",
    ),
    lambda: [small_book()],
)
def credit_parameters(history: Book) -> Table:
    columns: dict[str, list[object]] = {
        "product": [*(history.products[each] for each in history.product_of), *history.labels],
        "bucket": [*history.buckets, *[TOTAL] * len(history.labels)],
    }
    for parameter in PARAMETERS:
        means, deviations = zip(*parameter_moments(history, parameter), strict=True)
        columns[f"{parameter}_mean"], columns[f"{parameter}_sd"] = list(means), list(deviations)
        columns[f"{parameter}_cv"] = [s / m if m else None for m, s in zip(means, deviations, strict=True)]
    return Table(columns, ())


@declare(
    Category.CREDIT,
    Text(
        "A row per date of the loss on today's exposures, the default rate, the CCF or the LGD: by product, "
        "or by bucket within one product.",
        "Una fila por fecha de la pérdida sobre la exposición actual, la tasa de incumplimiento, el CCF o la "
        "LGD: por producto, o por cubeta dentro de un producto.",
    ),
    lambda: [small_book(), "default_rate", "A"],
)
def credit_series(history: Book, parameter: Parameter = "loss", product: Product = None) -> Table:
    series = past_series(history, parameter, product)
    # Two headers are taken: that of the dates, and the one that marks notes.
    headers = [f"{name} (2)" if name in ("date", "notes") else name for name in series.names]
    return Table({"date": history.dates, **dict(zip(headers, series.values.T, strict=True))})


@declare(
    Category.CREDIT,
    Text(
        "The historical benchmark: mean and VaR of what today's exposures would have lost at each past date, "
        "a row per product and level. It cannot exceed the worst past loss.",
        "La referencia histórica: media y VaR de lo que la exposición actual habría perdido en cada fecha "
        "pasada, una fila por producto y nivel. No puede superar la peor pérdida pasada.",
    ),
    lambda: [small_book(), 0.95],
)
def credit_historical(history: Book, levels: Levels = None) -> Table:
    losses, asked = historical_losses(history), levels or LEVELS
    rows = [
        [label, p, own.mean(), float(historical_var(own, p)), own.max()]
        for label, own in zip(history.labels, losses.T, strict=True)
        for p in asked
    ]
    reach = 1 - 0.5 / len(losses)
    shown = figure_text(reach, ".4g")
    note = Text(
        f"With {len(losses)} dates, the historical VaR at any level above {shown.en} is the worst past loss.",
        f"Con {len(losses)} fechas, el VaR histórico a todo nivel mayor que {shown.es} es la peor pérdida "
        "pasada.",
    )
    notes = [note] if max(asked) > reach else []
    return Table.of_rows(["product", "p", "expected_loss", "var", "worst"], rows, notes)
