"""Deposit volatility and VaR (annex A2): a model for each kind, combined by weights and correlation."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtri

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError, RiskbookError
from engine.runs import calendar
from engine.runs.history import check_length
from engine.runs.sarima import Orders, Sarima, check_season, choose_sarima, fit_sarima
from engine.stats.garch import RISKMETRICS_DECAY, GarchPath, best_garch, check_orders, ewma, fit_garch
from engine.stats.totals import total_columns
from engine.text import CAUTION, Text
from engine.vocabulary import total_of

METHODS = ("garch", "ewma")
MAX_KINDS = 50
MAX_HORIZON = 366
LEAST_FOR_CHOSEN_GARCH = 100
_SEARCHED_GARCH = tuple(product((1, 2), (1, 2)))
_EARLY_RETURNS = 20
_JUMP = 0.4  # the log return of a rise by a half, or of a fall by a third
_BREAK = 0.69  # the log return of doubling or halving


@dataclass(frozen=True)
class Deposits:
    """One bank's deposits. `balances` has shape (n, kinds), with the oldest date first."""

    kinds: tuple[str, ...]
    balances: Floats
    dates: calendar.Dates | None = None


@dataclass(frozen=True)
class VolatilityModel:
    """The settings of the volatility model.

    Orders left as `None` are chosen by AIC, and a season left as `None` is read from the dates.
    """

    method: str = "garch"
    mean_orders: Orders | None = None
    garch_orders: tuple[int, int] | None = None
    season: int | None = None
    decay: float = RISKMETRICS_DECAY

    def __post_init__(self) -> None:
        checks.one_of("method", self.method, METHODS)
        checks.probability("decay", self.decay)
        if self.season is not None:
            checks.whole("season", self.season, 0)
        if self.garch_orders is not None:
            check_orders(*self.garch_orders)


@dataclass(frozen=True)
class KindFit:
    """The fitted model of one kind of deposit. With exponential weighting, `mean` is `None`."""

    name: str
    mean: Sarima | None
    variance: GarchPath

    @property
    def label(self) -> str:
        model = self.variance.model
        if self.mean is None:
            return f"EWMA({model.beta[0]:g})"
        return f"{self.mean.label}-GARCH({len(model.alpha)},{len(model.beta)})"

    def drift(self, horizon: int) -> float:
        """Return the expected log change over the next `horizon` periods."""
        horizon = checks.whole("horizon", horizon)
        return float(self.mean.forecast(horizon).sum()) if self.mean else 0.0

    def volatility(self, horizon: int) -> Floats:
        """Return, at each date, the standard deviation of the log change over the next `horizon` periods."""
        horizon = checks.whole("horizon", horizon)
        # A shock moves its own return and, through the mean, the later returns within the horizon.
        reach = np.cumsum(self.mean.responses(horizon))[::-1] if self.mean else np.ones(horizon)
        return np.sqrt(self.variance.total_variance(reach**2))


@dataclass(frozen=True)
class DepositVar:
    """The VaR of one kind of deposit, or of the total, with each figure as a share of `balance`.

    `var` subtracts the expected return (eq. A2.4), and `var_zero_mean` does not.
    """

    name: str
    model: str
    balance: float
    mean: float
    volatility: float
    var: float
    var_zero_mean: float


@dataclass(frozen=True)
class DepositVolatility:
    """The fitted models of a bank's kinds of deposit, and the correlation of their shocks.

    `balances` (m, kinds) covers only the last m dates, because differencing in the mean uses up the first
    ones.
    """

    fits: tuple[KindFit, ...]
    balances: Floats
    correlation: Floats
    notes: tuple[Text, ...]

    @property
    def label(self) -> str:
        return "; ".join(fit.label for fit in self.fits)

    def by_kind(self, horizon: int) -> Floats:
        """Return each kind's volatility at each date, with shape (m, kinds)."""
        return np.column_stack([fit.volatility(horizon)[-len(self.balances) :] for fit in self.fits])

    def combined(self, horizon: int) -> Floats:
        """Return the total's volatility `sqrt(w S C S w')`, by each date's weights w and volatilities S."""
        parts = self.by_kind(horizon) * self.balances / self.balances.sum(axis=1, keepdims=True)
        return np.asarray(np.sqrt(np.maximum(np.sum(parts @ self.correlation * parts, axis=1), 0)))

    def value_at_risk(self, p: float, horizon: int) -> list[DepositVar]:
        """Return the VaR at the last date, for each kind and then for `total`."""
        balances, means = self.balances[-1], np.array([fit.drift(horizon) for fit in self.fits])
        rows = zip(
            [*(fit.name for fit in self.fits), "total"],
            [*(fit.label for fit in self.fits), ""],
            [*balances, balances.sum()],
            [*means, means @ balances / balances.sum()],
            [*self.by_kind(horizon)[-1], self.combined(horizon)[-1]],
            strict=True,
        )
        z = float(ndtri(checks.probability("p", p)))
        return [DepositVar(*row, z * row[-1] - row[-2], z * row[-1]) for row in rows]


def fit_volatility(deposits: Deposits, model: VolatilityModel) -> DepositVolatility:
    """Fit a model to the log returns of each kind of deposit, and estimate their correlation."""
    _check(deposits)
    parts, total_notes = _without_total(deposits)
    kinds, balances, notes = _usable_kinds(parts)
    notes += total_notes
    returns = np.diff(np.log(balances), axis=0)
    season = model.season
    if deposits.dates is not None:
        periods = calendar.periods_between(deposits.dates)
        returns /= np.sqrt(periods)[:, None]
        notes += _gap_notes(deposits.dates, periods)
        season = calendar.season(deposits.dates) if season is None else season
    if model.method == "garch" and model.mean_orders:
        check_season(model.mean_orders, season or 0)
    fits = []
    for name, series in zip(kinds, returns.T, strict=True):
        fit, fit_notes = _fit_kind(name, series, model, season or 0)
        fits.append(fit)
        for note in [*fit_notes, *_jump_notes(series, deposits)]:
            notes.append(note.prefixed(name) if len(kinds) > 1 else note)
    count = min(len(fit.variance.residuals) for fit in fits)
    shocks = np.column_stack([fit.variance.standardised[-count:] for fit in fits])
    return DepositVolatility(tuple(fits), balances[-count - 1 :], _correlation(shocks), tuple(notes))


def total_deposits(deposits: Deposits) -> tuple[Floats, list[Text]]:
    """Return the sum of the kinds at each date, leaving out a column that is the sum of others."""
    parts, notes = _without_total(deposits)
    return parts.balances.sum(axis=1), notes


def _fit_kind(name: str, returns: Floats, model: VolatilityModel, season: int) -> tuple[KindFit, list[Text]]:
    weighted = KindFit(name, None, ewma(returns, model.decay, _early_variance(returns)))
    if model.method == "ewma":
        return weighted, []
    if model.garch_orders is None and len(returns) < LEAST_FOR_CHOSEN_GARCH:
        reason = Text(
            f"Fewer than {LEAST_FOR_CHOSEN_GARCH} returns are too few to choose a GARCH.",
            f"Menos de {LEAST_FOR_CHOSEN_GARCH} retornos no bastan para elegir un GARCH.",
        )
    else:
        try:
            mean, variance = _fit_in_turn(returns, model, season)
            return KindFit(name, mean, variance), [*mean.notes, *variance.notes]
        except RiskbookError as error:
            reason = error.text
    instead = Text(" Exponential weighting is used instead.", " Se usa la ponderación exponencial.")
    return weighted, [reason + instead]


def _fit_in_turn(returns: Floats, model: VolatilityModel, season: int) -> tuple[Sarima, GarchPath]:
    """Fit a first GARCH to weight the returns, then the mean, and then a GARCH to the mean's residuals."""
    weights = fit_garch(returns, start=_early_variance(returns - np.median(returns))).volatility
    if model.mean_orders:
        mean = fit_sarima(returns, model.mean_orders, season, weights)
    else:
        mean = choose_sarima(returns, season, weights)
    orders = [model.garch_orders] if model.garch_orders else _SEARCHED_GARCH
    fits = best_garch(mean.residuals, orders, mean=False, start=_early_variance(mean.residuals))
    # A second beta above the first makes volatility oscillate for months after a jump, which AIC ignores.
    steady = [fit for fit in fits if list(fit.model.beta) == sorted(fit.model.beta, reverse=True)]
    return mean, (steady or fits)[0]


def _early_variance(residuals: Floats) -> float:
    """Return the variance that starts the recursion, from the first residuals.

    The whole sample's variance would carry a later crisis back to the first dates, as false stress.
    """
    return float(np.mean(residuals[:_EARLY_RETURNS] ** 2))


def _correlation(shocks: Floats) -> Floats:
    """Return the correlation of the shocks about zero, which is their mean under the models.

    A kind that never moves is uncorrelated with the others.
    """
    size = np.sqrt(np.sum(shocks**2, axis=0))
    unit = shocks / np.where(size > 0, size, 1)
    correlation = unit.T @ unit
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)


def _check(deposits: Deposits) -> None:
    count, kinds = deposits.balances.shape
    if kinds > MAX_KINDS:
        raise InputError(
            f"{kinds} kinds of deposit are over the limit of {MAX_KINDS}; add the small ones together.",
            f"{kinds} tipos de depósito superan el límite de {MAX_KINDS}; sume los pequeños.",
        )
    check_length(count)
    wrong = (deposits.balances < 0).any(axis=1) | ~(deposits.balances.sum(axis=1) > 0)
    if wrong.any():
        raise InputError(
            "deposits are negative, or all 0; give balances, not changes.",
            "los depósitos son negativos, o todos 0; indique saldos, no variaciones.",
        ).at(calendar.place(deposits.dates, int(wrong.argmax())))


def _without_total(deposits: Deposits) -> tuple[Deposits, list[Text]]:
    """Leave out a column that is the sum of others, since it would double the balance at risk."""
    kinds, balances = deposits.kinds, deposits.balances
    if len(kinds) == 1:
        return deposits, []
    totals = total_columns(balances, kinds)
    notes = []
    for column, parts in totals.items():
        added = ", ".join(kinds[part] for part in sorted(parts))
        note = Text(f"left out, as it is the sum of {added}.", f"se omite, pues es la suma de {added}.")
        if len(parts) == len(kinds) - 1:
            note = Text(
                "left out, as it is the sum of the others.", "se omite, pues es la suma de los demás."
            )
        notes.append(note.prefixed(kinds[column]))
    if totals:
        kinds = tuple(kind for column, kind in enumerate(kinds) if column not in totals)
        deposits = Deposits(kinds, np.delete(balances, list(totals), axis=1), deposits.dates)
    note = Text(
        "taken as a kind of deposit; if it includes the others, they count twice.",
        "se toma como un tipo de depósito; si incluye a los demás, cuentan dos veces.",
    )
    doubts = [
        CAUTION + note.prefixed(kind) for kind in kinds if total_of(kind) is not None and len(kinds) > 1
    ]
    return deposits, [*doubts, *notes]


def _usable_kinds(deposits: Deposits) -> tuple[list[str], Floats, list[Text]]:
    """Return the kinds that can be modelled, given that a balance of 0 has no log return.

    A kind that is always 0 is left out. If one is 0 on some dates only, all the kinds are added into one.
    """
    held = np.asarray(deposits.balances.any(axis=0))
    kinds = [kind for kind, keep in zip(deposits.kinds, held, strict=True) if keep]
    balances = deposits.balances[:, held]
    notes = [
        Text(f"{kind} is always 0, and is left out.", f"{kind} es siempre 0, y se omite.")
        for kind in deposits.kinds
        if kind not in kinds
    ]
    if balances.all():
        return kinds, balances, notes
    empty = kinds[int(balances.all(axis=0).argmin())]
    added = Text(
        f"{empty} is 0 on some dates, so all deposits are modelled as one.",
        f"{empty} es 0 en algunas fechas, así que todos los depósitos se modelan como uno.",
    )
    return ["deposits"], balances.sum(axis=1, keepdims=True), [*notes, added]


def _gap_notes(dates: calendar.Dates, periods: Floats) -> list[Text]:
    gaps = np.flatnonzero(periods > 1)
    if not len(gaps):
        return []
    return [
        Text(
            f"Gaps in the dates: {len(gaps)}, the first after {dates[gaps[0]]}. A return across a gap is "
            "divided by the square root of the number of periods that it spans.",
            f"Huecos en las fechas: {len(gaps)}, el primero tras {dates[gaps[0]]}. El retorno que cruza un "
            "hueco se divide por la raíz cuadrada del número de periodos que abarca.",
        )
    ]


def _jump_notes(returns: Floats, deposits: Deposits) -> list[Text]:
    largest = int(np.abs(returns).argmax())
    if abs(returns[largest]) < _JUMP:
        return []
    change = f"{np.expm1(returns[largest]):+.0%}"
    jump = Text(
        f"deposits move by {change} in one period; a merger or a data error would count as volatility.",
        f"los depósitos varían {change} en un periodo; una fusión o un error en los datos contaría como "
        "volatilidad.",
    )
    jump = jump.prefixed(calendar.place(deposits.dates, largest + 1))
    return [CAUTION + jump if abs(returns[largest]) >= _BREAK else jump]
