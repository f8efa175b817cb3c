"""A CSV or Parquet file as DuckDB sees it. Nothing is left to DuckDB's own guesses about a CSV."""

import codecs
import csv
import glob
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from engine.credit.segmentation.sql import literal
from engine.errors import InputError
from engine.text import Text
from xladdin.reading.files import FileOptions
from xladdin.reading.files.delimited import DELIMITERS, decode, named_delimiter
from xladdin.reading.grid import Cell
from xladdin.reading.loans.layout import Wanted, names_a_role

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

HEAD_ROWS = 2_000

_HEAD_BYTES = 2**20
_MOST_TITLE_LINES = 50
_LONGEST_LINE = 2**21


def data_row(record: int) -> Text:
    return Text(f"data row {record:,}", f"fila de datos {record}")


@dataclass(frozen=True)
class Source:
    """A table of loans as it was given.

    `relation` is SQL with the columns `c0`, `c1` and so on, and `head` has the first cells of each column.
    `place` names a row from its number, counted from 1. A text file also has `read_as`, which returns the
    relation with the given columns parsed as numbers, by the given decimal mark.
    """

    relation: str
    names: Sequence[str]
    head: Sequence[Sequence[Cell]]
    delimiter: str | None = None
    place: Callable[[int], Text] = data_row
    facts: dict[str, str] = field(default_factory=dict)
    notes: tuple[Text, ...] = ()
    read_as: Callable[[Collection[int], str], str] | None = None


def parquet_source(connection: "DuckDBPyConnection", path: Path) -> Source:
    # Some programs leave NaN out of a file's statistics, and DuckDB would conclude that there is none.
    table = f"read_parquet({path_literal(path)}, hive_partitioning = false, can_have_nan = true)"
    described = connection.execute(f"DESCRIBE FROM {table}").fetchall()
    relation = f"{table} AS source({', '.join(f'c{column}' for column in range(len(described)))})"
    # Only these reach Python as they are; a time zone, for one, would need another package.
    plain = [
        f"c{column}::DATE" if kind.startswith("TIMESTAMP") else f"c{column}::VARCHAR"
        for column, (_, kind, *_) in enumerate(described)
    ]
    rows = connection.execute(f"SELECT {', '.join(plain)} FROM {relation} LIMIT {HEAD_ROWS}").fetchall()
    head = [[row[column] for row in rows] for column in range(len(described))]
    return Source(relation, [name.strip() for name, *_ in described], head, facts={"format": "parquet"})


def text_source(path: Path, scratch: Path, options: FileOptions, wanted: Wanted, copy: bool) -> Source:
    """Open a CSV file. It is first copied to clean UTF-8 if it needs that, or if `copy` is set."""
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    if len(start) == _HEAD_BYTES:
        start = _whole_characters(start)
    text, encoding, notes = decode(start, options.encoding)
    lines = io.StringIO(text, newline=None).readlines()[: options.last_row]
    headless = options.header_row == 0
    top, delimiter, names = _no_header(lines, options) if headless else _find_header(lines, options, wanted)
    try:
        rows = list(
            islice(csv.reader(lines[top + 1 :], delimiter=delimiter, skipinitialspace=True), HEAD_ROWS)
        )
    except csv.Error:
        rows = []  # DuckDB will name the line
    head = [[row[column].strip() for row in rows if column < len(row)] for column in range(len(names))]
    if copy or top > 0 or options.last_row or encoding != "utf-8":
        original, path = path, scratch / "copy.csv"
        found: list[Text] = []
        with path.open("w", encoding="utf-8", newline="") as clean:
            # Lines above the header stay, empty, so that an error cites the user's own line.
            for number, line in enumerate(
                islice(_lines(original, encoding, options, found), options.last_row)
            ):
                clean.write(line if number > top and line.strip(f'{delimiter} "\t\n') else "\n")
        notes, skip = tuple(found), "header = false"
    else:
        skip = f"header = {not headless}"

    def read_as(numbers: Collection[int], mark: str) -> str:
        types = ", ".join(
            f"'c{at}': '{'DOUBLE' if at in numbers else 'VARCHAR'}'" for at in range(len(names))
        )
        decimal = f"decimal_separator = '{mark}'," if numbers else ""
        return f"""read_csv({path_literal(path)}, columns = {{{types}}}, delim = {literal(delimiter)},
            {skip}, {decimal} auto_detect = false, quote = '"', escape = '"',
            compression = 'none', hive_partitioning = false)"""

    name = next((name for name, mark in DELIMITERS.items() if mark == delimiter), delimiter)
    facts = {"format": "text", "encoding": encoding, "delimiter": name, "header_row": str(top + 1)}
    return Source(read_as((), "."), names, head, delimiter, facts=facts, notes=notes, read_as=read_as)


def with_late_values(connection: "DuckDBPyConnection", source: Source, columns: Iterable[int]) -> Source:
    """Add later values to the head of any column that starts blank, so that its kind can be told."""
    head = list(source.head)
    if blank := [column for column in columns if not any(head[column])]:
        ends = ", ".join(f"[min(c{column}::VARCHAR), max(c{column}::VARCHAR)]" for column in blank)
        found = connection.execute(f"SELECT {ends} FROM {source.relation}").fetchall()[0]
        for column, cells in zip(blank, found, strict=True):
            head[column] = cells
    return replace(source, head=head)


def path_literal(path: Path) -> str:
    """Quote a path for SQL, escaping the `*`, `?` and `[` that DuckDB would read as a pattern."""
    return literal(glob.escape(str(path.resolve())))


def explain_unreadable(message: str) -> InputError:
    """Turn DuckDB's message, which has many lines, into a one-line error."""
    if line := re.search(r"CSV Error on Line: (\d+)", message):
        return InputError(
            f"line {line[1]} does not have the header's columns, or has a stray quotation mark; correct it, "
            "or use --last-row if the table ends above it.",
            f"la línea {line[1]} no tiene las columnas del encabezado, o tiene comillas sueltas; corríjala, "
            "o use --last-row si la tabla termina antes.",
        )
    cause = message.strip().splitlines()[0][:200]
    return InputError(f"it cannot be read ({cause}).", f"no se puede leer ({cause}).")


def _whole_characters(start: bytes) -> bytes:
    """Cut the start of a file at its last line break, so that no character is split."""
    if b"\x00" in start[:4096]:
        return start
    return start[: max(start.rfind(b"\n"), start.rfind(b"\r")) + 1] or start


def _no_header(lines: Sequence[str], options: FileOptions) -> tuple[int, str, list[str]]:
    """Name the columns by position. The comma is tried last, since it may be a decimal mark."""
    first = next((line[:100_000] for line in lines if line.strip()), "")
    delimiter = named_delimiter(options.delimiter) or next((mark for mark in "\t|;," if mark in first), ",")
    fields = next(csv.reader([first], delimiter=delimiter, skipinitialspace=True), [])
    return -1, delimiter, [f"column_{position}" for position in range(1, len(fields) + 1)]


def _find_header(lines: Sequence[str], options: FileOptions, wanted: Wanted) -> tuple[int, str, list[str]]:
    """Find the header: the first line that names a known column and is much wider than a title."""
    asked = named_delimiter(options.delimiter)
    numbers = (
        range(options.header_row - 1, options.header_row) if options.header_row else range(_MOST_TITLE_LINES)
    )
    candidates = [
        (number, mark, [name.strip() for name in fields])
        for number in numbers
        if number < len(lines)
        for mark in asked or ",;\t|"
        for fields in csv.reader([lines[number][:100_000]], delimiter=mark, skipinitialspace=True)
        if options.header_row or names_a_role(fields, wanted)
    ]
    if not candidates:
        raise InputError(
            "no line near the top names a column such as account, date or default; give its line with "
            "--header-row (0 if there is no header), and say which is which with "
            "--columns account=1,date=2,balance=3,default=4.",
            "ninguna de las primeras líneas nombra una columna como account, date o default; indique su "
            "línea con --header-row (0 si no hay encabezado), y cuál es cuál con "
            "--columns account=1,date=2,balance=3,default=4.",
        )
    first = candidates[0]
    # A title such as "Date:, 2026-11-30" is far narrower than the header below it.
    widest = max(sum(map(bool, names)) for _, _, names in candidates)
    return next((each for each in candidates if 2 * sum(map(bool, each[2])) > widest), first)


def _lines(path: Path, encoding: str, options: FileOptions, notes: list[Text]) -> Iterator[str]:
    """Yield the lines of a file. Unless the encoding is known, a line that is not UTF-8 is Windows-1252."""
    guessing = not options.encoding and encoding in ("utf-8", "cp1252")
    errors = "surrogateescape" if guessing else "strict"
    with path.open(encoding="utf-8" if guessing else codecs.lookup(encoding).name, errors=errors) as file:
        try:
            while line := file.readline(_LONGEST_LINE):
                if not line.isascii():
                    if guessing:
                        line, _, noted = decode(
                            line.encode(errors=errors).removeprefix(codecs.BOM_UTF8), None
                        )
                        notes[:] = noted or notes
                    line = line.replace("\ufeff", "").replace("\u200b", "").replace("\u00a0", " ")
                yield line.rstrip("\x00\x1a")
        except UnicodeError:
            raise InputError(
                f"it is not valid {encoding}; name the right encoding with --encoding.",
                f"no es {encoding} válido; indique la codificación correcta con --encoding.",
            ) from None
