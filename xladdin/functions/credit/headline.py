"""The credit headline."""

from collections.abc import Mapping
from typing import Annotated, Any

from engine.credit import headline
from engine.credit.frames import span_of
from engine.credit.history import History
from engine.credit.past import Cut
from engine.credit.rolling import periods_of
from engine.credit.stress import LoanExposure
from engine.stats.headline import Headline
from engine.text import Text
from xladdin.functions.credit import work
from xladdin.functions.credit.arguments import DEFAULT_SCENARIOS, Book, sample_rows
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
    "The window that each default rate covers: 1Y by default, or 3M, say. It does not rescale the rates.",
    "Ventana que cubre cada tasa de incumplimiento: 1A por defecto, u otra como 3M. No reescala las tasas.",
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


def _cut(history: History, options: Mapping[str, Any]) -> Cut:
    return Cut.of(history, *map(options.get, ("as_of", "window_as_of", "balances_as_of")))


@remembered
def _headline(history: History, options: Mapping[str, Any]) -> Headline:
    forecasts = 0
    if options.get("check", True):
        ends = periods_of(history, span_of(history, options.get("horizon")))[1]
        forecasts = int((ends <= _cut(history, options).last).sum())
    work.check_headline(history, options.get("scenarios", DEFAULT_SCENARIOS), forecasts)
    return headline(history, **options)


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
    if settings.stresses(scenarios):
        book = _cut(history, settings.options).history()
        span = span_of(book, settings.options.get("horizon"))
        return stress_result(LoanExposure(book), scenarios, span, settings.buffer, book.notes)
    options = {**settings.options, "contributions": settings.table in _TABLES}
    if settings.table in (*_TABLES, "outcomes"):  # these tables show no backtest and no figure of the paper
        options |= {"check": False, "paper": False}
    if "window_as_of" in options:  # once checked, it changes nothing, so it must not cause a new simulation
        _cut(history, options)
        del options["window_as_of"]
    return headline_table(_headline(history, dict(sorted(options.items()))), settings)
