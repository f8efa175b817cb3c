import re
import tomllib
from datetime import date
from pathlib import Path

import pytest

from tests.plans import read_plan
from xladdin.monthly.month import Month
from xladdin.monthly.starter import write_starter
from xladdin.reading.cells import label
from xladdin.reports.job import Source
from xladdin.reports.method import methods

MONTH = Month(2031, 2)


@pytest.mark.parametrize("language", ["en", "es"])
def test_every_sample_comes_back_from_its_file(tmp_path, language):
    write_starter(tmp_path, list(methods().values()), language, MONTH)
    settings = tmp_path / "riskbook.toml"
    switched_on = re.sub(r"^#(?=\[|file)", "", settings.read_text(encoding="utf-8"), flags=re.M)
    settings.write_text(switched_on, encoding="utf-8")
    plan = read_plan(settings, "en")
    assert (plan.language, [part.name for part in plan.parts]) == (language, list(methods()))
    for part in plan.parts:
        assert Month.of(part.feeds[part.method.inputs[0].name].cut(MONTH).last_date) == MONTH
        for data in part.method.inputs:
            source = part.feeds[data.name].cut(Month(2040, 1)).source
            assert source.simulated == data.simulated
            assert undated(source.grid.rows) == undated(Source.of_sample(data, language).grid.rows)


def undated(rows):
    return sorted([label(cell) for cell in row if label(cell) and not isinstance(cell, date)] for row in rows)


def test_each_commented_setting_is_its_default(tmp_path):
    write_starter(tmp_path, list(methods().values()), "es", MONTH)
    text = (tmp_path / "riskbook.toml").read_text(encoding="utf-8")
    uncommented = tomllib.loads(re.sub(r"^# (\w+ = )", r"\1", text, flags=re.M))
    for name, method in methods().items():
        defaults = {each.name: "" if each.default is None else each.default for each in method.settings}
        assert uncommented[name]["settings"] == defaults


def test_init_never_overwrites(riskbook):
    Path("data").mkdir()
    Path("data/market.csv").write_text("mine", encoding="utf-8")
    code, _, errors = riskbook("init")
    assert (code, "already exists" in errors) == (1, True)
    assert [path.read_text() for path in Path().rglob("*.*")] == ["mine"]


def test_a_new_user_follows_the_printed_step(riskbook, summary):
    code, out, _ = riskbook("init", "cierre", "--method", "liquidity", "--lang", "es")
    assert code == 0
    code, out, errors = riskbook(*out.splitlines()[-1].split()[3:])
    assert code == 0
    assert "MUESTRA SIMULADA" in errors
    (pack,) = Path("cierre/informes").iterdir()
    figures = [row for row in summary(pack).values() if isinstance(row[0], float)]
    assert any(result == "Cumple" for _, _, result, *_ in figures)
    assert any(isinstance(before, float) and before != now for now, _, _, before, *_ in figures)
