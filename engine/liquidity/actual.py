"""The actual index: liquid assets over callable liabilities, from a trial balance (annex A)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from engine import checks
from engine.errors import InputError
from engine.stats.accounts import AccountFormula, absence_notes
from engine.text import CAUTION, Text, figure_text

FIRST_NUMERATOR = (
    "(11 - 1105) + (1201 - 2201) + (1202 + 130705 - 2102 - 2202) + (130105 + 130110 + 130205 + 130210)"
    " + (130305 + 130310 + 130405 + 130410)"
)
FIRST_DENOMINATOR = (
    "2101 + (210305 + 210310) + 23 + 24 + (2601 + 260205 + 260210 + 260305 + 260310 + 260405 + 260410"
    " + 260505 + 260510 + 260605 + 260610 + 260705 + 260710 + 260805 + 260810 + 269005 + 269010) + 27 + 2903"
)
SECOND_NUMERATOR = (
    f"{FIRST_NUMERATOR} + (130115 + 130215) + (130315 + 130415)"
    " + (130505 + 130510 + 130515 + 130605 + 130610 + 130615)"
)
# The annex adds the short bands of 2103 and 26 and then the rest of each, and names 27 twice.
SECOND_DENOMINATOR = "2101 + 2103 + 2104 + 2105 + 23 + 24 + 26 + 27 + 2903"


@dataclass(frozen=True)
class IndexFormulas:
    first_numerator: AccountFormula
    first_denominator: AccountFormula
    second_numerator: AccountFormula
    second_denominator: AccountFormula


ANNEX_A = IndexFormulas(
    *map(AccountFormula.parse, (FIRST_NUMERATOR, FIRST_DENOMINATOR, SECOND_NUMERATOR, SECOND_DENOMINATOR))
)


@dataclass(frozen=True)
class ActualIndex:
    first_numerator: float
    first_denominator: float
    second_numerator: float
    second_denominator: float
    notes: tuple[Text, ...]

    @property
    def first_line(self) -> float:
        return self.first_numerator / self.first_denominator

    @property
    def second_line(self) -> float:
        return self.second_numerator / self.second_denominator


def actual_index(balances: Mapping[str, float], formulas: IndexFormulas = ANNEX_A) -> ActualIndex:
    """Return the index of both lines from the balances by account code, with liabilities positive."""
    balances = {code: checks.number(code, balance) for code, balance in balances.items()}
    named: dict[str, AccountFormula] = vars(formulas)
    totals = {name: formula.evaluate(balances) for name, formula in named.items()}
    for name, formula in named.items():
        if len(formula.absent(balances)) == len(formula.terms):
            raise InputError(
                f"The trial balance has none of the accounts of {name}.",
                f"El balance no tiene ninguna de las cuentas de {name}.",
            )
        if name.endswith("denominator") and totals[name] <= 0:
            total = figure_text(totals[name], "g")
            raise InputError(
                f"{name} is {total.en}; liabilities must be entered as positive balances.",
                f"{name} vale {total.es}; los pasivos deben ingresarse con saldo positivo.",
            )
    notes = (*_sign_notes(named.values(), balances), *absence_notes(named.values(), balances))
    return ActualIndex(**totals, notes=notes)


def _sign_notes(formulas: Iterable[AccountFormula], balances: Mapping[str, float]) -> list[Text]:
    """Return a caution on negative accounts, since some ledgers give every credit a minus sign."""
    codes = sorted({code for formula in formulas for code in formula.terms})
    listed = ", ".join(code for code in codes if AccountFormula({code: 1}).evaluate(balances) < 0)
    caution = Text(
        f"these accounts are negative, and assets and liabilities should both be positive: {listed}.",
        f"estas cuentas son negativas, y tanto activos como pasivos deben ser positivos: {listed}.",
    )
    return [CAUTION + caution] if listed else []
