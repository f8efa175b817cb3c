"""Unknown names and impossible values are errors in the shared checks and in the lower-level calls."""

import numpy as np
import pandas as pd
import pytest

from engine import checks
from engine.credit.history import absent_note
from engine.credit.margins import decay_weights
from engine.credit.segmentation import chaid, growing, predictors, recoveries, sample
from engine.credit.simulation import chunk_size
from engine.errors import InputError, RiskbookError
from engine.market.forecasts import default_window
from engine.market.history import prices_from
from engine.market.losses import Losses
from engine.market.portfolio import Portfolio
from engine.rates.simulation import deviation_error
from engine.runs.calendar import common_dates
from engine.runs.density import fit_density
from engine.runs.system import bank_seed
from engine.stats import bootstrap, copulas, coverage, empirical, fit_tests, kernels, peaks, ranking
from engine.stats.backtest import rolling
from engine.stats.copulas.estimation import estimate_correlation, estimate_student
from engine.stats.correlation import Correlation, nearest, repair
from engine.stats.headline import Record
from engine.stats.histogram import Histogram
from engine.stats.horizon import Horizon, Span
from engine.stats.laws import fit_law, make_law
from engine.stats.montecarlo import Execution, generator, run_chunks
from engine.stats.run_off import Deposits
from engine.stats.stress import Shock, assigned, stress_table
from engine.stats.tally import Tally

X = np.linspace(-1, 1, 40)
PAIRS = np.column_stack([X, X**3])
NORMAL = make_law("normal", [0, 1])


def test_a_good_value_comes_back_as_a_plain_one():
    found = [
        checks.number("x", np.int64(1), at_least=1, at_most=1),
        checks.whole("x", 3.0),
        checks.whole("x", 2**53 + 1),
        checks.probability("x", np.float32(0.25)),
        checks.confidence("x", 0.5),
        checks.flag("x", np.False_),
        checks.one_of("x", "b", iter("ab")),
    ]
    assert repr(found) == repr([1.0, 3, 2**53 + 1, 0.25, 0.5, False, "b"])
    assert checks.numbers("x", pd.Series([0, 1]), at_least=0, at_most=1).tolist() == [0, 1]
    assert checks.numbers("x", []).size == 0


@pytest.mark.parametrize(
    ("call", "english", "spanish"),
    [
        (lambda: checks.one_of("x", "A", "ab"), "'A' is unknown; use one of a, b.", "use uno de a, b."),
        (lambda: checks.number("x", 0.5, above=0.5), "above 0.5, not 0.5.", "mayor que 0,5; no 0,5."),
        (lambda: checks.number("x", 1.5, at_most=1), "at most 1, not 1.5.", "como máximo 1; no 1,5."),
        (lambda: checks.number("x", np.inf), "finite number, not inf.", "no inf."),
        (lambda: checks.number("x", True), "not True.", "no True."),
        (lambda: checks.number("x", "1"), "not '1'.", "no '1'."),
        (lambda: checks.probability("x", 1), "below 1, not 1.", "menor que 1; no 1."),
        (lambda: checks.confidence("x", 0.01), "such as 0.99, not 0.01.", "como 0,99; no 0,01."),
        (lambda: checks.whole("x", 2.5), "whole number, not 2.5.", "entero; no 2,5."),
        (lambda: checks.whole("x", 0), "at least 1, not 0.", "al menos 1; no 0."),
        (lambda: checks.flag("x", "no"), "not 'no'.", "no 'no'."),
        (lambda: checks.numbers("x", [0, np.nan, 1]), "not nan.", "no nan."),
        (lambda: checks.numbers("x", [[0, 2.5]], at_most=1), "not 2.5.", "no 2,5."),
        (lambda: checks.numbers("x", ["a"]), "only numbers.", "solo números."),
    ],
)
def test_a_refusal_names_the_argument_and_quotes_the_value(call, english, spanish):
    with pytest.raises(InputError, match=r"^x: ") as raised:
        call()
    assert raised.value.text.en.endswith(english)
    assert raised.value.text.es.endswith(spanish)


def stressed(*shock, **more):
    days = pd.RangeIndex(3)
    deposits = Deposits("liquidity", days, np.ones((3, 1)), ["a"], np.zeros(1, int), ["b"], np.ones(1))
    return stress_table(deposits, [Shock("run", *shock, **more)], Span(1, 1, False), None)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: estimate_correlation(PAIRS, "Spearman"), "estimator"),
        (lambda: estimate_student(PAIRS, "pearson"), "estimator"),
        (lambda: estimate_correlation(PAIRS * np.nan, "kendall"), "data"),
        (lambda: copulas.GumbelCopula(np.inf, 2), "theta"),
        (lambda: copulas.ClaytonCopula(2, 3).logpdf(np.full((1, 2), 0.5)), "shape"),
        (lambda: copulas.GaussianCopula(Correlation(np.eye(2))).cdf(np.array([[50, 0.5]])), "not 50"),
        (lambda: copulas.frechet_bounds(np.array([[-0.1, 0.5]])), "u: "),
        (lambda: fit_law("Normal", X), "family"),
        (lambda: NORMAL.quantile([0.5, 99]), "not 99"),
        (lambda: NORMAL.upper_tail_mean(99), "not 99"),
        (lambda: ranking.rank_laws(X, ["normal"], "bic"), "criterion"),
        (lambda: ranking.rank_laws(X, ["normal"], replicates=-1), "replicates"),
        (lambda: fit_tests.ks_statistic(NORMAL, [0, np.nan]), "data"),
        (lambda: fit_tests.ks_critical(5, 100), "significance"),
        (lambda: fit_tests.ks_p_exact(1.5, 100), "statistic"),
        (lambda: fit_tests.chi_square_critical(0.05, 0), "degrees"),
        (lambda: empirical.value_at_risk(X, 99), "not 99"),
        (lambda: empirical.value_at_risk(X, 0.9, "Inclusive"), "rule"),
        (lambda: empirical.var_and_es(np.append(X, np.nan), 0.5), "not a number"),
        (lambda: coverage.traffic_light(4, 250, 99), "not 99"),
        (lambda: coverage.kupiec(250, 4, 0.99), "exceptions"),
        (lambda: coverage.verdict_of_p_value(np.nan), "p_value"),
        (lambda: coverage.verdict_notes("Red", 10, 250, 0.99), "verdict"),
        (lambda: Record.of_quantile(pd.RangeIndex(3), X[:1], X[:3], 0.99), "each date"),
        (lambda: bootstrap.student_reach(10, 90), "level"),
        (lambda: bootstrap.block_rows(np.random.default_rng(0), 10, 0), "block"),
        (lambda: kernels.SQUARE.quantile(np.array(2.0)), "p: "),
        (lambda: Tally.of(X, 1).quantile(99), "not 99"),
        (lambda: Histogram.of(np.append(X, np.nan), 4, (-1, 1)), "values"),
        (lambda: run_chunks(max, -5, 0, 10), "scenarios"),
        (lambda: run_chunks(max, 5, 0, -10), "chunk_size"),
        (lambda: generator(None), "seed"),
        (lambda: generator(-1), "seed"),
        (lambda: bank_seed(-1, "a"), "seed"),
        (lambda: Execution(workers=-1), "workers"),
        (lambda: Span(-1, 30, False), "rows"),
        (lambda: assigned([], "runoff", ["a"]), "kind"),
        (lambda: peaks.fit_tail(np.random.default_rng(0).exponential(size=99), 0).covers(99), "not 99"),
        (lambda: Losses.of(X).worst_sum(-1), "days"),
        (lambda: default_window(-1), "days"),
        (lambda: absent_note("lgdd"), "parameter"),
        (lambda: chunk_size(-1), "scenarios"),
        (lambda: deviation_error(X, -1), "count"),
        (lambda: Horizon(10, "d"), "unit"),
        (lambda: Horizon(0, "D"), "count"),
        (lambda: stressed("runoff", 0.1), "kind"),
        (lambda: stressed("run_off", 10), "not 10"),
        (lambda: stressed("run_off", 0.1, method="Liquidity"), "method"),
        (lambda: growing.Growth(significance=5), "significance"),
        (lambda: growing.Growth(depth=-1), "depth"),
        (lambda: predictors.Predictor("age", "numeric"), "kind"),
        (lambda: recoveries.Workout(cost_rate=10), "cost_rate"),
        (lambda: recoveries.Workout().months_for("Mortgage"), "asset_class"),
        (lambda: chaid.groupings(3, 4, True, False), "groups"),
        (lambda: next(sample.simulated_loans(0, 12)), "accounts"),
        (lambda: chaid.groupings(4, 3, "no", False), "ordered"),
        (lambda: prices_from(pd.DataFrame({"a": X / 100}), log="no"), "log"),
        (lambda: Portfolio.of(pd.Series({"a": 1.0}), ["a"], converted="no"), "converted"),
        (lambda: fit_density(PAIRS, kernels.SQUARE, "no"), "joint"),
        (lambda: rolling(np.mean, X, 10, expanding="no"), "expanding"),
        (lambda: rolling(np.mean, X, -3, origins=np.array([20])), "window"),
        (lambda: decay_weights(-3, 0.9), "dates"),
        (lambda: common_dates([pd.date_range("2020", periods=3).to_numpy()], -3), "grace"),
        (lambda: nearest(np.eye(2), -3), "rounds"),
        (lambda: repair(np.eye(2), np.nan), "smallest"),
    ],
)
def test_a_public_call_refuses_what_it_would_misread(call, words):
    with pytest.raises(RiskbookError, match=words):
        call()
