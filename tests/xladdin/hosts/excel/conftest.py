import warnings
from types import SimpleNamespace
from typing import Annotated
from unittest.mock import patch

import pytest
from pyopenvba.apps.excel._model import Workbook
from pyopenvba.interpreter._objects import MemberSpec

from engine.text import Text
from tests.xladdin.hosts.excel.machine import load
from tests.xladdin.hosts.excel.simulated import to_vba
from tests.xladdin.pywin32_standins import xlwings_server
from xladdin import journal
from xladdin.hosts.excel import addin
from xladdin.registry import cache, functions
from xladdin.registry.declaration import Arg, Category, Function
from xladdin.registry.results import Plain


@pytest.fixture(scope="session")
def xlam(tmp_path_factory):
    path = tmp_path_factory.mktemp("año nuevo") / "riskbook.xlam"
    addin.build(path)
    return path


@pytest.fixture(scope="session")
def sources(xlam):
    """Each module's VBA as olevba reads it back, independently of the library that wrote it."""
    with warnings.catch_warnings(action="ignore"):  # it uses pyparsing's old names
        from oletools.olevba import VBA_Parser

    parser = VBA_Parser(str(xlam))
    try:
        return {name.rpartition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


@pytest.fixture(scope="module")
def server():
    with xlwings_server() as server:
        yield server


@pytest.fixture
def excel(sources, server, book_facts):
    """A new Excel, for a test that changes the add-in's state."""
    journal.forget()
    journal.end_calculation()
    excel = load(sources, server, ["RiskbookHelp", "RiskbookFunctions"])
    excel.ask = lambda *given: excel.run("RiskbookAnswer", "RISK_ERRORS", True, to_vba(list(given)))
    return excel


@pytest.fixture
def book_facts():
    """What pyOpenVBA's model of a workbook lacks."""
    facts = {"Date1904": False, "IsAddin": False, "LinkSources": None}
    members = {
        name.lower(): MemberSpec(name, "method", lambda *_, name=name: to_vba(facts[name]), varargs=True)
        for name in facts
    }
    with patch.dict(Workbook._vba_members, members):
        yield facts


@pytest.fixture
def toy():
    """MY_TOY, a cached function of one range, whose `body` the test writes."""
    toy, words = SimpleNamespace(), Text("Anything.", "Lo que sea.")

    def body(value: Annotated[object, Arg(lambda grid: grid, words)]) -> Plain:
        toy.result = toy.body(value)
        return toy.result

    toy.function = Function("MY_TOY", Category.WORKBOOK, words, list, body)
    cache.forget()
    with patch.dict(functions(), MY_TOY=toy.function):
        yield toy
