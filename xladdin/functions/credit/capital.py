"""Simulated capital: its measures, its split among buckets, and its distribution."""

from dataclasses import astuple
from typing import Annotated

import numpy as np

from engine.credit import measures
from engine.credit.contributions import contributions
from engine.credit.history import TOTAL, History, some
from engine.credit.measures import METHODS, TOTALS, Measured, Method, Risk, check_depth, expected_loss
from engine.credit.model import Settings
from engine.credit.resampling import NARROW_RANGES, Resampler, bootstrap_capital, spread
from engine.credit.simulation import LEVELS, Losses
from engine.credit.tables import capital_figures
from engine.errors import FitError
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.credit import work
from xladdin.functions.credit.arguments import (
    DEFAULT_LEVEL,
    DEFAULT_SCENARIOS,
    Bandwidth,
    Block,
    Book,
    CopulaName,
    Decay,
    EstimatorName,
    Level,
    Levels,
    LgdName,
    Replicates,
    Scenarios,
    small_book,
)
from xladdin.reading.scalars import choices, whole
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table

Methods = Annotated[
    tuple[Method, ...] | None,
    Arg(
        choices(*METHODS),
        Text(
            "Any of pot (peaks over threshold), empirical and beta. Default: all three.",
            "Uno o más de pot (excesos sobre un umbral), empirical y beta. Por defecto: los tres.",
        ),
    ),
]
Bins = Annotated[
    int, Arg(whole(2, 100), Text("Number of bins. Default: 30.", "Número de intervalos. Por defecto: 30."))
]


@declare(
    Category.CREDIT,
    Text(
        "Economic capital of a retail book by product and in total: expected loss, VaR and ES as fractions "
        "of exposure, with simulation errors and amounts. VaR includes the expected loss; unexpected_loss "
        "does not.",
        "Capital económico de una cartera minorista por producto y total: pérdida esperada, VaR y ES como "
        "fracción de la exposición, con errores de simulación y montos. El VaR incluye la pérdida esperada; "
        "unexpected_loss no.",
    ),
    lambda: [small_book(), "grouped_t", 0.995, 10_000],
)
def credit_capital(
    history: Book,
    copula: CopulaName = "grouped_t",
    p: Level = DEFAULT_LEVEL,
    scenarios: Scenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    lgd_model: LgdName = "constant",
    bandwidth: Bandwidth = 1.0,
    decay: Decay = 1.0,
    estimator: EstimatorName = "likelihood",
) -> Table:
    settings = Settings(copula, lgd_model, bandwidth, decay, estimator)
    check_depth(scenarios, p)
    simulated = work.losses_of(history, settings, scenarios, seed, p)
    figures = capital_figures(history, work.model_of(history, settings), simulated, p)
    return Table(figures.table, figures.notes)


@declare(
    Category.CREDIT,
    Text(
        "VaR and ES by peaks over threshold, empirically and by a beta distribution, with simulation errors "
        "and 95% intervals. There is a row per product, method and level, and rows for total_p1, total_p0 "
        "and diversification.",
        "VaR y ES por excesos sobre un umbral, empíricos y con una distribución beta, con errores de "
        "simulación e intervalos del 95%. Hay una fila por producto, método y nivel, y filas de total_p1, "
        "total_p0 y diversification.",
    ),
    lambda: [small_book(), "grouped_t", 0.995, 10_000],
)
def credit_risk(
    history: Book,
    copula: CopulaName = "grouped_t",
    levels: Levels = None,
    scenarios: Scenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    lgd_model: LgdName = "constant",
    bandwidth: Bandwidth = 1.0,
    decay: Decay = 1.0,
    estimator: EstimatorName = "likelihood",
    methods: Methods = None,
) -> Table:
    settings, asked = Settings(copula, lgd_model, bandwidth, decay, estimator), levels or LEVELS
    notes = list(check_depth(scenarios, min(asked)))
    reached = []
    for p in asked:
        try:
            notes += check_depth(scenarios, p)
            reached.append(p)
        except FitError as error:
            notes.append(error.text)
    simulated = work.losses_of(history, settings, scenarios, seed, min(asked))
    means = [expected_loss(losses) for losses in simulated]
    means += [means[-1], measures.Figure(), measures.Figure()]
    measured = {method: _measured(history, simulated, method, reached) for method in methods or METHODS}
    notes += [note for method, results in measured.items() for note in _gathered(history, method, results)]
    rows = []
    for row, label in enumerate((*history.labels, *TOTALS)):
        for method, results in measured.items():
            result = results[row]
            risks = dict(zip(reached, result.risks, strict=True))
            for p in asked:
                var, es = risks.get(p, Risk())
                figures = [means[row].value, means[row].se, *astuple(var), *astuple(es)]
                rows.append([label, method, p, *figures, result.threshold, result.xi])
    columns = [f"{name}{part}" for name in ("var", "es") for part in ("", "_se", "_lower", "_upper")]
    header = ["product", "method", "p", "expected_loss", "expected_loss_se", *columns, "threshold", "xi"]
    return Table.of_rows(header, rows, (*notes, *work.model_of(history, settings).notes))


def _gathered(history: History, method: Method, results: list[Measured]) -> list[Text]:
    """Return each note once, after the name of the method and the products that it applies to."""
    labels: dict[Text, list[str]] = {}
    for label, result in zip(history.labels, results, strict=False):
        for note in result.notes:
            labels.setdefault(note, []).append(label)
    return [note.prefixed(f"{method} (" + some(names, 12) + ")") for note, names in labels.items()]


def _measured(
    history: History, simulated: tuple[Losses, ...], method: Method, levels: list[float]
) -> list[Measured]:
    """Return the results of each product and of the book, and then those of `TOTALS`."""
    results = [measures.measure(losses, method, levels, work.tail_of) for losses in simulated]
    return measures.with_totals(results, history.exposures)


@declare(
    Category.CREDIT,
    Text(
        "What each bucket and product contributes to the book's ES, as a fraction of the whole exposure, an "
        "amount and a share. Buckets add up to their product's row (bucket: total), and those to the ES.",
        "Aporte de cada cubeta y producto al ES de la cartera, como fracción de la exposición total, monto y "
        "participación. Las cubetas suman la fila de su producto (bucket: total), y estas suman el ES.",
    ),
    lambda: [small_book(), "grouped_t", 0.995, 10_000],
)
def credit_contributions(
    history: Book,
    copula: CopulaName = "grouped_t",
    p: Level = DEFAULT_LEVEL,
    scenarios: Scenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    lgd_model: LgdName = "constant",
    bandwidth: Bandwidth = 1.0,
    decay: Decay = 1.0,
    estimator: EstimatorName = "likelihood",
) -> Table:
    settings, notes = Settings(copula, lgd_model, bandwidth, decay, estimator), check_depth(scenarios, p)
    book = work.losses_of(history, settings, scenarios, seed, p)[-1].tally
    model = work.model_of(history, settings)
    parts = np.vstack([np.eye(len(history.buckets)), history.weights > 0])
    result, exposures = contributions(model, parts, book, p, seed), parts @ history.exposure
    columns = {
        "product": [*(history.products[each] for each in history.product_of), *history.labels],
        "bucket": [*history.buckets, *[TOTAL] * len(history.labels)],
        "exposure": exposures,
        "exposure_share": exposures / exposures[-1],
        "contribution": result.es,
        "contribution_se": result.es_se,
        "amount": result.es * exposures[-1],
        "share": result.es / (result.es[-1] or 1),
    }
    return Table(columns, (*notes, *model.notes))


@declare(
    Category.CREDIT,
    Text(
        "Histograms of the simulated losses of the book and then each product: a row per bin, with its "
        "limits and its share of the scenarios.",
        "Histogramas de las pérdidas simuladas de la cartera y de cada producto: una fila por intervalo, con "
        "sus límites y su proporción de los escenarios.",
    ),
    lambda: [small_book(), "grouped_t", 10, 10_000],
)
def credit_histogram(
    history: Book,
    copula: CopulaName = "grouped_t",
    bins: Bins = 30,
    scenarios: Scenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    lgd_model: LgdName = "constant",
    bandwidth: Bandwidth = 1.0,
    decay: Decay = 1.0,
    estimator: EstimatorName = "likelihood",
) -> Table:
    settings = Settings(copula, lgd_model, bandwidth, decay, estimator)
    simulated = work.losses_of(history, settings, scenarios, seed, DEFAULT_LEVEL)
    rows: list[tuple[object, ...]] = []
    for label, losses in ((history.labels[at], simulated[at]) for at in range(-1, len(history.products))):
        found = losses.binned(bins)
        edges, shares = found.edges, found.shares
        errors = np.sqrt(np.maximum(shares * (1 - shares), 0) / scenarios)
        rows += zip([label] * bins, edges[:-1], found.middles, edges[1:], shares, errors, strict=True)
    header = ["product", "lower", "middle", "upper", "share", "share_se"]
    return Table.of_rows(header, rows, work.model_of(history, settings).notes)


@declare(
    Category.CREDIT,
    Text(
        "How far capital moves when the dates are resampled and the model refitted. The _se columns and "
        "the ranges (1.96 standard errors each way) measure this. The ranges often miss the true VaR; see "
        "CREDIT_HEADLINE.",
        "Cuánto cambia el capital al remuestrear las fechas y reajustar el modelo. Las columnas _se y los "
        "rangos (1,96 errores estándar por lado) lo miden. Los rangos suelen no contener el VaR real; vea "
        "CREDIT_HEADLINE.",
    ),
    lambda: [small_book(), "grouped_t", 0.995, 10_000, 0, "constant", 1, 1, "likelihood", 10],
)
def credit_bootstrap(
    history: Book,
    copula: CopulaName = "grouped_t",
    p: Level = DEFAULT_LEVEL,
    scenarios: Scenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    lgd_model: LgdName = "constant",
    bandwidth: Bandwidth = 1.0,
    decay: Decay = 1.0,
    estimator: EstimatorName = "likelihood",
    replicates: Replicates = 50,
    block: Block = 0,
) -> Table:
    settings, notes = Settings(copula, lgd_model, bandwidth, decay, estimator), check_depth(scenarios, p)
    work.check_bootstrap(history, replicates, p)
    resampler = Resampler.of(history, seed, block)
    simulated = work.losses_of(history, settings, scenarios, seed, p)
    replicated = bootstrap_capital(history, settings, p, resampler, replicates).transpose(1, 2, 0)
    rows = []
    for label, losses, draws in zip(history.labels, simulated, replicated, strict=True):
        figures = (expected_loss(losses), *measures.empirical(losses, p))
        around = [measures.around(f.value or 0, spread(d) or 0) for f, d in zip(figures, draws, strict=True)]
        rows.append([label, *(value for figure in around for value in astuple(figure))])
    header = [
        f"{n}{part}" for n in ("expected_loss", "var", "es") for part in ("", "_se", "_lower", "_upper")
    ]
    return Table.of_rows(["product", *header], rows, (*notes, resampler.note, NARROW_RANGES))
