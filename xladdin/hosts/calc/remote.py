"""`Spreadsheet` and `Workbook` for Calc. Each method is a request that the extension serves."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from engine.errors import Cancelled, InputError, RiskbookError
from engine.text import Language, Text
from xladdin.hosts.calc.values import from_calc, rows_to_calc
from xladdin.hosts.spreadsheet import OTHER_CALENDAR, Area, Formula, Progress, Workbook, date_runs, shown_date
from xladdin.journal import Entry
from xladdin.reading.grid import Cell, Rows

Exchange = Callable[[object], tuple[str, Any]]

_XLSX = "Calc MS Excel 2007 XML"


def calc_failed(detail: str) -> InputError:
    return InputError(f"LibreOffice could not do it ({detail}).", f"LibreOffice no pudo hacerlo ({detail}).")


def _request(exchange: Exchange, document: int | None, method: str, *arguments: object) -> Any:
    status, result = exchange((document, method, arguments))
    if status == "ok":
        return result
    if status == "protected":
        raise InputError(
            f"The sheet {result} is protected; unprotect it and try again.",
            f"La hoja {result} está protegida; desprotéjala y reintente.",
        )
    raise InputError(result, result) if status == "stopped" else calc_failed(result)


class CalcWorkbook:
    def __init__(self, exchange: Exchange, document: int) -> None:
        self._exchange, self._document = exchange, document

    def _ask(self, method: str, *arguments: object) -> Any:
        plain = [astuple(each) if isinstance(each, Area) else each for each in arguments]
        return _request(self._exchange, self._document, method, *plain)

    def path(self) -> Path | None:
        path = self._ask("path")
        return Path(path) if path else None

    def sheets(self) -> list[str]:
        return list(self._ask("sheets"))

    def used(self, sheet: str) -> Area:
        return Area(sheet, 0, 0, *self._ask("used", sheet))

    def names(self) -> dict[str, Area | str]:
        return {name: to if isinstance(to, str) else Area(*to) for name, to in self._ask("names").items()}

    def read(self, area: Area) -> list[list[Cell]]:
        return from_calc(self._ask("read", area))

    def read_dated(self, area: Area) -> list[list[Cell]]:
        self._check_calendar()
        rows = self.read(area)
        for _, top, left, height, width in self._ask("shown_as_dates", area):
            start = left - area.column
            for row in rows[top - area.row : top - area.row + height]:
                row[start : start + width] = map(shown_date, row[start : start + width])
        return rows

    def write(self, area: Area, rows: Rows) -> None:
        if dates := [astuple(run) for run in date_runs(area, rows)]:
            self._check_calendar()
        self._ask("write", area, rows_to_calc(rows), dates)

    def _check_calendar(self) -> None:
        if self._ask("null_date") != (1899, 12, 30):
            raise InputError.of(OTHER_CALENDAR)

    def clear(self, area: Area) -> None:
        self._ask("clear", area)

    def show_as_numbers(self, column: Area) -> None:
        self._ask("show_as_numbers", column)

    def formulas(self, sheet: str | None = None) -> list[Formula]:
        return [Formula(Area(*area), text, array) for area, text, array in self._ask("formulas", sheet)]

    def enter(self, formula: Formula) -> None:
        self._ask("enter", formula.area, formula.text, formula.array, str(formula.area.cell(0, 0)))

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._ask("pause")
        try:
            yield
        finally:
            self._ask("resume")

    def recalculate(self) -> None:
        self._ask("recalculate")

    def save(self, path: Path | None = None) -> None:
        self._ask("save", str(path.resolve()) if path else None, _XLSX)

    def save_as(self, path: Path) -> None:
        self._ask("store", str(path.resolve()), _XLSX)

    def export_pdf(self, path: Path) -> None:
        self._ask("store", str(path.resolve()), "calc_pdf_Export")

    def close(self) -> None:
        self._ask("close")


class Calc:
    def __init__(self, exchange: Exchange, language: Language) -> None:
        self._exchange = exchange
        self.language = language

    def request(self, method: str, *arguments: object) -> Any:
        return _request(self._exchange, None, method, *arguments)

    def _answer(self, method: str, *arguments: object) -> Any:
        answer = self.request(method, *arguments)
        if answer is None:
            raise Cancelled
        return answer

    def describe(self) -> str:
        return str(self.request("describe"))

    def active(self) -> Workbook | None:
        document = self.request("active")
        return None if document is None else CalcWorkbook(self._exchange, document)

    def open(self, path: Path) -> Workbook:
        return self._load(path, as_template=False)

    show = open

    def new_from(self, path: Path) -> Workbook:
        return self._load(path, as_template=True)

    def _load(self, path: Path, as_template: bool) -> Workbook:
        path = path.resolve()
        with suppress(RiskbookError):
            document = self.request("open", str(path), as_template)
            if document is not None:
                return CalcWorkbook(self._exchange, document)
        raise InputError(
            f"LibreOffice cannot open {path} as a workbook.", f"LibreOffice no puede abrir {path} como libro."
        )

    def message(self, text: str, *, error: bool = False) -> None:
        self.request("message", text, error)

    def choose(self, prompt: str, options: Sequence[str], *, several: bool = False) -> list[int]:
        return list(self._answer("choose", prompt, list(options), several))

    def ask(self, prompt: str, default: str = "") -> str:
        return str(self._answer("ask", prompt, default))

    def pick_file(self, prompt: str, suffixes: Sequence[str]) -> Path:
        return Path(self._answer("pick", prompt, list(suffixes), None))

    def pick_output(self, prompt: str, suggested: Path) -> Path:
        return Path(self._answer("pick", prompt, [suggested.suffix], str(suggested)))

    @contextmanager
    def progress(self, title: str) -> Iterator[Progress]:
        def show(fraction: float, text: str) -> None:
            if not self.request("show_progress", float(fraction), text):
                raise Cancelled

        self.request("start_progress", title)
        try:
            yield show
        finally:
            self.request("end_progress")

    def journal(self) -> list[Entry]:
        return [
            Entry(kind, function, cell, Text(message, message), time)
            for kind, function, cell, message, time in self.request("journal")
        ]

    def restart_engine(self) -> None:
        self.request("restart_engine")
