"""Turns a saved closing workbook into the tables of riskbook.toml, and notes the cell of each key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from engine.errors import InputError, RiskbookError
from engine.text import Text
from xladdin.monthly.limitable import limitable
from xladdin.monthly.month import Month
from xladdin.monthly.places import Faults, Keys, Places
from xladdin.monthly.workbook.marks import GENERAL, LISTS
from xladdin.monthly.workbook.sections import Entry, Section, sections_of, sheet_place
from xladdin.reading import scalars
from xladdin.reading.cells import error_name, fold, label, quote
from xladdin.reading.files.workbook import Book
from xladdin.reading.grid import Cell, Grid, Rows, is_blank
from xladdin.reports.method import find_method, method_names
from xladdin.reports.stress_page import STRESS

# The sections of each sheet, and the columns that each must have.
_GENERAL_SHEET = {"fields": ("value",), "inputs": ()}
_METHOD_SHEET = {**_GENERAL_SHEET, "limits": ("figure", "limits", "warnings"), "settings": ("value",)}
_ROWS_SEARCHED = 100
_TEXT_FILES = (".csv", ".tsv", ".txt")
_LIMIT_TABLES = ("limits", "warnings")

Table = dict[str, Any]
Sections = Mapping[str, Section]


@dataclass(frozen=True)
class Contents:
    """What a settings file says. `faults` holds its refused cells, and the places of the others."""

    document: Mapping[str, Any]
    month: Month | None = None
    pdf: bool = False
    faults: Faults = field(default_factory=Faults)


def read_contents(book: Book, file_name: str, reserved: tuple[str, ...]) -> Contents:
    """`reserved` lists the keys of the settings that no copy of a method may take as its name."""
    reader = _Reader(file_name, reserved)
    sheets = {name: list(sections_of(name, book.grid(name).rows)) for name in book.sheets}
    owners = {name: sections[0].owner for name, sections in sheets.items() if sections}
    # Without its column of marks, a method's sheet would pass for one of the user's own, and go unread.
    owners |= {name: "" for name in sheets if name not in owners and _has_limit_keys(book.grid(name).rows)}
    general = [name for name, owner in owners.items() if owner == GENERAL]
    if not general:
        raise InputError(
            "it is not a closing workbook, or its first sheet was deleted; start one with the button "
            '"New: Closing workbook".',
            'no es un libro de cierre, o se eliminó su primera hoja; cree uno con el botón "Nuevo: Libro de '
            'cierre".',
        )
    if len(general) > 1:
        raise InputError(
            f'the sheets "{general[0]}" and "{general[1]}" both hold the month and the output; delete one.',
            f'las hojas "{general[0]}" y "{general[1]}" tienen ambas el mes y la salida; elimine una.',
        )
    for name in (name for name, owner in owners.items() if owner == LISTS):
        reader.learn_lists(sheets[name])
    month, pdf = reader.general(_whole(general[0], sheets[general[0]], _GENERAL_SHEET))
    for name in (name for name, owner in owners.items() if owner not in (GENERAL, LISTS)):
        try:
            reader.method(name, owners[name], _whole(name, sheets[name], _METHOD_SHEET))
        except RiskbookError as error:
            reader.refusals.append(error)
    return Contents(reader.document, month, pdf, Faults(Places(reader.cells), reader.refusals))


def _has_limit_keys(rows: Rows) -> bool:
    return any(set(_METHOD_SHEET["limits"]) <= set(row) for row in rows[:_ROWS_SEARCHED])


def _whole(sheet: str, sections: list[Section], wanted: Mapping[str, tuple[str, ...]]) -> Sections:
    """Refuse a sheet that has lost a mark, since the limits or settings below it would go unread."""
    named = {section.name: section for section in sections}
    if len(named) == len(sections) and all(
        name in named and all(set(columns) <= row.cells.keys() for row in named[name].rows)
        for name, columns in wanted.items()
    ):
        return named
    raise InputError(
        "a hidden row or a column that Riskbook reads was deleted or repeated; undo that, or copy the sheet "
        "from a new closing workbook.",
        "se eliminó o se repitió una fila oculta o una columna que Riskbook lee; deshaga el cambio, o copie "
        "la hoja de un libro de cierre nuevo.",
    ).at(sheet_place(sheet))


@dataclass
class _Reader:
    file_name: str
    reserved: tuple[str, ...]
    document: Table = field(default_factory=lambda: {"format": 1})
    cells: dict[Keys, Text | str] = field(default_factory=dict)
    refusals: list[RiskbookError] = field(default_factory=list)
    lists: dict[str, dict[str, str]] = field(default_factory=dict)

    def learn_lists(self, sections: list[Section]) -> None:
        """Take the key of each choice from the workbook, so that its words may change between releases."""
        for section in sections:
            words = {label(row.cells["words"].value): row.key for row in section.rows if "words" in row.cells}
            self.lists[section.name] = {fold(each): key for each, key in words.items() if key}

    def refuse(self, entry: Entry, en: str, es: str) -> None:
        self.refusals.append(InputError(en, es).at(entry.place))

    def filled(self, entry: Entry) -> bool:
        if error_name(entry.value):
            shown = label(entry.value)
            self.refuse(entry, f"it holds the error {shown}.", f"contiene el error {shown}.")
            return False
        return not is_blank(entry.value)

    def column(self, section: Section, name: str) -> dict[str, Entry]:
        """Return the filled cells of a column by the keys of their rows."""
        entries: dict[str, Entry] = {}
        for row in section.rows:
            if row.key and self.filled(entry := row.cells[name]):
                if row.key in entries:
                    first = entries[row.key].place
                    self.refuse(entry, f"its row repeats {first.en}.", f"su fila repite {first.es}.")
                entries.setdefault(row.key, entry)
        return entries

    def note_places(self, section: Section, name: str, at: Keys) -> None:
        for row in reversed(section.rows):
            if row.key:
                self.cells[*at, row.key] = row.cells[name].place

    def flag(self, entry: Entry | None, default: bool) -> bool:
        try:
            return scalars.flag(Grid([[entry.value]])) if entry else default
        except RiskbookError:
            assert entry
            shown = quote(entry.value)
            self.refuse(entry, f"{shown} is neither Yes nor No.", f"{shown} no es Sí ni No.")
            return default

    def chosen(self, name: str, cell: Cell) -> Any:
        """Return the key of a choice from a drop-down list. Anything else is left for the plan to judge."""
        return self.lists.get(name, {}).get(fold(label(cell)), _plain(cell))

    def general(self, sections: Sections) -> tuple[Month | None, bool]:
        fields = self.column(sections["fields"], "value")
        self.note_places(sections["fields"], "value", ())
        for key in ("institution", "logo", "language", "output", "early_warning"):
            if key in fields:
                cell = fields[key].value
                self.document[key] = _path(cell) if key in ("logo", "output") else self.chosen(key, cell)
        self.document["compare"] = self.flag(fields.get("compare"), True)
        if table := self.source(sections["inputs"], STRESS.name, (STRESS.name,)):
            self.document[STRESS.name] = table
        return self.month(fields.get("month")), self.flag(fields.get("pdf"), False)

    def month(self, entry: Entry | None) -> Month | None:
        """Take 2026-11, or the date that a spreadsheet makes of it, or any other spelling of one month."""
        if entry is None:
            return None
        try:
            if isinstance(entry.value, date):
                return Month.of(entry.value)
            if not isinstance(entry.value, str) or entry.value.strip().isdigit():
                return Month.parse(label(entry.value))  # a bare year is no month
            return Month.of(scalars.day(Grid([[entry.value]])))
        except RiskbookError:
            shown = quote(entry.value)
            self.refuse(
                entry,
                f"{shown} is not a month; write it like 2026-11.",
                f"{shown} no es un mes; escríbalo como 2026-11.",
            )
            return None

    def method(self, sheet: str, owner: str, sections: Sections) -> None:
        fields = self.column(sections["fields"], "value")
        if not self.flag(fields.get("run"), True):
            return
        try:
            main, *others = find_method(owner).inputs
        except RiskbookError as error:
            raise error.at(sheet_place(sheet)) from None
        name = label(fields["name"].value) if "name" in fields else owner
        if name in self.document or (name != owner and name in (*self.reserved, *method_names())):
            rows = [row for row in sections["fields"].rows if row.key == "name"]
            raise InputError(
                f'the name "{name}" is taken; give this copy of the method a name of its own.',
                f'el nombre "{name}" ya está en uso; dé a esta copia del método un nombre propio.',
            ).at(rows[0].cells["value"].place if rows else sheet_place(sheet))
        self.cells[name,] = sheet_place(sheet)
        table: Table = {"method": owner}
        if "title" in fields:
            table["title"] = label(fields["title"].value)
        table |= self.source(sections["inputs"], main.name, (name,))
        self.cells[name, main.name] = self.cells.get((name, "file"), sheet_place(sheet))
        for data in others:
            if source := self.source(sections["inputs"], data.name, (name, data.name)):
                table[data.name] = source
        self.note_places(sections["settings"], "value", (name, "settings"))
        settings = self.column(sections["settings"], "value")
        table["settings"] = {key: _plain(entry.value) for key, entry in settings.items()}
        self.document[name] = table | self.levels(sections["limits"], owner, name)

    def source(self, section: Section, name: str, at: Keys) -> Table:
        """Return the file and reading options in an input's column, or nothing if it names no data."""
        if not section.rows or name not in section.rows[0].cells:
            return {}  # the workbook is older than this input
        entries = self.column(section, name)
        self.note_places(section, name, at)
        if len(at) > 1 or name == STRESS.name:
            self.cells[at] = self.cells.get((*at, "file"), "")
        if "file" not in entries and "sheet" not in entries:
            return {}
        table = {key: self.option(key, entry.value) for key, entry in entries.items()}
        if "file" not in entries:
            self.cells[*at, "file"] = entries["sheet"].place
            if len(at) > 1 or name == STRESS.name:
                self.cells[at] = entries["sheet"].place
            return {"file": self.file_name, **table}
        if Path(table["file"]).suffix.lower() in _TEXT_FILES:
            table.pop("sheet", None)  # the sample's sheet may have been left there
        return table

    def option(self, key: str, cell: Cell) -> Any:
        if key == "file":
            return _path(cell)
        if key == "sheet":  # a spreadsheet makes a date of the name 2026-11
            return f"{cell:%Y-%m}" if isinstance(cell, date) else label(cell)
        if key in ("where", "missing"):
            return _items(cell, "[;\n]")
        if key in ("columns", "verified"):
            return _items(cell, "\n") if "\n" in label(cell) else label(cell)
        return self.chosen(key, cell)

    def levels(self, section: Section, method: str, name: str) -> Table:
        tables: Table = {table: {} for table in _LIMIT_TABLES}
        for row in section.rows:
            figure = row.cells["figure"]
            given = {table: row.cells[table] for table in _LIMIT_TABLES if self.filled(row.cells[table])}
            if given and is_blank(figure.value):
                self.refuse(figure, "choose the figure of this limit.", "elija la cifra de este límite.")
                continue
            key = str(self.chosen(method, figure.value))
            if given and key not in limitable(method):
                shown = quote(figure.value)
                self.refuse(
                    figure,
                    f"{shown} is not a figure of this method; choose one from the list.",
                    f"{shown} no es una cifra de este método; elija una de la lista.",
                )
                continue
            for table, entry in given.items():
                if key in tables[table]:
                    first = self.cells[name, table, key]
                    self.refusals.append(
                        InputError.of(
                            Text("this figure is also in ", "esta cifra ya está en ") + first + "."
                        ).at(entry.place)
                    )
                else:
                    tables[table][key], self.cells[name, table, key] = _plain(entry.value), entry.place
        return tables


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) <= 2**53:
        return int(cell)
    return label(cell) if isinstance(cell, str | date) else cell


def _path(cell: Cell) -> str:
    """Windows' "Copy as path" adds quotation marks, and its Properties window an invisible character."""
    text = "".join(letter for letter in label(cell) if letter.isprintable())
    return text.strip(" \"'“”").replace("\\", "/")


def _items(cell: Cell, separator: str) -> list[str]:
    return [item.strip() for item in re.split(separator, label(cell)) if item.strip()]
