"""The paper's copulas, which draw variates in single precision as arrays of series by scenarios.

The series come in groups, which are the products, and each group takes consecutive rows. A series' variate
has Student's t distribution with its entry of `dfs`, or the normal distribution if that is infinite.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri

from engine import checks
from engine.arrays import Floats
from engine.credit.lookup import Singles, variate_cdf

_BLOCK_CELLS = 2**17
_RANKED_CELLS = 2**22
_SHOCKS = np.linspace(-7, 7, 4_097)
_NEGLIGIBLE_EIGENVALUE = 1e-6


def runs(sizes: tuple[int, ...]) -> list[slice]:
    """Return the rows of each group."""
    return [slice(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


def thin_factor(matrix: Floats) -> Singles:
    """Return `A` with `A A' = matrix`. It has as many columns as the rank, so fewer normals are drawn."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _NEGLIGIBLE_EIGENVALUE
    # Eigenvectors vary with the machine, but the symmetric root and its QR factor are unique.
    root = (vectors[:, kept] * np.sqrt(values[kept])) @ vectors[:, kept].T
    basis, upper = np.linalg.qr(root @ _probe(len(matrix), int(kept.sum())))
    factor = root @ (basis * np.sign(np.diag(upper)))
    return np.asarray(factor / np.linalg.norm(factor, axis=1, keepdims=True), np.float32)


@lru_cache(maxsize=32)
def _probe(rows: int, columns: int) -> Floats:
    return np.random.Generator(np.random.SFC64(0)).standard_normal((rows, columns))


@dataclass(frozen=True)
class Copula(ABC):
    sizes: tuple[int, ...]

    @property
    def rows(self) -> list[slice]:
        return runs(self.sizes)

    @property
    def dfs(self) -> list[float]:
        return [math.inf] * sum(self.sizes)

    @property
    def block(self) -> int:
        """The number of scenarios that fit in the processor's cache."""
        return min(max(_BLOCK_CELLS // max(sum(self.sizes), 1), 256), 8_192)

    @abstractmethod
    def variates(self, generator: np.random.Generator, size: int) -> Singles: ...

    def blocks(self, generator: np.random.Generator, size: int) -> Iterator[Singles]:
        checks.whole("size", size, 0)
        for start in range(0, size, self.block):
            yield self.variates(generator, min(self.block, size - start))

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        """Return uniforms, as scenarios by series. This is slow, so simulations use a `Lookup` instead."""
        variates = self.variates(generator, size).astype(float)
        return np.column_stack([variate_cdf(df, row) for df, row in zip(self.dfs, variates, strict=True)])


@dataclass(frozen=True)
class Independent(Copula):
    def variates(self, generator: np.random.Generator, size: int) -> Singles:
        return generator.standard_normal((sum(self.sizes), size), np.float32)


@dataclass(frozen=True)
class GroupedT(Copula):
    """The grouped t copula, in which each group has its own degrees of freedom, or tail index.

    Correlated normals are divided by `sqrt(chi-square / index)`, and one uniform gives the chi-square of
    every group. Equal indices give the ordinary t copula, and infinite ones give the Gaussian copula.
    """

    factor: Singles
    indices: tuple[float, ...]

    @property
    def dfs(self) -> list[float]:
        return [index for index, size in zip(self.indices, self.sizes, strict=True) for _ in range(size)]

    def variates(self, generator: np.random.Generator, size: int) -> Singles:
        variates = self.factor @ generator.standard_normal((self.factor.shape[1], size), np.float32)
        if all(map(math.isinf, self.indices)):
            return variates
        # The shared uniform is drawn as a normal shock, on whose scale the quantiles are smooth.
        position = (generator.standard_normal(size) - _SHOCKS[0]) / (_SHOCKS[1] - _SHOCKS[0])
        position = np.clip(position, 0, len(_SHOCKS) - 1.001)
        cell = position.astype(np.intp)
        starts, rises = _stretches(self.indices)
        stretches = starts[:, cell] + rises[:, cell] * (position - cell).astype(np.float32)
        for rows, stretch in zip(self.rows, stretches, strict=True):
            variates[rows] *= stretch
        return variates


@lru_cache(maxsize=16)
def _stretches(indices: tuple[float, ...]) -> tuple[Singles, Singles]:
    """Return, by group, `sqrt(df / chi-square quantile)` at each shock, and its change to the next shock."""
    table = np.array([_stretch(index) for index in indices], np.float32)
    return table, np.diff(table)


@lru_cache(maxsize=256)
def _stretch(df: float) -> Floats:
    from scipy.interpolate import CubicSpline

    if math.isinf(df):
        return np.ones(len(_SHOCKS))
    shocks = _SHOCKS[::32]
    tail = ndtr(-np.abs(shocks))
    halves = np.where(shocks < 0, gammaincinv(df / 2, tail), gammainccinv(df / 2, tail))
    return np.asarray(np.exp(CubicSpline(shocks, np.log(df / 2 / halves) / 2)(_SHOCKS)))


@dataclass(frozen=True)
class ProductT(Copula):
    """A separate t copula for each group. The groups are independent of each other."""

    factors: tuple[Singles, ...]
    indices: tuple[float, ...]

    @property
    def dfs(self) -> list[float]:
        return [index for index, size in zip(self.indices, self.sizes, strict=True) for _ in range(size)]

    def variates(self, generator: np.random.Generator, size: int) -> Singles:
        variates = np.empty((sum(self.sizes), size), np.float32)
        for rows, factor, df in zip(self.rows, self.factors, self.indices, strict=True):
            variates[rows] = factor @ generator.standard_normal((factor.shape[1], size), np.float32)
            variates[rows] *= _chi_stretch(generator, df, size)
        return variates


def _chi_stretch(generator: np.random.Generator, df: Floats | float, size: int) -> Singles:
    return np.asarray(np.sqrt(df / np.maximum(generator.chisquare(df, size), 1e-30)), np.float32)


@dataclass(frozen=True)
class GeneralizedT(Copula):
    """The generalized t copula, whose upper and lower tails differ. The groups are independent.

    Each group is `R A U`, where the tail index of the radius `R` depends on the direction `U`. Let `c` be the
    cosine between `U` and the direction in which the group's sum rises. In `k` dimensions, `1 / index = w /
    upper + (1 - w) / lower`, with `w = Phi(c sqrt(k))`.

    The margins have no closed form, so ranks turn the draws into a copula (algorithm 2, step iv). The
    variates are the normal scores of those ranks.
    """

    factors: tuple[Singles, ...]
    upper: tuple[float, ...]
    lower: tuple[float, ...]

    def variates(self, generator: np.random.Generator, size: int) -> Singles:
        variates = np.empty((sum(self.sizes), size), np.float32)
        for rows, factor, upper, lower in zip(self.rows, self.factors, self.upper, self.lower, strict=True):
            normals = generator.standard_normal((factor.shape[1], size), np.float32)
            rising = factor.sum(axis=0)
            lengths = np.linalg.norm(rising) * np.linalg.norm(normals, axis=0)
            weight = ndtr(math.sqrt(len(normals)) * (rising @ normals) / np.maximum(lengths, 1e-20))
            draws = factor @ normals
            draws *= _chi_stretch(generator, 1 / (weight / upper + (1 - weight) / lower), size)
            # A random point within each rank's cell makes the margins exactly uniform.
            scores = ndtri(np.clip((np.arange(size) + generator.random(size)) / size, 1e-16, 1 - 1e-16))
            scores = scores.astype(np.float32)
            together = max(_BLOCK_CELLS // 4 // size, 1)
            for first in range(0, len(draws), together):
                some = slice(first, first + together)
                np.put_along_axis(variates[rows][some], _order(draws[some]), scores, axis=1)
        return variates

    def blocks(self, generator: np.random.Generator, size: int) -> Iterator[Singles]:
        checks.whole("size", size, 0)
        together = max(_RANKED_CELLS // sum(self.sizes), 16_384)  # ranks need many draws to reach the tail
        for start in range(0, size, together):
            ranked = self.variates(generator, min(together, size - start))
            for first in range(0, ranked.shape[1], self.block):
                yield ranked[:, first : first + self.block].copy()


def _order(values: Singles) -> np.ndarray:
    """Return the `argsort` of each row. Each value is joined to its position, so ties never vary."""
    bits = values.view(np.int32)
    keys = (bits ^ ((bits >> 31) & 0x7FFFFFFF)).astype(np.int64) << 32 | np.arange(values.shape[-1])
    keys.sort()
    return keys & 0xFFFFFFFF
