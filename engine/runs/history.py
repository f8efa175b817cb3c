"""One bank's liquid assets, liabilities and volatility over time, and the definition of a stress."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError, LimitError
from engine.runs import calendar
from engine.text import CAUTION, Text, figure_text

SPACES = ("levels", "ratio")
LEAST_DATES = 8
MAX_DATES = 10_000
MAX_VOLATILITY = 1.0
_ALWAYS = 0.9
SWAPPED = Text(
    "liquid assets usually exceed liabilities; check the order and units of the columns.",
    "los activos líquidos suelen superar a los pasivos; revise el orden y las unidades.",
)


@dataclass(frozen=True)
class History:
    """One bank's three variables, as arrays of shape (n,), oldest first. Volatility is a fraction."""

    liquid_assets: Floats
    liabilities: Floats
    volatility: Floats
    dates: calendar.Dates | None = None

    def __post_init__(self) -> None:
        check_length(len(self.volatility))
        check_figures(
            self.liquid_assets, self.liabilities, self.volatility, partial(calendar.place, self.dates)
        )
        if (usual := float(np.median(self.volatility))) > MAX_VOLATILITY:
            shown = figure_text(usual, "g")
            raise InputError(
                f"Volatility is typically {shown.en}, over 100%; give it as a fraction, 0.05 for 5%.",
                f"La volatilidad típica es {shown.es}, más del 100%; use fracciones, 0,05 para 5%.",
            )

    @property
    def index(self) -> Floats:
        return self.liquid_assets / self.liabilities

    def stressed(self, factor: float) -> Flags:
        """Return whether the liquidity index is below `factor` volatilities at each date."""
        return self.index < checks.number("factor", factor, above=0) * self.volatility

    def cautions(self, factor: float) -> list[Text]:
        """Return a caution if the columns seem swapped or in different units.

        Swapped columns would look like a sound bank, and mixed units like a failed one.
        """
        if np.median(self.index) > 1:
            doubt = SWAPPED
        elif self.stressed(factor).mean() >= _ALWAYS:
            doubt = Text(
                "nearly every date is a stress; check the units, and that volatility is a fraction.",
                "casi todas las fechas son de estrés; revise las unidades y que la volatilidad sea fracción.",
            )
        else:
            return []
        return [CAUTION + doubt]

    def thinned(self, factor: float, most: int) -> Integers:
        """Return at most `most` rows for a chart.

        From each stretch of dates it keeps the one deepest in stress, so that the chart shows every run.
        """
        if checks.whole("most", most) >= len(self.volatility):
            return np.arange(len(self.volatility))
        margin = self.index - factor * self.volatility
        stretches = np.array_split(np.arange(len(margin)), most)
        return np.array([rows[margin[rows].argmin()] for rows in stretches])

    def points(self, space: str) -> Floats:
        """Return the three variables (n, 3) for `levels`, or the index and volatility (n, 2) for `ratio`."""
        if checks.one_of("space", space, SPACES) == "ratio":
            return np.column_stack([self.index, self.volatility])
        return np.column_stack([self.liquid_assets, self.liabilities, self.volatility])


def check_figures(
    liquid_assets: Floats, liabilities: Floats, volatility: Floats, place: Callable[[int], Text | str]
) -> None:
    unknown = ~np.isfinite([liquid_assets, liabilities, volatility]).all(axis=0)
    rules = [
        (unknown, "a figure is missing or infinite.", "una cifra falta o es infinita."),
        (liquid_assets < 0, "liquid assets are negative.", "los activos líquidos son negativos."),
        (liabilities <= 0, "liabilities must be above 0.", "los pasivos deben ser mayores que 0."),
        (volatility < 0, "volatility is negative.", "la volatilidad es negativa."),
    ]
    for wrong, en, es in rules:
        if wrong.any():
            raise InputError(en, es).at(place(int(wrong.argmax())))


def check_length(count: int) -> None:
    if count < LEAST_DATES:
        raise InputError(
            f"At least {LEAST_DATES} dates are needed, and there are {count}.",
            f"Se necesitan al menos {LEAST_DATES} fechas, y hay {count}.",
        )
    if count > MAX_DATES:
        raise LimitError(
            f"{count:,} dates of one bank are over the limit of {MAX_DATES:,}; use weekly balances.",
            f"{count} fechas de un banco superan el límite de {MAX_DATES}; use saldos semanales.",
        )


def missing_assets(points: Floats, factor: float) -> Floats:
    """Return the shortfall of eq. 3.3 for rows of `History.points`. A positive shortfall is a stress.

    For points of the `ratio` space, it is a share of the liabilities.
    """
    checks.number("factor", factor, above=0)
    return np.asarray(factor * points[:, 1:].prod(axis=1) - points[:, 0])


def upper_corner(points: Floats) -> Floats:
    """Return the upper bounds of the draws. The paper draws between 0 and twice each variable's maximum."""
    return np.asarray(2 * points.max(axis=0))


def in_box(points: Floats, corner: Floats) -> Flags:
    return np.asarray(((points >= 0) & (points <= corner)).all(axis=1))
