"""Worksheet functions for peaks over a threshold, with a generalized Pareto tail."""

from typing import Annotated

import pandas as pd

from engine.stats.montecarlo import generator
from engine.stats.peaks import GpdTail, fit_tail, mean_excess_table, stability_table
from engine.stats.peaks.misfit import misfit
from engine.stats.peaks.thresholds import POINTS, POWER
from engine.text import Text
from xladdin.functions.statistics.laws import Levels
from xladdin.reading.sample import Sample, read_losses
from xladdin.reading.scalars import number, whole
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Plain, Table

INTERVAL_HEADER = ("p", "var", "var_lower", "var_upper", "es", "es_lower", "es_upper")

Losses = Annotated[
    Sample,
    Arg(
        read_losses,
        Text(
            "The whole sample of losses, in one row or column. A loss is positive, a gain negative.",
            "Toda la muestra de pérdidas, en una fila o columna. Una pérdida es positiva; una ganancia, "
            "negativa.",
        ),
    ),
]
Threshold = Annotated[
    float | None,
    Arg(
        number(),
        Text(
            "The tail is the losses above this amount. Default: the threshold at which xi is most stable.",
            "La cola son las pérdidas mayores que este monto. Por defecto: aquel donde xi es más estable.",
        ),
    ),
]
Level = Annotated[
    float,
    Arg(
        number(0.5, 0.9999),
        Text(
            "The confidence level of the intervals. Default: 0.95.",
            "El nivel de confianza de los intervalos. Por defecto: 0,95.",
        ),
    ),
]
PointCount = Annotated[
    int,
    Arg(
        whole(2, 500),
        Text(
            f"The maximum number of thresholds to list. Default: {POINTS}.",
            f"El máximo de umbrales en la lista. Por defecto: {POINTS}.",
        ),
    ),
]
Power = Annotated[
    float,
    Arg(
        number(0, below=0.5),
        Text(
            "The power of the tail count that weights the criterion, from 0 to under 0.5. Default: 0.25.",
            "La potencia del número de excesos que pondera el criterio, de 0 a menos de 0,5. "
            "Por defecto: 0,25.",
        ),
    ),
]


def _notes(tail: GpdTail, losses: Sample) -> list[Text]:
    return [*misfit(tail, losses.values).notes, *tail.notes]


def _example_losses() -> list[float]:
    return [round(loss, 2) for loss in generator(1).lognormal(size=300).tolist()]


@declare(
    Category.STATISTICS,
    Text(
        "Fits a generalized Pareto distribution to the losses above a threshold, by maximum likelihood.",
        "Ajusta una distribución de Pareto generalizada a las pérdidas sobre un umbral, por máxima "
        "verosimilitud.",
    ),
    example=lambda: [_example_losses(), 2.0],
)
def gpd_fit(losses: Losses, threshold: Threshold = None) -> Keys:
    tail = fit_tail(losses.values, threshold)
    tested = misfit(tail, losses.values)
    values = {
        "xi": tail.xi,
        "beta": tail.beta,
        "threshold": tail.threshold,
        "exceedances": tail.exceedances,
        "observations": tail.count,
        "xi_se": tail.fit.xi_se,
        "beta_se": tail.fit.beta_se,
        "loglik": tail.fit.loglik,
        "ad": tested.statistic,
    }
    return Keys(values, (*tested.notes, *tail.notes))


@declare(
    Category.STATISTICS,
    Text(
        "Value at risk from a generalized Pareto tail.",
        "Valor en riesgo con una cola de Pareto generalizada.",
    ),
    example=lambda: [_example_losses(), 0.99, 2.0],
)
def gpd_var(losses: Losses, p: Levels, threshold: Threshold = None) -> Plain:
    tail = fit_tail(losses.values, threshold)
    return Plain(p.like([tail.var(level) for level in p.values]), _notes(tail, losses))


@declare(
    Category.STATISTICS,
    Text(
        "Expected shortfall from a generalized Pareto tail: the mean loss beyond the VaR.",
        "Déficit esperado (ES) con una cola de Pareto generalizada: la pérdida media más allá del VaR.",
    ),
    example=lambda: [_example_losses(), 0.99, 2.0],
)
def gpd_es(losses: Losses, p: Levels, threshold: Threshold = None) -> Plain:
    tail = fit_tail(losses.values, threshold)
    return Plain(p.like([tail.es(level) for level in p.values]), _notes(tail, losses))


@declare(
    Category.STATISTICS,
    Text(
        "VaR and ES from a generalized Pareto tail, each with its profile-likelihood interval.",
        "VaR y ES con una cola de Pareto generalizada, cada uno con su intervalo de verosimilitud perfil.",
    ),
    example=lambda: [_example_losses(), [0.95, 0.99], 2.0],
)
def gpd_interval(losses: Losses, p: Levels, threshold: Threshold = None, level: Level = 0.95) -> Table:
    tail = fit_tail(losses.values, threshold)
    rows = [_interval_row(tail, each, level) for each in p.values.tolist()]
    notes = _notes(tail, losses)
    if tail.xi < 1 and rows[0][-1] is None:
        notes.append(
            Text(
                "ES has no upper limit: the data do not rule out a tail with no mean.",
                "El ES no tiene límite superior: los datos no descartan una cola sin media.",
            )
        )
    return Table.of_rows(INTERVAL_HEADER, rows, notes)


def _interval_row(tail: GpdTail, p: float, level: float) -> tuple[float | None, ...]:
    shortfall = (tail.es(p), *tail.es_interval(p, level)) if tail.xi < 1 else (None, None, None)
    return (p, tail.var(p), *tail.var_interval(p, level), *shortfall)


@declare(
    Category.STATISTICS,
    Text(
        "The mean excess over a range of thresholds. Above a good threshold it follows a straight line.",
        "El exceso medio sobre una serie de umbrales. Por encima de un buen umbral sigue una línea recta.",
    ),
    example=lambda: [_example_losses(), 8],
)
def gpd_mean_excess(losses: Losses, points: PointCount = POINTS) -> Table:
    return Table(mean_excess_table(losses.values, points=points), notes=())


@declare(
    Category.STATISTICS,
    Text(
        "The generalized Pareto fit over a range of thresholds. Above a good threshold, xi and the modified "
        "scale "
        "are stable. By default the GPD functions use the row with the lowest criterion.",
        "El ajuste de Pareto generalizada en una serie de umbrales. Sobre uno bueno, xi y la escala "
        "modificada son estables. Por defecto las funciones GPD toman la fila con el menor criterio.",
    ),
    example=lambda: [_example_losses()],
)
def gpd_stability(losses: Losses, power: Power = POWER) -> Table:
    table = stability_table(losses.values, power=power)
    return Table(
        {name: [None if pd.isna(cell) else cell for cell in table[name]] for name in table.columns}, notes=()
    )
