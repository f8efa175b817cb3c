"""VaR and ES over a horizon, from today's curve, and their backtest."""

from typing import Annotated

import numpy as np
import pandas as pd

from engine.rates import horizon as engine_horizon
from engine.rates.currencies import on_common_dates
from engine.rates.horizon import HorizonBacktest, Leg, joint_risk, leg_of
from engine.stats.horizon import days_between_rows, days_of_rows
from engine.text import CAUTION, Text, is_caution
from xladdin import limits
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import (
    BookTable,
    Conventions,
    CurrencyTable,
    History,
    Holidays,
    check_work,
)
from xladdin.functions.rates.curves import rates_function
from xladdin.functions.rates.opening import OpenBook, open_book
from xladdin.reading.currencies import NO_CURRENCIES
from xladdin.reading.scalars import confidence, whole
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Keys, Table, check_size

Level = Annotated[
    float, Arg(confidence, Text("Confidence level. Default: 0.99.", "Nivel de confianza. Por defecto, 0,99."))
]
Horizon = Annotated[
    int,
    Arg(
        whole(1, 1_000),
        Text(
            "Horizon, in rows of the history (days, if it is daily). Default: 1.",
            "Horizonte, en filas de la historia (días, si es diaria). Por defecto, 1.",
        ),
    ),
]
Changes = Annotated[
    int,
    Arg(
        whole(20, 20_000),
        Text(
            "How many of the latest changes of the curve each VaR uses. Default: 250.",
            "Cuántos de los últimos cambios de la curva usa cada VaR. Por defecto, 250.",
        ),
    ),
]

_backtest = remembered(engine_horizon.joint_backtest)


def _legs(book: OpenBook) -> tuple[pd.Index, list[Leg], list[Text]]:
    """Return the dates that all the curves have, each currency's flows on them, and the notes on those."""
    histories, notes = on_common_dates(book.histories)
    dates = histories[0].spot.index
    check_work(len(dates), sum(len(each.flows.times) for each in histories))
    return dates, list(map(leg_of, histories)), [*notes, *_spacing_notes(dates)]


def _spacing_notes(dates: pd.Index) -> list[Text]:
    """Return a note if the rows are not a day apart, because the horizon is counted in rows."""
    if not isinstance(dates, pd.DatetimeIndex):
        return []
    step = days_between_rows(dates)
    if step >= 2:
        far = Text(
            f"the unscaled VaR counts its horizon in rows, and here each row is about {step:.0f} days.",
            f"el VaR sin escalar cuenta su horizonte en filas, y aquí cada fila son unos {step:.0f} días.",
        )
        return [CAUTION + far]
    widest = (np.diff(dates.to_numpy()) / np.timedelta64(1, "D")).max(initial=0)
    if widest <= 10:
        return []
    return [
        Text(
            f"The horizon counts rows, and these are not all a day apart: the widest gap is {widest:.0f} "
            "days.",
            f"El horizonte cuenta filas, y no todas distan un día: el mayor hueco es de {widest:.0f} días.",
        )
    ]


def _tested(
    book: OpenBook, p: float, horizon: int, window: int
) -> tuple[pd.Index, HorizonBacktest, list[Text]]:
    dates, legs, notes = _legs(book)
    check_work(len(legs) * len(dates) // horizon, 4 * window)
    result = _backtest(legs, p, horizon, window)
    # A report lists cautions apart from their tables, so this one must say that it is not about the headline.
    days = days_of_rows(dates, horizon)
    which = Text(f"{days}-day horizon VaR", f"VaR a horizonte de {days} {'día' if days == 1 else 'días'}")
    judged = [note.prefixed(which) if is_caution(note) else note for note in result.verdict.notes]
    return dates, result, [*book.notes, *notes, *judged]


def _example() -> list[object]:
    return [samples.short_history(), samples.book(), samples.CONVENTIONS, 0.95, 1, 120]


@rates_function(
    Text(
        "A book's VaR and ES over a horizon, as amounts: past changes of the curve over that horizon are "
        "applied to the last curve, and the book is revalued on each.",
        "VaR y ES de una cartera en un horizonte, como montos: los cambios pasados de la curva en ese "
        "horizonte se aplican a la última curva y la cartera se revalúa con cada uno.",
    ),
    _example,
)
def rates_var(
    history: History,
    positions: BookTable,
    conventions: Conventions,
    p: Level = 0.99,
    horizon: Horizon = 1,
    window: Changes = 250,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Keys:
    days = 0 if len(history.each(conventions)) > 1 else window + horizon
    book = open_book(history, positions, conventions, None, holidays, currencies, days)
    dates, legs, notes = _legs(book)
    risk = joint_risk(legs, p, horizon, window)
    if risk.changes < window:
        notes.append(
            Text(
                f"The history gives only {risk.changes:,} of the {window:,} changes asked for.",
                f"La historia solo da {risk.changes} de los {window} cambios pedidos.",
            )
        )
    today = dates[-1] if isinstance(dates, pd.DatetimeIndex) else None
    facts = {"date": today, "horizon_days": days_of_rows(dates, horizon)}
    return Keys({**risk.figures, **facts}, (*book.valuation_notes, *notes, *risk.notes))


@rates_function(
    Text(
        "Backtests RATES_VAR on the whole history, over periods that do not overlap: exceptions, Basel "
        "zone, and Kupiec, Christoffersen and ES tests. Today's book is held at constant maturities.",
        "Backtest de RATES_VAR en toda la historia, en períodos sin traslape: excepciones, zona de Basilea y "
        "pruebas de Kupiec, Christoffersen y ES. La cartera de hoy se mantiene a plazos constantes.",
    ),
    _example,
)
def rates_backtest(
    history: History,
    positions: BookTable,
    conventions: Conventions,
    p: Level = 0.99,
    horizon: Horizon = 1,
    window: Changes = 250,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Keys:
    book = open_book(history, positions, conventions, None, holidays, currencies, days=0)
    _, result, notes = _tested(book, p, horizon, window)
    return Keys(result.verdict.summary() | result.verdict.verdicts(), notes)


@rates_function(
    Text(
        "Each period of RATES_BACKTEST: the date of the forecast, its VaR and ES, the loss that followed, "
        "and whether it was an exception.",
        "Cada período de RATES_BACKTEST: la fecha del pronóstico, su VaR y ES, la pérdida que siguió y si "
        "fue una excepción.",
    ),
    _example,
)
def rates_forecasts(
    history: History,
    positions: BookTable,
    conventions: Conventions,
    p: Level = 0.99,
    horizon: Horizon = 1,
    window: Changes = 250,
    periods: Annotated[
        int,
        Arg(
            whole(0, limits.ROWS),
            Text(
                "How many of the latest periods to list. If omitted or 0, all are listed.",
                "Cuántos de los últimos períodos listar. Si se omite o es 0, se listan todos.",
            ),
        ),
    ] = 0,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    book = open_book(history, positions, conventions, None, holidays, currencies, days=0)
    index, result, notes = _tested(book, p, horizon, window)
    days = list(index.to_pydatetime() if isinstance(index, pd.DatetimeIndex) else index + 1)
    last = slice(-periods, None)
    check_size(len(result.origins[last]), 6)
    columns = {"var": result.var[last], "es": result.es[last], "loss": result.losses[last]}
    dates = [days[origin] for origin in result.origins[last]]
    return Table({"date": dates, **columns, "exception": result.verdict.exceeded[last]}, notes)
