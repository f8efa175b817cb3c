"""The independence copula, and the bounds between which every copula lies."""

from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError


def checked_points(u: Floats, dimension: int | None = None) -> Floats:
    """Return the points as an (n, d) array, and refuse any that lies outside the unit cube."""
    points = checks.numbers("u", u, at_least=0, at_most=1)
    if points.ndim != 2 or dimension not in (None, points.shape[1]):
        raise InputError(
            f"u: it needs a row for each point and a column for each variable, not the shape {points.shape}.",
            f"u: necesita una fila por punto y una columna por variable, no la forma {points.shape}.",
        )
    return points


@dataclass(frozen=True)
class IndependenceCopula:
    dimension: int

    def __post_init__(self) -> None:
        checks.whole("dimension", self.dimension)

    def cdf(self, u: Floats) -> Floats:
        return np.asarray(checked_points(u, self.dimension).prod(axis=1))

    def logpdf(self, u: Floats) -> Floats:
        return np.zeros(len(checked_points(u, self.dimension)))

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        return generator.random((size, self.dimension))


def frechet_bounds(u: Floats) -> tuple[Floats, Floats]:
    """Return the bounds `max(sum(u) + 1 - d, 0)` and `min(u)`. The lower is a copula only if d = 2."""
    u = checked_points(u)
    return np.maximum(u.sum(axis=1) + 1 - u.shape[1], 0), u.min(axis=1)
