"""Checks of returns and of losses: their sign, their unit, and the traces of a wrong price behind them."""

from dataclasses import replace
from functools import wraps

import numpy as np

from engine.arrays import Floats
from engine.market.losses import STALE_SHARE, stale_finding
from engine.text import Text
from engine.vocabulary import measure_of
from xladdin.reading.screening.levels import SPLIT, find_spike
from xladdin.reading.screening.outcomes import REMOVE_IT, figure
from xladdin.reading.screening.samples import LEAST_TO_JUDGE, stands_out
from xladdin.reading.screening.series import Check, Finding, Series, persistence

_WIDE = 0.25  # few returns are as large as this, if they are fractions
_FAR = 25  # times the large returns. The break of Argentina's deposits in 2002 reaches 21
_LEAST_WITHOUT_LOSS = 20
_LEAST_IN_ORDER = 60
_STRETCH, _OTHER_UNIT = 15, 25


def _units(values: Floats) -> list[float]:
    """Return the units, fraction or percent, in which most of these values could be returns."""
    sizes, moving = np.abs(values), np.count_nonzero(values != 0)
    if moving < LEAST_TO_JUDGE:
        return []
    most_wide = moving - int(0.9 * moving) + 1
    return [unit for unit in (1.0, 100.0) if np.count_nonzero(sizes >= _WIDE * unit) <= most_wide]


def _looks_like_levels(values: Floats) -> bool:
    return bool(len(values) >= 30 and values.min() > 0 and _wanders(values))


def _is_sorted(values: Floats) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _wanders(values: Floats) -> bool:
    return not _is_sorted(values) and persistence(values) > 0.8


def if_signed(check: Check, *signs: int) -> Check:
    """Apply a check of returns to a sample of gains and losses. A sign of -1 turns losses into returns."""

    @wraps(check)
    def applied(series: Series) -> Finding | None:
        if not 0.2 < np.count_nonzero(series.values < 0) / len(series.values) < 0.8:
            return None
        found = (check(replace(series, values=sign * series.values)) for sign in signs)
        return next(filter(None, found), None)

    return applied


def total_loss(series: Series) -> Finding | None:
    """Find a return of exactly -100%, which a formula gives against a blank or zero price."""
    values = series.values
    others = (values != -1) & (values != -100)
    if others.all():
        return None
    for unit in _units(values[others]):
        wiped = values == -unit
        if wiped.any() and np.abs(values[~wiped]).max() < 0.6 * unit:
            text = Text(
                "the return is -100%, which is what a formula gives when its price is blank",
                "el retorno es -100%, que es lo que da una fórmula cuando su precio está vacío",
            )
            return Finding(text, int(wiped.argmax()), REMOVE_IT)
    return None


def spike_in_returns(series: Series) -> Finding | None:
    """Find two huge returns, one reversing the other, as a single wrong price gives."""
    values = series.values
    largest = max(values.max(), -values.min())
    if largest < 1.5:
        return None
    for unit in _units(values):
        if largest < _WIDE * unit:  # far short of a spike
            continue
        for moves in (np.nan_to_num(np.log1p(values / unit), neginf=0), values / unit):
            if (at := find_spike(moves)) is not None:
                shown = figure(values[at])
                text = Text(
                    f"the return jumps to {shown.en} and is then undone, which suggests one wrong price",
                    f"el retorno salta a {shown.es} y luego se revierte, lo que sugiere un precio errado",
                )
                return Finding(text, at, Text("correct that price", "corrija ese precio"))
    return None


def extreme_return(series: Series) -> Finding | None:
    """Find a return the size of a split, or one that dwarfs the other large returns."""
    values, sizes = series.values, np.abs(series.values)
    moving = np.sort(sizes[sizes > 0])
    if len(moving) < LEAST_TO_JUDGE:
        return None
    row, large = int(sizes.argmax()), moving[-max(3, len(moving) // 100)]
    units = _units(values)
    split = bool(units) and not 1 / SPLIT < 1 + values[row] / units[0] < SPLIT
    if sizes[row] > _FAR * large or (split and sizes[row] > 2.5 * moving[-3]):
        return Finding(stands_out(values[row], sizes[row] / large), row)
    return None


def mixed_units(series: Series) -> Finding | None:
    """Find returns in percent pasted under returns in fractions, or the reverse."""
    rows = np.flatnonzero(series.values != 0)
    if len(rows) < 2 * _STRETCH:
        return None
    sizes = np.abs(series.values[rows])
    sums = np.cumsum(np.log(np.maximum(sizes, np.median(sizes) / 1000)))
    means = (sums[_STRETCH - 1 :] - np.append(0, sums[:-_STRETCH])) / _STRETCH
    steps = np.abs(means[_STRETCH:] - means[:-_STRETCH])
    at = int(steps.argmax())
    if steps[at] < np.log(_OTHER_UNIT):
        return None
    times = np.exp(steps[at])
    text = Text(
        f"near this row the size of the values changes by a factor of {times:.0f}; check that all are in "
        "one unit",
        f"cerca de esta fila el tamaño de los valores cambia por un factor de {times:.0f}; revise que "
        "tengan una sola unidad",
    )
    return Finding(text, int(rows[at + _STRETCH]))


def losses_in_two_units(series: Series) -> Finding | None:
    """Find amounts in thousands pasted under amounts in millions, or the reverse."""
    return None if _is_sorted(series.values) else mixed_units(series)


def change_of_sign(series: Series) -> Finding | None:
    """Find a list of losses written as positive, joined to one that writes them as negative."""
    rows = np.flatnonzero(series.values)
    turns = np.flatnonzero(np.diff(np.sign(series.values[rows]))) + 1
    if len(turns) != 1 or not _STRETCH <= turns[0] <= len(rows) - _STRETCH or _is_sorted(series.values):
        return None
    text = Text(
        "the values have one sign before this one, and the other sign from here on; give all losses as "
        "positive",
        "los valores tienen un signo antes de este, y el otro desde aquí; indique toda pérdida en positivo",
    )
    return Finding(text, int(rows[turns[0]]))


def accumulated(series: Series) -> Finding | None:
    """Find cumulative or overlapping returns that were given in place of each period's own."""
    values = series.values
    if len(values) < _LEAST_IN_ORDER or not values.min() < 0 < values.max() or not _wanders(values):
        return None
    return Finding(
        Text(
            "each value is close to the one before, as in cumulative or overlapping returns; give each "
            "period's own return",
            "cada valor se parece al anterior, como en retornos acumulados o solapados; indique el "
            "retorno de cada período",
        )
    )


def sorted_by_size(series: Series) -> Finding | None:
    """Find returns that were sorted to read off a quantile, where their order in time matters."""
    values = series.values
    if len(np.unique(values)) < _LEAST_IN_ORDER or not _is_sorted(values):
        return None
    return Finding(
        Text(
            "the values are sorted by size; a model of volatility or a backtest needs them in order of time",
            "están ordenados por tamaño; un modelo de volatilidad o un backtest los necesita por fecha",
        )
    )


def no_loss(series: Series) -> Finding | None:
    """Find prices or a list of losses, where a method needs returns that include falls."""
    if series.values.min() < 0 or not series.values.any():
        return None
    text = Text(
        "no value is negative, so these are not returns",
        "ningún valor es negativo, así que no son retornos",
    )
    remedy = Text(
        "if they are prices, use PRICE_RETURNS; if they are losses, give them a minus sign or use PARETO_MLE",
        "con precios use PRICE_RETURNS; con pérdidas, signo menos o PARETO_MLE",
    )
    return Finding(text, None, remedy)


def no_loss_in_a_record(series: Series) -> Finding | None:
    """Find returns with no loss in a backtest, whose record may be too short to include a fall."""
    finding = no_loss(series)
    if not finding or len(series.values) < 5:
        return None
    if len(series.values) < _LEAST_WITHOUT_LOSS:
        return Finding(finding.text)
    remedy = Text(
        "if they are losses, give them a minus sign; if they are prices, use PRICE_RETURNS",
        "si son pérdidas, póngales signo menos; si son precios, use PRICE_RETURNS",
    )
    return Finding(finding.text, None, remedy)


def levels_as_changes(series: Series) -> Finding | None:
    """Find prices or balances that were given in place of their changes."""
    if not _looks_like_levels(series.values):
        return None
    return Finding(
        Text(
            "these look like prices or balances; if so, give their changes, as PRICE_RETURNS does",
            "parecen precios o saldos; si lo son, indique sus variaciones, como las da PRICE_RETURNS",
        )
    )


def levels_as_observations(series: Series) -> Finding | None:
    """Find prices among a copula's observations, since series that trend together seem dependent.

    Default rates, which are under 1, are used as they are.
    """
    return levels_as_changes(series) if series.values.min() > 1 else None


def never_falls(series: Series) -> Finding | None:
    """Find prices or a long list of amounts, where returns belong but need not include a fall."""
    finding = no_loss(series)
    if not finding or len(series.values) < 60:
        return levels_as_changes(series)
    return levels_as_changes(series) or Finding(finding.text)


def losses_as_returns(series: Series) -> Finding | None:
    """Find losses that were given in place of returns, so that the wrong tail would be measured."""
    values = series.values
    if measure_of(series.name) == "loss" and values.max() > 0:
        why = Text("the header says losses", "el encabezado dice pérdidas")
    elif len(values) >= 100 and values.min() < 0 and (values < 0).mean() < 0.02 < (values > 0).mean() - 0.5:
        why = Text("almost no value is negative", "casi ningún valor es negativo")
    else:
        return None
    return Finding(
        why
        + Text(
            ", but a positive value is read as a gain; check the sign",
            ", pero un valor positivo se lee como ganancia; revise el signo",
        )
    )


def returns_as_losses(series: Series) -> Finding | None:
    """Find returns or negative amounts given in place of losses, so that the gains would be fitted."""
    values = series.values
    if len(values) >= LEAST_TO_JUDGE and values.max() <= 0 and values.any():
        text = Text(
            "no value is positive, so there is no loss", "ningún valor es positivo, así que no hay pérdidas"
        )
        return Finding(text, None, Text("give losses as positive", "indique las pérdidas en positivo"))
    negated = series.name.lstrip().startswith("-") or "neg" in series.name.casefold()
    if (
        measure_of(series.name) in ("return", "change", "profit_and_loss")
        and values.min() < 0
        and not negated
    ):
        why = Text("the header suggests returns", "el encabezado sugiere retornos")
    elif len(values) >= 30 and (values < 0).mean() > 0.9:
        why = Text("almost every value is negative", "casi todos los valores son negativos")
    else:
        return None
    return Finding(
        why
        + Text(
            ", but a positive value is read as a loss, so the gains would be fitted; check the sign",
            ", pero un valor positivo se lee como pérdida, y se ajustarían las ganancias; revise el signo",
        )
    )


def negative_forecast(series: Series) -> Finding | None:
    """Find forecasts of a loss that are written as returns, among others written as losses."""
    values = series.values
    if not values.min() < 0 < values.max() or -values.min() < np.median(np.abs(values)) / 2:
        return None
    text = Text(
        "this forecast is negative, and others are positive; give each as a positive loss",
        "este pronóstico es negativo, y otros son positivos; indique cada uno como pérdida positiva",
    )
    return Finding(text, int(values.argmin()))


def stale_returns(series: Series) -> Finding | None:
    """Find so many days without a move that the price was probably not quoted on them."""
    still = int(np.count_nonzero(series.values == 0))
    both_signs = series.values.min() < 0 < series.values.max()  # a list of falls has a zero for each gain
    if len(series.values) < 30 or still <= STALE_SHARE * len(series.values) or not both_signs:
        return None
    return Finding(stale_finding(still, len(series.values)))
