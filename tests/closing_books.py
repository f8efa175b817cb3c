"""Finds the cells of a closing workbook by its hidden keys, as a user finds them by their labels."""

import openpyxl

from xladdin.monthly.workbook.marks import MARK, PROSE


def position(rows, section, key, column="value"):
    """Return the row and column, from 0, of a key's cell. A whole number picks a row of a free list."""
    start = next(
        at for at, row in enumerate(rows) if MARK.fullmatch(str(row[0])) and row[0].endswith(section)
    )
    below = [at for at in range(start + 1, len(rows)) if rows[at][0] != PROSE]
    row = below[key] if isinstance(key, int) else next(at for at in below if rows[at][0] == key)
    return row, list(rows[start]).index(column)


class Edited:
    """A closing workbook that is changed with openpyxl."""

    def __init__(self, path):
        self.book = openpyxl.load_workbook(path)

    def cell(self, sheet, *keys):
        row, column = position(list(self.book[sheet].values), *keys)
        return self.book[sheet].cell(row + 1, column + 1)

    def set(self, sheet, section, column="value", /, **values):
        for key, value in values.items():
            self.cell(sheet, section, key, column).value = value

    def limit(self, sheet, row, *values):
        for column, value in zip(("figure", "limits", "warnings"), values, strict=False):
            self.cell(sheet, "limits", row, column).value = value

    def save(self, path):
        self.book.save(path)
        return path
