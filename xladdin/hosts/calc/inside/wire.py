"""Messages between our own processes, over their private pipes. Both ends use this module."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import struct
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

_LENGTH = struct.Struct("<Q")
_PROTOCOL = 4  # the newest that every LibreOffice can read
# LibreOffice points these at its own Python and libraries.
_OFFICE_VARIABLES = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "URE_BOOTSTRAP")


def pack(message: object) -> bytes:
    return pickle.dumps(message, _PROTOCOL)


class Channel:
    """A two-way pipe for messages. `send` and `receive` raise `EOFError` once the other end has gone."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def send(self, message: object) -> None:
        body = pack(message)
        try:
            self._outgoing.write(_LENGTH.pack(len(body)))
            self._outgoing.write(body)
            self._outgoing.flush()
        except (OSError, ValueError):
            raise EOFError from None

    def receive(self) -> Any:
        return pickle.loads(self._read(_LENGTH.unpack(self._read(_LENGTH.size))[0]))

    def inbox(self, when_gone: Callable[[], object]) -> queue.SimpleQueue[Any]:
        """Receive on a thread, which notices the other end leaving however busy this one is."""
        messages: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def listen() -> None:
            with suppress(EOFError):
                while True:
                    messages.put(self.receive())
            when_gone()

        threading.Thread(target=listen, daemon=True).start()
        return messages

    def _read(self, size: int) -> bytes:
        try:
            data = self._incoming.read(size)
        except (OSError, ValueError):
            raise EOFError from None
        if len(data) < size:
            raise EOFError
        return data


def to_parent() -> Channel:
    """Take over the standard streams, so that no library's stray `print` corrupts a message."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends this process
    channel = Channel(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return channel


class Child(Channel):
    """A process that we started, with no console window, and the channel to it."""

    def __init__(self, command: list[str], environment: dict[str, str] | None = None) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=Path(command[0]).parent,  # never a workbook's folder, which Windows searches for libraries
            env=clean_environment() if environment is None else environment,
            creationflags=NO_WINDOW,
        )
        assert self.process.stdin and self.process.stdout
        super().__init__(self.process.stdout, self.process.stdin)

    def end(self, patience: float = 0.0) -> str:
        """Stop the process unless it exits within `patience` seconds, and return its last line of errors."""
        with suppress(OSError):
            if not patience:
                self.process.kill()
            self._outgoing.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self.process.kill()
        code = self.process.wait()
        self._incoming.close()
        if self._log.closed:
            return ""
        with self._log:
            self._log.seek(0)
            lines = self._log.read().decode("utf-8", "replace").strip().splitlines()
        return lines[-1][:200] if lines else f"exit code {code}"


NO_WINDOW = 0x08000000 if sys.platform == "win32" else 0


def clean_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _OFFICE_VARIABLES}


def python_command(python: str, module: str, *arguments: str) -> list[str]:
    """Return the command that runs a module.

    -E and -P keep the environment and the working folder from choosing what is imported.
    """
    return [python, "-E", "-P", "-m", module, *arguments]
