import sys

import pytest
from typer.testing import CliRunner

from xladdin.cli.monthly import app
from xladdin.cli.usage import helps


@pytest.mark.parametrize(
    ("line", "english", "spanish"),
    [
        ("cerrar", 'no command "cerrar"', 'no existe el comando "cerrar"'),
        ("monthly --mes 3", "no option --mes", "no existe la opción --mes"),
        ("monthly --month", "--month needs a value", "--month necesita un valor"),
        ("monthly --workers 0", "--workers cannot take", "--workers no admite"),
        ("monthly mi cierre.toml", "put quotation marks", "entre comillas"),
        ("report market", "name the file", "indique el archivo"),
        ("report market a.csv", "--output is needed", "falta la opción --output"),
    ],
)
def test_a_mistake_gets_one_line_in_the_users_language(monkeypatch, line, english, spanish):
    for language, message in (("en", english), ("es", spanish)):
        monkeypatch.setenv("RISKBOOK_LANG", language)
        result = CliRunner().invoke(app, line.split())
        assert (result.exit_code, len(result.output.splitlines())) == (2, 1)
        assert message in result.output


def test_help_follows_the_flag_before_the_system(monkeypatch):
    monkeypatch.setenv("RISKBOOK_LANG", "en")
    assert helps("yes", "sí") == "yes"
    monkeypatch.setattr(sys, "argv", ["riskbook", "monthly", "--lang", "es", "--help"])
    assert helps("yes", "sí") == "sí"
