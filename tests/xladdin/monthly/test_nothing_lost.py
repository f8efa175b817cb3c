import errno
import os
from pathlib import Path

import openpyxl
import pytest

PACK = Path("riskbook-2026-11.xlsx")


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*.*") if path.suffix != ".toml"}


def half_then(error):
    def write(path, content):
        with path.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise error

    return write


def failing(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.parametrize(
    ("owner", "name", "fault", "code", "message"),
    [
        # Windows refuses to replace a file that Excel holds open.
        (Path, "replace", failing(PermissionError(errno.EACCES, "denied")), 1, "open in another program"),
        (Path, "write_bytes", half_then(OSError(errno.ENOSPC, "no space")), 1, "the disk is full"),
        (os, "fsync", failing(OSError(errno.ENOSPC, "no space")), 1, "the disk is full"),
        (Path, "write_bytes", half_then(KeyboardInterrupt()), 130, "stopped"),
    ],
)
def test_the_earlier_pack_survives(close, monkeypatch, owner, name, fault, code, message):
    close()
    before = snapshot()
    monkeypatch.setattr(owner, name, fault)
    outcome, _, errors = close("[toy.settings]\nfactor = 2")
    assert (outcome, len(errors.splitlines())) == (code, 1)
    assert message in errors
    assert snapshot() == before


def test_an_open_pack_is_refused_before_the_work(close, monkeypatch):
    close()
    opening = Path.open

    def locked(path, mode="r", *given, **named):
        if path == PACK and mode != "rb":
            raise PermissionError(errno.EACCES, "denied")
        return opening(path, mode, *given, **named)

    monkeypatch.setattr(Path, "open", locked)
    monkeypatch.setattr("xladdin.monthly.pack.compute", failing(AssertionError("computed")))
    assert "open in another program" in close()[2]


def test_bad_data_leaves_the_earlier_pack(close):
    close()
    Path("año.csv").write_text("date,ratio\n2026-10-30,1\n2026-10-31,1\n2026-11-30,oops\n", encoding="utf-8")
    before = snapshot()
    code, _, errors = close()
    assert (code, snapshot()) == (1, before)
    assert errors.startswith('riskbook: toy: año.csv: line 4, column "ratio"')


@pytest.mark.parametrize("output", ["2026-11.xlsx", "2026-10.xlsx"])
def test_never_over_an_input(close, output):
    for month in ("2026-10", "2026-11"):
        Path(f"{month}.xlsx").write_bytes(Path("año.csv").read_bytes())
    before = snapshot()
    code, _, errors = close("", "-o", output, file="{month}.xlsx")
    assert (code, snapshot()) == (1, before)
    assert "is also an input" in errors


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "Depósitos año"])
def test_her_text_stays_text(close, name):
    Path("año.csv").write_text(f"date,{name}\n2026-11-30,0.1\n", encoding="utf-8")
    assert close(f'title = "{name}"', top=f'institution = "{name}"')[0] == 0
    cells = [cell for sheet in openpyxl.load_workbook(PACK) for row in sheet.iter_rows() for cell in row]
    assert {cell.parent.title for cell in cells if cell.value == name} == {
        "Committee",
        "Contents",
        "Summary",
        "toy Ratios",
        "Pack audit",
    }
    assert all(cell.data_type != "f" for cell in cells)
