"""Finds the header row and the column names that it gives."""

import re
from collections.abc import Sequence

from xladdin.reading import dates
from xladdin.reading.cells import error_name, label
from xladdin.reading.files.kinds import Kind, kind_of
from xladdin.reading.files.shape import TITLE_ROWS, VALUES, Row, Shape, count_filled, is_garbled, names_in
from xladdin.reading.numerals import parse_numeral


def first_values(rows: Sequence[Row], shape: Shape) -> int:
    """Find the first row of values. A lone figure in a title does not count if a full header follows."""
    used = [*shape.typed, *shape.labels]
    for index, row in enumerate(rows):
        if shape.fits(row):
            soon = rows[index + 1 : min(index + 10, TITLE_ROWS)]
            headed = any(len(names_in(later, used)) == len(used) for later in soon)
            above = any(len(names_in(earlier, used)) == len(used) for earlier in rows[:index])
            if above or not headed or count_filled(row, used) == len(used):
                return index
    return min(len(rows) - 1, TITLE_ROWS)


def find_header(rows: Sequence[Row], shape: Shape) -> int | None:
    """Find the row above the values that names the most columns. In a tie, the lowest row wins."""
    used = [*shape.typed, *shape.labels]

    def could_be(row: Row) -> bool:
        if shape.has_date(row) or 2 * count_filled(row, shape.numbers) < len(shape.numbers):
            return False
        figures = sum(kind_of(row[column]) in (Kind.NUMBER, Kind.MISSING) for column in shape.numbers)
        if len(used) == 1 and is_garbled(row[used[0]]) and not label(row[used[0]])[0].isalpha():
            return False
        if shape.date is not None:
            # Beside figures, a corner with a day and a year in it is a mistyped date.
            corner = row[shape.date]
            return not figures or not (is_garbled(corner) or re.search(r"\d\D+\d{4}", label(corner)))
        return (figures < len(names_in(row, used)) and figures < len(shape.numbers)) or any(
            map(dates.names_dates, row)
        )

    def merit(index: int) -> tuple[int, bool, bool, int, bool, int]:
        row = rows[index]
        return (
            count_filled(row, shape.numbers),
            any(map(dates.names_dates, row)) and count_filled(row, used) == len(used),
            # Not one word, such as "Refresh" or a unit, in every column.
            len({row[column] for column in shape.numbers}) > 1,
            len(set(names_in(row, used))),
            # "about 2.5" is a damaged first value, and the row above it is the header.
            not any(
                parse_numeral(word) for name in names_in(row, shape.numbers) for word in label(name).split()
            ),
            index,
        )

    start = first_values(rows, shape)
    return max((index for index in range(start) if could_be(rows[index])), key=merit, default=None)


def join_header(rows: Sequence[Row], top: int, shape: Shape) -> tuple[Row, dict[int, list[str]], int]:
    """Return the header, completed from the rows of names next to it, and the row where the body starts."""
    end = top + 1
    while end < len(rows) and end - top < 4 and _is_subheader(rows[end], shape):
        end += 1
    above = [rows[top - 1]] if top and count_filled(rows[top - 1], shape.numbers) else []
    tiers = [*above, *rows[top + 1 : end]]
    header = list(rows[top])
    aliases = {column: [label(row[column]) for row in tiers] for column in range(len(header))}
    for column, names in aliases.items():
        if header[column] is None:
            header[column] = next(filter(None, reversed(names)), None)
    # Repeated names are told apart by another row: "Deposits" over "MN" and "ME", a ticker under "Close".
    others = [*above, *rows[top + 1 : end], *reversed(rows[max(top - 3, 0) : top])]
    joined = [_qualified(header, tier, shape) for tier in others]
    distinct = (names for names in joined if len({names[at] for at in shape.numbers}) == len(shape.numbers))
    return next(distinct, joined[0] if above else header), aliases, end


def _qualified(header: Row, tier: Row, shape: Shape) -> Row:
    """Lead each repeated name with its cell of `tier`. A merged cell applies until the next filled one."""
    names, group = list(header), None
    for column in shape.numbers:
        # Where each series has its own dates, its name may stand over them.
        own_dates = column - 1 in (shape.date, *shape.labels) and header.count(header[column - 1]) > 1
        group = tier[column] or (tier[column - 1] if own_dates else None) or group
        if group and header.count(header[column]) > 1 and header[column] != group:
            names[column] = f"{label(group)} {label(header[column])}"
    return names


def _is_subheader(row: Row, shape: Shape) -> bool:
    """Return whether a row holds units or descriptions."""
    if any(kind_of(cell) in VALUES or error_name(cell) for cell in row):
        return False
    if shape.date is not None:
        return bool(count_filled(row, shape.numbers)) and not is_garbled(row[shape.date])
    return (
        len(shape.numbers) > 1 and bool(names_in(row, shape.numbers)) and not count_filled(row, shape.labels)
    )
