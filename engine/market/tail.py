"""The thesis's model: a Pareto distribution of the largest standardised losses, and the tail's size."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import bdtr, bdtrc

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import FitError, InputError
from engine.market.losses import Losses
from engine.market.pareto import LEAST_TAIL, RELIABLE_TAIL, Pareto, ParetoFit, fit_pareto
from engine.stats.samples import levels
from engine.text import Text, as_caution, figure_text

TailCount = int | Literal["auto"] | None

_CANDIDATES = 200
_UNBELIEVABLE = 0.001
_CURVE_POINTS = 8


@dataclass(frozen=True)
class ParetoTail:
    """A Pareto tail of standardised losses, with the historical losses below it.

    Beyond theta, `P(L > x) = mass * (theta / x) ** alpha`. The VaR and ES are in the unit of the returns.
    """

    losses: Losses
    fit: ParetoFit

    @property
    def alpha(self) -> float:
        return self.fit.law.alpha

    @property
    def theta(self) -> float:
        return self.fit.law.theta

    @property
    def mass(self) -> float:
        return self.fit.count / self.losses.days

    def covers(self, p: Floats | float) -> Flags:
        """Return whether each `p` quantile lies in the fitted tail."""
        return np.less_equal(1 - levels(p), self.mass * (1 + 1e-12))

    def var(self, p: Floats | float) -> Floats:
        p = levels(p)
        covered, standard = self.covers(p), self._quantile(p)
        if not covered.all():
            standard = np.where(covered, standard, self.losses.quantile(p))
        return self.losses.in_units(standard)

    def es(self, p: Floats | float) -> Floats:
        """Return the mean of the quantiles above `p`, which are the historical ones below the tail."""
        p, factor = levels(p), self._es_factor()
        covered, standard = self.covers(p), self._quantile(p) * factor
        if not covered.all():
            joined = self.losses.joined_shortfall(p, self.fit.count, self.theta * factor)
            standard = np.where(covered, standard, joined)
        return self.losses.in_units(standard)

    @property
    def fit_notes(self) -> tuple[Text, ...]:
        notes = [*self.losses.notes, *self.fit.notes]
        if self.alpha <= 2:
            alpha = figure_text(self.alpha, ".3g")
            notes.append(
                Text(
                    f"alpha is {alpha.en}: a tail this heavy has no variance, and the ES is unstable.",
                    f"alpha es {alpha.es}: una cola así no tiene varianza, y el ES es inestable.",
                )
            )
        return tuple(notes)

    def notes(self, p: Floats | float) -> tuple[Text, ...]:
        p = levels(p)
        notes = [*self._contradictions(p[self.covers(p)]), *self.fit_notes]
        if not self.covers(p).all():
            notes.append(below_tail_note(self.mass))
        if self.losses.days * (1 - p.max()) < 1 - 1e-9:
            level = figure_text(p.max(), "g")
            notes.append(
                Text(
                    f"p = {level.en} is rarer than 1 day in {self.losses.days:,}, so it is extrapolated.",
                    f"p = {level.es} es más raro que 1 día en {self.losses.days}, así que se extrapola.",
                )
            )
        return tuple(notes)

    def _contradictions(self, p: Floats) -> list[Text]:
        """Return a note if a VaR is exceeded in sample at under half or over twice its nominal rate."""
        days = self.losses.days
        beyond = days - np.searchsorted(self.losses.standard, self._quantile(p) * (1 + 1e-12), side="right")
        due = days * (1 - p)
        few = (2 * beyond < due) & (bdtr(beyond, days, 1 - p) < _UNBELIEVABLE)
        many = (beyond > 2 * due) & (bdtrc(beyond - 1, days, 1 - p) < _UNBELIEVABLE)
        if not (few | many).any():
            return []
        at = int((few | many).argmax())
        note = Text(
            f"The VaR at {p[at]:g} was exceeded on {beyond[at]:,} of the days fitted, where "
            f"{due[at]:,.0f} were expected; change tail_count, or use the historical VaR.",
            f"El VaR al {figure_text(p[at], 'g').es} se superó en {beyond[at]} de los días del ajuste, y se "
            f"esperaban {due[at]:.0f}; cambie tail_count, o use el VaR histórico.",
        )
        # Many levels at once are the curve of a chart, and one point of it does not call for a caution.
        return [note if len(p) >= _CURVE_POINTS else as_caution(note)]

    def _quantile(self, p: Floats) -> Floats:
        return self.theta * (self.mass / (1 - p)) ** (1 / self.alpha)

    def _es_factor(self) -> float:
        if self.alpha <= 1:
            alpha = figure_text(self.alpha, ".3g")
            raise FitError(
                f"The ES does not exist: alpha is {alpha.en}, and at 1 or less the tail has no mean.",
                f"El ES no existe: alpha es {alpha.es}, y con 1 o menos la cola no tiene media.",
            )
        return self.alpha / (self.alpha - 1)


@dataclass(frozen=True)
class PrintedTail(ParetoTail):
    """The formula as the thesis prints it, which overstates the risk about twofold.

    It adds the threshold twice, and takes the tail to be a tenth of the down days, however many were fitted.
    It is kept so that the thesis's figures can be reconciled.
    """

    @property
    def mass(self) -> float:
        down_days = len(self.losses.positive)
        return default_count(self.losses) / down_days

    def var(self, p: Floats | float) -> Floats:
        return self.losses.in_units(self.theta + self._quantile(levels(p)))

    def es(self, p: Floats | float) -> Floats:
        return self.losses.in_units((self.theta + self._quantile(levels(p))) * self._es_factor())

    def notes(self, p: Floats | float) -> tuple[Text, ...]:
        warning = Text(
            "The thesis's printed formula overstates the risk; use it only to reconcile with the thesis.",
            "La fórmula impresa en la tesis sobrestima el riesgo; úsela solo para conciliar con la tesis.",
        )
        return (warning,)


def below_tail_note(mass: float) -> Text:
    level = figure_text(1 - mass, ".4f")
    return Text(
        f"The fitted tail starts at p = {level.en}; below it the VaR is the historical one.",
        f"La cola ajustada empieza en p = {level.es}; por debajo, el VaR es el histórico.",
    )


def fit_tail(losses: Losses, tail_count: TailCount = None, *, unbiased: bool = False) -> ParetoTail:
    """Fit the Pareto tail to the largest losses.

    `unbiased` corrects only alpha, because here theta is by definition where the worst `k / N` of the days
    begin.
    """
    fit = fit_pareto(losses.positive, resolve_count(losses, tail_count))
    if checks.flag("unbiased", unbiased):
        fit = replace(fit, law=Pareto(fit.law.alpha * (fit.count - 2) / fit.count, fit.law.theta))
    return ParetoTail(losses, fit)


def checked_count(tail_count: TailCount) -> TailCount:
    """Refuse a tail count that is not a whole number, "auto" or `None`."""
    if isinstance(tail_count, str):
        return checks.one_of("tail_count", tail_count, ["auto"])
    return None if tail_count is None else checks.whole("tail_count", tail_count)


def resolve_count(losses: Losses, tail_count: TailCount) -> int:
    """Return the number of losses that a tail count stands for."""
    tail_count = checked_count(tail_count)
    if tail_count is None:
        return default_count(losses)
    if tail_count == "auto":
        return automatic_count(losses)
    available = len(losses.positive)
    if not LEAST_TAIL <= tail_count <= available:
        raise InputError(
            f"tail_count must be at least {LEAST_TAIL} and at most the {available:,} losses that there are, "
            f"not {tail_count:,}.",
            f"tail_count debe ser al menos {LEAST_TAIL} y como máximo las {available} pérdidas que hay, "
            f"no {tail_count}.",
        )
    return tail_count


def default_count(losses: Losses) -> int:
    """Return a tenth of the losses, rounded down."""
    available = losses.falls
    if available // 10 < LEAST_TAIL:
        raise InputError(
            f"A tenth of {available} losses is too short a tail: at least {10 * LEAST_TAIL} losses, or "
            f"about {20 * LEAST_TAIL} days on which the price moved, are needed.",
            f"La décima parte de {available} pérdidas es una cola muy corta: se necesitan al menos "
            f"{10 * LEAST_TAIL} pérdidas, o unos {20 * LEAST_TAIL} días con cambio de precio.",
        )
    return available // 10


def automatic_count(losses: Losses) -> int:
    """Return the count with the least ASAE, from 25 to a fifth of the losses."""
    available = losses.falls
    most = available // 5
    if most < RELIABLE_TAIL:
        raise InputError(
            f"An automatic tail count needs {5 * RELIABLE_TAIL} losses, and there are {available}.",
            f"El tamaño de cola automático necesita {5 * RELIABLE_TAIL} pérdidas, y hay {available}.",
        )
    tails = stability(losses, spread_counts(RELIABLE_TAIL, most, _CANDIDATES))
    return min(tails, key=lambda tail: tail.fit.asae).fit.count


def spread_counts(least: int, most: int, points: int) -> Integers:
    """Return every count from `least` to `most`, or `points` of them evenly spread."""
    checks.whole("most", most, checks.whole("least", least))
    checks.whole("points", points)
    return np.unique(np.linspace(least, most, min(points, most - least + 1)).round().astype(np.int64))


def stability(losses: Losses, counts: Integers) -> list[ParetoTail]:
    """Fit the tail at each of the ascending `counts`, except those whose losses are all equal."""
    positive = losses.positive
    checks.whole("counts", np.max(counts, initial=0), 1, len(positive))
    varied = [count for count in counts.tolist() if positive[-1] - positive[-count] > 1e-9 * positive[-count]]
    # If no count is left, fitting the longest raises the error that explains why.
    return [ParetoTail(losses, fit_pareto(positive[-count:])) for count in varied or [int(counts[-1])]]
