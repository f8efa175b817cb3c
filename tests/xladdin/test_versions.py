"""The recorded versions and the declared dependencies, against what the source imports."""

import re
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
    "statsmodels",
    "threadpoolctl",
    "typer",
    "xlsxwriter",
    "xlwings",
}


def test_every_dependency_is_recorded_or_known_to_affect_no_figure():
    assert set(LIBRARIES) - {"dask", "distributed"} == DECLARED - NO_EFFECT
    assert set(versions()) >= DECLARED - NO_EFFECT
    assert f"numpy {np.__version__}" in described()
