"""The headline's model: the paper's copulas, with margins that allow for the shortness of the history."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from engine import checks
from engine.arrays import Floats
from engine.credit.benchmarks import asset_correlation, historical_losses
from engine.credit.frames import span_of
from engine.credit.history import History, some
from engine.credit.margins import STEPS_PER_BANDWIDTH
from engine.credit.measures import TailFitter, empirical, expected_loss, pot_values
from engine.credit.model import Dependence, Margin, Model, Settings, fit_model
from engine.credit.persistence import Information
from engine.credit.simulation import Losses, kept_share, simulate_together
from engine.stats.horizon import Horizon
from engine.text import Text

FIGURES = ("var", "es", "expected_loss")
PAPER = Settings("grouped_t", "t", bandwidth=2.0)

_SCORES = np.sinh(np.linspace(-7, 7, 1_401))


@dataclass(frozen=True)
class StudentMargin:
    """A default rate `Phi(centre + scale T)`, where `T` has Student's distribution with `degrees`."""

    centre: float
    scale: float
    degrees: float
    lowest: float = 0.0
    highest: float = 1.0

    def curve(self, steps: int = STEPS_PER_BANDWIDTH) -> tuple[Floats, Floats]:
        """Return probabilities from 0 to 1 and their quantiles, close enough to join with straight lines."""
        rates = ndtr(self.centre + self.scale * _SCORES)
        return _probabilities(self.degrees), np.concatenate([rates[:1], rates, rates[-1:]])


@lru_cache(maxsize=4)
def _probabilities(degrees: float) -> Floats:
    return np.concatenate([[0], stdtr(degrees, _SCORES), [1]])


def rate_margins(history: History, information: Information) -> dict[int, Margin]:
    """Return the predictive distribution of each default rate that varies, by bucket.

    The probit's mean and standard deviation are those of the one-factor model (eq. 10) with the rates' own
    mean and variance. Unlike the probit of each rate, they exist when some periods have no default.
    """
    buckets = np.flatnonzero(history.varies("default_rate"))
    rates = history.values["default_rate"][:, buckets]
    correlation = asset_correlation(rates.mean(axis=0), rates.var(axis=0))
    centres = ndtri(rates.mean(axis=0)) / np.sqrt(1 - correlation)
    widening = information.unbiasing * math.sqrt(information.surprise)
    scales = widening * np.sqrt(correlation / (1 - correlation))
    return {
        bucket: StudentMargin(centre, scale, information.degrees)
        for bucket, centre, scale in zip(buckets.tolist(), centres.tolist(), scales.tolist(), strict=True)
    }


def predictive_model(history: History, information: Information, dependence: Dependence) -> Model:
    """Fit the headline's model.

    CCF and LGD keep the paper's kernels, but their bandwidth uses the effective number of periods.
    """
    settings = Settings(lgd_model="t", bandwidth=(information.dates / information.periods) ** 0.2)
    return fit_model(history, settings, dependence=dependence, rates=rate_margins(history, information))


@dataclass(frozen=True)
class Recipe:
    """The user's settings of the headline, which the backtest keeps at every date."""

    p: float
    horizon: str | Horizon | None
    scenarios: int
    seed: int
    paper: bool = True

    def __post_init__(self) -> None:
        checks.probability("p", self.p)
        checks.whole("scenarios", self.scenarios)
        checks.whole("seed", self.seed, 0)

    def simulate(self, *models: Model) -> list[tuple[Losses, ...]]:
        return simulate_together(models, self.scenarios, self.seed, kept_share(self.scenarios, self.p))


@dataclass(frozen=True)
class Capital:
    """The simulated losses of each product and of the book, and their `figures`, as labels by `FIGURES`."""

    history: History
    recipe: Recipe
    information: Information
    dependence: Dependence
    model: Model
    losses: tuple[Losses, ...]
    figures: Floats
    paper_losses: tuple[Losses, ...]

    @classmethod
    def of(cls, history: History, recipe: Recipe) -> "Capital":
        information = Information.of(history, span_of(history, recipe.horizon).rows)
        dependence = Dependence.of(history, PAPER)
        model = predictive_model(history, information, dependence)
        if recipe.paper:
            losses, paper_losses = recipe.simulate(model, fit_model(history, PAPER, dependence=dependence))
        else:
            losses, paper_losses = recipe.simulate(model)[0], ()
        tails = np.array([[figure.value for figure in empirical(each, recipe.p)] for each in losses])
        # The wider margins would raise the mean too, but estimation error is not an expected loss.
        figures = np.column_stack([tails, historical_losses(history).mean(axis=0)])
        return cls(history, recipe, information, dependence, model, losses, figures, paper_losses)

    def papers(
        self, *, book_only: bool = False, fit: TailFitter | None = None
    ) -> tuple[list[list[float | None]], list[Text]]:
        """Return table 16's `FIGURES` by label, and a note for the labels whose tail could not be fitted."""
        checks.flag("book_only", book_only)
        labels = self.history.labels[-1:] if book_only else self.history.labels
        if not self.paper_losses:
            return [[None] * len(FIGURES) for _ in labels], []
        figures, unfitted = [], []
        for label, losses in zip(labels, self.paper_losses[-len(labels) :], strict=True):
            var, es = pot_values(losses, self.recipe.p, fit)
            figures.append([var, es, expected_loss(losses).value])
            if var is None:
                unfitted.append(label)
        lead = Text(
            "The paper's Pareto tail cannot be fitted, so it gives no VaR or ES for: ",
            "No se puede ajustar la cola de Pareto del artículo, así que este no da VaR ni ES en: ",
        )
        return figures, [lead + some(unfitted) + "."] if unfitted else []
