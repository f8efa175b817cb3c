"""The fit of the six copulas to the series that vary."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from scipy.special import ndtri

from engine import checks
from engine.arrays import Floats, Integers
from engine.credit.copulas import Copula, GeneralizedT, GroupedT, Independent, ProductT, runs, thin_factor
from engine.credit.history import TOTAL, History, some
from engine.credit.lookup import Singles
from engine.credit.tail_index import ESTIMATORS, HIGHEST, LOWEST, SIDES, Estimator, Pairs, Side
from engine.stats.correlation import (
    Correlation,
    from_kendall,
    kendall,
    nearest,
    normalise,
    pseudo_observations,
)
from engine.text import Text, figure_text

Family = Literal["independence", "gaussian", "t", "product_t", "generalized_t", "grouped_t"]
FAMILIES: tuple[Family, ...] = get_args(Family)

_MANY_TIES = 0.25
_SEPARATE = Text(
    "This copula treats the products as independent, so its total understates the risk of a book whose "
    "products move together.",
    "Esta cópula trata los productos como independientes, así que su total subestima el riesgo de una "
    "cartera cuyos productos se mueven juntos.",
)


@dataclass(frozen=True)
class Fit:
    copula: Copula
    notes: tuple[Text, ...] = ()


@dataclass(frozen=True)
class Sample:
    """The series to which a copula is fitted.

    `data` is dates by series, in groups that have the names `groups` and the sizes `sizes`. With `ranked`, it
    already holds pseudo-observations.
    """

    data: Floats
    groups: tuple[str, ...]
    sizes: tuple[int, ...]
    ranked: bool = False

    @cached_property
    def ranks(self) -> Floats:
        return self.data if self.ranked or not self.data.size else pseudo_observations(self.data)

    @cached_property
    def tau(self) -> Floats:
        return kendall(self.ranks) if self.data.size else np.empty((0, 0))

    @property
    def parts(self) -> dict[str, slice]:
        """The columns of each group, then of the total."""
        return {**dict(zip(self.groups, runs(self.sizes), strict=True)), TOTAL: slice(None)}

    def pairs(self, group: str) -> Pairs:
        columns = self.parts[checks.one_of("group", group, self.parts)]
        return Pairs.of(self.ranks[:, columns], self.tau[columns, columns])

    def correlation(self, family: Family) -> Correlation:
        """Return the correlation matrix that this family simulates with, repaired if necessary."""
        checks.one_of("copula", family, FAMILIES)
        if family == "independence":
            return Correlation(np.eye(self.data.shape[1]))
        if family == "gaussian":
            # This is eq. 7. Tied ranks leave the scores off centre, which would look like correlation.
            scores = ndtri(self.ranks)
            scores -= scores.mean(axis=0)
            return nearest(normalise(scores.T @ scores))
        if family in ("t", "grouped_t"):
            return nearest(from_kendall(self.tau))
        matrix, change = np.zeros_like(self.tau), 0.0
        for rows in runs(self.sizes):
            block = nearest(from_kendall(self.tau[rows, rows]))
            matrix[rows, rows], change = block.matrix, max(change, block.largest_change)
        return Correlation(matrix, change)

    def fit(self, family: Family, estimator: Estimator = "likelihood") -> Fit:
        checks.one_of("copula", family, FAMILIES)
        checks.one_of("estimator", estimator, ESTIMATORS)
        if family == "independence" or self.data.shape[1] < 2:
            return Fit(Independent(self.sizes))
        correlation = self.correlation(family)
        notes = [*correlation.notes, *self._tie_notes()]
        copula: Copula
        if family in ("product_t", "generalized_t"):
            factors = self._group_factors(correlation)
            if family == "product_t":
                copula = ProductT(self.sizes, factors, self._indices(self.groups, estimator, "both", notes))
            else:
                upper = self._indices(self.groups, estimator, "upper", notes)
                lower = self._indices(self.groups, estimator, "lower", notes)
                copula = GeneralizedT(self.sizes, factors, upper, lower)
            if len(self.groups) > 1:
                notes.append(_SEPARATE)
        elif family == "grouped_t":
            indices = self._indices(self.groups, estimator, "both", notes)
            copula = GroupedT(self.sizes, thin_factor(correlation.matrix), indices)
        else:
            index = self._indices((TOTAL,), estimator, "both", notes) if family == "t" else (math.inf,)
            copula = GroupedT((sum(self.sizes),), thin_factor(correlation.matrix), index)
        return Fit(copula, tuple(dict.fromkeys(notes)))

    def refit(self, family: Family, copula: Copula) -> Copula:
        """Return `copula` with this sample's correlations. It keeps its own tail indices."""
        checks.one_of("copula", family, FAMILIES)
        if isinstance(copula, GroupedT):
            return replace(copula, factor=thin_factor(self.correlation(family).matrix))
        if isinstance(copula, ProductT | GeneralizedT):
            return replace(copula, factors=self._group_factors(self.correlation(family)))
        return copula

    def _group_factors(self, correlation: Correlation) -> tuple[Singles, ...]:
        return tuple(thin_factor(correlation.matrix[rows, rows]) for rows in runs(self.sizes))

    def _indices(
        self, groups: tuple[str, ...], estimator: Estimator, side: Side, notes: list[Text]
    ) -> tuple[float, ...]:
        own = {group: self.pairs(group).index(estimator, side) for group in groups}
        notes += bound_notes(own, side)
        if alone := [group for group, index in own.items() if index is None]:
            book = self.pairs(TOTAL).index(estimator, side) or HIGHEST
            shown = figure_text(book, ".3g")
            lead = Text(
                f"A tail index needs two distinct series, so that of the book, {shown.en}, is used for: ",
                f"Un índice de cola requiere dos series distintas, así que se usa el de la cartera, "
                f"{shown.es}, en: ",
            )
            notes.append(lead + some(alone) + ".")
            own |= dict.fromkeys(alone, book)
        return tuple(index or HIGHEST for index in own.values())

    def _tie_notes(self) -> list[Text]:
        ordered, most = np.sort(self.ranks, axis=0), max(int(_MANY_TIES * len(self.ranks)), 1)
        tied = np.count_nonzero((ordered[most:] == ordered[:-most]).any(axis=0))
        note = Text(
            f"Series with one value at over a quarter of the dates: {tied}. Ties share their mean rank, "
            "so their dependence is a weak fit.",
            f"Series con un mismo valor en más de la cuarta parte de las fechas: {tied}. Los empates "
            "comparten su rango medio, así que el ajuste de su dependencia es débil.",
        )
        return [note] if tied else []


def bound_notes(indices: dict[str, float | None], side: Side = "both") -> list[Text]:
    """Return a note for each bound that a fitted tail index has reached."""
    which = {
        "both": Text("The tail index", "El índice de cola"),
        "upper": Text("The upper tail index", "El índice de la cola superior"),
        "lower": Text("The lower tail index", "El índice de la cola inferior"),
    }[checks.one_of("side", side, SIDES)]
    bounds = {
        LOWEST: Text(
            f" is at its floor of {LOWEST:g} for: ",
            f" está en su mínimo de {figure_text(LOWEST, 'g').es} en: ",
        ),
        HIGHEST: Text(
            f" is at its cap of {HIGHEST:g} (no tail dependence seen) for: ",
            f" está en su tope de {figure_text(HIGHEST, 'g').es} (no se ve dependencia de cola) en: ",
        ),
    }
    hits = {bound: [group for group, index in indices.items() if index == bound] for bound in bounds}
    return [which + bounds[bound] + some(groups, 10) + "." for bound, groups in hits.items() if groups]


def varying_series(history: History) -> tuple[Integers, Integers]:
    """Return the bucket and the parameter (0 for default rate, 1 for CCF) of each series in the copula."""
    buckets, parameters = np.nonzero(np.column_stack([history.varies("default_rate"), history.varies("ccf")]))
    return buckets, parameters


def default_sample(history: History) -> Sample:
    """Return the default rates and CCFs that vary, grouped by product (eq. 5)."""
    buckets, parameters = varying_series(history)
    data = np.stack([history.filled("default_rate"), history.filled("ccf")], axis=2)[:, buckets, parameters]
    products, sizes = np.unique(history.product_of[buckets], return_counts=True)
    return Sample(data, tuple(history.products[each] for each in products), tuple(sizes.tolist()))


def lgd_sample(history: History) -> Sample:
    """Return the LGD of each product in which it varies, as the mean of its buckets by exposure (eq. 6)."""
    products = np.unique(history.product_of[history.varies("lgd")])
    data = np.round(history.filled("lgd") @ history.weights[products].T, 14)  # keeps ties tied
    return Sample(data, tuple(history.products[each] for each in products), (1,) * len(products))
