"""What the buttons, `fill` and `selftest` need of a spreadsheet program. Excel and Calc each provide it.

This code runs in a process of its own, never the one that answers cells, so it may wait on a
recalculation or on the user while the spreadsheet stays alive. A method that cannot do its job
raises a `RiskbookError`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Protocol

from engine.text import Language, Text
from xladdin.journal import Entry
from xladdin.reading.dates import moment_of, serial
from xladdin.reading.grid import Cell, Rows

OTHER_CALENDAR = Text(
    "This workbook counts its dates from 1904, or another unusual day; start from a Riskbook template.",
    "Este libro cuenta sus fechas desde 1904, u otro día inusual; parta de una plantilla de Riskbook.",
)


@dataclass(frozen=True)
class Area:
    """A rectangle of cells. `row` and `column` count from 0."""

    sheet: str
    row: int
    column: int
    height: int = 1
    width: int = 1

    def sized(self, height: int, width: int) -> "Area":
        return Area(self.sheet, self.row, self.column, height, width)

    def cell(self, row: int, column: int) -> "Area":
        return Area(self.sheet, self.row + row, self.column + column)

    def __str__(self) -> str:
        from xlsxwriter.utility import xl_range

        last = (self.row + self.height - 1, self.column + self.width - 1)
        return f"{self.sheet}!{xl_range(self.row, self.column, *last)}"


def date_runs(area: Area, rows: Rows) -> Iterator[Area]:
    """Yield the stretches of each column that hold dates, when `rows` fill `area`."""
    for column, cells in enumerate(zip(*rows, strict=True)):
        row = 0
        for dated, run in groupby(isinstance(cell, date) for cell in cells):
            height = sum(1 for _ in run)
            if dated:
                yield area.cell(row, column).sized(height, 1)
            row += height


def shown_date(cell: Cell) -> Cell:
    """Return the date in a cell of date format. A time of day, or too large a number, stays a number."""
    moment = moment_of(cell) if isinstance(cell, float) else None
    # The fingerprint must not change, and a datetime stops at microseconds.
    return moment if moment and f"{serial(moment):.15g}" == f"{cell:.15g}" else cell


@dataclass(frozen=True)
class Formula:
    """A formula and its cells.

    `text` starts with `=`, in the host's own English syntax. With `array`, it fills a fixed `area`.
    """

    area: Area
    text: str
    array: bool


class Workbook(Protocol):
    def path(self) -> Path | None:
        """Return the file where it is saved, if it has one."""

    def sheets(self) -> list[str]: ...

    def used(self, sheet: str) -> Area:
        """Return the area from A1 to the last cell in use."""

    def names(self) -> dict[str, Area | str]:
        """Return each workbook-level name's cells or, if it has none, its formula, such as `="liquidity"`."""

    def read(self, area: Area) -> list[list[Cell]]:
        """Return the values: None for a blank, a date's serial number, and an error's English text."""

    def read_dated(self, area: Area) -> list[list[Cell]]:
        """Return the values as `read` does, but with a `datetime` for a number shown as a date."""

    def write(self, area: Area, rows: Rows) -> None:
        """Write values of the area's size. None empties a cell, and text such as `=1+1` stays text.

        A date is shown as a date; otherwise formats are kept.
        """

    def clear(self, area: Area) -> None:
        """Empty the cells and keep their formats."""

    def show_as_numbers(self, column: Area) -> None:
        """Give the general format to a column that shows dates. Any other keeps its own."""

    def formulas(self, sheet: str | None = None) -> list[Formula]:
        """Return every formula of that sheet, or of all sheets. An array is listed once."""

    def enter(self, formula: Formula) -> None:
        """Type a formula in, as the user would, so that its function names are looked up afresh.

        In Excel an array must already hold the formula, and only its Riskbook names are entered again.
        """

    def paused(self) -> AbstractContextManager[None]:
        """Suspend recalculation and repainting inside the block, and catch up when it ends."""

    def recalculate(self) -> None:
        """Compute every formula, changed or not, and return when that is done."""

    def save(self, path: Path | None = None) -> None:
        """Save any changes to its own file or, given a path, make that its file, as .xlsx."""

    def save_as(self, path: Path) -> None:
        """Write a copy as .xlsx to a path that does not exist yet."""

    def export_pdf(self, path: Path) -> None: ...

    def close(self) -> None:
        """Close the workbook without saving and without asking."""


Progress = Callable[[float, str], None]
"""Shows the fraction done and a line of text. Raises `Cancelled` once the user has asked to stop."""


class Spreadsheet(Protocol):
    """The running program. Words come already translated. A dismissed dialog raises `Cancelled`."""

    language: Language

    def describe(self) -> str:
        """Return the program's name and version."""

    def active(self) -> Workbook | None:
        """Return the workbook that was in front when the button was pressed."""

    def open(self, path: Path) -> Workbook:
        """Open a file with its macros off and its links not updated."""

    def show(self, path: Path) -> Workbook:
        """Open a file for the user to read and keep, as a double click would."""

    def new_from(self, path: Path) -> Workbook:
        """Show the user an untitled copy of a file, which may be deleted afterwards."""

    def message(self, text: str, *, error: bool = False) -> None: ...

    def choose(self, prompt: str, options: Sequence[str], *, several: bool = False) -> list[int]:
        """Return the indexes of the options picked: exactly one, or with `several` at least one."""

    def ask(self, prompt: str, default: str = "") -> str: ...

    def pick_file(self, prompt: str, suffixes: Sequence[str]) -> Path:
        """Ask for an existing file. Suffixes are written like `.csv`."""

    def pick_output(self, prompt: str, suggested: Path) -> Path:
        """Ask where to save, and ask again before replacing a file."""

    def progress(self, title: str) -> AbstractContextManager[Progress]:
        """Show progress, with a way to cancel. The function is called about five times a second."""

    def journal(self) -> list[Entry]:
        """Return `journal.entries()` of the process that answers cells."""

    def restart_engine(self) -> None:
        """End the process that answers cells, even if it hangs. The next formula starts another."""
