"""Serves the requests of one outside process, which is a button's or the driver's."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import uno

from . import dialogs
from .cells import Cells
from .documents import Document
from .engine import Stopped
from .office import desktop, is_spreadsheet, properties, service, settings, when_idle, words


class Session:
    def __init__(self, cells: Cells, hidden: bool) -> None:
        self._cells, self._hidden = cells, hidden
        self._documents: list[Document] = []
        self._progress: dialogs.Progress | None = None
        front = desktop().getCurrentComponent()
        self._front = self._keep(front) if is_spreadsheet(front) else None

    def serve(self, request: Any) -> tuple[str, Any]:
        """Carry out a request, from any thread but the main one.

        The reply is ("ok", result), or the kind of failure and its detail.
        """
        document, method, arguments = request
        target = self if document is None else self._documents[document]
        try:
            return "ok", when_idle(lambda: getattr(target, method)(*arguments)).result()
        except PermissionError as error:
            return "protected", str(error)
        except Stopped as stopped:
            return "stopped", words(stopped.args[0], detail=stopped.args[1], python=settings()["python"])
        except Exception as error:
            return "failed", f"{method}: {getattr(error, 'Message', '') or type(error).__name__}"

    def finish(self) -> None:
        """Leave nothing paused or showing, however the other process ended."""
        self.end_progress()
        for document in self._documents:
            with suppress(Exception):
                document.resume()

    def _keep(self, model: Any) -> int:
        self._documents.append(Document(model, self._cells))
        return len(self._documents) - 1

    def describe(self) -> str:
        product = service("configuration.ConfigurationProvider").createInstanceWithArguments(
            "com.sun.star.configuration.ConfigurationAccess",
            properties(nodepath="/org.openoffice.Setup/Product"),
        )
        return f"{product.ooName} Calc {product.ooSetupVersionAboutBox}"

    def active(self) -> int | None:
        return self._front

    def open(self, path: str, as_template: bool) -> int | None:
        # 0 is NEVER_EXECUTE, for the file's own macros, and NO_UPDATE, for its links.
        options = properties(
            Hidden=self._hidden, AsTemplate=as_template, MacroExecutionMode=0, UpdateDocMode=0
        )
        model = desktop().loadComponentFromURL(uno.systemPathToFileUrl(path), "_blank", 0, options)
        if not is_spreadsheet(model):
            if model is not None:
                model.close(True)
            return None
        self._front = self._keep(model)
        return self._front

    message = staticmethod(dialogs.message)
    choose = staticmethod(dialogs.choose)
    ask = staticmethod(dialogs.ask)
    pick = staticmethod(dialogs.pick)

    def start_progress(self, title: str) -> None:
        self._progress = dialogs.Progress(title)

    def show_progress(self, fraction: float, text: str) -> bool:
        return self._progress is not None and self._progress.show(fraction, text)

    def end_progress(self) -> None:
        progress, self._progress = self._progress, None
        if progress:
            progress.close()

    def journal(self) -> Any:
        return self._cells.engine.request("journal")

    def restart_engine(self) -> None:
        self._cells.engine.restart()

    def engine_pid(self) -> int | None:
        return self._cells.engine.pid

    def set_hidden(self, hidden: bool) -> None:
        self._hidden = hidden

    def set_timeout(self, seconds: float) -> None:
        self._cells.engine.timeout = seconds

    def click(self, address: str) -> None:
        """Choose a menu item as the user does, in the workbook opened last."""
        assert self._front is not None
        frame = self._documents[self._front].frame()
        desktop().setActiveFrame(frame)
        service("frame.DispatchHelper").executeDispatch(frame, address, "", 0, ())
