"""Turns a source's columns into typed fields, and locates a row that cannot be used."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from engine.credit.segmentation.rules import ONE_PRODUCT
from engine.credit.segmentation.sql import literal
from engine.errors import InputError
from engine.text import Text
from xladdin.reading.cells import quote
from xladdin.reading.files import FileOptions
from xladdin.reading.loans.expressions import WHOLE_TYPES, Column
from xladdin.reading.loans.filtering import kept_rows
from xladdin.reading.loans.layout import AMOUNTS, Layout, Wanted
from xladdin.reading.loans.sources import HEAD_ROWS, Source
from xladdin.reading.numerals import Mark, numeral_value, parse_numeral, proven_mark

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

ROW_NUMBER = "row_number() OVER ()"
NOT_WHOLE = "an account is not a whole number"

_PLAIN_NUMBER = re.compile("[1-9][0-9]{0,17}")
_PLAIN_CELL = {mark: re.compile(rf"(-?[0-9]+([{mark}][0-9]+)?([eE][-+]?[0-9]+)?)?") for mark in ".,"}
_DECIMAL_ADVICE = Text(
    "Use --decimal point or --decimal comma.", "Use --decimal point (punto) o --decimal comma (coma)."
)


@dataclass(frozen=True)
class Typed:
    """The SQL that turns a source's columns into typed fields, in two steps.

    `parsing` runs once over `rows`. `finishing` is cheap, and runs at each pass; `trusting` replaces some
    of it once every row has been checked. `origins` gives each field's position in the source.
    `when_plain` has quicker `rows` and `parsing`, which raise a conversion error at any value that is not
    a plain number.
    """

    connection: "DuckDBPyConnection"
    source: Source
    rows: str
    parsing: dict[str, str]
    finishing: dict[str, str]
    trusting: dict[str, str]
    origins: dict[str, int]
    mark: Mark
    when_plain: tuple[str, dict[str, str]] | None = None

    def parsed(self, **extra: str) -> str:
        fields = ", ".join(f"{sql} AS {name}" for name, sql in (extra | self.parsing).items())
        return f"(SELECT {fields} FROM {self.rows})"

    def finished(self, parsed: str, checked: bool = False) -> str:
        steps = self.finishing | self.trusting if checked else self.finishing
        fields = ", ".join(f"{sql} AS {name}" for name, sql in steps.items())
        return f"(SELECT * REPLACE ({fields}) FROM {parsed} WHERE kept)"

    def with_plain_numbers(self) -> "Typed | None":
        if not self.when_plain:
            return None
        rows, parsing = self.when_plain
        return replace(self, rows=rows, parsing=self.parsing | parsing)

    def without_finishing(self, fields: Iterable[str]) -> "Typed":
        """Return a typing that leaves these fields as they were parsed."""
        same = {field: field for field in fields}
        return replace(self, finishing=self.finishing | same, trusting=self.trusting | same)

    def with_whole_accounts(self) -> "Typed | None":
        """Read accounts as integers, which join faster than text. Parsing fails at one such as 007."""
        origin = self.origins.get("account")
        if origin is None or not all(_PLAIN_NUMBER.fullmatch(str(cell)) for cell in self.source.head[origin]):
            return None
        text = self.parsing["account"]
        # Unless some words mean "missing", an account without spaces needs no cleaning.
        forms = [f"c{origin}", text] if text == f"trim(c{origin})" else [text]
        whole = " ".join(
            f"WHEN TRY_CAST({each} AS BIGINT)::VARCHAR = {each} THEN {each}::BIGINT" for each in forms
        )
        number = f"""CASE {whole}
            WHEN {text} <> '' THEN error('{NOT_WHOLE}') END"""
        return replace(
            self,
            parsing=self.parsing | {"account": number},
            finishing=self.finishing | {"account": "account"},
        )

    def advice(self, text: Text) -> Text | str:
        """Return advice about a flag of the command, or nothing if the loans come from a worksheet."""
        return text if self.source.facts else ""

    def refusal(self, field: str, condition: str, why: Callable[[str], Text]) -> InputError:
        """Return an error that names the first row to meet `condition`. `why` gets its quoted `field`."""
        place, raw = self.locate(field, condition)
        return InputError.of(why(quote(raw))).at(place)

    def locate(self, field: str, condition: str, account: bool = True) -> tuple[Text, str]:
        """Return the place of the first row that meets `condition`, and its `field` as it was written."""
        origin = self.origins[field]
        numbered = self.finished(self.parsed(record=ROW_NUMBER, raw=f"c{origin}"))
        record, raw, number = self.connection.execute(
            f"SELECT record, raw::VARCHAR, account::VARCHAR FROM {numbered} WHERE {condition} LIMIT 1"
        ).fetchall()[0]
        place, name = self.source.place(record), self.source.names[origin]
        if account and number and "account" in self.origins:
            place += Text(f" (account {quote(number)})", f" (cuenta {quote(number)})")
        return place + Text(f', column "{name}"', f', columna "{name}"'), (raw or "").strip()


def typed_columns(
    connection: "DuckDBPyConnection", source: Source, layout: Layout, wanted: Wanted, options: FileOptions
) -> Typed:
    described = connection.execute(f"DESCRIBE FROM {source.relation}").fetchall()
    columns = {int(name[1:]): Column(name, kind, options.missing) for name, kind, *_ in described}
    written = [column for column in layout.numeric(wanted) if not columns[column].is_number]
    mark = options.decimal or _decimal_mark(connection, source, written)

    def number(column: int) -> str:
        cells = [cell for cell in source.head[column] if isinstance(cell, str) and "%" in cell]
        return columns[column].number(mark, percent=any(map(parse_numeral, cells)))

    def flag(column: int) -> str:
        if wanted.default_at is None:
            return columns[column].flag()
        value = number(column)
        return f"if(isinf({value}), 2, nullif({value}, 'nan') >= {literal(wanted.default_at)})::TINYINT"

    # Each role's field, how to read it, and what stands for it when it is absent.
    readers: dict[str, tuple[str, Callable[[int], str], str]] = {
        "account": ("account", lambda column: columns[column].key(), ROW_NUMBER),
        "date": ("day", lambda column: columns[column].day(), "0"),
        "product": ("product", lambda column: f"c{column}", literal(ONE_PRODUCT)),
        "asset_class": ("asset_class", lambda column: f"c{column}", "''"),
        "default": ("flag", flag, "0"),
        **{role: (role, number, "0::DOUBLE") for role in AMOUNTS},
    }
    fields, origins = {}, {}
    for role, (field, read, absent) in readers.items():
        fields[field] = read(layout.roles[role]) if role in layout.roles else absent
        if role in layout.roles:
            origins[field] = layout.roles[role]
    for index, (predictor, column) in enumerate(layout.predictors.items()):
        fields[f"p{index}"] = number(column) if predictor.numeric else f"c{column}"
        origins[f"p{index}"] = column
    finishing = {"product": "product"}
    for field, column in origins.items():
        if fields[field] == f"c{column}" and field not in ("account", "day"):
            finishing[field] = replace(columns[column], name=field).text()
        elif field not in ("day", "flag") and columns[column].type not in WHOLE_TYPES:
            finishing[field] = f"nullif({field}, '{'' if field == 'account' else 'nan'}')"
    if "flag" in origins and wanted.default_at is None and columns[origins["flag"]].type in WHOLE_TYPES:
        # As a step of finishing, this is skipped for a column that holds only 0 and 1.
        fields["flag"] = f"c{origins['flag']}"
        finishing["flag"] = replace(columns[origins["flag"]], name="flag").flag()
    # Once the rows are checked, no value of these is missing.
    trusting: dict[str, str] = {field: field for field in ("account", "balance") if field in finishing}
    if "product" in origins and columns[origins["product"]].type == "VARCHAR":
        trusting["product"] = "nfc_normalize(trim(product))"
    fields["kept"] = kept_rows(connection, source, columns, options.where)
    if wanted.skip_blank_balances and "balance" in origins:
        fields["unfilled"] = f"({fields['kept']}) AND nullif({fields['balance']}, 'nan'::DOUBLE) IS NULL"
        fields["kept"] = f"({fields['kept']}) AND NOT ({fields['unfilled']})"
    if not source.read_as:
        return Typed(connection, source, source.relation, fields, finishing, trusting, origins, mark)
    filled = f" WHERE coalesce({', '.join(f'{each.name}::VARCHAR' for each in columns.values())}) IS NOT NULL"
    typed = Typed(connection, source, source.relation + filled, fields, finishing, trusting, origins, mark)
    if options.missing or options.where or mark == source.delimiter:
        return typed
    # A column must stay text if any other field is read from it.
    as_text = {column for field, column in origins.items() if field not in layout.number_fields}
    if "unfilled" in fields:
        as_text.add(origins["balance"])
    plain = {
        column
        for column in set(origins.values()) - as_text
        if all(_PLAIN_CELL[mark].fullmatch(str(cell)) for cell in source.head[column])
    }
    quick = {field: f"c{column}" for field, column in origins.items() if column in plain}
    return replace(typed, when_plain=(source.read_as(plain, mark) + filled, quick)) if plain else typed


def _decimal_mark(connection: "DuckDBPyConnection", source: Source, written: list[int]) -> Mark:
    """Infer the decimal mark from the first rows or, failing that, from the first values that have one."""
    cells = [cell for column in written for cell in source.head[column] if isinstance(cell, str)]
    if (mark := proven_mark(map(parse_numeral, cells))) or not written:
        return mark or "."
    values = ", ".join(f"c{column}::VARCHAR" for column in written)
    rows = connection.execute(
        f"""SELECT {values} FROM {source.relation} WHERE regexp_matches(concat({values}), '[.,][0-9]')
        LIMIT {HEAD_ROWS}"""
    ).fetchall()
    numerals = {cell: numeral for row in rows for cell in row if cell and (numeral := parse_numeral(cell))}
    if mark := proven_mark(numerals.values()):
        return mark
    for cell, numeral in numerals.items():
        # Between commas, a point is a decimal mark. Any other doubt is refused.
        if "," in cell or source.delimiter != ",":
            numeral_value(cell, numeral, None, _DECIMAL_ADVICE)
    return "."
