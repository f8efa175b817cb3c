"""Vasicek's model, and its comparison with Nelson-Siegel."""

from dataclasses import asdict
from typing import Annotated

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError
from engine.rates import nelson_siegel, vasicek
from engine.rates.conventions import DayCount
from engine.rates.panel import counted, rmse_by_maturity
from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import (
    Conventions,
    CurveCells,
    History,
    MaturityCells,
    Sigma,
    Tau,
    Window,
)
from xladdin.functions.rates.curves import present, rates_function
from xladdin.functions.rates.nelson_siegel import fit_keys, fit_svensson, panel_table
from xladdin.reading.conventions import Stated
from xladdin.reading.curve_models import STANDARD
from xladdin.reading.curves import read_curve, read_short_rates
from xladdin.reading.quotes import Curves, Quotes
from xladdin.reading.scalars import choice, number
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Keys, Table

FAMILY_CURVES, FAMILY_POINTS = 6, 25
_BUSINESS_DAYS = 252
_SIGMA_FROM_CURVE = Text(
    "A sigma that is fitted to a curve only sets its shape, and may be far from the short rate's "
    "volatility, which VASICEK_HISTORY estimates.",
    "Un sigma ajustado a una curva solo le da forma, y puede distar mucho de la volatilidad de la tasa "
    "corta; VASICEK_HISTORY da esta última.",
)


def _own(conventions: Stated) -> Stated:
    return Stated(day_count=conventions.days if conventions.days is DayCount.THIRTY_360 else None).over(
        STANDARD
    )


@rates_function(
    Text(
        "Calibrates Vasicek's model to a curve by least squares. Keys: kappa, mu, sigma, short_rate and "
        "rmse, as fractions per year. CURVE_DISCOUNT gives its bond prices, and CURVE_SPOT its curve.",
        "Calibra el modelo de Vasicek a una curva por mínimos cuadrados. Claves: kappa, mu, sigma, "
        "short_rate y rmse, como fracciones anuales. CURVE_DISCOUNT da sus precios de bonos y CURVE_SPOT, "
        "su curva.",
    ),
    lambda: [samples.curve(), samples.CONVENTIONS],
)
def vasicek_fit(
    rates: CurveCells, conventions: Conventions, maturities: MaturityCells = None, sigma: Sigma = 0.0
) -> Keys:
    quotes = read_curve(rates, maturities)
    curves = quotes.as_spot(conventions, days=1)
    notes = (*quotes.notes, *curves.notes, *([] if sigma else [_SIGMA_FROM_CURVE]))
    return fit_keys(vasicek.fit(*curves.latest, sigma or None), _own(conventions), notes)


@rates_function(
    Text(
        "Calibrates Vasicek's model to every day of a history. A row per date, with the keys of VASICEK_FIT.",
        "Calibra el modelo de Vasicek a cada día de una historia. Una fila por fecha, con las claves de "
        "VASICEK_FIT.",
    ),
    lambda: [samples.short_history()[:6], samples.CONVENTIONS],
)
def vasicek_panel(
    history: History, conventions: Conventions, sigma: Sigma = 0.0, window: Window = 0
) -> Table:
    curves = history.as_spot(conventions, window)
    panel = vasicek.fit_panel(curves.maturities, curves.rates, sigma or None)
    columns = dict(zip(vasicek.PARAMETERS, panel.parameters.T, strict=True))
    return panel_table(curves, {**columns, "rmse": panel.rmse}, panel.points, _own(conventions), panel.flags)


@rates_function(
    Text(
        "Vasicek's kappa, mu and sigma from a history of the short rate, by maximum likelihood, as fractions "
        "per year. short_rate is the last rate.",
        "kappa, mu y sigma de Vasicek a partir de la historia de la tasa corta, por máxima verosimilitud, "
        "como fracciones anuales. short_rate es la última tasa.",
    ),
    lambda: [samples.short_history(), samples.CONVENTIONS],
)
def vasicek_history(
    rates: Annotated[
        Quotes,
        Arg(
            read_short_rates,
            Text(
                "One series of short rates, or a history of curves, whose shortest complete maturity is "
                "used.",
                "Una serie de tasas cortas, o una historia de curvas, de la que se usa el menor plazo "
                "completo.",
            ),
        ),
    ],
    conventions: Conventions,
    window: Window = 0,
    per_year: Annotated[
        float,
        Arg(
            number(0, 10_000),
            Text(
                "The number of observations in a year. If omitted or 0, it comes from the dates, or is 252 "
                "without dates.",
                "El número de observaciones por año. Si se omite o es 0, sale de las fechas, o es 252 si "
                "no hay fechas.",
            ),
        ),
    ] = 0.0,
) -> Keys:
    curves = rates.as_spot(conventions, window)
    gaps = np.isnan(curves.rates).sum(axis=0)
    # Skipping a few missing days does less harm than using a longer maturity.
    column = int(np.argmax(gaps <= gaps.min() + 0.02 * len(curves.rates)))
    series = curves.rates[:, column][~np.isnan(curves.rates[:, column])]
    notes = list(curves.notes)
    if gaps[column]:
        notes.append(
            Text(
                f"Skipped {gaps[column]:,} days with no {curves.labels[column]} rate.",
                f"Se omitieron {gaps[column]} días sin tasa a {curves.labels[column]}.",
            )
        )
    if not per_year and (curves.dates is None or len(curves.dates) < 2):
        per_year = _BUSINESS_DAYS
        notes.append(
            Text(
                "With no dates, the rates are taken as daily.", "Sin fechas, las tasas se toman como diarias."
            )
        )
    elif not per_year and curves.dates is not None:
        per_year = (len(series) - 1) / ((curves.dates[-1] - curves.dates[0]) / pd.Timedelta(days=365.25)) or 1
    fit = asdict(found := vasicek.from_history(series, 1 / per_year))
    values = {name: fit[name] for name in ("kappa", "mu", "sigma")} | {"short_rate": series[-1]}
    details = {"kappa_se": found.kappa_se, "observations": len(series), "per_year": per_year}
    return Keys({**values, **details, "maturity": curves.labels[column]}, (*notes, *found.notes))


def _fitted(model: str, curves: Curves, at: Floats, tau: float, sigma: float) -> tuple[Floats, list[Text]]:
    """Return each day's fitted curve at the maturities `at`, and the fits' notes. `tau` is in years."""
    if model == "vasicek":
        panel = vasicek.fit_panel(curves.maturities, curves.rates, sigma or None)
        return vasicek.spot_rates(panel.parameters, at), [
            each.prefixed("Vasicek") for each in counted(panel.flags)
        ]
    fits = nelson_siegel.fit_panel(curves.maturities, curves.rates, tau or None)
    return nelson_siegel.spot_rates(fits.coefficients, at), counted(fits.flags)


@rates_function(
    Text(
        "The last day's continuous spot rates beside their Nelson-Siegel, Vasicek and Svensson fits, as "
        "fractions.",
        "Las tasas spot continuas del último día junto a sus ajustes de Nelson-Siegel, Vasicek y Svensson, "
        "en fracciones.",
    ),
    lambda: [samples.short_history(), samples.CONVENTIONS],
)
def curve_compare(history: History, conventions: Conventions, tau: Tau = 0.0, sigma: Sigma = 0.0) -> Table:
    curves = history.as_spot(conventions, 1, tau)
    years, rates = curves.latest
    columns: dict[str, list[object]] = {"maturity": [*curves.labels], "years": [*years], "observed": [*rates]}
    notes = list(curves.notes)
    fitters = {
        "nelson_siegel": lambda: nelson_siegel.fit(years, rates, tau * conventions.years_per_unit or None),
        "vasicek": lambda: vasicek.fit(years, rates, sigma or None),
        "svensson": lambda: fit_svensson(years, rates),
    }
    for name, fitter in fitters.items():
        try:
            columns[name] = [*fitter().curve.spot(years)]  # type: ignore[no-untyped-call]
        except InputError as error:
            if name != "svensson":
                raise
            columns[name] = [None] * len(years)
            notes.append(error.text)
    return Table(columns, notes)


@rates_function(
    Text(
        "The root mean squared error of the daily Nelson-Siegel and Vasicek fits at each maturity, as "
        "fractions. The first row, `all`, pools every maturity.",
        "La raíz del error cuadrático medio de los ajustes diarios de Nelson-Siegel y Vasicek a cada "
        "plazo, en fracciones. La primera fila, `all`, reúne todos los plazos.",
    ),
    lambda: [samples.short_history(), samples.CONVENTIONS],
)
def curve_rmse(
    history: History, conventions: Conventions, window: Window = 0, tau: Tau = 0.0, sigma: Sigma = 0.0
) -> Table:
    curves = history.as_spot(conventions, window, tau)
    days = (~np.isnan(curves.rates)).sum(axis=0)
    columns: dict[str, list[object]] = {
        "maturity": ["all", *curves.labels],
        "years": [None, *curves.maturities],
        "days": [len(curves.rates), *days],
    }
    notes = list(curves.notes)
    for model in ("nelson_siegel", "vasicek"):
        fitted, flags = _fitted(model, curves, curves.maturities, tau * conventions.years_per_unit, sigma)
        pooled = rmse_by_maturity(curves.rates.reshape(-1, 1), fitted.reshape(-1, 1))
        columns[model] = [*present(np.append(pooled, rmse_by_maturity(curves.rates, fitted)))]
        notes += flags
    return Table(columns, notes)


@rates_function(
    Text(
        "For charts: the fitted curve on six evenly spaced days of a history, in 25 rows each, as "
        "continuous spot rates in fractions.",
        "Para gráficos: la curva ajustada en seis días equiespaciados de una historia, en 25 filas cada "
        "uno, como tasas spot continuas en fracciones.",
    ),
    lambda: [samples.short_history(), samples.CONVENTIONS],
)
def curve_family(
    history: History,
    conventions: Conventions,
    model: Annotated[
        str,
        Arg(
            choice("nelson_siegel", "vasicek"),
            Text('"nelson_siegel" (default) or "vasicek".', '"nelson_siegel" (por defecto) o "vasicek".'),
        ),
    ] = "nelson_siegel",
    window: Window = 0,
    tau: Tau = 0.0,
    sigma: Sigma = 0.0,
) -> Table:
    curves = history.as_spot(conventions, window, tau)
    points = (~np.isnan(curves.rates)).sum(axis=1)
    usable = np.flatnonzero(points >= min(points.max(), len(vasicek.PARAMETERS)))
    rows = usable[np.linspace(0, len(usable) - 1, FAMILY_CURVES).round().astype(int)]
    names = [f"#{row + 1}" if curves.dates is None else f"{curves.dates[row]:%Y-%m-%d}" for row in rows]
    # Curves bend most at the short end, so the points are closer together there.
    years = np.linspace(curves.maturities[0] ** 0.5, curves.maturities[-1] ** 0.5, FAMILY_POINTS) ** 2
    chosen = Curves(curves.maturities, curves.labels, curves.rates[rows], None, ())
    fitted, _ = _fitted(model, chosen, years, tau * conventions.years_per_unit, sigma)
    days = [name for name in names for _ in years]
    return Table(
        {"day": days, "years": np.tile(years, len(rows)), "rate": present(fitted.ravel())}, curves.notes
    )
