"""The paper's VaR, from the distribution of a book's value over simulated levels of the curve."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError
from engine.rates import levels, simulation
from engine.rates.book import CashFlows
from engine.rates.closest import Closest, closest_fit
from engine.rates.conventions import Dates
from engine.rates.levels import FITTED_FAMILIES, MEASURES, Estimate, SimulatedValues
from engine.rates.spread import Spread
from engine.stats.laws import fit_law
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import (
    SCENARIOS,
    BookTable,
    Conventions,
    CurrencyTable,
    History,
    Holidays,
    Laws,
    Scenarios,
    Tau,
    Window,
    check_work,
)
from xladdin.functions.rates.curves import rates_function
from xladdin.functions.rates.opening import open_book
from xladdin.functions.rates.simulation import LAW_COLUMNS, Setup, density_table, law_cells
from xladdin.reading.conventions import Stated
from xladdin.reading.currencies import NO_CURRENCIES, Currencies
from xladdin.reading.positions import Positions
from xladdin.reading.quotes import Quotes
from xladdin.reading.scalars import choices
from xladdin.registry.arguments import Seed
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Table, check_size

_simulate = remembered(levels.simulate_values)
_fit_law = remembered(fit_law)

Families = Annotated[
    tuple[str, ...],
    Arg(
        choices(*FITTED_FAMILIES),
        Text(
            'The distributions to fit besides the normal: any of "glo" (generalized logistic), "gev" '
            '(generalized extreme value) and "stable", which is the slowest. Default: all.',
            'Las distribuciones que se ajustan además de la normal: "glo" (logística generalizada), "gev" '
            '(valores extremos generalizada) o "stable", la más lenta. Por defecto, todas.',
        ),
    ),
]

PARTS = {
    "values": Text("All values", "Todos los valores"),
    "worst_5": Text("Losses in the worst 5%", "Pérdidas del peor 5%"),
    "worst_1": Text("Losses in the worst 1%", "Pérdidas del peor 1%"),
}
_NEAR_ZERO = Text(
    "The mean value is within one standard deviation of zero, so losses are given as amounts only.",
    "El valor medio está a menos de una desviación estándar de cero, así que las pérdidas solo se dan como "
    "montos.",
)


@dataclass(frozen=True)
class _Run:
    """One simulation of a book. `model` has tau in years, and `past` is the value on each fitted curve."""

    flows: CashFlows
    model: simulation.CoefficientModel
    values: SimulatedValues
    past: Floats
    spread_ratio: float  # the ratio of the spread check
    notes: tuple[Text, ...]


def _run(
    setup: Setup,
    history: Quotes,
    positions: Positions,
    conventions: Stated,
    holidays: Dates | None,
    currencies: Currencies,
    scenarios: int,
    seed: int,
) -> _Run:
    # The setup has refused several curves with none chosen, so the book has one part.
    book = open_book(history, positions, conventions, None, holidays, currencies, len(setup.curves.rates))
    flows, notes, model = book.parts[0].flows, book.notes, setup.model.rescaled(setup.years_per_unit)
    check_work(scenarios, len(flows.times))
    values = _simulate(model, flows, scenarios, seed)
    past = levels.present_values(flows, setup.coefficients * [setup.years_per_unit, 1, 1, 1])
    rates = Spread.of_draws(
        setup.model, setup.coefficients, setup.maturities, setup.curves.labels, scenarios, seed
    )
    spread = rates.with_book(flows, values.tally.deviation, past)
    doubts = spread.notes(setup.model, setup.coefficients)
    redraws = simulation.redraw_notes(values.redrawn, scenarios)
    return _Run(flows, model, values, past, spread.ratio, (*doubts, *redraws, *notes, *setup.notes))


@remembered
def _from_law(values: SimulatedValues, family: str) -> Estimate:
    return levels.from_law(values, family, _fit_law)


@remembered
def _best_law(values: Floats, families: tuple[str, ...]) -> Closest | Text:
    try:
        return closest_fit(values, (*families, "normal"), _fit_law)
    except FitError as error:
        return error.text


def _parts(values: SimulatedValues, families: tuple[str, ...]) -> list[tuple[str, Floats, Closest | Text]]:
    parts = {"values": values.first, "worst_5": values.worst(0.05), "worst_1": values.worst(0.01)}
    return [(name, part, _best_law(part, families)) for name, part in parts.items()]


def _example() -> list[object]:
    return [samples.short_history(), samples.book(), samples.CONVENTIONS, None, None, "normal", 1000]


def _quick_example() -> list[object]:
    return [*_example(), None, "glo"]


@rates_function(
    Text(
        "The paper's VaR and ES at 95% and 99%: the fall from a book's mean value over simulated levels of "
        "the curve. It has no horizon. The rows come from the draws, from distributions fitted to them, "
        "and from the past curves.",
        "VaR y ES del artículo al 95% y 99%: la caída desde el valor medio de la cartera entre niveles "
        "simulados de la curva. No tiene horizonte. Las filas salen de la simulación, de distribuciones "
        "ajustadas a ella y de las curvas pasadas.",
    ),
    _quick_example,
)
def rates_level_var(
    history: History,
    positions: BookTable,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    families: Families = FITTED_FAMILIES,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    setup = Setup.of(history, conventions, window, tau, laws)
    run = _run(setup, history, positions, conventions, holidays, currencies, scenarios, seed)
    values, tally, past = run.values, run.values.tally, run.past
    estimates = levels.estimates(values, past, families, _from_law)
    shares = abs(values.mean) > tally.deviation
    deviations = {"draws": tally.deviation, "history": past.std(ddof=1)}

    def row(method: str, estimate: Estimate) -> list[object]:
        mean, mean_se = (float(past.mean()), None) if method == "history" else (values.mean, tally.mean_se)
        ratios = [
            loss / abs(mean) if shares and mean and loss is not None else None for loss in estimate.losses
        ]
        fit = [*law_cells(estimate.law)[1:], estimate.ks]
        spread = run.spread_ratio if method == "draws" else None
        return [method, mean, mean_se, *estimate.figures, *ratios, *fit, deviations.get(method), spread]

    rows = [row(method, estimate) for method, estimate in estimates.items()]
    header = ["method", "mean", "mean_se", *levels.COLUMNS, *(f"{measure}_share" for measure in MEASURES)]
    header += [*LAW_COLUMNS[1:], "ks", "deviation", "spread_ratio"]
    weak = [note.prefixed(method) for method, estimate in estimates.items() for note in estimate.notes]
    if not shares:
        weak.append(_NEAR_ZERO)
    return Table.of_rows(header, rows, (*run.notes, *weak))


@rates_function(
    Text(
        "A book's present value on each simulated curve, in the order of NS_SIMULATE.",
        "El valor presente de una cartera con cada curva simulada, en el orden de NS_SIMULATE.",
    ),
    _example,
)
def rates_values(
    history: History,
    positions: BookTable,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    check_size(scenarios, 3)
    setup = Setup.of(history, conventions, window, tau, laws)
    run = _run(setup, history, positions, conventions, holidays, currencies, scenarios, seed)
    values = levels.present_values(run.flows, simulation.draw(run.model, scenarios, seed)[0])
    return Table({"scenario": np.arange(1, scenarios + 1), "present_value": values}, run.notes)


@rates_function(
    Text(
        "The distribution that best fits a book's simulated values, and its losses from the mean in the "
        "worst 5% and 1% of them. The Kolmogorov-Smirnov test chooses among glo, gev, stable and normal.",
        "La distribución que mejor ajusta los valores simulados de una cartera, y sus pérdidas desde la "
        "media en el peor 5% y 1%. La prueba de Kolmogorov-Smirnov elige entre glo, gev, estable y normal.",
    ),
    _quick_example,
)
def rates_tail_laws(
    history: History,
    positions: BookTable,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    families: Families = FITTED_FAMILIES,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    setup = Setup.of(history, conventions, window, tau, laws)
    run = _run(setup, history, positions, conventions, holidays, currencies, scenarios, seed)
    rows, notes = [], []
    for name, part, best in _parts(run.values, families):
        if isinstance(best, Text):
            rows.append([name, len(part), *law_cells(None), None, None])
            notes.append(best.prefixed(PARTS[name]))
        else:
            rows.append([name, len(part), *law_cells(best.law), best.ks, best.ks_p])
            notes += [note.prefixed(PARTS[name]) for note in best.fit.notes]
    return Table.of_rows(["series", "count", *LAW_COLUMNS, "ks", "ks_p"], rows, (*notes, *run.notes))


@rates_function(
    Text(
        "For charts: the histogram of each series of RATES_TAIL_LAWS beside its fitted distribution, in 24 "
        "rows each.",
        "Para gráficos: el histograma de cada serie de RATES_TAIL_LAWS junto a su distribución, en 24 "
        "filas cada una.",
    ),
    _quick_example,
)
def rates_histograms(
    history: History,
    positions: BookTable,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    families: Families = FITTED_FAMILIES,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    setup = Setup.of(history, conventions, window, tau, laws)
    run = _run(setup, history, positions, conventions, holidays, currencies, scenarios, seed)
    series = [
        (name, part, None if isinstance(best, Text) else best.law)
        for name, part, best in _parts(run.values, families)
    ]
    return density_table(series, run.notes)
