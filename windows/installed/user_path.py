"""`user_path.py add|remove FOLDER` edits the user's PATH. NSIS would cut a long one short."""

import sys
import winreg
from contextlib import suppress

assert sys.platform == "win32"


def edit(folder: str, *, add: bool) -> None:
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        path, kind = "", winreg.REG_EXPAND_SZ
        with suppress(FileNotFoundError):
            path, kind = winreg.QueryValueEx(key, "Path")
        entries = path.split(";") if path else []
        others = [entry for entry in entries if entry.rstrip("\\").lower() != folder.lower()]
        # The folder goes first, so that the command does not run a copy that pip installed earlier.
        wanted = [folder, *others] if add else others
        if wanted:
            winreg.SetValueEx(key, "Path", 0, kind, ";".join(wanted))
        elif entries:
            winreg.DeleteValue(key, "Path")


if __name__ == "__main__":
    edit(sys.argv[2], add=sys.argv[1] == "add")
