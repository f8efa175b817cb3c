"""The calls that `engine.stats` exports give the figures of their worksheet functions."""

import doctest
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from engine import stats
from engine.errors import InputError
from engine.stats import _library
from xladdin import udfs

DRAWS = np.random.default_rng(3).standard_t(4, (600, 2)) @ [[1, 0.5], [0, 1]] / 100
RETURNS = pd.DataFrame(DRAWS, pd.bdate_range("2021-01-01", periods=600), ["a", "b"])
VAR = (1.7 * RETURNS["a"].rolling(50).std()).shift()


def frame(cells):
    return pd.DataFrame(cells[1:], columns=cells[0]).set_index(cells[0][0]).replace("", np.nan)


def test_the_examples_in_the_docstrings():
    assert doctest.testmod(_library) == (0, 8)


def test_the_ranking_is_that_of_dist_fit():
    families = ["gamma", "normal", "t"]
    ours, theirs = (
        stats.fit_distributions(RETURNS["a"], families),
        frame(udfs.DIST_FIT(RETURNS["a"], families)),
    )
    assert list(ours.index) == list(theirs.index) == ["t", "normal", "gamma"]
    numbers = ours.columns[:-2]
    np.testing.assert_allclose(ours[numbers].astype(float), theirs[numbers].astype(float))
    assert "values above 0" in ours["notes"]["gamma"]


def test_the_tail_is_that_of_gpd_interval():
    theirs = frame(udfs.GPD_INTERVAL(-RETURNS["a"], [0.95, 0.99], 0.01, 0.9)).drop(columns="notes")
    ours = stats.tail_risk(-RETURNS["a"], [0.95, 0.99], 0.01, 0.9)
    np.testing.assert_allclose(ours[theirs.columns], theirs.astype(float))


def test_the_backtest_is_that_of_var_backtest_in_any_order_of_the_dates():
    ours = stats.backtest_var(RETURNS["a"][::-1], VAR, 0.95, 1.3 * VAR).drop("notes").to_dict()
    theirs = dict(udfs.VAR_BACKTEST(RETURNS["a"], VAR, 0.95, 1.3 * VAR))
    assert ours == {key: theirs[key] for key in ours}
    assert ours["exceptions"] == (-RETURNS["a"] > VAR).sum() > 5


def test_the_matrix_is_that_of_copula_matrix():
    ours = stats.copula_correlation(RETURNS.assign(c=1.0), "cml")
    assert ours.loc["a", "b"] == pytest.approx(udfs.COPULA_MATRIX(RETURNS, "cml")[1][2])
    assert ours.attrs["notes"].endswith("uncorrelated: c.")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: stats.fit_distributions(RETURNS), "one series"),
        (lambda: stats.fit_distributions(RETURNS.index), "no numbers"),
        (lambda: stats.fit_distributions(RETURNS["a"], ["gauss"]), "family"),
        (lambda: stats.tail_risk(RETURNS["a"], 99), "not 99"),
        (lambda: stats.backtest_var(RETURNS["a"], VAR[:-1], 0.95), "var: its index"),
        (lambda: stats.backtest_var(RETURNS["a"], VAR, 0.95, VAR[:-1]), "es: its index"),
        (lambda: stats.backtest_var(RETURNS["a"], -VAR, 0.95), "positive losses"),
        (lambda: stats.copula_correlation(RETURNS, "ml"), "estimator"),
        (lambda: stats.copula_correlation(RETURNS.assign(c=VAR)), "not nan"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_importing_the_package_loads_nothing():
    code = "import sys, engine.stats; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
