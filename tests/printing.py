"""What a laid-out book must meet to be read on paper, checked without a spreadsheet program."""

import re

from xladdin.reports.geometry import measure

SMALLEST_POINTS = 6.8
# Where Calibri and Carlito are absent, LibreOffice measures columns in DejaVu Sans. Read from its PDF files.
WIDER_FONT = 1.335
# A decimal point or a comma between thousands, such as 2.97%, 0.99 or 1,000,000.
ENGLISH_NUMBER = re.compile(
    r"(?<![\w.,])(?:\d+\.\d+(?![.\w]\w)|[1-9]\d{0,2}(?:,000|(?:,\d{3}){2,})(?![\d%]))"
)
# The numbers of a paper's tables, and of versions, are no decimals.
_NOT_A_FIGURE = re.compile(
    r"(?i:tablas?|gráficos?|figuras?|cuadros?|secci[oó]n(?:es)?|ecuaci[oó]n(?:es)?|ec\.|anexo|versión|riskbook)"
    r" \(?A?\d[\d.]*(?:(?:,| y| a) \d[\d.]*)*|python \d.*\)|`[^`]*`"
)


def english_numbers(text):
    """Return the numbers in a Spanish text that are written with English marks."""
    return ENGLISH_NUMBER.findall(_NOT_A_FIGURE.sub("", text))


def printing_faults(book):
    """Return each sheet that prints too small in either font, and each chart that shows an empty frame."""
    faults = []
    for page in (page for page in book.pages if not page.hidden):
        geometry = measure(page, live=book.live)
        points = min(cell.style.font_size for cell in page.cells.values()) * geometry.scale(WIDER_FONT) / 100
        if points < SMALLEST_POINTS:
            faults.append(f"{page.name} prints at {points:.1f} points")
        if any(place.chart.is_empty and place.unused is None for place in page.charts):
            faults.append(f"{page.name} has an empty chart")
    return faults


def decimal_faults(book):
    """Return each text of a Spanish book's pages that holds a number with English marks."""
    pages = [page for page in book.pages if not page.hidden]
    texts = {cell.value for page in pages for cell in page.cells.values() if isinstance(cell.value, str)}
    for chart in (place.chart for page in pages for place in page.charts):
        words = [chart.title, chart.x.title, chart.y.title, *(series.name for series in chart.series)]
        texts |= {str(getattr(each, "es", getattr(each, "value", each))) for each in words}
    return {text: found for text in texts if (found := english_numbers(text))}
