"""The distribution of each source's changes, chosen as in section 5.1.2."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError, RiskbookError
from engine.liquidity.funding import Changes
from engine.stats import laws
from engine.stats.fit_tests import ks_p_asymptotic, ks_statistic
from engine.stats.laws import Law, LawFit, fit_law
from engine.text import Text

THESIS_FAMILIES = ("normal", "logistic", "cauchy")
FAMILIES = (*THESIS_FAMILIES, "t")
SIGNIFICANCE = 0.05

OVERLAP_NOTE = Text(
    "The changes overlap, so the K-S p-values rank the distributions but are not a valid test, and the "
    "standard errors are too small.",
    "Las variaciones se traslapan, así que los valores p de K-S ordenan las distribuciones pero no son una "
    "prueba válida, y los errores estándar son demasiado pequeños.",
)


@dataclass(frozen=True)
class Candidate:
    fit: LawFit
    ks: float
    ks_p: float


@dataclass(frozen=True)
class Margin:
    """The distributions fitted to one source. If its changes do not vary, it has only a `fixed_change`."""

    source: str
    candidates: tuple[Candidate, ...]
    unfitted: tuple[tuple[str, Text], ...] = ()
    fixed_change: float = 0.0

    @property
    def passes(self) -> bool:
        return any(candidate.ks_p >= SIGNIFICANCE for candidate in self.candidates)

    @property
    def chosen(self) -> Candidate | None:
        """The candidate with the highest K-S p-value or, if none passes at 5%, the highest likelihood."""
        return max(
            self.candidates, key=lambda each: -each.ks if self.passes else each.fit.loglik, default=None
        )

    @property
    def law(self) -> Law | float:
        return self.chosen.fit.law if self.chosen else self.fixed_change


def check_families(families: Sequence[str]) -> None:
    """Refuse an unknown family, which would otherwise count as one that could not be fitted."""
    if isinstance(families, str) or not len(families):
        raise InputError(
            'families: a list of at least one family is needed, such as ["normal", "logistic"].',
            'families: se necesita una lista de al menos una familia, como ["normal", "logistic"].',
        )
    for family in families:
        checks.one_of("families", family, laws.FAMILIES)


def fit_margins(changes: Changes, families: Sequence[str] = THESIS_FAMILIES) -> tuple[Margin, ...]:
    """Fit each family to each source's changes by maximum likelihood."""
    check_families(families)
    varying = changes.varying
    return tuple(
        _fit_margin(name, values, families) if index in varying else Margin(name, (), (), float(values[-1]))
        for index, (name, values) in enumerate(zip(changes.names, changes.values.T, strict=True))
    )


def is_cauchy(law: Law | float) -> bool:
    """Return whether a distribution is a Cauchy, or a t whose tails are at least as heavy."""
    return isinstance(law, Law) and (law.family == "cauchy" or law.parameters.get("df", 2) <= 1)


def margin_notes(margins: Sequence[Margin]) -> tuple[Text, ...]:
    notes = [note.prefixed(each.source) for each in margins if each.chosen for note in each.chosen.fit.notes]
    if weak := ", ".join(each.source for each in margins if each.chosen and not each.passes):
        notes.append(
            Text(
                "No distribution passes the Kolmogorov-Smirnov test at 5%, so the one with the highest "
                f"likelihood is used for: {weak}.",
                "Ninguna distribución pasa la prueba de Kolmogorov-Smirnov al 5%, así que se usa la de mayor "
                f"verosimilitud para: {weak}.",
            )
        )
    return tuple(notes)


def _fit_margin(name: str, values: Floats, families: Sequence[str]) -> Margin:
    candidates, unfitted = [], []
    for family in families:
        try:
            fit = fit_law(family, values)
        except RiskbookError as error:
            unfitted.append((family, error.text))
            continue
        ks = ks_statistic(fit.law, values)
        candidates.append(Candidate(fit, ks, ks_p_asymptotic(ks, len(values))))
    if not candidates:
        raise FitError.of(unfitted[0][1]).at(name)
    return Margin(name, tuple(candidates), tuple(unfitted))
