"""Turns a job into its workbook, or into the results that the full-simulation button writes."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from engine.errors import LimitError, RiskbookError
from engine.text import Text, is_caution
from xladdin import limits
from xladdin.reading.grid import Cell
from xladdin.reports import audit, first_page, input_sheets
from xladdin.reports.book import Book, EnoughHeadlines
from xladdin.reports.job import Job, Source
from xladdin.reports.method import TEMPLATE_FORMAT
from xladdin.reports.validation import validate_settings
from xladdin.reports.writer import save
from xladdin.saving import check_output


def lay_out(
    job: Job,
    *,
    prefix: str = "",
    lead: Text | str | None = None,
    stored_only: bool = False,
    headlines: int | None = None,
) -> Book:
    """Compute a job. The sheets are the summary, settings, data, the method's others, and the audit.

    `lead` starts each sheet's subtitle, in place of the method's title. With `headlines`, the work stops once
    that many are known, and the book holds nothing else of use.
    """
    method = job.method
    book = Book(job.language, live=job.live, prefix=prefix, stored_only=stored_only)
    book.format = job.format
    book.subtitle = (lead or method.title) + " · " + method.paper
    book.names |= {
        "riskbook_method": f'"{method.name}"',
        "riskbook_format": str(TEMPLATE_FORMAT),
        "riskbook_language": f'"{job.language}"',
    }
    sources = {
        data.name: job.sources.get(data.name) or Source.of_sample(data, job.language)
        for data in method.inputs
        if data.name in job.sources or (data.sample_if_absent and not stored_only)
    }
    for data in method.inputs:
        input_sheets.add_data(book, data, sources.get(data.name), copied=headlines is None)
    book.banner = input_sheets.sample_banner(book, job, sources)
    settings_sheet, settings = input_sheets.add_settings(book, job)
    if job.live:
        audit.add_run_record(book, job, settings_sheet, settings)
        input_sheets.name_data_ranges(book, job, settings_sheet)
    workings, *data_pages, settings_page = book.pages
    sheets_before, book.headlines_wanted = len(book.tops), headlines
    if not job.live:
        book.file_notes = _file_notes(sources.values())
        book.opening_alerts = list(filter(is_caution, book.file_notes))
    try:
        with nullcontext() if job.live else limits.full_run():
            method.layout(book)
    except EnoughHeadlines:
        return book
    if job.live:
        validate_settings(book, method, settings_page, settings.area)
    doubts = cautions(book, () if job.live else sources.values())
    first_page.add_cautions(book, *book.tops[sheets_before], doubts)
    audit.add_audit(book, job, sources, settings)
    summary, *others = book.pages[len(data_pages) + 2 :]
    book.pages = [summary, settings_page, *data_pages, *others, workings]
    return book


@contextmanager
def naming_files(sources: Mapping[str, Source]) -> Iterator[None]:
    """Make an error about an input name its file, which is how the user knows it."""
    try:
        yield
    except RiskbookError as error:
        for name, source in sources.items():
            if error.text.en.startswith(f"{name}: "):
                rest = Text(*(each.removeprefix(f"{name}: ") for each in (error.text.en, error.text.es)))
                raise error.of(rest.prefixed(source.name)) from None
        raise


def cautions(book: Book, sources: Iterable[Source]) -> list[Text]:
    """Return the notes that put a figure in doubt, from the reading of the files and from the method."""
    return [*filter(is_caution, _file_notes(sources)), *book.cautions]


def _file_notes(sources: Iterable[Source]) -> list[Text]:
    return [note.prefixed(each.name) for each in sources for note in each.notes]


def write_report(job: Job, path: Path, inputs: Iterable[Path] = ()) -> Book:
    protected = list(inputs)
    check_output(path, protected)
    book = lay_out(job)
    save([book], path, protected)
    return book


def simulate(job: Job, sizes: Mapping[str, tuple[int, int]]) -> dict[str, list[list[Cell]]]:
    """Run the full simulation, and return the rows of each `run_` name at the given size.

    The job holds the workbook's data exactly as it stands, and all its settings.
    """
    results = lay_out(replace(job, live=True), stored_only=True).stored
    # A result that the workbook has and this run does not is emptied, never left to look current.
    return {name: _fitted(name, results.get(name, [[None]]), *size) for name, size in sizes.items()}


def _fitted(name: str, rows: list[list[Cell]], height: int, width: int) -> list[list[Cell]]:
    cells = [[None if cell == "" else cell for cell in row] for row in rows]
    beyond = [*(cell for row in cells[height:] for cell in row), *(c for row in cells for c in row[width:])]
    if any(cell is not None for cell in beyond):
        raise LimitError(
            f"The results need {len(cells):,} rows by {len(cells[0]):,} columns, and {name} has room for "
            f"{height:,} by {width:,}. The monthly report has no such limit.",
            f"Los resultados necesitan {len(cells)} filas por {len(cells[0])} columnas, y en {name} caben "
            f"{height} por {width}. El informe mensual no tiene ese límite.",
        )
    padded = [[*row, *[None] * width][:width] for row in cells[:height]]
    return padded + [[None] * width for _ in range(height - len(padded))]
