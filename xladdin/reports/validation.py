"""Makes each setting's cell warn the user about a value that the functions reading it would refuse."""

from typing import Any

from engine.text import Language, Text, translate
from xladdin.reading.cells import shown
from xladdin.reading.scalars import Bounded
from xladdin.reports.book import Book
from xladdin.reports.expressions import Area
from xladdin.reports.method import Method, Setting
from xladdin.reports.page import Page

_HUGE = 1e15


def validate_settings(book: Book, method: Method, page: Page, cells: Area) -> None:
    readers: dict[str, list[Bounded[Any]]] = {}
    for call in book.calls:
        for argument, operand in zip(call.function.arguments, call.operands, strict=False):
            if isinstance(argument.read, Bounded):
                readers.setdefault(operand.formula, []).append(argument.read)
    for row, setting in enumerate(method.settings):
        bounded = readers.get(book.setting(setting.name).formula, [])
        if rule := setting_rule(setting, bounded, book.language):
            page.validations.append((cells.part(row, 0), rule))


def setting_rule(setting: Setting, readers: list[Bounded[Any]], language: Language) -> dict[str, object]:
    if setting.choices:
        return {"validate": "list", "source": list(setting.choices)}
    if not readers and type(setting.default) not in (int, float):
        return {}
    low = max([-_HUGE, *(each.low for each in readers if each.low is not None)])
    high = min([_HUGE, *(each.high for each in readers if each.high is not None)])
    whole = any(each.whole for each in readers)
    wanted = Text("A whole number", "Un número entero") if whole else Text("A number", "Un número")
    for bound, words in ((low, Text(" from ", " desde ")), (high, Text(" up to ", " hasta "))):
        if abs(bound) < _HUGE:
            wanted += words + shown(bound)
    return {
        "validate": "integer" if whole else "decimal",
        "criteria": "between",
        "minimum": low,
        "maximum": high,
        # The user may continue, since a layout can give a word or 0 its own meaning. The functions check
        # anyway.
        "error_type": "warning",
        "error_message": translate(wanted + ".", language),
    }
