"""Smoothing kernels, scaled as in annex A8 of Mejía and Garzón."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from engine import checks
from engine.arrays import Floats

_ROOT_5 = math.sqrt(5)


@dataclass(frozen=True)
class Kernel(ABC):
    """A symmetric density that is zero beyond `support`. Every method works element by element."""

    name: ClassVar[str]
    support: ClassVar[float]
    deviation: ClassVar[float]

    @abstractmethod
    def pdf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, p: Floats) -> Floats: ...

    def draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.quantile(generator.random(size))


class Gaussian(Kernel):
    name, support, deviation = "gaussian", math.inf, 1.0

    def pdf(self, u: Floats) -> Floats:
        return np.asarray(np.exp(-0.5 * np.square(u)) / math.sqrt(2 * math.pi))

    def cdf(self, u: Floats) -> Floats:
        return np.asarray(ndtr(u))

    def quantile(self, p: Floats) -> Floats:
        return np.asarray(ndtri(_probabilities(p)))

    def draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return generator.standard_normal(size)


class Square(Kernel):
    """1 on [-1/2, 1/2]."""

    name, support, deviation = "square", 0.5, 1 / math.sqrt(12)

    def pdf(self, u: Floats) -> Floats:
        return np.asarray(np.abs(u) <= 0.5, dtype=float)

    def cdf(self, u: Floats) -> Floats:
        return np.asarray(np.clip(np.add(u, 0.5), 0, 1))

    def quantile(self, p: Floats) -> Floats:
        return np.asarray(_probabilities(p) - 0.5)


class Epanechnikov(Kernel):
    """`3 (1 - u^2 / 5) / (4 sqrt 5)` on [-sqrt 5, sqrt 5], which has variance 1.

    The other usual form, `3 (1 - u^2) / 4` on [-1, 1] with bandwidth h, is this one with `h / support`.
    """

    name, support, deviation = "epanechnikov", _ROOT_5, 1.0

    def pdf(self, u: Floats) -> Floats:
        return np.asarray(np.maximum(1 - np.square(u) / 5, 0) * (0.75 / _ROOT_5))

    def cdf(self, u: Floats) -> Floats:
        x = np.clip(np.divide(u, _ROOT_5), -1, 1)
        return np.asarray((1 + x) ** 2 * (2 - x) / 4)  # factored, to stay accurate in the lower tail

    def quantile(self, p: Floats) -> Floats:
        # The cubic's root, by the triple-angle identity.
        return np.asarray(2 * _ROOT_5 * np.sin(np.arcsin(2 * _probabilities(p) - 1) / 3))


def _probabilities(p: Floats) -> Floats:
    return checks.numbers("p", p, at_least=0, at_most=1)


GAUSSIAN, SQUARE, EPANECHNIKOV = Gaussian(), Square(), Epanechnikov()
KERNELS: dict[str, Kernel] = {kernel.name: kernel for kernel in (GAUSSIAN, SQUARE, EPANECHNIKOV)}
