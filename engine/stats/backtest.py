"""Backtests: forecast from the past alone with `rolling`, then judge the forecasts with `evaluate`."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import FitError, InputError, RiskbookError
from engine.stats.coverage import (
    LikelihoodRatio,
    Verdict,
    Zone,
    chance_of_at_least,
    independence,
    kupiec,
    traffic_light,
    verdict_notes,
    verdict_of,
)
from engine.stats.montecarlo import DEFAULT_SEED, run_chunks, run_tasks
from engine.stats.samples import finite_series
from engine.text import Text

History = TypeVar("History", Floats, pd.DataFrame)
# What a forecaster makes of one window: one number, several, or the error that stopped it.
Outcome = Sequence[float] | Floats | float | RiskbookError

BASEL_DAYS = 250
RESAMPLES = 10_000
LEAST_ES_EXCEPTIONS = 5
_LEAST_EXPECTED = 5
_CHUNKS = 64
_DRAWS_PER_CHUNK = 1_000_000
_NOT_FINITE = Text("The forecast is not a finite number.", "El pronóstico no es un número finito.")


@dataclass(frozen=True)
class Forecasts:
    """Past forecasts. Row `i` of `values` used the history up to and including row `origins[i]`."""

    origins: Integers
    values: Floats
    notes: tuple[Text, ...] = ()


def forecast_origins(rows: int, window: int, horizon: int = 1, step: int = 1) -> Integers:
    """Return every `step`-th row with `window` rows up to it and `horizon` after it, up to the latest."""
    window, horizon = checks.whole("window", window, 0), checks.whole("horizon", horizon, 0)
    step = checks.whole("step", step)
    if rows < window + horizon:
        raise InputError(
            f"A backtest with a window of {window:,} needs at least {window + horizon:,} observations, "
            f"and there are {rows:,}; shorten the window or add history.",
            f"Un backtest con una ventana de {window} necesita al menos {window + horizon} observaciones, "
            f"y hay {rows}; acorte la ventana o agregue historia.",
        )
    return np.arange(rows - 1 - horizon, window - 2, -step, dtype=np.int64)[::-1]


def rolling(
    forecaster: Callable[[History], Sequence[float] | Floats | float],
    history: History,
    window: int,
    horizon: int = 1,
    step: int = 1,
    *,
    origins: Integers | None = None,
    expanding: bool = False,
) -> Forecasts:
    """Call `forecaster(past)` on the `window` rows up to each origin, so that it sees no later row.

    The forecaster returns one number or several, such as a VaR and an ES, and must pickle. An origin at which
    it raises a `RiskbookError` or gives no finite answer is left out, with a note.
    """
    checks.whole("window", window, 0 if checks.flag("expanding", expanding) else 1)
    if origins is None:
        origins = forecast_origins(len(history), window, horizon, step)
    in_turn = partial(_one_by_one, forecaster)
    return rolling_in_batches(in_turn, history, None if expanding else window, origins, _CHUNKS)


def rolling_in_batches(
    forecaster: Callable[[Iterator[History]], Iterable[Outcome]],
    history: History,
    window: int | None,
    origins: Integers,
    batches: int,
) -> Forecasts:
    """Do what `rolling` does, for a forecaster that takes many windows and gives an outcome for each.

    Without a `window`, each forecast takes all the history up to its origin.
    """
    task = partial(_forecast_at, forecaster, history, window)
    chunks = np.array_split(origins, max(min(batches, len(origins)), 1))
    outcomes = [outcome for chunk in run_tasks(task, chunks) for outcome in chunk]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Text)]
    if len(failures) == len(outcomes):
        lead = Text("No window gave a forecast", "Ninguna ventana dio un pronóstico")
        raise FitError.of(failures[-1].prefixed(lead) if failures else lead + ".")
    notes = []
    if failures:
        left_out = Text(
            f"{len(failures):,} of {len(outcomes):,} windows gave no forecast and are left out. The last: ",
            f"{len(failures)} de {len(outcomes)} ventanas no dieron pronóstico y se omiten. La última: ",
        )
        notes.append(left_out + failures[-1])
    kept = np.array([not isinstance(outcome, Text) for outcome in outcomes])
    values = np.array([outcome for outcome in outcomes if not isinstance(outcome, Text)])
    return Forecasts(origins[kept], values, tuple(notes))


def _forecast_at(
    forecaster: Callable[[Iterator[Any]], Iterable[Outcome]],
    history: Any,
    window: int | None,
    origins: Integers,
) -> list[Floats | Text]:
    rows = history.iloc if isinstance(history, pd.DataFrame) else history
    pasts = (rows[0 if window is None else max(end - window, 0) : end] for end in (origins + 1).tolist())
    outcomes: list[Floats | Text] = []
    for outcome in forecaster(pasts):
        if isinstance(outcome, RiskbookError):
            outcomes.append(outcome.text)
        else:
            values = np.atleast_1d(np.asarray(outcome, dtype=np.float64))
            outcomes.append(values if np.isfinite(values).all() else _NOT_FINITE)
    return outcomes


def _one_by_one(forecaster: Callable[[Any], Outcome], pasts: Iterable[Any]) -> Iterator[Outcome]:
    for past in pasts:
        try:
            yield forecaster(past)
        except RiskbookError as error:
            yield error


@dataclass(frozen=True)
class ShortfallTest:
    """McNeil and Frey's test of whether the losses beyond the VaR are on average above the ES."""

    mean_loss: float
    mean_es: float
    statistic: float
    p_value: float
    p_value_se: float


@dataclass(frozen=True)
class Backtest:
    """The tests of a series of forecasts.

    `exceeded` covers every forecast, for charts. Every other figure covers those marked in `tested`.
    """

    p: float
    exceeded: Flags
    tested: Flags
    shortfall: ShortfallTest | None
    notes: tuple[Text, ...]

    @property
    def observations(self) -> int:
        return int(self.tested.sum())

    @property
    def exceptions(self) -> int:
        return int(self.exceeded[self.tested].sum())

    @property
    def expected(self) -> float:
        return self.observations * (1 - self.p)

    @property
    def rate(self) -> float:
        return self.exceptions / self.observations

    @property
    def binomial_p(self) -> float:
        return chance_of_at_least(self.exceptions, self.observations, self.p)

    @property
    def kupiec(self) -> LikelihoodRatio:
        return kupiec(self.exceptions, self.observations, self.p)

    @property
    def independence(self) -> LikelihoodRatio:
        return independence(self.exceeded[self.tested])

    @property
    def conditional_coverage(self) -> LikelihoodRatio:
        return self.kupiec + self.independence

    @property
    def zone(self) -> Zone:
        return traffic_light(self.exceptions, self.observations, self.p)

    @property
    def recent_exceptions(self) -> int:
        """The exceptions in the last 250 observations, which are all that a supervisor counts."""
        return int(self.exceeded[self.tested][-BASEL_DAYS:].sum())

    @property
    def recent_zone(self) -> Zone:
        return traffic_light(self.recent_exceptions, min(self.observations, BASEL_DAYS), self.p)

    @property
    def verdict(self) -> Verdict:
        """The zone, or "too_few" if the record is too short to have failed a bad model."""
        return verdict_of(self.exceptions, self.observations, self.p)

    @property
    def recent_verdict(self) -> Verdict:
        return verdict_of(self.recent_exceptions, min(self.observations, BASEL_DAYS), self.p)

    def summary(self) -> dict[str, object]:
        """Return every figure under its worksheet key, with `None` for a test that was not made."""
        es = self.shortfall
        return {
            "observations": self.observations,
            "exceptions": self.exceptions,
            "expected": self.expected,
            "exception_rate": self.rate,
            "zone": self.zone,
            "recent_exceptions": self.recent_exceptions,
            "recent_zone": self.recent_zone,
            "binomial_p": self.binomial_p,
            "kupiec": self.kupiec.statistic,
            "kupiec_p": self.kupiec.p_value,
            "independence": self.independence.statistic,
            "independence_p": self.independence.p_value,
            "conditional_coverage": self.conditional_coverage.statistic,
            "conditional_coverage_p": self.conditional_coverage.p_value,
            "mean_exception_loss": es and es.mean_loss,
            "mean_exception_es": es and es.mean_es,
            "es_statistic": es and es.statistic,
            "es_p": es and es.p_value,
            "es_p_se": es and es.p_value_se,
        }

    def verdicts(self) -> dict[str, object]:
        """Return the verdicts, which a worksheet function lists last so that no released column moves."""
        return {"verdict": self.verdict, "recent_verdict": self.recent_verdict}


def evaluate(
    losses: Floats,
    var: Floats,
    p: float,
    es: Floats | None = None,
    *,
    horizon: int = 1,
    origins: Integers | None = None,
    seed: int = DEFAULT_SEED,
) -> Backtest:
    """Judge forecasts against the losses that followed them. A loss above its VaR is an exception.

    Losses over a `horizon` of several rows overlap, and every test here assumes that they do not,
    so only forecasts at least `horizon` rows apart are tested. `origins` gives each forecast's row
    when they are not consecutive.
    """
    if not len(losses):
        raise InputError("There is no forecast to test.", "No hay ningún pronóstico que probar.")
    checks.probability("p", p)
    losses = finite_series("losses", losses)
    var = _for_each_loss("var", var, len(losses))
    es = None if es is None else _for_each_loss("es", es, len(losses))
    exceeded = losses > var
    tested = non_overlapping(np.arange(len(losses)) if origins is None else origins, horizon)
    count = int(tested.sum())
    exceptions = int(exceeded[tested].sum())
    notes = [*verdict_notes(verdict_of(exceptions, count, p), exceptions, count, p)]
    if count < len(losses):
        notes.append(
            Text(
                f"Losses over {horizon} periods overlap, so the tests use {count:,} of the "
                f"{len(losses):,} forecasts, whose periods do not overlap.",
                f"Las pérdidas a {horizon} períodos se traslapan, así que las pruebas usan {count} de los "
                f"{len(losses)} pronósticos, cuyos períodos no se traslapan.",
            )
        )
    if count * (1 - p) < _LEAST_EXPECTED - 1e-9:
        notes.append(
            Text(
                f"With fewer than {_LEAST_EXPECTED} exceptions expected, the tests have little power and "
                "only the binomial p-value is exact.",
                f"Con menos de {_LEAST_EXPECTED} excepciones esperadas, las pruebas tienen poca potencia y "
                "solo el valor p binomial es exacto.",
            )
        )
    shortfall = None
    if es is not None:
        try:
            shortfall = shortfall_test(losses[exceeded & tested], es[exceeded & tested], seed)
        except FitError as error:
            notes.append(error.text)
    return Backtest(p, exceeded, tested, shortfall, tuple(notes))


def _for_each_loss(name: str, forecasts: Floats, count: int) -> Floats:
    values = finite_series(
        name, forecasts if np.size(forecasts) != 1 else np.full(count, np.ravel(forecasts))
    )
    if len(values) != count:
        raise InputError(
            f"{name}: there are {len(values):,} forecasts for {count:,} losses.",
            f"{name}: hay {len(values)} pronósticos para {count} pérdidas.",
        )
    return values


def non_overlapping(origins: Integers, horizon: int) -> Flags:
    """Mark the ascending `origins` that lie at least `horizon` apart, from the latest back."""
    checks.whole("horizon", horizon)
    kept = np.zeros(len(origins), dtype=np.bool_)
    latest_free = math.inf
    for index, origin in reversed(list(enumerate(origins.tolist()))):
        if origin <= latest_free:
            kept[index] = True
            latest_free = origin - horizon
    return kept


def shortfall_test(losses: Floats, es: Floats, seed: int = DEFAULT_SEED) -> ShortfallTest:
    """Test that `(loss - ES) / ES` has mean 0 on the exception days, by a one-sided bootstrap t-test.

    Dividing by the ES puts calm and volatile days on one scale. It is skipped unless every ES is positive.
    """
    residuals = (losses - es) / es if (es > 0).all() else losses - es
    if len(residuals) < LEAST_ES_EXCEPTIONS or not 0 < np.ptp(residuals) < math.inf:
        raise FitError(
            f"The ES is not tested: the test needs at least {LEAST_ES_EXCEPTIONS} exceptions of varying "
            "size.",
            f"No se prueba el ES: hacen falta al menos {LEAST_ES_EXCEPTIONS} excepciones de distinto tamaño.",
        )
    residuals = residuals / np.abs(residuals).max()
    statistic = float(_t_statistic(residuals))
    task = partial(_count_as_large, residuals - residuals.mean(), statistic)
    # Long records get fewer resamples, so that the work is bounded; the standard error shows it.
    resamples = min(RESAMPLES, max(100 * _DRAWS_PER_CHUNK // len(residuals), 200))
    as_large = sum(run_chunks(task, resamples, seed, max(_DRAWS_PER_CHUNK // len(residuals), 1)))
    p_value = (as_large + 1) / (resamples + 1)
    error = math.sqrt(p_value * (1 - p_value) / resamples)
    return ShortfallTest(float(losses.mean()), float(es.mean()), statistic, p_value, error)


def _t_statistic(samples: Floats) -> Any:
    return samples.mean(axis=-1) / samples.std(axis=-1, ddof=1) * math.sqrt(samples.shape[-1])


def _count_as_large(centred: Floats, statistic: float, generator: np.random.Generator, size: int) -> int:
    return int((_t_statistic(generator.choice(centred, (size, len(centred)))) >= statistic).sum())
