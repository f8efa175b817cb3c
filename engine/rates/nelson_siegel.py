"""The Nelson-Siegel curve and its global least-squares fit. Rates and maturities may be in any unit.

With `x = m / tau` and `S = (1 - exp(-x)) / x`, the spot rate is `beta1 + beta2 S + beta3 (S - exp(-x))`.

Given `tau`, the betas come from a linear regression, and the derivative of its squared error in `log tau` is
`2 beta3 (residuals . x exp(-x))`. Every minimum is therefore at a bound or at a root of one of those two
factors. Both are linear in the rates, so one matrix product scans them for all days. Two minima on either
side of `beta3 = 0` can be closer together than the grid's step, so each such point is searched more finely.
"""

from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.rates.curves import Curve, CurveFit, mean_decay
from engine.rates.panel import TOO_FEW, alike_days, check_panel, counted
from engine.rates.projection import centred, dot, orthonormal, regress, remainder
from engine.text import Text, figure_text

COEFFICIENTS = ("tau", "beta1", "beta2", "beta3")
HUMP = 1.7932821329  # the curvature loading peaks at this multiple of tau
_GRID = 128

FLAT = Text(
    "The curve is flat, so tau is not identified: every value fits equally well.",
    "La curva es plana, así que tau no está identificado: cualquier valor ajusta igual.",
)
AT_LOWER = Text(
    "tau is at its lower bound, which puts the hump on the shortest maturity.",
    "tau está en su cota inferior, que sitúa la joroba en el plazo más corto.",
)
AT_UPPER = Text(
    "tau is at its upper bound, the longest maturity.", "tau está en su cota superior, el plazo más largo."
)
NO_SPARE_POINT = Text(
    "There are only as many rates as parameters, so the error says little about the fit.",
    "Hay tantas tasas como parámetros, así que el error dice poco sobre el ajuste.",
)


@dataclass(frozen=True)
class NelsonSiegel(Curve):
    tau: float
    beta1: float
    beta2: float
    beta3: float

    def __post_init__(self) -> None:
        checks.number("tau", self.tau, above=0)

    def spot(self, maturities: Floats) -> Floats:
        return spot_rates(np.array([self.tau, self.beta1, self.beta2, self.beta3]), maturities)

    def forward(self, maturities: Floats) -> Floats:
        x = maturities / self.tau
        return self.beta1 + (self.beta2 + self.beta3 * x) * np.exp(-x)


@dataclass(frozen=True)
class NelsonSiegelPanel:
    """A fit for each day. `coefficients` is (days, 4), in the order of `COEFFICIENTS`.

    A day with too few quotes has NaN.
    """

    coefficients: Floats
    rmse: Floats
    points: Integers
    flat: Flags
    at_lower: Flags
    at_upper: Flags

    @property
    def fitted(self) -> Flags:
        return ~np.isnan(self.rmse)

    @property
    def flags(self) -> dict[Text, Flags]:
        return {FLAT: self.flat, AT_LOWER: self.at_lower, AT_UPPER: self.at_upper}

    @property
    def notes(self) -> list[Text]:
        """The number of days that have each flag, or no fit."""
        return counted({**self.flags, TOO_FEW: ~self.fitted})


def loadings(maturities: Floats, tau: Floats | float) -> tuple[Floats, Floats]:
    """Return the weights of `beta2` and `beta3`, with the shape of `tau` and then of `maturities`."""
    if np.any(np.less_equal(tau, 0)):
        checks.number("tau", float(np.nanmin(tau)), above=0)
    x = maturities / np.asarray(tau)[..., None]
    slope = mean_decay(x)
    return slope, slope - np.exp(-x)


def spot_rates(coefficients: Floats, maturities: Floats) -> Floats:
    """Convert (..., 4) coefficients to (..., maturities) spot rates."""
    slope, curvature = loadings(maturities, coefficients[..., 0])
    return coefficients[..., 1:2] + coefficients[..., 2:3] * slope + coefficients[..., 3:4] * curvature


def tau_bounds(maturities: Floats) -> tuple[float, float]:
    """Return the range in which `tau` is searched.

    Below it, the hump comes before the shortest quote, and the betas grow to millions with opposite signs.
    """
    return float(maturities[maturities > 0].min()) / HUMP, float(maturities.max())


def require_points(count: int, parameters: int, model: str) -> None:
    if count < parameters:
        raise InputError(
            f"{model} has {parameters} parameters to fit, so it needs at least {parameters} maturities "
            f"with a rate; there are {count}.",
            f"{model} tiene {parameters} parámetros por ajustar, así que necesita al menos {parameters} "
            f"plazos con tasa; hay {count}.",
        )


def fit(maturities: Floats, rates: Floats, tau: float | None = None) -> CurveFit[NelsonSiegel]:
    """Fit one curve, with `tau` fixed or searched."""
    panel = fit_panel(maturities, rates[None], tau)
    points = int(panel.points[0])
    notes = [note for note, days in panel.flags.items() if days[0]]
    if points == (4 if tau is None else 3):
        notes.append(NO_SPARE_POINT)
    return CurveFit(NelsonSiegel(*panel.coefficients[0].tolist()), float(panel.rmse[0]), points, tuple(notes))


def fit_panel(maturities: Floats, rates: Floats, tau: float | None = None) -> NelsonSiegelPanel:
    """Fit each row of `rates` on the maturities that it has, with `tau` fixed or searched."""
    check_panel(maturities, rates)
    if tau is not None:
        checks.number("tau", tau, above=0)
    parameters = 4 if tau is None else 3
    points = (~np.isnan(rates)).sum(axis=1)
    require_points(int(points.max()), parameters, "Nelson-Siegel")
    coefficients, rmse = np.full((len(rates), 4), np.nan), np.full(len(rates), np.nan)
    flat, at_lower, at_upper = np.zeros((3, len(rates)), dtype=bool)
    for rows, quoted in alike_days(rates):
        if quoted.sum() < parameters:
            continue
        terms, block = maturities[quoted], rates[rows][:, quoted]
        lower, upper = tau_bounds(terms)
        if tau is None:
            flat[rows] = np.ptp(block, axis=1) <= 1e-13 * np.abs(block).max(axis=1)
            taus = np.where(flat[rows], np.sqrt(lower * upper), _best_tau(terms, block, lower, upper))
            at_lower[rows], at_upper[rows] = taus == lower, taus == upper
        else:
            _check_fixed(tau, lower, upper)
            taus = np.full(len(rows), tau)
        betas, errors = fit_betas(terms, block, taus)
        coefficients[rows] = np.column_stack([taus, betas])
        rmse[rows] = np.sqrt(errors / len(terms))
    return NelsonSiegelPanel(coefficients, rmse, points, flat, at_lower, at_upper)


def fit_betas(maturities: Floats, rates: Floats, taus: Floats) -> tuple[Floats, Floats]:
    """Return the three betas and the sum of squared errors at each tau.

    `rates` is one curve, or a curve for each tau.
    """
    slope, curvature = loadings(maturities, taus)
    (beta2, beta3), residuals = regress([centred(slope), centred(curvature)], centred(rates))
    beta1 = rates.mean(axis=-1) - beta2 * slope.mean(axis=-1) - beta3 * curvature.mean(axis=-1)
    return np.column_stack([beta1, beta2, beta3]), dot(residuals, residuals)


def _check_fixed(tau: float, lower: float, upper: float) -> None:
    # So far outside its range, tau makes the loadings collinear. It was probably given in another unit.
    if not lower / 5 <= tau <= upper * 5:
        given, low, high = figure_text(tau, "g"), figure_text(lower, ".4g"), figure_text(upper, ".4g")
        raise InputError(
            f"tau = {given.en} is far outside the range that these maturities can identify, {low.en} to "
            f"{high.en}; give it in the maturities' unit (years, for labels such as 3M).",
            f"tau = {given.es} está muy fuera del rango que estos plazos permiten identificar, de {low.es} "
            f"a {high.es}; expréselo en la unidad de los plazos (años, para etiquetas como 3M).",
        )


def _best_tau(maturities: Floats, rates: Floats, lower: float, upper: float) -> Floats:
    """Return each day's tau with the least squared error, among the bounds and every local minimum."""
    shapes = centred(rates)
    shapes /= np.maximum(np.abs(shapes).max(axis=1, keepdims=True), 1e-300)
    step = np.log(upper / lower) / (_GRID - 1)
    grid = np.log(lower) + step * np.arange(-1, _GRID + 1)  # a node past each end, for the cubics
    days, taus = [np.arange(len(rates))] * 2, [np.full(len(rates), lower), np.full(len(rates), upper)]
    factors = [shapes @ direction.T for direction in _slope_factors(maturities, grid)]
    signs = [factor[:, 1:-1] > 0 for factor in factors]
    for which, (factor, sign) in enumerate(zip(factors, signs, strict=True)):
        day, cell = np.nonzero(sign[:, 1:] != sign[:, :-1])
        # A root at which the slope turns negative is a maximum, unless the other factor also changes sign in
        # that cell.
        other = signs[1 - which]
        wanted = (sign[day, cell] != other[day, cell]) | (other[day, cell] != other[day, cell + 1])
        day, cell = day[wanted], cell[wanted]
        offset, gradient = _cubic_root(factor[day[:, None], cell[:, None] + np.arange(4)])
        missed = dot(shapes[day], _slope_factors(maturities, grid[cell + 1] + step * offset)[which])
        offset = np.clip(offset - missed / gradient, 0, 1)
        logs = grid[cell + 1] + step * offset
        if which == 0:
            rows, twins = _twin_minima(maturities, shapes[day], logs, step)
            day, logs = np.append(day, day[rows]), np.append(logs, twins)
        days.append(day)
        taus.append(np.clip(np.exp(logs), lower, upper))
    day, candidates = np.concatenate(days), np.concatenate(taus)
    basis = orthonormal([centred(loading) for loading in loadings(maturities, candidates)])
    residuals = remainder(shapes[day], basis)
    order = np.lexsort((dot(residuals, residuals), day))
    return np.asarray(candidates[order[np.searchsorted(day[order], np.arange(len(rates)))]])


def _slope_factors(maturities: Floats, log_tau: Floats) -> tuple[Floats, Floats]:
    """Return vectors whose products with the rates have the signs of the derivative's two factors."""
    x = maturities * np.exp(-log_tau)[:, None]
    decay = np.exp(-x)
    basis = orthonormal([centred(mean_decay(x)), centred(-decay), centred(x * decay)])
    return basis[1], basis[2]


def _twin_minima(maturities: Floats, shapes: Floats, logs: Floats, reach: float) -> tuple[Integers, Floats]:
    """Return the roots of the second factor within `reach` of `logs`, the points where `beta3` is 0.

    The factor is nearly a parabola there.
    """

    def parabola(curves: Floats, at: Floats) -> tuple[Floats, Floats, Floats]:
        h = 1e-4
        before, value, after = (dot(curves, _slope_factors(maturities, at + d)[1]) for d in (-h, 0, h))
        return value, (after - before) / (2 * h), (after - 2 * value + before) / (2 * h * h)

    with np.errstate(all="ignore"):  # a parabola with no real root gives NaN, which is never within reach
        value, gradient, bend = parabola(shapes, logs)
        offsets = (-gradient + np.sqrt(gradient**2 - 4 * bend * value) * [[-1], [1]]) / (2 * bend)
        side, rows = np.nonzero(np.abs(offsets) < reach)
        twins = logs[rows] + offsets[side, rows]
        for _ in range(2 if len(rows) else 0):
            value, gradient, _bend = parabola(shapes[rows], twins)
            twins -= np.clip(np.nan_to_num(value / gradient), -reach, reach)
    return rows, twins


def _cubic_root(values: Floats) -> tuple[Floats, Floats]:
    """Return the root in [0, 1] of the cubic through values at -1, 0, 1 and 2, and its gradient there."""
    before, start, end, after = values.T
    square = (before + end) / 2 - start
    cube = (after - before) / 6 + (start - end) / 2
    linear = end - start - square - cube
    root = start / (start - end)
    for _ in range(3):
        gradient = linear + root * (2 * square + 3 * cube * root)
        gradient = np.where(gradient * (end - start) > 0, gradient, end - start)
        root = np.clip(root - (start + root * (linear + root * (square + root * cube))) / gradient, 0, 1)
    return root, gradient
