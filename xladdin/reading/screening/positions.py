"""Checks a table of positions for missing or misstated terms, even though each row can be read."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.rates.contracts import Contracts
from engine.rates.entries import Entries
from engine.rates.terms import Term
from engine.text import Text
from engine.vocabulary import fold, words_of
from xladdin.reading.cells import Where
from xladdin.reading.records import Records
from xladdin.reading.screening import calendar, samples
from xladdin.reading.screening.outcomes import doubt, figure
from xladdin.reading.screening.series import Series, screen
from xladdin.reading.screening.summaries import screen_summaries

_OWED = {
    "deposit", "deposits", "deposito", "depositos", "captacion", "captaciones", "liability", "liabilities",
    "pasivo", "pasivos", "borrowing", "borrowings", "funding", "fondeo", "savings", "ahorro", "ahorros",
}  # fmt: skip
_FLOWS = {"cashflow", "flujo", "flujodecaja"}
_PRINCIPAL = {
    "saldo",
    "saldodecapital",
    "balance",
    "outstanding",
    "nominal",
    "notional",
    "principal",
    "capital",
}
_NAMES_READ = 2_000

_ALL_ASSETS = Text(
    'every position is read as an asset, since no column is headed "side" and no amount is negative.',
    'todas las posiciones se leen como activos, pues no hay columna "lado" ni montos negativos.',
)
_NO_INTEREST = Text(
    'there is no column "rate", so each amount is read as one payment with its interest included.',
    'no hay columna "tasa", así que cada monto se lee como un solo pago con sus intereses incluidos.',
)


def amount_notes(records: Records, labels: Sequence[str]) -> list[Text]:
    """Check the amounts. Totals are sought within a side and a currency: one loan may fund all the rest."""
    frame, headers = records.frame, [records.headers["amount"], *records.headers.values()]
    amounts, keys = frame["amount"].to_numpy(), [name for name in ("side", "currency") if name in frame]
    groups = (
        frame.groupby(keys, sort=False, observed=True).indices.values() if keys else [np.arange(len(frame))]
    )
    names, notes = np.array(labels, dtype=object), []
    for rows in map(np.asarray, groups):

        def place(at: int, rows: np.ndarray = rows) -> Text:
            return records.place(int(rows[at]))

        notes += screen_summaries(amounts[rows, None], place, headers, names[rows].tolist() if labels else [])
    known = ~np.isnan(amounts)
    series = Series(amounts[known], headers[0], records.origins[known], records.unit, others=tuple(headers))
    return notes + screen(series, (calendar.dates_as_values, samples.missing_code, samples.pasted_twice))


def maturity_notes(entries: Entries, place: Where) -> list[Text]:
    """Find a position that pays coupons and has no time left, as a failed lookup of its maturity gives."""
    terms = entries.contracts
    none_left = entries.maturities.array(np.bool_, lambda each: isinstance(each, Term) and not each.count)
    found = none_left & ~terms.sight & (terms.amount > 0) & (terms.per_year > 0)
    text = Text(
        "the maturity is zero, so it is repaid today; check that it does not stand for a missing value.",
        "el plazo es cero, así que se paga hoy; revise que el cero no signifique un dato faltante.",
    )
    return [doubt(text, place(int(found.argmax())))] if found.any() else []


def position_notes(terms: Contracts, headers: Mapping[str, str], left_out: bool) -> list[Text]:
    """Check the positions' terms.

    `headers` has the header of each column that was read, and `left_out` says that others were not.
    """
    notes = _rate_doubts(terms) or _odd_rate(terms)
    has_rates = bool({"rate", "effective_rate", "rate_type"} & set(headers))
    if len(terms) > 1 and "side" not in headers and (terms.amount >= 0).all():
        owed = terms.sight.any() or any(_OWED & set(words_of(name)) for name in terms.name[:_NAMES_READ])
        if left_out or owed:
            notes.append(doubt(_ALL_ASSETS))
        elif has_rates:
            notes.append(_sentence(_ALL_ASSETS))
    amount = fold(headers["amount"])
    if not has_rates and amount not in _FLOWS:
        if amount in _PRINCIPAL or {"frequency", "start_date", "day_count"} & set(headers):
            notes.append(doubt(_NO_INTEREST))
        elif "side" in headers:
            notes.append(_sentence(_NO_INTEREST))
    return notes


def _sentence(finding: Text) -> Text:
    return Text(*(each[0].upper() + each[1:] for each in (finding.en, finding.es)))


def _odd_rate(terms: Contracts) -> list[Text]:
    """Find a loan whose rate is zero, a small fraction of all the others, or many times them."""
    loans = np.flatnonzero((terms.amount > 0) & (terms.per_year > 0) & ~np.isnan(terms.rate))
    rates = terms.rate[loans]
    if len(loans) < samples.LEAST_TO_JUDGE or len(set(terms.currency[loans])) > 1:
        return []
    low, high = np.quantile(rates, [0.15, 0.85])
    odd = ((rates < low / 20) & (low > 0.01)) | ((rates > 5 * high) & (rates > 0.5) & (high > 0))
    if not 0 < odd.sum() <= 3:
        return []
    name, shown = terms.name[loans[odd][0]], figure(100 * rates[odd][0])
    text = Text(
        f"{name} pays {shown.en}% a year, which is far from the other assets; check its rate and that "
        "rate's unit.",
        f"{name} paga {shown.es}% anual, muy lejos de los demás activos; revise su tasa y la unidad de "
        "esa tasa.",
    )
    return [doubt(text)]


def _rate_doubts(terms: Contracts) -> list[Text]:
    high = np.flatnonzero((terms.rate >= 1) | (terms.spread >= 0.25))
    if not len(high):
        return []
    name, shown = terms.name[high[0]], f"{np.fmax(terms.rate, terms.spread)[high[0]]:.0%}"
    unit = Text(
        f"check the unit of the positions' rates and spreads: they are fractions, so {name} pays {shown} a "
        "year.",
        f"revise la unidad de las tasas y márgenes de las posiciones: son fracciones, así que {name} paga "
        f"{shown} anual.",
    )
    return [doubt(unit)]
