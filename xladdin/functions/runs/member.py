"""The worksheet functions for one bank of a panel. They fit only that bank, so they stay fast."""

from typing import Annotated, Any

from numpy.typing import NDArray

from engine.runs.history import MAX_DATES, History
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.runs.volatility import DepositVolatility
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.runs.arguments import AccountFormulas, Level, Panel, ReportDay, StressScenarios
from xladdin.functions.runs.bank import shortfall_keys
from xladdin.functions.runs.deposits import var_table
from xladdin.functions.runs.sample import example_panel
from xladdin.functions.runs.settings import DEFAULTS, ModelSettings
from xladdin.functions.runs.study import Study
from xladdin.reading.scalars import whole, words
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Table

BankName = Annotated[
    str | None,
    Arg(
        words,
        Text(
            "The bank's name. Default: the one with the largest liabilities at the report's date.",
            "Nombre del banco. Por defecto: el de mayores pasivos a la fecha del informe.",
        ),
    ),
]


def _history(study: Study) -> tuple[History, DepositVolatility]:
    fitted = study.fitted()[0]
    assert fitted.history and fitted.volatility  # with a single bank, a failure has been raised
    return fitted.history, fitted.volatility


@declare(
    Category.RUNS,
    Text(
        "One bank's liquid assets, liabilities and deposit volatility at each date, with its liquidity "
        "index and the threshold below which it is in stress (chart 3.1).",
        "Los activos líquidos, pasivos y volatilidad de los depósitos de un banco en cada fecha, con su "
        "índice de liquidez y el umbral bajo el cual está en estrés (gráfico 3.1).",
    ),
    lambda: [example_panel(), "SIM-01"],
)
def ral_history(
    panel: Panel,
    bank: BankName = None,
    report_date: ReportDay = None,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
    max_rows: Annotated[
        int,
        Arg(
            whole(2, MAX_DATES),
            Text(
                "For charts only: the largest number of rows to give. A longer history keeps its worst "
                "dates. Default: all rows.",
                "Solo para gráficos: el número máximo de filas. De una historia más larga se conservan las "
                "peores fechas. Por defecto: todas las filas.",
            ),
        ),
    ] = MAX_DATES,
) -> Table:
    study = Study.of(panel, report_date, settings, formulas).only(bank)
    (history, volatility), factor = _history(study), settings.model.stress.factor
    columns: dict[str, NDArray[Any]] = {
        "date": study.banks[0].dates[-len(history.index) :],
        "liquid_assets": history.liquid_assets,
        "liabilities": history.liabilities,
        "volatility": history.volatility,
        "index": history.index,
        "threshold": factor * history.volatility,
    }
    rows = history.thinned(factor, max_rows)
    return Table({key: values[rows] for key, values in columns.items()}, [*study.notes, *volatility.notes])


@declare(
    Category.RUNS,
    Text(
        "RAL_SHORTFALL for one bank of a panel, with the same draws as its row of RAL_TABLE.",
        "RAL_SHORTFALL para un banco de un panel, con los mismos escenarios que su fila de RAL_TABLE.",
    ),
    lambda: [example_panel(), "SIM-01"],
)
def ral_bank(
    panel: Panel,
    bank: BankName = None,
    report_date: ReportDay = None,
    p: Level = 0.95,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
) -> Keys:
    study = Study.of(panel, report_date, settings, formulas).only(bank)
    assessed = study.assessed(p, scenarios, seed)[0]
    fitted, result = assessed.fitted, assessed.shortfall
    assert fitted.history and fitted.density and result  # with a single bank, a failure has been raised
    keys = {
        "bank": fitted.bank.name,
        "date": fitted.bank.dates[-1],
        "seed": assessed.seed,
        **shortfall_keys(fitted.history, fitted.density, result, p, settings.model.stress.factor),
    }
    return Keys(keys, [*assessed.notes, *study.notes])


@declare(
    Category.RUNS,
    Text(
        "DEPOSIT_VAR for one bank of a panel, over the horizon of the settings.",
        "DEPOSIT_VAR para un banco de un panel, al horizonte de los parámetros.",
    ),
    lambda: [example_panel(), "SIM-01"],
)
def ral_deposit_var(
    panel: Panel,
    bank: BankName = None,
    report_date: ReportDay = None,
    p: Level = 0.95,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
) -> Table:
    study = Study.of(panel, report_date, settings, formulas).only(bank)
    table = var_table(_history(study)[1], p, settings.model.horizon)
    return Table(table.columns, [*study.notes, *(table.notes or ())])
