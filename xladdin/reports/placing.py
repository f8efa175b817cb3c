"""Puts one call's result into cells, with its formula, its size and the message of any failure."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from engine.errors import RiskbookError
from engine.text import Text
from xladdin import limits
from xladdin.reports.blocks import Block
from xladdin.reports.expressions import Area, Call, Expr, choose, words
from xladdin.reports.owner import Owner
from xladdin.reports.page import Content, Page
from xladdin.reports.styles import Style

_BAD_INPUT = Text(
    "An input holds an error value, or stray cells lie far from the data: see the data and settings sheets.",
    "Un dato contiene un error, o hay celdas sueltas lejos de la tabla: vea los datos y los parámetros.",
)
_NO_ROOM = Text(
    "The result does not fit in this table. The monthly report has no such limit.",
    "El resultado no cabe en esta tabla. El informe mensual no tiene ese límite.",
)


@dataclass(frozen=True)
class Placement:
    """How a call's result is placed on a sheet.

    `call` is computed unless `when` is false. A failure stops the report unless it is `optional`. `stored`
    names a result that the full simulation computes, and that a template holds as values.
    """

    book: Owner
    call: Expr
    stored: str | None = None
    optional: bool = False
    when: Expr | None = None

    def result(self) -> list[list[Any]] | None:
        """Return the call's rows, or None if it is switched off or failed."""
        with limits.full_run() if self.stored else nullcontext():
            try:
                if self.when is not None and not self.when.value:
                    return None
                value = self.call.value
            except RiskbookError as error:
                self.book.failed(error, optional=self.optional, stored=bool(self.stored))
                return None
        return value if isinstance(value, list) else [[value]]

    @property
    def failure(self) -> RiskbookError | None:
        if self.when is not None and (self.when.failure or not self.when.value):
            return self.when.failure
        return self.call.failure

    def place(
        self,
        page: Page,
        area: Area,
        shaped: Expr,
        style_at: Callable[[int, int], Style],
        names: Sequence[str] = (),
        *,
        keyed: bool = False,
    ) -> Block:
        """Write `shaped`, the call as RISK_PICK or RISK_PAD fits it to `area`."""
        expr = shaped if self.when is None else choose(self.when, shaped)
        as_formula = self.book.live and not self.stored
        if expr.failure and not self.failure:
            raise expr.failure  # the call worked, so the layout asks for what it does not give

        def rows() -> list[list[Any]]:
            value = "" if expr.failure and not as_formula else expr.value
            return value if isinstance(value, list) else [[value] * area.width] * area.height

        cells = [[expr.failure] * area.width] * area.height if expr.failure and as_formula else rows()
        for row, values in enumerate(cells):
            for column, value in enumerate(values):
                formula = expr.formula if as_formula and row == column == 0 else None
                content = Content(value, style_at(row, column), formula, area if formula else None)
                page.cells[area.row + row, area.column + column] = content
        if self.stored:
            self.book.store(self.stored, area, cells)
        return Block(area, names, rows, keyed)

    def message(self, first_cell: Area) -> Expr:
        """Return why the block failed, or "".

        In a sheet, a failed table has its message in its second cell.
        """
        language = self.book.language
        text = words(self.failure.text if self.failure else "", language)
        if self.stored or not isinstance(self.call, Call):
            return text
        bad_input, no_room = (words(each, language).formula for each in (_BAD_INPUT, _NO_ROOM))
        call = self.call.formula
        cause = f"IF(ISERROR(INDEX({call},1,1)),IFERROR(INDEX({call},1,2),{bad_input}),{no_room})"
        return Expr(f'IF(ISERROR({first_cell}),{cause},"")', lambda: text.value, uses_function=True)
