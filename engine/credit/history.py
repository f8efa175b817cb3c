"""A book's buckets, and the past default rates, CCFs and LGDs of each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError, LimitError
from engine.text import CAUTION, Text, figure_text, join
from engine.vocabulary import total_of

TOTAL = "total"
PARAMETERS = ("default_rate", "ccf", "lgd")
CEILINGS = {"default_rate": 1.0, "ccf": np.inf, "lgd": 1.0}

LEAST_DATES, FEW_DATES = 3, 24
MOST_DATES, MOST_BUCKETS, MOST_PRODUCTS, MOST_ROWS = 5_000, 500, 100, 150_000
_LARGE_CCF, _LARGEST_CCF = 10, 1e6

Place = Callable[[int], Text]


@dataclass(frozen=True)
class History:
    """The history of a book, with its buckets in order of product.

    `values[parameter]` is dates by buckets, and a CCF or LGD that was not observed is NaN. `exposure` is that
    of the latest date. `table` is the long table that was read, in order of date and bucket. It also holds
    the past exposures, and the buckets that have since closed.
    """

    dates: tuple[Any, ...]
    products: tuple[str, ...]
    buckets: tuple[str, ...]
    product_of: Integers
    exposure: Floats
    values: dict[str, Floats]
    asset_classes: tuple[str, ...] | None = None
    accounts: Floats | None = None
    notes: tuple[Text, ...] = ()
    table: pd.DataFrame | None = field(default=None, repr=False, compare=False)

    @property
    def labels(self) -> tuple[str, ...]:
        """The names of the rows of a result, which are each product and then the total."""
        return (*self.products, TOTAL)

    @property
    def exposures(self) -> Floats:
        """The exposure of each product, and then of the whole book."""
        return np.append(np.bincount(self.product_of, self.exposure), self.exposure.sum())

    @property
    def weights(self) -> Floats:
        """Each bucket's share of the exposure of each label, as labels by buckets (eq. 9)."""
        member = np.arange(len(self.products))[:, None] == self.product_of
        return np.vstack([member * self.exposure, self.exposure]) / self.exposures[:, None]

    def filled(self, parameter: str) -> Floats:
        """Return a parameter's values, with the bucket's mean in place of any that was not observed."""
        values = self.values[checks.one_of("parameter", parameter, PARAMETERS)]
        known = np.clip(np.nanmean(values, axis=0), np.nanmin(values, axis=0), np.nanmax(values, axis=0))
        return np.where(np.isnan(values), known, values)

    def varies(self, parameter: str) -> Flags:
        """Return whether a parameter varies in each bucket by more than rounding error."""
        values = self.filled(parameter)
        return np.asarray(np.ptp(values, axis=0) > 1e-10 * values.max(axis=0) + 1e-15)

    def bucket_name(self, bucket: int) -> str:
        return f"{self.products[self.product_of[bucket]]} / {self.buckets[bucket]}"

    def label_number(self, name: str) -> int:
        for spell in (str, str.casefold):
            if spell(name) in (spelt := list(map(spell, self.labels))):
                return spelt.index(spell(name))
        known = some(self.products, 10)
        raise InputError(
            f'There is no product "{name}"; the history has: {known.en}.',
            f'No existe el producto "{name}"; la historia tiene: {known.es}.',
        )

    def at_dates(self, rows: Integers) -> "History":
        """Return the history resampled at these rows. A series left with no observation keeps its mean."""
        values = {}
        for parameter, whole in self.values.items():
            empty = np.isnan(whole[rows]).all(axis=0)
            values[parameter] = np.where(empty, self.filled(parameter)[rows], whole[rows])
        dates = tuple(self.dates[row] for row in rows)
        return replace(self, dates=dates, values=values, notes=(), table=None)

    def until(self, row: int, weighted_at: int | None = None) -> "History":
        """Return the history as it stood at a date, with that date's exposures or those of `weighted_at`."""
        checks.whole("row", row, 0, len(self.dates) - 1)
        if weighted_at is not None:
            checks.whole("weighted_at", weighted_at, 0, row)
        if self.table is None:
            return self.at_dates(np.arange(row + 1))
        buckets = len(self.table) // len(self.dates)
        known = self.table.iloc[: (row + 1) * buckets]
        exposures = known["exposure"].to_numpy(float, copy=True).reshape(-1, buckets)
        exposures[-1] = exposures[row if weighted_at is None else weighted_at]
        return history_from(known.assign(exposure=exposures.ravel()))


def date_label(when: Any) -> str:
    return f"{when:%Y-%m-%d}" if isinstance(when, pd.Timestamp) else str(when)


def some(names: Sequence[str], most: int = 5) -> Text:
    """List the first few names, and say how many more there are."""
    shown, rest = join(names[:most], ", "), len(names) - most
    return shown + Text(f" and {rest} more", f" y {rest} más") if rest > 0 else shown


def _by_position(row: int) -> Text:
    return Text(f"row {row + 1}", f"fila {row + 1}")


def history_from(frame: pd.DataFrame, place: Place = _by_position) -> History:
    """Build a history from the long table, which has a row for each date and bucket.

    The columns are `date`, `product`, `bucket`, `exposure` and `default_rate`, and optionally `ccf`, `lgd`,
    `asset_class` and `accounts`. Products and buckets are sorted by name, so the order of the rows changes no
    result.
    """
    _check_values(frame, place)
    pairs = list(zip(*(frame[name].astype(str).tolist() for name in ("product", "bucket")), strict=True))
    keys = sorted(set(pairs), key=lambda pair: (_natural(pair[0]), _natural(pair[1])))
    date_of, dates = pd.factorize(frame["date"], sort=True)
    _check_size(len(dates), keys)
    number = {key: index for index, key in enumerate(keys)}
    names = [" / ".join(key) for key in keys]
    rows = _row_of_each(date_of, np.array([number[pair] for pair in pairs]), list(dates), names, place)

    table = frame.iloc[rows.ravel()].reset_index(drop=True)
    exposure = frame["exposure"].to_numpy(float)[rows[-1]]
    held = exposure > 0
    if not held.any():
        latest = date_label(dates[-1])
        raise InputError(
            f"every exposure is 0 at the latest date, {latest}.",
            f"todas las exposiciones son 0 en la última fecha, {latest}.",
        )
    notes = size_notes(len(dates), [name for name, kept in zip(names, held, strict=True) if not kept])
    keys, rows = [key for key, kept in zip(keys, held, strict=True) if kept], rows[:, held]
    values = {"default_rate": frame["default_rate"].to_numpy(float)[rows]}
    notes += _idle_notes(
        rows[(frame["exposure"].to_numpy(float)[rows] == 0) & (values["default_rate"] == 0)], place
    )
    for parameter in PARAMETERS[1:]:
        values[parameter] = _optional(frame, parameter, rows, values["default_rate"], place, notes)
    products = tuple(dict.fromkeys(product for product, _ in keys))
    return History(
        tuple(dates.tolist()),
        products,
        tuple(bucket for _, bucket in keys),
        np.array([products.index(product) for product, _ in keys]),
        exposure[held],
        values,
        tuple(frame["asset_class"].to_numpy()[rows[-1]]) if "asset_class" in frame else None,
        frame["accounts"].to_numpy(float)[rows[-1]] if "accounts" in frame else None,
        tuple(notes),
        table,
    )


def _natural(name: str) -> tuple[list[str], str]:
    """Return a key that sorts S2 before S10."""
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", name.casefold())], name


def _check_values(frame: pd.DataFrame, place: Place) -> None:
    fraction = Text("a fraction from 0 to 1, such as 0.05", "una fracción de 0 a 1, como 0,05")
    rules = {
        "exposure": (1e100, Text("an amount of 0 or more", "un monto de 0 o más")),
        "accounts": (1e100, Text("a count of 0 or more", "un número de 0 o más")),
        "default_rate": (1, fraction),
        "ccf": (_LARGEST_CCF, Text("a ratio of 0 or more, such as 0.9", "una razón de 0 o más, como 0,9")),
        "lgd": (1, fraction),
    }
    for column, (ceiling, rule) in rules.items():
        if column not in frame:
            continue
        values = frame[column].to_numpy(float)
        wrong = (values < 0) | (values > ceiling) | (np.isnan(values) & (column not in ("ccf", "lgd")))
        if wrong.any():
            row = int(wrong.argmax())
            shown = figure_text(values[row], "g")
            raise InputError(
                f"{column} must be {rule.en}, not {shown.en}.", f"{column} debe ser {rule.es}; no {shown.es}."
            ).at(place(row))
    for column in ("product", "bucket"):
        totals = frame[column].isin([name for name in frame[column].unique() if total_of(str(name)) == ""])
        # A bucket named Total is a subtotal, unless it is all that its product has.
        shared = frame.groupby("product")["bucket"].transform("nunique") > 1 if totals.any() else totals
        wrong = (totals if column == "product" else totals & shared).to_numpy()
        if wrong.any():
            raise InputError(
                f'a {column} named "total" would be counted twice; remove its rows or rename it.',
                f'un {column} llamado "total" se contaría dos veces; quite sus filas o cámbiele el nombre.',
            ).at(place(int(wrong.argmax())))


def _check_size(dates: int, keys: Sequence[tuple[str, str]]) -> None:
    if dates < LEAST_DATES:
        raise InputError(
            f"at least {LEAST_DATES} dates are needed, and there are {dates}.",
            f"se necesitan al menos {LEAST_DATES} fechas, y hay {dates}.",
        )
    for count, most, what in (
        (dates, MOST_DATES, Text("dates", "fechas")),
        (len(keys), MOST_BUCKETS, Text("buckets", "cubetas")),
        (len({product for product, _ in keys}), MOST_PRODUCTS, Text("products", "productos")),
        (dates * len(keys), MOST_ROWS, Text("dates times buckets", "fechas por cubetas")),
    ):
        if count > most:
            raise LimitError(
                f"{count:,} {what.en} are over the limit of {most:,}; merge buckets with "
                "`riskbook segment`, or use fewer dates.",
                f"{count} {what.es} superan el límite de {most}; agrupe cubetas con "
                "`riskbook segment`, o use menos fechas.",
            )


def _row_of_each(
    date_of: Integers, bucket_of: Integers, dates: Sequence[Any], names: Sequence[str], place: Place
) -> Integers:
    """Return the row of the table that holds each date and bucket, as dates by buckets."""
    rows = np.full((len(dates), len(names)), -1)
    order = np.arange(len(date_of))
    rows[date_of[::-1], bucket_of[::-1]] = order[::-1]
    repeated = rows[date_of, bucket_of] != order
    if repeated.any():
        row = int(repeated.argmax())
        name, when = names[bucket_of[row]], date_label(dates[date_of[row]])
        first = place(int(rows[date_of[row], bucket_of[row]]))
        raise InputError(
            f"bucket {name} has the date {when} twice (also in {first.en}).",
            f"la cubeta {name} repite la fecha {when} (también en {first.es}).",
        ).at(place(row))
    if (rows < 0).any():
        bucket = int(np.argmax((rows < 0).sum(axis=0)))  # a misspelt name has the most gaps
        own = rows[:, bucket]
        name, count = names[bucket], np.count_nonzero(own >= 0)
        when = date_label(dates[int(np.argmax(own < 0))])
        raise InputError(
            f"bucket {name} has {count} of the {len(dates)} dates, and no values for {when}; check its "
            "name, add them, or remove that date or that bucket.",
            f"la cubeta {name} tiene {count} de las {len(dates)} fechas, y le falta {when}; revise su "
            "nombre, agregue los valores, o quite esa fecha o esa cubeta.",
        ).at(place(int(own[own >= 0].min())))
    return rows


def size_notes(dates: int, unheld: Sequence[str] = ()) -> list[Text]:
    """Return the notes on a history with few dates, and on the buckets that have no exposure."""
    notes = []
    if dates < FEW_DATES:
        notes.append(
            CAUTION
            + Text(
                f"with only {dates} dates, the margins and correlations are poorly estimated.",
                f"con solo {dates} fechas, las marginales y las correlaciones se estiman mal.",
            )
        )
    if unheld:
        lead = Text(
            f"Buckets left out for having no exposure at the latest date ({len(unheld)}): ",
            f"Cubetas omitidas por no tener exposición en la última fecha ({len(unheld)}): ",
        )
        notes.append(lead + some(unheld) + ".")
    return notes


def _idle_notes(rows: Integers, place: Place) -> list[Text]:
    """Return a caution on rows that have no exposure and a default rate of 0.

    Supervisors' files write 0 for a product that a bank did not have yet, and that is not a good month.
    """
    if not len(rows):
        return []
    first = place(int(rows.min()))
    note = Text(
        f"rows with no exposure count as a default rate of 0 ({len(rows)}, the first in {first.en}). "
        "If the bucket did not exist then, start the history later.",
        f"las filas sin exposición cuentan como tasa de incumplimiento 0 ({len(rows)}, la primera en "
        f"{first.es}). Si la cubeta aún no existía, empiece la historia después.",
    )
    return [CAUTION + note]


def absent_note(parameter: str) -> Text:
    checks.one_of("parameter", parameter, PARAMETERS)
    """Return the note that a CCF or LGD of 1 stands in for a missing column."""
    return Text(
        f"There is no {parameter} column, so {parameter.upper()} is 1.",
        f"No hay columna {parameter}, así que {parameter.upper()} es 1.",
    )


def _optional(
    frame: pd.DataFrame, parameter: str, rows: Integers, rates: Floats, place: Place, notes: list[Text]
) -> Floats:
    """Return the CCFs or LGDs as dates by buckets, and add to `notes` whatever was assumed."""
    if parameter not in frame:
        notes.append(absent_note(parameter))
        return np.ones(rows.shape)
    values = frame[parameter].to_numpy(float)[rows]
    blank = np.isnan(values)
    unknown = blank.all(axis=0) & rates.any(axis=0)
    if unknown.any():
        raise InputError(
            f"this bucket has defaults, and its {parameter} is blank at every date.",
            f"esta cubeta tiene incumplimientos, y su {parameter} está vacío en todas las fechas.",
        ).at(place(int(rows[0, unknown.argmax()])))
    if blank.any():
        first = place(int(rows[blank].min()))
        notes.append(
            Text(
                f"Blank {parameter} cells skipped as not observed: {blank.sum()}, the first in {first.en}.",
                f"Celdas de {parameter} vacías, omitidas como no observadas: {blank.sum()}, "
                f"la primera en {first.es}.",
            )
        )
    values[:, blank.all(axis=0)] = 1.0  # such a bucket has no defaults, so the value changes nothing
    if (largest := np.nanmax(values)) > _LARGE_CCF:
        shown = figure_text(largest, "g")
        notes.append(
            CAUTION
            + Text(
                f"a CCF reaches {shown.en}. It is read as a ratio: 0.9 means 90%.",
                f"un CCF llega a {shown.es}. Se lee como razón: 0,9 significa 90%.",
            )
        )
    return np.asarray(values)
