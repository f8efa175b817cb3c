"""Detects a text file's encoding and delimiter, and splits it into fields."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from statistics import median_low

from engine.errors import InputError
from engine.text import Text
from xladdin.reading.cells import label, listed, means_missing
from xladdin.reading.dates import text_readings
from xladdin.reading.files.kinds import Kind, census, spread, usual_kind
from xladdin.reading.files.options import FileOptions
from xladdin.reading.files.raw import Raw
from xladdin.reading.grid import LINE, Cell, Grid, check_extent, name_place
from xladdin.reading.numerals import parse_numeral

# The comma is tried last, because as a decimal mark it also splits files that it does not delimit.
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_NO_DELIMITER = "\x1f"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_LINES = 200
_GUARD = re.compile("[=']")
_END = "\x00end"


def read_delimited(content: bytes, options: FileOptions) -> Raw:
    text, encoding, notes = decode(content, options.encoding)
    # Stooq heads its columns <TICKER>,<DATE>...
    if re.match(r"\s*(<(?![A-Z]+>[,;\t]<)[!?a-zA-Z]|MIME-Version|%PDF|[{\[]\s*[\"{\[])", text):
        raise InputError(
            "it is a web page, XML, JSON or PDF, not a table; open it in a spreadsheet and save it as .xlsx.",
            "es una página web, XML, JSON o PDF, no una tabla; ábralo en Excel y guárdelo como .xlsx.",
        )
    check_extent(max(text.count("\n"), text.count("\r")), 1)
    grid, lengths, delimiter = _split(io.StringIO(text, newline=None).readlines(), options)
    return Raw(grid, {"format": "text", "encoding": encoding, "delimiter": delimiter}, notes, lengths)


def split_lone_column(raw: Raw, options: FileOptions) -> Raw:
    """Split a sheet that has each whole line in column A.

    Excel opens and saves a CSV file that way if it uses another country's delimiter.
    """
    rows = raw.grid.rows
    if options.delimiter or any(row.count(None) + (row[0] is not None) < len(row) for row in rows):
        return raw
    cells = [row[0] for row in rows]
    joined = [cell for cell in cells if isinstance(cell, str) and re.search(r"[,;|\t]", cell)]
    if 2 * len(joined) <= len(cells) - cells.count(None) or usual_kind(census(joined)) is not Kind.TEXT:
        return raw
    numbers = raw.grid.lines or range(1, len(rows) + 1)
    lines = ["\n"] * numbers[-1]
    for number, cell in zip(numbers, cells, strict=True):
        lines[number - 1] = " ".join(label(cell).splitlines()) + "\n"
    grid, lengths, delimiter = _split(lines, options)
    grid = replace(grid, in_sheet=raw.grid.in_sheet)
    return Raw(grid, {**raw.facts, "delimiter": delimiter}, raw.notes, lengths)


def _split(lines: list[str], options: FileOptions) -> tuple[Grid, dict[int, int], str]:
    """Return the cells, the count of fields on each line, and the delimiter's name."""
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0]) if lines else None
    if declared:
        lines[0] = "\n"
    delimiter = named_delimiter(options.delimiter) or (declared[1] if declared else _detect(lines))
    _check_size(lines, delimiter)
    rows: list[list[Cell]] = []
    numbers: list[int] = []
    width = 0
    for number, fields in _records(lines, delimiter):
        cells: list[Cell] = [field.strip() or None for field in fields]
        if not any(cells):
            continue  # Excel may write a million lines of bare delimiters
        rows.append([_unguarded(cell) for cell in cells] if _GUARD.search(lines[number - 1]) else cells)
        numbers.append(number)
        width = max(width, len(fields))
        check_extent(len(rows), width)
    lengths = dict(zip(numbers, map(len, rows), strict=True))
    for row in rows:
        row.extend([None] * (width - len(row)))
    name = next((name for name, mark in DELIMITERS.items() if mark == delimiter), delimiter)
    return Grid(rows, numbers), lengths, "none" if name == _NO_DELIMITER else name


def _check_size(lines: Sequence[str], delimiter: str) -> None:
    """Refuse a table that is too large from a sample of its lines, before it is cut into cells."""
    filled = [line for line in lines if line.strip(delimiter + "\n")]
    if filled and delimiter != " ":
        sample = (re.sub('"[^"]*"', "", filled[index]) for index in spread(len(filled)))
        check_extent(len(filled), median_low(line.count(delimiter) + 1 for line in sample))


def _unguarded(cell: Cell) -> Cell:
    """Remove the wrapping of ="0101" or '0101, which exports add to stop a spreadsheet converting a code."""
    match = isinstance(cell, str) and re.fullmatch(r"""="([^"]*)"|'([-0-9][^']*)""", cell)
    return match[1] or match[2] if match else cell


def decode(content: bytes, asked: str | None) -> tuple[str, str, tuple[Text, ...]]:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = asked or marked or _unmarked_utf16(content[:4096]) or "utf-8"
    notes: tuple[Text, ...] = ()
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(
            f'"{encoding}" is not an encoding; try utf-8, utf-16, cp1252 or cp850.',
            f'"{encoding}" no es una codificación; pruebe utf-8, utf-16, cp1252 o cp850.',
        ) from None
    except ValueError as error:
        if asked or encoding != "utf-8" or marked:
            line = content[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                f"line {line} is not valid {encoding}; name the right encoding with --encoding.",
                f"la línea {line} no es {encoding} válido; indique la codificación correcta con --encoding.",
            ) from None
        encoding, text = "cp1252", _windows_text(content)
        notes = (
            Text(
                "The file was read as Windows-1252 text; if accents look wrong, use --encoding.",
                "El archivo se leyó como texto Windows-1252; si los acentos se ven mal, use --encoding.",
            ),
        )
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise InputError(
            "it is not text or a workbook; use a .csv, .txt, .xlsx, .xls or .ods file.",
            "no es texto ni un libro; use un archivo .csv, .txt, .xlsx, .xls u .ods.",
        )
    return text, encoding, notes


def _windows_text(content: bytes) -> str:
    """Decode Windows-1252 text. Lines that are valid UTF-8, as in a file of mixed sources, stay UTF-8."""
    lines = []
    for line in content.splitlines(keepends=True):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", errors="replace"))
    return "".join(lines)


def _unmarked_utf16(head: bytes) -> str | None:
    """Detect UTF-16 without a byte order mark: Latin text has a zero in nearly every other byte."""
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.8 * len(high):
            return name
    return None


def named_delimiter(asked: str | None) -> str | None:
    if asked is None:
        return None
    delimiter = {**DELIMITERS, "\\t": "\t", "none": _NO_DELIMITER}.get(asked.lower(), asked)
    if len(delimiter) != 1 or delimiter in '"\r\n' or delimiter.isalnum():
        known = listed([*DELIMITERS, "none"], 6).en
        raise InputError(
            f'--delimiter must be a single character or one of: {known}; not "{asked}".',
            f'--delimiter debe ser un solo carácter o una de estas palabras: {known}; no "{asked}".',
        )
    return delimiter


def _is_value(field: str) -> bool:
    return bool(parse_numeral(field) or text_readings(field) or means_missing(field))


def _detect(lines: Sequence[str]) -> str:
    """Return the delimiter that splits the most lines into values."""
    sample = [line.strip("\n")[:20_000] for line in lines[:_SAMPLE_LINES] if line.strip()]
    alone = [line for line in sample if _is_value(line.strip('" '))]
    spaced = [line for line in sample if len(line.split()) > 1 and all(map(_is_value, line.split()))]
    scores = {
        mark: sum(
            len(fields) > 1 and any(map(_is_value, fields))
            for line in sample
            for fields in csv.reader([line], delimiter=mark, skipinitialspace=True)
        )
        for mark in "\t;|,"
    }
    best = max(scores.values())
    for mark in "\t;|":
        if scores[mark] and 2 * scores[mark] >= best:
            return mark
    if 2 * len(set(spaced) - set(alone)) > len(set(sample)):
        return " "
    if not best:
        return next((mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) > len(sample)), ",")
    split = {line: next(csv.reader([line], skipinitialspace=True)) for line in sample}
    with_comma = [line for line, fields in split.items() if len(fields) > 1 and any(map(_is_value, fields))]
    if not set(with_comma) <= set(alone):
        return ","
    # Every comma may be part of a number. Only a header can tell one column from two.
    header = sample[: sample.index(alone[0])][-1:]
    if header:
        return "," if len(split[header[0]]) > 1 else _NO_DELIMITER
    if any("," not in line for line in alone):
        return _NO_DELIMITER
    raise InputError(
        f'"{with_comma[0]}" may be one number or two; use --delimiter none or --delimiter comma.',
        f'"{with_comma[0]}" puede ser un número o dos; use --delimiter none o --delimiter comma.',
    ).at(name_place([line.strip("\n") for line in lines].index(with_comma[0]) + 1, LINE))


def _records(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Split the text into records, each with the line on which it starts."""
    source = (line.strip() + "\n" for line in lines) if delimiter == " " else lines
    reader = csv.reader(chain(source, [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for fields in reader:
            if fields == [_END]:
                return
            if reader.line_num > number and _swallows_rows(fields, delimiter):
                break
            yield number, fields
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(
        "a quotation mark is never closed, or a field is far too long; close or remove the mark.",
        "hay comillas sin cerrar, o un campo es demasiado largo; cierre o quite las comillas.",
    ).at(name_place(number, LINE))


def _swallows_rows(fields: Sequence[str], delimiter: str) -> bool:
    """Return whether a quoted field holds whole rows of values, which means that it was never closed."""
    later = [line.split(delimiter) for field in fields for line in field.split("\n")[1:]]
    return _END in fields[-1] or any(len(parts) > 1 and any(map(_is_value, parts)) for parts in later)
