"""The VaR and ES that each model would have forecast for each past day, from the days before it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import FitError, RiskbookError
from engine.market.models import METHODS, FilteredTail, Method, Model, fit_model
from engine.market.pareto import LEAST_TAIL, RELIABLE_TAIL
from engine.market.tail import TailCount, checked_count
from engine.stats.backtest import Backtest, Outcome, evaluate, forecast_origins, rolling, rolling_in_batches
from engine.stats.garch import fit_garch_each
from engine.stats.montecarlo import DEFAULT_SEED
from engine.stats.samples import finite_series
from engine.text import CAUTION, Text

WINDOW = 1_000
LEAST_WINDOW = 100
REFIT = 20
_BATCH_RETURNS = 128_000  # over all the windows of one task, which bounds its memory


@dataclass(frozen=True)
class DailyForecasts:
    """A model's past forecasts, and the losses that followed.

    `days` holds the positions of the returns that were forecast. `es` is `None` if any window had no ES.
    """

    p: float
    days: Integers
    losses: Floats
    var: Floats
    es: Floats | None
    notes: tuple[Text, ...]

    def backtest(self, seed: int = DEFAULT_SEED) -> Backtest:
        return evaluate(self.losses, self.var, self.p, self.es, seed=seed)


def default_window(days: int) -> int:
    """Return about four years of days, or half of a shorter history."""
    return min(WINDOW, max(checks.whole("days", days, 0) // 2, LEAST_WINDOW))


def refit_origins(days: int, window: int, refit: int) -> Integers:
    """Return the last row of each fit. They count from the start, so new data moves none of them."""
    return forecast_origins(days, window)[:: checks.whole("refit", refit)]


def daily_forecasts(
    returns: Floats,
    p: float,
    method: Method = "pareto",
    tail_count: TailCount = None,
    window: int | None = None,
    refit: int = REFIT,
    *,
    unbiased: bool = False,
    expanding: bool = False,
) -> DailyForecasts:
    """Forecast each day from a fit to the last `window` returns, made every `refit` days.

    GARCH's volatility is updated daily between fits. A numeric `tail_count` is that of the whole series, and
    each window keeps the same share. With `expanding`, each fit takes all the history then known, as a report
    does, and the count stays as given.
    """
    returns, tail_count = finite_series("returns", returns), checked_count(tail_count)
    checks.probability("p", p)
    checks.one_of("method", method, METHODS)
    window = default_window(len(returns)) if window is None else checks.whole("window", window)
    refit, expanding = checks.whole("refit", refit), checks.flag("expanding", expanding)
    checks.flag("unbiased", unbiased)
    origins = refit_origins(len(returns), window, refit)
    if isinstance(tail_count, int) and not expanding:
        tail_count = max(round(tail_count * window / len(returns)), LEAST_TAIL)
    if method == "garch":
        fitted = int(origins.sum()) if expanding else window * len(origins)
        together, batches = partial(_fit_filtered, p, tail_count, unbiased), fitted // _BATCH_RETURNS + 1
        fits = rolling_in_batches(together, returns, None if expanding else window, origins, batches)
    else:
        fit = partial(_fit_static, p, method, tail_count, unbiased)
        fits = rolling(fit, returns, window, origins=origins, expanding=expanding)
    spans = [np.arange(origin + 1, min(origin + 1 + refit, len(returns))) for origin in fits.origins]
    var, es = np.concatenate(
        [_carry(values, returns[span]) for values, span in zip(fits.values, spans, strict=True)], axis=1
    )
    days = np.concatenate(spans)
    # A fit fails when the price did not move, and a devaluation just after that would be an exception.
    notes = [CAUTION + note for note in fits.notes]
    if method not in ("historical", "normal") and tail_count != "auto":
        notes += _short_tail_notes(tail_count or window // 20)
    without_es = int((fits.values[:, 2] == 0).sum())
    if not without_es:
        return DailyForecasts(p, days, -returns[days], var, es, tuple(notes))
    note = Text(
        f"The ES does not exist in {without_es:,} of {len(spans):,} windows, so only the VaR is given.",
        f"El ES no existe en {without_es} de {len(spans)} ventanas, así que solo se da el VaR.",
    )
    return DailyForecasts(p, days, -returns[days], var, None, (*notes, note))


def _short_tail_notes(count: int) -> list[Text]:
    note = Text(
        f"Each window's tail has only about {count} losses, so its forecasts are imprecise.",
        f"La cola de cada ventana tiene solo unas {count} pérdidas, así que sus pronósticos son imprecisos.",
    )
    return [note] if count < RELIABLE_TAIL else []


def _fit_static(p: float, method: Method, tail_count: TailCount, unbiased: bool, past: Floats) -> list[float]:
    return _figures(fit_model(past, method, tail_count, unbiased=unbiased), p)


def _fit_filtered(
    p: float, tail_count: TailCount, unbiased: bool, pasts: Iterable[Floats]
) -> Iterator[Outcome]:
    """Yield the figures of each window's residuals, followed by its GARCH parameters and next variance."""
    windows = list(pasts)
    for past, path in zip(windows, fit_garch_each(windows), strict=True):
        try:
            if isinstance(path, RiskbookError):
                raise path
            figures = _figures(FilteredTail.of(past, path, tail_count, unbiased).residual_tail, p)
        except RiskbookError as error:
            yield error
        else:
            garch = path.model
            yield [*figures, garch.mu, garch.omega, *garch.alpha, *garch.beta, path.variances[-1]]


def _figures(model: Model, p: float) -> list[float]:
    """Return the VaR, the ES, and 1 if the ES exists or else 0."""
    var = float(model.var(np.array(p)))
    try:
        return [var, float(model.es(np.array(p))), 1.0]
    except FitError:
        return [var, 0.0, 0.0]


def _carry(values: Floats, coming: Floats) -> Floats:
    """Return the VaR and ES of each of the `coming` returns, (2, days), from one window's fit."""
    var, es, _, *state = values.tolist()
    if not state:
        return np.outer([var, es], np.ones(len(coming)))
    mu, omega, alpha, beta, variance = state
    variances = [variance]
    for known in coming[:-1].tolist():
        variances.append(omega + alpha * (known - mu) ** 2 + beta * variances[-1])
    return np.asarray(np.outer([var, es], np.sqrt(variances)) - mu)
