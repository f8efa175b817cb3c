"""The handling of a check's finding, which depends on how certain the finding is.

| How sure | Outcome |
|---|---|
| Only one reading makes sense | The reader uses it, and returns a plain `Text` as a note |
| Almost surely a mistake | `slip`: a refusal, unless the user has marked the column `(verified)` |
| Doubtful | `doubt`: a caution |

The mark is part of the data, so it goes wherever the data goes: into a formula, a template, a report or the
function that reads this one's result. It also covers rows that are added later, so it never silences a
finding. It turns the refusal into a caution, which the auditor can see.
"""

from collections.abc import Sequence

from engine.errors import InputError
from engine.text import CAUTION, Text, figure_text, is_caution
from engine.vocabulary import is_verified

MARK = Text("(verified)", "(verificado)")
CORRECT_IT = Text("correct it", "corríjalo")
SWAP_THEM = Text("exchange their headers", "intercambie sus encabezados")
REMOVE_IT = Text("leave that row out", "excluya esa fila")


def doubt(finding: Text, place: Text | str = "") -> Text:
    """Return a caution. `finding` starts in lower case and ends with a full stop."""
    return CAUTION + (finding.prefixed(place) if place else finding)


def slip(finding: Text, remedy: Text, place: Text | str, headers: str | Sequence[str]) -> Text:
    """Refuse a value or, if the user has verified it, return the caution that says so.

    `finding` and `remedy` start in lower case and have no full stop. `headers` is the header of the value's
    column, or "" if it has none. For a finding about a whole row, give every header: a mark on any counts.
    """
    names = [headers] if isinstance(headers, str) else list(headers)
    if any(map(is_verified, names)):
        kept = Text(
            f"; it was kept, because the header says {MARK.en}.",
            f"; se conserva, porque el encabezado dice {MARK.es}.",
        )
        return doubt(finding + kept, place)
    how = Text(f"put {MARK.en} in its header", f"ponga {MARK.es} en su encabezado")
    if not any(name and not name.startswith("series_") for name in names):
        how = Text(f"give its column the header {MARK.en}", f"ponga a su columna el encabezado {MARK.es}")
    way = Text(
        f". If it is true, {how.en}, or use --verified NAME, to go on with a caution.",
        f". Si es cierto, {how.es}, o use --verified NOMBRE, y queda como precaución.",
    )
    refusal = InputError.of(finding + "; " + remedy + way)
    raise refusal.at(place) if place else refusal


def at_most(cautions: Sequence[Text], most: int = 5) -> list[Text]:
    """Return the first cautions, and a count of the others."""
    if (more := len(cautions) - most) <= 0:
        return list(cautions)
    rest = Text(f"there are {more} more findings like these.", f"hay {more} hallazgos más como estos.")
    return [*cautions[:most], doubt(rest)]


def swapped(one: str, other: str) -> Text:
    """Return the finding that two columns are under each other's header."""
    return Text(f"{one} and {other} seem swapped", f"{one} y {other} parecen intercambiadas")


def passed_on(cell: object) -> tuple[Text, ...]:
    """Return the cautions in another function's notes, which also apply to anything computed from it."""
    return (Text(cell, cell),) if isinstance(cell, str) and is_caution(cell) else ()


def figure(value: float) -> Text:
    """Write a number for a message, with the decimal mark of each language."""
    return figure_text(value, ".0f" if 1e5 <= abs(value) < 1e15 else ".6g")
