"""The constants that the add-in's VBA and its Python share."""

import re
from dataclasses import dataclass

from engine.text import Language

ADDIN_NAME = "riskbook.xlam"
FAILURE_MARK = "\x15"  # leads a message in place of a result
READY = "ready"
CELL_SECONDS = 80  # at about 90, Excel interrupts with its own "waiting for an OLE action"
TEXT_LENGTH = 255  # one longer text in an array from VBA turns the whole array into #VALUE!

# Ignore PYTHON* variables, and keep the current folder, often a workbook's, off the module path.
PYTHON_ARGUMENTS = ("-E", "-P", "-m", "xladdin.hosts.excel")


@dataclass(frozen=True)
class Settings:
    """The settings that differ between users. They are in the registry, so one signed file serves all."""

    python: str
    dll_folder: str
    language: Language


def escaped(text: str) -> str:
    """Return the text in ASCII for the add-in's `RiskbookText`, where `~00F1` is one UTF-16 unit."""
    units = text.encode("utf-16-le")
    codes = (int.from_bytes(units[at : at + 2], "little") for at in range(0, len(units), 2))
    return "".join(chr(code) if " " <= chr(code) < "~" else f"~{code:04X}" for code in codes)


def unescaped(text: str) -> str:
    units = re.sub(r"~([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
