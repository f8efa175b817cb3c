"""GARCH(r, s) with a constant mean and normal errors, and RiskMetrics' weighting as its special case."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from scipy.special import ndtri

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError, RiskbookError
from engine.stats.garch_newton import Parameters, interior_maxima
from engine.stats.garch_search import Search, variances_of
from engine.stats.samples import finite_series
from engine.text import Text, figure_text

RISKMETRICS_DECAY = 0.94
MAX_ORDER = 5
LEAST_RETURNS = 30
RELIABLE_RETURNS = 250
_AT_BOUND = 1e-4
_OUTLYING_KURTOSIS = 8
_SAME_PEAK = 1e-6
_NO_MEMORY = np.array([0.0, 0.8, 0.2, 0.0])  # a beta of 0, which is where a second peak most often lies


@dataclass(frozen=True)
class Garch:
    """The parameters of a GARCH model.

    `variance[t] = omega + sum(alpha[i] residual[t-1-i]^2) + sum(beta[j] variance[t-1-j])`.

    `start` stands for every squared residual and variance before the first return. A fitted model keeps the
    one of its sample, so that it filters later data without looking ahead. `None` takes it from the data.
    """

    mu: float
    omega: float
    alpha: tuple[float, ...]
    beta: tuple[float, ...]
    start: float | None = None

    def __post_init__(self) -> None:
        if not (self.alpha and math.isfinite(self.mu + self.omega + self.persistence)):
            raise InputError(
                "GARCH's parameters must be finite numbers, with at least one alpha.",
                "Los parámetros del GARCH deben ser números finitos, con al menos un alfa.",
            )
        if self.start is not None and not self.start >= 0:
            checks.number("start", self.start, at_least=0)
        if min(self.omega, *self.alpha, *self.beta, 0) < 0:
            raise InputError(
                "GARCH's omega, alphas and betas cannot be negative.",
                "El omega, los alfas y los betas del GARCH no pueden ser negativos.",
            )
        if self.persistence > 1 + 1e-9:
            total = figure_text(self.persistence, ".6g")
            raise InputError(
                f"GARCH's alphas and betas add up to {total.en}; above 1 the variance explodes.",
                f"Los alfas y betas del GARCH suman {total.es}; sobre 1 la varianza explota.",
            )

    @property
    def persistence(self) -> float:
        return sum(self.alpha) + sum(self.beta)

    @property
    def long_run_volatility(self) -> float | None:
        """The volatility that forecasts tend to, or `None` if shocks never die out."""
        if self.persistence > 1 - _AT_BOUND:
            return None
        return math.sqrt(self.omega / (1 - self.persistence))

    def filter(self, returns: Floats) -> "GarchPath":
        """Run these parameters over `returns` (n,), oldest first, without fitting."""
        residuals = finite_series("returns", returns) - self.mu
        squares = residuals**2
        start = float(squares.mean()) if self.start is None else self.start
        variances = variances_of(squares, self.omega, np.array(self.alpha), np.array(self.beta), start)
        return GarchPath(replace(self, start=start) if self.start is None else self, residuals, variances)


@dataclass(frozen=True)
class GarchPath:
    """A model run over n returns.

    `variances` (n + 1,) holds each return's variance given the earlier ones, and then that of the next
    return.
    """

    model: Garch
    residuals: Floats
    variances: Floats
    notes: tuple[Text, ...] = ()

    @property
    def volatility(self) -> Floats:
        """The standard deviation of each return, (n,), as forecast one period earlier."""
        return np.sqrt(self.variances[:-1])

    @property
    def next_volatility(self) -> float:
        return math.sqrt(self.variances[-1])

    @property
    def standardised(self) -> Floats:
        """The residuals divided by their volatility, or 0 where the series had not yet moved."""
        volatility = self.volatility
        return np.divide(self.residuals, volatility, out=np.zeros_like(volatility), where=volatility > 0)

    @property
    def loglik(self) -> float:
        return -0.5 * float(np.sum(np.log(2 * math.pi * self.variances[:-1]) + self.standardised**2))

    @property
    def aic(self) -> float:
        """Akaike's criterion. It counts the mean as a parameter, even if that was fitted earlier."""
        return 2 * (2 + len(self.model.alpha) + len(self.model.beta)) - 2 * self.loglik

    def forecast(self, horizon: int) -> Floats:
        """Return the variance of each coming return, (horizon,). They add up to that of the total."""
        return np.array(
            [step[0] for step in self._steps(checks.whole("horizon", horizon), len(self.residuals))]
        )

    def outlook(self, horizon: int, p: float) -> "Outlook":
        """Forecast each coming period, and the normal VaR of the returns added up to it."""
        variances = self.forecast(horizon)
        mean, volatility = (
            self.model.mu * np.arange(1, horizon + 1, dtype=np.float64),
            np.sqrt(np.cumsum(variances)),
        )
        return Outlook(
            np.sqrt(variances), mean, volatility, ndtri(checks.probability("p", p)) * volatility - mean
        )

    def total_variance(self, weights: Floats) -> Floats:
        """Return `sum(weights[k] * variance k + 1 periods ahead)`, as seen after 0, 1, ... n returns."""
        total = np.zeros_like(self.variances)
        for weight, step in zip(weights, self._steps(len(weights), 0), strict=True):
            total += weight * step
        return total

    def _steps(self, horizon: int, first: int) -> Iterator[Floats]:
        """Yield the forecasts 1, 2, ... periods ahead, from each origin from `first` on."""
        model, count = self.model, len(self.variances)
        before = np.full(len(model.alpha) + len(model.beta), model.start)
        known_squares = np.concatenate([before, self.residuals**2])
        known_variances = np.concatenate([before, self.variances])

        def lagged(known: Floats, lags: int) -> list[Floats]:
            return [
                known[len(before) + first - lag : len(before) + count - lag] for lag in range(1, lags + 1)
            ]

        squares, variances = lagged(known_squares, len(model.alpha)), lagged(known_variances, len(model.beta))
        for _ in range(horizon):
            terms = zip([*model.alpha, *model.beta], [*squares, *variances], strict=True)
            step = model.omega + np.sum([weight * past for weight, past in terms], axis=0)
            yield step
            squares, variances = [step, *squares][: len(squares)], [step, *variances][: len(variances)]


@dataclass(frozen=True)
class Outlook:
    """A forecast with an entry for each coming period.

    `volatility` is that of the period's own return. The others describe the returns added up to it.
    """

    volatility: Floats
    total_mean: Floats
    total_volatility: Floats
    var: Floats


def ewma(returns: Floats, decay: float = RISKMETRICS_DECAY, start: float | None = None) -> GarchPath:
    """Run RiskMetrics' exponential weighting over the returns, with a mean of zero.

    `variance[t] = decay variance[t-1] + (1 - decay) return[t-1]^2`.
    """
    if not 0 < decay < 1:
        given = figure_text(decay, "g")
        raise InputError(
            f"The decay must lie between 0 and 1, such as 0.94, not {given.en}.",
            f"El factor de decaimiento debe estar entre 0 y 1, por ejemplo 0,94; no {given.es}.",
        )
    return Garch(0.0, 0.0, (1 - decay,), (decay,), start).filter(returns)


def fit_garch(
    returns: Floats, r: int = 1, s: int = 1, *, mean: bool = True, start: float | None = None
) -> GarchPath:
    """Fit by maximum likelihood, with `r` lags of the squared residuals and `s` of the variance.

    The recursion starts at the variance `start`, or else at the sample's. `mean=False` fixes mu at 0.
    """
    [fit] = fit_garch_each([returns], r, s, mean=mean, start=start)
    if isinstance(fit, RiskbookError):
        raise fit
    return fit


def fit_garch_each(
    windows: Sequence[Floats], r: int = 1, s: int = 1, *, mean: bool = True, start: float | None = None
) -> list[GarchPath | RiskbookError]:
    """Return what `fit_garch` gives or raises on each window. Fitting them together is much faster."""
    check_orders(r, s)
    checks.flag("mean", mean)
    if start is not None:
        checks.number("start", start, at_least=0)
    fits: dict[int, GarchPath | RiskbookError] = {}
    problems: dict[int, _Problem] = {}
    for at, returns in enumerate(windows):
        try:
            problems[at] = _Problem.of(finite_series("returns", returns), r, s, mean, start)
        except RiskbookError as error:
            fits[at] = error
    if (r, s, mean) == (1, 1, True):
        fits |= _clear_fits(problems)
    for at in problems.keys() - fits.keys():
        try:
            fits[at] = problems[at].searched()
        except FitError as error:
            fits[at] = error
    return [fits[at] for at in range(len(windows))]


def best_garch(
    returns: Floats, orders: Iterable[tuple[int, int]], *, mean: bool = True, start: float | None = None
) -> list[GarchPath]:
    """Return the fits of the `orders` by ascending AIC. If all fail, raise the first error."""
    fits, errors = [], []
    for r, s in orders:
        try:
            fits.append(fit_garch(returns, r, s, mean=mean, start=start))
        except RiskbookError as error:
            errors.append(error)
    if not fits:
        raise errors[0] if errors else InputError("orders: none is given.", "orders: no se indica ninguno.")
    return sorted(fits, key=lambda fit: fit.aic)


def check_orders(r: int, s: int) -> None:
    """Refuse numbers of lags that are not offered."""
    if not (isinstance(r + s, Integral) and 1 <= r <= MAX_ORDER and 0 <= s <= MAX_ORDER):
        raise InputError(
            f"GARCH({r}, {s}) is not offered: r goes from 1 to {MAX_ORDER}, and s from 0 to {MAX_ORDER}.",
            f"No se ofrece GARCH({r}, {s}): r va de 1 a {MAX_ORDER}, y s de 0 a {MAX_ORDER}.",
        )


@dataclass(frozen=True)
class _Problem:
    """One fit. It is made on `(returns - centre) / scale`, so that the returns' unit cannot affect it."""

    returns: Floats
    centre: float
    scale: float
    start: float
    search: Search

    @classmethod
    def of(cls, returns: Floats, r: int, s: int, mean: bool, start: float | None) -> "_Problem":
        least = max(LEAST_RETURNS, 10 * (1 + r + s))
        if len(returns) < least:
            raise InputError(
                f"GARCH({r}, {s}) needs at least {least} returns, and there are {len(returns)}.",
                f"GARCH({r}, {s}) necesita al menos {least} retornos, y hay {len(returns)}.",
            )
        centre = float(returns.mean()) if mean else 0.0
        centred, low, high = returns - centre, float(returns.min()), float(returns.max())
        scale = math.sqrt((centred * centred).mean())
        if high - low <= 1e-12 * max(high, -low) or not 0 < scale < math.inf:
            raise FitError(
                "The returns do not vary, or are too large to square, so there is no volatility to fit.",
                "Los retornos no varían, o son demasiado grandes, así que no hay volatilidad que ajustar.",
            )
        start = scale**2 if start is None else start
        return cls(returns, centre, scale, start, Search(centred / scale, r, s, mean, start / scale**2))

    def path(self, point: Iterable[float]) -> GarchPath:
        """Return the fit that these parameters of the standardised returns give, in the returns' unit."""
        mu, omega, *lags = map(float, point)
        alpha, beta = tuple(lags[: self.search.r]), tuple(lags[self.search.r :])
        model = Garch(self.centre + mu * self.scale, omega * self.scale**2, alpha, beta, self.start)
        path = model.filter(self.returns)
        return GarchPath(model, path.residuals, path.variances, _notes(model, len(self.returns)))

    def searched(self) -> GarchPath:
        """Fit by the general search, and from other starts too if it fails or there are outliers."""
        search = self.search
        first = search.from_grid()
        found = [] if first is None else [self.path(first)]
        # Constant variance is a special case, so a fit with a lower likelihood has not found the maximum.
        floor = -len(self.returns) * ((math.log(2 * math.pi) + 1) / 2 + math.log(self.scale)) - 1e-3
        if not (found and found[0].loglik >= floor and not _has_outliers(found[0])):
            found += [self.path(search.in_logarithms(guess)) for guess in search.other_starts()]
        found = [path for path in found if path.loglik >= floor]
        if not found:
            name = f"GARCH({search.r}, {search.s})"
            raise FitError(
                f"The {name} fit did not converge; look for an outlier, or use exponential weighting.",
                f"El ajuste {name} no convergió; busque un dato atípico o use ponderación exponencial.",
            )
        return max(found, key=lambda path: path.loglik)


def _clear_fits(problems: Mapping[int, _Problem]) -> dict[int, GarchPath]:
    """Return the GARCH(1, 1) fits that Newton's method settles.

    Outliers can give the likelihood a second peak, so a fit with outliers counts only if the searches from
    the other starts end at the same point.
    """
    searches = {at: problem.search for at, problem in problems.items()}

    def maxima(rows: list[int], guesses: list[Floats] | None = None) -> list[Parameters | None]:
        return interior_maxima(
            [searches[at].standard for at in rows], [searches[at].start for at in rows], guesses
        )

    points = {at: point for at, point in zip(problems, maxima(list(problems)), strict=True) if point}
    fits = {at: problems[at].path(point) for at, point in points.items()}
    doubtful = [at for at, path in fits.items() if _has_outliers(path)]
    again = [(at, guess) for at in doubtful for guess in (_NO_MEMORY, *searches[at].other_starts())]
    others = maxima([at for at, _ in again], [guess for _, guess in again])
    for (at, _), other in zip(again, others, strict=True):
        if other is None or math.dist(other, points[at]) > _SAME_PEAK:
            fits.pop(at, None)
    return fits


def _has_outliers(path: GarchPath) -> bool:
    squares = path.residuals**2 / path.variances[:-1]
    return not squares @ squares < _OUTLYING_KURTOSIS * len(squares)


def _notes(model: Garch, count: int) -> tuple[Text, ...]:
    notes = []
    if count < RELIABLE_RETURNS:
        notes.append(
            Text(
                f"GARCH on fewer than {RELIABLE_RETURNS} returns is imprecise.",
                f"Un GARCH con menos de {RELIABLE_RETURNS} retornos es impreciso.",
            )
        )
    if sum(model.alpha) < _AT_BOUND:
        notes.append(
            Text(
                "GARCH's alpha is at its bound of 0: there is no clustering, and beta is not identified.",
                "El alfa del GARCH está en su cota de 0: no hay agrupamiento, y beta no se identifica.",
            )
        )
    elif model.long_run_volatility is None:
        notes.append(
            Text(
                "GARCH's alpha + beta is at its bound of 1: there is no long-run volatility.",
                "Alfa + beta del GARCH está en su cota de 1: no hay volatilidad de largo plazo.",
            )
        )
    return tuple(notes)
