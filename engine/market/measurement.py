"""The headline's model applied to one history: today's figures, the thesis's, and the backtest."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import RiskbookError
from engine.market.conditional import ConditionalModel
from engine.market.history import History
from engine.market.losses import Losses
from engine.market.tail import TailCount, fit_tail
from engine.stats.garch import RELIABLE_RETURNS
from engine.stats.headline import Record
from engine.stats.horizon import Span, days_between_rows
from engine.stats.montecarlo import run_tasks
from engine.text import CAUTION, Text

_WARM_UP_IF_COARSE = 60
_WEEKLY_DAYS = 4
_BATCH_RETURNS = 128_000  # over all the windows of one task, which bounds its memory
_TWO_REGIMES = 0.35  # the typical residual of a t with 2.5 degrees of freedom, which barely has a variance
_LEAST_BEYOND = 2  # losses that the window is expected to hold beyond the VaR


@dataclass(frozen=True)
class Measurement:
    """The headline's figures of one history, as shares of the positions' gross value.

    A fit takes the last `window` returns. Today's figures convert the positions at the rates of `valued_row`.
    """

    history: History
    span: Span
    p: float
    window: int
    valued_row: int = -1

    def __post_init__(self) -> None:
        checks.probability("p", self.p)
        checks.whole("window", self.window)

    @cached_property
    def weights(self) -> Floats:
        return self.history.weights

    @cached_property
    def unit_losses(self) -> Floats:
        return self.history.unit_losses()

    @cached_property
    def values(self) -> Floats:
        """The positions in the reporting currency, as today's figures value them."""
        return np.asarray(self.history.values[self.valued_row])

    @cached_property
    def _held(self) -> Floats:
        return np.asarray(self.weights[self.valued_row])

    @cached_property
    def _window_losses(self) -> Floats:
        return self.unit_losses[-self.window :] @ self._held if len(self.weights) else np.empty(0)

    @cached_property
    def model(self) -> ConditionalModel:
        return ConditionalModel.fit(self._window_losses)

    @property
    def most(self) -> float:
        """The largest possible loss: the whole position, or no limit if something is short."""
        return 1.0 if (self.weights[-1] >= 0).all() else np.inf

    def losses_to(self, row: int, since: int | None = None) -> Floats:
        """Return the window's losses up to a row, with the positions valued on that row."""
        first = max(row - self.window, 0) if since is None else since
        return np.asarray(self.unit_losses[first:row] @ self.weights[row])

    def figures(self) -> list[float]:
        """Return today's VaR and ES."""
        return [min(value, self.most) for value in self._uncapped]

    @cached_property
    def _uncapped(self) -> list[float]:
        values: list[float] = self.model.figures(self.p, self.span.rows)[:, 0].tolist()
        return values

    def outcome(self, longer: History) -> float | None:
        """Return the loss over the horizon after the last date, if a `longer` history covers it."""
        origin = len(self.weights) - 1
        end = self.span.ends(longer.index)[origin]
        if end < 0:
            return None
        return float(longer.unit_losses(np.array([origin]), np.array([end]))[0] @ self._held)

    def ranges(self, seed: int) -> list[tuple[float, float]]:
        """Return the ends of the ranges of the VaR and the ES."""
        found = self.model.ranges(self.p, self.span.rows, seed)
        return [(min(max(each.lower, 0.0), self.most), min(each.upper, self.most)) for each in found]

    def shares(self) -> Floats:
        """Return each position's share of the figures. They add up to 1."""
        return self.model.shares(self.unit_losses[-self.window :] * self._held, self.p)

    def doubts(self) -> list[Text]:
        """Return the cautions about today's figures."""
        losses = self._window_losses
        notes = [*Losses.of(losses).notes]
        if len(losses) < RELIABLE_RETURNS:
            few = Text(
                f"there are only {len(losses)} returns, so the figures are imprecise.",
                f"solo hay {len(losses)} retornos, así que las cifras son imprecisas.",
            )
            notes.append(CAUTION + few)
        elif (1 - self.p) * (len(losses) + 1) < _LEAST_BEYOND:
            beyond = Text(
                f"{len(losses):,} returns cannot show a loss as rare as p asks for, so the figures are "
                "extrapolated and may be far too low; lower p, or widen the window.",
                f"{len(losses)} retornos no muestran una pérdida tan rara como pide p, así que las cifras se "
                "extrapolan y pueden ser muy bajas; baje p, o amplíe la ventana.",
            )
            notes.append(CAUTION + beyond)
        if self.model.typical_residual < _TWO_REGIMES:
            regimes = Text(
                "a few moves are far larger than all the others, as when a peg breaks, so the figures may "
                "be far too low; use a stress scenario, or the prices since the break.",
                "unos pocos movimientos son mucho mayores que los demás, como al romperse una paridad, y "
                "las cifras pueden ser muy bajas; use un escenario de estrés, o los precios desde la "
                "ruptura.",
            )
            notes.append(CAUTION + regimes)
        if self.figures()[1] == self.most:
            capped = Text(
                "the model's loss exceeds the whole position, so it is capped there; shorten the horizon.",
                "la pérdida del modelo supera toda la posición, así que se limita a ella; acorte el "
                "horizonte.",
            )
            notes.append(CAUTION + capped)
        return notes

    def papers(self, tail_count: TailCount, unbiased: bool) -> tuple[list[float | None], list[Text]]:
        """Return the thesis's VaR and ES, fitted to the whole history of returns over the horizon."""
        checks.flag("unbiased", unbiased)
        rows = np.arange(len(self.unit_losses), -1, -self.span.rows)[::-1]
        returns = -self.history.unit_losses(rows[:-1], rows[1:]) @ self._held
        figures: list[float | None] = [None, None]
        try:
            tail = fit_tail(Losses.of(returns), tail_count, unbiased=unbiased)
            figures[0] = float(tail.var(np.array(self.p)))
            figures[1] = float(tail.es(np.array(self.p)))
        except RiskbookError as error:
            return figures, [Text("The thesis gives no figure: ", "La tesis no da una cifra: ") + error.text]
        return figures, []

    def backtest(self, refit: int) -> tuple[list[Record], list[Text]]:
        """Return the records of the VaR and the ES. The volatility is updated between fits."""
        index, refit = self.history.index, checks.whole("refit", refit)
        daily = days_between_rows(index) < _WEEKLY_DAYS
        warm_up = min(RELIABLE_RETURNS if daily else _WARM_UP_IF_COARSE, self.window)
        origins, ends = self.span.periods(index, warm_up)
        made = np.empty((2, 0))
        if len(origins):
            groups = np.split(origins, np.flatnonzero(np.diff((origins - warm_up) // refit)) + 1)
            size = max(_BATCH_RETURNS // min(self.window, len(index)), 1)
            tasks = [groups[at : at + size] for at in range(0, len(groups), size)]
            moving = bool(np.ptp(self.weights, axis=0).any())
            made = np.hstack(run_tasks(partial(_forecasts, self, moving), tasks))
        kept = np.isfinite(made).all(axis=0)
        origins, ends = origins[kept], ends[kept]
        lost = (self.history.unit_losses(origins, ends) * self.weights[origins]).sum(axis=1)
        var = Record.of_quantile(index[origins], made[0, kept], lost, self.p)
        # A fit fails when the price did not move, and a devaluation just after that would be an exception.
        left_out = CAUTION + Text(
            f"{(~kept).sum():,} past dates have no forecast, because prices had not moved, and are not "
            "tested.",
            f"{(~kept).sum()} fechas pasadas no tienen pronóstico, por precios sin cambio, y no se prueban.",
        )
        return [var, Record.of_shortfall(var, made[1, kept])], [] if kept.all() else [left_out]


def _forecasts(measurement: Measurement, moving: bool, groups: list[Integers]) -> Floats:
    """Return the VaR and ES at each origin, (2, origins), with one fit a group, or NaN if it fails.

    With exchange rates the weights are `moving`, and each origin revalues the past with its own weights.
    """
    parts = []
    models = ConditionalModel.fit_each([measurement.losses_to(int(origins[0])) for origins in groups])
    for origins, model in zip(groups, models, strict=True):
        if model is None:
            parts.append(np.full((2, len(origins)), np.nan))
            continue
        if moving:
            variances = np.array(
                [model.variances(measurement.losses_to(row))[-1] for row in origins.tolist()]
            )
        else:
            since = int(origins[0]) - len(model.standard)
            variances = model.variances(measurement.losses_to(int(origins[-1]), since))[origins - since - 1]
        parts.append(model.figures(measurement.p, measurement.span.rows, variances))
    return np.asarray(np.minimum(np.hstack(parts), measurement.most))
