"""The market headline, for each series and for a portfolio."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import pandas as pd

from engine.errors import InputError
from engine.market import headline
from engine.market.forecasts import LEAST_WINDOW, REFIT, WINDOW
from engine.market.portfolio import Portfolio, require_converted
from engine.market.stress import PriceExposure
from engine.stats.headline import TOTAL, Headline, rows_up_to
from engine.stats.horizon import Span
from engine.text import Text
from xladdin import limits
from xladdin.functions.market.arguments import DATA_HELP, read_data, read_tail_count
from xladdin.functions.market.holdings import Holdings, read_holdings
from xladdin.functions.market.prices import Prices, find_series, read_quotes
from xladdin.functions.market.sample import example_prices
from xladdin.reading import scalars
from xladdin.reading.cells import fold
from xladdin.reading.settings import Key, bilingual_choice
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.headlines import (
    BUFFER,
    DEFAULTS,
    MAIN,
    SEED,
    HeadlineSettings,
    StressScenarios,
    headline_table,
    settings_argument,
    stress_result,
)
from xladdin.registry.results import Table

# Fits of 1,000 returns, which take about 1 ms each.
_FITS_IN_CELL, _FITS_IN_FULL_RUN = 8_000, 1_000_000
_CONTRIBUTIONS = "contributions"
_PARTLY_PAST = ("window_as_of", "balances_as_of")
AMOUNTS_HELP = Text(
    "foreign (default): an amount with an exchange rate is in that currency. converted: every amount is "
    "already in the reporting currency.",
    "foreign (divisa, por defecto): un monto con tipo de cambio está en esa moneda. converted (convertidos): "
    "todos los montos ya están en la moneda del informe.",
)
_KEYS = {
    "data": Key(read_data, DATA_HELP, ("datos", "input", "entrada")),
    "amounts": Key(bilingual_choice(foreign="divisa", converted="convertidos"), AMOUNTS_HELP, ("montos",)),
    "series": Key(
        scalars.words,
        Text(
            "Without positions, the series that is the main one. Default: the riskiest.",
            "Sin posiciones, la serie principal. Por defecto: la más riesgosa.",
        ),
        ("serie",),
    ),
    "window": Key(
        scalars.whole(LEAST_WINDOW, limits.ROWS),
        Text(
            "How many of the latest returns are fitted. Default: 1000.",
            "Cuántos de los últimos retornos se ajustan. Por defecto: 1000.",
        ),
        ("ventana",),
    ),
    "refit": Key(
        scalars.whole(1, limits.ROWS),
        Text(
            "Rows between the backtest's fits. Default: 20.",
            "Filas entre los ajustes del backtest. Por defecto: 20.",
        ),
        ("reajuste",),
    ),
    "tail_count": Key(
        read_tail_count,
        Text("For the thesis's figure, as in PARETO_VAR.", "Para la cifra de la tesis, como en PARETO_VAR."),
        ("pérdidas en la cola",),
    ),
    "unbiased": Key(
        scalars.flag,
        Text("For the thesis's figure, as in PARETO_VAR.", "Para la cifra de la tesis, como en PARETO_VAR."),
        ("insesgado",),
    ),
    "seed": SEED,
    "buffer": BUFFER,
}
Positions = Annotated[
    Holdings | None,
    Arg(
        read_holdings,
        Text(
            "Columns series and amount: the market value, negative if short. For a foreign amount, a column "
            "fx names the series that converts it; 1/name divides. Default: no portfolio.",
            "Columnas serie y monto: el valor de mercado, negativo si es corto. Para un monto en divisas, la "
            "columna tipo de cambio nombra la serie que lo convierte; 1/nombre divide. Opcional.",
        ),
    ),
]


@remembered
def _headline(prices: pd.DataFrame, positions: pd.DataFrame | None, options: Mapping[str, Any]) -> Headline:
    # Using a DataFrame can change how it pickles, and so the key of the next call.
    return headline(prices.copy(), None if positions is None else positions.copy(), **options)


def _exposure(frame: pd.DataFrame, table: pd.DataFrame | None, converted: bool) -> PriceExposure:
    if table is None:
        raise InputError(
            "positions: scenarios apply to positions; give their series and amounts.",
            "positions: los escenarios se aplican a posiciones; dé sus series y montos.",
        )
    return PriceExposure(Portfolio.of(table, list(frame.columns), converted=converted), frame)


def _shown(wanted: str | None, names: list[str], main: str | None) -> list[str]:
    """Return the names that the setting `name` picks, or none if that is not yet known."""
    if wanted is None:
        return []
    if fold(wanted) in (MAIN, "principal"):
        return [main] if main else []
    return [name for name in names if fold(name) == fold(wanted)]


def _names_to_check(quick: Headline, settings: HeadlineSettings) -> list[str]:
    """Return the names to backtest: only the one shown in a cell, or all at once in a full run."""
    names = list(dict.fromkeys(row.name for row in quick.rows))
    if settings.name is None:
        return names
    shown = _shown(settings.name, names, quick.main)
    return names if shown and limits.in_full_run() else shown


def _check_work(prices: pd.DataFrame, names: list[str], options: Mapping[str, Any]) -> None:
    quotes = prices.count()
    rows = sum(int(quotes.get(name, len(prices))) for name in names)
    fits = rows // options.get("refit", REFIT) + 10 * len(names)  # a range costs about ten fits
    limits.check_work(
        fits * max(min(options.get("window", WINDOW), len(prices)) / WINDOW, 1),
        _FITS_IN_CELL,
        _FITS_IN_FULL_RUN,
        what=Text(f"A backtest of {fits:,} fits", f"Un backtest de {fits} ajustes"),
        remedy=Text(
            "set check to no, or name to one series or to total",
            "ponga comprobar en no, o nombre en una serie o en total",
        ),
    )


@declare(
    Category.MARKET,
    Text(
        "The headline VaR and ES of each series and, with positions, of the portfolio in money, with their "
        "range, their backtest and the thesis's figure. They follow today's volatility.",
        "El VaR y el ES principales de cada serie y, con posiciones, de la cartera en dinero, con su rango, "
        "su backtest y la cifra de la tesis. Siguen la volatilidad de hoy.",
    ),
    lambda: [example_prices()],
)
def market_headline(
    prices: Prices,
    positions: Positions = None,
    settings: Annotated[
        HeadlineSettings, settings_argument(_KEYS, {_CONTRIBUTIONS: "contribuciones"})
    ] = DEFAULTS,
    scenarios: StressScenarios = None,
) -> Table:
    options: dict[str, Any] = {**settings.options, "check": False}
    series = options.pop("series", None)
    data = options.pop("data", "prices")
    panel = read_quotes(prices, data, any_frequency=True)
    main = None if series is None else find_series(panel, str(series))
    frame = panel.frame[list(dict.fromkeys([*panel.names, *([main] if main else [])]))]
    notes = positions.checked(list(frame.columns)) if positions else ()
    table = positions.records.frame if positions else None
    if table is not None and "fx" in table and table["fx"].any() and data != "prices":
        require_converted(options.get("amounts") == "converted")
    if settings.stresses(scenarios):
        if key := next((key for key in _PARTLY_PAST if key in options), None):
            raise InputError(
                f"settings: {key} does not apply to stress scenarios; remove it.",
                f"settings: {key} no se aplica a los escenarios de estrés; quítelo.",
            )
        frame = frame.iloc[: rows_up_to(frame.index, options.get("as_of"))]
        span = Span.of(frame.index, options.get("horizon"), "1BD")
        exposure = _exposure(frame, table, options.get("amounts") == "converted")
        return stress_result(exposure, scenarios, span, settings.buffer, notes)
    # Today's calls share one result. That of a past date is seldom needed twice, so it skips the other names.
    if options.keys() & {"as_of", *_PARTLY_PAST} and settings.table != _CONTRIBUTIONS:
        known = [TOTAL, *frame.columns] if positions else list(frame.columns)
        options["names"] = _shown(settings.name, known, TOTAL if positions else main) or None

    def computed() -> Headline:
        result = _headline(frame, table, dict(sorted(options.items())))
        leader = main if main and not positions else result.main
        return replace(result, notes=(*notes, *result.notes), main=leader)

    result = computed()
    if settings.check and settings.table not in (_CONTRIBUTIONS, "outcomes"):
        options["check"] = _names_to_check(result, settings)
        _check_work(frame, options["check"], options)
        result = computed()
    return headline_table(result, settings)
