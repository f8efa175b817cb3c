"""A worksheet function is declared once: `@declare` on a typed Python function."""

import inspect
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from engine.errors import FitError, InputError, RiskbookError
from engine.text import Language, Text
from xladdin.reading.grid import Grid, as_grid, is_blank
from xladdin.registry.cache import compact, remember
from xladdin.registry.results import Outcome, Plain, Result, render

Body = TypeVar("Body", bound=Callable[..., Result])


class Category(Enum):
    LIQUIDITY = Text("Structural liquidity", "Liquidez estructural")
    RUNS = Text("Deposit runs", "Corridas de depósitos")
    MARKET = Text("Market tail risk", "Riesgo de cola de mercado")
    RATES = Text("Interest-rate risk", "Riesgo de tasa de interés")
    CREDIT = Text("Retail credit", "Crédito minorista")
    STATISTICS = Text("Statistics", "Estadística")
    WORKBOOK = Text("Workbook", "Libro")


@dataclass(frozen=True)
class Arg:
    """How to read an argument and what to tell the user: `Annotated[int, Arg(whole(1), Text(...))]`.

    If what `read` returns has an attribute `notes`, they join the notes of the result.
    """

    read: Callable[[Grid], Any]
    help: Text


@dataclass(frozen=True)
class Argument:
    name: str
    read: Callable[[Grid], Any]
    help: Text
    optional: bool
    default: Any

    def parse(self, value: object) -> Any:
        """Return the typed value. An argument that is omitted or wholly blank takes its default."""
        try:
            grid = as_grid(value)
            if not all(is_blank(cell) for row in grid.rows for cell in row):
                return self.read(grid)
            if not self.optional:
                raise InputError("it is empty, and is required.", "está vacío, y es obligatorio.")
        except RiskbookError as error:
            raise error.at(self.name) from None
        return self.default


@dataclass(frozen=True)
class Function:
    """A declared worksheet function. `example` returns the cell values of a quick, valid call."""

    name: str
    category: Category
    help: Text
    example: Callable[[], Sequence[object]]
    body: Callable[..., Result]
    cached: bool = True

    @cached_property
    def arguments(self) -> tuple[Argument, ...]:
        hints = typing.get_type_hints(self.body, include_extras=True)
        arguments = []
        for name, parameter in inspect.signature(self.body).parameters.items():
            arg: Arg = hints[name].__metadata__[-1]
            optional = parameter.default is not parameter.empty
            default = parameter.default if optional else None
            arguments.append(Argument(name, arg.read, arg.help, optional, default))
        return tuple(arguments)

    @cached_property
    def returns_table(self) -> bool:
        """Whether the result is a table, which has room for a failure's message beside the error value."""
        return typing.get_type_hints(self.body)["return"] is not Plain

    def call(self, values: Sequence[object], language: Language = "en") -> Outcome:
        """Compute the result from cell values. Any that are left off the end count as omitted arguments."""
        if len(values) > len(self.arguments):
            raise InputError(
                f"{self.name} takes at most {len(self.arguments)} arguments, not {len(values)}.",
                f"{self.name} admite como máximo {len(self.arguments)} argumentos, no {len(values)}.",
            )
        given = [*values, *[None] * (len(self.arguments) - len(values))]
        if not self.cached:
            return self._compute(given, language)
        return remember(
            (self.name, language, list(map(compact, given))), lambda: self._compute(given, language)
        )

    def _compute(self, values: Sequence[object], language: Language) -> Outcome:
        try:
            with np.errstate(all="ignore"):  # `render` refuses whatever is not finite
                typed = [each.parse(value) for each, value in zip(self.arguments, values, strict=True)]
                result = self.body(*typed)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            raise FitError(
                f"The calculation broke down on these inputs ({error}); check their magnitude and how much "
                f"they vary.",
                f"El cálculo falló con estos datos ({error}); revise su magnitud y dispersión.",
            ) from error
        return render(result, [note for value in typed for note in _notes_of(value)], language)


def _notes_of(value: object) -> Sequence[Text]:
    notes = getattr(value, "notes", ())
    return notes if isinstance(notes, tuple | list) else ()


DECLARED: list[Function] = []


def declare(
    category: Category, help: Text, example: Callable[[], Sequence[object]], *, cached: bool = True
) -> Callable[[Body], Body]:
    """Declare the worksheet function whose name is the Python function's, in capitals."""

    def register(body: Body) -> Body:
        DECLARED.append(Function(body.__name__.upper(), category, help, example, body, cached))
        return body

    return register
