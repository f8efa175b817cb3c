"""Maximum likelihood for the symmetric distributions, on a sorted and standardised sample.

The search runs over the location and the logarithms of the other parameters, with exact derivatives.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import betaln, digamma, zeta

from engine.arrays import Floats
from engine.errors import FitError
from engine.stats.laws.law import Law, LawFit
from engine.stats.laws.newton import ANYWHERE, Expansion, maximise
from engine.stats.laws.symmetric import Cauchy, Laplace, Logistic, Normal, StudentT
from engine.text import Text, figure_text

# Below these bounds, a few tied values make the likelihood unbounded. Above them, the distribution is the
# normal one.
DF_BOUNDS = (0.5, 1000.0)

# For standardised residuals: minus the summed log density, and its first two derivatives at each point.
Penalty = Callable[[Floats], tuple[float, Floats, Floats]]


def fit_normal(x: Floats) -> LawFit:
    law = Normal(float(x.mean()), float(x.std()))
    error = law.scale / math.sqrt(len(x))
    return LawFit(law, float(law.logpdf(x).sum()), {"location": error, "scale": error / math.sqrt(2)})


def fit_laplace(x: Floats) -> LawFit:
    """Fit the Laplace distribution.

    The likelihood has no derivative at its maximum, so the standard errors use the expected information.
    """
    median = float(np.median(x))
    law = Laplace(median, float(np.abs(x - median).mean()))
    error = law.scale / math.sqrt(len(x))
    return LawFit(law, float(law.logpdf(x).sum()), {"location": error, "scale": error})


def fit_logistic(x: Floats) -> LawFit:
    return _fit(Logistic, _logistic_penalty, x, 1 / math.log(4))


def fit_cauchy(x: Floats) -> LawFit:
    refuse_ties(x, share=0.5)
    return _fit(Cauchy, partial(_t_penalty, 1.0), x, 0.9)


def fit_t(x: Floats) -> LawFit:
    refuse_ties(x, share=DF_BOUNDS[0] / (DF_BOUNDS[0] + 1))
    least, most = np.log(DF_BOUNDS)
    top = maximise(partial(_expand_t, x), [0, 0.3, math.log(4)], [ANYWHERE, ANYWHERE, (least, most)])
    law = StudentT(top.point[0], *np.exp(top.point[1:]))
    notes = []
    if not top.free[2]:
        light = Text(
            " The tails are no heavier than normal.", " Las colas no son más pesadas que las normales."
        )
        notes.append(bound_note("df", law.df) + light if law.df > 1 else bound_note("df", law.df))
    errors = dict(zip(law.parameters, top.errors(np.diag([1, law.scale, law.df])), strict=True))
    return LawFit(law, top.loglik, errors, tuple(notes))


def bound_note(name: str, value: float) -> Text:
    return (
        Text(f"{name} stopped at its bound, ", f"{name} se detuvo en su límite, ")
        + figure_text(value, "g")
        + "."
    )


def refuse_ties(x: Floats, share: float) -> None:
    """Refuse a sorted sample if this share of it is one value, since the fitted scale would shrink to 0."""
    run = max(math.ceil(share * len(x) - 1e-9), 2)
    if (x[run - 1 :] == x[: len(x) - run + 1]).any():
        raise FitError(
            f"At least {run} of the {len(x)} values are equal, so the likelihood has no maximum.",
            f"Al menos {run} de los {len(x)} valores son iguales, así que la verosimilitud no tiene máximo.",
        )


def _fit(family: type[Law], penalty: Penalty, x: Floats, scale: float) -> LawFit:
    top = maximise(partial(_expand, penalty, x), [0, math.log(scale)])
    law = family(top.point[0], math.exp(top.point[1]))
    return LawFit(
        law, top.loglik, dict(zip(law.parameters, top.errors(np.diag([1, law.scale])), strict=True))
    )


def _expand(penalty: Penalty, x: Floats, point: Floats) -> Expansion:
    n, scale = len(x), np.exp(point[1])
    z = (x - point[0]) / scale
    total, slope, bend = penalty(z)
    pull, stretch, bend_z = slope.sum(), slope @ z, bend * z
    cross = -(bend_z.sum() + pull) / scale
    hessian = np.array([[-bend.sum() / scale**2, cross], [cross, -(bend_z @ z) - stretch]])
    return -total - n * float(point[1]), np.array([pull / scale, stretch - n]), hessian


def _logistic_penalty(z: Floats) -> tuple[float, Floats, Floats]:
    size, slope = np.abs(z), np.tanh(z / 2)
    return float(size.sum() + 2 * np.log1p(np.exp(-size)).sum()), slope, (1 - slope * slope) / 2


def _t_penalty(df: float, z: Floats) -> tuple[float, Floats, Floats]:
    square = z * z
    weight = 1 / (df + square)
    total = (df + 1) / 2 * np.log1p(square / df).sum() + len(z) * (betaln(0.5, df / 2) + math.log(df) / 2)
    return float(total), (df + 1) * z * weight, (df + 1) * (df - square) * weight * weight


def _expand_t(x: Floats, point: Floats) -> Expansion:
    n, scale, df = len(x), np.exp(point[1]), math.exp(point[2])
    loglik, gradient, corner = _expand(partial(_t_penalty, df), x, point)
    z = (x - point[0]) / scale
    square = z * z
    weight = 1 / (df + square)
    share = square @ weight
    first = n / 2 * (digamma((df + 1) / 2) - digamma(df / 2) - 1 / df)
    first += (df + 1) / (2 * df) * share - np.log1p(square / df).sum() / 2
    second = n / 4 * (zeta(2, (df + 1) / 2) - zeta(2, df / 2)) + (n + (df - 1) * share) / (2 * df**2)
    second -= (df + 1) / (2 * df) * (square * weight) @ weight
    mixed = df * z * (square - 1) * weight * weight
    hessian = np.empty((3, 3))
    hessian[:2, :2] = corner
    hessian[2] = hessian[:, 2] = mixed.sum() / scale, mixed @ z, df * first + df**2 * second
    return loglik, np.append(gradient, df * first), hessian
