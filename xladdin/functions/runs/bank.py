"""The worksheet functions for one bank's liquid assets, liabilities and volatility."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

from engine.errors import FitError
from engine.runs.alternatives import SIGNIFICANCE, check_alternatives
from engine.runs.density import KernelDensity
from engine.runs.history import History
from engine.runs.margins import BINS, margins_of
from engine.runs.shortfall import (
    PAPER_FACTOR,
    PAPER_LEVELS,
    Density,
    Shortfall,
    StressModel,
    simulate_shortfall,
)
from engine.runs.stress import DEFAULT_SCENARIOS, Estimate
from engine.runs.table import Position
from engine.stats.fit_tests import ChiSquare, chi_square_critical
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.runs.arguments import (
    DensityName,
    Factor,
    KernelName,
    Level,
    OneHistory,
    Space,
    StressScenarios,
)
from xladdin.functions.runs.sample import example_history
from xladdin.functions.runs.work import check_drawing
from xladdin.reading.sample import Vector, read_confidences
from xladdin.reading.scalars import choice
from xladdin.registry.arguments import Seed
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Table

# The cell holds words and not a blank or 0, so that a formula that uses the figure fails.
TOO_RARE = Text("stress too rare", "estrés muy raro")
VARIABLES = {"levels": ("liquid_assets", "liabilities", "volatility"), "ratio": ("index", "volatility")}


@remembered
def fit_density(history: History, model: StressModel) -> Density:
    return model.fit(history)


def simulate(
    history: History, model: StressModel, levels: tuple[float, ...], scenarios: int, seed: int
) -> Shortfall:
    check_drawing(1, scenarios, model)
    return simulate_shortfall(history, fit_density(history, model), model.factor, levels, scenarios, seed)


def with_error(
    key: str, estimate: Estimate[float] | None, absent: Text | None = TOO_RARE
) -> dict[str, object]:
    return {key: estimate.value if estimate else absent, f"{key}_se": estimate.se if estimate else absent}


def table_of(header: Sequence[str], rows: Sequence[Mapping[str, object]], notes: Sequence[Text]) -> Table:
    """Build a table from rows of keys and values. A key that a row lacks gives an empty cell."""
    return Table({key: [row.get(key) for row in rows] for key in header}, notes)


def frequencies(result: Shortfall) -> dict[str, object]:
    return {
        **with_error("stress_probability", result.probability),
        "observed_stress": result.observed_share,
        "observed_count": result.observed,
        "observations": result.dates,
    }


@declare(
    Category.RUNS,
    Text(
        "The liquid assets that one bank would lack in a deposit run, the liquidity index that it would "
        "need, and how often stress is observed and simulated (Mejía and Garzón).",
        "Los activos líquidos que le faltarían a un banco en una corrida de depósitos, el índice de liquidez "
        "que necesitaría y la frecuencia observada y simulada del estrés (Mejía y Garzón).",
    ),
    lambda: [example_history()],
)
def ral_shortfall(
    history: OneHistory,
    p: Level = 0.95,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    kernel: KernelName = "gaussian",
    density: DensityName = "joint",
    space: Space = "levels",
    factor: Factor = PAPER_FACTOR,
) -> Keys:
    past, model = history.history, StressModel(kernel, density, space, factor)
    result = simulate(past, model, (p, *PAPER_LEVELS), scenarios, seed)
    return Keys(shortfall_keys(past, fit_density(past, model), result, p, factor), result.notes)


def shortfall_keys(
    past: History, density: Density, result: Shortfall, p: float, factor: float
) -> dict[str, object]:
    position = Position(past.liquid_assets[-1], past.liabilities[-1], result.required_indices.get(p))
    keys = {
        **with_error("shortfall", result.amounts.get(p)),
        **with_error("required_index", position.required),
        **frequencies(result),
        "current_index": position.index,
        "current_threshold": factor * past.volatility[-1],
        "shortfall_share": TOO_RARE if position.gap is None else position.gap,
        **with_error("need", position.need),
    }
    for level in PAPER_LEVELS:
        keys |= with_error(f"shortfall_{100 * level:.0f}", result.amounts.get(level))
    keys["stress_scenarios"] = result.cases
    if isinstance(density, KernelDensity):
        names = VARIABLES["ratio" if len(density.bandwidths) == 2 else "levels"]
        keys |= {f"bandwidth_{name}": width for name, width in zip(names, density.bandwidths, strict=True)}
    return keys


@declare(
    Category.RUNS,
    Text(
        "One bank's shortfall and required index in a run, at several confidence levels.",
        "El faltante y el índice requerido de un banco en una corrida, a varios niveles de confianza.",
    ),
    lambda: [example_history()],
)
def ral_quantiles(
    history: OneHistory,
    p: Annotated[
        Vector | None,
        Arg(
            read_confidences,
            Text(
                "Confidence levels. Default: 0.9, 0.95 and 0.99.",
                "Niveles de confianza. Por defecto: 0,9; 0,95 y 0,99.",
            ),
        ),
    ] = None,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    kernel: KernelName = "gaussian",
    density: DensityName = "joint",
    space: Space = "levels",
    factor: Factor = PAPER_FACTOR,
) -> Table:
    levels = tuple(p.values.tolist()) if p else PAPER_LEVELS
    result = simulate(history.history, StressModel(kernel, density, space, factor), levels, scenarios, seed)
    rows = [
        {
            "p": level,
            **with_error("shortfall", result.amounts.get(level)),
            **with_error("required_index", result.required_indices.get(level)),
        }
        for level in levels
    ]
    return table_of(list(rows[0]), rows, result.notes)


@declare(
    Category.RUNS,
    Text(
        "Chart data: one variable's histogram, and its marginal distribution under the kernel, normal and "
        "gamma densities.",
        "Datos para un gráfico: el histograma de una variable y su distribución marginal con las densidades "
        "kernel, normal y gamma.",
    ),
    lambda: [example_history(), "volatility"],
)
def ral_density(
    history: OneHistory,
    variable: Annotated[
        str,
        Arg(
            choice("volatility", "liquid_assets", "liabilities", "index"),
            Text(
                "The variable to show: volatility (default), liquid_assets, liabilities or index.",
                "La variable que se muestra: volatility (volatilidad, por defecto), liquid_assets, "
                "liabilities o index.",
            ),
        ),
    ] = "volatility",
    kernel: KernelName = "gaussian",
    density: DensityName = "joint",
    space: Space = "levels",
) -> Table:
    return _density_table(history.history, variable, StressModel(kernel, density, space))


def _density_table(history: History, variable: str, model: StressModel) -> Table:
    space = model.space
    if variable not in VARIABLES[space]:
        space = "ratio" if variable == "index" else "levels"
    axis = VARIABLES[space].index(variable)
    kind = "independent" if model.density == "independent" else "joint"
    kernel = fit_density(history, StressModel(model.kernel, kind, space))
    assert isinstance(kernel, KernelDensity)
    margins = margins_of(kernel, axis, history.points(space)[:, axis])
    columns: dict[str, Iterable[object]] = {
        "value": margins.histogram.middles,
        "histogram": margins.histogram.density,
    }
    for family, heights in margins.densities.items():
        columns[family] = [None] * BINS if heights is None else heights
    return Table(columns, margins.notes)


def chi_square_keys(test: ChiSquare | Text) -> dict[str, object]:
    keys = ("chi_square", "degrees", "critical", "p_value", "verdict")
    if isinstance(test, Text):
        return {**dict.fromkeys(keys), "verdict": Text("not tested", "sin prueba")}
    verdict = (
        Text("rejected", "se rechaza")
        if test.p_value < SIGNIFICANCE
        else Text("not rejected", "no se rechaza")
    )
    critical = chi_square_critical(SIGNIFICANCE, test.degrees)
    return dict(zip(keys, (test.statistic, test.degrees, critical, test.p_value, verdict), strict=True))


@declare(
    Category.RUNS,
    Text(
        "Chi-square tests, at 5%, of a normal and a gamma density for one bank's three variables.",
        "Pruebas ji-cuadrado, al 5%, de una densidad normal y una gamma para las tres variables de un banco.",
    ),
    lambda: [example_history()],
)
def ral_tests(history: OneHistory) -> Table:
    tests = check_alternatives(history.history)
    reasons = [test for test in tests.values() if isinstance(test, Text)]
    if len(reasons) == len(tests):
        raise FitError.of(reasons[0])
    rows = [{"family": family, **chi_square_keys(test)} for family, test in tests.items()]
    return table_of(list(rows[0]), rows, reasons)
