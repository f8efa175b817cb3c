"""Applies `--where` to a loan file. Values match as they do in any other file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from engine.credit.segmentation.sql import literal
from engine.errors import LimitError
from xladdin.reading.files import values
from xladdin.reading.files.kinds import Kind
from xladdin.reading.files.selection import matching_rows, split_condition
from xladdin.reading.loans.expressions import Column
from xladdin.reading.loans.layout import position
from xladdin.reading.loans.sources import Source

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MOST_VALUES = 10_000


def kept_rows(
    connection: "DuckDBPyConnection", source: Source, columns: dict[int, Column], conditions: Sequence[str]
) -> str:
    """Return SQL that is true for the rows that meet the conditions."""
    by_column: dict[int, list[str]] = {}
    for condition in conditions:
        name, keeps, value = split_condition(condition)
        column = position(source.names, name.strip())
        by_column.setdefault(column, []).append(f"{source.names[column]}{'=' if keeps else '!='}{value}")
    tests = []
    for column, own in by_column.items():
        name, text = source.names[column], f"coalesce({columns[column].text()}, '')"
        query = f"SELECT DISTINCT {text} FROM {source.relation} ORDER BY ALL LIMIT {_MOST_VALUES + 1}"
        present = [value for (value,) in connection.execute(query).fetchall()]
        if len(present) > _MOST_VALUES:
            raise LimitError(
                f'--where takes a column of at most {_MOST_VALUES:,} distinct values, and "{name}" has more; '
                "delete those rows from the file.",
                f'--where admite hasta {_MOST_VALUES} valores distintos, y "{name}" tiene más; '
                "elimine esas filas del archivo.",
            )
        rows = matching_rows([values.Column(name, (), column + 1, Kind.TEXT, present)], own)
        tests.append(f"{text} IN ({', '.join(literal(present[row]) for row in rows)})" if rows else "false")
    return " AND ".join(tests) or "true"
