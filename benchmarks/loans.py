"""From a loan file to its bucket history, by the whole command. It needs 9 GB in the temporary folder."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.harness import Row, same_answer, seconds
from engine.credit.segmentation.rules import DEFAULTED
from engine.credit.segmentation.sql import literal

ACCOUNTS, MONTHS, MOST_GB = 3_200_000, 24, 4
TARGETS = {"CSV": 3, "Parquet": 8}

# The usual recovery window would leave no default of so short a file with an LGD.
_SETTINGS = ("--recovery-months", 12, "--discount-rate", 0.12)
_SUMS = 'date, product, count(*) AS accounts, sum(balance) AS exposure, sum("default") AS defaulted'
_OTHER_COLUMNS = """asset_class, region, sum(account), sum(recovery), sum(arrears), sum(months_on_book),
    sum(utilisation), sum(score)"""


def _riskbook(*arguments: object) -> tuple[float, float]:
    """Return a command's seconds and peak gigabytes. `tracemalloc` would not see DuckDB's memory."""
    command = [sys.executable, "-m", "xladdin", *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def _scan(path: Path, columns: str) -> pd.DataFrame:
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        return connection.execute(f"SELECT {columns} FROM {literal(str(path))} GROUP BY ALL").df()


def _segment(path: Path) -> tuple[float, float]:
    """Time the command, and check that its buckets add up to what the bare scan finds."""
    measured = _riskbook("segment", path, "-o", path.parent / "out", *_SETTINGS)
    history = pd.read_csv(path.parent / "out" / "history.csv", parse_dates=["date"])
    history["defaulted"] = history["accounts"] * (history["bucket"] == DEFAULTED)
    ours = history.groupby(["date", "product"])[["accounts", "exposure", "defaulted"]].sum()
    theirs = _scan(path, _SUMS).set_index(["date", "product"]).loc[ours.index]
    same_answer(len(ours), 3 * (MONTHS - 12), 0)
    same_answer(ours, theirs, 1e-9 * theirs.to_numpy())
    return measured


def _format_rows(name: str, accounts: int) -> Iterator[Row]:
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (accounts // 10, accounts):
            path = Path(folder) / f"{size}.{name.lower()}"
            _riskbook("sample-loans", path, "--accounts", size, "--months", MONTHS)
            measured.append(_segment(path))
        whole = seconds(lambda: _scan(path, f"{_SUMS}, {_OTHER_COLUMNS}"), 1)
        narrow = seconds(lambda: _scan(path, _SUMS), 1)
    (short_time, little_memory), (ours, memory) = measured
    work = f"{name} file of {accounts:,} accounts by {MONTHS} months, to bucket history"
    yield Row(
        work,
        "DuckDB's bare scan and group-by of its 12 columns",
        ours,
        whole,
        at_most=TARGETS[name],
        remark=f"peak memory {memory:.1f} GB, of {MOST_GB} allowed",
        met_besides=memory <= MOST_GB,
    )
    yield Row(work, "The same scan of only date, product, balance and default", ours, narrow)
    remark = f"peak memory {memory:.1f} GB against {little_memory:.1f} GB"
    yield Row(work, "The same command on a tenth of the accounts", ours, short_time, remark=remark)


def rows(accounts: int = ACCOUNTS) -> Iterator[Row]:
    for name in TARGETS:
        yield from _format_rows(name, accounts)
