"""Checks of the dates of a series, and of numbers that may be dates."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Integers
from engine.text import Text
from xladdin.reading import dates
from xladdin.reading.screening.samples import LEAST_TO_JUDGE
from xladdin.reading.screening.series import Finding, Series

NO_DATES = Text(
    "There are no dates, so the last row is taken as the latest.",
    "No hay fechas, así que la última fila se toma como la más reciente.",
)
_DAILY = 4  # the most days from one business day to the next, holidays aside
_LONG_GAP = 14
_STRETCH = 10
_CALENDAR_STEPS = (*range(1, 9), *range(13, 18), *range(27, 35), *range(88, 96), 365, 366)
_SERIALS = (25_569, 58_440)  # 1970 to 2059


def swapped_day_and_month(series: Series) -> Finding | None:
    """Find real dates whose day and month were swapped by a spreadsheet set to the other order."""
    if series.dates is None or len(series.dates) < LEAST_TO_JUDGE:
        return None
    order = np.argsort(series.origins, kind="stable")
    given = series.dates[order]
    day, month = given.day.to_numpy(), given.month.to_numpy()
    open_to_it = (day <= 12) & (day != month)
    if open_to_it.sum() < 3:
        return None
    months = (given.year.to_numpy() - 1970) * 12 + np.where(open_to_it, day, month) - 1
    corrected = months.astype("datetime64[M]").astype("datetime64[D]") + np.where(open_to_it, month, day) - 1
    days = given.to_numpy().astype("datetime64[D]")
    puts_in_order = _in_order(corrected) and not _in_order(days)
    # Once the rows are sorted, the only remaining sign is business days that fall on weekends.
    on_weekends = np.count_nonzero(~np.is_busday(days)) >= 8 and np.is_busday(corrected).all()
    # The first of each month becomes the first twelve days of each January.
    only_january = (month == 1).all() and (day <= 12).all() and len(days) > 12
    if not (puts_in_order or on_weekends or only_january):
        return None
    at = int(open_to_it.argmax())
    return _swapped(days[at], corrected[at], int(order[at]))


def months_as_days(series: Series) -> Finding | None:
    """Find monthly or quarterly closing dates that all fall in the first twelve days of one month."""
    days = series.dates
    if days is None or len(days) < 3 or days.month.nunique() > 1 or days.day.max() > 12:
        return None
    steps = np.diff(np.sort(12 * days.year.to_numpy() + days.day.to_numpy()))
    if np.median(steps) > 6:
        return None
    at = int(np.argmax(days.day != days.month))
    return _swapped(days[at].date(), days[at].replace(month=days[at].day, day=days[at].month).date(), at)


def _swapped(given: object, corrected: object, row: int) -> Finding:
    text = Text(
        f"day and month seem swapped: {given} would be {corrected}",
        f"el día y el mes parecen invertidos: {given} sería {corrected}",
    )
    remedy = Text("import the dates again in the right order", "importe las fechas con el orden correcto")
    return Finding(text, row, remedy)


def dates_series(days: Iterable[Any], origins: Integers, unit: Text | None, marks: Iterable[str]) -> Series:
    """Return the distinct dates of a long table, oldest first, each with the first row that has it."""
    index, first = np.unique(pd.DatetimeIndex(list(days)).to_numpy(), return_index=True)
    return Series(np.zeros(len(index)), "", origins[first], unit, pd.DatetimeIndex(index), tuple(marks))


def _in_order(days: np.ndarray) -> bool:
    steps = np.diff(days).astype(np.int64)
    return bool((steps > 0).all() or (steps < 0).all())


def stray_date(series: Series) -> Finding | None:
    """Find a first or last date far from all the others, as a mistyped year gives."""
    if series.dates is None or len(series.gaps) < LEAST_TO_JUDGE:
        return None
    for gap, row in ((series.gaps[-1], len(series.gaps)), (series.gaps[0], 0)):
        if gap > max(180, 5 * np.sort(series.gaps)[-3]):
            day = f"{series.dates[row]:%Y-%m-%d}"
            text = Text(
                f"{day} is {gap:,.0f} days from the nearest date; check its year",
                f"{day} dista {gap:.0f} días de la fecha más cercana; revise el año",
            )
            return Finding(text, row)
    return None


def mixed_frequency(series: Series) -> Finding | None:
    """Find daily rows joined to weekly or monthly ones, whose changes are larger."""
    count = len(series.gaps) // _STRETCH
    if count < 2:
        return None
    usual = np.median(series.gaps[: count * _STRETCH].reshape(count, _STRETCH), axis=1)
    if usual.max() <= _DAILY or usual.max() < 4 * usual.min():
        return None
    wide, close = usual.max(), usual.min()
    text = Text(
        f"the rows are {wide:.0f} days apart here and {close:.0f} elsewhere; keep one frequency",
        f"las filas distan {wide:.0f} días aquí y {close:.0f} en otra parte; deje una sola frecuencia",
    )
    return Finding(text, int(usual.argmax()) * _STRETCH + 1)


def not_daily(series: Series) -> Finding | None:
    """Find weekly or monthly rows where the figures are stated for one day."""
    if not len(series.gaps) or (usual := np.median(series.gaps)) <= _DAILY:
        return None
    return Finding(
        Text(
            f"the prices are {usual:.0f} days apart, so each figure is for that period, not one day",
            f"los precios distan {usual:.0f} días, así que cada cifra es de ese plazo, no de un día",
        )
    )


def long_gap(series: Series) -> Finding | None:
    """Find a gap in the history that a single return spans."""
    if not len(series.gaps) or (longest := series.gaps.max()) <= max(_LONG_GAP, 3 * np.median(series.gaps)):
        return None
    row = series.row(int(series.gaps.argmax()) + 1)
    text = Text(
        f"The return in {row.en} spans {longest:.0f} days without a quote",
        f"El retorno de la {row.es} abarca {longest:.0f} días sin cotización",
    )
    return Finding(text, harmless=True)


def dates_as_values(series: Series) -> Finding | None:
    """Find a column of serial dates, or of days written as 20240131, among the values."""
    values = series.values
    if len(values) < LEAST_TO_JUDGE or (values == np.floor(values)).mean() < 0.95:
        return None
    if 19_700_101 <= np.median(values) <= 20_591_231:
        written = pd.to_datetime(pd.Series(values).map("{:.0f}".format), format="%Y%m%d", errors="coerce")
        values = np.asarray((written - pd.Timestamp("1899-12-30")).dt.days, dtype=np.float64)
    days = values[(values >= _SERIALS[0]) & (values <= _SERIALS[1])]
    if len(days) < 0.95 * len(values):
        return None
    steps = np.diff(days)
    if max(np.isin(sign * steps, _CALENDAR_STEPS).mean() for sign in (1, -1)) < 0.9:
        return None
    first = int(np.flatnonzero(values == days[0])[0])
    day = dates.number_day(days[0])
    text = Text(
        f"the column holds dates: {series.values[first]:.0f} is {day}",
        f"la columna contiene fechas: {series.values[first]:.0f} es {day}",
    )
    remedy = Text('give it the header "Date", or leave it out', 'póngale el encabezado "Fecha", o exclúyala')
    return Finding(text, first, Text("leave it out", "exclúyala") if series.dates is not None else remedy)


def part_of_the_date(series: Series) -> Finding | None:
    """Find a column that gives each row's year, month or month's end, beside its date."""
    if series.dates is None or len(series.values) < LEAST_TO_JUDGE or (series.values % 1).any():
        return None
    values, days = series.values, series.dates
    serials = (days - pd.Timestamp("1899-12-30")).days.to_numpy()
    parts = (days.year, days.year * 100 + days.month, days.month, days.day)
    if not (np.abs(values - serials) <= 31).all() and not any((values == part).all() for part in parts):
        return None
    text = Text("the column only repeats the dates", "la columna solo repite las fechas")
    return Finding(text, 0, Text("leave it out", "exclúyala"))
