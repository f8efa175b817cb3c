"""Volatility that changes over time: GARCH, exponential weighting, and a SARIMA mean."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from itertools import product
from typing import Annotated

import numpy as np

from engine.runs import calendar
from engine.runs.sarima import MAX_SEASON, Orders, choose_sarima, fit_sarima
from engine.stats.garch import (
    MAX_ORDER,
    RISKMETRICS_DECAY,
    Garch,
    GarchPath,
    best_garch,
    check_orders,
    ewma,
    fit_garch,
)
from engine.text import Text
from xladdin.functions.runs.sample import example_returns
from xladdin.reading.cells import fold
from xladdin.reading.grid import Grid
from xladdin.reading.model_orders import read_mean_orders
from xladdin.reading.sample import Sample, read_changes, read_keys
from xladdin.reading.scalars import confidence, number, whole
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Table

MAX_HORIZON = 10_000
_MAX_SELECTED_ORDER = 3


def _read_parameters(grid: Grid) -> Garch:
    keys = read_keys(grid)

    def lags(stem: str) -> tuple[float, ...]:
        given = [key for key in keys if fold(key).startswith(stem)]
        return tuple(keys.number(f"{stem}{lag}") for lag in range(1, max(len(given), stem == "alpha") + 1))

    model = Garch(keys.number("mu", 0.0), keys.number("omega"), lags("alpha"), lags("beta"))
    check_orders(len(model.alpha), len(model.beta))
    return model


Returns = Annotated[
    Sample,
    Arg(
        read_changes,
        Text(
            "One series of returns in any unit, oldest first or with dates.",
            "Una serie de retornos en cualquier unidad, desde el más antiguo o con fechas.",
        ),
    ),
]
Parameters = Annotated[
    Garch | None,
    Arg(
        _read_parameters,
        Text(
            "Your own keys and values: mu, omega, alpha1, beta1..., such as GARCH_FIT gives. "
            "Default: a GARCH(1,1) fitted to the returns.",
            "Sus propias claves y valores: mu, omega, alpha1, beta1..., como los da GARCH_FIT. "
            "Por defecto: un GARCH(1,1) ajustado a los retornos.",
        ),
    ),
]
AlphaLags = Annotated[
    int,
    Arg(
        whole(1, MAX_ORDER),
        Text(
            "r, the lags of squared residuals, from 1 to 5. Default: 1.",
            "r, los rezagos de los residuos al cuadrado, de 1 a 5. Por defecto: 1.",
        ),
    ),
]
BetaLags = Annotated[
    int,
    Arg(
        whole(0, MAX_ORDER),
        Text(
            "s, the lags of the variance, from 0 (an ARCH model) to 5. Default: 1.",
            "s, los rezagos de la varianza, de 0 (un modelo ARCH) a 5. Por defecto: 1.",
        ),
    ),
]
Season = Annotated[
    int | None,
    Arg(
        whole(1, MAX_SEASON),
        Text(
            "Periods in a seasonal cycle, or 1 for none. Default: from the dates; 5 for business days, "
            "52 for weeks, 12 for months.",
            "Periodos de un ciclo estacional, o 1 si no hay. Por defecto: según las fechas; 5 con días "
            "hábiles, 52 con semanas, 12 con meses.",
        ),
    ),
]
Decay = Annotated[
    float,
    Arg(
        number(above=0, below=1),
        Text(
            "Weight of the last variance in exponential weighting. Default: 0.94.",
            "Peso de la varianza anterior en la ponderación exponencial. Por defecto: 0,94.",
        ),
    ),
]
_MEAN_ORDERS_HELP = Text(
    'Orders of the mean as text, "SARIMA(p,d,q)" or "SARIMA(p,d,q)(P,D,Q)". Default: "auto", by AIC.',
    'Órdenes de la media como texto, "SARIMA(p,d,q)" o "SARIMA(p,d,q)(P,D,Q)". Por defecto: "auto", por AIC.',
)
MeanOrders = Annotated[Orders | None, Arg(read_mean_orders, _MEAN_ORDERS_HELP)]

_fit = remembered(fit_garch)


def _path(returns: Sample, parameters: Garch | None) -> GarchPath:
    return parameters.filter(returns.values) if parameters else _fit(returns.values, 1, 1)


def _level_notes(returns: Sample) -> list[Text]:
    if returns.values.min() <= 0:
        return []
    return [
        Text(
            "Every value is positive: check that these are returns, not prices or balances.",
            "Todos los valores son positivos: compruebe que son retornos, no precios ni saldos.",
        )
    ]


def _numbered(stem: str, values: Iterable[float]) -> dict[str, float]:
    return {f"{stem}{lag}": value for lag, value in enumerate(values, 1)}


def _volatility_table(returns: Sample, path: GarchPath) -> Table:
    when = {"period": range(1, len(returns.values) + 1)} if returns.dates is None else {"date": returns.dates}
    columns = {
        "return": returns.values,
        "volatility": path.volatility,
        "standardised": path.standardised,
        "next_volatility": np.sqrt(path.variances[1:]),
    }
    return Table({**when, **columns}, [*_level_notes(returns), *path.notes])


@declare(
    Category.STATISTICS,
    Text(
        "Fits a GARCH(r, s) with a constant mean and normal errors, by maximum likelihood. Gives mu, omega, "
        "the alphas and betas, the log-likelihood and the next period's volatility.",
        "Ajusta un GARCH(r, s) con media constante y errores normales, por máxima verosimilitud. Da mu, "
        "omega, los alfas y betas, la log-verosimilitud y la volatilidad del próximo periodo.",
    ),
    lambda: [example_returns()],
)
def garch_fit(returns: Returns, alpha_lags: AlphaLags = 1, beta_lags: BetaLags = 1) -> Keys:
    path = _fit(returns.values, alpha_lags, beta_lags)
    model = path.model
    return Keys(
        {
            "mu": model.mu,
            "omega": model.omega,
            **_numbered("alpha", model.alpha),
            **_numbered("beta", model.beta),
            "loglik": path.loglik,
            "aic": path.aic,
            "persistence": model.persistence,
            "long_run_volatility": model.long_run_volatility or Text("does not exist", "no existe"),
            "next_volatility": path.next_volatility,
            "observations": len(returns.values),
        },
        [*_level_notes(returns), *path.notes],
    )


@declare(
    Category.STATISTICS,
    Text(
        "Compares GARCH(r, s) models of the returns by Akaike's criterion (AIC), best first.",
        "Compara modelos GARCH(r, s) de los retornos por el criterio de Akaike (AIC), el mejor primero.",
    ),
    lambda: [example_returns()],
)
def garch_select(
    returns: Returns,
    max_lags: Annotated[
        int,
        Arg(
            whole(1, _MAX_SELECTED_ORDER),
            Text(
                "The largest r and s to try, up to 3. Default: 2.",
                "Los mayores r y s a probar, hasta 3. Por defecto: 2.",
            ),
        ),
    ] = 2,
) -> Table:
    orders = list(product(range(1, max_lags + 1), range(max_lags + 1)))
    fits = best_garch(returns.values, orders)
    rows = [
        (len(fit.model.alpha), len(fit.model.beta), fit.loglik, fit.aic, fit.model.persistence)
        for fit in fits
    ]
    notes = [*_level_notes(returns), *fits[0].notes]
    if missing := "; ".join(f"({r}, {s})" for r, s in orders if (r, s) not in {row[:2] for row in rows}):
        notes.append(
            Text(
                f"These orders could not be fitted (GARCH_FIT says why): {missing}.",
                f"Estos órdenes no se pudieron ajustar (GARCH_FIT dice por qué): {missing}.",
            )
        )
    return Table.of_rows(("alpha_lags", "beta_lags", "loglik", "aic", "persistence"), rows, notes)


@declare(
    Category.STATISTICS,
    Text(
        "Each return's GARCH volatility as forecast one period before, its standardised residual, and the "
        "forecast made after it.",
        "La volatilidad GARCH de cada retorno, pronosticada un periodo antes, su residuo estandarizado y el "
        "pronóstico hecho después de él.",
    ),
    lambda: [example_returns()],
)
def garch_volatility(returns: Returns, parameters: Parameters = None) -> Table:
    return _volatility_table(returns, _path(returns, parameters))


@declare(
    Category.STATISTICS,
    Text(
        "GARCH forecasts for each coming period: its volatility, and the mean, volatility and normal VaR of "
        "the returns added up to it.",
        "Pronósticos GARCH para cada periodo futuro: su volatilidad, y la media, volatilidad y VaR normal de "
        "los retornos sumados hasta él.",
    ),
    lambda: [example_returns(), 5],
)
def garch_forecast(
    returns: Returns,
    horizon: Annotated[
        int,
        Arg(whole(1, MAX_HORIZON), Text("Periods ahead. Default: 1.", "Periodos futuros. Por defecto: 1.")),
    ] = 1,
    p: Annotated[
        float,
        Arg(confidence, Text("Confidence level. Default: 0.95.", "Nivel de confianza. Por defecto: 0,95.")),
    ] = 0.95,
    parameters: Parameters = None,
) -> Table:
    path = _path(returns, parameters)
    columns = {"horizon": np.arange(1, horizon + 1), **asdict(path.outlook(horizon, p))}
    return Table(columns, [*_level_notes(returns), *path.notes])


@declare(
    Category.STATISTICS,
    Text(
        "Each return's volatility by RiskMetrics' exponential weighting, about a zero mean and started at "
        "the mean square of the returns.",
        "La volatilidad de cada retorno por la ponderación exponencial de RiskMetrics, con media cero e "
        "iniciada en el promedio de los retornos al cuadrado.",
    ),
    lambda: [example_returns()],
)
def ewma_volatility(returns: Returns, decay: Decay = RISKMETRICS_DECAY) -> Table:
    return _volatility_table(returns, ewma(returns.values, decay))


@declare(
    Category.STATISTICS,
    Text(
        "Fits a SARIMA model of the returns' mean by conditional least squares, with the orders given or "
        "chosen by AIC. Moving-average terms are added, as in R.",
        "Ajusta un modelo SARIMA de la media de los retornos por mínimos cuadrados condicionales, con los "
        "órdenes dados o elegidos por AIC. Los términos de media móvil se suman, como en R.",
    ),
    lambda: [example_returns(), "SARIMA(1,0,0)"],
)
def sarima_fit(returns: Returns, orders: MeanOrders = None, season: Season = None) -> Keys:
    if season is None:
        season = 0 if returns.dates is None else calendar.season(returns.dates.to_numpy("datetime64[D]"))
    fit = fit_sarima(returns.values, orders, season) if orders else choose_sarima(returns.values, season)
    return Keys(
        {
            "model": fit.label,
            "mu": fit.mu,
            **_numbered("ar", fit.ar),
            **_numbered("ma", fit.ma),
            **_numbered("seasonal_ar", fit.seasonal_ar),
            **_numbered("seasonal_ma", fit.seasonal_ma),
            "volatility": math.sqrt(fit.variance),
            "loglik": fit.loglik,
            "aic": fit.aic,
            "next_mean": fit.forecast(1)[0],
        },
        fit.notes,
    )
