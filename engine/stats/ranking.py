"""Fit several families to one sample and rank them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats import fit_tests
from engine.stats.laws import FAMILIES, Law, LawFit, fit_law
from engine.stats.laws.families import sorted_sample
from engine.stats.montecarlo import DEFAULT_SEED, run_chunks
from engine.text import Text

CRITERIA = ("ks", "ad", "chi_square", "aic")
FEW_VALUES = 30

_REPLICATES_PER_CHUNK = 10


@dataclass(frozen=True)
class Bootstrap:
    """A K-S p-value that allows for the fit. `failed` counts the replicates that could not be fitted."""

    p_value: float
    standard_error: float
    replicates: int
    failed: int


@dataclass(frozen=True)
class Candidate:
    """A fitted distribution and its tests. `ks_p` (exact) and `ad_p` assume that the parameters are known."""

    fit: LawFit
    count: int
    ks: float
    ad: float
    chi_square: fit_tests.ChiSquare | None
    bootstrap: Bootstrap | None = None

    @property
    def law(self) -> Law:
        return self.fit.law

    @property
    def family(self) -> str:
        return self.law.family

    @property
    def ks_p(self) -> float:
        return fit_tests.ks_p_exact(self.ks, self.count)

    @property
    def ad_p(self) -> float:
        return fit_tests.anderson_darling_p(self.ad)

    def score(self, criterion: str) -> float:
        """Return the statistic that a criterion ranks by. Lower is better."""
        checks.one_of("criterion", criterion, CRITERIA)
        chi_square = self.chi_square.statistic if self.chi_square else math.inf
        return {"ks": self.ks, "ad": self.ad, "chi_square": chi_square, "aic": self.fit.aic}[criterion]


@dataclass(frozen=True)
class Ranking:
    """The fitted families, best first, and the reason why each of the others could not be fitted.

    `ranked` is never empty.
    """

    ranked: tuple[Candidate, ...]
    unfitted: dict[str, Text]
    notes: tuple[Text, ...]

    @property
    def best(self) -> Candidate:
        return self.ranked[0]

    def rank(self, candidate: Candidate, criterion: str) -> int:
        """Return a candidate's rank, counted from 1. Equal scores share the better rank."""
        return 1 + sum(other.score(criterion) < candidate.score(criterion) - 1e-9 for other in self.ranked)


def rank_laws(
    data: ArrayLike,
    families: Sequence[str] = FAMILIES,
    criterion: str = "ks",
    replicates: int = 0,
    seed: int = DEFAULT_SEED,
) -> Ranking:
    """Fit each family and rank the fits. With `replicates`, each also gets a bootstrap K-S p-value."""
    checks.one_of("criterion", criterion, CRITERIA)
    replicates = checks.whole("replicates", replicates, 0)
    if isinstance(families, str):
        families = [families]
    if not len(families):
        raise InputError("Name at least one family of distributions.", "Indique al menos una familia.")
    x = sorted_sample(data)
    candidates, unfitted = [], {}
    for family in dict.fromkeys(families):
        try:
            candidates.append(assess(fit_law(family, x), x))
        except FitError as error:
            unfitted[family] = error.text
    if not candidates:
        family, reason = next(iter(unfitted.items()))
        raise FitError.of(
            Text("No distribution could be fitted. ", "No se pudo ajustar ninguna distribución. ")
            + reason.prefixed(family)
        )
    if criterion == "chi_square" and not candidates[0].chi_square:
        raise InputError(
            f"Ranking by chi-square needs 10 values, and there are {len(x)}.",
            f"Ordenar por chi-cuadrado necesita 10 valores, y hay {len(x)}.",
        )
    if replicates:
        candidates = [_with_bootstrap(candidate, replicates, seed) for candidate in candidates]
    # After rounding, a distribution that only reproduces a simpler one ties with it, and loses on AIC.
    candidates.sort(key=lambda each: (round(each.score(criterion), 9), each.fit.aic))
    return Ranking(tuple(candidates), unfitted, _notes(x, candidates[0]))


def assess(fit: LawFit, x: Floats) -> Candidate:
    ks, ad = fit_tests.ks_statistic(fit.law, x), fit_tests.anderson_darling(fit.law, x)
    return Candidate(fit, len(x), ks, ad, fit_tests.chi_square(fit.law, x))


def bootstrap_ks(
    law: Law, statistic: float, count: int, replicates: int, seed: int = DEFAULT_SEED
) -> Bootstrap:
    """Return the parametric bootstrap p-value of a K-S statistic.

    It draws samples of `count` values from the fitted distribution, refits each, and counts the distances
    that are at least as large as `statistic`.
    """
    checks.number("statistic", statistic, at_least=0, at_most=1)
    count, replicates = checks.whole("count", count), checks.whole("replicates", replicates)
    chunks = run_chunks(partial(_refitted_distances, law, count), replicates, seed, _REPLICATES_PER_CHUNK)
    distances = np.concatenate(chunks)
    if 2 * len(distances) < replicates:
        raise FitError(
            "There is no bootstrap p-value, because most samples drawn from this distribution could not be "
            "refitted.",
            "No hay valor p por bootstrap, porque la mayoría de las muestras simuladas no se pudo reajustar.",
        )
    used = len(distances)
    p_value = (1 + int(np.sum(distances >= statistic))) / (1 + used)
    return Bootstrap(p_value, math.sqrt(p_value * (1 - p_value) / used), used, replicates - used)


def _refitted_distances(law: Law, count: int, generator: np.random.Generator, size: int) -> Floats:
    distances = []
    for _ in range(size):
        sample = law.draw(generator, count)
        try:
            distances.append(fit_tests.ks_statistic(fit_law(law.family, sample).law, sample))
        except (FitError, InputError):
            continue  # counted by the caller
    return np.array(distances)


def _with_bootstrap(candidate: Candidate, replicates: int, seed: int) -> Candidate:
    notes, bootstrap = list(candidate.fit.notes), None
    try:
        bootstrap = bootstrap_ks(candidate.law, candidate.ks, candidate.count, replicates, seed)
    except FitError as error:
        notes.append(error.text)
    if bootstrap and bootstrap.failed:
        notes.append(
            Text(
                f"{bootstrap.failed} of {replicates} bootstrap samples could not be fitted, and were left "
                f"out.",
                f"{bootstrap.failed} de {replicates} muestras bootstrap quedaron fuera por falta de ajuste.",
            )
        )
    return replace(candidate, fit=replace(candidate.fit, notes=tuple(notes)), bootstrap=bootstrap)


def _notes(x: Floats, best: Candidate) -> tuple[Text, ...]:
    notes = []
    if len(x) < FEW_VALUES:
        notes.append(
            Text(
                f"With only {len(x)} values, the ranking is not reliable.",
                f"Con solo {len(x)} valores, la clasificación no es confiable.",
            )
        )
    if (best.bootstrap.p_value if best.bootstrap else fit_tests.ks_p_asymptotic(best.ks, len(x))) < 0.05:
        notes.append(
            Text(
                f"The K-S test rejects even the best distribution, {best.family}, at 5%.",
                f"La prueba K-S rechaza al 5% incluso la mejor distribución, {best.family}.",
            )
        )
    return tuple(notes)
