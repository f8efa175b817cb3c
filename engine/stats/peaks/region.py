"""The edge of a tail's likelihood region, from which every profile-likelihood interval is read.

A quantity's profile interval runs from its least to its greatest value over the parameters whose
log-likelihood is within `chi2_1(level) / 2` of the maximum. That loss of log-likelihood is a sum of three
terms: one in `theta = xi / beta`, the only one that needs the data; one in `beta` given `theta`; and the
binomial one in the probability of passing the threshold. So one mesh serves every quantity.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri, xlog1py, xlogy

from engine import checks
from engine.arrays import Floats
from engine.stats.peaks.gpd import REACHES, GpdFit

# The mesh finds the end of an interval to about 0.01% of its width.
_RINGS, _ANGLES = 161, 160


@dataclass(frozen=True)
class Region:
    """Points on the edge of the region. `mass` is the probability of exceeding the threshold."""

    xi: Floats
    beta: Floats
    mass: Floats


def likelihood_region(fit: GpdFit, count: int, level: float) -> Region:
    """Return the edge of the region at a confidence `level`, for a tail of a sample of `count`."""
    checks.whole("count", count)
    n, allowed = fit.exceedances, float(ndtri((1 + checks.probability("level", level)) / 2)) ** 2 / 2
    best = math.log1p(fit.xi / fit.beta * fit.largest)
    floor = float(fit.excesses.loglik(best)) - allowed / n
    low = _edge(fit, best, REACHES[best > REACHES][::-1], floor)
    high = _edge(fit, best, REACHES[best < REACHES], floor)
    reaches = (low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, math.pi, _RINGS))
    theta, best_beta = (each[:, None] for each in fit.excesses.best_scale(reaches))
    spare = np.maximum(n * (fit.excesses.loglik(reaches) - floor), 0)[:, None]

    # Share what each `theta` leaves between the other two terms, as signed square roots.
    angles = np.linspace(0, 2 * math.pi, _ANGLES, endpoint=False)
    radius = np.sqrt(2 * spare)
    beta = best_beta * np.exp(_log_scale_ratio(radius * np.cos(angles), n))
    mass = _mass(radius * np.sin(angles), n, count)

    # The model needs xi >= -1. A point beyond that moves to xi = -1, and is kept if still in the region.
    beyond = theta * beta < -1
    beta = np.where(beyond, -1 / theta, beta)
    ratio = best_beta / beta
    kept = ~beyond | (n * (ratio - 1 - np.log(ratio)) <= spare * np.cos(angles) ** 2)
    return Region((theta * beta)[kept], beta[kept] * fit.largest, mass[kept])


def _edge(fit: GpdFit, best: float, outward: Floats, floor: float) -> float:
    from scipy.optimize import brentq

    outside = outward[fit.excesses.loglik(outward) < floor]
    if not len(outside):
        return float(outward[-1]) if len(outward) else best
    return float(brentq(lambda reach: fit.excesses.loglik(reach) - floor, best, outside[0]))


def _log_scale_ratio(roots: Floats, n: int) -> Floats:
    """Solve `root^2 / 2 = n (exp(-t) - 1 + t)` for `t = ln(beta / best beta)`."""
    widest = np.abs(roots).max() / math.sqrt(n)
    t = np.linspace(-1, 1, 2001) * (widest + widest**2)
    return np.asarray(np.interp(roots, np.sign(t) * np.sqrt(2 * n * (np.expm1(-t) + t)), t))


def _mass(roots: Floats, n: int, count: int) -> Floats:
    """Return the probability at which `n` exceedances in `count` lose `root^2 / 2` of log-likelihood."""
    if n == count:
        return np.ones_like(roots)
    share = n / count
    widest = np.abs(roots).max() / math.sqrt(n * (1 - share))
    shifts = np.linspace(-1, 1, 2000) * (widest + widest**2)
    mass = expit(logit(share) + shifts)
    cost = -xlogy(n, mass / share) - xlog1py(count - n, (share - mass) / (1 - share))
    return np.asarray(np.interp(roots, np.sign(shifts) * np.sqrt(2 * np.maximum(cost, 0)), mass))
