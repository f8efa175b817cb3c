"""Reads riskbook.toml. A key that it does not know is refused, since a misspelt limit would never fail."""

import difflib
import hashlib
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from engine.errors import InputError, RiskbookError
from engine.text import LANGUAGES, Language, Text
from xladdin.monthly.plan import FileFeed, Limit, Part, Plan
from xladdin.reading import scalars
from xladdin.reading.cells import quote
from xladdin.reading.files.delimited import decode
from xladdin.reading.files.loading import read_bytes
from xladdin.reading.files.options import OPTION_NAMES, parse_options
from xladdin.reading.grid import Cell, Grid
from xladdin.reports.method import DataInput, Method, find_method, method_names
from xladdin.reports.stress_page import STRESS

# Raised when a key changes meaning. Files of every earlier format must still be read.
FORMAT = 1

_TOP_KEYS = ("format", "institution", "language", "output", "compare")
_FILE_KEYS = ("file", *(name for name in OPTION_NAMES if name != "as_of"))
_LISTS = ("verified", "columns", "where", "missing", "sheet")
_PART_KEYS = ("method", "title", "settings", "limits")

Table = Mapping[str, Any]


def read_plan(path: Path, default_language: Language) -> Plan:
    with _at(path.name):
        content = read_bytes(path)
        plan = plan_of(_parse(decode(content, None)[0]), path, default_language)
    return replace(plan, sha256=hashlib.sha256(content).hexdigest())


def plan_of(table: Table, path: Path, default_language: Language) -> Plan:
    """Build the plan from the tables of the settings. Their file names start from the folder of `path`."""
    _check_format(table.get("format"))
    sections = [name for name, value in table.items() if isinstance(value, dict) and "method" in value]
    _check_keys(table, [*_TOP_KEYS, STRESS.name, *method_names(), *sections])
    names = [name for name in table if name in (*method_names(), *sections) and name not in _TOP_KEYS]
    parts = tuple(_part(name, table, path.parent) for name in names)
    if STRESS.name in table and STRESS.name not in sections:
        parts = _with_scenarios(parts, table[STRESS.name], path.parent)
    if not parts:
        known = ", ".join(f"[{name}]" for name in method_names())
        raise InputError(
            f"it lists no method; add one of {known}.", f"no tiene métodos; agregue uno de {known}."
        )
    return Plan(
        parts,
        _value(table, "language", scalars.choice(*LANGUAGES), default_language),
        _value(table, "institution", scalars.words, ""),
        _value(table, "output", _path, Plan.output),
        _value(table, "compare", scalars.flag, True),
        path,
        document=table,
    )


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except RiskbookError as error:
        raise error.at(place) from None


def _parse(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines = text.splitlines()
        found = re.search(r"at line (\d+)", str(error))
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1]
        if "\\" in line:
            advice = _SLASHES
        elif re.search("overwrite|twice", str(error)):
            advice = Text("It repeats an earlier key.", "Repite una clave anterior.")
        else:
            advice = Text(
                'Write key = value, with text in "straight quotes" and a point for decimals.',
                'Escriba clave = valor, con el texto entre "comillas rectas" y punto decimal.',
            )
        raise InputError(
            f"line {number}: {quote(line)} cannot be read. {advice.en}",
            f"línea {number}: no se puede leer {quote(line)}. {advice.es}",
        ) from None


_SLASHES = Text("Write paths with / in place of \\.", "Escriba las rutas con / en lugar de \\.")


def _check_format(given: object) -> None:
    if type(given) is not int or given < 1:
        raise InputError(
            f"its first setting must be format = {FORMAT}; `riskbook init` writes a starting file.",
            f"su primera clave debe ser format = {FORMAT}; `riskbook init` escribe un archivo inicial.",
        )
    if given > FORMAT:
        raise InputError(
            f"it is in format {given}, and this Riskbook reads up to {FORMAT}; install a newer one.",
            f"está en el formato {given}, y este Riskbook lee hasta el {FORMAT}; instale uno más reciente.",
        )


def unknown_key(key: str, known: Sequence[str]) -> InputError:
    if close := difflib.get_close_matches(key.lower(), known, 1, 0.75):
        advice = Text(f'did you mean "{close[0]}"?', f'¿quiso decir "{close[0]}"?')
    else:
        advice = Text("the keys here are: ", "aquí las claves son: ") + ", ".join(known) + "."
    return InputError(
        f'the key "{key}" is unknown; {advice.en}', f'no se conoce la clave "{key}"; {advice.es}'
    )


def _check_keys(table: Table, known: Sequence[str]) -> None:
    for key in table:
        if key not in known:
            raise unknown_key(key, known)


def _table(parent: Table, key: str) -> Table:
    value = parent.get(key, {})
    if not isinstance(value, dict):
        raise InputError(
            f'"{key}" must be a section, with its name in single brackets.',
            f'"{key}" debe ser una sección, con su nombre entre corchetes simples.',
        )
    return value


def _cell(value: object) -> Cell:
    if not isinstance(value, str | int | float | date):
        raise InputError("it takes one text, number or date.", "lleva un solo texto, número o fecha.")
    return value


def _value(table: Table, key: str, read: Any, default: Any = None) -> Any:
    with _at(key):
        return read(Grid([[_cell(table[key])]])) if table.get(key, "") != "" else default


def _path(grid: Grid) -> str:
    text = str(grid.rows[0][0])
    if not text.isprintable():  # in double quotes, the \t of data\tasas.csv is a tab
        raise InputError.of(_SLASHES)
    return text.replace("\\", "/")


def _part(name: str, document: Table, folder: Path) -> Part:
    table = _table(document, name)
    with _at(f"[{name}]"):
        method = find_method(_value(table, "method", scalars.words, name))
        main, *optional = method.inputs
        others = {data.name: data for data in optional}
        for key in table.keys() - {*_FILE_KEYS, *others} & {setting.name for setting in method.settings}:
            raise InputError(
                f'"{key}" goes under [{name}.settings].', f'"{key}" va debajo de [{name}.settings].'
            )
        _check_keys(table, [*_FILE_KEYS, *_PART_KEYS, *others])
        feeds = {main.name: _feed(table, folder, main)}
        title = _value(table, "title", scalars.words, method.title if name == method.name else name)
    for other in others:
        if other in table:
            with _at(f"[{name}.{other}]"):
                _check_keys(_table(table, other), _FILE_KEYS)
                feeds[other] = _feed(table[other], folder, others[other])
    with _at(f"[{name}.settings]"):
        settings = _settings(_table(table, "settings"), method)
    with _at(f"[{name}.limits]"):
        given = _table(table, "limits")
        limits = {
            key: Limit(_value(given, key, scalars.number()), "%" in str(given[key]))
            for key in given
            if given[key] != ""
        }
    return Part(name, title, method, feeds, settings, limits)


def _with_scenarios(parts: Sequence[Part], given: object, folder: Path) -> tuple[Part, ...]:
    """One table of scenarios serves every method that names none of its own."""
    with _at(f"[{STRESS.name}]"):
        table = given if isinstance(given, dict) else {"file": given}
        _check_keys(table, _FILE_KEYS)
        feed = _feed(table, folder, STRESS)
    return tuple(
        replace(part, feeds={**part.feeds, STRESS.name: part.feeds.get(STRESS.name, feed)})
        if STRESS in part.method.inputs
        else part
        for part in parts
    )


def _feed(table: Table, folder: Path, data: DataInput) -> FileFeed:
    name = _value(table, "file", _path)
    if not name:
        raise InputError('it needs file = "...".', 'falta file = "...".')
    options: dict[str, object] = {}
    for key in table.keys() & set(OPTION_NAMES):
        with _at(key):
            value = table[key]
            options[key] = (
                tuple(map(_cell, value)) if key in _LISTS and isinstance(value, list) else _cell(value)
            )
    return FileFeed(folder, name, parse_options(options, flags=False), data.schedule)


def _settings(table: Table, method: Method) -> dict[str, Cell]:
    _check_keys(table, [setting.name for setting in method.settings])
    settings = {}
    for key, value in table.items():
        with _at(key):
            settings[key] = (
                ", ".join(str(_cell(each)) for each in value) if isinstance(value, list) else _cell(value)
            )
    return settings
