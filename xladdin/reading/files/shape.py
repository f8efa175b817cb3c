"""Tells a table's rows of values from its titles, headers and notes."""

from collections.abc import Sequence
from dataclasses import dataclass

from xladdin.reading import dates
from xladdin.reading.cells import label
from xladdin.reading.files.kinds import Kind, census, kind_of, spread, steps_like_dates, usual_kind
from xladdin.reading.grid import Cell, Grid

Row = Sequence[Cell]

TITLE_ROWS = 100
VALUES = (Kind.NUMBER, Kind.DATE)


@dataclass(frozen=True)
class Shape:
    """The columns in which a row of values has its date, its numbers and its labels."""

    date: int | None
    numbers: list[int]
    labels: list[int]

    @property
    def typed(self) -> list[int]:
        return self.numbers if self.date is None else [self.date, *self.numbers]

    def has_date(self, row: Row) -> bool:
        return self.date is not None and bool(dates.readings(row[self.date]))

    def has_number(self, row: Row) -> bool:
        return any(kind_of(row[column]) is Kind.NUMBER for column in self.numbers)

    def fits(self, row: Row) -> bool:
        if not self.has_number(row):
            return False
        if self.date is not None:
            return self.has_date(row)
        return not any(kind_of(row[column]) in (Kind.TEXT, Kind.DATE) for column in self.numbers)


def find_shape(rows: Sequence[Row]) -> Shape:
    valued = [row for row in rows if any(kind_of(cell) in VALUES for cell in reversed(row))]
    columns = Grid(valued).columns()
    kinds = [usual_kind(census(cells)) for cells in columns]
    numbers = [column for column, kind in enumerate(kinds) if kind is Kind.NUMBER]
    date = kinds.index(Kind.DATE) if Kind.DATE in kinds else None
    if date is not None and numbers:
        # Dates in some rows only, such as a loan's last payment or a title's, do not mark the rows.
        with_numbers = [
            valued[row] for row in spread(len(valued)) if Shape(None, numbers, []).has_number(valued[row])
        ]
        if 2 * sum(row[date] is not None for row in with_numbers) < len(with_numbers):
            date = None
    if date is None and len(numbers) > 1 and steps_like_dates(columns[numbers[0]]):
        date = numbers.pop(0)
    others = [
        column for column, kind in enumerate(kinds) if kind in (Kind.TEXT, Kind.DATE) and column != date
    ]
    return Shape(date, numbers, others)


def holds_table(grid: Grid) -> bool:
    """Return whether there are several rows of numbers. A cover sheet has at most a date or a number."""
    numbers = (sum(kind_of(cell) is Kind.NUMBER for cell in row) for row in grid.rows[: 10 * TITLE_ROWS])
    return sum(numbers) > 3


def count_filled(row: Row, columns: Sequence[int]) -> int:
    return sum(row[column] is not None for column in columns)


def names_in(row: Row, columns: Sequence[int]) -> list[Cell]:
    return [row[column] for column in columns if kind_of(row[column]) is Kind.TEXT]


def is_garbled(cell: Cell) -> bool:
    """Return whether a text is mostly digits, and so a mistyped date or number and not a note."""
    text = label(cell)
    return sum(map(str.isdigit, text)) >= max(1, sum(map(str.isalpha, text)))
