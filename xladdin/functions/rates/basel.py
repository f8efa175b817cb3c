"""Basel's shocks to a book: the loss of value in each currency and in total, and the change in income."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.rates import shocks
from engine.stats.headline import TOTAL
from engine.text import Text, figure_text, is_caution, join
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import (
    CONVENTIONS_HELP,
    AnyCurve,
    AsOf,
    BookTable,
    CurrencyTable,
    CurveConventions,
    Holidays,
)
from xladdin.functions.rates.curves import rates_function
from xladdin.functions.rates.opening import OpenBook, open_book
from xladdin.reading import scalars
from xladdin.reading.conventions import UNSTATED, read_conventions
from xladdin.reading.currencies import NO_CURRENCIES, SIZES, SPANISH, Currencies, rate_floor, shock_size
from xladdin.reading.settings import Key, SettingsRange, bilingual_choice
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Table

_NONE: Mapping[str, Any] = {}
_SIZE_HELP = {
    name: Text(f"Size of the {en} shock, in basis points.", f"Tamaño del choque {es}, en puntos básicos.")
    for name, en, es in zip(
        SIZES,
        ("parallel", "short-rate", "long-rate"),
        ("paralelo", "de corto plazo", "de largo plazo"),
        strict=True,
    )
}
FLOOR_HELP = Text(
    "The floor below which no shock takes a rate, in basis points. It is 0 or less, such as -100. Default: "
    "no floor.",
    "El piso bajo el cual ningún choque lleva una tasa, en puntos básicos. Es 0 o menos, como -100. Por "
    "defecto, sin piso.",
)
KEYS = {
    "conventions": Key(read_conventions, CONVENTIONS_HELP, ("convenciones",)),
    **{name: Key(shock_size, help, (SPANISH[name],)) for name, help in _SIZE_HELP.items()},
    "floor_bp": Key(rate_floor, FLOOR_HELP, (SPANISH["floor_bp"],)),
    "tier1": Key(
        scalars.number(above=0),
        Text(
            "Tier 1 capital, as an amount in the reporting currency.",
            "El capital de nivel 1, como monto en la moneda de reporte.",
        ),
        ("capital de nivel 1", "nivel 1"),
    ),
    "as_of": Key(
        scalars.day,
        Text("Valuation date. Default: the curve's.", "Fecha de valuación. Por defecto, la de la curva."),
        ("fecha de valuación",),
    ),
    "table": Key(
        bilingual_choice(currencies="monedas", gaps="brechas"),
        Text(
            "currencies (default), or gaps: each currency's repricing gap by time bucket.",
            "monedas (por defecto), o brechas: la brecha de reprecio de cada moneda por banda de tiempo.",
        ),
        ("tabla",),
    ),
}
_NO_OFFSET = Text(
    "As in Basel's standard, the total loss adds the currencies that lose, and no gain offsets them.",
    "Como en el estándar de Basilea, la pérdida total suma las monedas que pierden, sin compensar ganancias.",
)


@dataclass(frozen=True)
class _Shocked:
    """The value and losses of each currency of a book. `terms` has its sizes and floor in basis points."""

    terms: list[dict[str, float]]
    values: Floats
    losses: Floats
    notes: list[Text]

    @classmethod
    def of(cls, book: OpenBook, general: Mapping[str, Any], currencies: Currencies) -> "_Shocked":
        common = {name: general[name] for name in (*SIZES, "floor_bp") if general.get(name) is not None}
        terms, losses, sharing, own_sizes = [], [], [], []
        for part in book.parts:
            own = currencies.given.get(part.currency, {})
            terms.append(given := {**common, **own})
            if missing := ", ".join(name for name in SIZES if name not in given):
                raise InputError(
                    f"give {missing} in the settings, or for each currency in the table currencies; the "
                    "sizes differ by currency and supervisor.",
                    f"dé {missing} en los parámetros, o por moneda en la tabla de monedas; los tamaños "
                    "varían por moneda y supervisor.",
                ).at(part.currency or "settings")
            if set(SIZES) & set(own):
                sizes = join([figure_text(given[name], "g") for name in SIZES], "/")
                own_sizes.append(f"{part.currency} " + sizes)
            else:
                sharing.append(part.currency)
            parallel, short, long = (given[name] / 1e4 for name in SIZES)
            losses.append(
                shocks.shock_losses(part.flows, part.market.curve, parallel, short, long, _floor(given))
            )
        notes = [*book.valuation_notes, *([_NO_OFFSET] if book.several else [])]
        if own_sizes:
            lead = Text(
                "Sizes from the table of currencies (parallel/short/long): ",
                "Tamaños de la tabla de monedas (paralelo/corto/largo): ",
            )
            notes.append(lead + join(own_sizes, "; ") + ".")
        if book.several and (shown := ", ".join(sharing)):
            notes.append(
                Text(f"The general sizes apply to {shown}.", f"Los tamaños generales rigen para {shown}.")
            )
        values = np.array([part.flows.value(part.market.curve) for part in book.parts])
        return cls(terms, values, np.array(losses), notes)


def _floor(terms: Mapping[str, float]) -> float | None:
    return terms["floor_bp"] / 1e4 if "floor_bp" in terms else None


@rates_function(
    Text(
        "A book's value and loss under Basel's six shocks to the continuous spot curve. The sizes differ by "
        "currency and supervisor, so they have no default. With several currencies, no gain offsets a loss.",
        "Valor y pérdida de una cartera bajo los seis choques de Basilea a la curva spot continua. Los "
        "tamaños varían por moneda y supervisor, y no tienen valor por defecto. Con varias monedas, ninguna "
        "ganancia compensa una pérdida.",
    ),
    lambda: [samples.curve(), samples.book(), 400, 500, 300, samples.CONVENTIONS],
)
def rates_shocks(
    curve: AnyCurve,
    positions: BookTable,
    parallel_bp: Annotated[float, Arg(shock_size, _SIZE_HELP["parallel_bp"])],
    short_bp: Annotated[float, Arg(shock_size, _SIZE_HELP["short_bp"])],
    long_bp: Annotated[float, Arg(shock_size, _SIZE_HELP["long_bp"])],
    conventions: CurveConventions = UNSTATED,
    as_of: AsOf = None,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
    floor_bp: Annotated[float | None, Arg(rate_floor, FLOOR_HELP)] = None,
) -> Table:
    book = open_book(curve, positions, conventions, as_of, holidays, currencies)
    general = {"parallel_bp": parallel_bp, "short_bp": short_bp, "long_bp": long_bp, "floor_bp": floor_bp}
    found = _Shocked.of(book, general, currencies)
    columns = {
        "present_value": found.values.sum() - found.losses.sum(axis=0),
        "loss": shocks.total_losses(found.losses),
    }
    if book.several:
        columns |= {f"loss_{part.currency}": own for part, own in zip(book.parts, found.losses, strict=True)}
    return Table({"scenario": shocks.SCENARIOS, **columns}, found.notes)


@rates_function(
    Text(
        "Basel's measures for the banking book, in total and by currency: value, PV01, the loss under each "
        "shock, the worst one over Tier 1, and the change in 12 months' net interest income.",
        "Las medidas de Basilea para el libro bancario, en total y por moneda: valor, PV01, pérdida con cada "
        "choque, la peor sobre el capital de nivel 1, y el cambio del margen de intereses a 12 meses.",
    ),
    lambda: [
        samples.curve(),
        samples.book(),
        [["conventions", samples.CONVENTIONS], *zip(SIZES, (400, 500, 300), strict=True), ["tier1", 250_000]],
    ],
)
def rates_irrbb(
    curve: AnyCurve,
    positions: BookTable,
    settings: Annotated[
        Mapping[str, Any],
        Arg(
            SettingsRange(KEYS),
            Text(
                f"Two columns of key and value: {', '.join(KEYS)}.",
                f"Dos columnas de clave y valor: {', '.join(key.aliases[0] for key in KEYS.values())}.",
            ),
        ),
    ] = _NONE,
    holidays: Holidays = None,
    currencies: CurrencyTable = NO_CURRENCIES,
) -> Table:
    stated = settings.get("conventions", UNSTATED)
    book = open_book(curve, positions, stated, settings.get("as_of"), holidays, currencies)
    if settings.get("table") == "gaps":
        gaps = {part.currency: shocks.by_bucket(part.flows.times, part.flows.amounts) for part in book.parts}
        total = np.sum(list(gaps.values()), axis=0)
        doubts = list(filter(is_caution, (*positions.notes, *curve.notes, *book.notes))) or None
        return Table({"bucket": shocks.BUCKETS, TOTAL: total, **(gaps if book.several else {})}, doubts)
    found, tier1 = _Shocked.of(book, settings, currencies), settings.get("tier1")
    pv01 = np.array([part.flows.pv01(part.market.curve).sum() for part in book.parts])
    incomes = np.array(
        [
            shocks.income_changes(
                part.book.ledger.net(principal=True),
                part.market.curve,
                terms["parallel_bp"] / 1e4,
                _floor(terms),
            )
            for part, terms in zip(book.parts, found.terms, strict=True)
        ]
    )

    def row(name: str, at: slice, terms: Mapping[str, float]) -> dict[str, object]:
        losses = shocks.total_losses(found.losses[at])
        worst, (up, down) = max(float(losses.max()), 0.0), incomes[at].sum(axis=0)
        return {
            "currency": name,
            "present_value": found.values[at].sum(),
            "pv01": pv01[at].sum(),
            **dict(zip(shocks.SCENARIOS, losses, strict=True)),
            "worst_scenario": shocks.SCENARIOS[losses.argmax()] if worst else None,
            "worst_loss": worst,
            "worst_over_tier1": worst / tier1 if tier1 else None,
            "nii_up": up,
            "nii_down": down,
            **{column: terms.get(column) for column in SPANISH},
        }

    rows = [row(TOTAL, slice(None), {} if book.several else found.terms[0])]
    if book.several:
        rows += [row(part.currency, slice(at, at + 1), found.terms[at]) for at, part in enumerate(book.parts)]
    return Table({name: [each[name] for each in rows] for name in rows[0]}, found.notes)
