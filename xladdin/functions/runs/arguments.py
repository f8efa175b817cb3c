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
            "Balances, a column for each kind of deposit; oldest first or with dates.",
            "Saldos, una columna por tipo de depósito; desde el más antiguo o con fechas.",
        ),
    ),
]
Panel = Annotated[
    Grid,
    Arg(
        Grid.trimmed,
        Text(
            "Columns date, bank, liquid_assets, liabilities and one or more of deposits. Or "
            "account balances: "
            "date, bank, code, balance.",
            "Columnas fecha, banco, activos líquidos, pasivos y una o más de depósitos. O saldos contables: "
            "fecha, banco, código, saldo.",
        ),
    ),
]
AccountFormulas = Annotated[
    Formulas | None,
    Arg(
        read_formulas,
        Text(
            "For account balances: columns since, item and formula. Default: RAL_FORMULAS().",
            "Para saldos contables: columnas desde, concepto y fórmula. Por defecto: RAL_FORMULAS().",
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
            "Stress scenarios to draw for each bank, however rare stress is. Default: 20000.",
            "Escenarios de estrés por banco, por raro que sea el estrés. Por defecto: 20000.",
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
            "gaussian (default), square or epanechnikov.",
            "gaussian (gaussiano, por defecto), square (cuadrado) o epanechnikov.",
        ),
    ),
]
DensityName = Annotated[
    str,
    Arg(
        choice(*DENSITIES),
        Text(
            "joint (default) keeps each date's figures together; independent mixes dates, as eq. 3.2 is "
            "printed; normal and gamma are the parametric alternatives.",
            "joint (por defecto) mantiene juntas las cifras de cada fecha; independent mezcla "
            "fechas, como la "
            "ec. 3.2 impresa; normal y gamma son las alternativas paramétricas.",
        ),
    ),
]
Space = Annotated[
    str,
    Arg(
        choice(*SPACES),
        Text(
            "levels (default): a density of assets, liabilities and volatility. ratio: of the index and "
            "volatility, at the last liabilities; better for a growing bank.",
            "levels (por defecto): densidad de activos, pasivos y volatilidad. ratio: del índice y la "
            "volatilidad, con el último pasivo; mejor para un banco que crece.",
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
            "Periods of the data that the volatility covers. Default: 1.",
            "Periodos de los datos que abarca la volatilidad. Por defecto: 1.",
        ),
    ),
]
VolatilityMethod = Annotated[
    str,
    Arg(
        choice(*METHODS),
        Text(
            "garch (default): a SARIMA mean with a GARCH variance. ewma: RiskMetrics' exponential weighting, "
            "also used when a series is too short or a fit fails.",
            "garch (por defecto): media SARIMA con varianza GARCH. ewma: ponderación exponencial de "
            "RiskMetrics, usada también si la serie es corta o el ajuste falla.",
        ),
    ),
]
GarchOrders = Annotated[
    tuple[int, int] | None,
    Arg(
        read_garch_orders,
        Text(
            'Orders of the variance as text, "GARCH(r,s)". Default: "auto", by AIC, from 100 returns.',
            'Órdenes de la varianza como texto, "GARCH(r,s)". Por defecto: "auto", por AIC, desde '
            "100 retornos.",
        ),
    ),
]
