"""The check before a close finds what the close would refuse, and nothing else."""

import re
import shutil
from dataclasses import replace

import pytest

from engine.stats import montecarlo
from tests.plans import read_plan
from xladdin.monthly.month import Month
from xladdin.monthly.preflight import faults
from xladdin.monthly.readers import check_setting, readers_of
from xladdin.monthly.starter import write_starter
from xladdin.reports.method import methods

MONTH = Month(2026, 11)


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starter")
    write_starter(folder, list(methods().values()), "en", MONTH)
    return folder


@pytest.fixture
def folder(starter, tmp_path, monkeypatch):
    monkeypatch.setattr(montecarlo, "_results", lambda *given: pytest.fail("A simulation ran."))
    return shutil.copytree(starter, tmp_path / "close")


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(encoding="utf-8"), count=1, flags=re.M)
    assert count
    path.write_text(text, encoding="utf-8")


def found(folder, *names):
    plan = read_plan(folder / "riskbook.toml", "en")
    parts = tuple(part for part in plan.parts if part.name in names or not names)
    return [fault.en for fault in faults(replace(plan, parts=parts), MONTH)]


def test_a_bad_table_in_every_input_is_listed_at_once(folder):
    settings = folder / "riskbook.toml"
    settings.write_text(re.sub(r"(?m)^#(?=\[|file)", "", settings.read_text("utf-8")), "utf-8")
    files = sorted((folder / "data").iterdir())
    for path in files:
        path.write_text("colour,size,shape,weight\nred,-1,round,3\nblue,-2,flat,4\n", encoding="utf-8")
    listed = found(folder)
    # Formulas that were refused would leave the panel to be read with the wrong ones, so it waits for them.
    assert [path.name for path in files if not any(f" {path.name}: " in each for each in listed)] == [
        "runs.csv"
    ]
    assert len(listed) == len(files) - 1
    assert [path.name for path in folder.iterdir() if path.name not in ("data", "riskbook.toml")] == []


def test_inputs_and_settings_are_set_against_each_other(folder):
    edit(folder / "riskbook.toml", r"^#(\[market.positions\]\n(?:#.*\n)*?)#file", r"\1file")
    edit(folder / "data/market-positions.csv", r"^(series.*\n)[^,]*", r"\1Nowhere")
    edit(folder / "riskbook.toml", '^# leave_out = ""', 'leave_out = "Nothing"')
    edit(folder / "riskbook.toml", '^# liabilities_columns = ""', 'liabilities_columns = "Nobody"')
    edit(folder / "data/stress.csv", "pd,,1.5,,,", "pd,Never,1.5,,,credit")
    listed = found(folder)
    assert [re.search(r"No(where|thing|body)|Never", each)[0] for each in listed] == [
        "Nothing",
        "Nobody",
        "Nowhere",
        "Never",
    ]


def test_limits_are_checked_without_their_figures(folder):
    limits = '[market.limits]\nheadline_vra = 0.1\nes = 5\nstress_loss = "4%"\n'
    edit(folder / "riskbook.toml", r"^\[market.limits\]\n", limits)
    edit(folder / "riskbook.toml", r"^\[market.warnings\]\n", '[market.warnings]\nheadline_var = "80%"\n')
    assert found(folder, "market") == [
        '[market.limits]: the key "headline_vra" is unknown; did you mean "headline_var"?',
        '[market.limits]: es: this figure is a ratio; write a percentage with its sign, such as "5%".',
        '[market.limits]: stress_loss: this figure is computed only with "Positions".',
        "[market.limits]: stress_loss: this figure is not a ratio; write a plain number, in the units of the "
        "data.",
        "[market.warnings]: headline_var: the early-warning level is beyond the limit, so it could never "
        "warn; move it inside.",
    ]


def test_an_output_that_cannot_be_written(folder):
    (folder / "reports").write_text("a file, where a folder should be", encoding="utf-8")
    [fault] = found(folder, "market")
    assert fault.startswith(f"output: nothing can be written in {folder / 'reports'}")


def test_every_setting_has_a_reader_that_takes_its_default():
    unread = []
    for method in methods().values():
        for setting in method.settings:
            check_setting(method, setting, setting.default)
            if not readers_of(method, setting):
                unread.append(setting.name)
    assert unread == ["currency", "first_product", "second_product"]  # names, which only the data can judge
