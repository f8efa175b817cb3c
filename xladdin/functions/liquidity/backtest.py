"""The rolling backtest of the three methods."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Annotated

from engine.errors import LimitError
from engine.liquidity.backtest import (
    FIRST_FORECAST,
    LINES,
    METHODS,
    SCENARIOS,
    Recipe,
    Record,
    backtest,
    schedule,
)
from engine.liquidity.margins import THESIS_FAMILIES
from engine.liquidity.model import Specification
from engine.liquidity.regulatory import HORIZON, MULTIPLES, WINDOW
from engine.liquidity.simulation import LEVELS
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin import limits
from xladdin.functions.liquidity import sample
from xladdin.functions.liquidity.arguments import (
    Balances,
    CopulaName,
    Estimator,
    Families,
    FirstLevel,
    FirstMultiple,
    Horizon,
    LeaveOut,
    Merge,
    SecondLevel,
    SecondMultiple,
    Window,
    arranged,
    default,
)
from xladdin.reading import scalars
from xladdin.reading.funding import Funding
from xladdin.registry.arguments import Scenarios, Seed
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table

START_HELP = Text(
    "The number of balances that the first forecast of the backtest uses.",
    "El número de saldos que usa el primer pronóstico del backtest.",
)
_MOST_FITS_IN_CELL = 3_000


@remembered
def _record(funding: Funding, recipe: Recipe, start: int) -> Record:
    origins = schedule(len(funding.frame), recipe, start)
    what = Text(f"Making {len(origins):,} forecasts", f"Hacer {len(origins)} pronósticos")
    limits.check_work(len(origins) * funding.frame.shape[1], _MOST_FITS_IN_CELL, what=what)
    try:
        limits.check_scenarios(len(origins) * recipe.scenarios)
    except LimitError as error:
        raise error.at(
            Text("Scenarios of all the forecasts", "Escenarios de todos los pronósticos")
        ) from None
    record = backtest(funding.frame, recipe, origins)
    return replace(record, notes=(*record.notes, *funding.notes))


def _declare_view(name: str, help: Text, view: Callable[[Record], Table]) -> None:
    """Declare one of the two functions that take the same arguments and show the same backtest."""

    def body(
        balances: Balances,
        horizon: Horizon = HORIZON,
        window: Window = WINDOW,
        scenarios: Scenarios = SCENARIOS,
        seed: Seed = DEFAULT_SEED,
        first_multiple: FirstMultiple = MULTIPLES[0],
        second_multiple: SecondMultiple = MULTIPLES[1],
        first_p: FirstLevel = LEVELS[0],
        second_p: SecondLevel = LEVELS[1],
        estimator: Estimator = "spearman",
        copula: CopulaName = "gaussian",
        families: Families = THESIS_FAMILIES,
        leave_out: LeaveOut = (),
        merge: Merge = (),
        start: Annotated[
            int, Arg(scalars.whole(1, limits.ROWS), START_HELP + default(FIRST_FORECAST))
        ] = FIRST_FORECAST,
    ) -> Table:
        model = Specification(horizon, estimator, copula, families)
        recipe = Recipe(
            model, window, (first_multiple, second_multiple), (first_p, second_p), scenarios, seed
        )
        return view(_record(arranged(balances, leave_out, merge), recipe, start))

    body.__name__ = name
    declare(Category.LIQUIDITY, help, lambda: (sample.small_balances(), 30, 90, 1024, *[None] * 10, 118))(
        body
    )


def _tests(record: Record) -> Table:
    p_values = ("binomial_p", "kupiec_p", "independence_p")
    shown = ("observations", "exceptions", "expected", "zone", *p_values, "verdict")
    rows = (
        [
            method,
            line,
            test.p,
            len(test.exceeded),
            test.exceeded.sum(),
            *map((test.summary() | test.verdicts()).get, shown),
        ]
        for (method, line), test in record.tests.items()
    )
    return Table.of_rows(["method", "line", "p", "forecasts", "exceeded", *shown], rows, record.notes)


def _series(record: Record) -> Table:
    columns: dict[str, Iterable[object]] = {"date": list(record.index), "outflow": record.outflows}
    for i, method in enumerate(METHODS):
        columns |= {f"{method}_{line}": record.requirements[:, i, j] for j, line in enumerate(LINES)}
    columns |= {f"copula_{line}_se": record.errors[:, j] for j, line in enumerate(LINES)}
    columns["cauchy_share"] = record.cauchy_shares
    columns["tested"] = record.tests[METHODS[0], LINES[0]].tested.astype(int)
    return Table(columns, record.notes)


_declare_view(
    "iel_backtest",
    Text(
        "Backtests the three methods: how often the outflow that followed exceeded each past requirement. "
        "The tests use only periods that do not overlap.",
        "Backtest de los tres métodos: cuántas veces la salida posterior superó cada requerimiento pasado. "
        "Las pruebas usan solo períodos que no se traslapan.",
    ),
    _tests,
)
_declare_view(
    "iel_backtest_series",
    Text(
        "Each method's requirement at past dates, from the data known then, beside the outflow "
        "that followed.",
        "El requerimiento de cada método en fechas pasadas, con los datos de entonces, junto a la salida "
        "posterior.",
    ),
    _series,
)
