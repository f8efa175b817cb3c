"""The extension's one UNO service. LibreOffice calls it at start-up, from cells and from the menu."""

from __future__ import annotations

import pickle
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.document import XDocumentEventListener
from com.sun.star.task import XJob, XJobExecutor

from . import dialogs
from .cells import Cells
from .office import is_spreadsheet, service, settings, when_idle, words
from .session import Session
from .wire import Child, pack, python_command

BUTTON_PROCESS = "xladdin.hosts.calc.button"
_EVENTS = "/singletons/com.sun.star.frame.theGlobalEventBroadcaster"
_SAFE_AT_ANY_TIME = ("restart_engine", "show_errors", "about")

_cells = Cells()
_busy = threading.Lock()


class Component(unohelper.Base, XJob, XJobExecutor):  # type: ignore[misc]
    def __init__(self, context: object, *arguments: object) -> None:
        self._driven: Session | None = None

    def execute(self, named: tuple[Any, ...]) -> Any:
        given = {each.Name: each.Value for each in named}
        if "function" in given:
            return _cells.answer(given["function"], given["arguments"])
        if "request" in given:
            self._driven = self._driven or Session(_cells, hidden=True)
            return uno.ByteSequence(pack(self._driven.serve(pickle.loads(given["request"].value))))
        _place_wrappers()
        uno.getComponentContext().getByName(_EVENTS).addDocumentEventListener(_Opening())
        return None

    def trigger(self, button: str) -> None:
        session = Session(_cells, hidden=False)
        exclusive = button not in _SAFE_AT_ANY_TIME
        if exclusive and not _busy.acquire(blocking=False):
            dialogs.message(words("busy"), False)
            return
        threading.Thread(target=_press, args=(button, session, exclusive), daemon=True).start()


class _Opening(unohelper.Base, XDocumentEventListener):  # type: ignore[misc]
    def documentEventOccured(self, event: Any) -> None:
        document = event.Source
        if event.EventName not in ("OnCreate", "OnLoadFinished") or not is_spreadsheet(document):
            return
        # Calc passes a range by reference only once its VBA objects exist, which it leaves to chance.
        document.createInstance("ooo.vba.VBAGlobals")
        # An .xlsx opens with its arrays uncomputed. Until something reads one, it does not pass a change
        # on to the cells that use it, which go on showing their stored values.
        if document.NamedRanges.hasByName("riskbook_method"):
            when_idle(document.calculateAll)

    def disposing(self, event: object) -> None:
        pass


def _place_wrappers() -> None:
    """Put the wrappers in the Standard library, which alone cells can call and no extension can ship."""
    source = Path(__file__).with_name("wrappers.bas").read_text(encoding="utf-8")
    module = settings()["module"]
    libraries = service("script.ApplicationScriptLibraryContainer")
    libraries.loadLibrary("Standard")
    standard = libraries.getByName("Standard")
    if not standard.hasByName(module):
        standard.insertByName(module, source)
    elif standard.getByName(module).strip() != source.strip():
        standard.replaceByName(module, source)


def _press(button: str, session: Session, exclusive: bool) -> None:
    """Run a button's code in a process of its own, so that Calc keeps responding."""
    python, heard, complaint = settings()["python"], False, None
    try:
        child = Child(python_command(python, BUTTON_PROCESS, button, settings()["language"]))
        with suppress(EOFError):
            while True:
                request, heard = child.receive(), True
                child.send(session.serve(request))
        last_words = child.end(patience=10)
        complaint = last_words if child.process.returncode else None
    except OSError as error:
        complaint = error.strerror or str(error)
    finally:
        when_idle(session.finish)
        if exclusive:
            _busy.release()
    if complaint:
        text = words("died" if heard else "cannot_start", detail=complaint, python=python)
        when_idle(lambda: dialogs.message(text, True))
