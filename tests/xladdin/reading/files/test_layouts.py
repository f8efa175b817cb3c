"""Corner cells, footnotes, sheets to stack and tables side by side. The period asked for is never ignored."""

from datetime import date, datetime, timedelta

import pytest
import xlsxwriter

from engine.errors import InputError
from engine.text import is_caution
from xladdin.reading.dates import serial
from xladdin.reading.files import load
from xladdin.reading.files.options import parse_options
from xladdin.reading.grid import Grid
from xladdin.reading.panel import read_panel

DAYS = [datetime(2024, 1, 29) + timedelta(n) for n in range(6)]
WRITTEN = {
    "iso": "{:%Y-%m-%d}".format,
    "day first": "{:%d/%m/%Y}".format,
    "serial": lambda day: f"{serial(day):.0f}",
    "digits": "{:%Y%m%d}".format,
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
                for name, rows in content.items():
                    sheet = book.add_worksheet(name)
                    for at, row in enumerate(rows):
                        sheet.write_row(at, 0, row)
        return load(path, parse_options(options))

    return read


def cautions(loaded):
    return " ".join(note.en for note in loaded.notes if is_caution(note))


@pytest.mark.parametrize("form", WRITTEN)
@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize(
    "corner", ["Plazo", "Tenor", "Vencimiento", "Fecha \\ Plazo", "Código", "ID", "xyz", ""]
)
def test_the_period_is_cut_whatever_the_corner_says(read, corner, width, across, form):
    rows = [[corner, *["3M", "1A", "5A"][:width]]]
    rows += [[WRITTEN[form](day), *[f"5.{n}{at}" for at in range(width)]] for n, day in enumerate(DAYS)]
    lines = zip(*rows, strict=True) if across else rows
    loaded = read("\n".join(map(",".join, lines)), as_of="2024-01")
    assert [row[:2] for row in loaded.grid.rows[1:]] == [[DAYS[0], 5.0], [DAYS[1], 5.1], [DAYS[2], 5.2]]


def test_the_period_is_cut_when_the_dates_come_last(read):
    text = "1A,5A,Plazo\n" + "".join(f"5.1,5.5,{day:%Y-%m-%d}\n" for day in DAYS)
    assert read(text, as_of="2024-01").period == (DAYS[0], DAYS[2])


def test_dates_that_cannot_be_told_from_figures_raise_a_caution_with_the_remedy(read):
    text = "x,a\n45301,1.5\n45311,2.5\n45350,3.5\n45351,4.5\n"
    assert "--date-column 1" in cautions(read(text, as_of="2024-01"))
    assert read(text, as_of="2024-01", date_column="1").rows_used == 2
    assert not cautions(read(text))


@pytest.mark.parametrize("mark", ["N/A", "#N/A N/A", "#N/A Field Not Applicable", "#N/A N.A."])
def test_a_series_that_starts_late(read, mark):
    rows = [[day, *([mark] * 2 if n < 4 else [4.5, 5.5])] for n, day in enumerate(DAYS)]
    assert read({"Hoja1": [["Dates", "a", "b"], *rows]}).grid.rows[1:] == rows[4:]


def test_an_unknown_mark_in_most_rows_is_named_with_the_remedy(read):
    text = "date,a\n" + "".join(f"{day:%Y-%m-%d},{'x' if n < 4 else 1.5}\n" for n, day in enumerate(DAYS))
    with pytest.raises(InputError, match=r'line 2: "x".*--missing'):
        read(text)
    assert read(text, missing="x").rows_used == 2


@pytest.mark.parametrize("form", ["01.{:02}.{}", "{:02}/01/{}", "05/{:02}/{}"])
@pytest.mark.parametrize("step", [1, 3])
def test_only_one_order_steps_by_months(read, form, step):
    months = [(month, year) for year in (2021, 2022) for month in range(1, 13, step)]
    text = "Fecha,a\n" + "".join(f"{form.format(*each)},1.5\n" for each in months)
    loaded = read(text)
    assert [(row[0].month, row[0].year) for row in loaded.grid.rows[1:]] == months
    assert "spaces them evenly" in loaded.notes[0].en
    pasted = read_panel(Grid([[form.format(*each), 1.5] for each in months]))
    assert (pasted.frame.index[-1].month, pasted.notes) == (months[-1][0], loaded.notes)
    with pytest.raises(InputError, match="ambiguous"):  # one year of months may be days of one month
        read("\n".join(text.splitlines()[: 1 + len(months) // 2]))


@pytest.mark.parametrize("mark", [" (*)", "*", "(1)", " 1/", " a/", " [2]", "²", " †", " (prel.)", " p"])
@pytest.mark.parametrize("written", ["31/12/2014", "dic-2014", "2014"])
def test_a_footnoted_date(read, written, mark):
    days = [datetime(2012, 12, 31), datetime(2013, 12, 31), written + mark]
    across = [["Estado"], [None, *days], ["Depósitos", 1, 2, 3], ["Otros", 4, 5, 6], ["(*) Provisorias"]]
    down = [["Fecha", "Depósitos"], *([day, n] for n, day in enumerate(days, 1))]
    for rows in (across, down):
        loaded = read({"2014": rows})
        assert loaded.grid.rows[-1][:2] == [datetime(2014, 12, 31), 3]
        assert any("footnote" in note.en for note in loaded.notes)


def year(number, header=("Fecha", "Vista", "Plazo fijo")):
    return [header, *([datetime(number, 1, day), number + day, day / 2] for day in (2, 3, 4))]


YEARS = {"Portada": [["Depósitos"]], "2022": year(2022), "2023": year(2023), "2024": year(2024)}


def test_a_sheet_for_each_year_is_stacked_as_the_caution_says(read):
    assert "--sheet all" in cautions(read(YEARS))
    with pytest.raises(InputError, match=r"no row is dated.*--sheet all"):
        read(YEARS, since="2024")
    for asked in ("all", "Todas", "2022, 2023,2024", ["2024", "2022", "2023"], "2,3,4"):
        loaded = read(YEARS, sheet=asked, as_of="2024-01-03")
        assert loaded.grid.rows[1:] == [*year(2022)[1:], *year(2023)[1:], *year(2024)[1:3]]
        assert not cautions(loaded)
    assert not cautions(read(YEARS, sheet="2023"))
    assert not cautions(read({"MN": year(2022), "ME": year(2022)}))


def test_stacked_columns_are_matched_by_name(read):
    swapped = [
        ["Depósitos de 2023"],
        *([row[0], row[2], row[1]] for row in year(2023, ("Día", "VISTA", "Plazo Fijo"))),
    ]
    loaded = read({"a": year(2022), "b": swapped}, sheet="all")
    assert loaded.grid.rows[1:] == [*year(2022)[1:], *year(2023)[1:]]
    other = {"a": year(2022), "b": year(2023, ("Fecha", "Tasa", "Monto"))}
    assert "not stacked" in cautions(read(other, sheet="all"))
    with pytest.raises(InputError, match='"a" and "b" have different columns'):
        read(other, sheet="a,b")


def test_sheets_with_dates_across_are_stacked(read):
    sheets = {str(each): list(zip(*year(each), strict=True)) for each in (2022, 2023)}
    assert "--sheet all" in cautions(read(sheets))
    assert read(sheets, sheet="all").grid.rows[1:] == [*year(2022)[1:], *year(2023)[1:]]


def test_a_fault_in_stacked_sheets_is_cited_by_sheet_and_row(read):
    sheets = {"a": year(2022), "b": [*year(2023), year(2022)[1]]}
    with pytest.raises(InputError, match=r"row 5 \[b\].*repeated from row 2 \[a\].*--repeated-dates"):
        read(sheets, sheet="all")
    assert read(sheets, sheet="all", repeated_dates="last").rows_used == 6


SIDES = """Fecha,TC diario,Mes,TC promedio
2023-01-16,9.5,2023-01-01,7.5
2023-01-17,9.75,2023-02-01,8.5
2023-01-18,9.25,,
"""


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        ({"columns": "1,2"}, [9.5, 9.75, 9.25]),
        ({"columns": "TC promedio"}, [7.5, 8.5]),
        ({"date_column": "Fecha"}, [9.5, 9.75, 9.25]),
        ({"date_column": "Mes", "as_of": "2023-01"}, [7.5]),
    ],
)
def test_one_of_two_tables_side_by_side(read, options, figures):
    with pytest.raises(InputError, match=r"--date-column.*--columns"):
        read(SIDES)
    assert [row[1:] for row in read(SIDES, **options).grid.rows[1:]] == [[each] for each in figures]


def test_series_side_by_side_are_matched_by_date(read):
    text = "AAA,,,BBB,\nDate,PX_LAST,,Date,PX_LAST\n"
    text += "2024-01-15,1.5,,2024-01-16,5.5\n2024-01-16,2.5,,2024-01-17,6.5\n"
    loaded = read(text, columns="2,4")
    assert loaded.names == ("Date", "AAA PX_LAST", "BBB PX_LAST")
    assert [[row[0].day, *row[1:]] for row in loaded.grid.rows[1:]] == [
        [15, 1.5, None],
        [16, 2.5, 5.5],
        [17, None, 6.5],
    ]
    assert "have their own dates" in cautions(read(text, columns="2,4", date_column="1"))


def test_a_row_without_a_date_names_the_last_row_that_ends_the_table(read):
    text = "date,a\n2024-01-15,1\n2024-01-16,2\n,7\n"
    with pytest.raises(InputError, match=r"line 4.*--last-row 3"):
        read(text)
    assert read(text, last_row=3).period[1].date() == date(2024, 1, 16)


def test_a_longer_table_of_statistics_beside_the_dated_one(read):
    text = "Fecha,TC,,Resumen,\n2024-01-15,1.5,,Uno,1.6\n2024-01-16,1.6,,Dos,1.7\n,,,Tres,1.5\n"
    assert [row[1:] for row in read(text, columns="TC").grid.rows] == [["TC"], [1.5], [1.6]]


def test_dates_in_two_orders_are_not_told_to_state_one(read):
    with pytest.raises(InputError, match=r"line 3.*write it as 2024-04-03"):
        read("date,a\n15/01/2024,1\n01/16/2024,2\n")
    assert read("date,a\n15/01/2024,1\n2024-01-16,2\n").rows_used == 2


def test_a_file_with_no_numbers_names_the_options_that_find_them(read):
    text = "date~a\n2024-01-15~1\n2024-01-16~2\n"
    with pytest.raises(InputError, match=r"no numbers.*--delimiter"):
        read(text)
    assert read(text, delimiter="~").rows_used == 2
