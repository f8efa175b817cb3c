"""What a sheet needs from the book that holds it. The book imports its sheets, so they cannot import it."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from engine.errors import RiskbookError
from engine.text import Language, Text
from xladdin.reports.blocks import Column
from xladdin.reports.expressions import Area, Call, Expr, Operand, Ref


class HiddenSheet(Protocol):
    """The part of `Workings` that a visible sheet uses."""

    def value(self, expr: Operand) -> Ref: ...

    def pick(self, call: Expr, columns: Sequence[Column], height: int) -> Expr: ...

    def glossary(self, columns: Sequence[Column]) -> list[Ref]: ...


class Owner(Protocol):
    """The part of `Book` that its sheets use."""

    language: Language
    live: bool

    @property
    def workings(self) -> HiddenSheet: ...

    def call(self, name: str, *operands: Operand) -> Call: ...

    def room(self, needed: int, capacity: int) -> int: ...

    def store(self, name: str, area: Area, rows: list[list[Any]]) -> None: ...

    def show_run_status(self, sheet: Any) -> None: ...

    def failed(self, error: RiskbookError, *, optional: bool, stored: bool = False) -> None: ...

    def without(self, text: str, notes: Iterable[Text]) -> str: ...
