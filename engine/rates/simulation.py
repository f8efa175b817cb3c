"""The paper's simulation of curves, which draws the Nelson-Siegel coefficients as `mu + A theta`."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError
from engine.rates.moments import LEAST_DAYS as LEAST_DAYS
from engine.rates.moments import Moments
from engine.rates.nelson_siegel import COEFFICIENTS, spot_rates
from engine.stats.laws import Law
from engine.stats.montecarlo import run_chunks
from engine.stats.ranking import Candidate, Ranking, rank_laws
from engine.stats.tally import Tally
from engine.text import Text, figure_text

PAPER_FAMILIES = ("fatigue_life", "lognormal", "beta", "laplace")
CANDIDATES = ("normal", "logistic", "t", "laplace", "lognormal", "fatigue_life", "beta", "glo", "gev")
LAWS = ("best", "paper", "normal")
CHUNK = 5_000
# Distributions are fitted to this many of the first draws. They only summarise the draws, so more would slow
# the fit for little gain.
FITTED_DRAWS = 2 * CHUNK
BAND = 0.95
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Margin:
    """The distribution chosen for one coefficient, and the ranking that it was chosen from."""

    chosen: Candidate
    ranking: Ranking


@dataclass(frozen=True)
class CoefficientModel:
    """The joint distribution of the four coefficients.

    `factor` is the paper's lower triangular `A`. `laws` has `None` for a coefficient that is constant.
    """

    mean: Floats
    factor: Floats
    laws: tuple[Law | None, ...]

    def rescaled(self, factor: float) -> "CoefficientModel":
        """Return a model that gives the same draws, with `tau` multiplied by `factor`."""
        scale = np.array([checks.number("factor", factor, above=0), 1, 1, 1])
        return CoefficientModel(self.mean * scale, self.factor * scale[:, None], self.laws)

    def unrestricted(self, generator: np.random.Generator, size: int) -> Floats:
        """Return (size, 4) draws with this mean and covariance, in which `tau` may be negative."""
        theta = np.zeros((size, len(self.laws)))
        for index, law in enumerate(self.laws):
            if law is not None:
                theta[:, index] = (law.draw(generator, size) - np.float64(law.mean)) / np.float64(
                    law.deviation
                )
        return self.mean + theta @ self.factor.T

    def draw(self, generator: np.random.Generator, size: int) -> tuple[Floats, int]:
        """Return draws with a positive `tau`, and the number of others that were rejected."""
        draws, redrawn = self.unrestricted(generator, size), 0
        for _ in range(_MOST_ROUNDS):
            rejected = np.flatnonzero(draws[:, 0] <= 0)
            if not len(rejected):
                return draws, redrawn
            draws[rejected] = self.unrestricted(generator, len(rejected))
            redrawn += len(rejected)
        raise FitError(
            "The distribution of tau almost never gives a positive value; fix tau.",
            "La distribución de tau casi nunca da un valor positivo; fije tau.",
        )


@dataclass(frozen=True)
class Calibration:
    model: CoefficientModel
    margins: tuple[Margin | None, ...]
    notes: tuple[Text, ...]


@dataclass(frozen=True)
class Bands:
    """The tally of the simulated rates (`upper`) and of their negatives (`lower`) at each maturity."""

    upper: tuple[Tally, ...]
    lower: tuple[Tally, ...]
    redrawn: int


def calibrate(coefficients: Floats, laws: str = "best") -> Calibration:
    """Fit the model to (days, 4) coefficients.

    `laws` chooses their distributions: "best" by the Kolmogorov-Smirnov test, "paper" or "normal".
    """
    checks.one_of("laws", laws, LAWS)
    moments = Moments.of(coefficients)
    margins: list[Margin | None] = []
    notes: list[Text] = []
    for index, name in enumerate(COEFFICIENTS):
        wanted = {"best": None, "paper": PAPER_FAMILIES[index], "normal": "normal"}[laws]
        margin = _margin(coefficients[:, index], wanted) if moments.moving[index] else None
        margins.append(margin)
        notes += [note.prefixed(name) for note in _margin_notes(margin, wanted)] if margin else []
    tested = zip(COEFFICIENTS, margins, strict=True)
    if rejected := ", ".join(name for name, margin in tested if margin and margin.chosen.ks_p < 0.05):
        notes.append(
            Text(
                f"The Kolmogorov-Smirnov test rejects at 5% the distribution used for {rejected}.",
                f"La prueba de Kolmogorov-Smirnov rechaza al 5% la distribución usada para {rejected}.",
            )
        )
    chosen = tuple(margin.chosen.law if margin else None for margin in margins)
    return Calibration(CoefficientModel(moments.mean, moments.factor, chosen), tuple(margins), tuple(notes))


def draw(model: CoefficientModel, scenarios: int, seed: int) -> tuple[Floats, int]:
    """Return every draw, and the number rejected. All simulations with this seed use these same draws."""
    chunks = run_chunks(
        model.draw, checks.whole("scenarios", scenarios), checks.whole("seed", seed, 0), CHUNK
    )
    return np.concatenate([draws for draws, _ in chunks]), sum(redrawn for _, redrawn in chunks)


def first_draws(model: CoefficientModel, scenarios: int, seed: int) -> Floats:
    """Return the first `FITTED_DRAWS` draws, or all of them if there are fewer."""
    return draw(model, min(scenarios, FITTED_DRAWS), seed)[0]


def bands(model: CoefficientModel, maturities: Floats, scenarios: int, seed: int) -> Bands:
    """Simulate the rate at each maturity, keeping its moments and both of its tails."""
    scenarios, seed = checks.whole("scenarios", scenarios), checks.whole("seed", seed, 0)
    chunks = run_chunks(partial(_band_chunk, model, maturities), scenarios, seed, CHUNK)
    return Bands(
        tuple(map(Tally.merge, zip(*(chunk.upper for chunk in chunks), strict=True))),
        tuple(map(Tally.merge, zip(*(chunk.lower for chunk in chunks), strict=True))),
        sum(chunk.redrawn for chunk in chunks),
    )


def deviation_error(sample: Floats, count: int) -> float:
    """Return the standard error of the standard deviation of `count` draws distributed like `sample`."""
    count, squares = checks.whole("count", count), (sample - sample.mean()) ** 2
    return float(squares.std() / (2 * math.sqrt(count * squares.mean()))) if squares.any() else 0.0


def redraw_notes(redrawn: int, scenarios: int) -> tuple[Text, ...]:
    if not redrawn:
        return ()
    share = figure_text(100 * redrawn / (redrawn + scenarios), ".2g")
    return (
        Text(
            f"{redrawn:,} draws ({share.en}%) had tau at or below 0 and were drawn again.",
            f"{redrawn} extracciones ({share.es}%) dieron tau menor o igual que 0 y se repitieron.",
        ),
    )


def _band_chunk(
    model: CoefficientModel, maturities: Floats, generator: np.random.Generator, size: int
) -> Bands:
    draws, redrawn = model.draw(generator, size)
    rates, share = np.ascontiguousarray(spot_rates(draws, maturities).T), 1.3 * (1 - BAND)
    return Bands(
        tuple(Tally.of(row, share) for row in rates), tuple(Tally.of(-row, share) for row in rates), redrawn
    )


def _margin(values: Floats, wanted: str | None) -> Margin:
    ranking = rank_laws(values, CANDIDATES)
    # Draws are divided by the distribution's standard deviation. If remote tails inflate it, all the ordinary
    # draws shrink, so such a distribution is not used.
    usable = [each for each in ranking.ranked if (each.law.deviation or math.inf) < 1.5 * values.std()]
    return Margin(next((each for each in usable if each.family == wanted), usable[0]), ranking)


def _margin_notes(margin: Margin, wanted: str | None) -> list[Text]:
    chosen, label = margin.chosen, margin.chosen.law.label
    notes = list(chosen.fit.notes)
    if wanted not in (None, chosen.family):
        notes.append(
            Text(
                f"the distribution that was asked for has no usable fit, so another is used ({label.en}).",
                f"la distribución pedida no tiene un ajuste utilizable; se usa otra ({label.es}).",
            )
        )
    return notes
