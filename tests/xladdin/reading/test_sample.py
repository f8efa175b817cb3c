from datetime import datetime

import numpy as np
import pytest

from engine.errors import InputError
from engine.text import Text
from xladdin.reading.grid import as_grid
from xladdin.reading.sample import read_confidences, read_keys, read_matrix, read_sample, read_vector
from xladdin.reading.scalars import choice
from xladdin.registry.results import Keys, Matrix, render

DAYS = [datetime(2024, 1, day) for day in (15, 16, 17)]
R = [[1, 0.5], [0.5, 1]]


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        ([1, 2, 3], ""),
        ([[1, 2, 3]], ""),
        (["loss", 1, None, 2, " ", 3, None], "loss"),
        ([["loss", 1, 2, None, 3], [None] * 5], "loss"),
        ([["date", "loss"], [DAYS[2], 3], [DAYS[0], 1], [DAYS[1], 2]], "loss"),
        ([DAYS[::-1], [3, 2, 1]], ""),
        ([[45308, 45307, 45306], [3, 2, 1]], ""),
    ],
)
def test_sample(cells, name):
    sample = read_sample(as_grid(cells))
    assert (sample.values.tolist(), sample.name) == ([1, 2, 3], name)
    assert sample.dates is None or list(sample.dates) == DAYS


def test_sample_counts_its_blanks():
    sample = read_sample(as_grid([1, None, 2, ""]))
    assert [note.en for note in sample.notes] == ["Skipped 1 row with no values (row 2)."]
    assert sample.place(1).en == "row 3"


@pytest.mark.parametrize(
    ("cells", "results"),
    [(2, 20), ([[1, 2, None]], [[10, 20]]), ([1, 2, None], [[10], [20]]), (["years", 1, 2], [[10], [20]])],
)
def test_vector_keeps_its_orientation(cells, results):
    vector = read_vector(as_grid(cells))
    assert vector.like(10 * vector.values) == results


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        (R, ("series_1", "series_2")),
        ([[1, None], [0.5, 1]], ("series_1", "series_2")),
        ([["a", "b"], *R], ("a", "b")),
        ([["a", *R[0]], ["b", *R[1]]], ("a", "b")),
        ([[None, "a", "b", None], ["A", *R[0], None], ["B", *R[1], None], [None] * 4], ("a", "b")),
        ([[None, 2101, 2103], [2101, *R[0]], [2103, *R[1]]], ("2101", "2103")),
        (render(Matrix(["a", "b"], np.array(R), [Text("Repaired.", "")]), [], "en").cells, ("a", "b")),
        (render(Matrix(["21", "26"], np.array(R)), [], "en").cells, ("21", "26")),
    ],
)
def test_matrix(cells, labels):
    matrix = read_matrix(as_grid(cells))
    assert (matrix.values.tolist(), matrix.labels) == (R, labels)


@pytest.mark.parametrize(
    "cells",
    [
        render(Keys({"tau": 2.5, "model": "NS"}, [Text("A note.", "")]), [], "en").cells,
        [["Tau", 2.5, None], [None] * 3, ["Model ", "ns", None], ["unset", None, None]],
        [["tau", "model", "beta 1"], [2.5, "ns", 3]],
    ],
)
def test_keys(cells):
    keys = read_keys(as_grid(cells))
    assert (keys["tau"], keys.number("tau"), keys.read("model", choice("ns"))) == (2.5, 2.5, "ns")
    assert "notes" not in keys
    assert keys.number("unset", 7) == 7
    with pytest.raises(InputError, match='"xi" is missing'):
        keys.number("xi")
    with pytest.raises(InputError, match=r"model: .* not a number"):
        keys.number("model")


@pytest.mark.parametrize(
    ("read", "cells", "message"),
    [
        (read_sample, [[1, 2], [3, 4], [5, 6]], "one series"),
        (read_sample, [[1, 2, "#N/A"]], "column 3.*error"),
        (read_vector, [1, None, 3], "row 2.*blank"),
        (read_vector, [[1, "x", 3]], "column 2"),
        (read_vector, R, "one row or one column"),
        (read_vector, "soon", "not a number"),
        (read_confidences, [0.95, 99], "0.99"),
        (read_matrix, [[1, 2, 3], [4, 5, 6]], "square"),
        (read_matrix, [[1, 0.5], [0.5, None]], "row 2, column 2"),
        (read_matrix, [[None, "a", "b"], ["b", *R[0]], ["a", *R[1]]], "the same order"),
        (read_keys, [["tau", 1], ["TAU", 2]], "row 2.*repeated"),
        (read_keys, [["tau", 1], ["xi", "#NUM!"]], "row 2.*error"),
        (read_keys, [1, 2, 3], "two columns"),
    ],
)
def test_refusals(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(as_grid(cells))
