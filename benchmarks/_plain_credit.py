"""The grouped t as one would write it with SciPy: the benchmark's baseline and the tests' oracle."""

import numpy as np
from scipy import stats

from engine.arrays import Floats
from engine.credit.dependence import default_sample, varying_series
from engine.credit.history import History
from engine.credit.model import Model

_CHUNK = 50_000


def plain_losses(history: History, model: Model, scenarios: int, seed: int) -> Floats:
    """Return scenarios by labels, with LGD at its mean. `model` gives only the tail indices and margins."""
    generator = np.random.default_rng(seed)
    factor = default_sample(history).correlation("grouped_t").factor
    indices, group = np.unique(model.defaults.copula.dfs, return_inverse=True)
    curves = [margin.curve() for margin in model.defaults.margins]
    buckets, parameters = varying_series(history)
    means = np.array([history.filled(name).mean(axis=0) for name in ("default_rate", "ccf", "lgd")])
    losses = []
    for start in range(0, scenarios, _CHUNK):
        size = min(_CHUNK, scenarios - start)
        normals = generator.standard_normal((size, len(factor))) @ factor.T
        chi_squares = stats.chi2.ppf(generator.random((size, 1)), indices)
        uniforms = stats.t.cdf(normals * np.sqrt(indices / chi_squares)[:, group], indices[group])
        values = np.repeat(means[:2, :, None], size, axis=2)
        for series, curve in enumerate(curves):
            values[parameters[series], buckets[series]] = np.interp(uniforms[:, series], *curve)
        losses.append((values[0] * values[1]).T * means[2] @ history.weights.T)
    return np.vstack(losses)
