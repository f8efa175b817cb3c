"""What Excel demands of an .xlsx, checked on its XML, since Calc forgives all of it.

The limits are those of Microsoft's "Excel specifications and limits". One rule is Calc's: `loses_sign`.
"""

import operator
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
from openpyxl.formula import Tokenizer
from openpyxl.utils import FORMULAE, range_boundaries
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.formula import ArrayFormula

from xladdin.registry import functions

CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?", re.IGNORECASE)
CONDITION = re.compile(r"\[([<>]=?|=)(-?[\d.]+)\]")
COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}


def excel_faults(path):
    """Everything that would make Excel repair the file, change a formula, or draw a chart wrongly."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    book, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)
    faults = []
    for name, defined in book.defined_names.items():
        faults += [f"{name}: {fault}" for fault in _formula_faults(defined.attr_text, book, array=False)]
    for sheet in book:
        faults += [f"{sheet.title}: {fault}" for fault in _sheet_faults(sheet, book)]
    for cell in (cell for sheet in stored for row in sheet for cell in row):
        if cell.data_type == "n" and loses_sign(cell.number_format, cell.value or 0):
            faults.append(f"{cell.parent.title}: {cell.number_format} shows a negative number with no sign")
    for name, root in parts.items():
        if name.startswith("xl/charts/chart"):
            faults += [f"{name}: {fault}" for fault in _chart_faults(root, stored)]
    return list(dict.fromkeys(faults))


def loses_sign(number_format, value):
    """Calc adds a minus in a format's first section only, even where Excel adds it in a later one."""
    if value >= 0:
        return False
    for index, section in enumerate(number_format.split(";")):
        condition = CONDITION.match(section)
        if condition is None and (index or ";" not in number_format):
            return bool(index) and not section.startswith(("-", "\\-", "("))
        if condition and COMPARISONS[condition[1]](value, float(condition[2])):
            return bool(index) and not section[condition.end() :].startswith(("-", "\\-"))
    return False


def _formula_faults(formula, book, array):
    if len(formula) > 8192:
        yield "a formula of over 8,192 characters"
    depth = 0
    for token in Tokenizer("=" + formula.lstrip("=")).items:
        if token.type == "FUNC":
            depth += 1 if token.subtype == "OPEN" else -1
            name = token.value.rstrip("(").rpartition(":")[2]
            if depth > 64:
                yield "over 64 nested functions"
            if name in functions() and not array:
                yield f"{name} outside an array formula, where Excel puts @ before it"
            if token.subtype == "OPEN" and name not in functions() and name not in FORMULAE:
                yield f"{name} is newer than Excel 2007, and needs a prefix"
        elif token.subtype == "TEXT" and len(token.value[1:-1].replace('""', '"')) > 255:
            yield "a text constant of over 255 characters"
        elif token.subtype == "RANGE" and "$" not in token.value and token.value not in book.defined_names:
            yield f"{token.value} is not defined"


def _sheet_faults(sheet, book):
    if len(sheet.title) > 31 or re.search(r"[\[\]:*?/\\]|^'|'$", sheet.title):
        yield "an illegal name"
    for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
        array = isinstance(cell.value, ArrayFormula)
        formula = cell.value.text if array else cell.value
        yield from (f"{cell.coordinate}: {fault}" for fault in _formula_faults(formula, book, array))
        if array and not all(map(CellRange(cell.value.ref).isdisjoint, sheet.merged_cells.ranges)):
            yield f"{cell.coordinate}: an array formula in merged cells"
    for rules in sheet.conditional_formatting:
        for formula in (formula for rule in rules.rules for formula in rule.formula):
            yield from _formula_faults(formula, book, array=False)
            if "!" in formula:
                yield f"a conditional format that reads another sheet: {formula}"
    for validation in sheet.data_validations.dataValidation:
        if (
            max(
                len((validation.formula1 or "").strip('"')),
                len(validation.error or ""),
                len(validation.prompt or ""),
            )
            > 255
        ):
            yield f"{validation.sqref}: a validation of over 255 characters"
    if any((row.height or 0) > 409 for row in sheet.row_dimensions.values()):
        yield "a row of over 409 points"
    if sheet.sheet_state == "visible" and not sheet.print_area:
        yield "no print area"


def _chart_faults(root, stored):
    if len(list(root.iter(f"{CHART}ser"))) > 255:
        yield "over 255 series"
    axes = [each for each in root.find(f".//{CHART}plotArea") if each.tag.endswith("Ax")]
    for axis, tags in zip(axes, (["cat", "xVal"], ["val", "yVal"]), strict=False):
        shown = axis.find(f"{CHART}numFmt")
        points = [
            v.text for tag in tags for v in root.iterfind(f".//{CHART}{tag}//{CHART}numCache//{CHART}v")
        ]
        lowest = min((float(each) for each in points if NUMBER.fullmatch(each)), default=0)
        if shown is not None and any(loses_sign(shown.get("formatCode"), lowest * k) for k in (1, 1e-6)):
            yield f"{shown.get('formatCode')} shows a negative number on an axis with no sign"
    for cache in root.iter(f"{CHART}numCache"):
        yield from (
            f"{v.text!r} cached as a number" for v in cache.iter(f"{CHART}v") if not NUMBER.fullmatch(v.text)
        )
    for kind, tags in (("lineChart", ["val"]), ("scatterChart", ["xVal", "yVal"])):
        for series in root.iterfind(f".//{CHART}{kind}/{CHART}ser"):
            for tag in tags:
                reference = series.find(f"{CHART}{tag}//{CHART}f").text
                name, _, cells = reference.rpartition("!")
                left, top, right, bottom = range_boundaries(cells)
                rows = stored[name.strip("'").replace("''", "'")].iter_rows(top, bottom, left, right)
                # Calc leaves a gap for text. Excel draws it as 0, and as x it makes the scale 1, 2, 3.
                kinds = {
                    cell.data_type in ("s", "str")
                    for row in rows
                    for cell in row
                    if cell.value is not None or cell.data_type != "n"
                }
                if kinds == {True, False}:
                    yield f"{reference} has text among the points of a line"
