"""Kolmogorov-Smirnov, Anderson-Darling and chi-square tests of a distribution against a sample.

The p-values and critical values assume that the parameters are known. If they were fitted to the same sample,
the tests reject too seldom, and only a bootstrap gives a test of the stated size.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri, kolmogi, kolmogorov

from engine import checks
from engine.arrays import Floats
from engine.stats.laws import Law

SIGNIFICANCE_LEVELS = (0.2, 0.1, 0.05, 0.02, 0.01)

# A value outside the distribution's support gets this probability, so that the statistic stays finite.
_LEAST_PROBABILITY = 1e-300


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    degrees: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.degrees, self.statistic))


def ks_statistic(law: Law, data: ArrayLike) -> float:
    """Return the largest gap between the theoretical and the empirical distribution functions."""
    below = law.cdf(np.sort(_sample(data)))
    gaps = np.arange(1, len(below) + 1) / len(below) - below
    return float(max(gaps.max(), 1 / len(below) - gaps.min()))


def ks_p_asymptotic(statistic: float, count: int) -> float:
    """Return the p-value from Kolmogorov's asymptotic distribution of `sqrt(n) D`."""
    _check_distance(statistic, count)
    return float(kolmogorov(math.sqrt(count) * statistic))


def ks_p_exact(statistic: float, count: int) -> float:
    """Return the p-value from the exact distribution of `D` at this sample size."""
    from scipy.stats import kstwo

    _check_distance(statistic, count)
    return float(kstwo.sf(statistic, count))


def ks_critical(significance: float, count: int, exact: bool = False) -> float:
    """Return the critical value of `D`: the asymptotic one that printed tables give, or the exact one."""
    checks.probability("significance", significance)
    checks.whole("count", count)
    if not checks.flag("exact", exact):
        return float(kolmogi(significance)) / math.sqrt(count)
    from scipy.stats import kstwo

    return float(kstwo.isf(significance, count))


def anderson_darling(law: Law, data: ArrayLike) -> float:
    """Return the Anderson-Darling statistic, which gives most weight to the tails.

    `A^2 = -n - mean((2i - 1) (ln F(x_i) + ln(1 - F(x_(n+1-i)))))`.
    """
    x = np.sort(_sample(data))
    return anderson_darling_from(law.cdf(x), law.sf(x))


def anderson_darling_from(below: Floats, above: Floats) -> float:
    """Return the Anderson-Darling statistic from `F` and `1 - F` at the sorted sample."""
    n, logs = len(below), np.log(np.maximum([below, above[::-1]], _LEAST_PROBABILITY))
    return float(-n - np.arange(1, 2 * n, 2) @ logs.sum(axis=0) / n)


def anderson_darling_p(statistic: float) -> float:
    """Return the asymptotic p-value of `A^2`, which tends to the sum of `chi2_1 / (j (j + 1))` over j.

    Smirnov's formula gives the tail as alternating integrals between the zeros `j (j + 1)` of
    `D(u) = -cos(pi sqrt(1 + 4u) / 2) / (pi u)`; Chebyshev nodes absorb the poles at their ends.
    """
    if checks.number("statistic", statistic, at_least=0) < 0.03:  # the lower tail is under 1e-16
        return 1.0
    nodes, k = 200, np.arange(1, 41)[:, None]
    angles = (np.arange(nodes) + 0.5) * math.pi / nodes
    u = 4 * k * k + 2 * k * np.cos(angles)
    height = np.abs(np.cos(math.pi * np.sqrt(1 + 4 * u) / 2)) / (math.pi * u)
    terms = (-1.0) ** (k + 1) * np.exp(-statistic * u / 2) * 2 * k * np.sin(angles) / (u * np.sqrt(height))
    return float(np.clip(terms.sum() / nodes, 0, 1))


def anderson_darling_critical(significance: float) -> float:
    from scipy.optimize import brentq

    checks.probability("significance", significance)
    return float(brentq(lambda statistic: anderson_darling_p(statistic) - significance, 0.02, 800))


def chi_square(law: Law, data: ArrayLike) -> ChiSquare | None:
    """Return Pearson's test on `1 + log2(n)` classes of equal probability, or None for under 10 values.

    Fewer classes are used if necessary, so that each expects five values. The degrees of freedom are one less
    than the number of classes.
    """
    x = _sample(data)
    classes = min(1 + int(math.log2(len(x))), len(x) // 5)
    if classes < 2:
        return None
    # A value on a boundary, as a fitted median is, must not change class with the rounding of its units.
    places = np.clip((law.cdf(x) * classes - 1e-7).astype(int), 0, classes - 1)
    counts, expected = np.bincount(places, minlength=classes), len(x) / classes
    return ChiSquare(float(((counts - expected) ** 2).sum() / expected), classes - 1)


def chi_square_critical(significance: float, degrees: int) -> float:
    return float(chdtri(checks.whole("degrees", degrees), checks.probability("significance", significance)))


def _sample(data: ArrayLike) -> Floats:
    values = checks.numbers("data", data).ravel()
    checks.whole("len(data)", len(values))
    return values


def _check_distance(statistic: float, count: int) -> None:
    checks.number("statistic", statistic, at_least=0, at_most=1)
    checks.whole("count", count)
