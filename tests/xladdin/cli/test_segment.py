import json
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import xladdin.cli.report  # noqa: F401
import xladdin.cli.segment  # noqa: F401
from engine.credit.segmentation.sample import simulated_loans
from engine.credit.segmentation.sql import database
from engine.errors import InputError
from xladdin import udfs
from xladdin.cli.app import app
from xladdin.reading.credit_history import read_history
from xladdin.reading.files import load
from xladdin.reading.loans.layout import ROLES

SETTINGS = ["--window", "3", "--recovery-months", "2", "--min-accounts", "30", "--depth", "2"]
LOANS = pd.concat(simulated_loans(900, 8), ignore_index=True).query("product != 'mortgage'")
LOANS = LOANS.assign(region=LOANS["region"].astype(str).replace("Costa", "Costeña"))
CSV = LOANS.to_csv(index=False, lineterminator="\n")


def run(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--lang", "en"], catch_exceptions=False)


def segment(folder, content, *flags, name="loans.csv"):
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    assert run("segment", folder / name, "-o", folder / "out", *SETTINGS, *flags).exit_code == 0
    return {
        path.name: sheets(path) if path.suffix == ".xlsx" else path.read_text("utf-8-sig")
        for path in (folder / "out").iterdir()
    }


def sheets(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return folder / "out", segment(folder, CSV)


def test_the_file_gives_what_the_worksheet_functions_give(clean):
    folder, written = clean
    table = [list(LOANS.columns), *LOANS.astype(object).where(LOANS.notna(), None).to_numpy().tolist()]
    rules = udfs.SEGMENT_RULES(table, None, 2, 30, None, None, 3)
    assert [row[4] for row in rules[1:]] == [node["rule"] for node in json.loads(written["rules.json"])]
    assert len(rules) > 4
    in_sheet = udfs.SEGMENT_HISTORY(table, rules, 3, 0, 0, False, 2)
    history = pd.read_csv(folder / "history.csv", keep_default_na=False)
    assert list(history) == [
        "date",
        "product",
        "bucket",
        "exposure",
        "default_rate",
        "ccf",
        "lgd",
        "asset_class",
        "accounts",
    ]
    assert [row[3:5] for row in in_sheet[1:]] == history[["exposure", "default_rate"]].to_numpy().tolist()
    assert udfs.SEGMENT_HISTORY(table, written["buckets.xlsx"]["Rules"], 3, 0, 0, False, 2) == in_sheet
    summary = {row[0]: row for row in reversed(written["buckets.xlsx"]["Summary"])}
    own = history.query("product == 'cards' and bucket == 'S1'")
    assert summary["S1"][4] == pytest.approx(own["default_rate"].mean())
    assert summary["S1"][7:9] == own[["accounts", "exposure"]].to_numpy().tolist()[-1]


def test_the_workbook_and_the_csv_feed_the_credit_report(tmp_path, clean):
    from_csv, from_sheet = (
        read_history(load(clean[0] / name).grid) for name in ("history.csv", "buckets.xlsx")
    )
    assert from_csv.buckets == from_sheet.buckets
    for name, values in from_csv.values.items():
        assert from_sheet.values[name] == pytest.approx(values, nan_ok=True)
    output = tmp_path / "credit.xlsx"
    assert (
        run("report", "credit", clean[0] / "buckets.xlsx", "-o", output, "--scenarios", 5_000).exit_code == 0
    )
    assert {"cards", "consumer"} <= {row[0] for row in sheets(output)["Summary"]}


def spanish():
    loans = LOANS.rename(columns={"account": "Cuenta", "date": "Fecha de corte", "balance": "SALDO"})
    loans["SALDO"] = [f"$ {value:,.2f}".translate(str.maketrans(",.", ".,")) for value in loans["SALDO"]]
    loans["default"] = loans["default"].map({0: "No", 1: "Sí"})
    text = loans.to_csv(sep=";", decimal=",", index=False, date_format="%d/%m/%Y", na_rep="ND")
    return ("Cartera de créditos\n\n" + text + ";;;\n").encode("cp1252")


FORMS = {
    "spanish": spanish,
    "utf16_tabs": lambda: CSV.replace(",", "\t").encode("utf-16"),
    "newest_first": lambda: LOANS[::-1].to_csv(index=False, encoding="utf-8-sig", lineterminator="\r\n"),
    "mixed_endings": lambda: CSV.replace("\n", "\r\n", 50) + "   \n",
    "accents_apart": lambda: CSV.replace("ñ", "n\u0303", 500),
    "accounts_as_amounts": lambda: LOANS.assign(account=LOANS["account"].map("{:,.2f}".format)).to_csv(
        index=False
    ),
    "percent": lambda: LOANS.assign(utilisation=LOANS["utilisation"].map("{:.0%}".format)).to_csv(
        index=False
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_of_the_file_give_the_same_result(tmp_path, clean, form):
    written = segment(tmp_path, FORMS[form]())
    assert (written["rules.json"], written["history.csv"]) == (
        clean[1]["rules.json"],
        clean[1]["history.csv"],
    )


def test_parquet_under_an_awkward_name_gives_the_same_result(tmp_path, clean):
    folder = tmp_path / "product=O'Higgins año"
    folder.mkdir()
    duckdb.from_df(LOANS).write_parquet(str(folder / "a[1].parquet"))
    duckdb.from_df(LOANS[:9]).write_parquet(str(folder / "a1.parquet"))
    assert segment(folder, None, name="a[1].parquet")["history.csv"] == clean[1]["history.csv"]


def test_own_headers_and_days_past_due(tmp_path, clean):
    loans = LOANS.assign(default=30 * LOANS["arrears"]).rename(columns={"default": "dpd", "account": "NRO"})
    flags = ["--columns", "default=dpd, account=nro", "--default-at", 90]
    assert segment(tmp_path, loans.to_csv(index=False), *flags)["history.csv"] == clean[1]["history.csv"]


def test_nothing_after_the_month_asked_for_is_used(tmp_path):
    cut = segment(tmp_path, LOANS[LOANS["date"] < "2025-12"].to_csv(index=False))
    assert segment(tmp_path, CSV, "--as-of", "2025-11")["history.csv"] == cut["history.csv"]


def test_stored_rules_reproduce_the_history_and_sort_next_months_accounts(tmp_path, clean):
    stored = ["--rules", clean[0] / "rules.json"]
    month = LOANS[LOANS["date"] == "2025-09-30"]
    written = segment(tmp_path, month.to_csv(index=False), *stored)
    assert set(written) == {"accounts.csv", "buckets.xlsx"}
    accounts = pd.read_csv(tmp_path / "out" / "accounts.csv").merge(month)
    history = pd.read_csv(clean[0] / "history.csv").query("date == '2025-09-30' and exposure > 0")
    expected = history.set_index(["product", "bucket"])["exposure"].to_dict()
    assert accounts.groupby(["product", "bucket"])["balance"].sum().to_dict() == pytest.approx(expected)
    shown = [row[5] for row in written["buckets.xlsx"]["Summary"] if isinstance(row[5], int | float)]
    assert shown == pytest.approx(list(expected.values()))
    edited = tmp_path / "saved by Notepad.json"
    edited.write_text(clean[1]["rules.json"], "utf-16")
    for rules in (clean[0] / "rules.json", clean[0] / "buckets.xlsx", edited):
        assert segment(tmp_path, CSV, "--rules", rules)["history.csv"] == clean[1]["history.csv"]
    with pytest.raises(InputError, match='the column "product" is missing'):
        segment(tmp_path, month.drop(columns=["product", "asset_class"]).to_csv(index=False), *stored)


def test_where_keeps_rows_and_a_fault_keeps_its_place(tmp_path):
    alone = segment(tmp_path, LOANS.query("product == 'cards'").to_csv(index=False))["history.csv"]
    broken = with_field(2 + list(LOANS["product"]).index("consumer"), "balance", "12x")
    written = segment(tmp_path, broken, "--where", "product!=CONSUMER")
    assert written["history.csv"] == alone
    assert f"leaves out {sum(LOANS['product'] == 'consumer'):,} rows" in str(
        written["buckets.xlsx"]["Summary"]
    )
    row = 5_000 + list(LOANS["product"][5_000:]).index("cards")
    with pytest.raises(InputError, match=f"data row {row + 1:,} "):
        segment(tmp_path, with_field(row + 2, "balance", "12x"), "--where", "product=cards")
    with pytest.raises(InputError, match='no row has "card"'):
        segment(tmp_path, CSV, "--where", "product=card")


def test_a_columns_kind_is_told_by_its_values_wherever_they_start(tmp_path):
    rows = [
        f"{row % 2},Client {row},{('owns', 'rents')[row % 2] if row > 2_500 else ''}" for row in range(3_000)
    ]
    written = segment(tmp_path, "\n".join(["default,name,housing", *rows]))
    assert 'housing = "rents"' in [node["rule"] for node in json.loads(written["rules.json"])]
    assert "over 200 categories: name" in str(written["buckets.xlsx"]["Summary"])


@pytest.mark.parametrize("late", ["007", "7.0", "A7", "9" * 20])
def test_an_account_that_is_no_plain_number_stays_as_written_however_late_it_comes(tmp_path, late):
    accounts = [*map(str, range(1, 3_000)), late]
    rows = [f"{account},{row % 2}" for row, account in enumerate(accounts)]
    written = segment(tmp_path, "\n".join(["account,default", *rows]), "--list-accounts")
    assert {line.split(",")[0] for line in written["accounts.csv"].splitlines()[1:]} == set(accounts)


def test_names_are_never_formulas_or_sql(tmp_path):
    product, header = "=1+1", "@x\"'); DROP VIEW loans; --"
    loans = LOANS.assign(account="+" + LOANS["account"].astype(str), product=product)
    loans = loans[["account", "date", "product", "balance", "default"]].copy()
    loans[header] = loans.groupby("account")["default"].transform("max").map({0: "it's", 1: "'); --"})
    written = segment(
        tmp_path, loans.to_csv(index=False), "--list-accounts", "--min-accounts", 5, "--min-share", 0.001
    )
    assert json.loads(written["rules.json"])[1]["predictor"] == header
    assert written["accounts.csv"].splitlines()[1].startswith("\t+100")
    assert all(",\t=1+1," in written[name].splitlines()[1] for name in ("accounts.csv", "history.csv"))
    assert read_history(load(tmp_path / "out" / "history.csv").grid).products == (product,)
    assert written["buckets.xlsx"]["Data"][1][1] == product
    with zipfile.ZipFile(tmp_path / "out" / "buckets.xlsx") as parts:
        assert not any(b"</f>" in parts.read(name) for name in parts.namelist())


def with_field(line, column, text):
    lines = CSV.split("\n")
    fields = lines[line - 1].split(",")
    fields[list(LOANS).index(column)] = text
    return "\n".join([*lines[: line - 1], ",".join(fields), *lines[line:]])


REFUSED = {
    r'data row 5,000 \(account "\d+"\), column "balance": "12x" is not a number': with_field(
        5_001, "balance", "12x"
    ),
    '"1,23" is not a number like the others': with_field(5_001, "balance", '"1,23"'),
    '"inf" is not a number': with_field(9, "score", "inf"),
    '"balance": the value is missing': with_field(9, "balance", "NaN"),
    '"account": the value is missing': with_field(9, "account", " "),
    'data row 5,000, column "account": the value is missing': with_field(5_001, "account", " "),
    'data row 8 .*"2025-13-01" is not a date': with_field(9, "date", "2025-13-01"),
    "line 5001 does not have the header's columns": with_field(5_001, "balance", "1,5"),
    "more than one row in 2025-05": CSV + CSV.split("\n")[1],
    "more than one asset class": CSV.replace("revolving", "other", 1),
    '"CARDS" and "cards" differ only in spelling': CSV.replace("cards", "CARDS", 1),
    "--decimal": "default;income\n0;1.234\n1;2.500\n",
    "--date-order": "account,date,default\n1,01/02/2024,0\n1,01/03/2024,0\n",
    "no line near the top": "",
    "no loans to read": CSV.split("\n")[0],
    "cannot be read": b"PAR1 cut short",
    "it is a workbook": b"PK\x03\x04",
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_fault_is_named_and_earlier_output_stays(tmp_path, words):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "rules.json").write_text("earlier", "utf-8")
    with pytest.raises(InputError, match=words):
        segment(tmp_path, REFUSED[words])
    assert [path.read_text("utf-8") for path in (tmp_path / "out").iterdir()] == ["earlier"]


def test_a_parquet_file_damaged_in_a_column_that_is_read_late_is_refused(tmp_path):
    path = tmp_path / "loans.parquet"
    duckdb.from_df(LOANS).write_parquet(str(path), row_group_size=2_048)
    place = """SELECT dictionary_page_offset, total_compressed_size FROM parquet_metadata(?)
        WHERE path_in_schema = 'region' ORDER BY row_group_id"""
    start, size = duckdb.execute(place, [str(path)]).fetchall()[1]
    content = bytearray(path.read_bytes())
    content[start : start + size] = b"\xff" * size
    with pytest.raises(InputError, match=r"loans\.parquet: it cannot be read"):
        segment(tmp_path, bytes(content), name=path.name)


def test_a_late_refusal_writes_nothing_and_an_input_is_never_replaced(tmp_path):
    with pytest.raises(InputError, match="no default is followed by 30 months"):
        segment(tmp_path, CSV, "--recovery-months", 30)
    assert not list((tmp_path / "out").iterdir())
    with pytest.raises(InputError, match="is also an input"):
        segment(tmp_path, CSV, name="out/history.csv")


def test_a_file_that_cannot_be_replaced_leaves_all_the_others_as_they_were(tmp_path, monkeypatch):
    before, move = segment(tmp_path, CSV, "--depth", 1), Path.replace

    def locked(source, target):
        if source == tmp_path / "out" / "rules.json":  # the last to move
            raise PermissionError(13, "in use")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"rules\.json .*Nothing was changed"):
        segment(tmp_path, CSV, "--list-accounts")
    assert {path.name for path in (tmp_path / "out").iterdir()} == set(before)
    assert (tmp_path / "out" / "history.csv").read_text("utf-8-sig") == before["history.csv"]
    assert sheets(tmp_path / "out" / "buckets.xlsx") == before["buckets.xlsx"]


def test_the_sample_file_is_the_same_in_both_formats(tmp_path):
    for name in ("loans.csv", "loans.parquet"):
        run("sample-loans", tmp_path / name, "--accounts", 500, "--months", 6)
    flags = ["--recovery-months", 0]
    first, second = (segment(tmp_path, None, *flags, name=name) for name in ("loans.csv", "loans.parquet"))
    assert first["history.csv"] == second["history.csv"]


def test_duckdb_neither_fetches_extensions_nor_leaves_loans_behind():
    with database() as (connection, scratch):
        settings = "SELECT value FROM duckdb_settings() WHERE name LIKE 'auto%_known_extensions'"
        assert connection.execute(settings).fetchall() == [("false",), ("false",)]
        sources = "SELECT value FROM duckdb_settings() WHERE name LIKE '%_extension_repository'"
        assert set(connection.execute(sources).fetchall()) == {(str(scratch),)}
        loaded = "SELECT DISTINCT install_mode FROM duckdb_extensions() WHERE loaded"
        assert connection.execute(loaded).fetchall() == [("STATICALLY_LINKED",)]
    assert not scratch.exists()


def test_a_tape_without_a_header_is_read_by_position(clean, tmp_path):
    tape = LOANS.to_csv(index=False, header=False, sep="|", lineterminator="\n")
    with pytest.raises(InputError, match=r"--header-row \(0 if there is no header\).*--columns account=1"):
        segment(tmp_path, tape, "--columns", "account=1")
    roles = ",".join(f"{name}={at}" for at, name in enumerate(LOANS, 1) if name in ROLES)
    written = segment(tmp_path, tape, "--header-row", "0", "--columns", roles)
    assert written["history.csv"] == clean[1]["history.csv"]


@pytest.mark.parametrize(
    ("column", "remedy"), [("balance", ["--skip-blank-balances"]), ("product", ["--where", "product!="])]
)
def test_rows_with_a_blank_are_skipped_as_the_refusal_says(clean, tmp_path, column, remedy):
    extra = LOANS.head(3).assign(account=LOANS["account"].max() + 1 + pd.RangeIndex(3), **{column: None})
    tape = CSV + extra.assign(default=[0, 0, 1]).to_csv(index=False, header=False, lineterminator="\n")
    with pytest.raises(InputError, match=".*".join([column, *remedy])):
        segment(tmp_path, tape)
    written = segment(tmp_path, tape, *remedy)
    assert written["history.csv"] == clean[1]["history.csv"]
    if column == "balance":
        assert "blank balance: 3." in str(written["buckets.xlsx"])
        assert "Caution: 1 of the rows skipped" in str(written["buckets.xlsx"])


def test_a_missing_month_and_a_short_file_name_remedies_that_work(tmp_path):
    months = sorted(set(LOANS["date"]))
    tape = LOANS[LOANS["date"] != months[1]].to_csv(index=False)
    with pytest.raises(InputError, match=f"--since {months[2]:%Y-%m}"):
        segment(tmp_path, tape)
    with pytest.raises(InputError, match=r"\(--window\)"):
        segment(tmp_path, tape, "--since", f"{months[2]:%Y-%m}", "--window", "6")
    assert "history.csv" in segment(tmp_path, tape, "--since", f"{months[2]:%Y-%m}")


def test_a_period_asked_of_loans_without_dates_raises_a_caution(tmp_path):
    tape = LOANS.drop_duplicates("account", keep="last").drop(columns="date").to_csv(index=False)
    assert "Caution: the table has no dates" in str(segment(tmp_path, tape, "--as-of", "2025-01"))


def test_amounts_with_any_currency_sign(clean, tmp_path):
    signs = np.resize(["S/. ", "Bs ", "Q ", "₡ ", "Bs.", "US$"], len(LOANS))
    tape = LOANS.assign(
        balance=[f"{sign}{each:,}" for sign, each in zip(signs, LOANS["balance"], strict=True)]
    )
    assert segment(tmp_path, tape.to_csv(index=False))["history.csv"] == clean[1]["history.csv"]
