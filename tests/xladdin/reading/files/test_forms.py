"""Each way of issuing a table gives the same grid as the clean file."""

import unicodedata
from datetime import datetime

import pytest

from engine.errors import InputError
from xladdin.reading.files import FileOptions, load, tidy
from xladdin.reading.funding import read_trial_balance
from xladdin.reading.grid import as_grid

DAYS = [datetime(2024, 1, 12), datetime(2024, 1, 15), datetime(2024, 2, 1), datetime(2024, 12, 2)]
VALUES = [[1234567.5, 0.0525], [-1234.25, 0.05], [987.0, -0.0074], [1000.125, 0.1]]
HEADER = ["date", "Depósitos año", "rate"]
CLEAN = [[day, *row] for day, row in zip(DAYS, VALUES, strict=True)]
WEEKDAYS = ["lun", "mar", "mié", "jue", "vie"]
SPANISH_MONTHS = {1: "enero", 2: "febrero", 12: "diciembre"}


def latin(text):
    return text.translate(str.maketrans(".,", ",."))


def table(day=lambda day: f"{day:%Y-%m-%d}", amount=repr, rate=repr, header=HEADER):
    return [header, *([day(when), amount(first), rate(second)] for when, first, second in CLEAN)]


def text(rows=None, delimiter=",", end="\n"):
    def field(cell):
        return f'"{cell}"' if delimiter in cell else cell

    return "".join(delimiter.join(map(field, row)) + end for row in rows or table())


def loaded(tmp_path, content, name="año 2024.csv", **options):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(path, FileOptions(**options))


def across(rows):
    return [list(column) for column in zip(*rows, strict=True)]


TITLES = [
    ["Banco Central, S.A."],
    [],
    ["Corte:", "31/12/2024"],
    ["2024"],
    ["(en miles; 1,000 = un millón)"],
    [],
]
NOTES = [[], ["Fuente: BCE, 2024"], ["1/ Cifras preliminares."]]
FORMS = {
    "clean": text(),
    **{
        name: text().encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": text(end="\r\n"),
    "cr": text(end="\r"),
    "no last line break": text()[:-1] + "\x1a",
    "semicolons": text(delimiter=";"),
    "tabs in utf-16": text(delimiter="\t").encode("utf-16"),
    "pipes": text(delimiter="|"),
    "spaces": text(delimiter=" ").replace(" 0", "    0"),
    "declared delimiter": "sep=;\n" + text(delimiter=";"),
    "padded fields": text(delimiter=" ; "),
    "decimal commas": text(table(amount=lambda x: latin(repr(x)), rate=lambda x: latin(repr(x))), ";"),
    "quoted decimal commas": text(table(amount=lambda x: latin(f"{x:,}"), rate=lambda x: latin(repr(x)))),
    "thousands commas": text(table(amount="{:,}".format)),
    "thousands spaces": text(table(amount=lambda x: latin(f"{x:_}").replace("_", "\u00a0")), ";"),
    "percent": text(table(rate="{:.2%}".format)),
    "currency": text(table(amount="$ {:,}".format)),
    "euros": text(table(amount=lambda x: latin(f"{x:,} €")), ";").encode("cp1252"),
    "brackets": text(table(amount=lambda x: f"({-x:,})" if x < 0 else f"{x:,}")),
    "exponents": text(table(amount="{:.9E}".format)),
    "titles": text([*TITLES, *table()]),
    "titles and semicolons": text([*TITLES, *table()], ";"),
    "title with two dates": text([["Desde", "12/01/2024", "02/12/2024"], *table()]),
    "notes": text([*table(), *NOTES]),
    "total": text([*table(), ["TOTAL", "1235320.375", ""], *NOTES]),
    "unlabelled total": text([*table(), ["", "1235320.375", "0.1951"]]),
    "statistics": text([*table(), ["Promedio", "308830.1", "0.05"], ["Máximo", "1234567.5", "0.1"]]),
    "subtotals and headings": text(
        [*table()[:3], ["Total enero", "1233333.25", ""], ["FEBRERO"], *table()[3:]]
    ),
    "header on each page": text([*table()[:3], HEADER, *table()[3:]]),
    "units under the header": text([HEADER, ["", "USD", "fracción"], *table()[1:]]),
    "dashes under the header": text([HEADER, ["", "-", "-"], *table()[1:]]),
    "utf-8 with a windows note": text().encode() + "Elaboración propia".encode("cp1252"),
    "two-tier header": text([["date", "Saldos", ""], ["", *HEADER[1:]], *table()[1:]]),
    "empty rows and columns": text([["", row[0], "", *row[1:], ""] for row in table()], end="\n,,,,,\n\n"),
    "blank corner": text(table(header=["", *HEADER[1:]])),
    "day first": text(table("{:%d/%m/%Y}".format)),
    "month first": text(table("{:%m/%d/%Y}".format)),
    "two-digit years": text(table("{:%d.%m.%y}".format)),
    "serial numbers": text(table(lambda day: str((day - datetime(1899, 12, 30)).days))),
    "digits only": text(table("{:%Y%m%d}".format)),
    "with times": text(table("{:%Y-%m-%d 18:00:00}".format)),
    "spanish months": text(table(lambda day: f"{day.day}-{SPANISH_MONTHS[day.month][:3]}-{day:%y}")),
    "spanish long": text(table(lambda day: f"{day.day} de {SPANISH_MONTHS[day.month]} de {day.year}")),
    "year, month and day": text(
        [["Año", "Mes", "Día", *HEADER[1:]]]
        + [
            ["2024" if day == DAYS[0] else "", SPANISH_MONTHS[day.month], str(day.day), *map(repr, row)]
            for day, *row in CLEAN
        ]
    ),
    "weekdays": text(table(lambda day: f"{WEEKDAYS[day.weekday()]}., {day:%d/%m/%Y}"), ";"),
    "provisional dates": text(table(lambda day: f"{day:%Y-%m-%d}" + (" p/" if day == DAYS[-1] else ""))),
    "accents stored apart": unicodedata.normalize("NFD", text()),
    "guarded from excel": text(table("'{:%Y-%m-%d}".format, '="{}"'.format)),
    "whole lines in quotes": "".join(f'"{line}"\n' for line in text(delimiter=";").splitlines()),
    "holiday in accounting format": text([*table()[:2], ["2024-01-13", " $ -  ", "-"], *table()[2:]]),
    "numbered rows": text([[str(number or "N°"), *row] for number, row in enumerate(table())]),
    "newest first": text([HEADER, *table()[:0:-1]]),
    "dates last": text([[*row[1:], row[0]] for row in table()]),
    "dates across": text(across(table())),
    "dates across with titles and total": text(
        [*TITLES[:2], *across(table("{:%d/%m/%Y}".format)), ["Total", "1", "2", "3", "4"], *NOTES], ";"
    ),
    "serials across": text(across(table(lambda day: str((day - datetime(1899, 12, 30)).days)))),
    **{
        f"holiday as {word}": text([*table()[:2], ["2024-01-13", word, word], *table()[2:]])
        for word in ("", "null", "ND", "n.d.", "N/E", ".", "NA", "NaN", "-", "s/d")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_same_as_the_clean_file(tmp_path, form):
    result = loaded(tmp_path, FORMS[form])
    assert result.grid.rows == [HEADER, *CLEAN]
    assert (result.dated, result.rows_used, result.kinds) == (True, 4, ("date", "number", "number"))


@pytest.mark.parametrize("form", ["titles", "total", "subtotals and headings", "holiday as ND"])
def test_every_skipped_row_is_counted_and_noted(tmp_path, form):
    result = loaded(tmp_path, FORMS[form])
    assert result.rows_skipped == sum(map(bool, FORMS[form].splitlines())) - 5
    assert any("kipped" in note.en for note in result.notes)


def test_lines_follow_their_rows(tmp_path):
    assert loaded(tmp_path, "Title\n\n" + FORMS["newest first"]).grid.lines == [3, 7, 6, 5, 4]
    assert loaded(tmp_path, FORMS["dates across"]).grid.place(1).en == "column 2"


@pytest.mark.parametrize("asked", ["depositos ano", "DEPÓSITOS_AÑO", "2"])
def test_columns_are_found_whatever_their_case_and_accents(tmp_path, asked):
    result = loaded(tmp_path, text(), columns=("Rate", asked))
    assert result.grid.rows[:2] == [["date", "rate", "Depósitos año"], [DAYS[0], 0.0525, 1234567.5]]


def test_period(tmp_path):
    garbled = text([*table(), ["2025-01-02", "pending", ""]])
    result = loaded(tmp_path, garbled, since=DAYS[1].date(), as_of=DAYS[2].date())
    assert (result.grid.rows[1:], result.rows_skipped, result.period) == (CLEAN[1:3], 3, (DAYS[1], DAYS[2]))


def test_a_grid_in_memory_is_cleaned_and_cut_alike(tmp_path):
    sheet = tidy(as_grid([["Title"], [], HEADER, *CLEAN[::-1], ["Total", 1.0, 2.0]]))
    assert (sheet.grid.rows, sheet.grid.place(1).en) == ([HEADER, *CLEAN], "row 7")
    again = tidy(loaded(tmp_path, text()).grid, FileOptions(columns=("rate",), as_of=DAYS[0].date()))
    assert (again.grid.rows, again.grid.place(1).en) == ([["date", "rate"], [DAYS[0], 0.0525]], "line 2")


JANUARY, FEBRUARY = datetime(2024, 1, 31), datetime(2024, 2, 29)
BANKS = "mes,banco,activos,pasivos\n2024-02,=1+1,1,2\n2024-02,B,3,4\n2024-01,=1+1,5,6\n2024-01,B,7,\n"
POSITIONS = "name,maturity,amount\nbond,2030-01-31,5\nloan,2024-01-31,6\n"


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1.5\n2.5\n", {}, [["series_1"], [1.5], [2.5]]),
        ("valor\n1,5\n2,25\n", {}, [["valor"], [1.5], [2.25]]),
        ("a,b\n1,5\n2,25\n", {}, [["a", "b"], [1, 5], [2, 25]]),
        ("Title\n2024-01-31,1,2\n", {}, [["date", "series_1", "series_2"], [JANUARY, 1, 2]]),
        ("45322,1.5\n45351,2\n", {}, [["date", "series_1"], [JANUARY, 1.5], [FEBRUARY, 2]]),
        (
            "fecha;0,25;10\n31/01/2024;5,1;ND\n29/02/2024;5;6\n",
            {},
            [["fecha", 0.25, 10], [JANUARY, 5.1, None], [FEBRUARY, 5, 6]],
        ),
        (",0.25,10\n45322,5.1,6\n45351,5,6\n", {}, [["date", 0.25, 10], [JANUARY, 5.1, 6], [FEBRUARY, 5, 6]]),
        (
            "tenor,rate\n6M,5\n1,6\n2,7\n5,8\n10Y,9\n",
            {"last_row": 6},
            [["tenor", "rate"], ["6M", 5], [1, 6], [2, 7], [5, 8], ["10Y", 9]],
        ),
        (
            "Title\nname,formula\nassets,11 + 13\ndebt,21\n",
            {},
            [["name", "formula"], ["assets", "11 + 13"], ["debt", "21"]],
        ),
        ("grade,x\nBaja,1\nMedia,2\n", {}, [["grade", "x"], ["Baja", 1], ["Media", 2]]),
        ("grade,x\nA+,1\nA-,2\nA,3\n", {"where": ("grade=a-",)}, [["grade", "x"], ["A-", 2]]),
        ("a\n7.050E+03\n6.453E+03\n", {}, [["a"], [7050], [6453]]),
        ("fecha,a\n4T23,1\n", {}, [["fecha", "a"], [datetime(2023, 12, 31), 1]]),
        ("name,formula\nassets,11 + 13\n", {}, [["name", "formula"], ["assets", "11 + 13"]]),
        ("years,rate\n0.25,7.808\n1,8.542\n", {}, [["years", "rate"], [0.25, 7.808], [1, 8.542]]),
        (
            "Código;Cuenta;Saldo\n;ACTIVO;\n1;TOTAL ACTIVO;9\n0101;Caja;2,5\n;Total;11,5\n",
            {},
            [["Código", "Cuenta", "Saldo"], ["1", "TOTAL ACTIVO", 9], ["0101", "Caja", 2.5]],
        ),
        (
            "code,balance\n1.1.01,5\n1.1.02,6\n2.1,7\n",
            {},
            [["code", "balance"], ["1.1.01", 5], ["1.1.02", 6], ["2.1", 7]],
        ),
        (
            "code,balance\n1901,5\n1902,6\n1903,7\n",
            {},
            [["code", "balance"], ["1901", 5], ["1902", 6], ["1903", 7]],
        ),
        (
            "code,A,B\n11,1,2\n21,3,4\n",
            {"columns": ("balance=B",)},
            [["code", "balance"], ["11", 2], ["21", 4]],
        ),
        (
            BANKS,
            {"columns": ("activos",), "as_of": JANUARY},
            [["mes", "banco", "activos"], [JANUARY, "=1+1", 5], [JANUARY, "B", 7]],
        ),
        (
            BANKS,
            {"where": ("Banco=b",)},
            [["mes", "activos", "pasivos"], [JANUARY, 7, None], [FEBRUARY, 3, 4]],
        ),
        (
            BANKS,
            {"where": ("banco==1+1",), "columns": ("pasivos",)},
            [["mes", "pasivos"], [JANUARY, 6], [FEBRUARY, 2]],
        ),
        (
            "month,bucket,n\n202401,1,9\n202401,2,8\n202402,1,7\n202402,2,6\n",
            {"columns": ("n",)},
            [["month", "bucket", "n"], [JANUARY, 1, 9], [JANUARY, 2, 8], [FEBRUARY, 1, 7], [FEBRUARY, 2, 6]],
        ),
        (
            POSITIONS,
            {"as_of": FEBRUARY},
            [["name", "maturity", "amount"], ["bond", datetime(2030, 1, 31), 5], ["loan", JANUARY, 6]],
        ),
        (
            POSITIONS,
            {"as_of": FEBRUARY, "date_column": "maturity"},
            [["maturity", "name", "amount"], [JANUARY, "loan", 6]],
        ),
        (
            ",Vista,,Plazo,\nFecha,MN,ME,MN,ME\n2024-01-31,1,2,3,4\n",
            {"columns": ("plazo me",)},
            [["Fecha", "Plazo ME"], [JANUARY, 4]],
        ),
        (
            POSITIONS + "deposits,sight,7\n",
            {},
            [
                ["name", "maturity", "amount"],
                ["bond", "2030-01-31", 5],
                ["loan", "2024-01-31", 6],
                ["deposits", "sight", 7],
            ],
        ),
        (
            "date,21010,21020,21030\n45322,1,2,3\n45351,4,5,6\n",
            {"columns": ("21020",)},
            [["date", 21020], [JANUARY, 2], [FEBRUARY, 5]],
        ),
        (
            "serie,2021,2022,2023\nPIB,1,2,3\n",
            {},
            [["date", "PIB"], *([datetime(2020 + n, 12, 31), n] for n in (1, 2, 3))],
        ),
    ],
)
def test_other_shapes(tmp_path, content, options, expected):
    assert loaded(tmp_path, content, **options).grid.rows == expected


def test_a_total_column_is_pointed_out(tmp_path):
    result = loaded(tmp_path, "date,a,b,all\n2024-01,1,2,3\n2024-02,2,5,7\n2024-03,4,4,8\n")
    assert '"all" is the sum' in result.notes[0].en


def test_a_column_headed_total_is_left_out_unless_asked_for(tmp_path):
    content = "date,a,b,Total\n2024-01,1,2,3\n2024-02,2,5,7\n2024-03,4,4,8\n"
    result = loaded(tmp_path, content)
    assert (result.names, "sum of other columns: Total" in result.notes[0].en) == (("date", "a", "b"), True)
    assert loaded(tmp_path, content, columns=("a", "b", "total")).names == ("date", "a", "b", "Total")
    assert loaded(tmp_path, content.replace(",8", ",9")).names == ("date", "a", "b", "Total")


def test_total_rows_of_a_long_table(tmp_path):
    content = (
        "mes,banco,x\n2024-01,A,1\n2024-01,B,2\n2024-01,TOTAL,3\n2024-02,A,1\n2024-02,B,4\n2024-02,TOTAL,"
    )
    proven, doubtful = loaded(tmp_path, content + "5"), loaded(tmp_path, content + "9")
    assert (proven.rows_used, proven.rows_skipped, doubtful.rows_used) == (4, 2, 6)
    assert '--where "banco!=TOTAL"' in doubtful.notes[0].en
    assert loaded(tmp_path, content + "9", where=("banco!=total",)).grid.rows == proven.grid.rows


@pytest.mark.parametrize("header", ["", "Unnamed: 0", "Nro", "Item"])
def test_row_numbers_are_no_series_though_the_first_rows_are_cut(tmp_path, header):
    content = f"{header},date,a\n" + "".join(f"{row},2024-0{row + 1},{row * row}.5\n" for row in range(8))
    assert loaded(tmp_path, content, since=FEBRUARY.replace(month=5)).names == ("date", "a")


@pytest.mark.parametrize("header", ["cierre", "FechaCorte", "FEC_CORTE"])
def test_a_long_table_is_cut_whatever_its_dates_are_called(tmp_path, header):
    content = f"banco,{header},x\nA,2024-01-31,1\nB,2024-01-31,2\nA,2024-02-29,3\nB,2024-02-29,4\n"
    assert loaded(tmp_path, content, as_of=JANUARY).grid.rows[1:] == [[JANUARY, "A", 1], [JANUARY, "B", 2]]


@pytest.mark.parametrize(
    ("content", "balances"),
    [
        ("code,balance\n1101.0,5\n21.0,6\n", {"1101": 5, "21": 6}),
        ("nombre;código;ene-24;feb-24\nCaja;1.10;1;2\nVista;2.1;3;4\n", {"110": 1, "21": 3}),
        ("cuenta;31/12/2023;31/01/2024\n11;1;2\n21;3;\n22;4;5\nTotal;8;7\n", {"11": 2, "22": 5}),
    ],
)
def test_forms_of_a_trial_balance(tmp_path, content, balances):
    assert read_trial_balance(loaded(tmp_path, content, as_of=JANUARY).grid).balances == balances


BOOKS = "{},maturity,amount\n2023-12-31,2030-01-31,1\n2024-01-31,2030-01-31,2\n2024-02-29,2030-01-31,3\n"


@pytest.mark.parametrize(
    ("content", "options", "amounts"),
    [
        ("date,amount\n2025-01-31,1\n2025-01-31,2\n2024-01-31,3\n", {}, [1, 2, 3]),
        ("nombre;fecha de pago;monto\na;2025-01-31;1\nb;2026-03-31;2\n", {}, [1, 2]),
        (BOOKS.format("start date"), {}, [1, 2, 3]),
        (BOOKS.format("Fecha de corte"), {}, [2]),
        (BOOKS.format("date"), {"date_column": "date"}, [2]),
    ],
)
def test_a_closing_date_cuts_no_cash_flow_and_picks_one_book(tmp_path, content, options, amounts):
    (tmp_path / "a.csv").write_text(content, encoding="utf-8")
    result = load(tmp_path / "a.csv", FileOptions(as_of=JANUARY, **options), schedule=True)
    assert [row[-1] for row in result.grid.rows[1:]] == amounts


def test_a_book_with_several_plain_dates_is_ambiguous(tmp_path):
    (tmp_path / "a.csv").write_text(BOOKS.format("date"), encoding="utf-8")
    with pytest.raises(InputError, match="--date-column"):
        load(tmp_path / "a.csv", schedule=True)


def test_a_cut_off_line_is_pointed_out(tmp_path):
    assert "end early" in loaded(tmp_path, text()[:-9]).notes[0].en


@pytest.mark.parametrize(
    "content",
    [
        "code,balance\n2101,5\n2103,\n2104,7\n",
        "code,balance\n2101,5\n2104,7\n2103,\n",
        "código;cuenta;saldo\n2.1.01;Vista;5\n2.1.03;Plazo;\n2.1.04;Garantía;7\n",
        "código;cuenta;saldo\n2.1.01;Vista;5\n2.1.04;Garantía;7\n2.1.03;Plazo;ND\nFuente: el banco\n",
        "date,code,balance\n2024-01-31,2101,5\n2024-01-31,2103,\n2024-01-31,2104,7\n",
    ],
)
def test_an_account_with_a_blank_balance_does_not_pass_for_an_absent_one(tmp_path, content):
    assert read_trial_balance(loaded(tmp_path, content).grid).blank == {"2103"}
