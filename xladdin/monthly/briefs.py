"""What the pack and its starting file say of each method."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.text import Text

_LOSS_OR_GAIN = (Text("a loss", "una pérdida"), Text("a gain", "una ganancia"))
_OUTFLOW_OR_INFLOW = (Text("an outflow", "una salida"), Text("an inflow", "una entrada"))


@dataclass(frozen=True)
class Brief:
    """`prefix` starts the names of the method's sheets, and `limits` are the starting file's examples.

    `scored` is the headline figure that is compared with what followed, which is one of the `outcomes`.
    `feeds` names the headline's inputs besides the main one, and `holdings` describes a change in what the
    headline is measured on.
    """

    prefix: Text | str
    meaning: Text | str = ""
    colour: str = ""
    limits: Mapping[str, tuple[str, Text]] = field(default_factory=dict)
    scored: str = "headline_var"
    feeds: tuple[str, ...] = ()
    outcomes: tuple[Text, Text] = _LOSS_OR_GAIN
    holdings: Text = field(default=Text("the change in the positions", "el cambio en las posiciones"))


_BRIEFS = {
    "liquidity": Brief(
        "Liq",
        Text(
            "The share of its funding that the bank could lose over the horizon, and the "
            "liquid assets that it holds against that.",
            "La parte del fondeo que la entidad podría perder en el horizonte, y los "
            "activos líquidos que tiene para cubrirla.",
        ),
        "#56B4E9",
        {"headline_second_line": ('"10%"', Text("second line of liquidity", "segunda línea de liquidez"))},
        scored="headline_second_line",
        outcomes=_OUTFLOW_OR_INFLOW,
        holdings=Text("the change in the mix of funding", "el cambio en la composición del fondeo"),
    ),
    "runs": Brief(
        Text("Runs", "Corr"),
        Text(
            "The liquid assets that the banks need to withstand a run on their deposits, and what they lack "
            "of them, as shares of their liabilities.",
            "Los activos líquidos que los bancos necesitan para resistir una corrida de depósitos, y los que "
            "les faltan, como parte de sus pasivos.",
        ),
        "#009E73",
        {
            "headline_need": (
                '"8%"',
                Text("additional liquidity over liabilities", "liquidez adicional sobre pasivos"),
            )
        },
        scored="headline_required_index",
        outcomes=_OUTFLOW_OR_INFLOW,
        feeds=("formulas",),
        holdings=Text("the change in the balances", "el cambio en los saldos"),
    ),
    "market": Brief(
        Text("Mkt", "Merc"),
        Text(
            "VaR is the loss exceeded only on the worst days, given today's volatility, as a share of the "
            "position or of the gross portfolio. ES is the mean loss on those days.",
            "El VaR es la pérdida que solo superan los peores días, con la volatilidad de hoy, como parte "
            "de la posición o de la cartera bruta. El ES es la pérdida media de esos días.",
        ),
        "#E69F00",
        {
            "headline_var": (
                '"5%"',
                Text("VaR of the portfolio or riskiest series", "VaR de la cartera o serie más riesgosa"),
            )
        },
        feeds=("positions",),
    ),
    "rates": Brief(
        Text("Rates", "Tasas"),
        Text(
            "What the book could lose over the horizon if the curve moves, at today's volatility and in the "
            "positions' money. ES is the mean loss beyond the VaR.",
            "Lo que la cartera podría perder en el horizonte si se mueve la curva, con la volatilidad de hoy "
            "y en su propia moneda. El ES es la pérdida media más allá del VaR.",
        ),
        "#CC79A7",
        {"headline_var": ("25000", Text("headline VaR, an amount", "VaR principal, un monto"))},
        feeds=("positions", "holidays", "currencies"),
        holdings=Text(
            "the change in the positions, including their ageing",
            "el cambio en las posiciones, incluido el paso del tiempo",
        ),
    ),
    "credit": Brief(
        Text("Credit", "Créd"),
        Text(
            "The capital that covers the loan book's default losses in a very bad period, as a share of its "
            "exposure. The headline is higher when the history holds few independent periods.",
            "El capital que cubre las pérdidas por incumplimiento de un período muy malo, como parte de la "
            "exposición. La cifra principal es mayor si la historia tiene pocos períodos independientes.",
        ),
        "#D55E00",
        {
            "headline_var": (
                '"8%"',
                Text("economic capital over exposure", "capital económico sobre la exposición"),
            )
        },
        holdings=Text("the change in the mix of exposures", "el cambio en la composición de la cartera"),
    ),
}

# Why each headline differs from its paper's figure. The method's own summary says it at more length.
DIFFERENCES = {
    "liquidity": Text(
        "The thesis's figures differ, as they count the horizon in rows, and its copula counts growth as "
        "liquidity.",
        "Las cifras de la tesis difieren: cuentan el horizonte en filas, y su cópula toma el crecimiento "
        "como liquidez.",
    ),
    "runs": Text(
        "The paper's figures differ, as they take growth for volatility and need a past stress.",
        "Las cifras del artículo difieren: toman el crecimiento como volatilidad y exigen un estrés previo.",
    ),
    "market": Text(
        "The thesis's figures differ, as they weigh calm and stormy years alike.",
        "Las cifras de la tesis difieren: dan igual peso a los años tranquilos y a los agitados.",
    ),
    "rates": Text(
        "The paper's and the unscaled figures differ, as they do not follow today's volatility.",
        "Las cifras del artículo y las no escaladas difieren: no siguen la volatilidad de hoy.",
    ),
    "credit": Text(
        "The paper's figures differ, as they do not depend on how few independent periods the history holds.",
        "Las cifras del artículo difieren: no dependen de cuántos períodos independientes tiene la historia.",
    ),
}


def brief_of(method: str) -> Brief:
    return _BRIEFS.get(method) or Brief(method[:5])
