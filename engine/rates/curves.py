"""Curves that can be read at any maturity."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from engine.arrays import Floats
from engine.rates.panel import check_ascending, check_panel, interpolate
from engine.text import CAUTION, Text, figure_text


class Curve(ABC):
    @abstractmethod
    def spot(self, maturities: Floats) -> Floats: ...

    @abstractmethod
    def forward(self, maturities: Floats) -> Floats:
        """Return the instantaneous forward rate, which is the slope of `maturity * spot`."""

    def discount(self, maturities: Floats) -> Floats:
        return np.exp(-maturities * self.spot(maturities))


Model = TypeVar("Model", bound=Curve, covariant=True)


@dataclass(frozen=True)
class CurveFit(Generic[Model]):
    """A fitted curve, with its root mean squared error and the number of quotes that it was fitted to."""

    curve: Model
    rmse: float
    points: int
    notes: tuple[Text, ...] = ()


@dataclass(frozen=True)
class Interpolated(Curve):
    """A curve that is linear between its spot rates, and flat before the first and after the last."""

    maturities: Floats
    rates: Floats

    def __post_init__(self) -> None:
        check_panel(self.maturities, self.rates)
        check_ascending(self.maturities)

    def spot(self, maturities: Floats) -> Floats:
        return interpolate(self.maturities, self.rates, maturities)

    def forward(self, maturities: Floats) -> Floats:
        slopes = np.concatenate([[0.0], np.diff(self.rates) / np.diff(self.maturities), [0.0]])
        segment = np.searchsorted(self.maturities, maturities, side="right")
        return np.asarray(self.spot(maturities) + maturities * slopes[segment])


def mean_decay(x: Floats) -> Floats:
    """Return `(1 - exp(-x)) / x`, which is 1 at 0."""
    safe = np.maximum(x, 1e-300)
    return -np.expm1(-safe) / safe


def extrapolation_notes(longest: float, years: float) -> tuple[Text, ...]:
    """Return a note if a curve quoted to `longest` is read at `years`, and a caution past twice that."""
    if years <= longest * 1.02:
        return ()
    quoted, needed = figure_text(longest, ".3g"), figure_text(years, ".3g")
    note = Text(
        f"The curve is quoted to {quoted.en} years and is extrapolated to {needed.en}.",
        f"La curva se cotiza hasta {quoted.es} años y se extrapola hasta {needed.es}.",
    )
    return (CAUTION + note if years > 2 * longest else note,)
