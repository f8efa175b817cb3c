"""The system's figures by the paper's method: the banks of a panel added up at one date."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine import checks
from engine.runs.system import Assessed, known_positions, position
from engine.runs.table import ReportDate, SystemPosition, system_position
from engine.stats.estimate import Estimate


@dataclass(frozen=True)
class SystemSummary:
    """The system's amounts at one date, and counts of the banks that report then.

    `amounts` covers the banks that have a required index or no observed stress, and is `None` if there is no
    such bank. The others are `failed`: their need is unknown, so it is not counted as 0.
    """

    amounts: SystemPosition | None
    reporting: int
    in_need: int
    in_stress: int
    without_stress: int
    without_index: int
    failed: int

    @property
    def need_share(self) -> Estimate[float] | None:
        """The sum of the needs, over the liabilities of the banks in `amounts`."""
        if self.amounts is None:
            return None
        need, liabilities = self.amounts.need, self.amounts.liabilities
        return Estimate(need.value / liabilities, need.se / liabilities)


def summarise(banks: Sequence[Assessed], when: ReportDate, p: float, factor: float) -> SystemSummary:
    """Add up the banks' needs at a date, and count those in need, in stress and not measured."""
    checks.number("factor", factor, above=0)
    reporting = [bank for bank in banks if when.lists(bank.fitted.bank)]
    known = known_positions(banks, when, p)
    positions = [position(bank, when, p) for bank in reporting]
    return SystemSummary(
        amounts=system_position([held for _, held in known]),
        reporting=len(reporting),
        in_need=sum((held.gap or 0) > 0 for _, held in known),
        in_stress=sum(when.in_stress(bank.fitted.history, factor) for bank in reporting),
        without_stress=sum(not result.observed for result, _ in known),
        without_index=sum(held is None or held.required is None for held in positions),
        failed=len(reporting) - len(known),
    )


def system_row(banks: Sequence[Assessed], when: ReportDate, p: float) -> SystemPosition | None:
    """Return the last row of table 4.1, from every bank that has a balance sheet at the date."""
    return system_position([held for bank in banks if (held := position(bank, when, p))])


def ranked(banks: Sequence[Assessed], when: ReportDate, p: float) -> list[Assessed]:
    """Return the banks in the order of table 4.1, with the largest shortfall first.

    Then come the banks with no required index, those with no balance at the date, and those that failed.
    """

    def order(bank: Assessed) -> tuple[bool, bool, bool, float, float]:
        held = position(bank, when, p)
        gap, size = (held.gap, held.liabilities) if held else (None, 0.0)
        return bank.shortfall is None, held is None, gap is None, -(gap or 0), -size

    return sorted(banks, key=order)
