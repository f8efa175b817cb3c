"""The distribution of the simulated rate at each maturity."""

from dataclasses import astuple, fields

import numpy as np

from engine.arrays import Floats
from engine.rates import simulation
from engine.rates.closest import Closest, closest_fit
from engine.rates.moments import Shape
from engine.rates.nelson_siegel import spot_rates
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import SCENARIOS, Conventions, History, Laws, Scenarios, Tau, Window
from xladdin.functions.rates.curves import rates_function
from xladdin.functions.rates.simulation import LAW_COLUMNS, Setup, density_table, law_cells
from xladdin.registry.arguments import Seed
from xladdin.registry.cache import remembered
from xladdin.registry.results import Table

MATURITIES = 7

_closest = remembered(closest_fit)


def _simulated_rates(setup: Setup, scenarios: int, seed: int) -> list[tuple[str, Floats, Closest]]:
    columns = np.unique(np.linspace(0, len(setup.maturities) - 1, MATURITIES).round().astype(int))
    rates = spot_rates(simulation.first_draws(setup.model, scenarios, seed), setup.maturities[columns])
    return [
        (setup.curves.labels[at], each, _closest(each.copy(), simulation.CANDIDATES))
        for at, each in zip(columns, rates.T, strict=True)
    ]


def _example() -> list[object]:
    return [samples.short_history(), samples.CONVENTIONS, None, None, "normal", 1000]


@rates_function(
    Text(
        "The skewness, excess kurtosis and best distribution by the Kolmogorov-Smirnov test of the "
        "simulated rate at seven of the history's maturities, from the first 10,000 curves.",
        "La asimetría, el exceso de curtosis y la mejor distribución según Kolmogorov-Smirnov de la tasa "
        "simulada en siete plazos de la historia, con las primeras 10 000 curvas.",
    ),
    _example,
)
def ns_rate_laws(
    history: History,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    setup = Setup.of(history, conventions, window, tau, laws)
    rows, notes = [], list(setup.notes)
    for label, rates, best in _simulated_rates(setup, scenarios, seed):
        rows.append([label, *astuple(Shape.of(rates)), *law_cells(best.law), best.ks, best.ks_p])
        notes += [note.prefixed(label) for note in best.fit.notes]
    shapes = [field.name for field in fields(Shape)]
    return Table.of_rows(["maturity", *shapes, *LAW_COLUMNS, "ks", "ks_p"], rows, notes)


@rates_function(
    Text(
        "For charts: the histogram of the simulated rate beside its best distribution, in 24 rows for each "
        "maturity of NS_RATE_LAWS.",
        "Para gráficos: el histograma de la tasa simulada junto a su mejor distribución, en 24 filas por "
        "cada plazo de NS_RATE_LAWS.",
    ),
    _example,
)
def ns_rate_histograms(
    history: History,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    setup = Setup.of(history, conventions, window, tau, laws)
    simulated = _simulated_rates(setup, scenarios, seed)
    return density_table([(label, rates, best.law) for label, rates, best in simulated], setup.notes)
