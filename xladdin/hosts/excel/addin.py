"""Builds `riskbook.xlam`, on any system and without Excel.

It holds none of xlwings' own VBA, which takes the interpreter from the active workbook or its folder
and offers `RunPython` to any formula. It calls xlwings' DLL directly instead.
"""

import re
import zipfile
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from xladdin.hosts.buttons import BUTTONS, CLOSE, WORK
from xladdin.hosts.excel.macros import modules
from xladdin.registry import functions
from xladdin.registry.checks import check_declarations
from xladdin.saving import replacing

_RIBBON_PART = "customUI/customUI.xml"
_RIBBON_LINK = (
    f'<Relationship Id="riskbookRibbon" Target="{_RIBBON_PART}" '
    'Type="http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"/>'
)
_PROPERTIES = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    '<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>Riskbook</dc:title></cp:coreProperties>'
)

_ICONS = {  # Office's own; the buttons for new workbooks share one
    "close_month": "AcceptInvitation",
    "load_data": "ImportTextFile",
    "run_simulation": "MacroPlay",
    "monthly_report": "CreateReport",
    "relink": "HyperlinkInsert",
    "show_errors": "ErrorChecking",
    "restart_engine": "Refresh",
    "about": "Info",
}


@dataclass(frozen=True)
class Contents:
    """What an add-in file holds.

    `signed` means that it carries a signature. Only Excel can judge whether that is valid.
    """

    current: bool
    signed: bool


def build(path: Path) -> None:
    from pyopenvba import ExcelFile

    check_declarations()
    with replacing(path) as scratch, TemporaryDirectory() as folder:
        bare = Path(folder, "bare.xlam")
        with ExcelFile.create_new(bare) as addin:
            project = addin.vba_project()
            for name, source in _sources().items():
                if name in project.module_names():
                    addin.set_module(name, source)
                else:
                    project.add_module(name, source)
            project.delete_module("Module1")
            addin.save()
        with zipfile.ZipFile(bare) as package:
            parts = {name: package.read(name) for name in package.namelist()}
        parts[_RIBBON_PART] = ribbon()
        parts["docProps/core.xml"] = _PROPERTIES.encode()
        end = b"</Relationships>"
        parts["_rels/.rels"] = parts["_rels/.rels"].replace(end, _RIBBON_LINK.encode() + end)
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as package:
            for name, content in parts.items():
                package.writestr(name, content)


def inspect(path: Path) -> Contents | None:
    """Return what a Riskbook add-in of any release holds, or None for a damaged or different file."""
    from pyopenvba import ExcelFile

    try:
        with ExcelFile(path) as addin:
            held = {name: _as_compiled(source) for name, source in addin.vba_modules().items()}
        with zipfile.ZipFile(path) as package:
            parts = package.namelist()
    except Exception:  # a damaged file can fail in the archive, the compound file or the decompression
        return None
    if "RiskbookEngine" not in held:
        return None
    wanted = {name: _as_compiled(source) for name, source in _sources().items()}
    return Contents(
        current={name: code for name, code in held.items() if code} == wanted and _RIBBON_PART in parts,
        signed=any(part.startswith("xl/vbaProjectSignature") for part in parts),
    )


def _as_compiled(source: str) -> str:
    """Return the code without the attributes, spacing and capitals that Excel rewrites on signing it."""
    code = re.sub(r"(?m)^Attribute .*$", "", source)
    return re.sub(r'("[^"\n]*")|[^"]+', lambda part: part[1] or "".join(part[0].lower().split()), code)


def ribbon() -> bytes:
    add = ElementTree.SubElement
    root = ElementTree.Element("customUI", xmlns="http://schemas.microsoft.com/office/2006/01/customui")
    tab = add(add(add(root, "ribbon"), "tabs"), "tab", id="riskbookTab", label="Riskbook")
    for number, (title, buttons) in enumerate(groupby(BUTTONS, key=lambda button: button.group)):
        group = add(tab, "group", {"tag": title.en}, id=f"riskbookGroup{number}", getLabel="RiskbookLabel")
        for button in buttons:
            attributes = {
                "id": f"riskbook_{button.id}",
                "tag": button.id,
                "getLabel": "RiskbookLabel",
                "getSupertip": "RiskbookTip",
                "imageMso": _ICONS.get(button.id, "FileNew"),
                "size": "large" if title in (CLOSE, WORK) else "normal",
                "onAction": "RiskbookPress",
            }
            add(group, "button", attributes)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document


def _sources() -> dict[str, str]:
    return modules(list(functions().values()))
