"""The credit headline."""

from typing import Annotated

from engine.credit._headline import headline_of
from engine.credit.frames import span_of
from engine.credit.past import Cut
from engine.credit.predictive import Recipe
from engine.credit.rolling import periods_of
from engine.credit.stress import LoanExposure
from engine.stats.headline import Headline
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.credit import work
from xladdin.functions.credit.arguments import DEFAULT_LEVEL, DEFAULT_SCENARIOS, Book, sample_rows
from xladdin.reading.settings import Key
from xladdin.registry.arguments import scenario_count
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Category, declare
from xladdin.registry.headlines import (
    BUFFER,
    DEFAULTS,
    KEYS,
    SEED,
    HeadlineSettings,
    StressScenarios,
    headline_table,
    settings_argument,
    stress_result,
)
from xladdin.registry.results import Table

WINDOW_HELP = Text(
    "The window that each default rate covers, such as 3M. The default is 1Y. It does not rescale the rates.",
    "Ventana que cubre cada tasa de incumplimiento, como 3M. Por defecto es 1A. No reescala las tasas.",
)
_KEYS = {
    "horizon": Key(KEYS["horizon"].read, WINDOW_HELP, (*KEYS["horizon"].aliases, "ventana", "window")),
    "scenarios": Key(
        scenario_count(),
        Text("Simulated scenarios. Default: 100000.", "Escenarios simulados. Por defecto: 100000."),
        ("escenarios",),
    ),
    "seed": SEED,
    "buffer": BUFFER,
}
_TABLES = {"contributions": "contribuciones", "product_contributions": "contribuciones por producto"}


@remembered
def _headline(cut: Cut, recipe: Recipe, check: bool, contributions: bool) -> Headline:
    forecasts = 0
    if check:
        ends = periods_of(cut.whole, span_of(cut.whole, recipe.horizon))[1]
        forecasts = int((ends <= cut.last).sum())
    work.check_headline(cut.whole, recipe.scenarios, forecasts)
    return headline_of(
        cut, recipe, check=check, contributions=contributions, simulate=work.capital_of, fit=work.tail_of
    )


@declare(
    Category.CREDIT,
    Text(
        "The headline credit capital by product and in total: VaR, ES and expected loss, widened for a short "
        "history, with their range, their backtest and the paper's figure.",
        "La cifra principal de crédito por producto y total: VaR, ES y pérdida esperada, ampliados si la "
        "historia es corta, con su rango, su backtest y la cifra del artículo.",
    ),
    lambda: (sample_rows("I", 36), [["scenarios", 10_000]]),
)
def credit_headline(
    history: Book,
    settings: Annotated[HeadlineSettings, settings_argument(_KEYS, _TABLES)] = DEFAULTS,
    scenarios: StressScenarios = None,
) -> Table:
    given = settings.options.get
    cut = Cut.of(history, given("as_of"), given("window_as_of"), given("balances_as_of"))
    if settings.stresses(scenarios):
        book = cut.history()
        span = span_of(book, given("horizon"))
        return stress_result(LoanExposure(book), scenarios, span, settings.buffer, book.notes)
    plain = settings.table in (*_TABLES, "outcomes")  # these show no backtest and no figure of the paper
    recipe = Recipe(
        given("p", DEFAULT_LEVEL),
        given("horizon"),
        given("scenarios", DEFAULT_SCENARIOS),
        given("seed", DEFAULT_SEED),
        given("paper", True) and not plain,
    )
    result = _headline(cut, recipe, settings.check and not plain, settings.table in _TABLES)
    return headline_table(result, settings)
