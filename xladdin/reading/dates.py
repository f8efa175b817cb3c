"""Reads dates from real dates, text, serial numbers and years. The time of day is dropped.

A month, a quarter or a year stands for its last day, when its figure is first known.
"""

import calendar
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.text import Text
from engine.vocabulary import words_of
from xladdin.reading.cells import A_DATE, Where, as_number, fold, listed, quote, refusal
from xladdin.reading.grid import Cell

Order = Literal["dmy", "mdy", "ymd"]
# The days that a cell may mean, for each order of day, month and year. The key None means any order.
Readings = dict[Order | None, date]

FIRST_YEAR, LAST_YEAR = 1900, 2200
_DAY = timedelta(days=1)
_FIRST_DAY, _LAST_DAY = date(FIRST_YEAR, 1, 1).toordinal(), date(LAST_YEAR, 12, 31).toordinal()
_USUAL_ZERO = date(1899, 12, 30).toordinal()
SERIAL_ZERO_1904 = date(1904, 1, 1)
_serial_zero: ContextVar[int] = ContextVar("serial_zero", default=_USUAL_ZERO)
_UNIX_ZERO = date(1970, 1, 1).toordinal()
_LIKELY_SERIALS = (18_264, 73_050)  # 1950 to 2099
_CENTURY_PIVOT = 50
_NOT_A_TIME: type = type(pd.NaT)  # NaT is an instance of datetime

_MONTH_NAMES = (
    "enero january janeiro", "febrero february fevereiro", "marzo march marco", "abril april",
    "mayo may maio", "junio june junho", "julio july julho", "agosto august",
    "septiembre setiembre september setembro sept", "octubre october outubro",
    "noviembre november novembro", "diciembre december dezembro",
)  # fmt: skip
_MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAYS = (
    "lunes martes miercoles jueves viernes sabado domingo "
    "monday tuesday wednesday thursday friday saturday sunday"
)
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", *_WEEKDAYS.split()}
_PERIOD_WORDS = (
    "day week month quarter year period timestamp datetime asof yearmonth "
    "dia semana mes trimestre ano anio periodo corte anomes mesano"
)
_PERIOD_HEADERS = frozenset(_PERIOD_WORDS.split())
_DATE_WORDS = frozenset({"date", "dates", "fecha", "fechas", "fec", "fch", "fechacorte"})

_TIME = re.compile(
    r"[T ]\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?\s?m\.?)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.I
)
_THREE_PARTS = re.compile(r"(\d{4}|\d{1,2})([-/.])(\d{1,2})\2(\d{1,4})", re.ASCII)
_YEAR_MONTH = re.compile(r"(?P<year>\d{4})(?:[-/]|[-/ ]?[mM])(?P<month>\d{1,2})", re.ASCII)
_MONTH_YEAR = re.compile(r"(?P<month>\d{1,2})[-/](?P<year>\d{4})", re.ASCII)
_YEAR_QUARTER = re.compile(r"(?P<year>\d{4})[-/ ]?[QT](?P<quarter>[1-4])", re.ASCII | re.I)
_QUARTER_YEAR = re.compile(
    r"(?=[QT][1-4]\W?\d{4}|[1-4][QT])[QT]?(?P<quarter>[1-4])[QT]?[-/ ]?(?P<year>\d{4}|\d\d)", re.ASCII | re.I
)
_WEEKDAY = re.compile(rf"({'|'.join(day[:3] for day in _WEEKDAYS.split())}|mié|sáb)[^\W\d]*\.?,?\s+", re.I)
# A footnote mark: *, (*), (1), [a], (prel.), 1/, p/, /p or a raised digit.
_FOOTNOTE = re.compile(
    r"(?:\s*(?:[*†‡¹²³⁴-⁹]|[(\[](?:\*{1,3}|\d\d?|[a-z]|(?:pr[eo]|rev|est)[a-z]*\.?)[)\]]|/[a-z]\b)"
    r"|\s(?:\d\d?|[a-z])/|(?<=\d)[pre]/|\s[pre]){1,4}$",
    re.I,
)
_WORDS = re.compile(r"[0-9]+|[^\W\d_]+")
_LONGEST = 64
_FIRST_PARTS = {"dmy": Text("day", "día"), "mdy": Text("month", "mes"), "ymd": Text("year", "año")}

RETYPE = Text(
    "Enter it as a date, or write it as 2024-04-03.", "Ingrésela como fecha, o escríbala como 2024-04-03."
)


@contextmanager
def counting_from(zero: date | None) -> Iterator[None]:
    """Read and write serial numbers for a workbook whose day 0 is `zero`. None means the usual calendar."""
    token = _serial_zero.set(zero.toordinal() if zero else _USUAL_ZERO)
    try:
        yield
    finally:
        _serial_zero.reset(token)


def serial_zero() -> int:
    """Return the ordinal of the day whose serial number is 0."""
    return _serial_zero.get()


def serial(day: date) -> float:
    """Return a date's serial number in a spreadsheet."""
    moment = day.replace(tzinfo=None) if isinstance(day, datetime) else datetime.combine(day, time())
    return (moment - datetime.fromordinal(serial_zero())) / _DAY


def moment_of(number: float) -> datetime | None:
    """Return the moment that a serial number stands for, or None outside the years that are read."""
    if not _FIRST_DAY <= number + serial_zero() < _LAST_DAY + 1:
        return None
    return datetime.fromordinal(serial_zero()) + timedelta(days=number)


def names_dates(header: Cell) -> bool:
    """Return whether a header announces dates, as "Fecha de corte" does and "Loss to date" does not."""
    words = words_of(header) if isinstance(header, str) else []
    if not words or words[-2:] in (["to", "date"], ["la", "fecha"]):
        return False
    return fold(str(header)) in _PERIOD_HEADERS or bool({words[0], words[-1]} & _DATE_WORDS)


def month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def period_ends(day: date) -> tuple[date, date, date]:
    """Return the last days of a date's month, quarter and year."""
    quarter = 3 * ((day.month + 2) // 3)
    return month_end(day.year, day.month), month_end(day.year, quarter), month_end(day.year, 12)


def names_month(cell: Cell) -> bool:
    return isinstance(cell, str) and fold(cell) in _MONTHS


def _day(year: int | str, month: int | str, day: int | str | None = None) -> date | None:
    if (isinstance(day, str) and len(day) > 2) or (isinstance(year, str) and len(year) not in (2, 4)):
        return None
    if isinstance(year, str) and len(year) == 2:
        year = int(year) + (2000 if int(year) < _CENTURY_PIVOT else 1900)
    if not FIRST_YEAR <= int(year) <= LAST_YEAR:
        return None
    try:
        return month_end(int(year), int(month)) if day is None else date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _only(day: date | None) -> Readings:
    return {None: day} if day else {}


@lru_cache(maxsize=65_536)  # each date of a file is looked up twice, so all must fit
def text_readings(text: str) -> Readings:
    """Return the days that a text may mean. Bare digits are a number, and give none."""
    if len(text) > _LONGEST or not any(map(str.isdigit, text)):
        return {}
    text, footnotes = _FOOTNOTE.subn("", text.strip())
    if not text.isascii() and any(sign.isnumeric() for sign in text if not sign.isascii()):
        return {}  # dropping it as punctuation would leave a different date
    text = _TIME.sub("", text).strip()
    if footnotes and re.fullmatch("(19|20)[0-9][0-9]", text):
        return _only(_day(text, 12))
    # "mar" is March or Tuesday, so a weekday is looked for only if the whole text is not a date.
    weekday = _WEEKDAY.match(text)
    return _bare_readings(text) or (_bare_readings(text[weekday.end() :]) if weekday else {})


def _bare_readings(text: str) -> Readings:
    if match := _THREE_PARTS.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return _only(_day(first, second, third))
        days: dict[Order, date | None] = {
            "dmy": _day(third, second, first),
            "mdy": _day(third, first, second),
        }
        if len(first) == len(third) == 2:
            days["ymd"] = _day(first, second, third)
        return {order: day for order, day in days.items() if day}
    if match := _YEAR_MONTH.fullmatch(text) or _MONTH_YEAR.fullmatch(text):
        return _only(_day(match["year"], match["month"]))
    if match := _YEAR_QUARTER.fullmatch(text) or _QUARTER_YEAR.fullmatch(text):
        return _only(_day(match["year"], 3 * int(match["quarter"])))
    return _only(_with_month_name(text))


def _with_month_name(text: str) -> date | None:
    words = [word for word in map(fold, _WORDS.findall(text)) if word not in _FILLERS]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    if len(months) != 1 or len(words) != len(numbers) + 1 or len(numbers) not in (1, 2):
        return None
    if len(numbers) == 1:
        # "15 de abril" is a day without its year.
        return _day(numbers[0], months[0]) if len(numbers[0]) == 4 or words[-1] == numbers[0] else None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _day(year, months[0], day)


def number_day(value: float) -> date | None:
    """Read a number as a year (1981), a serial number, a month (202401) or a day (20240131).

    The ranges of these four forms do not overlap.
    """
    whole = int(value)
    if FIRST_YEAR <= whole <= LAST_YEAR:
        return _day(whole, 12) if whole == value else None
    if whole > LAST_YEAR and whole + serial_zero() <= _LAST_DAY:
        return date.fromordinal(whole + serial_zero())
    if whole != value:
        return None
    return _day(whole // 100, whole % 100) or _day(whole // 10_000, whole // 100 % 100, whole % 100)


def readings(cell: Cell) -> Readings:
    """Return the days that a cell may mean, given that it should be a date."""
    if isinstance(cell, date):
        return {} if isinstance(cell, _NOT_A_TIME) else _only(_day(cell.year, cell.month, cell.day))
    if isinstance(cell, str):
        if not re.fullmatch(r"[0-9]{4,8}(\.[0-9]{3,15}|\.0+)?", cell.strip()):
            return text_readings(cell)
        cell = float(cell)
    value = as_number(cell)
    return {} if value is None else _only(number_day(value))


def is_written_date(cell: Cell) -> bool:
    """Return whether a cell is a real date or a date written as text. A bare number is neither."""
    return isinstance(cell, date) or (isinstance(cell, str) and bool(text_readings(cell)))


def read_days(
    cells: Sequence[Cell], where: Where, order: Order | None = None, advice: Text = RETYPE
) -> tuple[Integers, Order | None]:
    """Return the ordinal of each cell's day, and the order of day and month if it mattered."""
    quick = _real_days(cells)
    if quick is not None:
        return quick, None
    meanings: dict[Cell, Readings] = {}
    possible: list[Order] = [order] if order else ["dmy", "mdy", "ymd"]
    for index, cell in enumerate(cells):
        if cell in meanings:
            continue
        meaning = meanings[cell] = readings(cell)
        if not meaning:
            raise refusal(cell, A_DATE).at(where(index))
        if None not in meaning and not (possible := [each for each in possible if each in meaning]):
            remedy = advice if order else RETYPE  # no order that the user could state fits every date
            raise InputError(
                f"{quote(cell)} does not fit the order of day and month of the other dates. {remedy.en}",
                f"{quote(cell)} no sigue el orden de día y mes de las demás fechas. {remedy.es}",
            ).at(where(index))
    _refuse_days_without_year(meanings, cells, where)
    doubtful = {cell: meaning for cell, meaning in meanings.items() if None not in meaning}
    settled = _settle(doubtful, possible, cells, where, advice) if doubtful else None
    if doubtful and not order:
        _refuse_half_converted(cells, next(iter(doubtful)), where)
    days = {cell: (meaning.get(None) or meaning[settled]).toordinal() for cell, meaning in meanings.items()}
    return np.fromiter(map(days.__getitem__, cells), np.int64, len(cells)), settled


def _real_days(cells: Sequence[Cell]) -> Integers | None:
    kinds = set(map(type, cells))
    if _NOT_A_TIME not in kinds and all(issubclass(kind, date) for kind in kinds):
        days = np.fromiter(map(date.toordinal, cells), np.int64, len(cells))  # type: ignore[arg-type]
        return days if ((days >= _FIRST_DAY) & (days <= _LAST_DAY)).all() else None
    if kinds <= {int, float} and all(_LIKELY_SERIALS[0] <= cell <= _LIKELY_SERIALS[1] for cell in cells):  # type: ignore[operator]
        return np.array(cells, dtype=np.int64) + serial_zero()
    return None


def _settle(
    doubtful: dict[Cell, Readings], possible: list[Order], cells: Sequence[Cell], where: Where, advice: Text
) -> Order:
    if monthly := _monthly_order(list(doubtful.values()), possible):
        return monthly
    if len(possible) > 1 and "ymd" in possible:
        # 31/01/24 is also a valid 2031-01-24. Year first counts only if it packs the dates closer.
        def span(order: Order) -> int:
            days = [meaning[order] for meaning in doubtful.values()]
            return (max(days) - min(days)).days

        if span("ymd") >= min(map(span, possible[:-1])):
            possible = possible[:-1]
    for cell, meaning in doubtful.items():
        days = sorted({meaning[order] for order in possible})
        if len(days) > 1:
            raise InputError(
                f"{quote(cell)} is ambiguous: it may be {days[0]} or {days[1]}. {advice.en}",
                f"{quote(cell)} es ambigua: puede ser {days[0]} o {days[1]}. {advice.es}",
            ).at(where(cells.index(cell)))
    return possible[0]


def _monthly_order(meanings: Sequence[Readings], possible: Sequence[Order]) -> Order | None:
    """Return the one order in which the dates are whole months apart, if every other order bunches them.

    Three years of 01.01.2021, 01.02.2021 and so on are not twelve days of each January. One year may be.
    """
    if len(possible) < 2:
        return None
    monthly, bursts = [], []
    for order in possible:
        gaps = np.diff(sorted({meaning[order].toordinal() for meaning in meanings}))
        if len(gaps) < 3:
            return None
        if gaps.min() >= 28 and np.mean(gaps <= gaps.min() + 4) >= 0.75:
            monthly.append(order)
        elif np.median(gaps) <= 6 and gaps.max() >= 15:
            bursts.append(order)
    return monthly[0] if len(monthly) == 1 and len(bursts) == len(possible) - 1 else None


def reading_notes(cells: Sequence[Cell], order: Order | None = None) -> tuple[Text, ...]:
    """Return notes on what `read_days` assumes about these cells. `order` is the one that the user stated."""
    texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
    return (*(() if order else _order_notes(texts)), *_footnote_notes(texts))


def _order_notes(texts: Sequence[str]) -> tuple[Text, ...]:
    doubtful = [meaning for meaning in map(text_readings, texts) if meaning and None not in meaning]
    possible = [order for order in get_args(Order) if all(order in meaning for meaning in doubtful)]
    if not (order := _monthly_order(doubtful, possible)):
        return ()
    first = _FIRST_PARTS[order]
    return (
        Text(
            f"The dates were read with the {first.en} first, because only that order spaces them evenly.",
            f"Las fechas se leyeron con el {first.es} primero, porque solo en ese orden quedan a "
            "intervalos regulares.",
        ),
    )


def _footnote_notes(texts: Sequence[str]) -> tuple[Text, ...]:
    marked = list(filter(_has_footnote, texts))
    if not marked:
        return ()
    shown = listed(list(map(quote, marked)), 3).en
    return (
        Text(
            "These dates were read without their footnote mark, which may flag a provisional figure: "
            f"{shown}.",
            "Estas fechas se leyeron sin su llamada al pie, que puede señalar una cifra provisional: "
            f"{shown}.",
        ),
    )


def _has_footnote(text: str) -> bool:
    text = text.strip()
    return text[-1:] not in "0123456789" and bool(text_readings(text) and _FOOTNOTE.search(text))


def _refuse_days_without_year(meanings: dict[Cell, Readings], cells: Sequence[Cell], where: Where) -> None:
    """Refuse days that are written without a year.

    Alone, "Jan 15" is January 2015. Followed by "Jan 16", and later by "Feb 01", it is a day.
    """
    short = [
        (cell, meaning[None])
        for cell, meaning in meanings.items()
        if isinstance(cell, str) and re.fullmatch(r"[^\W\d]+\W*[0-3]\d", cell.strip()) and None in meaning
    ]
    same = sum(day.month == after.month for (_, day), (_, after) in pairwise(short))
    if 2 * same > len(short) - 1 and len({day.month for _, day in short}) > 1:
        raise InputError(
            f"{quote(short[0][0])} seems to be a day without its year; write it like 2026-11-30.",
            f"{quote(short[0][0])} parece un día sin su año; escríbalo como 2026-11-30.",
        ).at(where(cells.index(short[0][0])))


def _refuse_half_converted(cells: Sequence[Cell], text: Cell, where: Where) -> None:
    """Refuse a column in which only some texts were converted to dates.

    A spreadsheet set to the other order swaps day and month where it can, and leaves the rest as text.
    """
    converted = [readings(cell)[None] for cell in cells if not isinstance(cell, str)]
    if converted and all(day.day <= 12 for day in converted):
        raise InputError(
            f"{quote(text)} is text among real dates, whose day and month were probably swapped on "
            "pasting; import the column again as text or with the right order.",
            f"{quote(text)} es texto entre fechas reales, cuyo día y mes probablemente se invirtieron al "
            "pegar; importe de nuevo la columna como texto o con el orden correcto.",
        ).at(where(cells.index(text)))


def as_index(days: Integers) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((days - _UNIX_ZERO).astype("datetime64[D]").astype("datetime64[ns]"), name="date")


def could_be_serials(values: Floats) -> bool:
    """Return whether these are whole numbers like recent serial dates, which only rise or only fall."""
    steps = np.diff(values)
    within = _LIKELY_SERIALS[0] <= values.min() and values.max() <= _LIKELY_SERIALS[1]
    return bool(within and (values % 1 == 0).all() and ((steps > 0).all() or (steps < 0).all()))


def follows_calendar(values: Floats) -> bool:
    """Return whether bare numbers are spaced like dates, by days, weeks, months, quarters or years."""
    if len(values) < 2 or number_day(values[0]) is None or (np.diff(values).round(6) % 1).any():
        return False
    if _LIKELY_SERIALS[0] <= values.min() and values.max() <= _LIKELY_SERIALS[1]:
        days = values.round(6).astype(np.int64)
    elif _LIKELY_SERIALS[0] <= values.min() or (values.min() >= 1950 and values.max() < 2100):
        found = [number_day(value) for value in values.tolist()]
        if len(values) < 3 or None in found:
            return False
        days = np.array([day.toordinal() for day in found if day])
    else:
        return False
    steps = np.diff(days)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    in_order = max(rises, falls) >= max(0.75 * (rises + falls), 0.6 * len(steps))
    distinct = np.unique(days)
    # Shuffled dates are still all different, while balances in so narrow a range would repeat.
    if len(distinct) < 2 or not (in_order or len(distinct) == len(days) >= 5):
        return False
    gaps = np.diff(distinct)
    rhythms = ((1, 4), (6, 8), (13, 17), (27, 34), (88, 95), (179, 186), (362, 369))
    return any(((gaps >= low) & (gaps <= high)).mean() >= 0.75 for low, high in rhythms)


def calendar_note(column: Text) -> Text:
    return Text(
        f"Read {column.en} as dates: its numbers follow a calendar.",
        f"Se leyó la {column.es} como fechas: sus números siguen un calendario.",
    )
