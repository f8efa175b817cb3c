"""The words that data is labelled with, in English and Spanish: totals, currencies, gaps and column roles.

Ranges, files and loan files all read them from here. The patterns suit both Python and DuckDB.
"""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

# In a column's header, this mark says that values which look like mistakes are correct.
_VERIFIED = re.compile(r"\s*[(\[]\s*(?:verified|verificad[oa]s?)\s*[)\]]", re.IGNORECASE)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W\d_]+|\d+")

CURRENCY = (
    r"(?:[A-Z]{1,3}\s?)?\$[bU]?|[€£¥₡₲]|S/\.?|Bs\.?[SF]?\.?|B/\.|Gs\.?|[QL]\.?\s"
    r"|USD|EUR|GBP|JPY|MXN|ARS|BRL|CLP|COP|PEN|UYU|BOB|PYG|CRC|DOP|GTQ|HNL|NIO|VES"
)
MISSING = (
    "(?i)[$€ ]*(?:[.]{1,3}|-{1,3}|[…\u2013\u2014])"
    r"|[-(\[<*. ]*(?:null|nan|none|n[ ./_-]*[ade]|s[ ./_-]*d|missing|sin[ _-]*datos?)[-)\]>*. ]*"
    "|#N/A (?:N/A|N[.]A[.]|Field Not Applicable|History)"  # Bloomberg's texts, which are not error values
)
# Numbers that databases and statistical programs store for "no value".
MISSING_CODES = (
    -99.0,
    -99.9,
    -99.99,
    *(sign * (10.0**digits - 1) for digits in range(3, 13) for sign in (-1, 1)),
)

_TOTALS = re.compile(r"(?:sub|gran|grand)?total(?:es|s)?(?:general)?|sumatoria|sumas?|sums?")
_WHOLES = re.compile(r"sistema|system|consolida\w*")
_AVERAGES = frozenset({"promedio", "promedios", "media", "average", "averages", "avg", "mean"})
# Every word of the three above holds one of these.
SUMMARY_STEMS = (
    "total",
    "sum",
    "sistema",
    "system",
    "consolida",
    "promedio",
    "media",
    "average",
    "avg",
    "mean",
)
_PERCENT_WORDS = frozenset({"percent", "pct", "porcentaje"})
_ACCENTS = re.compile("[\u0300-\u036f]")
_FILLERS = frozenset(
    {"sub", "gran", "grand", "general", "neto", "net", "de", "del", "la", "los", "las", "of"}
)

# The headers by which a column is known, besides its role's own name. Where several match, the earlier wins.
ROLES: dict[str, tuple[str, ...]] = {
    "date": ("fecha", "fecha de corte", "fecha corte", "month", "mes", "period", "periodo"),
    "account": (
        "cuenta", "account id", "account number", "id cuenta", "numero de cuenta", "loan", "loan id",
        "credito", "contrato", "operacion", "id",
    ),
    "code": ("código", "account code", "código de cuenta", "cod"),
    "product": ("producto", "portfolio", "cartera"),
    "asset_class": ("clase de activo", "clase activo"),
    "exposure": ("exposicion", "saldo", "balance"),
    "balance": ("saldo", "amount", "monto", "valor"),
    "default": ("incumplimiento", "incumplido", "default flag", "defaulted", "in default"),
    "recovery": ("recoveries", "recuperacion", "recuperaciones"),
    "cost": ("costs", "recovery cost", "costo", "costos"),
    "currency": ("moneda", "divisa"),
    "bank": (
        "banco", "entity", "entidad", "institution", "institución", "cooperative", "cooperativa",
        "bank name", "razón social",
    ),
    "liquid_assets": ("activos líquidos", "activo líquido", "liquid asset", "act"),
    "liabilities": ("pasivos exigibles", "pasivo exigible", "pasivos", "pasivo", "pas"),
    "deposits": ("depósitos", "captaciones"),
    "volatility": ("volatilidad", "vol", "deposit volatility"),
    "maturity": ("plazo", "plazos", "maturities", "tenor", "term", "vencimiento", "nodo", "node"),
    "ticker": (
        "symbol", "símbolo", "nemotécnico", "nemónico", "nemo", "emisora", "especie", "instrumento",
        "instrument", "security", "ric", "name", "nombre", "acción", "stock",
    ),
    "counter": (
        "t", "n", "no", "num", "nro", "numero", "obs", "observation", "observacion", "time", "tiempo", "item",
        "index", "row", "fila", "unnamed 0",
    ),
}  # fmt: skip

# Within a folded header, any of these names a kind of deposit.
DEPOSIT_WORDS = "deposit|captacion|savings|ahorro|currentaccount|cuentas?corriente|vista|plazo"

# What a header suggests that its column measures, by words anywhere in it. The first that matches counts.
_MEASURES = {
    "exchange_rate": r"(tipos?|tasas?) (de )?cambio|exchange rates?|fx rates?|^(fx|tc|tcn|trm|t c)$"
    r"|^(usd|eur) ?(mxn|ars|brl|clp|cop|pen|uyu|bob|pyg|crc|dop|gtq|hnl|nio|ves|usd|jpy)$",
    "profit_and_loss": r"p ?[ny]? ?[lg]|profits?|ganancias?|resultados?|utilidad(es)?",
    "loss": r"loss(es)?|perdidas?|siniestros?|claims?|severity|severidad|outflows?|salidas?|retiros?",
    "return": r"returns?|ret|retornos?|rendimientos?|rentabilidad(es)?",
    "change": r"changes?|chg|variacion(es)?|crecimiento|growth",
    "volume": r"volumen?",
    "count": r"(number|numero|cantidad|no|nro|num) (of|de) \w+|count|conteo",
    "rate": r"^(tasas?|rates?|tea|tna|yield|ratio|ipc|cpi|inflacion|inflation)|(interest|policy) rates?",
    "asset": r"^(total )?(cartera|loans$|caja$|cash|reserves|encaje|activos?|assets|investments)"
    r"|fondos disponibles|liquid assets",
    "price": r"prices?|precios?|close|cierre|cotizacion",
    "reference": r"^(meta|limite|presupuesto|proyeccion|target|limit|budget|forecast)$"
    r"|saldo anterior|previous balance|(promedio|media) movil|moving average",
}
# The columns of an export of prices. The first that matches counts, so "previous close" is not a close.
PRICE_FIELDS = {
    "extra": r"(prev|previous|prior) (close|day)|cierre (anterior|previo)|(adj )?(vol|volumen?|wolumen)"
    r"|(net |pct )?(change|chg|variacion|variacao|var)( (absoluta|porcentual|diaria|pct|net|percent))?"
    r"|dividend(o?s| amount)?|(stock )?splits?( coefficient)?|capital gains|turnover|open ?int(erest)?"
    r"|(daily )?returns?|retorno|rendimiento|shares traded|acciones negociadas"
    r"|(monto|importe|vol)( (negociado|operado|nominal))?|cantidad|operaciones|trades|market cap",
    "range": r"(adj |adjusted )?(open|opening|high|low)|apertura|abrir|abertura|otwarcie|najwyzszy|najnizszy"
    r"|max|maxim[oa]|min|minim[oa]|alto|bajo|vwap|promedio( ponderado)?|average",
    "adjusted": r"(adj|adjusted) (close|price)|close (adj|adjusted)|adjclose|adjusted"
    r"|cierre (ajustado|ajust?|aj)|ajustado",
    "close": r"close last|close|closing|cierre|cerrar|fechamento|zamkniecie",
    "last": r"last|ultim[oa]|settle|settlement",
}
PRICE_WORDS = frozenset({"price", "precio", "preco", "px", "cotizacion"})
_MEASURE_PATTERNS = {name: re.compile(rf"\b(?:{pattern})\b") for name, pattern in _MEASURES.items()}


def is_verified(header: object) -> bool:
    """Return whether a header carries the mark `(verified)` or `(verificado)`."""
    return isinstance(header, str) and bool(_VERIFIED.search(header))


def unmarked(header: str) -> str:
    """Return a header without the mark `(verified)`."""
    return _VERIFIED.sub("", header)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Reduce a text to its letters and digits, without case, accents or the mark `(verified)`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", unmarked(text)).casefold()))


def words_of(text: str) -> list[str]:
    """Split a label into its folded words. `TotalDepósitos` and `total_depositos` both have two."""
    spaced = _WORD_START.sub(" ", unicodedata.normalize("NFC", unmarked(text)))
    return [fold(word) for word in _WORD.findall(spaced)]


def total_of(name: str) -> str | None:
    """Return what a name is the total of, folded: "cartera" for "Total de cartera", "" for "Total general".

    It is `None` if the name has no word for a total.
    """
    words = words_of(name)
    rest = [word for word in words if not _TOTALS.fullmatch(word)]
    return None if rest == words else "".join(word for word in rest if word not in _FILLERS)


def names_total(name: str) -> bool:
    """Return whether a name suggests a sum of others, as "Total cartera" and "Sistema" do."""
    return total_of(name) is not None or any(map(_WHOLES.fullmatch, words_of(name)))


def names_average(name: str) -> bool:
    """Return whether a name starts with a word for an average. "Renta media" does not."""
    return bool(_AVERAGES.intersection(words_of(name)[:1]))


def summary_of(name: str) -> str | None:
    """Return what follows a leading word for a total or an average, or `None` if there is none."""
    lead = re.match(r"\W*(?:(?:gran|grand|sub)\W)?([^\W\d_]+)", name, re.IGNORECASE)
    if lead and (_TOTALS.fullmatch(fold(lead[1])) or fold(lead[1]) in _AVERAGES):
        return name[lead.end() :]
    return None


def possible_summaries(names: Collection[str]) -> list[str]:
    """Return, once each and in order, the names that may be those of a total or an average.

    One search of all the text spares a million accounts the slower tests of each name.
    """
    text = "\0".join(names)
    text = (text if text.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", text))).casefold()
    stems = [stem for stem in SUMMARY_STEMS if stem in text]
    if not stems:
        return []
    wanted = re.compile("|".join(stems))
    parts = text.split("\0") if text.count("\0") < len(names) else map(fold, names)
    return list(dict.fromkeys(name for name, part in zip(names, parts, strict=True) if wanted.search(part)))


def has_role(header: str, role: str) -> bool:
    """Return whether a header is one of the names of a role in `ROLES`."""
    return fold(header) in map(fold, (role, *ROLES[role]))


def says_percent(header: str) -> bool:
    """Return whether a header gives its unit as percent."""
    return "%" in header or not _PERCENT_WORDS.isdisjoint(words_of(header))


def measure_of(header: str) -> str | None:
    """Return what a header says that its column measures, such as "return" or "exchange_rate"."""
    text = " ".join(words_of(header))
    return next((name for name, pattern in _MEASURE_PATTERNS.items() if pattern.search(text)), None)
