"""Newton's method for many small likelihoods at once.

Each problem takes the steps that `engine.stats.laws.newton.maximise` would take on it alone. On a backtest's
hundreds of windows, sharing each NumPy call between them saves most of the time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.stats.laws.newton import MAX_HALVINGS

# The log-likelihoods (m,), gradients (m, k) and Hessians (m, k, k) of m problems.
Expansions = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Maxima:
    """A row for each problem. `found` marks those that converged, and `inside` those that no bound holds."""

    points: Floats
    logliks: Floats
    hessians: Floats
    found: Flags
    inside: Flags


def maximise_each(
    expand: Callable[[Integers, Floats], Expansions],
    starts: Floats,
    bounds: Sequence[tuple[float, float]],
    tolerance: float,
    steps: int,
) -> Maxima:
    """Maximise each problem from its row of `starts`. `expand(rows, points)` evaluates those problems."""
    lower, upper = np.array(bounds).T
    points = np.clip(starts, lower, upper)
    active = np.arange(len(points))
    logliks, gradients, hessians = expand(active, points)
    found, inside = np.zeros((2, len(points)), np.bool_)
    active = active[np.isfinite(logliks + hessians.sum(axis=(1, 2)))]
    for _ in range(steps):
        if not len(active):
            break
        point, gradient, hessian = points[active], gradients[active], hessians[active]
        low, high = point <= lower, point >= upper
        held = (low & (gradient < 0)) | (high & (gradient > 0))
        step = _ascents(gradient, hessian, held)
        outward = (low & (step < 0)) | (high & (step > 0))
        if outward.any():
            held |= outward
            step = _ascents(gradient, hessian, held)
        longest = np.abs(step).max(axis=1, keepdims=True)
        done = np.vecdot(gradient, step) < tolerance * (1 + np.abs(logliks[active]))
        if done.any():
            # The last step is too small to check by its gain, and doubles the correct digits.
            points[active[done]] = np.clip(point + step * (longest < 1e-3), lower, upper)[done]
            found[active[done]], inside[active[done]] = True, ~held[done].any(axis=1)
        active, step = active[~done], (step / np.maximum(1, longest / 2))[~done]
        searching = active
        for _ in range(MAX_HALVINGS):
            if not len(searching):
                break
            trial = np.minimum(np.maximum(points[searching] + step, lower), upper)
            loglik, gradient, hessian = expand(searching, trial)
            better = (loglik > logliks[searching]) & np.isfinite(loglik + hessian.sum(axis=(1, 2)))
            moved = searching[better]
            points[moved], logliks[moved] = trial[better], loglik[better]
            gradients[moved], hessians[moved] = gradient[better], hessian[better]
            searching, step = searching[~better], step[~better] / 2
        else:
            active = np.setdiff1d(active, searching)
    return Maxima(points, logliks, hessians, found, inside)


def _ascents(gradients: Floats, hessians: Floats, held: Flags) -> Floats:
    """Return Newton's steps in the free coordinates, turned uphill where a surface is not concave."""
    if held.any():
        gradients = np.where(held, 0, gradients)
        hessians = np.where(held[:, :, None] | held[:, None, :], 0, hessians)
        # A held coordinate gets an ordinary curvature, so that rounding cannot be divided by zero.
        usual = np.abs(hessians).max(axis=(1, 2), keepdims=True)
        hessians = hessians - usual * held[:, :, None] * np.eye(held.shape[1])
    curvatures, axes = np.linalg.eigh(hessians)
    sizes = np.abs(curvatures)
    sizes = np.maximum(sizes, 1e-13 * sizes.max(axis=1, keepdims=True) + 1e-300)
    along = (gradients[:, None] @ axes) / sizes[:, None]
    return np.where(held, 0, np.vecdot(axes, along))
