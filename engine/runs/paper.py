"""The paper's own figures, placed beside the headline's."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from engine.errors import RiskbookError
from engine.runs.aggregation import summarise
from engine.runs.panel import Bank
from engine.runs.requirement import FIGURES, row_name
from engine.runs.system import Assessed, Model, position
from engine.runs.table import ReportDate
from engine.runs.volatility import LEAST_FOR_CHOSEN_GARCH, MAX_HORIZON
from engine.stats.headline import TOTAL, Headline
from engine.text import Text

# The unit of work is one short history, whose density and draws take a few hundredths of a second.
_QUICK_WORK, _GARCH_WORK, _DATES_PER_UNIT = 16, 5, 250
_NO_FIGURE = Text("The paper gives no figure: ", "El artículo no da una cifra: ")
_SKIPPED = Text(
    "The paper's figures are slow to compute, so they are left out when check is no; set paper to yes to "
    "get them.",
    "Las cifras del artículo tardan en calcularse, así que se omiten cuando comprobar es no; para verlas, "
    "ponga artículo en sí.",
)
_TOO_LONG = Text(
    f"the horizon is over {MAX_HORIZON} periods.", f"el horizonte supera los {MAX_HORIZON} periodos."
)


def with_paper(
    result: Headline,
    banks: tuple[Bank, ...],
    model: Model,
    assess: Callable[[], Sequence[Assessed]],
    wanted: bool | None,
) -> Headline:
    """Fill the `paper` column with the results of `assess`, which runs `model` on the banks.

    If `wanted` is None, the column is filled only when that takes little time.
    """
    if wanted is False:
        return result
    if wanted is None and _work(banks, model) > _QUICK_WORK:
        return replace(result, notes=(*result.notes, _SKIPPED))
    if model.horizon > MAX_HORIZON:
        return replace(result, notes=(*result.notes, _NO_FIGURE + _TOO_LONG))
    try:
        assessed = assess()
    except RiskbookError as error:
        return replace(result, notes=(*result.notes, _NO_FIGURE + error.text))
    when = ReportDate.on_or_before(banks, None)
    figures, notes = _figures(assessed, when, result.rows[0].p, model.stress.factor)
    rows = tuple(replace(row, paper=figures.get((row.name, row.figure))) for row in result.rows)
    return replace(result, rows=rows, notes=(*result.notes, *notes))


def _work(banks: Sequence[Bank], model: Model) -> float:
    work = 0.0
    for dates, kinds in (bank.balances.shape for bank in banks):
        fitted = model.volatility.garch_orders or dates > LEAST_FOR_CHOSEN_GARCH
        work += max(dates / _DATES_PER_UNIT, 1) ** 2
        if model.volatility.method == "garch" and fitted:
            work += _GARCH_WORK * kinds
    return work


def _figures(
    banks: Sequence[Assessed], when: ReportDate, p: float, factor: float
) -> tuple[dict[tuple[str, str], float], list[Text]]:
    """Return what RAL_TABLE gives for each bank, and RAL_SYSTEM for the total."""
    (index, need), figures = FIGURES, {}
    for bank in banks:
        name, held = row_name(bank.fitted.bank), position(bank, when, p)
        if bank.shortfall and p in bank.shortfall.required_indices:
            figures[name, index] = bank.shortfall.required_indices[p].value
        if held and held.gap is not None:
            figures[name, need] = max(held.gap, 0)
    system = summarise(banks, when, p, factor)
    if system.amounts and system.amounts.position.required and system.need_share:
        figures[TOTAL, index] = system.amounts.position.required.value
        figures[TOTAL, need] = system.need_share.value
    lacking, reporting = system.without_index, system.reporting
    if not lacking:
        return figures, []
    note = Text(
        f"Reporting banks for which the paper gives no required index: {lacking} of {reporting}.",
        f"Bancos con saldo a los que el artículo no da índice requerido: {lacking} de {reporting}.",
    )
    return figures, [note]
