"""The tables behind the charts that show whether the Pareto tail fits."""

from dataclasses import asdict
from typing import Annotated

import numpy as np
from scipy.special import ndtri

from engine.arrays import Integers
from engine.errors import InputError
from engine.market.losses import Losses
from engine.market.pareto import LEAST_TAIL
from engine.market.shape import Box, histogram
from engine.market.tail import fit_tail, spread_counts, stability
from engine.text import Text
from xladdin import limits
from xladdin.functions.market.arguments import (
    Tail,
    Unbiased,
    UnorderedReturns,
    UsualConfidence,
    about,
)
from xladdin.functions.market.sample import example_returns
from xladdin.functions.statistics.peaks import Level
from xladdin.reading.scalars import whole
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table

MOST_OUTLIERS = 200
_SHORTEST_CHARTED = 10

Points = Annotated[
    int,
    Arg(
        whole(2, 2_000),
        Text(
            "The most rows to give, evenly spread. Default: 200.",
            "Máximo de filas, repartidas de manera uniforme. Por defecto: 200.",
        ),
    ),
]
Longest = Annotated[
    int | None,
    Arg(
        whole(LEAST_TAIL, limits.ROWS),
        Text(
            "The largest tail count to try. Default: a fifth of the losses.",
            "El mayor tamaño de cola que se prueba. Por defecto: la quinta parte de las pérdidas.",
        ),
    ),
]
Bins = Annotated[
    int,
    Arg(whole(1, 1_000), Text("Number of bins. Default: 20.", "Número de intervalos. Por defecto: 20.")),
]


@declare(
    Category.MARKET,
    Text(
        "alpha, theta, ASAE and VaR against the tail count. A good count lies where alpha is stable and "
        "ASAE is low.",
        "alpha, theta, ASAE y VaR según el tamaño de la cola. Un buen tamaño está donde alpha es estable y "
        "el ASAE es bajo.",
    ),
    example=lambda: [example_returns(), 0.99, 14],
)
def pareto_stability(
    returns: UnorderedReturns,
    p: UsualConfidence = 0.99,
    longest: Longest = None,
    points: Points = 200,
    level: Level = 0.95,
) -> Table:
    losses = Losses.of(returns.values)
    available = len(losses.positive)
    longest = longest or max(losses.falls // 5, LEAST_TAIL)
    if longest > available:
        raise InputError(
            f"A tail of {longest:,} is longer than the {available:,} losses that there are.",
            f"Una cola de {longest} supera las {available} pérdidas que hay.",
        )
    shortest = _SHORTEST_CHARTED if longest > _SHORTEST_CHARTED else LEAST_TAIL
    rows = [
        (
            tail.fit.count,
            tail.alpha,
            *tail.fit.alpha_interval(level),
            tail.theta,
            tail.fit.asae,
            float(tail.var(np.array(p))),
        )
        for tail in stability(losses, spread_counts(shortest, longest, points))
    ]
    header = ["tail_count", "alpha", "alpha_lower", "alpha_upper", "theta", "asae", "var"]
    return Table.of_rows(header, rows, ())


@declare(
    Category.MARKET,
    Text(
        "For the log-log tail plot: each large loss, in standard deviations, with the share of days at least "
        "that bad, and the loss that the Pareto tail and the normal distribution give for that share.",
        "Para el gráfico log-log de la cola: cada pérdida grande, en desviaciones estándar, con la "
        "proporción de días así de malos o peores, y la pérdida que dan para ella la Pareto y la normal.",
    ),
    example=lambda: [example_returns(), 12],
)
def pareto_tail(
    returns: UnorderedReturns, tail_count: Tail = None, unbiased: Unbiased = False, points: Points = 200
) -> Table:
    losses = Losses.of(returns.values)
    tail = fit_tail(losses, tail_count, unbiased=unbiased)
    count = tail.fit.count
    ranks = _largest_ranks(count, points)
    shares = ranks / losses.days
    columns = {
        "rank": ranks,
        "share": shares,
        "loss": losses.standard[-ranks],
        "pareto": tail.theta * (count / ranks) ** (1 / tail.alpha),
        "normal": -ndtri(shares),
    }
    return Table(columns, about(returns, tail.fit.notes))


@declare(
    Category.MARKET,
    Text(
        "Histogram of the losses, in standard deviations below the mean return.",
        "Histograma de las pérdidas, en desviaciones estándar por debajo del retorno medio.",
    ),
    example=lambda: [example_returns(), 8],
)
def loss_histogram(returns: UnorderedReturns, bins: Bins = 20) -> Table:
    edges, counts = histogram(Losses.of(returns.values).positive, bins)
    return Table({"lower": edges[:-1], "upper": edges[1:], "count": counts}, ())


@declare(
    Category.MARKET,
    Text(
        "Box plot of the losses, in standard deviations below the mean return: quartiles, whiskers, "
        "then the outliers. If there are over 200 outliers, it lists up to 200 across their range.",
        "Diagrama de caja de las pérdidas, en desviaciones estándar por debajo del retorno medio: cuartiles, "
        "bigotes y valores atípicos. Si hay más de 200 atípicos, lista hasta 200 de todo su rango.",
    ),
    example=lambda: [example_returns()],
)
def loss_boxplot(returns: UnorderedReturns) -> Table:
    *ends, (_, outliers) = asdict(Box.of(Losses.of(returns.values).positive)).items()
    outliers = outliers[-_largest_ranks(len(outliers), MOST_OUTLIERS)[::-1]]
    return Table.of_rows(["part", "loss"], [*ends, *(("outlier", loss) for loss in outliers)], ())


def _largest_ranks(count: int, points: int) -> Integers:
    """Return the ranks from 1 to `count`, thinned to `points` so that the first ones are all kept."""
    if count <= points:
        return np.arange(1, count + 1)
    return np.unique(np.geomspace(1, count, points).round().astype(np.int64))
