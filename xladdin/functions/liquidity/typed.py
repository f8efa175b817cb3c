"""The three requirements from typed parameters, so that the thesis's own tables can be run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, RiskbookError
from engine.liquidity import thesis
from engine.liquidity.margins import FAMILIES
from engine.liquidity.model import FundingModel
from engine.liquidity.regulatory import MULTIPLES, Volatilities
from engine.liquidity.simulation import LEVELS, SCENARIOS
from engine.stats.copulas import GaussianCopula, StudentCopula
from engine.stats.correlation import typed_correlation
from engine.stats.laws import Law, make_law
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text, figure_text
from xladdin.functions.liquidity.arguments import (
    FirstLevel,
    FirstMultiple,
    SecondLevel,
    SecondMultiple,
    outflows_of,
)
from xladdin.functions.liquidity.requirements import copula_keys, regulatory_keys
from xladdin.reading import scalars
from xladdin.reading.cells import fold
from xladdin.reading.grid import Grid
from xladdin.reading.records import Field, read_records
from xladdin.reading.sample import Square, Vector, read_matrix, read_vector, screened_vector
from xladdin.reading.screening import kinds
from xladdin.reading.screening.parameters import in_percent
from xladdin.reading.screening.samples import code_for_a_figure
from xladdin.reading.screening.series import Series, screen
from xladdin.registry.arguments import Scenarios, Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys

_MARGIN_FIELDS = (
    Field("source", "text", ("fuente", "cuenta"), required=False),
    Field("family", "text", ("law", "distribution", "familia", "distribucion")),
    Field("location", "number", ("mean", "ubicacion", "posicion", "media")),
    Field("scale", "number", ("sd", "escala")),
    Field("df", "number", ("gl",), required=False, blanks=True),
)
_read_family = scalars.choice(*FAMILIES, "constant", "logística", "constante")
_IN_ENGLISH = {"logística": "logistic", "constante": "constant"}
_BALANCES = [weight * thesis.FUNDING for weight in thesis.WEIGHTS]
_VOLATILITIES = [var / balance for var, balance in zip(thesis.SOURCE_VAR, _BALANCES, strict=True)]


@dataclass(frozen=True)
class Margins:
    """The typed distribution of each source. `names` is empty if the table has no column of sources."""

    laws: tuple[Law | float, ...]
    names: tuple[str, ...]
    notes: tuple[Text, ...]


def _read_margins(grid: Grid) -> Margins:
    records = read_records(grid, _MARGIN_FIELDS)
    laws: list[Law | float] = []
    for row, record in enumerate(records.frame.to_dict("records")):
        try:
            family = _read_family(Grid([[record["family"]]]))
            family = _IN_ENGLISH.get(family, family)
            parameters = [record["location"], record["scale"]]
            if not np.isnan(record.get("df", np.nan)):
                parameters.append(record["df"])
            laws.append(parameters[0] if family == "constant" else make_law(family, parameters))
        except RiskbookError as error:
            raise error.at(records.place(row)) from None
    scales = Series(
        records.frame["scale"].to_numpy(), records.headers["scale"], records.origins, records.unit
    )
    notes = (*screen(scales, [code_for_a_figure, in_percent]), *records.notes)
    return Margins(tuple(laws), tuple(records.frame.get("source", ())), notes)


def _read_sizes(grid: Grid, checks: kinds.Checks = kinds.TYPED) -> Vector:
    vector = read_vector(grid)
    if (vector.values < 0).any():
        at = int(np.argmax(vector.values < 0))
        value = figure_text(vector.values[at], "g")
        raise InputError(
            f"value {at + 1} is negative ({value.en}).",
            f"el valor {at + 1} es negativo ({value.es}).",
        )
    return screened_vector(grid, vector, checks)


def _read_volatilities(grid: Grid) -> Vector:
    return _read_sizes(grid, kinds.TYPED_VOLATILITIES)


TypedBalances = Annotated[
    Vector,
    Arg(
        _read_sizes,
        Text("Each source's last balance, in order.", "El último saldo de cada fuente, en orden."),
    ),
]
TypedVolatilities = Annotated[
    Vector,
    Arg(
        _read_volatilities,
        Text(
            "The standard deviation of each source's log changes.",
            "La desviación estándar de las variaciones logarítmicas de cada fuente.",
        ),
    ),
]
TypedMatrix = Annotated[
    Square,
    Arg(
        read_matrix,
        Text(
            "The sources' correlation matrix, in the same order. Labels are optional.",
            "La matriz de correlaciones de las fuentes, en el mismo orden. Los rótulos son opcionales.",
        ),
    ),
]


@declare(
    Category.LIQUIDITY,
    Text(
        "IEL_VOLATILITY from typed volatilities and balances.",
        "IEL_VOLATILITY a partir de volatilidades y saldos escritos.",
    ),
    lambda: (_VOLATILITIES, _BALANCES),
)
def iel_volatility_typed(
    volatilities: TypedVolatilities,
    balances: TypedBalances,
    first_multiple: FirstMultiple = MULTIPLES[0],
    second_multiple: SecondMultiple = MULTIPLES[1],
) -> Keys:
    _check_counts(balances.values, volatilities=len(volatilities.values))
    spread = Volatilities((), volatilities.values, balances.values, np.empty((0, 0)))
    return Keys(regulatory_keys(spread.weighted, spread.funding, first_multiple, second_multiple))


@declare(
    Category.LIQUIDITY,
    Text(
        "IEL_VAR from typed volatilities, Pearson matrix and balances.",
        "IEL_VAR a partir de volatilidades, matriz de Pearson y saldos escritos.",
    ),
    lambda: (_VOLATILITIES, thesis.PEARSON_MATRIX, _BALANCES),
)
def iel_var_typed(
    volatilities: TypedVolatilities,
    matrix: TypedMatrix,
    balances: TypedBalances,
    first_multiple: FirstMultiple = MULTIPLES[0],
    second_multiple: SecondMultiple = MULTIPLES[1],
) -> Keys:
    _check_counts(balances.values, volatilities=len(volatilities.values), matrix=len(matrix.values))
    correlation = typed_correlation(matrix.values)
    spread = Volatilities((), volatilities.values, balances.values, correlation.matrix)
    keys = regulatory_keys(spread.diversified, spread.funding, first_multiple, second_multiple)
    return Keys(keys, correlation.notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "IEL_COPULA from typed margins, copula matrix and balances, such as the thesis's own tables.",
        "IEL_COPULA a partir de marginales, matriz de la cópula y saldos escritos, como los de la tesis.",
    ),
    lambda: ([list(margin) for margin in thesis.MARGINS], thesis.COPULA_MATRIX, _BALANCES, 4096),
)
def iel_copula_typed(
    margins: Annotated[
        Margins,
        Arg(
            _read_margins,
            Text(
                "A row for each source: [source], family (normal, logistic, cauchy, t or constant), "
                "location, scale, [df]. The result of IEL_MARGINS has this form.",
                "Una fila por fuente: [fuente], familia (normal, logistic, cauchy, t o constant), ubicación, "
                "escala, [gl]. El resultado de IEL_MARGINS tiene esta forma.",
            ),
        ),
    ],
    matrix: TypedMatrix,
    balances: TypedBalances,
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    first_p: FirstLevel = LEVELS[0],
    second_p: SecondLevel = LEVELS[1],
    df: Annotated[
        float | None,
        Arg(
            scalars.number(1, 1e6),
            Text(
                "Degrees of freedom of a t copula. Default: the Gaussian copula.",
                "Grados de libertad de una cópula t. Por defecto: la cópula gaussiana.",
            ),
        ),
    ] = None,
) -> Keys:
    _check_counts(balances.values, margins=len(margins.laws), matrix=len(matrix.values))
    if matrix.labelled:
        _check_order(margins.names, matrix.labels)
    held = np.flatnonzero(balances.values)
    correlation = typed_correlation(matrix.values)
    among = typed_correlation(correlation.matrix[np.ix_(held, held)])
    copula = GaussianCopula(among) if df is None else StudentCopula(among, df)
    labels = margins.names or matrix.labels
    names, laws = tuple(labels[at] for at in held), tuple(margins.laws[at] for at in held)
    model = FundingModel(names, laws, copula, balances.values[held])
    outflows = outflows_of(model, (first_p, second_p), scenarios, seed)
    return Keys(copula_keys(model, outflows), (*model.cauchy_notes, *correlation.notes, *outflows.notes))


def _check_counts(balances: Floats, **counts: int) -> None:
    if not balances.any():
        raise InputError("balances: every one is zero.", "balances: todos son cero.")
    for name, count in counts.items():
        if count != len(balances):
            raise InputError(
                f"{name} covers {count} sources, and balances covers {len(balances)}.",
                f"{name} abarca {count} fuentes, y balances abarca {len(balances)}.",
            )


def _check_order(names: Sequence[str], labels: Sequence[str]) -> None:
    """Refuse a matrix that lists the margins' sources in another order. It may have labels of its own."""
    ours, theirs = list(map(fold, names)), list(map(fold, labels))
    for position, (one, other) in enumerate(zip(ours, theirs, strict=False)):
        if one != other and (one in theirs or other in ours):
            raise InputError(
                f'Source {position + 1} is "{names[position]}" in margins but '
                f'"{labels[position]}" in matrix.',
                f'La fuente {position + 1} es "{names[position]}" en margins y '
                f'"{labels[position]}" en matrix.',
            )
