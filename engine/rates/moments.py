"""Moments of the fitted Nelson-Siegel coefficients, and of simulated rates."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats
from engine.errors import FitError, InputError

LEAST_DAYS = 30
_BATCHES = 20


@dataclass(frozen=True)
class Moments:
    """The paper's `mu` and `A`: the coefficients' mean, and the Cholesky `factor` of their covariance.

    `moving` is false for a coefficient that is the same on every day, such as a fixed `tau`.
    """

    mean: Floats
    median: Floats
    factor: Floats
    moving: Flags

    @classmethod
    def of(cls, coefficients: Floats) -> "Moments":
        """Estimate them from the (days, 4) fitted coefficients."""
        if np.ndim(coefficients) != 2 or coefficients.shape[1] != 4 or not np.isfinite(coefficients).all():
            raise InputError(
                "coefficients: give a row of four finite numbers for each day.",
                "coefficients: dé una fila de cuatro números finitos por cada día.",
            )
        if (days := len(coefficients)) < LEAST_DAYS:
            raise InputError(
                f"The simulation needs at least {LEAST_DAYS} fitted curves, and there are {days}.",
                f"La simulación necesita al menos {LEAST_DAYS} curvas ajustadas, y hay {days}.",
            )
        # Rounding alone moves a beta by a tiny share of the largest one.
        sizes = np.abs(coefficients).max(axis=0)
        moving = np.ptp(coefficients, axis=0) > 1e-9 * np.append(sizes[0], [max(sizes[1:].max(), 1e-6)] * 3)
        if not moving[1:].any():
            raise FitError(
                "The curve is the same on every day, so there is nothing to simulate.",
                "La curva es la misma todos los días, así que no hay nada que simular.",
            )
        factor = _cholesky(np.cov(coefficients.T) * np.outer(moving, moving))
        return cls(coefficients.mean(axis=0), np.median(coefficients, axis=0), factor, moving)

    @property
    def deviation(self) -> Floats:
        """Each coefficient's standard deviation."""
        return np.asarray(np.linalg.norm(self.factor, axis=1))


@dataclass(frozen=True)
class Shape:
    """The skewness and excess kurtosis of independent draws, with standard errors from 20 batches of them."""

    skewness: float
    skewness_se: float
    excess_kurtosis: float
    excess_kurtosis_se: float

    @classmethod
    def of(cls, draws: Floats) -> "Shape":
        skewness, kurtosis = _higher_moments(draws)
        batches = [_higher_moments(batch) for batch in np.array_split(draws, _BATCHES)]
        skewness_se, kurtosis_se = (np.std(batches, axis=0, ddof=1) / math.sqrt(_BATCHES)).tolist()
        return cls(skewness, skewness_se, kurtosis, kurtosis_se)


def _higher_moments(values: Floats) -> tuple[float, float]:
    z = (values - values.mean()) / values.std()
    squares = z * z
    return float(np.mean(squares * z)), float(np.mean(squares * squares)) - 3


def _cholesky(covariance: Floats) -> Floats:
    """Factor a covariance matrix that may be singular, as a fixed `tau` makes it. LAPACK refuses those."""
    factor = np.zeros_like(covariance)
    for column in range(len(covariance)):
        left = covariance[column:, column] - factor[column:] @ factor[column]
        if left[0] > 1e-12 * covariance[column, column]:
            factor[column:, column] = left / math.sqrt(left[0])
    return factor
