"""The fitted model of a book, which turns draws of the copula into the loss of each bucket (eq. 8)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice, pairwise
from typing import Literal, Protocol, get_args

import numpy as np

from engine import checks
from engine.arrays import Floats, Integers
from engine.credit import lookup, margins
from engine.credit.copulas import Copula
from engine.credit.dependence import FAMILIES, Family, Fit, default_sample, lgd_sample, varying_series
from engine.credit.history import CEILINGS, PARAMETERS, History
from engine.credit.lookup import Lookup, Singles
from engine.credit.margins import KernelMargin, decay_weights
from engine.credit.tail_index import ESTIMATORS, Estimator
from engine.text import Text

LgdModel = Literal["constant", "t"]

_HELD_LGD = Text(
    'LGD is held at its mean although it varies; with lgd_model "t" it varies too.',
    'La LGD se mantiene en su media aunque varía; con lgd_model "t" también varía.',
)


@dataclass(frozen=True)
class Settings:
    """The choices that define the paper's model.

    `bandwidth` multiplies Silverman's bandwidth, and `decay` is the weight of a date relative to the next.
    """

    copula: Family = "grouped_t"
    lgd_model: LgdModel = "constant"
    bandwidth: float = 1.0
    decay: float = 1.0
    estimator: Estimator = "likelihood"

    def __post_init__(self) -> None:
        checks.one_of("copula", self.copula, FAMILIES)
        checks.one_of("lgd_model", self.lgd_model, get_args(LgdModel))
        checks.number("bandwidth", self.bandwidth, at_least=0)
        checks.number("decay", self.decay, above=0, at_most=1)
        checks.one_of("estimator", self.estimator, ESTIMATORS)


@dataclass(frozen=True)
class Resolution:
    """The number of steps and cells in which the margins are tabulated."""

    steps: int = margins.STEPS_PER_BANDWIDTH
    cells: int = lookup.CELLS

    def __post_init__(self) -> None:
        checks.whole("steps", self.steps)
        checks.whole("cells", self.cells)


class Margin(Protocol):
    """The distribution of one series: its bounds, and its quantile curve."""

    @property
    def lowest(self) -> float: ...

    @property
    def highest(self) -> float: ...

    def curve(self, steps: int = ...) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Dependence:
    """The fitted copulas, which do not depend on the margins. `lgd` is `None` if LGD is held constant."""

    defaults: Fit
    lgd: Fit | None

    @classmethod
    def of(cls, history: History, settings: Settings) -> "Dependence":
        random_lgd = settings.lgd_model == "t" and history.varies("lgd").any()
        return cls(
            default_sample(history).fit(settings.copula, settings.estimator),
            lgd_sample(history).fit("t", settings.estimator) if random_lgd else None,
        )


@dataclass(frozen=True)
class Source:
    """The series that one copula drives. Series `i` has `margins[i]` and follows the variate `drivers[i]`.

    `rows[k, bucket]` is the series that gives the bucket's k-th parameter. If that parameter is constant, it
    is one past the last series.
    """

    copula: Copula
    margins: tuple[Margin, ...]
    drivers: Integers
    rows: Integers
    lookup: Lookup

    @classmethod
    def of(
        cls, copula: Copula, fitted: list[Margin], drivers: Integers, rows: Integers, fine: Resolution
    ) -> "Source":
        dfs = copula.dfs
        table = Lookup.of([each.curve(fine.steps) for each in fitted], [dfs[i] for i in drivers], fine.cells)
        return cls(copula, tuple(fitted), drivers, np.where(rows < 0, len(fitted), rows), table)

    def factors(self, variates: Singles) -> Singles:
        """Return the product of each bucket's varying parameters, as buckets by scenarios."""
        return self._products(self.lookup(self._driving(variates)))

    def factors_with(self, others: Sequence["Source"], variates: Singles) -> list[Singles]:
        """Return `factors` for this source and for `others`, which differ from it only in their margins."""
        tables = self.lookup.with_others([each.lookup for each in others], self._driving(variates))
        return [each._products(values) for each, values in zip((self, *others), tables, strict=True)]

    def blocks_with(
        self, others: Sequence["Source"], generator: np.random.Generator, size: int
    ) -> Iterator[list[Singles]]:
        """Draw `size` scenarios, and yield `factors_with` for each of the copula's blocks."""
        sources, stream = (self, *others), self.copula.blocks(generator, size)
        while drawn := list(islice(stream, self.lookup.blocks_together)):
            variates = self._driving(np.hstack(drawn) if len(drawn) > 1 else drawn[0])
            tables = self.lookup.with_others([each.lookup for each in others], variates)
            for start, stop in pairwise([0, *accumulate(each.shape[1] for each in drawn)]):
                yield [
                    each._products(values[:, start:stop])
                    for each, values in zip(sources, tables, strict=True)
                ]

    def _driving(self, variates: Singles) -> Singles:
        return variates if len(variates) == len(self.drivers) else variates[self.drivers]

    def _products(self, values: Singles) -> Singles:
        if self.rows.max() == len(values):
            values = np.vstack([values, np.ones((1, values.shape[1]), np.float32)])
        product: Singles = values[self.rows[0]]
        for rows in self.rows[1:]:
            product *= values[rows]
        return product

    def extremes(self) -> Floats:
        """Return the lowest and the highest value that `factors` can take in each bucket."""
        ends = np.array([*((each.lowest, each.highest) for each in self.margins), (1, 1)])
        return np.asarray(ends[self.rows].prod(axis=0))


@dataclass(frozen=True)
class Model:
    """A fitted book, in which a bucket's loss is `constants` times its `factors`.

    `weights`, as labels by buckets, adds the buckets up into products and the total.
    """

    defaults: Source
    lgd: Source | None
    constants: Floats
    weights: Floats
    notes: tuple[Text, ...]

    def factors(self, generator: np.random.Generator, size: int) -> Iterator[Singles]:
        """Draw `size` scenarios in blocks, each of which is buckets by scenarios."""
        return (factors for (factors,) in self._factors_with((), generator, size))

    def _factors_with(
        self, others: Sequence["Model"], generator: np.random.Generator, size: int
    ) -> Iterator[list[Singles]]:
        # LGD has a stream of its own, so turning it on leaves the default rates as they were.
        (lgd_generator,) = generator.spawn(1)
        for blocks in self.defaults.blocks_with([each.defaults for each in others], generator, size):
            if self.lgd:
                drawn = self.lgd.copula.variates(lgd_generator, blocks[0].shape[1])
                lgds = self.lgd.factors_with([each.lgd for each in others if each.lgd], drawn)
                for factors, lgd in zip(blocks, lgds, strict=True):
                    factors *= lgd
            yield blocks

    def losses(self, generator: np.random.Generator, size: int) -> Floats:
        """Draw the losses as labels by scenarios, in fractions of each label's exposure (eq. 9)."""
        return self.losses_with((), generator, size)[0]

    def losses_with(
        self, others: Sequence["Model"], generator: np.random.Generator, size: int
    ) -> list[Floats]:
        """Return `losses` for this model and for `others` of its history and copulas, from the same draws."""
        weights = [each.weights * each.constants for each in (self, *others)]
        parts = [
            [own @ factors.astype(float) for own, factors in zip(weights, blocks, strict=True)]
            for blocks in self._factors_with(others, generator, size)
        ]
        return [np.hstack(each) for each in zip(*parts, strict=True)]

    def extremes(self) -> Floats:
        """Return the lowest and the highest possible loss of each label, in two columns."""
        ends = self.defaults.extremes() * (self.lgd.extremes() if self.lgd else 1)
        return np.asarray((self.weights * self.constants) @ ends)


def fit_model(
    history: History,
    settings: Settings,
    weights: Floats | None = None,
    fine: Resolution | None = None,
    *,
    dependence: Dependence | None = None,
    rates: Mapping[int, Margin] | None = None,
) -> Model:
    """Fit the margins and the copulas of a book.

    `weights` are those of the dates in the margins, and by default follow `settings.decay`. A `dependence`
    that is already fitted is reused. `rates`, by bucket, replace the kernel margins of the default rates.
    """
    fine, dependence = fine or Resolution(), dependence or Dependence.of(history, settings)
    by_date = decay_weights(len(history.dates), settings.decay) if weights is None else weights

    def margin(parameter: str, bucket: int) -> Margin:
        if rates and parameter == "default_rate":
            return rates[bucket]
        values = history.values[parameter][:, bucket]
        return KernelMargin.fit(values, by_date, CEILINGS[parameter], settings.bandwidth)

    buckets, parameters = varying_series(history)
    rows = np.full((2, len(history.buckets)), -1)
    rows[parameters, buckets] = series = np.arange(len(buckets))
    fit = dependence.defaults
    fitted = [margin(PARAMETERS[each], bucket) for bucket, each in zip(buckets, parameters, strict=True)]
    defaults, notes = Source.of(fit.copula, fitted, series, rows, fine), list(fit.notes)

    lgd, varying = None, history.varies("lgd")
    if dependence.lgd:
        fit = dependence.lgd
        shown, drivers, lgd_rows = _lgd_series(history)
        lgd = Source.of(fit.copula, [margin("lgd", each) for each in shown], drivers, lgd_rows, fine)
        notes += [note.prefixed("LGD") for note in fit.notes]
    elif varying.any():
        notes.append(_HELD_LGD)

    simulated = np.vstack([rows >= 0, varying & (lgd is not None)])
    means = np.array([_mean(history.values[parameter], by_date) for parameter in PARAMETERS])
    constants = np.where(simulated, 1, means).prod(axis=0)
    return Model(defaults, lgd, constants, history.weights, tuple(notes))


def _mean(values: Floats, weights: Floats) -> Floats:
    mean = (weights @ np.nan_to_num(values)) / (weights @ ~np.isnan(values))
    return np.asarray(np.clip(mean, np.nanmin(values, axis=0), np.nanmax(values, axis=0)))


def _lgd_series(history: History) -> tuple[list[int], Integers, Integers]:
    """Return a bucket for each distinct LGD series of a product, its variate, and `Source.rows`."""
    rows = np.full((1, len(history.buckets)), -1)
    series: dict[tuple[int, bytes], int] = {}
    shown: list[int] = []
    for bucket in np.flatnonzero(history.varies("lgd")).tolist():
        key = (int(history.product_of[bucket]), history.values["lgd"][:, bucket].tobytes())
        if key not in series:
            series[key] = len(shown)
            shown.append(bucket)
        rows[0, bucket] = series[key]
    return shown, np.unique(history.product_of[shown], return_inverse=True)[1], rows
