"""Words and formats that several pages use."""

from engine.text import Language, Text, figure_text, translate
from xladdin.functions.runs.system import SYSTEM
from xladdin.reading.bank_accounts import LONE_BANK
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.expressions import Expr, native

BANK_WORDS = {LONE_BANK: Text("The bank", "El banco"), SYSTEM: Text("System", "Sistema")}
BANK = Column("bank", Text("Bank", "Banco"), styles.TEXT, BANK_WORDS)
SE = Text("Simulation error", "Error de simulación")
INDEX = Text("Liquidity index", "Índice de liquidez")
REQUIRED = Text("Required index", "Índice requerido")
SHORTFALL = Text("Shortfall", "Faltante")
NEED = Text("Additional liquidity", "Liquidez adicional")
LIABILITIES = Text("Liabilities", "Pasivos exigibles")
LIQUID_ASSETS = Text("Liquid assets", "Activos líquidos")
VOLATILITY = Text("Volatility", "Volatilidad")
OBSERVED = Text("Observed stress", "Estrés observado")
SIMULATED = Text("Simulated stress", "Estrés simulado")
CONFIDENCE = Text("Confidence level", "Nivel de confianza")
OF_LIABILITIES = Text("% of liabilities", "% de los pasivos")
DATE = Text("Date", "Fecha")
WHOLE_PERCENT, SHORT_PERCENT = "0%", "0.0%"
# A probability of one in a million must not be shown as 0.
PROBABILITY = "[=0]0%;[<0.0001]0.0E+00;0.00%"
PROBABILITY_SE = "[=0]0%;[<0.000001]0.0E+00;0.0000%"


def iso_date(day: Expr) -> Expr:
    """Return a date as text. It avoids TEXT, whose format codes depend on the spreadsheet's language."""
    template = '(YEAR({0})&"-"&RIGHT("0"&MONTH({0}),2)&"-"&RIGHT("0"&DAY({0}),2))'
    return native(template, lambda value: f"{value:%Y-%m-%d}", day)


def percent(share: Expr, language: Language) -> Expr:
    """Return a confidence level as text, with the decimal mark of the workbook's language on any computer."""
    marks = '".",","' if language == "es" else '",","."'
    template = '(SUBSTITUTE(ROUND(100*IF(N({0})=0,0.95,{0}),4)&"",' + marks + ')&"%")'

    def written(value: float | None) -> str:
        return translate(figure_text(round(100 * (value or 0.95), 4), "g"), language) + "%"

    return native(template, written, share)
