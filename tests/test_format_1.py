"""What users stored with release 0.1.0 still opens and gives its figures. Never edit the fixtures."""

import json
import shutil
import zipfile

import pytest

from tests.plans import read_plan
from tests.released import FORMAT_1, RUNS_TOLERANCE, TOLERANCE
from xladdin.hosts import comparing
from xladdin.hosts.filling import fill
from xladdin.hosts.template import Template
from xladdin.monthly.month import Month
from xladdin.monthly.sections import compute
from xladdin.reading.files import FileOptions
from xladdin.reports.method import method_names

QUICK = {
    "liquidity": {"scenarios": 4096, "full_scenarios": 4096, "backtest_start": 440},
    "runs": {"scenarios": 2000, "volatility_method": "ewma", "first_date": "2024-01-01"},
    "market": {"resamples": 100, "refit": 250},
    "rates": {"scenarios": 1000, "laws": "normal"},
    "credit": {"scenarios": 5000, "replicates": 10, "test_replicates": 19},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format 1")
    shutil.copy(FORMAT_1 / "riskbook.toml", folder)
    with zipfile.ZipFile(FORMAT_1 / "data.zip") as archive:
        archive.extractall(folder)
    return folder


def test_a_settings_file_keeps_its_figures_and_limits(folder):
    """`figures.json` holds what the release itself computed from this folder."""
    released = json.loads((FORMAT_1 / "figures.json").read_text(encoding="utf-8"))
    # October's level VaR fails its spread check, so it is no longer put on a summary.
    released["rates"]["level_var"]["before"] = None
    plan = read_plan(folder / "riskbook.toml", "en")
    assert plan.output_path(Month(2026, 11)) == folder / "reports" / "risk-2026-11.xlsx"
    for section in compute(plan, Month(2026, 11)):
        now = {figure.headline.key: figure for figure in section.figures}
        assert next(iter(now)).startswith("headline_")
        for key, then in released.pop(section.part.name).items():
            figure, tolerance = now[key], RUNS_TOLERANCE if "need" in key else TOLERANCE
            assert figure.passes == then.pop("passes"), key
            for found, old in zip(
                (figure.headline.value, figure.before, figure.limit), then.values(), strict=True
            ):
                assert found == (old if old is None else pytest.approx(old, rel=tolerance)), key
    assert not released


@pytest.mark.parametrize("method", method_names())
def test_a_template_recalculates_and_runs_its_full_simulation(calc, method):
    path = FORMAT_1 / f"{method}.xlsx"
    book = calc.open(path)
    assert Template(book.workbook).format == 1
    book.recalculate()
    # Notes may be reworded, and numbers may not move.
    moved = [
        each
        for each in comparing.differences(book.workbook, path, ())
        if not is_wording(each) and not is_close(each, method)
    ]
    assert not moved
    book.set(**QUICK[method])
    assert not Template(book.workbook).is_current()
    shown = book.press("run_simulation")
    assert shown.errors == []
    assert Template(book.workbook).is_current()


def is_close(difference, method):
    """The fixtures were computed on another processor, where an optimiser stops a little apart."""
    if not all(isinstance(each, float | int) for each in (difference.expected, difference.found)):
        return False
    tolerance = RUNS_TOLERANCE if method == "runs" else TOLERANCE
    return difference.found == pytest.approx(difference.expected, rel=tolerance, abs=1e-9)


def is_wording(difference):
    texts = [each or "" for each in (difference.expected, difference.found)]
    return all(isinstance(each, str) and not each.startswith(("#", "Err:")) for each in texts)


def test_a_template_fills(calc, folder, tmp_path):
    output = tmp_path / "filled.xlsx"
    file, options = folder / "data" / "liquidity.csv", FileOptions(columns=("1", "2", "3"))
    _, failures = fill(calc.program, FORMAT_1 / "liquidity.xlsx", file, options, output, None)
    assert failures == []
    filled = Template(calc.open(output, plant=False).workbook)
    assert filled.is_current()
    assert filled.inputs().sources["balances"].grid.width == 3
