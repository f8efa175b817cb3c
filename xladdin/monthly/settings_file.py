"""Builds the plan from riskbook.toml or from a closing workbook.

An unknown key is refused, since a misspelt limit would never fail.
"""

import difflib
import hashlib
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from engine.errors import InputError, RiskbookError
from engine.text import LANGUAGES, Language, Text
from xladdin.monthly.caching import opened
from xladdin.monthly.places import Faults, Keys
from xladdin.monthly.plan import FileFeed, Limit, Part, Plan
from xladdin.monthly.workbook.reading import Contents, read_contents
from xladdin.reading import scalars
from xladdin.reading.cells import quote
from xladdin.reading.files.delimited import decode
from xladdin.reading.files.loading import read_bytes
from xladdin.reading.files.options import OPTION_NAMES, FileOptions, parse_options
from xladdin.reading.files.workbook import is_workbook
from xladdin.reading.grid import Cell, Grid
from xladdin.reports.method import DataInput, Method, find_method, method_names
from xladdin.reports.stress_page import STRESS

# Raised when a key changes meaning. Files of every earlier format must still be read.
FORMAT = 1

_TOP_KEYS = ("format", "institution", "logo", "language", "output", "compare", "early_warning")
_FILE_KEYS = ("file", *(name for name in OPTION_NAMES if name != "as_of"))
_LISTS = ("verified", "columns", "where", "missing", "sheet")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_PART_KEYS = ("method", "title", "settings", "limits", "warnings")

Table = Mapping[str, Any]


def draft_plan(path: Path, default_language: Language) -> tuple[Plan, list[RiskbookError]]:
    """Return the plan without whatever was refused, and the refusals. An unreadable file is raised."""
    try:
        content = read_bytes(path)
        if is_workbook(content) or path.suffix.lower() in _WORKBOOK_SUFFIXES:
            read = read_contents(opened(content), path.name, (*_TOP_KEYS, STRESS.name))
        else:
            read = Contents(_parse(decode(content, None)[0]))
        plan = plan_of(read.document, path, default_language, read.faults)
    except RiskbookError as error:
        raise error.at(path.name) from None
    sha256 = hashlib.sha256(content).hexdigest()
    return replace(plan, sha256=sha256, month=read.month, pdf=read.pdf), read.faults.found


def plan_of(document: Table, path: Path, default_language: Language, faults: Faults | None = None) -> Plan:
    """Build the plan from the tables of the settings. Their file names start from the folder of `path`.

    The first fault is raised, unless `faults` is given to collect them all. The plan then leaves out
    whatever was refused, and serves only to look for more faults.
    """
    _check_format(document.get("format"))
    reader = _Reader(path, faults or Faults())
    document = _plain(document)
    sections = [name for name, value in document.items() if isinstance(value, dict) and "method" in value]
    reader.check_keys(document, (), [*_TOP_KEYS, STRESS.name, *method_names(), *sections])
    names = [name for name in document if name in (*method_names(), *sections)]
    # A second portfolio could be named logo or early_warning before those were keys.
    names = [name for name in names if name not in _TOP_KEYS or name in ("logo", "early_warning")]
    top = {key: value for key, value in document.items() if key not in names}
    parts = tuple(filter(None, (reader.part(name, document) for name in names)))
    if STRESS.name in top:
        parts = reader.with_scenarios(parts, top[STRESS.name])
    if not names and not reader.faults.found:
        reader.faults.add(_no_method(reader.in_workbook))
    logo = reader.value(top, (), "logo", _path)
    plan = Plan(
        parts,
        reader.value(top, (), "language", scalars.choice(*LANGUAGES), default_language),
        reader.value(top, (), "institution", scalars.words, ""),
        reader.value(top, (), "output", _path, Plan.output),
        reader.value(top, (), "compare", scalars.flag, True),
        path,
        logo=path.parent / logo if logo else None,
        early_warning=reader.value(top, (), "early_warning", _share_of_limit, Plan.early_warning),
        document=document,
        places=reader.faults.places,
    )
    if faults is None and reader.faults.found:
        raise reader.faults.found[0]
    return plan


def _no_method(in_workbook: bool) -> InputError:
    if in_workbook:
        return InputError(
            "no method is included; choose Yes at the top of a method's sheet.",
            "no se incluye ningún método; elija Sí al inicio de la hoja de un método.",
        )
    known = ", ".join(f"[{name}]" for name in method_names())
    return InputError(
        f"it lists no method; add one of {known}.", f"no tiene métodos; agregue uno de {known}."
    )


def _plain(value: Any) -> Any:
    """Return the settings with each date as ISO text, so that they come back unchanged from JSON."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else value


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


def _cell(value: object) -> Cell:
    if not isinstance(value, str | int | float):
        raise InputError("it takes one text, number or date.", "lleva un solo texto, número o fecha.")
    return value


def _path(grid: Grid) -> str:
    text = str(grid.rows[0][0])
    if not text.isprintable():  # in double quotes, the \t of data\tasas.csv is a tab
        raise InputError.of(_SLASHES)
    return text.replace("\\", "/")


def _limit(grid: Grid) -> Limit:
    return Limit(scalars.number()(grid), "%" in str(grid.rows[0][0]))


def _share_of_limit(grid: Grid) -> float:
    share = scalars.number()(grid)
    if not 0 < share <= 1:
        given = quote(grid.rows[0][0])
        raise InputError(
            f"{given} is not a share of a limit; write one above 0% and up to 100%, such as 80%.",
            f"{given} no es una parte de un límite; escriba una mayor que 0% y hasta 100%, como 80%.",
        )
    return share


@dataclass(frozen=True)
class _Reader:
    """Reads the tables of the settings. In each method, `at` holds the keys that lead to `table`."""

    origin: Path
    faults: Faults

    @property
    def in_workbook(self) -> bool:
        return self.origin.suffix.lower() in _WORKBOOK_SUFFIXES

    def check_keys(self, table: Table, at: Keys, known: Sequence[str]) -> None:
        for key in table:
            if key not in known:
                self.faults.add(unknown_key(key, known), at)

    def table(self, parent: Table, at: Keys) -> Table:
        value = parent.get(at[-1], {})
        if isinstance(value, dict):
            return value
        error = InputError(
            f'"{at[-1]}" must be a section, with its name in single brackets.',
            f'"{at[-1]}" debe ser una sección, con su nombre entre corchetes simples.',
        )
        self.faults.add(error, at)
        return {}

    def value(
        self, table: Table, at: Keys, key: str, read: Callable[[Grid], Any], default: Any = None
    ) -> Any:
        if table.get(key, "") != "":
            with self.faults.at(at, key):
                return read(Grid([[_cell(table[key])]]))
        return default

    def part(self, name: str, document: Table) -> Part | None:
        at = (name,)
        table, method = self.table(document, at), None
        with self.faults.at(at):
            method = find_method(self.value(table, at, "method", scalars.words, name))
        if method is None:
            return None
        main, *others = method.inputs
        known = [*_FILE_KEYS, *_PART_KEYS, *(data.name for data in others)]
        for key in (each.name for each in method.settings if each.name in table and each.name not in known):
            advice = Text(
                f'"{key}" goes under [{name}.settings].', f'"{key}" va debajo de [{name}.settings].'
            )
            self.faults.add(InputError.of(advice), at)
        self.check_keys(table, at, [*known, *(setting.name for setting in method.settings)])
        feeds = {main.name: self.feed(table, at, main)}
        for data in others:
            if data.name in table:
                given = self.table(table, (name, data.name))
                self.check_keys(given, (name, data.name), _FILE_KEYS)
                feeds[data.name] = self.feed(given, (name, data.name), data)
        return Part(
            name,
            self.value(table, at, "title", scalars.words, method.title if name == method.name else name),
            method,
            {key: feed for key, feed in feeds.items() if feed},
            self.settings(table, (name, "settings"), method),
            self.levels(table, (name, "limits")),
            self.levels(table, (name, "warnings")),
        )

    def with_scenarios(self, parts: tuple[Part, ...], given: object) -> tuple[Part, ...]:
        """Give the one table of scenarios to every method that names none of its own."""
        table = given if isinstance(given, dict) else {"file": given}
        self.check_keys(table, (STRESS.name,), _FILE_KEYS)
        feed = self.feed(table, (STRESS.name,), STRESS)
        return tuple(
            replace(part, feeds={**part.feeds, STRESS.name: part.feeds.get(STRESS.name, feed)})
            if feed and STRESS in part.method.inputs
            else part
            for part in parts
        )

    def feed(self, table: Table, at: Keys, data: DataInput) -> FileFeed | None:
        """Return nothing if an option is refused, since the file might then be misread."""
        before = len(self.faults.found)
        if table.get("file", "") == "" and self.in_workbook:
            missing = Text(
                "the method needs this input; name its file, or its sheet in the cell below.",
                "el método necesita esta entrada; indique su archivo, o su hoja en la celda de abajo.",
            )
            self.faults.add(InputError.of(missing), at, "file")
        elif table.get("file", "") == "":
            self.faults.add(InputError('it needs file = "...".', 'falta file = "...".'), at)
        name = self.value(table, at, "file", _path)
        options: dict[str, Any] = {}
        for key in (key for key in table if key in OPTION_NAMES):
            value = table[key]
            with self.faults.at(at, key):
                cells = (
                    tuple(map(_cell, value)) if key in _LISTS and isinstance(value, list) else _cell(value)
                )
                options[key] = _option(key, cells)
        if len(self.faults.found) > before:
            return None
        folder = self.origin.absolute().parent  # a worker process has another working folder
        return FileFeed(folder, name, FileOptions(**options), data.schedule, self.in_workbook)

    def settings(self, part: Table, at: Keys, method: Method) -> dict[str, Cell]:
        table, known = self.table(part, at), [setting.name for setting in method.settings]
        self.check_keys(table, at, known)
        settings: dict[str, Cell] = {}
        for key in (key for key in table if key in known):
            value = table[key]
            with self.faults.at(at, key):
                if isinstance(value, list):
                    settings[key] = ", ".join(str(_cell(each)) for each in value)
                else:
                    settings[key] = _with_dates(_cell(value))
        return settings

    def levels(self, part: Table, at: Keys) -> dict[str, Limit]:
        """Read the limits or the early-warning levels, by the key of their figure."""
        table = self.table(part, at)
        levels = {key: self.value(table, at, key, _limit) for key in table}
        return {key: level for key, level in levels.items() if level}


def _option(key: str, value: object) -> object:
    try:
        return getattr(parse_options({key: value}, flags=False), key)
    except RiskbookError as error:  # the caller names the place
        raise InputError(
            *(each.removeprefix(f"{key}: ") for each in (error.text.en, error.text.es))
        ) from None


def _with_dates(cell: Cell) -> Cell:
    """Turn ISO text back into the date that it was before the settings were made plain."""
    if isinstance(cell, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        with suppress(ValueError):
            return date.fromisoformat(cell)
    return cell
