"""The model's settings, which the functions of a panel take as one range of keys and values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any

from engine.runs.panel import FREQUENCIES
from engine.runs.shortfall import PAPER_FACTOR, StressModel
from engine.runs.system import MEASURES, Model
from engine.runs.volatility import VolatilityModel
from engine.stats.garch import RISKMETRICS_DECAY
from engine.text import Text
from xladdin.functions import garch
from xladdin.functions.runs import arguments
from xladdin.reading.banks import Columns
from xladdin.reading.scalars import choice, day, words
from xladdin.reading.settings import Key, read_settings
from xladdin.registry.declaration import Arg


def arg_of(annotated: Any) -> Arg:
    arg: Arg = annotated.__metadata__[-1]
    return arg


def key_of(annotated: Any, spanish: str) -> Key:
    arg = arg_of(annotated)
    return Key(arg.read, arg.help, (spanish,))


MODEL_KEYS: Mapping[str, Key] = {
    "first_date": Key(
        day,
        Text("First date used. Default: the first.", "Primera fecha usada. Por defecto: la primera."),
        ("primera fecha",),
    ),
    "frequency": Key(
        choice(*FREQUENCIES),
        Text(
            "as_given (default) uses every date. weekly and monthly use the last date of each week or month.",
            "as_given (por defecto) usa todas las fechas. weekly y monthly usan la última fecha de cada "
            "semana o mes.",
        ),
        ("frecuencia",),
    ),
    "liquid_assets_columns": Key(
        words,
        Text(
            'Header of the liquid assets, or several joined by "+". Default: liquid_assets.',
            'Encabezado de los activos líquidos, o varios unidos con "+". Por defecto: activos líquidos.',
        ),
        ("columnas de activos líquidos",),
    ),
    "liabilities_columns": Key(
        words,
        Text(
            'Header of the liabilities, or several joined by "+". Default: liabilities.',
            'Encabezado de los pasivos exigibles, o varios unidos con "+". Por defecto: pasivos.',
        ),
        ("columnas de pasivos",),
    ),
    "deposit_columns": Key(
        words,
        Text(
            "The headers of the kinds of deposit, separated by commas. Default: the headers that name "
            "deposits.",
            "Los encabezados de los tipos de depósito, separados por comas. Por defecto: los que nombran "
            "depósitos.",
        ),
        ("columnas de depósitos",),
    ),
    "volatility_method": key_of(arguments.VolatilityMethod, "modelo de volatilidad"),
    "mean_orders": key_of(garch.MeanOrders, "órdenes de la media"),
    "garch_orders": key_of(arguments.GarchOrders, "órdenes de la varianza"),
    "season": key_of(garch.Season, "ciclo estacional"),
    "decay": key_of(garch.Decay, "factor de decaimiento"),
    "horizon": key_of(arguments.Horizon, "horizonte"),
    "measure": Key(
        choice(*MEASURES),
        Text(
            "deviation (default) measures volatility by the standard deviation. var measures it by the 95% "
            "VaR, as in annex A6.",
            "deviation (por defecto) mide la volatilidad con la desviación estándar. var la mide con el VaR "
            "al 95%, como en el anexo A6.",
        ),
        ("medida de volatilidad",),
    ),
    "factor": key_of(arguments.Factor, "volatilidades en el umbral"),
    "density": key_of(arguments.DensityName, "densidad"),
    "kernel": key_of(arguments.KernelName, "núcleo"),
    "space": key_of(arguments.Space, "variables de la densidad"),
}


@dataclass(frozen=True)
class Settings:
    model: Model = field(default_factory=Model)
    columns: Columns = field(default_factory=Columns)
    first_date: date | None = None
    frequency: str = "as_given"


def settings_of(given: Mapping[str, Any]) -> Settings:
    get = given.get
    volatility = VolatilityModel(
        get("volatility_method", "garch"),
        get("mean_orders"),
        get("garch_orders"),
        get("season"),
        get("decay", RISKMETRICS_DECAY),
    )
    stress = StressModel(
        get("kernel", "gaussian"),
        get("density", "joint"),
        get("space", "levels"),
        get("factor", PAPER_FACTOR),
    )
    return Settings(
        Model(volatility, stress, get("horizon", 1), get("measure", "deviation")),
        Columns(get("liquid_assets_columns"), get("liabilities_columns"), get("deposit_columns")),
        get("first_date"),
        get("frequency", "as_given"),
    )


DEFAULTS = Settings()
ModelSettings = Annotated[
    Settings,
    Arg(
        lambda grid: settings_of(read_settings(grid, MODEL_KEYS)),
        Text(
            "Two columns of key and value, such as frequency and weekly. RAL_SETTINGS() lists the keys. "
            "Default: the paper's model.",
            "Dos columnas de clave y valor, como frequency y weekly. RAL_SETTINGS() lista las claves. "
            "Por defecto: el modelo del artículo.",
        ),
    ),
]
