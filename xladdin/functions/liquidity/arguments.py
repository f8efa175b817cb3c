"""The arguments that the liquidity functions share, and the costly steps behind them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from engine.liquidity.margins import FAMILIES, Margin
from engine.liquidity.model import COPULAS, FundingModel, Specification, fit_model
from engine.liquidity.regulatory import Volatilities, volatilities
from engine.liquidity.simulation import Outflows, simulate
from engine.liquidity.sources import spacing_notes
from engine.stats.copulas.estimation import ESTIMATORS
from engine.text import Text, figure_text
from xladdin import limits
from xladdin.reading import scalars
from xladdin.reading.funding import Funding, read_funding
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg

VAR_LEVEL = 0.95
_USUAL_SOURCES = 20

HORIZON_HELP = Text(
    "The number of rows between the two balances of a change, after holidays are dropped.",
    "El número de filas entre los dos saldos de una variación, sin contar feriados.",
)
WINDOW_HELP = Text(
    "How many of the latest balances the volatility and VaR methods use.",
    "Cuántos de los últimos saldos usan los métodos de volatilidad y de VaR.",
)
ESTIMATOR_HELP = Text(
    "How the copula matrix is estimated: spearman, kendall, ml (maximum likelihood) or cml (canonical).",
    "Cómo se estima la matriz de la cópula: spearman, kendall, ml (máxima verosimilitud) o cml (canónica).",
)
COPULA_HELP = Text(
    "The copula: gaussian, as in the thesis, or t, in which the sources fall together more often.",
    "La cópula: gaussian, como en la tesis, o t, en la que las fuentes caen juntas más a menudo.",
)
FAMILIES_HELP = Text(
    "The distributions to try for each source, separated by commas: normal, logistic, cauchy, t.",
    "Las distribuciones que se prueban en cada fuente, separadas por comas: normal, logistic, cauchy, t.",
)
LEAVE_OUT_HELP = Text(
    "The sources to leave out, separated by commas.", "Las fuentes que se excluyen, separadas por comas."
)
MERGE_HELP = Text(
    "The sources to add together, as in a+b, c+d.", "Las fuentes que se suman, como en a+b, c+d."
)


def default(value: object) -> Text:
    shown = figure_text(value, "g") if isinstance(value, float) else str(value)
    return Text(" Default: ", " Por defecto: ") + shown + "."


def multiple_help(line: Text) -> Text:
    return Text(
        f"The multiple of the volatility that the {line.en} requires.",
        f"El múltiplo de la volatilidad que exige la {line.es}.",
    )


def level_help(line: Text) -> Text:
    return Text(
        f"The copula's confidence level for the {line.en}.",
        f"El nivel de confianza de la cópula para la {line.es}.",
    )


FIRST, SECOND = Text("first line", "primera línea"), Text("second line", "segunda línea")

Balances = Annotated[
    Funding,
    Arg(
        remembered(read_funding),
        Text(
            "Daily balances, a column for each funding source. A header and a date column are optional; "
            "without dates, put the oldest row first.",
            "Saldos diarios, una columna por fuente de fondeo. El encabezado y la columna de fechas son "
            "opcionales; sin fechas, ponga primero la fila más antigua.",
        ),
    ),
]
Horizon = Annotated[int, Arg(scalars.whole(1, 10_000), HORIZON_HELP + default(30))]
Window = Annotated[int, Arg(scalars.whole(3, limits.ROWS), WINDOW_HELP + default(90))]
FirstMultiple = Annotated[float, Arg(scalars.number(high=100, above=0), multiple_help(FIRST) + default(2))]
SecondMultiple = Annotated[
    float, Arg(scalars.number(high=100, above=0), multiple_help(SECOND) + default(2.5))
]
FirstLevel = Annotated[float, Arg(scalars.confidence, level_help(FIRST) + default(0.977))]
SecondLevel = Annotated[float, Arg(scalars.confidence, level_help(SECOND) + default(0.994))]
Estimator = Annotated[str, Arg(scalars.choice(*ESTIMATORS), ESTIMATOR_HELP + default("spearman"))]
CopulaName = Annotated[str, Arg(scalars.choice(*COPULAS), COPULA_HELP + default("gaussian"))]
Families = Annotated[
    tuple[str, ...], Arg(scalars.choices(*FAMILIES), FAMILIES_HELP + default("normal, logistic, cauchy"))
]
LeaveOut = Annotated[tuple[str, ...], Arg(scalars.names, LEAVE_OUT_HELP)]
Merge = Annotated[tuple[str, ...], Arg(scalars.names, MERGE_HELP)]


@remembered
def sources_of(balances: Funding, leave_out: Sequence[str], merge: Sequence[str]) -> Funding:
    """Screen and arrange the sources once, for all the functions that are given the same range."""
    return balances.arranged(leave_out, merge)


def arranged(balances: Funding, leave_out: Sequence[str], merge: Sequence[str]) -> Funding:
    """Return the sources for the thesis's methods, whose horizon counts rows and not days."""
    funding = sources_of(balances, leave_out, merge)
    return replace(funding, notes=(*funding.notes, *spacing_notes(funding.frame.index)))


def spread_of(funding: Funding, horizon: int, window: int) -> Volatilities:
    spread = volatilities(funding.frame, horizon, window)
    return replace(spread, notes=(*funding.notes, *spread.notes))


@remembered
def model_of(funding: Funding, chosen: Specification) -> tuple[FundingModel, tuple[Margin, ...]]:
    model, margins = fit_model(funding.frame, chosen)
    return replace(model, notes=(*funding.notes, *model.notes)), margins


@remembered
def outflows_of(model: FundingModel, levels: Sequence[float], scenarios: int, seed: int) -> Outflows:
    """Simulate the outflows at the levels of the two lines, and then at 95%."""
    # The work grows with the sources, so many of them lower the limit of a cell.
    in_cell = limits.SCENARIOS_IN_CELL * _USUAL_SOURCES // max(len(model.names), _USUAL_SOURCES)
    limits.check_scenarios(scenarios, in_cell)
    return simulate(model, (*levels, VAR_LEVEL), scenarios, seed)
