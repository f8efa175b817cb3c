"""Messages, labels, help and the manual use the field's own words, in both languages."""

import ast
import re

from tests.test_docs import PAGES, ROOT

PRIVATE = re.compile(
    r"\b(laws?|ley(es)?|likeliest|she|her|recipes?|recetas?|mend(s|ed|ing)?"
    r"|(?<!standard )(?<!absolute )(?<!std\. )deviations?)\b",
    re.IGNORECASE,
)
# These are code, the targets of links, the names of arguments and of their values, and the legal sense.
ALLOWED = re.compile(
    r"```.*?```|`[^`]*`|\]\([^)]*\)|\bargumento? laws?\b|\bdeviation \((default|por defecto)\)|\bby law\b",
    re.DOTALL,
)


def private_terms(text):
    return [found[0] for found in PRIVATE.finditer(" ".join(ALLOWED.sub("", text).split()))]


def sentences(path):
    """Yield each string of several words in a source file, which includes its docstrings."""
    source = path.read_text(encoding="utf-8")
    if not any(map(PRIVATE.fullmatch, set(re.findall(r"\w+", source)))):
        return  # parsing every file would be slow
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value:
            # A NumPy-style docstring puts each argument's name on a line of its own.
            yield re.sub(r"(?m)^ +\w+$", "", node.value)


def test_the_search_tells_prose_from_names():
    assert private_terms("The likeliest law has a deviation of 1.") == ["likeliest", "law", "deviation"]
    assert not private_terms("`law` has a standard\n deviation of 1; see DIST_LAW.")


def test_no_private_term_reaches_the_user():
    texts = {page: [page.read_text(encoding="utf-8")] for page in PAGES}
    for package in ("engine", "xladdin"):
        texts |= {path: sentences(path) for path in (ROOT / package).rglob("*.py")}
    found = [(path, term) for path, each in texts.items() for text in each for term in private_terms(text)]
    assert not found
