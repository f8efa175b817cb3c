"""VaR and ES of simulated losses by the three methods of annex A1, and the paper's totals."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.credit.beta import BetaLoss
from engine.credit.simulation import LEVELS, Losses
from engine.errors import FitError, RiskbookError
from engine.stats.estimate import Estimate
from engine.stats.peaks import GpdTail, Interval, fit_tail
from engine.stats.tally import Tally
from engine.text import Text, figure_text

Method = Literal["pot", "empirical", "beta"]
METHODS: tuple[Method, ...] = get_args(Method)
TOTALS = ("total_p1", "total_p0", "diversification")

_FEW_BEYOND = 20
_WEAK_GAP = 0.05
Z95 = 1.959964
_WEAK = Text(
    "Weak fit: a fitted VaR differs by over 5% from the empirical VaR of the scenarios.",
    "Ajuste débil: un VaR ajustado difiere en más del 5% del VaR empírico de los escenarios.",
)
_ABRUPT = Text(
    "The tail ends abruptly (xi is -0.5 or less), so its errors and intervals are approximate.",
    "La cola termina de golpe (xi es -0,5 o menos), así que sus errores e intervalos son aproximados.",
)


# A simulated figure, with its simulation error and 95% interval.
Figure = Estimate[float | None]
# Stands in for `pareto_tail`, so that a caller can keep its fits.
TailFitter = Callable[[Tally, float], GpdTail]


class Risk(NamedTuple):
    var: Figure = Figure()
    es: Figure = Figure()


@dataclass(frozen=True)
class Measured:
    """The VaR and ES of one product or of the book by one method, at each confidence level."""

    risks: tuple[Risk, ...]
    notes: tuple[Text, ...] = ()
    threshold: float | None = None
    xi: float | None = None


def check_depth(scenarios: int, p: float) -> tuple[Text, ...]:
    """Refuse a level with no scenario beyond it, and return a note if there are only a few."""
    checks.whole("scenarios", scenarios)
    checks.probability("p", p)
    beyond, needed = scenarios * (1 - p) + 1e-6, math.ceil(_FEW_BEYOND / (1 - p) - 1e-3)
    level = figure_text(p, ".12g")
    if beyond < 1:
        raise FitError(
            f"None of {scenarios:,} scenarios lies beyond p = {level.en}; use {needed:,} or more.",
            f"Ninguno de {scenarios} escenarios supera p = {level.es}; use {needed} o más.",
        )
    note = Text(
        f"Few scenarios ({int(beyond)}) lie beyond p = {level.en}, so the errors are imprecise; "
        f"use {needed:,} or more.",
        f"Pocos escenarios ({int(beyond)}) superan p = {level.es}, así que los errores son imprecisos; "
        f"use {needed} o más.",
    )
    return (note,) if beyond < _FEW_BEYOND else ()


def around(value: float, se: float) -> Figure:
    """Return a figure with its normal 95% interval, whose lower end is at least 0."""
    return Figure(value, se, max(value - Z95 * se, 0.0), value + Z95 * se)


def expected_loss(losses: Losses) -> Figure:
    if losses.is_constant:
        return around(losses.bounds[0], 0.0)
    return around(losses.tally.mean, losses.tally.mean_se)


def empirical(losses: Losses, p: float) -> Risk:
    tally, p = losses.tally, checks.probability("p", p)
    if losses.is_constant:
        return Risk(expected_loss(losses), expected_loss(losses))
    return Risk(
        around(tally.quantile(p), tally.quantile_se(p)), around(tally.shortfall(p), tally.shortfall_se(p))
    )


def unexpected_loss(losses: Losses, p: float) -> Figure:
    """Return the VaR less the expected loss. Its standard error allows for their covariance."""
    tally, p = losses.tally, checks.probability("p", p)
    if losses.is_constant:
        return Figure(0.0, 0.0)
    var_se = tally.quantile_se(p)
    covariance = var_se * math.sqrt((1 - p) / p / tally.count) * (tally.shortfall(p) - tally.mean)
    return Figure(
        tally.quantile(p) - tally.mean, math.sqrt(max(var_se**2 + tally.mean_se**2 - 2 * covariance, 0))
    )


def measure(
    losses: Losses, method: Method, levels: Sequence[float], fit: TailFitter | None = None
) -> Measured:
    """Return the VaR and ES at each level. If the method fails, they are empty and a note says why."""
    checks.one_of("method", method, METHODS)
    levels = [checks.probability("p", p) for p in levels]
    if method == "empirical" or losses.is_constant:
        return Measured(tuple(empirical(losses, p) for p in levels))
    try:
        fitted = _tail(losses.tally, min(levels), fit) if method == "pot" else BetaLoss.fit(losses.logs)
        risks = tuple(_fitted(fitted, p) for p in levels)
    except FitError as error:
        return Measured((Risk(),) * len(levels), (error.text,))
    notes = (_WEAK,) if _largest_gap(fitted, losses.tally, levels) > _WEAK_GAP else ()
    if isinstance(fitted, GpdTail):
        own = (_ABRUPT,) if fitted.xi <= -0.5 else fitted.fit.notes
        return Measured(risks, (*own, *notes), fitted.threshold, fitted.xi)
    return Measured(risks, notes)


def pot_values(losses: Losses, p: float, fit: TailFitter | None = None) -> tuple[float | None, float | None]:
    """Return the VaR and ES that `measure` gives by peaks over threshold, without their costly intervals."""
    checks.probability("p", p)
    if losses.is_constant:
        return losses.bounds[0], losses.bounds[0]
    try:
        tail = _tail(losses.tally, p, fit)
        return tail.var(p), tail.es(p) if tail.xi < 1 else None
    except FitError:
        return None, None


def _tail(tally: Tally, lowest: float, fit: TailFitter | None) -> GpdTail:
    return (fit or pareto_tail)(tally, min(lowest, LEVELS[0]))


def pareto_tail(tally: Tally, lowest: float) -> GpdTail:
    """Fit a Pareto tail that reaches down to the level `lowest`.

    The threshold is that of annex A1, unless the scenarios contradict its fit and a higher one does better.
    """
    # The fit is judged at the paper's levels, so that no figure depends on which others were asked for.
    levels = [
        min(checks.probability("lowest", lowest), LEVELS[0]),
        *(p for p in LEVELS[1:] if tally.count * (1 - p) >= _FEW_BEYOND),
    ]
    fits = []
    with suppress(FitError):
        fits.append(fit_tail(tally.tail, count=tally.count))
    fits = [fit for fit in fits if fit.covers(min(levels))]
    if not fits or _largest_gap(fits[0], tally, levels):
        above = min(max(math.ceil(1.2 * (1 - min(levels)) * tally.count), 100), len(tally.tail) - 1)
        try:
            fits.append(fit_tail(tally.tail, float(tally.tail[-above - 1]), count=tally.count))
        except RiskbookError as error:
            if not fits:
                raise FitError.of(error.text) from None
    return min(fits, key=lambda fit: _largest_gap(fit, tally, levels))


def _fitted(fitted: GpdTail | BetaLoss, p: float) -> Risk:
    var = _figure(fitted.var(p), fitted.var_se(p), fitted.var_interval(p))
    if isinstance(fitted, GpdTail) and fitted.xi >= 1:
        return Risk(var)
    return Risk(var, _figure(fitted.es(p), fitted.es_se(p), fitted.es_interval(p)))


def _figure(value: float, se: float | None, interval: Interval) -> Figure:
    """Return a figure with its error, which is taken from the width of the interval if there is none.

    That happens when a tail ends abruptly, because it then has no information matrix.
    """
    if se is None and interval.upper is not None:
        se = (interval.upper - interval.lower) / (2 * Z95)
    return Figure(value, se, *interval)


def _largest_gap(fitted: GpdTail | BetaLoss, tally: Tally, levels: Sequence[float]) -> float:
    """Return the largest relative gap from the empirical VaR that exceeds three standard errors."""
    gaps = [
        gap / seen
        for p in levels
        if (seen := tally.quantile(p)) > 0 and (gap := abs(fitted.var(p) - seen)) > 3 * tally.quantile_se(p)
    ]
    return max(gaps, default=0.0)


def with_totals(results: Sequence[Measured], exposures: Floats) -> list[Measured]:
    """Return the results of each product and of the book, followed by those of `TOTALS`."""
    sums = []
    for risks in zip(*(result.risks for result in results), strict=True):
        var, es = (totals(figures, exposures) for figures in zip(*risks, strict=True))
        sums.append(list(map(Risk, var, es)))
    return [*results, *(Measured(risks) for risks in zip(*sums, strict=True))]


def totals(figures: Sequence[Figure], exposures: Floats) -> tuple[Figure, Figure, Figure]:
    """Return the `TOTALS`, from the figure and the exposure of each product and, last, of the book.

    P1 is the sum of the products' amounts, and P0 is the square root of the sum of their squares. The
    diversification benefit is P1 less the book's own figure. The products share their scenarios, so the
    errors are added as if they were fully correlated, which gives an upper bound.
    """
    if any(figure.value is None for figure in figures):
        return Figure(), Figure(), Figure()
    shares = exposures / exposures[-1]
    *parts, book = shares * np.array([figure.value for figure in figures], dtype=float)
    *errors, book_error = shares * np.array([figure.se for figure in figures], dtype=float)
    p1, p0 = float(np.sum(parts)), float(np.linalg.norm(parts))
    results = (
        (p1, np.sum(errors)),
        (p0, np.dot(parts, errors) / (p0 or 1)),
        (p1 - book, np.sum(errors) + book_error if len(parts) > 1 else 0.0),
    )
    first, second, third = (Figure(float(v), None if np.isnan(se) else float(se)) for v, se in results)
    return first, second, third
