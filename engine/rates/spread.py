"""The spread check: whether simulated curves vary as much as the past curves did."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.rates.book import CashFlows
from engine.rates.nelson_siegel import spot_rates
from engine.rates.simulation import CoefficientModel, first_draws
from engine.text import CAUTION, Text, figure_text

FAIR_SPREAD = (0.75, 1 / 0.75)
_BOOK = Text("the book's value", "el valor de la cartera")


def spread_ratios(deviations: Floats, coefficients: Floats, maturities: Floats) -> Floats:
    """Divide each simulated rate's standard deviation by that of the curves fitted to the past days.

    The fitted curves are used because a maturity may have been quoted on only some of the days.
    """
    return np.asarray(deviations / spot_rates(coefficients, maturities).std(axis=0, ddof=1))


@dataclass(frozen=True)
class Spread:
    """The ratio of simulated to historical standard deviation that is furthest from 1, and `what` has it."""

    what: Text
    ratio: float

    @classmethod
    def of_rates(cls, ratios: Floats, labels: Sequence[str]) -> "Spread":
        worst = int(np.argmax(np.abs(np.log(ratios))))
        return cls(Text(f"the {labels[worst]} rate", f"la tasa a {labels[worst]}"), float(ratios[worst]))

    @classmethod
    def of_draws(
        cls,
        model: CoefficientModel,
        coefficients: Floats,
        maturities: Floats,
        labels: Sequence[str],
        scenarios: int,
        seed: int,
    ) -> "Spread":
        """Check the rate at each maturity on the first curves that the model draws."""
        deviations = spot_rates(first_draws(model, scenarios, seed), maturities).std(axis=0, ddof=1)
        return cls.of_rates(spread_ratios(deviations, coefficients, maturities), labels)

    @property
    def passes(self) -> bool:
        return FAIR_SPREAD[0] <= self.ratio <= FAIR_SPREAD[1]

    def with_book(self, flows: CashFlows, deviation: float, past_values: Floats) -> "Spread":
        """Check a book's value too, given its simulated standard deviation, unless a rate has failed.

        A hedged book depends on differences between rates, which can be wrong while each rate is right.
        """
        if not self.passes or not past_values.std() > 1e-12 * np.abs(flows.amounts).sum():
            return self
        own, bounds = deviation / float(past_values.std(ddof=1)), (self.ratio, 1 / self.ratio)
        return self if min(bounds) <= own <= max(bounds) else Spread(_BOOK, own)

    def notes(self, model: CoefficientModel, coefficients: Floats) -> tuple[Text, ...]:
        """Return a caution with a remedy if the check fails. `coefficients` has tau in the user's unit."""
        if self.passes:
            return ()
        times = figure_text(self.ratio, ".2f")
        median = figure_text(float(np.median(coefficients[:, 0])), ".3g")
        doubt = Text(
            f"in the simulation {self.what.en} has {times.en} times its historical standard deviation. Do "
            "not rely on the level VaR; ",
            f"en la simulación {self.what.es} tiene {times.es} veces su desviación estándar histórica. No "
            "confíe en el VaR de niveles; ",
        )
        if model.laws[0] is None:
            remedy = Text("use that of the past curves.", "use el de las curvas pasadas.")
        else:
            remedy = Text(
                f"fix tau (its median is {median.en}), which makes the two agree.",
                f"fije tau (su mediana es {median.es}), con lo que ambas coinciden.",
            )
        return (CAUTION + doubt + remedy,)
