"""Finds the column that says when each row was observed. The cut at a month's end depends on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.text import CAUTION, Text
from xladdin.reading import dates
from xladdin.reading.cells import A_DATE, Where, fold, label, listed, quote, refusal
from xladdin.reading.files.kinds import TERM_HEADER, Kind, kind_of, steps_like_dates
from xladdin.reading.files.values import Column, mixes_names
from xladdin.reading.grid import Grid

_CALENDAR_PARTS = (("year", "ano", "anio"), ("month", "mes"), ("day", "dia"))
_PLAIN_HEADERS = ("date", "fecha")
_CUT_OFF_WORDS = ("corte", "asof", "report", "snapshot")

UNCUT = Text(
    "the table has no dates, so all its rows were used, whatever period was asked for.",
    "la tabla no tiene fechas, así que se usaron todas sus filas, sea cual sea el período pedido.",
)


def with_calendar_joined(columns: list[Column]) -> list[Column]:
    """Join separate columns of year, month and day into one. A year applies until the next one appears."""
    year, month, day = (
        next((each for each in columns if fold(each.name) in names), None) for names in _CALENDAR_PARTS
    )
    if not year or not month or any(dates.is_written_date(each.cells[0]) for each in columns):
        return columns
    joined = replace(year, header="date", kind=Kind.DATE, cells=[])
    current = ""
    for row, cell in enumerate(year.cells):
        current = label(cell) or current
        joined.cells.append("-".join([current, *(label(part.cells[row]) for part in (month, day) if part)]))
    return [joined if each is year else each for each in columns if each is not month and each is not day]


def _observed(columns: Sequence[Column]) -> list[Column]:
    """Return the columns that may hold dates of observation, and not the dates of a contract.

    Cutting at a reporting date must never drop the positions that mature after it.
    """
    return [each for each in columns if not TERM_HEADER.search(fold(each.name))]


def find_axis(columns: Sequence[Column]) -> Column | None:
    """Find the column that dates the rows.

    A corner header such as "Plazo" describes the headers beside it, and the dates under it date the rows.
    """
    if axis := _axis_among(_observed(columns), columns):
        return axis
    corner, *others = columns
    dated = corner.kind is Kind.DATE or (corner.kind is Kind.NUMBER and steps_like_dates(corner.cells))
    series = len(others) > 1 and all(each.kind in (Kind.NUMBER, Kind.BLANK) for each in others)
    return corner if dated and series and not mixes_names(corner) else None


def _axis_among(free: Sequence[Column], columns: Sequence[Column]) -> Column | None:
    written = [each for each in free if each.kind is Kind.DATE]
    if written:
        # Between "Year" and "Date", take the more precise one.
        written.sort(key=lambda each: (-len(set(each.cells)), not dates.names_dates(each.header)))
        rivals = [each for each in written[1:] if not agree(each, written[0])]
        named = [each for each in written if dates.names_dates(each.header)]
        if rivals and len(named) == 1 and any(each.kind is Kind.TEXT for each in columns):
            return named[0]  # records may hold other dates; series side by side may not
        if rivals:
            raise _rivals_error([written[0], *rivals])
        return written[0]
    numbers = [each for each in free if each.kind is Kind.NUMBER]
    return next((each for each in numbers if len(numbers) > 1 and steps_like_dates(each.cells)), None)


def agree(column: Column, axis: Column) -> bool:
    """Return whether each cell is its row's day, or the month, quarter or year that holds it."""
    for cell, finest in set(zip(column.cells, axis.cells, strict=True)):
        days = dates.readings(finest).values()
        ends = {end for day in days for end in (day, *dates.period_ends(day))}
        if cell != finest and not ends & set(dates.readings(cell).values()):
            return False
    return True


def _rivals_error(rivals: Sequence[Column]) -> InputError:
    names = listed([f'{each.position} "{each.name}"' for each in rivals]).en
    return InputError(
        f"several columns hold different dates ({names}); use --date-column to name the one that dates "
        "the rows or, if tables lie side by side, --columns to name the series that you need.",
        f"varias columnas tienen fechas distintas ({names}); indique con --date-column la que fecha las "
        "filas o, si hay tablas contiguas, con --columns las series que necesita.",
    )


def find_cut_off(columns: Sequence[Column]) -> Column | None:
    """Find the column of reporting dates in a table of amounts that fall due, if it has one."""
    written = [each for each in _observed(columns) if each.kind is Kind.DATE]
    for column in written:
        if any(word in fold(column.name) for word in _CUT_OFF_WORDS):
            return column
    if len(_observed(columns)) == len(columns):
        return None  # with no column of maturities, "date" is when each flow is paid
    plain = next((each for each in written if fold(each.name) in _PLAIN_HEADERS), None)
    if plain and len(set(plain.cells)) > 1:
        raise InputError(
            f'the column "{plain.name}" has several dates. If they are reporting dates, name it with '
            "--date-column; if they are start dates, give it another header.",
            f'la columna "{plain.name}" tiene varias fechas. Si son fechas de corte, indíquela con '
            "--date-column; si son fechas de inicio, cámbiele el encabezado.",
        )
    return plain


def refuse_unread_dates(columns: Sequence[Column], where: Callable[[Column], Where]) -> None:
    """Refuse a column headed as dates that holds neither dates nor period numbers.

    Its rows could not be cut at the reporting date.
    """
    for column in _observed(columns):
        if dates.names_dates(column.header):
            for row, cell in enumerate(column.cells):
                large = kind_of(cell) is Kind.NUMBER and len(label(cell).replace(",", ".").split(".")[0]) > 3
                if (large or kind_of(cell) is Kind.TEXT) and not dates.readings(cell):
                    raise InputError(
                        f"{quote(cell)} is not a known form of date; write it like 2026-11-30 or 2026-11.",
                        f"{quote(cell)} no se reconoce como fecha; escríbala como 2026-11-30 o 2026-11.",
                    ).at(where(column)(row))


def refuse_undated_rows(body: Grid, axis: Column, where: Where) -> None:
    """Refuse a row of figures that has no date."""
    unread = [cell for cell in dict.fromkeys(axis.cells) if not dates.readings(cell)]
    if not unread:
        return
    row = axis.cells.index(unread[0])
    advice = Text(
        " Write a date like 2026-11-30 there, or delete the row.",
        " Escriba allí una fecha como 2026-11-30, o elimine la fila.",
    )
    if row and body.lines and not body.turned and type(last := body.lines[row - 1]) is int:
        advice += Text(
            f" If the table ends above it, use --last-row {last}.",
            f" Si la tabla termina antes, use --last-row {last}.",
        )
    raise InputError.of(refusal(unread[0], A_DATE).text + advice).at(where(row))


def uncut_note(columns: Sequence[Column], doubtful: bool) -> Text:
    """Return the caution for a period that was asked of a table with no dates."""
    note = CAUTION + UNCUT if doubtful else Text(UNCUT.en.capitalize(), UNCUT.es.capitalize())
    for column in columns:
        if len(columns) > 1 and all(map(dates.readings, column.cells)):
            return note + Text(
                f" If column {column.position} holds them, use --date-column {column.position}.",
                f" Si están en la columna {column.position}, use --date-column {column.position}.",
            )
    return note
