"""Builds the installer with NSIS."""

import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from windows import HERE, ROOT, BuildError, payload, wheels
from windows.python import Python

RELEASE_NAME = "Riskbook-setup.exe"
TEST_NAME = "Riskbook-setup-TEST-ONLY.exe"


def build(python: Python, folder: Path) -> Path:
    """Build the wheel of this checkout, and an installer of it in `folder`."""
    with TemporaryDirectory() as scratch:
        wheel = wheels.build(ROOT, Path(scratch))
        payload.assemble(Path(scratch, "program"), python, wheel)
        return pack(
            Path(scratch, "program"), wheels.metadata(wheel)["Version"], folder, release=python.official
        )


def pack(program: Path, version: str, folder: Path, *, release: bool) -> Path:
    """Pack the program into an installer.

    A test build says so in its name, its windows and Windows' list of programs, and is not compressed.
    """
    folder.mkdir(parents=True, exist_ok=True)
    output = folder.resolve() / (RELEASE_NAME if release else TEST_NAME)
    defined = {
        "PROGRAM": program,
        "OUTPUT": output,
        "VERSION": version,
        "NUMERIC_VERSION": ".".join([*re.findall(r"\d+", version), "0", "0", "0"][:4]),
        "KILOBYTES": sum(file.stat().st_size for file in program.rglob("*")) // 1024,
        "RELEASE" if release else "TEST": 1,
    }
    flags = [f"-D{name}={value}" for name, value in defined.items()]
    command: list[str | Path] = [
        "makensis",
        "-V2",
        "-WX",
        "-INPUTCHARSET",
        "UTF8",
        *flags,
        HERE / "setup.nsi",
    ]
    done = subprocess.run(command, capture_output=True, text=True, env={"LC_ALL": "C.UTF-8"})
    if done.returncode:
        output.unlink(missing_ok=True)
        raise BuildError(f"makensis failed:\n{done.stdout}{done.stderr}")
    return output
