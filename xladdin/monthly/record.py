"""The record of what each close reported: a folder of JSON files beside the settings, never rewritten."""

import errno
import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from engine.errors import InputError, RiskbookError
from engine.text import CAUTION, Text
from xladdin.monthly.fingerprints import Fingerprint
from xladdin.monthly.month import Month
from xladdin.reading.files.loading import read_bytes
from xladdin.reading.grid import Cell
from xladdin.saving import make_folder, replacing, try_writing

# Raised when a key changes meaning. Entries of every earlier format must still be read.
FORMAT = 1

_ENTRY_NAME = re.compile(r"(\d{4}-\d\d)\.(\d+)\.[0-9a-f]+\.json")
_MONTH_IN_NAME = re.compile(r"[-_ ]*(?<!\d)(19|20)\d\d[-_ ]?(0[1-9]|1[0-2])(?!\d)")


@dataclass(frozen=True)
class ReportedFigure:
    """A figure as the committee saw it. Only a headline has the fields from `name` on."""

    value: float | None
    withheld: bool
    limit: float | None
    limit_is: str
    early_warning: float | None
    passes: bool | None
    name: str | None = None
    p: float | None = None
    horizon_days: float | None = None
    low: float | None = None
    high: float | None = None
    backtest: str | None = None


@dataclass(frozen=True)
class ReportedPart:
    """One method's run. `settings` holds every setting that it used, the defaults included.

    It is `simulated` if its main input was one of the samples.
    """

    method: str
    simulated: bool
    figures: Mapping[str, ReportedFigure]
    cautions: int
    settings: Mapping[str, Cell]
    inputs: Mapping[str, Fingerprint]


@dataclass(frozen=True)
class Entry:
    """One close. `settings` holds the tables of the settings file, from which the close can be run again."""

    month: str
    closed_at: str
    pack: str
    pack_sha256: str
    verdict: str
    language: str
    versions: Mapping[str, str]
    settings_file: str
    settings_sha256: str
    settings: Mapping[str, Any]
    parts: Mapping[str, ReportedPart]


@dataclass(frozen=True)
class Record:
    """The entries of a folder by file name, oldest first, and why each of the `damaged` cannot be read."""

    folder: Path
    entries: Mapping[str, Entry]
    damaged: Mapping[str, Text]

    @classmethod
    def beside(cls, settings: Path) -> "Record":
        """Read the record of a settings file. Copies that differ only by a month in their name share one."""
        stem = _MONTH_IN_NAME.sub("", settings.stem).strip("-_ ") or "riskbook"
        folder = settings.with_name(f"{stem}-record")
        entries, damaged = {}, {}
        for path in sorted(folder.glob("[!.]*.json")):  # a name that starts with a dot is unfinished
            try:
                entries[path.name] = _read(path)
            except RiskbookError as error:
                damaged[path.name] = error.text
        order = sorted(entries, key=lambda name: (order_of(name), entries[name].closed_at))
        return cls(folder, {name: entries[name] for name in order}, damaged)

    @property
    def cautions(self) -> list[Text]:
        unused = Text(" It was left as it is, and was not used.", " Se dejó como está y no se usó.")
        return [
            CAUTION + (reason + unused).prefixed(f"{self.folder.name}/{name}")
            for name, reason in self.damaged.items()
        ]

    def reported(self, part: str, method: str, simulated: bool, before: Month) -> dict[Month, Entry]:
        """Return the last close of each earlier month that included this part.

        A trial on the samples is never the past of real data, nor the other way round.
        """
        return {
            Month.parse(entry.month): entry
            for entry in self.entries.values()
            if entry.month < str(before)
            and (found := entry.parts.get(part))
            and (found.method, found.simulated) == (method, simulated)
        }

    def is_writable(self) -> bool:
        """Return false if the folder is protected. Other failures are reported by the writing itself."""
        try:
            try_writing(self.folder if self.folder.is_dir() else self.folder.parent)
        except OSError as error:
            return error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS)
        return True

    def new_path(self, month: Month) -> Path:
        """Name the month's next entry. Its random part keeps two simultaneous closes apart."""
        taken = [order_of(name)[1] for name in (*self.entries, *self.damaged) if name.startswith(str(month))]
        return self.folder / f"{month}.{max(taken, default=0) + 1}.{uuid.uuid4().hex[:8]}.json"


@dataclass(frozen=True)
class Filing:
    """Where a close is recorded, if it is, and what is wrong with the record.

    `replaces` is the time of the month's previous close, if it had one.
    """

    entry: Path | None = None
    cautions: tuple[Text, ...] = ()
    replaces: str = ""

    @classmethod
    def of(cls, record: Record | None, month: Month) -> "Filing":
        if record is None:
            return cls()
        if record.is_writable():
            earlier = ["", *(each.closed_at for each in record.entries.values() if each.month == str(month))]
            return cls(record.new_path(month), tuple(record.cautions), earlier[-1])
        protected = Text(
            f"this close was not recorded, because {record.folder} cannot be written.",
            f"este cierre no quedó registrado, porque no se puede escribir en {record.folder}.",
        )
        return cls(None, (CAUTION + protected, *record.cautions))

    @property
    def name(self) -> str:
        return f"{self.entry.parent.name}/{self.entry.name}" if self.entry else ""


@contextmanager
def adding(entry: Entry, path: Path) -> Iterator[None]:
    """Write the entry under a scratch name, and give it its own name only if the block completes."""
    content = {"format": FORMAT, **asdict(entry)}
    text = json.dumps(content | {"checksum": _checksum(content)}, ensure_ascii=False, indent=1)
    make_folder(path.parent)
    with replacing(path) as scratch:
        with scratch.open("w", encoding="utf-8", newline="\n") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())  # a full disk must show before the pack is replaced
        yield


def _checksum(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def order_of(name: str) -> tuple[str, int]:
    """Return the month in an entry's file name, and which close of that month it is."""
    found = _ENTRY_NAME.fullmatch(name)
    return (found[1], int(found[2])) if found else ("", 0)


def _read(path: Path) -> Entry:
    raw = read_bytes(path)
    try:
        content = json.loads(raw.decode("utf-8-sig"))
        if content["format"] > FORMAT:
            reason = Text(
                f"this entry is in format {content['format']}, which needs a newer Riskbook.",
                f"esta entrada tiene el formato {content['format']}, que requiere un Riskbook más reciente.",
            )
        elif content.pop("checksum") != _checksum(content):
            reason = Text(
                "this entry is damaged: its checksum shows that it was changed after the close.",
                "esta entrada está dañada: su suma de comprobación indica que se modificó tras el cierre.",
            )
        else:
            return _entry(content)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        reason = Text(
            "this entry is damaged: it is incomplete, or is not the record of a close.",
            "esta entrada está dañada: está incompleta o no es el registro de un cierre.",
        )
    raise InputError.of(reason)


def _entry(content: Mapping[str, Any]) -> Entry:
    Month.parse(content["month"])
    parts = {
        name: _built(
            ReportedPart,
            part,
            figures={key: _built(ReportedFigure, each) for key, each in part["figures"].items()},
            inputs={key: _built(Fingerprint, each) for key, each in part["inputs"].items()},
        )
        for name, part in content["parts"].items()
    }
    entry: Entry = _built(Entry, content, parts=parts)
    return entry


def _built(kind: Any, content: Mapping[str, Any], **nested: object) -> Any:
    """Build a dataclass from the keys that it knows, since a later release may add others."""
    return kind(**{each.name: content[each.name] for each in fields(kind) if each.name in content} | nested)
