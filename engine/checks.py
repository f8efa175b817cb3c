"""Checks of the arguments of public calls. Each returns the value, or raises an error that quotes it."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import TypeVar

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
    wanted = [words + figure_text(bound, "g") for words, bound in bounds if bound is not None]
    needed = join([Text("a finite number", "un número finito"), *wanted], ", ")
    raise InputError(
        f"{name}: it must be {needed.en}, not {value}.", f"{name}: debe ser {needed.es}; no {value}."
    )


def probability(name: str, value: object) -> float:
    """Refuse anything but a fraction strictly between 0 and 1, such as a confidence level of 99."""
    return number(name, value, above=0, below=1)


def whole(name: str, value: object, at_least: int = 1, at_most: int | None = None) -> int:
    """Refuse anything but a whole number within the bounds."""
    given = number(name, value, at_least=at_least, at_most=at_most)
    if not given.is_integer():
        raise InputError(
            f"{name}: it must be a whole number, not {value}.",
            f"{name}: debe ser un número entero; no {value}.",
        )
    return int(value) if isinstance(value, Integral) else int(given)
