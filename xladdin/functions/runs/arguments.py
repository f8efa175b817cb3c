"""The arguments that the deposit-run functions share."""

from datetime import date
from typing import Annotated

from engine.runs.accounts import Formulas
from engine.runs.shortfall import DENSITIES, SPACES
from engine.runs.volatility import MAX_HORIZON, METHODS
from engine.stats.kernels import KERNELS
from engine.text import Text
from xladdin.reading.bank_accounts import read_formulas
from xladdin.reading.banks import ReadDeposits, ReadHistory, read_deposits, read_history
from xladdin.reading.grid import Grid
from xladdin.reading.model_orders import read_garch_orders
from xladdin.reading.scalars import choice, confidence, day, number, whole
from xladdin.registry.arguments import scenario_count
from xladdin.registry.declaration import Arg

MOST_SCENARIOS = 100_000_000

OneHistory = Annotated[
    ReadHistory,
    Arg(
        read_history,
        Text(
            "One bank's liquid assets, liabilities and deposit volatility (a fraction), in three columns. "
            "A header and dates are optional. See RAL_HISTORY.",
            "Activos líquidos, pasivos exigibles y volatilidad de los depósitos (fracción) de un banco, en "
            "tres columnas. Encabezado y fechas son opcionales. Vea RAL_HISTORY.",
        ),
    ),
]
DepositBalances = Annotated[
    ReadDeposits,
    Arg(
        read_deposits,
        Text(
            "The balances, with a column for each kind of deposit. Give dates, or put the oldest row first.",
            "Los saldos, con una columna por tipo de depósito. Incluya las fechas, o ponga primero la fila "
            "más antigua.",
        ),
    ),
]
Panel = Annotated[
    Grid,
    Arg(
        Grid.trimmed,
        Text(
            "A table with the columns date, bank, liquid_assets, liabilities and one or more of deposits. "
            "Account balances also work, with the columns date, bank, code and balance.",
            "Una tabla con las columnas fecha, banco, activos líquidos, pasivos y una o más de depósitos. "
            "También sirven los saldos contables, con las columnas fecha, banco, código y saldo.",
        ),
    ),
]
AccountFormulas = Annotated[
    Formulas | None,
    Arg(
        read_formulas,
        Text(
            "The formulas that group account balances, in the columns since, item and formula. Default: "
            "RAL_FORMULAS().",
            "Las fórmulas que agrupan los saldos contables, en las columnas desde, concepto y fórmula. Por "
            "defecto: RAL_FORMULAS().",
        ),
    ),
]
Level = Annotated[
    float, Arg(confidence, Text("Confidence level. Default: 0.95.", "Nivel de confianza. Por defecto: 0,95."))
]
StressScenarios = Annotated[
    int,
    Arg(
        scenario_count(in_full=MOST_SCENARIOS),
        Text(
            "The number of stress scenarios to draw for each bank, however rare stress is. Default: 20000.",
            "El número de escenarios de estrés que se simulan por banco, por raro que sea el estrés. Por "
            "defecto: 20000.",
        ),
    ),
]
ReportDay = Annotated[
    date | None,
    Arg(
        day,
        Text(
            "Date of the report; later data is not used. Default: the last date.",
            "Fecha del informe; no se usan datos posteriores. Por defecto: la última fecha.",
        ),
    ),
]
EarlierDay = Annotated[
    date | None,
    Arg(
        day,
        Text(
            "Earlier date to compare with. Default: a year before the report's.",
            "Fecha anterior con la que se compara. Por defecto: un año antes de la del informe.",
        ),
    ),
]
KernelName = Annotated[
    str,
    Arg(
        choice(*KERNELS),
        Text(
            "The shape of the kernel: gaussian (default), square or epanechnikov.",
            "La forma del kernel: gaussian (gaussiano, por defecto), square (cuadrado) o epanechnikov.",
        ),
    ),
]
DensityName = Annotated[
    str,
    Arg(
        choice(*DENSITIES),
        Text(
            "joint (default) keeps each date's figures together. independent mixes the dates, as eq. 3.2 is "
            "printed. normal and gamma are the parametric alternatives.",
            "joint (por defecto) mantiene juntas las cifras de cada fecha. independent mezcla las fechas, "
            "como la ec. 3.2 impresa. normal y gamma son las alternativas paramétricas.",
        ),
    ),
]
Space = Annotated[
    str,
    Arg(
        choice(*SPACES),
        Text(
            "levels (default) fits the density to liquid assets, liabilities and volatility. ratio fits it "
            "to the index and volatility, and uses the last liabilities, which suits a growing bank.",
            "levels (por defecto) ajusta la densidad a los activos líquidos, los pasivos y la volatilidad. "
            "ratio la ajusta al índice y la volatilidad, y usa los últimos pasivos, lo que conviene a un "
            "banco que crece.",
        ),
    ),
]
Factor = Annotated[
    float,
    Arg(
        number(above=0, high=100),
        Text(
            "A stress is a liquidity index below this many volatilities. Default: 2.",
            "Hay estrés si el índice de liquidez es menor que este número de volatilidades. Por defecto: 2.",
        ),
    ),
]
Horizon = Annotated[
    int,
    Arg(
        whole(1, MAX_HORIZON),
        Text(
            "The number of periods (rows) of the data that the volatility covers. Default: 1.",
            "El número de periodos (filas) de los datos que abarca la volatilidad. Por defecto: 1.",
        ),
    ),
]
VolatilityMethod = Annotated[
    str,
    Arg(
        choice(*METHODS),
        Text(
            "garch (default) fits a SARIMA mean and a GARCH variance. ewma uses RiskMetrics' exponential "
            "weighting, which also serves when a series is too short or a fit fails.",
            "garch (por defecto) ajusta una media SARIMA y una varianza GARCH. ewma usa la ponderación "
            "exponencial de RiskMetrics, que también se aplica si la serie es corta o el ajuste falla.",
        ),
    ),
]
GarchOrders = Annotated[
    tuple[int, int] | None,
    Arg(
        read_garch_orders,
        Text(
            'The orders of the variance as text, "GARCH(r,s)". The default, "auto", chooses them by AIC if '
            "there are at least 100 returns.",
            'Los órdenes de la varianza como texto, "GARCH(r,s)". Por defecto, "auto" los elige por AIC si '
            "hay al menos 100 retornos.",
        ),
    ),
]
