"""Helpers for tests in a real, headless Calc. The fixture `calc` is a `Desk`."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import xlsxwriter

from engine.errors import Cancelled
from xladdin.hosts import comparing
from xladdin.hosts.calc.remote import Calc
from xladdin.hosts.spreadsheet import Area, Formula
from xladdin.hosts.template import Template
from xladdin.reading.grid import as_grid


class Desk:
    """Opens workbooks, and closes them when the test ends."""

    def __init__(self, program, folder):
        self.program, self._folder, self._opened = program, folder, []

    def open(self, path, plant=True):
        """With a wrong value stored in every formula cell, so nothing is right until it is recalculated."""
        if plant:
            source, path = Path(path), self._folder / f"planted{len(self._opened)}.xlsx"
            assert comparing.plant_wrong_values(source, path), f"{source} has no formulas"
        self._opened.append(OpenBook(self.program, self.program.open(Path(path))))
        return self._opened[-1]

    def blank(self):
        path = self._folder / f"blank{len(self._opened)}.xlsx"
        with xlsxwriter.Workbook(path) as book:
            book.add_worksheet("S")
        return self.open(path, plant=False)

    def assert_recalculates(self, path, expected=None, skip=()):
        """Plant wrong values, recalculate, and compare every cell with what Python stored."""
        book = self.open(path)
        book.recalculate()
        book.assert_matches(expected or path, skip)
        return book

    def close(self):
        for book in self._opened:
            book.workbook.close()


class OpenBook:
    """`workbook` is the `xladdin.hosts.spreadsheet.Workbook`, for whatever has no short cut here."""

    def __init__(self, program, workbook):
        self.program, self.workbook = program, workbook

    def paste(self, data, rows):
        """Replace the table of that input with rows, or a `Grid`."""
        template = Template(self.workbook)
        [wanted] = [each for each in template.method.inputs if each.name == data]
        template.replace_data(wanted, as_grid(rows))

    def set(self, **settings):
        names = self.workbook.names()
        with self.workbook.paused():
            for setting, value in settings.items():
                self.workbook.write(names[f"set_{setting}"], [[value]])

    def recalculate(self):
        self.workbook.recalculate()

    def named(self, name):
        return self.workbook.read(self.workbook.names()[name])

    def sheet(self, name):
        """Rows from A1. A blank is None, a date its serial number, an error its text."""
        return self.workbook.read(self.workbook.used(name))

    def compute(self, formula, height=1, width=1, row=0, column=0):
        """Enter a formula, with semicolons, on the first sheet. Gives its value, or its rows."""
        area = Area(self.workbook.sheets()[0], row, column, height, width)
        self.workbook.clear(area)
        self.workbook.enter(Formula(area, formula, array=height * width > 1))
        rows = self.workbook.read(area)
        return rows if height * width > 1 else rows[0][0]

    def assert_matches(self, expected, skip=()):
        """Every cell of every sheet, but the sheets in `skip`, equals what Python stored in that file."""
        found = comparing.differences(self.workbook, Path(expected), tuple(skip))
        assert not found, f"{len(found)} cells differ (Calc <> Python):\n" + "\n".join(map(str, found[:25]))

    def press(self, button, *answers, watch=None):
        """Press a button, with the answers to its questions in order. Gives what it showed.

        An answer is a path, a text, or the text of an option, or a list of those. None dismisses the
        question. `watch(fraction, text)` sees the progress, and may raise `Cancelled`.
        """
        from xladdin.hosts.actions import press

        user = User(self.program, self.workbook, list(answers), watch)
        press(user, button)
        assert not user.answers, f"these answers were not asked for: {user.answers}; shown: {user.shown}"
        return user.shown


@dataclass
class Shown:
    messages: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    questions: list = field(default_factory=list)
    progress: list = field(default_factory=list)
    opened: list = field(default_factory=list)


class User(Calc):
    """The real Calc, with a script in place of the person at its dialogs."""

    def __init__(self, program, workbook, answers, watch):
        super().__init__(program._exchange, program.language)
        self.workbook, self.answers, self.watch, self.shown = workbook, answers, watch, Shown()

    def active(self):
        return self.workbook

    def new_from(self, path):
        self.shown.opened.append(super().new_from(path))
        return self.shown.opened[-1]

    def show(self, path):
        self.shown.opened.append(super().show(path))
        return self.shown.opened[-1]

    def message(self, text, *, error=False):
        (self.shown.errors if error else self.shown.messages).append(text)

    def ask(self, prompt, default=""):
        self.shown.questions.append(prompt)
        answer = self.answers.pop(0) if self.answers else None
        if answer is None:
            raise Cancelled
        return answer

    def choose(self, prompt, options, *, several=False):
        answer = self.ask(prompt)
        return [
            next(index for index, option in enumerate(options) if option.startswith(wanted))
            for wanted in (answer if several else [answer])
        ]

    def pick_file(self, prompt, suffixes):
        return Path(self.ask(prompt))

    def pick_output(self, prompt, suggested):
        return Path(self.ask(prompt))

    @contextmanager
    def progress(self, title):
        with super().progress(title) as show:

            def watched(fraction, text):
                show(fraction, text)
                self.shown.progress.append((fraction, text))
                if self.watch:
                    self.watch(fraction, text)

            yield watched
