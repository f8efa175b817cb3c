"""Computes a method's headline alone, as of past dates, for the charts and the explanation of its move."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from engine.errors import InputError, RiskbookError
from engine.text import Language
from xladdin import limits
from xladdin.monthly.plan import Cut, Part
from xladdin.reading.grid import Cell
from xladdin.registry.headlines import MAIN
from xladdin.reports.book import Book
from xladdin.reports.building import lay_out, naming_files
from xladdin.reports.job import Job


@dataclass(frozen=True)
class Reading:
    """A headline figure, the last date that it rests on, and the loss that followed, if it is known."""

    value: float | None
    day: date | None
    outcome: float | None
    name: str


def job_of(
    part: Part, cuts: Mapping[str, Cut], language: Language, settings: Mapping[str, Cell] | None = None
) -> Job:
    """Return the job of a part on these inputs, with its own settings unless others are given."""
    sources = {name: cut.source for name, cut in cuts.items()}
    return Job(part.method, sources, part.settings if settings is None else settings, language)


def laid_out(part: Part, job: Job, **how: Any) -> Book:
    """Lay out a part's job. A refusal names the part and the file."""
    try:
        with naming_files(job.sources):
            return lay_out(job, **how)
    except RiskbookError as error:
        raise error.at(part.name) from None


class Probe:
    """Calls the worksheet function of a job's headline with just the arguments that its report gives it."""

    def __init__(self, job: Job) -> None:
        self._sources = job.sources
        with naming_files(job.sources):
            pages = lay_out(job, headlines=0).headline_pages
        if pages is None:
            raise InputError("The method has no headline.", "El método no tiene cifra principal.")
        self._pages = pages

    def read(self, name: str = MAIN, **dates: date) -> dict[str, Reading]:
        """Return each figure by its key. `dates` are the headline's settings, such as `as_of`."""
        call = self._pages.call(name=name, check="no", paper="no", table="outcomes", **dates)
        with limits.full_run(), naming_files(self._sources):
            _, *rows = call.value
        return {
            f"headline_{figure}": Reading(
                _number(value), day if isinstance(day, date) else None, _number(outcome), str(whose)
            )
            for day, whose, figure, value, outcome in rows
        }


def _number(cell: object) -> float | None:
    return float(cell) if isinstance(cell, float | int) else None
