"""The options for reading a file. Whatever is not stated is detected, or refused as ambiguous."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_args

from engine.errors import RiskbookError
from xladdin import limits
from xladdin.reading import scalars
from xladdin.reading.cells import label
from xladdin.reading.dates import Order
from xladdin.reading.grid import Grid, as_grid
from xladdin.reading.numerals import Mark

Repeats = Literal["first", "last", "sum", "keep"]


@dataclass(frozen=True)
class FileOptions:
    """How to read a file. Each field is the command-line option of the same name, described in docs/files.md.

    `columns` holds names, positions from 1, or `new_name=name`. `where` holds `column=value`. `header_row`
    and `last_row` count the file's own lines, and a `header_row` of 0 means no header. `may_lack_dates` is
    not an option: the caller sets it when the period was not asked of this file in particular.
    """

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Mark | None = None
    date_order: Order | None = None
    header_row: int | None = None
    last_row: int | None = None
    date_column: str | None = None
    missing: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    since: date | None = None
    as_of: date | None = None
    repeated_dates: Repeats | None = None
    verified: tuple[str, ...] = ()
    may_lack_dates: bool = False

    def given(self) -> dict[str, str]:
        """Return the options that were set, as text for an audit sheet."""
        values = {name: getattr(self, name) for name in OPTION_NAMES}
        return {
            name: ", ".join(value) if isinstance(value, tuple) else str(value)
            for name, value in values.items()
            if value not in (None, ())
        }


def _list(grid: Grid) -> tuple[str, ...]:
    return tuple(label(cell) for row in grid.rows for cell in row)


def _decimal(grid: Grid) -> Mark:
    given = scalars.choice("point", "comma", "punto", "coma", ".", ",")(grid)
    return "." if given in ("point", "punto", ".") else ","


def _since(grid: Grid) -> date:
    """Read the start of a period. A month or a year starts on its first day."""
    day, text = scalars.day(grid), scalars.words(grid)
    if re.fullmatch(r"\d{4}", text):
        return day.replace(month=1, day=1)
    return day.replace(day=1) if len(re.findall(r"\d+|[^\W\d]+", text)) == 2 else day


_READERS: dict[str, Callable[[Grid], Any]] = {
    "sheet": lambda grid: ", ".join(_list(grid)) if grid.height > 1 else scalars.words(grid),
    "encoding": scalars.words,
    "delimiter": lambda grid: str(scalars.only_cell(grid) or grid.rows[0][0]),
    "decimal": _decimal,
    "date_order": scalars.choice(*get_args(Order)),
    "header_row": scalars.whole(0, limits.ROWS),
    "last_row": scalars.whole(1, limits.ROWS),
    "date_column": scalars.words,
    "missing": _list,
    "columns": _list,
    "where": _list,
    "since": _since,
    "as_of": scalars.day,
    "repeated_dates": scalars.choice(*get_args(Repeats)),
    "verified": _list,
}
OPTION_NAMES = tuple(_READERS)


def parse_options(given: Mapping[str, object], *, flags: bool = True) -> FileOptions:
    """Build the options from values typed as `flags` or in a settings file. `None` means not given."""
    values = {}
    for name, value in given.items():
        try:
            if name in ("columns", "verified") and isinstance(value, str):
                value = scalars.names(as_grid(value))  # in a list, a name may hold commas of its own
            if value not in (None, [], ()):
                values[name] = _READERS[name](as_grid(value))
        except RiskbookError as error:
            raise error.at("--" + name.replace("_", "-") if flags else name) from None
    return FileOptions(**values)


def option_named(error: RiskbookError) -> str | None:
    """Return the first option that a refusal offers as its remedy."""
    names = (flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", error.text.en))
    return next((name for name in names if name in OPTION_NAMES), None)
