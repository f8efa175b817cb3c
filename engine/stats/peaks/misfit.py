"""A test of whether the losses above a threshold follow their fitted generalized Pareto tail."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.stats.fit_tests import anderson_darling_from
from engine.stats.peaks.tail import GpdTail
from engine.text import Text

# The 99th percentile of the statistic with both parameters fitted, by simulation. It depends on xi.
_XI = (-0.8, -0.5, 0.0, 0.5, 1.0, 2.0)
_CRITICAL = (2.0, 1.7, 1.43, 1.27, 1.12, 1.0)


@dataclass(frozen=True)
class Misfit:
    """The Anderson-Darling statistic, and a note if it rejects the distribution."""

    statistic: float
    notes: tuple[Text, ...]


def misfit(tail: GpdTail, losses: Floats) -> Misfit:
    """Test the tail against the losses that it was fitted to."""
    above = tail.sf(np.sort(losses)[-tail.exceedances :]) / tail.mass
    statistic = anderson_darling_from(1 - above, above)
    note = Text(
        "Weak fit: an Anderson-Darling test rejects the generalized Pareto distribution at 1%; raise the "
        "threshold.",
        "Ajuste débil: la prueba de Anderson-Darling rechaza la Pareto generalizada al 1%; suba el umbral.",
    )
    return Misfit(statistic, (note,) if statistic > np.interp(tail.xi, _XI, _CRITICAL) else ())
