"""Runs long work in a child process, so that a cancel stops it at once, whatever it is doing."""

import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import TypeVar

from engine.errors import Cancelled, InputError
from engine.text import Text, translate
from xladdin.hosts.calc.inside.wire import Child, python_command, to_parent
from xladdin.hosts.spreadsheet import Spreadsheet

Result = TypeVar("Result")

_TICK_SECONDS = 0.2


def with_progress(
    spreadsheet: Spreadsheet, title: Text, work: Callable[[], Result], *, may_cancel: bool = True
) -> Result:
    """Run `work` in a child process while a progress window is shown.

    The work and its result must pickle, and its paths must be absolute.
    """
    with spreadsheet.progress(translate(title, spreadsheet.language)) as show:

        def report(fraction: float, text: Text) -> None:
            with nullcontext() if may_cancel else suppress(Cancelled):
                show(fraction, translate(text, spreadsheet.language))

        return _in_child(work, report)


def _in_child(work: Callable[[], Result], show: Callable[[float, Text], None]) -> Result:
    child = Child(python_command(sys.executable, __name__))
    gone = threading.Event()
    messages = child.inbox(when_gone=gone.set)
    started, step, fraction = time.monotonic(), 1, 0.0
    try:
        child.send(work)
        while not (gone.is_set() and messages.empty()):
            seconds = f"{time.monotonic() - started:.0f} s"
            show(fraction, Text(f"Step {step}", f"Paso {step}") + f": {fraction:.0%} · {seconds}")
            tick = time.monotonic() + _TICK_SECONDS
            while (left := tick - time.monotonic()) > 0:
                try:
                    kind, content = messages.get(timeout=left)
                except queue.Empty:
                    break
                if kind == "result":
                    result: Result = content
                    return result
                if kind == "error":
                    raise InputError.of(content)
                step, fraction = step + (content < fraction), content
    except EOFError:
        pass
    finally:
        complaint = child.end()
    raise InputError(
        f"The calculation stopped unexpectedly ({complaint}). Nothing was changed.",
        f"El cálculo se detuvo de forma inesperada ({complaint}). No se cambió nada.",
    )


def _main() -> None:
    channel = to_parent()
    from engine.stats.montecarlo import Execution, executing
    from xladdin.hosts.answering import explain

    work = channel.receive()
    channel.inbox(when_gone=lambda: os._exit(0))
    try:
        with executing(Execution(progress=lambda done, total: channel.send(("at", done / max(total, 1))))):
            channel.send(("result", work()))
    except Exception as error:
        channel.send(("error", explain(error)))


if __name__ == "__main__":
    _main()
