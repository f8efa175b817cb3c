"""The paper's tables of a book, which the worksheet functions and the Python calls share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.credit import irb, measures
from engine.credit.benchmarks import (
    Averages,
    Regulatory,
    below_history_notes,
    historical_losses,
    historical_var,
)
from engine.credit.history import PARAMETERS, TOTAL, History
from engine.credit.model import Model
from engine.credit.simulation import Losses
from engine.stats.histogram import Histogram
from engine.text import Text

_MEASURES = ("expected_loss", "var", "es", "unexpected_loss")


@dataclass(frozen=True)
class Figures:
    """A table of figures, and what the user must know about them.

    Attributes
    ----------
    table
        A row for each product, and a last one for `total`.
    notes
        Each assumption, repair and weak fit, in English and Spanish.
    """

    table: pd.DataFrame
    notes: tuple[Text, ...]


def capital_figures(history: History, model: Model, simulated: Sequence[Losses], p: float) -> Figures:
    """Return the expected loss, VaR, ES and unexpected loss of a simulation, with errors and amounts."""
    notes = measures.check_depth(simulated[-1].tally.count, p)
    rows = []
    for label, exposure, losses in zip(history.labels, history.exposures, simulated, strict=True):
        found = (
            measures.expected_loss(losses),
            *measures.empirical(losses, p),
            measures.unexpected_loss(losses, p),
        )
        values = np.array([figure.value for figure in found], float)
        rows.append([label, *values, *(figure.se for figure in found), exposure, *(exposure * values)])
    errors, amounts = ([f"{name}_{part}" for name in _MEASURES] for part in ("se", "amount"))
    table = pd.DataFrame(rows, columns=["product", *_MEASURES, *errors, "exposure", *amounts])
    below = below_history_notes(history, p, simulated[-1].tally.quantile(p))
    return Figures(table, (*notes, *below, *model.notes))


def traditional_figures(history: History, p: float, floors: irb.Floors) -> Figures:
    """Return the capital by past losses, by the one-factor model and by Basel IRB."""
    averages, weights = Averages.of(history), history.weights
    basel = Regulatory.of(history, averages, floors)
    columns = {
        "product": history.labels,
        "expected_loss": weights @ (averages.pd * averages.ccf * averages.lgd),
        "historical_var": historical_var(historical_losses(history), p),
        "one_factor": weights @ averages.one_factor(p),
        "one_factor_999": weights @ averages.one_factor(irb.CONFIDENCE),
        "irb_var": weights @ basel.with_expected_loss,
        "irb_k": weights @ basel.k,
        "exposure": history.exposures,
    }
    return Figures(pd.DataFrame(columns), (*averages.notes, *basel.notes))


def parameter_moments(history: History, parameter: str) -> list[tuple[float, float]]:
    """Return a parameter's mean and standard deviation in each bucket, then in each product and the book."""
    by_label = history.filled(parameter) @ history.weights.T
    observed = (each[~np.isnan(each)] for each in np.hstack([history.values[parameter], by_label]).T)
    return [
        (float(each.mean()), float(each.std(ddof=1)) if np.ptp(each) > 1e-14 else 0.0) for each in observed
    ]


class PastSeries(NamedTuple):
    """Named series and their exposures. `values` is dates by series."""

    names: tuple[str, ...]
    exposures: Floats
    values: Floats

    def histogram(self, number: int, bins: int) -> Histogram:
        """Return the histogram of one series. If it never varies, the middle bin holds every date."""
        values, bins = np.round(self.values[:, number], 12), checks.whole("bins", bins)
        if np.ptp(values):
            return Histogram.of(values, bins)
        return Histogram(np.full(bins + 1, values[0]), len(values) * np.eye(bins)[bins // 2], len(values))


def past_series(history: History, parameter: str, product: str | None) -> PastSeries:
    """Return the past loss, or one parameter, of each product and the book, or of one product's buckets."""
    checks.one_of("parameter", parameter, ("loss", *PARAMETERS))
    factors = PARAMETERS if parameter == "loss" else [parameter]
    values = np.prod([history.filled(each) for each in factors], axis=0)
    number = history.label_number(product or TOTAL)
    if number == len(history.products):
        return PastSeries(history.labels, history.exposures, values @ history.weights.T)
    chosen = np.flatnonzero(history.product_of == number)
    names = tuple(history.buckets[each] for each in chosen)
    return PastSeries(names, history.exposure[chosen], values[:, chosen])
