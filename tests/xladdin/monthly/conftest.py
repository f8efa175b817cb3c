"""A small method whose figures can be checked by eye, in place of the real ones."""

from pathlib import Path

import openpyxl
import pytest

from engine.text import Text
from xladdin.cli.app import run
from xladdin.cli.monthly import monthly  # noqa: F401 (adds the commands)
from xladdin.monthly import settings_file
from xladdin.monthly.sections import in_turn
from xladdin.reading.panel import read_panel
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.expressions import native
from xladdin.reports.method import DataInput, Method, Setting

WORDS = Text("Words", "Palabras")
DATA = "date,ratio\n2026-09-30,0.05\n2026-10-15,0.5\n2026-10-31,0.08\n2026-11-30,0.10\n2026-12-01,0.99\n"


def last(grid):
    return float(read_panel(grid).frame.iloc[-1, 0])


def layout(book):
    sheet = book.sheet(Text("Summary", "Resumen"))
    ratio = native("{0}", last, book.data("ratios")) * book.setting("factor")
    sheet.grid(WORDS, [Column("ratio")], [[ratio]])
    book.headline("ratio", Text("Ratio", "Razón"), ratio)
    floor = book.setting("floor")
    book.headline("cover", Text("Cover", "Cobertura"), 1 - ratio, breach="below", limit=floor)
    book.headline("stock", Text("Stock", "Saldo"), native("{0}", last, book.data("stock")), styles.AMOUNT)


TOY = Method(
    "toy",
    Text("Toy method", "Método de juguete"),
    "No paper",
    (DataInput("ratios", Text("Ratios", "Razones"), WORDS, list), DataInput("stock", WORDS, WORDS, list)),
    (Setting("factor", WORDS, 1, WORDS), Setting("floor", WORDS, None, WORDS)),
    layout,
)


@pytest.fixture
def toy(monkeypatch, tmp_path):
    real = settings_file.find_method
    monkeypatch.setattr(settings_file, "method_names", lambda: ("toy",))
    monkeypatch.setattr(settings_file, "find_method", lambda name: TOY if name == "toy" else real(name))
    monkeypatch.setattr("xladdin.cli.monthly.in_processes", in_turn)  # another process would not know the toy
    (tmp_path / "año.csv").write_text(DATA, encoding="utf-8")
    return TOY


@pytest.fixture
def riskbook(monkeypatch, capsys, tmp_path):
    """Runs the command in a scratch folder, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RISKBOOK_LANG", "en")
    monkeypatch.setattr("xladdin.cli.app._chosen", [])

    def command(*arguments):
        monkeypatch.setattr("sys.argv", ["riskbook", *arguments])
        with pytest.raises(SystemExit) as stop:
            run()
        return (stop.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def close(toy, riskbook):
    """Writes the settings file, and closes November."""

    def command(part="", *flags, top="", file="año.csv"):
        text = f'format = 1\n{top}\n[toy]\nfile = "{file}"\n{part}\n'
        Path("riskbook.toml").write_text(text, encoding="utf-8")
        return riskbook("monthly", "riskbook.toml", "--month", "2026-11", *flags)

    return command


@pytest.fixture
def summary():
    """The summary's rows by their label: value, limit, result, last month, change, relative change."""

    def read(path="riskbook-2026-11.xlsx"):
        book = openpyxl.load_workbook(path)
        rows = book["Summary" if "Summary" in book else "Resumen"].iter_rows(values_only=True)
        return {row[0]: row[5:] for row in rows if row[0]}

    return read
