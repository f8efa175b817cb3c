"""Open a loan file or a range. From the typed columns on, both take the same path."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from engine.credit.segmentation.book import Book
from engine.credit.segmentation.sql import MEMORY_GB, database, literal
from engine.errors import InputError, RiskbookError
from xladdin.reading.cells import label
from xladdin.reading.files import FileOptions
from xladdin.reading.files.workbook import is_workbook
from xladdin.reading.grid import Grid, is_blank
from xladdin.reading.layout import top_row
from xladdin.reading.loans.checking import checked_book
from xladdin.reading.loans.cleaning import NOT_WHOLE, ROW_NUMBER, Typed, typed_columns
from xladdin.reading.loans.layout import Wanted, find_layout
from xladdin.reading.loans.sources import (
    HEAD_ROWS,
    Source,
    explain_unreadable,
    parquet_source,
    path_literal,
    text_source,
    with_late_values,
)
from xladdin.reading.records import Field, Records, read_records

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MARK = "riskbook row mark"


@contextmanager
def open_file(
    path: Path, wanted: Wanted, options: FileOptions, memory_gb: float = MEMORY_GB
) -> Iterator[tuple[Book, dict[str, str]]]:
    """Open a loan file. Yield the book, and facts on how the file was read."""
    import duckdb

    unreadable = (duckdb.InvalidInputException, duckdb.IOException, duckdb.ConversionException)
    with database(memory_gb) as (connection, scratch):
        try:
            with path.open("rb") as file:
                start = file.read(4)
            if is_workbook(start) or start.startswith(b"\x1f\x8b"):
                raise InputError(
                    "it is a workbook or an archive; give a plain CSV file, or use the SEGMENT functions.",
                    "es un libro o un archivo comprimido; indique un CSV, o use las funciones SEGMENT.",
                )
            if start == b"PAR1":
                opened = _open(connection, scratch, parquet_source(connection, path), wanted, options)
            else:
                try:
                    source = text_source(path, scratch, options, wanted, copy=False)
                    opened = _open(connection, scratch, source, wanted, options)
                except unreadable:
                    # Far into the file there may be another encoding or line ending, or rows of spaces.
                    source = text_source(path, scratch, options, wanted, copy=True)
                    opened = _open(connection, scratch, source, wanted, options)
        except RiskbookError as error:
            raise error.at(path.name) from None
        except OSError as error:
            raise explain_unreadable(error.strerror or str(error)).at(str(path)) from None
        except duckdb.OutOfMemoryException:
            raise
        except duckdb.Error as error:
            raise explain_unreadable(str(error)).at(path.name) from None
        try:
            yield opened
        except duckdb.OutOfMemoryException:
            raise
        except duckdb.Error as error:  # the checks do not read every column of a Parquet file
            raise explain_unreadable(str(error)).at(path.name) from None


def _open(
    connection: "DuckDBPyConnection", scratch: Path, source: Source, wanted: Wanted, options: FileOptions
) -> tuple[Book, dict[str, str]]:
    layout = find_layout(source.names, source.head, wanted)
    if not wanted.rules:
        first_cells, source = source.head, with_late_values(connection, source, layout.predictors.values())
        if source.head != first_cells:
            layout = find_layout(source.names, source.head, wanted)
    typed = typed_columns(connection, source, layout, wanted, options)
    table, facts = typed.parsed(), dict(source.facts)
    if source.delimiter:
        # Text is slow to parse, and the work takes several passes.
        copy = scratch / "typed.parquet"
        typed = _copied(typed, copy)
        table, facts["decimal"] = f"read_parquet({path_literal(copy)}, hive_partitioning = false)", typed.mark
    facts |= {role: source.names[column] for role, column in layout.roles.items()}
    return checked_book(typed, table, layout, wanted, options), facts


def _copied(typed: Typed, path: Path) -> Typed:
    """Write the parsed rows, and return the typing that they were written with.

    Each shortcut is given up at the first value that it does not suit, and the writing starts again.
    """
    import duckdb

    connection, whole, plain = typed.connection, typed.with_whole_accounts(), True
    while True:
        chosen = whole or typed
        quick = chosen.with_plain_numbers() if plain else None
        # That optimiser would clean every value, although only those that fail the plain cast need it.
        connection.execute("SET disabled_optimizers = 'common_subexpressions'")
        # The order of the rows matters only when it numbers the accounts.
        connection.execute(f"SET preserve_insertion_order = {'account' not in typed.origins}")
        try:
            connection.execute(
                f"""COPY {(quick or chosen).parsed()} TO {literal(str(path))}
                (FORMAT parquet, COMPRESSION uncompressed, WRITE_BLOOM_FILTER false)"""
            )
            return chosen
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            if whole and NOT_WHOLE in str(error):
                whole = None
            elif quick:
                plain = False
            else:
                raise
        finally:
            connection.execute("RESET disabled_optimizers; RESET preserve_insertion_order")


@contextmanager
def open_grid(grid: Grid, wanted: Wanted) -> Iterator[tuple[Book, Records]]:
    """Open a range whose first row is the header. Yield the book, and the rows that it was made from."""
    grid = grid.trimmed()
    top = top_row(grid)
    names = [label(cell) for cell in grid.rows[top]]
    body = Grid(grid.rows[top + 1 :])
    stride = 1 + body.height // HEAD_ROWS
    head = [[row[column] for row in body.rows[::stride]] for column in range(grid.width)]
    layout = find_layout(names, head, wanted)
    used, numeric = sorted({*layout.roles.values(), *layout.predictors.values()}), layout.numeric(wanted)
    fields = [
        Field(
            names[column],
            "number" if column in numeric else "date" if column == layout.roles.get("date") else "text",
            blanks=True,
        )
        for column in used
    ]
    rows = [*grid.rows[:top], names, *body.rows]
    if not layout.roles:
        # An account whose predictors are all blank is still an account, if its row holds anything.
        marks = [None if all(map(is_blank, row)) else 1 for row in body.rows]
        rows = [[*row, mark] for row, mark in zip(rows, [*[None] * top, _MARK, *marks], strict=True)]
        fields.append(Field(_MARK, blanks=True))
    records = read_records(Grid(rows, grid.lines), fields)
    frame = records.frame.rename(columns={names[column]: f"c{column}" for column in used})
    frame = frame.rename(columns={_MARK: f"c{grid.width}"})
    with database() as (connection, _):
        connection.register("cells", frame)
        source = Source(
            "cells", names, head, place=lambda record: records.place(record - 1), notes=records.notes
        )
        typed = typed_columns(connection, source, layout, wanted, FileOptions())
        connection.execute(f"CREATE TEMP TABLE typed AS {typed.parsed(record=ROW_NUMBER)}")
        yield checked_book(typed, "typed", layout, wanted, FileOptions()), records
