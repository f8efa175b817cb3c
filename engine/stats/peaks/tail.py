"""VaR and ES from a generalized Pareto tail (Díaz and Ramírez, annexes A1 and A2)."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats.peaks.gpd import GpdFit, fit_ascending
from engine.stats.peaks.region import Region, likelihood_region
from engine.stats.peaks.thresholds import choose_threshold, excesses_over, upper_values
from engine.text import Text, figure_text


class Interval(NamedTuple):
    """A confidence interval. `upper` is `None` when the data set no upper limit."""

    lower: float
    upper: float | None


@dataclass(frozen=True)
class GpdTail:
    """The generalized Pareto tail of a sample of `count` losses.

    `P(L > x) = mass * (1 + xi (x - threshold) / beta) ** (-1 / xi)`.
    """

    fit: GpdFit
    threshold: float
    count: int
    notes: tuple[Text, ...] = ()
    _regions: dict[float, Region] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def xi(self) -> float:
        return self.fit.xi

    @property
    def beta(self) -> float:
        return self.fit.beta

    @property
    def exceedances(self) -> int:
        return self.fit.exceedances

    @property
    def mass(self) -> float:
        return self.exceedances / self.count

    def covers(self, p: float) -> bool:
        """Return whether the `p` quantile lies in the fitted tail."""
        return 1 - checks.probability("p", p) <= self.mass * (1 + 1e-12)

    def sf(self, x: ArrayLike) -> Floats:
        """Return `P(L > x)`, for `x` from the threshold up."""
        z = (np.asarray(x, dtype=float) - self.threshold) / self.beta
        with np.errstate(divide="ignore"):
            decay = np.log1p(np.maximum(self.xi * z, -1)) / self.xi if self.xi else z
        return np.asarray(self.mass * np.exp(-decay))

    def var(self, p: float) -> float:
        return self.threshold + float(self._excess(p, self.xi, self.beta, self.mass, shortfall=False))

    def es(self, p: float) -> float:
        self._require_mean()
        return self.threshold + float(self._excess(p, self.xi, self.beta, self.mass, shortfall=True))

    def var_se(self, p: float) -> float | None:
        """Return the VaR's standard error by the delta method, or `None` if `xi` has none.

        It assumes independent losses.
        """
        return self._error(p, shortfall=False)

    def es_se(self, p: float) -> float | None:
        self._require_mean()
        return self._error(p, shortfall=True)

    def var_interval(self, p: float, level: float = 0.95) -> Interval:
        """Return the profile-likelihood interval, which also counts the uncertainty of `mass`."""
        region = self._region(level)
        ends = self.threshold + self._excess(p, region.xi, region.beta, region.mass, shortfall=False)
        return Interval(float(ends.min()), float(ends.max()))

    def es_interval(self, p: float, level: float = 0.95) -> Interval:
        """Return the ES's profile-likelihood interval. It has no upper end if `xi` could be 1 or more."""
        self._require_mean()
        region = self._region(level)
        finite = region.xi < 1
        xi, beta, mass = region.xi[finite], region.beta[finite], region.mass[finite]
        ends = self.threshold + self._excess(p, xi, beta, mass, shortfall=True)
        return Interval(float(ends.min()), float(ends.max()) if finite.all() else None)

    def _excess(
        self, p: float, xi: Floats | float, beta: Floats | float, mass: Floats | float, shortfall: bool
    ) -> Floats:
        if not self.covers(p):
            level, first = figure_text(p, "g"), figure_text(1 - self.mass, ".6g")
            raise FitError(
                f"p = {level.en} is outside the fitted tail, which runs from {first.en} to 1; "
                "raise p or lower the threshold.",
                f"p = {level.es} queda fuera de la cola ajustada, que va de {first.es} a 1; "
                "suba p o baje el umbral.",
            )
        depth = np.log(mass / (1 - p))
        excess = beta * depth * exprel(xi * depth)
        return np.asarray((excess + beta) / (1 - xi) if shortfall else excess)

    def _error(self, p: float, shortfall: bool) -> float | None:
        if self.fit.covariance is None:
            return None
        step = min(1e-5, abs(1 - self.xi) / 100) if shortfall else 1e-5
        moves = step * np.hstack([np.eye(3), -np.eye(3)])  # in xi, ln(beta) and ln(mass)
        xi, beta, mass = self.xi + moves[0], np.exp(moves[1]), self.mass * np.exp(moves[2])
        values = self._excess(p, xi, beta, mass, shortfall)
        slopes = (values[:3] - values[3:]) / (2 * step)
        from_mass = slopes[2] ** 2 * (1 - self.mass) / self.exceedances
        return self.beta * math.sqrt(slopes[:2] @ self.fit.covariance @ slopes[:2] + from_mass)

    def _region(self, level: float) -> Region:
        if not 0.5 <= level < 1:
            given = figure_text(level, "g")
            raise InputError(
                f"An interval's level must be from 0.5 to under 1, such as 0.95, not {given.en}.",
                f"El nivel de un intervalo debe ir de 0,5 a menos de 1, como 0,95; no {given.es}.",
            )
        if level not in self._regions:
            with np.errstate(all="ignore"):
                self._regions[level] = likelihood_region(self.fit, self.count, level)
        return self._regions[level]

    def _require_mean(self) -> None:
        if self.xi >= 1:
            xi = figure_text(self.xi, ".3g")
            raise FitError(
                f"ES does not exist: xi is {xi.en}, and at 1 or more the tail has no mean.",
                f"El ES no existe: xi es {xi.es}, y con 1 o más la cola no tiene media.",
            )


def fit_tail(losses: ArrayLike, threshold: float | None = None, *, count: int | None = None) -> GpdTail:
    """Fit the losses strictly above `threshold`; by default `choose_threshold` sets it.

    `losses` may be only the largest of `count` values: `fit_tail(tally.tail, count=tally.count)`.
    """
    values, count = upper_values(losses, count)
    notes: tuple[Text, ...] = ()
    if threshold is not None:
        checks.number("threshold", threshold)
    if threshold is None:
        chosen = choose_threshold(values, count=count)
        threshold, notes = chosen.value, chosen.notes
    elif len(values) and threshold >= values[-1]:
        given, largest = figure_text(threshold, "g"), figure_text(values[-1], "g")
        raise InputError(
            f"The threshold {given.en} is not below the largest loss, {largest.en}.",
            f"El umbral {given.es} no es menor que la mayor pérdida, {largest.es}.",
        )
    elif count > len(values) > 0 and threshold < values[0]:
        given, least = figure_text(threshold, "g"), figure_text(values[0], "g")
        raise InputError(
            f"The threshold {given.en} is below the tail that was kept, which starts at {least.en}.",
            f"El umbral {given.es} queda por debajo de la cola guardada, que empieza en {least.es}.",
        )
    fit = fit_ascending(excesses_over(values, threshold), exact=True)
    return GpdTail(fit, float(threshold), count, (*notes, *fit.notes))
