"""The Pareto distribution itself: density, probability, quantile, draws, and the fit to a sample."""

from typing import Annotated

from engine.market.pareto import LEAST_TAIL, Pareto, fit_pareto
from engine.stats.montecarlo import DEFAULT_SEED, generator
from engine.text import Text
from xladdin import limits
from xladdin.functions.market.arguments import Unbiased
from xladdin.functions.statistics.laws import DrawCount, Points, Probabilities
from xladdin.functions.statistics.peaks import Level
from xladdin.reading.sample import Sample, read_losses
from xladdin.reading.scalars import number, whole
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Plain

Alpha = Annotated[
    float,
    Arg(
        number(above=0),
        Text(
            "Tail index. The smaller it is, the heavier the tail.",
            "Índice de cola. Cuanto menor es, más pesada es la cola.",
        ),
    ),
]
Theta = Annotated[
    float, Arg(number(above=0), Text("Scale: the least possible value.", "Escala: el menor valor posible."))
]
Data = Annotated[Sample, Arg(read_losses, Text("A sample of losses.", "Una muestra de pérdidas."))]
Largest = Annotated[
    int | None,
    Arg(
        whole(LEAST_TAIL, limits.ROWS),
        Text(
            "Keep only this many of the largest values (left censoring). Default: all.",
            "Conserva solo esta cantidad de los valores mayores (censura por la izquierda). "
            "Por defecto: todos.",
        ),
    ),
]


@declare(
    Category.MARKET,
    Text(
        "Fits a Pareto distribution to a sample as it is, by maximum likelihood, with the exact interval "
        "for alpha. For returns, use PARETO_FIT.",
        "Ajusta una distribución de Pareto a una muestra tal cual, por máxima verosimilitud, con el "
        "intervalo exacto de alpha. Para retornos, use PARETO_FIT.",
    ),
    example=lambda: [[[1], [2], [4], [8], [16]]],
)
def pareto_mle(
    data: Data, tail_count: Largest = None, unbiased: Unbiased = False, level: Level = 0.95
) -> Keys:
    fit = fit_pareto(data.values, tail_count, unbiased=unbiased)
    low, high = fit.alpha_interval(level)
    figures = {"alpha": fit.law.alpha, "theta": fit.law.theta, "asae": fit.asae, "tail_count": fit.count}
    return Keys({**figures, "alpha_lower": low, "alpha_upper": high, "ks": fit.ks}, fit.notes)


@declare(
    Category.MARKET,
    Text("Density of the Pareto distribution.", "Densidad de la distribución de Pareto."),
    example=lambda: [[[1.5], [2.5], [4]], 3, 2],
)
def pareto_pdf(x: Points, alpha: Alpha, theta: Theta) -> Plain:
    return Plain(x.like(Pareto(alpha, theta).pdf(x.values)))


@declare(
    Category.MARKET,
    Text(
        "Cumulative probability of the Pareto distribution: 1 - (theta / x) ^ alpha.",
        "Probabilidad acumulada de la distribución de Pareto: 1 - (theta / x) ^ alpha.",
    ),
    example=lambda: [[[1.5], [2.5], [4]], 3, 2],
)
def pareto_cdf(x: Points, alpha: Alpha, theta: Theta) -> Plain:
    return Plain(x.like(Pareto(alpha, theta).cdf(x.values)))


@declare(
    Category.MARKET,
    Text(
        "Quantile of the Pareto distribution: theta / (1 - p) ^ (1 / alpha).",
        "Cuantil de la distribución de Pareto: theta / (1 - p) ^ (1 / alpha).",
    ),
    example=lambda: [0.99, 3, 2],
)
def pareto_quantile(probability: Probabilities, alpha: Alpha, theta: Theta) -> Plain:
    return Plain(probability.like(Pareto(alpha, theta).quantile(probability.values)))


@declare(
    Category.MARKET,
    Text(
        "A column of random draws from the Pareto distribution.",
        "Una columna de valores simulados de Pareto.",
    ),
    example=lambda: [5, 3, 2],
)
def pareto_draws(draws: DrawCount, alpha: Alpha, theta: Theta, seed: Seed = DEFAULT_SEED) -> Plain:
    return Plain(Pareto(alpha, theta).draw(generator(seed), draws))
