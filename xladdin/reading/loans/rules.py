"""Stored segmentation rules: a range as SEGMENT_RULES gives it, a workbook that holds one, or a JSON file."""

import json
import unicodedata
from dataclasses import replace
from pathlib import Path

from engine.credit.segmentation.rules import Rules
from engine.credit.segmentation.storage import COLUMNS, damaged_rules, from_records, to_records
from engine.errors import RiskbookError
from engine.text import Language, Text, translate
from xladdin.reading.bank_screens import earlier_notes
from xladdin.reading.cells import error_name, fold, label
from xladdin.reading.files.delimited import decode
from xladdin.reading.files.loading import read_bytes
from xladdin.reading.files.workbook import is_workbook, read_workbook, sheet_names
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.layout import top_row
from xladdin.reading.scalars import cell_number, flag
from xladdin.reading.screening.outcomes import passed_on

RULES_SHEET = Text("Rules", "Reglas")

_WINDOWS_TEXT = Text(
    "read as Windows-1252 text; if accents look wrong, save it as UTF-8.",
    "leído como texto Windows-1252; si los acentos se ven mal, guárdelo como UTF-8.",
)
_NAMES = ("product", "bucket", "rule", "predictor", "kind", "categories")


def read_rules(grid: Grid) -> Rules:
    grid = grid.trimmed()
    top = top_row(grid)
    header, records = list(map(label, grid.rows[top])), []
    if not set(COLUMNS) <= set(header):
        raise damaged_rules()
    for index in range(top + 1, grid.height):
        cells = {name: grid.rows[index][header.index(name)] for name in COLUMNS}
        try:
            if not all(map(is_blank, cells.values())):
                records.append({name: _field(name, cell) for name, cell in cells.items()})
        except RiskbookError as error:
            raise error.at(grid.place(index)) from None
    return replace(from_records(records), notes=passed_on(earlier_notes(grid)))


def _field(name: str, cell: Cell) -> object:
    if is_blank(cell):
        return None
    if name in _NAMES and not error_name(cell):
        return label(cell)
    return flag(Grid([[cell]])) if name in ("missing", "fallback") else cell_number(cell)


def rules_json(rules: Rules, language: Language) -> str:
    """Write the rules as a JSON list with a node on each line, so that two versions are easy to compare."""
    records = [record | {"rule": translate(record["rule"], language)} for record in to_records(rules)]
    return "[\n" + ",\n".join(json.dumps(record, ensure_ascii=False) for record in records) + "\n]\n"


def load_rules(path: Path) -> Rules:
    try:
        content = read_bytes(path)
        if not is_workbook(content):
            text, encoding, _ = decode(content, None)
            rules = from_records(json.loads(unicodedata.normalize("NFC", text)))
            if encoding == "cp1252":
                return replace(rules, notes=(_WINDOWS_TEXT.prefixed(path.name),))
            return rules
        titles = (fold(RULES_SHEET.en), fold(RULES_SHEET.es))
        sheet = next((name for name in sheet_names(content) if fold(name) in titles), None)
        return read_rules(read_workbook(content, sheet).grid)
    except RiskbookError as error:
        raise error.at(path.name) from None
    except json.JSONDecodeError as error:
        raise damaged_rules().at(Text("line ", "línea ") + str(error.lineno)).at(path.name) from None
    except (ValueError, RecursionError):
        raise damaged_rules().at(path.name) from None
