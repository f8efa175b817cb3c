"""The process that computes Calc's cells, in Riskbook's own Python. The extension starts it."""

import os
import sys
from datetime import date, datetime
from typing import Any

from engine.text import Language, Text, is_caution, translate
from xladdin import journal
from xladdin.hosts.answering import Failure, outcome_of
from xladdin.hosts.calc.inside.wire import to_parent
from xladdin.hosts.calc.values import from_calc, rows_to_calc, to_calc
from xladdin.reading.dates import counting_from
from xladdin.registry import functions


class Worker:
    def __init__(self, language: Language) -> None:
        functions()  # a broken library shows as a failed start, not as a slow first formula
        self._language = language
        self._kept: dict[int, Any] = {}

    def serve(self, failures: list[tuple[str, str, str]], request: tuple[Any, ...], sent: list[Any]) -> Any:
        for function, message, cell in failures:
            journal.record("error", function, cell, [Text(message, message)])
        match request:
            case ("call", function, cell):  # from an extension that release 0.1.0 installed
                return self._call(function, [self._value(*each) for each in sent], cell)[:2]
            case ("call", function, cell, zero):
                with counting_from(date(*zero)):
                    return self._call(function, [self._value(*each) for each in sent], cell)
            case ("mended", corrected):
                return journal.forget(lambda entry: entry.kind == "error" and entry.function in corrected)
        return [self._listed(entry) for entry in journal.entries()]

    def _call(self, function: str, values: list[Any], cell: str) -> tuple[str | None, Any, list[str]]:
        """Return the failure's message, or else the result and its cautions."""
        outcome = outcome_of(function, values, self._language, cell)
        if isinstance(outcome, Failure):
            return outcome.message, None, []
        result = rows_to_calc(outcome.cells) if isinstance(outcome.cells, list) else to_calc(outcome.cells)
        return None, result, [translate(note, self._language) for note in outcome.notes if is_caution(note)]

    def _value(self, slot: int | None, value: Any) -> Any:
        if isinstance(value, tuple):
            value = from_calc(value)
        if slot is None:
            return value
        if value is not None:
            self._kept[slot] = value
        return self._kept[slot]

    def _listed(self, entry: journal.Entry) -> tuple[str, str, str, str, datetime]:
        return entry.kind, entry.function, entry.cell, translate(entry.message, self._language), entry.time


def main() -> None:
    channel = to_parent()
    requests = channel.inbox(when_gone=lambda: os._exit(0))
    worker = Worker("es" if sys.argv[1] == "es" else "en")
    channel.send("ready")
    while True:
        channel.send(worker.serve(*requests.get()))


if __name__ == "__main__":
    main()
