"""Opens a file, or takes a grid, and returns its clean table with a record of what was done."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from engine.errors import InputError, LimitError, RiskbookError
from engine.text import Text, is_caution, join
from xladdin import limits
from xladdin.reading.cells import fold, label
from xladdin.reading.columns import no_data_error
from xladdin.reading.files.checks import marked_headers
from xladdin.reading.files.cleaning import Cleaning, clean
from xladdin.reading.files.delimited import read_delimited, split_lone_column
from xladdin.reading.files.kinds import TERM_HEADER, Kind, names_codes, steps_like_dates
from xladdin.reading.files.options import FileOptions
from xladdin.reading.files.raw import Raw
from xladdin.reading.files.sheets import workbook_table
from xladdin.reading.files.table import Table, filled_rows, find_table
from xladdin.reading.files.workbook import is_workbook, open_workbook
from xladdin.reading.grid import Grid
from xladdin.reading.layout import find_date_column, has_dates_across

_DEFAULTS = FileOptions()
_WHERE_TO_LOOK = Text(
    " If it has some, say where with --sheet, --delimiter or --header-row, and write them without units.",
    " Si los tiene, indique dónde con --sheet, --delimiter o --header-row, y escríbalos sin unidades.",
)


@dataclass(frozen=True)
class Loaded:
    """A clean table, and the record of how it was read.

    `grid` has one header row, then floats, datetimes, text, and `None` for missing values. If it is `dated`,
    its first column holds the dates, oldest first. Columns without a header are named `series_1`, `series_2`
    and so on. `kinds` says "date", "number" or "text" for each column. `facts` records the format, sheet,
    encoding, delimiter, decimal mark, date order and header row. `rows_skipped` counts every row that is not
    blank, the header or used. A grid from memory has no `path`.
    """

    grid: Grid
    path: Path | None
    sha256: str
    rows_used: int
    rows_skipped: int
    notes: tuple[Text, ...]
    dated: bool
    kinds: tuple[str, ...]
    facts: Mapping[str, str]
    options: FileOptions

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(label, self.grid.rows[0]))

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        """The first and the last date."""
        first, last = self.grid.rows[1][0], self.grid.rows[-1][0]
        return (
            (first, last)
            if self.dated and isinstance(first, datetime) and isinstance(last, datetime)
            else None
        )


def parse_table(content: bytes, options: FileOptions) -> tuple[Raw, Table]:
    """Find the table in a file's content. The result does not depend on the period asked for."""
    if is_workbook(content):
        return workbook_table(open_workbook(content), options)
    raw = split_lone_column(read_delimited(content, options), options)
    return raw, find_table(filled_rows(raw.grid, options), options)


def load(
    path: Path | str,
    options: FileOptions = _DEFAULTS,
    *,
    schedule: bool = False,
    parse: Callable[[bytes, FileOptions], tuple[Raw, Table]] = parse_table,
) -> Loaded:
    """Read a file's table. Its content decides the format, and errors start with the file's name.

    A `schedule` lists amounts that fall due, so its dates lie ahead and cut no row. If it also has a column
    of reporting dates, the rows of the latest one in the period are kept.
    """
    path = Path(path)
    try:
        content = read_bytes(path)
        raw, table = parse(content, options)
        try:
            loaded = _tidied(raw, table, options, schedule)
        except InputError as error:  # the rows asked for may be on a sheet that was not read
            raise error.of(join([error.text, *filter(is_caution, raw.notes)])) from None
        return replace(loaded, path=path, sha256=hashlib.sha256(content).hexdigest())
    except RiskbookError as error:
        advice = _WHERE_TO_LOOK if error.text == no_data_error().text else ""
        raise error.of(error.text + advice).at(path.name or str(path)) from None


def tidy(grid: Grid, options: FileOptions = _DEFAULTS, *, schedule: bool = False) -> Loaded:
    """Clean cells that are already in memory, or cut a loaded grid further.

    The result's `sha256` is that of the clean values.
    """
    in_sheet = grid.in_sheet or grid.lines is None
    raw = Raw(replace(grid.trimmed(), in_sheet=in_sheet))
    loaded = _tidied(raw, find_table(filled_rows(raw.grid, options), options), options, schedule)
    return replace(loaded, sha256=hashlib.sha256(repr(loaded.grid.rows).encode(errors="replace")).hexdigest())


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            if path.is_dir():
                raise InputError("it is a folder; name a file.", "es una carpeta; indique un archivo.")
            folder = path.absolute().parent
            raise InputError(f"there is no such file in {folder}.", f"no existe ese archivo en {folder}.")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            most = limits.FILE_BYTES >> 20
            raise LimitError(
                f"{size >> 20:,} MB is over the limit of {most} MB; keep only the data that you need. For "
                "a file of loans, use `riskbook segment`.",
                f"{size >> 20} MB supera el límite de {most} MB; conserve solo los datos que necesita. "
                "Un archivo de préstamos se procesa con `riskbook segment`.",
            )
        return path.read_bytes()
    except PermissionError:
        raise InputError(
            "it cannot be read; close it in other programs, or check your access to it.",
            "no se puede leer; ciérrelo en otros programas, o revise sus permisos.",
        ) from None
    except OSError as error:
        raise InputError(
            f"it cannot be read ({error.strerror}).", f"no se puede leer ({error.strerror})."
        ) from None


def _tidied(raw: Raw, table: Table, options: FileOptions, schedule: bool) -> Loaded:
    """Clean the table, and cut it by the same dates that a method would find in it."""
    work = clean(table, options, raw.lengths, schedule)
    loaded = _assembled(raw, table, work)
    if schedule or loaded.dated or options.repeated_dates == "keep" or not (options.as_of or options.since):
        return loaded
    if has_dates_across(loaded.grid):
        raise InputError(
            "its dates run across the columns, and it could not be cut at the period asked for; put the "
            "dates in one column, with a row for each.",
            "sus fechas van hacia la derecha, pero no se pudo cortar en el período pedido; ponga las fechas "
            "en una columna, con una fila para cada una.",
        )
    found, _ = find_date_column(loaded.grid, loaded.grid.rows[0], loaded.grid.columns())
    if found is None:
        return loaded
    axis = work.columns[found]
    if found and "text" in loaded.kinds and TERM_HEADER.search(fold(axis.name)):
        return loaded  # positions, whose dates say when they fall due
    if names_codes(axis.header) and (options.may_lack_dates or not steps_like_dates(axis.cells)):
        return loaded  # accounts, whose codes may look like dates
    return _assembled(raw, table, clean(table, options, raw.lengths, schedule, axis.position))


def _assembled(raw: Raw, table: Table, work: Cleaning) -> Loaded:
    body, columns, options = work.body, work.columns, work.options
    rows = [
        marked_headers(columns, options.verified),
        *map(list, zip(*(each.cells for each in columns), strict=True)),
    ]
    header_line = 0 if body.turned else table.header_line or 0
    return Loaded(
        grid=replace(body, rows=rows, lines=[header_line, *(body.lines or ())]),
        path=None,
        sha256="",
        rows_used=body.height,
        rows_skipped=work.skipped,
        notes=(*raw.notes, *work.notes),
        dated=work.axis is not None,
        kinds=tuple("number" if each.kind is Kind.BLANK else each.kind.name.lower() for each in columns),
        facts={**raw.facts, "header_row": str(table.header_line or 0), **work.facts},
        options=options,
    )
