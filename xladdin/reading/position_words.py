"""The headers of a table of positions, in English and Spanish."""

import re

from engine.errors import InputError
from engine.rates.position_words import AMORTISATIONS, FLOATING, SIDES
from engine.text import Text
from engine.vocabulary import words_of
from xladdin.reading import dates
from xladdin.reading.cells import fold, label, quote
from xladdin.reading.currencies import CURRENCY
from xladdin.reading.grid import Grid
from xladdin.reading.layout import top_row
from xladdin.reading.records import Field, Kind
from xladdin.reading.screening.outcomes import doubt


def _optional(name: str, kind: Kind, aliases: str) -> Field:
    return Field(
        name, kind, aliases.split(","), required=False, blanks=True, repeats=kind == "text" and name != "name"
    )


# The earlier alias wins, so the remaining term and the outstanding balance come before the original ones.
_MATURITY = (
    "vencimiento,fecha de vencimiento,fecha vencimiento,maturity date,plazo residual,plazo remanente,"
    "remaining term,plazo,term,tenor,date,fecha"
)
_AMOUNT = (
    "saldo,saldo de capital,balance,outstanding,monto,importe,nominal,notional,principal,capital,"
    "cash flow,flujo,flujo de caja"
)
_START = (
    "start,inicio,fecha de inicio,fecha inicio,issue date,fecha de emisión,fecha emisión,fecha de desembolso,"
    "fecha desembolso,fecha de apertura,fecha apertura,origination date"
)
FIELDS = (
    Field("maturity", "text", _MATURITY.split(","), blanks=True, repeats=True),
    Field("amount", "number", _AMOUNT.split(","), blanks=True),
    _optional("name", "text", "nombre,position,posición,id,description,descripción,instrumento,producto"),
    _optional("side", "text", "lado,activo o pasivo,activo/pasivo,asset or liability,asset/liability"),
    _optional("rate_type", "text", "tipo de tasa,tipo tasa,fixed or floating,fija o variable"),
    _optional(
        "rate", "number", "tasa,coupon,cupón,interest rate,tasa de interés,tasa anual,tna,tasa nominal"
    ),
    _optional("effective_rate", "number", "tea,tasa efectiva,tasa efectiva anual,effective annual rate"),
    _optional("spread", "number", "margen,sobretasa,diferencial,margin"),
    _optional("frequency", "text", "frecuencia,periodicidad,payments per year,pagos por año"),
    _optional("amortisation", "text", "amortization,amortización,sistema"),
    _optional("next_reset", "text", "próximo reajuste,fecha de reajuste,fecha de reprecio,reset date"),
    _optional("start_date", "text", _START),
    _optional(
        "day_count", "text", "conteo de días,base de cálculo,base de días,day count convention,day basis"
    ),
    _optional("prepayment", "number", "prepago,tasa de prepago,prepayment rate,cpr"),
    _optional("run_off", "text", "perfil de salida,perfil de retiro,run-off profile,decaimiento"),
    _optional("currency", "text", ",".join(CURRENCY.aliases)),
)


# For each column: parts of other headers that may mean it, and the values that would identify it.
_CLUES: dict[str, tuple[str, set[str]]] = {
    "side": ("side|lado", {fold(word) for word, sign in SIDES.items() if sign < 0} - {"egreso"}),
    "rate_type": ("float|variable", {fold(word) for word, floats in FLOATING.items() if floats}),
    "amortisation": ("amorti", set(map(fold, AMORTISATIONS)) - {"alvencimiento"}),
    "spread": ("spread|margen|margin|sobretasa", set()),
    "next_reset": ("reset|reajuste|repreci|repric", set()),
    "rate": ("rate|tasa|cupon|coupon|interes|^tna|^tea", set()),
}
# For each required column: headers that may hold its value at origination, and other headers which suggest
# that they do.
_ORIGINAL = {
    "maturity": (
        {"plazo", "term", "tenor", "date", "fecha"},
        "vencim|vto|matur|residual|reman|remain|inicio|emision|desembolso|otorga|apertura|start|issue|originat",
    ),
    "amount": ({"monto", "importe", "nominal", "notional", "principal", "capital"}, "saldo|balance|outstand"),
}
_NONE = {"", "0", "no", "n", "false", "falso", "none", "ninguno", "na"}
_OPTIONS = {
    "cap", "floor", "collar", "techo", "piso", "tope", "call", "callable", "put", "putable", "puttable",
    "option", "opcion", "strike", "rescate", "rescatable", "balloon", "globo", "stepup", "step", "escalonado",
    "convertible", "sinking", "indexation", "indexacion", "indexed", "indexado", "inflation", "inflacion",
}  # fmt: skip
_CUT_OFF = re.compile("corte|asof|report|snapshot")
_LATE_HEADERS = {"mora", "atraso", "vencido", "vencida", "overdue", "arrears", "dpd", "delinquent"}
_LATE_VALUES = {
    "vencido", "vencida", "enmora", "mora", "moroso", "castigado", "castigada", "pastdue", "overdue",
    "delinquent", "default", "defaulted", "nonperforming", "chargedoff",
}  # fmt: skip
_HINTS = {
    "start_date": {"start", "inicio", "emision", "issue", "issued", "desembolso", "apertura", "otorgamiento"},
    "day_count": {"basis", "base", "daycount", "dcc", "convencion"},
    "prepayment": {"prepay", "prepayment", "prepayments", "prepago", "prepagos", "precancelacion", "smm"},
    "currency": {"currency", "moneda", "divisa"},
}


def unread_terms(grid: Grid, found: dict[str, int]) -> list[Text]:
    """Refuse terms under an unknown header, and return a caution for each term that is not modelled."""
    top, cautions = top_row(grid), []
    if "start_date" in found:
        _refuse_original(grid, found, label(grid.rows[top][found["start_date"]]))
    known = {*found, "rate"} if "effective_rate" in found else set(found)
    for column, cells in enumerate(grid.columns() if len(found) < grid.width else ()):
        if column in found.values() or not (values := set(map(label, cells[top + 1 :])) - {""}):
            continue
        header, words = label(cells[top]), set(map(fold, values))
        if re.search("egres|outflow|salida", fold(header)):
            raise InputError(
                f"the column {quote(header)} would be left out; give one column of amounts, with outflows "
                "negative.",
                f"la columna {quote(header)} quedaría fuera; use una sola columna de montos, con los egresos "
                "negativos.",
            )
        if _CUT_OFF.search(fold(header)) and len(values) > 1 and dates.readings(cells[-1]):
            raise InputError(
                f"the column {quote(header)} has several dates, so the book would count once for each; keep "
                "the rows of one.",
                f"la columna {quote(header)} tiene varias fechas, así que la cartera contaría una vez por "
                "cada una; deje las filas de una sola.",
            )
        late = _LATE_HEADERS & set(words_of(header)) or "pastdue" in fold(header)
        if words & _LATE_VALUES or (late and words - _NONE):
            text = Text(
                f"the column {quote(header)} shows positions that are past due, which count as if "
                "paid in full.",
                f"la columna {quote(header)} muestra posiciones en mora, que cuentan como si se "
                "pagaran enteras.",
            )
            cautions.append(doubt(text))
        if re.search("gracia|grace", fold(header)) and words - {"0", "no"}:
            raise InputError(
                f"grace periods ({quote(header)}) are not modelled; give those positions as cash flows.",
                f"no se modelan períodos de gracia ({quote(header)}); dé esas posiciones como flujos.",
            )
        for name, (headers, telling) in _CLUES.items():
            if name not in known and (words & telling or re.search(headers, fold(header))):
                raise InputError(
                    f'the column {quote(header)} seems to hold "{name}"; give it that header, or leave it '
                    "out.",
                    f'la columna {quote(header)} parece contener "{name}"; titúlela así o exclúyala.',
                )
        _refuse_original(grid, found, header)
        if words - _NONE and (caution := _left_out(header, known)):
            cautions.append(caution)
    return cautions


def _left_out(header: str, known: set[str]) -> Text | None:
    """Return a caution if the header of an unread column suggests that it changes a position's value."""
    named = set(words_of(header))
    if named & _OPTIONS:
        return doubt(
            Text(
                f"the column {quote(header)} changes what a position is worth, and is not modelled.",
                f"la columna {quote(header)} cambia el valor de una posición, y no se modela.",
            )
        )
    for name, hints in _HINTS.items():
        if name not in known and named & hints:
            return doubt(
                Text(
                    f'the column {quote(header)} is left out; if it holds "{name}", give it that header.',
                    f'la columna {quote(header)} queda fuera; si contiene "{name}", titúlela así.',
                )
            )
    return None


def _refuse_original(grid: Grid, found: dict[str, int], header: str) -> None:
    """Refuse an ambiguous amount or maturity if this other header suggests that it is the original one."""
    for name, (vague, headers) in _ORIGINAL.items():
        used = label(grid.rows[top_row(grid)][found[name]]) if name in found else ""
        if fold(used) in vague and re.search(headers, fold(header)):
            raise InputError(
                f"beside {quote(header)}, {quote(used)} may be the original {name}, and what remains today "
                f'is needed; give the right column the header "{name}".',
                f"junto a {quote(header)}, {quote(used)} puede ser el valor original, y se necesita el "
                f'que resta hoy; titule "{name}" la columna correcta.',
            )
