"""The costly steps that the credit functions share, and the bounds on their size."""

from dataclasses import replace

from engine.credit.dependence import Family, default_sample
from engine.credit.goodness import QTest, persistence_notes, q_test, reference_count
from engine.credit.history import History
from engine.credit.measures import pareto_tail
from engine.credit.model import Model, Settings, fit_model
from engine.credit.predictive import PAPER, Capital, Recipe
from engine.credit.resampling import replicate_scenarios
from engine.credit.simulation import Losses, kept_share, simulate
from engine.credit.tail_index import Estimator
from engine.text import Text
from xladdin import limits
from xladdin.registry.cache import remembered

# Work is counted in series times scenarios; the paper's book at a cell's limit takes some seconds.
_WORK_IN_CELL = 124 * limits.SCENARIOS_IN_CELL
_WORK_IN_FULL_RUN = 124 * limits.SCENARIOS_IN_FULL_RUN


def model_of(history: History, settings: Settings) -> Model:
    return _model(_bare(history), settings)


def losses_of(
    history: History, settings: Settings, scenarios: int, seed: int, p: float
) -> tuple[Losses, ...]:
    """Return the simulated losses. Formulas that differ only in a level of 0.99 or more share them."""
    _check(scenarios, max(_series(history), 124))
    return _losses(_bare(history), settings, scenarios, seed, kept_share(scenarios, p))


def capital_of(history: History, recipe: Recipe) -> Capital:
    """Simulate the headline's model once for all its tables. The paper's model is that of tables 13 to 16."""
    shared = _capital(replace(history, notes=(), table=None), replace(recipe, paper=False))
    capital = replace(shared, history=history, recipe=recipe)
    if not recipe.paper:
        return capital
    return replace(capital, paper_losses=losses_of(history, PAPER, recipe.scenarios, recipe.seed, recipe.p))


tail_of = remembered(pareto_tail)


def tests_of(
    history: History, family: Family, estimator: Estimator, replicates: int, seed: int, refit: bool
) -> tuple[dict[str, QTest], tuple[Text, ...]]:
    dates = len(history.dates)
    kernel_cells = 2 * reference_count(dates) * dates**2 * (len(history.labels) + _series(history) // 50)
    _check(replicates, kernel_cells // 4 + _fitting(history) // 4, least=19)
    sample = default_sample(history)
    if not sample.groups:
        return {}, ()
    fit = sample.fit(family, estimator)
    return q_test(sample, family, fit.copula, replicates, seed, refit), (
        *persistence_notes(sample),
        *fit.notes,
    )


def check_bootstrap(history: History, replicates: int, p: float | None = None) -> None:
    """Refuse a bootstrap that is too large. If its replicates simulate losses, `p` is their level."""
    scenarios = replicate_scenarios(p) if p else 0
    limits.check_scenarios(scenarios * len(history.labels), 50_000_000, 50_000_000)
    _check(replicates, _fitting(history) + scenarios * _series(history), least=10)


def check_headline(history: History, scenarios: int, forecasts: int) -> None:
    """Refuse a headline that is too large. Each forecast of the backtest simulates two models."""
    _check(scenarios, max(_series(history), 124))
    if forecasts:
        limits.check_work(
            2 * forecasts * (_fitting(history) + scenarios * (_series(history) + 4 * len(history.labels))),
            2 * _WORK_IN_CELL,
            4 * _WORK_IN_FULL_RUN,
            what=Text(f"A backtest of {forecasts:,} forecasts", f"Un backtest de {forecasts} pronósticos"),
            remedy=Text(
                "set check to no or use fewer scenarios", "ponga comprobar en no o use menos escenarios"
            ),
        )


def _series(history: History) -> int:
    return max(int(history.varies("default_rate").sum() + history.varies("ccf").sum()), 1)


def _fitting(history: History) -> int:
    series, dates = _series(history), len(history.dates)
    return 500 * series * dates + series**3 // 4 + (series * dates) ** 2 // 200


def _check(count: int, work_each: int, least: int = 0) -> None:
    limits.check_scenarios(count, _WORK_IN_CELL // work_each, max(_WORK_IN_FULL_RUN // work_each, least))


def _bare(history: History) -> History:
    """Drop what no simulation reads, so that the same book from another range is not computed again."""
    dates = tuple(range(len(history.dates)))
    return replace(history, dates=dates, asset_classes=None, accounts=None, notes=(), table=None)


@remembered
def _capital(history: History, recipe: Recipe) -> Capital:
    return Capital.of(history, recipe)


@remembered
def _model(history: History, settings: Settings) -> Model:
    return fit_model(history, settings)


@remembered
def _losses(
    history: History, settings: Settings, scenarios: int, seed: int, share: float
) -> tuple[Losses, ...]:
    return simulate(_model(history, settings), scenarios, seed, share)
