"""The headline's call in the workbook."""

import math

from engine.rates._headline import FIGURES
from engine.text import Text
from xladdin.reports.expressions import Expr, choose, has_text, is_number, joined, native
from xladdin.reports.headline_pages import HeadlinePages
from xladdin.reports.methods.rates.inputs import Inputs
from xladdin.reports.methods.rates.parts import CURRENCY, CURRENCY_ROOM

_WHY = Text(
    "The headline is what the book could lose from today's curve: its past losses, rescaled to today's "
    "volatility. The paper's own VaR has no horizon, so the paper's column holds the unscaled horizon VaR "
    "and ES, which react slowly to changes in volatility.",
    "La cifra principal es lo que la cartera podría perder desde la curva de hoy: sus pérdidas pasadas, "
    "llevadas a la volatilidad de hoy. El VaR del artículo no tiene horizonte, así que la columna del "
    "artículo trae el VaR y el ES a horizonte sin escalar, que tardan en reflejar la volatilidad.",
)


def pages(inputs: Inputs) -> HeadlinePages:
    given = inputs["headline_horizon"]
    settings = {
        "conventions": inputs.conventions,
        "p": inputs["p"],
        "horizon": inputs.book.workings.value(choose(has_text(given), given, _rows_as_label(inputs))),
        "paper_window": inputs["var_window"],
        "seed": inputs["seed"],
    }
    operands = [inputs.history, inputs.positions]
    return HeadlinePages(
        inputs.book,
        "RATES_HEADLINE",
        operands,
        settings,
        FIGURES,
        _WHY,
        names=1 + CURRENCY_ROOM,
        name_label=CURRENCY if inputs.lists_currencies else "",
        money=True,
        after=inputs.terms,
    )


def _rows_as_label(inputs: Inputs) -> Expr:
    """Return the horizon in rows as a label: 10BD on business days, and otherwise its calendar days."""
    rows, step = inputs["horizon"], inputs.reading["days_between_rows"]
    business = native("AND({0}>1,{0}<2)", lambda days: 1 < days < 2, step)
    days = native("ROUND({0},0)", lambda length: math.floor(length + 0.5), rows * step)
    label = choose(choose(is_number(step), business, True), joined(rows, "BD"), joined(days, "D"))
    return choose(rows > 1, label)
