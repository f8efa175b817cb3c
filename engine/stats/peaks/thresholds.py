"""Where the tail starts: the diagnostic tables, and the rule that picks a threshold from them.

Each function takes a sample, or only its largest values together with the `count` of the whole.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats.laws.families import sorted_sample
from engine.stats.peaks.gpd import LEAST_EXCEEDANCES, fit_ascending
from engine.text import Text, figure_text

POINTS = 40
POWER = 0.25  # the middle of the range, 0 to 1/2, that the rule allows

# With fewer estimates than this, the criterion is small only because there are few to compare.
_LEAST_ESTIMATES = 10


@dataclass(frozen=True)
class Threshold:
    """A chosen threshold, with a note on how it was chosen."""

    value: float
    notes: tuple[Text, ...]


def upper_values(losses: ArrayLike, count: int | None) -> tuple[Floats, int]:
    """Return the given values in ascending order, and the size of the sample that they came from."""
    values = sorted_sample(losses)
    if count is not None and checks.whole("count", count, 0) < len(values):
        raise InputError(
            f"A sample of {count} cannot hold {len(values)} values.",
            f"Una muestra de {count} no puede contener {len(values)} valores.",
        )
    return values, count or len(values)


def excesses_over(ascending: Floats, threshold: float) -> Floats:
    return ascending[np.searchsorted(ascending, threshold, side="right") :] - threshold


def mean_excess_table(losses: ArrayLike, *, count: int | None = None, points: int = POINTS) -> pd.DataFrame:
    """Tabulate the mean excess at thresholds across the upper half of the sample.

    The columns are `threshold`, `exceedances`, `mean_excess` and `mean_excess_se`. Above a good threshold the
    mean excess is a straight line, of slope `xi / (1 - xi)`.
    """
    values, count = upper_values(losses, count)
    rows = []
    for threshold in _thresholds(values, count // 2, points, geometric=True)[::-1]:
        y = excesses_over(values, threshold)
        rows.append((threshold, len(y), y.mean(), y.std(ddof=1) / math.sqrt(len(y))))
    return pd.DataFrame(rows, columns=["threshold", "exceedances", "mean_excess", "mean_excess_se"])


def stability_table(
    losses: ArrayLike, *, count: int | None = None, points: int = POINTS, power: float = POWER
) -> pd.DataFrame:
    """Tabulate the fit at evenly spaced tail counts in the top fifth, by ascending threshold.

    The columns are `threshold`, `exceedances`, `xi`, `xi_se`, `beta`, `modified_scale` and `criterion`, which
    `choose_threshold` minimises. The modified scale is `beta - xi threshold`, and like `xi` it is constant
    above a good threshold. A threshold with no fit has no row. An error or a criterion that does not exist is
    NaN.
    """
    if not 0 <= power < 0.5:
        given = figure_text(power, "g")
        raise InputError(
            f"The power must be at least 0 and under 0.5, not {given.en}.",
            f"La potencia debe ser al menos 0 y menor que 0,5; no {given.es}.",
        )
    values, count = upper_values(losses, count)
    rows = []
    for threshold in _thresholds(values, max(count // 5, min(count // 2, 50)), points):
        try:
            fit = fit_ascending(excesses_over(values, threshold), exact=False)
        except FitError as error:
            refusal = error
        else:
            rows.append((threshold, fit.exceedances, fit.xi, fit.xi_se or math.nan, fit.beta))
    if not rows:
        raise refusal
    table = pd.DataFrame(rows, columns=["threshold", "exceedances", "xi", "xi_se", "beta"])
    table["modified_scale"] = table["beta"] - table["xi"] * table["threshold"]
    xi, weights = table["xi"].to_numpy(), table["exceedances"].to_numpy() ** power
    table["criterion"] = [
        np.mean(weights[:k] * np.abs(xi[:k] - np.median(xi[:k]))) if k >= _LEAST_ESTIMATES else math.nan
        for k in range(1, len(xi) + 1)
    ]
    return table[::-1].reset_index(drop=True)


def choose_threshold(losses: ArrayLike, *, count: int | None = None, power: float = POWER) -> Threshold:
    """Choose the threshold above which `xi` is most stable (Díaz and Ramírez, annex A1).

    Its tail count `k` has the least `mean(i^power |xi_i - median(xi_1 ... xi_k)|)` over `i <= k`, where
    `xi_i` is the estimate from `i` exceedances. The mean runs over the rows of `stability_table`, not over
    every `i`.
    """
    table = stability_table(losses, count=count, power=power)
    if table["criterion"].notna().any():
        row = table.iloc[int(np.nanargmin(table["criterion"]))]
        reason = Text("where xi is most stable", "donde xi es más estable")
    else:
        row = table.iloc[0]
        reason = Text(
            "the lowest with a fit, as there are too few fits to judge the stability of xi",
            "el más bajo con ajuste, pues hay muy pocos ajustes para juzgar la estabilidad de xi",
        )
    value, above = float(row["threshold"]), int(row["exceedances"])
    shown = figure_text(value, ".6g")
    note = Text(
        f"The threshold was set at {shown.en}, with {above} values above it, {reason.en}.",
        f"El umbral se fijó en {shown.es}, con {above} valores por encima, {reason.es}.",
    )
    return Threshold(value, (note,))


def _thresholds(ascending: Floats, most: int, points: int, geometric: bool = False) -> Floats:
    """Return distinct sample values, descending, that leave up to about `most` values above them."""
    n, points = len(ascending), checks.whole("points", points)
    most = min(max(most, LEAST_EXCEEDANCES), n - 1)
    if most >= LEAST_EXCEEDANCES:
        if geometric:
            counts = np.geomspace(most, LEAST_EXCEEDANCES, points)
        else:
            counts = np.linspace(most, max(LEAST_EXCEEDANCES, most / points), points)
        found = np.unique(ascending[n - 1 - np.rint(counts).astype(int)])[::-1]
        found = found[n - np.searchsorted(ascending, found, side="right") >= LEAST_EXCEEDANCES]
        if len(found):
            return np.asarray(found)
    raise FitError(
        f"No threshold in the upper part of these {n} values leaves {LEAST_EXCEEDANCES} above it; "
        "a Pareto tail needs more data, or fewer ties.",
        f"Ningún umbral en la parte alta de estos {n} valores deja {LEAST_EXCEEDANCES} por encima; "
        "una cola de Pareto necesita más datos, o menos empates.",
    )
