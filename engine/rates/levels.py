"""The paper's VaR: how far a book's value falls below its mean, over simulated levels of the curve.

It has no horizon. For the loss from today's curve over some days, see `engine.rates.horizon`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.special import ndtri

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError
from engine.rates.book import CashFlows
from engine.rates.closest import Fitter
from engine.rates.nelson_siegel import spot_rates
from engine.rates.simulation import CHUNK, FITTED_DRAWS, CoefficientModel, deviation_error, first_draws
from engine.stats import estimate
from engine.stats.fit_tests import ks_statistic
from engine.stats.laws import Law, fit_law
from engine.stats.montecarlo import run_chunks, run_tasks
from engine.stats.tally import Tally
from engine.text import Text

MEASURES = ("var_95", "es_95", "var_99", "es_99")
COLUMNS = tuple(measure + end for measure in MEASURES for end in ("", "_se"))
FITTED_FAMILIES = ("glo", "gev", "stable")
_LEVELS = (0.95, 0.99)
_BATCHES = 8
_BLOCK_CELLS = 65_536

Measures = tuple[float | None, ...]


@dataclass(frozen=True)
class Estimate(estimate.Estimate[Measures]):
    """Losses from the mean and their simulation errors, in the order of `MEASURES`, with the fit behind them.

    A measure that does not exist is `None`. `value` and `se` are `losses` and `errors`.
    """

    value: Measures = field(init=False, repr=False)
    se: Measures = field(init=False, repr=False)
    lower: Measures = field(init=False, repr=False)
    upper: Measures = field(init=False, repr=False)
    losses: Measures
    errors: Measures = (None,) * len(MEASURES)
    law: Law | None = None
    ks: float | None = None
    notes: tuple[Text, ...] = ()

    def __post_init__(self) -> None:
        super().__init__(self.losses, self.errors)

    @property
    def figures(self) -> list[float | None]:
        """Each loss and then its error, in the order of `COLUMNS`."""
        return [figure for pair in zip(self.losses, self.errors, strict=True) for figure in pair]


@dataclass(frozen=True)
class SimulatedValues:
    """A book's values on the simulated curves.

    `tally` summarises the negated values, so its tail holds the worst ones. `first` holds the first values
    drawn, and `redrawn` counts the draws that were rejected.
    """

    tally: Tally
    first: Floats
    redrawn: int

    @property
    def mean(self) -> float:
        return -self.tally.mean

    def worst(self, share: float) -> Floats:
        """Return the losses from the mean in the worst `share` of the draws, thinned evenly if many."""
        checks.number("share", share, above=0, at_most=1)
        losses = self.tally.tail[-round(share * self.tally.count) :] + self.mean
        step = math.ceil(len(losses) / FITTED_DRAWS)
        return losses[step // 2 :: step]


def present_values(flows: CashFlows, coefficients: Floats) -> Floats:
    """Return the value of the flows on each row of (curves, 4) Nelson-Siegel coefficients."""
    size = max(_BLOCK_CELLS // len(flows.times), 1)
    blocks = (coefficients[start : start + size] for start in range(0, len(coefficients), size))
    return np.concatenate(
        [np.exp(-flows.times * spot_rates(block, flows.times)) @ flows.amounts for block in blocks]
    )


def simulate_values(model: CoefficientModel, flows: CashFlows, scenarios: int, seed: int) -> SimulatedValues:
    """Value the flows on `scenarios` curves drawn from the model."""
    scenarios, seed = checks.whole("scenarios", scenarios), checks.whole("seed", seed, 0)
    chunks = run_chunks(partial(_value_chunk, model, flows), scenarios, seed, CHUNK)
    tally = Tally.merge([tally for tally, _ in chunks])
    if not math.isfinite(tally.squares):
        raise FitError(
            "Some simulated curves give no finite value; check the unit of the rates, or fix tau.",
            "Algunas curvas simuladas no dan un valor finito; revise la unidad de las tasas o fije tau.",
        )
    first = present_values(flows, first_draws(model, scenarios, seed))
    return SimulatedValues(tally, first, sum(redrawn for _, redrawn in chunks))


def from_draws(tally: Tally) -> Estimate:
    """Estimate the losses from the draws. The errors allow for estimating the mean from the same draws."""
    losses, errors = [], []
    for p in _LEVELS:
        var, es, var_se = tally.quantile(p), tally.shortfall(p), tally.quantile_se(p)
        with_var = var_se * (es - tally.mean) * math.sqrt((1 - p) / (p * tally.count))
        with_es = float(np.maximum(tally.tail - var, 0) @ (tally.tail - tally.mean)) / (
            (1 - p) * tally.count**2
        )
        losses += [var - tally.mean, es - tally.mean]
        errors += [
            math.sqrt(max(error**2 + tally.mean_se**2 - 2 * covariance, 0))
            for error, covariance in ((var_se, with_var), (tally.shortfall_se(p), with_es))
        ]
    return Estimate(tuple(losses), tuple(errors))


def from_history(values: Floats) -> Estimate:
    """Estimate the losses from the book's values on the past curves, with no simulation error."""
    return Estimate(from_draws(Tally.of(-values, 1.0)).losses)


def from_normal(values: SimulatedValues) -> Estimate:
    """Estimate the losses from a normal distribution with the draws' mean and standard deviation."""
    multiples = []
    for p in _LEVELS:
        z = float(ndtri(p))
        multiples += [z, math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / (1 - p)]
    deviation, error = values.tally.deviation, deviation_error(values.first, values.tally.count)
    losses, errors = (tuple(multiple * size for multiple in multiples) for size in (deviation, error))
    if np.ptp(values.first) <= 1e-12 * abs(values.mean):
        return Estimate(losses, errors)
    law = fit_law("normal", values.first).law
    return Estimate(losses, errors, law, ks_statistic(law, values.first))


def from_law(values: SimulatedValues, family: str, fitter: Fitter = fit_law) -> Estimate:
    """Estimate the losses from a distribution that is fitted to the first draws.

    The simulation errors come from fitting it again to separate batches of those draws.
    """
    try:
        fit = fitter(family, values.first)
    except FitError as error:
        return Estimate((None,) * len(MEASURES), notes=(error.text,))
    losses = _law_losses(fit.law, float(values.first.mean()))
    batches = run_tasks(partial(_batch_losses, family), np.array_split(values.first, _BATCHES))
    errors: list[float | None] = []
    for index, loss in enumerate(losses):
        found = [batch[index] for batch in batches if batch[index] is not None]
        enough = loss is not None and 2 * len(found) > _BATCHES
        errors.append(float(np.array(found).std(ddof=1)) / math.sqrt(_BATCHES) if enough else None)
    notes = list(fit.notes)
    if None in losses:
        notes.append(
            Text("Its ES does not exist: the tail is too heavy.", "Su ES no existe: la cola es muy pesada.")
        )
    if errors.count(None) > losses.count(None):
        notes.append(
            Text(
                "The distribution could not be fitted to most batches of draws, so a simulation error is "
                "missing.",
                "No se pudo ajustar la distribución a la mayoría de los lotes, así que falta un error de "
                "simulación.",
            )
        )
    return Estimate(losses, tuple(errors), fit.law, ks_statistic(fit.law, values.first), tuple(notes))


def estimates(
    values: SimulatedValues,
    past: Floats,
    families: Sequence[str],
    fitted: Callable[[SimulatedValues, str], Estimate] = from_law,
) -> dict[str, Estimate]:
    """Return the losses from the draws, from each family and the normal, and from the past curves' values.

    `fitted` may be a version of `from_law` that caches its results.
    """
    return {
        "draws": from_draws(values.tally),
        **{family: fitted(values, family) for family in families},
        "normal": from_normal(values),
        "history": from_history(past),
    }


def _value_chunk(
    model: CoefficientModel, flows: CashFlows, generator: np.random.Generator, size: int
) -> tuple[Tally, int]:
    draws, redrawn = model.draw(generator, size)
    return Tally.of(-present_values(flows, draws), 1.3 * (1 - min(_LEVELS))), redrawn


def _law_losses(law: Law, mean: float) -> Measures:
    values = [value for p in _LEVELS for value in (float(law.quantile(1 - p)), law.lower_tail_mean(1 - p))]
    return tuple(None if value is None else mean - value for value in values)


def _batch_losses(family: str, values: Floats) -> Measures:
    try:
        return _law_losses(fit_law(family, values).law, float(values.mean()))
    except FitError:
        return (None,) * len(MEASURES)
