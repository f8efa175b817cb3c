"""The pairing of a range of forecasts with a range of returns. Being one row out would spoil a test."""

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError
from xladdin.reading.sample import Sample


def paired(returns: Sample, forecasts: Sample, argument: str) -> Floats:
    """Return the forecast of each return, by date if both have dates or else by row.

    Returns before the first forecast get NaN.
    """
    if len(forecasts.values) == 1 and forecasts.dates is None and forecasts.origins[0] <= 2:
        return np.full(len(returns.values), forecasts.values[0])
    if returns.dates is not None and forecasts.dates is not None:
        positions = returns.dates.get_indexer(forecasts.dates)
    else:
        # One range may have been selected with its header and the other without.
        header = bool(returns.name) - bool(forecasts.name)
        shift = header if returns.origins.max() - forecasts.origins.max() == header else 0
        positions = pd.Index(returns.origins).get_indexer(pd.Index(forecasts.origins + shift))
    if len(spare := np.flatnonzero(positions < 0)):
        raise InputError(
            "this forecast has no return; select the same rows or dates for both.",
            "este pronóstico no tiene retorno; seleccione las mismas filas o fechas para ambos.",
        ).at(forecasts.place(spare[0]).prefixed(argument))
    if forecasts.dates is not None and (np.diff(positions) < 0).any():
        raise InputError(
            "its dates are not oldest first; give the returns their dates too.",
            "sus fechas no van de la más antigua a la más reciente; incluya también las de los retornos.",
        ).at(argument)
    values = np.full(len(returns.values), np.nan)
    values[positions] = forecasts.values
    first = int(positions.min())
    if len(bare := np.flatnonzero(np.isnan(values[first:]))):
        raise InputError(
            f"this return has no {argument}; select the same rows or dates for both.",
            f"este retorno no tiene {argument}; seleccione las mismas filas o fechas para ambos.",
        ).at(returns.place(first + bare[0]).prefixed("returns"))
    return values
