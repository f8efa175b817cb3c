"""Reads each file once, however many inputs and months come from it.

Every cache goes by the file's content, so a file that is edited between two calls is read again.
"""

from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

from xladdin.reading.cells import label
from xladdin.reading.files import FileOptions, Loaded, load
from xladdin.reading.files.loading import parse_table
from xladdin.reading.files.raw import Raw
from xladdin.reading.files.sheets import workbook_table
from xladdin.reading.files.table import Table
from xladdin.reading.files.workbook import Book, is_workbook, open_workbook


@lru_cache(maxsize=2)
def opened(content: bytes) -> Book:
    """Return a workbook that reads each of its sheets only once."""
    book = open_workbook(content)
    return replace(book, rows=cache(book.rows))


@lru_cache(maxsize=16)
def _parsed(content: bytes, options: FileOptions) -> tuple[Raw, Table]:
    return workbook_table(opened(content), options) if is_workbook(content) else parse_table(content, options)


def _parsed_for_any_month(content: bytes, options: FileOptions) -> tuple[Raw, Table]:
    return _parsed(content, replace(options, as_of=None))


@lru_cache(maxsize=48)
def loaded_once(path: Path, content: bytes, options: FileOptions, schedule: bool) -> tuple[Loaded, str]:
    """Return the file's clean table, and the start of its first line, which may be a title."""
    loaded = load(path, options, schedule=schedule, parse=_parsed_for_any_month)
    if is_workbook(content):
        return loaded, label(_parsed_for_any_month(content, options)[0].grid.rows[0][0])
    return loaded, content[:64].decode("utf-8-sig", "replace")
