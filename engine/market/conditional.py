"""The headline's model: GARCH(1, 1) volatility, and a generalized Pareto tail on its residuals."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.market.pareto import RELIABLE_TAIL
from engine.stats.bootstrap import block_rows, interval, student_reach
from engine.stats.estimate import Estimate
from engine.stats.garch_newton import bounded_maxima, bounded_maximum, resampled_maxima
from engine.stats.garch_search import variances_of
from engine.stats.headline import RANGE_LEVEL
from engine.stats.montecarlo import generator
from engine.stats.recursion import Recursion
from engine.stats.samples import finite_series

LEAST_RETURNS = 50
_RESAMPLES = 200
_LEAST_DAYS_BEYOND = 5
_LEAST_SHAPE = -0.5
_LEAST_VARIANCE_RATIO = 0.5
_NO_VARIATION = 1e-12  # rounding leaves this share of a perfectly hedged position


@dataclass(frozen=True)
class ConditionalModel:
    """A fit to one window of losses, which are shares of the position.

    `parameters` are GARCH's mu, omega, alpha and beta for `standard`, which is `(loss - centre) / scale`.
    """

    centre: float
    scale: float
    standard: Floats
    parameters: Floats

    @classmethod
    def fit(cls, losses: Floats) -> "ConditionalModel":
        """Fit the model to one window of losses."""
        centre, scale, standard = cls._standardised(finite_series("losses", losses))
        return cls(centre, scale, standard, bounded_maximum(standard))

    @classmethod
    def fit_each(cls, windows: Sequence[Floats]) -> list["ConditionalModel | None"]:
        """Fit many windows together, which is faster. One whose losses do not vary gives `None`."""
        usable = {}
        for at, losses in enumerate(windows):
            with suppress(FitError):
                usable[at] = cls._standardised(losses)
        fitted = dict(
            zip(usable, bounded_maxima([standard for *_, standard in usable.values()]), strict=True)
        )
        return [cls(*usable[at], fitted[at]) if at in usable else None for at in range(len(windows))]

    @staticmethod
    def _standardised(losses: Floats) -> tuple[float, float, Floats]:
        if len(losses) < LEAST_RETURNS:
            raise InputError(
                f"At least {LEAST_RETURNS} returns are needed, and there are {len(losses)}.",
                f"Se necesitan al menos {LEAST_RETURNS} retornos, y hay {len(losses)}.",
            )
        losses = np.asarray(losses, dtype=np.float64)
        with np.errstate(all="ignore"):
            centre, scale = float(losses.mean()), float(losses.std())
        if not _NO_VARIATION < scale < math.inf:
            raise FitError(
                "The returns do not vary, or are too large to square, so there is no risk to measure.",
                "Los retornos no varían, o son demasiado grandes, así que no hay riesgo que medir.",
            )
        return centre, scale, (losses - centre) / scale

    @property
    def typical_residual(self) -> float:
        """The median size of the residuals: 0.67 if they are normal, and 0.5 if Student's t(4)."""
        return float(np.median(np.abs(_filter(self.standard, self.parameters)[0])))

    def variances(self, losses: Floats) -> Floats:
        """Return the standardised variance after each of `losses`, which start where the window does."""
        return _filter((losses - self.centre) / self.scale, self.parameters)[1][1:]

    def figures(self, p: float, rows: int, variances: Floats | None = None) -> Floats:
        """Return the VaR and ES over `rows` periods, (2, m), starting from each of m `variances`.

        By default, the one start is the variance after the window's last day.
        """
        residuals, own = _filter(self.standard, self.parameters)
        start = own[-1:] if variances is None else variances
        return self._figures(self.parameters, start, residuals, _lag_products(residuals), p, rows)

    def ranges(self, p: float, rows: int, seed: int) -> list[Estimate[float]]:
        """Return the VaR and ES with the error of the GARCH and tail fits, by a block bootstrap."""
        count = len(self.standard)
        block = round(count ** (1 / 3))
        days = block_rows(generator(seed), count, block, _RESAMPLES)
        parameters = resampled_maxima(self.standard, self.parameters, days)
        residuals, products, variances = np.empty(days.shape), np.empty(days.shape), np.empty(_RESAMPLES)
        for at, (each, drawn) in enumerate(zip(parameters, days, strict=True)):
            filtered, path = _filter(self.standard, each)
            residuals[at], products[at] = filtered[drawn], _lag_products(filtered)[drawn]
            variances[at] = path[-1]
        replicates = self._figures(parameters.T, variances, residuals, products, p, rows)
        # The error of the ES is itself estimated from the few days beyond the VaR.
        evidence = (count / block, min(max(count * (1 - p), _LEAST_DAYS_BEYOND), count / block))
        values = self.figures(p, rows)[:, 0].tolist()
        return [
            interval(value, each, student_reach(blocks, RANGE_LEVEL))
            for value, each, blocks in zip(values, replicates, evidence, strict=True)
        ]

    def shares(self, parts: Floats, p: float) -> Floats:
        """Return the Euler share of each column of `parts`, (n, k), whose rows add up to the losses.

        The figure is a volatility times a tail quantile. A column's share of the volatility is its covariance
        with the total, by the same recursion. That share is then corrected by how far the column exceeded it
        on the days of the tail.
        """
        mu, omega, alpha, beta = self.parameters.tolist()
        residuals, variances = _filter(self.standard, self.parameters)
        centred = (parts - parts.mean(axis=0)).T / self.scale
        usual = (centred @ self.standard / len(self.standard))[:, None]
        own = centred - mu * usual
        drive = omega * usual + alpha * np.hstack([usual, own * (self.standard - mu)])
        drive[:, :1] += beta * usual
        of_variance = Recursion(self.parameters[3:], len(variances)).forward(drive) / variances
        days = np.argsort(residuals)[-tail_size(len(residuals), p) :]
        tail = residuals[days]
        surprise = own[:, days] / np.sqrt(variances[days]) - tail * of_variance[:, days]
        return np.asarray(of_variance[:, -1] + surprise @ tail / ((tail @ tail) or 1.0))

    def _figures(
        self, parameters: Floats, variances: Floats, residuals: Floats, products: Floats, p: float, rows: int
    ) -> Floats:
        mu, omega, alpha, beta = parameters
        rows = checks.whole("rows", rows)
        decays = np.power.outer(alpha + beta, np.arange(rows))
        total = variances * decays.sum(axis=-1) + omega * (decays @ np.arange(rows - 1, -1, -1))
        # Markets that close at different hours, and thinly traded prices, carry a move into the next day.
        carried = 1 + 2 * products.mean(axis=-1) * (rows - 1) / rows
        volatility = self.scale * np.sqrt(total * np.maximum(carried, _LEAST_VARIANCE_RATIO))
        drift = rows * np.maximum(self.centre + self.scale * mu, 0)
        return np.array([drift + volatility * np.maximum(each, 0) for each in tail_figures(residuals, p)])


def tail_size(count: int, p: float) -> int:
    """Return the thesis's tenth of the losses, or more if that is too few to fit or does not reach `p`."""
    count, p = checks.whole("count", count), checks.probability("p", p)
    return max(count // 20, min(RELIABLE_TAIL, count // 5), math.ceil(1.25 * (1 - p) * count))


def tail_figures(losses: Floats, p: float) -> tuple[Floats, Floats]:
    """Return the VaR and ES along the last axis, from a generalized Pareto tail.

    The fit is by probability-weighted moments (Hosking and Wallis). Unlike maximum likelihood on a few dozen
    losses, it always has a solution, and its ES always exists.
    """
    count = losses.shape[-1]
    size = tail_size(count, p)
    ordered = np.sort(losses, axis=-1)[..., -size - 1 :]
    threshold, excesses = ordered[..., 0], ordered[..., 1:] - ordered[..., :1]
    mean = excesses.mean(axis=-1)
    spread = excesses @ np.linspace(-1, 1, size) / size
    shape = np.maximum(2 - mean / np.maximum(spread, 1e-300), _LEAST_SHAPE)
    depth = math.log((size + 1) / (count + 1) / (1 - p))
    reach = mean * depth * exprel(shape * depth)
    return threshold + (1 - shape) * reach, threshold + reach + mean


def _filter(standard: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """Return the n standardised residuals, and the n + 1 variances."""
    residuals = standard - parameters[0]
    variances = variances_of(residuals * residuals, parameters[1], parameters[2:3], parameters[3:], 1.0)
    return residuals / np.sqrt(variances[:-1]), variances


def _lag_products(residuals: Floats) -> Floats:
    """Return each day's term of the first autocorrelation, which is their mean."""
    centred = residuals - residuals.mean()
    return np.asarray(np.concatenate([[0.0], centred[1:] * centred[:-1]]) / np.mean(centred**2))
