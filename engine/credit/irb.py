"""Basel's IRB capital for retail exposures, and the one-factor formula that it uses (eq. 10 and 11)."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError

AssetClass = Literal["mortgage", "revolving", "other"]
Floors = Literal["none", "basel2", "basel3"]
ASSET_CLASSES: tuple[AssetClass, ...] = get_args(AssetClass)
FLOORS: tuple[Floors, ...] = get_args(Floors)

CONFIDENCE = 0.999

# The floors on PD and LGD. Basel III's are for revolvers (not transactors) and for unsecured other retail.
_FLOORS: dict[Floors, dict[str, tuple[float, float]]] = {
    "none": dict.fromkeys(ASSET_CLASSES, (0.0, 0.0)),
    "basel2": {"mortgage": (0.0003, 0.10), "revolving": (0.0003, 0.0), "other": (0.0003, 0.0)},
    "basel3": {"mortgage": (0.0005, 0.05), "revolving": (0.001, 0.50), "other": (0.0005, 0.30)},
}


def fractions(name: str, values: ArrayLike) -> Floats:
    """Return the values as an array, and refuse any that is not a fraction from 0 to 1."""
    try:
        found = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name}: it must hold numbers only.", f"{name}: debe contener solo números."
        ) from None
    wrong = found[~((found >= 0) & (found <= 1))]
    if wrong.size:
        checks.number(name, wrong[0], at_least=0, at_most=1)
    return found


def _known_classes(classes: ArrayLike) -> np.ndarray:
    names = np.asarray(classes).astype(str)
    for name in np.unique(names).tolist():
        checks.one_of("asset_class", name, ASSET_CLASSES)
    return names


def checked(pd: ArrayLike, lgd: ArrayLike, classes: ArrayLike) -> tuple[Floats, Floats, np.ndarray]:
    """Return the PDs, LGDs and asset classes as arrays of one shape, and refuse any that is impossible."""
    arrays = fractions("pd", pd), fractions("lgd", lgd), _known_classes(classes)
    try:
        rates, severities, names = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(each.shape) for each in arrays)
        raise InputError(
            f"pd, lgd and asset_class must be single values or have one shape, not {shapes}.",
            f"pd, lgd y asset_class deben ser valores sueltos o tener la misma forma, no {shapes}.",
        ) from None
    return rates, severities, names


def stressed_rate(pd: Floats, correlation: Floats, p: float) -> Floats:
    """Return the `p` quantile of the default rate of a large pool under one common factor."""
    pd, correlation = fractions("pd", pd), fractions("correlation", correlation)
    score = ndtri(checks.probability("p", p))
    return np.asarray(ndtr((ndtri(pd) + np.sqrt(correlation) * score) / np.sqrt(1 - correlation)))


def basel_correlation(pd: Floats, classes: np.ndarray) -> Floats:
    """Return the asset correlation that Basel sets for each class. That of other retail falls with the PD."""
    weight, classes = np.expm1(-35 * fractions("pd", pd)) / np.expm1(-35), _known_classes(classes)
    by_class = {"mortgage": 0.15, "revolving": 0.04, "other": 0.03 * weight + 0.16 * (1 - weight)}
    return np.select([classes == name for name in by_class], list(by_class.values()), np.nan)


def floored(pd: Floats, lgd: Floats, classes: np.ndarray, floors: Floors) -> tuple[Floats, Floats]:
    """Return the PDs and LGDs, raised to the floors of their asset classes."""
    by_class = _FLOORS[checks.one_of("floors", floors, FLOORS)]
    pd, lgd, classes = checked(pd, lgd, classes)
    least = np.array([by_class[each] for each in classes.ravel()]).T.reshape(2, *classes.shape)
    return np.maximum(pd, least[0]), np.maximum(lgd, least[1])


def capital(pd: Floats, lgd: Floats, classes: np.ndarray) -> Floats:
    """Return Basel's K per unit of exposure at default: the loss at 99.9% less the expected loss."""
    # The callers' own arrays are used below, so that a Series gives a Series.
    checked(pd, lgd, classes)
    return np.maximum(lgd * (stressed_rate(pd, basel_correlation(pd, classes), CONFIDENCE) - pd), 0)
