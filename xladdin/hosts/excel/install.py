"""Puts the add-in where Excel loads it for the current user, and takes it away again."""

import ctypes
import os
import shutil
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from engine.errors import InputError
from engine.text import Language, Text
from xladdin.hosts.excel import registration
from xladdin.hosts.excel.protocol import ADDIN_NAME, Settings
from xladdin.saving import replacing

SIGN_AGAIN = Text(
    "Ask your IT department to sign the file that `riskbook install excel --output FOLDER` builds, then run "
    "`riskbook install excel --addin FILE`.",
    "Pida a su área de sistemas que firme el archivo que crea `riskbook install excel --output CARPETA`, y "
    "ejecute `riskbook install excel --addin ARCHIVO`.",
)
_BITS = (32, 64)  # Excel may be either, whichever Python is


def addin_path() -> Path:
    roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
    return Path(roaming, "Microsoft", "AddIns", ADDIN_NAME)


def dll_folder() -> Path:
    return addin_path().with_name("riskbook-xlwings")


def dll_names() -> list[str]:
    """Return the DLLs' installed names, which omit xlwings' version so that the add-in can too."""
    return [f"riskbook-xlwings{bits}.dll" for bits in _BITS]


def settings(language: Language) -> Settings:
    return Settings(python_path(), str(dll_folder()), language)


def python_path() -> str:
    """Return the path of this Python without a console, in a form that needs no Unicode in the DLL."""
    windowless = Path(sys.executable).with_name("pythonw.exe")
    path = str(windowless) if windowless.exists() else sys.executable
    if sys.platform == "win32" and not _in_code_page(path):
        short = ctypes.create_unicode_buffer(1024)
        ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short))
        if not (short.value and _in_code_page(short.value)):
            raise InputError(
                f"Excel cannot start {path}; install Riskbook in a plainly named folder, like C:\\Riskbook.",
                f"Excel no puede iniciar {path}; instale Riskbook en una carpeta de nombre simple, como "
                "C:\\Riskbook.",
            )
        return short.value
    return path


def build(path: Path, language: Language) -> None:
    """Build only the add-in file, which is the same for every user and in either language."""
    from xladdin.hosts.excel import addin

    if path.suffix.lower() != ".xlam":
        raise InputError(f"{path} must end in .xlam.", f"{path} debe terminar en .xlam.")
    if (held := addin.inspect(path)) and held.signed:
        raise InputError(
            f"{path} is signed, and would lose its signature; choose another folder.",
            f"{path} está firmado y perdería su firma; elija otra carpeta.",
        )
    addin.build(path)


def install(language: Language, approved: Path | None = None, replace_signed: bool = False) -> Text:
    """Set this user up. `approved` is a file to copy unchanged, in place of building one."""
    from xladdin.hosts.excel import addin

    version = registration.excel_version()
    if version is None:
        raise InputError(
            "Excel for Windows is not installed here. Use `riskbook install calc`, or --output to only "
            "build the add-in.",
            "Aquí no está instalado Excel para Windows. Use `riskbook install calc`, o --output para solo "
            "crear el complemento.",
        )
    if "windowsapps" in sys.base_prefix.lower():
        raise InputError(
            "The Microsoft Store's Python hides what it installs from Excel; use the one from python.org.",
            "El Python de Microsoft Store oculta a Excel lo que instala; use el de python.org.",
        )
    dlls = shipped_dlls()
    if len(dlls) < len(dll_names()):
        command = f"pip install --force-reinstall xlwings=={metadata.version('xlwings')}"
        raise InputError(
            f"xlwings' DLLs are missing; run `{command}`.", f"Faltan las DLL de xlwings; ejecute `{command}`."
        )
    if approved:
        _check_approved(approved)
    chosen = settings(language)
    _check_excel_closed()
    held = addin.inspect(addin_path())
    kept = held if held and held.signed and not (approved or replace_signed) else None
    with _writing():
        dll_folder().mkdir(parents=True, exist_ok=True)
        for name, shipped in dlls.items():
            if approved and approved.with_name(name).is_file():
                _copy(approved.with_name(name), dll_folder() / name)
            elif replace_signed or not dll_is_signed(dll_folder() / name):
                _copy(shipped, dll_folder() / name)
        registration.save_settings(chosen)
        if approved:
            _copy(approved, addin_path())
        elif not kept:
            addin.build(addin_path())
        if not kept:
            for older in dll_folder().glob("xlwings*.dll"):  # as release 0.1.0 named them
                older.unlink()
        registration.register(version, addin_path())
    done = Text(
        f"Installed {addin_path()}. Open Excel and look for the Riskbook tab; `riskbook selftest` tests it.",
        f"Se instaló {addin_path()}. Abra Excel y busque la pestaña Riskbook; `riskbook selftest` lo prueba.",
    )
    if kept:
        done += Text(" The signed add-in was kept.", " Se conservó el complemento firmado.")
    if kept and not kept.current:
        done += Text(" It is from another release. ", " Es de otra versión. ") + SIGN_AGAIN
    if approved and (held := addin.inspect(approved)) and not held.signed:
        done += Text(f" {approved} carries no signature.", f" {approved} no lleva firma.")
    return done


def _check_approved(path: Path) -> None:
    from xladdin.hosts.excel import addin

    if not path.is_file():
        raise InputError(f"There is no file {path}.", f"No existe el archivo {path}.")
    held = addin.inspect(path)
    if held is None:
        raise InputError(
            f"{path} is damaged, or is not Riskbook's add-in.",
            f"{path} está dañado, o no es el complemento de Riskbook.",
        )
    if not held.current:
        other = Text(
            f"{path} is from another release of Riskbook, or its code was edited. ",
            f"{path} es de otra versión de Riskbook, o se modificó su código. ",
        )
        raise InputError.of(other + SIGN_AGAIN)


def _copy(source: Path, target: Path) -> None:
    if not (target.exists() and target.samefile(source)):
        with replacing(target) as scratch:
            shutil.copyfile(source, scratch)


def dll_is_signed(path: Path) -> bool:
    """Return whether the file ends in the table of certificates that its PE header announces."""
    with suppress(OSError, struct.error):
        content = path.read_bytes()
        optional_header = struct.unpack_from("<I", content, 0x3C)[0] + 24
        is_64_bit = struct.unpack_from("<H", content, optional_header)[0] == 0x20B
        start, size = struct.unpack_from("<II", content, optional_header + (144 if is_64_bit else 128))
        return bool(size and start + size == len(content))
    return False


def uninstall() -> Text:
    _check_excel_closed()
    with _writing():
        try:
            removed = registration.unregister()
        except ImportError:  # not Windows
            removed = False
        removed |= addin_path().exists() or dll_folder().exists()
        addin_path().unlink(missing_ok=True)
        if dll_folder().exists():
            shutil.rmtree(dll_folder())
    if removed:
        return Text("Riskbook was removed from Excel.", "Se quitó Riskbook de Excel.")
    return Text("Riskbook was not installed in Excel.", "Riskbook no estaba instalado en Excel.")


def excel_is_running() -> bool:
    return sys.platform == "win32" and bool(ctypes.windll.user32.FindWindowW("XLMAIN", None))


def _check_excel_closed() -> None:
    """Refuse to go on while Excel runs: it locks the add-in, and rewrites its list of add-ins on exit."""
    if excel_is_running():
        raise InputError(
            "Close Excel first. If no window is open, end it in the Task Manager.",
            "Primero cierre Excel. Si no ve ninguna ventana, ciérrelo en el Administrador de tareas.",
        )


def shipped_dlls() -> dict[str, Path]:
    """Return where pip left each of xlwings' DLLs, by the name that it is installed under."""
    listed = [Path(file.locate()).resolve() for file in metadata.files("xlwings") or []]
    places = [*(file.parent for file in listed if file.suffix == ".dll"), Path(sys.prefix)]
    originals = [f"xlwings{bits}-{metadata.version('xlwings')}.dll" for bits in _BITS]
    return {
        name: place / original
        for place in places
        for name, original in zip(dll_names(), originals, strict=True)
        if (place / original).exists()
    }


def _in_code_page(path: str) -> bool:
    return path.encode("mbcs", "replace").decode("mbcs") == path


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(
            f"Cannot change {error.filename or 'the registry'}: {cause}.",
            f"No se puede modificar {error.filename or 'el registro'}: {cause}.",
        ) from None
