"""Checks every row of a loan table before any is used, from the census: its sums by date and product."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from engine.credit.segmentation.book import Book, month_end
from engine.credit.segmentation.sql import literal
from engine.errors import InputError, LimitError, RiskbookError
from engine.text import CAUTION, Text
from xladdin.reading import dates
from xladdin.reading.cells import fold, quote
from xladdin.reading.credit_history import asset_class
from xladdin.reading.files import FileOptions
from xladdin.reading.files.axis import UNCUT
from xladdin.reading.loans.cleaning import Typed
from xladdin.reading.loans.continuity import SKETCH, continuity_notes
from xladdin.reading.loans.layout import AMOUNTS, Layout, Wanted, position
from xladdin.reading.loans.screening import Screen, census_columns, count_of, marked_names
from xladdin.reading.loans.sources import HEAD_ROWS
from xladdin.reading.screening.accounts import AS_TEXT, ROUNDED, rounded_numbers

MOST_PRODUCTS = 100

_MOST_GROUPS = 200_000
_HASHES_AT_ONCE = 40_000_000
_BITS_PER_ROW, _MOST_BITS = 16, 400_000_000
_MISSING = Text("the value is missing.", "falta el valor.")
_ONE_A_MONTH = Text(
    "Keep one, or give each loan a number of its own.", "Deje una, o dé a cada crédito un número propio."
)
_NAME_THE_DATES = Text(
    "Keep one or, in a file, name the dates with --columns date=…",
    "Deje una o, en un archivo, indique las fechas con --columns date=…",
)
_ORDER_ADVICE = Text(
    "Use --date-order dmy (day first), mdy or ymd.", "Use --date-order dmy (día primero), mdy o ymd."
)


def checked_book(typed: Typed, parsed: str, layout: Layout, wanted: Wanted, options: FileOptions) -> Book:
    """Check the loans and return them as a book. `parsed` is `typed.parsed()`, or a faster copy of it."""
    connection, table, dated = typed.connection, typed.finished(parsed), "date" in layout.roles
    verified = [position(layout.names, name) for name in options.verified]
    screen = Screen(typed, table, layout, wanted, marked_names(layout, verified))
    cautions = screen.named_totals()
    census, reading = _checked_census(typed, parsed, layout, wanted)
    notes = [*typed.source.notes, *layout.notes]
    skipping = "unfilled" in typed.parsing
    if skipping:
        notes += _skipped_balances(typed, parsed)
    if options.where:
        barred = "NOT kept AND NOT unfilled" if skipping else "NOT kept"
        ((left,),) = connection.execute(f"SELECT count(*) FROM {parsed} WHERE {barred}").fetchall()
        notes.append(Text(f"--where leaves out {left:,} rows.", f"--where deja fuera {left} filas."))
    census["month"] = _months(screen, census["day"], options) if dated else 0
    if not dated and (options.as_of or options.since):
        notes.append(CAUTION + UNCUT)
    if dated:
        notes += dates.reading_notes(census["day"].tolist(), options.date_order)
        first, last = (_month(day) for day in (options.since or date.min, options.as_of or date.max))
        inside = census["month"].between(first, last) & (census["month"] >= 0)
        if left := int(census["rows"][~inside].sum()):
            notes.append(
                Text(f"{left:,} rows lie outside the period.", f"{left} filas quedan fuera del período.")
            )
        census = census[inside]
    if census.empty:
        raise InputError(
            "there are no loans to read; check the rows and the period asked for.",
            "no hay créditos que leer; revise las filas y el período pedidos.",
        )
    months = _unbroken(set(census["month"]))
    connection.register("calendar_frame", census[["day", "month"]].drop_duplicates())
    day = "day::DATE" if _is_dated(census) else "day"
    state = "flag AS in_default, false AS outcome" if dated else "0 AS in_default, flag = 1 AS outcome"
    connection.execute(
        f"""CREATE TEMP TABLE calendar AS
        SELECT {day} AS day, month::INTEGER AS month FROM calendar_frame;
        CREATE TEMP VIEW loans AS SELECT * EXCLUDE (flag) REPLACE (greatest(balance, 0) AS balance,
            coalesce(recovery, 0) AS recovery, coalesce(cost, 0) AS cost), {state}
        FROM {reading.finished(parsed, checked=True)} JOIN calendar USING (day)"""
    )
    if "account" in layout.roles and not _all_distinct(typed, census):
        _refuse_repeats(typed, int(census["rows"].sum()), months, dated)
    rows = {str(product): int(count) for product, count in census.groupby("product")["rows"].sum().items()}
    if len(rows) > MOST_PRODUCTS:
        raise LimitError(
            f"{len(rows):,} products are over the limit of {MOST_PRODUCTS}; group them.",
            f"{len(rows)} productos superan el límite de {MOST_PRODUCTS}; agrúpelos.",
        )
    _refuse_respellings(rows)
    classes = _asset_classes(census) if "asset_class" in layout.roles else {}
    notes = [*cautions, *screen.cautions(census), *notes, *_notes(census, dated, "default" in layout.roles)]
    return Book(
        connection, frozenset(layout.roles), tuple(layout.predictors), months, rows, classes, tuple(notes)
    )


def _checked_census(typed: Typed, parsed: str, layout: Layout, wanted: Wanted) -> tuple[pd.DataFrame, Typed]:
    """Return the sums by date and product, and the typing for later passes. Refuse a row with a fault.

    Most files need no finishing, so the sums are first taken without it. They show whether it was needed.
    """
    faults = _faults(typed, layout, wanted)
    tests = [found for _, _, found, _ in faults]
    plain = _plain_tests(typed, layout)
    reading, needless = typed.without_finishing(plain), " AND ".join(["true", *plain.values()])
    for rows in (f"(FROM {parsed} LIMIT {HEAD_ROWS})", parsed) if typed.source.facts else (parsed,):
        census = _census(typed, reading.finished(rows), layout, tests, needless)
        if not census["plain"].all() or len(census) > _MOST_GROUPS:
            reading, census = typed, _census(typed, typed.finished(parsed), layout, tests)
            break
    if len(census) > _MOST_GROUPS:
        raise LimitError(
            "there are too many distinct dates and products; check those two columns.",
            "hay demasiadas fechas y productos distintos; revise esas dos columnas.",
        )
    if census["fault"].notna().any():
        field, condition, _, why = faults[int(census["fault"].min())]
        raise typed.refusal(field, condition, partial(why, typed))
    return census, reading


def _plain_tests(typed: Typed, layout: Layout) -> dict[str, str]:
    """Return, by field, SQL that is true for a group of rows if finishing would change none of them."""
    # DuckDB sorts NaN above every number.
    tests = {field: f"max({field}) IS DISTINCT FROM 'nan'::DOUBLE" for field in layout.number_fields}
    tests["flag"] = "coalesce(min(flag) >= 0 AND max(flag) <= 1, true)"
    for field in ("product", "asset_class"):
        if field in typed.origins:
            unchanged = f"({typed.finishing[field]}) IS NOT DISTINCT FROM {field}::VARCHAR"
            tests[field] = f"typeof({field}) = 'VARCHAR' AND {unchanged}"
    return {field: test for field, test in tests.items() if field in typed.finishing}


def _faults(
    typed: Typed, layout: Layout, wanted: Wanted
) -> list[tuple[str, str, str, Callable[[Typed, str], Text]]]:
    """List each fault: its field, its test for a row, its test for a group of rows, and its message."""
    faults: list[tuple[str, str, str, Callable[[Typed, str], Text]]] = []
    why: Callable[[Typed, str], Text]
    for field in ("account", "day", "product", "asset_class", "flag", "balance"):
        why = _blank_balance if field == "balance" else partial(_blank, field)
        is_key = field in ("day", "product", "asset_class")
        faults.append(
            (field, f"{field} IS NULL", f"{field} IS NULL" if is_key else f"count({field}) < count(*)", why)
        )
    faults.append(
        ("flag", "flag = 2", "max(flag) = 2", _not_a_flag if wanted.default_at is None else _not_a_number)
    )
    for field in layout.number_fields:
        why = _not_a_number if field in AMOUNTS else _not_a_level
        faults.append((field, f"abs({field}) > 1e100", f"greatest(max({field}), -min({field})) > 1e100", why))
    if "date" in layout.roles and not wanted.blank_as_zero:
        for field in ("recovery", "cost"):
            blank = f"{field} IS NULL AND flag = 1"
            faults.append((field, blank, f"bool_or({blank})", _blank_flow))
    return [fault for fault in faults if fault[0] in typed.origins]


def _census(typed: Typed, table: str, layout: Layout, faults: list[str], plain: str = "true") -> pd.DataFrame:
    """Return the sums by date and product, with the position of the first of `faults` that each has."""
    first_fault = " ".join(f"WHEN {found} THEN {index}" for index, found in enumerate(faults))
    whole = "CASE WHEN typeof(account) <> 'VARCHAR' THEN account::BIGINT END"
    sums = f"""SELECT day, product, asset_class, count(*) AS rows, min(hash(account), {SKETCH}) AS sketch,
            CASE {first_fault} WHEN false THEN 0 END AS fault, {plain} AS plain,
            min({whole}) AS least_account, max({whole}) AS most_account,
            {count_of("balance < 0")} AS negative, {count_of("flag = 0 AND recovery <> 0")} AS stray,
            {census_columns(layout)}
        FROM {table} GROUP BY 1, 2, 3 LIMIT {_MOST_GROUPS + 1}"""
    # With the sort inside the limit, DuckDB splits the scan into pieces and takes twice as long.
    return typed.connection.execute(f"FROM ({sums}) ORDER BY day, product, asset_class").df()


def _blank(field: str, typed: Typed, _: str) -> Text:
    if field == "account":  # it has too many values for --where
        return _MISSING + Text(" Fill it in, or delete the row.", " Complételo, o elimine la fila.")
    flag = f'--where "{typed.source.names[typed.origins[field]]}!="'
    return _MISSING + typed.advice(
        Text(f" Fill it in, or skip such rows with {flag}.", f" Complételo, u omita esas filas con {flag}.")
    )


def _blank_balance(typed: Typed, _: str) -> Text:
    return _MISSING + typed.advice(
        Text(
            " Fill it in, or skip such rows with --skip-blank-balances.",
            " Complételo, u omita esas filas con --skip-blank-balances.",
        )
    )


def _skipped_balances(typed: Typed, parsed: str) -> list[Text]:
    ((rows, defaults),) = typed.connection.execute(
        f"SELECT count(*), count(*) FILTER (flag = 1) FROM {parsed} WHERE unfilled"
    ).fetchall()
    notes = [Text(f"Rows skipped for a blank balance: {rows:,}.", f"Filas omitidas por saldo vacío: {rows}.")]
    if defaults:
        doubt = Text(
            f"{defaults:,} of the rows skipped for a blank balance are in default, so default rates may be "
            "too low; fill in their balances.",
            f"{defaults} de las filas omitidas por saldo vacío están en incumplimiento, y las tasas pueden "
            "quedar bajas; complete sus saldos.",
        )
        notes.append(CAUTION + doubt)
    return notes if rows else []


def _blank_flow(typed: Typed, _: str) -> Text:
    return Text(
        "it is blank on a row in default; write 0 for none.",
        "está vacío en una fila en incumplimiento; escriba 0 si no hubo.",
    ) + typed.advice(Text(" Or use --blank-as-zero.", " O use --blank-as-zero."))


def _not_a_flag(typed: Typed, value: str) -> Text:
    return Text(f"{value} is not 0 or 1, yes or no.", f"{value} no es 0 o 1, sí o no.") + typed.advice(
        Text(" For a count of days past due, use --default-at.", " Si son días de atraso, use --default-at.")
    )


def _not_a_level(typed: Typed, value: str) -> Text:
    return _not_a_number(typed, value) + Text(
        " If the column holds categories, list it in --predictors as name:nominal.",
        " Si la columna contiene categorías, indíquela en --predictors como nombre:nominal.",
    )


def _not_a_number(typed: Typed, value: str) -> Text:
    return Text(
        f'{value} is not a number like the others, with the decimal mark "{typed.mark}". If it means '
        '"no value", list it in --missing.',
        f'{value} no es un número como los demás, con el separador decimal "{typed.mark}". Si significa '
        '"sin dato", indíquelo en --missing.',
    )


def _is_dated(census: pd.DataFrame) -> bool:
    return pd.api.types.is_datetime64_any_dtype(census["day"])


def _month(day: date) -> int:
    return 12 * day.year + day.month - 1


def _months(screen: Screen, days: pd.Series, options: FileOptions) -> list[int]:
    """Return the month of each day, or -1 for a day after the last one that was asked for."""
    cells = days.tolist()

    def where(index: int) -> Text:
        shown = cells[index] if isinstance(cells[index], str) else str(cells[index])[:10]
        return screen.typed.locate("day", f"day::VARCHAR = {literal(shown)}")[0]

    ordinals, _ = dates.read_days(cells, where, options.date_order, _ORDER_ADVICE)
    screen.closing_dates(ordinals)
    read = map(date.fromordinal, ordinals.tolist())
    return [_month(day) if day <= (options.as_of or date.max) else -1 for day in read]


def _unbroken(months: set[int]) -> range:
    span = range(min(months), max(months) + 1)
    if absent := sorted(set(span) - months):
        month, after = (f"{month_end(each):%Y-%m}" for each in (absent[0], absent[-1] + 1))
        raise InputError(
            f"no row is dated {month}, and the loans are needed for every month. Add them or, in a file, "
            f"start after the gap with --since {after}.",
            f"ninguna fila tiene fecha de {month}, y se necesitan los créditos de todos los meses. "
            f"Agréguelos o, en un archivo, empiece tras el hueco con --since {after}.",
        )
    return span


def _all_distinct(typed: Typed, census: pd.DataFrame) -> bool:
    """Return True if one bit for each account number and month shows that no row is repeated.

    That needs whole account numbers that lie close together. For others it returns False.
    """
    if census["least_account"].isna().any():
        return False
    least, most = int(census["least_account"].min()), int(census["most_account"].max())
    rows = int(census["rows"].sum())
    if (most - least + 1) * census["month"].nunique() > min(_BITS_PER_ROW * rows, _MOST_BITS):
        return False
    counts = typed.connection.execute(
        f"SELECT bit_count(bitstring_agg(account::BIGINT, {least}, {most})) FROM loans GROUP BY month"
    ).fetchall()
    return bool(sum(count for (count,) in counts) == rows)


def _refuse_repeats(typed: Typed, rows: int, months: range, dated: bool) -> None:
    """Refuse an account that has two rows in a month.

    Sorting hashes is several times faster than grouping, and only equal hashes need a closer look.
    """
    step = math.ceil(len(months) / math.ceil(rows / _HASHES_AT_ONCE))
    hashed = "SELECT hash(account, month) AS lot, account, month FROM loans"
    for first in months[::step]:
        chosen = f"WHERE month >= {first} AND month < {first + step}"
        lots = np.asarray(
            typed.connection.execute(f"SELECT lot FROM ({hashed}) {chosen}").fetchnumpy()["lot"]
        )
        lots.sort()
        doubtful = ", ".join(map(str, np.unique(lots[1:][lots[1:] == lots[:-1]][:1_000])))
        repeats = (
            doubtful
            and typed.connection.execute(
                f"""SELECT account::VARCHAR, month FROM ({hashed}) WHERE lot IN ({doubtful})
            GROUP BY ALL HAVING count(*) > 1 ORDER BY ALL LIMIT 1"""
            ).fetchall()
        )
        if repeats:
            account, month = quote(repeats[0][0]), repeats[0][1]
            when = (
                Text(" in ", " en ") + f"{month_end(month):%Y-%m}"
                if dated
                else Text(", and no column is headed date", ", y ninguna columna se titula date o fecha")
            )
            remedy = _ONE_A_MONTH if dated else _NAME_THE_DATES
            if rounded_numbers([repeats[0][0]]):
                remedy = Text("It seems that ", "Parece que ") + ROUNDED + "; " + AS_TEXT + "."
            raise InputError(
                f"account {account} has more than one row{when.en}. {remedy.en}",
                f"la cuenta {account} tiene más de una fila{when.es}. {remedy.es}",
            )


def _asset_classes(census: pd.DataFrame) -> dict[str, str]:
    classes: dict[str, str] = {}
    for product, written in set(zip(census["product"], census["asset_class"], strict=True)):
        try:
            found = asset_class(written)
        except RiskbookError as error:
            raise error.at(product) from None
        if classes.setdefault(product, found) != found:
            raise InputError(
                "it has more than one asset class; make each class a product of its own.",
                "tiene más de una clase de activo; haga de cada clase un producto aparte.",
            ).at(product)
    return classes


def _refuse_respellings(products: Iterable[str]) -> None:
    spellings: dict[tuple[str, str], str] = {}
    for product in products:
        # The signs and digits of "A+" and "1.1" tell products apart.
        key = fold(product), "".join(re.findall(r"[-+<>]$|\d[\W_]\d|[^\w\s.\-\u0300-\u036f]", product))
        if (first := spellings.setdefault(key, product)) != product:
            raise InputError(
                f"the products {quote(first)} and {quote(product)} differ only in spelling; write them "
                "alike, or give them distinct names.",
                f"los productos {quote(first)} y {quote(product)} solo difieren en su escritura; escríbalos "
                "igual, o deles nombres distintos.",
            )


def _notes(census: pd.DataFrame, dated: bool, flagged: bool) -> list[Text]:
    notes = []
    if flagged and not dated:
        notes.append(
            Text(
                "There is no date column, so each row is one account and its flag is the outcome.",
                "No hay columna de fecha, así que cada fila es una cuenta y su indicador es el resultado.",
            )
        )
    if dated:
        notes += continuity_notes(census)
    if negative := int(census["negative"].sum()):
        notes.append(
            Text(
                f"{negative:,} negative balances count as no exposure.",
                f"{negative} saldos negativos cuentan como exposición nula.",
            )
        )
    if dated and (stray := int(census["stray"].sum())):
        notes.append(
            Text(
                f"{stray:,} recoveries are on performing rows, and count only in the month of a cure.",
                f"{stray} recuperaciones están en filas vigentes, y solo cuentan en el mes de una cura.",
            )
        )
    return notes
