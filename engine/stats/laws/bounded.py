"""Distributions that start at their `location`: gamma, lognormal, fatigue life and beta."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.special import ndtr, ndtri

from engine.arrays import Floats
from engine.stats.laws.law import Law
from engine.stats.laws.quadrature import integral
from engine.stats.laws.symmetric import LOG_ROOT_TWO_PI
from engine.text import Text


@dataclass(frozen=True)
class Gamma(Law):
    """The gamma distribution, with `f(z) = z^(shape - 1) exp(-z) / Gamma(shape)`."""

    family = "gamma"
    label = Text("Gamma", "Gamma")
    positive = ("shape",)

    shape: float

    def _logpdf(self, z: Floats) -> Floats:
        return np.where(z < 0, -np.inf, special.xlogy(self.shape - 1, z) - z - special.gammaln(self.shape))

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(special.gammainc(self.shape, np.maximum(z, 0)))

    def _sf(self, z: Floats) -> Floats:
        return np.asarray(special.gammaincc(self.shape, np.maximum(z, 0)))

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(special.gammaincinv(self.shape, p))

    def _from_normal(self, z: Floats) -> Floats:
        values, upper = np.array(ndtr(-np.abs(z))), z > 0
        values[upper] = special.gammainccinv(self.shape, values[upper])
        values[~upper] = self._quantile(values[~upper])
        return values

    def _draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return generator.standard_gamma(self.shape, size)

    def _mean(self) -> float:
        return self.shape

    def _variance(self) -> float:
        return self.shape

    def _lower_part(self, p: float) -> float:
        return self.shape * float(special.gammainc(self.shape + 1, self._quantile(np.asarray(p))))

    def _upper_part(self, p: float) -> float:
        return self.shape * float(special.gammaincc(self.shape + 1, self._quantile(np.asarray(p))))


@dataclass(frozen=True)
class Lognormal(Law):
    """The lognormal distribution: `ln(x - location)` has mean `ln(scale)` and standard deviation `shape`."""

    family = "lognormal"
    label = Text("Lognormal (3 parameters)", "Lognormal (3 parámetros)")
    positive = ("shape",)

    shape: float

    def _to_normal(self, z: Floats) -> Floats:
        return np.asarray(np.log(np.maximum(z, 0)) / self.shape)

    def _logpdf(self, z: Floats) -> Floats:
        normal = self._to_normal(z)
        return np.where(z > 0, -normal * (normal / 2 + self.shape), -np.inf) - (
            math.log(self.shape) + LOG_ROOT_TWO_PI
        )

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(ndtr(self._to_normal(z)))

    def _sf(self, z: Floats) -> Floats:
        return np.asarray(ndtr(-self._to_normal(z)))

    def _quantile(self, p: Floats) -> Floats:
        return self._from_normal(ndtri(p))

    def _from_normal(self, z: Floats) -> Floats:
        return np.exp(self.shape * z)

    def _mean(self) -> float:
        return math.exp(self.shape**2 / 2)

    def _variance(self) -> float:
        return math.expm1(self.shape**2) * math.exp(self.shape**2)

    def _lower_part(self, p: float) -> float:
        return self._mean() * float(ndtr(ndtri(p) - self.shape))

    def _upper_part(self, p: float) -> float:
        return self._mean() * float(ndtr(self.shape - ndtri(p)))


@dataclass(frozen=True)
class FatigueLife(Law):
    """Birnbaum and Saunders' distribution: `(sqrt(z) - 1 / sqrt(z)) / shape` is standard normal."""

    family = "fatigue_life"
    label = Text("Fatigue life (3 parameters)", "Vida a la fatiga (3 parámetros)")
    positive = ("shape",)

    shape: float

    def _to_normal(self, z: Floats) -> Floats:
        return np.asarray(2 * np.sinh(np.log(np.maximum(z, 0)) / 2) / self.shape)

    def _logpdf(self, z: Floats) -> Floats:
        inside = np.log1p(z) - 1.5 * np.log(z) - self._to_normal(z) ** 2 / 2
        return np.where(z > 0, inside, -np.inf) - (math.log(2 * self.shape) + LOG_ROOT_TWO_PI)

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(ndtr(self._to_normal(z)))

    def _sf(self, z: Floats) -> Floats:
        return np.asarray(ndtr(-self._to_normal(z)))

    def _quantile(self, p: Floats) -> Floats:
        return self._from_normal(ndtri(p))

    def _from_normal(self, z: Floats) -> Floats:
        return np.asarray(np.exp(2 * np.arcsinh(self.shape * z / 2)))

    def _mean(self) -> float:
        return 1 + self.shape**2 / 2

    def _variance(self) -> float:
        return self.shape**2 * (1 + 1.25 * self.shape**2)

    def _lower_part(self, p: float) -> float:
        return integral(self._weighted, min(ndtri(p), 0) - 10, ndtri(p))

    def _upper_part(self, p: float) -> float:
        return integral(self._weighted, ndtri(p), max(ndtri(p), 0) + 10)

    def _weighted(self, normal: Floats) -> Floats:
        return np.asarray(self._from_normal(normal) * np.exp(-normal * normal / 2 - LOG_ROOT_TWO_PI))


@dataclass(frozen=True)
class Beta(Law):
    """The beta distribution from `location` to `location + scale`: `f(z) = z^(a - 1) (1 - z)^(b - 1) / B(a,
    b)`.
    """

    family = "beta"
    label = Text("Beta (4 parameters)", "Beta (4 parámetros)")
    positive = ("a", "b")

    a: float
    b: float

    def _logpdf(self, z: Floats) -> Floats:
        inside = special.xlogy(self.a - 1, z) + special.xlog1py(self.b - 1, -z)
        return np.where((z < 0) | (z > 1), -np.inf, inside - special.betaln(self.a, self.b))

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(special.betainc(self.a, self.b, np.clip(z, 0, 1)))

    def _sf(self, z: Floats) -> Floats:
        return np.asarray(special.betainc(self.b, self.a, np.clip(1 - z, 0, 1)))

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(special.betaincinv(self.a, self.b, p))

    def _from_normal(self, z: Floats) -> Floats:
        values, upper = np.array(ndtr(-np.abs(z))), z > 0
        values[upper] = special.betainccinv(self.a, self.b, values[upper])
        values[~upper] = self._quantile(values[~upper])
        return values

    def _draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return generator.beta(self.a, self.b, size)

    def _mean(self) -> float:
        return self.a / (self.a + self.b)

    def _variance(self) -> float:
        return self._mean() * self.b / (self.a + self.b) / (self.a + self.b + 1)

    def _lower_part(self, p: float) -> float:
        return self._mean() * float(special.betainc(self.a + 1, self.b, self._quantile(np.asarray(p))))

    def _upper_part(self, p: float) -> float:
        # Through the distance to the upper end, which keeps its digits when the quantile rounds to 1.
        gap = special.betaincinv(self.b, self.a, 1 - p)
        return 1 - p - (1 - self._mean()) * float(special.betainc(self.b + 1, self.a, gap))
