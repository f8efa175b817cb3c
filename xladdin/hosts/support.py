"""The short report that `doctor` and `selftest` save, for the user to send to Riskbook's maintainers."""

import getpass
import os
import platform
import re
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from importlib import metadata
from pathlib import Path

from xladdin.language import system_language
from xladdin.saving import replacing

_PACKAGES = ("riskbook", "xlwings", "pywin32", "numpy", "scipy", "pandas", "pyopenvba")
_PRIVATE_VARIABLES = ("USERNAME", "USER", "USERDOMAIN", "USERDNSDOMAIN", "COMPUTERNAME")


def save_report(path: Path, command: str, lines: Iterable[str]) -> None:
    """Save the report. Both commands use only simulated samples, so only names and folders are hidden."""
    heading = [
        f"riskbook {command}, {date.today()}",
        f"{platform.platform()}, Python {platform.python_version()}, language {system_language()}",
        ", ".join(map(_version, _PACKAGES)),
        "",
    ]
    with replacing(path) as scratch:
        scratch.write_text("\n".join([*heading, *map(anonymous, lines)]) + "\n", encoding="utf-8")


def anonymous(line: str) -> str:
    """Return the line without the user's folders, or the names of the user, computer and domain."""
    folders = {sys.prefix: "<python>", sys.base_prefix: "<python>", tempfile.gettempdir(): "<temp>"}
    folders |= {os.environ.get("APPDATA", ""): "<appdata>", str(Path.home()): "<home>"}
    for folder in sorted((each for each in folders if len(each) > len("C:\\")), key=len, reverse=True):
        line = re.sub(re.escape(folder).replace(r"\\", r"\\+"), folders[folder], line, flags=re.IGNORECASE)
    # Any other folder, such as a profile under its short name. The file's own name stays.
    line = re.sub(r"""(?:\b[A-Za-z]:|(?<![\w>\\])\\)\\+(?:[^\\:,;"()]+\\+)*""", r"<folder>\\", line)
    names = {platform.node(), *(os.environ.get(variable, "") for variable in _PRIVATE_VARIABLES)}
    with suppress(Exception):  # an account may have no name
        names.add(getpass.getuser())
    for name in sorted(filter(None, names), key=len, reverse=True):
        line = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "<name>", line, flags=re.IGNORECASE)
    return line


def _version(package: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return f"{package} {metadata.version(package)}"
    return f"{package} absent"
