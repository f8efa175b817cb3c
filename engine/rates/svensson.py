"""Svensson's curve: Nelson-Siegel with a second hump. Rates and maturities may be in any unit."""

from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.rates import nelson_siegel
from engine.rates.curves import Curve, CurveFit
from engine.rates.nelson_siegel import NelsonSiegel, loadings, require_points, tau_bounds
from engine.rates.panel import check_panel
from engine.rates.projection import centred, dot, regress
from engine.text import Text

_GRID = 64
_STARTS = 16
# As the two taus approach each other, beta3 and beta4 grow without bound, with opposite signs.
_LEAST_LOG_GAP = 0.02

_AT_BOUND = Text(
    "A Svensson tau is at a bound of its search; the parameters are poorly identified.",
    "Un tau de Svensson está en una cota de su búsqueda; los parámetros están mal identificados.",
)
_ALIKE = Text(
    "tau and tau2 nearly coincide, so beta3 and beta4 cannot be identified separately.",
    "tau y tau2 casi coinciden, así que beta3 y beta4 no se identifican por separado.",
)


@dataclass(frozen=True)
class Svensson(Curve):
    tau: float
    tau2: float
    beta1: float
    beta2: float
    beta3: float
    beta4: float

    def __post_init__(self) -> None:
        checks.number("tau", self.tau, above=0)
        checks.number("tau2", self.tau2, above=0)

    def spot(self, maturities: Floats) -> Floats:
        first, second = self._parts()
        return first.spot(maturities) + second.spot(maturities)

    def forward(self, maturities: Floats) -> Floats:
        first, second = self._parts()
        return first.forward(maturities) + second.forward(maturities)

    def _parts(self) -> tuple[NelsonSiegel, NelsonSiegel]:
        first = NelsonSiegel(self.tau, self.beta1, self.beta2, self.beta3)
        return first, NelsonSiegel(self.tau2, 0.0, 0.0, self.beta4)


def fit(maturities: Floats, rates: Floats) -> CurveFit[Svensson]:
    """Fit one curve by least squares, on the maturities that have a rate.

    The search starts from the best local minima of a grid over both taus, and from the Nelson-Siegel fit.
    """
    check_panel(maturities, rates)
    maturities, rates = maturities[~np.isnan(rates)], rates[~np.isnan(rates)]
    require_points(len(rates), 6, "Svensson")
    simpler = nelson_siegel.fit(maturities, rates)
    bounds = np.log(tau_bounds(maturities))
    if nelson_siegel.FLAT in simpler.notes:
        flat = Svensson(simpler.curve.tau, float(maturities.max()), float(rates[0]), 0.0, 0.0, 0.0)
        return CurveFit(flat, 0.0, len(rates), (nelson_siegel.FLAT,))
    shape = centred(rates) / np.ptp(rates)
    logs = _search(maturities, shape, bounds, np.log(simpler.curve.tau))
    columns = _columns(maturities, logs)
    weights, residuals = regress([centred(column) for column in columns], centred(rates))
    betas = [float(weight) for weight in weights]
    beta1 = float(rates.mean() - np.mean(columns, axis=1) @ betas)
    flags = {
        _AT_BOUND: np.abs(logs[:, None] - bounds).min() < 1e-5,
        _ALIKE: abs(logs[0] - logs[1]) < 5 * _LEAST_LOG_GAP,
        nelson_siegel.NO_SPARE_POINT: len(rates) == 6,
    }
    tau, tau2 = np.exp(logs).tolist()
    notes = tuple(note for note, raised in flags.items() if raised)
    return CurveFit(Svensson(tau, tau2, beta1, *betas), float(residuals.std()), len(rates), notes)


def _search(maturities: Floats, shape: Floats, bounds: Floats, simpler: float) -> Floats:
    from scipy.ndimage import minimum_filter
    from scipy.optimize import least_squares

    def residuals(logs: Floats) -> Floats:
        return regress([centred(column) for column in _columns(maturities, _apart(logs, bounds))], shape)[1]

    def errors(logs: Floats) -> Floats:
        left = residuals(logs)
        return dot(left, left)

    axis = np.linspace(bounds[0], bounds[1], _GRID)
    grid = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
    surface = np.array([errors(row) for row in grid])
    lowest = surface == minimum_filter(surface, size=3, mode="nearest")
    nested = np.clip(np.column_stack([np.full(_GRID, simpler), axis]), *bounds)
    starts = [*grid[lowest][np.argsort(surface[lowest])[:_STARTS]], nested[np.argmin(errors(nested))]]
    ends = [least_squares(residuals, start, bounds=bounds, gtol=1e-14, max_nfev=60).x for start in starts]
    found = np.array([*starts, *ends])
    return _apart(found[np.argmin(errors(found))], bounds)


def _apart(logs: Floats, bounds: Floats) -> Floats:
    """Move the second log tau so that it differs from the first by at least the least gap."""
    first, second = logs[..., 0], logs[..., 1]
    side = np.where(second >= first, _LEAST_LOG_GAP, -_LEAST_LOG_GAP)
    side = np.where((first + side < bounds[0]) | (first + side > bounds[1]), -side, side)
    return np.stack([first, np.where(np.abs(second - first) < _LEAST_LOG_GAP, first + side, second)], axis=-1)


def _columns(maturities: Floats, logs: Floats) -> list[Floats]:
    taus = np.exp(logs)
    return [*loadings(maturities, taus[..., 0]), loadings(maturities, taus[..., 1])[1]]
