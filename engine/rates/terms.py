"""A length of time as the user writes it: a label such as 30D, 3M or 10 años, or a bare number."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.rates.conventions import DayCount, TimeUnit
from engine.rates.stated import Stated
from engine.text import figure_text
from engine.vocabulary import fold

LONGEST_YEARS = 100
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")  # a maturity may be a date in place of a term

_LABEL = re.compile(r"([0-9][0-9.,]{0,15})[\s_-]{0,3}([^\W\d]{1,8})\.?")
NO_SINGLE_TERM = re.compile("[<>≤≥¼½¾\u2212]")  # a band, a fraction or a negative
# "S" and "sem" are left out: they may be weeks or semesters.
_UNIT_WORDS = {
    TimeUnit.DAYS: "d day days dia dias",
    TimeUnit.BUSINESS_DAYS: "bd dh du",
    TimeUnit.WEEKS: "w wk wks week weeks semana semanas",
    TimeUnit.MONTHS: "m mo mos month months mes meses",
    TimeUnit.YEARS: "y yr yrs year years a ano anos anio anios",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}


@dataclass(frozen=True)
class Term:
    """A number of units of time, and the text that it was `given` as. A bare number has no `unit`."""

    count: float
    unit: TimeUnit | None
    given: str

    def years(self, stated: Stated) -> float:
        unit = self.unit or stated.time_unit
        if unit is None and self.count:
            raise InputError(
                f"the maturity {self.given} has no unit; write it as a label such as 30D, 3M or 10Y, or "
                "state years, months or days in the conventions (in a report, the setting maturity_unit, or "
                "--maturity-unit).",
                f"el plazo {self.given} no tiene unidad; escríbalo como 30D, 3M o 10A, o indique "
                "years, months o days en las convenciones (en un informe, el parámetro maturity_unit, o "
                "--maturity-unit).",
            )
        if unit is TimeUnit.BUSINESS_DAYS and stated.days is DayCount.ACT_360:
            raise InputError(
                f"the maturity {self.given} counts business days, 252 to a year, and act/360 counts calendar "
                "days; state act/365.",
                f"el plazo {self.given} cuenta días hábiles, 252 por año, y act/360 cuenta días corridos; "
                "indique act/365.",
            )
        years = self.count * (unit or TimeUnit.YEARS).in_years(stated.days)
        if years > LONGEST_YEARS + 1e-9:
            shown = figure_text(years, "g")
            raise InputError(
                f"the maturity {self.given} reads as {shown.en} years, over the limit of {LONGEST_YEARS}; "
                "check the unit of the maturities.",
                f"el plazo {self.given} se lee como {shown.es} años, más que el límite de {LONGEST_YEARS}; "
                "revise la unidad de los plazos.",
            )
        return years


def split_label(text: str) -> tuple[str, TimeUnit] | None:
    """Return the numeral and the unit of a label, or `None` if the text is not one."""
    if NO_SINGLE_TERM.search(text):
        return None
    if fold(text) in ("on", "overnight"):
        return "1", TimeUnit.DAYS
    match = _LABEL.fullmatch(text.strip())
    return (match[1], UNITS[fold(match[2])]) if match and fold(match[2]) in UNITS else None
