"""Imports run one way. Those inside functions, and those for annotations, count too."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
METHODS = [f"engine.{name}" for name in ("liquidity", "runs", "market", "rates", "credit")]
# No package imports one that comes later in this list.
LAYERS = [
    "engine.stats",
    *METHODS,
    *(
        f"xladdin.{name}"
        for name in ("reading", "registry", "functions", "reports", "monthly", "hosts", "cli")
    ),
]


@cache
def imports():
    """Return the project's modules that each module imports."""
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for package in ("engine", "xladdin")
        for file in (ROOT / package).rglob("*.py")
    }

    def imported(file):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                package = file.relative_to(ROOT).parts[: -node.level]
                base = ".".join(filter(None, [*package, node.module]))
                yield from (f"{base}.{n.name}" if f"{base}.{n.name}" in files else base for n in node.names)

    return {name: set(imported(file)) & files.keys() for name, file in files.items()}


def package_of(module):
    return ".".join(module.split(".")[:2])


def test_there_is_no_import_cycle():
    TopologicalSorter(imports()).prepare()  # its error names the modules of a cycle


def test_no_layer_imports_a_later_one_and_no_method_imports_another():
    def is_wrong(importer, imported):
        if importer.startswith("engine") and imported.startswith("xladdin"):
            return True
        if importer == imported or not {importer, imported} <= set(LAYERS):
            return False
        return LAYERS.index(importer) < LAYERS.index(imported) or {importer, imported} <= set(METHODS)

    pairs = {(name, each) for name, found in imports().items() for each in found}
    wrong = {pair for pair in pairs if is_wrong(*map(package_of, pair))}
    assert wrong == {
        # The registry finds the declarations by walking their package, whose `__init__` is empty.
        ("xladdin.registry", "xladdin.functions"),
        # This is a command, which nothing imports. It also rebuilds the closing workbook.
        ("xladdin.reports.__main__", "xladdin.monthly.workbook.writing"),
    }
