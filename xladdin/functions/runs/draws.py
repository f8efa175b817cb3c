"""The scenarios themselves, so that a shortfall can be checked with a spreadsheet's own formulas."""

from typing import Annotated

import numpy as np

from engine.runs.shortfall import PAPER_DRAWS, PAPER_FACTOR, StressModel, plain_draws, stress_measures
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.runs.arguments import DensityName, Factor, KernelName, OneHistory, Space
from xladdin.functions.runs.bank import VARIABLES, fit_density
from xladdin.functions.runs.sample import example_history
from xladdin.reading.scalars import whole
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table

MOST_DRAWS = 200_000


@declare(
    Category.RUNS,
    Text(
        "Draws from one bank's density, stressed or not, as in the paper. A draw with a positive shortfall "
        "is a stress, and the quantiles of those draws can be used to check RAL_SHORTFALL.",
        "Escenarios de la densidad de un banco, con o sin estrés, como en el artículo. Un escenario con "
        "faltante positivo es un estrés, y los cuantiles de esos escenarios sirven para comprobar "
        "RAL_SHORTFALL.",
    ),
    lambda: [example_history(), 5],
)
def ral_draws(
    history: OneHistory,
    draws: Annotated[
        int,
        Arg(
            whole(1, MOST_DRAWS),
            Text(
                "The number of draws. Default: 2000.",
                "El número de escenarios. Por defecto: 2000.",
            ),
        ),
    ] = PAPER_DRAWS,
    seed: Seed = DEFAULT_SEED,
    kernel: KernelName = "gaussian",
    density: DensityName = "joint",
    space: Space = "levels",
    factor: Factor = PAPER_FACTOR,
) -> Table:
    fitted = fit_density(history.history, StressModel(kernel, density, space, factor))
    points = plain_draws(fitted, draws, seed)
    shortfall, threshold = stress_measures(points, factor, float(history.history.liabilities[-1]))
    columns = dict(zip(VARIABLES[space], np.transpose(points), strict=True))
    return Table({**columns, "threshold": threshold, "shortfall": shortfall}, fitted.notes)
