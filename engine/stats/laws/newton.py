"""Newton's method for the small likelihoods of this package.

SciPy's optimisers take longer to start than these fits take to finish.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats
from engine.errors import FitError

# The log-likelihood at a point, with its gradient and Hessian.
Expansion = tuple[float, Floats, Floats]

ANYWHERE = (-math.inf, math.inf)
MAX_HALVINGS = 30


@dataclass(frozen=True)
class Maximum:
    point: Floats
    loglik: float
    hessian: Floats
    free: Flags  # False where a bound holds the coordinate

    def errors(self, slopes: Floats) -> list[float | None]:
        """Return the standard errors of parameters whose derivatives in the coordinates are the rows of
        `slopes`.

        A parameter that depends only on a coordinate at its bound gets None.
        """
        curvatures, axes = np.linalg.eigh(-self.hessian[self.free][:, self.free])
        if curvatures[0] <= 0:
            return [None] * len(slopes)
        return [math.sqrt(each) or None for each in (slopes[:, self.free] @ axes) ** 2 @ (1 / curvatures)]


def maximise(
    expand: Callable[[Floats], Expansion],
    start: Sequence[float],
    bounds: Sequence[tuple[float, float]] | None = None,
    tolerance: float = 1e-12,
    steps: int = 200,
) -> Maximum:
    """Search from `start` until a full step would gain less than `tolerance` times the log-likelihood."""
    lower, upper = np.array(bounds or [ANYWHERE] * len(start)).T
    point = np.clip(np.array(start, dtype=float), lower, upper)
    current = expand(point)
    for _ in range(steps):
        loglik, gradient, hessian = current
        if not math.isfinite(loglik + gradient.sum() + hessian.sum()):
            break
        free = ~(((point <= lower) & (gradient < 0)) | ((point >= upper) & (gradient > 0)))
        step = _ascent(gradient, hessian, free)
        outward = ((point <= lower) & (step < 0)) | ((point >= upper) & (step > 0))
        if outward.any():
            step = _ascent(gradient, hessian, free & ~outward)
        if gradient @ step < tolerance * (1 + abs(loglik)):
            # The last step is too small to check by its gain, and doubles the correct digits.
            last = point + step if np.abs(step).max() < 1e-3 else point
            return Maximum(np.clip(last, lower, upper), loglik, hessian, free & ~outward)
        step /= max(1.0, np.abs(step).max() / 2)
        for _ in range(MAX_HALVINGS):
            trial = np.clip(point + step, lower, upper)
            current = expand(trial)
            if current[0] > loglik and np.isfinite(current[2]).all():
                point = trial
                break
            step /= 2
        else:
            break
    raise FitError(
        "The likelihood has no maximum that the search could reach.",
        "La verosimilitud no tiene un máximo que la búsqueda pudiera alcanzar.",
    )


def by_differences(loglik: Callable[[Floats], float], point: Floats, step: float = 1e-3) -> Expansion:
    """Return the log-likelihood with its gradient (of fourth order) and Hessian, by central differences."""
    size, centre = len(point), loglik(point)
    gradient, hessian = np.zeros(size), np.zeros((size, size))
    if not math.isfinite(centre):
        return centre, gradient, hessian
    moves = step * np.eye(size)
    for i, move in enumerate(moves):
        up, down = loglik(point + move), loglik(point - move)
        gradient[i] = (8 * (up - down) - loglik(point + 2 * move) + loglik(point - 2 * move)) / (12 * step)
        hessian[i, i] = (up - 2 * centre + down) / step**2
        for j in range(i):
            both = (loglik(point + move + moves[j]) - 2 * centre + loglik(point - move - moves[j])) / step**2
            hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    return centre, gradient, hessian


def _ascent(gradient: Floats, hessian: Floats, free: Flags) -> Floats:
    """Return Newton's step in the free coordinates, turned uphill where the surface is not concave."""
    step = np.zeros(len(gradient))
    if free.any():
        curvatures, axes = np.linalg.eigh(hessian[free][:, free])
        sizes = np.abs(curvatures)
        step[free] = axes @ (gradient[free] @ axes / np.maximum(sizes, 1e-13 * sizes.max() + 1e-300))
    return step
