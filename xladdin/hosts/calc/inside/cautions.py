"""Shows a workbook's cautions in a bar above its sheet, until their cause is gone.

Calc does not say which cell is calling. So a caution is shown as soon as a call gives it, and whenever it
may have stopped being true the workbook is recalculated, which tells exactly which cautions remain.
"""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import unohelper
from com.sun.star.uno import RuntimeException
from com.sun.star.util import XModifyListener

from . import ranges
from .office import spreadsheets, when_idle, words

_BAR = "riskbook_cautions"
_WARNING = 2  # com.sun.star.frame.InfobarType.WARNING
_MOST_SHOWN = 3

if TYPE_CHECKING:  # LibreOffice's Python may be too old to evaluate these
    Said = dict[tuple[str, str], None]  # each function with a caution that it gave, in order
    Holders = dict[str, list[tuple[str, object]]]  # the formulas that call each function, with their values


class Cautions(unohelper.Base, XModifyListener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._calls: Counter[str] = Counter()
        self._heard: Said = {}
        self._standing: dict[str, Said] = {}
        self._formulas: dict[str, Holders] = {}
        self._due = False

    def heard(self, function: str, messages: list[str]) -> None:
        """Take note of one call, with the cautions that it gave."""
        if messages or self._due or self._standing:
            self._calls[function] += 1
            self._heard.update(dict.fromkeys((function, message) for message in messages))
            self._review_soon()

    def shown(self, document: Any) -> list[str]:
        """Return the cautions behind the workbook's bar, or none if Calc shows no bar."""
        if not document.getCurrentController().hasInfobar(_BAR):
            return []
        return [message for _, message in self._standing.get(document.RuntimeUID, ())]

    def modified(self, event: object) -> None:
        self._review_soon()  # deleting a formula calls no function

    def disposing(self, event: object) -> None:
        self._review_soon()

    def _review_soon(self) -> None:
        if not self._due:
            self._due = True
            when_idle(self._review)

    def _review(self) -> None:
        try:
            documents = {document.RuntimeUID: document for document in spreadsheets()}
            for closed in set(self._standing) - set(documents):
                del self._standing[closed], self._formulas[closed]
            # Reading a cell computes it if it is waiting, so this comes before the calls are counted.
            held = {key: self._holders(document, key) for key, document in documents.items()}
            calls, heard = Counter(self._calls), dict(self._heard)
            for key, document in documents.items():
                own = {each: None for each in heard if each[0] in held[key]}
                shared = any(each[0] in held[other] for each in own for other in held if other != key)
                self._show(document, self._in_force(document, held[key], calls, own, shared), held[key])
        finally:
            self._calls, self._heard, self._due = Counter(), {}, False

    def _holders(self, document: Any, key: str) -> Holders:
        """Return the formulas, with their values, that call each function that has given a caution."""
        functions = {function for function, _ in [*self._heard, *self._standing.get(key, ())]}
        found: Holders = {}
        if not functions:
            return found
        for name in document.NamedRanges:
            for function in functions:
                if f"{function}(" in name.getContent().upper():
                    found.setdefault(function, []).append((name.getContent(), None))
        for sheet in document.Sheets:
            previous = ""
            for row, column, text in ranges.formula_cells(sheet):
                if text != previous or not text.startswith("{"):  # an array repeats its text in each cell
                    for function in functions:
                        if f"{function}(" in text.upper():
                            value = sheet.getCellByPosition(column, row).getString()
                            found.setdefault(function, []).append((text, value))
                previous = text
        return found

    def _in_force(
        self,
        document: Any,
        held: Holders,
        calls: Counter[str],
        heard: Said,
        shared: bool,
    ) -> Said:
        """Return the cautions that still apply to the workbook.

        `shared` means that another open workbook may be the one that gave what was `heard`.
        """
        before = self._formulas.get(document.RuntimeUID, {})
        older = [each for each in self._standing.get(document.RuntimeUID, ()) if each[0] in held]
        doubtful = [
            function
            for function, message in older
            if (function, message) not in heard
            and (calls[function] or held[function] != before.get(function))
        ]
        if (doubtful or shared) and document.isAutomaticCalculationEnabled():
            self._heard = {}
            was_modified = document.isModified()
            document.calculateAll()
            if not was_modified and document.isModified():
                document.setModified(False)
            return dict(self._heard)
        # The user has turned recalculation off. A caution goes once every formula has been computed again.
        gone = {function for function in doubtful if calls[function] >= len(set(held[function]))}
        return {**{each: None for each in older if each[0] not in gone}, **heard}

    def _show(self, document: Any, cautions: Said, held: Holders) -> None:
        key = document.RuntimeUID
        before = self._standing.pop(key, {})
        self._formulas.pop(key, None)
        if cautions:
            self._standing[key], self._formulas[key] = cautions, held
        if cautions and not before:
            document.addModifyListener(self)
        elif before and not cautions:
            document.removeModifyListener(self)
        if cautions != before:
            _draw(
                document.getCurrentController(), [f"{function}: {message}" for function, message in cautions]
            )


def _draw(view: Any, lines: list[str]) -> None:
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [words("more_cautions", detail=len(lines) - _MOST_SHOWN)]
    # A hidden workbook has no place for a bar, and LibreOffice has offered one only since 7.0.
    with suppress(AttributeError, RuntimeException):
        if view.hasInfobar(_BAR):
            view.removeInfobar(_BAR)
        if lines:
            view.appendInfobar(_BAR, "Riskbook", "\n".join(lines), _WARNING, (), True)
