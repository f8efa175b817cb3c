"""The normal and gamma alternatives to the kernel density, and their chi-square tests (annexes A3-A4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from engine.arrays import Floats
from engine.errors import FitError, RiskbookError
from engine.runs.history import History, in_box, upper_corner
from engine.stats.fit_tests import ChiSquare
from engine.stats.laws import Law, fit_law
from engine.text import Text

ALTERNATIVES = ("normal", "gamma")
SIGNIFICANCE = 0.05
LEAST_CLASSES, MOST_CLASSES = 3, 6
_WANTED_PER_CELL, _LEAST_PER_CELL = 5, 2
_SCORES = np.linspace(-8, 8, 4001)


@dataclass(frozen=True)
class ParametricDensity:
    """A density whose margins are joined by the correlation `root @ root.T` of their normal scores.

    With normal margins this is the multivariate normal. The paper does not say which multivariate gamma it
    used, and this one differs from the normal only in its margins.
    """

    margins: tuple[Law, ...]
    root: Floats
    corner: Floats
    notes: tuple[Text, ...] = ()

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        """Make `size` draws, and return those that lie between 0 and twice each variable's maximum."""
        scores = self.root @ generator.standard_normal((len(self.margins), size))
        places = np.clip((scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]), 0, len(_SCORES) - 1.000001)
        below, rows = places.astype(int), np.arange(len(self.margins))[:, None]
        low, high = self._quantiles[rows, below], self._quantiles[rows, below + 1]
        draws = np.asarray(low + (places - below) * (high - low)).T
        return draws[in_box(draws, self.corner)]

    def chi_square(self, points: Floats) -> ChiSquare:
        """Return Pearson's test on cells that are equally likely under this distribution.

        Each fitted parameter takes one degree of freedom.
        """
        count, variables = points.shape
        least = _LEAST_PER_CELL * LEAST_CLASSES**variables
        if count < least:
            raise FitError(
                f"The chi-square test needs at least {least} dates.",
                f"La prueba ji-cuadrado necesita al menos {least} fechas.",
            )
        wanted = (count / _WANTED_PER_CELL) ** (1 / variables) + 1e-9
        classes = int(np.clip(wanted, LEAST_CLASSES, MOST_CLASSES))
        uniform = ndtr(np.linalg.solve(self.root, _normal_scores(self.margins, points)))
        places = np.minimum((uniform * classes).astype(int), classes - 1)
        cells = classes**variables
        counts = np.bincount(classes ** np.arange(variables) @ places, minlength=cells)
        parameters = 2 * variables + variables * (variables - 1) // 2
        return ChiSquare(float(np.sum((counts - count / cells) ** 2) * cells / count), cells - 1 - parameters)

    @cached_property
    def _quantiles(self) -> Floats:
        """A table of each margin's quantiles. Inverting the gamma distribution for every draw is slow."""
        return np.array([margin.from_normal(_SCORES) for margin in self.margins])


def fit_alternative(points: Floats, family: str) -> ParametricDensity:
    """Fit each column of `points` by maximum likelihood, and join them by their normal scores."""
    margins = tuple(fit_law(family, column).law for column in points.T)
    correlation = np.asarray(np.corrcoef(_normal_scores(margins, points)), dtype=float)
    if not np.isfinite(correlation).all() or np.linalg.eigvalsh(correlation)[0] < 1e-9:
        raise FitError(
            f"One variable is a fixed function of the others, so no {family} density exists.",
            f"Una variable es función fija de las otras, así que no existe densidad {family}.",
        )
    return ParametricDensity(
        margins, np.asarray(np.linalg.cholesky(correlation), dtype=float), upper_corner(points)
    )


def check_alternatives(history: History) -> dict[str, ChiSquare | Text]:
    """Return one bank's row of table A4: each family's test, or the reason that there is none."""
    points = history.points("levels")
    outcomes: dict[str, ChiSquare | Text] = {}
    for family in ALTERNATIVES:
        try:
            outcomes[family] = fit_alternative(points, family).chi_square(points)
        except RiskbookError as error:
            outcomes[family] = error.text
    return outcomes


def _normal_scores(margins: tuple[Law, ...], points: Floats) -> Floats:
    """Return the standard normal quantile of each point's probability, with shape (variables, n)."""
    pairs = list(zip(margins, points.T, strict=True))
    below, above = np.array([law.cdf(x) for law, x in pairs]), np.array([law.sf(x) for law, x in pairs])
    return np.asarray(np.copysign(ndtri(np.maximum(np.minimum(below, above), 1e-300)), below - above))
