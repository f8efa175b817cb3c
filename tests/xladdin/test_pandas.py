"""A pandas object or a NumPy array gives the same result as the equivalent cells."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from xladdin import udfs
from xladdin.reading.grid import as_grid
from xladdin.registry import functions

JANUARY, FEBRUARY = datetime(2024, 1, 31), datetime(2024, 2, 29)
DATES = pd.DatetimeIndex([JANUARY, FEBRUARY])
DATED = [["date", "a"], [JANUARY, 1.0], [FEBRUARY, None]]


@pytest.mark.parametrize(
    ("given", "rows"),
    [
        (pd.Series([1.0, np.nan], DATES, name="a"), DATED),
        (pd.Series([1.0, np.nan], DATES.to_period("M"), name="a"), DATED),
        (pd.Series([1.0, pd.NA], DATES.tz_localize("America/Lima"), "Float64", "a"), DATED),
        (pd.DataFrame({"a": [1, None]}, DATES.astype(object), dtype="Int64"), DATED),
        (pd.DataFrame({"date": DATES.as_unit("ns"), "a": [1.0, None]}, [7, 3]), DATED),
        (pd.Series([1.0, 2.0], DATES), [[JANUARY, 1.0], [FEBRUARY, 2.0]]),
        (pd.Series([1.0, 2.0], [7, 3], name=2101), [[1.0], [2.0]]),
        (pd.DataFrame({5: [1.0, 2.0]}), [[1.0], [2.0]]),
        (pd.Series([0.1, 0.2], pd.Index([1, 2], name="maturity"), name=JANUARY), [[1, 0.1], [2, 0.2]]),
        (pd.DataFrame({0.5: [0.1], 2: [0.2]}, DATES[:1]), [["date", 0.5, 2], [JANUARY, 0.1, 0.2]]),
        (pd.DataFrame({"x": [1.0]}, ["x"]), [[None, "x"], ["x", 1.0]]),
        (pd.DataFrame({("Close", "A"): [1.0]}), [["Close A"], [1.0]]),
        (
            pd.DataFrame({"a": [1.0]}, pd.MultiIndex.from_tuples([(JANUARY, "B")], names=[None, "bank"])),
            [["date", "bank", "a"], [JANUARY, "B", 1.0]],
        ),
        (
            pd.DataFrame({"d": [JANUARY, pd.NaT], "c": pd.Categorical([None, "x"]), "s": ["y", None]}),
            [["d", "c", "s"], [JANUARY, None, "y"], [None, "x", None]],
        ),
        (DATES, [[JANUARY], [FEBRUARY]]),
        (np.array(["2024-01-31", "NaT"], "datetime64[ns]"), [[JANUARY], [None]]),
        (np.array([[1.0, np.nan], [3.0, 4.0]]), [[1.0, None], [3.0, 4.0]]),
        (np.ma.masked_equal([1, 2], 2), [[1], [None]]),
        (np.array([(1.0, 2)], [("a", float), ("b", int)]), [["a", "b"], [1.0, 2]]),
        ([np.array([1.0, np.nan]), pd.Series([3.0, 4.0], DATES)], [[1.0, None], [3.0, 4.0]]),
        (np.datetime64("2024-01-31", "ns"), [[JANUARY]]),
        (pd.Period("2024-02"), [[FEBRUARY]]),
        (np.array(2.5), [[2.5]]),
        ({"horizon": np.int64(10), "check": False}, [["horizon", 10], ["check", False]]),
        (pd.DataFrame(), []),
    ],
)
def test_the_cells_of_each_kind_of_object(given, rows):
    assert as_grid(given).rows == rows


def as_pandas(value):
    """Return a range as an analyst would hold it in a notebook."""
    if not isinstance(value, list):
        return value
    header, *rows = cells = as_grid(value).rows
    named = rows and isinstance(header[0], str) and len(set(header)) == len(header)
    frame = pd.DataFrame(rows, columns=header) if named else pd.DataFrame(cells)
    if named and isinstance(rows[0][0], date) and len(header) > 1:
        frame = frame.set_index(header[0])
        frame.index = pd.DatetimeIndex(frame.index)
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame


def comparable(rows):
    return [[pd.Timestamp(cell) if isinstance(cell, date) else cell for cell in row] for row in rows]


def test_every_example_reaches_its_function_as_the_same_cells():
    for function in functions().values():
        for value in function.example():
            found = comparable(as_grid(as_pandas(value)).rows)
            assert found == comparable(as_grid(value).rows), function.name


@pytest.mark.parametrize("name", ["IEL_VAR", "DEPOSIT_VAR", "NS_PANEL", "RATES_PV", "CREDIT_BOOK", "GPD_FIT"])
def test_each_method_gives_the_same_result(name):
    example = functions()[name].example()
    assert getattr(udfs, name)(*map(as_pandas, example)) == getattr(udfs, name)(*example)


def test_a_series_with_a_missing_first_return_in_any_order():
    values = np.random.default_rng(1).standard_t(4, 600) / 100
    returns = pd.Series([np.nan, *values], pd.bdate_range("2020-01-01", periods=601), name="fund")
    expected = udfs.PARETO_VAR([[each] for each in values.tolist()], 0.99)
    for given in (returns, returns[::-1], returns.to_frame(), returns.to_numpy(), returns.rename("2101")):
        assert udfs.PARETO_VAR(given, np.float64(0.99)) == expected
    returns *= 2  # the cache must see a change made in place
    assert udfs.PARETO_VAR(returns, 0.99) == pytest.approx(2 * expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((pd.DataFrame({2101: [1.0, 2.0], 2102: [3.0, 4.0]}),), "^data: .*would be read as data"),
        ((np.arange(1, 50).astype("timedelta64[ns]"),), "^data: .*not a number"),
        ((np.arange(50.0), np.float64("nan")), "^families: "),
    ],
)
def test_what_would_be_misread_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        udfs.DIST_FIT(*arguments)
