"""The record of each close, and `riskbook verify`, on the toy method."""

import errno
import json
import os
import shutil
import threading
from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import xladdin.cli.verify  # noqa: F401 (adds the command)
from tests.plans import read_plan
from tests.xladdin.monthly.conftest import DATA
from xladdin.monthly.month import Month
from xladdin.monthly.pack import write_pack
from xladdin.monthly.plan import SAMPLE_TITLE
from xladdin.monthly.record import Record

FOLDER = Path("riskbook-record")
RELEASED = Path(__file__).parents[2] / "release" / "record_1"
LIMIT = '[toy.limits]\nratio = "12%"'


def entries():
    return sorted(FOLDER.glob("*.json"))


def revise(old, new):
    Path("año.csv").write_text(DATA.replace(old, new), encoding="utf-8")


@pytest.fixture
def october(close):
    close(LIMIT, "--month", "2026-10")
    (entry,) = entries()
    return entry


def test_an_entry_holds_the_figures_and_none_of_the_data(close):
    revise("0.05", "0.054321")
    close(LIMIT)
    text = entries()[0].read_text(encoding="utf-8")
    entry = json.loads(text)
    ratio = entry["parts"]["toy"]["figures"]["ratio"]
    assert (entry["format"], entry["month"], entry["settings"]["toy"]["file"]) == (1, "2026-11", "año.csv")
    assert (ratio["value"], ratio["limit"], ratio["early_warning"]) == approx((0.1, 0.12, 0.096))
    assert {"riskbook", "numpy"} <= set(entry["versions"])
    assert "0.0543" not in text  # with its point, since the hashes hold any run of digits by chance
    assert str(Path.cwd()) not in text


def test_the_comparison_is_with_what_was_reported(october, close, summary):
    revise("0.08", "0.07")
    close("[toy.settings]\nfactor = 2")
    rows = summary()
    assert rows["Ratio"][::3] == approx((0.2, 0.08))
    assert "Last month, restated: 7.00%" in rows  # with October's factor of 1
    assert any("año.csv (2026-10)" in label for label in rows)


@pytest.mark.parametrize(("old", "new"), [("0.10", "0.11"), ("2026-09-30,0.05\n", ""), ("0.08", "0.080")])
def test_new_dropped_or_reformatted_rows_are_no_revision(october, close, summary, old, new):
    revise(old, new)
    close()
    assert not [label for label in summary() if "revised" in label or "restated" in label]


def test_a_trial_on_the_samples_is_not_the_past_of_real_data(close, summary):
    Path("año.csv").write_text(f"{SAMPLE_TITLE}\n{DATA.replace('0.08', '0.33')}", encoding="utf-8")
    close("", "--month", "2026-10")
    revise("", "")
    close()
    assert (len(entries()), summary()["Ratio"][3]) == (2, 0.08)


def test_closing_again_keeps_the_earlier_entry(october, close, summary):
    first = october.read_bytes()
    close("[toy.settings]\nfactor = 3", "--month", "2026-10")
    assert [path.name.split(".")[1] for path in entries()] == ["1", "2"]
    assert october.read_bytes() == first
    close()
    assert summary()["Ratio"][3] == approx(0.24)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: text[:200], "incomplete"),
        (lambda text: "", "incomplete"),
        (lambda text: "[1]", "incomplete"),
        (lambda text: text.replace('"value": 0.08', '"value": 0.01'), "changed after the close"),
        (lambda text: text.replace('"format": 1', '"format": 2', 1), "newer Riskbook"),
    ],
)
def test_a_damaged_entry_is_named_and_left_alone(october, close, riskbook, summary, damage, reason):
    damaged = damage(october.read_text(encoding="utf-8"))
    october.write_text(damaged, encoding="utf-8")
    code, _, errors = close()
    assert (code, october.name in errors, reason in errors) == (0, True, True)
    assert summary()["Ratio"][3] == 0.08
    code, _, errors = riskbook("verify", "--month", "2026-10")
    assert (code, reason in errors) == (1, True)
    close("", "--month", "2026-10")
    assert october.read_text(encoding="utf-8") == damaged
    assert len(entries()) == 3


def test_an_entry_survives_a_change_of_line_endings(october):
    october.write_bytes(b"\xef\xbb\xbf" + october.read_bytes().replace(b"\n", b"\r\n"))
    assert not Record.beside(Path("riskbook.toml")).damaged


def test_a_crash_leaves_no_entry_that_is_read(october, close):
    (FOLDER / ".riskbook-0123.json").write_text('{"format": 1, "mon', encoding="utf-8")
    assert close()[::2] == (0, "")


def test_a_full_disk_in_the_record_keeps_the_pack_and_the_record(october, close, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "no space")

    monkeypatch.setattr(os, "fsync", full)
    code, _, errors = close()
    assert (code, "the disk is full" in errors) == (1, True)
    assert (list(FOLDER.iterdir()), Path("riskbook-2026-11.xlsx").exists()) == ([october], False)


def test_a_protected_folder_still_gives_the_pack_and_says_so(close, monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "denied")

    monkeypatch.setattr(Path, "touch", denied)
    code, _, errors = close()
    assert (code, "was not recorded" in errors, FOLDER.exists()) == (0, True, False)


def test_two_closes_at_once_are_both_kept(october):
    plan, together = read_plan(Path("riskbook.toml"), "en"), threading.Barrier(2, timeout=120)

    def in_step(works):
        together.wait()  # each has now read the record, and neither has written to it
        return [work() for work in works]

    arguments = [(plan, Month(2026, 11), Path(f"{at}.xlsx"), in_step) for at in range(2)]
    threads = [threading.Thread(target=write_pack, args=each) for each in arguments]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    record = Record.beside(Path("riskbook.toml"))
    assert not record.damaged
    assert sorted(each.pack for each in record.entries.values())[:2] == ["0.xlsx", "1.xlsx"]


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("cierre 2026-11.xlsx", "cierre"),
        ("202611_a.toml", "a"),
        ("bank2.toml", "bank2"),
        ("2026-11.ods", "riskbook"),
    ],
)
def test_a_month_in_the_settings_name_does_not_split_the_record(tmp_path, name, folder):
    assert Record.beside(tmp_path / name).folder == tmp_path / f"{folder}-record"


def test_an_entry_of_format_1_is_still_read(close, riskbook, summary):
    shutil.copytree(RELEASED, FOLDER)
    assert riskbook("verify")[0] == 0
    close()
    assert summary()["Ratio"][3] == approx(0.16)  # it was closed with a factor of 2


def test_verify_uses_the_settings_of_the_close_and_writes_nothing(october, riskbook):
    Path("riskbook.toml").write_text("spoilt", encoding="utf-8")
    files = set(Path().rglob("*"))
    code, out, _ = riskbook("verify")
    assert (code, set(Path().rglob("*"))) == (0, files)
    assert "the file is identical" in out
    assert "3 of 3 figures agree within 0.0001%" in out


@pytest.mark.parametrize(
    ("old", "new", "code", "said"),
    [
        ("0.10", "0.11", 0, "the rows that the close used are identical"),
        ("0.05", "0.06", 4, "the rows differ from those of the close, in 2026-09"),
        ("0.08", "0.080001", 4, "ratio: reported as 0.08, and now 0.080001"),
        ("0.08", "oops", 4, 'line 4, column "ratio"'),
    ],
)
def test_verify_after_the_data_changed(october, riskbook, old, new, code, said):
    revise(old, new)
    outcome, out, _ = riskbook("verify", "riskbook.toml", "--month", "2026-10")
    assert (outcome, said in out) == (code, True)


def test_verify_finds_a_figure_that_the_same_inputs_no_longer_give(october, riskbook, monkeypatch):
    monkeypatch.setattr("tests.xladdin.monthly.conftest.last", lambda grid: 0.5 if grid.rows else None)
    code, out, _ = riskbook("verify")
    assert (code, "the file is identical" in out, "! toy: ratio: reported as 0.08" in out) == (4, True, True)


def test_a_pack_that_was_replaced_is_noticed(october, close, riskbook):
    assert "riskbook-2026-10.xlsx: this is the file that the close wrote" in riskbook("verify")[1]
    close("[toy.settings]\nfactor = 3", "--month", "2026-10")
    assert "this is not the file" in riskbook("verify", "--entry", october.name)[1]
    page = CalamineWorkbook.from_path("riskbook-2026-10.xlsx").get_sheet_by_name("Committee").to_python()
    assert any(row[0].startswith("This replaces the close made on") for row in page)


def test_verify_an_earlier_entry_or_a_month_never_closed(october, close, riskbook):
    revise("0.08", "0.07")
    close("", "--month", "2026-10")
    assert (riskbook("verify")[0], riskbook("verify", "--entry", october.name)[0]) == (0, 4)
    code, _, errors = riskbook("verify", "--month", "2026-03")
    assert (code, "no close 2026-03. It has 2026-10." in errors) == (1, True)
