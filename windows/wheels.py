"""The Windows wheels that the installer bundles, and the tools for tests, each pinned by its hash."""

import hashlib
import re
import subprocess
import sys
import tomllib
import zipfile
from collections.abc import Iterable, Mapping
from email import message_from_bytes
from email.message import Message
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from windows import HERE, ROOT, WORK, BuildError

BUNDLED = HERE / "bundled.txt"
TOOLS = HERE / "tools.txt"

_FOR_WINDOWS = ("--platform", "win_amd64", "--python-version", "3.11")
# pip evaluates markers for the system that it runs on, whatever --platform says.
_MARKERS = {
    "os_name": "nt",
    "sys_platform": "win32",
    "platform_system": "Windows",
    "platform_machine": "AMD64",
    "python_version": "3.11",
    "python_full_version": "3.11.9",
}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fetch(pins: Path, *names: str) -> dict[str, Path]:
    """Return the file of each pinned package, or of those named, downloading what is not yet here."""
    lines = re.findall(
        r"^(([\w-]+)==\S+ --hash=sha256:(\w+))", pins.read_text(encoding="utf-8"), re.MULTILINE
    )
    lines = [line for line in lines if not names or line[1] in names]
    folder = WORK / "downloads"
    folder.mkdir(parents=True, exist_ok=True)
    held = {sha256(file): file for file in folder.iterdir()}
    if missing := [line for line, _, digest in lines if digest not in held]:
        with TemporaryDirectory() as scratch:
            wanted = Path(scratch, "wanted.txt")
            wanted.write_text("\n".join(missing), encoding="utf-8")
            _run(
                "pip", "download", "--no-deps", "--require-hashes", *_FOR_WINDOWS, "-r", wanted, "-d", folder
            )
        held = {sha256(file): file for file in folder.iterdir()}
    return {name: held[digest] for _, name, digest in lines}


def build(source: Path, folder: Path) -> Path:
    """Build Riskbook's own wheel from a source tree, into a folder that holds no other."""
    _run("hatchling", "build", "--target", "wheel", "--directory", folder, cwd=source)
    [wheel] = folder.glob("riskbook-*.whl")
    return wheel


def metadata(wheel: Path) -> Message:
    with zipfile.ZipFile(wheel) as archive:
        [name] = [name for name in archive.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name)]
        return message_from_bytes(archive.read(name))


def bundled() -> list[Path]:
    """Return the pinned wheels, having checked that they still meet the project's requirements."""
    needed, unmet = _follow(fetch(BUNDLED))
    if unmet:
        raise BuildError(
            f"{BUNDLED.name} does not meet {', '.join(unmet)}; run `python dev.py installer --pin`."
        )
    return list(needed.values())


def pin() -> None:
    """Rewrite the list of bundled wheels with the newest versions that meet the project's requirements."""
    wanted: list[str] = []
    needed, unmet = _follow({})
    while unmet:
        if set(unmet) <= set(wanted):
            raise BuildError(f"No set of Windows wheels meets {', '.join(unmet)}.")
        wanted += unmet
        with TemporaryDirectory() as folder:
            _run("pip", "download", "--only-binary", ":all:", *_FOR_WINDOWS, "-d", folder, *wanted)
            wheels = {str(canonicalize_name(metadata(file)["Name"])): file for file in Path(folder).iterdir()}
            needed, unmet = _follow(wheels)
            lines = [
                f"{name}=={metadata(wheel)['Version']} --hash=sha256:{sha256(wheel)}\n"
                for name, wheel in sorted(needed.items())
            ]
    heading = "# The wheels in the installer. Written by `python dev.py installer --pin`.\n"
    BUNDLED.write_text(heading + "".join(lines), encoding="utf-8")


def _follow(wheels: Mapping[str, Path]) -> tuple[dict[str, Path], list[str]]:
    """Return the wheels that Riskbook needs on Windows, and the requirements that none of them meets."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed, unmet = {}, []
    queue = _on_windows(project["dependencies"], extras=())
    for requirement in queue:
        name = str(canonicalize_name(requirement.name))
        facts = metadata(wheels[name]) if name in wheels else None
        if facts is None or not requirement.specifier.contains(facts["Version"], prereleases=True):
            unmet.append(str(requirement))
            continue
        needed[name] = wheels[name]
        further = _on_windows(facts.get_all("Requires-Dist", []), requirement.extras)
        queue += [each for each in further if each not in queue]
    return needed, unmet


def _on_windows(lines: Iterable[str], extras: Iterable[str]) -> list[Requirement]:
    """Return the requirements that apply on Windows, without their markers."""
    environments = [{**_MARKERS, "extra": extra} for extra in ("", *extras)]
    applying = []
    for requirement in map(Requirement, lines):
        if requirement.marker is None or any(map(requirement.marker.evaluate, environments)):
            requirement.marker = None
            applying.append(requirement)
    return applying


def _run(module: str, *arguments: str | Path, cwd: Path | None = None) -> None:
    done = subprocess.run([sys.executable, "-m", module, *arguments], cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise BuildError(f"{module} failed:\n{done.stderr}")
