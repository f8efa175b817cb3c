"""A formula together with its value, so that what a cell says and what it stores cannot drift apart."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from engine.errors import FitError, RiskbookError
from engine.text import CAUTION, Language, Text, is_caution, translate
from xladdin.reading.grid import Cell
from xladdin.registry import functions
from xladdin.registry.results import Outcome

_LONGEST_LITERAL = 250  # Excel refuses a text constant of over 255 characters


class Expr:
    """A formula and its value.

    `formula` has no leading `=`. `value` is computed when first asked for, and may raise a `RiskbookError`.
    Arithmetic and comparisons give the spreadsheet's own formula.
    """

    def __init__(self, formula: str, compute: Callable[[], Any], *, uses_function: bool = False) -> None:
        self.formula = formula
        self.uses_function = uses_function
        self._compute = compute

    @cached_property
    def _settled(self) -> Any:
        try:
            return self._compute()
        except RiskbookError as error:
            return error

    @property
    def failure(self) -> RiskbookError | None:
        return self._settled if isinstance(self._settled, RiskbookError) else None

    @property
    def value(self) -> Any:
        if self.failure:
            raise self.failure
        return self._settled

    def __bool__(self) -> bool:
        raise TypeError("An Expr has no truth value; use its `.value`, or `choose`.")

    def __add__(self, other: "Operand") -> "Expr":
        return native("({0}+{1})", operator.add, self, other)

    def __sub__(self, other: "Operand") -> "Expr":
        return native("({0}-{1})", operator.sub, self, other)

    def __rsub__(self, other: "Operand") -> "Expr":
        return native("({0}-{1})", operator.sub, other, self)

    def __mul__(self, other: "Operand") -> "Expr":
        return native("({0}*{1})", operator.mul, self, other)

    def __truediv__(self, other: "Operand") -> "Expr":
        return native("({0}/{1})", operator.truediv, self, other)

    def __ge__(self, other: "Operand") -> "Expr":
        return native("({0}>={1})", operator.ge, self, other)

    def __gt__(self, other: "Operand") -> "Expr":
        return native("({0}>{1})", operator.gt, self, other)

    def __le__(self, other: "Operand") -> "Expr":
        return native("({0}<={1})", operator.le, self, other)

    def __lt__(self, other: "Operand") -> "Expr":
        return native("({0}<{1})", operator.lt, self, other)


Operand = Expr | Cell


@dataclass(frozen=True)
class Area:
    """A rectangle on a sheet, counted from 0."""

    sheet: str
    row: int
    column: int
    height: int = 1
    width: int = 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.row, self.column, self.row + self.height - 1, self.column + self.width - 1

    def part(self, row: int, column: int, height: int = 1, width: int = 1) -> "Area":
        return Area(self.sheet, self.row + row, self.column + column, height, width)

    def __str__(self) -> str:
        from xlsxwriter.utility import quote_sheetname, xl_range_abs

        return f"{quote_sheetname(self.sheet)}!{xl_range_abs(*self.corners)}"


class Ref(Expr):
    """Cells of the workbook. The value is a single value for one cell, and a list of rows for more."""

    def __init__(self, area: Area, compute: Callable[[], Any]) -> None:
        super().__init__(str(area), compute)
        self.area = area

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the cells' value, since the function that computes it cannot be pickled."""
        return Ref, (self.area, str), {"_settled": self._settled}


class Call(Expr):
    """A worksheet function on operands. Its value comes from calling that very function."""

    def __init__(self, name: str, operands: Sequence[Operand], language: Language) -> None:
        self.function = functions()[name]
        self.operands = [as_expr(operand) for operand in operands]
        self.language = language
        self.outcome: Outcome | None = None
        listed = ",".join(operand.formula for operand in self.operands)
        super().__init__(f"{name}({listed})", self._call, uses_function=True)

    def _call(self) -> Any:
        self.outcome = self.function.call([operand.value for operand in self.operands], self.language)
        return self.outcome.cells


def as_expr(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) else Expr(_literal(operand), lambda: operand)


def words(text: Text | str, language: Language) -> Expr:
    return as_expr(translate(text, language))


def native(template: str, compute: Callable[..., Any], *operands: Operand) -> Expr:
    """Pair a built-in formula with the same calculation in Python, as in `native("ABS({0})", abs, x)`.

    Use English function names, and nothing that depends on the locale, such as TEXT.
    """
    parts = [as_expr(operand) for operand in operands]

    def evaluate() -> Any:
        try:
            return compute(*(part.value for part in parts))
        except (ArithmeticError, TypeError):
            raise FitError(
                "A figure that this one depends on is missing or zero.",
                "Una cifra de la que depende esta falta o es cero.",
            ) from None

    formula = template.format(*(part.formula for part in parts))
    return Expr(formula, evaluate, uses_function=any(part.uses_function for part in parts))


def choose(condition: Expr, then: Operand, otherwise: Operand = "") -> Expr:
    """Return an `IF` formula. Only the branch that is taken is computed."""
    first, second = as_expr(then), as_expr(otherwise)
    return Expr(
        f"IF({condition.formula},{first.formula},{second.formula})",
        lambda: first.value if condition.value else second.value,
        uses_function=condition.uses_function or first.uses_function or second.uses_function,
    )


def is_number(operand: Operand) -> Expr:
    """Return an `ISNUMBER` formula, which guards arithmetic on a cell that may be blank, text or an error."""
    part = as_expr(operand)
    return Expr(
        f"ISNUMBER({part.formula})",
        lambda: not part.failure and isinstance(part.value, float | int | date),
        uses_function=part.uses_function,
    )


def is_blank(operand: Operand) -> Expr:
    return native('({0}="")', lambda value: value in (None, ""), operand)


def or_blank(operand: Operand) -> Operand:
    """Return a reference that shows an empty cell as blank, where a plain reference would show 0."""
    if not isinstance(operand, Expr):
        return operand
    return native('IF({0}="","",{0})', lambda value: "" if value is None else value, operand)


def has_text(operand: Operand) -> Expr:
    return native("(LEN({0})>0)", bool, operand)


def has_caution(notes: Operand) -> Expr:
    tests = ",".join(f'ISNUMBER(FIND("{each}",{{0}}))' for each in (CAUTION.en, CAUTION.es))
    return native(f"OR({tests})", is_caution, notes)


def joined(*operands: Operand) -> Expr:
    """Concatenate texts and whole numbers. Other numbers would be written according to the locale."""
    template = "(" + "&".join(f"{{{index}}}" for index in range(len(operands))) + ")"
    return native(template, lambda *values: "".join(map(_as_text, values)), *operands)


def _as_text(value: Cell) -> str:
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _literal(value: Cell) -> str:
    if isinstance(value, bool):
        return "TRUE()" if value else "FALSE()"
    if isinstance(value, float | int):
        return str(value).upper()
    if isinstance(value, date):
        return f"DATE({value.year},{value.month},{value.day})"
    text = value or ""  # a skipped argument is written "", since Calc would pass an empty one as 0
    pieces = [text[at : at + _LONGEST_LITERAL] for at in range(0, len(text), _LONGEST_LITERAL)] or [""]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
