"""The calls that a notebook makes give the cells' figures, and refuse impossible arguments."""

import numpy as np
import pandas as pd
import pytest

from engine import liquidity
from engine.errors import InputError
from engine.liquidity.backtest import Recipe
from engine.liquidity.concentration import Concentration
from engine.liquidity.funding import log_changes
from engine.liquidity.gap import Gap
from engine.liquidity.margins import fit_margins
from engine.liquidity.model import Specification, fit_model
from engine.liquidity.simulation import simulate
from engine.liquidity.sources import arrange
from engine.liquidity.stress import exposure_of
from tests.liquidity import records, walk, with_header
from xladdin import udfs

FRAME = pd.DataFrame(walk(), pd.bdate_range("2025-01-01", periods=200), list("abc"))
SETTINGS = {"horizon": 10, "scenarios": 2048, "seed": 4, "first_p": 0.9, "estimator": "kendall"}


@pytest.mark.parametrize(
    ("call", "function", "more"),
    [
        (liquidity.compare_methods, udfs.IEL_COMPARE, {"window": 50, "second_multiple": 3}),
        (liquidity.source_contributions, udfs.IEL_CONTRIBUTIONS, {"copula": "t"}),
    ],
)
def test_a_table_is_the_worksheet_functions(call, function, more):
    table = call(FRAME[::-1], **SETTINGS, **more)
    for row in records(function(with_header("abc", FRAME), **SETTINGS, **more)):
        expected = [np.nan if row[name] == "" else row[name] for name in table]
        assert list(table.loc[row[table.index.name]]) == pytest.approx(expected, nan_ok=True)


def test_cautions_come_with_the_table():
    notes = liquidity.compare_methods(FRAME, families=["cauchy"], scenarios=1024).attrs["notes"]
    assert notes[0].startswith("Caution: the copula figures may be far too high")


def test_the_index_is_liquid_assets_over_liabilities():
    accounts = pd.Series({11: 30.0, 2101: 150.0, 2104: 50.0})
    assert liquidity.structural_index(accounts).to_numpy().tolist() == [[30, 150, 0.2], [30, 200, 0.15]]
    assert list(liquidity.structural_index(accounts, {"first_denominator": "2104"})["index"]) == [0.6, 0.15]


ONE, DAY = np.array([1.0]), np.array([1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: liquidity.compare_methods(FRAME, copula="student"), "copula: 'student' is unknown"),
        (lambda: liquidity.compare_methods(FRAME, estimator="Spearman"), "estimator"),
        (lambda: liquidity.compare_methods(FRAME, families="normal"), "families: a list"),
        (lambda: liquidity.compare_methods(FRAME, second_p=99), "second_p"),
        (lambda: liquidity.compare_methods(FRAME, first_multiple=-2), "first_multiple"),
        (lambda: liquidity.compare_methods(FRAME, window=60.5), "window"),
        (lambda: liquidity.compare_methods(FRAME.mask(FRAME.iloc[150, 1] == FRAME)), '"b" has no balance on'),
        (lambda: liquidity.source_contributions(FRAME, horizon=0), "horizon"),
        (lambda: liquidity.headline(FRAME, seed=-1), "seed"),
        (lambda: liquidity.headline(FRAME, check="no"), "check"),
        (lambda: liquidity.structural_index(pd.Series({"11": np.nan, "2101": 1})), "11: it must be"),
        (lambda: liquidity.structural_index(pd.Series({"cash": 1, "2101": 1})), "not an account code"),
        (lambda: liquidity.structural_index(pd.Series({"11": 1}), {"first": "11"}), "formulas"),
        (lambda: log_changes(FRAME, -1), "horizon"),
        (lambda: fit_margins(log_changes(FRAME, 1), ["normal", "logistc"]), "'logistc' is unknown"),
        (lambda: simulate(fit_model(FRAME, Specification())[0], [99]), "levels"),
        (lambda: Recipe(Specification(), levels=(97.7, 99.4)), "levels"),
        (lambda: arrange(FRAME, ["d"]), "leave_out"),
        (lambda: exposure_of(FRAME, -1), "liquid_assets"),
        (lambda: Gap.of(-DAY, ONE), "number of days"),
        (lambda: Gap.of(DAY, ONE).survival_days(np.nan), "liquid_assets"),
        (lambda: Concentration.of(DAY, ONE).largest(-1), "count"),
    ],
)
def test_unknown_names_and_impossible_values_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
