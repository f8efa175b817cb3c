"""The models of a one-day VaR and ES, behind one interface so that they can be compared."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from scipy.special import ndtri

from engine import checks
from engine.arrays import Floats
from engine.market.losses import Losses
from engine.market.tail import (
    ParetoTail,
    PrintedTail,
    TailCount,
    below_tail_note,
    checked_count,
    fit_tail,
    resolve_count,
)
from engine.stats import peaks
from engine.stats.garch import GarchPath, fit_garch
from engine.stats.samples import finite_series, levels
from engine.text import Text

Method = Literal["pareto", "garch", "gpd", "historical", "normal", "printed"]

METHODS: dict[Method, Text] = {
    "pareto": Text("Pareto", "Pareto"),
    "garch": Text("GARCH-Pareto", "GARCH-Pareto"),
    "gpd": Text("Generalized Pareto", "Pareto generalizada"),
    "historical": Text("Historical", "Histórico"),
    "normal": Text("Normal", "Normal"),
    "printed": Text("Printed formula (overstates)", "Fórmula impresa (sobrestima)"),
}
COMPARED: tuple[Method, ...] = ("pareto", "garch", "gpd", "historical", "normal")


class Model(Protocol):
    """A model of one day's loss, in the unit of the returns. `es` raises `FitError` if there is no ES."""

    def var(self, p: Floats) -> Floats: ...
    def es(self, p: Floats) -> Floats: ...
    def notes(self, p: Floats) -> tuple[Text, ...]: ...


@dataclass(frozen=True)
class Historical:
    """The sample's own quantile, and the mean of the losses beyond it."""

    losses: Losses

    def var(self, p: Floats) -> Floats:
        return self.losses.in_units(self.losses.quantile(p))

    def es(self, p: Floats) -> Floats:
        worst_days = self.losses.days * (1 - levels(p))
        return self.losses.in_units(self.losses.worst_sum(worst_days) / worst_days)

    def notes(self, p: Floats) -> tuple[Text, ...]:
        if (self.losses.days * (1 - levels(p)) >= 1 - 1e-9).all():
            return self.losses.notes
        days = self.losses.days
        return (
            *self.losses.notes,
            Text(
                f"{days:,} days cannot show so rare a loss; the historical figure cannot exceed the worst "
                "day.",
                f"{days} días no muestran una pérdida tan rara; la cifra histórica no puede superar el peor "
                "día.",
            ),
        )


@dataclass(frozen=True)
class Normal:
    """The normal distribution with the mean and standard deviation of the returns."""

    losses: Losses

    def var(self, p: Floats) -> Floats:
        return self.losses.in_units(ndtri(levels(p)))

    def es(self, p: Floats) -> Floats:
        p = levels(p)
        return self.losses.in_units(np.exp(-(ndtri(p) ** 2) / 2) / math.sqrt(2 * math.pi) / (1 - p))

    def notes(self, p: Floats) -> tuple[Text, ...]:
        return self.losses.notes


@dataclass(frozen=True)
class GeneralisedTail:
    """A generalized Pareto distribution of the Pareto tail's losses, with the historical losses below."""

    losses: Losses
    tail: peaks.GpdTail

    @classmethod
    def of(cls, losses: Losses, count: int) -> "GeneralisedTail":
        checks.whole("count", count, 1, losses.days)
        # The threshold is the next loss down, so that all `count` exceed it.
        below = max(int(np.searchsorted(losses.standard, losses.standard[-count])) - 1, 0)
        kept = losses.standard[below:]
        return cls(losses, peaks.fit_tail(kept, float(kept[0]), count=losses.days))

    def var(self, p: Floats) -> Floats:
        return self._join(p, self.tail.var, self.losses.quantile)

    def es(self, p: Floats) -> Floats:
        return self._join(p, self.tail.es, self._shortfall_below)

    def notes(self, p: Floats) -> tuple[Text, ...]:
        notes = (*self.losses.notes, *self.tail.notes)
        return (
            notes if self.tail.covers(float(levels(p).min())) else (*notes, below_tail_note(self.tail.mass))
        )

    def _shortfall_below(self, p: Floats) -> Floats:
        tail_mean = self.tail.es(1 - self.tail.mass * (1 - 1e-9))
        return self.losses.joined_shortfall(p, self.tail.exceedances, tail_mean)

    def _join(
        self, p: Floats, in_tail: Callable[[float], float], below: Callable[[Floats], Floats]
    ) -> Floats:
        flat = levels(p).ravel()
        standard = np.array([in_tail(each) if self.tail.covers(each) else np.nan for each in flat.tolist()])
        if (outside := np.isnan(standard)).any():
            standard[outside] = below(flat[outside])
        return self.losses.in_units(standard.reshape(np.shape(p)))


@dataclass(frozen=True)
class FilteredTail:
    """The next day's loss: a Pareto tail of GARCH(1, 1) residuals, scaled by that day's volatility."""

    path: GarchPath
    residual_tail: ParetoTail

    @classmethod
    def of(cls, returns: Floats, path: GarchPath, tail_count: TailCount, unbiased: bool) -> "FilteredTail":
        """Fit the tail to the residuals of `path`, the GARCH model of these returns."""
        residuals = Losses.of(path.standardised, still=returns == 0)
        return cls(path, fit_tail(residuals, tail_count, unbiased=unbiased))

    def in_units(self, residual_loss: Floats) -> Floats:
        return self.path.next_volatility * residual_loss - self.path.model.mu

    def var(self, p: Floats) -> Floats:
        return self.in_units(self.residual_tail.var(p))

    def es(self, p: Floats) -> Floats:
        return self.in_units(self.residual_tail.es(p))

    def notes(self, p: Floats) -> tuple[Text, ...]:
        return (*self.path.notes, *self.residual_tail.notes(p))


def fit_filtered(returns: Floats, tail_count: TailCount = None, *, unbiased: bool = False) -> FilteredTail:
    """Fit a GARCH(1, 1) to the returns, and a Pareto tail to its residuals."""
    returns = finite_series("returns", returns)
    return FilteredTail.of(returns, fit_garch(returns), tail_count, unbiased)


def fit_model(
    returns: Floats, method: Method, tail_count: TailCount = None, *, unbiased: bool = False
) -> Model:
    """Fit the model named by `method`. The returns run oldest first, which matters only to "garch"."""
    if checks.one_of("method", method, METHODS) == "garch":
        return fit_filtered(returns, tail_count, unbiased=unbiased)
    return fit_static(Losses.of(returns), method, tail_count, unbiased=unbiased)


def fit_static(
    losses: Losses, method: Method, tail_count: TailCount = None, *, unbiased: bool = False
) -> Model:
    """Fit a model that gives every day the same risk, which is any but "garch"."""
    checked_count(tail_count)
    fits: dict[Method, Callable[[], Model]] = {
        "pareto": lambda: fit_tail(losses, tail_count, unbiased=unbiased),
        "gpd": lambda: GeneralisedTail.of(losses, resolve_count(losses, tail_count)),
        "historical": lambda: Historical(losses),
        "normal": lambda: Normal(losses),
        "printed": lambda: PrintedTail(losses, fit_tail(losses, tail_count, unbiased=unbiased).fit),
    }
    return fits[checks.one_of("method", method, fits)]()
