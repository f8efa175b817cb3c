"""The committee paper: one page of figures and limits, one of charts, and one on why the figures moved."""

from collections.abc import Sequence

from engine.errors import RiskbookError
from xladdin.monthly.month import Month
from xladdin.monthly.paper import figures_page, moves_page, trend_page
from xladdin.monthly.paper.frame import Frame
from xladdin.monthly.plan import Plan
from xladdin.monthly.record import Filing
from xladdin.monthly.sections import Section
from xladdin.monthly.summary import pack_book
from xladdin.reading.files.loading import read_bytes
from xladdin.reports import pictures
from xladdin.reports.book import Book


def read_logo(plan: Plan) -> bytes | None:
    """Return the institution's logo. One that is missing or is no picture is refused."""
    if plan.logo is None:
        return None
    try:
        return pictures.fitted(read_bytes(plan.logo), 0, 0, 1, 1).content
    except RiskbookError as error:
        raise error.at(plan.logo.name).at(plan.places.of((), "logo")) from None


def paper_book(
    plan: Plan, month: Month, sections: Sequence[Section], filing: Filing, logo: bytes | None
) -> Book:
    """A page that would have nothing to show is left out."""
    frame = Frame(pack_book(plan, month, sections), month, sections, logo)
    figures_page.add(frame, filing)
    if any(section.past for section in sections):
        trend_page.add(frame)
    if any(section.last.values for section in sections):
        moves_page.add(frame)
    return frame.book
