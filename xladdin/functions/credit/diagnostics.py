"""The fitted dependence, and how well each copula fits."""

from dataclasses import astuple
from typing import Annotated

import numpy as np

from engine.credit.dependence import bound_notes, default_sample, varying_series
from engine.credit.history import PARAMETERS
from engine.credit.resampling import Resampler, bootstrap_tail_indices, index_interval, spread, tail_indices
from engine.credit.tail_index import ESTIMATORS, tail_dependence
from engine.errors import FitError
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.credit import work
from xladdin.functions.credit.arguments import (
    MOST_REPLICATES,
    Block,
    Book,
    CopulaName,
    EstimatorName,
    Replicates,
    small_book,
)
from xladdin.reading.scalars import choice, whole
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Matrix, Table

_NO_PAIR = Text(
    "This needs at least two distinct series that vary.",
    "Se necesitan al menos dos series distintas que varíen.",
)

TestReplicates = Annotated[
    int,
    Arg(
        whole(19, MOST_REPLICATES),
        Text(
            "Bootstrap replicates; the smallest p-value is 1 / (replicates + 1). Default: 99.",
            "Réplicas de bootstrap; el menor valor p es 1 / (réplicas + 1). Por defecto: 99.",
        ),
    ),
]
Bootstrap = Annotated[
    str,
    Arg(
        choice("refit", "fixed"),
        Text(
            "refit (default) fits the correlations again in each replicate. fixed is the paper's bootstrap, "
            "which seldom rejects a fitted copula.",
            "refit (por defecto) reajusta las correlaciones en cada réplica. fixed es el bootstrap del "
            "artículo, que rara vez rechaza una cópula ajustada.",
        ),
    ),
]


@declare(
    Category.CREDIT,
    Text(
        "Tail index (degrees of freedom) of each product and of the book, by pseudo-likelihood and by the "
        "paper's algorithm 1, with bootstrap errors and 95% intervals. A lower index means more joint "
        "extremes.",
        "Índice de cola (grados de libertad) de cada producto y de la cartera, por pseudoverosimilitud y por "
        "el algoritmo 1 del artículo, con errores bootstrap e intervalos del 95%. Menor índice, más extremos "
        "conjuntos.",
    ),
    lambda: [small_book(), 10],
)
def credit_tail_index(
    history: Book, replicates: Replicates = 50, seed: Seed = DEFAULT_SEED, block: Block = 0
) -> Table:
    work.check_bootstrap(history, replicates)
    resampler, sample = Resampler.of(history, seed, block), default_sample(history)
    indices, replicated = tail_indices(history), bootstrap_tail_indices(history, resampler, replicates)
    header = [f"{name}{part}" for name in ESTIMATORS for part in ("", "_se", "_lower", "_upper")]
    header += ["upper_index", "lower_index", "mean_correlation", "tail_coefficient"]
    rows: list[list[object]] = []
    fitted, printed = {}, {}
    for label, own, draws in zip(history.labels, indices, replicated.transpose(1, 2, 0), strict=True):
        if np.isnan(own[0]):
            rows.append([label, *[None] * len(header), _NO_PAIR])
            continue
        row: list[object] = [label]
        pairs = sample.pairs(label)
        fitted[label], printed[label] = own
        for index, values in zip(own, draws, strict=True):
            row += [index, spread(values), *index_interval(index, values)]
        sides = [pairs.index("likelihood", "upper"), pairs.index("likelihood", "lower")]
        rows.append([*row, *sides, pairs.rho.mean(), tail_dependence(own[0], pairs.rho).mean(), None])
    by_paper = [note.prefixed(Text("Algorithm 1", "Algoritmo 1")) for note in bound_notes(printed)]
    return Table.of_rows(
        ["product", *header, "notes"], rows, (resampler.note, *bound_notes(fitted), *by_paper)
    )


@declare(
    Category.CREDIT,
    Text(
        "Panchenko's Q test of a copula, per product and in total. A smaller q is a closer fit; a p-value of "
        "0.05 or less rejects the copula.",
        "Prueba Q de Panchenko de una cópula, por producto y total. Menor q es mejor ajuste; un valor p de "
        "0,05 o menos rechaza la cópula.",
    ),
    lambda: [small_book(), "grouped_t", 19],
)
def credit_copula_test(
    history: Book,
    copula: CopulaName = "grouped_t",
    replicates: TestReplicates = 99,
    seed: Seed = DEFAULT_SEED,
    estimator: EstimatorName = "likelihood",
    bootstrap: Bootstrap = "refit",
) -> Table:
    tests, notes = work.tests_of(history, copula, estimator, replicates, seed, bootstrap == "refit")
    rows = [
        [label, *astuple(tests[label]), None] if label in tests else [label, *[None] * 4, _NO_PAIR]
        for label in history.labels
    ]
    return Table.of_rows(["product", "q", "q_se", "p_value", "p_value_se", "notes"], rows, notes)


@declare(
    Category.CREDIT,
    Text(
        "The correlation matrix that a copula simulates with, over the default rates and CCFs that vary. "
        "The corner cell tells of any repair.",
        "La matriz de correlaciones con que simula una cópula, entre las tasas de incumplimiento y los CCF "
        "que varían. La celda de la esquina informa de cualquier reparación.",
    ),
    lambda: [small_book()],
)
def credit_correlation(history: Book, copula: CopulaName = "grouped_t") -> Matrix:
    series = zip(*varying_series(history), strict=True)
    labels = [f"{history.bucket_name(bucket)} / {PARAMETERS[each]}" for bucket, each in series]
    if not labels:
        raise FitError(
            "No default rate or CCF varies, so there is no correlation.",
            "Ninguna tasa de incumplimiento ni CCF varía, así que no hay correlación.",
        )
    correlation = default_sample(history).correlation(copula)
    return Matrix(labels, correlation.matrix, correlation.notes)
