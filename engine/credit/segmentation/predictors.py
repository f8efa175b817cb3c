"""Predictors, and how their values become CHAID's categories."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from typing import Literal, get_args

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import InputError, LimitError

Kind = Literal["continuous", "ordinal", "nominal"]

BINS = 10
MOST_CATEGORIES = 200
MOST_PREDICTORS = 100


@dataclass(frozen=True)
class Predictor:
    """A column that may predict default. An ordinal one is numeric, unless it has named `levels`."""

    name: str
    kind: Kind
    levels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks.one_of("kind", self.kind, get_args(Kind))

    @property
    def numeric(self) -> bool:
        return self.kind != "nominal" and not self.levels


@dataclass(frozen=True)
class Categories:
    """The category of each account. The code after the last of `names` or `tops` means "missing".

    A numeric category holds the values above the previous category's top, up to its own top.
    """

    predictor: Predictor
    codes: Integers
    names: tuple[str, ...] = ()
    tops: tuple[float, ...] = ()

    @property
    def missing(self) -> int:
        return len(self.names) + len(self.tops)


def categorise(predictor: Predictor, values: pd.Series) -> Categories:
    if predictor.numeric:
        numbers = values.to_numpy(float, na_value=np.nan)
        tops = _tops(predictor, np.sort(numbers[~np.isnan(numbers)]))
        return Categories(predictor, np.searchsorted(tops, numbers), tops=tops)  # NaN sorts last
    codes, found = pd.factorize(values)
    names = predictor.levels or tuple(sorted(found))
    _check_count(predictor, len(names))
    if unknown := sorted(set(found) - set(names)):
        raise InputError(
            f'"{unknown[0]}" is not among the levels given for "{predictor.name}".',
            f'"{unknown[0]}" no está entre los niveles indicados para "{predictor.name}".',
        )
    return Categories(predictor, np.array([*map(names.index, found), len(names)])[codes], names)


def _tops(predictor: Predictor, ascending: Floats) -> tuple[float, ...]:
    """Return the upper ends of the categories: the deciles, or every value if the predictor is ordinal or has
    few.
    """
    distinct = np.unique(ascending)
    if predictor.kind == "ordinal" or len(distinct) <= 2 * BINS:
        _check_count(predictor, len(distinct))
        places = np.arange(len(distinct) - 1)
    else:
        # A value that holds most accounts, often 0, is a category, and the rest get deciles of their own.
        usual = ascending[len(ascending) // 2]
        rest = ascending[ascending != usual]
        crowded = 2 * len(rest) < len(ascending)
        spread = rest if crowded else ascending
        places = np.searchsorted(distinct, spread[np.arange(1, BINS) * (len(spread) - 1) // BINS])
        if crowded:
            own = np.searchsorted(distinct, usual)
            places = np.append(places, [own - 1, own])
        places = np.unique(places)
        places = places[(places >= 0) & (places < len(distinct) - 1)]
    return (*(_readable(float(distinct[place]), float(distinct[place + 1])) for place in places), math.inf)


def _readable(value: float, following: float) -> float:
    """Return a short number that separates two values, so that a rule survives being saved in a sheet."""
    for digits in range(6, 17):
        short = float(Context(digits, ROUND_CEILING).plus(Decimal(repr(value))))
        if short < following:
            return short
    return value


def _check_count(predictor: Predictor, count: int) -> None:
    if count > MOST_CATEGORIES:
        raise LimitError(
            f'"{predictor.name}" has {count:,} categories, over the limit of {MOST_CATEGORIES}; '
            "group them, or name the predictors and leave it out.",
            f'"{predictor.name}" tiene {count} categorías, más que el límite de {MOST_CATEGORIES}; '
            "agrúpelas, o indique los predictores sin incluirlo.",
        )
