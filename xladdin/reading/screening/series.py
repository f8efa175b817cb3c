"""Defines a column of numbers as the checks see it, and runs a list of checks over it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.text import Text
from xladdin.reading.grid import COLUMN, ROW, name_place
from xladdin.reading.screening.outcomes import doubt, slip


@dataclass(frozen=True)
class Series:
    """One column's values without blanks, oldest first.

    `origins` numbers the row that each value came from, in `unit`s. With no `unit` the rows are not the
    user's own, and a value is cited by its date. `name` is the column's header, or "". A mark on it or on any
    of `others` turns a refusal into a caution. `headed` is false if the table has no header and the name was
    made up.
    """

    values: Floats
    name: str
    origins: Integers
    unit: Text | None = ROW
    dates: pd.DatetimeIndex | None = None
    others: tuple[str, ...] = ()
    headed: bool = True

    def place(self, index: int) -> Text:
        across = ROW if self.unit == COLUMN else COLUMN
        return self.row(index) + ", " + name_place(f'"{self.name}"', across) if self.name else self.row(index)

    def row(self, index: int) -> Text:
        if self.unit is None and self.dates is not None:
            return Text("date", "fecha") + f" {self.dates[index]:%Y-%m-%d}"
        return name_place(int(self.origins[index]), self.unit or ROW)

    @cached_property
    def moves(self) -> Floats:
        """The log change from each value to the next. It is 0 beside a value that is not positive."""
        logs = np.log(np.where(self.values > 0, self.values, np.nan))
        return np.asarray(np.nan_to_num(np.diff(logs)))

    @cached_property
    def gaps(self) -> Floats:
        """The days from each date to the next. It is empty without dates."""
        if self.dates is None:
            return np.empty(0)
        return np.asarray(np.diff(self.dates.to_numpy()) / np.timedelta64(1, "D"))


@dataclass(frozen=True)
class Finding:
    """A problem that a check found, in the value at index `row` or in the whole series.

    With a `remedy` it is almost surely a mistake. Without one it is doubtful, unless it is `harmless`. `text`
    starts in lower case and has no full stop.
    """

    text: Text
    row: int | None = None
    remedy: Text | None = None
    harmless: bool = False


Check = Callable[[Series], Finding | None]


def screen(series: Series, checks: Sequence[Check]) -> list[Text]:
    """Return the checks' notes, or raise the first refusal. Only the first finding about a cell is kept."""
    notes: list[Text] = []
    seen: set[int] = set()
    for finding in findings(series, checks):
        if finding.row in seen:
            continue
        place: Text | str = series.name
        if finding.row is not None:
            place = series.place(finding.row)
            seen |= {finding.row - 1, finding.row, finding.row + 1}
        if finding.remedy:
            notes.append(slip(finding.text, finding.remedy, place, [series.name, *series.others]))
        elif finding.harmless:
            notes.append(finding.text.prefixed(place) + "." if place else finding.text + ".")
        else:
            notes.append(doubt(finding.text + ".", place))
    return notes


def findings(series: Series, checks: Sequence[Check]) -> Iterable[Finding]:
    if len(series.values) < 2:
        return []
    with np.errstate(all="ignore"):
        return [finding for check in checks if (finding := check(series))]


def longest_run(flags: np.ndarray) -> tuple[int, int]:
    """Return the start and the length of the longest run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    if not len(edges):
        return 0, 0
    lengths = edges[1::2] - edges[::2]
    return int(edges[::2][lengths.argmax()]), int(lengths.max())


def persistence(values: Floats) -> float:
    """Return the correlation of each value with the next: near 1 for prices, near 0 for returns."""
    centred = values / np.abs(values).max()
    centred = centred - centred.mean()
    return float(np.nan_to_num(centred[1:] @ centred[:-1] / (centred @ centred)))
