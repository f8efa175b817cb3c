"""The statistics that the methods share: distributions, tests of fit, copulas, tails, backtests, Monte Carlo.

The four calls below take pandas objects. The modules of this package hold the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.stats._library import backtest_var, copula_correlation, fit_distributions, tail_risk

__all__ = ["backtest_var", "copula_correlation", "fit_distributions", "tail_risk"]


def __getattr__(name: str) -> Any:
    """Load the calls on first use, since importing any module of this package runs this file."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("engine.stats._library"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
