"""A horizon such as 10BD or 1M, and the rows that it spans in data of any frequency."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.text import CAUTION, Text, as_caution

Unit = Literal["BD", "D", "W", "M", "Y"]

_UNIT_WORDS: dict[Unit, str] = {
    "BD": r"bd|dh|business ?days?|d[ií]as? ?h[aá]bil(?:es)?",
    "D": r"d|days?|d[ií]as?",
    "W": r"w|s|weeks?|semanas?",
    "M": r"m|months?|mes(?:es)?",
    "Y": r"y|a|years?|a[ñn]os?",
}
_DAYS: dict[Unit, float] = {"BD": 7 / 5, "D": 1, "W": 7, "M": 365.25 / 12, "Y": 365.25}
_LONGEST_DAYS = 3_660
_RECENT_ROWS = 61
_DAILY_UNDER = 2.0  # days between rows, with weekends and holidays
_NEAR = 0.25  # rows span a horizon if they are within this share of its length

UNDATED = CAUTION + Text(
    "there are no dates, so each row is taken as a business day, with the oldest first.",
    "no hay fechas, así que cada fila se toma como un día hábil, con la más antigua primero.",
)


def days_between_rows(index: pd.Index) -> float:
    """Return the usual number of calendar days between the latest rows. Undated rows are business days."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return _DAYS["BD"]
    gaps = np.diff(_day_numbers(index[-_RECENT_ROWS:]))
    # Gaps in the data are left out of the mean, but weekends are part of its frequency.
    return float(gaps[gaps <= max(1.5 * np.median(gaps), 5)].mean())


def days_of_rows(index: pd.Index, rows: int) -> int:
    """Return the number of calendar days that this many rows span."""
    step, rows = days_between_rows(index), checks.whole("rows", rows)
    if step >= _DAILY_UNDER:
        return round(rows * _calendar_step(step))
    return rows if step < 1.1 else round(Horizon(rows, "BD").days)


@dataclass(frozen=True)
class Horizon:
    """A length of time: business days (BD), or calendar days, weeks, months or years."""

    count: int
    unit: Unit

    def __post_init__(self) -> None:
        checks.whole("count", self.count)
        checks.one_of("unit", self.unit, _DAYS)

    @classmethod
    def parse(cls, label: "str | Horizon") -> "Horizon":
        """Read `10BD`, `30D`, `2W`, `1M` or `1Y`; in Spanish also `10DH`, `2S` and `1A`."""
        if isinstance(label, Horizon):
            return label
        for unit, words in _UNIT_WORDS.items():
            found = re.fullmatch(rf"([0-9]{{1,5}}) ?(?:{words})", str(label).strip(), re.IGNORECASE)
            if found and 0 < int(found[1]) * _DAYS[unit] <= _LONGEST_DAYS:
                return cls(int(found[1]), unit)
        raise InputError(
            f'"{label}" is not a horizon of up to ten years; write its unit, as in 10BD (business days), '
            "30D, 2W or 1M.",
            f'"{label}" no es un horizonte de hasta diez años; escriba su unidad, como en 10DH (días '
            "hábiles), 30D, 2S o 1M.",
        )

    def __str__(self) -> str:
        return f"{self.count}{self.unit}"

    @property
    def days(self) -> float:
        """The length in calendar days. One business day is one day, and five are a week."""
        return 1.0 if (self.count, self.unit) == (1, "BD") else self.count * _DAYS[self.unit]


@dataclass(frozen=True)
class Span:
    """A horizon as the data can measure it: about `rows` rows, which last `days` calendar days.

    With `by_date`, a period is found by the dates, so that holidays and gaps do not stretch it.
    """

    rows: int
    days: int
    by_date: bool
    notes: tuple[Text, ...] = ()

    def __post_init__(self) -> None:
        checks.whole("rows", self.rows)
        checks.whole("days", self.days)

    @classmethod
    def of(cls, index: pd.Index, horizon: str | Horizon | None, default: str) -> "Span":
        """Return the whole number of rows nearest to the horizon, with a note if it is far off."""
        wanted, step = Horizon.parse(default if horizon is None else horizon), days_between_rows(index)
        dated = isinstance(index, pd.DatetimeIndex)
        if step < _DAILY_UNDER:
            # Holidays must not change the count from one month to the next.
            weekends = isinstance(index, pd.DatetimeIndex) and (index[-_RECENT_ROWS:].day_of_week > 4).mean()
            per_year = 365.25 if weekends > 0.2 else 252
            counted = wanted.unit == "BD" and per_year == 252
            rows = wanted.count if counted else max(round(wanted.days * per_year / 365.25), 1)
            by_date = dated and wanted.unit != "BD" and wanted.days >= 7
            return cls(rows, round(wanted.days), by_date, () if dated else (UNDATED,))
        step = _calendar_step(step)
        rows = max(round(wanted.days / step), 1)
        days = round(rows * step)
        if abs(days - wanted.days) <= _NEAR * wanted.days:
            return cls(rows, days, by_date=True)
        note = Text(
            f"The horizon is {days} days, not {wanted}, because the rows are about {step:.0f} days apart.",
            f"El horizonte es de {days} días, no {wanted}, porque las filas distan unos {step:.0f} días.",
        )
        return cls(rows, days, by_date=True, notes=(note if horizon is None else as_caution(note),))

    def starts(self, index: pd.Index) -> Integers:
        """Return, for each row, the row one horizon before it, or -1. No later row affects the answer."""
        if not self.by_date:
            return np.maximum(np.arange(len(index)) - self.rows, -1)
        return self._nearest(_day_numbers(index), -self.days)

    def ends(self, index: pd.Index) -> Integers:
        """Return, for each row, the row one horizon after it, or -1."""
        if not self.by_date:
            ends = np.arange(len(index)) + self.rows
            return np.where(ends < len(index), ends, -1)
        days = _day_numbers(index)
        # The last row ends a period only if no row that is yet to come could be nearer to its end.
        complete = days + self.days <= days[-1] + self.days / self.rows / 2
        return np.where(complete, self._nearest(days, self.days), -1)

    def periods(self, index: pd.Index, first: int) -> tuple[Integers, Integers]:
        """Return the first and last rows of consecutive periods that do not overlap, from row `first` on.

        The periods are counted forward, so new data adds periods without moving the earlier ones.
        """
        ends, found, row = self.ends(index).tolist(), [], checks.whole("first", first, 0)
        while row < len(ends):
            if ends[row] >= 0:
                found.append((row, ends[row]))
            row = max(ends[row], row + 1)
        pairs = np.array(found, dtype=np.int64).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1]

    def _nearest(self, days: Floats, offset: int) -> Integers:
        target = days + offset
        after = np.minimum(np.searchsorted(days, target), len(days) - 1)
        before = np.maximum(after - 1, 0)
        rows = np.where(target - days[before] < days[after] - target, before, after)
        near = np.abs(days[rows] - target) <= max(_NEAR * self.days, 2)
        return np.where(near & (rows != np.arange(len(days))), rows, -1)


def _calendar_step(days: float) -> float:
    """Round to a week or to whole months where the rows are that far apart."""
    months = max(round(days / _DAYS["M"]), 1) * _DAYS["M"]
    return next((usual for usual in (7.0, months) if abs(days - usual) < 0.1 * usual), days)


def _day_numbers(index: pd.Index) -> Floats:
    return np.asarray(index.to_numpy(dtype="datetime64[D]").astype(np.float64))
