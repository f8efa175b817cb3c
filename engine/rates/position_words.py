"""The words that the cells of a table of positions may hold, in English and Spanish."""

import re
from typing import TypeVar

from engine.errors import InputError
from engine.rates.contracts import Amortisation, Basis, RunOff
from engine.rates.stated import UNSTATED
from engine.rates.terms import Term, split_label
from engine.text import figure_text, quoted
from engine.vocabulary import fold

Meaning = TypeVar("Meaning")


def _vocabulary(words: dict[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, listed in words.items() for word in listed.split(",")}


SIDES = _vocabulary(
    {
        1: "asset,assets,activo,activa,inflow,cobro,ingreso",
        -1: "liability,liabilities,pasivo,pasiva,outflow,pago,egreso",
    }
)
FLOATING = _vocabulary({False: "fixed,fija,fijo", True: "floating,float,variable,flotante"})
AMORTISATIONS = _vocabulary(
    {
        Amortisation.BULLET: "bullet,al vencimiento,americano,americana",
        Amortisation.ANNUITY: "annuity,french,francés,francesa,cuota fija",
        Amortisation.LINEAR: "linear,lineal,german,alemán,alemana",
    }
)
FREQUENCIES = _vocabulary(
    {
        12.0: "monthly,mensual",
        4.0: "quarterly,trimestral",
        2.0: "semiannual,semiannually,semestral",
        1.0: "annual,annually,yearly,anual",
        0.0: "at maturity,al vencimiento",
        3.0: "four-monthly,cuatrimestral",
        6.0: "bimestral",
        24.0: "quincenal",
        365 / 7: "weekly,semanal",
        365.0: "daily,diaria",
    }
)
BASES = _vocabulary(
    {
        Basis.ACT_365: "act/365,actual/365,act/365f,actual/365 fixed,real/365,a/365,365/365",
        Basis.ACT_360: "act/360,actual/360,real/360,a/360,365/360",
        Basis.THIRTY_360: "30/360,30e/360,360/360",
        Basis.BOND_30_360: "30/360 bond,30/360 bond basis,bond basis",
        Basis.ACT_ACT: "act/act,act/act icma,actual/actual,actual/actual icma,act/act isma,real/real,icma",
        Basis.BUS_252: "bus/252,business/252,du/252,dh/252,hábiles/252",
    }
)
SIGHT = frozenset(
    map(fold, ("sight", "at sight", "demand", "on demand", "savings", "no maturity", "vista", "a la vista",
               "ahorro", "ahorros", "sin vencimiento"))
)  # fmt: skip

_LEG = re.compile(r"(\d{1,5} ?[^\W\d]+)\s*[:=]?\s*(\d{1,3}(?:[.,]\d+)?) ?(%?)")


def meaning_of(text: str, vocabulary: dict[str, Meaning]) -> Meaning:
    for word, meaning in vocabulary.items():
        if fold(word) == fold(text):
            return meaning
    known = ", ".join(reversed({meaning: word for word, meaning in reversed(vocabulary.items())}.values()))
    raise InputError(
        f"{quoted(text)} is not one of: {known}.", f"{quoted(text)} no es una de las opciones: {known}."
    )


def run_off_of(text: str) -> RunOff:
    """Read a run-off profile: a term over which equal parts leave each month, or a share for each term."""
    wrong = InputError(
        f'{quoted(text)} is not a run-off profile; write a term such as 3Y, or shares as in "1D: 20%; '
        '1Y: 30%; 5Y: 50%".',
        f'{quoted(text)} no es un perfil de salida; escriba un plazo como 3A, o partes como en "1D: 20%; '
        '1A: 30%; 5A: 50%".',
    )

    def years(label: str) -> float:
        numeral, unit = split_label(label) or ("", None)
        if not numeral.isdecimal() or not int(numeral):
            raise wrong
        return round(Term(int(numeral), unit, label).years(UNSTATED), 12)

    if split_label(text):
        last = years(text)
        count = max(round(12 * last), 1)
        return RunOff(tuple(round(last * (at + 1) / count, 12) for at in range(count)), (1 / count,) * count)
    if _LEG.sub("", text).strip(" ,;"):
        raise wrong
    legs = sorted(
        (years(label), float(share.replace(",", ".")) / (100 if percent else 1))
        for label, share, percent in _LEG.findall(text)
    )
    total = sum(share for _, share in legs)
    if abs(total - 1) > 1e-3:
        shown = figure_text(100 * total, ".4g")
        raise InputError(
            f"the shares of the run-off add up to {shown.en}%, not 100%; say when the rest leaves.",
            f"las partes del perfil de salida suman {shown.es}%, no 100%; indique cuándo sale el resto.",
        )
    return RunOff(tuple(when for when, _ in legs), tuple(share / total for _, share in legs))
