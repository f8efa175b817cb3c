"""Functions that convert quotes, and that read a curve at any maturity."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.rates import quotes
from engine.rates.conventions import Quote
from engine.stats.horizon import days_of_rows
from engine.text import Text, is_caution
from engine.vocabulary import is_verified
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import AnyCurve, Conventions, CurveConventions, History, Terms
from xladdin.reading.conventions import UNSTATED, Stated, read_conventions
from xladdin.reading.curve_models import STANDARD, Market, Model, market_of
from xladdin.reading.curves import read_quotes
from xladdin.reading.maturities import Maturities
from xladdin.reading.quotes import Quotes
from xladdin.reading.screening.outcomes import MARK
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Plain, Table, check_size

rates_function = partial(declare, Category.RATES)

Target = Annotated[
    Stated,
    Arg(
        read_conventions,
        Text(
            'How to express the result, as in "annual" or "fraction continuous". Default: as the curve is.',
            'Cómo expresar el resultado, por ejemplo "anual" o "fracción continua". Por defecto, como la '
            "curva.",
        ),
    ),
]


def present(values: Floats) -> list[float | None]:
    """Return the values as cells, with an empty cell in place of each NaN."""
    listed: list[float | None] = np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
    return listed


@rates_function(
    Text(
        "Converts a curve or a history between spot, forward and par rates and discount factors, and between "
        "units, compoundings and day counts. A forward rate runs from the previous maturity.",
        "Convierte una curva o una historia entre tasas spot, forward y par y factores de descuento, y entre "
        "unidades, capitalizaciones y conteos de días. Una tasa forward rige desde el plazo anterior.",
    ),
    lambda: [samples.curve(), samples.CONVENTIONS, "forward monthly"],
)
def curve_convert(
    rates: Annotated[
        Quotes,
        Arg(
            read_quotes,
            Text(
                "Two columns or rows, of maturity and rate; or a history, with maturities across and dates "
                "down.",
                "Dos columnas o filas, de plazo y tasa; o una historia, con plazos arriba y fechas hacia "
                "abajo.",
            ),
        ),
    ],
    conventions: Conventions,
    target: Annotated[
        Stated,
        Arg(
            read_conventions,
            Text(
                'What changes: "spot", "forward", "par", "discount_factor", a unit, a compounding or a day '
                "count.",
                'Lo que cambia: "spot", "forward", "par", "factor de descuento", unidad, capitalización o '
                "conteo de días.",
            ),
        ),
    ],
) -> Table:
    rates = rates.chosen(conventions)
    check_size(*rates.rates.shape)
    curves, wanted = rates.as_spot(conventions), target.over(rates.own.over(conventions)).complete()
    converted = quotes.from_spot(curves.maturities, curves.rates, wanted)
    if (np.isnan(converted) & ~np.isnan(curves.rates)).any():
        raise InputError(
            "Forward rates need every maturity on every day; leave out the maturities or the days with "
            "blanks.",
            "Las tasas forward requieren todos los plazos cada día; excluya los plazos o los días con "
            "vacíos.",
        )
    counts = {term.given: term.count for term in rates.maturities.terms if term.unit is None}
    # The function that reads this table checks it again, and needs the user's mark and these cautions.
    mark = f" {MARK.en}" if any(map(is_verified, rates.headers)) else ""
    notes = (*filter(is_caution, rates.notes), *curves.notes) or None
    if rates.origins is None:
        name = "discount_factor" if wanted.quote is Quote.DISCOUNT else "rate"
        terms = [counts.get(each, each) for each in curves.labels]
        return Table({"maturity": terms, name + mark: converted[0]}, notes)
    columns = {
        label + mark: present(column) for label, column in zip(curves.labels, converted.T, strict=True)
    }
    return Table(columns if curves.dates is None else {"date": curves.days, **columns}, notes)


@rates_function(
    Text(
        "Shows how a history of curves was read: its dates and size, and the last day's shortest and "
        "longest rates, as effective annual spot rates in fractions. Check these before trusting any "
        "result.",
        "Muestra cómo se leyó una historia de curvas: fechas, tamaño, y las tasas más corta y más larga "
        "del último día, como tasas spot efectivas anuales en fracciones. Revíselas antes de confiar en un "
        "resultado.",
    ),
    lambda: [samples.short_history(), samples.CONVENTIONS],
)
def curve_summary(history: History, conventions: Conventions) -> Keys:
    count, history = 1 + len(history.others), history.chosen(conventions)
    curves, conventions = history.as_spot(conventions, days=1), history.own.over(conventions)
    days = history.dates
    values: dict[str, object] = {
        "first_date": None if days is None else days[0],
        "last_date": None if days is None else days[-1],
        "days": len(history.rates),
        "maturities": len(history.maturities.terms),
        "conventions": str(replace(conventions, day_count=conventions.days)),
    }
    for end, index in (("shortest", 0), ("longest", -1)):
        values[f"{end}_maturity"] = curves.labels[index]
        values[f"{end}_years"] = curves.maturities[index]
        values[f"{end}_rate"] = np.expm1(curves.rates[0, index])
    values["days_between_rows"] = None if days is None else days_of_rows(days, 1_000) / 1_000
    values |= {"currency": history.currency, "currencies": count}
    return Keys(values, curves.notes)


@rates_function(
    Text(
        "The spot rate at each maturity, from a fit, typed parameters or quotes, in the curve's own unit and "
        "compounding. Between quotes the continuous spot rate is linear; beyond them it is flat.",
        "La tasa spot a cada plazo, a partir de un ajuste, parámetros o cotizaciones, en la unidad y "
        "capitalización de la curva. Entre cotizaciones la tasa spot continua es lineal; fuera de ellas, "
        "plana.",
    ),
    lambda: [samples.parameters(), [[30.0], [360.0]]],
)
def curve_spot(
    curve: AnyCurve, maturities: Terms, conventions: CurveConventions = UNSTATED, target: Target = UNSTATED
) -> Plain:
    if isinstance(curve, Model) and _as_typed(curve, conventions, target):
        return Plain(maturities.like(curve.curve.spot(_own_axis(curve, maturities, conventions))))
    market, years, notes = _read_at(curve, maturities, conventions)
    rates = _expressed(market, target, market.curve.spot(years), years)
    return Plain(maturities.like(rates), notes)


@rates_function(
    Text(
        "The instantaneous forward rate at each maturity, from a fit, typed parameters or quotes, in the "
        "curve's own unit and compounding. For forward rates between two maturities, use CURVE_CONVERT.",
        "La tasa forward instantánea a cada plazo, a partir de un ajuste, parámetros o cotizaciones, en la "
        "unidad y capitalización de la curva. Para tasas forward entre dos plazos, use CURVE_CONVERT.",
    ),
    lambda: [samples.parameters(), [[30.0], [360.0]]],
)
def curve_forward(
    curve: AnyCurve, maturities: Terms, conventions: CurveConventions = UNSTATED, target: Target = UNSTATED
) -> Plain:
    if isinstance(curve, Model) and _as_typed(curve, conventions, target):
        note = Text(
            "With no conventions given, the parameters are taken to describe continuous spot rates.",
            "Sin convenciones, se supone que los parámetros describen tasas spot continuas.",
        )
        return Plain(maturities.like(curve.curve.forward(_own_axis(curve, maturities, conventions))), [note])
    market, years, notes = _read_at(curve, maturities, conventions)
    rates = _expressed(market, target, market.curve.forward(years), np.zeros_like(years))
    return Plain(maturities.like(rates), notes)


@rates_function(
    Text(
        "The discount factor at each maturity: the price of a zero-coupon bond that pays 1. "
        "From a Nelson-Siegel, Svensson or Vasicek fit, typed parameters or quotes.",
        "El factor de descuento a cada plazo: el precio de un bono cupón cero que paga 1. "
        "A partir de un ajuste de Nelson-Siegel, Svensson o Vasicek, parámetros o cotizaciones.",
    ),
    lambda: [samples.parameters(), [[30.0], [360.0]], "fraction spot continuous days"],
)
def curve_discount(curve: AnyCurve, maturities: Terms, conventions: CurveConventions = UNSTATED) -> Plain:
    market, years, notes = _read_at(curve, maturities, conventions)
    return Plain(maturities.like(market.curve.discount(years)), notes)


def _as_typed(model: Model, conventions: Stated, target: Stated) -> bool:
    """Return whether the formula is used with no conventions, so that its result is in its betas' unit."""
    return not (model.own.describes_rates or conventions.describes_rates or target != UNSTATED)


def _own_axis(model: Model, maturities: Maturities, conventions: Stated) -> Floats:
    """Return the maturities in the unit of the model's tau."""
    own = model.own.over(conventions)
    if own.time_unit is not None:
        return maturities.years(conventions.over(model.own)) / own.years_per_unit
    if maturities.labelled:
        raise InputError(
            "conventions: to read the curve at a label, state the unit of tau: years, months or days.",
            "conventions: para leer la curva en una etiqueta, indique la unidad de tau: years, months o "
            "days.",
        )
    return maturities.counts


def _read_at(
    curve: Model | Quotes, maturities: Maturities, conventions: Stated
) -> tuple[Market, Floats, tuple[Text, ...]]:
    market = market_of(curve, conventions)
    years = maturities.years(market.stated)
    return market, years, (*market.notes, *market.beyond(years.max()))


def _expressed(market: Market, target: Stated, rates: Floats, years: Floats) -> Floats:
    if target.quote not in (None, Quote.SPOT):
        raise InputError(
            "target: give a unit, a compounding or a day count; CURVE_CONVERT changes the kind of quote.",
            "target: indique unidad, capitalización o conteo de días; CURVE_CONVERT cambia el tipo de "
            "cotización.",
        )
    wanted = replace(target.over(market.quoted).over(STANDARD), quote=Quote.SPOT).complete()
    return quotes.from_spot(years, rates, wanted)
