"""Checks that compare the columns of a table, or ask whether a column belongs in it."""

import numpy as np
import pandas as pd

from engine.stats.totals import average_columns
from engine.text import Text
from engine.vocabulary import is_verified, measure_of
from xladdin.reading.cells import listed
from xladdin.reading.screening.outcomes import doubt, slip
from xladdin.reading.screening.series import Finding, Series

_NO_BALANCE = {
    "exchange_rate": Text("an exchange rate", "un tipo de cambio"),
    "rate": Text("a rate", "una tasa"),
    "count": Text("a count", "un conteo"),
    "change": Text("a change", "una variación"),
    "asset": Text("an asset", "un activo"),
    "reference": Text("a target or another date's figure", "una meta o una cifra de otra fecha"),
}
_HIGHEST_RATE = 1_000
_NOTABLE_TIES = 0.1


def not_a_liability(series: Series) -> Finding | None:
    """Find a header that names an exchange rate, a count or an asset, among deposits or other funding."""
    what = _NO_BALANCE.get(measure_of(series.name) or "")
    if what is None or is_verified(series.name):
        return None
    if measure_of(series.name) == "rate" and series.values.max() > _HIGHEST_RATE:
        return None  # "Tasa fija" may head the deposits at a fixed rate
    return Finding(
        Text(
            f"it is added to the balances, though its header suggests {what.en}; if so, leave it out",
            f"se suma a los saldos, aunque su encabezado sugiere {what.es}; si es así, exclúyala",
        )
    )


def screen_averages(frame: pd.DataFrame) -> list[Text]:
    """Refuse a column that is the average of the others, where the columns are added up."""
    finding = Text("it is the average of the other columns", "es el promedio de las demás columnas")
    names = [str(frame.columns[column]) for column in average_columns(frame.to_numpy())]
    return [slip(finding, Text("leave it out", "exclúyala"), name, name) for name in names]


def twin_cautions(frame: pd.DataFrame) -> list[Text]:
    """Name the columns that hold the same values. Constant ones may do so by chance."""
    if len(frame) < 3:
        return []
    firsts: dict[bytes, str] = {}
    twins = []
    for name, values in zip(map(str, frame.columns), frame.to_numpy().T, strict=True):
        first = firsts.setdefault(values.tobytes(), name)
        if first != name and np.ptp(values):
            twins.append(f"{name} = {first}")
    if not twins:
        return []
    shown = listed(twins, 3).en
    finding = Text(
        f"these columns hold the same values, and count twice: {shown}.",
        f"estas columnas tienen los mismos valores, y cuentan dos veces: {shown}.",
    )
    return [doubt(finding)]


def tie_notes(frame: pd.DataFrame) -> list[Text]:
    """Give the share of each column that is one value, where it is large: ties weaken a rank correlation."""
    tied = []
    for name, values in zip(frame.columns, frame.to_numpy().T, strict=True):
        most = np.unique(values, return_counts=True)[1].max()
        if max(1, _NOTABLE_TIES * len(values)) < most < len(values):
            tied.append(f"{name} {most / len(values):.0%}")
    if not tied:
        return []
    shown = listed(tied).en
    return [
        Text(
            f"Tied values share their average rank. Share of rows with the most common value: {shown}.",
            f"Los empates comparten su rango promedio. Proporción de filas con el valor más común: {shown}.",
        )
    ]
