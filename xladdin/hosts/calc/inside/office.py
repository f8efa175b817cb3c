"""The running LibreOffice: its services, its spreadsheets and its main thread."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XCallback


@functools.lru_cache(maxsize=None)  # noqa: UP033
def settings() -> dict[str, Any]:
    """Return the settings that were written when the extension was built. It has no others."""
    loaded: dict[str, Any] = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
    return loaded


def words(key: str, **values: object) -> str:
    return str(settings()["words"][key].format(**values))


def service(name: str) -> Any:
    context = uno.getComponentContext()
    return context.ServiceManager.createInstanceWithContext(f"com.sun.star.{name}", context)


@functools.lru_cache(maxsize=None)  # noqa: UP033
def desktop() -> Any:
    return uno.getComponentContext().getByName("/singletons/com.sun.star.frame.theDesktop")


def properties(**values: object) -> tuple[Any, ...]:
    kind = "com.sun.star.beans.PropertyValue"
    return tuple(uno.createUnoStruct(kind, Name=name, Value=value) for name, value in values.items())


def is_spreadsheet(component: Any) -> bool:
    return hasattr(component, "calculateAll")


def null_date(document: Any) -> tuple[int, int, int]:
    """Return the year, month and day whose serial number is 0."""
    day = document.NullDate
    return day.Year, day.Month, day.Day


def spreadsheets() -> list[Any]:
    return [component for component in desktop().Components if is_spreadsheet(component)]


class _Callback(unohelper.Base, XCallback):  # type: ignore[misc]
    def __init__(self, work: Callable[[], Any]) -> None:
        self.work = work
        self.outcome: Future[Any] = Future()

    def notify(self, data: object) -> None:
        try:
            self.outcome.set_result(self.work())
        except BaseException as error:
            self.outcome.set_exception(error)


def when_idle(work: Callable[[], Any]) -> Future[Any]:
    """Do `work` on the main thread, the only one that may show a window, once it is free."""
    callback = _Callback(work)
    service("awt.AsyncCallback").addCallback(callback, None)
    return callback.outcome
