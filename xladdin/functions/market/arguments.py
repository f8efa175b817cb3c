"""The arguments that the market functions share, and the limits on their work."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Annotated, Literal, cast

from engine.market.forecasts import LEAST_WINDOW
from engine.market.models import METHODS, Method
from engine.market.pareto import LEAST_TAIL
from engine.market.tail import TailCount
from engine.text import Text
from xladdin import limits
from xladdin.reading.cells import fold
from xladdin.reading.grid import Grid
from xladdin.reading.layout import is_name
from xladdin.reading.sample import Sample, Vector, read_confidences, read_returns, read_returns_in_any_order
from xladdin.reading.scalars import choice, choices, confidence, flag, only_cell, whole
from xladdin.reading.settings import bilingual_choice
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Table

# The most fits in one cell, and the most returns over all of them. A full run may have 100 times more.
GARCH_WORK = (1_000, 5_000_000)
STATIC_WORK = (20_000, 200_000_000)
FULL_RUN_FACTOR = 100


def check_work(method: Method, tail_count: TailCount, fits: int, size: int, remedy: Text) -> None:
    """Refuse `fits` fits of `size` returns each, if they would freeze the spreadsheet."""
    slow = method == "garch" or (tail_count == "auto" and method not in ("historical", "normal"))
    most_fits, most_returns = GARCH_WORK if slow else STATIC_WORK
    what = Text(f"Making {fits:,} fits of {size:,} returns", f"Hacer {fits} ajustes de {size} retornos")
    work = max(fits / most_fits, fits * size / most_returns)
    limits.check_work(work, 1, FULL_RUN_FACTOR, what=what, remedy=remedy)


def about(returns: Sample, notes: Iterable[Text], method: Method = "pareto") -> list[Text]:
    """Lead each note with the series' header, since a report lists the notes of many series together."""
    named = [note.prefixed(returns.name) if returns.name else note for note in notes]
    return [*named, *returns.order_notes] if method == "garch" else named


def by_model(returns: Sample, header: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    """Return a table whose first column is the method, and whose notes name the series and the model."""
    names = about(returns, (METHODS[cast(Method, row[0])] for row in rows))
    notes = returns.order_notes if any(row[0] == "garch" for row in rows) else ()
    return replace(Table.of_rows(header, rows, notes), row_names=names)


def read_tail_count(grid: Grid) -> TailCount:
    cell = only_cell(grid)
    if not (isinstance(cell, str) and is_name(cell)):
        return whole(LEAST_TAIL, limits.ROWS)(grid)
    if not fold(cell).startswith("automatic"):
        choice("auto")(grid)
    return "auto"


read_data = bilingual_choice(prices="precios", returns="retornos", log_returns="retornos logarítmicos")
DATA_HELP = Text(
    "What the columns hold: prices (default), or returns or log_returns as fractions.",
    "Qué traen las columnas: prices (precios, por defecto), o returns (retornos) o log_returns, en fracción.",
)
Data = Annotated[str, Arg(read_data, DATA_HELP)]
_RETURNS_HELP = Text(
    "One series of returns, oldest first or with dates. A gain is positive. See PRICE_RETURNS.",
    "Una serie de retornos, con la ganancia positiva, desde el más antiguo o con fechas. Vea PRICE_RETURNS.",
)
# A report gives the same returns to a dozen functions, and they are read once.
Returns = Annotated[Sample, Arg(remembered(read_returns), _RETURNS_HELP)]
UnorderedReturns = Annotated[Sample, Arg(remembered(read_returns_in_any_order), _RETURNS_HELP)]
Confidences = Annotated[
    Vector,
    Arg(
        read_confidences,
        Text(
            "Confidence level, such as 0.99, or a range of them.",
            "Nivel de confianza, por ejemplo 0,99, o un rango de niveles.",
        ),
    ),
]
UsualConfidence = Annotated[
    float,
    Arg(confidence, Text("Confidence level. Default: 0.99.", "Nivel de confianza. Por defecto: 0,99.")),
]
Tail = Annotated[
    TailCount,
    Arg(
        read_tail_count,
        Text(
            'How many of the largest losses to fit, or "auto" for the count with the least ASAE. '
            "Default: a tenth of the losses.",
            'Cuántas de las mayores pérdidas se ajustan, o "auto" para la cantidad con el menor ASAE. '
            "Por defecto: la décima parte de las pérdidas.",
        ),
    ),
]
OneMethod = Annotated[
    Method,
    Arg(
        choice(*METHODS),
        Text(
            "pareto (default); garch, which follows today's volatility; gpd; historical; normal; or "
            "printed, the thesis's own formula, which overstates the risk.",
            "pareto (por defecto); garch, que sigue la volatilidad de hoy; gpd; historical; normal; o "
            "printed, la fórmula impresa en la tesis, que sobrestima el riesgo.",
        ),
    ),
]
Methods = Annotated[
    tuple[Method, ...],
    Arg(
        choices(*METHODS),
        Text(
            "Any of pareto, garch, gpd, historical, normal and printed. Default: all but printed.",
            "Cualquiera de pareto, garch, gpd, historical, normal y printed. "
            "Por defecto: todos menos printed.",
        ),
    ),
]
Unbiased = Annotated[
    bool,
    Arg(
        flag,
        Text(
            "TRUE corrects the small-sample bias of the Pareto fit. Default: FALSE.",
            "VERDADERO corrige el sesgo del ajuste de Pareto en muestras pequeñas. Por defecto: FALSO.",
        ),
    ),
]
ReturnKind = Annotated[
    Literal["simple", "log"],
    Arg(
        choice("simple", "log"),
        Text(
            "simple (default) or log returns.",
            "Retornos simples (simple, por defecto) o logarítmicos (log).",
        ),
    ),
]
Window = Annotated[
    int | None,
    Arg(
        whole(LEAST_WINDOW, limits.ROWS),
        Text(
            "Past returns behind each forecast. Default: 1000, or half of a shorter history.",
            "Retornos pasados en que se basa cada pronóstico. Por defecto: 1000, o la mitad de una historia "
            "más corta.",
        ),
    ),
]
Refit = Annotated[
    int,
    Arg(
        whole(1, limits.ROWS),
        Text(
            "Days between fits. GARCH's volatility is still updated every day. Default: 20.",
            "Días entre ajustes. La volatilidad del GARCH se actualiza a diario de todos modos. "
            "Por defecto: 20.",
        ),
    ),
]
ChartPoints = Annotated[
    int | None,
    Arg(
        whole(10, limits.ROWS),
        Text(
            "For a chart: the most rows to give, keeping each stretch's best and worst day. Default: all.",
            "Para un gráfico: máximo de filas, conservando el mejor y el peor día de cada tramo. "
            "Por defecto: todas.",
        ),
    ),
]
