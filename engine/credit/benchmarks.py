"""The models that the copula model is compared with: past losses, the one-factor model and Basel IRB."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, owens_t

from engine.arrays import Floats
from engine.credit import irb
from engine.credit.history import PARAMETERS, History, some
from engine.stats.empirical import value_at_risk
from engine.text import Text, figure_text

HIGHEST_CORRELATION = 0.999


def historical_losses(history: History) -> Floats:
    """Return what today's exposures would have lost at each date, as dates by labels (eq. 8 and 9)."""
    rate, ccf, lgd = map(history.filled, PARAMETERS)
    return np.asarray((rate * ccf * lgd) @ history.weights.T)


def historical_var(losses: Floats, p: float) -> Floats:
    """Return the VaR of eq. 14, in which the j-th smallest of n losses is the `(j - 1/2) / n` quantile."""
    return value_at_risk(losses.T, irb.fractions("p", p), "midpoint")


def below_history_notes(history: History, p: float, var: float) -> tuple[Text, ...]:
    """Return a note if the book's VaR is below its historical VaR, which the paper takes as a minimum."""
    past = float(historical_var(historical_losses(history)[:, -1], p))
    own, seen = figure_text(var, ".2%"), figure_text(past, ".2%")
    note = Text(
        f"The book's VaR, {own.en}, is below its historical VaR, {seen.en}.",
        f"El VaR de la cartera, {own.es}, es menor que su VaR histórico, {seen.es}.",
    )
    return (note,) if var < 0.99 * past else ()


def default_rate_variance(pd: Floats, correlation: Floats) -> Floats:
    """Return the variance of a large pool's default rate in the one-factor model.

    It is the probability that two loans both default, found with Owen's T function, less `pd ** 2`.
    """
    pd, correlation = irb.fractions("pd", pd), irb.fractions("correlation", correlation)
    return _variance(pd, correlation)


def _variance(pd: Floats, correlation: Floats) -> Floats:
    return np.asarray(pd - 2 * owens_t(ndtri(pd), np.sqrt((1 - correlation) / (1 + correlation))) - pd * pd)


def asset_correlation(pd: Floats, variance: Floats) -> Floats:
    """Return the asset correlation under which default rates of mean `pd` have this `variance`."""
    pd, variance = irb.fractions("pd", pd), irb.fractions("variance", variance)
    low, high = np.zeros_like(pd), np.full_like(pd, HIGHEST_CORRELATION)
    for _ in range(50):
        middle = (low + high) / 2
        short = _variance(pd, middle) < variance
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.where(variance > 0, high, 0.0)


@dataclass(frozen=True)
class Averages:
    """Each bucket's mean parameters (footnote 15), and the correlations that its default rates imply."""

    pd: Floats
    ccf: Floats
    lgd: Floats
    asset_correlation: Floats
    default_correlation: Floats
    notes: tuple[Text, ...]

    @classmethod
    def of(cls, history: History) -> "Averages":
        pd, ccf, lgd = (history.filled(parameter).mean(axis=0) for parameter in PARAMETERS)
        variance = history.values["default_rate"].var(axis=0, ddof=1) * history.varies("default_rate")
        correlation = asset_correlation(pd, variance)
        capped = [history.bucket_name(int(i)) for i in np.flatnonzero(correlation == HIGHEST_CORRELATION)]
        cap = figure_text(HIGHEST_CORRELATION, "g")
        lead = Text(
            f"The asset correlation is at its cap of {cap.en} for: ",
            f"La correlación de activos está en su tope de {cap.es} en: ",
        )
        between_loans = np.minimum(variance / np.maximum(pd * (1 - pd), 1e-300), 1)
        return cls(pd, ccf, lgd, correlation, between_loans, (lead + some(capped) + ".",) if capped else ())

    def one_factor(self, p: float) -> Floats:
        """Return each bucket's capital by eq. 10, which includes the expected loss."""
        return np.asarray(self.lgd * self.ccf * irb.stressed_rate(self.pd, self.asset_correlation, p))


@dataclass(frozen=True)
class Regulatory:
    """The IRB capital of each bucket, per unit of today's exposure.

    `with_expected_loss` is eq. 11, and `k` is Basel's K times the CCF.
    """

    with_expected_loss: Floats
    k: Floats
    correlation: Floats
    classes: tuple[str, ...]
    notes: tuple[Text, ...]

    @classmethod
    def of(cls, history: History, averages: Averages, floors: irb.Floors) -> "Regulatory":
        classes = history.asset_classes or ("other",) * len(history.buckets)
        pd, lgd = irb.floored(averages.pd, averages.lgd, np.array(classes), floors)
        k = averages.ccf * irb.capital(pd, lgd, np.array(classes))
        notes = []
        if not history.asset_classes:
            notes.append(
                Text(
                    'There is no asset_class column, so IRB treats every bucket as "other" retail.',
                    'No hay columna asset_class, así que IRB trata cada cubeta como "other" (otros).',
                )
            )
        if raised := np.count_nonzero((pd > averages.pd) | (lgd > averages.lgd)):
            notes.append(floor_note(int(raised)))
        correlation = irb.basel_correlation(pd, np.array(classes))
        return cls(k + averages.ccf * lgd * pd, k, correlation, classes, tuple(notes))


def floor_note(raised: int) -> Text:
    return Text(
        f"Exposures whose PD or LGD was raised to a floor: {raised}.",
        f"Exposiciones cuya PD o LGD se elevó hasta un piso: {raised}.",
    )
