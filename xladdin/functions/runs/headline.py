"""The deposit-run headline."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from engine.errors import InputError
from engine.runs.outflows import RESAMPLES, Rule
from engine.runs.paper import with_paper
from engine.runs.past import DatedPanel, check_balances_as_of
from engine.runs.requirement import measure, span_of
from engine.runs.scenarios import exposure_of
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.runs.table import ReportDate
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin import limits
from xladdin.functions.runs import arguments
from xladdin.functions.runs.sample import sample_panel
from xladdin.functions.runs.settings import MODEL_KEYS, key_of, settings_of
from xladdin.functions.runs.study import Study
from xladdin.reading import scalars
from xladdin.reading.bank_accounts import read_formula_text
from xladdin.reading.settings import Key
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Category, declare
from xladdin.registry.headlines import (
    DEFAULTS,
    SEED,
    HeadlineSettings,
    StressScenarios,
    headline_table,
    settings_argument,
    stress_result,
)
from xladdin.registry.results import Table

# Work is counted in dates read by the forecasts and resamples, plus a fixed cost for each forecast.
# The limit in a cell allows under a minute.
_WORK_IN_CELL, _WORK_IN_FULL_RUN, _FORECAST_WORK = 400_000_000, 40_000_000_000, 1_000
# The paper's horizon is not passed on, because the headline's own horizon, such as 1M, determines it.
PASSED_ON = tuple(name for name in MODEL_KEYS if name != "horizon")
_KEYS = {
    "paper": Key(
        scalars.flag,
        Text(
            "Whether to give the paper's figures, which are slow to compute. By default they are given if "
            "check is yes or the panel is small.",
            "Si se dan las cifras del artículo, que tardan en calcularse. Por defecto se dan si comprobar "
            "es sí o el panel es pequeño.",
        ),
        ("artículo",),
    ),
    "report_date": key_of(arguments.ReportDay, "fecha del informe"),
    "formulas": Key(
        read_formula_text,
        Text(
            "The formulas that group account balances, as the text that RAL_FORMULA_TEXT gives. Default: "
            "annex A1, corrected.",
            "Las fórmulas que agrupan los saldos contables, como el texto que da RAL_FORMULA_TEXT. Por "
            "defecto: el anexo A1, corregido.",
        ),
        ("fórmulas",),
    ),
    **{name: MODEL_KEYS[name] for name in PASSED_ON},
    "scenarios": key_of(arguments.StressScenarios, "escenarios"),
    "seed": SEED,
}

_PAST_DATES = ("as_of", "window_as_of", "balances_as_of")

_measure = remembered(measure)


def _check_work(study: Study, rows_in_horizon: int) -> None:
    lengths = [len(bank.dates) for bank in study.banks]
    forecasts = sum(length // rows_in_horizon for length in lengths)
    work = sum(length * (RESAMPLES + length // rows_in_horizon / 2) for length in lengths)
    limits.check_work(
        work + _FORECAST_WORK * forecasts,
        _WORK_IN_CELL,
        _WORK_IN_FULL_RUN,
        what=Text(f"A backtest of {forecasts:,} forecasts", f"Un backtest de {forecasts} pronósticos"),
        remedy=Text("set check to no", "ponga comprobar en no"),
    )


@declare(
    Category.RUNS,
    Text(
        "The headline for deposit runs: the liquidity index that each bank and the system need for a month, "
        "and what they lack, with a range, a backtest and the paper's figure.",
        "La cifra principal de corridas: el índice de liquidez que cada banco y el sistema necesitan para un "
        "mes, y lo que les falta, con su rango, su backtest y la cifra del artículo.",
    ),
    lambda: [sample_panel(banks=2, weeks=64)],
)
def ral_headline(
    panel: arguments.Panel,
    settings: Annotated[HeadlineSettings, settings_argument(_KEYS)] = DEFAULTS,
    scenarios: StressScenarios = None,
) -> Table:
    get = settings.options.get
    chosen = settings_of({name: value for name, value in settings.options.items() if name in PASSED_ON})
    past = {name: get(name) for name in _PAST_DATES if get(name)}
    if past:
        study = Study.of(panel, get("report_date"), replace(chosen, frequency="as_given"), get("formulas"))
        dated = DatedPanel.of(study.banks, chosen.frequency, **past)
        study = replace(study, banks=dated.banks, when=ReportDate.on_or_before(dated.banks, None))
    else:
        study = Study.of(panel, get("report_date"), chosen, get("formulas"))
        dated = DatedPanel(study.banks)
    span, p, seed = span_of(study.banks, get("horizon")), get("p", 0.95), get("seed", DEFAULT_SEED)
    if settings.stresses(scenarios):
        if refused := [name for name in past if name != "as_of"]:
            raise InputError(
                f"settings: {refused[0]} does not apply to stress scenarios; remove it.",
                f"settings: {refused[0]} no se aplica a los escenarios de estrés; quítelo.",
            )
        exposure, notes = exposure_of(study.banks)
        return stress_result(exposure, scenarios, span, exposure.liquid_assets, (*study.notes, *notes))
    if dated.held:
        check_balances_as_of(settings.check, get("paper"))
    check = settings.check and settings.table != "outcomes"
    if check:
        _check_work(study, span.rows)
    rule = Rule.of(p, study.model.stress.factor)
    result = _measure(study.banks, span, rule, check, seed, later=dated.later, held=dated.held)
    if settings.table == "figures" and not dated.held:
        study = replace(study, model=replace(study.model, horizon=span.rows))
        assess = partial(study.assessed, p, get("scenarios", DEFAULT_SCENARIOS), seed)
        result = with_paper(result, study.banks, study.model, assess, get("paper", settings.check or None))
    return headline_table(replace(result, notes=(*study.notes, *result.notes)), settings)
