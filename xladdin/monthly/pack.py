"""Closes a month: writes the pack, which is the committee paper and its annex, and records the close."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from engine.text import Language, Text, translate
from xladdin.monthly.entries import entry_of
from xladdin.monthly.month import Month
from xladdin.monthly.paper import paper_book, read_logo
from xladdin.monthly.plan import Plan
from xladdin.monthly.record import Filing, Record, adding
from xladdin.monthly.sections import Runner, Section, compute, in_turn
from xladdin.monthly.summary import audit_book, contents_book, summary_book
from xladdin.monthly.verdict import breached, verdict
from xladdin.reports.book import FinishedBook
from xladdin.reports.writer import rendered, save
from xladdin.saving import check_output, require_xlsx, write_whole


@dataclass(frozen=True)
class Pack:
    """A pack that has been written to `path`. `paper` holds the sheets of the committee paper."""

    sections: tuple[Section, ...]
    month: Month
    path: Path
    paper: FinishedBook
    filing: Filing

    @property
    def breached(self) -> bool:
        return breached(self.sections)

    @property
    def verdict(self) -> Text:
        return verdict(self.sections)

    @property
    def alerts(self) -> list[Text]:
        of_methods = (
            alert.prefixed(section.part.title)
            for section in self.sections
            for alert in filter(None, (section.banner, *section.doubts))
        )
        return [*of_methods, *self.filing.cautions]

    def export_pdfs(self, export: Callable[[Path, Path], None]) -> Iterator[Path]:
        """Call `export(workbook, pdf)` for the paper alone and for the whole pack, and yield each PDF."""
        short, full = pdf_paths(self.path, self.month, self.paper.language)
        with tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as folder:
            save([self.paper], alone := Path(folder) / "paper.xlsx")
            export(alone, short)
        yield short
        export(self.path, full)
        yield full


def pdf_paths(pack: Path, month: Month, language: Language) -> tuple[Path, Path]:
    """Return where the PDFs of the committee paper and of the whole pack go."""
    dated = pack.stem if str(month) in pack.stem else f"{pack.stem}-{month}"
    return pack.with_name(
        f"{dated}-{translate(Text('committee', 'comite'), language)}.pdf"
    ), pack.with_suffix(".pdf")


def write_pack(plan: Plan, month: Month, path: Path, run: Runner = in_turn) -> Pack:
    """Write the pack whole or not at all, and never over an input. The close is recorded only if it is.

    A plan that comes from no settings file, such as that of a template's button, keeps no record.
    """
    require_xlsx(path)
    inputs = plan.inputs(month)
    check_output(path, inputs)
    logo = read_logo(plan)
    record = Record.beside(plan.origin) if plan.origin and plan.document else None
    sections = compute(plan, month, record, run)
    filing = Filing.of(record, month)
    paper = paper_book(plan, month, sections, filing, logo).finished()
    summary, audit = summary_book(plan, month, sections), audit_book(plan, month, sections, filing)
    contents = contents_book(plan, month, sections, [summary, audit])
    content = rendered([paper, contents, summary, *(section.book for section in sections), audit])
    entry = filing.entry
    with adding(entry_of(plan, month, sections, path, content), entry) if entry else nullcontext():
        write_whole(content, path, inputs)
    return Pack(sections, month, path, paper, filing)
