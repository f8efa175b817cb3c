"""One text with the licence of everything that the installer bundles."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from windows import BuildError, python, wheels

NAME = "licences.txt"

_NSIS = Path("/usr/share/doc/nsis-common/copyright")
_LICENCE_FILE = re.compile(r"\.dist-info/(licenses/.+|(LICEN[CS]E|COPYING|NOTICE)[^/]*)$")


def write(folder: Path, packages: Sequence[Path]) -> None:
    """Write the licences into `folder`.

    It already holds Python, whose licence also covers Tcl/Tk, OpenSSL and Microsoft's runtime.
    """
    first, *others = map(_of_wheel, packages)
    parts = dict(
        [
            first,
            (f"Python {python.VERSION}", _decoded((folder / "LICENSE.txt").read_bytes())),
            *others,
            ("NSIS", _decoded(_NSIS.read_bytes())),
        ]
    )
    sections = [f"{'=' * 40}\n{title}\n{'=' * 40}\n\n{text}" for title, text in parts.items()]
    text = "\n\n".join([", ".join(parts) + ".", *sections])
    (folder / NAME).write_text(text, encoding="utf-8-sig", newline="\r\n")


def _of_wheel(wheel: Path) -> tuple[str, str]:
    facts = wheels.metadata(wheel)
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if _LICENCE_FILE.search(name) and "_PRO" not in name]
        texts = [_decoded(archive.read(name)) for name in sorted(names, key=len) if not name.endswith("/")]
    if not texts:
        raise BuildError(f"{wheel.name} carries no licence, so it cannot be bundled.")
    return f"{facts['Name']} {facts['Version']}", "\n\n".join(texts)


def _decoded(content: bytes) -> str:
    return "\n".join(content.decode("utf-8-sig", "replace").splitlines()).strip()
