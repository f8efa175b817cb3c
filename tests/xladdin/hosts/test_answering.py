from typing import Annotated

import pytest

from engine.errors import InputError
from engine.text import CAUTION, Text
from xladdin import journal
from xladdin.hosts import answering
from xladdin.hosts.answering import Failure, answer
from xladdin.registry import functions
from xladdin.registry.declaration import Arg, Category, Function
from xladdin.registry.results import Keys, Plain

Number = Annotated[float, Arg(lambda grid: grid.rows[0][0], Text("A number.", "Un número."))]


def half(x: Number) -> Plain:
    if x < 0:
        raise InputError("it is negative.", "es negativo.")
    return Plain(x / 2, [Text("It is odd.", "Es impar.")] if x % 2 else [])


def broken(x: Number) -> Keys:
    raise KeyError("two\nlines")


@pytest.fixture(autouse=True)
def declared(monkeypatch):
    toys = {
        body.__name__.upper(): Function(body.__name__.upper(), Category.WORKBOOK, Text("", ""), list, body)
        for body in (half, broken)
    }
    monkeypatch.setattr(answering, "functions", lambda: {**functions(), **toys})
    journal.forget()


def listed(language="en"):
    return [row[:4] for row in answer("RISK_ERRORS", [], language)[1:]]


def test_a_refusal_is_a_failure_in_the_language_asked():
    assert answer("HALF", [-1], "es") == Failure("es negativo.", beside=False)


def test_an_unexpected_exception_is_a_failure_of_one_line():
    failure = answer("BROKEN", [1], "en")
    assert failure.beside
    assert "KeyError" in failure.message
    assert "\n" not in failure.message


def test_an_unknown_function_says_to_install_again():
    assert "riskbook install" in answer("GONE", [], "en").message


def test_a_later_success_clears_its_own_cell_only():
    answer("HALF", [-1], "en", "A1")
    answer("HALF", [-1], "en", "A2")
    assert answer("HALF", [3], "en", "A1") == 1.5
    assert listed("es") == [["error", "HALF", "A2", "es negativo."], ["note", "HALF", "A1", "Es impar."]]
    journal.end_calculation()
    answer("HALF", [4], "en", "A1")
    answer("HALF", [4], "en", "A2")
    assert listed() == [["none", "", "", "No Riskbook formula has failed."]]


def test_a_failure_outlives_a_passing_call_in_the_same_formula(monkeypatch):
    journal.end_calculation()
    answer("HALF", [-1], "en", "A1")
    answer("HALF", [4], "en", "A1")
    assert listed() == [["error", "HALF", "A1", "it is negative."]]
    monkeypatch.setattr(journal, "SAME_FORMULA_SECONDS", -1)  # the user has since corrected it
    answer("HALF", [4], "en", "A1")
    assert journal.entries() == []


def test_a_flood_of_notes_is_bounded_and_keeps_the_failure_and_the_caution():
    journal.record("note", "HALF", "C1", [*(Text(f"{n}", "") for n in range(30)), CAUTION + "x"])
    answer("HALF", [-1], "en", "A1")
    for row in range(journal.CAPACITY + 50):
        answer("HALF", [3], "en", f"B{row}")
    assert len(listed()) == journal.CAPACITY
    assert listed()[0][:3] == ["error", "HALF", "A1"]
    assert listed()[1] == ["note", "HALF", "C1", "Caution: x"]
