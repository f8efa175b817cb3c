"""Checks of a table of curves as a whole, and of typed parameters. `quotes` checks each rate."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from engine.arrays import Flags, Floats
from engine.stats.totals import Summary, average_columns, summary_rows, sums_of_the_rest
from engine.text import Text
from xladdin.reading.cells import Where, quote
from xladdin.reading.panel import Panel
from xladdin.reading.screening import calendar, levels, samples
from xladdin.reading.screening.outcomes import REMOVE_IT, doubt, figure, slip
from xladdin.reading.screening.series import Series, screen
from xladdin.reading.screening.summaries import summary_text

_LEAST_COLUMNS, _MOST_COLUMNS, _LEAST_ROWS = 4, 40, 30
# Diebold and Li's decay rate, per month and per year.
_USUAL_DECAYS = (0.0609, 0.7308)


def history_notes(panel: Panel) -> list[Text]:
    """Run the checks of a history that do not depend on its conventions."""
    rates = panel.frame.to_numpy()
    notes = panel.screened([samples.missing_code])
    full = np.flatnonzero(~np.isnan(rates).any(axis=0))
    if len(rates) < 2:
        return notes
    order = np.argsort(panel.origins, kind="stable")
    if summaries := _summary_rows(rates[np.ix_(order, full)]):
        each = summaries[0]
        row, column = int(order[each.row]), full[each.column]
        notes.append(slip(summary_text(each, rates[row, column]), REMOVE_IT, panel.place(row), panel.names))
    notes += _summary_column(rates[:, full], [panel.names[at] for at in full])
    # Unequal weights make a number that repeats only if the whole curve does.
    curves = np.nansum(rates * np.sqrt(np.arange(2, rates.shape[1] + 2)), axis=1)
    checks = [calendar.stray_date, calendar.mixed_frequency]
    if rates.shape[1] >= _LEAST_COLUMNS:
        checks += [levels.filled_forward, samples.pasted_twice]
    days = panel.frame.index if panel.dated else None
    whole = Series(curves, "", panel.origins, panel.unit, days)  # type: ignore[arg-type]
    return [*notes, *screen(whole, checks), *panel.order_notes]


def _summary_rows(rates: Floats) -> list[Summary]:
    """Find the rows that total or average the others.

    A row counts if it summarises both the first maturity and the last, or roughly averages every maturity.
    """
    if not rates.size:
        return []
    shortest, longest = (summary_rows(rates[:, [at]]) for at in (0, -1))
    found = [each for each in shortest if each.row in {other.row for other in longest}]
    if found or rates.shape[1] < _LEAST_COLUMNS or len(rates) < samples.LEAST_TO_JUDGE:
        return found
    for row in (len(rates) - 1, 0):
        rest = np.delete(rates, row, axis=0)
        misses = np.abs(rates[row] - rest.mean(axis=0))
        # A real day is never this close to the mean at every maturity, and so far from the day beside it.
        beside = np.abs(rates[row] - rest[-1 if row else 0])
        if (misses < rest.std(axis=0) / 20).all() and misses.max() < beside.max() / 10:
            return [Summary(row, 0, "average", len(rest))]
    return []


def _summary_column(rates: Floats, names: Sequence[str]) -> list[Text]:
    if len(names) < _LEAST_COLUMNS:
        return []
    for columns, kind in (
        (sums_of_the_rest(rates, names), Text("the sum", "la suma")),
        (average_columns(rates), Text("the average", "el promedio")),
    ):
        # The middle of a straight curve is the average of the rest, too.
        for at in set(columns) & {0, len(names) - 1}:
            text = Text(
                f"the column {quote(names[at])} is {kind.en} of the others",
                f"la columna {quote(names[at])} es {kind.es} de las demás",
            )
            return [slip(text, Text("leave it out", "exclúyala"), "", names[at])]
    return []


def curve_notes(maturities: Floats, rates: Floats, where: Where, headers: Sequence[str]) -> list[Text]:
    """Run the checks of one curve that do not depend on its conventions. A labelled maturity is NaN."""
    quoted = rates[~np.isnan(rates)]
    notes = [
        slip(summary_text(each, rates[each.row]), REMOVE_IT, where(each.row), headers)
        for each in summary_rows(rates[:, None])[:1]
        if len(quoted) > 6  # a few low rates add up to the next by chance
    ]
    if len(quoted) < _LEAST_COLUMNS or np.isnan(maturities).any() or quoted.min() <= 0:
        return notes
    in_order = (np.diff(quoted) > 0).all() or (np.diff(quoted) < 0).all()
    spread = quoted.max() >= 4 * quoted.min()
    if in_order and spread and _usual_terms(quoted).all() and _usual_terms(maturities).mean() < 0.5:
        text = Text(
            "the rates look like maturities, and the maturities like rates",
            "las tasas parecen plazos, y los plazos parecen tasas",
        )
        notes.append(slip(text, Text("swap them", "intercámbielos"), "", headers))
    return notes


def _usual_terms(values: Floats) -> Flags:
    """Return whether each number is a usual count of years, months or days."""
    months = (values < 1) & (np.abs(12 * values - np.rint(12 * values)) < 0.05)
    days = np.any([values % step == 0 for step in (7, 12, 21, 30, 365)], axis=0)
    return np.asarray(months | ((values <= 60) & (values % 0.5 == 0)) | days)


def swapped_maturities(rates: Floats, labels: Sequence[str]) -> list[Text]:
    """Find two columns, in order of maturity, that lie and move as if each were in the other's place."""
    full = np.flatnonzero(~np.isnan(rates).any(axis=0))
    if len(rates) < _LEAST_ROWS or not _LEAST_COLUMNS < len(full) <= _MOST_COLUMNS:
        return []
    pairs = list(combinations(range(len(full)), 2))
    orders = np.tile(np.arange(len(full)), (len(pairs) + 1, 1))
    for order, (first, second) in zip(orders[1:], pairs, strict=True):
        order[[first, second]] = second, first
    gains = []
    for values in (rates[:, full], np.diff(rates[:, full], axis=0)):
        products = values.T @ values
        distances = np.add.outer(np.diag(products), np.diag(products)) - 2 * products
        roughness = distances[orders[:, :-1], orders[:, 1:]].sum(axis=1)
        if roughness[0] <= 1e-9 * np.trace(products):
            return []
        gains.append(roughness[1:] / roughness[0])
    best = int(np.argmin(gains[0] * gains[1]))
    if gains[0][best] > 0.5 or gains[1][best] > 0.6:
        return []
    one, other = (labels[full[at]] for at in pairs[best])
    text = Text(
        f"the columns {one} and {other} seem swapped; check their headers.",
        f"las columnas {one} y {other} parecen intercambiadas; revise sus encabezados.",
    )
    return [doubt(text)]


def tau_doubts(tau: float, least: float = 0.0, most: float = np.inf) -> tuple[Text, ...]:
    """Return a caution if a typed tau is outside these bounds, or is a well-known value of its inverse."""
    if not tau or (least <= tau <= most and not np.isclose(tau, _USUAL_DECAYS, rtol=1e-6).any()):
        return ()
    shown, inverse = figure(tau), figure(float(f"{1 / tau:.3g}"))
    if tau > most:
        text = Text(
            f"tau is {shown.en}, which is far beyond the maturities; check that it is in the same unit as "
            "they are.",
            f"tau es {shown.es}, mucho más que los plazos; revise que esté en la misma unidad que ellos.",
        )
    else:
        text = Text(
            f"tau is {shown.en}, which looks like a decay rate (lambda). tau is its inverse, {inverse.en}, "
            "in the unit of time of that rate; convert it to the maturities' unit.",
            f"tau es {shown.es}, que parece una tasa de decaimiento (lambda). tau es su inverso, "
            f"{inverse.es}, en la unidad de tiempo de esa tasa; llévelo a la unidad de los plazos.",
        )
    return (doubt(text),)
