"""Each bucket's exposure, default rate, CCF and LGD by date (Díaz and Ramírez, equations 1 to 4)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import checks
from engine.credit.segmentation.book import NO_DEFAULTS, WINDOW, Book, month_end
from engine.credit.segmentation.fit import fit_notes
from engine.credit.segmentation.recoveries import Workout, default_flows, workout_lgd
from engine.credit.segmentation.rules import DEFAULTED, Rules
from engine.credit.segmentation.sql import CODES_PER_BUCKET
from engine.errors import InputError
from engine.text import CAUTION, Text

COLUMNS = ("date", "product", "bucket", "exposure", "default_rate", "ccf", "lgd", "asset_class", "accounts")

_SUMS = ("exposure", "accounts", "defaults", "ead", "drawn")
# Parallel sums differ in their last digits from run to run.
_DIGITS = 12
_NO_HISTORY = Text(
    "it has too few dates for a history, so the capital will leave it out.",
    "tiene muy pocas fechas para una historia, así que el capital lo omitirá.",
)


@dataclass(frozen=True)
class BucketHistory:
    """The history of the buckets. `frame` has the `COLUMNS`, but `lgd` and `asset_class` only if the loans
    give them.

    NaN marks a CCF or an LGD with nothing to measure.
    """

    frame: pd.DataFrame
    notes: tuple[Text, ...]


def bucket_history(
    book: Book, rules: Rules, workout: Workout, window: int = WINDOW, current_exposure: bool = False
) -> BucketHistory:
    """Return each bucket's figures by date.

    With `current_exposure`, the last date carries the exposures of the book's last month.
    """
    book.require("date", "account", "balance", "default")
    months, current_exposure = book.observed(window), checks.flag("current_exposure", current_exposure)
    notes: list[Text] = []
    sums = _sums(book, rules, months, window, current_exposure)
    if not sums["defaults"].any():
        raise InputError.of(NO_DEFAULTS)
    lgd = None
    if "recovery" in book.roles and workout.months != 0:
        lgd, notes = _lgd(book, workout)
    notes += fit_notes(book, rules, sums)
    weighed, buckets, parts = (book.months if current_exposure else months)[-1], rules.buckets, []
    for place, own in sums.groupby(sums["code"] // CODES_PER_BUCKET):
        product, bucket = buckets[int(str(place))]
        rows, filled = _bucket_rows(own, months, weighed, bucket == DEFAULTED, f"{product}, {bucket}")
        if rows is not None:
            parts.append(pd.DataFrame({**rows, "product": product, "bucket": bucket}))
        notes += filled
    if not parts:
        raise InputError(
            "no bucket has accounts on most dates.",
            "ninguna cubeta tiene cuentas en la mayoría de las fechas.",
        )
    frame = pd.concat(parts).sort_values("month", kind="stable", ignore_index=True)
    notes += [CAUTION + _NO_HISTORY.prefixed(name) for name in sorted(set(book.rows) - set(frame["product"]))]
    if lgd is not None:
        frame = frame.merge(lgd[["product", "month", "lgd"]], how="left")
        _require_lgd(frame, book, workout)
    if book.asset_classes:
        frame["asset_class"] = frame["product"].map(book.asset_classes)
    frame["date"] = [month_end(month) for month in frame["month"]]
    frame = frame[[name for name in COLUMNS if name in frame]]
    for name in frame.select_dtypes(float).columns:
        frame[name] = [float(f"{value:.{_DIGITS}g}") for value in frame[name]]
    return BucketHistory(frame, (*notes, _weights_note(book, months, current_exposure)))


def _sums(book: Book, rules: Rules, months: range, window: int, current_exposure: bool) -> pd.DataFrame:
    coded = f"SELECT account, month, balance, {book.bucket_code(rules)} AS code FROM loans"
    observed = book.with_outcome(f"{coded} WHERE month < {months.stop}", window)
    if current_exposure:
        observed += f" UNION ALL SELECT *, NULL FROM ({coded} WHERE month = {book.months[-1]})"
    return book.connection.execute(
        f"""SELECT month, code, count(*) AS accounts, fsum(balance) AS exposure, count(ead) AS defaults,
            coalesce(fsum(ead), 0) AS ead, fsum(CASE WHEN ead IS NULL THEN 0 ELSE balance END) AS drawn
        FROM ({observed}) GROUP BY ALL ORDER BY ALL"""
    ).df()


def _by_month(sums: pd.DataFrame, name: str, start: int, stop: int) -> np.ndarray:
    values = sums[name].to_numpy()
    return np.bincount(sums["month"].to_numpy() - start, values, stop - start).astype(values.dtype)


def _bucket_rows(
    sums: pd.DataFrame, months: range, weighed: int, defaulted: bool, name: str
) -> tuple[dict[str, np.ndarray] | None, list[Text]]:
    """Return one bucket's columns. The last row carries the accounts and exposure of the month `weighed`."""
    totals = {name: _by_month(sums, name, months.start, max(months.stop, weighed + 1)) for name in _SUMS}
    weights = {name: totals[name][weighed - months.start] for name in ("exposure", "accounts")}
    accounts, defaults, ead, drawn = (totals[name][: len(months)] for name in _SUMS[1:])
    rows = {name: np.append(totals[name][: len(months) - 1], weight) for name, weight in weights.items()}
    rows |= {"month": np.array(months), "default_rate": np.ones(len(months)), "ccf": np.ones(len(months))}
    if defaulted:
        return rows, []
    empty, notes = int((accounts == 0).sum()), []
    if 2 * empty > len(months):
        absent = Text(
            f"it has no accounts on {empty} of {len(months)} dates",
            f"no tiene cuentas en {empty} de {len(months)} fechas",
        ).prefixed(name)
        if not weights["accounts"]:
            return None, [absent + Text(", nor at the end, and is left out.", ", ni al final, y se omite.")]
        raise InputError.of(
            absent
            + Text(
                "; start later, make new rules, or leave the product out.",
                "; empiece después, genere reglas nuevas, o excluya el producto.",
            )
        )
    pooled = defaults.sum() / accounts.sum()
    rows["default_rate"] = np.where(accounts > 0, defaults / np.maximum(accounts, 1), pooled)
    rows["ccf"] = ead / np.where(drawn > 0, drawn, np.nan)
    if empty:
        notes.append(
            Text(
                f"it has no accounts on {empty} dates, which get its overall default rate and no exposure.",
                f"no tiene cuentas en {empty} fechas, que reciben su tasa global y exposición nula.",
            )
        )
    if pooled and np.isnan(rows["ccf"]).all():
        rows["ccf"] = np.ones(len(months))
        notes.append(
            Text(
                "its defaults all began from a zero balance, so no CCF can be measured, and 1 is used.",
                "sus incumplimientos partieron de saldo cero, así que el CCF no se puede medir y se usa 1.",
            )
        )
    return rows, [note.prefixed(name) for note in notes]


def _lgd(book: Book, workout: Workout) -> tuple[pd.DataFrame, list[Text]]:
    horizons = {product: workout.months_for(book.asset_classes.get(product)) for product in book.rows}
    flows = default_flows(book, latest=book.months[-1] - min(horizons.values()))
    flows["horizon"] = flows["product"].map(horizons).astype(np.int64)
    complete = flows[flows["month"] + flows["horizon"] <= book.months[-1]]
    table, notes = workout_lgd(complete, ["product", "month"], workout)
    return table, list(notes)


def _require_lgd(frame: pd.DataFrame, book: Book, workout: Workout) -> None:
    for product, own in frame.groupby("product"):
        if own["default_rate"].any() and own["lgd"].isna().all():
            months = workout.months_for(book.asset_classes.get(str(product)))
            raise InputError(
                f"no default is followed by {months} months of recoveries within the data; lower "
                "recovery_months (--recovery-months), or set it to 0 to leave LGD out.",
                f"ningún incumplimiento tiene {months} meses de recuperaciones dentro de los datos; reduzca "
                "recovery_months (--recovery-months), o póngalo en 0 para omitir la LGD.",
            ).at(str(product))


def _weights_note(book: Book, months: range, current_exposure: bool) -> Text:
    last, latest = month_end(months[-1]), month_end(book.months[-1])
    ends = Text(
        f"The history ends on {last}, the last date with a whole window. ",
        f"La historia termina el {last}, la última fecha con una ventana completa. ",
    )
    if current_exposure:
        return ends + Text(
            f"That date carries the exposures of {latest}.", f"Esa fecha lleva las exposiciones del {latest}."
        )
    return ends + Text(
        f"Capital will weight the buckets by that date's exposures; current_exposure (--current-exposure) "
        f"uses {latest}.",
        f"El capital usará los pesos de esa fecha; current_exposure (--current-exposure) usa el {latest}.",
    )
