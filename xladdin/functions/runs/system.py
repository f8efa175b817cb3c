"""The worksheet functions for all banks of a panel: table 4.1, the system's figures and the common fund."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from engine.errors import InputError
from engine.runs.aggregation import SystemSummary, ranked, summarise, system_row
from engine.runs.fund import size_fund
from engine.runs.history import LEAST_DATES
from engine.runs.panel import usual_spacing
from engine.runs.requirement import has_other_frequency, usual_dates
from engine.runs.shortfall import with_paper_levels
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.runs.system import Assessed, position
from engine.runs.table import Position, ReportDate, SystemPosition
from engine.stats.horizon import days_of_rows
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import CAUTION, Text, is_caution
from xladdin.functions.runs.arguments import (
    AccountFormulas,
    EarlierDay,
    Level,
    Panel,
    ReportDay,
    StressScenarios,
)
from xladdin.functions.runs.bank import TOO_RARE, frequencies, table_of, with_error
from xladdin.functions.runs.sample import example_panel
from xladdin.functions.runs.settings import DEFAULTS, ModelSettings
from xladdin.functions.runs.study import Study, grouped_notes
from xladdin.reading.cells import listed
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Category, declare
from xladdin.registry.results import Keys, Table

SYSTEM = "system"
_BANKS_WITH_ALL_NOTES = 2
_USUAL_DAYS = range(5, 190)  # from a week to half a year
_SYSTEM_FIGURES = (
    *("need", "need_se", "need_share", "need_share_se", "shortfall_share"),
    *("required_index", "required_index_se", "index", "liabilities"),
)
_POSITION_KEYS = ("shortfall_share", "index", "liabilities", "liquid_assets")
TABLE_COLUMNS = (
    *("bank", *_POSITION_KEYS, *(f"earlier_{key}" for key in _POSITION_KEYS)),
    *(
        "required_index",
        "required_index_se",
        "need",
        "need_se",
        "observed_stress",
        "stress_probability",
        "status",
    ),
    *("date", "earlier_date"),
)


def _earlier(study: Study, wanted: date | None) -> ReportDate:
    if wanted is None:
        return study.when.year_before(study.banks)
    if np.datetime64(wanted) > study.when.day:
        raise InputError(
            f"earlier_date: {wanted} is after the report's date, {study.when.day}.",
            f"earlier_date: {wanted} es posterior a la fecha del informe, {study.when.day}.",
        )
    return ReportDate.on_or_before(study.banks, wanted)


def _position_keys(held: Position | None, prefix: str = "") -> dict[str, object]:
    figures = (held.gap, held.index, held.liabilities, held.liquid_assets) if held else (None,) * 4
    return {prefix + key: figure for key, figure in zip(_POSITION_KEYS, figures, strict=True)}


def _status(study: Study, bank: Assessed, held: Position | None) -> Text:
    if bank.shortfall is None:
        return bank.fitted.failure or Text("", "")
    if not bank.shortfall.observed:
        finding = Text("No observed stress", "Sin estrés observado")
    elif not bank.shortfall.amounts:
        finding = Text("Stress too rare", "Estrés muy raro")
    else:
        finding = Text("Stress observed", "Con estrés observado")
    if study.when.in_stress(bank.fitted.history, study.model.stress.factor):
        return finding + Text(", also now", ", aún ahora")
    return finding if held else finding + Text("; no balance", "; sin saldo")


def _horizon_days(study: Study) -> int:
    return days_of_rows(usual_dates(study.banks), study.model.horizon)


def _horizon_notes(study: Study) -> list[Text]:
    """Return a caution if the paper's horizon is a single day or over half a year.

    The horizon counts rows, so a daily file gives one day's need, and 30 rows of a monthly file span years.
    """
    days = _horizon_days(study)
    if days in _USUAL_DAYS or (days < _USUAL_DAYS.start and study.model.horizon > 1):
        return []
    far = Text(
        f"the paper's horizon counts rows of the data, and in days it is {days}, whereas the paper uses a "
        'week; set "horizon" or "frequency".',
        f"el horizonte del artículo cuenta filas de los datos, y en días es {days}, cuando el artículo usa "
        'una semana; indique "horizon" o "frequency".',
    )
    return [CAUTION + far]


def _panel_notes(study: Study) -> list[Text]:
    """Return notes on what weakens the system's figure: an odd horizon, late banks and mixed frequencies."""
    notes, spacing = _horizon_notes(study), usual_spacing(study.banks)
    if late := [bank.name for bank in study.when.recent(study.banks) if not study.when.lists(bank)]:
        names = f"{len(late)} ({listed(late, 4)})"
        notes.append(
            Text(
                f"Banks with a recent balance but none at {study.when.day}, left out of its totals: {names}.",
                f"Bancos con saldo reciente pero no al {study.when.day}, fuera de sus totales: {names}.",
            )
        )
    long = [bank for bank in study.banks if len(bank.dates) >= LEAST_DATES]
    if odd := [bank.name for bank in long if has_other_frequency(bank, spacing)]:
        notes.append(
            CAUTION
            + Text(
                "reporting at another frequency than the other banks, so the volatility covers a different "
                'period; set "frequency".',
                "con una frecuencia distinta a la de los demás bancos, así que la volatilidad abarca otro "
                'periodo; indique "frequency".',
            ).prefixed(listed(odd))
        )
    return notes


def _coverage_notes(system: SystemPosition | None) -> list[Text]:
    if system is None or system.measured in (0, system.banks):
        return []
    share = f"{system.position.liabilities / system.liabilities:.0%}"
    return [
        Text(
            f"The system's row covers the {system.measured} of {system.banks} reporting banks that have a "
            f"required index, with {share} of the liabilities.",
            f"La fila del sistema cubre los {system.measured} de {system.banks} bancos con saldo que tienen "
            f"índice requerido, con el {share} de los pasivos.",
        )
    ]


@declare(
    Category.RUNS,
    Text(
        "Table 4.1: each bank's missing liquidity in a run as a share of its liabilities, at two dates, "
        "largest first, and then the system. A bank that fails says why in its row.",
        "Tabla 4.1: la liquidez que le faltaría a cada banco en una corrida, sobre sus pasivos, en dos "
        "fechas, de mayor a menor, y luego el sistema. Si un banco falla, su fila dice por qué.",
    ),
    lambda: [example_panel()],
)
def ral_table(
    panel: Panel,
    report_date: ReportDay = None,
    earlier_date: EarlierDay = None,
    p: Level = 0.95,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
) -> Table:
    study = Study.of(panel, report_date, settings, formulas)
    then, banks = _earlier(study, earlier_date), study.assessed(p, scenarios, seed)
    rows = []
    for bank in ranked(banks, study.when, p):
        held, result = position(bank, study.when, p), bank.shortfall
        rows.append(
            {
                "bank": bank.fitted.bank.name,
                **_position_keys(held),
                **_position_keys(position(bank, then, p), "earlier_"),
                **with_error("required_index", result.required_indices.get(p) if result else None, None),
                **with_error("need", held.need if held else None, None),
                **(frequencies(result) if result else {}),
                "status": _status(study, bank, held),
            }
        )
    now, before = system_row(banks, study.when, p), system_row(banks, then, p)
    rows.append(
        {
            "bank": SYSTEM,
            **_position_keys(now.position if now else None),
            **_position_keys(before.position if before else None, "earlier_"),
            **with_error("required_index", now.position.required if now else None, None),
            **with_error("need", now.need if now and now.measured else None, None),
            "status": Text(f"Banks: {now.measured} of {now.banks}", f"Bancos: {now.measured} de {now.banks}")
            if now
            else None,
        }
    )
    rows = [row | {"date": study.when.day, "earlier_date": then.day} for row in rows]
    notes = [*study.notes, *_coverage_notes(now), *_panel_notes(study), *grouped_notes(banks)]
    return table_of(TABLE_COLUMNS, rows, notes)


@declare(
    Category.RUNS,
    Text(
        "The system's additional liquidity for deposit runs at two dates, and how many banks need some, show "
        "no stress or could not be measured.",
        "La liquidez adicional del sistema para corridas de depósitos en dos fechas, y cuántos bancos la "
        "necesitan, no muestran estrés o no pudieron medirse.",
    ),
    lambda: [example_panel()],
)
def ral_system(
    panel: Panel,
    report_date: ReportDay = None,
    earlier_date: EarlierDay = None,
    p: Level = 0.95,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
) -> Keys:
    study = Study.of(panel, report_date, settings, formulas)
    then, banks = _earlier(study, earlier_date), study.assessed(p, scenarios, seed)
    now, before = (summarise(banks, when, p, study.model.stress.factor) for when in (study.when, then))
    keys = _system_keys(now, study.when)
    keys |= {f"earlier_{key}": value for key, value in _system_keys(before, then).items()}
    lacking = now.without_index
    keys |= {
        "banks_without_index": lacking,
        "earlier_banks_without_index": before.without_index,
        "horizon_days": _horizon_days(study),
    }
    coverage = [*_coverage_notes(system_row(banks, study.when, p)), *_panel_notes(study)]
    if lacking:
        unknown = Text(
            f"Banks with no required index: {lacking}. Their need is not measured, so it is not in the "
            "total.",
            f"Bancos sin índice requerido: {lacking}. Su necesidad no se mide, así que no entra en el total.",
        )
        coverage.insert(0, unknown)
    return Keys(keys, [*_leading_notes(banks, study.when, p), *coverage, *study.notes])


def _leading_notes(banks: Sequence[Assessed], when: ReportDate, p: float) -> list[Text]:
    """Return the few notes that fit on a summary. RAL_TABLE and RAL_BANKS give every note."""
    if len(banks) <= _BANKS_WITH_ALL_NOTES:
        return grouped_notes(banks)
    short = [bank for bank in banks if (held := position(bank, when, p)) and (held.gap or 0) > 0]
    notes = []
    if doubtful := [bank.fitted.bank.name for bank in banks if any(map(is_caution, bank.notes))]:
        names = f"{len(doubtful)} ({listed(doubtful, 3)})"
        notes.append(
            CAUTION
            + Text(f"check the data of these banks: {names}.", f"revise los datos de estos bancos: {names}.")
        )
    if smoothed := [
        bank.fitted.bank.name for bank in short if bank.shortfall and not bank.shortfall.observed
    ]:
        notes.append(
            Text(
                "a shortfall with no observed stress, which comes only from the smoothing of the density.",
                "un faltante sin estrés observado, que proviene solo del suavizado de la densidad.",
            ).prefixed(listed(smoothed))
        )
    if warned := sum(bool(bank.notes) for bank in banks):
        notes.append(
            Text(
                f"Banks with warnings: {warned} of {len(banks)}; see the Models sheet, or RAL_BANKS.",
                f"Bancos con advertencias: {warned} de {len(banks)}; vea la hoja Modelos, o RAL_BANKS.",
            )
        )
    return notes


def _system_keys(summary: SystemSummary, when: ReportDate) -> dict[str, object]:
    keys: dict[str, object] = {"date": when.day}
    if system := summary.amounts:
        required, gap = system.position.required, system.position.gap
        keys |= with_error("need", system.need) | with_error("need_share", summary.need_share)
        keys |= {"shortfall_share": TOO_RARE if gap is None else gap} | with_error("required_index", required)
        keys |= {"index": system.position.index, "liabilities": system.liabilities}
    else:
        keys |= dict.fromkeys(_SYSTEM_FIGURES, Text("no bank measured", "ningún banco medido"))
    return keys | {
        "banks": summary.reporting,
        "banks_in_need": summary.in_need,
        "banks_in_stress": summary.in_stress,
        "banks_without_stress": summary.without_stress,
        "banks_failed": summary.failed,
    }


@declare(
    Category.RUNS,
    Text(
        "A common fund for deposit runs, sized by drawing the same date for every bank, against the sum of "
        "the banks' separate needs.",
        "Un fondo común para corridas de depósitos, medido al simular la misma fecha en todos los bancos, "
        "frente a la suma de sus necesidades por separado.",
    ),
    lambda: [example_panel()],
)
def ral_fund(
    panel: Panel,
    report_date: ReportDay = None,
    p: Level = 0.95,
    scenarios: StressScenarios = DEFAULT_SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    settings: ModelSettings = DEFAULTS,
    formulas: AccountFormulas = None,
) -> Table:
    study = Study.of(panel, report_date, settings, formulas)
    notes, stress = list(study.notes), replace(study.model.stress, density="joint")
    if stress != study.model.stress:
        notes.append(
            Text(
                "The fund and the separate needs use the joint density, because only that one keeps each "
                "date's figures together.",
                "El fondo y las necesidades por separado usan la densidad conjunta, porque solo ella "
                "mantiene juntas las cifras de cada fecha.",
            )
        )
    banks = replace(study, model=replace(study.model, stress=stress)).assessed(p, scenarios, seed)
    fund = size_fund(banks, study.when, stress.factor, with_paper_levels(p), scenarios, seed)
    rows = [
        {
            "basis": each.basis,
            "p": each.level,
            **with_error("fund", each.fund),
            **with_error("separate", each.separate),
            **with_error("saving", each.saving),
            "largest_need": each.largest,
            "members": fund.members,
            **with_error("stress_probability", fund.probability),
        }
        for each in fund.comparisons
    ]
    return table_of(list(rows[0]), rows, [*notes, *fund.notes])
