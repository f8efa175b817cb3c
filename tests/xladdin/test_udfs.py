"""Every declared function through xlwings' real `CallUDF` and converters."""

import atexit
import subprocess
import sys
import zlib
from datetime import datetime, timedelta
from typing import Annotated
from unittest.mock import patch

import pytest

from engine.errors import RiskbookError
from engine.text import Text
from tests.xladdin.pywin32_standins import (
    MISSING,
    NOT_AVAILABLE,
    SPILL,
    as_com,
    as_range,
    as_returned,
    xlwings_server,
)
from xladdin import journal, udfs
from xladdin.hosts.excel.protocol import FAILURE_MARK, TEXT_LENGTH
from xladdin.hosts.excel.texts import fitted
from xladdin.registry import functions
from xladdin.registry.declaration import Arg, Category, Function
from xladdin.registry.results import Plain

every_function = pytest.mark.parametrize("function", functions().values(), ids=functions())
HELP = Text("Anything.", "Lo que sea.")


@pytest.fixture(scope="module")
def server():
    with xlwings_server() as server:
        yield server


@pytest.fixture(autouse=True)
def empty_journal():
    journal.forget()


def through_addin(server, name, *values, language="en"):
    return server.CallUDF("xladdin.udfs", "answer_cell", (name, language, "[a.xlsx]S!B2", *values))


def padded(function, values):
    return [*values, *[MISSING] * (len(function.arguments) - len(values))]


def cut(text, kept):
    return f"{text[:kept]}… [{zlib.crc32(text.encode()):08x}]"


def flat(cells):
    return [value for part in cells for value in flat(part)] if isinstance(cells, list) else [cells]


@every_function
def test_the_example_gives_the_same_cells_by_every_route(server, function):
    example = function.example()
    expected = as_returned(getattr(udfs, function.name)(*example))

    by_name = server.CallUDF("xladdin.udfs", function.name, padded(function, [*map(as_range, example)]))
    table = isinstance(expected, list)
    assert flat(by_name) == [
        fitted(each) if table and isinstance(each, str) else each for each in flat(expected)
    ]
    assert not table or max(len(str(each)) for each in flat(by_name)) <= TEXT_LENGTH

    by_addin = through_addin(server, function.name, *padded(function, [*map(as_com, example)]))
    for got, wanted in zip(flat(by_addin), flat(expected), strict=True):
        if isinstance(wanted, datetime):
            wanted = (wanted.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1)
        if isinstance(expected, list) and isinstance(wanted, str) and len(wanted) > TEXT_LENGTH:
            wanted = fitted(wanted)
        assert (got, type(got)) == (wanted, type(wanted))


@every_function
def test_omitted_blank_and_empty_text_all_mean_the_default(server, function):
    example = [*map(as_com, function.example())]
    rest = len(function.arguments) - len(example)
    replies = []
    for skipped in (MISSING, None, ""):
        journal.forget()
        replies.append(through_addin(server, function.name, *example, *[skipped] * rest))
    assert replies[0] == replies[1] == replies[2]
    assert not str(replies[0]).startswith(FAILURE_MARK)


@pytest.mark.parametrize(
    "name", [n for n, f in functions().items() if any(not a.optional for a in f.arguments)]
)
def test_a_missing_required_argument_is_named_and_listed(server, name):
    first = functions()[name].arguments[0].name
    reply = through_addin(server, name, *padded(functions()[name], []), language="es")
    assert reply == f"{FAILURE_MARK}{first}: está vacío, y es obligatorio."
    assert [(entry.function, entry.cell) for entry in journal.entries()] == [(name, "[a.xlsx]S!B2")]
    with pytest.raises(RiskbookError, match=first) as raised:
        getattr(udfs, name)(*[None] * len(functions()[name].arguments))
    assert isinstance(raised.value, ValueError)


@pytest.mark.parametrize("error", [NOT_AVAILABLE, SPILL])
@pytest.mark.parametrize(
    "function", [f for f in functions().values() if f.category is not Category.WORKBOOK], ids=lambda f: f.name
)
def test_an_error_cell_in_any_argument_is_refused(server, function, error):
    values = padded(function, [*map(as_com, function.example())])
    for position, argument in enumerate(function.arguments):
        reply = through_addin(server, function.name, *values[:position], error, *values[position + 1 :])
        assert str(reply).startswith(FAILURE_MARK), (argument.name, reply)
        assert "internal error" not in reply


@pytest.fixture
def echo():
    """A function that keeps the rows it is given, and returns what the test chooses."""

    def body(value: Annotated[object, Arg(lambda grid: grid.rows, HELP)] = None) -> Plain:
        body.seen = value
        return Plain(body.result)

    body.result = 1.0
    with patch.dict(functions(), MY_ECHO=Function("MY_ECHO", Category.WORKBOOK, HELP, list, body, False)):
        yield body


@pytest.mark.parametrize(
    ("sent", "seen"),
    [
        (2.5, [[2.5]]),
        (((1.0, 2.0, 3.0),), [[1.0, 2.0, 3.0]]),
        ((1.0, 2.0, 3.0), [[1.0, 2.0, 3.0]]),  # one row from a nested call
        ((("key", 1.0), ("notes", "")), [["key", 1.0], ["notes", None]]),
        (((1.0,), (None,), (NOT_AVAILABLE,), (SPILL,)), [[1.0], [None], ["#N/A"], [SPILL]]),
        (as_com([[datetime(2024, 2, 29), True]]), [[datetime(2024, 2, 29), True]]),
    ],
)
def test_an_argument_arrives_as_rows(server, echo, sent, seen):
    through_addin(server, "MY_ECHO", sent)
    assert echo.seen == seen


@pytest.mark.parametrize(
    ("result", "reply"),
    [
        ([[1, 2**40]], [1.0, 2.0**40]),
        (["=1+1", None], [["=1+1"], [""]]),
        (["ñ" * 300, 1.0], [[cut("ñ" * 300, 243)], [1.0]]),
        (["𝛼" * 200, 1.0], [[cut("𝛼" * 200, 121)], [1.0]]),
        ("x" * 300, "x" * 300),
        pytest.param("x" * 40_000, cut("x" * 40_000, 32_755), id="more than a cell holds"),
        (FAILURE_MARK + "a bank", "a bank"),
    ],
)
def test_a_result_is_something_that_vba_can_return(server, echo, result, reply):
    echo.result = result
    assert repr(through_addin(server, "MY_ECHO")) == repr(reply)


def test_a_fingerprint_is_the_same_from_a_date_and_from_its_serial_number(server):
    dated = as_com([[datetime(2024, 2, 29), datetime(2024, 2, 29, 16)]])
    serials = [[45351.0, 45351 + 2 / 3]]
    assert through_addin(server, "RISK_FINGERPRINT", dated) == udfs.RISK_FINGERPRINT(serials)


def test_arguments_can_be_named_from_python():
    assert udfs.RISK_ERRORS(refresh=1)[0][0] == "kind"


def test_xlwings_no_longer_ends_other_excels_at_exit():
    with patch.object(atexit, "unregister", wraps=atexit.unregister) as unregister, xlwings_server():
        unregister.assert_called_once_with(sys.modules["xlwings._xlwindows"].cleanup)


def test_importing_loads_no_heavy_library():
    heavy = {
        "scipy.stats",
        "scipy.optimize",
        "scipy.interpolate",
        "arch",
        "statsmodels",
        "duckdb",
        "pyopenvba",
    }
    code = "import sys, xladdin.udfs; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert heavy & set(loaded.split()) == set()
