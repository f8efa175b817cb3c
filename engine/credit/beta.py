"""VaR and ES from a beta distribution, fitted to sums of the simulated losses (annexes A1 and A2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, betaincinv, betaln, digamma, ndtri, polygamma

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError
from engine.stats.peaks import Interval

INTERVAL_LEVEL = 0.95

_LARGEST_SHAPE = 1e7
_ANGLES = np.linspace(0, 2 * math.pi, 120, endpoint=False)


@dataclass(frozen=True)
class LogSums:
    """The sums from which a beta distribution is fitted.

    `products` holds the cross products of `1, ln x, ln(1 - x)` over the losses inside (0, 1). `zeros` counts
    the losses of 0, and `beyond` those of 1 or more.
    """

    products: Floats
    zeros: int
    beyond: int

    @classmethod
    def of(cls, losses: Floats) -> "LogSums":
        zeros, beyond = int(np.count_nonzero(losses <= 0)), int(np.count_nonzero(losses >= 1))
        inside = losses[(losses > 0) & (losses < 1)] if zeros or beyond else losses
        x, y = np.log(inside), np.log(1 - inside)
        sx, sy, xy = x.sum(), y.sum(), x @ y
        return cls(np.array([[len(x), sx, sy], [sx, x @ x, xy], [sy, xy, y @ y]]), zeros, beyond)

    @classmethod
    def merge(cls, parts: Sequence["LogSums"]) -> "LogSums":
        products = np.sum([part.products for part in parts], axis=0)
        return cls(products, sum(part.zeros for part in parts), sum(part.beyond for part in parts))


@dataclass(frozen=True)
class BetaLoss:
    """A loss that is 0 with some probability, and otherwise has a beta distribution with `shapes`."""

    shapes: Floats
    sums: LogSums

    @classmethod
    def fit(cls, sums: LogSums) -> "BetaLoss":
        """Fit the shapes by maximum likelihood, with Newton's method."""
        if sums.beyond:
            raise FitError(
                "Some losses reach the whole exposure, so a beta distribution cannot be fitted.",
                "Algunas pérdidas alcanzan toda la exposición, así que no se ajusta una distribución beta.",
            )
        logs = sums.products[0, 1:] / max(sums.products[0, 0], 1)
        slack = 1 - np.exp(logs).sum()  # about 1 / (2 (a + b))
        if slack > 1 / _LARGEST_SHAPE:
            shapes = 0.5 + np.exp(logs) / (2 * slack)
            for _ in range(100):
                score = logs - digamma(shapes) + digamma(shapes.sum())
                step = np.linalg.solve(_information(shapes), score)
                shapes = np.maximum(shapes + step, shapes / 10)
                if np.all(np.abs(step) < 1e-7 * shapes):
                    return cls(shapes, sums)
        raise FitError(
            "The losses vary too little to fit a beta distribution.",
            "Las pérdidas varían muy poco para ajustar una distribución beta.",
        )

    @property
    def count(self) -> float:
        return float(self.sums.products[0, 0])

    def var(self, p: float) -> float:
        return float(self._measure(self.shapes, p, shortfall=False))

    def es(self, p: float) -> float:
        return float(self._measure(self.shapes, p, shortfall=True))

    def var_se(self, p: float) -> float:
        return self._error(p, shortfall=False)

    def es_se(self, p: float) -> float:
        return self._error(p, shortfall=True)

    def var_interval(self, p: float) -> Interval:
        ends = self._measure(self._edge, p, shortfall=False)
        return Interval(float(ends.min()), float(ends.max()))

    def es_interval(self, p: float) -> Interval:
        ends = self._measure(self._edge, p, shortfall=True)
        return Interval(float(ends.min()), float(ends.max()))

    def loglik(self, shapes: Floats) -> Floats:
        return np.asarray(self.sums.products[0, 1:] @ (shapes - 1) - self.count * betaln(*shapes))

    def _measure(self, shapes: Floats, p: float, shortfall: bool) -> Floats:
        checks.probability("p", p)
        a, b = shapes
        positive = self.count / (self.count + self.sums.zeros)
        var = betaincinv(a, b, max(1 - (1 - p) / positive, 0))
        if not shortfall:
            return np.asarray(var)
        beyond = 1 - betainc(a + 1, b, var)  # SciPy's `betaincc` takes ten times as long
        return np.asarray(positive * a / (a + b) * beyond / (1 - p))

    def _error(self, p: float, shortfall: bool) -> float:
        """Return the standard error of the VaR or ES by the delta method.

        It uses the sample covariance of the sums, so it holds even if the losses are not beta.
        """
        moments = self.sums.products / self.count
        covariance = moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:])
        steps = np.diag(self.shapes * 1e-5)
        up, down = (self._measure(self.shapes[:, None] + s, p, shortfall) for s in (steps, -steps))
        pull = np.linalg.solve(_information(self.shapes), (up - down) / (2 * np.diag(steps)))
        return math.sqrt(max(float(pull @ covariance @ pull), 0) / self.count)

    @cached_property
    def _edge(self) -> Floats:
        """The shapes on the boundary of the likelihood region.

        The profile-likelihood interval of a quantity is its range over this boundary.
        """
        reach = float(ndtri((1 + INTERVAL_LEVEL) / 2))
        in_logs = self.count * _information(self.shapes) * np.outer(self.shapes, self.shapes)
        rays = np.linalg.cholesky(np.linalg.inv(in_logs)) @ np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
        radii = np.full(len(_ANGLES), reach)
        for _ in range(8):
            fall = self.loglik(self.shapes) - self.loglik(self.shapes[:, None] * np.exp(rays * radii))
            radii *= reach / np.sqrt(2 * np.clip(fall, reach**2 / 8, 2 * reach**2))
        return np.asarray(self.shapes[:, None] * np.exp(rays * radii))


def _information(shapes: Floats) -> Floats:
    return np.asarray(np.diag(polygamma(1, shapes)) - polygamma(1, shapes.sum()))
