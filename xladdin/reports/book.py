"""The workbook that a method's layout fills."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

from engine.errors import RiskbookError
from engine.text import Language, Text, is_caution, translate
from xladdin.reading.grid import Grid
from xladdin.reports import styles
from xladdin.reports.expressions import Area, Call, Expr, Operand, choose, native, words
from xladdin.reports.key_figures import Evidence, KeyFigure, number_of
from xladdin.reports.page import Page
from xladdin.reports.sheet import Sheet
from xladdin.reports.workings import Workings

# Raised when templates gain defined names, or these change meaning. Older templates must still open.
TEMPLATE_FORMAT = 3

_LONGEST_SHEET_NAME = 31
# Beyond U+FFFF, Excel counts a character as two.
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")


class HeadlineCalls(Protocol):
    """Builds calls of a method's headline function, as `HeadlinePages` does."""

    @property
    def function(self) -> str: ...

    def call(self, *more: Operand, **view: Operand) -> Call: ...


class EnoughHeadlines(Exception):
    """Ends a layout that was wanted only for its headlines."""


@dataclass
class FinishedBook:
    """A laid-out book as plain data, which can be pickled and saved.

    `banner` is the text that heads each of its pages in red, or empty.
    """

    language: Language
    live: bool
    names: dict[str, str]
    pages: list[Page]
    headlines: list[KeyFigure]
    assumptions: list[Text]
    cautions: list[Text]
    banner: str


class Book:
    """A workbook that is being laid out.

    `prefix` starts each sheet's name, so that several books can share a file. With `stored_only`, a failure
    stops the layout only if the full simulation needs that result.
    """

    def __init__(
        self, language: Language, *, live: bool = False, prefix: str = "", stored_only: bool = False
    ) -> None:
        self.language = language
        self.live = live
        self.prefix = prefix
        self.stored_only = stored_only
        self.format = TEMPLATE_FORMAT  # of the template whose stored results are being computed
        self.subtitle: Text | str = ""
        self.banner: Expr | None = None
        self.file_notes: list[Text] = []  # from reading the files, which a template's data will outlive
        self.opening_alerts: list[Text] = []  # for the top of the next sheet
        self.run_status: tuple[Expr, Expr] | None = None  # its text, and whether it is current
        self.inputs: dict[str, Expr] = {}
        self.settings: dict[str, Expr] = {}
        self.pages: list[Page] = []
        self.tops: list[tuple[Sheet, int]] = []  # each sheet, and the free row under its title
        self.names: dict[str, str] = {}
        self.stored: dict[str, list[list[Any]]] = {}
        self.headlines: list[KeyFigure] = []
        self.headline_pages: HeadlineCalls | None = None
        self.headlines_wanted: int | None = None
        self.assumptions: list[Text] = []  # inputs that the user did not give, for the committee paper
        self.failures: list[Text] = []
        self._warnings: list[Text] = []
        self._calls: dict[str, Call] = {}
        self.workings = Workings(self, self.page(Text("Workings", "Cálculos"), hidden=True))

    def data(self, name: str) -> Expr:
        return self.inputs[name]

    def setting(self, name: str) -> Expr:
        return self.settings[name]

    def filled(self, name: str) -> Expr:
        """Return whether an optional input has any data. Pass it as `when`."""

        def has_rows(grid: Grid) -> bool:
            return grid.trimmed().height > 0

        return native("(COUNTA({0})>0)", has_rows, self.data(name))

    def call(self, name: str, *operands: Operand) -> Call:
        """Return a call of a worksheet function, computed only when needed. `None` skips an argument."""
        call = Call(name, operands, self.language)
        return self._calls.setdefault(call.formula, call)

    def words(self, text: Text) -> Expr:
        return words(text, self.language)

    def verdict(self, passes: Expr) -> Expr:
        return choose(passes, self.words(styles.PASS), self.words(styles.FAIL))

    def room(self, needed: int, capacity: int) -> int:
        """Return how many rows, columns or sections to lay out. A live workbook keeps spare ones."""
        return max(needed, capacity if self.live else 0, 1)

    def sheet(
        self, name: Text | str, title: Text | str | None = None, *, listing: bool = False, banner: bool = True
    ) -> Sheet:
        """Add a sheet with its title.

        A `listing` holds one long table: its header stays in view, and only its first rows print. A sheet
        that uses none of the inputs needs no `banner` to say that they are simulated.
        """
        sheet = Sheet(self, self.page(name, listing=listing))
        sheet.line(title or name, styles.TITLE)
        sheet.line(self.subtitle)
        if banner and self.banner is not None:
            sheet.line(self.banner, styles.ALERT)
        while self.opening_alerts:
            sheet.line(self.opening_alerts.pop(0), styles.ALERT)
        self.tops.append((sheet, sheet.row))
        sheet.row += 1
        return sheet

    def page(self, name: Text | str, *, listing: bool = False, hidden: bool = False) -> Page:
        """Add an empty sheet, under the nearest name that a spreadsheet allows."""
        wanted = _NOT_IN_SHEET_NAME.sub(" ", self.prefix + translate(name, self.language))
        taken = {page.name.casefold() for page in self.pages} | {"history", "historial", ""}
        legal, copy = wanted[:_LONGEST_SHEET_NAME].strip(" '"), 1
        while legal.casefold() in taken:
            copy += 1
            legal = f"{wanted.strip(chr(39) + ' ')[: _LONGEST_SHEET_NAME - 6]} ({copy})"
        self.pages.append(Page(legal, listing, hidden))
        return self.pages[-1]

    def headline(
        self,
        key: str,
        label: Text,
        figure: Expr,
        format: str = styles.PERCENT,
        breach: Literal["above", "below"] = "above",
        limit: Expr | None = None,
        evidence: Evidence | None = None,
        withheld: Text | None = None,
        own: bool = False,
    ) -> None:
        value = number_of(figure)
        self.headlines.append(
            KeyFigure(key, label, value, format, breach, number_of(limit), evidence, withheld, own)
        )
        if len(self.headlines) == self.headlines_wanted:
            raise EnoughHeadlines

    def describe(
        self,
        key: str,
        p: Operand,
        horizon_days: Operand = None,
        ends: tuple[Operand, Operand] = (None, None),
        verdict: Operand = None,
    ) -> None:
        """Give the committee paper the basis of a key figure that is not a headline."""
        if self.live or self.headlines_wanted is not None:
            return
        basis = Evidence.of(p, horizon_days, ends, verdict)
        self.headlines = [replace(each, basis=basis) if each.key == key else each for each in self.headlines]

    def store(self, name: str, area: Area, rows: list[list[Any]]) -> None:
        """Name cells that the full simulation writes."""
        if f"run_{name}" in self.stored:
            raise KeyError(f"Two stored results are named {name}")
        self.names[f"run_{name}"] = str(area)
        self.names[f"size_{name}"] = f'"{area.height}x{area.width}"'  # an inserted row would shift results
        self.stored[f"run_{name}"] = rows

    def show_run_status(self, sheet: Sheet) -> None:
        """Say when the stored results were computed and, in red, if the inputs have changed since."""
        if self.live and self.run_status:
            text, current = self.run_status
            cell = sheet.line(text, styles.PROSE)
            sheet.page.highlights.append((cell.area, f"NOT({current.formula})", styles.BAD))

    def failed(self, error: RiskbookError, *, optional: bool, stored: bool = False) -> None:
        if not optional and (stored or not self.stored_only):
            raise error
        self.failures.append(error.text)

    def warn(self, note: Text) -> None:
        """Add a warning about the settings, which no function can give, to the audit sheet."""
        self._warnings.append(note)

    def finished(self) -> FinishedBook:
        """Return what was laid out, in a form that can be sent to another process."""
        banner = "" if self.banner is None else self.banner.value.strip()
        return FinishedBook(
            self.language,
            self.live,
            self.names,
            self.pages,
            self.headlines,
            self.assumptions,
            self.cautions,
            banner,
        )

    @property
    def calls(self) -> list[Call]:
        return list(self._calls.values())

    @property
    def notes(self) -> dict[Text, str]:
        """Every note of every call that was computed, with the first function that gave it."""
        notes: dict[Text, str] = dict.fromkeys(self._warnings, "Riskbook")
        for call in self._calls.values():
            # A function that reads another's result may pass its notes on, joined into one.
            given = [each.outcome for each in call.operands if isinstance(each, Call) and each.outcome]
            passed_on = [note for outcome in given for note in outcome.notes]
            for note in call.outcome.notes if call.outcome else ():
                if self.without(translate(note, self.language), passed_on):
                    notes.setdefault(note, call.function.name)
        return notes

    def without(self, text: str, notes: Iterable[Text]) -> str:
        """Remove these notes from a text of joined notes."""
        for note in notes:
            text = f" {text} ".replace(f" {translate(note, self.language)} ", " ").strip()
        return text

    @property
    def cautions(self) -> list[Text]:
        """The notes that put a figure in doubt."""
        return list(filter(is_caution, self.notes))
