"""The distribution that is closest to a simulated sample by the Kolmogorov-Smirnov statistic."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from engine.arrays import Floats
from engine.errors import FitError
from engine.stats.fit_tests import ks_p_exact, ks_statistic
from engine.stats.laws import Law, LawFit, fit_law
from engine.stats.ranking import rank_laws

Fitter = Callable[[str, Floats], LawFit]


@dataclass(frozen=True)
class Closest:
    """A distribution fitted to `count` values, and its Kolmogorov-Smirnov statistic."""

    fit: LawFit
    ks: float
    count: int

    @property
    def law(self) -> Law:
        return self.fit.law

    @property
    def ks_p(self) -> float:
        return ks_p_exact(self.ks, self.count)


def closest_fit(sample: Floats, families: Sequence[str], fitter: Fitter = fit_law) -> Closest:
    """Return the fit that `rank_laws` puts first, without its other tests, which are slow on many values.

    `fitter` may be a version of `fit_law` that caches its results.
    """
    found = []
    for family in families:
        with suppress(FitError):
            fit = fitter(family, sample)
            found.append(Closest(fit, ks_statistic(fit.law, sample), len(sample)))
    if not found:
        rank_laws(sample, families)  # raises the error that explains why none could be fitted
    return min(found, key=lambda each: (round(each.ks, 9), each.fit.aic))
