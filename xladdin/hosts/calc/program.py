"""Where LibreOffice is, and how to start it."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from xladdin.hosts.calc.inside.wire import clean_environment


@dataclass(frozen=True)
class Program:
    """An installed LibreOffice. `python` is the interpreter that has its `uno`."""

    soffice: Path
    python: Path

    def command(self, profile: Path | None, *arguments: str) -> list[str]:
        """Return the command that starts it without a window. A `profile` of None is the user's own."""
        private = [] if profile is None else [f"-env:UserInstallation={profile.resolve().as_uri()}"]
        return [str(self.soffice), *private, "--headless", "--norestore", "--nologo", *arguments]


def find() -> Program | None:
    """Find LibreOffice. The variable RISKBOOK_SOFFICE names a `soffice` that is in an unusual place."""
    chosen = os.environ.get("RISKBOOK_SOFFICE")
    for soffice in [Path(chosen)] if chosen else _usual_places():
        if soffice.is_file():
            folder = soffice.resolve().parent
            own = [folder / "python.exe", folder / "python", folder.parent / "Resources" / "python"]
            python = next((each for each in own if each.is_file()), Path("/usr/bin/python3"))
            return Program(soffice, python)
    return None


def require() -> Program:
    program = find()
    if program is None:
        raise InputError(
            "LibreOffice was not found; install it, or set RISKBOOK_SOFFICE to the path of its soffice.",
            "No se encontró LibreOffice; instálelo, o indique la ruta de su soffice en RISKBOOK_SOFFICE.",
        )
    return program


def environment() -> dict[str, str]:
    variables = clean_environment()
    if sys.platform != "win32":
        # With another Python first on the path, LibreOffice's own takes that one's library and crashes.
        variables["PATH"] = "/usr/bin:/bin:/usr/sbin:/sbin"
    return variables


def user_profile() -> Path:
    if sys.platform == "win32":
        base = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming") / "LibreOffice"
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support" / "LibreOffice"
    else:
        base = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "libreoffice"
    return base / "4"


def _usual_places() -> list[Path]:
    if sys.platform == "win32":
        roots = filter(None, map(os.environ.get, ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)")))
        places = [Path(root) / "LibreOffice" / "program" / "soffice.exe" for root in roots]
    elif sys.platform == "darwin":
        inner = "Applications/LibreOffice.app/Contents/MacOS/soffice"
        places = [Path("/") / inner, Path.home() / inner]
    else:
        places = [Path("/usr/bin/soffice"), *sorted(Path("/opt").glob("libreoffice*/program/soffice"))[::-1]]
    on_path = shutil.which("soffice")
    # Windows looks in the working folder first, which may be a stranger's.
    return [*places, Path(on_path)] if on_path and Path(on_path).is_absolute() else places
