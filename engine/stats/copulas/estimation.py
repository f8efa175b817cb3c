"""Estimates the parameters of an elliptical copula (Aguirre Ramírez, section 3.7)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri, stdtrit

from engine import checks
from engine.arrays import Floats
from engine.stats.copulas.elliptical import StudentCopula
from engine.stats.correlation import (
    Correlation,
    from_kendall,
    from_spearman,
    kendall,
    normalise,
    pseudo_observations,
    repair,
    spearman,
)
from engine.text import Text, figure_text

ESTIMATORS = ("spearman", "kendall", "ml", "cml")
DF_RANGE = (2.0, 200.0)
# A margin that fits badly can put a probability on 0 or 1, whose score is infinite.
_EDGE = 1e-15


def estimate_correlation(data: Floats, estimator: str, uniforms: Floats | None = None) -> Correlation:
    """Estimate the Gaussian copula's correlation matrix from `data` (n, d).

    `ml` works on `uniforms`, which are the data transformed by their fitted margins, and `cml` works on
    ranks. Both take the cross products of the normal scores (eq. 3.12) and scale them to a unit diagonal.
    """
    checks.one_of("estimator", estimator, ESTIMATORS)
    data = checks.numbers("data", data)
    if estimator == "spearman":
        return repair(from_spearman(spearman(data)))
    if estimator == "kendall":
        return repair(from_kendall(kendall(data)))
    scores = ndtri(_on_copula_scale(data, estimator, uniforms))
    return repair(normalise(scores.T @ scores))


def estimate_student(
    data: Floats, estimator: str, uniforms: Floats | None = None
) -> tuple[StudentCopula, tuple[Text, ...]]:
    """Return the t copula whose degrees of freedom maximise the likelihood, with a note if they reach a
    bound.

    A rank estimator fixes the matrix first. `ml` and `cml` estimate it again at each trial value.
    """
    from scipy.optimize import minimize_scalar

    start = estimate_correlation(data, estimator, uniforms)
    u = _on_copula_scale(np.asarray(data), estimator, uniforms)

    def at(log_df: float) -> StudentCopula:
        df = float(np.exp(log_df))
        return StudentCopula(_student_matrix(u, df, start) if estimator in ("ml", "cml") else start, df)

    best = minimize_scalar(
        lambda log_df: -at(log_df).logpdf(u).sum(),
        bounds=np.log(DF_RANGE),
        method="bounded",
        options={"xatol": 1e-3},
    )
    copula = at(best.x)
    notes = tuple(
        Text(
            f"The t copula's degrees of freedom stopped at their bound of {bound:g}.",
            f"Los grados de libertad de la cópula t llegaron a su límite de {figure_text(bound, 'g').es}.",
        )
        for bound in DF_RANGE
        if abs(copula.df / bound - 1) < 0.01
    )
    return copula, notes


def constant_notes(data: Floats, names: Sequence[object]) -> tuple[Text, ...]:
    """Return a note that names the series that never vary, if there are any."""
    constant = ", ".join(
        str(name) for name, spread in zip(names, np.ptp(data, axis=0), strict=True) if not spread
    )
    if not constant:
        return ()
    return (
        Text(
            f"These series are constant, so they are shown as uncorrelated: {constant}.",
            f"Estas series son constantes, así que se muestran sin correlación: {constant}.",
        ),
    )


def _on_copula_scale(data: Floats, estimator: str, uniforms: Floats | None) -> Floats:
    if estimator != "ml":
        return pseudo_observations(data)
    if uniforms is None:
        raise TypeError("Maximum likelihood needs the data through its fitted margins.")
    return np.clip(checks.numbers("uniforms", uniforms, at_least=0, at_most=1), _EDGE, 1 - _EDGE)


def _student_matrix(u: Floats, df: float, start: Correlation) -> Correlation:
    """Apply eq. 3.12 to the t copula, weighting each row by `1 / (df + its Mahalanobis distance)`."""
    scores = stdtrit(df, u)
    current = start
    for _ in range(100):
        distances = (np.linalg.solve(current.factor, scores.T) ** 2).sum(axis=0)
        previous, current = current, repair(normalise(scores.T / (df + distances) @ scores))
        if np.abs(current.matrix - previous.matrix).max() < 1e-7:
            break
    return current
