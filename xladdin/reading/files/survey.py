"""Scans a zipped workbook for what python-calamine does not report.

That library returns an error cell as a blank, and allocates a whole sheet before its size can be checked.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from xladdin.reading.grid import check_extent

Attributes = dict[str, str]

# Stands for a formula that was saved without its value.
NOT_CALCULATED = "#NOT CALCULATED!"
_ODS_CELLS = ("table-cell", "covered-table-cell")


@dataclass
class Survey:
    """The error cells of one sheet, by row and column from 0, and the extent of its values."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    height: int = 0
    width: int = 0

    def reach(self, height: int, width: int) -> None:
        if height > self.height or width > self.width:
            self.height, self.width = max(height, self.height), max(width, self.width)
            check_extent(self.height, self.width)


def _walk(
    archive: ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] = lambda _: None,
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def _xlsx_part(archive: ZipFile, sheet: str) -> str:
    links: dict[str, str] = {}
    targets: dict[str, str] = {}

    def collect(tag: str, attributes: Attributes) -> None:
        if tag == "sheet":
            links[attributes["name"]] = next(
                value for key, value in attributes.items() if key.endswith(":id")
            )
        elif tag == "Relationship":
            targets[attributes["Id"]] = attributes["Target"]

    _walk(archive, "xl/workbook.xml", collect)
    _walk(archive, "xl/_rels/workbook.xml.rels", collect)
    return posixpath.normpath(posixpath.join("/xl", targets[links[sheet]])).lstrip("/")


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def survey_xlsx(archive: ZipFile, sheet: str) -> Survey:
    survey = Survey()
    row = column = 0
    kind, formula, value, inside = "", False, "", False

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal row, column, kind, formula, value, inside
        if tag == "c":
            column += 1
            if place := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", "")):
                row, column = int(place[2]), _column_number(place[1])
            kind, formula, value = attributes.get("t", "n"), False, ""
        elif tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        formula |= tag == "f"
        inside = tag in ("v", "t")

    def text(content: str) -> None:
        nonlocal value
        value += content if inside else ""

    def end(tag: str) -> None:
        nonlocal inside
        inside = False
        if tag == "c" and (value or formula or kind != "n"):
            survey.reach(row, column)
            if kind == "e" or (formula and kind == "n" and not value):
                survey.errors[row - 1, column - 1] = value or NOT_CALCULATED

    _walk(archive, _xlsx_part(archive, sheet), start, end, text)
    return survey


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    surveys: dict[str, Survey] = {}
    survey = Survey()
    row = column = rows = 0
    awaiting: list[tuple[int, int]] = []

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal survey, row, column, rows, awaiting
        if tag == "table":
            survey = surveys[attributes.get("table:name", "")] = Survey()
            row = rows = 0
        elif tag == "table-row":
            row, column, rows = row + rows, 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag in _ODS_CELLS:
            columns, awaiting = int(attributes.get("table:number-columns-repeated", 1)), []
            valued = "office:value-type" in attributes
            if valued or "table:formula" in attributes:
                survey.reach(row + rows, column + columns)
                if not valued or attributes.get("calcext:value-type") == "error":
                    awaiting = [(row + down, column + on) for down in range(rows) for on in range(columns)]
                    survey.errors.update(dict.fromkeys(awaiting, "#ERROR!" if valued else ""))
            column += columns

    def text(content: str) -> None:
        if content.startswith(("#", "Err:")):
            survey.errors.update(dict.fromkeys(awaiting, content))

    _walk(archive, "content.xml", start, text=text)
    return surveys
