"""Tests of a record of VaR exceptions: whether their number fits the confidence level, and whether they
cluster.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import bdtr, bdtrc, chdtrc, xlogy

from engine import checks
from engine.arrays import Flags
from engine.text import CAUTION, Text, figure_text

Zone = Literal["green", "yellow", "red"]

ZONE_NAMES: dict[Zone, Text] = {
    "green": Text("green", "verde"),
    "yellow": Text("yellow", "amarilla"),
    "red": Text("red", "roja"),
}
Verdict = Literal["green", "too_few", "yellow", "red"]
# From best to worst.
VERDICT_NAMES: dict[Verdict, Text] = {
    "green": ZONE_NAMES["green"],
    "too_few": Text("too short", "muy corto"),
    "yellow": ZONE_NAMES["yellow"],
    "red": ZONE_NAMES["red"],
}
# Basel's red zone means four times too many exceptions. Once this many are expected, a model that bad
# leaves the green zone with a probability of at least 80%.
LEAST_EXPECTED_TO_JUDGE = 1.5
YELLOW_FROM = 0.95
RED_FROM = 0.9999


@dataclass(frozen=True)
class LikelihoodRatio:
    """A statistic that is chi-square with `degrees` of freedom when the forecasts are right."""

    statistic: float
    degrees: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.degrees, self.statistic))

    def __add__(self, other: "LikelihoodRatio") -> "LikelihoodRatio":
        return LikelihoodRatio(self.statistic + other.statistic, self.degrees + other.degrees)


def kupiec(exceptions: int, observations: int, p: float) -> LikelihoodRatio:
    """Return Kupiec's test that the rate of exceptions is `1 - p`. It rejects too few as well as too many."""
    _check_counts(exceptions, observations, p)
    quiet = observations - exceptions
    promised = float(xlogy(exceptions, 1 - p) + xlogy(quiet, p))
    return LikelihoodRatio(max(2 * (_best_loglik(quiet, exceptions) - promised), 0.0), 1)


def independence(exceeded: Flags) -> LikelihoodRatio:
    """Return Christoffersen's test that an exception does not change the probability of the next one."""
    checks.numbers("exceeded", exceeded, at_least=0, at_most=1)
    n00, n01, n10, n11 = np.bincount(2 * exceeded[:-1] + exceeded[1:], minlength=4).tolist()
    markov = _best_loglik(n00, n01) + _best_loglik(n10, n11)
    return LikelihoodRatio(max(2 * (markov - _best_loglik(n00 + n10, n01 + n11)), 0.0), 1)


def chance_of_at_least(exceptions: int, observations: int, p: float) -> float:
    """Return the exact binomial probability that a correct VaR is exceeded this often or more."""
    _check_counts(exceptions, observations, p)
    return float(bdtrc(exceptions - 1, observations, 1 - p)) if exceptions else 1.0


def traffic_light(exceptions: int, observations: int, p: float) -> Zone:
    """Return Basel's zone. At 99% over 250 days it is green up to 4 exceptions, and red from 10."""
    _check_counts(exceptions, observations, p)
    cumulative = bdtr(exceptions, observations, 1 - p)
    # In a very short record even no exception has a cumulative chance above 95%.
    if exceptions == 0 or cumulative < YELLOW_FROM:
        return "green"
    return "yellow" if cumulative < RED_FROM else "red"


def verdict_of(exceptions: int, observations: int, p: float) -> Verdict:
    """Return Basel's zone, except that a record too short to detect a bad model is never green."""
    _check_counts(exceptions, observations, p)
    if observations * (1 - p) >= LEAST_EXPECTED_TO_JUDGE - 1e-9:
        return traffic_light(exceptions, observations, p)
    found = verdict_of_p_value(chance_of_at_least(exceptions, observations, p))
    return "too_few" if found == "green" else found


def verdict_of_p_value(p_value: float) -> Verdict:
    """Turn the p-value of a one-sided test into a colour: yellow under 5%, and red under 0.1%."""
    checks.number("p_value", p_value, at_least=0, at_most=1)
    return "red" if p_value < 0.001 else "yellow" if p_value < 1 - YELLOW_FROM else "green"


def worst_verdict(*verdicts: Verdict) -> Verdict:
    return max(
        (checks.one_of("verdict", each, VERDICT_NAMES) for each in verdicts), key=list(VERDICT_NAMES).index
    )


def verdict_notes(verdict: Verdict, exceptions: int, observations: int, p: float) -> tuple[Text, ...]:
    """Return a caution for a red backtest, and a note for one that is too short to judge."""
    checks.one_of("verdict", verdict, VERDICT_NAMES)
    _check_counts(exceptions, observations, p)
    if verdict == "red":
        expected = figure_text(observations * (1 - p), ".1f")
        failed = Text(
            f"the backtest is red, with {exceptions:,} exceptions where {expected.en} were expected.",
            f"el backtest está en rojo, con {exceptions} excepciones donde se esperaban {expected.es}.",
        )
        return (CAUTION + failed,)
    needed = math.ceil(LEAST_EXPECTED_TO_JUDGE / (1 - p) - 1e-6)
    if verdict == "too_few" and observations < needed:
        level = figure_text(100 * p, ".6g")
        short = Text(
            f"The backtest is too short to judge at {level.en}%, which needs {needed:,} forecasts.",
            f"El backtest es muy corto para juzgar al {level.es}%, lo que requiere {needed} pronósticos.",
        )
        return (short,)
    return ()


def _check_counts(exceptions: int, observations: int, p: float) -> None:
    checks.whole("exceptions", exceptions, 0, checks.whole("observations", observations, 0))
    checks.probability("p", p)


def _best_loglik(quiet: int, exceptions: int) -> float:
    total = max(quiet + exceptions, 1)
    return float(xlogy(quiet, quiet / total) + xlogy(exceptions, exceptions / total))
