"""The installed riskbook.exe, in a folder whose name has a space and an accent."""

import csv
import re
import subprocess
import sys

import pytest
from python_calamine import CalamineWorkbook

from tests.windows.agreement import disagreements
from tests.windows.desktop import ADDIN_SETTINGS, EXCEL_OPTIONS, Expandable

pytestmark = pytest.mark.xdist_group("commands")


@pytest.fixture(scope="module")
def folder(desktop):
    folder = desktop.profile / "Cierre de año"
    succeeds(desktop.riskbook("init", folder, "--method", "market"))
    return folder


def succeeds(done):
    assert done.returncode == 0, done.stdout
    return done.stdout


def on_linux(*arguments, cwd):
    command = [sys.executable, "-m", "xladdin", *arguments, "--lang", "es"]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout


def figures(path):
    """Every number of each sheet. Times and paths, which differ by system, are not numbers."""
    with CalamineWorkbook.from_path(path) as book:
        sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
    return [[cell for row in rows for cell in row if isinstance(cell, float)] for rows in sheets]


def test_the_language_follows_windows_and_a_mistake_gets_one_line(desktop):
    done = desktop.riskbook("inspect", "no está.csv")
    assert done.returncode == 1
    assert re.fullmatch(r"riskbook: .*no está\.csv.*\n", done.stdout) and "existe" in done.stdout


def test_a_file_is_understood_as_on_linux(desktop, folder):
    windows = succeeds(desktop.riskbook("inspect", "market.csv", cwd=folder / "datos"))
    linux = on_linux("inspect", "market.csv", cwd=folder / "datos")
    assert re.findall(r"\w+", windows) == re.findall(r"\w+", linux)  # each system draws its own table rules


def test_the_monthly_pack_agrees_with_linux(desktop, folder):
    with (folder / "riskbook.toml").open("a", encoding="utf-8") as settings:  # for a second process
        settings.write('[otra]\nmethod = "market"\nfile = "datos/market.csv"\ncolumns = ["SIM-A"]\n')
    succeeds(desktop.riskbook("monthly", "-o", "windows.xlsx", "--workers", "2", cwd=folder))
    assert "Los datos y las cifras coinciden." in on_linux("verify", cwd=folder)
    on_linux("monthly", "-o", "linux.xlsx", cwd=folder)
    windows = figures(folder / "windows.xlsx")
    assert sum(map(len, windows)) > 200
    assert not disagreements(windows, figures(folder / "linux.xlsx"))


def test_a_report_that_is_open_in_another_program_is_not_lost(desktop, folder):
    """Windows, unlike Linux, refuses to replace an open file."""
    report = folder / "informe.xlsx"
    report.write_bytes(b"earlier")
    holding = (
        "import subprocess, sys; held = open('informe.xlsx', 'rb'); sys.exit(subprocess.call(sys.argv[1:]))"
    )
    command = [
        desktop.program / "bin/riskbook.exe",
        "report",
        "market",
        "datos\\market.csv",
        "-o",
        report.name,
    ]
    done = desktop.run(desktop.program / "python.exe", "-c", holding, *command, cwd=folder)
    assert done.returncode == 1 and re.fullmatch(r"riskbook: .*informe\.xlsx.*\n", done.stdout), done.stdout
    assert report.read_bytes() == b"earlier"
    assert [file.name for file in folder.glob("*informe*")] == [report.name]


def test_loans_are_segmented_as_on_linux(desktop, folder):
    succeeds(
        desktop.riskbook("sample-loans", "préstamos.csv", "--accounts", "1000", "--months", "60", cwd=folder)
    )
    succeeds(desktop.riskbook("segment", "préstamos.csv", "-o", "cubetas de Windows", cwd=folder))
    on_linux("segment", "préstamos.csv", "-o", "cubetas de Linux", cwd=folder)

    def history(system):
        with (folder / f"cubetas de {system}" / "history.csv").open(encoding="utf-8-sig", newline="") as file:
            number = re.compile(r"-?\d+(\.\d+)?(e-?\d+)?")
            return [
                [float(cell) if number.fullmatch(cell) else cell for cell in row] for row in csv.reader(file)
            ]

    assert len(history("Windows")) > 10
    assert not disagreements(history("Windows"), history("Linux"))


def test_selftest_says_in_one_line_that_excel_does_not_start(desktop):
    done = desktop.riskbook("selftest", "excel", "--method", "market")
    assert done.returncode == 1 and "Excel" in done.stdout and "Traceback" not in done.stdout, done.stdout


def test_uninstall_and_install_keep_other_addins_in_order_and_of_their_type(desktop):
    ours = f'"{desktop.path(desktop.addins / "riskbook.xlam")}"'
    expandable, plain = Expandable(r"%APPDATA%\Otro\otro.xlam"), "/R SOLVER.XLAM"
    assert desktop.values(EXCEL_OPTIONS) == {"OPEN": ours}
    desktop.set_value(EXCEL_OPTIONS, "OPEN1", expandable)
    desktop.set_value(EXCEL_OPTIONS, "OPEN2", plain)
    try:
        succeeds(desktop.riskbook("uninstall", "excel"))
        assert desktop.values(EXCEL_OPTIONS) == {"OPEN": expandable, "OPEN1": plain}
        assert not list(desktop.addins.iterdir()) and not desktop.values(ADDIN_SETTINGS)
    finally:
        succeeds(desktop.riskbook("install", "excel"))
    assert desktop.values(EXCEL_OPTIONS) == {"OPEN": expandable, "OPEN1": plain, "OPEN2": ours}


def test_the_start_menus_diagnosis_passes_and_saves_a_report_without_the_users_name(desktop):
    target, arguments = desktop.shortcut("Diagnóstico de Riskbook")
    said = succeeds(desktop.run(target, *arguments))
    assert "bien  Una celda, por la DLL y COM" in said and "No se encontraron fallas" in said
    assert said.endswith("Pulse Enter para cerrar.")
    report = (desktop.profile / "riskbook-doctor.txt").read_text(encoding="utf-8-sig")
    assert "through the DLL and COM" in report and "Muñoz" not in report


def test_doctor_fails_on_an_emptied_dll_and_on_a_machine_wide_policy(desktop):
    dll, policy = (
        desktop.addins / "riskbook-xlwings/riskbook-xlwings64.dll",
        r"HKLM\Software\Policies\Microsoft\Office",
    )
    whole = dll.read_bytes()
    dll.write_bytes(b"")
    desktop.set_value(policy + r"\16.0\Common", "VBAOff", 1)
    try:
        done = desktop.riskbook("doctor", "excel")
    finally:
        dll.write_bytes(whole)
        desktop.check("reg", "delete", policy, "/f")
    faults = [line for line in done.stdout.splitlines() if "FALLA" in line]
    assert done.returncode == 1 and len(faults) == 2, done.stdout
    assert "VBAOff" in faults[0] and dll.name in faults[1]
