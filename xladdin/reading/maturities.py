"""Reads maturities, as numbers in a stated unit or as labels such as 30D, 3M or 10 años."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, LimitError
from engine.rates.conventions import TimeUnit
from engine.rates.terms import NO_SINGLE_TERM, UNITS, Term, split_label
from engine.text import Text
from engine.vocabulary import has_role, words_of
from xladdin.reading import dates
from xladdin.reading.cells import Where, as_number, label, listed, quote, refusal
from xladdin.reading.columns import cell_places
from xladdin.reading.conventions import Stated
from xladdin.reading.grid import Cell, Grid
from xladdin.reading.layout import is_name, sole_column
from xladdin.reading.numerals import parse_numeral
from xladdin.reading.sample import Vector
from xladdin.reading.scalars import cell_number

MOST_MATURITIES = 100_000
A_MATURITY = Text("a maturity such as 30D, 3M or 10Y", "un plazo como 30D, 3M o 10A")

_WORDED = re.compile(r"\D*?(?<![-.,])(\d[\d.,]{0,15}[\s_-]{0,3}[^\W\d_]{1,8})(?:[\W_]\D*)?")
_BUSINESS = {"habil", "habiles", "business", "working", "trading", "laborables", "uteis", "utiles"}
_TREASURY_CODE = re.compile(
    r"(?:D?GS|DFII|SVENY|SVENPY|(?:H15/H15/)?RIFLGFC(?P<before>[MY]))(?P<count>[0-9]{1,2})"
    r"(?P<after>MO?)?(?:_N\.[A-Z]{1,2})?"
)


@dataclass(frozen=True)
class Maturities:
    """A list of maturities. `heading` is the header above them, which may name their unit."""

    terms: tuple[Term, ...]
    across: bool = False
    notes: tuple[Text, ...] = ()
    heading: str = ""

    @property
    def labelled(self) -> bool:
        return any(term.unit for term in self.terms)

    @property
    def counts(self) -> Floats:
        return np.array([term.count for term in self.terms])

    def years(self, stated: Stated) -> Floats:
        self.check_unit(stated)
        return np.array([term.years(stated) for term in self.terms])

    def check_unit(self, stated: Stated) -> None:
        """Refuse bare numbers whose header names one unit while the conventions name another."""
        named, given = unit_named(self.heading), stated.time_unit
        if (
            named
            and given
            and named is not given
            and any(not each.unit and each.count for each in self.terms)
        ):
            raise InputError(
                f"the header {quote(self.heading)} says that the maturities are in {named}, not {given}; "
                f"state {named} as their unit, or write labels such as 21BD, 30D or 3M.",
                f"el encabezado {quote(self.heading)} dice que los plazos van en {named}, no en {given}; "
                f"indique {named} como su unidad, o escriba etiquetas como 21DH, 30D o 3M.",
            )

    def like(self, results: Floats) -> object:
        return Vector(results, self.across).like(results)


def is_term_label(cell: Cell) -> bool:
    return isinstance(cell, str) and split_label(cell) is not None


def term_within(header: Cell) -> Cell:
    """Return the maturity in a header that has other words but no other number, such as "Cetes 28 días".

    The Federal Reserve's codes for Treasury yields are read too: DGS3MO, DGS10, RIFLGFCY05_N.B and SVENY10.
    """
    if isinstance(header, str) and (code := _TREASURY_CODE.fullmatch(header.strip())):
        return f"{int(code['count'])}{'M' if code['before'] == 'M' or code['after'] else 'Y'}"
    plain = isinstance(header, str) and len(header) < 200 and not NO_SINGLE_TERM.search(header)
    match = _WORDED.fullmatch(str(header)) if plain else None
    if not match or not (parts := split_label(match[1])):
        in_words = re.fullmatch(r"\D*?(\d{1,5})\D+", str(header)) if plain else None
        return f"{in_words[1]}BD" if in_words and _counts_business_days(str(header)) else header
    return f"{parts[0]}BD" if _counts_business_days(str(header)) else match[1]


def _counts_business_days(header: str) -> bool:
    words = set(words_of(header))
    return bool(words & _BUSINESS) and any(UNITS.get(word) is TimeUnit.DAYS for word in words)


def names_maturities(header: Cell) -> bool:
    """Return whether a header names maturities, as "Tenor" or "Plazo (días)" do and "Plazo fijo" does not."""
    words = set(words_of(label(header))) - {"de", "del", "en", "al", "in", "to", "residual", *_BUSINESS}
    known = all(word in UNITS or has_role(word, "maturity") for word in words)
    return known and any(len(word) > 1 for word in words) and not dates.names_dates(header)


def unit_named(header: str) -> TimeUnit | None:
    """Return the unit that a header of maturities states, if any."""
    if _counts_business_days(header):
        return TimeUnit.BUSINESS_DAYS
    units = {UNITS[word] for word in words_of(header) if word in UNITS and len(word) > 1}
    return units.pop() if len(units) == 1 else None


def header_terms(headers: Sequence[Cell]) -> tuple[Term, ...]:
    """Return the maturity of each column of a history of curves."""
    cells = list(map(term_within, headers))
    unread = [label(cell) for cell in cells if is_name(cell) and not is_term_label(cell)]
    if not unread:
        return read_terms(cells, lambda _: Text("header", "encabezado"))
    usable = {cell: label(header) for cell, header in zip(cells, headers, strict=True) if cell not in unread}
    if len(usable) > 2:
        flag = f'--columns "{listed(list(usable.values()), 40).en}"'
        remedy = Text(
            f"keep only the maturities (in a file, with {flag})",
            f"deje solo los plazos (en un archivo, con {flag})",
        )
    else:
        flag = f'--columns "3M={unread[0]}, 1Y=…"'
        remedy = Text(
            f"head each column with its maturity (in a file, with {flag})",
            f"titule cada columna con su plazo (en un archivo, con {flag})",
        )
    first, *rest = map(quote, unread)
    also = Text(", nor is ", ", ni tampoco ") + listed(rest, 7) if rest else Text("", "")
    raise InputError(
        f"header: {first} is not {A_MATURITY.en}{also.en}; {remedy.en}.",
        f"encabezado: {first} no es {A_MATURITY.es}{also.es}; {remedy.es}.",
    )


def read_term(cell: Cell) -> Term:
    if isinstance(cell, str) and (parts := split_label(cell)):
        return Term(cell_number(parts[0]), parts[1], cell.strip())
    if as_number(cell) is None and not (isinstance(cell, str) and "%" not in cell and parse_numeral(cell)):
        raise refusal(cell, A_MATURITY)
    count = cell_number(cell)
    if count < 0:
        raise InputError(
            f"a maturity cannot be negative, and this is {quote(cell)}.",
            f"un plazo no puede ser negativo, y este es {quote(cell)}.",
        )
    return Term(count, None, label(cell))


def read_terms(cells: Sequence[Cell], where: Where) -> tuple[Term, ...]:
    if len(cells) > MOST_MATURITIES:
        raise LimitError(
            f"{len(cells):,} maturities is over the limit of {MOST_MATURITIES:,}; ask for them in parts.",
            f"{len(cells)} plazos supera el límite de {MOST_MATURITIES}; pídalos por partes.",
        )
    terms = []
    for index, cell in enumerate(cells):
        try:
            terms.append(read_term(cell))
        except InputError as error:
            raise error.at(where(index)) from None
    return tuple(terms)


@dataclass(frozen=True)
class Line:
    """The cells of one row or column, from index `start` of `grid`, which has them as its `column`."""

    grid: Grid
    column: int
    start: int
    cells: list[Cell]

    @property
    def heading(self) -> str:
        return label(self.grid.rows[self.start - 1][self.column]) if self.start else ""

    def place(self, index: int) -> Text:
        return cell_places(self.grid, self.column, "", range(self.start, self.start + index + 1))(index)


def read_line(grid: Grid) -> Line:
    """Read one cell, row or column, without its header and the blanks at its end."""
    grid = grid.trimmed()
    if grid.height == 1 and grid.width > 1:
        grid = grid.turn().trimmed()
    column, cells = sole_column(grid)
    start = int(len(cells) > 1 and is_heading(cells[0]))
    return Line(grid, column, start, cells[start:])


def is_heading(cell: Cell) -> bool:
    """Return whether a cell is a header. One that starts with a digit, such as "3X", is a mistyped term."""
    return is_name(cell) and not is_term_label(cell) and not label(cell)[0].isdigit()


def read_maturities(grid: Grid) -> Maturities:
    line = read_line(grid)
    return Maturities(read_terms(line.cells, line.place), line.grid.turned, heading=line.heading)
