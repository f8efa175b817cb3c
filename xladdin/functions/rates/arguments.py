"""Arguments that the interest-rate functions share."""

from datetime import date
from functools import wraps
from typing import Annotated

from engine.rates.conventions import Dates
from engine.rates.simulation import LAWS
from engine.text import Text
from xladdin import limits
from xladdin.reading.conventions import Stated, read_conventions
from xladdin.reading.currencies import Currencies, read_currencies
from xladdin.reading.curve_models import Model, read_any_curve
from xladdin.reading.curves import read_history
from xladdin.reading.grid import Grid, as_grid
from xladdin.reading.holidays import read_holidays
from xladdin.reading.maturities import Maturities, read_maturities
from xladdin.reading.positions import Positions, read_positions
from xladdin.reading.quotes import Quotes
from xladdin.reading.scalars import choice, day, number, whole
from xladdin.registry.arguments import scenario_count
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg

SCENARIOS = 10_000
_LONGEST_CACHED_BOOK = 5_000  # rows
# These limits count the discount factors or rates to compute. They allow about ten seconds in a cell, and a
# quarter of an hour in a full run.
_WORK_IN_CELL, _WORK_IN_FULL_RUN = 400_000_000, 40_000_000_000


def check_work(curves: int, points: int) -> None:
    what = Text(
        f"Computing {curves:,} curves at {points:,} payment dates or maturities",
        f"Calcular {curves} curvas en {points} fechas de pago o plazos",
    )
    remedy = Text("use fewer curves or fewer dates", "use menos curvas o menos fechas")
    limits.check_work(curves * points, _WORK_IN_CELL, _WORK_IN_FULL_RUN, what=what, remedy=remedy)


@wraps(read_positions)
def _read_book(grid: Grid) -> Positions:
    """Read a table of positions once for all functions, unless it is so long that caching it is slow."""
    return (remembered(read_positions) if grid.height <= _LONGEST_CACHED_BOOK else read_positions)(grid)


def unread_curve(grid: Grid) -> Grid:
    """Pass the cells on unread, because their maturities may be in another argument."""
    return grid


CurveCells = Annotated[
    Grid,
    Arg(
        unread_curve,
        Text(
            "Two columns or rows, of maturity and rate; or the rates alone, with `maturities`. Blank rates "
            "are skipped. Of a history, the last day is used.",
            "Dos columnas o filas, de plazo y tasa; o solo las tasas, con `maturities`. Las tasas vacías se "
            "omiten. De una historia se usa el último día.",
        ),
    ),
]
MaturityCells = Annotated[
    Grid | None,
    Arg(
        as_grid,
        Text(
            "The rates' maturities, as numbers or as labels such as 30D, 3M or 10Y. Default: they are in "
            "`rates`.",
            "Plazos de las tasas, como números o etiquetas (30D, 3M, 10A). Por defecto están en `rates`.",
        ),
    ),
]
History = Annotated[
    Quotes,
    Arg(
        remembered(read_history),
        Text(
            "A table of rates, with maturities across (30D, 3M, 10Y, or numbers) and dates down. A blank "
            "means that a maturity was not quoted that day. Add a column currency to give a curve for each "
            "currency.",
            "Una tabla de tasas, con los plazos arriba (30D, 3M, 10A o números) y las fechas hacia abajo. "
            "Una celda vacía es un plazo sin cotización ese día. Agregue una columna moneda para dar una "
            "curva de cada moneda.",
        ),
    ),
]
AnyCurve = Annotated[
    Model | Quotes,
    Arg(
        remembered(read_any_curve),
        Text(
            "The result of NS_FIT, SVENSSON_FIT or VASICEK_FIT; the same keys typed; maturities and rates; "
            "or a history, whose last day is used.",
            "El resultado de NS_FIT, SVENSSON_FIT o VASICEK_FIT; las mismas claves escritas a mano; plazos y "
            "tasas; o una historia, de la que se usa el último día.",
        ),
    ),
]
Terms = Annotated[
    Maturities,
    Arg(
        read_maturities,
        Text(
            "One maturity, a row or a column: labels such as 30D, 3M or 10Y, or numbers in the curve's unit.",
            "Un plazo, una fila o una columna: etiquetas como 30D, 3M o 10A, o números en la unidad de la "
            "curva.",
        ),
    ),
]
CONVENTIONS_HELP = Text(
    'Unit, quote and compounding, as in "percent par semiannual" or "fraction spot continuous". Add '
    "act/360 or 30/360 (default act/365), and years, months or days if maturities are numbers. "
    "currency=USD chooses a curve.",
    'Unidad, cotización y capitalización, como "porcentaje par semestral" o "fracción spot '
    'continua". Agregue act/360 o 30/360 (por defecto act/365), y años, meses o días si los plazos '
    "son números. moneda=USD elige una curva.",
)
Conventions = Annotated[Stated, Arg(read_conventions, CONVENTIONS_HELP)]
FitConventions = Annotated[
    Stated,
    Arg(
        read_conventions,
        Text(
            'How the rates are quoted, as in "percent par semiannual". If given, the curve is fitted to '
            "continuous spot rates, as fractions. Default: the rates are fitted as quoted.",
            'Cómo se cotizan las tasas, por ejemplo "porcentaje par semestral". Si se indica, la curva se '
            "ajusta a tasas spot continuas, en fracciones. Por defecto, las tasas se ajustan tal como se "
            "cotizan.",
        ),
    ),
]
CurveConventions = Annotated[
    Stated,
    Arg(
        read_conventions,
        Text(
            'Unit, quote and compounding of the curve, as in "percent spot annual"; the day count; and '
            "years, months or days for numbers. Default: what the fit's own conventions key says.",
            'Unidad, cotización y capitalización de la curva, como "porcentaje spot anual"; el conteo de '
            "días; y años, meses o días para los números. Por defecto, lo que diga la clave conventions "
            "del ajuste.",
        ),
    ),
]
Tau = Annotated[
    float,
    Arg(
        number(0),
        Text(
            "A fixed tau, in the maturities' unit (years, for labels). If omitted or 0, the tau with the "
            "least squared error is used.",
            "Un tau fijo, en la unidad de los plazos (años, si son etiquetas). Si se omite o es 0, se usa "
            "el tau de menor error cuadrático.",
        ),
    ),
]
Sigma = Annotated[
    float,
    Arg(
        number(0, 10),
        Text(
            "A fixed sigma for Vasicek's model, as a fraction per year; VASICEK_HISTORY estimates one. If "
            "omitted or 0, it is fitted to the curve.",
            "Un sigma fijo para el modelo de Vasicek, como fracción anual; VASICEK_HISTORY estima uno. Si "
            "se omite o es 0, se ajusta a la curva.",
        ),
    ),
]
Window = Annotated[
    int,
    Arg(
        whole(0, limits.ROWS),
        Text(
            "How many of the latest days to use. If omitted or 0, all are used.",
            "Cuántos de los últimos días usar. Si se omite o es 0, se usan todos.",
        ),
    ),
]
Laws = Annotated[
    str,
    Arg(
        choice(*LAWS),
        Text(
            'The distributions of the coefficients: "best" by the Kolmogorov-Smirnov test (default), '
            '"paper" (fatigue life, lognormal, beta and Laplace) or "normal".',
            'Las distribuciones de los coeficientes: "best", la mejor según Kolmogorov-Smirnov (por '
            'defecto); "paper" (vida a la fatiga, lognormal, beta y Laplace); o "normal".',
        ),
    ),
]
Scenarios = Annotated[
    int,
    Arg(
        scenario_count(1_000, 1_000_000, 20_000_000),
        Text(
            "Number of simulated curves. Default: 10,000. Four times as many halve the simulation error.",
            "Número de curvas simuladas. Por defecto, 10 000. Cuatro veces más reducen el error de "
            "simulación a la mitad.",
        ),
    ),
]
BookTable = Annotated[
    Positions,
    Arg(
        _read_book,
        Text(
            "A table headed name, side, amount, maturity, rate_type, rate (nominal) or effective_rate, "
            "spread, frequency, amortisation, next_reset, with rates as fractions; or cash flows: date or "
            "maturity, and a signed amount.",
            "Tabla con nombre, lado, saldo, vencimiento, tipo de tasa, tasa (nominal) o TEA, margen, "
            "frecuencia, amortización y próximo reajuste, con tasas en fracciones; o flujos: fecha o plazo, "
            "y monto con signo.",
        ),
    ),
]
HOLIDAYS_HELP = Text(
    "A column of the dates that are holidays, for positions whose day count is bus/252.",
    "Una columna con las fechas de los feriados, para las posiciones que cuentan días en bus/252.",
)
Holidays = Annotated[Dates | None, Arg(read_holidays, HOLIDAYS_HELP)]
CURRENCIES_HELP = Text(
    "A row for each currency or index: currency, exchange_rate (its worth in the reporting currency, or 1 if "
    "its amounts are already in it) and, for Basel's shocks, parallel_bp, short_bp, long_bp and floor_bp.",
    "Una fila por moneda o índice: moneda, tipo de cambio (su valor en la moneda de reporte, o 1 si sus "
    "montos ya están en ella) y, para los choques de Basilea, paralelo pb, corto pb, largo pb y piso pb.",
)
CurrencyTable = Annotated[Currencies, Arg(read_currencies, CURRENCIES_HELP)]
AsOf = Annotated[
    date | None,
    Arg(
        day,
        Text(
            "Valuation date, for positions that mature on dates. Default: the curve's date.",
            "Fecha de valuación, para posiciones con fecha de vencimiento. Por defecto, la fecha de la "
            "curva.",
        ),
    ),
]
