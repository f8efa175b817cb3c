"""Simulates the liquid assets that one bank would lack in a stress (sections III.3 and III.4)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.runs.alternatives import ALTERNATIVES, ParametricDensity, fit_alternative
from engine.runs.cover import Cover, cover_stress
from engine.runs.density import KernelDensity, fit_density
from engine.runs.history import SPACES as SPACES
from engine.runs.history import History, missing_assets
from engine.runs.stress import LEAST_CASES, NO_STRESS, Estimate, collect
from engine.stats.kernels import KERNELS
from engine.stats.montecarlo import run_chunks
from engine.text import Text, figure_text

DENSITIES = ("joint", "independent", *ALTERNATIVES)
PAPER_LEVELS = (0.90, 0.95, 0.99)
PAPER_FACTOR = 2.0
PAPER_DRAWS = 2_000
# Rarer stress can still be drawn, but it describes the kernel's far tail and not the bank.
RAREST = 1e-6
_FEW_DATES = 30
_PLAIN_CHUNK = 50_000

Density = KernelDensity | ParametricDensity


@dataclass(frozen=True)
class StressModel:
    """The choice of density, and the `factor` in the stress `assets / liabilities < factor * volatility`."""

    kernel: str = "gaussian"
    density: str = "joint"
    space: str = "levels"
    factor: float = PAPER_FACTOR

    def __post_init__(self) -> None:
        checks.one_of("kernel", self.kernel, KERNELS)
        checks.one_of("density", self.density, DENSITIES)
        checks.one_of("space", self.space, SPACES)
        checks.number("factor", self.factor, above=0)

    def fit(self, history: History) -> Density:
        points = history.points(self.space)
        if self.density in ALTERNATIVES:
            return fit_alternative(points, self.density)
        return fit_density(points, KERNELS[self.kernel], self.density == "joint")


@dataclass(frozen=True)
class Shortfall:
    """One bank's quantiles among the stress scenarios, by confidence level.

    `amounts` holds the quantiles of eq. 3.3, and `required_indices` those of `factor * volatility`. Both are
    empty if stress is too rare. `cases` counts the scenarios, and `observed` the dates in stress.
    """

    amounts: dict[float, Estimate[float]]
    required_indices: dict[float, Estimate[float]]
    probability: Estimate[float]
    cases: int
    observed: int
    dates: int
    notes: tuple[Text, ...]

    @property
    def observed_share(self) -> float:
        return self.observed / self.dates


def with_paper_levels(p: float) -> tuple[float, ...]:
    """Return the paper's three confidence levels together with `p`, in ascending order."""
    return tuple(sorted({checks.probability("p", p), *PAPER_LEVELS}))


def simulate_shortfall(
    history: History, density: Density, factor: float, levels: tuple[float, ...], scenarios: int, seed: int
) -> Shortfall:
    """Draw `scenarios` stress scenarios from `density`, the result of `StressModel.fit(history)`."""
    check_simulation(factor, levels, scenarios, seed)
    source = cover_stress(density, factor) if isinstance(density, KernelDensity) else density
    reach = source.probability if isinstance(source, Cover) else 1.0
    candidates = partial(_candidates, source, factor, float(history.liabilities[-1]))
    wanted = scenarios if reach >= RAREST else LEAST_CASES
    stresses = collect(candidates, wanted, seed, min(levels)) if reach else NO_STRESS
    probability = stresses.probability(min(reach, 1.0))
    enough = probability.value >= RAREST and stresses.cases >= LEAST_CASES
    observed, dates = int(history.stressed(factor).sum()), len(history.volatility)
    notes = [
        *history.cautions(factor),
        *density.notes,
        *_frequency_notes(enough, probability.value, observed, dates),
    ]
    if enough:
        notes += _sample_notes(stresses.cases, scenarios, max(levels))
    amounts, required = (stresses.quantiles(measure, levels) if enough else {} for measure in (0, 1))
    return Shortfall(amounts, required, probability, stresses.cases * enough, observed, dates, tuple(notes))


def check_simulation(factor: float, levels: tuple[float, ...], scenarios: int, seed: int) -> None:
    """Refuse an impossible factor, confidence level, number of scenarios or seed."""
    checks.number("factor", factor, above=0)
    if not levels:
        raise InputError("levels: give a confidence level.", "levels: indique un nivel de confianza.")
    for level in levels:
        checks.probability("levels", level)
    checks.whole("scenarios", scenarios)
    checks.whole("seed", seed, 0)


def plain_draws(density: Density, count: int, seed: int) -> Floats:
    """Return `count` draws within the paper's bounds, stressed or not, with shape (count, variables)."""
    count, seed = checks.whole("count", count), checks.whole("seed", seed, 0)
    return np.concatenate(run_chunks(partial(_draws_in_box, density), count, seed, _PLAIN_CHUNK))


def _draws_in_box(density: Density, generator: np.random.Generator, size: int) -> Floats:
    found: list[Floats] = []
    while (missing := size - sum(map(len, found))) > 0:
        found.append(density.draw(generator, missing + missing // 8 + 16))
    return np.concatenate(found)[:size]


def stress_measures(draws: Floats, factor: float, liabilities: float) -> Floats:
    """Return the missing assets and the threshold of each draw, with shape (2, draws).

    For draws of the `ratio` space, `liabilities` turns the missing share into an amount.
    """
    size = liabilities if draws.shape[1] == 2 else 1.0
    return np.array([size * missing_assets(draws, factor), factor * draws[:, -1]])


def _candidates(
    source: Cover | ParametricDensity,
    factor: float,
    liabilities: float,
    generator: np.random.Generator,
    size: int,
) -> tuple[int, Floats]:
    draws = source.draw(generator, size)
    measures = stress_measures(draws, factor, liabilities)
    return len(draws), measures[:, measures[0] > 0]


def _frequency_notes(enough: bool, probability: float, observed: int, dates: int) -> list[Text]:
    notes = []
    if not enough:
        notes.append(
            Text(
                "Simulated stress is too rare to give a quantile.",
                "El estrés simulado es demasiado raro para dar un cuantil.",
            )
        )
    if not observed and enough:
        notes.append(
            Text(
                "No observed stress: the simulated stress comes only from smoothing.",
                "Sin estrés observado: el estrés simulado proviene solo del suavizado.",
            )
        )
    elif not observed:
        notes.append(Text("No observed stress.", "Sin estrés observado."))
    elif enough and not 1 / 3 < probability * dates / observed < 3:
        notes.append(
            Text(
                "The simulated and observed frequencies of stress differ by a factor of over three, so the "
                "density fits the stress poorly.",
                "Las frecuencias simulada y observada del estrés difieren en más del triple, así que la "
                "densidad se ajusta mal al estrés.",
            )
        )
    if dates < _FEW_DATES:
        notes.append(
            Text(
                f"A density estimated on fewer than {_FEW_DATES} dates is unreliable.",
                f"Una densidad estimada con menos de {_FEW_DATES} fechas es poco confiable.",
            )
        )
    return notes


def _sample_notes(cases: int, scenarios: int, level: float) -> list[Text]:
    notes = []
    if cases < scenarios:
        notes.append(
            Text(
                f"Stress is rare under this density: {cases:,} of the {scenarios:,} scenarios were found.",
                f"El estrés es raro con esta densidad: se hallaron {cases} de los {scenarios} escenarios.",
            )
        )
    if cases * (1 - level) < 9.5:
        shown = figure_text(level, "g")
        notes.append(
            Text(
                f"Fewer than 10 scenarios lie beyond the {shown.en} quantile; ask for more scenarios.",
                f"Menos de 10 escenarios superan el cuantil {shown.es}; pida más escenarios.",
            )
        )
    return notes
