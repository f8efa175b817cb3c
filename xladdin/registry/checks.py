"""Finds what Excel or Calc would reject, truncate or misread in a declaration. Both builds stop on it.

`python -m xladdin.registry.checks` lists the faults.
"""

import functools
import re
import sys
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib import resources

from engine.errors import InputError
from engine.text import Text
from xladdin.registry import functions
from xladdin.registry.declaration import DECLARED, Function

HELP_LENGTH = 255
NAME_LENGTH = 64
ARGUMENTS = 29  # the most that a function written in VBA is sure to receive from a cell
SIGNATURE_LENGTH = 254  # past it, Excel's Function Wizard shows no arguments
WRAPPER_PREFIX = "RISKBOOK"  # of every module and helper in the generated VBA and Basic

_LAST_COLUMN, _LAST_ROW = "XFD", 1_048_576
_RESERVED_AS = {
    "excel": "is a built-in Excel function",
    "excel_es": "is a built-in Excel function in Spanish",
    "calc": "is a built-in Calc function",
    "calc_es": "is a built-in Calc function in Spanish",
    "macro": "is an Excel 4 macro",
    "keyword": "is a VBA or Basic keyword",
}


def check_declarations(declared: Iterable[Function] | None = None) -> None:
    """Refuse to build a host from faulty declarations; by default, from all that are declared."""
    if found := faults(declared):
        listed = "; ".join(found)
        raise InputError(f"Faulty declarations: {listed}.", f"Declaraciones con errores: {listed}.")


def faults(declared: Iterable[Function] | None = None) -> list[str]:
    if declared is None:
        functions()
        declared = DECLARED  # not the registry's dictionary, where a duplicate hides the first
    listed = list(declared)
    found = [f"{name} is declared twice" for name in _repeated(each.name for each in listed)]
    return found + [f"{each.name}: {fault}" for each in listed for fault in _function_faults(each)]


def _function_faults(function: Function) -> Iterator[str]:
    yield from (f"the name {fault}" for fault in _name_faults(function.name, _RESERVED_AS))
    if _is_cell_address(function.name):
        yield "the name reads as a cell address"
    yield from _help_faults(function.help)
    try:
        arguments = function.arguments
    except (AttributeError, KeyError):
        yield "every argument needs the annotation Annotated[type, Arg(read, help)]"
        return
    if len(arguments) > ARGUMENTS:
        yield f"it has {len(arguments)} arguments, over the limit of {ARGUMENTS}"
    if sum(len(argument.name) + 1 for argument in arguments) > SIGNATURE_LENGTH:
        yield f"its argument names together are over {SIGNATURE_LENGTH} characters"
    for name in _repeated(argument.name for argument in arguments):
        yield f"two arguments named {name.lower()} differ only by case"
    for argument in arguments:
        found = [*_name_faults(argument.name, ["keyword"]), *_help_faults(argument.help)]
        if argument.name.upper() == function.name.upper():
            found.append("has its function's name")
        if argument.name == "caller":
            found.append("is a name that xlwings keeps for itself")
        yield from (f"argument {argument.name} {fault}" for fault in found)


def _name_faults(name: str, groups: Iterable[str]) -> Iterator[str]:
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_]*[A-Za-z0-9])?", name) or len(name) > NAME_LENGTH:
        yield f"must be up to {NAME_LENGTH} plain letters, digits and inner underscores, a letter first"
    if name.upper().startswith((WRAPPER_PREFIX, "VB_")):
        yield "starts like the wrappers' own names"
    yield from (_RESERVED_AS[group] for group in groups if name.upper() in _reserved()[group])


def _is_cell_address(name: str) -> bool:
    if a1 := re.fullmatch(r"([A-Z]{1,3})(\d+)", name.upper()):
        column, row = a1.groups()
        if column.rjust(3) <= _LAST_COLUMN and 1 <= int(row) <= _LAST_ROW:
            return True
    # R1C1 style, which Spanish Excel spells F1C1. Excel also rejects a name that only starts so.
    return bool(re.fullmatch(r"[RF]?C?|([RF]C?|C)\d+(C\d*)?(_.*)?", name.upper()))


def _help_faults(help: object) -> Iterator[str]:
    if not isinstance(help, Text):
        yield "needs help as Text(English, Spanish)"
        return
    for language, words in (("English", help.en), ("Spanish", help.es)):
        length = len(words.encode("utf-16-le")) // 2  # as Excel counts
        if not words.strip():
            yield f"has no help in {language}"
        elif length > HELP_LENGTH:
            yield f"has {length} characters of {language} help, over the limit of {HELP_LENGTH}"
    if help.en.strip() and help.en.strip() == help.es.strip():
        yield "has help that is not translated"


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(map(str.upper, names)).items() if count > 1]


@functools.cache
def _reserved() -> dict[str, frozenset[str]]:
    source = resources.files("xladdin.registry").joinpath("reserved.toml").read_text(encoding="utf-8")
    return {group: frozenset(names.split()) for group, names in tomllib.loads(source).items()}


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
