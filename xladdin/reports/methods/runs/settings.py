"""The settings sheet. Its help is that of the functions' own arguments."""

from engine.runs.panel import FREQUENCIES
from engine.runs.shortfall import DENSITIES, PAPER_FACTOR, SPACES
from engine.runs.stress import DEFAULT_SCENARIOS
from engine.runs.system import MEASURES
from engine.runs.volatility import METHODS
from engine.stats.garch import RISKMETRICS_DECAY
from engine.stats.kernels import KERNELS
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.runs import arguments, member
from xladdin.functions.runs.settings import MODEL_KEYS, arg_of
from xladdin.reading.grid import Cell
from xladdin.registry.arguments import Seed
from xladdin.reports.headline_pages import HORIZON
from xladdin.reports.method import Setting


def _of(argument: object, name: str, en: str, es: str, default: Cell = None) -> Setting:
    return Setting(name, Text(en, es), default, arg_of(argument).help)


def _model(name: str, en: str, es: str, default: Cell = None, choices: tuple[str, ...] = ()) -> Setting:
    return Setting(name, Text(en, es), default, MODEL_KEYS[name].help, choices)


SETTINGS = (
    _of(arguments.ReportDay, "report_date", "Report date", "Fecha del informe"),
    _of(arguments.EarlierDay, "earlier_date", "Earlier date", "Fecha anterior"),
    _of(member.BankName, "bank", "Bank shown in detail", "Banco en detalle"),
    _of(arguments.Level, "p", "Confidence level", "Nivel de confianza", 0.95),
    _of(
        arguments.StressScenarios, "scenarios", "Stress scenarios", "Escenarios de estrés", DEFAULT_SCENARIOS
    ),
    _of(Seed, "seed", "Seed", "Semilla", DEFAULT_SEED),
    _model("first_date", "First date", "Primera fecha"),
    _model("frequency", "Frequency", "Frecuencia", "as_given", FREQUENCIES),
    _model("liquid_assets_columns", "Columns of liquid assets", "Columnas de activos líquidos"),
    _model("liabilities_columns", "Columns of liabilities", "Columnas de pasivos"),
    _model("deposit_columns", "Columns of deposits", "Columnas de depósitos"),
    _model("volatility_method", "Volatility model", "Modelo de volatilidad", "garch", METHODS),
    _model("mean_orders", "Orders of the mean", "Órdenes de la media", "auto"),
    _model("garch_orders", "Orders of the variance", "Órdenes de la varianza", "auto"),
    _model("season", "Season", "Ciclo estacional"),
    _model("decay", "Decay", "Factor de decaimiento", RISKMETRICS_DECAY),
    _model("horizon", "Horizon of the paper's tables", "Horizonte de las tablas del artículo", 1),
    _model("measure", "Measure of volatility", "Medida de volatilidad", "deviation", MEASURES),
    _model("factor", "Volatilities in the threshold", "Volatilidades en el umbral", PAPER_FACTOR),
    _model("density", "Density", "Densidad", "joint", DENSITIES),
    _model("kernel", "Kernel", "Kernel", "gaussian", tuple(KERNELS)),
    _model("space", "Variables of the density", "Variables de la densidad", "levels", SPACES),
    HORIZON,
)
