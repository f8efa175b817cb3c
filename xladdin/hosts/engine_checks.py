"""The checks of `riskbook doctor` that need no spreadsheet. It must import with any library broken."""

import importlib
import platform
import sys
from importlib import metadata

from engine.text import Text
from xladdin.hosts.checks import Check, described, output_of

_LIBRARIES = (
    "numpy",
    "scipy.stats",
    "pandas",
    "duckdb",
    "python_calamine",
    "xlrd",
    "xlsxwriter",
    "pyopenvba",
    "cachetools",
    "threadpoolctl",
    "xladdin.hosts.excel.bridge",
)
_REINSTALL = Text(
    "Install Riskbook again: run its installer, or add --force-reinstall to the pip command.",
    "Instale Riskbook de nuevo: ejecute su instalador, o agregue --force-reinstall al comando de pip.",
)
_SURVIVED = "survived"
_CRASH_TEST = f"""\
import contextlib, importlib, sys
for library in sys.argv[1:]:
    print(library, flush=True)
    with contextlib.suppress(Exception):
        importlib.import_module(library)
print("{_SURVIVED}")
"""


def engine_checks() -> list[Check]:
    where = f"{metadata.version('riskbook')}, Python {platform.python_version()}, {sys.executable}"
    found = [Check(Text("Version", "Versión"), True, Text(where, where)), _libraries()]
    return [*found, _functions()] if found[-1].ok else found


def _libraries() -> Check:
    name = Text("Libraries", "Bibliotecas")
    # A library built for another processor ends the process that loads it, so another process goes first.
    said = output_of([sys.executable, "-P", "-c", _CRASH_TEST, *_LIBRARIES])
    if _SURVIVED not in said.en.split():
        tried = [word for word in said.en.split() if word in _LIBRARIES]
        crash = Text("loading it ends Python", "cargarla detiene a Python")
        return Check(name, False, crash.prefixed(tried[-1]) if tried else said, _REINSTALL)
    for library in _LIBRARIES:
        try:
            importlib.import_module(library)
        except Exception as error:
            return Check(name, False, described(error).prefixed(library), _REINSTALL)
    return Check(name, True, Text("all load", "todas cargan"))


def _functions() -> Check:
    """Check that the first function of each category computes its own example."""
    name = Text("Functions", "Funciones")
    try:
        from xladdin.registry import functions
        from xladdin.registry.checks import check_declarations

        check_declarations()
        for function in {each.category: each for each in reversed(functions().values())}.values():
            function.call(function.example())
    except Exception as error:
        return Check(name, False, described(error), _REINSTALL)
    count = len(functions())
    return Check(
        name, True, Text(f"{count} declared; a sample computes", f"{count} declaradas; una muestra calcula")
    )
