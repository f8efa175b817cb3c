"""Excel's list of add-ins to load, and the add-in's own settings, in the user's part of the registry."""

import importlib
import re
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from xladdin.hosts.excel.protocol import ADDIN_NAME, Settings, escaped, unescaped

# Where VBA's `GetSetting` reads.
SETTINGS_KEY = r"Software\VB and VBA Program Settings\Riskbook\Excel"

_VERSIONS = ("14.0", "15.0", "16.0")  # 2010, 2013, and all from 2016 on
_REMEMBERED_IN = ("Add-in Manager", "AddInLoadTimes")


def excel_version() -> str | None:
    """Return Excel's version, such as `16.0`, or None if there is no Excel for Windows."""
    with suppress(ImportError, OSError):
        current = _winreg().QueryValue(_winreg().HKEY_CLASSES_ROOT, r"Excel.Application\CurVer")
        return f"{current.rpartition('.')[2]}.0"
    return None


def register(version: str, addin: Path) -> None:
    _set_loaded(version, [*_others(version), (f'"{addin}"', _winreg().REG_SZ)])


def save_settings(settings: Settings) -> None:
    winreg = _winreg()
    texts = {"Python": settings.python, "DllFolder": settings.dll_folder, "Language": settings.language}
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, SETTINGS_KEY) as key:
        for name, text in texts.items():
            winreg.SetValueEx(key, name, 0, winreg.REG_SZ, escaped(text))


def user_settings() -> Settings | None:
    """Return what the add-in will read for this user, or None if a path is missing."""
    held = {name.lower(): unescaped(str(value)) for name, value in values(SETTINGS_KEY).items()}
    if not (held.get("python") and held.get("dllfolder")):
        return None
    return Settings(held["python"], held["dllfolder"], "es" if held.get("language") == "es" else "en")


def is_registered(version: str) -> bool:
    """Return whether Excel will load the add-in. It reads OPEN, OPEN1 and so on, until one is missing."""
    options = values(_key(version, "Options"))
    for name in map(_slot, count()):
        if name not in options or _is_ours(options[name]):
            break
    return name in options


def unregister() -> bool:
    """Remove the add-in from every version of Excel, and return whether there was anything to remove."""
    removed = False
    for version in {*_VERSIONS, excel_version() or _VERSIONS[-1]}:
        if len(others := _others(version)) < len(_slots(version)):
            _set_loaded(version, others)
            removed = True
        for key in (_key(version, name) for name in _REMEMBERED_IN):
            removed |= _delete(key, [name for name in values(key) if _is_ours(name)])
        removed |= _delete(_key(version, r"Resiliency\DisabledItems"), _disabled(version))
    for key in (SETTINGS_KEY, SETTINGS_KEY.rpartition("\\")[0]):
        with suppress(FileNotFoundError):
            _winreg().DeleteKey(_winreg().HKEY_CURRENT_USER, key)
            removed = True
    return removed


def is_disabled(version: str) -> bool:
    """Return whether Excel has disabled the add-in, as it does after a crash while loading it."""
    return bool(_disabled(version))


def values(path: str, root: str = "HKEY_CURRENT_USER") -> dict[str, Any]:
    """Return a key's values by name. A key that does not exist has none."""
    return {name: value for name, (value, _) in _typed_values(path, root).items()}


def _winreg() -> Any:
    return importlib.import_module("winreg")


def _key(version: str, name: str) -> str:
    return rf"Software\Microsoft\Office\{version}\Excel\{name}"


def _slot(position: int) -> str:
    return f"OPEN{position or ''}"


def _is_ours(entry: str) -> bool:
    """Return whether an entry names the add-in, by path or bare name, with any quotes or switch."""
    return re.split(r'[\\/"]', entry.strip('" '))[-1].lower() == ADDIN_NAME


def _slots(version: str) -> dict[str, tuple[str, int]]:
    options = _typed_values(_key(version, "Options"))
    names = [name for name in options if re.fullmatch(r"OPEN\d*", name)]
    return {name: options[name] for name in sorted(names, key=lambda name: int(name[4:] or 0))}


def _others(version: str) -> list[tuple[str, int]]:
    """Return the other add-ins' entries with their types: a path with %APPDATA% needs REG_EXPAND_SZ."""
    return [(entry, kind) for entry, kind in _slots(version).values() if not _is_ours(entry)]


def _set_loaded(version: str, entries: list[tuple[str, int]]) -> None:
    winreg, path = _winreg(), _key(version, "Options")
    wanted = {_slot(position): entry for position, entry in enumerate(entries)}
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as key:
        for name, (entry, kind) in wanted.items():
            winreg.SetValueEx(key, name, 0, kind, entry)
    _delete(path, [name for name in _slots(version) if name not in wanted])


def _disabled(version: str) -> list[str]:
    items = values(_key(version, r"Resiliency\DisabledItems"))
    mark = ADDIN_NAME.encode("utf-16-le")
    return [name for name, item in items.items() if isinstance(item, bytes) and mark in item.lower()]


def _typed_values(path: str, root: str = "HKEY_CURRENT_USER") -> dict[str, tuple[Any, int]]:
    winreg = _winreg()
    with suppress(FileNotFoundError), winreg.OpenKey(getattr(winreg, root), path) as key:
        listed = [winreg.EnumValue(key, index) for index in range(winreg.QueryInfoKey(key)[1])]
        return {name: (value, kind) for name, value, kind in listed}
    return {}


def _delete(path: str, names: list[str]) -> bool:
    if names:
        winreg = _winreg()
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as key:
            for name in names:
                winreg.DeleteValue(key, name)
    return bool(names)
