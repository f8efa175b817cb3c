"""The Gumbel and Clayton copulas in any dimension. Logarithms keep a large `theta` from overflowing.

Draws follow Marshall and Olkin: `U = psi(E / V)`, with `E` exponential and `V` the frailty whose
Laplace transform is the generator `psi`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from engine import checks
from engine.arrays import Floats
from engine.stats.copulas.fundamental import checked_points


@dataclass(frozen=True)
class GumbelCopula:
    """The Gumbel copula, `C(u) = exp(-(sum (-ln u)^theta)^(1 / theta))`, with upper tail dependence."""

    theta: float
    dimension: int

    def __post_init__(self) -> None:
        checks.number("theta", self.theta, at_least=1)
        checks.whole("dimension", self.dimension)

    def cdf(self, u: Floats) -> Floats:
        u = checked_points(u, self.dimension)
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(-np.exp(self._log_sum(u) / self.theta)))

    def logpdf(self, u: Floats) -> Floats:
        """Return the log density.

        With `x = t^(1/theta)`, the generator's d-th derivative is `psi(t) t^-d sum_k a_k x^k`.
        """
        u = checked_points(u, self.dimension)
        log_t = self._log_sum(u)
        log_x = log_t / self.theta
        powers = np.arange(self.dimension + 1)
        polynomial = logsumexp(self._log_coefficients() + np.outer(log_x, powers), axis=1)
        slopes = np.log(self.theta) + (self.theta - 1) * np.log(-np.log(u)) - np.log(u)
        return np.asarray(-np.exp(log_x) - self.dimension * log_t + polynomial + slopes.sum(axis=1))

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        alpha = 1 / self.theta
        exponentials = generator.standard_exponential((size, self.dimension))
        if alpha == 1:
            return np.exp(-exponentials)
        # Kanter's formula for the positive stable frailty, as alpha ln V.
        angle = np.pi * (1 - generator.random((size, 1)))
        scaled_log_frailty = (
            alpha * np.log(np.sin(alpha * angle))
            - np.log(np.sin(angle))
            + (1 - alpha) * np.log(np.sin((1 - alpha) * angle) / generator.standard_exponential((size, 1)))
        )
        return np.asarray(np.exp(-np.exp(alpha * np.log(exponentials) - scaled_log_frailty)))

    def _log_sum(self, u: Floats) -> Floats:
        return np.asarray(logsumexp(self.theta * np.log(-np.log(u)), axis=1))

    def _log_coefficients(self) -> Floats:
        """Return the logarithms of the `a_k`, which are all positive.

        Each further derivative gives `a'_k = a_(k-1) / theta + (n - k / theta) a_k`.
        """
        logs = np.full(self.dimension + 1, -np.inf)
        logs[0] = 0.0
        powers = np.arange(self.dimension + 1)
        with np.errstate(divide="ignore"):
            for order in range(self.dimension):
                shifted = np.concatenate([[-np.inf], logs[:-1]]) - np.log(self.theta)
                logs = np.logaddexp(shifted, logs + np.log(np.maximum(order - powers / self.theta, 0)))
        return logs


@dataclass(frozen=True)
class ClaytonCopula:
    """The Clayton copula, `C(u) = (sum u^-theta - d + 1)^(-1 / theta)`, with lower tail dependence."""

    theta: float
    dimension: int

    def __post_init__(self) -> None:
        checks.number("theta", self.theta, above=0)
        checks.whole("dimension", self.dimension)

    def cdf(self, u: Floats) -> Floats:
        u = checked_points(u, self.dimension)
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(-self._log_sum(u) / self.theta))

    def logpdf(self, u: Floats) -> Floats:
        u = checked_points(u, self.dimension)
        constant = np.log1p(self.theta * np.arange(self.dimension)).sum()
        margins = (1 + self.theta) * np.log(u).sum(axis=1)
        return np.asarray(constant - margins - (self.dimension + 1 / self.theta) * self._log_sum(u))

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        # A gamma of small shape underflows, so take its log as ln Gamma(shape + 1) - E / shape.
        boosted = generator.standard_gamma(1 / self.theta + 1, (size, 1))
        log_frailty = np.log(boosted) - self.theta * generator.standard_exponential((size, 1))
        log_ratio = np.log(generator.standard_exponential((size, self.dimension))) - log_frailty
        return np.asarray(np.exp(-np.logaddexp(0, log_ratio) / self.theta))

    def _log_sum(self, u: Floats) -> Floats:
        """Return `ln(1 + sum(u^-theta - 1))`."""
        powers = -self.theta * np.log(u)
        return np.asarray(np.logaddexp(0, logsumexp(powers + np.log(-np.expm1(-powers)), axis=1)))
