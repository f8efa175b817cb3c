"""The volatility and VaR of one bank's deposits."""

from engine.runs.volatility import DepositVolatility, VolatilityModel, fit_volatility
from engine.stats.garch import RISKMETRICS_DECAY
from engine.text import Text
from xladdin.functions.garch import Decay, MeanOrders, Season
from xladdin.functions.runs.arguments import DepositBalances, GarchOrders, Horizon, Level, VolatilityMethod
from xladdin.functions.runs.sample import example_deposits
from xladdin.functions.runs.work import check_fitting
from xladdin.reading.banks import ReadDeposits
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Category, declare
from xladdin.registry.results import Table

_remembered_fit = remembered(fit_volatility)


def _fit(given: ReadDeposits, model: VolatilityModel) -> DepositVolatility:
    check_fitting([given.deposits], model)
    return _remembered_fit(given.deposits, model)


@declare(
    Category.RUNS,
    Text(
        "At each date, the forecast volatility of total deposits and of each kind, combined by their weights "
        "and correlation.",
        "En cada fecha, la volatilidad pronosticada de los depósitos totales y de cada tipo, combinados por "
        "sus pesos y su correlación.",
    ),
    lambda: [example_deposits()],
)
def deposit_volatility(
    deposits: DepositBalances,
    horizon: Horizon = 1,
    method: VolatilityMethod = "garch",
    mean_orders: MeanOrders = None,
    garch_orders: GarchOrders = None,
    season: Season = None,
    decay: Decay = RISKMETRICS_DECAY,
) -> Table:
    fit = _fit(deposits, VolatilityModel(method, mean_orders, garch_orders, season, decay))
    dates, count = deposits.deposits.dates, len(deposits.deposits.balances)
    first = count - len(fit.balances)
    when = {"period": range(first + 1, count + 1)} if dates is None else {"date": dates[first:]}
    kinds = zip(fit.fits, fit.by_kind(horizon).T, strict=True)
    by_kind = {f"volatility_{kind.name}": volatility for kind, volatility in kinds}
    return Table({**when, "volatility": fit.combined(horizon), **by_kind}, fit.notes)


@declare(
    Category.RUNS,
    Text(
        "The normal VaR of each kind of deposit and of their total at the last date, over one or more "
        "periods, with the model behind it.",
        "El VaR normal de cada tipo de depósito y de su total en la última fecha, a uno o más periodos, con "
        "el modelo que lo sustenta.",
    ),
    lambda: [example_deposits(), 0.95, 4],
)
def deposit_var(
    deposits: DepositBalances,
    p: Level = 0.95,
    horizon: Horizon = 1,
    method: VolatilityMethod = "garch",
    mean_orders: MeanOrders = None,
    garch_orders: GarchOrders = None,
    season: Season = None,
    decay: Decay = RISKMETRICS_DECAY,
) -> Table:
    fit = _fit(deposits, VolatilityModel(method, mean_orders, garch_orders, season, decay))
    return var_table(fit, p, horizon)


def model_text(label: str) -> Text:
    """Return a model's name in both languages. Only the decimal mark of a decay differs."""
    return Text(label, label.replace(".", ","))


def var_table(fit: DepositVolatility, p: float, horizon: int) -> Table:
    header = ("kind", "balance", "mean", "volatility", "var", "var_amount", "var_zero_mean", "model")
    rows = [
        (
            v.name,
            v.balance,
            v.mean,
            v.volatility,
            v.var,
            v.var * v.balance,
            v.var_zero_mean,
            model_text(v.model),
        )
        for v in fit.value_at_risk(p, horizon)
    ]
    return Table.of_rows(header, rows, fit.notes)
