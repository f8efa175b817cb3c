import re
from pathlib import Path

from xladdin.registry import functions


def test_every_function_is_named_in_a_test():
    """The tests that run through the whole registry check no values, so each function needs its own."""
    sources = (path.read_text(encoding="utf-8") for path in Path(__file__).parent.rglob("test_*.py"))
    named = {word for source in sources for word in re.findall(r"\b[A-Z][A-Z_]+\b", source)}
    assert sorted(functions().keys() - named) == []
