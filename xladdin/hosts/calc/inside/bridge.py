"""The part of the driver that runs in LibreOffice's Python, and reaches Calc by a named pipe."""

from __future__ import annotations

import pickle
import time
from contextlib import suppress
from typing import Any

import uno
import unohelper
from com.sun.star.task import XInteractionHandler
from com.sun.star.ucb import XCommandEnvironment

from .wire import pack, to_parent


class _Approving(unohelper.Base, XCommandEnvironment, XInteractionHandler):  # type: ignore[misc]
    """Says yes when the extension manager asks whether to add our extension, or to replace it."""

    def getInteractionHandler(self) -> Any:
        return self

    def getProgressHandler(self) -> None:
        return None

    def handle(self, request: Any) -> None:
        approve = uno.getTypeByName("com.sun.star.task.XInteractionApprove")
        for continuation in request.getContinuations():
            if continuation.queryInterface(approve):
                continuation.select()


class Bridge:
    def __init__(self) -> None:
        self._context: Any = None
        self._component: Any = None
        self._ours = False

    def _service(self, name: str) -> Any:
        return self._context.ServiceManager.createInstanceWithContext(name, self._context)

    def _singleton(self, name: str) -> Any:
        return self._context.getByName(f"/singletons/com.sun.star.{name}")

    def connect(self, pipe: str) -> bool | None:
        """Return whether the program is the one that the driver started, or None if it is not listening."""
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        try:
            self._context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            its_pipe: str = self._singleton("util.theMacroExpander").expandMacros("$RISKBOOK_PIPE")
            self._ours = its_pipe == pipe
            return self._ours
        except Exception:
            time.sleep(0.05)
            return None

    def add(self, path: str) -> None:
        """Add the extension. It works from the next start; until then it would run in a separate process."""
        manager = self._singleton("deployment.ExtensionManager")
        manager.addExtension(
            uno.systemPathToFileUrl(path), (), "user", manager.createAbortChannel(), _Approving()
        )

    def remove(self, identifier: str, module: str) -> bool:
        """Remove the extension and its wrappers, and return whether there was anything to remove."""
        manager = self._singleton("deployment.ExtensionManager")
        deployed = manager.getDeployedExtensions("user", manager.createAbortChannel(), _Approving())
        ours = [each for each in deployed if each.getIdentifier().Value == identifier]
        for extension in ours:
            manager.removeExtension(
                identifier, extension.getName(), "user", manager.createAbortChannel(), _Approving()
            )
        libraries = self._service("com.sun.star.script.ApplicationScriptLibraryContainer")
        libraries.loadLibrary("Standard")
        standard = libraries.getByName("Standard")
        wrapped = standard.hasByName(module)
        if wrapped:
            standard.removeByName(module)
            libraries.storeLibraries()
        return bool(ours or wrapped)

    def forward(self, service: str, request: object) -> Any:
        self._component = self._component or self._service(service)
        if self._component is None:
            raise RuntimeError("the Riskbook extension did not load")
        named = uno.createUnoStruct(
            "com.sun.star.beans.NamedValue", "request", uno.ByteSequence(pack(request))
        )
        return pickle.loads(self._component.execute((named,)).value)

    def leave(self) -> None:
        """Close the Calc that the driver started, however the driver ended. The user's own stays open."""
        if not self._ours:
            return
        with suppress(Exception):  # the connection drops as the program leaves
            desktop = self._singleton("frame.theDesktop")
            for component in list(desktop.Components):
                component.close(True)
            desktop.terminate()


def main() -> None:
    channel, bridge = to_parent(), Bridge()
    with suppress(EOFError):
        while True:
            method, arguments = channel.receive()
            try:
                reply = "ok", getattr(bridge, method)(*arguments)
            except Exception as error:
                reply = "failed", getattr(error, "Message", "") or str(error) or type(error).__name__
            channel.send(reply)
    bridge.leave()
