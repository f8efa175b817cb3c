"""The credit headline: the capital of each product and of the book, its range, and its backtest."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from engine import checks
from engine.credit.benchmarks import below_history_notes
from engine.credit.contributions import contributions as contributions_of
from engine.credit.frames import as_history, span_of
from engine.credit.history import History
from engine.credit.measures import TailFitter, check_depth
from engine.credit.past import Cut
from engine.credit.persistence import Information
from engine.credit.predictive import FIGURES, Capital, Recipe
from engine.credit.ranges import ranges
from engine.credit.rolling import WARM_UP_WINDOWS, backtest
from engine.errors import InputError
from engine.stats.headline import Headline, Row, checked_level, last_day
from engine.stats.horizon import Horizon, Span
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import CAUTION, Text, figure_text

SCENARIOS = 100_000
_SIMULATED = "Grouped t, predictive one-factor margins"
_MODELS = (_SIMULATED, _SIMULATED, "Mean of past losses")
_SHORT = CAUTION + Text(
    f"the history spans under {WARM_UP_WINDOWS} windows of the default rate, so the estimate of capital is "
    "very uncertain.",
    f"la historia abarca menos de {WARM_UP_WINDOWS} ventanas de la tasa de incumplimiento, así que la "
    "estimación del capital es muy incierta.",
)
_STILL = CAUTION + Text(
    "no default rate varies here, so the history does not show what a bad period would cost.",
    "aquí no varía ninguna tasa de incumplimiento, así que la historia no muestra cuánto costaría un mal "
    "período.",
)


def headline(
    history: pd.DataFrame | History,
    *,
    p: float = 0.995,
    horizon: str | Horizon | None = None,
    check: bool = True,
    contributions: bool = True,
    scenarios: int = SCENARIOS,
    seed: int = DEFAULT_SEED,
    paper: bool = True,
    as_of: date | str | None = None,
    window_as_of: date | str | None = None,
    balances_as_of: date | str | None = None,
) -> Headline:
    """Estimate the capital of a retail book, allowing for how few independent periods its history holds.

    Parameters
    ----------
    history
        A row for each date and bucket: `date`, `product`, `bucket`, `exposure`, `default_rate`, and
        optionally `ccf` and `lgd`. Rates are fractions. Dates may be monthly, quarterly or annual.
    p
        The confidence level.
    horizon
        The window that each default rate covers, such as "1Y", the default, or "3M". It describes the data,
        and does not rescale the rates.
    check
        Whether to add the range and the backtest.
    contributions
        Whether to add the tables of contributions, for which the scenarios are drawn again.
    scenarios, seed
        The number of simulated scenarios, and their seed.
    paper
        Whether to add the figures of the paper's model, and its backtest.
    as_of
        The history is used up to this date. Each row's `outcome` is then the loss one window later.
    window_as_of
        It changes nothing, because the model uses all history and no date ever leaves it.
    balances_as_of
        The buckets are weighted by their exposures of this earlier date. It needs `check=False`.

    Returns
    -------
    Headline
        The figures `var`, `es` and `expected_loss` of each product and of `total`, as shares of exposure.
        In `details`, `contributions` splits the total's ES by bucket, and `product_contributions` by product.

    Examples
    --------
    >>> from engine.credit.sample import sample_history
    >>> result = headline(sample_history("AI"), check=False, scenarios=10_000)
    >>> table = result.table.set_index(["name", "figure"])
    >>> round(float(table.loc[("total", "var"), "value"]), 2)
    0.04
    """
    whole = as_history(history)
    for name, flag in (("check", check), ("contributions", contributions), ("paper", paper)):
        checks.flag(name, flag)
    scenarios, seed = checks.whole("scenarios", scenarios), checks.whole("seed", seed, 0)
    recipe = Recipe(checked_level(p), horizon, scenarios, seed, bool(paper))
    cut = Cut.of(whole, as_of, window_as_of, balances_as_of)
    return headline_of(cut, recipe, check=check, contributions=contributions)


def headline_of(
    cut: Cut,
    recipe: Recipe,
    *,
    check: bool,
    contributions: bool,
    simulate: Callable[[History, Recipe], Capital] = Capital.of,
    fit: TailFitter | None = None,
) -> Headline:
    """Build the headline from checked arguments. A caller that keeps its costly steps passes them last."""
    if check and cut.weighted_at != cut.last:
        raise InputError(
            "balances_as_of has no range or backtest; set check to no.",
            "balances_as_of no tiene rango ni backtest; ponga comprobar en no.",
        )
    book = cut.history()
    span, depth = span_of(book, recipe.horizon), check_depth(recipe.scenarios, recipe.p)
    capital = simulate(book, recipe)
    papers, paper_notes = capital.papers(fit=fit)
    notes = [*book.notes, *span.notes, *_basis(capital.information, span), *depth, *paper_notes]
    notes += [*below_history_notes(book, recipe.p, capital.figures[-1, 0]), *capital.model.notes]
    ends, records = None, None
    if check:
        ends, (records, backtest_notes) = ranges(capital), backtest(book, span, recipe)
        notes += backtest_notes
    moves = (book.weights > 0) @ book.varies("default_rate")
    outcomes, rows = cut.outcomes(span), []
    for at, (label, exposure) in enumerate(zip(book.labels, book.exposures.tolist(), strict=True)):
        for number, (figure, value) in enumerate(zip(FIGURES, capital.figures[at].tolist(), strict=True)):
            low, high = (None, None) if ends is None else ends[at, number].tolist()
            rows.append(
                Row(
                    label, figure, value, value * exposure, recipe.p, span.days, _MODELS[number],
                    papers[at][number], low, high, records[label][number] if records else None,
                    (_STILL,) if figure == "var" and not moves[at] else (),
                    outcomes[at] if outcomes else None,
                )
            )  # fmt: skip
    details = _contributions(capital) if contributions else {}
    notes += _simulation_error(capital)
    return Headline(tuple(rows), tuple(notes), details=details, as_of=last_day(pd.Index(book.dates)))


def _basis(information: Information, span: Span) -> list[Text]:
    periods = figure_text(information.periods, ".1f")
    notes = [
        Text(
            f"Each default rate is taken to cover {span.days} days, and the {information.dates} dates are "
            f"equivalent to {periods.en} independent periods.",
            f"Se supone que cada tasa de incumplimiento cubre {span.days} días, y las {information.dates} "
            f"fechas equivalen a {periods.es} períodos independientes.",
        )
    ]
    if information.overlap < span.rows:
        notes.append(
            Text(
                "The rates change more between dates than overlapping windows would; if their window is "
                "shorter, give it as the horizon.",
                "Las tasas cambian entre fechas más que con ventanas solapadas; si su ventana es más corta, "
                "indíquela como horizonte.",
            )
        )
    if information.dates < WARM_UP_WINDOWS * information.overlap:
        notes.append(_SHORT)
    return notes


def _simulation_error(capital: Capital) -> list[Text]:
    if capital.losses[-1].is_constant:
        return []
    tally, p = capital.losses[-1].tally, capital.recipe.p
    var, es = (figure_text(each, ".3%") for each in (tally.quantile_se(p), tally.shortfall_se(p)))
    note = Text(
        f"The total's simulation error is {var.en} of exposure for the VaR, and {es.en} for the ES.",
        f"El error de simulación del total es {var.es} de la exposición para el VaR, y {es.es} para el ES.",
    )
    return [note]


def _contributions(capital: Capital) -> dict[str, pd.DataFrame]:
    """Return the contributions to the ES by bucket and by product.

    Neither table has a row of totals, so each column of figures adds up to the book's figure.
    """
    book, recipe, count = capital.history, capital.recipe, len(capital.history.buckets)
    parts = np.vstack([np.eye(count), book.weights[:-1] > 0])
    found = contributions_of(capital.model, parts, capital.losses[-1].tally, recipe.p, recipe.seed)
    exposures, whole = parts @ book.exposure, book.exposure.sum()
    table = pd.DataFrame(
        {
            "product": [*(book.products[each] for each in book.product_of), *book.products],
            "bucket": [*book.buckets, *book.products],
            "exposure": exposures,
            "exposure_share": exposures / whole,
            "contribution": found.es,
            "contribution_se": found.es_se,
            "amount": found.es * whole,
            "share": found.es / (capital.figures[-1, 1] or 1),
        }
    )
    by_product = table.iloc[count:].drop(columns="bucket").reset_index(drop=True)
    return {"contributions": table.iloc[:count], "product_contributions": by_product}
