"""Copulas as worksheet functions."""

from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, LimitError
from engine.stats import copulas
from engine.stats.copulas.estimation import constant_notes, estimate_correlation
from engine.stats.correlation import pseudo_observations, typed_correlation
from engine.stats.montecarlo import DEFAULT_SEED, generator
from engine.text import Text, figure_text
from xladdin import limits
from xladdin.reading import scalars
from xladdin.reading.grid import Grid
from xladdin.reading.panel import Panel, read_panel
from xladdin.reading.sample import Square, read_matrix, read_observations
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Matrix, Plain, Table, check_size

MOST_DIMENSIONS = 200
_MOST_PAIRS = 20_000
_MOST_COORDINATES = 300
_ARCHIMEDEAN: dict[str, type[copulas.GumbelCopula | copulas.ClaytonCopula]] = {
    "gumbel": copulas.GumbelCopula,
    "clayton": copulas.ClaytonCopula,
}
_POINTS = [[0.3, 0.6], [0.9, 0.8]]
_DATA = [["a", "b"], [0.0, 1.2], [0.0, 0.7], [0.01, 1.9], [0.02, 1.5], [0.05, 2.4]]


def _read_points(grid: Grid) -> Floats:
    panel = read_panel(grid)
    if panel.skipped:  # the answers would no longer line up with their rows
        raise InputError("remove the blank rows between points.", "quite las filas vacías entre los puntos.")
    points = panel.frame.to_numpy()
    points = points.T if points.shape[1] == 1 else points
    if len(outside := np.argwhere((points < 0) | (points > 1))):
        row, column = outside[0]
        shown = figure_text(points[row, column], "g")
        raise InputError(
            f"coordinate {column + 1} of point {row + 1} is {shown.en}, outside 0 to 1.",
            f"la coordenada {column + 1} del punto {row + 1} es {shown.es}, fuera de 0 a 1.",
        )
    if not 2 <= points.shape[1] <= MOST_DIMENSIONS:
        raise InputError(
            f"a point has 2 to {MOST_DIMENSIONS} coordinates, not {points.shape[1]}.",
            f"un punto tiene de 2 a {MOST_DIMENSIONS} coordenadas, no {points.shape[1]}.",
        )
    return points


Points = Annotated[
    Floats,
    Arg(
        _read_points,
        Text(
            "Probabilities from 0 to 1: a row for each point, a column for each variable.",
            "Probabilidades de 0 a 1: una fila por punto y una columna por variable.",
        ),
    ),
]
Family = Annotated[
    str,
    Arg(
        scalars.choice("independence", "gaussian", "t", "gumbel", "clayton"),
        Text("independence, gaussian, t, gumbel or clayton.", "independence, gaussian, t, gumbel o clayton."),
    ),
]
Parameter = Annotated[
    Square | None,
    Arg(
        read_matrix,
        Text(
            "For gaussian and t, one correlation or a matrix. For gumbel (1 or more) and clayton (above 0), "
            "theta.",
            "Para gaussian y t, una correlación o una matriz. Para gumbel (1 o más) y clayton (mayor que 0), "
            "theta.",
        ),
    ),
]
Freedom = Annotated[
    float | None,
    Arg(
        scalars.number(0.5, 1e6), Text("Degrees of freedom, for t only.", "Grados de libertad, solo para t.")
    ),
]
Data = Annotated[
    Panel,
    Arg(
        read_observations,
        Text(
            "A column for each series. A header and dates are optional.",
            "Una columna por serie. El encabezado y las fechas son opcionales.",
        ),
    ),
]


def _copula(
    family: str, parameter: Square | None, df: float | None, dimension: int
) -> tuple[copulas.Copula, tuple[Text, ...]]:
    if (df is None) == (family == "t"):
        raise InputError(
            "df: the t copula needs degrees of freedom, and the other copulas take none.",
            "df: la cópula t necesita grados de libertad, y las demás no los admiten.",
        )
    if family == "independence":
        return copulas.IndependenceCopula(dimension), ()
    elliptical = family in ("gaussian", "t")
    if parameter is None or len(parameter.values) not in (1, dimension if elliptical else 1):
        shape = Text("", "")
        if elliptical:
            shape = Text(
                f" or a {dimension} by {dimension} matrix", f" o una matriz de {dimension} por {dimension}"
            )
        raise InputError(
            f"parameter: the {family} copula needs one number{shape.en}.",
            f"parameter: la cópula {family} necesita un número{shape.es}.",
        )
    first = float(parameter.values[0, 0])
    if not elliptical:
        return _ARCHIMEDEAN[family](first, dimension), ()
    matrix = parameter.values if len(parameter.values) > 1 else np.where(np.eye(dimension), 1.0, first)
    correlation = typed_correlation(matrix)
    copula = copulas.GaussianCopula(correlation) if df is None else copulas.StudentCopula(correlation, df)
    return copula, correlation.notes


@declare(
    Category.STATISTICS,
    Text(
        "The value of a copula at each point. With three or more variables, the Gaussian and t copulas are "
        "accurate to about four decimals.",
        "El valor de una cópula en cada punto. Con tres o más variables, la gaussiana y la t tienen unos "
        "cuatro decimales exactos.",
    ),
    lambda: (_POINTS, "t", 0.5, 4),
)
def copula_cdf(points: Points, family: Family, parameter: Parameter = None, df: Freedom = None) -> Plain:
    count, dimension = points.shape
    most = _MOST_PAIRS if dimension == 2 else _MOST_COORDINATES // dimension
    if family in ("gaussian", "t") and count > most:
        raise LimitError(
            f"One formula integrates at most {most:,} such points, not {count:,}; split them among formulas.",
            f"Una fórmula integra como máximo {most} puntos así, no {count}; repártalos en varias.",
        )
    copula, notes = _copula(family, parameter, df, dimension)
    return Plain(copula.cdf(points), notes)


@declare(
    Category.STATISTICS,
    Text("A copula's density at each point.", "La densidad de una cópula en cada punto."),
    lambda: (_POINTS, "clayton", 2),
)
def copula_pdf(points: Points, family: Family, parameter: Parameter = None, df: Freedom = None) -> Plain:
    if len(on_edge := np.argwhere((points == 0) | (points == 1))):
        row = on_edge[0, 0]
        raise InputError(
            f"points: point {row + 1} touches 0 or 1, where a density is not defined.",
            f"points: el punto {row + 1} toca 0 o 1, donde la densidad no está definida.",
        )
    copula, notes = _copula(family, parameter, df, points.shape[1])
    if (
        isinstance(copula, copulas.GaussianCopula | copulas.StudentCopula)
        and copula.correlation.largest_change
    ):
        # The repair barely moves a probability, but it would decide the size of a density.
        raise InputError(
            "parameter: the correlations are singular, so the copula has no density; move them away from "
            "1 and -1, or leave out a variable that the others determine.",
            "parameter: las correlaciones son singulares, así que la cópula no tiene densidad; aléjelas de "
            "1 y -1, o excluya una variable que las demás determinen.",
        )
    return Plain(np.exp(copula.logpdf(points)), notes)


@declare(
    Category.STATISTICS,
    Text(
        "Random draws from a copula: a row for each draw, a column for each variable.",
        "Valores aleatorios de una cópula: una fila por extracción y una columna por variable.",
    ),
    lambda: (5, "gumbel", 2),
)
def copula_draws(
    draws: Annotated[
        int, Arg(scalars.whole(1, limits.ROWS), Text("The number of draws.", "El número de extracciones."))
    ],
    family: Family,
    parameter: Parameter = None,
    df: Freedom = None,
    variables: Annotated[
        int | None,
        Arg(
            scalars.whole(2, MOST_DIMENSIONS),
            Text(
                "Number of variables. Default: the size of the matrix, or 2.",
                "Número de variables. Por defecto: el tamaño de la matriz, o 2.",
            ),
        ),
    ] = None,
    seed: Seed = DEFAULT_SEED,
) -> Plain:
    dimension = variables or max(len(parameter.values) if parameter else 2, 2)
    check_size(draws, dimension)
    copula, notes = _copula(family, parameter, df, dimension)
    return Plain(copula.draw(generator(seed), draws), notes)


@declare(
    Category.STATISTICS,
    Text(
        "The Fréchet bounds at each point: the least and the greatest value that any copula can take.",
        "Las cotas de Fréchet en cada punto: el menor y el mayor valor que puede tomar una cópula.",
    ),
    lambda: (_POINTS,),
)
def copula_bounds(points: Points) -> Table:
    return Table(dict(zip(("lower", "upper"), copulas.frechet_bounds(points), strict=True)))


@declare(
    Category.STATISTICS,
    Text(
        "Data on the copula's scale: each value's rank divided by n + 1. Ties share their average rank.",
        "Los datos en la escala de la cópula: el rango de cada valor dividido por n + 1. Los empates "
        "comparten su "
        "rango promedio.",
    ),
    lambda: (_DATA,),
)
def copula_ranks(observations: Data) -> Plain:
    values = observations.frame.to_numpy()
    ranks = pseudo_observations(values.T).T if len(values) == 1 else pseudo_observations(values)
    return Plain(ranks[np.argsort(observations.origins)])


@declare(
    Category.STATISTICS,
    Text(
        "The Gaussian copula's correlation matrix for any set of series. If the matrix had to be made "
        "positive definite, its top left cell says so.",
        "La matriz de correlaciones de la cópula gaussiana de cualquier conjunto de series. Si hubo que "
        "hacerla definida positiva, lo indica su celda superior izquierda.",
    ),
    lambda: (_DATA,),
)
def copula_matrix(
    observations: Data,
    estimator: Annotated[
        str,
        Arg(
            scalars.choice("spearman", "kendall", "cml"),
            Text(
                "spearman (default), kendall, or cml for canonical maximum likelihood.",
                "spearman (por defecto), kendall, o cml para máxima verosimilitud canónica.",
            ),
        ),
    ] = "spearman",
) -> Matrix:
    values = observations.frame.to_numpy()
    if len(values) < 3 or values.shape[1] > MOST_DIMENSIONS:
        raise InputError(
            f"observations: at least 3 rows and at most {MOST_DIMENSIONS} series are needed.",
            f"observations: se necesitan al menos 3 filas y como máximo {MOST_DIMENSIONS} series.",
        )
    correlation = estimate_correlation(values, estimator)
    notes = (*correlation.notes, *constant_notes(values, observations.names))
    return Matrix(observations.names, correlation.matrix, notes)
