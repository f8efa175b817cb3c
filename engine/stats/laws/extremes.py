"""Hosking's generalized logistic distribution and the generalized extreme-value distribution.

Both transform a reduced variate `y`, logistic or Gumbel, into `z = (exp(bend * y) - 1) / bend`, where `bend`
is the shape parameter. A positive shape gives a heavy upper tail, with index `1 / bend`.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.special import expit, exprel, log_ndtr, logit

from engine.arrays import Floats
from engine.errors import FitError
from engine.stats.laws.law import Law, LawFit
from engine.stats.laws.newton import ANYWHERE, Expansion, maximise
from engine.stats.laws.quadrature import integral
from engine.stats.laws.symmetric import Logistic
from engine.text import Text

_FAR = 40.0  # beyond this, a reduced tail is exponential to machine precision, or negligible
_LOGISTIC = Logistic(0, 1)


@dataclass(frozen=True)
class BentLaw(Law):
    two_tails: ClassVar[bool]  # whether a negative bend makes the lower tail heavy

    @property
    @abstractmethod
    def bend(self) -> float: ...

    @staticmethod
    @abstractmethod
    def reduced_logpdf(y: Floats) -> Floats: ...

    @staticmethod
    @abstractmethod
    def reduced_slopes(y: Floats) -> tuple[Floats, Floats]:
        """Return the first two derivatives of `reduced_logpdf`."""

    @staticmethod
    @abstractmethod
    def _reduced_quantile(p: Floats) -> Floats: ...

    @abstractmethod
    def _power_mean(self, power: float) -> float:
        """Return `E[exp(power * y)]`."""

    def _bent(self, y: Floats) -> Floats:
        return np.expm1(self.bend * y) / self.bend if self.bend else y

    def _logpdf(self, z: Floats) -> Floats:
        y = _unbent(z, self.bend)
        return np.where(np.isinf(y), -np.inf, self.reduced_logpdf(y) - self.bend * y)

    def _quantile(self, p: Floats) -> Floats:
        return self._bent(self._reduced_quantile(p))

    def _mean(self) -> float | None:
        below, above = self._lower_part(0.5), self._upper_part(0.5)
        return None if below is None or above is None else below + above

    def _variance(self) -> float | None:
        if (abs(self.bend) if self.two_tails else self.bend) >= 0.5:
            return None
        if abs(self.bend) < 0.05:  # where the closed form cancels
            square = integral(lambda y: self._weighted(y) * self._bent(y), -_FAR, _FAR)
            return square - integral(self._weighted, -_FAR, _FAR) ** 2
        return (self._power_mean(2 * self.bend) - self._power_mean(self.bend) ** 2) / self.bend**2

    def _upper_part(self, p: float) -> float | None:
        if self.bend >= 1:
            return None
        start = float(self._reduced_quantile(np.asarray(p)))
        return integral(self._weighted, start, _FAR) + _beyond(self.bend)

    def _lower_part(self, p: float) -> float | None:
        if self.two_tails and self.bend <= -1:
            return None
        stop = float(self._reduced_quantile(np.asarray(p)))
        if self.two_tails:
            return integral(self._weighted, -_FAR, stop) - _beyond(-self.bend)
        return integral(self._weighted, -7, stop)

    def _weighted(self, y: Floats) -> Floats:
        return self._bent(y) * np.exp(self.reduced_logpdf(y))


@dataclass(frozen=True)
class GeneralizedLogistic(BentLaw):
    """Hosking's generalized logistic distribution, with `z = (1 - ((1 - F) / F)^k) / k`.

    A negative `k` makes the upper tail heavy.
    """

    family = "glo"
    label = Text("Generalized logistic", "Logística generalizada")
    two_tails = True

    k: float

    @property
    def bend(self) -> float:
        return -self.k

    @staticmethod
    def reduced_logpdf(y: Floats) -> Floats:
        return _LOGISTIC.logpdf(y)

    @staticmethod
    def reduced_slopes(y: Floats) -> tuple[Floats, Floats]:
        slope = -np.tanh(y / 2)
        return slope, (slope * slope - 1) / 2

    @staticmethod
    def _reduced_quantile(p: Floats) -> Floats:
        return np.asarray(logit(p))

    def _power_mean(self, power: float) -> float:
        return 1 / float(np.sinc(power))

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(expit(_unbent(z, self.bend)))

    def _sf(self, z: Floats) -> Floats:
        return np.asarray(expit(-_unbent(z, self.bend)))

    def _from_normal(self, z: Floats) -> Floats:
        return self._bent(_LOGISTIC.from_normal(z))


@dataclass(frozen=True)
class ExtremeValue(BentLaw):
    """The generalized extreme-value distribution, with `F(z) = exp(-(1 + xi z)^(-1 / xi))`.

    A positive `xi` makes the upper tail heavy.
    """

    family = "gev"
    label = Text("Generalized extreme value", "Valores extremos generalizada")
    two_tails = False

    xi: float

    @property
    def bend(self) -> float:
        return self.xi

    @staticmethod
    def reduced_logpdf(y: Floats) -> Floats:
        return -y - np.exp(-y)

    @staticmethod
    def reduced_slopes(y: Floats) -> tuple[Floats, Floats]:
        decay = np.exp(-y)
        return decay - 1, -decay

    @staticmethod
    def _reduced_quantile(p: Floats) -> Floats:
        return -np.log(-np.log(p))

    def _power_mean(self, power: float) -> float:
        return math.gamma(1 - power)

    def _cdf(self, z: Floats) -> Floats:
        return np.exp(-np.exp(-_unbent(z, self.bend)))

    def _sf(self, z: Floats) -> Floats:
        return -np.expm1(-np.exp(-_unbent(z, self.bend)))

    def _from_normal(self, z: Floats) -> Floats:
        return self._bent(-np.log(-log_ndtr(z)))


def fit_glo(x: Floats) -> LawFit:
    return _fit(GeneralizedLogistic, x, sign=-1, bends=(-1, 1), scale=1.0)


def fit_gev(x: Floats) -> LawFit:
    return _fit(ExtremeValue, x, sign=1, bends=(-1, 5), scale=max(1.0, -x[0] / 3))


def _fit(
    family: type[GeneralizedLogistic | ExtremeValue],
    x: Floats,
    sign: int,
    bends: tuple[float, float],
    scale: float,
) -> LawFit:
    """Fit a shape within `bends`. Beyond them the density is infinite at its end, or the search fails."""
    top = maximise(partial(_expand, family, x), [0, math.log(scale), 0], [ANYWHERE, ANYWHERE, bends])
    law = family(top.point[0], math.exp(top.point[1]), sign * top.point[2])
    if not top.free.all():
        raise FitError(
            "The values are too skewed for this distribution: its likelihood has no interior maximum.",
            "Los valores son demasiado asimétricos para esta distribución: su verosimilitud no tiene "
            "máximo interior.",
        )
    if (abs(law.bend) if family.two_tails else -law.bend) >= 0.5:
        note = Text(
            "The distribution ends so sharply that its standard errors do not exist.",
            "La distribución termina tan bruscamente que sus errores estándar no existen.",
        )
        return LawFit(law, top.loglik, dict.fromkeys(law.parameters), (note,))
    errors = top.errors(np.diag([1, law.scale, 1]))
    return LawFit(law, top.loglik, dict(zip(law.parameters, errors, strict=True)))


def _unbent(z: Floats, bend: float) -> Floats:
    """Return the reduced variate, which is infinite outside the support."""
    return np.log1p(np.maximum(bend * z, -1)) / bend if bend else z


def _beyond(bend: float) -> float:
    """Return the integral of `z exp(-y)` from `_FAR` up."""
    return math.exp(-_FAR) * _FAR * float(exprel(bend * _FAR)) + math.exp((bend - 1) * _FAR) / (1 - bend)


def _expand(family: type[BentLaw], x: Floats, point: Floats) -> Expansion:
    """Return the log-likelihood and its derivatives in the location, the log scale and the shape."""
    n, scale, bend = len(x), np.exp(point[1]), float(point[2])
    z = (x - point[0]) / scale
    y, y_z = _unbent(z, bend), 1 / (1 + bend * z)
    near = np.abs(bend * z) < 1e-4  # where the closed forms cancel
    y_b = np.where(near, z * z * (2 * bend * z / 3 - 0.5), (z * y_z - y) / bend)
    y_bb = np.where(near, z * z * z * (2 / 3 - 1.5 * bend * z), -((z * y_z) ** 2 + 2 * y_b) / bend)
    slope, curve = family.reduced_slopes(y)
    slope = slope - bend
    in_z, in_zz = slope * y_z, (curve - slope * bend) * y_z**2
    in_zb = (curve * y_b - 1 - slope * z * y_z) * y_z
    gradient = np.array([-in_z.sum() / scale, -(in_z @ z) - n, slope @ y_b - y.sum()])
    cross = (in_zz @ z + in_z.sum()) / scale
    last = [-in_zb.sum() / scale, -(in_zb @ z), curve @ y_b**2 - 2 * y_b.sum() + slope @ y_bb]
    hessian = np.array(
        [[in_zz.sum() / scale**2, cross, last[0]], [cross, in_zz @ z**2 + in_z @ z, last[1]], last]
    )
    return float((family.reduced_logpdf(y) - bend * y).sum() - n * point[1]), gradient, hessian
