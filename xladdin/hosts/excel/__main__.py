"""The commands that the add-in runs: `serve CLSID`, `press BUTTON LANGUAGE EXCEL_PID` and `probe`.

It imports little before it can report a failure, so that a broken environment still gives its reason.
"""

import importlib
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial

from xladdin.hosts.excel.protocol import READY


def prepare(arguments: Sequence[str]) -> Callable[[], object]:
    """Import all that the task needs, and return the task."""
    from xladdin.hosts.excel.bridge import xlwings

    if sys.platform == "win32":
        importlib.import_module("xlwings.com_server")  # xlwings itself hides why pywin32 does not load
    match arguments:
        case ["serve", clsid]:
            importlib.import_module("xladdin.udfs")
            return partial(xlwings.serve, clsid)
        case ["press", button, "en" | "es" as language, process]:
            from xladdin.hosts.excel.application import press

            return partial(press, button, "es" if language == "es" else "en", int(process))
        case ["probe"]:
            importlib.import_module("xladdin.udfs")
            return lambda: None
    raise ValueError(f"This version of Riskbook has no task {' '.join(arguments)!r}")


def main(arguments: Sequence[str]) -> int:
    os.chdir(sys.prefix)  # away from the workbook's folder, where a child process would look for modules
    report = _take_output()
    try:
        task = prepare(arguments)
    except Exception as error:
        report(" ".join(f"{type(error).__name__}: {error}".split())[:500])
        return 1
    report(READY)
    task()
    return 0


def _take_output() -> Callable[[str], None]:
    """Silence the output, and return a function that writes the one line that the VBA reads.

    Anything else that was printed would fill the pipe and block.
    """
    pipe = os.dup(1) if sys.stdout else None  # pythonw has no output when the DLL starts it
    nowhere = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
    for descriptor, stream in enumerate((sys.stdout, sys.stderr), start=1):
        if stream:
            os.dup2(nowhere.fileno(), descriptor)
    sys.stdout = sys.stderr = nowhere

    def report(line: str) -> None:
        if pipe is not None:
            with os.fdopen(pipe, "w", encoding="locale", errors="replace") as output:
                print(line, file=output)

    return report


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
