"""Rank correlations, and the repair of a correlation matrix, which reports how much it changed."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.text import Text, figure_text

# This is small enough to move no entry visibly, and large enough for a stable Cholesky factor.
SMALLEST_EIGENVALUE = 1e-8
# A typed matrix rounded to two decimals may need this much; more means that it was mistyped.
LARGEST_TYPED_REPAIR = 0.05
_SIGN_CELLS = 2**18
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Correlation:
    """A positive definite correlation matrix, and the largest change that its repair made to an entry."""

    matrix: Floats
    largest_change: float = 0.0

    @property
    def factor(self) -> Floats:
        """The lower triangular `A` with `A A' = matrix`."""
        return np.asarray(np.linalg.cholesky(self.matrix), dtype=np.float64)

    @property
    def notes(self) -> tuple[Text, ...]:
        if not self.largest_change:
            return ()
        change = figure_text(self.largest_change, ".2g")
        return (
            Text(
                "The correlation matrix was not positive definite and was repaired; "
                f"the largest change is {change.en}.",
                "La matriz de correlaciones no era definida positiva y se reparó; "
                f"el mayor cambio es {change.es}.",
            ),
        )


def average_ranks(data: Floats) -> Floats:
    """Return the ranks, from 1, of a series or of each column of a table. Ties share their mean rank."""
    if data.ndim == 2:
        return _ranks_by_column(data)
    _, group, sizes = np.unique(data, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(sizes) - (sizes - 1) / 2)[group], dtype=np.float64)


def _ranks_by_column(data: Floats) -> Floats:
    order = np.argsort(data.T, axis=1)
    ordered = np.take_along_axis(data.T, order, axis=1)
    starts = np.ones(ordered.shape, bool)  # where each run of equal values starts; NaNs come last and tie
    starts[:, 1:] = (ordered[:, 1:] != ordered[:, :-1]) & (ordered[:, :-1] == ordered[:, :-1])
    first = np.flatnonzero(starts)
    sizes = np.diff(first, append=starts.size)
    means = np.repeat(first % max(len(data), 1) + (sizes + 1) / 2, sizes).reshape(ordered.shape)
    ranks = np.empty(data.shape)
    np.put_along_axis(ranks.T, order, means, axis=1)
    return ranks


def pseudo_observations(data: Floats) -> Floats:
    """Return `rank / (n + 1)`, which puts the sample on the copula's scale, strictly inside (0, 1)."""
    return average_ranks(data) / (len(data) + 1)


def normalise(products: Floats) -> Floats:
    """Scale a matrix of cross products to a unit diagonal. A constant series gets correlations of 0."""
    norms = np.sqrt(np.diag(products))
    norms = np.where(norms > 0, norms, 1.0)
    matrix: Floats = np.clip(products / np.outer(norms, norms), -1, 1)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def pearson(data: Floats) -> Floats:
    """Return the correlation matrix of the columns. A constant column is uncorrelated with the others."""
    centred = np.where(np.ptp(data, axis=0) > 0, data - data.mean(axis=0), 0.0)
    return normalise(centred.T @ centred)


def spearman(data: Floats) -> Floats:
    return pearson(average_ranks(data))


def kendall(data: Floats) -> Floats:
    """Return Kendall's tau-b of every pair of columns."""
    count, width = data.shape
    if count > 200 * max(width, 5):
        return _kendall_by_sorting(data)
    # Ranks, signs and the sums of a block are all exact in single precision, which is much faster.
    ranks = np.where(np.isnan(data), np.nan, average_ranks(data)).astype(np.float32)
    # Each row is paired with the rows up to half way round the sample, so each pair of rows is met once.
    later = sliding_window_view(np.vstack([ranks, ranks]), count, axis=0).swapaxes(1, 2)
    products, last = np.zeros((width, width)), (count + 1) // 2
    block = max(1, _SIGN_CELLS // (count * width))
    for lag in range(1, last, block):
        products += _sign_products(later[lag : min(lag + block, last)] - ranks)
    if count % 2 == 0:
        products += _sign_products(ranks[last:] - ranks[:last])
    return normalise(2 * products)


def _sign_products(differences: NDArray[np.float32]) -> NDArray[np.float32]:
    """Sum the products of the signs of rank differences.

    Two ranks that differ do so by at least 1, so clipping their difference gives its sign.
    """
    signs = np.clip(differences, -1, 1, out=differences).reshape(-1, differences.shape[-1])
    return np.asarray(signs.T @ signs)


def _kendall_by_sorting(data: Floats) -> Floats:
    from scipy.stats import kendalltau

    matrix = np.eye(data.shape[1])
    for i, j in zip(*np.triu_indices(len(matrix), 1), strict=True):
        matrix[i, j] = matrix[j, i] = np.nan_to_num(kendalltau(data[:, i], data[:, j]).statistic)
    return matrix


def from_spearman(rho: Floats) -> Floats:
    """Return the Gaussian copula's correlation matrix from Spearman's rho, as `2 sin(pi rho / 6)`."""
    matrix = 2 * np.sin(np.pi * rho / 6)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def from_kendall(tau: Floats) -> Floats:
    """Return an elliptical copula's correlation matrix from Kendall's tau, as `sin(pi tau / 2)`."""
    return np.sin(np.pi * tau / 2)


def repair(matrix: Floats, smallest: float = SMALLEST_EIGENVALUE) -> Correlation:
    """Raise eigenvalues below `smallest`, then restore the unit diagonal (Rousseeuw and Molenberghs)."""
    checks.number("smallest", smallest, at_least=0, below=1)
    if _exceeds(matrix, smallest):
        return Correlation(matrix)
    repaired = _raised(*np.linalg.eigh(matrix), smallest)
    return Correlation(repaired, float(np.abs(repaired - matrix).max()))


def _exceeds(matrix: Floats, smallest: float) -> bool:
    """Tell whether every eigenvalue is above `smallest`. A Cholesky factor is far cheaper than they are."""
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix - smallest * np.eye(len(matrix)))[-1, -1]))
    except np.linalg.LinAlgError:
        return False


def _raised(values: Floats, vectors: Floats, smallest: float) -> Floats:
    raised = (vectors * np.maximum(values, smallest)) @ vectors.T
    return normalise((raised + raised.T) / 2)


def nearest(matrix: Floats, rounds: int = 5) -> Correlation:
    """Approach the nearest correlation matrix by a few rounds of Higham's alternating projections.

    With many more series than dates, `repair` shrinks every correlation by a few percent, and so understates
    the risk of a sum. This method keeps the mean correlation.
    """
    checks.whole("rounds", rounds)
    if _exceeds(matrix, SMALLEST_EIGENVALUE):
        return Correlation(matrix)
    values, vectors = np.linalg.eigh(matrix)
    if values[0] > -_ROUNDING:  # it is singular but valid, so the projections would leave it as it is
        repaired = _raised(values, vectors, SMALLEST_EIGENVALUE)
    else:
        current, correction = matrix, np.zeros_like(matrix)
        for done in range(rounds):
            if done:
                values, vectors = np.linalg.eigh(current - correction)
            projected = (vectors * np.maximum(values, 0)) @ vectors.T
            current, correction = projected, projected - current + correction
            np.fill_diagonal(current, 1.0)
        repaired = repair(current).matrix
    return Correlation(repaired, max(float(np.abs(repaired - matrix).max()), SMALLEST_EIGENVALUE))


def typed_correlation(matrix: Floats) -> Correlation:
    """Check a matrix that the user typed. Rounding errors are repaired, and larger errors are refused."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            "A correlation matrix must be square.", "La matriz de correlaciones debe ser cuadrada."
        )
    faults = (
        (np.abs(matrix) > 1 + 1e-9, Text("is outside -1 to 1", "está fuera de -1 a 1")),
        (np.diag(np.abs(np.diag(matrix) - 1) > 1e-6), Text("must be 1", "debe ser 1")),
        (
            np.abs(matrix - matrix.T) > 1e-6,
            Text("differs from the one across the diagonal", "difiere de su simétrica"),
        ),
    )
    for wrong, reason in faults:
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            value = figure_text(matrix[row, column], "g")
            raise InputError(
                f"The correlation {value.en} in row {row + 1}, column {column + 1} {reason.en}.",
                f"La correlación {value.es} de la fila {row + 1}, columna {column + 1} {reason.es}.",
            )
    repaired = repair(normalise((matrix + matrix.T) / 2))
    if repaired.largest_change > LARGEST_TYPED_REPAIR:
        change = figure_text(repaired.largest_change, ".2f")
        raise InputError(
            "These correlations are inconsistent: the matrix is too far from any valid one "
            f"(an entry would move by {change.en}).",
            "Estas correlaciones son incompatibles: la matriz está demasiado lejos de una válida "
            f"(un valor cambiaría en {change.es}).",
        )
    return repaired
