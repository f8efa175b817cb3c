"""The recorded versions and the declared dependencies, against what the source imports."""

import re
import sys
import tomllib
from pathlib import Path

import numpy as np

from xladdin.versions import LIBRARIES, described, versions

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
DECLARED = {re.match(r"[\w-]+", each)[0].lower() for each in PROJECT["dependencies"]}
# They cache, write, display or pass on figures, and compute none.
NO_EFFECT = {
    "cachetools",
    "pyopenvba",
    "rich",
    "threadpoolctl",
    "typer",
    "xlsxwriter",
    "xlwings",
}


def test_the_source_imports_every_dependency_and_nothing_undeclared():
    imported = {
        name.replace("_", "-")
        for package in ("engine", "xladdin")
        for path in (ROOT / package).rglob("*.py")
        for line in re.findall(
            r"^ *(?:import \w+(?:\.\w+)*(?: as \w+)?(?:  #.*)?$|from \w[\w.]* import)",
            path.read_text(encoding="utf-8"),
            re.MULTILINE,
        )
        if (name := line.split()[1].partition(".")[0]) not in sys.stdlib_module_names
    }
    libreoffices = {"com", "uno", "unohelper", "riskbook-calc"}
    assert imported - libreoffices - {"engine", "xladdin", "distributed"} == DECLARED


def test_every_dependency_is_recorded_or_known_to_affect_no_figure():
    assert set(LIBRARIES) - {"dask", "distributed"} == DECLARED - NO_EFFECT
    assert set(versions()) >= DECLARED - NO_EFFECT
    assert f"numpy {np.__version__}" in described()
