"""The look of every report: number formats, colours and cell styles."""

from dataclasses import dataclass, replace
from functools import cache

from engine.text import Text

TEXT = "General"
COUNT = "#,##0"
# In a format with conditions, Calc gives a minus sign to the first section alone.
AMOUNT = "[<1000]#,##0.00;#,##0"
PERCENT = "0.00%"
FINE_PERCENT = "0.000%"
DECIMAL = "0.0000"
FINE_DECIMAL = "0.000000"
SHORT_DECIMAL = "#,##0.00"
SCIENTIFIC = "0.000E+00"
DATE = "yyyy-mm-dd"

INK, NAVY, GREY, RULE = "#1F2933", "#1F3A5F", "#616E7C", "#D9DEE4"
# Okabe and Ito's colours after the first, which readers with colour blindness can tell apart.
PALETTE = (NAVY, "#D55E00", "#009E73", "#56B4E9", "#E69F00", "#CC79A7", "#8A94A0", "#0072B2")
RED, PALE = "#C62828", "#B8C7D9"
GOOD = {"font_color": "#1B5E20", "bg_color": "#DFF0DF"}
WARNING = {"font_color": "#7A4F01", "bg_color": "#FFF3CD"}
BAD = {"font_color": "#B71C1C", "bg_color": "#FBE0E0"}

PASS, FAIL = Text("Pass", "Cumple"), Text("Fail", "No cumple")
NOT_AVAILABLE = Text("n/a", "n/d")
# A cell that holds just one of these words is coloured, on any sheet.
TONES = (
    (PASS, GOOD),
    (FAIL, BAD),
    (Text("Green", "Verde"), GOOD),
    (Text("Yellow", "Amarilla"), WARNING),
    (Text("Red", "Roja"), BAD),
)


@dataclass(frozen=True)
class Style:
    """The look of a cell. The fields have the names of XlsxWriter's format properties."""

    num_format: str = TEXT
    font_size: int = 10
    font_color: str = INK
    bold: bool = False
    italic: bool = False
    align: str | None = None
    valign: str = "vcenter"
    bg_color: str | None = None
    text_wrap: bool = False
    shrink: bool = False
    indent: int = 0


BODY = Style()
TITLE = Style(font_size=16, font_color=NAVY, bold=True)
HEADING = Style(font_size=12, font_color=NAVY, bold=True, valign="bottom")
PROSE = Style(font_color=GREY, text_wrap=True, valign="top", align="left")
NOTICE = replace(PROSE, font_color=WARNING["font_color"])
ALERT = replace(PROSE, font_color=RED, bold=True)
HEADER = Style(font_color="#FFFFFF", bg_color=NAVY, bold=True, text_wrap=True, align="right")
LABEL = Style(text_wrap=True, align="left")
SHRINKING_LABEL = Style(shrink=True, align="left")
CAPTION = Style(font_size=11, font_color=NAVY, bold=True, align="center", shrink=True)
ENTRY = Style(font_color="#0B3FA8", bg_color="#FFFBE6", align="left", text_wrap=True)


@cache
def cell_style(number_format: str, *, first: bool) -> Style:
    """Return a table cell's style. Text wraps, and numbers shrink to fit so that they never show as ####."""
    if number_format == TEXT:
        return LABEL if first else replace(LABEL, indent=1)
    return Style(number_format, align="left" if first else "right", shrink=True)


@cache
def header_style(number_format: str, *, first: bool) -> Style:
    cell = cell_style(number_format, first=first)
    return replace(HEADER, align=cell.align, indent=cell.indent)
