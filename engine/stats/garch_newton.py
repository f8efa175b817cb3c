"""The GARCH(1, 1) fit by Newton's method, with exact derivatives, for many windows at once.

`interior_maxima` answers only where the maximum is clear, and leaves any other case to the general search.
`bounded_maxima` answers every case, within bounds that keep the model useful as a forecast. Every window
holds returns of mean 0 and variance 1, and its fit does not depend on the other windows.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Floats, Integers
from engine.stats.laws.newton import ANYWHERE
from engine.stats.newton_batch import Expansions, maximise_each
from engine.stats.recursion import Recursion

Parameters = tuple[float, float, float, float]  # mu, omega, alpha and beta

_GUESS = (0.0, 0.04, 0.08, 0.88)
_BOUNDS = (ANYWHERE, (-15.0, 1.0), (0.0, 1.0), (0.0, 1.0))
_STEPS = 30
# The least gain in log-likelihood over a constant variance. Weaker clustering often gives several peaks.
_CLEAR_GAIN = 15.0
# The bounds of ln(omega), of alpha + beta, and of alpha's share in that sum. The first keeps the variance
# from vanishing while a price stands still. The others exclude a variance that ignores the latest moves or
# forgets them at once, which is where the likelihood of a calm window, or of one outlier, often peaks.
_LOG_OMEGA, _PERSISTENCE, _SHARE = (math.log(1e-3), 1.0), (0.8, 1.0), (0.02, 0.5)
_BOUNDED_GUESS = (0.0, math.log(0.025), 0.975, 0.08)
_PADDED_TO = 200  # windows are padded to a multiple of this, so that those of similar lengths share a batch
_WORKING_ROWS = 17
_BATCH_RETURNS = 32_000  # a larger batch no longer fits the processor's cache


def interior_maximum(standard: Floats, start: float) -> Parameters | None:
    """Return the parameters of one window whose recursion begins at `start`, if the maximum is clear."""
    return interior_maxima([standard], [start])[0]


def interior_maxima(
    windows: Sequence[Floats], starts: Sequence[float], guesses: Sequence[Floats] | None = None
) -> list[Parameters | None]:
    """Return each window's parameters, or `None` where the search from its guess finds no clear maximum."""
    points = np.array(guesses) if guesses else np.tile(_GUESS, (len(windows), 1))
    points[:, 1] = np.log(points[:, 1])
    fitted: list[Parameters | None] = [None] * len(windows)
    for rows, batch in _batches(windows, starts):
        with np.errstate(all="ignore"):
            tops = maximise_each(batch.expand, points[rows], _BOUNDS, 1e-12, _STEPS)
        clear = tops.inside & (tops.logliks + batch.live.sum(axis=1) / 2 > _CLEAR_GAIN)
        clear[clear] = np.linalg.eigvalsh(tops.hessians[clear])[:, -1] < 0
        for row, (mu, log_omega, alpha, beta) in zip(rows[clear], tops.points[clear].tolist(), strict=True):
            if alpha + beta < 1:
                fitted[row] = (mu, math.exp(log_omega), alpha, beta)
    return fitted


def bounded_maximum(standard: Floats) -> Floats:
    """Return mu, omega, alpha and beta of one window, whose recursion begins at a variance of 1."""
    return np.asarray(bounded_maxima([standard])[0])


def bounded_maxima(windows: Sequence[Floats]) -> Floats:
    """Return what `bounded_maximum` gives for each window, (windows, 4)."""
    bounds = (ANYWHERE, _LOG_OMEGA, _PERSISTENCE, _SHARE)
    points = np.tile(_BOUNDED_GUESS, (len(windows), 1))
    for rows, batch in _batches(windows, [1.0] * len(windows)):
        with np.errstate(all="ignore"):
            tops = maximise_each(batch.expand_by_share, points[rows], bounds, 1e-7, _STEPS)
            points[rows] = tops.points
            for at in np.flatnonzero(~tops.found).tolist():
                from scipy.optimize import minimize

                # Newton's steps can stall in a corner of the bounds, where a projected search does not.
                cost = partial(batch.cost_by_share, at)
                points[rows[at]] = minimize(
                    cost, _BOUNDED_GUESS, jac=True, bounds=bounds, method="L-BFGS-B"
                ).x
    mu, log_omega, persistence, share = points.T
    return np.column_stack([mu, np.exp(log_omega), persistence * share, persistence * (1 - share)])


def resampled_maxima(standard: Floats, fitted: Floats, rows: Integers) -> Floats:
    """Return the parameters, (resamples, 4), that each resample of the days, (resamples, n), would give.

    Each is one scoring step from `fitted`, with every day keeping its own past, and is held to the bounds.
    """
    mu, omega, _, beta = fitted.tolist()
    residuals = standard - mu
    recursion = Recursion(np.array([beta]), len(standard))
    room = np.empty((5, 1, len(standard)))
    [variances], slopes = _variances(residuals[None], np.ones(1), fitted[None, 1:], recursion, room)
    slopes = slopes[:, 0] / variances / np.array([[1], [omega], [1], [1]])
    scores = slopes * (residuals**2 / variances - 1) / 2
    scores[0] += residuals / variances
    information = slopes @ slopes.T / 2
    information[0, 0] += (1 / variances).sum()
    sums = np.array([(each - each.mean())[rows].sum(axis=1) for each in scores])
    mus, omegas, alphas, betas = fitted[:, None] + np.linalg.pinv(information) @ sums
    persistence = np.clip(alphas + betas, *_PERSISTENCE)
    # What the bound takes from the persistence goes to omega, so that the variance keeps its level.
    omegas = np.maximum(omegas + alphas + betas - persistence, math.exp(_LOG_OMEGA[0]))
    share = np.clip(alphas / persistence, *_SHARE)
    return np.column_stack([mus, omegas, persistence * share, persistence * (1 - share)])


@dataclass(frozen=True)
class _Batch:
    """Windows padded to one length, (windows, length). `live` is 1 on a return and 0 on the padding."""

    standard: Floats
    live: Floats
    starts: Floats
    room: Floats  # reused at every step, since fresh memory costs more than the arithmetic

    def expand(self, rows: Integers, points: Floats) -> Expansions:
        """Expand the likelihood, without its constant, in mu, ln(omega), alpha and beta."""
        shape = (len(rows), self.live.shape[1])
        room = self.room[: _WORKING_ROWS * math.prod(shape)].reshape(-1, *shape)
        live, residuals, inverse, pull, ratios = room[:5]
        self.live.take(rows, 0, live, "clip")
        self.standard.take(rows, 0, residuals, "clip")
        residuals -= points[:, :1]
        parameters = points[:, 1:].copy()
        parameters[:, 0] = np.exp(points[:, 1])
        recursion = Recursion(points[:, 3:], shape[1])
        variances, slopes = _variances(residuals, self.starts[rows], parameters, recursion, room[5:10])
        np.divide(live, variances, out=inverse)
        np.multiply(residuals, inverse, out=pull)
        np.multiply(residuals, pull, out=ratios)
        loglik = (np.vecdot(np.log(variances, out=variances), live) + ratios.sum(axis=1)) / -2

        # One product sums the slopes against every weight that the gradient and the Hessian need.
        weights = room[10:]
        np.multiply(ratios - 1, inverse / 2, out=weights[4])
        # The second derivatives follow the same recursion, and running it backwards once sums them all.
        carried = recursion.backward(weights[4].copy())[:, 1:]
        weights[5, :, :-1], weights[5, :, -1] = carried, 0
        np.multiply(pull, inverse, out=weights[6])
        np.multiply(slopes, (0.25 - ratios / 2) * inverse * inverse, out=weights[:4])
        sums = weights.transpose(1, 0, 2) @ slopes.transpose(1, 2, 0)
        half, gradient = sums[:, :4], sums[:, 4].copy()
        half[:, 3] += sums[:, 5]
        half[:, 0] -= sums[:, 6]
        half[:, 0, 0] += points[:, 2] * carried.sum(axis=1) - inverse.sum(axis=1) / 2
        half[:, 0, 2] -= 2 * np.vecdot(residuals[:, :-1], carried)
        half[:, 1, 1] += gradient[:, 1] / 2
        gradient[:, 0] += pull.sum(axis=1)
        return loglik, gradient, half + half.transpose(0, 2, 1)

    def expand_by_share(self, rows: Integers, points: Floats) -> Expansions:
        """Expand it in mu, ln(omega), alpha + beta and alpha's share of that, where the bounds are a box."""
        persistence, share = points[:, 2], points[:, 3]
        plain = points.copy()
        plain[:, 2], plain[:, 3] = persistence * share, persistence * (1 - share)
        loglik, gradient, hessian = self.expand(rows, plain)
        chain = np.zeros_like(hessian)
        chain[:, 0, 0] = chain[:, 1, 1] = 1
        chain[:, 2, 2], chain[:, 2, 3] = share, persistence
        chain[:, 3, 2], chain[:, 3, 3] = 1 - share, -persistence
        hessian = chain.transpose(0, 2, 1) @ hessian @ chain
        hessian[:, 2, 3] = hessian[:, 3, 2] = hessian[:, 2, 3] + gradient[:, 2] - gradient[:, 3]
        return loglik, (gradient[:, None] @ chain)[:, 0], hessian

    def cost_by_share(self, row: int, point: Floats) -> tuple[float, Floats]:
        """Return one window's negated log-likelihood and its gradient, for SciPy to minimise."""
        loglik, gradient, _ = self.expand_by_share(np.array([row]), point[None])
        return -loglik[0], -gradient[0]


def _batches(windows: Sequence[Floats], starts: Sequence[float]) -> Iterator[tuple[Integers, _Batch]]:
    """Yield each batch with the numbers of its windows."""
    by_length = defaultdict(list)
    for row, window in enumerate(windows):
        by_length[math.ceil(len(window) / _PADDED_TO) * _PADDED_TO].append(row)
    for length, group in by_length.items():
        parts = np.array_split(group, min(math.ceil(len(group) * length / _BATCH_RETURNS), len(group)))
        room = np.empty(_WORKING_ROWS * len(parts[0]) * length)
        for rows in parts:
            standard, live = np.zeros((2, len(rows), length))
            for at, row in enumerate(rows.tolist()):
                standard[at, : len(windows[row])], live[at, : len(windows[row])] = windows[row], 1
            yield rows, _Batch(standard, live, np.array([starts[row] for row in rows]), room)


def _variances(
    residuals: Floats, starts: Floats, parameters: Floats, recursion: Recursion, rows: Floats
) -> tuple[Floats, Floats]:
    """Return the variances, (m, n), and their derivatives in mu, ln(omega), alpha and beta, (4, m, n).

    `parameters` (m, 3) are omega, alpha and beta. Each derivative follows the variance's own recursion.
    `rows` (5, m, n) is overwritten.
    """
    omega, alpha, beta = parameters.T[:, :, None]
    variances, in_mu, in_omega, in_alpha, in_beta = rows
    in_mu[:, 0], in_alpha[:, 0], in_beta[:, 0] = 0, starts, starts
    np.multiply(residuals[:, :-1], -2 * alpha, out=in_mu[:, 1:])
    np.square(residuals[:, :-1], out=in_alpha[:, 1:])
    in_omega[:] = omega
    np.add(omega, alpha * in_alpha, out=variances)
    variances[:, 0] += beta[:, 0] * starts
    variances = recursion.forward(variances)
    in_beta[:, 1:] = variances[:, :-1]
    return variances, recursion.forward(rows[1:])
