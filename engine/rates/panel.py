"""Helpers for panels of curves with missing maturities."""

from collections.abc import Iterator, Mapping

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.text import Text, join

TOO_FEW = Text("There are too few maturities to fit.", "Hay muy pocos plazos para ajustar.")
_BLOCK_CELLS = 32_768


def check_panel(maturities: Floats, rates: Floats) -> None:
    """Refuse maturities that are negative or not finite, and rates that are infinite or do not match them."""
    if np.ndim(maturities) != 1 or not (np.isfinite(maturities) & (np.asarray(maturities) >= 0)).all():
        raise InputError(
            "maturities: give a list of finite numbers, none of them negative.",
            "maturities: dé una lista de números finitos, ninguno negativo.",
        )
    if np.shape(rates)[-1:] != np.shape(maturities) or np.isinf(rates).any():
        raise InputError(
            f"rates: give a finite rate or NaN for each of the {len(maturities)} maturities.",
            f"rates: dé una tasa finita o NaN para cada uno de los {len(maturities)} plazos.",
        )


def check_ascending(maturities: Floats) -> None:
    """Refuse maturities that are out of order, between which interpolation would be wrong."""
    if (np.diff(maturities) <= 0).any():
        raise InputError(
            "maturities: give them in ascending order, each once.",
            "maturities: dé los plazos en orden ascendente, cada uno una vez.",
        )


def counted(flags: Mapping[Text, Flags]) -> list[Text]:
    """Return each note that applies to any day, led by the number of such days."""
    return [
        join(
            [Text(f"On {days.sum():,} of {len(days):,} days:", f"En {days.sum()} de {len(days)} días:"), note]
        )
        for note, days in flags.items()
        if days.any()
    ]


def alike_days(rates: Floats) -> Iterator[tuple[Integers, Flags]]:
    """Yield the rows that quote the same maturities, and those maturities, in blocks that fit the cache."""
    quoted = ~np.isnan(rates)
    packed = np.ascontiguousarray(np.packbits(quoted, axis=1))
    _, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
    order = np.argsort(pattern, kind="stable")
    size = max(_BLOCK_CELLS // max(rates.shape[1], 16), 16)
    for rows in np.split(order, np.flatnonzero(np.diff(pattern[order])) + 1):
        for start in range(0, len(rows), size):
            yield rows[start : start + size], quoted[rows[0]]


def interpolate(maturities: Floats, rates: Floats, at: Floats) -> Floats:
    """Return each complete row of `rates` at other maturities: linear between quotes, and flat beyond."""
    position = np.interp(at, maturities, np.arange(len(maturities), dtype=float))
    below = position.astype(int)
    above = np.minimum(below + 1, len(maturities) - 1)
    return np.asarray(rates[..., below] + (position - below) * (rates[..., above] - rates[..., below]))


def filled(maturities: Floats, rates: Floats) -> Floats:
    """Return the panel with each gap interpolated from its own row. A row with no quote stays NaN."""
    complete = rates.copy()
    for rows, quoted in alike_days(rates):
        if quoted.any() and not quoted.all():
            complete[rows] = interpolate(maturities[quoted], rates[rows][:, quoted], maturities)
    return complete


def rmse_by_maturity(observed: Floats, fitted: Floats) -> Floats:
    """Return each maturity's root mean squared error over the days that have both values, or NaN."""
    squares = (observed - fitted) ** 2
    days = (~np.isnan(squares)).sum(axis=0)
    return np.asarray(np.sqrt(np.nansum(squares, axis=0) / np.where(days > 0, days, np.nan)))
