"""`riskbook monthly` on the starting folder of release 0.1.0, against that release itself.

The release is installed from the git history into a scratch folder, and uses the same libraries.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineWorkbook

from benchmarks.harness import Row, same_answer, seconds

RELEASE = "5d7df78"
_ROOT = Path(__file__).resolve().parents[1]
_VALUE_COLUMN = 5
_TOLERANCE = 1e-3  # that of the deposit-run figures, which is the widest


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, release = Path(scratch), Path(scratch) / "release"
        install = ["install", "--quiet", "--no-deps", "--target", str(release)]
        subprocess.run([sys.executable, "-m", "pip", *install, f"git+{_ROOT.as_uri()}@{RELEASE}"], check=True)

        def riskbook(*arguments: str, old: bool = False) -> None:
            environment = os.environ | ({"PYTHONPATH": str(release)} if old else {})
            command = [sys.executable, "-m", "xladdin", *arguments, "--lang", "en"]
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)

        def forget_closes() -> None:
            """A first close is the slowest, since it has to compute last month as well."""
            shutil.rmtree(folder / "riskbook-record", ignore_errors=True)

        riskbook("init", old=True)
        theirs = seconds(lambda: riskbook("monthly", "-o", "old.xlsx", old=True), 2)
        ours = seconds(lambda: riskbook("monthly", "-o", "new.xlsx"), 2, forget_closes)
        new = _figures(folder / "new.xlsx")
        for figure in _figures(folder / "old.xlsx"):
            same_answer(min(new, key=lambda each: abs(each - figure)), figure, _TOLERANCE * abs(figure))
        yield Row("`riskbook monthly` on 0.1.0's `init` folder", "Release 0.1.0", ours, theirs, faster=2)


def _figures(pack: Path) -> list[float]:
    summary = CalamineWorkbook.from_path(pack).get_sheet_by_name("Summary").to_python()
    return [row[_VALUE_COLUMN] for row in summary if isinstance(row[_VALUE_COLUMN], float)]
