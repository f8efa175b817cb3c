"""Quadrature and interpolation of smooth functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.arrays import Floats

_QUINTIC = np.linalg.inv(np.vander(np.arange(-2.0, 4.0)))


def panel_nodes(edges: Floats, order: int = 12) -> tuple[Floats, Floats]:
    """Return Gauss-Legendre nodes and weights on the panels between `edges`, along the last axis."""
    nodes, weights = _legendre(order)
    halves = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    return (edges[..., :-1, None] + halves * (nodes + 1)).reshape(shape), (halves * weights).reshape(shape)


def integral(integrand: Callable[[Floats], Floats], start: float, stop: float, panels: int = 160) -> float:
    nodes, weights = panel_nodes(np.linspace(start, stop, panels + 1))
    with np.errstate(all="ignore"):
        return float(integrand(nodes) @ weights)


@cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)


@dataclass(frozen=True)
class Curve:
    """A smooth function tabulated at `start + step * i`, and interpolated by a quintic through six points."""

    start: float
    step: float
    coefficients: Floats

    @classmethod
    def through(cls, start: float, step: float, values: Floats) -> "Curve":
        windows = np.lib.stride_tricks.sliding_window_view(values, 6)
        return cls(start, step, _QUINTIC @ windows.T)

    def __call__(self, at: Floats) -> Floats:
        place = (at - self.start) / self.step - 2
        cell = np.clip(place.astype(np.intp), 0, self.coefficients.shape[1] - 1)
        offset, value = place - cell, self.coefficients[0][cell]
        for coefficients in self.coefficients[1:]:
            value = value * offset + coefficients[cell]
        return np.asarray(value)
