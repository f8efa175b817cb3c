"""The one-factor model and Basel IRB."""

from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.credit import irb
from engine.credit.benchmarks import Averages, Regulatory, floor_note
from engine.credit.tables import traditional_figures
from engine.errors import InputError
from engine.text import Text
from xladdin.functions.credit.arguments import DEFAULT_LEVEL, Book, FloorsName, Level, small_book
from xladdin.reading.credit_history import asset_class as read_asset_class
from xladdin.reading.credit_history import each_cell, fraction
from xladdin.reading.screening.parameters import swapped_pd_and_lgd
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Plain, Table

Probabilities = Annotated[
    Floats,
    Arg(
        each_cell(fraction),
        Text(
            "Probability of default in one year, as a fraction. One cell or a range.",
            "Probabilidad de incumplimiento a un año, como fracción. Una celda o un rango.",
        ),
    ),
]
Severities = Annotated[
    Floats,
    Arg(
        each_cell(fraction),
        Text(
            "Loss given default, as a fraction. One cell or a range.",
            "Pérdida dado el incumplimiento, como fracción. Una celda o un rango.",
        ),
    ),
]
Classes = Annotated[
    np.ndarray,
    Arg(
        each_cell(read_asset_class),
        Text(
            "mortgage, revolving or other. One cell or a range.",
            "mortgage (hipotecario), revolving (revolvente) u other (otros). Una celda o un rango.",
        ),
    ),
]


@declare(
    Category.CREDIT,
    Text(
        "Basel IRB capital K for a retail exposure, per unit of exposure at default: the loss at 99.9% less "
        "the expected loss. The risk weight is 12.5 K; the 1.06 factor is not applied.",
        "Capital K del enfoque IRB de Basilea para una exposición minorista, por unidad de exposición al "
        "incumplimiento: la pérdida al 99,9% menos la esperada. El ponderador es 12,5 K; sin el factor 1,06.",
    ),
    lambda: [0.01, 0.45, "mortgage"],
)
def irb_capital(
    pd: Probabilities, lgd: Severities, asset_class: Classes, floors: FloorsName = "none"
) -> Plain:
    shapes = {each.shape for each in (pd, lgd, asset_class)} - {()}
    if len(shapes) > 1:
        sizes = ", ".join("×".join(map(str, each.shape or (1, 1))) for each in (pd, lgd, asset_class))
        raise InputError(
            f"pd, lgd and asset_class must be single cells or ranges of one shape; they fill {sizes}.",
            f"pd, lgd y asset_class deben ser celdas sueltas o rangos de la misma forma; ocupan {sizes}.",
        )
    pd, lgd, classes = np.broadcast_arrays(*np.atleast_2d(pd, lgd, asset_class))
    used_pd, used_lgd = irb.floored(pd, lgd, classes, floors)
    raised = int(np.count_nonzero((used_pd > pd) | (used_lgd > lgd)))
    notes = [*swapped_pd_and_lgd(pd, lgd)]
    if raised:
        notes.append(floor_note(raised))
    return Plain(irb.capital(used_pd, used_lgd, classes), notes)


@declare(
    Category.CREDIT,
    Text(
        "Capital by the traditional models, per product and in total, as fractions of exposure: historical "
        "VaR, one factor at p and at 99.9%, IRB with the expected loss (irb_var) and without it (irb_k).",
        "Capital por los modelos tradicionales, por producto y total, como fracción de la exposición: VaR "
        "histórico, un factor a p y al 99,9%, IRB con la pérdida esperada (irb_var) y sin ella (irb_k).",
    ),
    lambda: [small_book()],
)
def credit_benchmarks(history: Book, p: Level = DEFAULT_LEVEL, floors: FloorsName = "none") -> Table:
    figures = traditional_figures(history, p, floors)
    return Table(figures.table, figures.notes)


@declare(
    Category.CREDIT,
    Text(
        "The one-factor model and IRB bucket by bucket: mean parameters, the asset and default correlations "
        "that the default rates imply, Basel's correlation, and the capital under each.",
        "El modelo de un factor y el IRB cubeta por cubeta: parámetros medios, correlaciones de activos y de "
        "incumplimientos implícitas en las tasas, la correlación de Basilea y el capital con cada una.",
    ),
    lambda: [small_book()],
)
def credit_one_factor(history: Book, p: Level = DEFAULT_LEVEL, floors: FloorsName = "none") -> Table:
    averages = Averages.of(history)
    basel = Regulatory.of(history, averages, floors)
    columns = {
        "product": [history.products[each] for each in history.product_of],
        "bucket": history.buckets,
        "asset_class": basel.classes,
        "exposure": history.exposure,
        "pd": averages.pd,
        "ccf": averages.ccf,
        "lgd": averages.lgd,
        "default_correlation": averages.default_correlation,
        "asset_correlation": averages.asset_correlation,
        "one_factor": averages.one_factor(p),
        "irb_correlation": basel.correlation,
        "irb_var": basel.with_expected_loss,
        "irb_k": basel.k,
    }
    return Table(columns, (*averages.notes, *basel.notes))
