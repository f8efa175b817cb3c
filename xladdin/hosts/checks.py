"""One link of the chain from a cell to the engine, as `riskbook doctor` reports it."""

import locale
import subprocess
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

from engine.text import Text

PROBE_SECONDS = 180  # xlwings' DLL waits 120 for Python, and then gives its own reason
_LAST_WORDS_SECONDS = 2


@dataclass(frozen=True)
class Check:
    """The outcome of one check. `detail` is what was found, and `remedy` is what to do if it is not `ok`."""

    name: Text
    ok: bool
    detail: Text
    remedy: Text | None = None


def described(error: BaseException) -> Text:
    line = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    return Text(line, line)


def output_of(command: Sequence[str], encoding: str = "utf-8") -> Text:
    """Return what a probe prints, on one line, or why it printed nothing."""
    pipe = subprocess.PIPE
    try:
        probe = subprocess.Popen(command, bufsize=0, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe)
    except OSError as error:
        return described(error)
    # `subprocess.run` waits for the pipes to close, and a process that the probe started may hold them open.
    output, errors = bytearray(), bytearray()
    readers = [
        threading.Thread(target=_collect, args=each, daemon=True)
        for each in ((probe.stdout, output), (probe.stderr, errors))
    ]
    for reader in readers:
        reader.start()
    try:
        code = probe.wait(PROBE_SECONDS)
    except subprocess.TimeoutExpired:
        return Text(f"no answer in {PROBE_SECONDS} seconds", f"sin respuesta en {PROBE_SECONDS} segundos")
    finally:
        probe.kill()
        probe.wait()
    for reader in readers:
        reader.join(_LAST_WORDS_SECONDS)
    codec = locale.getencoding() if encoding == "locale" else encoding
    if said := " ".join(bytes(output or errors).decode(codec, "replace").split())[-500:]:
        return Text(said, said)
    return Text(f"it ended with code {code}", f"terminó con el código {code}")


def _collect(stream: IO[bytes], heard: bytearray) -> None:
    with stream:
        while chunk := stream.read(4096):
            heard += chunk
