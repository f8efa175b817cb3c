"""Each kind of slip, planted in the example of every function that takes that kind of input."""

import pytest

from engine.errors import InputError, RiskbookError
from engine.text import is_caution
from tests.xladdin.slips import KINDS
from xladdin.registry import functions

SLIPS = [
    pytest.param(kind, slip, id=f"{kind_name}-{name}")
    for kind_name, kind in KINDS.items()
    for name, slip in kind.slips.items()
]


def with_cells(function, at, cells):
    values = list(function.example())
    values[at] = cells
    if function.name == "VAR_BACKTEST" and at == 0:  # its forecasts would no longer line up with the rows
        values = [cells, 0.02, 0.99]
    if function.name in ("CURVE_SPOT", "CURVE_FORWARD"):  # their examples are parameters, with no unit
        values = [cells, "1Y", "percent spot annual"]
    return values


def cautions(function, at, cells):
    """A reader's notes join those of any result, so the calculation is run only if they say nothing."""
    read = function.arguments[at].parse(cells)
    notes = [note for note in getattr(read, "notes", ()) if is_caution(note)]
    if not notes:
        notes = list(filter(is_caution, function.call(with_cells(function, at, cells)).notes))
    return " ".join(note.en for note in notes)


@pytest.mark.parametrize(("kind", "slip"), SLIPS)
def test_every_function_refuses_or_cautions(kind, slip):
    assert kind.arguments()
    for function, at in kind.arguments():
        cells = slip.planted(function.example()[at]).cells()
        if slip.refused:
            with pytest.raises(InputError, match=slip.says) as refusal:
                function.call(with_cells(function, at, cells))
            assert "(verified)" in refusal.value.text.en
            assert "(verificado)" in refusal.value.text.es
            assert len(refusal.value.text.es) < 255, function.name  # all that Excel shows
        elif function.name == "MARKET_HEADLINE" and slip.says == "30 days apart":
            # Monthly prices are no slip for a figure that states its horizon.
            assert slip.says in function.call(with_cells(function, at, cells)).cells[1][-1]
        else:
            assert slip.found_in(cautions(function, at, cells)), function.name


@pytest.mark.parametrize(("kind", "slip"), [each for each in SLIPS if each.values[1].refused])
def test_the_mark_lifts_each_refusal_and_leaves_a_caution(kind, slip):
    function, at = kind.arguments()[0]
    if "IEL_DATA" in [each.name for each, _ in kind.arguments()]:
        function = functions()["IEL_DATA"]  # the quickest
    sheet = slip.planted(function.example()[at])
    sheet.name()
    sheet.header = [f"{name} (verified)" for name in sheet.header]
    try:
        said = cautions(function, at, sheet.cells())
    except RiskbookError as error:
        pytest.fail(f"{function.name}: {error}")
    if "header" not in slip.says:  # under a header of its own, a year is only a large value
        assert slip.found_in(said)
        assert "kept, because the header says (verified)" in said


def test_every_function_that_takes_a_series_belongs_to_a_kind():
    """A reader of its own would escape the planted slips."""
    names = {
        "returns",
        "prices",
        "losses",
        "deposits",
        "observations",
        "data",
        "loans",
        "accounts",
        "recoveries",
        "trial_balance",
    }
    covered = {(function.name, at) for kind in KINDS.values() for function, at in kind.arguments()}
    taken = {
        (function.name, at)
        for function in functions().values()
        for at, argument in enumerate(function.arguments)
        if argument.name in names and not argument.optional  # an optional "data" is a setting
    }
    assert taken <= covered
