"""The headline's 90% ranges for the estimation error, which depend on the effective number of periods."""

import math

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from engine.arrays import Floats
from engine.credit.benchmarks import historical_losses
from engine.credit.predictive import Capital
from engine.stats.headline import RANGE_LEVEL
from engine.stats.montecarlo import generator

_MEDIAN_SCENARIOS = 8_192
_LOWEST_LEVEL_FOR_A_SLOPE = 0.9


def ranges(capital: Capital) -> Floats:
    """Return the ends of the ranges, as labels by figures by 2. Each range contains its figure."""
    ends = np.concatenate([_tail_ranges(capital), _mean_ranges(capital)[:, None]], axis=1)
    ends[..., 0] = np.minimum(ends[..., 0], capital.figures)
    ends[..., 1] = np.maximum(ends[..., 1], capital.figures)
    return ends


def _tail_ranges(capital: Capital) -> Floats:
    """Return the ranges of the VaR and the ES.

    A loss, scaled to its bounds, is treated as the normal distribution function of one normal variable. That
    variable's standard deviation is read from the simulation, and the ends are the noncentral t limits of its
    quantile. The ES is taken as the quantile at the normal distribution's own ES.
    """
    information, p = capital.information, capital.recipe.p
    score = float(ndtri(p))
    scores = (score, math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi) / (1 - p))
    reach = np.array([information.bounds(each, RANGE_LEVEL) for each in scores]) - information.predictive(p)
    level = max(p, _LOWEST_LEVEL_FOR_A_SLOPE)
    medians = np.median(capital.model.losses(generator(capital.recipe.seed), _MEDIAN_SCENARIOS), axis=1)
    ends = []
    for losses, median in zip(capital.losses, medians, strict=True):
        least, most = losses.bounds
        points = np.array([median, losses.tally.quantile(level), losses.tally.quantile(p)])
        centre, far, var = ndtri(np.clip((points - least) / (most - least or 1), 1e-12, 1 - 1e-12))
        deviation = max(far - centre, 0) / information.predictive(level)
        ends.append(least + (most - least) * ndtr(var + deviation * reach))
    return np.array(ends)


def _mean_ranges(capital: Capital) -> Floats:
    """Return Student's interval for the expected loss. It is in logarithms, because losses are skewed."""
    information, means = capital.information, capital.figures[:, 2]
    errors = historical_losses(capital.history).std(axis=0) / math.sqrt(information.periods - 1)
    half = stdtrit(information.degrees, (1 + RANGE_LEVEL) / 2) * errors / np.where(means > 0, means, 1)
    most = np.array([losses.bounds[1] for losses in capital.losses])
    return np.column_stack([means * np.exp(-half), np.minimum(means * np.exp(np.minimum(half, 700)), most)])
