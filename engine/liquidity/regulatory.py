"""The supervisor's two methods: weighted volatility (section 2.1) and VaR (section 2.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.liquidity.funding import log_changes, too_short
from engine.stats.correlation import pearson
from engine.text import Text

HORIZON, WINDOW = 30, 90
MULTIPLES = (2.0, 2.5)


@dataclass(frozen=True)
class Volatilities:
    """Each source's standard deviation of changes and last balance (d), and their Pearson matrix (d, d)."""

    names: tuple[str, ...]
    deviations: Floats
    balances: Floats
    pearson: Floats
    notes: tuple[Text, ...] = ()

    def __post_init__(self) -> None:
        for deviation, balance in zip(self.deviations, self.balances, strict=True):
            checks.number("deviations", deviation, at_least=0)
            checks.number("balances", balance, at_least=0)

    @property
    def funding(self) -> float:
        return float(self.balances.sum())

    @property
    def weights(self) -> Floats:
        return self.balances / self.funding

    @property
    def source_var(self) -> Floats:
        return self.deviations * self.balances

    @property
    def weighted(self) -> float:
        """The weighted mean of the standard deviations, which assumes no diversification."""
        return float(self.weights @ self.deviations)

    @property
    def diversified(self) -> float:
        """The volatility of the VaR method, `sqrt(v' M v) / funding`, where `v` holds each source's VaR."""
        shares = self.weights * self.deviations
        return float(np.sqrt(max(float(shares @ self.pearson @ shares), 0)))

    @property
    def weighted_parts(self) -> Floats:
        return self.weights * self.deviations

    @property
    def diversified_parts(self) -> Floats:
        """Euler's allocation of `diversified`; the parts add up to it."""
        shares = self.weighted_parts
        return shares * (self.pearson @ shares) / (self.diversified or 1.0)


def volatilities(balances: pd.DataFrame, horizon: int = HORIZON, window: int = WINDOW) -> Volatilities:
    """Measure the last `window` balances, which give `window - horizon` changes."""
    horizon, window = checks.whole("horizon", horizon), checks.whole("window", window)
    if window < horizon + 2:
        raise InputError(
            f"The window ({window}) must exceed the horizon ({horizon}) by at least 2.",
            f"La ventana ({window}) debe superar al horizonte ({horizon}) en al menos 2.",
        )
    if len(balances) < window:
        raise too_short(len(balances), window, horizon)
    changes = log_changes(balances.iloc[-window:], horizon)
    varying = np.zeros_like(changes.values)
    varying[:, changes.varying] = changes.values[:, changes.varying]
    return Volatilities(
        changes.names, varying.std(axis=0, ddof=1), changes.balances, pearson(varying), changes.notes
    )
