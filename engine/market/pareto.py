"""The Pareto distribution, and its fit by maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats.samples import finite_series
from engine.text import Text, figure_text

LEAST_TAIL = 3  # below this the estimate of alpha has no mean
RELIABLE_TAIL = 25
_PLOTTING_SHIFT = 0.35
_KS_AT_ONE_PERCENT = (
    1.308  # Stephens's modified statistic, for an exponential distribution with a fitted scale
)


@dataclass(frozen=True)
class Pareto:
    """The Pareto distribution, with `P(X > x) = (theta / x) ** alpha` from `theta` up."""

    alpha: float
    theta: float

    def __post_init__(self) -> None:
        if not (0 < self.alpha < math.inf and 0 < self.theta < math.inf):
            alpha, theta = figure_text(self.alpha, "g"), figure_text(self.theta, "g")
            raise InputError(
                f"alpha and theta must be positive and finite, not {alpha.en} and {theta.en}.",
                f"alpha y theta deben ser positivos y finitos, no {alpha.es} y {theta.es}.",
            )

    def survival(self, x: Floats) -> Floats:
        return (self.theta / np.maximum(x, self.theta)) ** self.alpha

    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(self.alpha * np.log(self.theta / np.maximum(x, self.theta)))

    def pdf(self, x: Floats) -> Floats:
        return np.where(x < self.theta, 0.0, self.alpha / np.maximum(x, self.theta) * self.survival(x))

    def quantile(self, p: Floats) -> Floats:
        checks.numbers("p", p, at_least=0, at_most=1)
        return self.theta * (1 - p) ** (-1 / self.alpha)

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        return self.quantile(generator.random(checks.whole("size", size, 0)))


@dataclass(frozen=True)
class ParetoFit:
    """A Pareto distribution fitted to the values in `tail`, which are in ascending order.

    `likeliest` is the maximum-likelihood estimate. `law` is the same with any correction of its bias.
    """

    tail: Floats
    likeliest: Pareto
    law: Pareto

    @property
    def count(self) -> int:
        return len(self.tail)

    @property
    def asae(self) -> float:
        """The mean distance from each value to its fitted quantile, over the range of the values."""
        positions = (np.arange(1, self.count + 1) - _PLOTTING_SHIFT) / self.count
        return float(np.abs(self.tail - self.law.quantile(positions)).mean() / (self.tail[-1] - self.tail[0]))

    @property
    def ks(self) -> float:
        """The Kolmogorov-Smirnov distance between the values and the maximum-likelihood fit."""
        gaps = np.arange(1, self.count + 1) / self.count - self.likeliest.cdf(self.tail)
        return float(max(gaps.max(), 1 / self.count - gaps.min()))

    def alpha_interval(self, level: float) -> tuple[float, float]:
        """Return the exact confidence interval of alpha.

        `2 k alpha / estimate` is chi-square with `2 (k - 1)` degrees of freedom.
        """
        checks.probability("level", level)
        ends = gammaincinv(self.count - 1, [(1 - level) / 2, (1 + level) / 2])
        low, high = self.likeliest.alpha * ends / self.count
        return float(low), float(high)

    @property
    def notes(self) -> tuple[Text, ...]:
        notes = []
        if self.count < RELIABLE_TAIL:
            notes.append(
                Text(
                    f"A tail of only {self.count} values gives an imprecise fit.",
                    f"Una cola de solo {self.count} valores da un ajuste impreciso.",
                )
            )
        if self.law.alpha <= 1:
            notes.append(
                Text(
                    "Alpha is 1 or less, so the distribution has no mean and no ES.",
                    "Alfa es 1 o menor, así que la distribución no tiene media ni ES.",
                )
            )
        root = math.sqrt(self.count)
        if (self.ks - 0.2 / self.count) * (root + 0.26 + 0.5 / root) > _KS_AT_ONE_PERCENT:
            notes.append(
                Text(
                    "Weak fit: a Kolmogorov-Smirnov test rejects the Pareto distribution at 1%; try a "
                    "smaller tail count.",
                    "Ajuste débil: la prueba de Kolmogorov-Smirnov rechaza la distribución de Pareto al 1%; "
                    "pruebe una cola más corta.",
                )
            )
        return tuple(notes)


def fit_pareto(sample: Floats, count: int | None = None, *, unbiased: bool = False) -> ParetoFit:
    """Fit the largest `count` values, or all: `theta` is the least, `alpha = k / sum(ln(x / theta))`.

    `unbiased` multiplies alpha by `(k - 2) / k` and theta by `1 - 1 / ((k - 1) alpha)`.
    """
    sample = finite_series("sample", sample)
    count = len(sample) if count is None else checks.whole("count", count, 0)
    if not LEAST_TAIL <= count <= len(sample):
        raise InputError(
            f"A Pareto fit takes at least {LEAST_TAIL} values and at most the {len(sample):,} that "
            f"there are, not {count:,}.",
            f"Un ajuste de Pareto usa al menos {LEAST_TAIL} valores y como máximo los {len(sample)} que "
            f"hay, no {count}.",
        )
    tail = censor(sample, count)
    if tail[0] <= 0:
        least = figure_text(tail[0], "g")
        raise InputError(
            f"The Pareto distribution takes only positive values, and the tail reaches down to {least.en}.",
            f"La distribución de Pareto solo admite valores positivos, y la cola baja hasta {least.es}.",
        )
    if tail[-1] - tail[0] <= 1e-9 * tail[0]:
        raise FitError(
            f"The {count:,} largest values are all equal, so they have no tail to fit.",
            f"Los {count} valores más grandes son iguales, así que no hay cola que ajustar.",
        )
    theta = float(tail[0])
    alpha = count / float((np.log(tail) - math.log(theta)).sum())
    fitted = Pareto(alpha, theta)
    if not checks.flag("unbiased", unbiased):
        return ParetoFit(tail, fitted, fitted)
    if (count - 1) * alpha <= 1:
        shown = figure_text(alpha, ".3g")
        raise FitError(
            f"With alpha at {shown.en}, {count} values are too few to correct the bias.",
            f"Con alpha en {shown.es}, {count} valores son muy pocos para corregir el sesgo.",
        )
    corrected = Pareto(alpha * (count - 2) / count, theta * (1 - 1 / ((count - 1) * alpha)))
    return ParetoFit(tail, fitted, corrected)


def censor(sample: Floats, count: int) -> Floats:
    """Return the `count` largest values in ascending order, which the thesis calls left censoring."""
    below = len(sample) - checks.whole("count", count, 1, len(sample))
    return np.sort(np.partition(sample, below)[below:])
