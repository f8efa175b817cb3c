"""The losses of a loan book under stress scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.credit.history import History
from engine.stats.horizon import Span
from engine.stats.stress import Exposure, Shock, assigned

_PARAMETERS = ("default_rate", "ccf", "lgd")


class LoanExposure(Exposure):
    """A book whose moves are changes in each bucket's default rate, CCF and LGD from their past means."""

    method, kinds = "credit", ("pd", "lgd")

    def __init__(self, history: History) -> None:
        self.history, self.dates = history, pd.Index(history.dates)
        self.past = np.hstack([history.filled(each) for each in _PARAMETERS])
        self.means = self.past.mean(axis=0)

    def moves_of(self, shocks: Sequence[Shock]) -> Floats:
        products = [self.history.products[each] for each in self.history.product_of]
        buckets = list(map(self.history.bucket_name, range(len(products))))
        rate, lgd = (assigned(shocks, kind, products, buckets, neutral=1.0) for kind in self.kinds)
        return np.asarray(self.means * (np.concatenate([rate, np.ones(len(rate)), lgd]) - 1))

    def moves_between(self, first: Integers, last: Integers) -> Floats:
        return self.past[last] - self.past[first]

    def losses(self, moves: Floats) -> Floats:
        rate, ccf, lgd = np.split(np.maximum(self.means + moves, 0), 3, axis=1)
        # Costs of collection may take an observed LGD above 1, and a stress must not lower it.
        most = np.maximum(np.split(self.past, 3, axis=1)[2].max(axis=0), 1)
        return np.asarray((np.minimum(rate, 1) * ccf * np.minimum(lgd, most)) @ self.history.exposure)[
            :, None
        ]

    def worst_episode(self, span: Span) -> tuple[int, int, Floats]:
        """Return the date with the worst loss. Its rates already cover a whole window."""
        row = int(self.losses(self.past - self.means).argmax())
        return row, row, self.past[row] - self.means
