"""The shortcuts for plain loan files give the same rows and refusals as the tolerant reading."""

from pathlib import Path

import duckdb
import pytest

from engine.errors import InputError
from xladdin.reading.files import FileOptions
from xladdin.reading.loans import Wanted, checking, cleaning, open_file, sources

HEADER = ["account", "date", "product", "balance", "default", "score"]
ROWS = [
    [str(100 + at), day, "cards", f"{1000 + 37 * at + len(day) * month}.5", str(int(at == 3)), f"{600 + at}"]
    for month, day in enumerate(["2024-01-31", "2024-02-29"])
    for at in range(12)
]


@pytest.fixture(autouse=True)
def short_head(monkeypatch):
    """Make the last rows of a small file come after those that the reader looks at first."""
    for module in (sources, checking):
        monkeypatch.setattr(module, "HEAD_ROWS", 10)


def written(folder, column="score", cell="700", delimiter=",", mark="."):
    rows = [[each.replace(".", mark) for each in row] for row in ROWS]
    rows[-1][HEADER.index(column)] = cell
    path = folder / "loans.csv"
    path.write_text("".join(delimiter.join(row) + "\n" for row in [HEADER, *rows]), encoding="utf-8")
    return path


def read(path):
    try:
        with open_file(path, Wanted(), FileOptions()) as (book, _):
            query = (
                "SELECT account, month, product, balance, in_default, p0 FROM loans ORDER BY month, account"
            )
            return book.connection.execute(query).fetchall(), book.rows, book.notes
    except InputError as error:
        return str(error)


def read_both_ways(path, monkeypatch):
    quick = read(path)
    monkeypatch.setattr(cleaning.Typed, "with_plain_numbers", lambda self: None)
    monkeypatch.setattr(checking, "_plain_tests", lambda *_: {})
    monkeypatch.setattr(checking, "_all_distinct", lambda *_: False)
    assert read(path) == quick
    return quick


def test_a_plain_file_takes_every_shortcut(tmp_path, monkeypatch):
    monkeypatch.setattr(cleaning.Column, "number", lambda *_, **__: "error('parsed tolerantly')::DOUBLE")
    monkeypatch.setattr(checking, "_refuse_repeats", None)
    with open_file(written(tmp_path, delimiter=";", mark=","), Wanted(), FileOptions()) as (book, _):
        ((view,),) = book.connection.execute(
            "SELECT sql FROM duckdb_views WHERE view_name = 'loans'"
        ).fetchall()
    assert book.rows == {"cards": 24}
    assert "nan" not in view and "trim" not in view


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        ("balance", '"$1,234.5"', 1234.5),
        ("balance", "nan", 'data row 24 (account "111"), column "balance": the value is missing'),
        ("balance", "12x", '"12x" is not a number'),
        ("score", "n/a", None),
        ("score", "NaN", None),
        ("score", "-999", "use --missing=-999"),
        ("score", "-inf", '"-inf" is not a number'),
        ("product", " cards ", "cards"),
        ("product", " ", 'column "product": the value is missing'),
        ("account", "110", 'account "110" has more than one row in 2024-02'),
    ],
)
def test_a_file_that_stops_being_plain_in_its_last_row(tmp_path, monkeypatch, column, cell, expected):
    found = read_both_ways(written(tmp_path, column, cell), monkeypatch)
    if isinstance(found, str):
        assert expected in found
    else:
        assert found[0][-1][HEADER.index(column)] == expected


@pytest.mark.parametrize(("cell", "expected"), [("1.234", 1234), ("1,234", 1.234)])
def test_a_point_among_decimal_commas_still_marks_thousands(tmp_path, monkeypatch, cell, expected):
    rows, *_ = read_both_ways(written(tmp_path, "balance", cell, ";", ","), monkeypatch)
    assert rows[-1][3] == expected


@pytest.mark.parametrize(("cell", "shown"), [("-1", '"-1" is not 0 or 1'), ("300", '"300" is not 0 or 1')])
def test_a_late_flag_in_a_parquet_file_is_checked(tmp_path, monkeypatch, cell, shown):
    path = tmp_path / "loans.parquet"
    with duckdb.connect() as connection:
        connection.read_csv(str(written(tmp_path, "default", cell))).write_parquet(str(path))
    assert shown in read_both_ways(path, monkeypatch)


def test_a_nan_that_a_parquet_files_statistics_leave_out_is_a_blank(monkeypatch):
    """PyArrow wrote this file, with the scores 600, 610, NaN and 620."""
    rows, *_ = read_both_ways(Path(__file__).with_name("arrow_nan.parquet"), monkeypatch)
    assert [row[-1] for row in rows] == [600, 610, None, 620]
