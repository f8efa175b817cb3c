"""Checks each link from Excel to the engine, in the order that Excel follows them."""

import importlib
import struct
import sys
from contextlib import suppress
from pathlib import Path

from engine.text import Text
from xladdin.hosts.checks import Check, output_of
from xladdin.hosts.excel import addin, install, policies, registration, round_trip
from xladdin.hosts.excel.protocol import PYTHON_ARGUMENTS, READY

_REINSTALL = Text(
    "Close Excel and run `riskbook install excel`.", "Cierre Excel y ejecute `riskbook install excel`."
)


def checks() -> list[Check]:
    name, version = Text("Excel for Windows", "Excel para Windows"), registration.excel_version()
    if version is None:
        remedy = Text("Install desktop Excel, or use Calc.", "Instale Excel de escritorio, o use Calc.")
        return [Check(name, False, Text("not found", "no se encontró"), remedy)]
    held = addin.inspect(install.addin_path())
    found = [Check(name, True, Text(f"version {version}", f"versión {version}")), _addin(held)]
    allowed = [_trust(version, signed=bool(held and held.signed)), _defender()]
    if not install.addin_path().exists():
        return [*found, *allowed]
    engine = [_settings(), _dlls()]
    if all(check.ok for check in engine):
        cell = _cell()
        # The DLL knows only that Python ended. Python's own reason, if it has one, comes first.
        engine += [cell] if cell.ok else [_python(), cell]
    return [*found, _loading(version), *allowed, *engine, _windows()]


def _addin(held: addin.Contents | None) -> Check:
    name, path = Text("Add-in", "Complemento"), install.addin_path()
    if not path.exists():
        return Check(name, False, Text(f"{path} does not exist", f"{path} no existe"), _REINSTALL)
    if held is None:
        return Check(name, False, Text("it is damaged", "está dañado"), _REINSTALL)
    if not held.current:
        other = Text(
            "it is from another release, or its code was edited",
            "es de otra versión, o se modificó su código",
        )
        return Check(name, False, other, install.SIGN_AGAIN if held.signed else _REINSTALL)
    if _is_marked_as_downloaded(path):
        remedy = Text(
            f"Open the properties of {path} and tick Unblock.",
            f"Abra las propiedades de {path} y marque Desbloquear.",
        )
        return Check(name, False, Text("it is marked as downloaded", "está marcado como descargado"), remedy)
    signature = Text(" (signed)", " (firmado)") if held.signed else Text(" (not signed)", " (sin firma)")
    return Check(name, True, str(path) + signature)


def _is_marked_as_downloaded(path: Path) -> bool:
    with suppress(OSError):
        mark = Path(f"{path}:Zone.Identifier").read_bytes()
        return b"ZoneId=3" in mark or b"ZoneId=4" in mark  # the internet, and restricted sites
    return False


def _loading(version: str) -> Check:
    name = Text("Loading", "Carga")
    if not registration.is_registered(version):
        unlisted = Text("it is not ticked in Excel's add-ins", "no está marcado en los complementos de Excel")
        return Check(name, False, unlisted, _REINSTALL)
    if registration.is_disabled(version):
        remedy = Text(
            "Enable it in File > Options > Add-ins > Manage: Disabled Items.",
            "Habilítelo en Archivo > Opciones > Complementos > Administrar: Elementos deshabilitados.",
        )
        return Check(name, False, Text("Excel has disabled it", "Excel lo deshabilitó"), remedy)
    return Check(name, True, Text("Excel loads it at start-up", "Excel lo carga al iniciar"))


def _trust(version: str, signed: bool) -> Check:
    name = Text("Trust Center", "Centro de confianza")
    if blocks := ", ".join(policies.office_blocks(version, signed)):
        remedy = Text(
            "Ask your IT department to allow or sign the add-in.",
            "Pida a su área de sistemas que permita o firme el complemento.",
        )
        return Check(name, False, Text(f"blocked by {blocks}", f"bloqueado por {blocks}"), remedy)
    clear = Text(
        "no setting of the user or the machine blocks it",
        "ninguna opción del usuario o del equipo lo bloquea",
    )
    return Check(name, True, clear)


def _defender() -> Check:
    name = Text("Microsoft Defender", "Microsoft Defender")
    if rules := ", ".join(policies.defender_blocks()):
        remedy = Text(
            "Ask your IT department to exclude Riskbook from it. If they have, `riskbook selftest` passes.",
            "Pida a su área de sistemas una exclusión para Riskbook. Si ya existe, `riskbook selftest` pasa.",
        )
        return Check(name, False, Text(f"it enforces {rules}", f"aplica {rules}"), remedy)
    clear = Text("no rule that this user can read blocks it", "ninguna regla visible al usuario lo bloquea")
    return Check(name, True, clear)


def _settings() -> Check:
    name, held = Text("This user's settings", "Configuración del usuario"), registration.user_settings()
    if held is None:
        return Check(name, False, Text("they name no Python", "no indica un Python"), _REINSTALL)
    wanted = install.settings(held.language)
    for found, own in ((held.python, wanted.python), (held.dll_folder, wanted.dll_folder)):
        if Path(found) != Path(own):
            other = Text(f"they name {found}, not {own}", f"indica {found}, no {own}")
            return Check(name, False, other, _REINSTALL)
    return Check(name, True, Text("they name this Python", "indica este Python"))


def _dlls() -> Check:
    """Check both DLLs. Python can load only the one of its own bitness, and Excel may need the other."""
    name, shipped = Text("xlwings' DLLs", "DLL de xlwings"), install.shipped_dlls()
    for dll in install.dll_names():
        path = install.dll_folder() / dll
        if not path.exists():
            return Check(name, False, Text(f"{dll} is missing", f"falta {dll}"), _REINSTALL)
        if (
            dll in shipped
            and path.read_bytes() != shipped[dll].read_bytes()
            and not install.dll_is_signed(path)
        ):
            changed = Text(f"{dll} is damaged or out of date", f"{dll} está dañada o desactualizada")
            return Check(name, False, changed, _REINSTALL)
    return Check(name, True, Text(str(install.dll_folder()), str(install.dll_folder())))


def _python() -> Check:
    name, python = Text("Python, as Excel starts it", "Python, como lo inicia Excel"), install.python_path()
    said = output_of([python, *PYTHON_ARGUMENTS, "probe"], "locale")
    if said.en == READY:
        return Check(name, True, Text(python, python))
    remedy = Text(
        "Install Riskbook again; Excel ignores PYTHONPATH.",
        "Instale Riskbook de nuevo; Excel ignora PYTHONPATH.",
    )
    return Check(name, False, said, remedy)


def _cell() -> Check:
    name = Text("A cell, through the DLL and COM", "Una celda, por la DLL y COM")
    dll = install.dll_folder() / install.dll_names()[struct.calcsize("P") == 8]
    said = output_of([sys.executable, "-E", "-P", "-m", round_trip.__name__, str(dll), install.python_path()])
    if said.en.removeprefix(f"{READY} ") == round_trip.ANSWER:  # the server shares the probe's output
        return Check(name, True, Text("the answer is right", "la respuesta es correcta"))
    remedy = Text(
        f" If it still fails, ask your IT department to allow {dll}.",
        f" Si sigue fallando, pida a su área de sistemas que permita {dll}.",
    )
    return Check(name, False, said, _REINSTALL + remedy)


def _windows() -> Check:
    name = Text("The buttons' windows", "Ventanas de los botones")
    with suppress(Exception):  # no module, or one that cannot find its own scripts
        importlib.import_module("tkinter").Tcl()
        return Check(name, True, Text("Tk is installed", "Tk está instalado"))
    remedy = Text(
        "Run Riskbook's installer again; or run Python's, choose Modify, and tick tcl/tk.",
        "Ejecute de nuevo el instalador de Riskbook; o el de Python, elija Modify y marque tcl/tk.",
    )
    return Check(name, False, Text("this Python has no working Tk", "en este Python no funciona Tk"), remedy)
