"""A book on today's curve: its flows, its value and its time buckets."""

import numpy as np

from engine.arrays import Floats
from engine.rates import shocks
from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import (
    AnyCurve,
    AsOf,
    BookTable,
    CurrencyTable,
    CurveConventions,
    Holidays,
)
from xladdin.functions.rates.curves import rates_function
from xladdin.functions.rates.opening import Part, open_book
from xladdin.reading.conventions import UNSTATED
from xladdin.reading.currencies import NO_CURRENCIES
from xladdin.registry.results import Plain, Table, check_size


def _example() -> list[object]:
    return [samples.curve(), samples.book(), samples.CONVENTIONS]


@rates_function(
    Text(
        "The present value of a book on a curve: assets less liabilities, accrued interest included.",
        "El valor presente de una cartera con una curva: activos menos pasivos, con intereses devengados.",
    ),
    _example,
)
def rates_pv(
    curve: AnyCurve,
    positions: BookTable,
    conventions: CurveConventions = UNSTATED,
    as_of: AsOf = None,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Plain:
    book = open_book(curve, positions, conventions, as_of, holidays, currencies)
    return Plain(sum(part.flows.value(part.market.curve) for part in book.parts), book.valuation_notes)


@rates_function(
    Text(
        "Present value, duration and PV01 (the loss if rates rise one basis point) of a book: the rows "
        "`total`, `assets` and `liabilities`, any currencies' totals, then "
        "each position. Liabilities are negative.",
        "Valor presente, duración y PV01 (la pérdida si las tasas suben un punto básico) de una cartera: "
        "las filas `total`, `assets` y `liabilities`, el total por moneda y cada posición. "
        "Los pasivos son negativos.",
    ),
    _example,
)
def rates_positions(
    curve: AnyCurve,
    positions: BookTable,
    conventions: CurveConventions = UNSTATED,
    as_of: AsOf = None,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    book = open_book(curve, positions, conventions, as_of, holidays, currencies)
    order = np.argsort(np.concatenate([part.rows for part in book.parts]))
    terms = [part.book.terms for part in book.parts]
    names = np.concatenate([each.name for each in terms])[order]
    owners = np.repeat(np.arange(len(terms)), list(map(len, terms)))[order]
    figures = np.hstack(
        [(part.book.terms.amount, *part.book.ledger.sums(part.market.curve)) for part in book.parts]
    )[:, order]
    groups = {"total": np.ones(len(names)), "assets": figures[0] >= 0, "liabilities": figures[0] < 0}
    held = [part.currency for part in book.parts] if book.several else []
    groups |= {f"total {currency}": owners == at for at, currency in enumerate(held)}
    amount, value, timed, pv01 = np.hstack([figures @ np.array(list(groups.values())).T, figures])
    duration: list[float | None] = [
        each / worth if worth else None for each, worth in zip(timed.tolist(), value.tolist(), strict=True)
    ]
    # A net value may be near zero, so its duration would be meaningless.
    for net in (0, *range(3, len(groups))):
        duration[net] = None
    columns = {"amount": amount, "present_value": value, "duration": duration, "pv01": pv01}
    if held:
        columns["currency"] = [None, None, None, *held, *np.array(held, dtype=object)[owners]]
    return Table({"position": [*groups, *names], **columns}, book.valuation_notes)


@rates_function(
    Text(
        "A book's net flows by time, with their discount factors and present values. A floating position "
        "counts as its balance at its next reset, plus its spread.",
        "Los flujos netos de una cartera por plazo, con sus factores de descuento y valores presentes. Una "
        "posición variable cuenta como su saldo en su próximo reajuste, más su margen.",
    ),
    _example,
)
def rates_flows(
    curve: AnyCurve,
    positions: BookTable,
    conventions: CurveConventions = UNSTATED,
    as_of: AsOf = None,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    book = open_book(curve, positions, conventions, as_of, holidays, currencies)
    flows = [part.flows for part in book.parts]
    times, amounts = np.hstack([(each.times, each.amounts) for each in flows])
    check_size(len(times), 6)
    discount = np.concatenate([part.market.curve.discount(part.flows.times) for part in book.parts])
    columns = {
        "years": times,
        "amount": amounts,
        "discount_factor": discount,
        "present_value": amounts * discount,
    }
    if book.several:
        columns["currency"] = [part.currency for part in book.parts for _ in part.flows.times]
    return Table(columns, book.valuation_notes)


@rates_function(
    Text(
        "A book's repricing flows, gap, present value and PV01 in Basel's 19 time buckets. PV01 is the "
        "loss if the bucket's rates rise one basis point.",
        "Flujos de reprecio, brecha, valor presente y PV01 de una cartera en las 19 bandas de tiempo de "
        "Basilea. El PV01 es la pérdida si las tasas de la banda suben un punto básico.",
    ),
    _example,
)
def rates_buckets(
    curve: AnyCurve,
    positions: BookTable,
    conventions: CurveConventions = UNSTATED,
    as_of: AsOf = None,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    book = open_book(curve, positions, conventions, as_of, holidays, currencies)
    each = [_buckets(part) for part in book.parts]
    columns = {name: np.sum([own[name] for own in each], axis=0) for name in each[0]}
    for part, own in zip(book.parts, each, strict=True) if book.several else ():
        columns |= {f"{name}_{part.currency}": own[name] for name in ("gap", "present_value", "pv01")}
    return Table({"bucket": shocks.BUCKETS, **columns}, book.valuation_notes)


def _buckets(part: Part) -> dict[str, Floats]:
    net, assets, liabilities = part.flows, part.book.side(assets=True), part.book.side(assets=False)
    gap, curve = shocks.by_bucket(net.times, net.amounts), part.market.curve
    return {
        "assets": shocks.by_bucket(assets.times, assets.amounts),
        "liabilities": shocks.by_bucket(liabilities.times, liabilities.amounts),
        "gap": gap,
        "cumulative_gap": np.cumsum(gap),
        "present_value": shocks.by_bucket(net.times, net.amounts * curve.discount(net.times)),
        "pv01": shocks.by_bucket(net.times, net.pv01(curve)),
    }
