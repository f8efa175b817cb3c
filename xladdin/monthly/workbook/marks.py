"""The hidden marks by which the closing workbook is read, wherever its rows, columns and sheets have moved.

Each section starts with a hidden row. Its first cell is a mark such as `riskbook/1/market/limits`, and its
other cells hold the keys of the columns. The hidden column below the mark holds the keys of the rows.
"""

import re

# Raised when a mark or a key changes meaning. Workbooks of every earlier format must still be read.
FORMAT = 1

# The defined name by which a button knows a closing workbook before it is saved.
NAME = "riskbook_closing"
# Whose sections are not a method's.
GENERAL, LISTS = "general", "lists"
# The key of a row that holds only a heading or help.
PROSE = "-"

MARK = re.compile(r"riskbook/(\d+)/(\w+)/(\w+)")


def mark(owner: str, section: str) -> str:
    return f"riskbook/{FORMAT}/{owner}/{section}"
