"""Checks of the arguments of public calls. Each returns the value, or raises an error that quotes it."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError
from engine.text import Text, figure_text, join

Option = TypeVar("Option")


def one_of(name: str, value: Option, options: Iterable[Option]) -> Option:
    """Refuse a name that is not among the options, exactly as they are written."""
    known = list(options)
    if value not in known:
        listed = ", ".join(map(str, known))
        raise InputError(
            f"{name}: {value!r} is unknown; use one of {listed}.",
            f"{name}: no se conoce {value!r}; use uno de {listed}.",
        )
    return value


def number(
    name: str,
    value: object,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
) -> float:
    """Refuse anything but a finite number within the bounds that are given."""
    if isinstance(value, Real) and not isinstance(value, bool):
        given = float(value)
        too_low = (at_least is not None and given < at_least) or (above is not None and given <= above)
        too_high = (at_most is not None and given > at_most) or (below is not None and given >= below)
        if math.isfinite(given) and not too_low and not too_high:
            return given
    bounds = [
        (Text("at least ", "al menos "), at_least),
        (Text("above ", "mayor que "), above),
        (Text("at most ", "como máximo "), at_most),
        (Text("below ", "menor que "), below),
    ]
    wanted = [words + figure_text(bound, ".12g") for words, bound in bounds if bound is not None]
    needed = join([Text("a finite number", "un número finito"), *wanted], ", ")
    raise InputError(
        f"{name}: it must be {needed.en}, not {_shown(value).en}.",
        f"{name}: debe ser {needed.es}; no {_shown(value).es}.",
    )


def probability(name: str, value: object) -> float:
    """Refuse anything but a fraction strictly between 0 and 1, such as a confidence level of 99."""
    return number(name, value, above=0, below=1)


def confidence(name: str, value: object) -> float:
    """Refuse anything but a confidence level from 0.5 to below 1. A tail probability of 0.01 is not one."""
    if not isinstance(value, Real) or not 0.5 <= float(value) < 1:
        shown = _shown(value)
        raise InputError(
            f"{name}: a confidence level is a fraction from 0.5 to below 1, such as 0.99, not {shown.en}.",
            f"{name}: un nivel de confianza es una fracción desde 0,5 y menor que 1, como 0,99; no "
            f"{shown.es}.",
        )
    return float(value)


def whole(name: str, value: object, at_least: int = 1, at_most: int | None = None) -> int:
    """Refuse anything but a whole number within the bounds."""
    given = number(name, value, at_least=at_least, at_most=at_most)
    if not given.is_integer():
        raise InputError(
            f"{name}: it must be a whole number, not {value}.",
            f"{name}: debe ser un número entero; no {_shown(value).es}.",
        )
    return int(value) if isinstance(value, Integral) else int(given)


def flag(name: str, value: object) -> bool:
    """Refuse anything but True or False. The text "no" would otherwise count as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(
            f"{name}: use True or False, not {value!r}.", f"{name}: use True o False, no {value!r}."
        )
    return bool(value)


def numbers(
    name: str, values: ArrayLike, *, at_least: float | None = None, at_most: float | None = None
) -> Floats:
    """Refuse an array unless all its values are finite numbers within the bounds that are given."""
    try:
        given = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"{name}: it must hold only numbers.", f"{name}: debe contener solo números."
        ) from None
    if given.size:
        for extreme in (given.min(), given.max()):  # a NaN anywhere makes both NaN
            number(name, float(extreme), at_least=at_least, at_most=at_most)
    return given


def _shown(value: object) -> Text:
    if isinstance(value, float):
        return figure_text(value, "")
    return Text(repr(value), repr(value)) if isinstance(value, str) else Text(str(value), str(value))
