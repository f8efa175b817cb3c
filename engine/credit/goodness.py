"""Panchenko's Q test: the distance between a sample's ranks and a copula, and its p-value (annex A4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.credit.copulas import Copula
from engine.credit.dependence import FAMILIES, Family, Sample
from engine.credit.lookup import Singles
from engine.stats.montecarlo import generator, run_chunks
from engine.text import CAUTION, Text, figure_text

# With this bandwidth, a typical pair of points has a kernel near exp(-1.7), whatever the dimension.
SMOOTHING = 0.05

_REFERENCE_POINTS = 300
_REFERENCE_STREAM = 3
_CHUNK = 10
# At 60 dates a true copula is rejected 8% of the time near this autocorrelation, and 86% at 0.8.
_PERSISTENT = 0.45


@dataclass(frozen=True)
class QTest:
    """The result of a Q test. `q` is the mean distance to a few simulated samples, to reduce their noise."""

    q: float
    q_se: float
    p_value: float
    p_value_se: float


def reference_count(dates: int) -> int:
    checks.whole("dates", dates)
    return min(max(_REFERENCE_POINTS // dates, 2), 5)


def kernel_means(first: Singles, second: Singles) -> Floats:
    """Return the mean of `exp(-|s - t|^2 / (2 d h))` over all pairs of points, for stacks of samples.

    Each sample has `d` rows, one for each series, and a column for each date.
    """
    scale = np.float32(1 / (first.shape[1] * SMOOTHING))
    exponents = (first.swapaxes(1, 2) * scale) @ second
    exponents -= (scale / 2 * (first * first).sum(axis=1))[:, :, None]
    exponents -= (scale / 2 * (second * second).sum(axis=1))[:, None, :]
    return np.asarray(np.exp(exponents, out=exponents).mean(axis=2).mean(axis=1, dtype=float))


def distances(sample: Singles, references: Singles, parts: Sequence[slice]) -> Floats:
    """Return `Q = Q11 - 2 Q12 + Q22` between `sample` and each reference, as parts by references."""
    pooled = np.concatenate([sample[None], references])
    rows = []
    for part in parts:
        within = kernel_means(pooled[:, part], pooled[:, part])
        rows.append(within[0] - 2 * kernel_means(sample[None, part], references[:, part]) + within[1:])
    return np.array(rows)


def _mean_distances(sample: Singles, references: Singles, parts: Sequence[slice]) -> Floats:
    """Return each part's mean of `distances`, in half the time and to within about 1e-8.

    Two more coordinates on each point make one matrix product give the kernels' whole exponents.
    """
    pooled = np.concatenate([sample[None], references])
    count, _, dates = pooled.shape
    ones, kernels = (
        np.ones((count, 1, dates), np.float32),
        np.empty((2 * count - 1, dates, dates), np.float32),
    )
    found = []
    for points in (pooled[:, part] for part in parts):
        scale = np.float32(1 / (points.shape[1] * SMOOTHING))
        own = -scale / 2 * np.einsum("kdn,kdn->kn", points, points)[:, None]
        left = np.concatenate([points * scale, own, ones], axis=1).swapaxes(1, 2)
        right = np.concatenate([points, ones, own], axis=1)
        np.matmul(left, right, out=kernels[:count])
        np.matmul(left[0], right[1:], out=kernels[count:])
        sums = np.exp(kernels, out=kernels).reshape(-1, dates) @ ones[0, 0]
        found.append(sums.reshape(-1, dates).sum(axis=1, dtype=float))
    means = np.array(found) / dates**2
    return np.asarray(means[:, 0] + (means[:, 1:count] - 2 * means[:, count:]).mean(axis=1))


def q_test(
    sample: Sample, family: Family, copula: Copula, replicates: int, seed: int, refit: bool = True
) -> dict[str, QTest]:
    """Test whether `sample` could come from `copula`, in each group and in total.

    A fitted copula lies nearer to its own data than to any sample drawn from it. So the paper's p-value,
    which holds the copula fixed, is near 1 for almost any family. With `refit`, each replicate is measured
    against correlations fitted to that replicate, as the data are. Without it, the test is exact for a copula
    that was chosen before seeing the data.
    """
    checks.flag("refit", refit)
    checks.one_of("copula", family, FAMILIES)
    replicates, seed = checks.whole("replicates", replicates), checks.whole("seed", seed, 0)
    trial = _Trial(sample, family, copula, refit)
    references = trial.references(copula, generator(seed, _REFERENCE_STREAM, 0))
    observed = distances(_centred(sample.ranks), references, list(sample.parts.values()))
    simulated = np.vstack(run_chunks(trial.replicates, replicates, seed, _CHUNK))
    tests = {}
    for group, own, null in zip(sample.parts, observed, simulated.T, strict=True):
        if sample.tau[sample.parts[group]].shape[0] < 2:
            continue  # one series fits any copula
        q, q_se = float(own.mean()), float(own.std(ddof=1)) / math.sqrt(len(own))
        p = float(1 + np.count_nonzero(null >= q - 1e-6)) / (1 + replicates)
        tests[group] = QTest(max(q, 0), q_se, p, math.sqrt(p * (1 - p) / replicates))
    return tests


def persistence_notes(sample: Sample) -> tuple[Text, ...]:
    """Return a caution if the dates are autocorrelated, because the bootstrap draws independent dates."""
    ranks = sample.ranks - 0.5
    lagged = float(np.mean((ranks[1:] * ranks[:-1]).sum(axis=0) / (ranks * ranks).sum(axis=0)))
    shown = figure_text(lagged, ".2f")
    note = Text(
        f"each date resembles the one before (autocorrelation {shown.en}), so the Q test's p-values are too "
        "low and may reject the right copula. Compare the Q distances instead.",
        f"cada fecha se parece a la anterior (autocorrelación {shown.es}), así que los valores p de la "
        "prueba Q son demasiado bajos y pueden rechazar la cópula correcta. Compare más bien las "
        "distancias Q.",
    )
    return (CAUTION + note,) if lagged > _PERSISTENT else ()


def _centred(ranks: Floats) -> Singles:
    return np.ascontiguousarray(ranks.T - 0.5, np.float32)


@dataclass(frozen=True)
class _Trial:
    sample: Sample
    family: Family
    copula: Copula
    refit: bool

    def samples(self, copula: Copula, draws: np.random.Generator, count: int) -> Singles:
        """Draw samples by series by dates. Each series takes the data's own ranks, so it has its ties."""
        levels = np.sort(_centred(self.sample.ranks), axis=1)
        series, dates = levels.shape
        places = copula.variates(draws, count * dates).reshape(series, count, dates).argsort(axis=2)
        places += (np.arange(series)[:, None, None] + np.arange(count)[:, None] * series) * dates
        samples = np.empty(places.size, np.float32)
        samples[places] = levels[:, None]
        return samples.reshape(count, series, dates)

    def references(self, copula: Copula, draws: np.random.Generator) -> Singles:
        return self.samples(copula, draws, reference_count(len(self.sample.data)))

    def replicates(self, draws: np.random.Generator, count: int) -> Floats:
        rows, parts = [], list(self.sample.parts.values())
        for ranks in self.samples(self.copula, draws, count):
            copula = self.copula
            if self.refit:
                own = replace(self.sample, data=ranks.T.astype(float) + 0.5, ranked=True)
                copula = own.refit(self.family, copula)
            rows.append(_mean_distances(ranks, self.references(copula, draws), parts))
        return np.array(rows)
