"""Finds the frequency, the seasonal cycle and the gaps of a series from its dates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from engine import checks
from engine.arrays import Floats, Integers
from engine.text import Text

Dates = NDArray[np.datetime64]  # whole days, ascending

_DAILY_BELOW = 4
_LONGEST_HOLIDAY = 7
_SEASON_BY_DAYS = {(6, 8): 52, (13, 14): 26, (15, 16): 24, (28, 31): 12, (89, 92): 4}


def spacing(dates: Dates) -> float:
    """Return the median number of days between dates."""
    if len(dates) < 2:
        return 1.0
    steps = np.sort(_steps(dates))  # np.median costs several times as much on a short array
    return float(steps[(len(steps) - 1) // 2] + steps[len(steps) // 2]) / 2


def season(dates: Dates) -> int:
    """Return the periods in a year, or in a week for daily data, or 0 if the dates fit no such pattern."""
    usual = spacing(dates)
    if usual < _DAILY_BELOW:
        return 5 if np.is_busday(dates).mean() > 0.9 else 7
    return next((count for (low, high), count in _SEASON_BY_DAYS.items() if low <= usual <= high), 0)


def periods_between(dates: Dates) -> Floats:
    """Return how many periods each step spans. In daily data, weekends and holidays are not gaps."""
    steps, usual = _steps(dates), spacing(dates)
    if usual < _DAILY_BELOW:
        return np.where(steps > _LONGEST_HOLIDAY, np.round(steps * season(dates) / 7 / usual), 1.0)
    return np.maximum(np.floor(steps / usual + 0.25), 1.0)


def period_numbers(dates: Dates, frequency: str) -> Integers:
    """Return the number of each date's week (Monday to Sunday) or month."""
    if checks.one_of("frequency", frequency, ("weekly", "monthly")) == "weekly":
        return (dates.astype(np.int64) + 3) // 7  # day 0 was a Thursday
    return dates.astype("datetime64[M]").astype(np.int64)


def common_dates(histories: Sequence[Dates], grace: int) -> Dates:
    """Return one calendar for all banks. A date within `grace` days of a later one counts as that one."""
    checks.whole("grace", grace, 0)
    ends: list[np.datetime64] = []
    for day in np.unique(np.concatenate(histories))[::-1]:
        if not ends or ends[-1] - day > np.timedelta64(grace, "D"):
            ends.append(day)
    return np.array(ends[::-1])


def rows_at(dates: Dates, days: Dates, grace: int) -> Integers:
    """Return the last row up to each of `days`, or -1 if it is more than `grace` days old."""
    checks.whole("grace", grace, 0)
    rows = np.searchsorted(dates, days, "right") - 1
    return np.where((days - dates[rows]).astype(int) <= grace, rows, -1)


def place(dates: Dates | None, index: int) -> Text | str:
    """Name one observation for the user, by its date or else by its number."""
    if dates is None:
        return Text(f"observation {index + 1}", f"observación {index + 1}")
    return str(dates[index])


def _steps(dates: Dates) -> Floats:
    return np.diff(dates).astype(float)
