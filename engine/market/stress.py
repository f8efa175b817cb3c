"""A portfolio as an exposure to stress scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.market.portfolio import Portfolio
from engine.stats.stress import Exposure, Shock, assigned

_ALL_LOST = -1 + 1e-12  # an exchange rate of zero has no reciprocal


class PriceExposure(Exposure):
    """A portfolio under stress. Its moves are simple returns of the series that it depends on."""

    method, kinds = "market", ("price",)

    def __init__(self, portfolio: Portfolio, prices: pd.DataFrame) -> None:
        self.portfolio, self.dates = portfolio.valued(prices), prices.index
        self.known, self.used = (
            list(prices.columns),
            [prices.columns.get_loc(each) for each in portfolio.names],
        )
        self.prices = prices[portfolio.names].ffill().to_numpy(np.float64)

    def moves_of(self, shocks: Sequence[Shock]) -> Floats:
        """Return each series' move. A shock with no target moves every price, but no exchange rate."""
        rates = {position.fx for position in self.portfolio.positions}
        named = assigned([shock for shock in shocks if shock.target], "price", self.known, neutral=np.nan)
        general = assigned([shock for shock in shocks if not shock.target], "price", self.known)
        moves = np.where(np.isnan(named), general * [name not in rates for name in self.known], named)
        return np.asarray(moves[np.array(self.used)])

    def moves_between(self, first: Integers, last: Integers) -> Floats:
        return np.asarray(self.prices[last] / self.prices[first] - 1)

    def losses(self, moves: Floats) -> Floats:
        returns = pd.DataFrame(np.maximum(moves, _ALL_LOST), columns=self.portfolio.names)
        return np.asarray(self.portfolio.losses(returns).sum(axis=1, keepdims=True))
