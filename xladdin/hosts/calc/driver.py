"""Drives a Calc without a window from Riskbook's own Python, which has no `uno`."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.text import Language
from xladdin.hosts import patience
from xladdin.hosts.calc import extension, program
from xladdin.hosts.calc.inside.wire import NO_WINDOW, Child
from xladdin.hosts.calc.remote import Calc, calc_failed

_START_SECONDS = 120
_EXIT_SECONDS = 30
_RUN_BRIDGE = "import sys; sys.path[0] = sys.argv[1]; from inside.bridge import main; main()"
_LOCALES = {"en": "en-US", "es": "es-ES"}
_LOCALE_SETTING = (
    '<oor:items xmlns:oor="http://openoffice.org/2001/registry"><item oor:path="/org.openoffice.Setup/L10N">'
    '<prop oor:name="ooSetupSystemLocale" oor:op="fuse"><value>{}</value></prop></item></oor:items>'
)


def available() -> bool:
    return program.find() is not None


@contextmanager
def started(language: Language) -> Iterator[Calc]:
    with prepared(language) as office:
        yield office.calc(language)


@contextmanager
def prepared(language: Language) -> Iterator["Office"]:
    """Start Calc with a private profile and this Riskbook's extension, apart from the user's own."""
    with tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as folder:
        with running(Path(folder)) as office:
            office.add_extension(language)
        with running(Path(folder)) as office:
            yield office


def convert_to_pdf(path: Path, numbers_in: Language | None = None) -> None:
    """Write a PDF beside `path`, which is in a scratch folder. This needs no Python in LibreOffice.

    With `numbers_in`, cells and chart axes use that language's decimal mark.
    """
    if numbers_in:
        settings = path.parent / "profile" / "user" / "registrymodifications.xcu"
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(_LOCALE_SETTING.format(_LOCALES[numbers_in]), encoding="utf-8")
    arguments = ("--convert-to", "pdf", "--outdir", str(path.parent), str(path))
    seconds = patience.seconds()
    end(launch(program.require().command(path.parent / "profile", *arguments)), seconds)
    pdf = path.with_suffix(".pdf")
    if not pdf.is_file() or b"%%EOF" not in pdf.read_bytes()[-1024:]:
        raise InputError("LibreOffice could not make the PDF.", "LibreOffice no pudo crear el PDF.")


class Office:
    def __init__(self, bridge: Child) -> None:
        self._bridge = bridge
        self._interrupted = False
        self._patience = patience.Patience("LibreOffice", bridge.process.kill)

    def ask(self, method: str, *arguments: object) -> Any:
        if self._interrupted:  # tidying up would first wait for the request that was interrupted
            raise KeyboardInterrupt
        try:
            with self._patience.waiting():
                self._bridge.send((method, arguments))
                status, result = self._bridge.receive()
        except KeyboardInterrupt:
            self._interrupted = True
            raise
        except EOFError:
            detail = self._bridge.end(patience=2)
            raise InputError(
                f"LibreOffice's Python does not work ({detail}); on Debian or Ubuntu, install python3-uno.",
                f"El Python de LibreOffice no funciona ({detail}); en Debian o Ubuntu, instale python3-uno.",
            ) from None
        if status != "ok":
            raise calc_failed(result)
        return result

    def add_extension(self, language: Language, python: str = sys.executable) -> None:
        with tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as folder:
            path = Path(folder) / "riskbook.oxt"
            extension.write(path, language, python)
            self.ask("add", str(path))

    def remove_extension(self) -> bool:
        return bool(self.ask("remove", extension.IDENTIFIER, extension.BASIC_MODULE))

    def calc(self, language: Language) -> Calc:
        return Calc(lambda request: self.ask("forward", extension.SERVICE, request), language)


@contextmanager
def running(profile: Path | None) -> Iterator[Office]:
    """Start LibreOffice on that profile, or on the user's own, and close it afterwards."""
    found = program.require()
    pipe = f"riskbook{uuid.uuid4().hex[:16]}"
    connection = f"pipe,name={pipe};urp;"
    with ExitStack() as stack:
        process = launch(found.command(profile, f"-env:RISKBOOK_PIPE={pipe}", f"--accept={connection}"))
        stack.callback(end, process, 0)
        try:
            command = [str(found.python), "-B", "-c", _RUN_BRIDGE, str(Path(__file__).parent)]
            bridge = Child(command, program.environment())
        except OSError as error:
            raise calc_failed(f"{found.python}: {error.strerror}") from None
        stack.callback(bridge.end)
        office = Office(bridge)
        if not _connect(office, pipe, process):
            # A second start on one profile only hands its arguments to the first, which is the user's.
            end(launch(found.command(profile, f"--unaccept={connection}")), _EXIT_SECONDS)
            raise InputError(
                "LibreOffice is open; close all its windows, and its Quickstarter, and try again.",
                "LibreOffice está abierto; cierre todas sus ventanas y su inicio rápido, y reintente.",
            )
        yield office
        bridge.end(_EXIT_SECONDS)
        end(process, _EXIT_SECONDS)


def _connect(office: Office, pipe: str, process: subprocess.Popen[bytes]) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    while (ours := office.ask("connect", pipe)) is None:
        if process.poll() is not None:
            deadline = min(deadline, time.monotonic() + 5)
        if time.monotonic() > deadline:
            raise InputError(
                "LibreOffice did not start; if it is open, close it and try again.",
                "LibreOffice no arrancó; si está abierto, ciérrelo y reintente.",
            )
    return bool(ours)


def launch(command: list[str]) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    try:
        return subprocess.Popen(
            command,
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            cwd=Path(command[0]).parent,
            env=program.environment(),
            start_new_session=True,
            creationflags=NO_WINDOW,
        )
    except OSError as error:
        raise calc_failed(f"{command[0]}: {error.strerror}") from None


def end(process: subprocess.Popen[bytes], seconds: float) -> None:
    """Wait for a LibreOffice that `launch` started, then end it and the real program that it launched."""
    try:
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
    finally:  # on Ctrl-C too
        if process.poll() is None:
            _kill(process)


def _kill(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        taskkill = Path(os.environ["SYSTEMROOT"]) / "System32" / "taskkill.exe"
        subprocess.run([taskkill, "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
