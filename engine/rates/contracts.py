"""The terms of a book's positions: one `Position`, or all of them side by side in `Contracts`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError
from engine.rates.conventions import Dates
from engine.text import Text

NO_DATE = np.datetime64("NaT", "D")
Objects = NDArray[np.object_]
Words = NDArray[np.str_]


class Amortisation(StrEnum):
    BULLET = "bullet"
    ANNUITY = "annuity"  # equal instalments
    LINEAR = "linear"  # equal repayments of principal


class Basis(StrEnum):
    """How a position counts the days on which it earns interest."""

    OF_CURVE = ""
    ACT_365 = "act/365"
    ACT_360 = "act/360"
    THIRTY_360 = "30/360"  # the European rule: a 31st counts as the 30th
    BOND_30_360 = "30/360 bond"  # a period's closing 31st counts as the 30th only if it opened on a 30th
    ACT_ACT = "act/act"  # ICMA: each whole coupon period earns the same
    BUS_252 = "bus/252"


@dataclass(frozen=True)
class RunOff:
    """The share of a sight deposit that leaves at each of `years`, ascending. The shares add up to 1."""

    years: tuple[float, ...]
    shares: tuple[float, ...]

    def __post_init__(self) -> None:
        years = [checks.number("years", each, above=0) for each in self.years]
        total = sum(checks.number("shares", each, at_least=0) for each in self.shares)
        if len(years) != len(self.shares) or years != sorted(years) or abs(total - 1) > 1e-3:
            raise InputError(
                "run_off: give a share for each time, in ascending order, and make them add up to 1.",
                "run_off: dé una parte por cada plazo, en orden ascendente, y haga que sumen 1.",
            )


@dataclass(frozen=True)
class Position:
    """The terms of one loan, bond, deposit or plain cash flow.

    `amount` is the outstanding principal: positive for an asset, negative for a liability. `maturity` and
    `next_reset` are in years or dates. `rate` is per year, and is nominal unless `effective` is true. For a
    floating position it is the coupon already set, which holds until `next_reset` or else the next payment; a
    rate of `None` means that it resets today. `per_year` is 0 for one payment at maturity, with interest from
    `start` or else from today. A plain cash flow is a position with a rate of 0 and one payment.

    `prepayment` is the share of the balance that is repaid early in a year. A `sight` deposit can be
    withdrawn today, and is expected to leave as its `run_off` says.
    """

    name: str
    amount: float
    maturity: float | np.datetime64
    rate: float | None = 0.0
    per_year: float = 0.0
    amortisation: Amortisation = Amortisation.BULLET
    floating: bool = False
    spread: float = 0.0
    effective: bool = False
    next_reset: float | np.datetime64 | None = None
    start: np.datetime64 | None = None
    basis: Basis = Basis.OF_CURVE
    prepayment: float = 0.0
    sight: bool = False
    run_off: RunOff | None = None
    currency: str = ""

    def __post_init__(self) -> None:
        try:
            checks.one_of("amortisation", self.amortisation, Amortisation)
            checks.one_of("basis", self.basis, Basis)
            checks.number("amount", self.amount)
            checks.number("per_year", self.per_year, at_least=0)
            checks.number("spread", self.spread)
            checks.number("prepayment", self.prepayment, at_least=0, below=1)
            if self.rate is not None:
                checks.number("rate", self.rate, above=-1)
            if not isinstance(self.maturity, np.datetime64 | None):
                checks.number("maturity", self.maturity, at_least=0)
        except InputError as error:
            raise error.at(self.name) from None


@dataclass(frozen=True, eq=False)
class Contracts(Sequence[Position]):
    """The terms of many positions: an array for each field of `Position`, with NaN or NaT for `None`.

    A maturity or a reset is either a date or a number of years, and the other array has a gap there.
    """

    name: Objects
    amount: Floats
    maturity_date: Dates
    maturity_years: Floats
    rate: Floats
    per_year: Floats
    amortisation: Words
    floating: Flags
    spread: Floats
    effective: Flags
    reset_date: Dates
    reset_years: Floats
    start: Dates
    basis: Words
    prepayment: Floats
    sight: Flags
    run_off: Objects
    currency: Objects

    @classmethod
    def of(cls, positions: Sequence[Position]) -> "Contracts":
        if isinstance(positions, Contracts):
            return positions

        def column(name: str, kind: Any) -> Any:
            return np.array([getattr(each, name) for each in positions], dtype=kind)

        def split(name: str) -> tuple[Dates, Floats]:
            pairs = [(each, isinstance(each, np.datetime64)) for each in column(name, object)]
            dates = np.array([each if dated else NO_DATE for each, dated in pairs], dtype="datetime64[D]")
            return dates, np.array([None if dated else each for each, dated in pairs], dtype=np.float64)

        (maturity_date, maturity_years), (reset_date, reset_years) = split("maturity"), split("next_reset")
        return cls(
            maturity_date=maturity_date,
            maturity_years=maturity_years,
            reset_date=reset_date,
            reset_years=reset_years,
            **{name: column(name, kind) for name, kind in _KINDS.items()},
        )

    def __len__(self) -> int:
        return len(self.amount)

    @overload
    def __getitem__(self, index: int) -> Position: ...
    @overload
    def __getitem__(self, index: slice) -> "Contracts": ...
    def __getitem__(self, index: int | slice) -> "Position | Contracts":
        if isinstance(index, slice):
            return Contracts(*(getattr(self, each.name)[index] for each in fields(self)))

        def when(dates: Dates, years: Floats) -> Any:
            if not np.isnat(dates[index]):
                return dates[index]
            return None if np.isnan(years[index]) else float(years[index])

        plain = {name: getattr(self, name).item(index) for name in _KINDS}
        plain |= {"amortisation": Amortisation(plain["amortisation"]), "basis": Basis(plain["basis"])}
        plain["rate"] = None if np.isnan(self.rate[index]) else plain["rate"]
        plain["start"] = None if np.isnat(self.start[index]) else self.start[index]
        maturity = when(self.maturity_date, self.maturity_years)
        reset = when(self.reset_date, self.reset_years)
        return Position(maturity=maturity, next_reset=reset, **plain)

    def take(self, rows: Integers | Flags) -> "Contracts":
        numbers = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        return Contracts(*(getattr(self, each.name).take(numbers) for each in fields(self)))

    def contractual(self) -> "Contracts":
        """Return the positions on their contractual terms: no prepayment, and sight deposits due today."""
        return replace(self, prepayment=np.zeros(len(self)), run_off=np.full(len(self), None))

    def refuse(self, wrong: Flags, why: Text) -> None:
        """Raise an error that names the first wrong position, if there is one."""
        if wrong.any():
            raise InputError.of(why).at(self.name[wrong.argmax()])


_KINDS: dict[str, Any] = {
    **dict.fromkeys(("name", "run_off", "currency"), object),
    **dict.fromkeys(("amortisation", "basis"), np.str_),
    **dict.fromkeys(("amount", "rate", "per_year", "spread", "prepayment"), np.float64),
    **dict.fromkeys(("floating", "effective", "sight"), np.bool_),
    "start": "datetime64[D]",
}
