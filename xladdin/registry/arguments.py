"""Arguments that mean the same in every method."""

from collections.abc import Callable
from typing import Annotated

from engine.text import Text
from xladdin import limits
from xladdin.reading.grid import Grid
from xladdin.reading.scalars import confidence, whole
from xladdin.registry.declaration import Arg


def scenario_count(
    least: int = 1_000, in_cell: int = limits.SCENARIOS_IN_CELL, in_full: int = limits.SCENARIOS_IN_FULL_RUN
) -> Callable[[Grid], int]:
    """Return a reader of a number of draws, which enforces the limit of a cell or of a full run."""

    def read(grid: Grid) -> int:
        scenarios = whole(least)(grid)
        limits.check_scenarios(scenarios, in_cell, in_full)
        return scenarios

    return read


SCENARIOS_HELP = Text(
    "Number of simulated scenarios. Four times as many halve the simulation error.",
    "Número de escenarios simulados. Cuatro veces más reducen el error de simulación a la mitad.",
)

Scenarios = Annotated[int, Arg(scenario_count(), SCENARIOS_HELP)]
Seed = Annotated[
    int,
    Arg(
        whole(0, 2**53),
        Text(
            "Seed of the random draws. The same seed gives the same numbers.",
            "Semilla de los números aleatorios. La misma semilla da los mismos resultados.",
        ),
    ),
]
Confidence = Annotated[
    float, Arg(confidence, Text("Confidence level, such as 0.99.", "Nivel de confianza, por ejemplo 0,99."))
]
