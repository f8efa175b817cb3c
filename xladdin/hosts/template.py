"""Reads and writes an open template, through the defined names that docs/development.md lists."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from engine.errors import InputError, LimitError, RiskbookError
from engine.text import Language, Text, join, translate
from xladdin import limits
from xladdin.hosts.spreadsheet import Area, Workbook
from xladdin.reading.grid import Cell, Grid, Rows, check_extent, is_blank
from xladdin.registry import functions
from xladdin.reports.audit import source_record
from xladdin.reports.building import simulate
from xladdin.reports.input_sheets import LIVE_COLUMNS, as_kept
from xladdin.reports.job import SAMPLE_NAME, Job, Source
from xladdin.reports.method import TEMPLATE_FORMAT, DataInput, Method, find_method

Results = Mapping[str, Rows]

_RECORD = "run_record"
_LONGEST_NOTES = 8000  # the longest that Excel takes in an array of values
_FIRST_SHEET = re.compile(r"(?:'((?:[^']|'')+)'|(\w+))[.!]\$?A")


@dataclass(frozen=True)
class Inputs:
    """A template's data and settings as they stood. Unlike a `Job`, it pickles."""

    method: str
    sources: Mapping[str, Source]
    settings: Mapping[str, Cell]
    language: Language
    format: int = TEMPLATE_FORMAT

    def job(self) -> Job:
        return Job(find_method(self.method), self.sources, self.settings, self.language, format=self.format)

    def simulate(self, sizes: Mapping[str, tuple[int, int]]) -> Results:
        return simulate(self.job(), sizes)


class Template:
    """An open template. Names are looked up each time, since the user may insert rows during a run."""

    def __init__(self, workbook: Workbook | None) -> None:
        names = workbook.names() if workbook else {}
        method, form, language = (
            str(names.get(f"riskbook_{each}", "")).strip('="') for each in ("method", "format", "language")
        )
        if workbook is None or not method or not form.isdigit():
            raise InputError(
                'This workbook is not a Riskbook template; start one with a "New" button.',
                'Este libro no es una plantilla de Riskbook; cree una con un botón "Nuevo".',
            )
        if int(form) > TEMPLATE_FORMAT:
            raise InputError(
                f"This template has format {form}, and this Riskbook reads up to {TEMPLATE_FORMAT}; update "
                "Riskbook.",
                f"Esta plantilla tiene el formato {form}, y este Riskbook lee hasta el {TEMPLATE_FORMAT}; "
                "actualice Riskbook.",
            )
        self.workbook = workbook
        self.format, current = int(form), find_method(method)
        # An older template lacks the inputs and settings that came later, which then take their defaults.
        self.method: Method = replace(
            current,
            inputs=tuple(each for each in current.inputs if each.since <= self.format),
            settings=tuple(each for each in current.settings if each.since <= self.format),
        )
        self.language: Language = "es" if language == "es" else "en"

    def inputs(self) -> Inputs:
        sources, names = {}, self.workbook.names()
        for data in self.method.inputs:
            if (grid := self.data(data)).height:
                sources[data.name] = self._source(data, grid, names.get(f"source_{data.name}"))
        settings = {
            setting.name: self.workbook.read_dated(_area(names, f"set_{setting.name}"))[0][0]
            for setting in self.method.settings
        }
        return Inputs(self.method.name, sources, settings, self.language, self.format)

    def _source(self, data: DataInput, grid: Grid, record: Area | str | None) -> Source:
        """Return an input, named by its sheet and, while the sheet is unchanged, by the file it came from."""
        sheet = self._data_sheet(data)
        cells = [row[0] for row in self.workbook.read(record)] if isinstance(record, Area) else []
        if len(cells) < 4 or cells[-1] != _fingerprint(grid):
            return Source(grid, sheet)
        name, sha256, *_, notes, _ = (str(cell or "") for cell in cells)
        if name in (SAMPLE_NAME.en, SAMPLE_NAME.es):
            return Source(grid, SAMPLE_NAME, simulated=True)
        origin = f"{sheet} ({name}, SHA-256 {sha256})" if sha256 else sheet
        return Source(grid, origin, notes=(Text(notes, notes),) if notes else ())

    def data(self, data: DataInput) -> Grid:
        used = self.workbook.used(self._data_sheet(data))
        check_extent(used.height, used.width)
        rows = Grid(self.workbook.read_dated(used)).trimmed().rows
        width = used.width
        while width > 1 and all(is_blank(row[width - 1]) for row in rows):
            width -= 1  # formats left by a wider table count as used
        return Grid([row[:width] for row in rows] if width < used.width else rows)

    def load(self, data: DataInput, source: Source) -> None:
        """Replace the data, and say on the audit sheet where it came from."""
        kept = Grid([[*map(as_kept, row)] for row in source.grid.rows])
        notes = translate(join(source.notes), self.language)[:_LONGEST_NOTES]
        record = [*source_record(source).values(), notes, _fingerprint(kept)]
        rows = [[translate(each, self.language) if isinstance(each, Text) else each] for each in record]
        self.replace_data(data, source.grid)
        area = self.workbook.names().get(f"source_{data.name}")
        if isinstance(area, Area) and area.height == len(rows):  # the user may have removed the audit sheet
            self.workbook.write(area, rows)

    def replace_data(self, data: DataInput, grid: Grid) -> None:
        if grid.width > LIVE_COLUMNS or grid.height > limits.ROWS:
            raise LimitError(
                f"A template takes {LIVE_COLUMNS:,} columns and one sheet of rows; use `riskbook report`.",
                f"Una plantilla admite {LIVE_COLUMNS} columnas y una hoja de filas; use `riskbook report`.",
            )
        used = self.workbook.used(self._data_sheet(data))
        if formulas := self.workbook.formulas(used.sheet):
            raise InputError(
                "loading would erase this formula; move your formulas to another sheet, or delete them.",
                "la carga borraría esta fórmula; mueva sus fórmulas a otra hoja, o elimínelas.",
            ).at(str(formulas[0].area))
        whole = used.sized(max(used.height, grid.height), max(used.width, grid.width))
        spare: list[Cell] = [None] * whole.width
        rows = [[*map(as_kept, row), *spare[grid.width :]] for row in grid.rows]
        # One write, so that a failure cannot leave the old table erased and the new one missing.
        with self.workbook.paused():
            self.workbook.write(whole, rows + [spare] * (whole.height - grid.height))
            # Excel would pass amounts as dates where the old table had its dates.
            for at, cells in enumerate(grid.columns()[: used.width]):
                if not any(isinstance(cell, date) for cell in cells):
                    self.workbook.show_as_numbers(whole.cell(0, at).sized(whole.height, 1))

    def result_sizes(self) -> dict[str, tuple[int, int]]:
        return {name: (area.height, area.width) for name, area in self._result_areas().items()}

    def store(self, results: Results) -> None:
        """Write all the results or none. The record is emptied first, so a crash leaves them out of date."""
        areas = self._result_areas()
        if self.result_sizes() != {name: (len(rows), len(rows[0])) for name, rows in results.items()}:
            raise InputError(
                "A table of results changed size during the run; run it again.",
                "Una tabla de resultados cambió de tamaño durante la corrida; ejecútela de nuevo.",
            )
        order = sorted(areas, key=lambda name: name == _RECORD)
        earlier = {name: self.workbook.read(areas[name]) for name in order}
        with self.workbook.paused():
            self.workbook.clear(areas[_RECORD])
            try:
                for name in order:
                    self.workbook.write(areas[name], results[name])
            except BaseException:
                for name in order:
                    with suppress(RiskbookError):  # an area that refused the new values is unchanged
                        self.workbook.write(areas[name], earlier[name])
                raise

    def is_current(self) -> bool:
        """Return whether the sheet itself finds that its stored results match its inputs."""
        return self.workbook.read(_area(self.workbook.names(), "riskbook_current")) == [[True]]

    def _result_areas(self) -> dict[str, Area]:
        names = self.workbook.names()
        areas = {name: _area(names, name) for name in {_RECORD, *names} if name.startswith("run_")}
        for name, area in areas.items():
            # Results are written by position, so they would stand beside the wrong headings.
            created = names.get(name.replace("run_", "size_", 1))
            if created not in (None, f'="{area.height}x{area.width}"'):
                raise InputError(
                    "rows or columns were added to or deleted from this table of results; undo that.",
                    "se agregaron o eliminaron filas o columnas en esta tabla de resultados; deshágalo.",
                ).at(str(area))
        return areas

    def _data_sheet(self, data: DataInput) -> str:
        names = self.workbook.names()
        # Deleting the first row breaks origin_, while data_ still names the sheet.
        for target in (names.get(f"origin_{data.name}"), names.get(f"data_{data.name}")):
            if isinstance(target, Area):
                return target.sheet
        if found := _FIRST_SHEET.search(str(target)):
            return found[2] or found[1].replace("''", "'")
        raise _broken(f"data_{data.name}")


def _fingerprint(grid: Grid) -> str:
    return str(functions()["RISK_FINGERPRINT"].call([grid]).cells)


def _area(names: Mapping[str, Area | str], name: str) -> Area:
    target = names.get(name)
    if not isinstance(target, Area):
        raise _broken(name)
    return target


def _broken(name: str) -> InputError:
    return InputError(
        f"The name {name} no longer refers to cells; undo their deletion, or start from a new template.",
        f"El nombre {name} ya no se refiere a celdas; deshaga su eliminación, o use una plantilla nueva.",
    )
