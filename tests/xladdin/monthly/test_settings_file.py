import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from tests.plans import read_plan
from xladdin.monthly.month import Month
from xladdin.monthly.plan import FileFeed, Limit
from xladdin.monthly.settings_file import plan_of
from xladdin.reading.files import FileOptions, loading


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"top": 'institucion = "A"'},
            'riskbook.toml: the key "institucion" is unknown; did you mean "institution"?',
        ),
        ({"part": "[tooy]"}, 'did you mean "toy"'),
        ({"part": 'colums = "a"'}, '[toy]: the key "colums" is unknown; did you mean "columns"'),
        ({"part": "as_of = 2027-01-01"}, '"as_of" is unknown'),
        ({"part": "factor = 2"}, '"factor" goes under [toy.settings]'),
        (
            {"part": "[toy.settings]\nzzz = 2"},
            '[toy.settings]: the key "zzz" is unknown; the keys here are: factor, floor',
        ),
        (
            {"part": "[toy.limits]\nratios = 0.1"},
            '[toy.limits]: the key "ratios" is unknown; did you mean "ratio"',
        ),
        ({"part": "[toy.limits]\nratio = 10"}, 'such as "10%"'),
        ({"part": "[toy.limits]\nratio = 1"}, 'such as "1%"'),
        ({"part": '[toy.limits]\nstock = "4%"'}, "stock: this figure is not a ratio"),
        ({"part": "[toy.limits]\nratio = nan"}, "[toy.limits]: ratio: nan is not a number"),
        ({"part": "[toy.limits]\nratio = [1]"}, "one text, number or date"),
        ({"part": "[toy.limits]\nratio = 0,1"}, 'line 6: "ratio = 0,1" cannot be read'),
        ({"part": "limits = 3"}, "must be a section"),
        ({"part": 'file = "b.csv"'}, "repeats an earlier key"),
        ({"part": "[toy.stock]\nsheet = 1"}, "[toy.stock]: it needs file"),
        ({"part": 'decimal = "dot"'}, '[toy]: decimal: "dot" is not one of'),
        ({"part": '[other]\nmethod = "magic"'}, 'There is no method "magic"'),
        ({"top": 'language = "fr"'}, "language: "),
        ({"top": "early_warning = 80"}, "early_warning: 80 is not a share of a limit"),
        ({"part": '[toy.warnings]\nratio = "soon"'}, '[toy.warnings]: ratio: "soon" is not a number'),
        ({"top": 'output = "pack.csv"'}, "must end in .xlsx"),
        ({"file": "C:\\Users\\a.csv"}, "Write paths with /"),
        ({"file": "data\\tasas.csv"}, "Write paths with /"),
        ({"file": "none.csv"}, "toy: none.csv: there is no such file"),
    ],
)
def test_refusals(close, given, message):
    code, _, errors = close(**given)
    assert (code, len(errors.splitlines())) == (1, 1)
    assert message in errors
    assert not list(Path().glob("*.xlsx"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must be format = 1"),
        ("format = 2\nnew = 1", "install a newer one"),
        ("format = 1", "lists no method"),
    ],
)
def test_format(riskbook, text, message):
    Path("riskbook.toml").write_text(text, encoding="utf-8")
    assert message in riskbook("monthly")[2]


def test_no_settings_file(riskbook):
    assert "`riskbook init` writes" in riskbook("monthly")[2]


def test_a_bad_month(close):
    assert "like 2026-11" in close("", "--month", "11/2026")[2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_notepad_saves_it(toy, tmp_path, encoding):
    text = "format = 1\r\n[toy]\r\nfile = 'datos\\año.csv'\r\ncolumns = ['Banco, S.A.']\r\n"
    text += "since = 2020-01-01\r\n"
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    feed = read_plan(tmp_path / "a.toml", "en").parts[0].feeds["ratios"]
    assert feed.folder / feed.name == tmp_path / "datos" / "año.csv"
    assert feed.options.given() == {"columns": "Banco, S.A.", "since": "2020-01-01"}
    assert len(feed.options.columns) == 1


def test_the_document_rebuilds_the_plan_from_json(toy, tmp_path):
    text = 'format = 1\nlogo = "img/logo.png"\nearly_warning = "75%"\n'
    text += '[toy]\nfile = "año.csv"\nsince = 2026-10-01\n[toy.settings]\nfloor = 2026-01-02\n'
    text += '[toy.limits]\nratio = "12%"\n[toy.warnings]\nratio = 0.09\n'
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    plan = read_plan(tmp_path / "a.toml", "en")
    (part,) = plan.parts
    assert (plan.logo, plan.early_warning) == (tmp_path / "img" / "logo.png", 0.75)
    assert (part.limits, part.warnings) == ({"ratio": Limit(0.12, percent=True)}, {"ratio": Limit(0.09)})
    assert part.settings == {"floor": date(2026, 1, 2)}
    assert plan_of(json.loads(json.dumps(plan.document)), plan.origin, "en") == replace(plan, sha256="")


def test_a_file_is_parsed_once_for_each_content(toy, tmp_path, monkeypatch):
    parsed, real = [], loading.read_delimited
    monkeypatch.setattr(loading, "read_delimited", lambda *given: parsed.append(1) or real(*given))
    feed, path = FileFeed(tmp_path, "once.csv", FileOptions()), tmp_path / "once.csv"
    path.write_text("date,once\n2026-10-31,1\n2026-11-30,2\n", encoding="utf-8")
    assert [feed.cut(Month(2026, number)).source.grid.rows[-1][1] for number in (10, 11, 10)] == [1, 2, 1]
    assert len(parsed) == 1
    path.write_text("date,once\n2026-10-31,1\n2026-11-30,3\n", encoding="utf-8")
    assert feed.cut(Month(2026, 11)).source.grid.rows[-1][1] == 3


def test_a_feed_knows_which_months_it_has(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "2026-11"
    book.save(tmp_path / "b-2026-11.xlsx")
    by_file = FileFeed(tmp_path, "b-{month}.xlsx", FileOptions())
    by_sheet = FileFeed(tmp_path, "b-2026-11.xlsx", FileOptions(sheet="{month}"))
    for feed in (by_file, by_sheet):
        assert (feed.by_month, feed.exists(Month(2026, 11)), feed.exists(Month(2026, 10))) == (
            True,
            True,
            False,
        )
    assert not FileFeed(tmp_path, "b-2026-11.xlsx", FileOptions()).by_month
