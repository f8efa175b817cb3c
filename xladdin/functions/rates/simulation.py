"""The paper's simulation of curves: the coefficients' distributions, `mu` and `A`, and the curves drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.rates import nelson_siegel, simulation
from engine.rates.moments import Moments
from engine.rates.nelson_siegel import COEFFICIENTS, spot_rates
from engine.rates.simulation import BAND, Calibration
from engine.rates.spread import Spread, spread_ratios
from engine.stats import fit_tests
from engine.stats.histogram import Histogram
from engine.stats.laws import Law
from engine.stats.montecarlo import DEFAULT_SEED
from engine.stats.ranking import bootstrap_ks
from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import (
    SCENARIOS,
    Conventions,
    History,
    Laws,
    Scenarios,
    Tau,
    Window,
    check_work,
)
from xladdin.functions.rates.curves import rates_function
from xladdin.reading.conventions import Stated
from xladdin.reading.quotes import Curves, Quotes
from xladdin.reading.scalars import whole
from xladdin.registry.arguments import Seed
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Table, check_size

BINS = 24
LAW_COLUMNS = ("family", "location", "scale", "shape1", "shape2")
_TALLY_COST = 20  # keeping both tails of a rate costs memory as well as time

_calibrate = remembered(simulation.calibrate)


@remembered
def _fitted(
    history: Quotes, conventions: Stated, window: int, tau: float
) -> tuple[Curves, Floats, tuple[Text, ...]]:
    """Return the window's curves, the coefficients of each day that could be fitted, and their notes."""
    curves = history.as_spot(conventions, window, tau)
    panel = nelson_siegel.fit_panel(curves.maturities / conventions.years_per_unit, curves.rates, tau or None)
    return curves, panel.coefficients[panel.fitted], (*curves.notes, *panel.notes)


@dataclass(frozen=True)
class Setup:
    """A history's fitted coefficients and the model calibrated to them.

    Both have tau in the user's unit, which is `years_per_unit` years long.
    """

    curves: Curves
    coefficients: Floats
    calibration: Calibration
    years_per_unit: float
    notes: tuple[Text, ...]

    @classmethod
    def of(cls, history: Quotes, conventions: Stated, window: int, tau: float, laws: str) -> "Setup":
        curves, coefficients, notes = _fitted(history, conventions, window, tau)
        calibration = _calibrate(coefficients, laws)
        return cls(
            curves, coefficients, calibration, conventions.years_per_unit, (*notes, *calibration.notes)
        )

    @property
    def model(self) -> simulation.CoefficientModel:
        return self.calibration.model

    @property
    def maturities(self) -> Floats:
        return self.curves.maturities / self.years_per_unit

    def spread_notes(self, deviations: Floats) -> tuple[Text, ...]:
        """Return a caution if simulated rates with these standard deviations fail the spread check."""
        ratios = spread_ratios(deviations, self.coefficients, self.maturities)
        return Spread.of_rates(ratios, self.curves.labels).notes(self.model, self.coefficients)


def law_cells(law: Law | None) -> list[object]:
    """Return a distribution's family and parameters, padded to the width of `LAW_COLUMNS`."""
    cells: list[object] = [law.family, *law.parameters.values()] if law else []
    return cells + [None] * (len(LAW_COLUMNS) - len(cells))


def density_table(series: Iterable[tuple[object, Floats, Law | None]], notes: Sequence[Text]) -> Table:
    """Lay out `BINS` rows for each series, with the observed and the fitted share of each bin."""
    rows: list[Sequence[object]] = []
    for name, values, law in series:
        # A few far draws would otherwise squeeze all the rest into one bin.
        low, high = np.quantile(values, [0.002, 0.998])
        if high - low <= 1e-9 * abs(high):
            low, high = low + (abs(low) or 1) * np.array([-0.5, 0.5])
        bins = Histogram.of(values, np.linspace(low, high, BINS + 1))
        fitted = np.diff(law.cdf(bins.edges)) if law else [None] * BINS
        rows += zip([name] * BINS, bins.middles, bins.shares, fitted, bins.density, strict=True)
    return Table.of_rows(["series", "value", "share", "law_share", "density"], rows, notes)


def _example() -> list[object]:
    return [samples.short_history(), samples.CONVENTIONS]


def _simulated_example() -> list[object]:
    return [*_example(), None, None, "normal", 1000]


@rates_function(
    Text(
        "The distribution that the simulation uses for each Nelson-Siegel coefficient, with its "
        "Kolmogorov-Smirnov, Anderson-Darling and chi-square tests, their 5% critical values and its "
        "ranks. The p-values take the parameters as known.",
        "La distribución que la simulación usa para cada coeficiente de Nelson-Siegel, con sus pruebas de "
        "Kolmogorov-Smirnov, Anderson-Darling y chi cuadrado, valores críticos al 5% y rangos. Los valores "
        "p suponen parámetros conocidos.",
    ),
    _example,
)
def ns_laws(
    history: History,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    replicates: Annotated[
        int,
        Arg(
            whole(0, 2_000),
            Text(
                "The number of bootstrap samples for a Kolmogorov-Smirnov p-value that allows for the "
                "estimated parameters. If omitted or 0, that p-value is not computed.",
                "El número de muestras bootstrap para un valor p de Kolmogorov-Smirnov que considere los "
                "parámetros estimados. Si se omite o es 0, no se calcula ese valor p.",
            ),
        ),
    ] = 0,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    setup = Setup.of(history, conventions, window, tau, laws)
    days = len(setup.coefficients)
    check_work(100 * replicates, days)
    header = ["coefficient", *LAW_COLUMNS, "days"]
    header += [
        f"{test}{part}" for test in ("ks", "ad", "chi_square") for part in ("", "_p", "_critical", "_rank")
    ]
    header += ["chi_square_df", "ks_bootstrap_p", "ks_bootstrap_se"]
    rows = []
    for name, margin in zip(COEFFICIENTS, setup.calibration.margins, strict=True):
        row: list[object] = [name, "constant", setup.model.mean[COEFFICIENTS.index(name)]]
        if margin and (chi := margin.chosen.chi_square):
            chosen, rank = margin.chosen, margin.ranking.rank
            row = [name, *law_cells(chosen.law), days]
            row += [chosen.ks, chosen.ks_p, fit_tests.ks_critical(0.05, days), rank(chosen, "ks")]
            row += [chosen.ad, chosen.ad_p, fit_tests.anderson_darling_critical(0.05), rank(chosen, "ad")]
            row += [chi.statistic, chi.p_value, fit_tests.chi_square_critical(0.05, chi.degrees)]
            row += [rank(chosen, "chi_square"), chi.degrees]
            if replicates:
                bootstrap = bootstrap_ks(chosen.law, chosen.ks, days, replicates, seed)
                row += [bootstrap.p_value, bootstrap.standard_error]
        rows.append(row + [None] * (len(header) - len(row)))
    return Table.of_rows(header, rows, setup.notes)


@rates_function(
    Text(
        "The mean `mu` of the Nelson-Siegel coefficients, their standard deviation and median, and the "
        "Cholesky factor A of their covariance. Curves are simulated as mu + A theta.",
        "La media `mu` de los coeficientes de Nelson-Siegel, su desviación estándar y mediana, y el factor "
        "de Cholesky A de su covarianza. Las curvas se simulan como mu + A theta.",
    ),
    _example,
)
def ns_moments(history: History, conventions: Conventions, window: Window = 0, tau: Tau = 0.0) -> Table:
    _, coefficients, notes = _fitted(history, conventions, window, tau)
    moments = Moments.of(coefficients)
    columns = {"mu": moments.mean, "deviation": moments.deviation, "median": moments.median}
    columns |= {f"a_{name}": column for name, column in zip(COEFFICIENTS, moments.factor.T, strict=True)}
    return Table({"coefficient": COEFFICIENTS, **columns}, notes)


@rates_function(
    Text(
        "For charts: the histogram of each Nelson-Siegel coefficient beside its fitted distribution, in 24 "
        "rows each.",
        "Para gráficos: el histograma de cada coeficiente de Nelson-Siegel junto a su distribución, en 24 "
        "filas cada uno.",
    ),
    _example,
)
def ns_histograms(
    history: History, conventions: Conventions, window: Window = 0, tau: Tau = 0.0, laws: Laws = "best"
) -> Table:
    setup = Setup.of(history, conventions, window, tau, laws)
    return density_table(zip(COEFFICIENTS, setup.coefficients.T, setup.model.laws, strict=True), setup.notes)


@rates_function(
    Text(
        "Simulated curves, one per row: the coefficients drawn, then the continuous spot rate at each of the "
        "history's maturities, as fractions.",
        "Curvas simuladas, una por fila: los coeficientes extraídos y la tasa spot continua a cada plazo "
        "de la historia, en fracciones.",
    ),
    _simulated_example,
)
def ns_simulate(
    history: History,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    check_size(scenarios, len(history.maturities.terms) + 6)
    setup = Setup.of(history, conventions, window, tau, laws)
    draws, redrawn = simulation.draw(setup.model, scenarios, seed)
    rates = spot_rates(draws, setup.maturities)
    columns = dict(
        zip([*COEFFICIENTS, *setup.curves.labels], [*draws.T.tolist(), *rates.T.tolist()], strict=True)
    )
    notes = (*setup.spread_notes(rates.std(axis=0, ddof=1)), *simulation.redraw_notes(redrawn, scenarios))
    return Table({"scenario": range(1, scenarios + 1), **columns}, (*notes, *setup.notes))


@rates_function(
    Text(
        "The mean simulated curve with its 5% and 95% bands, and the simulated and historical standard "
        "deviation at each maturity. A ratio far from 1 means that the simulation does not reproduce the "
        "history.",
        "La curva media simulada con sus bandas de 5% y 95%, y la desviación estándar simulada e histórica "
        "a cada plazo. Una razón lejos de 1 indica que la simulación no reproduce la historia.",
    ),
    _simulated_example,
)
def ns_bands(
    history: History,
    conventions: Conventions,
    window: Window = 0,
    tau: Tau = 0.0,
    laws: Laws = "best",
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    check_work(scenarios, _TALLY_COST * len(history.maturities.terms))
    setup = Setup.of(history, conventions, window, tau, laws)
    bands = simulation.bands(setup.model, setup.maturities, scenarios, seed)
    first = spot_rates(simulation.first_draws(setup.model, scenarios, seed), setup.maturities)
    past = spot_rates(setup.coefficients, setup.maturities)
    deviations = np.array([tally.deviation for tally in bands.upper])
    columns: dict[str, Iterable[object]] = {
        "maturity": setup.curves.labels,
        "years": setup.curves.maturities,
        "mean": [tally.mean for tally in bands.upper],
        "mean_se": [tally.mean_se for tally in bands.upper],
        "lower": [-tally.quantile(BAND) for tally in bands.lower],
        "lower_se": [tally.quantile_se(BAND) for tally in bands.lower],
        "upper": [tally.quantile(BAND) for tally in bands.upper],
        "upper_se": [tally.quantile_se(BAND) for tally in bands.upper],
        "deviation": deviations,
        "deviation_se": [simulation.deviation_error(rates, scenarios) for rates in first.T],
        "historical_mean": past.mean(axis=0),
        "historical_deviation": past.std(axis=0, ddof=1),
        "ratio": spread_ratios(deviations, setup.coefficients, setup.maturities),
    }
    notes = (*setup.spread_notes(deviations), *simulation.redraw_notes(bands.redrawn, scenarios))
    return Table(columns, (*notes, *setup.notes))
