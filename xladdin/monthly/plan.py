"""What a pack is made of: methods, the inputs that feed them, their settings and their limits."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from engine.errors import RiskbookError
from engine.text import Language, Text
from xladdin.monthly.caching import loaded_once, opened
from xladdin.monthly.month import Month
from xladdin.monthly.places import Places
from xladdin.reading.cells import listed
from xladdin.reading.files import FileOptions, Loaded, tidy
from xladdin.reading.files.facts import describe_facts
from xladdin.reading.files.loading import read_bytes
from xladdin.reading.files.options import option_named
from xladdin.reading.files.workbook import find_sheet
from xladdin.reading.grid import Cell, Rows
from xladdin.reports.job import Job, Source
from xladdin.reports.method import Method

MONTH = "{month}"
# The first line of a sample file. While it is there, every page says that the data is not real.
SAMPLE_TITLE = Text("SIMULATED SAMPLE - not real data", "MUESTRA SIMULADA - no son datos reales")


@dataclass(frozen=True)
class Cut:
    """An input as of a month's end. It is `timeless` if every month would get the same rows.

    `last_date` is the latest date in the rows that the method receives, if they have dates.
    """

    source: Source
    last_date: date | None
    timeless: bool
    path: Path | None = None

    @cached_property
    def rows_sha256(self) -> str:
        """The hash of the rows. It is kept, since every past month of the charts asks for it."""
        return hash_rows(self.source.grid.rows or [[]])


def hash_rows(rows: Rows) -> str:
    return hashlib.sha256(repr(list(map(list, rows))).encode("utf-8", "replace")).hexdigest()


def _last_date(loaded: Loaded) -> date | None:
    days = [row[0] for row in loaded.grid.rows[1:] if isinstance(row[0], datetime)] if loaded.dated else []
    return max(days).date() if days else None


def closing_statement(month: Month, parts: Sequence[Sequence[Cut]]) -> Text:
    """Return a sentence on what the rows of each part, main input first, prove about the month's end."""
    unproven = [cut for cuts in parts for cut in cuts if not cut.last_date or cut.last_date > month.end]
    if not unproven:
        return Text(
            f"Data up to {month.end}; nothing later was used.",
            f"Datos hasta el {month.end}; no se usó nada posterior.",
        )
    names = listed(list(dict.fromkeys(cut.source.name for cut in unproven)), 3)
    names += "" if names.en.endswith("…") else "."
    mains = [cuts[0] for cuts in parts if cuts]
    if any(cut.last_date or cut in mains for cut in unproven):
        return Text(
            f"Not cut at {month.end}, so it may hold later data: {names.en}",
            f"Sin corte al {month.end}, así que puede tener datos posteriores: {names.es}",
        )
    return Text(
        f"Data up to {month.end}; of the dated rows, nothing later was used. Undated: {names.en}",
        f"Datos hasta el {month.end}; de lo fechado, no se usó nada posterior. Sin fecha: {names.es}",
    )


@dataclass(frozen=True)
class FileFeed:
    """An input that is read from a file, or from a sheet of a saved workbook.

    `name` is relative to `folder`. `{month}` in it, or in the sheet's name, stands for a month such as
    2026-11. `in_workbook` tells that a closing workbook names the input, and not riskbook.toml.
    """

    folder: Path
    name: str
    options: FileOptions
    schedule: bool = False
    in_workbook: bool = False

    @property
    def by_month(self) -> bool:
        """Whether each month has a file or a sheet of its own."""
        return MONTH in self.name + (self.options.sheet or "")

    def path(self, month: Month) -> Path:
        return self.folder / self.name.replace(MONTH, str(month))

    def exists(self, month: Month) -> bool:
        """Return whether the month's file is there, and the month's sheet if each month has one."""
        try:
            if MONTH in (self.options.sheet or ""):
                sheets = opened(read_bytes(self.path(month))).sheets
                for name in (self._sheet(month) or "").split(","):
                    find_sheet(name.strip(), list(sheets))
            return self.path(month).is_file()
        except (RiskbookError, OSError):
            return False

    def cut(self, month: Month) -> Cut:
        """Return the input as of the month's end. The rows are shared between calls: do not change them."""
        path = self.path(month)
        options = replace(self.options, as_of=month.end, sheet=self._sheet(month), may_lack_dates=True)
        try:
            content = read_bytes(path)
        except RiskbookError as error:
            raise error.at(path.name or str(path)) from None
        try:
            loaded, first_line = loaded_once(path, content, options, self.schedule)
        except RiskbookError as error:
            raise error.of(error.text + self._advice(option_named(error))) from None
        timeless = not loaded.period and not self.by_month
        simulated = first_line.startswith((SAMPLE_TITLE.en, SAMPLE_TITLE.es))
        name = f"{path.name} [{options.sheet}]" if self.in_workbook and options.sheet else ""
        return Cut(
            replace(Source.of_file(loaded, name), simulated=simulated), _last_date(loaded), timeless, path
        )

    def _sheet(self, month: Month) -> str | None:
        return self.options.sheet and self.options.sheet.replace(MONTH, str(month))

    def _advice(self, option: str | None) -> Text | str:
        """Say where to set the option that a refusal names by its command-line flag."""
        if option is None:
            return ""
        if self.in_workbook:
            row = '"' + describe_facts({option: ""})[0][0] + '"'
            return (
                Text(
                    " In the closing workbook, that option is the row ",
                    " En el libro de cierre, esa opción es la fila ",
                )
                + row
                + "."
            )
        return Text(
            f' In the settings file, that option is the key {option}, below file = "{self.name}".',
            f' En el archivo de parámetros, esa opción es la clave {option}, bajo file = "{self.name}".',
        )


@dataclass(frozen=True)
class SheetFeed:
    """An input that is the cells of an open template's data sheet."""

    source: Source
    schedule: bool = False
    by_month: ClassVar[bool] = False

    def exists(self, month: Month) -> bool:
        return True

    def cut(self, month: Month) -> Cut:
        try:
            options = FileOptions(as_of=month.end, may_lack_dates=True)
            loaded = tidy(self.source.grid, options, schedule=self.schedule)
        except RiskbookError as error:
            raise error.at(self.source.name) from None
        if not loaded.period:  # nothing to cut, so the report gets just what the sheet's formulas get
            return Cut(replace(self.source, sha256=self.source.sha256 or loaded.sha256), None, True)
        source = replace(Source.of_file(loaded), name=self.source.name, simulated=self.source.simulated)
        return Cut(source, _last_date(loaded), False)


@dataclass(frozen=True)
class Limit:
    """A limit or early-warning level. `percent` tells that it was written with a percent sign."""

    value: float
    percent: bool = False


@dataclass(frozen=True)
class Part:
    """One method's run. `name` is its table in the settings file, and `limits` go by headline key.

    `warnings` are the early-warning levels that the user set for single figures.
    """

    name: str
    title: Text | str
    method: Method
    feeds: Mapping[str, FileFeed | SheetFeed]
    settings: Mapping[str, Cell] = field(default_factory=dict)
    limits: Mapping[str, Limit] = field(default_factory=dict)
    warnings: Mapping[str, Limit] = field(default_factory=dict)

    def data(self, cuts: Mapping[str, Cut]) -> list[Cut]:
        """Return the inputs that change from month to month, as against rules such as account formulas."""
        return [cuts[data.name] for data in self.method.inputs if data.name in cuts and data.simulated]


@dataclass(frozen=True)
class Plan:
    """Everything that a close needs to know.

    `origin` is the settings file or the workbook that the plan came from, and is never written over.
    `early_warning` is the use of a limit at which a figure warns, unless it has a level of its own.
    `document` holds the settings as the tables of riskbook.toml, in plain data that JSON can hold, and
    `plan_of` builds the plan from it. Only a closing workbook sets `month` and `pdf`.
    """

    parts: tuple[Part, ...]
    language: Language
    institution: str = ""
    output: str = f"riskbook-{MONTH}.xlsx"
    compare: bool = True
    origin: Path | None = None
    sha256: str = ""
    logo: Path | None = None
    early_warning: float = 0.8
    document: Mapping[str, Any] = field(default_factory=dict)
    month: Month | None = None
    pdf: bool = False
    places: Places = field(default_factory=Places)

    @classmethod
    def of_job(cls, job: Job, origin: Path | None = None) -> "Plan":
        """Return the plan of a template's button: one method, on the cells and settings of its workbook."""
        given = [data for data in job.method.inputs if data.name in job.sources]
        feeds = {data.name: SheetFeed(job.sources[data.name], data.schedule) for data in given}
        part = Part(job.method.name, job.method.title, job.method, feeds, job.settings)
        return cls((part,), job.language, origin=origin)

    def output_path(self, month: Month) -> Path:
        folder = self.origin.parent if self.origin else Path()
        return folder / self.output.replace(MONTH, str(month))

    def inputs(self, month: Month) -> list[Path]:
        feeds = [feed for part in self.parts for feed in part.feeds.values() if isinstance(feed, FileFeed)]
        files = [feed.path(each) for feed in feeds for each in (month, month.previous)]
        return [*files, *filter(None, [self.origin, self.logo])]


def latest_month(job: Job) -> Month:
    """Return the month to suggest: that of the main input's last date, or else the one just ended."""
    period = tidy(job.sources[job.method.inputs[0].name].grid).period
    return Month.of(period[1]) if period else Month.just_ended()
