"""What the pages of the committee paper share: their heading, their columns and their styles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.text import Text
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.figures import Figure
from xladdin.monthly.formats import as_change
from xladdin.monthly.month import Month
from xladdin.monthly.plan import SAMPLE_TITLE
from xladdin.monthly.sections import Section
from xladdin.reports import styles
from xladdin.reports.book import Book
from xladdin.reports.expressions import Area
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.key_figures import KeyFigure
from xladdin.reports.sheet import Entry, Sheet

_LOGO_COLUMNS, _LOGO_HEIGHT = 2, 52

PROSE = styles.PROSE
SENTENCE = replace(PROSE, font_color=styles.INK)
DOUBT = replace(PROSE, font_color=styles.RED, indent=1)
REMARK = replace(styles.NOTICE, indent=1)
LABEL = replace(styles.LABEL, indent=1)
CELL = styles.Style(align="right", shrink=True)
WORD = styles.Style(align="center", text_wrap=True)
_HEADER = replace(styles.HEADER, bold=False)
_BAND = styles.Style(font_color=styles.NAVY, bg_color="#E8EDF3", bold=True, shrink=True, align="left")


@dataclass(frozen=True)
class Frame:
    book: Book
    month: Month
    sections: Sequence[Section]
    logo: bytes | None

    @property
    def all_simulated(self) -> bool:
        return all(cut.source.simulated for each in self.sections for cut in each.data)

    def page(self, name: Text, title: Text, widths: Sequence[int]) -> Sheet:
        """Start an upright page under its title, the institution and the logo.

        Columns of about 790 pixels in all print at nearly 90% of their size.
        """
        sheet = Sheet(self.book, self.book.page(name))
        sheet.page.portrait = True
        sheet.page.widths |= dict(enumerate(widths))
        span = PAGE_COLUMNS - _LOGO_COLUMNS if self.logo else PAGE_COLUMNS
        sheet.put(0, 0, title, styles.TITLE, span)
        sheet.put(1, 0, self.book.subtitle, PROSE, span, lines=2 if self.logo else 1)
        if self.logo:
            sheet.picture(self.logo, 0, span, sum(widths[span:]) - 8, _LOGO_HEIGHT)
        sheet.row = 2
        if self.all_simulated:
            sheet.line(SAMPLE_TITLE, styles.ALERT)
        return sheet


def add_header(sheet: Sheet, first: Text, others: Sequence[Entry], centred: Sequence[int] = ()) -> None:
    """Write a heading over each of the page's columns. `centred` lists those that hold words."""
    sheet.put(sheet.row, 0, first, replace(_HEADER, align="left"), lines=2)
    for column, label in enumerate(others, start=1):
        sheet.put(
            sheet.row, column, label, replace(_HEADER, align="center" if column in centred else "right")
        )
    sheet.row += 1


def add_band(sheet: Sheet, section: Section, aside: Entry = "") -> None:
    sheet.put(sheet.row, 0, section.part.title, _BAND, 6)
    style = replace(_BAND, bold=False, font_color=styles.GREY, align="right")
    sheet.put(sheet.row, 6, aside, style, PAGE_COLUMNS - 6)
    sheet.row += 1


def put_number(sheet: Sheet, column: int, value: float | None, shown: str, bold: bool = False) -> None:
    if value is not None:
        sheet.put(sheet.row, column, value, replace(CELL, num_format=shown, bold=bold))


def put_change(
    sheet: Sheet, column: int, figure: KeyFigure, change: float | None, bold: bool = False
) -> None:
    """Write a change. One that rounds to zero is written as zero, so that it never prints as -0.00."""
    value, shown = as_change(figure, change)
    decimals = shown.partition(";")[0].partition(".")[2].count("0")
    put_number(sheet, column, value and (value if round(value, decimals) else 0.0), shown, bold)


def end_row(sheet: Sheet) -> None:
    sheet.page.ruled.append(Area(sheet.page.name, sheet.row, 0, 1, PAGE_COLUMNS))
    sheet.row += 1


def lead_figure(section: Section) -> Figure | None:
    """Return the headline figure that is charted and explained: the one nearest its limit, if any has one."""
    known = [each for each in section.figures if each.headline.evidence and each.headline.value is not None]
    if limited := [each for each in known if each.limit is not None]:
        return max(limited, key=lambda each: (not each.passes, each.use or 0.0))
    return next(
        (each for each in known if each.headline.key == brief_of(section.part.method.name).scored), None
    )
