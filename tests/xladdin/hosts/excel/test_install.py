"""`riskbook install`, `uninstall` and `doctor` for Excel, on a fake registry and a scratch profile."""

import copy
import os
import struct
import subprocess
import sys
import zipfile
from contextlib import nullcontext
from unittest.mock import MagicMock, call

import pytest
from pyopenvba import ExcelFile
from typer.testing import CliRunner

import xladdin.cli.install  # noqa: F401
from engine.errors import InputError
from engine.text import Text
from xladdin.cli.app import app
from xladdin.hosts import checks, engine_checks, support
from xladdin.hosts.excel import addin, application, doctor, driver, install, registration
from xladdin.hosts.excel.__main__ import prepare
from xladdin.hosts.excel.bridge import xlwings
from xladdin.hosts.excel.protocol import PYTHON_ARGUMENTS
from xladdin.registry.declaration import Function

EXCEL = r"Software\Microsoft\Office\16.0\Excel"
OPTIONS = rf"{EXCEL}\Options"


class Registry:
    """`winreg`, with the current user's keys and no way to write any other."""

    HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE, HKEY_CLASSES_ROOT, REG_SZ = "HKCU", "HKLM", "HKCR", 1

    def __init__(self):
        self.keys = {OPTIONS: {"OPEN": '/R "SOLVER.XLAM"', "OPEN1": r'"C:\my riskbook.xlam"', "Pos": "1,1"}}
        self.machine = {}

    def QueryValue(self, root, path):
        return {("HKCR", r"Excel.Application\CurVer"): "Excel.Application.16"}[root, path]

    def OpenKey(self, root, path):
        keys = self.keys if root == "HKCU" else self.machine
        if path not in keys:
            raise FileNotFoundError(path)
        return nullcontext(keys[path])

    def DeleteKey(self, root, path):
        if self.keys.pop(path, None) is None:
            raise FileNotFoundError(path)

    def CreateKey(self, root, path):
        assert root == "HKCU"
        return nullcontext(self.keys.setdefault(path, {}))

    def QueryInfoKey(self, key):
        return 0, len(key), 0

    def EnumValue(self, key, index):
        name, value = list(key.items())[index]
        return (name, *value) if isinstance(value, tuple) else (name, value, self.REG_SZ)

    def SetValueEx(self, key, name, reserved, kind, value):
        key[name] = value if kind == self.REG_SZ else (value, kind)

    def DeleteValue(self, key, name):
        del key[name]


@pytest.fixture
def profile(tmp_path, monkeypatch):
    profile = tmp_path / "José Muñoz"
    profile.mkdir()
    monkeypatch.setenv("APPDATA", str(profile))
    return profile


@pytest.fixture
def registry(profile, tmp_path, monkeypatch, xlam):
    registry = Registry()
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(install, "excel_is_running", lambda: False)
    monkeypatch.setattr(addin, "build", lambda path: path.write_bytes(xlam.read_bytes()))
    for bits in (32, 64):  # where xlwings' Windows wheel puts them
        (tmp_path / f"xlwings{bits}-{xlwings.__version__}.dll").write_bytes(b"%d" % bits)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(install.metadata, "files", lambda package: [])
    return registry


@pytest.fixture
def quick(monkeypatch):
    """The doctor's probes succeed without starting a process."""
    monkeypatch.setattr(engine_checks, "output_of", lambda command: Text("survived", "survived"))
    answers = {"probe": "ready"}
    monkeypatch.setattr(doctor, "output_of", lambda command, *_: Text(*[answers.get(command[-1], "2.5")] * 2))


def faults():
    return {check.name.en: check for check in doctor.checks() if not check.ok}


def signed(source, target, edit=lambda code: code):
    """A copy as Excel saves it after signing, with its own capitals and spacing and a signature part."""
    target.write_bytes(source.read_bytes())
    with ExcelFile(target) as file:
        code = file.vba_modules()["RiskbookCells"]
        file.set_module("RiskbookCells", edit(code.replace("position", "Position").replace(" = ", "  = ")))
        file.save()
    with zipfile.ZipFile(target, "a") as package:
        package.writestr("xl/vbaProjectSignatureV3.bin", b"a stand-in")
    return target


def riskbook(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--lang", "es"], catch_exceptions=False)


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_installing_twice_then_uninstalling_leaves_all_as_it_was(registry, profile):
    before = copy.deepcopy(registry.keys)
    for _ in range(2):
        assert "Se instaló" in riskbook("install", "excel").output
    path = profile / "Microsoft" / "AddIns" / "riskbook.xlam"
    assert registry.keys[OPTIONS] == {**before[OPTIONS], "OPEN2": f'"{path}"'}
    assert registration.user_settings() == install.settings("es")
    assert all(value.isascii() for value in registry.keys[registration.SETTINGS_KEY].values())
    assert files_in(profile) == [*install.dll_names(), "riskbook.xlam"]
    assert addin.inspect(path) == addin.Contents(current=True, signed=False)

    assert "Se quitó" in riskbook("uninstall", "excel").output
    assert registry.keys == before
    assert list(path.parent.iterdir()) == []
    assert "no estaba instalado" in riskbook("uninstall", "excel").output


def test_uninstalling_closes_the_gap_and_clears_what_excel_remembered(registry):
    registry.keys = {
        OPTIONS: {"OPEN10": "c", "OPEN": '/R "RISKBOOK.XLAM"', "OPEN1": "a", "OPEN2": "b"},
        rf"{EXCEL}\Add-in Manager": {r"C:\x\riskbook.xlam": "", r"C:\x\other.xlam": ""},
        rf"{EXCEL}\AddInLoadTimes": {"riskbook.xlam": b"1"},
    }
    install.uninstall()
    left = [{"OPEN": "a", "OPEN1": "b", "OPEN2": "c"}, {r"C:\x\other.xlam": ""}, {}]
    assert list(registry.keys.values()) == left


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda patch: patch.setattr(install, "excel_is_running", lambda: True), "Close Excel first"),
        (lambda patch: patch.setattr(sys, "prefix", "/nowhere"), "DLLs are missing"),
        (
            lambda patch: patch.setattr(sys, "base_prefix", r"C:\Program Files\WindowsApps\P"),
            "Microsoft Store",
        ),
        (lambda patch: patch.setitem(sys.modules, "winreg", None), "not installed here"),
    ],
)
def test_an_install_that_cannot_work_changes_nothing(registry, profile, monkeypatch, change, words):
    change(monkeypatch)
    with pytest.raises(InputError, match=words):
        install.install("en")
    assert (registry.keys, files_in(profile)) == (Registry().keys, [])


def test_output_only_builds_the_file(registry, profile, tmp_path):
    assert riskbook("install", "excel", "--output", str(profile)).exit_code == 0
    assert (registry.keys, files_in(profile)) == (Registry().keys, ["riskbook.xlam"])
    with pytest.raises(InputError, match=r"must end in \.xlam"):
        install.build(tmp_path / "june.xlsx", "en")


def test_another_addins_value_keeps_its_type(registry):
    expanding = (r'"%APPDATA%\other.xlam"', 2)  # REG_EXPAND_SZ
    registry.keys = {OPTIONS: {"OPEN": '"riskbook.xlam"', "OPEN1": expanding}}
    install.install("en")
    assert registry.keys[OPTIONS]["OPEN"] == expanding
    install.uninstall()
    assert registry.keys == {OPTIONS: {"OPEN": expanding}}


def test_the_addin_names_no_user_python_or_version(sources):
    code = "".join(sources.values())
    assert [each for each in (sys.prefix, "pythonw", "Users", xlwings.__version__) if each in code] == []


def test_a_signed_addin_is_installed_unchanged_and_kept(registry, quick, xlam, tmp_path):
    approved = signed(xlam, tmp_path / "firmado.xlam")
    header = bytearray(400)  # a 64-bit PE header, whose last 8 bytes are its table of certificates
    struct.pack_into("<I", header, 0x3C, 64)
    struct.pack_into("<H", header, 88, 0x20B)
    struct.pack_into("<II", header, 88 + 144, 392, 8)
    dll = install.dll_names()[1]
    (tmp_path / dll).write_bytes(header)
    registry.keys[rf"{EXCEL}\Security"] = {"RequireAddinSig": 1, "VBAWarnings": 3}

    assert riskbook("install", "excel", "--addin", approved).exit_code == 0
    assert "Se conservó el complemento firmado" in riskbook("install", "excel").output
    assert install.addin_path().read_bytes() == approved.read_bytes()
    assert (install.dll_folder() / dll).read_bytes() == header
    assert faults() == {}
    with pytest.raises(InputError, match="would lose its signature"):
        install.build(approved, "en")

    riskbook("install", "excel", "--unsigned")
    assert (install.dll_folder() / dll).read_bytes() == b"64"
    assert list(faults()) == ["Trust Center"]


def test_a_signed_addin_of_another_release_is_kept_but_not_newly_installed(registry, quick, xlam, tmp_path):
    older = signed(xlam, tmp_path / "older.xlam", lambda code: code.replace("= 15", "= 16"))
    (tmp_path / "other.xlam").write_bytes(b"PK")
    for name, words in (("older", "another release"), ("other", "not Riskbook's"), ("absent", "no file")):
        with pytest.raises(InputError, match=words):
            install.install("en", tmp_path / f"{name}.xlam")
    assert registry.keys == Registry().keys

    install.dll_folder().mkdir(parents=True)
    (its_dll := install.dll_folder() / "xlwings64-0.37.8.dll").touch()
    install.addin_path().write_bytes(older.read_bytes())
    assert "--addin" in install.install("en").en
    assert (install.addin_path().read_bytes(), its_dll.exists()) == (older.read_bytes(), True)
    assert "--addin" in faults()["Add-in"].remedy.en


def test_the_doctor_finds_each_broken_link(registry, quick, monkeypatch):
    assert list(faults()) == ["Add-in"]
    install.install("en")
    healthy = riskbook("doctor", "excel")
    assert (healthy.exit_code, "FALLA" in healthy.output) == (0, False), healthy.output

    (install.dll_folder() / install.dll_names()[0]).write_bytes(b"")
    assert "damaged" in faults()["xlwings' DLLs"].detail.en
    monkeypatch.setattr(install, "python_path", lambda: "moved/python")
    (install.dll_folder() / install.dll_names()[0]).unlink()
    registry.keys[rf"{EXCEL}\Resiliency\DisabledItems"] = {"1F": r"c:\riskbook.xlam".encode("utf-16-le")}
    monkeypatch.setitem(sys.modules, "tkinter", None)
    assert list(faults()) == ["Loading", "This user's settings", "xlwings' DLLs", "The buttons' windows"]
    assert "Disabled Items" in faults()["Loading"].remedy.en
    del registry.keys[OPTIONS]["OPEN1"]  # Excel stops reading at the gap
    install.addin_path().write_bytes(b"damaged")
    assert "riskbook install excel" in faults()["Loading"].remedy.en
    assert riskbook("doctor", "excel").exit_code == 1
    monkeypatch.setitem(sys.modules, "winreg", None)
    assert list(faults()) == ["Excel for Windows"]


def test_the_doctor_really_starts_python_and_really_loads_the_dll(registry, monkeypatch):
    install.install("en")  # with DLLs of two bytes
    assert list(faults()) == ["A cell, through the DLL and COM"]
    monkeypatch.setattr(install, "python_path", lambda: "moved/python")
    install.install("en")
    assert "Python, as Excel starts it" in faults()


POLICY = r"Software\Policies\Microsoft"
RULES = r"Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
WIN32, CHILDREN = "92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B", "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.mark.parametrize(
    ("user", "machine", "named"),
    [
        ({}, {rf"{POLICY}\Office\16.0\Common": {"vbaoff": 1}}, "VBAOff=1 (HKEY_LOCAL_MACHINE"),
        ({rf"{POLICY}\Cloud\Office\16.0\Excel\Security": {"vbawarnings": 4}}, {}, "VBAWarnings=4"),
        (
            {
                rf"{EXCEL}\Security": {"VBAWarnings": 4},
                rf"{POLICY}\Office\16.0\Excel\Security": {"vbawarnings": 2},
            },
            {},
            "",
        ),
        ({}, {rf"{POLICY}\{RULES}": {WIN32: "1"}}, "Win32 API calls"),
        ({}, {rf"Software\Microsoft\{RULES}": {CHILDREN: 6}}, "child processes"),
        (
            {},
            {rf"{POLICY}\Windows Defender\Policy Manager": {"ASRRules": f"{WIN32}=2|{CHILDREN}=1"}},
            "child",
        ),
        ({}, {rf"{POLICY}\{RULES}": {WIN32: "2", CHILDREN: "0"}}, ""),
    ],
)
def test_the_doctor_reads_the_policies_in_force(registry, user, machine, named):
    registry.keys, registry.machine = user, machine
    found = [check.detail.en for name, check in faults().items() if name != "Add-in"]
    assert [named in each for each in found] == ([True] if named else [])


def test_the_report_has_the_findings_and_no_name(registry, quick, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPUTERNAME", "BANCO-PC7")
    report = tmp_path / "informe.txt"
    assert riskbook("doctor", "excel", "--report", report).exit_code == 1
    text = report.read_text(encoding="utf-8")
    assert "FAULT Add-in: <appdata>" in text
    assert "Muñoz" not in text
    line = (
        r"on banco-pc7: 'C:\\Users\\JOSEMU~1\\a.dll', \\fs1\Ana Gil\python.exe (HKEY_CURRENT_USER\Software)"
    )
    hidden = r"on <name>: '<folder>\a.dll', <folder>\python.exe (HKEY_CURRENT_USER\Software)"
    assert support.anonymous(line) == hidden
    with pytest.raises(InputError, match=r"end in \.txt"):
        riskbook("doctor", "--report", tmp_path / "june.xlsx")


def test_the_doctor_names_a_function_that_does_not_compute(monkeypatch, quick):
    monkeypatch.setattr(Function, "call", lambda *_: 1 / 0)
    said = riskbook("doctor", "excel")
    assert said.exit_code == 1
    assert "FALLA Funciones: ZeroDivisionError" in said.output


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("raise OSError('bad image')", "OSError: bad image"),
        ("import os; os._exit(9)", "loading it ends Python"),
    ],
)
def test_the_doctor_still_runs_and_names_a_library_that_does_not_load(tmp_path, code, cause):
    (tmp_path / "numpy.py").write_text(code, encoding="utf-8")
    command = [sys.executable, "-m", "xladdin", "--lang", "en", "doctor"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    said = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (said.returncode, said.stderr) == (1, "")
    assert f"FAULT Libraries: numpy: {cause}" in said.stdout


def test_a_probe_waits_neither_for_a_hang_nor_for_what_it_started(monkeypatch, tmp_path):
    lingering = f"import os, time\nwhile os.path.exists({str(tmp_path)!r}): time.sleep(0.1)"
    code = f"import subprocess, sys; subprocess.Popen([sys.executable, '-c', {lingering!r}]); print('ready')"
    try:
        assert checks.output_of([sys.executable, "-c", code], "locale").en == "ready"
        monkeypatch.setattr(checks, "PROBE_SECONDS", 0.2)
        assert checks.output_of([sys.executable, "-c", lingering]).en.startswith("no answer")
    finally:
        tmp_path.rmdir()


def start(folder, *task):
    command = [sys.executable, *PYTHON_ARGUMENTS, *task]
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)


def test_python_imports_nothing_from_the_folder_it_starts_in(tmp_path):
    for module in ("xladdin", "xlwings", "numpy"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit('from the folder')", encoding="utf-8")
    probe = start(tmp_path, "probe")
    assert (probe.stdout, probe.stderr, probe.returncode) == ("ready\n", "", 0)


def test_python_that_cannot_do_its_task_says_why_in_one_line(tmp_path):
    assert start(tmp_path, "dance").stdout == "ValueError: This version of Riskbook has no task 'dance'\n"


def test_an_engine_that_hangs_ends_itself():
    code = """if True:
        import re
        from xladdin.hosts.excel import cells
        cells.CELL_SECONDS = 0.2
        with cells._deadline():
            print("hanging", flush=True)
            re.fullmatch("(a*)*b", "a" * 99)  # holds the GIL
    """
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert (ended.stdout, ended.stderr, ended.returncode) == ("hanging\n", "", 1)


def test_a_press_reaches_the_shared_action_in_the_excel_that_asked(monkeypatch):
    excel, shown = MagicMock(), []
    excel.api.Version = "16.0"
    monkeypatch.setattr(xlwings, "apps", {4242: excel})
    monkeypatch.setattr(
        application.Dialogs, "message", lambda _, text, error=False: shown.append((text, error))
    )
    prepare(["press", "about", "es", "4242"])()
    prepare(["press", "about", "es", "1"])()
    assert [error for _, error in shown] == [False, True]
    assert "Microsoft Excel 16.0" in shown[0][0]


def test_the_hidden_excel_loads_the_addin_and_quits_only_itself(registry, monkeypatch):
    install.addin_path().parent.mkdir(parents=True)
    install.addin_path().touch()
    started = MagicMock()
    monkeypatch.setattr(xlwings, "App", started)
    assert driver.available()
    with pytest.raises(ZeroDivisionError), driver.started("en"):
        raise ZeroDivisionError
    opened = call.api.Workbooks.Open(str(install.addin_path()), 0, True)
    assert started.return_value.method_calls == [call.api.Workbooks.Add(), opened, call.api.Quit()]


@pytest.mark.parametrize("step", ["CalculateFull", "Calculate", "ExportAsFixedFormat"])
def test_a_hidden_excel_that_waits_for_ever_is_ended(profile, tmp_path, monkeypatch, step):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        hidden = MagicMock(pid=process.pid)
        book = hidden.api.Workbooks.Open.return_value
        for target in (book, book.Application):
            getattr(target, step).side_effect = lambda *_: process.wait(60)
        monkeypatch.setattr(xlwings, "App", lambda **_: hidden)
        monkeypatch.setenv("RISKBOOK_WAIT_SECONDS", "0.5")
        with pytest.raises(InputError, match="Excel did not answer"), driver.started("en") as excel:
            workbook = excel.open(tmp_path / "a.xlsx")
            workbook.recalculate()
            with workbook.paused():
                pass
            workbook.export_pdf(tmp_path / "a.pdf")
        assert process.poll() is not None
