"""The reading of a history given as a DataFrame, and the horizon that its dates allow."""

from dataclasses import replace

import pandas as pd

from engine.credit.history import History, history_from
from engine.credit.subtotals import subtotal_notes
from engine.errors import InputError
from engine.stats.horizon import Horizon, Span
from engine.text import CAUTION, Text

_REQUIRED = ("date", "exposure", "default_rate")
_NUMBERS = ("exposure", "default_rate", "ccf", "lgd", "accounts")
_COUNTED = CAUTION + Text(
    "the dates are counts, so they are taken as months; give dates or years if they are not.",
    "las fechas son números de orden, así que se toman como meses; si no lo son, ponga fechas o años.",
)


def as_history(history: pd.DataFrame | History) -> History:
    """Return the history that a public call was given, reading it first if it is a table."""
    return history if isinstance(history, History) else checked_history(history)


def checked_history(frame: pd.DataFrame) -> History:
    """Read the long table. If it has no `product` or no `bucket` column, there is a single one."""
    if not isinstance(frame, pd.DataFrame):
        kind = type(frame).__name__
        raise InputError(
            f"A pandas DataFrame is needed, not {kind}.", f"Se necesita un DataFrame de pandas, no {kind}."
        )
    if "date" not in frame and "date" in frame.index.names:
        frame = frame.reset_index()
    if missing := [name for name in _REQUIRED if name not in frame]:
        raise InputError(f'The column "{missing[0]}" is missing.', f'Falta la columna "{missing[0]}".')
    frame = frame.assign(**{name: "all" for name in ("product", "bucket") if name not in frame})
    for name in ("date", "product", "bucket"):
        if frame[name].isna().any():
            row = int(frame[name].isna().to_numpy().argmax()) + 1
            raise InputError(f"Row {row} has no {name}.", f"A la fila {row} le falta {name}.")
    for name in ("date", *(each for each in _NUMBERS if each in frame)):
        try:
            frame[name] = _dates(frame[name]) if name == "date" else frame[name].astype("float64")
        except (TypeError, ValueError) as error:
            cause = str(error).splitlines()[0]
            raise InputError(
                f'The column "{name}" cannot be read ({cause}).',
                f'No se puede leer la columna "{name}" ({cause}).',
            ) from None
    history = history_from(frame)
    return replace(history, notes=(*subtotal_notes(history), *history.notes))


def _dates(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.Series(pd.PeriodIndex(column).to_timestamp(how="end").normalize(), column.index)
    if pd.api.types.is_numeric_dtype(column):
        return column
    return pd.to_datetime(column, format="ISO8601").dt.tz_localize(None)


def span_of(history: History, horizon: str | Horizon | None) -> Span:
    """Return the window of the default rates. Dates that are numbers are taken as years or as months."""
    index = pd.Index(history.dates)
    if isinstance(index, pd.DatetimeIndex):
        return Span.of(index, horizon, "1Y")
    years = index[0] >= 1_000 and index[-1] <= 9_999
    span = Span.of(pd.date_range("2000", periods=13, freq="YS" if years else "MS"), horizon, "1Y")
    return replace(span, by_date=False, notes=span.notes if years else (*span.notes, _COUNTED))
