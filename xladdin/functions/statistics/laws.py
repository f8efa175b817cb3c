"""Quantiles, probabilities, draws, VaR and ES of a distribution that was fitted or given."""

from typing import Annotated

import numpy as np

from engine.errors import FitError, InputError, LimitError
from engine.stats.laws import FAMILIES, Law
from engine.stats.laws.stable import Stable
from engine.stats.montecarlo import DEFAULT_SEED, run_chunks
from engine.text import Text, figure_text
from xladdin import limits
from xladdin.reading.grid import Grid
from xladdin.reading.laws import law_of_row, read_family, read_law
from xladdin.reading.sample import Vector, read_confidences, read_vector
from xladdin.reading.scalars import choice, flag, number, whole
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Plain

EXAMPLE_LAW = [["family", "glo"], ["location", 5.0], ["scale", 1.0], ["k", -0.2]]
MOST_LEVELS = 1_000

_DRAWS_PER_CHUNK = 65_536


def _read_probabilities(grid: Grid) -> Vector:
    probabilities = read_vector(grid)
    outside = probabilities.values[(probabilities.values <= 0) | (probabilities.values >= 1)]
    if len(outside):
        raise InputError(
            f"a probability is a fraction above 0 and below 1, such as 0.99, not {outside[0]:g}.",
            f"una probabilidad es una fracción mayor que 0 y menor que 1, como 0,99; no "
            f"{figure_text(outside[0], 'g').es}.",
        )
    return probabilities


def _read_levels(grid: Grid) -> Vector:
    levels = read_confidences(grid)
    if len(levels.values) > MOST_LEVELS:
        raise LimitError(
            f"{len(levels.values):,} levels are over the limit of {MOST_LEVELS:,}; ask for them in parts.",
            f"{len(levels.values)} niveles superan el límite de {MOST_LEVELS}; pídalos por partes.",
        )
    return levels


Family = Annotated[
    str, Arg(read_family, Text(f"One of: {', '.join(FAMILIES)}.", f"Una de: {', '.join(FAMILIES)}."))
]
GivenLaw = Annotated[
    Law,
    Arg(
        read_law,
        Text(
            "The result of DIST_PARAMS, DIST_LAW or DIST_FIT (its first row is used), or a row with the "
            "family, location, scale and shapes.",
            "El resultado de DIST_PARAMS, DIST_LAW o DIST_FIT (se usa su primera fila), o una fila "
            "con la familia, la localización, la escala y las formas.",
        ),
    ),
]
Levels = Annotated[
    Vector,
    Arg(
        _read_levels,
        Text(
            "Confidence level, such as 0.99, or a row or column of them.",
            "Nivel de confianza, por ejemplo 0,99, o una fila o columna de niveles.",
        ),
    ),
]
Probabilities = Annotated[
    Vector,
    Arg(
        _read_probabilities,
        Text(
            "A probability between 0 and 1, or a row or column of them.",
            "Una probabilidad entre 0 y 1, o una fila o columna de probabilidades.",
        ),
    ),
]
Points = Annotated[
    Vector,
    Arg(
        read_vector,
        Text("A value, or a row or column of them.", "Un valor, o una fila o columna de valores."),
    ),
]
Location = Annotated[
    float,
    Arg(
        number(),
        Text(
            "The centre of the distribution. For gamma, lognormal, fatigue_life and beta, its lower end.",
            "El centro de la distribución. En gamma, lognormal, fatigue_life y beta, su extremo inferior.",
        ),
    ),
]
Scale = Annotated[
    float,
    Arg(
        number(above=0),
        Text(
            "The scale, above 0. For lognormal, EXP(mu); for beta, the distance between its ends.",
            "La escala, mayor que 0. En lognormal, EXP(mu); en beta, la distancia entre sus extremos.",
        ),
    ),
]
FirstShape = Annotated[
    float | None,
    Arg(
        number(),
        Text(
            "df for t; the shape for gamma, lognormal and fatigue_life; a for beta; k for glo; xi for gev; "
            "alpha for stable. Default: none.",
            "df en t; la forma en gamma, lognormal y fatigue_life; a en beta; k en glo; xi en gev; "
            "alpha en stable. Por defecto: ninguna.",
        ),
    ),
]
SecondShape = Annotated[
    float | None,
    Arg(
        number(),
        Text(
            "b for beta; beta for stable. Default: none.", "b en beta; beta en stable. Por defecto: ninguna."
        ),
    ),
]
DrawCount = Annotated[
    int, Arg(whole(1, limits.ROWS), Text("How many values to draw.", "Cuántos valores simular."))
]
Outcome = Annotated[
    str,
    Arg(
        choice("loss", "gain"),
        Text(
            "What the distribution describes: loss, or gain (returns or values, whose risk is in the lower "
            "tail). "
            "Default: loss.",
            "Qué describe la distribución: loss (pérdidas), o gain (retornos o valores, cuyo riesgo "
            "está en la cola inferior). Por defecto: loss.",
        ),
    ),
]
FromMean = Annotated[
    bool,
    Arg(
        flag,
        Text(
            "TRUE measures the loss from the distribution's mean. Default: FALSE, from 0.",
            "VERDADERO mide la pérdida desde la media de la distribución. Por defecto: FALSO, desde 0.",
        ),
    ),
]


def law_keys(law: Law) -> Keys:
    values = {"family": law.family, **law.parameters, "mean": law.mean, "deviation": law.deviation}
    notes = []
    if isinstance(law, Stable):
        values["location_s1"] = law.location_s1
    if law.mean is None:
        notes.append(
            Text(
                "This distribution has no mean and no variance.",
                "Esta distribución no tiene media ni varianza.",
            )
        )
    elif law.deviation is None:
        notes.append(Text("This distribution has no variance.", "Esta distribución no tiene varianza."))
    return Keys(values, notes)


@declare(
    Category.STATISTICS,
    Text(
        "A distribution with your own parameters, for the other DIST functions, with its mean and standard "
        "deviation.",
        "Una distribución con sus propios parámetros, para las demás funciones DIST, con su media y "
        "desviación estándar.",
    ),
    example=lambda: ["glo", 5, 1, -0.2],
)
def dist_law(
    family: Family,
    location: Location,
    scale_value: Scale,
    shape1: FirstShape = None,
    shape2: SecondShape = None,
) -> Keys:
    return law_keys(law_of_row([family, location, scale_value, shape1, shape2]))


@declare(
    Category.STATISTICS,
    Text(
        "The quantile of a distribution: the value that is not exceeded with a given probability.",
        "El cuantil de una distribución: el valor que no se supera con una probabilidad dada.",
    ),
    example=lambda: [EXAMPLE_LAW, 0.99],
)
def dist_quantile(law: GivenLaw, probability: Probabilities) -> Plain:
    return Plain(probability.like(law.quantile(probability.values)))


@declare(
    Category.STATISTICS,
    Text(
        "The cumulative distribution function: the probability of a value up to x.",
        "La función de distribución: la probabilidad de un valor menor o igual que x.",
    ),
    example=lambda: [EXAMPLE_LAW, 8.0],
)
def dist_cdf(law: GivenLaw, x: Points) -> Plain:
    return Plain(x.like(law.cdf(x.values)))


@declare(
    Category.STATISTICS,
    Text("A distribution's density at x.", "La densidad de una distribución en x."),
    example=lambda: [EXAMPLE_LAW, 8.0],
)
def dist_pdf(law: GivenLaw, x: Points) -> Plain:
    return Plain(x.like(law.pdf(x.values)))


@declare(
    Category.STATISTICS,
    Text(
        "A column of independent draws from a distribution. Give each column its own seed.",
        "Una columna de valores simulados e independientes de una distribución. Use otra semilla en cada "
        "columna.",
    ),
    example=lambda: [EXAMPLE_LAW, 5],
)
def dist_draws(law: GivenLaw, draws: DrawCount, seed: Seed = DEFAULT_SEED) -> Plain:
    return Plain(np.concatenate(run_chunks(law.draw, draws, seed, _DRAWS_PER_CHUNK)))


@declare(
    Category.STATISTICS,
    Text(
        "The value at risk of a distribution. A loss is positive.",
        "El valor en riesgo de una distribución. Una pérdida es positiva.",
    ),
    example=lambda: [EXAMPLE_LAW, 0.99],
)
def dist_var(law: GivenLaw, p: Levels, outcome: Outcome = "loss", from_mean: FromMean = False) -> Plain:
    origin = _origin(law, from_mean)
    if outcome == "loss":
        return Plain(p.like(law.quantile(p.values) - origin))
    return Plain(p.like(origin - law.quantile(1 - p.values)))


@declare(
    Category.STATISTICS,
    Text(
        "The expected shortfall of a distribution: the mean loss beyond its VaR. A loss is positive.",
        "El déficit esperado (ES) de una distribución: la pérdida media más allá de su VaR. Una pérdida es "
        "positiva.",
    ),
    example=lambda: [EXAMPLE_LAW, 0.99],
)
def dist_es(law: GivenLaw, p: Levels, outcome: Outcome = "loss", from_mean: FromMean = False) -> Plain:
    origin, shortfalls = _origin(law, from_mean), []
    for level in p.values.tolist():
        mean = law.upper_tail_mean(level) if outcome == "loss" else law.lower_tail_mean(1 - level)
        if mean is None:
            raise FitError(
                f"ES does not exist: that tail of this {law.family} distribution is too heavy to have a "
                f"mean.",
                f"El ES no existe: esa cola de la distribución {law.family} no tiene media.",
            )
        shortfalls.append(mean - origin if outcome == "loss" else origin - mean)
    return Plain(p.like(shortfalls))


def _origin(law: Law, from_mean: bool) -> float:
    origin = law.mean if from_mean else 0.0
    if origin is None:
        raise FitError(
            f"from_mean: this {law.family} distribution has no mean.",
            f"from_mean: esta distribución {law.family} no tiene media.",
        )
    return origin
