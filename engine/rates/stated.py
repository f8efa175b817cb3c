"""The words that say what rates and maturities mean: "percent par semiannual act/365"."""

import re
from dataclasses import dataclass, fields, replace
from enum import Enum

from engine import checks
from engine.errors import InputError
from engine.rates.conventions import Compounding, Conventions, DayCount, Quote, TimeUnit, Unit
from engine.text import Text, quoted
from engine.vocabulary import fold

# Each meaning's main word comes first. This is a list because the members of a `StrEnum` hash as their text.
_WORDS: list[tuple[str, Enum, str]] = [
    ("unit", Unit.FRACTION, "fraction, fractions, decimal, fracción, fracciones, tanto por uno"),
    ("unit", Unit.PERCENT, "percent, per cent, percentage, pct, porcentaje, por ciento"),
    ("unit", Unit.BP, "bp, bps, basis points, pb, puntos básicos, puntos base"),
    ("quote", Quote.SPOT, "spot, zero, cero, cupón cero, contado"),
    ("quote", Quote.PAR, "par"),
    ("quote", Quote.FORWARD, "forward, forwards"),
    (
        "quote",
        Quote.DISCOUNT,
        "discount_factor, discount factors, factor de descuento, factores de descuento",
    ),
    ("compounding", Compounding.CONTINUOUS, "continuous, continua, continuo"),
    ("compounding", Compounding.SIMPLE, "simple"),
    ("compounding", Compounding.ANNUAL, "annual, anual, efectiva anual"),
    ("compounding", Compounding.SEMIANNUAL, "semiannual, semestral"),
    ("compounding", Compounding.QUARTERLY, "quarterly, trimestral"),
    ("compounding", Compounding.MONTHLY, "monthly, mensual"),
    ("compounding", Compounding.DAILY, "daily, diaria"),
    ("day_count", DayCount.ACT_365, "act/365, actual/365, act/365f, real/365"),
    ("day_count", DayCount.ACT_360, "act/360, actual/360, real/360"),
    ("day_count", DayCount.THIRTY_360, "30/360, 30e/360"),
    ("time_unit", TimeUnit.YEARS, "years, años"),
    ("time_unit", TimeUnit.MONTHS, "months, meses"),
    ("time_unit", TimeUnit.WEEKS, "weeks, semanas"),
    ("time_unit", TimeUnit.DAYS, "days, días"),
    ("time_unit", TimeUnit.BUSINESS_DAYS, "business_days, working days, días hábiles"),
]
_MEANINGS = {fold(word): (kind, meaning) for kind, meaning, words in _WORDS for word in words.split(",")}
# This word states no unit for maturities, so a maturity given as a bare number is refused.
LABELS_ONLY = "labels"
_LONGEST_PHRASE = 3
# In place of a currency, this chooses the first curve of a table.
FIRST = "FIRST"
_CURRENCY = re.compile(r"(?:currency|moneda)\s*=\s*(\S+)", re.IGNORECASE)

_TYPES = {kind: type(meaning) for kind, meaning, _ in _WORDS}
_KINDS = {
    "unit": Text("the unit of the rates", "la unidad de las tasas"),
    "quote": Text("the kind of quote", "el tipo de cotización"),
    "compounding": Text("the compounding", "la capitalización"),
}


def words_for(kind: str) -> tuple[str, ...]:
    """Return the main word of each option of one kind of convention, such as "unit"."""
    checks.one_of("kind", kind, _TYPES)
    return tuple(words.split(",")[0] for each, _, words in _WORDS if each == kind)


def word_of(meaning: Enum) -> str:
    return next(words.split(",")[0] for _, each, words in _WORDS if each is meaning)


@dataclass(frozen=True)
class Stated:
    """The conventions that the user stated, with `None` for the rest.

    `currency` chooses one of several curves.
    """

    unit: Unit | None = None
    quote: Quote | None = None
    compounding: Compounding | None = None
    day_count: DayCount | None = None
    time_unit: TimeUnit | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        for kind, options in _TYPES.items():
            if (given := getattr(self, kind)) is not None and not isinstance(given, options):
                object.__setattr__(self, kind, options(checks.one_of(kind, given, options)))

    def __str__(self) -> str:
        return " ".join(map(word_of, self._given().values()))

    @property
    def describes_rates(self) -> bool:
        return any(getattr(self, kind) is not None for kind in _KINDS)

    @property
    def days(self) -> DayCount:
        return self.day_count or DayCount.ACT_365

    @property
    def years_per_unit(self) -> float:
        return (self.time_unit or TimeUnit.YEARS).in_years(self.days)

    def over(self, other: "Stated") -> "Stated":
        """Return these conventions, with the missing ones taken from `other`."""
        return replace(other, currency=self.currency or other.currency, **self._given())  # type: ignore[arg-type]

    def complete(self) -> Conventions:
        """Return the conventions of the rates, and refuse if a required one was not stated."""
        if self.quote is Quote.DISCOUNT:
            return Conventions(quote=Quote.DISCOUNT, day_count=self.days)
        if self.unit is not None and self.quote is not None and self.compounding is not None:
            return Conventions(self.unit, self.quote, self.compounding, self.days)
        kind = next(kind for kind in _KINDS if getattr(self, kind) is None)
        options = ", ".join(words_for(kind))
        raise InputError(
            f'conventions: state {_KINDS[kind].en} ({options}), as in "percent par semiannual"; '
            "it is never guessed.",
            f'conventions: indique {_KINDS[kind].es} ({options}), como en "percent par semiannual"; '
            "nunca se adivina.",
        )

    def _given(self) -> dict[str, Enum]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {kind: meaning for kind, meaning in values.items() if isinstance(meaning, Enum)}


UNSTATED = Stated()


def parse_conventions(text: str) -> Stated:
    """Read conventions from words in any order, in English or Spanish."""
    chosen = {FIRST if name.upper() == "PRIMERA" else name.upper() for name in _CURRENCY.findall(text)}
    if len(chosen) > 1:
        raise InputError("choose one currency, or none for all.", "elija una moneda, o ninguna para todas.")
    words = re.findall(r"\S+", _CURRENCY.sub(" ", text).replace("%", " percent "))
    found: dict[str, Enum] = {}
    start = 0
    while start < len(words):
        sizes = range(_LONGEST_PHRASE, 0, -1)
        size = next((size for size in sizes if fold("".join(words[start : start + size])) in _MEANINGS), 0)
        if not size and fold(words[start]) not in (LABELS_ONLY, "etiquetas"):
            known = "; ".join(", ".join(words_for(field.name)) for field in fields(Stated)[:-1])
            raise InputError(
                f"{quoted(words[start])} is not one of: {known}.",
                f"{quoted(words[start])} no es una de las opciones: {known}.",
            )
        if size:
            kind, meaning = _MEANINGS[fold("".join(words[start : start + size]))]
            if found.setdefault(kind, meaning) is not meaning:
                first, second = word_of(found[kind]), word_of(meaning)
                raise InputError(
                    f'"{first}" and "{second}" contradict each other; keep one.',
                    f'"{first}" y "{second}" se contradicen; deje uno solo.',
                )
        start += size or 1
    return Stated(**found, currency=min(chosen, default=None))  # type: ignore[arg-type]
