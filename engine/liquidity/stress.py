"""A bank's funding as an exposure to stress scenarios."""

import numpy as np
import pandas as pd

from engine import checks
from engine.errors import InputError
from engine.stats.run_off import Deposits


def exposure_of(balances: pd.DataFrame, liquid_assets: float) -> Deposits:
    """Return the funding sources and the liquid assets that a scenario acts on."""
    checks.number("liquid_assets", liquid_assets, at_least=0)
    sources, owners = list(map(str, balances.columns)), np.zeros(balances.shape[1], np.int64)
    values = balances.to_numpy(np.float64)
    if not (values[-1] >= 0).all() or not values[-1].any():
        raise InputError(
            "The last balances must be positive; enter liabilities as positive amounts.",
            "Los últimos saldos deben ser positivos; ingrese los pasivos en positivo.",
        )
    return Deposits("liquidity", balances.index, values, sources, owners, [""], np.array([liquid_assets]))
