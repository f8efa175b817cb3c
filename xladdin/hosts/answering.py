"""How every host answers a cell: the function's cells, or a failure with its one-line message."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import RiskbookError
from engine.text import Language, Text, translate
from xladdin import journal
from xladdin.registry import functions
from xladdin.registry.declaration import Function
from xladdin.registry.results import Cells, Outcome


@dataclass(frozen=True)
class Failure:
    """A failed call, shown as a real error value or, with `beside`, as the row [error, message]."""

    message: str
    beside: bool


def answer(name: str, values: Sequence[object], language: Language, cell: str = "") -> Cells | Failure:
    """Return a function's cells or its failure, without ever raising.

    `cell` names the caller, such as `[june.xlsx]Summary!B5`, where the host knows it.
    """
    outcome = outcome_of(name, values, language, cell)
    return outcome if isinstance(outcome, Failure) else outcome.cells


def outcome_of(name: str, values: Sequence[object], language: Language, cell: str) -> Outcome | Failure:
    if name not in functions():
        unknown = Text(
            f"This version of Riskbook has no {name}; run `riskbook install` again.",
            f"Esta versión de Riskbook no tiene {name}; ejecute `riskbook install` de nuevo.",
        )
        return fail(name, unknown, language, cell)
    function = functions()[name]
    try:
        return recorded(function, values, language, cell)
    except Exception as error:
        return Failure(translate(explain(error), language), beside=function.returns_table)


def recorded(function: Function, values: Sequence[object], language: Language, cell: str) -> Outcome:
    """Call the function, and keep its notes or its failure in the journal."""
    with journal.calling(cell):
        try:
            outcome = function.call(values, language)
        except Exception as error:
            journal.record("error", function.name, cell, [explain(error)])
            raise
        journal.record("note", function.name, cell, outcome.notes)
    return outcome


def fail(name: str, message: Text, language: Language, cell: str = "") -> Failure:
    """Record a failure that the host itself found before it could call the function."""
    with journal.calling(cell):
        journal.record("error", name, cell, [message])
    function = functions().get(name)
    return Failure(translate(message, language), beside=function is not None and function.returns_table)


def explain(error: BaseException) -> Text:
    """Return one line for the user, whatever was raised."""
    if isinstance(error, RiskbookError):
        return error.text
    if isinstance(error, MemoryError):
        return Text(
            "There is not enough memory; use less data or fewer scenarios.",
            "No hay memoria suficiente; use menos datos o menos escenarios.",
        )
    detail = " ".join(f"{type(error).__name__}: {error}".split())[:150]
    return Text(
        f"Riskbook had an internal error ({detail}); please report it.",
        f"Riskbook encontró una falla propia ({detail}); por favor, repórtela.",
    )
