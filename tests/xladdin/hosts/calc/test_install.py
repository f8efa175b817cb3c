"""Installing into a real LibreOffice, on a private profile."""

import ast
import os
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import MagicMock
from xml.dom import minidom

import pytest
import xlsxwriter

from engine.errors import InputError
from engine.text import LANGUAGES, translate
from tests.spreadsheets import Desk
from xladdin.hosts import programs
from xladdin.hosts.buttons import BUTTONS
from xladdin.hosts.calc import driver, extension, install, program
from xladdin.hosts.calc.inside.engine import Engine, Stopped
from xladdin.registry import functions

needs_calc = pytest.mark.skipif(not driver.available(), reason="LibreOffice is not installed")


def traces(profile):
    """LibreOffice's own .rdb database keeps the bytes of deleted entries, so it is not searched."""
    return [
        path.relative_to(profile)
        for path in profile.rglob("*")
        if "riskbook" in path.name.lower()
        or (path.is_file() and path.suffix != ".rdb" and b"riskbook" in path.read_bytes().lower())
    ]


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_extension_holds_every_function_and_button(tmp_path, language):
    install.build(tmp_path / "a.oxt", language)
    with zipfile.ZipFile(tmp_path / "a.oxt") as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert all(f"Function {name}(" in files[f"{extension.PACKAGE}/wrappers.bas"] for name in functions())
    assert all(translate(button.label, language) in files["Addons.xcu"] for button in BUTTONS)
    for name, text in files.items():
        if name.endswith((".xml", ".xcu")):
            minidom.parseString(text)
        elif name.endswith(".py"):
            ast.parse(text, feature_version=(3, 8))  # the Python of LibreOffice 7 for Windows


@needs_calc
@pytest.mark.calc
def test_install_works_in_spanish_and_uninstall_leaves_nothing(tmp_path):
    profile = tmp_path / "perfil de José"
    assert not install.installed(profile).ok
    assert "was not installed" in install.uninstall(profile).en
    install.install("es", profile)
    assert install.installed(profile).ok
    assert any(path.suffix == ".xba" for path in traces(profile))
    with driver.running(profile) as office:
        with pytest.raises(InputError, match="LibreOffice is open"):
            install.uninstall(profile)
        book = Desk(office.calc("es"), tmp_path).blank()
        assert "está vacío" in book.compute("=PARETO_FIT(D1:D9)", 1, 2)[0][1]
    settings = next(profile.rglob("settings.json"))
    settings.write_text(settings.read_text("utf-8").replace("python", "gone"), "utf-8")
    assert "another Python" in install.installed(profile).detail.en
    assert "was removed" in install.uninstall(profile).en
    assert traces(profile) == []
    with driver.running(profile) as office, pytest.raises(InputError, match="did not load"):
        office.calc("es").describe()


@needs_calc
@pytest.mark.calc
def test_the_doctor_finds_a_libreoffice_without_python_support(tmp_path, monkeypatch):
    without_uno = replace(program.find(), python=Path(sys.executable))
    monkeypatch.setattr(program, "find", lambda: without_uno)
    found, chain, added = install.checks(tmp_path)
    assert (found.ok, chain.ok, added.ok) == (True, False, False)
    assert "No module named 'uno'" in chain.detail.en
    assert "python3-uno" in chain.remedy.en
    assert "riskbook install calc" in added.remedy.en


def test_after_ctrl_c_nothing_more_is_asked_of_libreoffice():
    bridge = MagicMock(**{"receive.side_effect": [KeyboardInterrupt, ("ok", "the abandoned reply")]})
    office = driver.Office(bridge)
    for method in ("recalculate", "close"):
        with pytest.raises(KeyboardInterrupt):
            office.ask(method)
    assert bridge.send.call_count == 1


def test_a_python_that_cannot_start_is_reported(tmp_path):
    with pytest.raises(Stopped) as stopped:
        Engine(str(tmp_path / "python"), "en", 60).call("RISK_ERRORS", [], "", (1899, 12, 30))
    assert stopped.value.args[0] == "cannot_start"


def test_the_worker_imports_nothing_from_the_workbooks_folder(tmp_path, monkeypatch):
    for module in ("numpy.py", "xladdin.py", "sitecustomize.py"):
        (tmp_path / module).write_text("raise SystemExit('a stranger wrote this')", "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}.")
    engine = Engine(sys.executable, "en", 120)
    try:
        message, rows, _ = engine.call("RISK_ERRORS", [], "", (1899, 12, 30))
    finally:
        engine.restart()
    assert (message, rows[0][0]) == (None, "kind")


@needs_calc
@pytest.mark.calc
def test_a_report_is_exported_as_pdf(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "año 2026.xlsx") as report:
        report.add_worksheet().write("A1", "Depósitos")
    programs.export_pdf(tmp_path / "año 2026.xlsx", tmp_path / "año.pdf", "calc")
    assert (tmp_path / "año.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["año 2026.xlsx", "año.pdf"]


def test_without_a_spreadsheet_program_the_earlier_pdf_stays(tmp_path, monkeypatch):
    monkeypatch.setenv("RISKBOOK_SOFFICE", str(tmp_path / "absent"))
    monkeypatch.setattr(programs.excel, "available", lambda: False)
    (tmp_path / "a.pdf").write_bytes(b"earlier")
    with pytest.raises(InputError, match="neither is installed"):
        programs.export_pdf(tmp_path / "a.xlsx", tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes() == b"earlier"
    [check] = install.checks()
    assert not check.ok
