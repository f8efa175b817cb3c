"""The arguments that the credit functions share, and a small book for their examples."""

from typing import Annotated

from engine.credit.dependence import FAMILIES, Family
from engine.credit.history import History
from engine.credit.irb import FLOORS, Floors
from engine.credit.model import LgdModel
from engine.credit.sample import sample_history
from engine.credit.tail_index import ESTIMATORS, Estimator
from engine.errors import LimitError
from engine.text import Text
from xladdin.reading.credit_history import read_history
from xladdin.reading.grid import Cell, Grid
from xladdin.reading.sample import read_confidences
from xladdin.reading.scalars import choice, confidence, number, whole
from xladdin.registry.arguments import scenario_count
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg

DEFAULT_LEVEL = 0.995
DEFAULT_SCENARIOS = 100_000
MOST_LEVELS = 50
MOST_REPLICATES = 10_000


def sample_rows(products: str = "ABCDEFGHIJ", dates: int = 60) -> list[list[Cell]]:
    frame = sample_history(products, dates)
    rows = frame.to_numpy().tolist()
    return [list(frame.columns), *([row[0].to_pydatetime(), *row[1:]] for row in rows)]


def small_book() -> list[list[Cell]]:
    return sample_rows("AI", 24)


def _levels(grid: Grid) -> tuple[float, ...]:
    levels = tuple(dict.fromkeys(read_confidences(grid).values.tolist()))
    if len(levels) > MOST_LEVELS:
        raise LimitError(
            f"{len(levels)} levels are over the limit of {MOST_LEVELS}; ask for them in parts.",
            f"{len(levels)} niveles superan el límite de {MOST_LEVELS}; pídalos por partes.",
        )
    return levels


Book = Annotated[
    History,
    Arg(
        remembered(read_history),  # a report reads the same history for dozens of functions
        Text(
            "A row per date and bucket, with columns date, product, bucket, exposure, default_rate, and "
            "optionally ccf, lgd (1 if absent), asset_class and accounts. Rates are fractions. Or counts: "
            "date, bucket, accounts, defaults.",
            "Una fila por fecha y cubeta, con columnas fecha, producto, cubeta, exposición, tasa de "
            "incumplimiento y, opcionalmente, ccf, lgd (1 si faltan), clase de activo y cuentas. Tasas como "
            "fracción. O bien: fecha, cubeta, cuentas, incumplimientos.",
        ),
    ),
]
CopulaName = Annotated[
    Family,
    Arg(
        choice(*FAMILIES),
        Text(
            "independence, gaussian, t, product_t, generalized_t or grouped_t (default).",
            "independence, gaussian, t, product_t, generalized_t o grouped_t (por defecto).",
        ),
    ),
]
Level = Annotated[
    float,
    Arg(confidence, Text("Confidence level. Default: 0.995.", "Nivel de confianza. Por defecto: 0,995.")),
]
Levels = Annotated[
    tuple[float, ...] | None,
    Arg(
        _levels,
        Text(
            "One or more confidence levels. Default: 0.99, 0.995, 0.999 and 0.9995.",
            "Uno o más niveles de confianza. Por defecto: 0,99; 0,995; 0,999 y 0,9995.",
        ),
    ),
]
Scenarios = Annotated[
    int,
    Arg(
        scenario_count(),
        Text(
            "Number of simulated scenarios. Four times as many halve the simulation error. Default: 100000.",
            "Escenarios simulados. Cuatro veces más reducen el error a la mitad. Por defecto: 100000.",
        ),
    ),
]
LgdName = Annotated[
    LgdModel,
    Arg(
        choice("constant", "t"),
        Text(
            "constant (default) holds LGD at its mean; t gives it its own t copula, independent of defaults.",
            "constant (por defecto) fija la LGD en su media; t le da su propia cópula t, independiente de "
            "los incumplimientos.",
        ),
    ),
]
Bandwidth = Annotated[
    float,
    Arg(
        number(0.1, 10),
        Text(
            "Multiplier of Silverman's bandwidth in the margins. The paper's stressed model uses 2. "
            "Default: 1.",
            "Multiplicador del ancho de banda de Silverman en las marginales. El modelo con estrés del "
            "artículo usa 2. Por defecto: 1.",
        ),
    ),
]
Decay = Annotated[
    float,
    Arg(
        number(0.5, 1),
        Text(
            "Weight of each date relative to the next in the margins, such as 0.97. Default: 1, all equal.",
            "Peso de cada fecha frente a la siguiente en las marginales, como 0,97. Por defecto: 1, "
            "todas iguales.",
        ),
    ),
]
EstimatorName = Annotated[
    Estimator,
    Arg(
        choice(*ESTIMATORS),
        Text(
            "How tail indices are estimated: likelihood (default; pairwise pseudo-likelihood) or "
            "tail_dependence (the paper's algorithm 1, far too low on short histories).",
            "Cómo se estiman los índices de cola: likelihood (por defecto; pseudoverosimilitud por pares) o "
            "tail_dependence (algoritmo 1 del artículo, muy bajo con historias cortas).",
        ),
    ),
]
Replicates = Annotated[
    int,
    Arg(
        whole(10, MOST_REPLICATES),
        Text("Bootstrap replicates. Default: 50.", "Réplicas de bootstrap. Por defecto: 50."),
    ),
]
Block = Annotated[
    int,
    Arg(
        whole(0, 10_000),
        Text(
            "Consecutive dates resampled together. Default: 0, chosen from how persistent past losses are.",
            "Fechas consecutivas que se remuestrean juntas. Por defecto: 0, se elige según la persistencia "
            "de las pérdidas pasadas.",
        ),
    ),
]
FloorsName = Annotated[
    Floors,
    Arg(
        choice(*FLOORS),
        Text(
            "Floors on PD and LGD: none (default), basel2 or basel3.",
            "Pisos de PD y LGD: none (ninguno, por defecto), basel2 o basel3.",
        ),
    ),
]
