"""The liquidity gap: inflows and outflows by band of time, and how long liquid assets would last."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import InputError

BANDS = (7, 15, 30, 60, 90, 180, 360)


@dataclass(frozen=True)
class Withdrawal:
    """The `share` of sight deposits that leaves within `days`, as the liquidity headline gives them."""

    share: float
    days: int = 30

    def __post_init__(self) -> None:
        if not 0 <= self.share <= 1 or not self.days >= 1:
            raise InputError(
                "A withdrawal is a share from 0 to 1, over at least one day.",
                "Un retiro es una parte de 0 a 1, en al menos un día.",
            )

    def gone_by(self, days: Integers) -> Floats:
        """Return the share that has left by each day.

        The log of what remains falls with the square root of time, as a quantile of a random walk does.
        """
        return np.asarray(1 - (1 - self.share) ** np.sqrt(days / self.days))


@dataclass(frozen=True)
class Gap:
    """The inflows and outflows of each day from today, day 0. The last entry holds all later ones."""

    bands: tuple[int, ...]
    daily_inflows: Floats
    daily_outflows: Floats

    @classmethod
    def of(
        cls,
        days: Integers,
        amounts: Floats,
        sight: float = 0.0,
        withdrawal: Withdrawal | None = None,
        bands: Sequence[int] = BANDS,
    ) -> "Gap":
        """Add up signed `amounts` that fall due after so many `days`. `bands` has each band's last day.

        The `sight` deposits leave today or, with a `withdrawal`, at its pace.
        """
        checks.number("sight", sight, at_least=0)
        if len(days) != len(amounts) or not np.isfinite(amounts).all() or np.min(days, initial=0) < 0:
            raise InputError(
                "Each flow needs a finite amount, and a number of days from 0 up.",
                "Cada flujo necesita un monto finito y un número de días desde 0.",
            )
        if not len(bands) or bands[0] < 1 or (np.diff(bands) <= 0).any():
            raise InputError(
                "The bands are their last days in rising order, such as 7, 15, 30.",
                "Las bandas son sus últimos días en orden creciente, como 7; 15; 30.",
            )
        bands = [checks.whole("bands", end) for end in bands]
        later = bands[-1] + 1
        inflows, outflows = (
            np.bincount(np.minimum(days, later), np.maximum(sign * amounts, 0), later + 1).astype(np.float64)
            for sign in (1, -1)
        )
        gone = withdrawal.gone_by(np.arange(later)) if withdrawal else np.ones(later)
        return cls(tuple(bands), inflows, outflows + sight * np.diff(gone, prepend=0, append=1))

    @property
    def inflows(self) -> Floats:
        return self._by_band(self.daily_inflows)

    @property
    def outflows(self) -> Floats:
        return self._by_band(self.daily_outflows)

    def survival_days(self, liquid_assets: float) -> int | None:
        """Return the whole days that liquid assets cover, or `None` if they outlast the last band's end."""
        checks.number("liquid_assets", liquid_assets, at_least=0)
        left = liquid_assets + np.cumsum(self.daily_inflows - self.daily_outflows)[:-1]
        short = np.flatnonzero(left < -1e-12 * self.daily_outflows.sum())
        return max(int(short[0]) - 1, 0) if len(short) else None

    def _by_band(self, daily: Floats) -> Floats:
        return np.add.reduceat(daily, [0, *(end + 1 for end in self.bands)])
