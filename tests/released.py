"""What workbooks and scripts rely on: names, arguments, defaults and the results of each example.

`python -m tests.released` adds what is new to the records. It never changes what they already hold.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import lzma
import pkgutil
import typing
from datetime import date, datetime
from pathlib import Path

import typer

import engine
from xladdin.cli import load_commands
from xladdin.cli.app import app
from xladdin.registry import functions
from xladdin.registry.results import NOTES, Keys, Table
from xladdin.reports.method import methods

RECORD = Path(__file__).with_name("released.txt")
RESULTS = Path(__file__).with_name("release") / "results.json.xz"
FORMAT_1 = RESULTS.with_name("format_1")
# Optimisers stop a little earlier or later on another processor. Deposit-run figures chain several of them.
TOLERANCE, RUNS_TOLERANCE = 1e-6, 1e-3


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def current(imported=False):
    """One line for each promise, so that a release keeps them all if it has a superset of the lines.

    With `imported`, a name of `engine` also counts in each module that imports it, as one that moved does.
    """
    load_commands()
    commands = _commands(typer.main.get_command(app), "riskbook")
    return {*_functions(), *commands, *_methods(), *_engine(imported)}


def _shown(default):
    """A default as text that is the same on every machine. One that is not plain data is named by type."""
    if isinstance(default, tuple | list):
        return f"({', '.join(map(_shown, default))})"
    if dataclasses.is_dataclass(default) and not isinstance(default, type):
        # The defaults of its fields are recorded with its class.
        fields = [(each, getattr(default, each.name)) for each in dataclasses.fields(default)]
        given = [f"{each.name}={_shown(value)}" for each, value in fields if value is not each.default]
        return f"{{{', '.join(given)}}}"
    if isinstance(default, float):
        return f"{default:.12g}"
    plain = default is None or isinstance(default, str | int | date)
    return repr(default) if plain else getattr(default, "__name__", f"a {type(default).__name__}")


def _functions():
    for name, function in functions().items():
        yield name
        for at, argument in enumerate(function.arguments, 1):
            yield f"{name} argument {at} {argument.name}"
            if argument.optional:
                yield f"{name} argument {at} may be omitted"
                yield f"{name} argument {at} defaults to {_shown(argument.default)}"
        result = typing.get_type_hints(function.body)["return"]
        if result in (Keys, Table):
            cells = function.call(function.example()).cells
            # Formulas read a column by its place; only the notes may move right to let new ones in.
            keys = [f"key {row[0]}" for row in cells]
            columns = [f"column {at} {word}" for at, word in enumerate(cells[0], 1) if word != NOTES]
            yield from (f"{name} {each}" for each in (keys if result is Keys else columns))


def _commands(command, path):
    yield path
    for parameter in command.params:
        for flag in (each for each in parameter.opts if each.startswith("-")):
            yield f"{path} {flag}"
            default = str(parameter.default) if isinstance(parameter.default, Path) else parameter.default
            yield f"{path} {flag} defaults to {_shown(default)}"
    if hasattr(command, "list_commands"):
        context = typer.Context(command)
        for name in command.list_commands(context):
            yield from _commands(command.get_command(context, name), f"{path} {name}")


def _methods():
    for name, method in methods().items():
        yield from (f"{name} input {data.name}" for data in method.inputs)
        for setting in method.settings:
            yield f"{name} setting {setting.name}"
            yield f"{name} setting {setting.name} defaults to {_shown(setting.default)}"
            yield from (f"{name} setting {setting.name} may be {choice}" for choice in setting.choices)


def _engine(imported):
    for found in pkgutil.walk_packages(engine.__path__, "engine."):
        module = importlib.import_module(found.name)
        for name in {*vars(module), *getattr(module, "__all__", ())} if imported else _defined_in(module):
            if not name.startswith("_"):
                yield from _public(f"{found.name}.{name}", getattr(module, name))


def _defined_in(module):
    yield from getattr(module, "__all__", ())
    for node in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def _public(path, value):
    yield path
    value = typing.get_origin(value) or value  # a generic class with its parameter given
    if not callable(value) or not getattr(value, "__module__", "").startswith("engine"):
        return
    yield from _arguments(path, value)
    for owner in getattr(value, "__mro__", ()):
        members = [*vars(owner), *vars(owner).get("__annotations__", ())]
        for name in members if owner.__module__.startswith("engine") else ():
            if not name.startswith("_"):
                yield f"{path}.{name}"
                if inspect.isroutine(member := getattr(value, name, None)) and callable(member):
                    yield from _arguments(f"{path}.{name}", member)


def _arguments(path, call):
    try:
        parameters = inspect.signature(call).parameters.values()
    except (TypeError, ValueError):  # an exception class or a type alias has no signature
        return
    for at, parameter in enumerate(parameters, 1):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {at}"
        yield f"{path} {place} {parameter.name}"
        if parameter.default is not parameter.empty:
            yield f"{path} {parameter.name} defaults to {_shown(parameter.default)}"


def recorded_results():
    """By function: the `arguments` of its example when it was released, and the `cells` that they gave."""
    text = lzma.decompress(RESULTS.read_bytes()) if RESULTS.exists() else "{}"
    return json.loads(text, object_hook=_decoded)


def _decoded(found):
    for kind in (datetime, date):
        if set(found) == {kind.__name__}:
            return kind.fromisoformat(found[kind.__name__])
    return found


def _encoded(value):
    if isinstance(value, date):
        return {"datetime" if isinstance(value, datetime) else "date": value.isoformat()}
    return value.tolist()


def _record_results():
    results = recorded_results()
    for name, function in functions().items():
        if name not in results:
            arguments = function.example()
            results[name] = {"arguments": arguments, "cells": function.call(arguments).cells}
    RESULTS.write_bytes(lzma.compress(json.dumps(results, default=_encoded, sort_keys=True).encode()))


if __name__ == "__main__":
    kept = recorded() if RECORD.exists() else set()
    RECORD.write_text("\n".join(sorted(kept | current())) + "\n", encoding="utf-8", newline="\n")
    _record_results()
