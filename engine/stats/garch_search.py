"""The general search for a GARCH(r, s) maximum, where Newton's method has no clear answer.

The returns have variance 1. A point holds mu, omega, the r alphas and the s betas. The likelihood may have
several peaks, so the first search starts where the `arch` package does, and finds the peak that it finds.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.arrays import Floats
from engine.stats.recursion import Recursion

_ALPHAS, _PERSISTENCES = (0.01, 0.05, 0.1, 0.2), (0.5, 0.7, 0.9, 0.98)
_EARLY_WEIGHTS = 0.94 ** np.arange(75)
_OTHER_STARTS = ((0.02, 0.97), (0.3, 0.5))  # alpha and beta


def variances_of(squares: Floats, omega: float, alpha: Floats, beta: Floats, start: float) -> Floats:
    """Return the variance of each of n squared residuals given those before it, and then the next one's."""
    drive = omega + np.convolve(np.concatenate([np.full(len(alpha), start), squares]), alpha, "valid")
    drive[: len(beta)] += start * np.cumsum(beta[::-1])[::-1][: len(drive)]
    return Recursion(beta, len(drive)).forward(drive) if len(beta) else drive


@dataclass(frozen=True)
class Search:
    """The likelihood of `standard`, whose recursion begins at `start`. Without `mean`, mu stays at 0."""

    standard: Floats
    r: int
    s: int
    mean: bool
    start: float

    def from_grid(self) -> Floats | None:
        """Search by sequential quadratic programming from the best point of a small grid."""
        from scipy.optimize import minimize

        first = 0 if self.mean else 1

        def cost(free: Floats) -> tuple[float, Floats]:
            value, gradient = self.cost(np.concatenate([np.zeros(first), free]))
            return value, gradient[first:]

        lags = self.r + self.s
        in_sum = np.array([0.0, 0.0, *[1.0] * lags])[first:]
        stationary = {"type": "ineq", "fun": lambda free: 1 - in_sum @ free, "jac": lambda _: -in_sum}
        bounds = [(-np.inf, np.inf), (1e-8, 10.0), *[(0.0, 1.0)] * lags][first:]
        guess = self._best_of_grid()[first:]
        best = minimize(
            cost, guess, method="SLSQP", jac=True, bounds=bounds, constraints=stationary, tol=1e-9
        )
        if not best.success:
            return None
        # The optimiser meets its constraints only to its tolerance.
        weights = np.maximum(best.x[-lags:], 0)
        mu, omega = best.x[0] if self.mean else 0.0, max(best.x[1 - first], 1e-12)
        return np.array([mu, omega, *weights / max(sum(weights), 1.0)])

    def other_starts(self) -> list[Floats]:
        """Return a slow and a quick variance, both at the level of the ordinary returns."""
        centre, ordinary = self._ordinary()
        return [
            self._point(centre, (1 - alpha - beta) * ordinary**2, alpha, beta)
            for alpha, beta in _OTHER_STARTS
        ]

    def in_logarithms(self, guess: Floats) -> Floats:
        """Search from a guess, on a logarithmic scale.

        After a jump in the data, the likelihood has several peaks and omega is tiny. A search on the plain
        scale then stops far below the maximum, even if it starts near it.
        """
        from scipy.optimize import minimize

        centre, ordinary = self._ordinary()

        def point(free: Floats) -> Floats:
            shares = np.exp(free[2:])
            mu = centre + ordinary * free[0] * self.mean
            return np.concatenate([[mu, math.exp(free[1])], shares / (1 + shares.sum())])

        def cost(free: Floats) -> tuple[float, Floats]:
            at = point(free)
            value, gradient = self.cost(at)
            gradient[:2] *= ordinary * self.mean, at[1]
            gradient[2:] = at[2:] * (gradient[2:] - at[2:] @ gradient[2:])
            return value / len(self.standard), gradient / len(self.standard)

        rest = guess[1] / ordinary**2  # what alpha and beta leave of 1
        free = np.log([1, guess[1], *guess[2:] / rest])
        bounds = [(None, None), (-25, 3), *[(-15, 15)] * (self.r + self.s)]
        options = {"ftol": 1e-12, "gtol": 1e-7, "maxfun": 3000}
        return point(minimize(cost, free, method="L-BFGS-B", jac=True, bounds=bounds, options=options).x)

    def cost(self, point: Floats) -> tuple[float, Floats]:
        """Return the negated log-likelihood, without its constant, and its exact gradient."""
        alpha, beta = point[2 : 2 + self.r], point[2 + self.r :]
        residuals = self.standard - point[0]
        squares = residuals * residuals
        variances = variances_of(squares[:-1], point[1], alpha, beta, self.start)
        ratios = squares / variances
        # Run backwards, the recursion gives the effect of adding to each variance, on it and all later ones.
        effects = (1 - ratios) / variances / 2
        effects = Recursion(beta, len(effects)).backward(effects) if self.s else effects
        gradient = [-(residuals / variances).sum(), effects.sum()]
        for past, lags in ((squares, self.r), (variances, self.s)):
            for lag in range(1, lags + 1):
                gradient.append(past[:-lag] @ effects[lag:] + self.start * effects[:lag].sum())
        for lag, weight in enumerate(alpha.tolist(), 1):
            gradient[0] -= 2 * weight * (residuals[:-lag] @ effects[lag:])
        return float((np.log(variances) + ratios).sum()) / 2, np.array(gradient)

    def _best_of_grid(self) -> Floats:
        squares = self.standard**2
        early = float(np.average(squares[: len(_EARLY_WEIGHTS)], weights=_EARLY_WEIGHTS[: len(squares)]))

        def cost(point: Floats) -> float:
            variances = variances_of(
                squares[:-1], point[1], point[2 : 2 + self.r], point[2 + self.r :], early
            )
            return float((np.log(variances) + squares / variances).sum())

        grid = product(_ALPHAS, _PERSISTENCES)
        return min((self._point(0.0, 1 - total, alpha, total - alpha) for alpha, total in grid), key=cost)

    def _point(self, mu: float, omega: float, alpha: float, beta: float) -> Floats:
        return np.array([mu, omega, *[alpha / self.r] * self.r, *[beta / max(self.s, 1)] * self.s])

    def _ordinary(self) -> tuple[float, float]:
        """Return the centre and the size of the returns, by medians, which a jump does not move."""
        centre = float(np.median(self.standard)) if self.mean else 0.0
        return centre, max(float(np.median(np.abs(self.standard - centre))), 1e-3)
