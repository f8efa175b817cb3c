import re
from functools import cache
from pathlib import Path

import pytest

from xladdin.registry import functions, reference
from xladdin.registry.listing import FEEDERS, MAIN

DOCS = Path(__file__).parents[3] / "docs"
pages = cache(reference.pages)


@pytest.mark.parametrize("language", reference.PAGES)
def test_the_published_reference_is_current(language):
    index = DOCS / reference.PAGES[language]
    files = [index, *index.with_suffix("").glob("*.md")]
    published = {file.relative_to(DOCS).as_posix(): file.read_text(encoding="utf-8") for file in files}
    current = published == pages(language)
    assert current, "run: python -m xladdin.registry.reference docs"


def test_it_gives_every_function_its_arguments_and_what_it_returns():
    entries = re.findall(r"^## ([A-Z_]+)$", "".join(pages("es").values()), re.MULTILINE)
    assert sorted(entries) == sorted(functions())
    text = pages("es")["es/funciones/libro.md"]
    assert "`=RISK_ERRORS([refresh])`" in text
    assert "Columnas: `kind`, `function`, `cell`, `message`, `time`." in text


def test_the_main_functions_come_first_and_the_feeders_have_their_own_page():
    def listed(page):
        return re.findall(r"\[([A-Z_]+)\]\(", pages("en")[page])

    assert tuple(listed("functions.md")[: len(MAIN)]) == MAIN
    assert listed("functions/market.md")[:2] == ["MARKET_HEADLINE", "PARETO_VAR"]
    assert sorted(listed("functions/templates.md")) == sorted(FEEDERS)
    assert not set(MAIN) & set(FEEDERS)
