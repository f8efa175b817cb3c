"""A table of defaulted loans and what was recovered on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.credit.segmentation.recoveries import Workout
from engine.credit.segmentation.rules import ONE_PRODUCT
from engine.errors import InputError, RiskbookError
from engine.text import CAUTION, Text
from xladdin.reading.credit_history import asset_class
from xladdin.reading.dates import as_index, read_days
from xladdin.reading.grid import Grid
from xladdin.reading.loans.layout import ROLES
from xladdin.reading.records import Field, Records, read_records
from xladdin.reading.screening.recoveries import screen_recoveries

_FIELDS = (
    Field("ead", "number", ("exposure at default", "saldo al incumplimiento", *ROLES["balance"], "balance")),
    Field("recovery", "number", ROLES["recovery"]),
    Field("cost", "number", ROLES["cost"], required=False),
    Field("months", "number", ("meses", "lag", "rezago"), required=False),
    *(Field(role, "text", ROLES[role], required=False) for role in ("product", "asset_class", "account")),
    # A general header such as "date" is not accepted: a payment's date would split a loan among cohorts.
    Field("default_date", "text", ("fecha de incumplimiento", "fecha incumplimiento"), required=False),
)
_REPEATED_EAD = Text(
    "many rows repeat an ead, and each counts as a loan; if they are payments on one loan, add the "
    "column account.",
    "muchas filas repiten un ead, y cada una cuenta como un crédito; si son pagos de uno solo, agregue la "
    "columna account.",
)


@dataclass(frozen=True)
class Recoveries:
    """Defaulted loans and their recoveries. `frame` has each loan's `ead` on its first row only."""

    frame: pd.DataFrame
    notes: tuple[Text, ...]

    @property
    def cohort(self) -> list[str]:
        return [name for name in ("product", "default_date") if name in self.frame]

    def flows(self, workout: Workout) -> pd.DataFrame:
        if "months" not in self.frame and (workout.discount_rate or workout.months is not None):
            raise InputError(
                'recoveries: a discount rate or a recovery window needs the column "months", since default.',
                'recoveries: una tasa de descuento o una ventana necesita la columna "months", desde el '
                "incumplimiento.",
            )
        horizons = [workout.months_for(each) for each in self.frame["asset_class"]]
        return self.frame.assign(lag=self.frame.get("months", 0), horizon=horizons, cured=0.0)


def read_recoveries(grid: Grid) -> Recoveries:
    grid = grid.trimmed()
    records = read_records(grid, _FIELDS)
    frame = records.frame.copy()
    for name in ("ead", "months"):
        if name in frame and (frame[name] < 0).any():
            place = records.place(int(np.argmax(frame[name] < 0)))
            raise InputError(f"{name} cannot be negative.", f"{name} no puede ser negativo.").at(place)
    days = None
    if "default_date" in frame:
        days = as_index(read_days(frame["default_date"].tolist(), records.place)[0])
        frame["default_date"] = days + pd.offsets.MonthEnd(0)
    notes = (*screen_recoveries(grid, records, days), *records.notes)
    frame["asset_class"] = _classes(records) if "asset_class" in frame else None
    frame["product"], frame["cost"] = frame.get("product", ONE_PRODUCT), frame.get("cost", 0.0)
    if "account" in frame:
        loan = [name for name in ("account", "product", "default_date") if name in frame]
        differs = frame["ead"] != frame.groupby(loan)["ead"].transform("first")
        if differs.any():
            raise InputError(
                "ead differs from that on the loan's first row; repeat its balance at default on every row.",
                "ead difiere del de la primera fila del crédito; repita su saldo al incumplir en cada fila.",
            ).at(records.place(int(np.argmax(differs))))
        frame["ead"] = frame["ead"].mask(frame.duplicated(loan), 0)
    elif "months" in frame and 3 * (
        frame["ead"].duplicated() & ~frame.duplicated(["ead", "months"])
    ).sum() >= len(frame):
        return Recoveries(frame, (*notes, CAUTION + _REPEATED_EAD))
    return Recoveries(frame, notes)


def _classes(records: Records) -> list[str]:
    classes = []
    for row, cell in enumerate(records.frame["asset_class"]):
        try:
            classes.append(asset_class(cell))
        except RiskbookError as error:
            raise error.at(records.place(row)) from None
    return classes
