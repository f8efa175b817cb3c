"""Checks a loan table for common mistakes, in the same way for a range and for a file.

The checks use the census, which is the table of sums by date and product. The rows are read again only when
those sums suggest a mistake.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.credit.segmentation.book import month_end
from engine.credit.segmentation.sql import literal
from engine.errors import InputError
from engine.stats.totals import adds_up, summary_rows
from engine.text import Text
from engine.vocabulary import MISSING_CODES, SUMMARY_STEMS, is_verified, unmarked
from xladdin.reading.cells import label
from xladdin.reading.loans.cleaning import Typed
from xladdin.reading.loans.layout import AMOUNTS, Layout, Wanted
from xladdin.reading.screening import kinds
from xladdin.reading.screening.accounts import AS_TEXT, ROUNDED, rounded_numbers
from xladdin.reading.screening.calendar import dates_series, months_as_days
from xladdin.reading.screening.outcomes import MARK, REMOVE_IT, SWAP_THEM, at_most, doubt, slip, swapped
from xladdin.reading.screening.recoveries import COSTS_EXCEED
from xladdin.reading.screening.samples import LEAST_TO_JUDGE, code_text, lies_far
from xladdin.reading.screening.series import Series, screen
from xladdin.reading.screening.summaries import screen_names, summary_text

_MOSTLY = 0.6  # a sample balanced for modelling has half its rows in default
_FEW_ROWS, _FEW_IN_A_PRODUCT, _FEW_DEFAULTS = 20, 100, 15
_LONE_CODE = 999
_MOST_NAMES = 100
_MORE_ZEROS = 0.1


def count_of(condition: str) -> str:
    """Return SQL that counts the rows that meet a condition. It is faster than a FILTER clause."""
    return f"coalesce(count_if({condition}), 0)::BIGINT"


def census_columns(layout: Layout) -> str:
    """Return SQL for the sums that the checks need for each date and product."""
    ends = "".join(
        f", min({field}) AS least_{field}, max({field}) AS most_{field}" for field in layout.number_fields
    )
    return f"""{count_of("flag = 1")} AS flagged, {count_of("balance = 0")} AS zeros,
        sum(balance) AS balance, sum(recovery) AS recovery, sum(cost) AS cost {ends}"""


@dataclass(frozen=True)
class Screen:
    """The checks of one loan table. `table` is SQL for its typed rows, and `names` has its marked headers."""

    typed: Typed
    table: str
    layout: Layout
    wanted: Wanted
    names: Sequence[str]

    def header(self, field: str) -> str:
        return self.names[self.typed.origins[field]]

    def named_totals(self) -> list[Text]:
        """Check for an account named as a total. It runs first, as such a row causes misleading refusals."""
        if "account" not in self.layout.roles:
            return []
        stems = literal(f"(?i){'|'.join(SUMMARY_STEMS)}")
        found = self._rows(
            f"""SELECT DISTINCT account::VARCHAR FROM {self.table}
            WHERE typeof(account) = 'VARCHAR' AND regexp_matches(account::VARCHAR, {stems})
            ORDER BY ALL LIMIT {_MOST_NAMES}"""
        )
        return self._by_name("account", [name for (name,) in found])

    def closing_dates(self, ordinals: np.ndarray) -> None:
        """Refuse dates whose day and month were swapped.

        A year's rows would fall in one month and could not be used, so the mark `(verified)` does not lift
        this.
        """
        days = pd.to_datetime([pd.Timestamp.fromordinal(each) for each in np.unique(ordinals).tolist()])
        if finding := months_as_days(dates_series(days, np.arange(len(days)), None, ())):
            advice = self.typed.advice(Text(", or use --date-order", ", o use --date-order"))
            raise InputError.of(finding.text + "; " + (finding.remedy or "") + advice + ".")

    def cautions(self, census: pd.DataFrame) -> list[Text]:
        """Raise the first refusal, or return the cautions. The census has only the months that are used."""
        products = census["product"].unique().tolist()
        notes = self._by_name("product", products) if len(products) > 1 else []
        notes += [note for field in self.layout.number_fields for note in self._codes(field, census)]
        notes += [*self._summed_balances(census), *self._flag(census), *self._amounts(census)]
        if "account" in self.layout.roles:
            head = self.typed.source.head[self.layout.roles["account"]]
            if len(rounded := rounded_numbers(map(label, head))) > 2 or any("+" in each for each in rounded):
                notes.append(doubt(ROUNDED + "; " + AS_TEXT + ".", self.header("account")))
        if "date" in self.layout.roles:
            notes += at_most(list(self._months(census)))
        return notes

    def _rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.typed.connection.execute(query).fetchall()

    def _by_name(self, field: str, names: Sequence[str]) -> list[Text]:
        def where(at: int) -> Text:
            return self.typed.locate(field, f"{field}::VARCHAR = {literal(names[at])}", account=False)[0]

        return screen_names(names, where, [self.header(field), *self.names])

    def _codes(self, field: str, census: pd.DataFrame) -> list[Text]:
        """Check for a code such as -999, which would be the least or the greatest value of its column."""
        if not np.isin([census[f"least_{field}"].min(), census[f"most_{field}"].max()], MISSING_CODES).any():
            return []
        coded = f"{field} IN ({', '.join(map(literal, MISSING_CODES))})"
        groups = self._rows(
            f"""SELECT if({coded}, {field}, NULL) AS code, count(*), min({field}), max({field})
            FROM {self.table} WHERE {field} IS NOT NULL GROUP BY ALL ORDER BY code NULLS FIRST"""
        )
        (plain, others, lowest, highest), *codes = groups
        if plain is not None:
            return []
        for code, count, *_ in codes:
            if not _is_code(code, count, others, lowest, highest, field in AMOUNTS):
                continue
            place, raw = self.typed.locate(field, f"{field} = {literal(code)}", account=False)
            remedy = Text("clear every such cell", "vacíe todas las celdas así")
            if field in AMOUNTS:
                remedy = Text(
                    "put the true figure in each such cell", "ponga la cifra real en cada celda así"
                )
            elif self.typed.source.facts:
                shown = raw if self.typed.source.delimiter else f"{code:.15g}"
                remedy = Text(f"use --missing={shown}", f"use --missing={shown}")
            return [slip(code_text(code), remedy, place, self.header(field))]
        return []

    def _summed_balances(self, census: pd.DataFrame) -> list[Text]:
        """Check for a row whose balance is the sum of the others of its date, or of its date and product."""
        if "balance" not in self.layout.roles:
            return []
        for keys in (["day"], ["day", "product"]):
            sums = census.groupby(keys).agg(whole=("balance", "sum"), most=("most_balance", "max"))
            halves = sums[adds_up(sums["most"].to_numpy(), (sums["whole"] - sums["most"]).to_numpy())]
            for group in halves[halves["most"] > 0].reset_index().head(3).to_dict("records"):
                chosen = " AND ".join(f"{key}::VARCHAR = {literal(label(group[key]))}" for key in keys)
                query = f"SELECT balance FROM {self.table} WHERE {chosen} ORDER BY balance"
                balances = np.asarray(self.typed.connection.execute(query).fetchnumpy()["balance"], float)
                for each in summary_rows(balances[:, None]):
                    if each.row == len(balances) - 1:
                        condition = f"{chosen} AND balance = {literal(balances[-1].item())}"
                        place = self.typed.locate("balance", condition, account=False)[0]
                        headers = [self.header("balance"), *self.names]
                        return [slip(summary_text(each, balances[-1]), REMOVE_IT, place, headers)]
        return []

    def _flag(self, census: pd.DataFrame) -> list[Text]:
        """Check for a flag that is 1 for a good loan.

        Defaults accumulate in a file that keeps them, so the first month must be mostly in default too.
        """
        if "default" not in self.layout.roles or (self.wanted.rules and "date" not in self.layout.roles):
            return []

        def share(rows: pd.DataFrame, least: int) -> float:
            first = rows[rows["month"] == rows["month"].min()]
            shares = [each["flagged"].sum() / each["rows"].sum() for each in (rows, first)]
            return float(shares[0]) if min(shares) > _MOSTLY and rows["rows"].sum() >= least else 0.0

        def finding(found: float) -> Text:
            return Text(
                f"{found:.0%} of the rows are in default, as if 1 meant a good loan",
                f"el {found:.0%} de las filas incumple, como si 1 fuera un crédito sano",
            )

        header = self.header("flag")
        if found := share(census, _FEW_ROWS):
            remedy = Text("write 1 for a default and 0 otherwise", "escriba 1 si incumple y 0 si no")
            if self.wanted.default_at is not None:
                remedy = Text("check the column and --default-at", "revise la columna y --default-at")
            if found == 1:  # a list of loans in default
                return [doubt(finding(found) + ".", unmarked(header))]
            return [slip(finding(found), remedy, unmarked(header), header)]
        return [
            doubt(finding(found) + ".", str(product))
            for product, own in census.groupby("product")
            if 0 < (found := share(own, _FEW_IN_A_PRODUCT)) < 1
        ]

    def _amounts(self, census: pd.DataFrame) -> list[Text]:
        if "date" not in self.layout.roles or "recovery" not in self.layout.roles:
            return []
        balance, recovery, cost = (census[role].sum() for role in AMOUNTS)
        if "balance" in self.layout.roles and recovery > 2 * balance > 0:
            finding = swapped("balance", "recovery") + Text(
                ", as the recoveries exceed the balances", ", pues las recuperaciones superan a los saldos"
            )
            return [slip(finding, SWAP_THEM, "", [self.header("balance"), self.header("recovery")])]
        return [doubt(COSTS_EXCEED)] if cost > recovery > 0 else []

    def _months(self, census: pd.DataFrame) -> Iterator[Text]:
        """Check for jumps in each product's monthly sums, which normally move smoothly."""
        for product, own in census.groupby("product"):
            sums = own.groupby("month").agg(
                {"rows": "sum", "flagged": "sum", "zeros": "sum", "balance": "sum", "most_balance": "max"}
            )
            sums = sums[sums["rows"] >= LEAST_TO_JUDGE]
            if len(sums) < 3:
                continue
            days = pd.DatetimeIndex([month_end(month) for month in sums.index])
            checks: list[Callable[[pd.DataFrame], tuple[int, Text] | None]] = [_no_defaults]
            if "balance" in self.layout.roles:
                checks += [_zero_balances, _repeated_month]
                try:
                    yield from (note.prefixed(str(product)) for note in self._balances(sums, days))
                except InputError as error:
                    raise error.at(str(product)) from None
            for row, text in filter(None, (check(sums) for check in checks)):
                yield doubt(text, f"{product}, {days[row]:%Y-%m}")

    def _balances(self, sums: pd.DataFrame, days: pd.DatetimeIndex) -> list[Text]:
        header, rows = self.header("balance"), np.arange(len(days))
        mean = Series((sums["balance"] / sums["rows"]).to_numpy(), header, rows, None, days)
        if notes := screen(mean, kinds.MEAN_BALANCES):
            return notes
        largest = Series(sums["most_balance"].to_numpy(), header, rows, None, days)
        lead = Text("The largest balance", "El mayor saldo")
        return [note.prefixed(lead) for note in screen(largest, kinds.LARGEST_BALANCES)]


def marked_names(layout: Layout, verified: Sequence[int]) -> list[str]:
    """Return the headers, with the mark `(verified)` on those at the given positions."""
    return [
        f"{name} {MARK.en}" if column in verified and not is_verified(name) else name
        for column, name in enumerate(layout.names)
    ]


def _is_code(code: float, count: int, others: int, lowest: float, highest: float, amount: bool) -> bool:
    far = bool(lies_far(np.array(code), lowest, highest))
    if code < 0 or others < LEAST_TO_JUDGE:
        return far and code < 0 and (others >= LEAST_TO_JUDGE or lowest >= 0)
    if amount:
        return far
    # One 999 only joins a predictor's top decile. Many make a bucket, even when the scores reach 850.
    crowd = count >= max(LEAST_TO_JUDGE, 0.005 * others) and code - highest > 0.1 * (highest - lowest)
    return (far and (count > 1 or code > _LONE_CODE)) or crowd


def _no_defaults(sums: pd.DataFrame) -> tuple[int, Text] | None:
    flagged = sums["flagged"].to_numpy()
    drops = np.flatnonzero((flagged[1:] == 0) & (flagged[:-1] >= _FEW_DEFAULTS))
    if not len(drops):
        return None
    had = flagged[drops[0]]
    return int(drops[0]) + 1, Text(
        f"no row is in default, and {had:,} were the month before; check that the flag is filled in.",
        f"ninguna fila incumple, y el mes anterior eran {had}; revise que el indicador esté completo.",
    )


def _zero_balances(sums: pd.DataFrame) -> tuple[int, Text] | None:
    shares, rows = (sums["zeros"] / sums["rows"]).to_numpy(), sums["rows"].to_numpy()
    usual = np.minimum(shares[:-1], 0.5)
    chance = 4 * np.sqrt(2 * np.maximum(usual, 1 / rows[1:]) / rows[1:])
    rises = np.flatnonzero(np.diff(shares) > np.maximum(np.where(usual > 0, _MORE_ZEROS, 0) + 0.02, chance))
    if not len(rises):
        return None
    had, has = shares[rises[0] : rises[0] + 2]
    return int(rises[0]) + 1, Text(
        f"{has:.0%} of the balances are zero, and {had:.0%} were the month before; check how they were "
        f"filled in.",
        f"el {has:.0%} de los saldos es cero, y el mes anterior era el {had:.0%}; revise cómo se llenaron.",
    )


def _repeated_month(sums: pd.DataFrame) -> tuple[int, Text] | None:
    balances = sums["balance"].to_numpy()
    still = np.isclose(balances[1:], balances[:-1], rtol=1e-12, atol=0) & (balances[1:] > 0)
    still &= (np.diff(sums[["rows", "flagged"]].to_numpy(), axis=0) == 0).all(axis=1)
    if not 0 < still.mean() <= 0.25:
        return None
    return int(still.argmax()) + 1, Text(
        "its rows add up to those of the month before; check that a month was not pasted twice.",
        "sus filas suman lo mismo que las del mes anterior; revise que no se pegara un mes dos veces.",
    )
