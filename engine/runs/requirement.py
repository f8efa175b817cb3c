"""The headline's rows: each bank's required index and need, the system's, and their backtests."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError, RiskbookError
from engine.runs import calendar
from engine.runs.history import LEAST_DATES, SWAPPED, check_length
from engine.runs.outflows import WARM_UP_PERIODS, Outflows, Rule, backtest_periods, index_for
from engine.runs.panel import Bank, usual_spacing
from engine.runs.past import outcomes_after
from engine.runs.table import ReportDate
from engine.runs.volatility import total_deposits
from engine.stats.headline import TOTAL, Headline, Record, Row
from engine.stats.horizon import Horizon, Span
from engine.text import CAUTION, Text, as_caution, figure_text, is_caution

FIGURES = ("required_index", "need")
_MODEL = "Stressed downside EWMA"
_OTHER_FREQUENCY = 1.5
_MATERIAL = 0.05  # a share of the system's liabilities
_BREAK = 0.5  # a share of the deposits, lost from one date to the next
_NEGLIGIBLE = 1e-6
_NAMED = 3
_SHORT = Text(
    f"The history spans under {WARM_UP_PERIODS} horizons, so it may not show a bad period.",
    f"La historia abarca menos de {WARM_UP_PERIODS} horizontes, así que quizá no muestre un mal período.",
)
_STILL = CAUTION + Text(
    "deposits never fall or slow down, so they say nothing of the risk; check that they are not projected "
    "or copied forward.",
    "los depósitos nunca caen ni se frenan, así que no dicen nada del riesgo; revise que no estén "
    "proyectados ni repetidos.",
)


@dataclass(frozen=True)
class _Member:
    """A bank that can be measured.

    `forecasts` keeps its required index by row, because both its own backtest and the system's need them.
    """

    outflows: Outflows
    rule: Rule
    notes: tuple[Text, ...]
    forecasts: dict[int, float] = field(default_factory=dict)

    @property
    def bank(self) -> Bank:
        return self.outflows.bank

    def required(self, row: int) -> float:
        if row not in self.forecasts:
            self.forecasts[row] = self.outflows.required(self.rule, row)
        return self.forecasts[row]


@dataclass(frozen=True)
class _Holding:
    """A bank up to the balance sheet that is measured, with its required index and then its range."""

    bank: Bank
    required: Floats


def row_name(bank: Bank) -> str:
    """Return the name of a bank's rows. A bank named "total" is marked, to tell it from the system."""
    return f"{bank.name} (bank)" if bank.name == TOTAL else bank.name


def usual_dates(banks: tuple[Bank, ...]) -> pd.DatetimeIndex:
    """Return the dates of the longest history that has the panel's usual frequency."""
    usual = usual_spacing(banks)
    return pd.DatetimeIndex(
        min(banks, key=lambda bank: (has_other_frequency(bank, usual), -len(bank.dates))).dates
    )


def span_of(banks: tuple[Bank, ...], horizon: str | Horizon | None) -> Span:
    """Return the horizon as the panel's dates can measure it. The default is one month."""
    return Span.of(usual_dates(banks), horizon, "1M")


def measure(
    banks: tuple[Bank, ...],
    span: Span,
    rule: Rule,
    check: bool,
    seed: int,
    *,
    later: tuple[Bank, ...] = (),
    held: tuple[Bank, ...] = (),
) -> Headline:
    """Return the headline without the paper's figures. One bank's failure does not stop the others.

    `later` and `held` are those of a `DatedPanel`: the dates that give the outcomes, and the earlier
    balances to which the risk estimate is applied.
    """
    checks.flag("check", check)
    when = ReportDate.on_or_before(banks, None)
    sheet_date = ReportDate.on_or_before(held, None) if held else when
    earlier = {bank.name: bank for bank in held}
    blank = Row(TOTAL, FIGURES[0], None, None, rule.p, span.days, _MODEL)
    members, rows, failures = [], [], []
    counted: list[tuple[_Member, _Holding]] = []
    for bank in banks:
        own = replace(blank, name=row_name(bank))
        try:
            member = _member(bank, span, rule, when)
        except RiskbookError as error:
            failures.append(error.at(bank.name))
            rows += [replace(own, notes=(error.text,)), replace(own, figure=FIGURES[1])]
            continue
        members.append(member)
        last = len(member.bank.dates) - 1
        required = np.array([member.required(last), *(member.outflows.range(rule, seed) if check else ())])
        holding = _Holding(member.bank, required)
        if bank.name in earlier:
            holding = _held_earlier(member, earlier[bank.name]) or holding
        records = _own_records(member) if check else None
        own = replace(own, notes=member.notes)
        if holding.bank.dates[-1] <= sheet_date.day and sheet_date.lists(holding.bank):
            counted.append((member, holding))
            rows += _rows(own, [holding], records)
        else:
            rows += _rows_of_leaver(own, holding, records, sheet_date)
    if not members:
        raise failures[0]
    total = replace(blank, notes=_total_notes(held or banks, [member for member, _ in counted], sheet_date))
    if counted:
        records = _system_records(members, span, when.grace) if check else None
        rows += _rows(total, [holding for _, holding in counted], records)
    else:
        rows += [total, replace(blank, figure=FIGURES[1])]
    if later and counted:
        rows = _with_outcomes(rows, [member.bank for member, _ in counted], later, span, when.grace)
    return Headline(tuple(rows), span.notes, as_of=pd.Timestamp(when.day).date())


def _held_earlier(member: _Member, earlier: Bank) -> _Holding | None:
    """Apply a bank's latest risk estimate to its last usable balance sheet in `earlier`, if it has one."""
    bank = earlier.keep(earlier.usable)
    if not len(bank.dates):
        return None
    run_off = member.outflows.run_off(member.rule, len(member.bank.dates) - 1)
    deposits = float(total_deposits(bank.deposits)[0][-1])
    return _Holding(bank, np.array([index_for(run_off, deposits, float(bank.liabilities[-1]))]))


def _with_outcomes(
    rows: Sequence[Row], banks: Sequence[Bank], later: Sequence[Bank], span: Span, grace: int
) -> list[Row]:
    own, system = outcomes_after(banks, later, span, grace)
    by_name = {row_name(bank): own.get(bank.name) for bank in banks} | {TOTAL: system}
    filled = []
    for row in rows:
        pair = by_name.get(row.name)
        filled.append(row if pair is None else replace(row, outcome=float(pair[FIGURES.index(row.figure)])))
    return filled


def has_other_frequency(bank: Bank, usual: float) -> bool:
    """Return whether a bank's dates are much closer or further apart than the `usual` number of days."""
    return not 1 / _OTHER_FREQUENCY < calendar.spacing(bank.dates) / usual < _OTHER_FREQUENCY


def _member(given: Bank, span: Span, rule: Rule, when: ReportDate) -> _Member:
    bank, notes = _usable(given)
    deposits, total_notes = total_deposits(bank.deposits)
    outflows = Outflows.of(bank, deposits, span)
    notes += total_notes
    if outflows.warmed_up >= len(deposits):
        notes.append(as_caution(_SHORT) if when.lists(bank) else _SHORT)
    if np.median(bank.liquid_assets / bank.liabilities) > 1:
        notes.append(CAUTION + SWAPPED)
    steps = 1 - deposits[1:] / deposits[:-1]
    if steps.max() >= _BREAK:
        day, size = bank.dates[steps.argmax() + 1], f"{steps.max():.0%}"
        fall = Text(
            f"deposits fall by {size} on {day}; a data error or a reclassification would count as a run.",
            f"los depósitos caen {size} el {day}; un error en los datos o una reclasificación contaría como "
            "corrida.",
        )
        notes.append(CAUTION + fall)
    if calendar.spacing(bank.dates) > _OTHER_FREQUENCY * span.days:
        coarse = Text(
            "The dates are further apart than the horizon, so changes are scaled by the square root of time.",
            "Las fechas distan más que el horizonte, así que los cambios se escalan por la raíz del tiempo.",
        )
        notes.append(coarse)
    member = _Member(outflows, rule, tuple(notes))
    if member.required(len(deposits) - 1) < _NEGLIGIBLE:
        return replace(member, notes=(*notes, _STILL))
    return member


def _usable(bank: Bank) -> tuple[Bank, list[Text]]:
    """Leave out the dates with a blank or an impossible figure, and say so."""
    usable = bank.usable
    if usable.all():
        check_length(len(usable))
        return bank, []
    count, first = int((~usable).sum()), bank.dates[usable.argmin()]
    left_out = Text(
        f"Dates left out for a blank, repeated, negative or zero balance: {count}, the first on {first}.",
        f"Fechas omitidas por un saldo en blanco, repetido, negativo o cero: {count}, la primera el {first}.",
    )
    try:
        check_length(int(usable.sum()))
    except InputError as error:
        raise InputError.of(error.text + " " + left_out) from None
    return bank.keep(usable), [as_caution(left_out)]


def _rows(like: Row, counted: Sequence[_Holding], records: list[Record] | None) -> list[Row]:
    """Return the rows of the two figures for these banks, weighted by their liabilities."""
    liabilities = np.array([each.bank.liabilities[-1] for each in counted])
    indices = np.array([each.bank.liquid_assets[-1] for each in counted]) / liabilities
    required, size = np.array([each.required for each in counted]), float(liabilities.sum())
    rows = []
    for at, shares in enumerate((required, np.maximum(required - indices[:, None], 0))):
        value, *ends = (liabilities / size @ shares).tolist()
        row = replace(like, figure=FIGURES[at], value=value, amount=value * size)
        if records:
            row = replace(row, low=min(ends[0], value), high=max(ends[1], value), record=records[at])
        rows.append(replace(row, notes=()) if at else row)
    return rows


def _rows_of_leaver(
    like: Row, holding: _Holding, records: list[Record] | None, when: ReportDate
) -> list[Row]:
    """Return the rows of a bank with no balance at this date: a required index, but no need or amount."""
    index, need = _rows(like, [holding], records)
    day = holding.bank.dates[-1]
    note = Text(
        f"The last balance is of {day}, so the bank is not in the total.",
        f"El último saldo es del {day}, así que el banco no entra en el total.",
    )
    if day > when.day:
        note = Text(
            f"The bank has no balance up to {when.day}, so it is not in the total.",
            f"El banco no tiene saldo hasta el {when.day}, así que no entra en el total.",
        )
    return [
        replace(index, amount=None, notes=(*index.notes, note)),
        replace(need, value=None, amount=None, low=None, high=None),
    ]


def _own_records(member: _Member) -> list[Record]:
    outflows, bank = member.outflows, member.bank
    dates = pd.DatetimeIndex(bank.dates)
    starts, ends = backtest_periods(dates, outflows.span, outflows.warmed_up)
    required = np.array([member.required(row) for row in starts.tolist()])
    lost, beyond = outflows.outcomes(starts, ends)
    held = bank.liquid_assets[starts] / bank.liabilities[starts]
    return [
        Record.of_quantile(dates[starts], required, lost, member.rule.p),
        Record.of_quantile(dates[starts], np.maximum(required - held, 0), beyond, member.rule.p),
    ]


def _system_records(members: Sequence[_Member], span: Span, grace: int) -> list[Record]:
    """Return the backtests of the system's two figures.

    Each forecast weights the banks that were measured at its date. Its outcome covers those of them that
    report again at the end of the horizon.
    """
    days = calendar.common_dates([member.bank.dates for member in members], grace)
    warm = [
        member.bank.dates[member.outflows.warmed_up]
        for member in members
        if member.outflows.warmed_up < len(member.bank.dates)
    ]
    dates = pd.DatetimeIndex(days)
    starts, ends = backtest_periods(dates, span, int(np.searchsorted(days, min(warm))) if warm else len(days))
    # The three rows of each sum are the liabilities and the amounts of the two figures.
    forecasts, outcomes = np.zeros((2, 3, len(starts)))
    for member in members:
        bank = member.bank
        first, last = (calendar.rows_at(bank.dates, days[each], grace) for each in (starts, ends))
        known = first >= LEAST_DATES - 1
        first, last = first[known], last[known]
        size = bank.liabilities[first]
        held = bank.liquid_assets[first] / size
        for sums, share, weight in (
            (forecasts, np.array([member.required(row) for row in first.tolist()]), size),
            (outcomes, member.outflows.lost(first, last), size * (last > first)),
        ):
            sums[:, known] += weight * np.array([np.ones(len(size)), share, np.maximum(share - held, 0)])
    kept = outcomes[0] > 0
    forecasts, outcomes = (sums[1:, kept] / sums[0, kept] for sums in (forecasts, outcomes))
    return [
        Record.of_quantile(dates[starts[kept]], forecast, outcome, members[0].rule.p)
        for forecast, outcome in zip(forecasts, outcomes, strict=True)
    ]


def _total_notes(banks: Sequence[Bank], counted: Sequence[_Member], when: ReportDate) -> tuple[Text, ...]:
    if len(banks) == len(counted) == 1:
        return counted[0].notes
    notes, names = [], {member.bank.name for member in counted}
    sizes = {bank.name: _last_size(bank) for bank in banks}
    absent = [bank for bank in when.recent(tuple(banks)) if bank.name not in names]
    whole = sum(sizes[name] for name in (*names, *(bank.name for bank in absent))) or 1.0
    findings = (
        (
            [bank.name for bank in absent if when.lists(bank)],
            Text("Banks not measured, left out of the total", "Bancos sin medir, fuera del total"),
        ),
        (
            [bank.name for bank in absent if not when.lists(bank)],
            Text(
                f"Banks with a recent balance but none at {when.day}, left out of the total",
                f"Bancos con saldo reciente pero no al {when.day}, fuera del total",
            ),
        ),
        (
            [member.bank.name for member in counted if any(map(is_caution, member.notes))],
            Text("Banks whose own rows have a caution", "Bancos con una precaución en su fila"),
        ),
    )
    for found, finding in findings:
        if not found:
            continue
        share = sum(sizes[name] for name in found) / whole
        largest = sorted(found, key=lambda name: -sizes[name])
        shown = ", ".join(largest[:_NAMED]) + (", …" if len(found) > _NAMED else "")
        note = finding + f": {len(found)} ({shown}), " + Text("with ", "con el ") + figure_text(share, ".1%")
        note += Text(" of the liabilities.", " de los pasivos.")
        notes.append(as_caution(note) if share >= _MATERIAL else note)
    return tuple(notes)


def _last_size(bank: Bank) -> float:
    known = bank.liabilities[np.isfinite(bank.liabilities) & (bank.liabilities > 0)]
    return float(known[-1]) if len(known) else 0.0
