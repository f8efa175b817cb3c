"""Formulas over a chart of accounts, such as `(11 - 1105) + 1201`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from engine.arrays import Floats
from engine.errors import InputError
from engine.text import CAUTION, Text

Amount = TypeVar("Amount", float, Floats)

_TOKEN = re.compile(r"[0-9]+(?:\.[0-9]+)*|\S")
_CODE = re.compile(r"(?:[A-Za-z]+[ _]?)?([0-9]+(?:[.\- ][0-9]+)*)\.?")


@dataclass(frozen=True)
class AccountFormula:
    """A signed sum of accounts: `terms` maps each code to how many times it counts."""

    terms: Mapping[str, int]

    @classmethod
    def parse(cls, formula: str) -> "AccountFormula":
        """Read account codes that are joined by `+` and `-`, with optional brackets."""
        terms: dict[str, int] = {}
        bracket_signs = [1]
        sign, wants_operand, signed = 1, True, False
        for match in _TOKEN.finditer(formula.replace("−", "-").replace("–", "-")):
            token = match.group()
            if token in "+-" and not signed:
                sign, wants_operand = (1 if token == "+" else -1), True
            elif wants_operand and token[0] in "0123456789":
                code = token.replace(".", "")
                terms[code] = terms.get(code, 0) + sign * bracket_signs[-1]
                wants_operand = False
            elif wants_operand and token == "(":
                bracket_signs.append(sign * bracket_signs[-1])
                sign = 1
            elif not wants_operand and token == ")" and len(bracket_signs) > 1:
                bracket_signs.pop()
            else:
                raise InputError(
                    f'Unexpected "{token}" at character {match.start() + 1} of the account formula; '
                    "use account codes, +, - and brackets.",
                    f'No se esperaba "{token}" en el carácter {match.start() + 1} de la fórmula de cuentas; '
                    "use códigos de cuenta, +, - y paréntesis.",
                )
            signed = token in "+-"
        if wants_operand or len(bracket_signs) > 1:
            raise InputError(
                "The account formula ends early: an account or a closing bracket is missing.",
                "La fórmula de cuentas está incompleta: falta una cuenta o un paréntesis de cierre.",
            )
        return cls({code: times for code, times in terms.items() if times})

    def __str__(self) -> str:
        """Write the formula as `parse` reads it. One whose terms all cancel is written `0 - 0`."""
        signed = (
            ("+ " if times > 0 else "- ") + code
            for code, times in self.terms.items()
            for _ in range(abs(times))
        )
        return " ".join(signed).removeprefix("+ ") or "0 - 0"

    def evaluate(self, balances: Mapping[str, Amount]) -> Amount | float:
        """Add up the balances, which are numbers or arrays over dates. An absent account counts as 0."""
        total: Amount | float = 0.0
        for code, times in self.terms.items():
            for part in parts_of(code, balances):
                total = total + times * balances[part]
        return total

    def absent(self, balances: Mapping[str, Amount]) -> list[str]:
        """Return the formula's accounts that have neither a balance nor sub-accounts."""
        return [code for code in self.terms if not parts_of(code, balances)]


def parts_of(code: str, present: Iterable[str]) -> list[str]:
    """Return the accounts that add up to `code`: itself if present, or else its nearest sub-accounts."""
    parts: list[str] = []
    for other in sorted(other for other in present if other.startswith(code)):
        if not parts or not other.startswith(parts[-1]):
            parts.append(other)
    return parts


def account_code(label: str) -> str | None:
    """Return the digits of a code such as `2101`, `2.1.01` or `C_2101`, or None for any other label."""
    match = _CODE.fullmatch(label.strip())
    return re.sub(r"\D", "", match.group(1)) if match else None


def account_codes(labels: Iterable[str]) -> dict[str, str | None]:
    """Return the code of each label of one chart, correcting what only the whole list reveals.

    Codes that were padded with zeros to one length lose the padding, since 110000 would otherwise be added to
    its own sub-accounts. A code such as 1301.10 that was read as a number gets its last zero back, if codes
    such as 1301.05 show that the chart uses pairs of digits.
    """
    labels, codes = list(labels), {}
    in_pairs = any(re.fullmatch(r"\d+\.\d\d", label) for label in labels)
    for label in labels:
        lost_zero = in_pairs and re.fullmatch(r"(?:\d\d)+\.\d", label) is not None
        codes[label] = account_code(label + "0" * lost_zero)
    found = [code for code in codes.values() if code]
    if len(set(map(len, found))) == 1 and len(found[0]) % 2 == 0:
        return {label: code and re.sub(r"(?<=..)(?:00)+$", "", code) for label, code in codes.items()}
    return codes


def absence_notes(formulas: Iterable[AccountFormula], balances: Mapping[str, Amount]) -> tuple[Text, ...]:
    """Return notes on the accounts that counted as 0. Those that a parent may include come first."""
    absent = sorted({code for formula in formulas for code in formula.absent(balances)})
    hidden = [code for code in absent if _may_hide_in_parent(code, balances)]
    notes = []
    if listed := ", ".join(hidden):
        notes.append(
            CAUTION
            + Text(
                f"these accounts were counted as 0 although their parent account has a balance with no "
                f"breakdown: {listed}.",
                f"estas cuentas se tomaron como 0 aunque su cuenta superior tiene saldo sin desglose: "
                f"{listed}.",
            )
        )
    if listed := ", ".join(code for code in absent if code not in hidden):
        notes.append(
            Text(
                f"These accounts are absent, so they count as 0: {listed}.",
                f"Estas cuentas no aparecen, así que cuentan como 0: {listed}.",
            )
        )
    return tuple(notes)


def _may_hide_in_parent(code: str, balances: Mapping[str, Amount]) -> bool:
    parent = max((other for other in balances if code.startswith(other)), key=len, default=None)
    if parent is None or any(other.startswith(parent) and other != parent for other in balances):
        return False
    balance = balances[parent]
    return bool(balance) if isinstance(balance, float | int) else bool(balance.any())
