"""SQL that turns a column, whatever its type in the source, into numbers, flags or names.

A value that cannot be read becomes `inf`, or 2 for a flag, so that one aggregate query finds it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.credit.segmentation.sql import literal
from engine.vocabulary import CURRENCY, MISSING
from xladdin.reading.numerals import GROUPED, Mark

WHOLE_TYPES = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER")

_CURRENCY = f"(?:{CURRENCY})"
_YES = "('1', '1.0', '1.00', '1,0', '1,00', 'true', 'verdadero', 'yes', 'y', 'si', 'sí', 's')"
_NO = "('0', '0.0', '0.00', '0,0', '0,00', 'false', 'falso', 'no', 'n')"


@dataclass(frozen=True)
class Column:
    """A column of the source. `missing` lists the user's own ways of writing "no value"."""

    name: str
    type: str
    missing: Sequence[str] = ()

    @property
    def is_number(self) -> bool:
        return self.type in (*WHOLE_TYPES, "FLOAT", "DOUBLE") or self.type.startswith("DECIMAL")

    def text(self) -> str:
        """Return SQL for the column as text, the same for every numeric type and every form of an accent."""
        name = self.name
        if self.is_number and self.type not in WHOLE_TYPES:
            whole = f"{name} = trunc({name}) AND abs({name}) < 1e18"
            shown = f"nullif(CASE WHEN {whole} THEN {name}::BIGINT::VARCHAR ELSE {name}::VARCHAR END, 'nan')"
        else:
            shown = f"nullif(nfc_normalize(trim({name}::VARCHAR)), '')"
        for word in self.missing:
            shown = f"nullif({shown}, {literal(word)})"
        return shown

    def key(self) -> str:
        """Return SQL for the column as an account number. Empty text is left as it is."""
        if self.type in WHOLE_TYPES:
            return self.name
        return f"trim({self.name})" if self.type == "VARCHAR" and not self.missing else self.text()

    def day(self) -> str:
        if self.type.startswith(("DATE", "TIMESTAMP")):
            return f"{self.name}::DATE"
        return self.name if self.type == "VARCHAR" else self.text()

    def flag(self) -> str:
        """Return SQL that gives 0 or 1, or 2 for any other value."""
        if self.type == "BOOLEAN":
            return f"{self.name}::TINYINT"
        name, word = self.name, f"lower({self.text()})"
        zero, one = ("0", "1") if self.is_number else ("'0'", "'1'")
        name = name if self.is_number else f"{name}::VARCHAR"
        return f"""(CASE WHEN {name} = {zero} THEN 0 WHEN {name} = {one} THEN 1 WHEN {word} IN {_NO} THEN 0
            WHEN {word} IN {_YES} THEN 1 WHEN {word} IS NOT NULL THEN 2 END)::TINYINT"""

    def number(self, mark: Mark, percent: bool) -> str:
        """Return SQL for the column as numbers. With `percent`, every value but 0 needs the sign."""
        if self.is_number and not self.missing:
            # Through text, a single-precision 0.1 is the 0.1 that a CSV would hold.
            return f"{self.name}::VARCHAR::DOUBLE" if self.type == "FLOAT" else f"{self.name}::DOUBLE"
        mark = "." if self.is_number else mark
        # DuckDB's normalisation ends a text at a NUL, which would leave the digits before it as the value.
        whole = f"replace({self.name}::VARCHAR, chr(0), '?')"
        text = (self if self.is_number else replace(self, name=whole)).text()
        bare = text if self.missing else f"{self.name}::VARCHAR"
        if mark == ",":
            bare = f"replace(replace({bare}, '.', '#'), ',', '.')"
        grouped = GROUPED[mark].replace(" ", " \u00a0\u202f")
        digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d+)?"
        amount = f"{digits} ?%" if percent else f"(?:{_CURRENCY} ?)?{digits}(?: ?{_CURRENCY})?"
        forms = rf"[-\x{{2212}}+]?{amount}|\({amount}\)|{amount}-|{_CURRENCY} ?-{digits}"
        # The currency is removed first, since the point of "S/." is not a decimal mark.
        unsigned = f"regexp_replace({text}, {literal(_CURRENCY)}, '', 'g')"
        plain = f"replace(regexp_replace({unsigned}, '[^0-9{mark}]', '', 'g'), ',', '.')"
        value = f"({plain} || 'e-2')::DOUBLE" if percent else f"({plain})::DOUBLE"
        negative = rf"regexp_matches({text}, '[-(\x{{2212}}]')"
        quick = f"TRY_CAST({bare} AS DOUBLE)"
        return f"""coalesce({f"CASE WHEN {quick} = 0 THEN 0 END" if percent else quick}, CASE
            WHEN {text} IS NULL OR regexp_full_match({text}, {literal(MISSING)}) THEN NULL
            WHEN regexp_full_match({text}, {literal(forms)}) THEN {value} * if({negative}, -1, 1)
            ELSE 'inf'::DOUBLE END)"""
