"""The paper's main figures and Basel's shocks, from pandas tables.

The simulation's modules are imported where they are used, so that importing the package stays quick.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from engine import checks
from engine.errors import InputError
from engine.rates import shocks
from engine.rates.currencies import on_common_dates
from engine.rates.curves import Interpolated
from engine.rates.horizon import joint_risk, leg_of
from engine.rates.stated import parse_conventions
from engine.rates.tables import curve_books, spot_curves
from engine.stats.headline import TOTAL, checked_level
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text

Curves = pd.DataFrame | Mapping[str, pd.DataFrame]


def fit_curves(curves: pd.DataFrame, *, conventions: str, tau: float | None = None) -> pd.DataFrame:
    """Fit a Nelson-Siegel curve to the continuous spot rates of each day, as `NS_PANEL` does.

    Parameters
    ----------
    curves
        Quotes indexed by date, with a column for each maturity, such as "3M" or "10Y". NaN is a maturity
        that was not quoted.
    conventions
        How the curves are quoted, as in "percent par semiannual".
    tau
        A fixed `tau`, in years. By default each day gets the one with the least squared error.

    Returns
    -------
    pandas.DataFrame
        A row for each day, with `tau` in years, and `beta1`, `beta2`, `beta3` and `rmse` as fractions. A day
        with too few quotes is NaN. `attrs["notes"]` counts those days, and the days with `tau` at a bound.

    Examples
    --------
    >>> curve = pd.DataFrame([[3.6, 4.1, 4.5, 4.8, 4.9]], columns=["3M", "1Y", "2Y", "5Y", "10Y"])
    >>> fit_curves(curve, conventions="percent spot continuous", tau=1).columns.tolist()
    ['tau', 'beta1', 'beta2', 'beta3', 'rmse']
    """
    from engine.rates.nelson_siegel import COEFFICIENTS, fit_panel

    spot = spot_curves(curves, parse_conventions(str(conventions)))
    panel = fit_panel(spot.columns.to_numpy(float), spot.to_numpy(), tau)
    table = pd.DataFrame(panel.coefficients, spot.index, list(COEFFICIENTS)).assign(rmse=panel.rmse)
    table.attrs["notes"] = _english(panel.notes)
    return table


def level_var(
    curves: pd.DataFrame,
    positions: pd.DataFrame,
    *,
    conventions: str,
    tau: float | None = None,
    laws: str = "best",
    families: Sequence[str] = ("glo", "gev", "stable"),
    scenarios: int = 10_000,
    seed: int = DEFAULT_SEED,
    holidays: Iterable[object] | None = None,
) -> pd.DataFrame:
    """Compute the paper's VaR and ES: the fall from a book's mean value over simulated levels of the curve.

    These are the figures of `RATES_LEVEL_VAR`. They have no horizon, and cover one currency.

    Parameters
    ----------
    curves, positions, conventions, holidays
        As in `headline`. Every row of `curves` is used.
    tau
        A fixed `tau`, in years. By default it is fitted on each day, and simulated.
    laws
        The distributions of the coefficients: "best" by the Kolmogorov-Smirnov test, "paper" or "normal".
    families
        The distributions to fit to the simulated values besides the normal: "glo", "gev" or "stable".
    scenarios, seed
        The number of simulated curves, at least 1,000, and the seed of their draws.

    Returns
    -------
    pandas.DataFrame
        A row for the `draws`, for each fitted distribution and for the `history` of past curves. The columns
        are `var_95`, `es_95`, `var_99` and `es_99`, in the positions' money, each with its simulation error
        (`_se`). `attrs["spread_ratio"]` holds the spread check, and `attrs["notes"]` any caution.

    Examples
    --------
    >>> level_var(curves, flows, conventions="percent spot annual", tau=1.5)["var_99"]  # doctest: +SKIP
    """
    from engine.rates import levels, simulation
    from engine.rates.nelson_siegel import fit_panel
    from engine.rates.spread import Spread

    checks.whole("scenarios", scenarios, 1_000)
    for family in families:
        checks.one_of("families", family, levels.FITTED_FAMILIES)
    if isinstance(curves, Mapping) or "currency" in getattr(curves, "columns", ()):
        raise InputError(
            "curves: the level VaR covers one currency; give its curves alone, with no column currency.",
            "curves: el VaR de niveles abarca una moneda; dé solo sus curvas, sin la columna currency.",
        )
    (book,), notes = curve_books(curves, positions, conventions, holidays, {})
    maturities, rates, flows = leg_of(book)
    panel = fit_panel(maturities, rates, tau)
    coefficients = panel.coefficients[panel.fitted]
    calibration = simulation.calibrate(coefficients, laws)
    values = levels.simulate_values(calibration.model, flows, scenarios, seed)
    past = levels.present_values(flows, coefficients)
    labels = [f"{years:.3g}Y" for years in maturities]
    spread = Spread.of_draws(calibration.model, coefficients, maturities, labels, scenarios, seed)
    spread = spread.with_book(flows, values.tally.deviation, past)
    estimates = levels.estimates(values, past, families)
    table = pd.DataFrame(
        [each.figures for each in estimates.values()], list(estimates), list(levels.COLUMNS), dtype=float
    )
    weak = [note.prefixed(method) for method, each in estimates.items() for note in each.notes]
    doubts = (
        *spread.notes(calibration.model, coefficients),
        *simulation.redraw_notes(values.redrawn, scenarios),
    )
    table.attrs["spread_ratio"] = spread.ratio
    table.attrs["notes"] = _english([*doubts, *notes, *panel.notes, *calibration.notes, *weak])
    return table


def horizon_var(
    curves: Curves,
    positions: pd.DataFrame,
    *,
    conventions: str | Mapping[str, str],
    p: float = 0.99,
    horizon: int = 1,
    window: int = 250,
    holidays: Iterable[object] | None = None,
    exchange_rates: Mapping[str, float] | None = None,
) -> pd.Series:
    """Compute the unscaled VaR and ES of `RATES_VAR`, by applying past changes of the curve to the last one.

    Parameters
    ----------
    curves, positions, conventions, p, holidays, exchange_rates
        As in `headline`.
    horizon
        The horizon, in rows of `curves`.
    window
        How many of the latest overlapping changes are used.

    Returns
    -------
    pandas.Series
        `var` and `es` with their standard errors (`_se`), `worst_loss` and `present_value`, all in the
        positions' money, and the number of `changes` used. `attrs["notes"]` holds any warning.

    Examples
    --------
    >>> horizon_var(curves, flows, conventions="percent spot annual", horizon=10)["var"]  # doctest: +SKIP
    """
    books, notes = curve_books(curves, positions, conventions, holidays, exchange_rates or {})
    books, on_dates = on_common_dates(books)
    risk = joint_risk(list(map(leg_of, books)), checked_level(p), horizon, window)
    figures = pd.Series(risk.figures, dtype=float)
    figures.attrs["notes"] = _english([*notes, *on_dates, *risk.notes])
    return figures


def basel_shocks(
    curves: Curves,
    positions: pd.DataFrame,
    *,
    conventions: str | Mapping[str, str],
    sizes_bp: Sequence[float] | Mapping[str, Sequence[float]],
    floor_bp: float | None = None,
    holidays: Iterable[object] | None = None,
    exchange_rates: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Compute a book's loss of value under Basel's six shocks to the last curve, as `RATES_SHOCKS` does.

    Parameters
    ----------
    curves, positions, conventions, holidays, exchange_rates
        As in `headline`.
    sizes_bp
        The parallel, short-rate and long-rate sizes, in basis points. A mapping gives each currency's.
    floor_bp
        No shock takes a rate below this level, in basis points. It is 0 or less.

    Returns
    -------
    pandas.DataFrame
        A row for each shock. The column `total` is the loss in the positions' money. Several currencies each
        have a column, and the total adds only those that lose. `attrs["notes"]` holds any warning.

    Examples
    --------
    >>> curve = pd.DataFrame({"1Y": [0.0], "10Y": [0.0]})
    >>> bond = pd.DataFrame({"maturity": ["5Y"], "amount": [100.0]})
    >>> losses = basel_shocks(curve, bond, conventions="percent spot annual", sizes_bp=(200, 300, 150))
    >>> print(losses.loc["parallel_up", "total"].round(2))
    9.52
    """
    floor = None if floor_bp is None else checks.number("floor_bp", floor_bp, at_most=0) / 1e4
    books, notes = curve_books(curves, positions, conventions, holidays, exchange_rates or {})
    losses = {}
    for book in books:
        last = book.spot.iloc[-1].dropna()
        curve = Interpolated(last.index.to_numpy(float), last.to_numpy())
        losses[book.currency] = shocks.shock_losses(
            book.flows, curve, *_sizes(sizes_bp, book.currency), floor
        )
    total = shocks.total_losses(np.array(list(losses.values())))
    table = pd.DataFrame({TOTAL: total, **(losses if len(losses) > 1 else {})}, list(shocks.SCENARIOS))
    table.attrs["notes"] = _english(notes)
    return table


def _sizes(
    given: Sequence[float] | Mapping[str, Sequence[float]], currency: str
) -> tuple[float, float, float]:
    """Return a currency's three sizes as fractions."""
    if isinstance(given, Mapping):
        named = {str(name).upper(): sizes for name, sizes in given.items()}
        given = named[checks.one_of("sizes_bp", currency, named)]
    if np.shape(given) != (3,):
        raise InputError(
            f"sizes_bp: give the parallel, short-rate and long-rate sizes, not {given!r}.",
            f"sizes_bp: dé los tamaños paralelo, corto y largo, no {given!r}.",
        )
    least, most = shocks.SIZE_BOUNDS_BP
    parallel, short, long = (
        checks.number("sizes_bp", bp, at_least=least, at_most=most) / 1e4 for bp in given
    )
    return parallel, short, long


def _english(notes: Iterable[Text]) -> list[str]:
    return [note.en for note in notes]
