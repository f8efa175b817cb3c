"""The VaR and ES over a horizon, from past changes of the spot curve, and their backtest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.rates.book import CashFlows
from engine.rates.currencies import CurveBook
from engine.rates.panel import check_ascending, check_panel, filled, interpolate
from engine.stats.backtest import Backtest, evaluate, forecast_origins
from engine.stats.bootstrap import block_rows
from engine.stats.empirical import var_and_es
from engine.stats.montecarlo import run_chunks, run_tasks
from engine.text import Text, figure_text

_RESAMPLES = 400
_DAYS_PER_TASK = 256
_BLOCK_CELLS = 1_000_000
# The ES test needs this many losses in each window's tail. Exceptions cluster where a short window gave a low
# ES, so with fewer it rejects even a random walk.
_TAIL_TO_TEST_ES = 10
# A curve's maturities, its rates by day, and the flows that it values.
Leg = tuple[Floats, Floats, CashFlows]


@dataclass(frozen=True)
class HorizonRisk:
    """A book's value, its VaR and ES with standard errors, and its worst loss among so many `changes`."""

    value: float
    var: float
    var_se: float
    es: float
    es_se: float
    worst: float
    changes: int
    notes: tuple[Text, ...]

    @property
    def figures(self) -> dict[str, float]:
        """The figures under the keys of `RATES_VAR`."""
        tail = {"var": self.var, "var_se": self.var_se, "es": self.es, "es_se": self.es_se}
        return tail | {"worst_loss": self.worst, "present_value": self.value, "changes": self.changes}


@dataclass(frozen=True)
class HorizonBacktest:
    """The forecast made on each row in `origins`, and the loss over the next `horizon` rows."""

    origins: Integers
    var: Floats
    es: Floats
    losses: Floats
    verdict: Backtest


def leg_of(book: CurveBook) -> Leg:
    return book.spot.columns.to_numpy(dtype=float), book.spot.to_numpy(), book.flows


def horizon_risk(
    maturities: Floats, rates: Floats, flows: CashFlows, p: float, horizon: int, window: int, seed: int = 0
) -> HorizonRisk:
    """Compute the VaR and ES from the last `window` overlapping changes, or as many as there are.

    The book does not age. The standard errors come from a block bootstrap, because overlapping changes are
    dependent.
    """
    return joint_risk([(maturities, rates, flows)], p, horizon, window, seed)


def joint_risk(legs: Sequence[Leg], p: float, horizon: int, window: int, seed: int = 0) -> HorizonRisk:
    """Return `horizon_risk` for books in one money, on curves whose rows are the same days."""
    horizon, window = checks.whole("horizon", horizon), checks.whole("window", window)
    value, parts, seed = 0.0, [], checks.whole("seed", seed, 0)
    for maturities, rates, flows in legs:
        changes = _changes(maturities, rates[-(window + horizon) :], horizon)
        require_changes(len(changes), p)
        today = filled(maturities, rates[-1:])
        parts.append(_losses(maturities, flows, today, changes)[0])
        value += float(flows.amounts @ np.exp(-flows.times * interpolate(maturities, today[0], flows.times)))
    losses = np.sum(parts, axis=0)
    var, es = var_and_es(losses, p)
    task = partial(_resampled_tails, losses, p, min(2 * horizon, max(len(losses) // 10, 1)))
    resampled = np.concatenate(run_chunks(task, _RESAMPLES, seed, max(_BLOCK_CELLS // len(losses), 1)))
    var_se, es_se = resampled.std(axis=0, ddof=1).tolist()
    periods = (len(losses) + horizon - 1) // horizon
    thin = Text(
        f"The {len(losses):,} changes span {periods:,} separate periods of {horizon} rows, too few to show a "
        f"loss that comes once in {1 / (1 - p):.0f}; the VaR may be understated. A longer window helps.",
        f"Los {len(losses)} cambios abarcan {periods} períodos separados de {horizon} filas, muy pocos para "
        f"mostrar una pérdida que ocurre una vez cada {1 / (1 - p):.0f}; el VaR puede estar subestimado. "
        "Una ventana más larga ayuda.",
    )
    notes = (thin,) if periods * (1 - p) < 1 - 1e-9 else ()
    return HorizonRisk(value, float(var), var_se, float(es), es_se, float(losses.max()), len(losses), notes)


def backtest(
    maturities: Floats, rates: Floats, flows: CashFlows, p: float, horizon: int, window: int
) -> HorizonBacktest:
    """Test the VaR of today's book, at constant maturities, on each day that has `window` past changes."""
    return joint_backtest([(maturities, rates, flows)], p, horizon, window)


def joint_backtest(legs: Sequence[Leg], p: float, horizon: int, window: int) -> HorizonBacktest:
    """Return `backtest` for books in one money, on curves whose rows are the same days."""
    horizon, window = checks.whole("horizon", horizon), checks.whole("window", window)
    require_changes(window, p)
    days = len(legs[0][1])
    origins = forecast_origins(days, window + horizon, horizon, step=horizon)
    prepared = []
    for at, rates, flows in legs:
        changes = _changes(at, rates, horizon)
        prepared.append((at, flows, filled(at, rates), changes))
    task = partial(_forecast, prepared, p, horizon, window)
    blocks = np.array_split(origins, min(math.ceil(days / _DAYS_PER_TASK), len(origins)))
    var, es, losses = np.concatenate(run_tasks(task, blocks), axis=1)
    needed = math.ceil(_TAIL_TO_TEST_ES * horizon / (1 - p) - 1e-9)
    verdict = evaluate(losses, var, p, es if window >= needed else None, horizon=horizon, origins=origins)
    if window < needed:
        untested = Text(
            f"The ES is not tested: with a window under {needed:,} changes, its test rejects sound models.",
            f"No se prueba el ES: con una ventana de menos de {needed} cambios, su prueba rechaza modelos "
            "correctos.",
        )
        verdict = replace(verdict, notes=(*verdict.notes, untested))
    return HorizonBacktest(origins, var, es, losses, verdict)


def past_losses(maturities: Floats, rates: Floats, flows: CashFlows) -> Floats:
    """Return what the flows, held at constant maturities, lost between each curve and the one before.

    The first curve has none before it, and its loss is 0.
    """
    changes, curves = _changes(maturities, rates, 1), filled(maturities, rates[:-1])
    losses, size = np.zeros(len(rates)), max(_BLOCK_CELLS // len(rates), 1)
    for start in range(0, len(flows.times), size):
        times, amounts = flows.times[start : start + size], flows.amounts[start : start + size]
        values = amounts * np.exp(-times * interpolate(maturities, curves, times))
        losses[1:] -= (values * np.expm1(-times * interpolate(maturities, changes, times))).sum(axis=1)
    return losses


def _changes(maturities: Floats, rates: Floats, horizon: int) -> Floats:
    """Return the change from each day to `horizon` rows later.

    Gaps are filled after differencing, so a newly quoted maturity does not show as a jump.
    """
    check_panel(maturities, rates)
    check_ascending(maturities)
    changes = rates[horizon:] - rates[:-horizon]
    if np.isnan(changes).all(axis=1).any():
        raise InputError(
            f"Two curves {horizon} rows apart have no maturity in common, so their change is unknown.",
            f"Dos curvas a {horizon} filas de distancia no tienen ningún plazo en común, así que se "
            "desconoce su cambio.",
        )
    return filled(maturities, changes) if len(changes) else changes


def least_changes(p: float) -> int:
    """Return the least number of changes that a VaR at this confidence level needs."""
    checks.probability("p", p)
    return max(math.ceil(p / (1 - p) - 1e-9), 20)


def require_changes(count: int, p: float) -> None:
    least = least_changes(p)
    if count < least:
        level = figure_text(p, "g")
        raise InputError(
            f"A VaR at {level.en} needs at least {least:,} changes of the curve, and there are {count:,}; "
            "add history, widen the window or lower p.",
            f"Un VaR al {level.es} necesita al menos {least} cambios de la curva, y hay {count}; agregue "
            "historia, amplíe la ventana o reduzca p.",
        )


def _losses(maturities: Floats, flows: CashFlows, curves: Floats, changes: Floats) -> Floats:
    """Return the (curves, changes) losses by full revaluation.

    Discount factors multiply, so this is one matrix product.
    """
    losses = np.zeros((len(curves), len(changes)))
    size = max(_BLOCK_CELLS // len(changes), 1)
    for start in range(0, len(flows.times), size):
        times, amounts = flows.times[start : start + size], flows.amounts[start : start + size]
        values = amounts * np.exp(-times * interpolate(maturities, curves, times))
        losses -= values @ np.expm1(-times * interpolate(maturities, changes, times)).T
    return losses


def _resampled_tails(
    losses: Floats, p: float, block: int, generator: np.random.Generator, size: int
) -> Floats:
    return np.column_stack(var_and_es(losses[block_rows(generator, len(losses), block, size)], p))


def _forecast(
    legs: Sequence[tuple[Floats, CashFlows, Floats, Floats]],
    p: float,
    horizon: int,
    window: int,
    origins: Integers,
) -> Floats:
    """Return the VaR, the ES and the loss that followed, for each of these rows."""
    oldest = origins - horizon - window + 1
    used = slice(oldest[0], origins[-1] + 1)
    losses = np.sum(
        [_losses(at, flows, curves[origins], changes[used]) for at, flows, curves, changes in legs], axis=0
    )
    known = np.take_along_axis(losses, (oldest - oldest[0])[:, None] + np.arange(window), axis=1)
    return np.array([*var_and_es(known, p), losses[np.arange(len(origins)), origins - oldest[0]]])
