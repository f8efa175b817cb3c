"""VaR and ES of a series of returns: the Pareto figures, their intervals, and the other models'."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, RiskbookError
from engine.market.bootstrap import Resampled, bootstrap_intervals, default_block
from engine.market.intervals import es_interval, var_interval
from engine.market.losses import Losses
from engine.market.models import COMPARED, Method, Model, fit_filtered, fit_model
from engine.market.tail import TailCount, fit_tail
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text, join
from xladdin import limits
from xladdin.functions.market.arguments import (
    Confidences,
    Methods,
    OneMethod,
    Tail,
    Unbiased,
    UnorderedReturns,
    UsualConfidence,
    about,
    by_model,
    check_work,
)
from xladdin.functions.market.sample import example_returns
from xladdin.functions.statistics.peaks import INTERVAL_HEADER, Level
from xladdin.reading.scalars import choice, whole
from xladdin.registry.arguments import Seed
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Plain, Table, check_size

RESAMPLES = 500

PlainOrFiltered = Annotated[
    Method,
    Arg(
        choice("pareto", "garch"),
        Text(
            "pareto (default), or garch to follow today's volatility.",
            "pareto (por defecto), o garch para seguir la volatilidad de hoy.",
        ),
    ),
]
Resamples = Annotated[
    int,
    Arg(whole(100), Text("Number of resamples. Default: 500.", "Número de remuestras. Por defecto: 500.")),
]
Block = Annotated[
    int | None,
    Arg(
        whole(1, limits.ROWS),
        Text(
            "Consecutive days in each block. Default: twice the square root of the number of returns.",
            "Días seguidos en cada bloque. Por defecto: el doble de la raíz del número de retornos.",
        ),
    ),
]

_remembered_filter = remembered(fit_filtered)


def model_of(returns: Floats, method: Method, tail_count: TailCount, unbiased: bool) -> Model:
    """Call `fit_model`, sharing one GARCH fit between all the cells that need it."""
    if method == "garch":
        return _remembered_filter(returns, tail_count, unbiased=unbiased)
    return fit_model(returns, method, tail_count, unbiased=unbiased)


@declare(
    Category.MARKET,
    Text(
        "One-day value at risk from a Pareto tail: the loss exceeded with probability 1 - p, as a positive "
        "number in the unit of the returns.",
        "Valor en riesgo a un día con una cola de Pareto: la pérdida que se supera con probabilidad 1 - p, "
        "como número positivo en la unidad de los retornos.",
    ),
    example=lambda: [example_returns(), 0.99],
)
def pareto_var(
    returns: UnorderedReturns,
    p: Confidences,
    tail_count: Tail = None,
    method: OneMethod = "pareto",
    unbiased: Unbiased = False,
) -> Plain:
    model = model_of(returns.values, method, tail_count, unbiased)
    return Plain(p.like(model.var(p.values)), about(returns, model.notes(p.values), method))


@declare(
    Category.MARKET,
    Text(
        "One-day expected shortfall from a Pareto tail: the mean loss on the days beyond the VaR. It exists "
        "only if alpha is above 1.",
        "Déficit esperado (ES) a un día con una cola de Pareto: la pérdida media en los días que "
        "superan el VaR. Solo existe si alpha es mayor que 1.",
    ),
    example=lambda: [example_returns(), 0.975],
)
def pareto_es(
    returns: UnorderedReturns,
    p: Confidences,
    tail_count: Tail = None,
    method: OneMethod = "pareto",
    unbiased: Unbiased = False,
) -> Plain:
    model = model_of(returns.values, method, tail_count, unbiased)
    return Plain(p.like(model.es(p.values)), about(returns, model.notes(p.values), method))


@declare(
    Category.MARKET,
    Text(
        "The Pareto tail of the standardised losses: its index alpha with the exact interval, its threshold "
        "theta in standard deviations, and the fit's error, ASAE.",
        "La cola de Pareto de las pérdidas estandarizadas: su índice alpha con el intervalo exacto, su "
        "umbral theta en desviaciones estándar y el error del ajuste, ASAE.",
    ),
    example=lambda: [example_returns()],
)
def pareto_fit(
    returns: UnorderedReturns, tail_count: Tail = None, unbiased: Unbiased = False, level: Level = 0.95
) -> Keys:
    losses = Losses.of(returns.values)
    tail = fit_tail(losses, tail_count, unbiased=unbiased)
    lower, upper = tail.fit.alpha_interval(level)
    figures = {
        "alpha": tail.alpha,
        "theta": tail.theta,
        "asae": tail.fit.asae,
        "tail_count": tail.fit.count,
        "alpha_lower": lower,
        "alpha_upper": upper,
        "ks": tail.fit.ks,
        "threshold": float(losses.in_units(np.array(tail.theta))),
        "observations": losses.days,
        "losses": len(losses.positive),
        "mean": losses.mean,
        "deviation": losses.deviation,
    }
    return Keys(figures, about(returns, tail.fit_notes))


@declare(
    Category.MARKET,
    Text(
        "Pareto VaR and ES with their confidence intervals, a row for each p. The intervals assume "
        "independent days; VAR_BOOTSTRAP allows for bad days that come in runs.",
        "VaR y ES de Pareto con sus intervalos de confianza, una fila por cada p. Los intervalos suponen "
        "días independientes; VAR_BOOTSTRAP admite rachas de días malos.",
    ),
    example=lambda: [example_returns(), [[0.975], [0.99]]],
)
def pareto_interval(
    returns: UnorderedReturns,
    p: Confidences,
    tail_count: Tail = None,
    method: PlainOrFiltered = "pareto",
    unbiased: Unbiased = False,
    level: Level = 0.95,
) -> Table:
    remedy = Text("give fewer levels", "indique menos niveles")
    check_work("garch", None, len(p.values), 1, remedy)  # an interval costs about as much as a GARCH fit
    model = (
        _remembered_filter(returns.values, tail_count, unbiased=unbiased)
        if method == "garch"
        else fit_tail(Losses.of(returns.values), tail_count, unbiased=unbiased)
    )
    shortfalls, notes = _shortfalls(model, p.values)
    rows = []
    for each, var, es in zip(p.values.tolist(), model.var(p.values), shortfalls, strict=True):
        es_ends = (None, None) if es is None else es_interval(model, each, level)
        rows.append((each, var, *var_interval(model, each, level), es, *es_ends))
    if any(row[4] is not None and None in row for row in rows):
        notes.append(
            Text(
                "An end is blank if it has no bound, or if the ES lies below the fitted tail; see "
                "VAR_BOOTSTRAP.",
                "Un extremo queda en blanco si no tiene cota, o si el ES está bajo la cola ajustada; vea "
                "VAR_BOOTSTRAP.",
            )
        )
    return Table.of_rows(INTERVAL_HEADER, rows, about(returns, notes, method))


@declare(
    Category.MARKET,
    Text(
        "The same one-day VaR and ES by the Pareto tail, the GARCH-filtered Pareto tail, the generalized "
        "Pareto distribution, historical simulation and the normal distribution, with the days on which "
        "each VaR was exceeded.",
        "El mismo VaR y ES a un día con la cola de Pareto, la de Pareto filtrada por GARCH, la Pareto "
        "generalizada, la simulación histórica y la distribución normal, con los días en que se superó cada "
        "VaR.",
    ),
    example=lambda: [example_returns(), 0.99],
)
def var_compare(
    returns: UnorderedReturns,
    p: Confidences,
    tail_count: Tail = None,
    methods: Methods = COMPARED,
    unbiased: Unbiased = False,
) -> Table:
    header = ["method", "p", "var", "es", "exceeded", "expected", "notes"]
    check_size(len(methods) * len(p.values), len(header))
    losses = np.sort(-returns.values)
    rows: list[Sequence[object]] = []
    failures = []
    for method in methods:
        try:
            model = model_of(returns.values, method, tail_count, unbiased)
        except RiskbookError as error:
            failures.append(error)
            rows += [(method, each, None, None, None, None, error.text) for each in p.values]
            continue
        shortfalls, notes = _shortfalls(model, p.values)
        for index, (each, var, es) in enumerate(zip(p.values, model.var(p.values), shortfalls, strict=True)):
            counts = (len(losses) - np.searchsorted(losses, var, side="right"), len(losses) * (1 - each))
            # The GARCH figure applies only to the next day, so past days cannot be counted against it.
            past = (None, None) if method == "garch" else counts
            rows.append((method, each, var, es, *past, None if index else join(notes)))
    if len(failures) == len(methods):
        raise failures[0]
    return by_model(returns, header, rows)


@declare(
    Category.MARKET,
    Text(
        "Intervals for the Pareto, generalized Pareto, historical and normal VaR and ES, by resampling "
        "blocks of days, with the simulation's standard error of each end.",
        "Intervalos del VaR y el ES de Pareto, Pareto generalizada, histórico y normal, remuestreando "
        "bloques de días, con el error estándar de simulación de cada extremo.",
    ),
    example=lambda: [example_returns(), 0.99, None, False, 0.95, 100],
)
def var_bootstrap(
    returns: UnorderedReturns,
    p: UsualConfidence = 0.99,
    tail_count: Tail = None,
    unbiased: Unbiased = False,
    level: Level = 0.95,
    resamples: Resamples = RESAMPLES,
    seed: Seed = DEFAULT_SEED,
    block: Block = None,
) -> Table:
    days = len(returns.values)
    check_work("gpd", None, resamples, days, Text("ask for fewer resamples", "pida menos remuestras"))
    block = block or default_block(days)
    found = bootstrap_intervals(
        returns.values, p, level, resamples, tail_count=tail_count, block=block, seed=seed, unbiased=unbiased
    )
    parts = ("", "_lower", "_upper", "_lower_se", "_upper_se")
    header = ["method", *(figure + part for figure in ("var", "es") for part in parts), "block", "notes"]
    rows = [(each.method, *_ends(each.var), *_ends(each.es), block, join(each.notes)) for each in found]
    return by_model(returns, header, rows)


def _ends(interval: Resampled | None) -> Sequence[float | None]:
    return [None] * 5 if interval is None else astuple(interval)


def _shortfalls(model: Model, p: Floats) -> tuple[list[float | None], list[Text]]:
    """Return the ES at each level and the model's notes. If there is no ES, give blanks and the reason."""
    try:
        return model.es(p).tolist(), [*model.notes(p)]
    except FitError as error:
        return [None] * len(p), [error.text, *model.notes(p)]
