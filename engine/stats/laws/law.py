"""The interface of every probability distribution, and the result of a fit."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.text import Text, figure_text


@dataclass(frozen=True)
class Law(ABC):
    """The distribution of `location + scale * Z`. A family defines `Z`, and adds its shapes as fields.

    The vectorised methods keep the shape of their argument.
    """

    family: ClassVar[str]
    label: ClassVar[Text]
    positive: ClassVar[tuple[str, ...]] = ()  # the shapes that must be above 0

    location: float
    scale: float

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            object.__setattr__(self, name, float(value))
            if not math.isfinite(value):
                raise InputError(
                    f"The {self.family} distribution's {name} must be a finite number, not {value}.",
                    f"El parámetro {name} de la distribución {self.family} debe ser finito, no {value}.",
                )
            if value <= 0 and name in ("scale", *self.positive):
                raise InputError(
                    f"The {self.family} distribution's {name} must be above 0, not {value:g}.",
                    f"El parámetro {name} de la distribución {self.family} debe ser mayor que 0, "
                    f"no {figure_text(value, 'g').es}.",
                )

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self.parameter_names()}

    def logpdf(self, x: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self._logpdf(self._standard(x)) - math.log(self.scale)

    def pdf(self, x: ArrayLike) -> Floats:
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self._cdf(self._standard(x))

    def sf(self, x: ArrayLike) -> Floats:
        """Return `1 - cdf(x)`, without losing the digits of a small upper tail."""
        with np.errstate(all="ignore"):
            return self._sf(self._standard(x))

    def quantile(self, p: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self.location + self.scale * self._quantile(checks.numbers("p", p, at_least=0, at_most=1))

    def from_normal(self, z: ArrayLike) -> Floats:
        """Return `quantile(Phi(z))`, accurately in both tails. This is the margin of a Gaussian copula."""
        with np.errstate(all="ignore"):
            return self.location + self.scale * self._from_normal(np.asarray(z, dtype=float))

    def draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        with np.errstate(all="ignore"):
            return self.location + self.scale * self._draw(generator, size)

    @property
    def mean(self) -> float | None:
        """The mean, or None if it does not exist."""
        return self._placed(self._mean())

    @property
    def deviation(self) -> float | None:
        """The standard deviation, or None if it does not exist."""
        variance = self._variance()
        return None if variance is None else self.scale * math.sqrt(variance)

    def upper_tail_mean(self, p: float) -> float | None:
        """Return `E[X | X > quantile(p)]`, which is the ES of a loss, or None if it does not exist."""
        return self._placed(self._upper_part(checks.probability("p", p)), 1 - p)

    def lower_tail_mean(self, p: float) -> float | None:
        """Return `E[X | X < quantile(p)]`, the mean of the worst gains, or None if it does not exist."""
        return self._placed(self._lower_part(checks.probability("p", p)), p)

    def _standard(self, x: ArrayLike) -> Floats:
        return (np.asarray(x, dtype=np.float64) - self.location) / self.scale

    def _placed(self, part: float | None, mass: float = 1.0) -> float | None:
        return None if part is None else float(self.location + self.scale * part / mass)

    @abstractmethod
    def _logpdf(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _sf(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, p: Floats) -> Floats: ...

    @abstractmethod
    def _from_normal(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _mean(self) -> float | None: ...

    @abstractmethod
    def _variance(self) -> float | None: ...

    @abstractmethod
    def _lower_part(self, p: float) -> float | None:
        """Return the integral of the quantile function of `Z` from 0 to `p`."""

    @abstractmethod
    def _upper_part(self, p: float) -> float | None:
        """Return the integral of the quantile function of `Z` from `p` to 1."""

    def _draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self._from_normal(generator.standard_normal(size))


@dataclass(frozen=True)
class SymmetricLaw(Law):
    """A distribution whose upper tail mirrors the lower one."""

    def _sf(self, z: Floats) -> Floats:
        return self._cdf(-z)

    def _from_normal(self, z: Floats) -> Floats:
        return np.copysign(self._quantile(ndtr(-np.abs(z))), z)

    def _mean(self) -> float | None:
        return 0.0

    def _upper_part(self, p: float) -> float | None:
        below = self._lower_part(p)
        return None if below is None else -below

    def _lower_part(self, p: float) -> float | None:
        return self._tail_part(min(p, 1 - p))

    @abstractmethod
    def _tail_part(self, p: float) -> float | None:
        """Return `_lower_part` for a `p` of at most one half."""


@dataclass(frozen=True)
class LawFit:
    """A maximum-likelihood fit.

    `standard_errors` has a key for each estimated parameter, from the observed information. Its value
    is None where that theory does not apply, such as at a bound.
    """

    law: Law
    loglik: float
    standard_errors: dict[str, float | None]
    notes: tuple[Text, ...] = ()

    @property
    def aic(self) -> float:
        return 2 * len(self.standard_errors) - 2 * self.loglik
