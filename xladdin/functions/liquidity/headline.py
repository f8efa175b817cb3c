"""The liquidity headline."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from engine.errors import InputError
from engine.liquidity import headline
from engine.liquidity._headline import DEFAULT_HORIZON
from engine.liquidity.stress import exposure_of
from engine.stats.headline import Headline
from engine.stats.horizon import Span
from engine.text import Text
from xladdin import limits
from xladdin.functions.liquidity import sample
from xladdin.functions.liquidity.arguments import (
    FIRST,
    LEAVE_OUT_HELP,
    MERGE_HELP,
    Balances,
    level_help,
    sources_of,
)
from xladdin.reading import scalars
from xladdin.reading.funding import Funding
from xladdin.reading.settings import Key
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Category, declare
from xladdin.registry.headlines import (
    BUFFER,
    DEFAULTS,
    SEED,
    HeadlineSettings,
    StressScenarios,
    headline_table,
    settings_argument,
    stress_result,
)
from xladdin.registry.results import Table

# The work is the number of sources times that of forecasts. A cell takes under a minute at its limit.
_WORK_IN_CELL, _WORK_IN_FULL_RUN = 12_000, 1_000_000
_KEYS = {
    "first_p": Key(scalars.confidence, level_help(FIRST), ("confianza primera línea",)),
    "leave_out": Key(scalars.names, LEAVE_OUT_HELP, ("excluir",)),
    "merge": Key(scalars.names, MERGE_HELP, ("sumar",)),
    "seed": SEED,
    "buffer": replace(BUFFER, aliases=(*BUFFER.aliases, "liquid_assets", "activos líquidos")),
}


@remembered
def _headline(balances: Funding, options: Mapping[str, Any]) -> Headline:
    chosen = dict(options)
    funding = sources_of(balances, chosen.pop("leave_out", ()), chosen.pop("merge", ()))
    if chosen.get("check", True):
        rows, sources = funding.frame.shape
        forecasts = rows // Span.of(funding.frame.index, chosen.get("horizon"), DEFAULT_HORIZON).rows
        limits.check_work(
            forecasts * sources,
            _WORK_IN_CELL,
            _WORK_IN_FULL_RUN,
            what=Text(f"A backtest of {forecasts:,} forecasts", f"Un backtest de {forecasts} pronósticos"),
            remedy=Text("set check to no", "ponga comprobar en no"),
        )
    result = headline(funding.frame, **chosen)
    return replace(result, notes=(*funding.notes, *result.notes))


@declare(
    Category.LIQUIDITY,
    Text(
        "The headline liquidity requirement: the share of funding that could leave in 30 days, with its "
        "range, its backtest and the thesis's figure. Balances may be daily, weekly or monthly.",
        "La cifra principal de liquidez: la parte del fondeo que podría salir en 30 días, con su rango, su "
        "backtest y la cifra de la tesis. Los saldos pueden ser diarios, semanales o mensuales.",
    ),
    lambda: ([row[:3] for row in sample.balances()[:300]],),
)
def iel_headline(
    balances: Balances,
    settings: Annotated[HeadlineSettings, settings_argument(_KEYS)] = DEFAULTS,
    scenarios: StressScenarios = None,
) -> Table:
    if not settings.stresses(scenarios):
        return headline_table(_headline(balances, settings.options), settings)
    get = settings.options.get
    if dated := next(filter(get, ("as_of", "window_as_of", "balances_as_of")), None):
        raise InputError(
            f"settings: stress applies to the last balances; remove {dated}.",
            f"settings: el estrés se aplica a los últimos saldos; quite {dated}.",
        )
    funding = sources_of(balances, get("leave_out", ()), get("merge", ()))
    span = Span.of(funding.frame.index, get("horizon"), DEFAULT_HORIZON)
    exposure = exposure_of(funding.frame, settings.buffer or 0.0)
    return stress_result(exposure, scenarios, span, settings.buffer, funding.notes)
