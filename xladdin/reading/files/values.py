"""Converts the columns of a file's table to real numbers, dates and text."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from engine.errors import InputError
from engine.text import Text
from xladdin.reading import dates
from xladdin.reading.cells import (
    A_NUMBER,
    Where,
    as_number,
    error_name,
    fold,
    label,
    means_missing,
    quote,
    refusal,
)
from xladdin.reading.columns import plain_numbers
from xladdin.reading.files.kinds import (
    TERM_HEADER,
    Kind,
    are_plain_dates,
    census,
    kind_of,
    names_codes,
    usual_kind,
)
from xladdin.reading.grid import Cell
from xladdin.reading.numerals import Mark, numeral_value, parse_numeral, proven_mark

_DECIMAL_ADVICE = Text(
    "Use --decimal point or --decimal comma.", "Use --decimal point (punto) o --decimal comma (coma)."
)
_ORDER_ADVICE = Text(
    "Use --date-order dmy (day first), mdy or ymd.", "Use --date-order dmy (día primero), mdy o ymd."
)
_BARE = {".": re.compile(r"[-+0-9.eE]*"), ",": re.compile(r"[-+0-9,eE]*"), None: re.compile(r"[-+0-9]*")}


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a file's table.

    `position` counts the table's columns from 1. `header` is `None` where the file has none.
    """

    header: Cell
    aliases: Sequence[str]
    position: int
    kind: Kind
    cells: list[Cell]

    @property
    def name(self) -> str:
        return label(self.header)

    def pick(self, rows: Iterable[int]) -> "Column":
        return replace(self, cells=[self.cells[row] for row in rows])


def column_kind(header: Cell, cells: Sequence[Cell]) -> Kind:
    kind = usual_kind(census(cells))
    head = [label(cell) for cell in cells[:1000] if cell is not None]
    if names_codes(header) and kind is not Kind.BLANK and not (kind is Kind.DATE and are_plain_dates(head)):
        return Kind.TEXT
    if kind is Kind.NUMBER and dates.names_dates(header):
        return Kind.DATE if 2 * sum(bool(dates.readings(cell)) for cell in head) > len(head) else kind
    padded = all(map(str.isdigit, head)) and any(len(text) > 1 and text[0] == "0" for text in head)
    return Kind.TEXT if kind is Kind.NUMBER and padded and header is None else kind


def column_mark(cells: Sequence[Cell]) -> Mark | None:
    marked = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return proven_mark(map(parse_numeral, marked))


def typed_numbers(cells: Sequence[Cell], mark: Mark | None, where: Where) -> tuple[list[Cell], bool]:
    """Return the cells as floats and `None`, and whether they were written as percentages."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not texts and (plain := plain_numbers(cells)) is not None:
        return [None if math.isnan(value) else value for value in plain.tolist()], False
    known = _bare_numbers(texts, mark)
    percent: dict[bool, int] = {}
    values: list[Cell] = []
    for index, cell in enumerate(cells):
        value = None
        try:
            if not isinstance(cell, str):
                if cell is not None and (value := as_number(cell)) is None:
                    raise refusal(cell, A_NUMBER)
            elif (value := known.get(cell)) is None and not means_missing(cell):
                if not (numeral := parse_numeral(cell)):
                    raise not_a_number(cell, early=index < 3)
                value = known[cell] = numeral_value(cell, numeral, mark, _DECIMAL_ADVICE)
        except InputError as error:
            raise error.at(where(index)) from None
        if value:
            percent.setdefault(isinstance(cell, str) and "%" in cell, index)
        values.append(value)
    if len(percent) > 1:
        earlier, later = sorted(percent.values())
        one, other = quote(cells[later]), quote(cells[earlier])
        raise InputError(
            f"only one of {one} and {other}, above it, has a percent sign; write both in the same way.",
            f"solo uno de {one} y {other}, más arriba, lleva signo de porcentaje; escríbalos igual.",
        ).at(where(later))
    return values, True in percent


def _bare_numbers(texts: Iterable[str], mark: Mark | None) -> dict[str, float]:
    """Convert texts quickly if they have no thousands separators and no signs around them."""
    bare = [text for text in texts if _BARE[mark].fullmatch(text) and text.strip("-.")]
    with suppress(ValueError):
        values = [float(text.replace(",", ".")) for text in bare]
        if all(map(math.isfinite, values)):
            return dict(zip(bare, values, strict=True))
    return {}


def not_a_number(cell: str, early: bool) -> InputError:
    advice = Text(
        ' If it means "no value", list it in --missing.', ' Si significa "sin dato", indíquelo en --missing.'
    )
    if early and not error_name(cell):
        advice += Text(" If it is the header, use --header-row.", " Si es el encabezado, use --header-row.")
    return InputError.of(refusal(cell, A_NUMBER).text + advice)


def typed_dates(
    cells: Sequence[Cell], order: dates.Order | None, where: Where, gaps: bool
) -> tuple[list[Cell], dates.Order | None]:
    """Return the cells as dates. With `gaps`, a date may be missing."""
    rows = [
        row
        for row, cell in enumerate(cells)
        if not (gaps and (cell is None or (isinstance(cell, str) and means_missing(cell))))
    ]
    days, order = dates.read_days(
        [cells[row] for row in rows], lambda index: where(rows[index]), order, _ORDER_ADVICE
    )
    typed: list[Cell] = [None] * len(cells)
    for row, day in zip(rows, days.tolist(), strict=True):
        typed[row] = datetime.fromordinal(day)
    return typed, order


def typed_text(cells: Sequence[Cell]) -> list[Cell]:
    """Return the cells as text.

    An error cell keeps its name, so that a reader that needs it can refuse it.
    """
    return [
        None if cell is None else error_name(cell) or label(cell).replace("\u00a0", " ") for cell in cells
    ]


def whole_codes(codes: list[Cell]) -> list[Cell]:
    """Restore codes that a program saved as numbers: 1101.0 is account 1101, and not account 11010."""
    if all(cell is None or re.fullmatch(r"[0-9]+[.,]0+", str(cell)) for cell in codes):
        return [cell and re.split("[.,]", str(cell))[0] for cell in codes]
    return codes


def with_numbers(cells: Sequence[Cell], labels: Sequence[Cell], mark: Mark | None) -> list[Cell]:
    """Convert the numbers among names, as a sheet would. A code such as 007 stays text."""

    def number(cell: Cell) -> float | None:
        if not isinstance(cell, str):
            return as_number(cell)
        numeral = parse_numeral(cell) if kind_of(cell) is Kind.NUMBER and not re.match(r"0\d", cell) else None
        return numeral.value(mark) if numeral else None

    return [
        text if (value := number(cell)) is None else value for cell, text in zip(cells, labels, strict=True)
    ]


def mixes_names(column: Column) -> bool:
    """Return whether numbers or dates share a column with names, as in the terms 6M, 1 and sight."""
    names = {cell for cell in column.cells if isinstance(cell, str) and kind_of(cell) is Kind.TEXT}
    if not names:
        return False
    counts = census(column.cells)
    many = counts[Kind.TEXT] > max(1, counts[column.kind] // 10)
    return many or column.kind is Kind.DATE or bool(TERM_HEADER.search(fold(column.name)))
