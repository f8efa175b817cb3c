"""Market tail risk: the wait for the first formula, the speed of the backtests, and how the work grows."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, Workload, same_answer, seconds
from engine.arrays import Floats
from engine.market.forecasts import REFIT, WINDOW, daily_forecasts
from engine.market.models import COMPARED
from xladdin import limits
from xladdin.functions.market.sample import sample_positions, sample_prices, simulated_returns
from xladdin.registry import functions
from xladdin.registry.cache import forget

DAYS = 6_000
FORECASTS = 2_000
ROLLING_DAYS = 5_000
_IMPORTS = "import numpy, pandas, scipy.stats, xlwings"
_FIRST_FORMULA = (
    "import sys, xladdin.udfs; print(xladdin.udfs.PARETO_VAR([[float(line)] for line in sys.stdin], 0.99))"
)
HEADLINE_DAYS = 3_000  # ten times as many must still start after 1900


def rows() -> Iterator[Row]:
    yield _first_formula()
    yield _rolling_garch()
    yield _longer_backtest()


def _first_formula() -> Row:
    returns = simulated_returns(DAYS)
    cells = "\n".join(map(repr, returns.tolist()))
    losses = np.sort((returns.mean() - returns) / returns.std(ddof=1))
    tail = losses[-((losses > 0).sum() // 10) :]
    quantile = tail[0] * (len(tail) / (DAYS * 0.01)) ** np.log(tail / tail[0]).mean()
    by_hand = returns.std(ddof=1) * quantile - returns.mean()
    same_answer(float(_in_new_process(_FIRST_FORMULA, cells)), by_hand, 1e-12)
    return Row(
        "First `PARETO_VAR` in a new process",
        "Importing NumPy, pandas, `scipy.stats` and xlwings",
        seconds(partial(_in_new_process, _FIRST_FORMULA, cells)),
        seconds(partial(_in_new_process, _IMPORTS, "")),
        at_most=1.2,
    )


def _rolling_garch() -> Row:
    returns = simulated_returns(WINDOW + ROLLING_DAYS)

    def ours() -> Floats:
        made = daily_forecasts(returns, 0.99, "garch")
        made.backtest()
        return made.var

    # arch's optimiser stops short of the maximum, by up to about 0.01% of the VaR.
    same_answer(ours() / _by_arch_and_scipy(returns), 1, 1e-3)
    return Row(
        f"A rolling GARCH and Pareto-tail backtest of {ROLLING_DAYS:,} days",
        f"The same {ROLLING_DAYS // REFIT} refits in `arch` and SciPy",
        seconds(ours),
        seconds(partial(_by_arch_and_scipy, returns), 3),
        faster=10,
    )


def _by_arch_and_scipy(returns: Floats) -> Floats:
    """Return each day's 99% VaR. The returns are fitted in percent, as arch recommends."""
    from arch import arch_model
    from scipy import stats

    percent, forecasts = 100 * returns, []
    for end in range(WINDOW, len(percent), REFIT):
        past = percent[end - WINDOW : end]
        fit = arch_model(past, rescale=False).fit(disp="off", backcast=past.var())
        mu, omega, alpha, beta = fit.params
        centre, spread = fit.std_resid.mean(), fit.std_resid.std(ddof=1)
        losses = np.sort((centre - fit.std_resid) / spread)
        tail = losses[-((losses > 0).sum() // 10) :]
        quantile = stats.pareto.isf(0.01 * WINDOW / len(tail), *stats.pareto.fit(tail, floc=0))
        variance = fit.conditional_volatility[-1] ** 2
        for known in percent[end - 1 : end + REFIT - 1]:
            variance = omega + alpha * (known - mu) ** 2 + beta * variance
            forecasts.append(variance**0.5 * (spread * quantile - centre) - mu)
    return np.array(forecasts) / 100


def _longer_backtest() -> Row:
    """The longer history starts with the usual one, so the two must agree on the days that they share."""
    short, long = (simulated_returns(WINDOW + FORECASTS * times) for times in (1, 10))
    for method in COMPARED:
        shared = daily_forecasts(long, 0.99, method).var[:FORECASTS]
        same_answer(shared, daily_forecasts(short, 0.99, method).var, 1e-12)
    usual, longer = (_prepare("MARKET_BACKTEST", WINDOW, FORECASTS, times) for times in (1, 10))
    return Row(
        f"`MARKET_BACKTEST` of five models on {10 * FORECASTS:,} days",
        f"The same on {FORECASTS:,} days",
        seconds(longer, before=forget),
        seconds(usual, before=forget),
        at_most=12,
    )


def workloads() -> Iterator[Workload]:
    for label, check in (("without", "no"), ("with", "yes")):
        size = f"3 positions, {HEADLINE_DAYS:,} days"
        yield Workload(f"`MARKET_HEADLINE`, {label} its check", size, partial(_prepare_headline, check))
    for name in ("PARETO_VAR", "VAR_BOOTSTRAP"):
        yield Workload(f"`{name}`", f"{DAYS:,} returns", partial(_prepare, name, 0, DAYS))
    backtest = partial(_prepare, "MARKET_BACKTEST", WINDOW, FORECASTS)
    yield Workload("`MARKET_BACKTEST`, five models", f"{FORECASTS:,} days forecast", backtest)


def _prepare_headline(check: str, times: int) -> Callable[[], object]:
    prices = sample_prices(HEADLINE_DAYS * times, ("SIM-A", "SIM-B", "SIM-C"))

    def work() -> object:
        with limits.full_run():
            return functions()["MARKET_HEADLINE"].call([prices, sample_positions(), [["check", check]]])

    return work


def _prepare(name: str, lead_in: int, days: int, times: int) -> Callable[[], object]:
    cells = [[value] for value in simulated_returns(lead_in + days * times).tolist()]

    def work() -> object:
        with limits.full_run():
            return functions()[name].call([cells, 0.99])

    return work


def _in_new_process(code: str, given: str) -> str:
    command = [sys.executable, "-c", code]
    return subprocess.run(command, input=given, capture_output=True, encoding="utf-8", check=True).stdout
