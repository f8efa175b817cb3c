"""How much of the deposits the largest depositors hold."""

from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import InputError


@dataclass(frozen=True)
class Concentration:
    """Each depositor's total balance, largest first, and the numbers of the hundred largest."""

    depositors: Integers
    balances: Floats

    @classmethod
    def of(cls, owners: Integers, balances: Floats) -> "Concentration":
        """Add up the accounts of each depositor. An overdraft is a loan, and offsets no deposit."""
        if len(owners) != len(balances) or not np.isfinite(balances).all() or np.min(owners, initial=0) < 0:
            raise InputError(
                "Each account needs a finite balance, and a depositor's number from 0 up.",
                "Cada cuenta necesita un saldo finito y un número de depositante desde 0.",
            )
        sums = np.bincount(owners, np.maximum(balances, 0)).astype(np.float64)
        ordered = np.sort(sums)[::-1][: np.count_nonzero(sums)]
        if not len(ordered):
            raise InputError(
                "No balance is positive; enter deposits as positive amounts.",
                "Ningún saldo es positivo; ingrese los depósitos en positivo.",
            )
        large = np.flatnonzero(sums >= ordered[:100][-1])
        return cls(large[np.argsort(-sums[large], kind="stable")[:100]], ordered)

    @property
    def total(self) -> float:
        return float(self.balances.sum())

    @property
    def herfindahl(self) -> float:
        """The sum of the squared shares. Its inverse is the equivalent number of equal depositors."""
        return float(((self.balances / self.total) ** 2).sum())

    def largest(self, count: int) -> float:
        """Return the total balance of so many of the largest depositors."""
        return float(self.balances[: checks.whole("count", count, 0)].sum())
