"""The Python side of the add-in's wrappers: a reply that VBA can hand to a cell."""

import faulthandler
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime

from engine.errors import InputError
from engine.text import Language, Text, translate
from xladdin import journal
from xladdin.hosts import answering
from xladdin.hosts.excel import texts
from xladdin.hosts.excel.protocol import CELL_SECONDS, FAILURE_MARK
from xladdin.reading.dates import serial
from xladdin.registry.results import Cells, Value

_CAUSES = {
    "areas": Text(
        "An argument joins several ranges; give one rectangle of cells.",
        "Un argumento une varios rangos; indique un solo rectángulo de celdas.",
    ),
    "unreadable": Text(
        "Excel could not read an argument; give a smaller range.",
        "Excel no pudo leer un argumento; indique un rango más pequeño.",
    ),
    "overdue": Text(
        f"It took over {CELL_SECONDS} seconds and was stopped; use fewer scenarios, or the "
        '"Run the full simulation" button.',
        f"Tardó más de {CELL_SECONDS} segundos y se detuvo; use menos escenarios, o el botón "
        '"Ejecutar la simulación completa".',
    ),
    "ended": Text(
        "The engine stopped during this calculation and was restarted; in a moment, enter the formula again.",
        "El motor se detuvo durante este cálculo y se reinició; en un momento, ingrese la fórmula de nuevo.",
    ),
}


def reply(name: str, language: Language, cell: str, values: Sequence[object]) -> Cells:
    if name in texts.RESTORING:
        values = [texts.restored(value) for value in values]
    with _deadline():
        answer = answering.answer(name, values, language, cell)
    if isinstance(answer, answering.Failure):
        return FAILURE_MARK + texts.cut(answer.message)
    if isinstance(answer, list):
        return [[_for_array(value) for value in row] for row in answer]
    if isinstance(answer, str):
        return texts.fitted(answer.lstrip(FAILURE_MARK), texts.LONGEST_IN_A_CELL)
    return _for_array(answer)


def end_calculation(language: Language) -> str:
    """Return the cautions in force for the status bar, latest last: a cell, a tab and a text per line."""
    journal.end_calculation()
    return "\n".join(
        each.cell + "\t" + " ".join(translate(each.message, language).split())
        for each in reversed(journal.cautions())
    )


def refusal(name: str, language: Language, cell: str, cause: str, detail: str) -> str:
    """Return the message for a failure that the VBA met. `detail` is Excel's own description of it."""
    message = _CAUSES[cause]
    if cause in ("unreadable", "ended") and detail.strip():
        message += f" ({detail.strip().splitlines()[0]})"
    return FAILURE_MARK + texts.cut(answering.fail(name, message, language, cell).message)


def journal_as_text() -> str:
    return json.dumps(
        [
            [each.kind, each.function, each.cell, each.message.en, each.message.es, each.time.isoformat()]
            for each in journal.entries()
        ]
    )


def journal_from_text(text: str) -> list[journal.Entry]:
    if text.startswith(FAILURE_MARK):
        raise InputError(text[1:], text[1:])
    return [
        journal.Entry(kind, function, cell, Text(en, es), datetime.fromisoformat(time))
        for kind, function, cell, en, es, time in json.loads(text)
    ]


@contextmanager
def _deadline() -> Iterator[None]:
    """End the engine if a call hangs, since Excel is frozen while it waits. This timer needs no GIL."""
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        faulthandler.dump_traceback_later(CELL_SECONDS, exit=True, file=nowhere)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


def _for_array(value: Value) -> Value:
    if isinstance(value, str):
        return texts.fitted(value)
    if isinstance(value, date):  # a number needs no time zone, and no locale can read it otherwise
        return serial(value)
    # A whole number over 32 bits would cross as a type that 32-bit VBA lacks.
    return float(value) if type(value) is int else value
