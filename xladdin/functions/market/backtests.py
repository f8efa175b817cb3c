"""Backtests: of any VaR series, and of the market models on their own rolling forecasts."""

from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, RiskbookError
from engine.market.forecasts import REFIT, DailyForecasts, daily_forecasts, default_window, refit_origins
from engine.market.models import COMPARED, METHODS, Method
from engine.market.shape import outline
from engine.market.tail import TailCount
from engine.stats import coverage
from engine.stats.backtest import BASEL_DAYS, evaluate
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import CAUTION, Text, figure_text, is_caution, join
from xladdin import limits
from xladdin.functions.market.arguments import (
    ChartPoints,
    Methods,
    OneMethod,
    Refit,
    Returns,
    Tail,
    Unbiased,
    UsualConfidence,
    Window,
    about,
    by_model,
    check_work,
)
from xladdin.functions.market.pairing import paired
from xladdin.functions.market.sample import example_returns
from xladdin.reading.sample import Sample, read_forecasts, read_outcomes
from xladdin.reading.scalars import flag, whole
from xladdin.registry.arguments import Confidence, Seed
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Plain, Table, check_size

Outcomes = Annotated[
    Sample,
    Arg(
        read_outcomes,
        Text(
            "What happened: returns, or profit and loss. A gain is positive.",
            "Lo que ocurrió: retornos, o ganancias y pérdidas. Una ganancia es positiva.",
        ),
    ),
]
Limits = Annotated[
    Sample,
    Arg(
        read_forecasts,
        Text(
            "The VaR that was forecast for each return, as a positive loss, on the same rows or dates; or "
            "one VaR for all. It may start later than the returns.",
            "El VaR pronosticado para cada retorno, como pérdida positiva, en las mismas filas o fechas; o "
            "un solo VaR para todos. Puede empezar después que los retornos.",
        ),
    ),
]
Shortfalls = Annotated[
    Sample | None,
    Arg(
        read_forecasts,
        Text(
            "The ES forecasts, laid out as the VaR is. Default: none, and no ES test.",
            "Los pronósticos de ES, dispuestos como el VaR. Por defecto: ninguno, y no se prueba el ES.",
        ),
    ),
]
Horizon = Annotated[
    int,
    Arg(
        whole(1, limits.ROWS),
        Text(
            "Rows that each return spans. Above 1, only returns that do not overlap are tested. Default: 1.",
            "Filas que abarca cada retorno. Si es mayor que 1, solo se prueban retornos que no se traslapan. "
            "Por defecto: 1.",
        ),
    ),
]
Expanding = Annotated[
    bool,
    Arg(
        flag,
        Text(
            "TRUE fits on all the history known at each date, as PARETO_VAR does, starting from window "
            "returns. Default: FALSE.",
            "VERDADERO ajusta con toda la historia conocida en cada fecha, como PARETO_VAR, empezando con "
            "window retornos. Por defecto: FALSO.",
        ),
    ),
]
Exceptions = Annotated[
    int,
    Arg(whole(0), Text("Days on which the loss exceeded the VaR.", "Días en que la pérdida superó el VaR.")),
]
Observations = Annotated[
    int, Arg(whole(1), Text("Days in the record. Default: 250.", "Días del registro. Por defecto: 250."))
]


@declare(
    Category.STATISTICS,
    Text(
        "Backtests any VaR series: exceptions, the Basel traffic light, the tests of Kupiec and "
        "Christoffersen, and a test of the ES. A p-value under 0.05 counts against the forecasts.",
        "Backtest de cualquier serie de VaR: excepciones, semáforo de Basilea, pruebas de Kupiec y de "
        "Christoffersen, y una prueba del ES. Un valor p menor que 0,05 va en contra de los pronósticos.",
    ),
    example=lambda: [example_returns(), [[0.02]] * 600, 0.975, [[0.027]] * 600],
)
def var_backtest(
    returns: Outcomes,
    var: Limits,
    p: Confidence,
    es: Shortfalls = None,
    horizon: Horizon = 1,
    seed: Seed = DEFAULT_SEED,
) -> Keys:
    if var.values.max() <= 0:
        raise InputError(
            "no VaR is positive; give it as a loss, 0.02 and not -0.02.",
            "ningún VaR es positivo; indíquelo como pérdida, 0,02 y no -0,02.",
        ).at("var")
    limit = paired(returns, var, "var")
    shortfall = None if es is None else paired(returns, es, "es")
    rows = np.flatnonzero(~np.isnan(limit))
    if shortfall is not None and len(wrong := rows[~(shortfall[rows] >= limit[rows])]):
        raise InputError(
            "the ES of this return is missing or below its VaR.",
            "el ES de este retorno falta o es menor que su VaR.",
        ).at(returns.place(wrong[0]))
    shortfall = None if shortfall is None else shortfall[rows]
    result = evaluate(-returns.values[rows], limit[rows], p, shortfall, horizon=horizon, seed=seed)
    skipped = len(returns.values) - len(rows)
    notes = _unit_doubts(returns.values[rows], limit[rows])
    if skipped:
        notes.append(
            Text(
                f"The first {skipped:,} returns have no VaR and are left out.",
                f"Los primeros {skipped} retornos no tienen VaR y se omiten.",
            )
        )
    return Keys(result.summary() | result.verdicts(), (*notes, *result.notes))


def _unit_doubts(returns: Floats, var: Floats) -> list[Text]:
    """Return a caution if the units seem to differ. A VaR in percent beside fractions is always green."""
    usual, largest = float(np.median(var)), float(np.abs(returns).max())
    if np.median(np.abs(returns)) <= 5 * usual and usual <= 10 * largest:
        return []
    typical, move = figure_text(usual, ".4g"), figure_text(largest, ".4g")
    doubt = Text(
        f"the usual VaR is {typical.en} and the largest move is {move.en}; check that both ranges "
        "have the same unit, and that the first holds returns, not prices.",
        f"el VaR habitual es {typical.es} y el mayor movimiento es {move.es}; revise que ambos rangos "
        "tengan la misma unidad, y que el primero traiga retornos, no precios.",
    )
    return [CAUTION + doubt]


@declare(
    Category.STATISTICS,
    Text(
        "The Basel zone for a count of VaR exceptions: green, yellow or red.",
        "La zona de Basilea para un número de excepciones del VaR: green (verde), yellow (amarilla) o "
        "red (roja).",
    ),
    example=lambda: [5],
)
def traffic_light(
    exceptions: Exceptions, observations: Observations = BASEL_DAYS, p: UsualConfidence = 0.99
) -> Plain:
    if exceptions > observations:
        raise InputError(
            f"There cannot be {exceptions:,} exceptions in {observations:,} days.",
            f"No puede haber {exceptions} excepciones en {observations} días.",
        )
    return Plain(coverage.traffic_light(exceptions, observations, p))


@declare(
    Category.MARKET,
    Text(
        "The VaR and ES that a model would have given for each past day, knowing only the days before it, "
        "with that day's return and whether it was an exception. Without dates, days are numbered.",
        "El VaR y el ES que un modelo habría dado para cada día pasado, conociendo solo los días anteriores, "
        "con el retorno de ese día y si fue una excepción. Sin fechas, los días se numeran.",
    ),
    example=lambda: [example_returns(), 0.99, None, "pareto", False, 595],
)
def var_forecasts(
    returns: Returns,
    p: UsualConfidence = 0.99,
    tail_count: Tail = None,
    method: OneMethod = "pareto",
    unbiased: Unbiased = False,
    window: Window = None,
    refit: Refit = REFIT,
    points: ChartPoints = None,
) -> Table:
    days = len(returns.values)
    window = window or default_window(days)
    check_size(min(days - window, points or days), 7)
    _check_backtest(days, method, tail_count, window, refit, False)
    made = _forecasts(returns.values, p, method, tail_count, unbiased, window, refit, False)
    exceeded = made.losses > made.var
    rows = outline(made.losses, points or days, exceeded)
    columns = {
        "date": made.days[rows] + 1 if returns.dates is None else returns.dates[made.days[rows]],
        "return": -made.losses[rows],
        "var": made.var[rows],
        "es": [None] * len(rows) if made.es is None else made.es[rows],
        "exception": exceeded[rows].astype(int),
        "loss": made.losses[rows],
        "exception_loss": [made.losses[row] if exceeded[row] else None for row in rows],
    }
    return Table(columns, about(returns, (note.prefixed(METHODS[method]) for note in made.notes)))


@declare(
    Category.MARKET,
    Text(
        "Backtests each market model on rolling out-of-sample forecasts: a row for each, with the columns "
        "of VAR_BACKTEST.",
        "Backtest de cada modelo de mercado con pronósticos móviles fuera de muestra: una fila por modelo, "
        "con las columnas de VAR_BACKTEST.",
    ),
    example=lambda: [example_returns(), 0.975, None, "pareto, historical", False, 300, 100],
)
def market_backtest(
    returns: Returns,
    p: UsualConfidence = 0.99,
    tail_count: Tail = None,
    methods: Methods = COMPARED,
    unbiased: Unbiased = False,
    window: Window = None,
    refit: Refit = REFIT,
    seed: Seed = DEFAULT_SEED,
    expanding: Expanding = False,
) -> Table:
    window = window or default_window(len(returns.values))
    for method in methods:
        _check_backtest(len(returns.values), method, tail_count, window, refit, expanding)
    rows: list[dict[str, object]] = []
    failures = []
    for method in methods:
        try:
            made = _forecasts(returns.values, p, method, tail_count, unbiased, window, refit, expanding)
        except RiskbookError as error:
            failures.append(error)
            rows.append({"method": method, "notes": error.text})
            continue
        result = made.backtest(seed)
        # A model that is shown only for comparison needs no caution when it fails: its verdict says so.
        judged = [
            note + _fitted_on(window, expanding) if is_caution(note) else note
            for note in result.notes
            if method in ("pareto", "garch") or not is_caution(note)
        ]
        notes = join([*made.notes, *judged])
        rows.append(
            {"method": method, **result.summary(), "window": window, **result.verdicts(), "notes": notes}
        )
    if len(failures) == len(methods):
        raise failures[0]
    fullest = max(rows, key=len)
    header = list(fullest)
    return by_model(returns, header, [[row.get(column) for column in header] for row in rows])


def _fitted_on(window: int, expanding: bool) -> Text:
    """Say which backtest failed, since a report runs the same model on both kinds of window."""
    if expanding:
        return Text(" Each fit used all the earlier days.", " Cada ajuste usó todos los días anteriores.")
    return Text(
        f" Each fit used a rolling window of {window:,} days.",
        f" Cada ajuste usó una ventana móvil de {window} días.",
    )


def _check_backtest(
    days: int, method: Method, tail_count: TailCount, window: int, refit: int, expanding: bool
) -> None:
    remedy = Text("fit less often (refit)", "ajuste con menos frecuencia (refit)")
    size = (window + days) // 2 if expanding else window
    check_work(method, tail_count, len(refit_origins(days, window, refit)), size, remedy)


@remembered
def _forecasts(
    returns: Floats,
    p: float,
    method: Method,
    tail_count: TailCount,
    unbiased: bool,
    window: int,
    refit: int,
    expanding: bool,
) -> DailyForecasts:
    return daily_forecasts(
        returns, p, method, tail_count, window, refit, unbiased=unbiased, expanding=expanding
    )
