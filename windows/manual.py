"""The manual as web pages, since Windows has no program for Markdown. They load nothing from the network."""

import html
import re
import shutil
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

from windows import ROOT

_PAGE = """<!doctype html>
<html lang="{language}"><meta charset="utf-8"><title>{title}</title>
<style>
body {{ font: 16px/1.5 "Segoe UI", sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em; }}
table {{ border-collapse: collapse; }}
td, th {{ border: 1px solid #ccc; padding: .3em .6em; text-align: left; }}
pre {{ padding: .8em; overflow-x: auto; }} pre, code {{ background: #f3f3f3; }} img {{ max-width: 100%; }}
</style>
{body}</html>
"""


def write(folder: Path) -> None:
    """Write the pages in the checkout's layout, so that the links between them still work."""
    for source in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        page = folder / source.relative_to(ROOT).with_suffix(".html")
        page.parent.mkdir(parents=True, exist_ok=True)
        text, linked = _rendered(source)
        page.write_text(text, encoding="utf-8")
        for file in linked:
            copy = folder / file.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, copy)


def _rendered(source: Path) -> tuple[str, list[Path]]:
    """Return a page, and the pictures and workbooks that it links to."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(source.read_text(encoding="utf-8"))
    linked = []
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w\- ]", "", following.content.lower()).replace(" ", "-"))
        for child in token.children or []:
            target = str(child.attrGet("href") or child.attrGet("src") or "")
            name = target.partition("#")[0]
            if name.endswith(".md") and "://" not in name:
                child.attrSet("href", name.removesuffix(".md") + ".html" + target.removeprefix(name))
            elif (source.parent / name).is_file():
                linked.append((source.parent / name).resolve())
    page = _PAGE.format(
        language="es" if source.is_relative_to(ROOT / "docs" / "es") else "en",
        title=html.escape(tokens[1].content),
        body=markdown.renderer.render(tokens, markdown.options, {}),
    )
    return page, linked
