"""Deposits that run off and liquid assets that lose value: the stress of both liquidity methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arrays import Floats, Integers
from engine.stats.stress import Exposure, Shock, assigned


@dataclass
class Deposits(Exposure):
    """The deposits and liquid assets of one bank or several, as an exposure to stress.

    `balances` is (dates, sources), with NaN where a bank did not report, and its last row is today's.
    `owners` gives the number of each source's bank. The moves are the share of each source that leaves,
    followed by the haircut of each bank's liquid assets, which counts as a loss.
    """

    method: str
    dates: pd.Index
    balances: Floats
    sources: Sequence[str]
    owners: Integers
    banks: Sequence[str]
    liquid_assets: Floats
    kinds = ("run_off", "haircut")

    def moves_of(self, shocks: Sequence[Shock]) -> Floats:
        run_off = assigned(shocks, "run_off", self.sources, [self.banks[each] for each in self.owners])
        return np.append(run_off, assigned(shocks, "haircut", self.banks))

    def moves_between(self, first: Integers, last: Integers) -> Floats:
        before, after = self.balances[first], self.balances[last]
        known = (before > 0) & (after >= 0)
        lost = np.where(known, 1 - after / np.where(known, before, 1), 0)
        # A source that did not exist then loses what the others did together.
        weights = np.where(known, before, 0)
        others = (lost * weights).sum(axis=1) / np.where(known.any(axis=1), weights.sum(axis=1), np.nan)
        haircuts = np.zeros((len(first), len(self.banks)))
        return np.hstack([np.where(known, lost, others[:, None]), haircuts])

    def losses(self, moves: Floats) -> Floats:
        run_off, haircuts = np.split(np.minimum(moves, 1), [len(self.sources)], axis=1)
        of_bank = self.owners[:, None] == np.arange(len(self.banks))
        return np.asarray((run_off * self.balances[-1]) @ of_bank + haircuts * self.liquid_assets)
