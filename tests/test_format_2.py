"""Released templates of format 2 still run. Never edit the fixtures."""

import json
import re
import zipfile

import pytest

from tests.released import FORMAT_1
from tests.test_format_1 import QUICK
from xladdin import udfs
from xladdin.functions.liquidity import sample
from xladdin.hosts.template import Template
from xladdin.reports.method import method_names
from xladdin.reports.templates import template_path

FORMAT_2 = FORMAT_1.with_name("format_2")


def stored_sizes(path):
    with zipfile.ZipFile(path) as archive:
        names = archive.read("xl/workbook.xml").decode()
    return dict(re.findall(r'<definedName name="size_(\w+)">"(\w+)"', names))


@pytest.mark.parametrize("method", method_names())
def test_every_stored_block_keeps_its_size(method):
    """`sizes.json` holds the `size_` names of the five released templates."""
    released = json.loads((FORMAT_2 / "sizes.json").read_text(encoding="utf-8"))[method]
    now = stored_sizes(template_path(method, "en"))
    assert {name: now.get(name) for name in released} == released


def test_the_liquidity_template_runs_its_full_simulation_without_a_sheet_of_holidays(calc):
    book, balances = calc.open(FORMAT_2 / "liquidity.xlsx"), sample.small_balances()
    template = Template(book.workbook)
    assert template.format == 2
    assert "holidays" not in [data.name for data in template.method.inputs]
    with book.workbook.paused():
        book.paste("balances", balances)
        book.set(**QUICK["liquidity"] | {"backtest_start": 115})
    assert not template.is_current()
    assert book.press("run_simulation").errors == []
    assert template.is_current()
    stored = book.workbook.read(book.workbook.names()["run_copula"])
    assert stored[0][0] == pytest.approx(dict(udfs.IEL_COPULA(balances, 30, 4096))["var_95"], rel=1e-9)
