"""The standard alpha-stable density and both tails, from Zolotarev's integral.

In Nolan's S0 form, with `zeta = -beta tan(pi alpha / 2)` and for `z > zeta`, all three are integrals
over an angle of a function of `g = (z - zeta)^(alpha / (alpha - 1)) V(angle)`. `V` does not depend on
`z`, so one set of nodes serves all points, where SciPy runs an adaptive quadrature for each.
"""

import math

import numpy as np
from scipy.special import expit, ndtr

from engine.arrays import Floats
from engine.stats.laws.quadrature import panel_nodes

# The integral is singular at alpha = 1 but the distribution is smooth in alpha, so it is interpolated across.
_AROUND_ONE = np.array([0.98, 0.99, 1.01, 1.02])
_LOGITS = np.sinh(np.linspace(-7.2, 7.2, 721))  # of the angle's share of its range
_NEGLIGIBLE = 32.0  # in natural logarithms
_LOG_G_MOST = 6.7  # exp(-g) underflows from here
_BLOCK = 32
_TINY = 1e-300


def stable_values(alpha: float, beta: float, z: Floats) -> Floats:
    """Return the density, `P(Z <= z)` and `P(Z > z)`, stacked on a new first axis."""
    if alpha == 2:
        return np.array([np.exp(-z * z / 4) / math.sqrt(4 * math.pi), ndtr(z / 2**0.5), ndtr(-z / 2**0.5)])
    if _AROUND_ONE[1] < alpha < _AROUND_ONE[2]:
        near = np.array([stable_values(each, beta, z) for each in _AROUND_ONE])
        weights = np.linalg.solve(np.vander(_AROUND_ONE - alpha).T, [0, 0, 0, 1])  # of the cubic
        logs = np.tensordot(weights, np.log(near + _TINY), 1)
        values = np.where(near.min(axis=0) > _TINY, np.exp(logs), 0)
    else:
        distance = z.ravel() + beta * math.tan(math.pi * alpha / 2)
        values, right, left = np.full((3, z.size), np.nan), distance >= 0, distance < 0
        values[:, right] = _one_side(alpha, beta, distance[right])
        values[:, left] = _one_side(alpha, -beta, -distance[left])[[0, 2, 1]]
        values = values.reshape(3, *z.shape)
    values[1:] /= values[1] + values[2]
    return values


class _Angles:
    """The range of the angle, and `ln V` as a rising function of the logit of a place in it."""

    def __init__(self, alpha: float, beta: float) -> None:
        # `before` is pi - length and `after` is pi - alpha * length, each exactly 0 for a light tail.
        self.alpha = alpha
        tangent = abs(math.tan(math.pi * alpha / 2))
        turn = math.atan2((1 + beta) * tangent, 1 - beta * tangent**2)
        if alpha > 1:
            self.length, self.after = (math.pi - turn) / alpha, turn
            self.before = math.pi - self.length
        else:
            self.length, self.after = turn / alpha, math.pi - turn
            self.before = math.atan2((1 - beta) * tangent, 1 + beta * tangent**2) / alpha
        self.log_cosine = -0.5 * math.log1p((beta * tangent) ** 2)

    def log_v(self, logits: Floats) -> Floats:
        alpha = self.alpha
        a, b = self.length * expit(logits), self.length * expit(-logits)
        if alpha > 1:
            a, b = b, a
        rest = self.after + (alpha - 1) * b if alpha > 1 else self.before + (1 - alpha) * a
        first, second = _log_sine(b, self.before + a), _log_sine(alpha * a, self.after + alpha * b)
        return (self.log_cosine + first - alpha * second) / (alpha - 1) + _log_sine(b + alpha * a, rest)


def _log_sine(angle: Floats, supplement: Floats) -> Floats:
    return np.asarray(np.log(np.sin(np.minimum(angle, supplement))))


def _one_side(alpha: float, beta: float, distance: Floats) -> Floats:
    """Return the density and both tails at `distance` above `zeta`."""
    angles = _Angles(alpha, beta)
    if not len(distance) or angles.length == 0:
        return np.tile([[0.0], [1.0], [0.0]], len(distance))
    clipped = np.clip(distance, 1e-12, 1e130)
    power = alpha / (alpha - 1)
    density, small_g, large_g = _integrals(angles, power * np.log(clipped)) * angles.length / math.pi
    inner, outer = (large_g, small_g) if alpha > 1 else (small_g, large_g)
    reached = distance <= 1e130
    return np.array(
        [reached * density * abs(power) / clipped, angles.before / math.pi + inner, reached * outer]
    )


def _integrals(angles: _Angles, shifts: Floats) -> Floats:
    """Return the means over the angle of `g exp(-g)`, `exp(-g)` and `1 - exp(-g)`; `ln g = shift + ln V`."""
    coarse = np.maximum.accumulate(angles.log_v(_LOGITS))
    peaks = np.interp(-shifts, coarse, _LOGITS)
    # A light tail has no peak where g = 1: its integrand is greatest where V levels off.
    peaks[-shifts <= coarse[0]] = 0
    # The further out the peak, the less it weighs, and the smaller a `g` that still matters beside it.
    lowest, highest = -shifts - _NEGLIGIBLE - np.abs(peaks), -shifts + _LOG_G_MOST

    # Panels are short in both `ln V` and the logit, wherever any point needs them.
    span = np.clip(
        [peaks.min(initial=0) - _NEGLIGIBLE, peaks.max(initial=0) + _NEGLIGIBLE], *_LOGITS[[0, -1]]
    )
    ends = np.interp([lowest.min(), highest.max()], coarse, _LOGITS)
    ends[0] = ends[0] if lowest.min() > coarse[0] else span[0]
    start, stop = np.clip(ends, *span)
    knots = np.concatenate([[start], _LOGITS[(start < _LOGITS) & (stop > _LOGITS)], [stop]])
    arc = np.interp(knots, _LOGITS, coarse) / 2 + knots / 1.5
    edges = np.interp(np.linspace(arc[0], arc[-1], math.ceil(arc[-1] - arc[0]) + 2), arc, knots)
    logits, weights = panel_nodes(edges, order=10)
    weights *= expit(logits) * expit(-logits)
    log_v = np.maximum.accumulate(angles.log_v(logits))
    below = np.cumsum(np.concatenate([[expit(start)], weights]))
    above = np.cumsum(np.concatenate([[expit(-stop)], weights[::-1]]))[::-1]

    firsts, lasts = np.searchsorted(log_v, [lowest, highest])
    means, order = np.empty((3, len(shifts))), np.argsort(shifts)
    for at in range(0, len(order), _BLOCK):
        block = order[at : at + _BLOCK]
        first, last = firsts[block].min(), lasts[block].max()
        g = np.exp(np.minimum(shifts[block, None] + log_v[first:last], _LOG_G_MOST))
        decay, window = np.exp(-g), weights[first:last]
        means[0, block] = (g * decay) @ window
        means[1, block] = decay @ window + below[first] * np.exp(-np.exp(shifts[block] + coarse[0]))
        means[2, block] = above[last] - np.expm1(-g) @ window
    return means
