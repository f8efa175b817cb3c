"""Each bucket's contribution to the book's ES, which is its mean loss in the scenarios beyond the VaR."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.credit.model import Model
from engine.credit.simulation import chunk_size
from engine.stats.montecarlo import run_chunks
from engine.stats.tally import Tally


@dataclass(frozen=True)
class Contributions:
    """The contribution of each part and its simulation error, as fractions of the whole book's exposure."""

    es: Floats
    es_se: Floats


def contributions(model: Model, parts: Floats, book: Tally, p: float, seed: int) -> Contributions:
    """Split the book's ES among groups of buckets.

    Each row of `parts` marks the buckets of one group. `book` is the tally of the total loss, simulated from
    `seed`.

    The same scenarios are drawn again, now that the VaR is known, so that each chunk returns only sums. Let
    `m` be a part's mean loss when the book's loss is near its VaR. The part then contributes `m + E[(L - m);
    tail] / (1 - p)`. The `m` add up to the VaR, so the contributions add up to the ES.
    """
    var = book.quantile(checks.probability("p", p))
    position = np.searchsorted(book.tail, var)
    reach = max(int(np.sqrt(book.count * (1 - p))), 2)
    band = book.tail[np.clip([position - reach, position + reach], 0, len(book.tail) - 1)]
    weights = parts * (model.weights[-1] * model.constants)
    task = partial(_chunk, model, weights, var, band[0] * (1 - 1e-9), band[1] * (1 + 1e-9))
    sums = np.sum(run_chunks(task, book.count, seed, chunk_size(book.count)), axis=0)
    (beyond, totals, squares, near), book_near = sums[:, :-1], sums[3, -1]
    at_var = var * near / book_near if book_near > 0 else np.zeros(len(parts))
    mean = (totals - beyond * at_var) / book.count
    square = (squares - 2 * at_var * totals + beyond * at_var**2) / book.count
    variance = np.where(square > 1e-12 * squares / book.count, square - mean**2, 0)
    return Contributions(at_var + mean / (1 - p), np.sqrt(np.maximum(variance, 0) / book.count) / (1 - p))


def _chunk(
    model: Model,
    weights: Floats,
    var: float,
    low: float,
    high: float,
    generator: np.random.Generator,
    size: int,
) -> Floats:
    """Return four sums for each part, and for the book in the last column.

    The first three are the count, sum and sum of squares of the losses beyond the VaR. The fourth is the sum
    of the losses near the VaR.
    """
    weights = np.vstack([weights, model.weights[-1] * model.constants])
    sums = np.zeros((4, len(weights)))
    for factors in model.factors(generator, size):
        losses = weights @ factors[:, weights[-1] @ factors.astype(float) >= low].astype(float)
        tail = losses[:, losses[-1] > var]
        sums[0] += tail.shape[1]
        sums[1:] += tail.sum(axis=1), (tail * tail).sum(axis=1), losses[:, losses[-1] <= high].sum(axis=1)
    return sums
