"""The copula model of section 4.1: fitted from balances, or put together from typed parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.liquidity.funding import log_changes, too_short
from engine.liquidity.margins import (
    THESIS_FAMILIES,
    Margin,
    check_families,
    fit_margins,
    is_cauchy,
    margin_notes,
)
from engine.liquidity.regulatory import HORIZON
from engine.stats.copulas import GaussianCopula, StudentCopula
from engine.stats.copulas.estimation import ESTIMATORS, estimate_correlation, estimate_student
from engine.stats.correlation import Correlation
from engine.stats.laws import Law
from engine.text import CAUTION, Text

COPULAS = ("gaussian", "t")
_LEAST_CHANGES = 5
_ADVISED_ROWS = 250
# A source cannot lose more than its own weight, so a smaller one hardly moves the requirement.
MATERIAL_SHARE = 0.005


@dataclass(frozen=True)
class FundingModel:
    """Each source's distribution of log changes and last balance, and the copula that joins them all.

    A number among `laws` is a change that never varies. `past_outflows` are the outflows that the past
    changes would cause on today's balances.
    """

    names: tuple[str, ...]
    laws: tuple[Law | float, ...]
    copula: GaussianCopula | StudentCopula
    balances: Floats
    notes: tuple[Text, ...] = ()
    past_outflows: Floats | None = None

    def __post_init__(self) -> None:
        for balance in self.balances:
            checks.number("balances", balance, at_least=0)
        if not len(self.laws) == len(self.balances) == self.copula.dimension or not self.balances.any():
            raise InputError(
                "The distributions, the copula and the balances must cover the same sources, not all zero.",
                "Las distribuciones, la cópula y los saldos deben abarcar las mismas fuentes, "
                "no todas en cero.",
            )

    def past_quantiles(self, levels: Sequence[float]) -> Floats | None:
        """Return quantiles of the past outflows. They use no fitted distribution, so they check the model."""
        wanted = [checks.number("levels", level, at_least=0, at_most=1) for level in levels]
        return None if self.past_outflows is None else np.quantile(self.past_outflows, wanted)

    @property
    def funding(self) -> float:
        return float(self.balances.sum())

    @property
    def weights(self) -> Floats:
        return self.balances / self.funding

    @property
    def cauchy_share(self) -> float:
        return float(self.weights @ [is_cauchy(law) for law in self.laws])

    @property
    def cauchy_notes(self) -> tuple[Text, ...]:
        """The notes on Cauchy distributions, each within the 255 characters that Excel shows in an array."""
        names = ", ".join(name for name, law in zip(self.names, self.laws, strict=True) if is_cauchy(law))
        if not names:
            return ()
        named = Text(
            f"These sources have a Cauchy distribution: {names}.",
            f"Estas fuentes tienen una distribución de Cauchy: {names}.",
        )
        if self.cauchy_share < MATERIAL_SHARE:
            return (named,)
        share = f"{max(self.cauchy_share, 0.01):.0%}"
        caution = CAUTION + Text(
            f"the copula figures may be far too high: {share} of funding has a Cauchy distribution, whose "
            "tails are extreme.",
            f"las cifras por cópulas pueden ser excesivas: el {share} del fondeo tiene una distribución "
            "de Cauchy, de colas extremas.",
        )
        if self.past_outflows is not None:
            worst = f"{max(self.past_outflows.max(), 0):.0%}"
            caution += Text(
                f" The worst past outflow is {worst}. Try a shorter period, or drop cauchy from families.",
                f" La peor salida pasada es del {worst}. Acorte el período, o quite cauchy de families.",
            )
        return caution, named


@dataclass(frozen=True)
class Specification:
    """The choices that define a copula model. The defaults are those of the thesis."""

    horizon: int = HORIZON
    estimator: str = "spearman"
    copula: str = "gaussian"
    families: Sequence[str] = THESIS_FAMILIES

    def __post_init__(self) -> None:
        checks.whole("horizon", self.horizon)
        checks.one_of("estimator", self.estimator, ESTIMATORS)
        checks.one_of("copula", self.copula, COPULAS)
        check_families(self.families)


def fit_model(balances: pd.DataFrame, chosen: Specification) -> tuple[FundingModel, tuple[Margin, ...]]:
    """Fit the model to the whole history. The thesis asks for at least three horizons, and advises a year."""
    needed = max(3 * chosen.horizon, chosen.horizon + _LEAST_CHANGES)
    if len(balances) < needed:
        raise too_short(len(balances), needed, chosen.horizon)
    changes = log_changes(balances, chosen.horizon)
    margins = fit_margins(changes, chosen.families)
    laws = tuple(margin.law for margin in margins)
    copula, copula_notes = _fit_copula(changes.values, laws, chosen)
    notes = [*changes.notes, *margin_notes(margins), *copula.correlation.notes, *copula_notes]
    if len(balances) < _ADVISED_ROWS:
        notes.append(
            Text(
                f"There are only {len(balances)} balances; the thesis advises a year of them.",
                f"Hay solo {len(balances)} saldos; la tesis aconseja al menos un año.",
            )
        )
    model = FundingModel(changes.names, laws, copula, changes.balances, (), changes.outflows)
    return replace(model, notes=(*model.cauchy_notes, *notes)), margins


def _fit_copula(
    changes: Floats, laws: Sequence[Law | float], chosen: Specification
) -> tuple[GaussianCopula | StudentCopula, tuple[Text, ...]]:
    """Estimate the copula on the sources that vary. The others are added to it with no correlation."""
    varying = {index: law for index, law in enumerate(laws) if isinstance(law, Law)}
    matrix = np.eye(len(laws))
    if len(varying) < 2:
        return GaussianCopula(Correlation(matrix)), ()
    data, among = changes[:, list(varying)], np.ix_(list(varying), list(varying))
    uniforms = None
    if chosen.estimator == "ml":
        uniforms = np.column_stack([law.cdf(changes[:, index]) for index, law in varying.items()])
    if chosen.copula == "t":
        student, notes = estimate_student(data, chosen.estimator, uniforms)
        matrix[among] = student.correlation.matrix
        return StudentCopula(Correlation(matrix, student.correlation.largest_change), student.df), notes
    estimate = estimate_correlation(data, chosen.estimator, uniforms)
    matrix[among] = estimate.matrix
    return GaussianCopula(Correlation(matrix, estimate.largest_change)), ()
