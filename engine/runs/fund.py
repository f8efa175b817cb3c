"""Sizes a common fund by drawing the same date for every bank, and compares it with separate needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import FitError, InputError
from engine.runs.calendar import Dates, common_dates
from engine.runs.cover import Cover, cover_stress
from engine.runs.density import KernelDensity
from engine.runs.shortfall import check_simulation, stress_measures
from engine.runs.stress import LEAST_CASES, Estimate, collect
from engine.runs.system import Assessed
from engine.runs.table import Position, ReportDate, total
from engine.text import Text

# "current" sets the latest balance sheets against the threshold of a stress, as table 4.1 does.
# "historical" uses the amounts of eq. 3.3, at the size that each bank had under stress.
BASES = ("current", "historical")


@dataclass(frozen=True)
class Comparison:
    """The common fund beside the sum of the banks' separate needs, on one basis and confidence level."""

    basis: str
    level: float
    fund: Estimate[float]
    separate: Estimate[float]
    largest: float  # the largest of the separate needs

    @property
    def saving(self) -> Estimate[float]:
        return total([self.separate, Estimate(-self.fund.value, self.fund.se)])


@dataclass(frozen=True)
class CommonFund:
    """The fund on each basis and confidence level.

    `probability` is the probability that some member is in stress. The fund is conditional on that event.
    """

    comparisons: tuple[Comparison, ...]
    members: int
    probability: Estimate[float]
    notes: tuple[Text, ...]


@dataclass(frozen=True)
class _Member:
    """A bank in the fund. `rows` gives its own row at each date of the common calendar, or -1."""

    cover: Cover
    rows: Integers
    position: Position
    last_liabilities: float


@dataclass(frozen=True)
class _Scenarios:
    """A source of the scenarios in which some bank falls in its `Cover`. Only those banks are drawn.

    `chances` (dates, members) holds the probability that a bank falls in its cover, and `firsts` the
    probability that it is the first member to do so.
    """

    members: tuple[_Member, ...]
    chances: Floats
    firsts: Floats
    factor: float

    def __call__(self, generator: np.random.Generator, size: int) -> tuple[int, Floats]:
        picks = generator.choice(self.firsts.size, size, p=self.firsts.ravel() / self.firsts.sum())
        dates, first = np.divmod(picks, len(self.members))
        calls, stressed = np.zeros((len(BASES), size)), np.zeros(size, dtype=bool)
        for number, member in enumerate(self.members):
            later = (first < number) & (generator.random(size) < self.chances[dates, number])
            scenarios = np.flatnonzero((first == number) | later)
            rows = member.rows[dates[scenarios]]
            draws = np.empty((len(rows), len(member.cover.density.bandwidths)))
            draws[rows >= 0] = member.cover.draw_on(rows[rows >= 0], generator)
            draws[rows < 0] = member.cover.draw(generator, int(np.sum(rows < 0)))
            missing, threshold = stress_measures(draws, self.factor, member.last_liabilities)
            today = np.maximum(threshold - member.position.index, 0) * member.position.liabilities
            calls[:, scenarios] += np.where(missing > 0, [today, missing], 0)
            stressed[scenarios] |= missing > 0
        return size, calls[:, stressed]


def size_fund(
    banks: Sequence[Assessed],
    when: ReportDate,
    factor: float,
    levels: tuple[float, ...],
    scenarios: int,
    seed: int,
) -> CommonFund:
    """Size the fund of the banks that report at `when` and have a required index.

    The banks must have been assessed with joint kernel densities.
    """
    check_simulation(factor, levels, scenarios, seed)
    found = []
    for bank in sorted(banks, key=lambda each: each.fitted.bank.name):
        position, density, history = (
            when.position(bank.fitted.bank, None),
            bank.fitted.density,
            bank.fitted.history,
        )
        if position and bank.shortfall and bank.shortfall.amounts and history and history.dates is not None:
            if not (isinstance(density, KernelDensity) and density.joint):
                raise InputError(
                    "A common fund needs the joint kernel density, which keeps each date's figures together.",
                    "Un fondo común necesita la densidad kernel conjunta, que conserva las fechas.",
                )
            found.append((bank.shortfall, position, density, history.dates, float(history.liabilities[-1])))
    if len(found) < 2:
        raise FitError(
            f"A common fund needs two banks with a required index; at {when.day} there are {len(found)}.",
            f"Un fondo común necesita dos bancos con índice requerido; al {when.day} hay {len(found)}.",
        )
    count, rows = _align([dates for *_, dates, _ in found], when.grace)
    members = tuple(
        _Member(cover_stress(density, factor), own, position, last)
        for (_, position, density, _, last), own in zip(found, rows, strict=True)
    )
    # A bank with no balance on a date takes one of its own dates at random.
    chances = np.column_stack(
        [
            np.append(each.cover.probability_by_date(), min(each.cover.probability, 1))[each.rows]
            for each in members
        ]
    )
    none_before = np.cumprod(np.column_stack([np.ones(count), 1 - chances[:, :-1]]), axis=1)
    source = _Scenarios(members, chances, chances * none_before, factor)
    stresses = collect(source, scenarios, seed, min(levels))
    if stresses.cases < LEAST_CASES:
        raise FitError(
            "Stress is too rare to size a fund.", "El estrés es demasiado raro para medir un fondo."
        )
    comparisons = []
    for measure, basis in enumerate(BASES):
        for level, fund in stresses.quantiles(measure, levels).items():
            needs = [
                shortfall.amounts[level]
                if basis == "historical"
                else Position(
                    position.liquid_assets, position.liabilities, shortfall.required_indices[level]
                ).need
                for shortfall, position, *_ in found
            ]
            known = [need for need in needs if need]
            comparisons.append(Comparison(basis, level, fund, total(known), max(n.value for n in known)))
    probability = stresses.probability(min(float(source.firsts.sum()) / count, 1.0))
    return CommonFund(tuple(comparisons), len(members), probability, _absence_notes(rows))


def _align(histories: Sequence[Dates], grace: int) -> tuple[int, list[Integers]]:
    """Return the length of the common calendar, and each bank's row at each of its dates, or -1."""
    calendar, rows = common_dates(histories, grace), []
    for dates in histories:
        own = np.full(len(calendar), -1)
        own[np.searchsorted(calendar, dates)] = np.arange(len(dates))
        rows.append(own)
    return len(calendar), rows


def _absence_notes(rows: Sequence[Integers]) -> tuple[Text, ...]:
    absent = float(np.mean(np.less(rows, 0)))
    if not absent:
        return ()
    share = f"{max(absent, 0.01):.0%}"
    return (
        Text(
            f"The members have no balance on about {share} of the dates. On those, each takes one of its "
            "own dates at random, so a run on several banks at once is understated.",
            f"Los miembros no tienen saldo en cerca del {share} de las fechas. En ellas, cada uno toma al "
            "azar una fecha propia, así que se subestima una corrida simultánea.",
        ),
    )
