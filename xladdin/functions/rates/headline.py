"""The interest-rate headline."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from engine.errors import InputError
from engine.rates._headline import headline_of_books
from engine.rates.conventions import Dates
from engine.rates.currencies import CurveBook
from engine.rates.scaled_losses import window_for
from engine.rates.stated import Stated
from engine.rates.stress import CurveExposure
from engine.stats.headline import Headline
from engine.stats.horizon import Span
from engine.text import Text
from xladdin import limits
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import (
    CONVENTIONS_HELP,
    BookTable,
    CurrencyTable,
    History,
    Holidays,
    check_work,
)
from xladdin.functions.rates.curves import rates_function
from xladdin.functions.rates.opening import OpenBook, open_book
from xladdin.reading.conventions import read_conventions
from xladdin.reading.currencies import NO_CURRENCIES, Currencies
from xladdin.reading.positions import Positions
from xladdin.reading.quotes import Quotes
from xladdin.reading.scalars import whole
from xladdin.reading.scenarios import Scenarios
from xladdin.reading.settings import Key
from xladdin.registry.cache import remembered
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

# These limits count the curves times the losses that each forecast sorts. The first allows about ten seconds
# in a cell.
_WORK_IN_CELL, _WORK_IN_FULL_RUN = 100_000_000, 10_000_000_000
_KEYS = {
    "conventions": Key(read_conventions, CONVENTIONS_HELP, ("convenciones",)),
    "paper_window": Key(
        whole(20, 20_000),
        Text(
            "The window of RATES_VAR, whose figures are in the column paper. Default: 250.",
            "La ventana de RATES_VAR, cuyas cifras van en la columna paper. Por defecto, 250.",
        ),
        ("ventana del artículo",),
    ),
    "seed": SEED,
    "buffer": BUFFER,
}


def _stated(options: Mapping[str, Any]) -> Stated:
    if "conventions" not in options:
        raise InputError(
            'settings: add the key conventions, with words such as "percent par semiannual"; how the curves '
            "are quoted is never guessed.",
            'settings: agregue la clave convenciones, con palabras como "porcentaje par semestral"; nunca se '
            "adivina cómo se cotizan las curvas.",
        )
    stated: Stated = options["conventions"]
    return stated


def _open(
    history: Quotes,
    positions: Positions,
    options: Mapping[str, Any],
    holidays: Dates | None,
    currencies: Currencies,
) -> OpenBook:
    dates = {"curves_as_of": options.get("as_of"), "balances_as_of": options.get("balances_as_of")}
    return open_book(history, positions, _stated(options), None, holidays, currencies, days=0, **dates)


def _with_later_curves(book: OpenBook, history: Quotes, stated: Stated) -> list[CurveBook]:
    """Return each currency's flows beside its whole history, on which the outcome is measured."""
    quotes = {each.currency: each for each in history.each(stated)}
    return [
        CurveBook(part.currency, part.flows, (quotes.get(part.currency) or quotes[""]).as_spot(stated).frame)
        for part in book.parts
    ]


def _stress(book: OpenBook, settings: HeadlineSettings, scenarios: Scenarios | None) -> Table:
    if "window_as_of" in settings.options:
        raise InputError(
            "settings: stress scenarios have no estimation window; remove window_as_of.",
            "settings: los escenarios de estrés no tienen ventana de estimación; quite window_as_of.",
        )
    exposure = CurveExposure(book.histories)
    check_work(len(exposure.dates), len(exposure.times))
    span = Span.of(exposure.dates, settings.options.get("horizon"), "1BD")
    return stress_result(exposure, scenarios, span, settings.buffer, book.notes)


@remembered
def _headline(
    history: Quotes,
    positions: Positions,
    options: Mapping[str, Any],
    holidays: Dates | None,
    currencies: Currencies,
) -> Headline:
    chosen = {key: value for key, value in options.items() if key not in ("conventions", "balances_as_of")}
    stated, window = _stated(options), window_for(chosen.get("p", 0.99))
    count = sum(len(each.rates) for each in history.each(stated))
    if chosen.get("check", True):
        limits.check_work(
            count * min(window, count),
            _WORK_IN_CELL,
            _WORK_IN_FULL_RUN,
            what=Text(f"A backtest on {count:,} curves", f"Un backtest con {count} curvas"),
            remedy=Text("set check to no", "ponga comprobar en no"),
        )
    elif "window_as_of" not in chosen:
        count = min(count, 2 * window + 1)
    book = _open(history, positions, options, holidays, currencies)
    check_work(count, max(len(part.flows.times) for part in book.parts))
    books = _with_later_curves(book, history, stated) if "as_of" in chosen else book.histories
    result = headline_of_books(books, **chosen)
    return replace(result, notes=tuple(dict.fromkeys((*book.notes, *result.notes))))


@rates_function(
    Text(
        "The headline interest-rate risk: a book's VaR and ES in money, from its past losses at today's "
        "volatility, with their range, their backtest and RATES_VAR's figures. The settings must give the "
        "conventions.",
        "La cifra principal de riesgo de tasa: VaR y ES de una cartera en dinero, según sus pérdidas pasadas "
        "a la volatilidad de hoy, con rango, backtest y las cifras de RATES_VAR. Los parámetros deben dar "
        "las convenciones.",
    ),
    lambda: (samples.short_history(), samples.book(), [["conventions", samples.CONVENTIONS], ["p", 0.95]]),
)
def rates_headline(
    curves: History,
    positions: BookTable,
    settings: Annotated[HeadlineSettings, settings_argument(_KEYS)] = DEFAULTS,
    scenarios: StressScenarios = None,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    if settings.stresses(scenarios):
        return _stress(_open(curves, positions, settings.options, holidays, currencies), settings, scenarios)
    return headline_table(_headline(curves, positions, settings.options, holidays, currencies), settings)
