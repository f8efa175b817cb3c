"""One bank's three variables over time, and the rule that calls a state a stress."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError, LimitError
from engine.runs import calendar
from engine.text import CAUTION, Text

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
    """Arrays (n,), oldest first. Volatility is a fraction."""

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
            raise InputError(
                f"Volatility is typically {usual:g}, over 100%; give it as a fraction, 0.05 for 5%.",
                f"La volatilidad típica es {usual:g}, más del 100%; use fracciones, 0,05 para 5%.",
            )

    @property
    def index(self) -> Floats:
        return self.liquid_assets / self.liabilities

    def stressed(self, factor: float) -> Flags:
        return self.index < checks.number("factor", factor, above=0) * self.volatility

    def cautions(self, factor: float) -> list[Text]:
        """Swapped columns would pass for a sound bank, and mixed units for a failed one."""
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
        """Rows for a chart: of each stretch of dates the one deepest in stress, so that no run is lost."""
        margin = self.index - factor * self.volatility
        stretches = np.array_split(np.arange(len(margin)), min(checks.whole("most", most), len(margin)))
        return np.array([rows[margin[rows].argmin()] for rows in stretches])

    def points(self, space: str) -> Floats:
        """(n, 3) on `levels`; (n, 2), index and volatility, on the `ratio`."""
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
            f"{count:,} dates of one bank are over the limit of {MAX_DATES:,}; take them weekly.",
            f"{count} fechas de un banco superan el límite de {MAX_DATES}; tómelas por semana.",
        )


def missing_assets(points: Floats, factor: float) -> Floats:
    """Eq. 3.3 for rows of `History.points`; above 0 is a stress. On the ratio, per unit of liabilities."""
    checks.number("factor", factor, above=0)
    return np.asarray(factor * points[:, 1:].prod(axis=1) - points[:, 0])


def upper_corner(points: Floats) -> Floats:
    """The paper draws each variable between 0 and twice its maximum."""
    return np.asarray(2 * points.max(axis=0))


def in_box(points: Floats, corner: Floats) -> Flags:
    return np.asarray(((points >= 0) & (points <= corner)).all(axis=1))
