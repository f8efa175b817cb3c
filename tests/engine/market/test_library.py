"""The calls that `engine.market` exports, and the checks of every public call's arguments."""

import numpy as np
import pandas as pd
import pytest

from engine import market
from engine.errors import InputError
from engine.market.bootstrap import bootstrap_intervals
from engine.market.conditional import tail_figures
from engine.market.forecasts import daily_forecasts
from engine.market.intervals import var_interval
from engine.market.losses import Losses, returns_from
from engine.market.models import METHODS, fit_model, fit_static
from engine.market.pareto import Pareto
from engine.stats import peaks
from engine.stats.backtest import evaluate
from engine.stats.garch import Garch, best_garch, fit_garch
from xladdin import udfs
from xladdin.functions.market.sample import simulated_returns

VALUES = simulated_returns(600)
RETURNS = pd.Series(VALUES, pd.bdate_range("2020-01-01", periods=600))


def test_a_series_in_any_order_and_with_holidays_gives_the_worksheets_figures():
    given, cells = RETURNS.asfreq("D")[::-1], VALUES[:, None].tolist()
    assert market.pareto_fit(given, 40).es(0.99) == udfs.PARETO_ES(cells, 0.99, 40)
    table = market.var_compare(given, 0.975)
    assert table[["var", "es"]].to_numpy().tolist() == [
        row[2:4] for row in udfs.VAR_COMPARE(cells, 0.975)[1:]
    ]
    made = market.var_forecasts(given, 0.95, "garch", refit=100)
    assert made.index.equals(RETURNS.index[300:])
    rows = udfs.VAR_FORECASTS(cells, 0.95, None, "garch", False, None, 100)[1:]
    assert made.to_numpy().tolist() == [[row[5], *row[2:5]] for row in rows]
    assert "only about 15 losses" in made.attrs["notes"][0]


@pytest.mark.parametrize("method", METHODS)
def test_no_model_takes_a_confidence_level_in_percent(method):
    model = fit_model(VALUES, method)
    for figure in (model.var, model.es):
        with pytest.raises(InputError, match="below 1, not 99"):
            figure(np.array([0.95, 99]))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit_model(VALUES, "GARCH"), "'GARCH' is unknown"),
        (lambda: fit_static(Losses.of(VALUES), "garch"), "'garch' is unknown"),
        (lambda: fit_model(VALUES, "pareto", "AUTO"), "'AUTO' is unknown"),
        (lambda: fit_model(VALUES, "pareto", 30.5), "whole number"),
        (lambda: fit_model(np.append(VALUES, np.nan), "normal"), "value 601 is not a finite"),
        (lambda: daily_forecasts(VALUES, 0.99, "Normal"), "^method"),
        (lambda: daily_forecasts(VALUES, 99), "^p"),
        (lambda: daily_forecasts(VALUES, 0.99, refit=-20), "^refit"),
        (lambda: bootstrap_intervals(VALUES, 0.99, 95, 100), "^level"),
        (lambda: bootstrap_intervals(VALUES, 0.99, 0.95, 100, methods=["garch"]), "^methods"),
        (lambda: var_interval(market.pareto_fit(RETURNS), 0.99, 95), "^level"),
        (lambda: market.pareto_fit(RETURNS, unbiased="no"), "True or False"),
        (lambda: tail_figures(VALUES, 99), "^p"),
        (lambda: returns_from(VALUES), "^prices"),
        (lambda: Pareto(3, 1).quantile(np.array(99)), "^p"),
        (lambda: market.pareto_fit(100 + RETURNS), "look like prices"),
        (lambda: market.pareto_fit(pd.DataFrame({"a": RETURNS, "b": RETURNS})), "one series"),
        (lambda: market.var_compare(RETURNS, 0.01), "confidence level"),
        (lambda: evaluate(VALUES, VALUES[1:], 0.99), "599 forecasts for 600"),
        (lambda: evaluate(VALUES, np.full(600, np.nan), 0.99), "^var"),
        (lambda: evaluate(VALUES, VALUES, 99), "^p"),
        (lambda: peaks.fit_tail(VALUES, np.nan), "^threshold"),
        (lambda: Garch(0, np.nan, (0.1,), (0.8,)), "finite"),
        (lambda: fit_garch(VALUES, 1.5), "not offered"),
        (lambda: best_garch(VALUES, []), "^orders"),
        (lambda: fit_garch(VALUES).outlook(10, 99), "^p"),
    ],
)
def test_unknown_names_and_impossible_values_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
