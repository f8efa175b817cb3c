"""No Spanish message, help text or label in the source writes a number with English marks."""

import ast
import re
from pathlib import Path

from tests.printing import english_numbers

ROOT = Path(__file__).parents[1]
# These format specifications can write a decimal point, or a comma between thousands.
ENGLISH_FORMAT = re.compile(r".*,.*|.*\.[1-9]\d*[f%]|.*[eEgG]|.*\.\{.*")
# These texts show what a user must type, or what a file holds.
LITERAL = re.compile(r".*(1,234\.5|1\.234,5).*|[0#,.%]+")  # or they are a cell's number format


def is_string(node):
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def spanish_strings(source):
    """Yield the second of each pair of strings in a call: every bilingual text is written that way."""
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        strings = [each for each in call.args[-2:] if is_string(each)]
        if len(strings) == 2 and not ast.unparse(call.func).endswith(("replace", "sub", "Stopped")):
            yield strings[1]


def faults(source):
    for string in spanish_strings(source):
        for part in string.values if isinstance(string, ast.JoinedStr) else [string]:
            if isinstance(part, ast.Constant):
                found = [] if LITERAL.fullmatch(part.value) else english_numbers(part.value)
            else:
                form = ast.unparse(part.format_spec)[2:-1] if part.format_spec else ""
                found = [f"{ast.unparse(part.value)}:{form}"] if ENGLISH_FORMAT.fullmatch(form) else []
            yield from ((string.lineno, each) for each in found)


def test_the_scan_finds_constants_and_format_specifications():
    source = 'Text(f"{a:.2%} 0.5", f"{a:.2%} de {b:,} o {c:g}, 0.5; {d:.0f} y 0,5 el {e:%Y-%m}")'
    assert [found for _, found in faults(source)] == ["a:.2%", "b:,", "c:g", "0.5"]


def test_spanish_texts_use_the_decimal_comma():
    found = [
        f"{path.relative_to(ROOT)}:{line}: {number}"
        for package in ("engine", "xladdin")
        for path in sorted((ROOT / package).rglob("*.py"))
        for line, number in faults(path.read_text(encoding="utf-8"))
    ]
    assert not found, "use engine.text.figure_text:\n" + "\n".join(found)
