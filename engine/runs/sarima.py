"""Fits the mean of deposit returns, a SARIMA(p, d, q)(P, D, Q), by weighted conditional least squares.

The exact likelihood in statsmodels carries a state as long as the season, and takes seconds for each weekly
series and order. This fit takes milliseconds, and its tests compare the two.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats.recursion import Recursion
from engine.text import Text

MAX_ORDER = 5
MAX_DIFFERENCES = 1
MAX_SEASON = 366
LEAST_RETURNS = 20
SEASONS_NEEDED = 3
_SEARCHED = range(3)
_SEASONAL_SEARCH = ((0, 1), (1, 0), (1, 1))
_ROOT_BOUND = 0.999


@dataclass(frozen=True)
class Orders:
    """The orders of a SARIMA model, (p, d, q) and the seasonal (P, D, Q)."""

    p: int = 0
    d: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_d: int = 0
    seasonal_q: int = 0

    def __post_init__(self) -> None:
        for name, order in vars(self).items():
            checks.whole(name, order, 0)
        if not (max(self.lags) <= MAX_ORDER and max(self.d, self.seasonal_d) <= MAX_DIFFERENCES):
            raise InputError(
                f"{self} is not offered: the orders go up to {MAX_ORDER}, and d and D up to "
                f"{MAX_DIFFERENCES}.",
                f"No se ofrece {self}: los órdenes llegan hasta {MAX_ORDER}, y d y D hasta "
                f"{MAX_DIFFERENCES}.",
            )

    def __str__(self) -> str:
        seasonal = f"({self.seasonal_p},{self.seasonal_d},{self.seasonal_q})"
        return f"({self.p},{self.d},{self.q}){seasonal if self.seasonal else ''}"

    @property
    def lags(self) -> tuple[int, int, int, int]:
        return self.p, self.q, self.seasonal_p, self.seasonal_q

    @property
    def unit_roots(self) -> tuple[list[float], list[float]]:
        """The plain and seasonal differences, written as autoregressive terms."""
        return [1.0] * self.d, [1.0] * self.seasonal_d

    @property
    def seasonal(self) -> bool:
        return bool(self.seasonal_p or self.seasonal_d or self.seasonal_q)


@dataclass(frozen=True)
class Sarima:
    """A fitted model, `(1 - ar)(1 - seasonal_ar)(w - mu) = (1 + ma)(1 + seasonal_ma) a`.

    Here w is `returns` after differencing, and a is `residuals`, so there may be fewer residuals than
    returns. Their standard deviations are taken to be proportional to `spreads`.
    """

    orders: Orders
    season: int
    mu: float
    ar: Floats
    ma: Floats
    seasonal_ar: Floats
    seasonal_ma: Floats
    returns: Floats
    residuals: Floats
    spreads: Floats
    notes: tuple[Text, ...] = ()

    @property
    def label(self) -> str:
        return f"SARIMA{self.orders}[{self.season}]" if self.orders.seasonal else f"ARIMA{self.orders}"

    @property
    def variance(self) -> float:
        return float(np.mean(self.residuals**2))

    @property
    def loglik(self) -> float:
        variances = self.spreads**2 * np.mean((self.residuals / self.spreads) ** 2)
        return -0.5 * float(np.sum(np.log(2 * math.pi * variances) + 1))

    @property
    def aic(self) -> float:
        return 2 * (sum(self.orders.lags) + 2) - 2 * self.loglik

    def responses(self, horizon: int) -> Floats:
        """Return what a unit shock adds to the return 0, 1, ... `horizon - 1` periods later."""
        unit = np.eye(1, checks.whole("horizon", horizon))[0]
        return self._undifferenced(self._response_to(unit))

    def forecast(self, horizon: int) -> Floats:
        """Return the expected value of each of the next `horizon` returns."""
        horizon = checks.whole("horizon", horizon)
        coming = self.mu + self._response_to(np.concatenate([self.residuals, np.zeros(horizon)]))[-horizon:]
        if not (self.orders.d or self.orders.seasonal_d):
            return coming
        past = _multiplied(self.returns, *self.orders.unit_roots, self.season)
        return self._undifferenced(np.concatenate([past, coming]))[-horizon:]

    def _response_to(self, shocks: Floats) -> Floats:
        moved = _multiplied(shocks, (-self.ma).tolist(), (-self.seasonal_ma).tolist(), self.season)
        return _divided(moved, self.ar.tolist(), self.seasonal_ar.tolist(), self.season)

    def _undifferenced(self, differences: Floats) -> Floats:
        return _divided(differences, *self.orders.unit_roots, self.season)


def fit_sarima(returns: Floats, orders: Orders, season: int = 0, volatility: Floats | None = None) -> Sarima:
    """Fit a stationary and invertible model of these orders, taking the shocks before the sample as 0.

    If each return's `volatility` is given, the shocks are divided by it, so that one crisis does not
    determine the mean.
    """
    from scipy.optimize import leastsq

    _check(len(returns), orders, season)
    if not np.isfinite(returns).all():
        raise InputError("returns: a value is missing or infinite.", "returns: un valor falta o es infinito.")
    differenced = _multiplied(returns, *orders.unit_roots, season)[orders.d + orders.seasonal_d * season :]
    centre, scale = float(differenced.mean()), float(differenced.std())
    if not 1e-12 * np.abs(returns).max() < scale < math.inf:
        raise FitError(
            "The returns do not vary, or are too large to square, so there is no mean to fit.",
            "Los retornos no varían, o son demasiado grandes, así que no hay media que ajustar.",
        )
    standard = (differenced - centre) / scale
    spreads = np.ones_like(standard) if volatility is None else volatility[-len(standard) :] / scale
    ends = np.cumsum([1, *orders.lags]).tolist()
    parts = [slice(*pair) for pair in pairwise(ends)]

    # The search calls these two about fifty times a fit, so the few coefficients stay in plain lists.
    def factors(free: Floats) -> list[list[float]]:
        partial = (_ROOT_BOUND * np.tanh(free)).tolist()
        return [_stationary(partial[part]) for part in parts]

    def shocks(free: Floats) -> Floats:
        ar, ma, seasonal_ar, seasonal_ma = factors(free)
        # The mean's parameter starts at 1 because MINPACK's steps are relative.
        centred = standard - (free[0] - 1)
        return _divided(_multiplied(centred, ar, seasonal_ar, season), ma, seasonal_ma, season)

    # The starting values differ, because equal AR and MA factors would cancel and leave no gradient.
    start = np.repeat([1, 0.1, 0.05, 0.1, 0.05], [1, *orders.lags])
    free, *_, status = leastsq(
        lambda free: shocks(free) / spreads, start, full_output=True, ftol=1e-8, factor=1.0
    )
    notes = []
    if status not in (1, 2, 3, 4) or np.abs(np.tanh(free[1:])).max(initial=0) > _ROOT_BOUND:
        notes.append(
            Text(
                f"The model of the mean {orders} has a root at its bound, or its fit did not converge; try "
                "lower orders.",
                f"El modelo de la media {orders} tiene una raíz en su cota, o su ajuste no convergió; "
                "pruebe con órdenes menores.",
            )
        )
    mu, residuals = centre + (free[0] - 1) * scale, shocks(free) * scale
    ar, ma, seasonal_ar, seasonal_ma = map(np.array, factors(free))
    return Sarima(
        orders, season, mu, ar, -ma, seasonal_ar, -seasonal_ma, returns, residuals, spreads, tuple(notes)
    )


def choose_sarima(returns: Floats, season: int = 0, volatility: Floats | None = None) -> Sarima:
    """Return the fit with the lowest AIC, choosing p and q up to 2, and then P and Q up to 1.

    Returns are already differences, so they are not differenced again.
    """

    def best(first: Sarima, others: list[Orders]) -> Sarima:
        usable = [orders for orders in others if len(returns) >= _least_returns(orders, season)]
        fits = [first, *(fit_sarima(returns, orders, season, volatility) for orders in usable)]
        return min(fits, key=lambda fit: (bool(fit.notes), fit.aic))

    constant = fit_sarima(returns, Orders(), season, volatility)
    plain = best(constant, [Orders(p, 0, q) for p, q in product(_SEARCHED, _SEARCHED) if p or q])
    if season < 2:
        return plain
    return best(plain, [replace(plain.orders, seasonal_p=p, seasonal_q=q) for p, q in _SEASONAL_SEARCH])


def _least_returns(orders: Orders, season: int) -> int:
    seasons = max(SEASONS_NEEDED, orders.seasonal_d + max(orders.seasonal_p, orders.seasonal_q) + 1)
    return max(LEAST_RETURNS, 10 * (1 + sum(orders.lags)), seasons * season if orders.seasonal else 0)


def check_season(orders: Orders, season: int) -> None:
    checks.whole("season", season, 0)
    if orders.seasonal and season < 2:
        raise InputError(
            f"The orders {orders} need a season of 2 periods or more, such as 52 for weekly data.",
            f"Los órdenes {orders} necesitan un ciclo estacional de 2 periodos o más, como 52 con datos "
            "semanales.",
        )


def _check(count: int, orders: Orders, season: int) -> None:
    check_season(orders, season)
    least = _least_returns(orders, season)
    if count < least:
        raise InputError(
            f"The mean {orders} needs at least {least} returns, and there are {count}.",
            f"La media {orders} necesita al menos {least} retornos, y hay {count}.",
        )


def _stationary(partial_correlations: list[float]) -> list[float]:
    """Return the autoregression that has these partial correlations (Durbin and Levinson)."""
    terms = partial_correlations[:1]
    for last in partial_correlations[1:]:
        terms = [term - last * mirror for term, mirror in zip(terms, terms[::-1], strict=True)]
        terms.append(last)
    return terms


def _multiplied(
    series: Floats, terms: Sequence[float], seasonal_terms: Sequence[float], season: int
) -> Floats:
    """Apply `(1 - t1 B - t2 B^2 - ...) (1 - s1 B^season - ...)` to a series, where B is the lag."""
    for factor, step in ((terms, 1), (seasonal_terms, season)):
        if factor:
            given, series = series, series.copy()
            for order, term in enumerate(factor, 1):
                series[order * step :] -= term * given[: -order * step]
    return series


def _divided(series: Floats, terms: Sequence[float], seasonal_terms: Sequence[float], season: int) -> Floats:
    """Undo `_multiplied`, overwriting the series. This spares the slow import of `scipy.signal`."""
    count = len(series)
    if terms:
        series = _recursion(tuple(terms), count).forward(series)
    if seasonal_terms:
        # Each period of the season follows its own recursion, from one cycle to the next.
        cycles = np.concatenate([series, np.zeros(-count % season)]).reshape(-1, season)
        series = _recursion(tuple(seasonal_terms), len(cycles)).forward(cycles.T).T.ravel()[:count]
    return series


@lru_cache(maxsize=8)
def _recursion(terms: tuple[float, ...], length: int) -> Recursion:
    """Return a recursion. The search moves one parameter at a time, so most of them are used again."""
    return Recursion(np.array(terms), length)
