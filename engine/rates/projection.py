"""Solves many small least-squares problems at once. The last axis runs over maturities."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats


def dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("...m,...m->...", left, right))


def centred(vectors: Floats) -> Floats:
    return np.asarray(vectors - np.einsum("...m->...", vectors)[..., None] / vectors.shape[-1])


def remainder(vectors: Floats, basis: Sequence[Floats]) -> Floats:
    """Return the part of the vectors that is orthogonal to an orthonormal `basis`."""
    for direction in basis:
        vectors = vectors - dot(vectors, direction)[..., None] * direction
    return vectors


def orthonormal(columns: Sequence[Floats]) -> list[Floats]:
    """Return an orthonormal basis of the columns, by the modified Gram-Schmidt process.

    The loadings are nearly collinear, so the normal equations would lose twice as many digits.
    """
    basis: list[Floats] = []
    for column in columns:
        rest = remainder(column, basis)
        basis.append(rest / np.sqrt(np.maximum(dot(rest, rest), 1e-300))[..., None])
    return basis


def regress(columns: Sequence[Floats], targets: Floats) -> tuple[list[Floats], Floats]:
    """Return the least-squares coefficient of each column, and the residuals."""
    basis = orthonormal(columns)
    weights = []
    for direction in basis:
        weights.append(dot(targets, direction))
        targets = targets - weights[-1][..., None] * direction
    for index in reversed(range(len(basis))):
        for later in range(index + 1, len(basis)):
            weights[index] = weights[index] - weights[later] * dot(columns[later], basis[index])
        weights[index] = weights[index] / dot(columns[index], basis[index])
    return weights, targets
