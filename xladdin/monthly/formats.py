"""Number formats for limits and changes, shared by the committee paper and the summary."""

import re

from xladdin.reports import styles
from xladdin.reports.key_figures import KeyFigure


def limit_format(figure: KeyFigure) -> str:
    """Return the figure's format, led by the sign that shows whether its limit is a ceiling or a floor."""
    sign, shown = "≤ " if figure.breach == "above" else "≥ ", figure.format
    sections = shown.split(";") if ";" in shown else [shown, f"-{shown}"]
    return ";".join(re.sub(r"^(\[.*?\])?", rf'\1"{sign}"', section) for section in sections)


def as_change(figure: KeyFigure, change: float | None) -> tuple[float | None, str]:
    """Return a change and its format: in percentage points for a ratio, or else in the figure's unit."""
    if "%" in figure.format:
        return None if change is None else 100 * change, signed(figure.format.replace("%", '" pp"'))
    if figure.format == styles.AMOUNT:
        return change, signed(styles.COUNT if abs(figure.value or 0) >= 1000 else styles.SHORT_DECIMAL)
    plain = styles.SHORT_DECIMAL if figure.format == styles.TEXT else figure.format.split(";")[0]
    return change, signed(plain)


def signed(number_format: str) -> str:
    return f"+{number_format};-{number_format};{number_format}"
