"""The Gaussian and t copulas."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, gammaln, ndtr, ndtri, stdtr, stdtrit

from engine import checks
from engine.arrays import Floats
from engine.stats.copulas.fundamental import checked_points
from engine.stats.correlation import Correlation
from engine.stats.montecarlo import generator as seeded

_INTEGRATION_POINTS = 50_000


@dataclass(frozen=True)
class GaussianCopula:
    correlation: Correlation

    @property
    def dimension(self) -> int:
        return len(self.correlation.matrix)

    @property
    def uniforms_needed(self) -> int:
        return self.dimension

    def cdf(self, u: Floats) -> Floats:
        return _cdf(checked_points(u, self.dimension), self.correlation.matrix, None)

    def logpdf(self, u: Floats) -> Floats:
        """Return the log density, `-ln|P| / 2 - z'(P^-1 - I) z / 2`, at the normal scores `z` of `u`."""
        scores = ndtri(checked_points(u, self.dimension))
        half_log_determinant, distances = _mahalanobis(self.correlation, scores)
        return np.asarray(-half_log_determinant - (distances - (scores**2).sum(axis=1)) / 2)

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        return np.asarray(ndtr(generator.standard_normal((size, self.dimension)) @ self.correlation.factor.T))

    def normal_scores(self, uniforms: Floats) -> Floats:
        """Turn independent uniforms (`uniforms_needed`, n) into the normal scores of draws, (d, n)."""
        return np.asarray(self.correlation.factor @ ndtri(uniforms))


@dataclass(frozen=True)
class StudentCopula:
    correlation: Correlation
    df: float

    def __post_init__(self) -> None:
        checks.number("df", self.df, at_least=0.5, at_most=1e6)

    @property
    def dimension(self) -> int:
        return len(self.correlation.matrix)

    @property
    def uniforms_needed(self) -> int:
        return self.dimension + 1

    def cdf(self, u: Floats) -> Floats:
        return _cdf(checked_points(u, self.dimension), self.correlation.matrix, self.df)

    def logpdf(self, u: Floats) -> Floats:
        """Return the logarithm of the multivariate t density divided by the product of its margins."""
        df, width = self.df, self.dimension
        scores = stdtrit(df, checked_points(u, width))
        half_log_determinant, distances = _mahalanobis(self.correlation, scores)
        constant = gammaln((df + width) / 2) + (width - 1) * gammaln(df / 2) - width * gammaln((df + 1) / 2)
        margins = (df + 1) / 2 * np.log1p(scores**2 / df).sum(axis=1)
        joint = (df + width) / 2 * np.log1p(distances / df)
        return np.asarray(constant - half_log_determinant - joint + margins)

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        normals = generator.standard_normal((size, self.dimension)) @ self.correlation.factor.T
        radius = np.sqrt(self.df / generator.chisquare(self.df, (size, 1)))
        return np.asarray(stdtr(self.df, normals * radius))

    def normal_scores(self, uniforms: Floats) -> Floats:
        """Turn independent uniforms (`uniforms_needed`, n) into the normal scores of draws, (d, n)."""
        radius = np.sqrt(self.df / (2 * gammaincinv(self.df / 2, uniforms[0])))
        variates = self.correlation.factor @ ndtri(uniforms[1:]) * radius
        # By way of the lower tail, where a probability keeps its precision.
        return np.asarray(np.copysign(ndtri(stdtr(self.df, -np.abs(variates))), variates))


def _mahalanobis(correlation: Correlation, scores: Floats) -> tuple[float, Floats]:
    factor = correlation.factor
    return float(np.log(np.diag(factor)).sum()), (np.linalg.solve(factor, scores.T) ** 2).sum(axis=0)


def _cdf(u: Floats, matrix: Floats, df: float | None) -> Floats:
    """Return the copula's value at each point. A coordinate of 0 gives 0, and one of 1 drops out."""
    values = u.min(axis=1)
    for row, point in enumerate(u):
        inside = point < 1
        if values[row] > 0 and inside.sum() > 1:
            kept = matrix[np.ix_(inside, inside)]
            integrate = _pair_cdf if inside.sum() == 2 else _many_cdf
            values[row] = min(integrate(point[inside], kept, df), values[row])
    return np.asarray(values)


def _pair_cdf(point: Floats, matrix: Floats, df: float | None) -> float:
    """Integrate dC/d(rho) down from the upper bound (Plackett's identity), with `rho = cos(angle)`."""
    from scipy.integrate import quad

    x, y = ndtri(point) if df is None else stdtrit(df, point)
    radial: Callable[[float], float] = (
        (lambda q: np.exp(-q / 2)) if df is None else (lambda q: np.exp(-df / 2 * np.log1p(q / df)))
    )

    def slope(angle: float) -> float:
        return radial(((x - y) / np.sin(angle)) ** 2 + x * y / np.cos(angle / 2) ** 2)

    drop = quad(slope, 0, np.arccos(matrix[0, 1]), epsabs=1e-14, epsrel=1e-12, full_output=True)[0]
    return max(float(point.min() - drop / (2 * np.pi)), 0.0)


def _many_cdf(point: Floats, matrix: Floats, df: float | None) -> float:
    """Integrate by Genz's lattice rule, to about four decimals. A huge `df` stands for the normal."""
    from scipy.stats import multivariate_t

    degrees = 1e9 if df is None else df
    law = multivariate_t(shape=matrix, df=degrees, allow_singular=True)
    return float(law.cdf(stdtrit(degrees, point), maxpts=_INTEGRATION_POINTS, random_state=seeded(0)))
