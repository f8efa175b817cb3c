"""The normal, logistic, Cauchy, Student's t and Laplace distributions."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, betaln, expit, logit, ndtr, ndtri, stdtr, stdtrit

from engine.arrays import Floats
from engine.stats.laws.law import SymmetricLaw
from engine.text import Text

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Normal(SymmetricLaw):
    family = "normal"
    label = Text("Normal", "Normal")

    def _logpdf(self, z: Floats) -> Floats:
        return -0.5 * z * z - LOG_ROOT_TWO_PI

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(ndtr(z))

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(ndtri(p))

    def _from_normal(self, z: Floats) -> Floats:
        return z

    def _variance(self) -> float:
        return 1.0

    def _tail_part(self, p: float) -> float:
        return -math.exp(self._logpdf(ndtri(p)))


@dataclass(frozen=True)
class Logistic(SymmetricLaw):
    """The logistic distribution, with `F(z) = 1 / (1 + exp(-z))`."""

    family = "logistic"
    label = Text("Logistic", "Logística")

    def _logpdf(self, z: Floats) -> Floats:
        return np.asarray(-np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))))

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(expit(z))

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(logit(p))

    def _from_normal(self, z: Floats) -> Floats:
        tail = ndtr(-np.abs(z))
        return np.asarray(np.copysign(np.log(1 / tail - 1), z))

    def _variance(self) -> float:
        return math.pi**2 / 3

    def _tail_part(self, p: float) -> float:
        return p * math.log(p) + (1 - p) * math.log1p(-p)


@dataclass(frozen=True)
class Cauchy(SymmetricLaw):
    """The Cauchy distribution, with `f(z) = 1 / (pi (1 + z^2))`."""

    family = "cauchy"
    label = Text("Cauchy", "Cauchy")

    def _logpdf(self, z: Floats) -> Floats:
        return -np.log1p(z * z) - math.log(math.pi)

    def _cdf(self, z: Floats) -> Floats:
        return np.arctan2(1, -z) / math.pi

    def _quantile(self, p: Floats) -> Floats:
        tail = np.minimum(p, 1 - p)
        return np.asarray(np.sign(p - 0.5) / np.tan(math.pi * tail))

    def _from_normal(self, z: Floats) -> Floats:
        return np.asarray(np.sign(z) / np.tan(math.pi * ndtr(-np.abs(z))))

    def _mean(self) -> None:
        return None

    def _variance(self) -> None:
        return None

    def _tail_part(self, p: float) -> None:
        return None


@dataclass(frozen=True)
class StudentT(SymmetricLaw):
    """Student's t on `df` degrees of freedom. `scale` is not its standard deviation."""

    family = "t"
    label = Text("Student's t", "t de Student")
    positive = ("df",)

    df: float

    def _logpdf(self, z: Floats) -> Floats:
        constant = float(betaln(0.5, self.df / 2)) + 0.5 * math.log(self.df)
        return -(self.df + 1) / 2 * np.log1p(z * z / self.df) - constant

    def _cdf(self, z: Floats) -> Floats:
        return np.asarray(stdtr(self.df, z))

    def _quantile(self, p: Floats) -> Floats:
        tail = np.minimum(p, 1 - p)
        if self.df == 4:  # the closed form is many times faster
            cosine = 2 * np.sqrt(tail * (1 - tail))
            angle = np.arctan2(1 - 2 * tail, cosine) / 3
            return np.asarray(np.sign(p - 0.5) * np.sqrt(8 * np.sin(2 * angle) * np.sin(angle) / cosine))
        size = np.array(-stdtrit(self.df, tail))
        far = tail < 1e-10  # where `stdtrit` loses digits or its sign, depending on SciPy's version
        if far.any() and self.df < 1e4:
            size[far] = np.sqrt(self.df * (1 / betaincinv(self.df / 2, 0.5, 2 * tail[far]) - 1))
        return np.asarray(np.sign(p - 0.5) * size)

    def _draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return generator.standard_t(self.df, size)

    def _mean(self) -> float | None:
        return 0.0 if self.df > 1 else None

    def _variance(self) -> float | None:
        return self.df / (self.df - 2) if self.df > 2 else None

    def _tail_part(self, p: float) -> float | None:
        if self.df <= 1:
            return None
        z = self._quantile(np.asarray(p))
        return float(-np.exp(self._logpdf(z)) * (self.df + z * z) / (self.df - 1))


@dataclass(frozen=True)
class Laplace(SymmetricLaw):
    """The Laplace distribution, with `f(z) = exp(-|z|) / 2`. The rate that some texts use is `1 / scale`."""

    family = "laplace"
    label = Text("Laplace", "Laplace")

    def _logpdf(self, z: Floats) -> Floats:
        return -np.abs(z) - math.log(2)

    def _cdf(self, z: Floats) -> Floats:
        tail = np.exp(-np.abs(z)) / 2
        return np.where(z < 0, tail, 1 - tail)

    def _quantile(self, p: Floats) -> Floats:
        return np.asarray(np.copysign(np.log(2 * np.minimum(p, 1 - p)), p - 0.5))

    def _variance(self) -> float:
        return 2.0

    def _tail_part(self, p: float) -> float:
        return p * (math.log(2 * p) - 1)
