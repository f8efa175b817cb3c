"""The parameters that González and Pérez print, and a history simulated from them."""

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.rates.nelson_siegel import spot_rates
from engine.stats.montecarlo import generator

# Section 2.2: tau in days, and the betas as fractions.
MU = np.array([259.2375, 0.2119, -0.1012, -0.0741])
A = np.array(
    [
        [204.66, 0, 0, 0],
        [0.0413, 0.0347, 0, 0],
        [-0.0415, -0.0358, 0.0093, 0],
        [-0.0108, -0.0362, -0.0032, 0.0242],
    ]
)
DAYS = 411

# The paper gives neither its distributions' parameters nor the daily dynamics of its curves, so these values
# are our own.
_TAU_SKEW = 0.65
_PERSISTENCE = 0.985
_QUOTE_NOISE = 0.0002


def simulated_history(days: int, maturities: Floats, seed: int) -> Floats:
    """Simulate (days, maturities) spot rates as `mu + A theta`, where `theta` is an AR(1) process.

    `maturities` are in days.
    """
    days, random = checks.whole("days", days), generator(checks.whole("seed", seed, 0))
    theta = random.standard_normal((days, 4))
    for day in range(1, days):
        theta[day] = _PERSISTENCE * theta[day - 1] + np.sqrt(1 - _PERSISTENCE**2) * theta[day]
    # A standardised lognormal variable is skewed as the paper's tau is, and stays away from zero.
    theta[:, 0] = np.expm1(_TAU_SKEW * theta[:, 0] - _TAU_SKEW**2 / 2) / np.sqrt(np.expm1(_TAU_SKEW**2))
    coefficients = MU + theta @ A.T
    coefficients[:, 0] = np.maximum(coefficients[:, 0], maturities[0])
    return spot_rates(coefficients, maturities) + _QUOTE_NOISE * random.standard_normal(
        (days, len(maturities))
    )
