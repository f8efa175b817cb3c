"""The worksheet functions that give each bank's details: its stress, its model, table A4 and chart 3.1."""

from typing import Annotated

import numpy as np

from engine.runs.aggregation import ranked
from engine.runs.alternatives import ALTERNATIVES, check_alternatives
from engine.runs.history import MAX_DATES
from engine.runs.shortfall import PAPER_LEVELS
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text, join
from xladdin import limits
from xladdin.functions.runs.arguments import (
    AccountFormulas,
    Level,
    Panel,
    ReportDay,
    StressScenarios,
)
from xladdin.functions.runs.bank import chi_square_keys, frequencies, table_of, with_error
from xladdin.functions.runs.deposits import model_text
from xladdin.functions.runs.sample import example_panel
from xladdin.functions.runs.settings import DEFAULTS, ModelSettings
from xladdin.functions.runs.study import Study
from xladdin.reading.scalars import whole
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table, check_size

_CHART_POINTS = 400
BANK_COLUMNS = (
    *(
        "bank",
        "observations",
        "observed_count",
        "observed_stress",
        "stress_probability",
        "stress_probability_se",
    ),
    *(
        f"{figure}_{100 * level:.0f}{suffix}"
        for figure in ("shortfall", "required_index")
        for level in PAPER_LEVELS
        for suffix in ("", "_se")
    ),
    *("seed", "model", "remarks"),
)


@declare(
    Category.RUNS,
    Text(
        "For each bank: observed and simulated stress, the shortfall and required index at 90, 95 and 99% "
        "with simulation errors, its volatility model and every warning.",
        "Para cada banco: estrés observado y simulado, faltante e índice requerido al 90, 95 y 99% con sus "
        "errores de simulación, su modelo de volatilidad y todas las advertencias.",
    ),
    lambda: [example_panel()],
)
def ral_banks(
    panel: Panel,
    report_date: ReportDay = None,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
) -> Table:
    study = Study.of(panel, report_date, settings, formulas)
    rows = []
    for bank in study.assessed(0.95, scenarios, seed):
        row: dict[str, object] = {"bank": bank.fitted.bank.name, "observations": len(bank.fitted.bank.dates)}
        if result := bank.shortfall:
            row |= frequencies(result)
            for level in PAPER_LEVELS:
                row |= with_error(f"shortfall_{100 * level:.0f}", result.amounts.get(level), None)
                row |= with_error(
                    f"required_index_{100 * level:.0f}", result.required_indices.get(level), None
                )
        model = model_text(bank.fitted.volatility.label) if bank.fitted.volatility else None
        rows.append(row | {"seed": bank.seed, "model": model, "remarks": join(bank.notes)})
    return table_of(BANK_COLUMNS, rows, study.notes)


@declare(
    Category.RUNS,
    Text(
        "Table A4: each bank's chi-square tests, at 5%, of a normal and a gamma density.",
        "Tabla A4: las pruebas ji-cuadrado de cada banco, al 5%, de una densidad normal y una gamma.",
    ),
    lambda: [example_panel()],
)
def ral_test_table(
    panel: Panel,
    report_date: ReportDay = None,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
) -> Table:
    study, rows = Study.of(panel, report_date, settings, formulas), []
    for bank in study.fitted():
        tests = check_alternatives(bank.history) if bank.history else {}
        row: dict[str, object] = {"bank": bank.bank.name}
        for family, test in tests.items():
            keys = chi_square_keys(test)
            row |= {f"{family}_{key}": value for key, value in keys.items()}
            row |= {key: keys[key] for key in ("degrees", "critical") if keys[key]}
        reasons = (
            [test for test in tests.values() if isinstance(test, Text)] if tests else [bank.failure or ""]
        )
        rows.append(row | {"remarks": join(dict.fromkeys(reasons))})
    by_family = [f"{family}_{key}" for family in ALTERNATIVES for key in ("chi_square", "p_value", "verdict")]
    return table_of(("bank", "degrees", "critical", *by_family, "remarks"), rows, study.notes)


@declare(
    Category.RUNS,
    Text(
        "The data of chart 3.1: each bank's liquidity index and stress threshold by date, in the order of "
        "RAL_TABLE. Every bank takes the same number of rows, so a short history repeats its last row.",
        "Los datos del gráfico 3.1: el índice de liquidez y el umbral de cada banco por fecha, en el orden "
        "de RAL_TABLE. Todos ocupan igual número de filas, así que una historia corta repite la última.",
    ),
    lambda: [example_panel()],
)
def ral_charts(
    panel: Panel,
    report_date: ReportDay = None,
    p: Level = 0.95,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
    max_banks: Annotated[
        int,
        Arg(
            whole(1, limits.SERIES),
            Text(
                "The number of banks to show. Default: all.",
                "El número de bancos que se muestran. Por defecto: todos.",
            ),
        ),
    ] = limits.SERIES,
    rows_per_bank: Annotated[
        int | None,
        Arg(
            whole(2, MAX_DATES),
            Text(
                "The number of rows for each bank. A longer history keeps its worst dates. Default: the "
                "length of the longest history, up to 400.",
                "El número de filas por banco. De una historia más larga se conservan las peores fechas. "
                "Por defecto: el largo de la historia más larga, hasta 400.",
            ),
        ),
    ] = None,
) -> Table:
    study, factor = Study.of(panel, report_date, settings, formulas), settings.model.stress.factor
    banks = [each.fitted for each in ranked(study.assessed(p, scenarios, seed), study.when, p)]
    shown = [(each.bank, each.history) for each in banks if each.history][:max_banks]
    points = rows_per_bank or min(max(len(history.index) for _, history in shown), _CHART_POINTS)
    check_size(points * len(shown) + 1, 5)
    rows: list[tuple[object, ...]] = []
    for bank, history in shown:
        kept = history.thinned(factor, points)
        kept = np.pad(kept, (0, points - len(kept)), "edge")
        figures = (
            bank.dates[-len(history.index) :][kept],
            history.index[kept],
            factor * history.volatility[kept],
        )
        rows += [(bank.name, *row) for row in zip(*(each.tolist() for each in figures), strict=True)]
    return Table.of_rows(("bank", "date", "index", "threshold"), rows, study.notes)
