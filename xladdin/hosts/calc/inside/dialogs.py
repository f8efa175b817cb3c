"""The windows that the buttons show. A dismissed one returns None."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XActionListener, XTopWindowListener

from .office import desktop, service, words

TITLE = "Riskbook"
_WIDTH, _MARGIN, _LINE, _BUTTON = 280, 8, 9, 56
_LETTERS_PER_LINE = 68
_LONGEST_IN_A_BOX = 700
_OK, _CANCEL = 1, 2  # com.sun.star.awt.PushButtonType
_OPEN, _SAVE = 0, 10  # com.sun.star.ui.dialogs.TemplateDescription


def _parent() -> Any:
    frame = desktop().getCurrentFrame()
    return frame.getContainerWindow() if frame else None


class _Form:
    """A dialog with its controls one under another, and then a row of buttons."""

    def __init__(self, title: str = TITLE) -> None:
        self._model = service("awt.UnoControlDialogModel")
        self._model.Title, self._model.Width = title, _WIDTH
        self._top = _MARGIN

    def add(self, kind: str, name: str, height: int, **values: object) -> Any:
        control = self._place(kind, name, _MARGIN, _WIDTH - 2 * _MARGIN, height, values)
        self._top += height + _MARGIN // 2
        return control

    def prompt(self, text: str) -> None:
        lines = sum(len(line) // _LETTERS_PER_LINE + 1 for line in text.splitlines())
        self.add("FixedText", "prompt", lines * _LINE + 2, Label=text, MultiLine=True, NoLabel=True)

    def finish(self, **buttons: int) -> Any:
        for index, (name, kind) in enumerate(buttons.items()):
            left = _WIDTH - (len(buttons) - index) * (_BUTTON + _MARGIN)
            values = {"Label": words(name), "PushButtonType": kind, "DefaultButton": kind == _OK}
            self._place("Button", name, left, _BUTTON, 15, values)
        self._model.Height = self._top + 15 + _MARGIN
        dialog = service("awt.UnoControlDialog")
        dialog.setModel(self._model)
        dialog.setVisible(False)
        parent = _parent()
        dialog.createPeer(service("awt.Toolkit"), parent)
        if parent:
            outer, own = parent.getPosSize(), dialog.getPosSize()
            dialog.setPosSize((outer.Width - own.Width) // 2, (outer.Height - own.Height) // 3, 0, 0, 3)
        return dialog

    def _place(self, kind: str, name: str, left: int, width: int, height: int, values: Any) -> Any:
        control = self._model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
        box = {"PositionX": left, "PositionY": self._top, "Width": width, "Height": height}
        for key, value in {**box, **values}.items():
            setattr(control, key, value)
        self._model.insertByName(name, control)
        return control


def _run(dialog: Any, result: Any = lambda: None) -> Any:
    try:
        return result() if dialog.execute() == _OK else None
    finally:
        dialog.dispose()


def message(text: str, error: bool) -> None:
    if len(text) > _LONGEST_IN_A_BOX:
        form = _Form()
        form.add("Edit", "text", 170, Text=text, MultiLine=True, ReadOnly=True, VScroll=True, TabIndex=1)
        _run(form.finish(ok=_OK))
        return
    kind = uno.Enum("com.sun.star.awt.MessageBoxType", "ERRORBOX" if error else "INFOBOX")
    _run(service("awt.Toolkit").createMessageBox(_parent(), kind, 1, TITLE, text))


def choose(prompt: str, options: list[str], several: bool) -> list[int] | None:
    form = _Form()
    form.prompt(prompt + ("\n" + words("several") if several else ""))
    height = min(max(len(options), 4), 14) * (_LINE + 1) + 4
    box = form.add("ListBox", "options", height, MultiSelection=several, StringItemList=tuple(options))
    dialog = form.finish(ok=_OK, cancel=_CANCEL)
    dialog.getControl("options").selectItemPos(0, not several)
    picked: list[int] | None = _run(dialog, lambda: list(box.SelectedItems))
    return choose(prompt, options, several) if picked == [] else picked  # "OK" must never pass for "Cancel"


def ask(prompt: str, default: str) -> Any:
    form = _Form()
    form.prompt(prompt)
    field = form.add("Edit", "answer", 14, Text=default)
    return _run(form.finish(ok=_OK, cancel=_CANCEL), lambda: field.Text)


def pick(prompt: str, suffixes: list[str], suggested: str | None) -> str | None:
    picker = service("ui.dialogs.FilePicker")
    picker.initialize((_OPEN if suggested is None else _SAVE,))
    picker.setTitle(prompt)
    picker.appendFilter(", ".join(suffixes), ";".join(f"*{suffix}" for suffix in suffixes))
    if suggested is not None:
        picker.setDefaultName(Path(suggested).name)
        if Path(suggested).is_absolute():
            picker.setDisplayDirectory(uno.systemPathToFileUrl(str(Path(suggested).parent)))
    if picker.execute() != _OK:
        return None
    return str(uno.fileUrlToSystemPath(picker.getSelectedFiles()[0]))


class Progress(unohelper.Base, XActionListener, XTopWindowListener):  # type: ignore[misc]
    """A progress window that lets the user go on working. Closing it also cancels the work."""

    def __init__(self, title: str) -> None:
        form = _Form(title)
        self._text = form.add("FixedText", "text", _LINE + 2, NoLabel=True)
        self._bar = form.add("ProgressBar", "bar", 10, ProgressValueMax=1000)
        self._dialog = form.finish(cancel=0)
        self._dialog.getControl("cancel").addActionListener(self)
        self._dialog.addTopWindowListener(self)
        self._dialog.setVisible(True)
        self._cancelled = False

    def show(self, fraction: float, text: str) -> bool:
        """Show the progress, and return whether the work should go on."""
        self._text.Label, self._bar.ProgressValue = text, round(1000 * fraction)
        return not self._cancelled

    def close(self) -> None:
        self._dialog.dispose()

    def _cancel(self, event: object) -> None:
        self._cancelled = True

    def _ignore(self, event: object) -> None:
        pass

    actionPerformed = windowClosing = _cancel
    disposing = windowOpened = windowClosed = windowMinimized = windowNormalized = _ignore
    windowActivated = windowDeactivated = _ignore
