"""The three requirements as they would have stood in the past, against the outflows that followed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats, Integers
from engine.liquidity.model import MATERIAL_SHARE, Specification, fit_model
from engine.liquidity.regulatory import MULTIPLES, WINDOW, volatilities
from engine.liquidity.simulation import LEVELS, simulate
from engine.stats.backtest import Backtest, evaluate, forecast_origins, rolling
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import CAUTION, Text, is_caution

METHODS = ("volatility", "var", "copula")
LINES = ("first_line", "second_line")
METHOD_NAMES = {
    "volatility": Text("Weighted volatility", "Volatilidad ponderada"),
    "var": Text("VaR", "VaR"),
    "copula": Text("Copula", "Cópula"),
}
LINE_NAMES = {
    "first_line": Text("first line", "primera línea"),
    "second_line": Text("second line", "segunda línea"),
}
FIRST_FORECAST = 250
SCENARIOS = 2**14
_ENOUGH_FORECASTS = 120


@dataclass(frozen=True)
class Recipe:
    """The settings of the three methods. Calling it on a history gives their forecasts."""

    model: Specification
    window: int = WINDOW
    multiples: tuple[float, float] = MULTIPLES
    levels: tuple[float, float] = LEVELS
    scenarios: int = SCENARIOS
    seed: int = DEFAULT_SEED

    def __post_init__(self) -> None:
        checks.whole("window", self.window)
        for multiple in self.multiples:
            checks.number("multiples", multiple, above=0)
        for level in self.levels:
            checks.probability("levels", level)
        checks.whole("scenarios", self.scenarios)
        checks.whole("seed", self.seed, 0)

    def __call__(self, past: pd.DataFrame) -> list[float]:
        """Return both lines of each method, the copula's two simulation errors and its `cauchy_share`."""
        spread = volatilities(past, self.model.horizon, self.window)
        model, _ = fit_model(past, self.model)
        outflows = simulate(model, self.levels, self.scenarios, self.seed)
        regulatory = np.outer([spread.weighted, spread.diversified], self.multiples)
        return [*regulatory.ravel(), *outflows.quantiles, *outflows.errors, model.cauchy_share]


@dataclass(frozen=True)
class Record:
    """The past `requirements` (dates, method, line), the copula's `errors` (dates, line), and the tests."""

    index: pd.Index
    outflows: Floats
    requirements: Floats
    errors: Floats
    cauchy_shares: Floats
    tests: dict[tuple[str, str], Backtest]
    notes: tuple[Text, ...]


def schedule(rows: int, recipe: Recipe, start: int) -> Integers:
    """Return the rows to forecast from. They are enough for a chart, at a step that divides the horizon."""
    horizon = recipe.model.horizon
    start = max(checks.whole("start", start, 0), recipe.window, 3 * horizon)
    steps = [step for step in range(1, horizon + 1) if horizon % step == 0]
    step = next((each for each in steps if (rows - start) / each <= _ENOUGH_FORECASTS), horizon)
    return forecast_origins(rows, start, horizon, step)


def backtest(balances: pd.DataFrame, recipe: Recipe, origins: Integers) -> Record:
    """Test the forecasts from these rows. Each uses all the history up to its own date, and none after."""
    horizon = recipe.model.horizon
    forecasts = rolling(recipe, balances, 0, origins=origins, expanding=True)
    totals, kept = balances.to_numpy().sum(axis=1), forecasts.origins
    outflows = -np.log(totals[kept + horizon] / totals[kept])
    figures, errors, shares = np.split(forecasts.values, [-3, -1], axis=1)
    requirements = figures.reshape(-1, len(METHODS), len(LINES))
    tests = {
        (method, line): evaluate(
            outflows, requirements[:, i, j], recipe.levels[j], horizon=horizon, origins=kept
        )
        for i, method in enumerate(METHODS)
        for j, line in enumerate(LINES)
    }
    notes = [
        *forecasts.notes,
        *dict.fromkeys(
            note.prefixed(METHOD_NAMES[method] + ", " + LINE_NAMES[line]) if is_caution(note) else note
            for (method, line), test in tests.items()
            for note in test.notes
        ),
    ]
    if wild := int((shares >= MATERIAL_SHARE).sum()):
        caution = Text(
            f"{wild} of {len(kept)} copula forecasts use a Cauchy distribution, and may be far too high.",
            f"{wild} de {len(kept)} pronósticos por cópulas usan una distribución de Cauchy, y pueden ser "
            "excesivos.",
        )
        notes.insert(0, CAUTION + caution)
    return Record(balances.index[kept], outflows, requirements, errors, shares[:, 0], tests, tuple(notes))
