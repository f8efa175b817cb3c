"""A checked table of loans in DuckDB, and the rules grown on it or applied to it."""

import calendar
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine import checks
from engine.credit.segmentation.growing import Growth, grow_tree
from engine.credit.segmentation.predictors import Predictor, categorise
from engine.credit.segmentation.rules import ONE_PRODUCT, Node, Rules
from engine.credit.segmentation.sql import bucket_code, literal
from engine.errors import InputError
from engine.text import Text

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

WINDOW = 12
SAMPLE_PER_PRODUCT = 200_000

NO_DEFAULTS = Text(
    "No performing account goes on to default. With dates, an account has a row every month, and default "
    "is its state in that month. If default is the outcome, leave the date column out.",
    "Ninguna cuenta vigente llega a incumplir. Con fechas, una cuenta lleva una fila cada mes, y default es "
    "su estado en ese mes. Si default es el resultado, omita la columna de fecha.",
)

_STRETCHES = 4
_FEW_DEFAULTS = 100  # with fewer, Pearson's test splits pure noise more often than its level says
_PRIME, _GOLDEN = 2**31 - 1, 1_327_217_885
_GROUPING = "[., \u00a0\u202f]"
_NUMERAL = f"-?([0-9]{{1,18}}|[0-9]{{1,3}}({_GROUPING}[0-9]{{3}}){{1,5}})([.,]00?)?"
_SAMPLE_VALUES = 20_000_000


@dataclass(frozen=True)
class Book:
    """The view `loans` of `connection`, and the facts that were found while reading it.

    The view's columns are `account`, `month` (12 * year + month - 1), `product`, `balance`, `in_default`
    (0 or 1), `recovery`, `cost`, and `p0`, `p1`... for the predictors; `roles` names those that the user
    gave. With dates, an account has at most one row a month, and `in_default` is its state then. Without,
    `months` is `range(1)` and the column `outcome` tells whether it went on to default.
    """

    connection: "DuckDBPyConnection"
    roles: frozenset[str]
    predictors: tuple[Predictor, ...]
    months: range
    rows: dict[str, int]  # by product
    asset_classes: dict[str, str]
    notes: tuple[Text, ...] = ()

    @property
    def dated(self) -> bool:
        return "date" in self.roles

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.roles:
                raise InputError(f'the column "{role}" is missing.', f'falta la columna "{role}".')

    def observed(self, window: int) -> range:
        """Return the months whose whole window lies within the data."""
        window = checks.whole("window", window)
        if len(self.months) <= window:
            raise InputError(
                f"A {window}-month window needs {window + 1} months of loans, and there are "
                f"{len(self.months)}; add months, shorten the window (--window) or, if default is already "
                "the outcome, leave the date column out (--columns date=).",
                f"Una ventana de {window} meses necesita {window + 1} meses de créditos, y hay "
                f"{len(self.months)}; agregue meses, acorte la ventana (--window) o, si default ya es el "
                "resultado, omita la columna de fecha (--columns date=).",
            )
        return self.months[:-window]

    @cached_property
    def spells(self) -> str:
        """The name of a table with the first row of each spell, which is a run of months in default.

        Its column `previous` is the account's last month in default before the spell, or -1.
        """
        # Most accounts have one spell, and only the others need sorting.
        self.connection.execute(
            """CREATE TEMP TABLE spells AS
            WITH defaulted AS MATERIALIZED (SELECT account, month, balance FROM loans WHERE in_default = 1),
            accounts AS MATERIALIZED (
                SELECT account, min(month) AS start, arg_min(balance, month) AS opening,
                    max(month) - min(month) + 1 = count(*) AS unbroken
                FROM defaulted GROUP BY account
            )
            SELECT account, start AS month, opening AS balance, -1 AS previous FROM accounts WHERE unbroken
            UNION ALL
            SELECT account, month, balance,
                lag(month, 1, -1) OVER (PARTITION BY account ORDER BY month) AS previous
            FROM defaulted SEMI JOIN (FROM accounts WHERE NOT unbroken) USING (account)
            QUALIFY previous < month - 1"""
        )
        return "spells"

    def with_outcome(self, rows: str, window: int) -> str:
        """Add to the query `rows` the column `ead`: the balance at the next default within the window."""
        window = checks.whole("window", window)
        return f"""SELECT seen.*, start.balance AS ead FROM ({rows}) AS seen
            LEFT JOIN (
                SELECT account, month, balance, greatest(month - {window:d}, previous + 1) AS since
                FROM {self.spells} WHERE month > {self.months.start}
            ) AS start
            ON seen.account = start.account AND seen.month >= start.since AND seen.month < start.month"""

    def bucket_code(self, rules: Rules) -> str:
        if set(rules.trees) != {ONE_PRODUCT}:
            self.require("product")
        if new := sorted(set(self.rows) - set(rules.trees)):
            raise InputError(
                f'The rules do not know the product "{new[0]}"; make new rules, or leave it out.',
                f'Las reglas no conocen el producto "{new[0]}"; genere reglas nuevas, o exclúyalo.',
            )
        return bucket_code(rules, [each.name for each in self.predictors])


def month_end(month: int) -> date:
    year, index = divmod(month, 12)
    return date(year, index + 1, calendar.monthrange(year, index + 1)[1])


def grow_rules(book: Book, growth: Growth, window: int = WINDOW) -> Rules:
    """Grow a CHAID tree for each product, on a sample of its performing accounts."""
    book.require("default")
    window = checks.whole("window", window)
    sample, notes, trees = _sample(book, window), [], {}
    for product in sorted(book.rows):
        own = sample[sample["product"] == product]
        categories = [categorise(each, own[f"p{index}"]) for index, each in enumerate(book.predictors)]
        trees[product] = grow_tree(
            categories, own["outcome"].to_numpy(bool), own["stretch"].to_numpy(int), growth
        )
        notes += [note.prefixed(product) for note in _tree_notes(trees[product])]
    if book.dated:
        if not sample["outcome"].any():
            notes.append(NO_DEFAULTS)
        notes.append(
            Text(
                f"The rules were grown on {len(sample):,} performing accounts, each observed at one date.",
                f"Las reglas se obtuvieron de {len(sample)} cuentas vigentes, cada una en una sola fecha.",
            )
        )
    elif len(sample) < (rows := sum(book.rows.values())):
        notes.append(
            Text(
                f"The rules were grown on a sample of {len(sample):,} of the {rows:,} accounts.",
                f"Las reglas se obtuvieron de una muestra de {len(sample)} de las {rows} cuentas.",
            )
        )
    return Rules(trees, tuple(notes))


def _tree_notes(tree: Node) -> list[Text]:
    if not tree.children:
        return [
            Text(
                f"no split of its {tree.accounts:,} sampled accounts is significant and leaves large enough "
                "buckets, so it has a single bucket.",
                f"ninguna división de sus {tree.accounts} cuentas de la muestra es significativa y deja "
                "cubetas de tamaño suficiente; queda una sola.",
            )
        ]
    if tree.defaults < _FEW_DEFAULTS:
        return [
            Text(
                f"its sample has only {tree.defaults} defaults, so the tests are approximate and a split "
                "may be chance.",
                f"su muestra tiene solo {tree.defaults} incumplimientos, así que las pruebas son aproximadas "
                "y una división puede ser casual.",
            )
        ]
    return []


def _sample(book: Book, window: int) -> pd.DataFrame:
    """Sample one month of each account, since overlapping windows would inflate every chi-square.

    The month and, in a large product, the accounts are picked by arithmetic on the account's number or on its
    MD5 hash. The sample therefore does not depend on the order of the rows or on the file's format.
    """
    columns = "".join(f", p{index}" for index in range(len(book.predictors)))
    months = book.observed(window) if book.dated else book.months
    most = min(SAMPLE_PER_PRODUCT, _SAMPLE_VALUES // (len(book.rows) * (len(book.predictors) + 1)))
    shares = " ".join(
        f"WHEN {literal(product)} THEN {min(most * len(book.months) * 9973 // rows + 1, 9973)}"
        for product, rows in book.rows.items()
    )
    # The accounts 1,001 and 1001.0 are sampled as 1001 is. The prime also serves as a bit mask, which is
    # much faster than dividing a 128-bit hash.
    bare = f"regexp_replace(account::VARCHAR, '[.,]00?$|{_GROUPING}', '', 'g')"
    number = f"""CASE WHEN typeof(account) <> 'VARCHAR' THEN account::BIGINT
        WHEN NOT regexp_full_match(account::VARCHAR, '{_NUMERAL}')
            THEN (md5_number(account::VARCHAR) & {_PRIME})::BIGINT
        WHEN regexp_full_match(account::VARCHAR, '-?[0-9]+') THEN account::BIGINT ELSE {bare}::BIGINT END"""
    # The two tests are nested so that the second is computed only for the rows that pass the first.
    rows = f"""SELECT account, month, product, outcome {columns}
        FROM (SELECT *, abs(({number}) % {_PRIME}) * {_GOLDEN} % {_PRIME} AS lot FROM loans)
        WHERE month < {months.stop} AND in_default = 0
            AND CASE WHEN month = {months.start} + lot * {len(months)} // {_PRIME}
                THEN lot % 9973 < CASE product {shares} END ELSE false END"""
    if book.dated:
        book.connection.execute(f"CREATE OR REPLACE TEMP TABLE picked AS {rows}")
        followed = book.with_outcome("FROM picked", window)
        rows = f"SELECT * REPLACE (ead IS NOT NULL AS outcome) FROM ({followed})"
    sample = book.connection.execute(f"SELECT product, month, outcome {columns} FROM ({rows})").df()
    sample["stretch"] = (sample["month"].to_numpy(np.int64) - months.start) * _STRETCHES // len(months)
    return sample
