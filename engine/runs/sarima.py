"""Fits the mean of deposit returns, a SARIMA(p, d, q)(P, D, Q), by weighted conditional least squares.

The exact likelihood in statsmodels carries a state as long as the season, and takes seconds for each weekly
series and order. This fit takes milliseconds, and its tests compare the two.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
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
        from scipy.signal import lfilter

        checks.whole("horizon", horizon)
        left, right = self._polynomials()
        left = np.convolve(left, _differences(self.orders, self.season))
        return np.asarray(lfilter(right, left, np.eye(1, horizon)[0]))

    def forecast(self, horizon: int) -> Floats:
        """Return the expected value of each of the next `horizon` returns."""
        from scipy.signal import lfilter, lfiltic

        checks.whole("horizon", horizon)
        left, right = self._polynomials()
        shocks = np.concatenate([self.residuals, np.zeros(horizon)])
        differenced = self.mu + lfilter(right, left, shocks)[-horizon:]
        differences = _differences(self.orders, self.season)
        if len(differences) == 1:
            return np.asarray(differenced)
        state = lfiltic([1.0], differences, self.returns[::-1])
        return np.asarray(lfilter([1.0], differences, differenced, zi=state)[0])

    def _polynomials(self) -> tuple[Floats, Floats]:
        return (
            _polynomial(self.ar.tolist(), self.seasonal_ar.tolist(), self.season),
            _polynomial((-self.ma).tolist(), (-self.seasonal_ma).tolist(), self.season),
        )


def fit_sarima(returns: Floats, orders: Orders, season: int = 0, volatility: Floats | None = None) -> Sarima:
    """Fit a stationary and invertible model of these orders, taking the shocks before the sample as 0.

    If each return's `volatility` is given, the shocks are divided by it, so that one crisis does not
    determine the mean.
    """
    from scipy.optimize import leastsq
    from scipy.signal import lfilter

    _check(len(returns), orders, season)
    if not np.isfinite(returns).all():
        raise InputError("returns: a value is missing or infinite.", "returns: un valor falta o es infinito.")
    differenced = np.convolve(returns, _differences(orders, season), "valid")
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
        left, right = _polynomial(ar, seasonal_ar, season), _polynomial(ma, seasonal_ma, season)
        # The mean's parameter starts at 1 because MINPACK's steps are relative.
        centred = standard - (free[0] - 1)
        if len(right) == 1:
            return np.convolve(left, centred)[: len(centred)]
        return np.asarray(lfilter(left, right, centred))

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


def _polynomial(terms: Sequence[float], seasonal_terms: Sequence[float], season: int) -> Floats:
    """Return the coefficients of `(1 - t1 B - t2 B^2 - ...) (1 - s1 B^season - ...)`, where B is the lag."""
    plain = np.array([1.0, *[-term for term in terms]])
    if not seasonal_terms:
        return plain
    seasonal = np.zeros(len(seasonal_terms) * season + 1)
    seasonal[::season] = [1.0, *[-term for term in seasonal_terms]]
    return np.convolve(plain, seasonal)


def _differences(orders: Orders, season: int) -> Floats:
    return _polynomial([1.0] * orders.d, [1.0] * orders.seasonal_d, season)
