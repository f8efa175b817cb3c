"""Loss given default, from discounted recoveries net of costs (Díaz and Ramírez, equations 3 and 4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine import checks
from engine.credit.segmentation.book import Book
from engine.errors import InputError
from engine.text import Text, figure_text

RECOVERY_MONTHS, MORTGAGE_RECOVERY_MONTHS = 24, 36


@dataclass(frozen=True)
class Workout:
    """How recoveries are valued.

    `discount_rate` is effective and annual, and `cost_rate` is the share of each recovery that is spent on
    collecting it. `months` is the recovery window: by default 24, or 36 for a mortgage. With 0, LGD is left
    out.
    """

    discount_rate: float = 0.0
    cost_rate: float = 0.0
    months: int | None = None

    def __post_init__(self) -> None:
        checks.number("discount_rate", self.discount_rate, above=-1)
        checks.number("cost_rate", self.cost_rate, at_least=0, at_most=1)
        if self.months is not None:
            checks.whole("months", self.months, 0)

    def months_for(self, asset_class: str | None) -> int:
        """Return the recovery window for an asset class, or for loans that name none."""
        if asset_class:
            checks.one_of("asset_class", asset_class, ("mortgage", "revolving", "other"))
        usual = MORTGAGE_RECOVERY_MONTHS if asset_class == "mortgage" else RECOVERY_MONTHS
        return usual if self.months is None else self.months


def workout_lgd(
    flows: pd.DataFrame, cohort: Sequence[str], workout: Workout
) -> tuple[pd.DataFrame, tuple[Text, ...]]:
    """Return each cohort that has exposure, with its `ead`, its net discounted `recovered` and its `lgd`.

    `flows` has the `cohort` columns, and `lag` (months since default), `horizon` (the recovery window),
    `ead` (each loan's, on one row only), `recovery`, `cost`, and `cured`, the balance of a loan that
    returns to performing, which counts as recovered at no cost.
    """
    for name in ("lag", "horizon", "ead"):
        checks.numbers(name, flows[name], at_least=0)
    for name in ("recovery", "cost"):
        if checks.numbers(name, flows[name]).sum() < 0:
            raise InputError(
                f"{name} adds up to less than 0; write its amounts as positive numbers.",
                f"{name} suma menos de 0; escriba sus montos como números positivos.",
            )
    net = (1 - workout.cost_rate) * flows["recovery"] - flows["cost"] + flows["cured"]
    in_window = flows["lag"] <= flows["horizon"]
    recovered = (net * (1 + workout.discount_rate) ** (-flows["lag"] / 12)).where(in_window, 0)
    table = flows.assign(recovered=recovered).groupby(list(cohort))[["ead", "recovered"]].sum().reset_index()
    table = table[table["ead"] > 0].reset_index(drop=True)
    lgd = 1 - table["recovered"] / table["ead"]
    notes = []
    if not workout.discount_rate:
        notes.append(
            Text(
                "Recoveries are not discounted, since no discount rate was given.",
                "Las recuperaciones no se descuentan, porque no se indicó una tasa de descuento.",
            )
        )
    if late := flows["recovery"][~in_window].sum():
        notes.append(
            Text(
                f"Recoveries of {late:,.0f} came after the recovery window, and do not count.",
                f"Recuperaciones por {late:.0f} llegaron tras la ventana de recuperación, y no cuentan.",
            )
        )
    if outside := int(((lgd < -1e-12) | (lgd > 1 + 1e-12)).sum()):
        notes.append(
            Text(
                f"{outside} LGD values fell outside 0 to 1 (all lie from {lgd.min():.4g} to "
                f"{lgd.max():.4g}), and were moved to that bound.",
                f"{outside} valores de LGD quedaron fuera de 0 a 1 (todos van de "
                f"{figure_text(lgd.min(), '.4g').es} a {figure_text(lgd.max(), '.4g').es}), y se llevaron a "
                f"ese límite.",
            )
        )
    return table.assign(lgd=lgd.clip(0, 1)), tuple(notes)


def default_flows(book: Book, latest: int) -> pd.DataFrame:
    """Return the flows by `product`, `month` of default and `lag`, for the defaults that start within the
    book and no later than the month `latest`.

    A default starts at a row in default whose account's row before was performing, and ends in a cure at
    the next performing row. Months without a row change nothing.
    """
    # Most rows in default neither start a spell nor carry a flow, and need not be sorted.
    return book.connection.execute(
        f"""WITH troubled AS (
            SELECT account, min(month) AS first_spell, count(*) AS spells FROM {book.spells}
            GROUP BY ALL HAVING bool_or(month > {book.months.start} AND month <= {latest:d})
        ), steps AS MATERIALIZED (
            SELECT account, month, product, balance, recovery, cost, in_default,
                lag(in_default) OVER (PARTITION BY account ORDER BY month) AS was
            FROM loans JOIN troubled USING (account)
            WHERE in_default = 0 OR month = first_spell OR spells > 1 OR recovery <> 0 OR cost <> 0
            QUALIFY in_default = 1 OR was = 1
        ), starts AS (
            SELECT account, month, product FROM steps WHERE in_default = 1 AND was = 0
        )
        SELECT starts.product, starts.month, steps.month - starts.month AS lag,
            fsum(CASE WHEN was = 0 THEN balance ELSE 0 END) AS ead,
            fsum(CASE WHEN was = 1 THEN recovery ELSE 0 END) AS recovery,
            fsum(CASE WHEN was = 1 THEN cost ELSE 0 END) AS cost,
            fsum(CASE WHEN in_default = 0 THEN balance ELSE 0 END) AS cured
        FROM steps ASOF JOIN starts ON steps.account = starts.account AND steps.month >= starts.month
        WHERE starts.month <= {latest:d}
        GROUP BY ALL ORDER BY ALL"""
    ).df()
