"""Checks of the arrays that public calls take. Each returns floats, or raises an error that says why not."""

import numpy as np
from numpy.typing import ArrayLike

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError


def finite_series(name: str, values: ArrayLike) -> Floats:
    """Refuse anything but one series of finite numbers."""
    series = _numbers(name, values)
    if series.ndim != 1:
        raise InputError(f"{name}: one series is needed.", f"{name}: se necesita una sola serie.")
    if not np.isfinite(series).all():
        position = int(np.isfinite(series).argmin()) + 1
        raise InputError(
            f"{name}: value {position} is not a finite number.",
            f"{name}: el valor {position} no es un número finito.",
        )
    return series


def levels(p: ArrayLike) -> Floats:
    """Refuse a confidence level, alone or among several, that is not strictly between 0 and 1."""
    given = _numbers("p", p)
    for level in given.ravel().tolist():
        if not 0 < level < 1:
            checks.probability("p", level)
    return given


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name}: numbers are needed.", f"{name}: se necesitan números.") from None
