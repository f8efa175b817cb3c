"""How the functions are grouped for the user, in Excel's Function Wizard and in the reference."""

from collections.abc import Iterable

from engine.text import Text
from xladdin.registry.declaration import Function

MAIN_TITLE = Text("Main functions", "Funciones principales")
FEEDER_TITLE = Text("For templates and charts", "Para plantillas y gráficos")

# The functions that a new user needs first.
MAIN = (
    "IEL_HEADLINE", "IEL_INDEX", "IEL_GAP", "RAL_HEADLINE", "MARKET_HEADLINE", "PARETO_VAR",
    "RATES_HEADLINE", "RATES_IRRBB", "NS_FIT", "CREDIT_HEADLINE", "CREDIT_CAPITAL", "RISK_ERRORS",
)  # fmt: skip
# The functions that only feed a template or a chart.
FEEDERS = (
    "IEL_DATA", "IEL_HISTOGRAM", "IEL_DISTRIBUTION",
    "RAL_DENSITY", "RAL_CHARTS", "RAL_FORMULA_TEXT",
    "PARETO_TAIL", "LOSS_HISTOGRAM", "LOSS_BOXPLOT",
    "CURVE_SUMMARY", "CURVE_FAMILY", "RATES_HISTOGRAMS", "NS_HISTOGRAMS", "NS_RATE_HISTOGRAMS",
    "CREDIT_HISTOGRAM", "CREDIT_PAST_HISTOGRAM", "CREDIT_LINES",
    "RISK_PICK", "RISK_PAD", "RISK_PIVOT", "RISK_JOIN", "RISK_FINGERPRINT",
)  # fmt: skip


def wizard_category(function: Function) -> Text:
    """Return the Function Wizard's category for a function. Excel allows only one."""
    if function.name in MAIN:
        return "Riskbook: " + MAIN_TITLE
    return "Riskbook: " + (FEEDER_TITLE if function.name in FEEDERS else function.category.value)


def main_first(declared: Iterable[Function]) -> list[Function]:
    """Sort the main functions first and the feeders last. The others keep their order."""

    def rank(function: Function) -> int:
        if function.name in MAIN:
            return MAIN.index(function.name)
        return len(MAIN) + (function.name in FEEDERS)

    return sorted(declared, key=rank)
