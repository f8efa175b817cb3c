"""Tells what one cell holds, and quotes it in messages."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from engine.errors import InputError
from engine.text import Text, figure_text, join
from engine.vocabulary import MISSING
from engine.vocabulary import fold as fold
from xladdin.reading.grid import is_blank

# Names the place of a column's cell from its index.
Where = Callable[[int], Text]

# COM hands over an error cell as this number plus Excel's code for the error, 2000 and up.
_COM_ERROR_BASE = -2_146_828_288
FIRST_ERROR_CODE, LAST_ERROR_CODE = _COM_ERROR_BASE + 2000, _COM_ERROR_BASE + 2099
_ERROR_NAMES = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!",
    2042: "#N/A", 2045: "#SPILL!", 2050: "#CALC!",
}  # fmt: skip
_ERROR_TEXT = re.compile(r"#(N/[AD]|GETTING_DATA|[¡¿]?[^\W\d][\w/ ]*[!?])|Err:\d{3}", re.IGNORECASE)
_NUMBER_TYPES = (float, int, np.floating, np.integer, Decimal)  # a Currency cell arrives as a Decimal
_QUOTED_LENGTH = 40
_MISSING = re.compile(MISSING)


def error_name(cell: object) -> str | None:
    """Return the spreadsheet error that the cell holds, if it holds one."""
    if isinstance(cell, str):
        return cell.strip() if _ERROR_TEXT.fullmatch(cell.strip()) else None
    if isinstance(cell, int | float) and FIRST_ERROR_CODE <= cell <= LAST_ERROR_CODE and cell == int(cell):
        return _ERROR_NAMES.get(int(cell) - _COM_ERROR_BASE, "#ERROR!")
    return None


def means_missing(text: str) -> bool:
    """Return whether the text is a usual way to write "no value", such as null, ND, N/E or a dash."""
    return bool(_MISSING.fullmatch(text.strip()))


def as_number(cell: object) -> float | None:
    """Return the cell's value if it is a finite number, and None for anything else."""
    if isinstance(cell, bool) or not isinstance(cell, _NUMBER_TYPES):
        return None
    try:
        value = float(cell)
    except (OverflowError, ValueError):
        return None
    return value if math.isfinite(value) and error_name(value) is None else None


def label(cell: object) -> str:
    """Return a cell as a name. The account code 2101.0 becomes "2101"."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        # A Mac stores an accent apart from its letter, and "Pacífico" must not become two banks.
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip())
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    value = as_number(cell)
    return str(cell) if value is None or isinstance(cell, int) else f"{value:.15g}"


def quote(cell: object) -> str:
    text = label(cell)
    if len(text) > _QUOTED_LENGTH:
        text = text[:_QUOTED_LENGTH] + "…"
    return f'"{text}"' if isinstance(cell, str) else text


def shown(cell: object) -> Text:
    """Quote a cell in a message. A number gets the decimal mark of each language."""
    if isinstance(cell, float) and as_number(cell) is not None:
        return figure_text(cell, ".15g")
    return Text(quote(cell), quote(cell))


A_NUMBER = Text("a number", "un número")
A_DATE = Text("a date", "una fecha")
A_NAME = Text("text", "un texto")


def refusal(cell: object, wanted: Text) -> InputError:
    """Return the error that says why this cell is not what is wanted."""
    if name := error_name(cell):
        return InputError(
            f"the cell holds the error {name}; correct it first.",
            f"la celda contiene el error {name}; corríjalo primero.",
        )
    if is_blank(cell):
        return InputError(
            f"the cell is blank, and {wanted.en} is needed.",
            f"la celda está vacía, y se necesita {wanted.es}.",
        )
    return InputError.of(shown(cell) + Text(" is not ", " no es ") + wanted + ".")


def listed(names: Sequence[Text | str], most: int = 5) -> Text:
    """Join the first few names for a message."""
    return join([*names[:most], "…"] if len(names) > most else names, ", ")
