"""Vasicek's model, `dr = kappa (mu - r) dt + sigma dW`: its curve, and its parameters from data.

With `S = (1 - exp(-kappa t)) / (kappa t)`, the spot rate is `r S + mu (1 - S) - sigma^2 C(kappa, t)`. Given
`kappa` that is linear in `r`, `mu` and `sigma^2`, so only `kappa` is searched.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.rates.curves import Curve, CurveFit, mean_decay
from engine.rates.nelson_siegel import NO_SPARE_POINT, require_points, tau_bounds
from engine.rates.panel import alike_days, check_panel
from engine.rates.projection import centred, dot, orthonormal, remainder
from engine.text import Text, figure_text

PARAMETERS = ("kappa", "mu", "sigma", "short_rate")
_GRID = 96
_GOLDEN_STEPS = 30
_GOLDEN = (math.sqrt(5) - 1) / 2

FLAT = Text(
    "The curve is flat, so kappa is not identified.", "La curva es plana, así que kappa no está identificado."
)
AT_BOUND = Text("kappa is at a bound of its search.", "kappa está en una cota de su búsqueda.")
NO_VOLATILITY = Text(
    "sigma is at its bound of 0: the curve alone does not identify it.",
    "sigma está en su cota de 0: la curva por sí sola no lo identifica.",
)


@dataclass(frozen=True)
class Vasicek(Curve):
    """Vasicek's curve, with no market price of risk. `discount` is the price of a zero-coupon bond."""

    kappa: float
    mu: float
    sigma: float
    short_rate: float

    def __post_init__(self) -> None:
        checks.number("kappa", self.kappa, at_least=0)
        checks.number("sigma", self.sigma, at_least=0)

    def spot(self, maturities: Floats) -> Floats:
        return spot_rates(np.array([self.kappa, self.mu, self.sigma, self.short_rate]), maturities)

    def forward(self, maturities: Floats) -> Floats:
        x = self.kappa * maturities
        duration = maturities * mean_decay(x)
        return self.mu + (self.short_rate - self.mu) * np.exp(-x) - (self.sigma * duration) ** 2 / 2


@dataclass(frozen=True)
class VasicekPanel:
    """A fit for each day. `parameters` is (days, 4), in the order of `PARAMETERS`.

    A day with too few quotes has NaN.
    """

    parameters: Floats
    rmse: Floats
    points: Integers
    flags: dict[Text, Flags]


@dataclass(frozen=True)
class ShortRateFit:
    """Vasicek's parameters, estimated from a history of the short rate.

    `kappa`, its standard error and `mu` are `None` for a history that does not revert to a mean.
    """

    kappa: float | None
    kappa_se: float | None
    mu: float | None
    sigma: float
    notes: tuple[Text, ...]


def spot_rates(parameters: Floats, maturities: Floats) -> Floats:
    """Convert (..., 4) parameters to (..., maturities) spot rates."""
    weight, convexity = _loadings(maturities, parameters[..., 0])
    mu, sigma, short_rate = parameters[..., 1:2], parameters[..., 2:3], parameters[..., 3:4]
    return mu + (short_rate - mu) * weight - sigma**2 * convexity


def fit(maturities: Floats, rates: Floats, sigma: float | None = None) -> CurveFit[Vasicek]:
    """Fit one curve by least squares, with `sigma` fixed or fitted."""
    panel = fit_panel(maturities, rates[None], sigma)
    points = int(panel.points[0])
    notes = [note for note, days in panel.flags.items() if days[0]]
    if points == (4 if sigma is None else 3):
        notes.append(NO_SPARE_POINT)
    return CurveFit(Vasicek(*panel.parameters[0].tolist()), float(panel.rmse[0]), points, tuple(notes))


def fit_panel(maturities: Floats, rates: Floats, sigma: float | None = None) -> VasicekPanel:
    """Fit each row of `rates` by least squares, with `sigma` fixed or fitted."""
    check_panel(maturities, rates)
    if sigma is not None:
        checks.number("sigma", sigma, at_least=0)
    needed = 4 if sigma is None else 3
    points = (~np.isnan(rates)).sum(axis=1)
    require_points(int(points.max()), needed, "Vasicek")
    parameters, rmse = np.full((len(rates), 4), np.nan), np.full(len(rates), np.nan)
    flat, at_bound = np.zeros((2, len(rates)), dtype=bool)
    for rows, quoted in alike_days(rates):
        if quoted.sum() < needed:
            continue
        terms, block = maturities[quoted], rates[rows][:, quoted]
        shortest, longest = tau_bounds(terms)
        # With a smaller kappa, the curve is a straight line that only `kappa * mu` determines.
        grid = np.linspace(math.log(0.1 / longest), -math.log(shortest), _GRID)
        logs = _best_log_kappa(terms, block, grid, sigma)
        flat[rows] = (np.ptp(block, axis=1) <= 1e-13 * np.abs(block).max(axis=1)) & (not sigma)
        logs[flat[rows]] = grid.mean()
        at_bound[rows] = np.minimum(logs - grid[0], grid[-1] - logs) < 1e-5
        parameters[rows], errors = _regress(terms, block, logs, sigma)
        rmse[rows] = np.sqrt(errors / len(terms))
    no_volatility = (parameters[:, 2] == 0) & (sigma is None) & ~flat
    return VasicekPanel(
        parameters, rmse, points, {FLAT: flat, AT_BOUND: at_bound, NO_VOLATILITY: no_volatility}
    )


def from_history(rates: Floats, step: float) -> ShortRateFit:
    """Estimate the parameters by maximum likelihood, from short rates observed every `step` years.

    The model's exact transition is an AR(1) process.
    """
    checks.number("step", step, above=0)
    if not np.isfinite(rates).all():
        raise InputError("rates: every rate must be a finite number.", "rates: toda tasa debe ser finita.")
    if len(rates) < 10 or np.ptp(rates[:-1]) == 0:
        raise InputError(
            f"At least 10 short rates, not all equal, are needed; there are {len(rates)}.",
            f"Se necesitan al menos 10 tasas de corto plazo, no todas iguales; hay {len(rates)}.",
        )
    before, after = centred(rates[:-1]), centred(rates[1:])
    persistence = float(before @ after / (before @ before))
    if not 0 < persistence < 1 - 1e-12:
        slope = figure_text(persistence, ".4f")
        note = Text(
            f"The short rate's autoregression has slope {slope.en}, outside 0 to 1, so no kappa or mu "
            "describes it. sigma is the volatility of its changes.",
            f"La autorregresión de la tasa corta tiene pendiente {slope.es}, fuera de 0 a 1, así que ningún "
            "kappa ni mu la describe. sigma es la volatilidad de sus cambios.",
        )
        return ShortRateFit(None, None, None, float(np.diff(rates).std() / math.sqrt(step)), (note,))
    variance = float(np.mean((after - persistence * before) ** 2))
    kappa = -math.log(persistence) / step
    kappa_se = math.sqrt(variance / float(before @ before)) / (persistence * step)
    mu = float(rates[1:].mean() - persistence * rates[:-1].mean()) / (1 - persistence)
    weak = Text(
        "The Dickey-Fuller test does not reject a random walk at 5%, so kappa and mu are poorly estimated.",
        "La prueba de Dickey-Fuller no rechaza un paseo aleatorio al 5%, así que kappa y mu se estiman con "
        "poca precisión.",
    )
    sigma = math.sqrt(2 * kappa * variance / (1 - persistence**2))
    reverts = 1 - persistence > 2.86 * kappa_se * persistence * step
    return ShortRateFit(kappa, kappa_se, mu, sigma, () if reverts else (weak,))


def _loadings(maturities: Floats, kappa: Floats) -> tuple[Floats, Floats]:
    x = np.asarray(kappa)[..., None] * maturities
    safe = np.maximum(x, 0.005)  # below this the closed form loses precision, so its series is used
    fall = np.expm1(-safe)
    closed = (2 * (safe + fall) - fall * fall) / (4 * safe * safe * safe)
    series = 1 / 6 - x * (1 / 8 - x * (7 / 120 - x / 48))
    return mean_decay(x), maturities**2 * np.where(x < 0.005, series, closed)


def _regress(maturities: Floats, rates: Floats, logs: Floats, sigma: float | None) -> tuple[Floats, Floats]:
    """Return the parameters and the sum of squared errors at each `log kappa`, with `sigma^2 >= 0`."""
    weight, convexity = _loadings(maturities, np.exp(logs))
    basis = orthonormal([centred(weight)])
    unexplained, bend = remainder(centred(rates), basis), remainder(centred(convexity), basis)
    if sigma is None:
        variance = np.maximum(-dot(unexplained, bend) / dot(bend, bend), 0)
    else:
        variance = np.full(len(logs), sigma**2)
    residuals = unexplained + variance[:, None] * bend
    straightened = rates + variance[:, None] * convexity
    gap = dot(straightened, basis[0]) / dot(weight, basis[0])
    mu = straightened.mean(axis=-1) - gap * weight.mean(axis=-1)
    return np.column_stack([np.exp(logs), mu, np.sqrt(variance), mu + gap]), dot(residuals, residuals)


def _best_log_kappa(maturities: Floats, rates: Floats, grid: Floats, sigma: float | None) -> Floats:
    """Return each day's best `log kappa`, by golden-section search around each local minimum of the grid."""
    weight, convexity = _loadings(maturities, np.exp(grid))
    (direction,) = orthonormal([centred(weight)])
    bend, shapes = remainder(centred(convexity), [direction]), centred(rates)
    along, size = shapes @ bend.T, dot(bend, bend)
    variance = np.maximum(-along / size, 0) if sigma is None else sigma**2
    surface = variance * (2 * along + variance * size) - (shapes @ direction.T) ** 2
    padded = np.pad(surface, ((0, 0), (1, 1)), constant_values=np.inf)
    lowest = (surface < padded[:, :-2]) & (surface <= padded[:, 2:])
    lowest[np.arange(len(rates)), surface.argmin(axis=1)] = True
    day, node = np.nonzero(lowest)
    curves = rates[day]
    low, high = grid[np.maximum(node - 1, 0)], grid[np.minimum(node + 1, len(grid) - 1)]
    best = low + _GOLDEN * (high - low)
    least = _regress(maturities, curves, best, sigma)[1]
    for _ in range(_GOLDEN_STEPS):
        trial = low + high - best
        errors = _regress(maturities, curves, trial, sigma)[1]
        better = errors < least
        best, worse = np.where(better, trial, best), np.where(better, best, trial)
        least = np.minimum(least, errors)
        low, high = np.where(worse < best, worse, low), np.where(worse < best, high, worse)
    order = np.lexsort((least, day))
    return np.asarray(best[order[np.searchsorted(day[order], np.arange(len(rates)))]])
