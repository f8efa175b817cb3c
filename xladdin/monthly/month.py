"""The month that a pack closes."""

import re
from dataclasses import dataclass
from datetime import date

from engine.errors import InputError
from engine.text import Text
from xladdin.reading.dates import FIRST_YEAR, LAST_YEAR, month_end

_ENGLISH = "January February March April May June July August September October November December"
_SPANISH = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"


@dataclass(frozen=True, order=True)
class Month:
    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.year, day.month)

    @classmethod
    def just_ended(cls) -> "Month":
        return cls.of(date.today()).previous

    @classmethod
    def parse(cls, text: str) -> "Month":
        match = re.fullmatch(r"([0-9]{4})-(0?[1-9]|1[0-2])", text.strip())
        if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
            raise InputError(
                f'"{text}" is not a month; write it like 2026-11.',
                f'"{text}" no es un mes; escríbalo como 2026-11.',
            )
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    @property
    def start(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def end(self) -> date:
        return month_end(self.year, self.number)

    @property
    def previous(self) -> "Month":
        return self.before(1)

    def before(self, months: int) -> "Month":
        year, number = divmod(12 * self.year + self.number - 1 - months, 12)
        return Month(year, number + 1)

    @property
    def name(self) -> Text:
        english, spanish = (names.split()[self.number - 1] for names in (_ENGLISH, _SPANISH))
        return Text(f"{english} {self.year}", f"{spanish} de {self.year}")
