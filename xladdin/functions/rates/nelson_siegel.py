"""Nelson-Siegel and Svensson fits."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Annotated

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.rates import nelson_siegel, svensson
from engine.rates.conventions import DayCount, TimeUnit
from engine.rates.curves import Curve, CurveFit
from engine.rates.panel import TOO_FEW, counted
from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import CurveCells, FitConventions, History, MaturityCells, Tau, Window
from xladdin.functions.rates.curves import present, rates_function
from xladdin.reading.conventions import UNSTATED, Stated
from xladdin.reading.curve_models import STANDARD
from xladdin.reading.curves import read_curve
from xladdin.reading.grid import Grid
from xladdin.reading.maturities import read_term
from xladdin.reading.quotes import Curves, Quotes
from xladdin.reading.sample import Vector, read_vector
from xladdin.reading.scalars import number, whole
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Keys, Table, check_size

fit_svensson = remembered(svensson.fit)


def fit_keys(fit: CurveFit[Curve], own: Stated, notes: tuple[Text, ...]) -> Keys:
    parameters = asdict(fit.curve)  # type: ignore[call-overload]
    return Keys(
        {**parameters, "rmse": fit.rmse, "points": fit.points, "conventions": str(own)}, (*notes, *fit.notes)
    )


def panel_table(
    curves: Curves,
    columns: Mapping[str, Floats],
    points: Integers,
    own: Stated,
    flags: Mapping[Text, Flags],
) -> Table:
    """Lay out a row for each day. Flags are counted, because a note for each day would bury the others."""
    check_size(len(points), len(columns) + 4)
    flags = {**flags, TOO_FEW: np.isnan(columns["rmse"])}
    cells = {name: present(column) for name, column in columns.items()}
    table = {"date": curves.days, **cells, "points": points.tolist(), "conventions": [str(own)] * len(points)}
    return Table(table, (*curves.notes, *counted(flags)))


def _to_fit(quotes: Quotes, stated: Stated, days: int, tau: float = 0.0) -> tuple[Curves, Stated]:
    """Return the curves with maturities in the unit of tau, and the conventions of the fitted parameters."""
    quotes = quotes.chosen(stated)
    stated = quotes.own.over(stated)
    time_unit = stated.time_unit or (TimeUnit.YEARS if quotes.maturities.labelled else None)
    # Spot rates are per year of the time axis, and only 30/360 changes that axis.
    axis = DayCount.THIRTY_360 if stated.days is DayCount.THIRTY_360 else None
    if not stated.describes_rates:
        return quotes.as_quoted(stated, days, tau), Stated(day_count=stated.day_count, time_unit=time_unit)
    curves = quotes.as_spot(stated, days, tau)
    own = Stated(day_count=axis, time_unit=time_unit).over(STANDARD)
    return replace(curves, maturities=curves.maturities / stated.years_per_unit), own


@rates_function(
    Text(
        "Fits a Nelson-Siegel curve by least squares, at the global optimum and with no starting value. "
        "Keys: tau, beta1 (level), beta2 (slope), beta3 (curvature), rmse, points, conventions.",
        "Ajusta una curva de Nelson-Siegel por mínimos cuadrados, en el óptimo global y sin valor inicial. "
        "Claves: tau, beta1 (nivel), beta2 (pendiente), beta3 (curvatura), rmse, points, conventions.",
    ),
    lambda: [samples.curve()],
)
def ns_fit(
    rates: CurveCells,
    maturities: MaturityCells = None,
    tau: Tau = 0.0,
    conventions: FitConventions = UNSTATED,
) -> Keys:
    quotes = read_curve(rates, maturities)
    curves, own = _to_fit(quotes, conventions, 1, tau)
    return fit_keys(nelson_siegel.fit(*curves.latest, tau or None), own, (*quotes.notes, *curves.notes))


@rates_function(
    Text(
        "Fits Nelson-Siegel to every day of a history, on the maturities that each day has. "
        "A row per date, with the keys of NS_FIT.",
        "Ajusta Nelson-Siegel a cada día de una historia, con los plazos que tenga cada día. "
        "Una fila por fecha, con las claves de NS_FIT.",
    ),
    lambda: [samples.short_history()[:6]],
)
def ns_panel(
    history: History, tau: Tau = 0.0, conventions: FitConventions = UNSTATED, window: Window = 0
) -> Table:
    curves, own = _to_fit(history, conventions, window, tau)
    panel = nelson_siegel.fit_panel(curves.maturities, curves.rates, tau or None)
    columns = dict(zip(nelson_siegel.COEFFICIENTS, panel.coefficients.T, strict=True))
    return panel_table(curves, {**columns, "rmse": panel.rmse}, panel.points, own, panel.flags)


@rates_function(
    Text(
        "The search for tau, as in annex 1 of González and Pérez: the betas and the sum of squared errors at "
        "each tau between its bounds. `result` marks the best.",
        "La búsqueda de tau, como en el anexo 1 de González y Pérez: las betas y la suma de errores al "
        "cuadrado para cada tau entre sus cotas. `result` marca el óptimo.",
    ),
    lambda: [samples.curve(), None, 5],
)
def ns_search(
    rates: CurveCells,
    maturities: MaturityCells = None,
    points: Annotated[
        int, Arg(whole(3, 10_000), Text("Number of rows. Default: 25.", "Número de filas. Por defecto, 25."))
    ] = 25,
    conventions: FitConventions = UNSTATED,
) -> Table:
    quotes = read_curve(rates, maturities)
    curves, _ = _to_fit(quotes, conventions, days=1)
    terms, values = curves.latest
    fit = nelson_siegel.fit(terms, values)
    taus = np.geomspace(*nelson_siegel.tau_bounds(terms), points)
    best = np.argmin(np.abs(np.log(taus / fit.curve.tau)))
    taus[best] = fit.curve.tau
    betas, errors = nelson_siegel.fit_betas(terms, values, taus)
    columns = dict(zip(nelson_siegel.COEFFICIENTS, [taus, *betas.T], strict=True))
    return Table(
        {
            **columns,
            "sse": errors,
            "rmse": np.sqrt(errors / len(terms)),
            "result": ["best" if row == best else None for row in range(points)],
        },
        (*quotes.notes, *curves.notes, *fit.notes),
    )


def _read_numeric_maturities(grid: Grid) -> Vector:
    vector = read_vector(grid)
    read_term(float(vector.values.min()))  # refuses a negative one
    return vector


@rates_function(
    Text(
        "The weight of each Nelson-Siegel beta at each maturity: level, slope and curvature.",
        "El peso de cada beta de Nelson-Siegel a cada plazo: nivel, pendiente y curvatura.",
    ),
    lambda: [[[0.0], [0.5], [1.0], [5.0]], 0.5],
)
def ns_loadings(
    maturities: Annotated[
        Vector,
        Arg(_read_numeric_maturities, Text("Maturities, as numbers.", "Plazos, como números.")),
    ],
    tau: Annotated[
        float, Arg(number(above=0), Text("tau, in the maturities' unit.", "tau, en la unidad de los plazos."))
    ],
) -> Table:
    slope, curvature = nelson_siegel.loadings(maturities.values, tau)
    return Table(
        {"maturity": maturities.values, "level": np.ones_like(slope), "slope": slope, "curvature": curvature}
    )


@rates_function(
    Text(
        "Fits a Svensson curve, which adds a second hump to Nelson-Siegel, with no starting value. It "
        "needs six maturities. Keys: tau, tau2, beta1 to beta4, rmse, points, conventions.",
        "Ajusta una curva de Svensson, que agrega una segunda joroba a Nelson-Siegel, sin valor inicial. "
        "Necesita seis plazos. Claves: tau, tau2, beta1 a beta4, rmse, points, conventions.",
    ),
    lambda: [samples.curve()],
)
def svensson_fit(
    rates: CurveCells, maturities: MaturityCells = None, conventions: FitConventions = UNSTATED
) -> Keys:
    quotes = read_curve(rates, maturities)
    curves, own = _to_fit(quotes, conventions, days=1)
    return fit_keys(fit_svensson(*curves.latest), own, (*quotes.notes, *curves.notes))
