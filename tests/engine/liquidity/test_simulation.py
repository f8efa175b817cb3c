from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.errors import InputError
from engine.liquidity import simulation
from engine.liquidity.model import FundingModel
from engine.liquidity.screen import Screen
from engine.liquidity.simulation import contributions, simulate
from engine.stats.copulas import GaussianCopula, StudentCopula
from engine.stats.correlation import Correlation
from engine.stats.laws import make_law
from engine.stats.montecarlo import Execution, executing
from tests.liquidity import plain_changes

MARGINS = [("normal", 0.01, 0.06), ("logistic", 0.0, 0.03), ("cauchy", 0.01, 0.004)]
MATRIX = np.array([[1, 0.4, -0.2], [0.4, 1, 0.1], [-0.2, 0.1, 1]])
BALANCES = np.array([50.0, 30.0, 20.0])


def model(margins=MARGINS, matrix=MATRIX, balances=BALANCES, df=None):
    correlation = Correlation(np.asarray(matrix, dtype=float))
    copula = GaussianCopula(correlation) if df is None else StudentCopula(correlation, df)
    laws = tuple(make_law(family, parameters) for family, *parameters in margins)
    return FundingModel(tuple("abc"[: len(laws)]), laws, copula, np.asarray(balances, dtype=float))


@pytest.mark.parametrize("df", [None, 4])
def test_quantiles_match_the_plain_scipy_version(df):
    changes = plain_changes(MARGINS, MATRIX, 300_000, seed=1, df=df)
    with np.errstate(over="ignore"):
        plain = -np.log(np.exp(changes) @ BALANCES / BALANCES.sum())
    ours = simulate(model(df=df), scenarios=2**17)
    for p, quantile in zip(ours.levels, ours.quantiles, strict=True):
        assert abs((plain <= quantile).mean() - p) < 4 * np.sqrt(p * (1 - p) / len(plain))


def test_a_cauchy_source_that_overflows_exp_keeps_its_closed_form_quantiles():
    ours = simulate(model([("cauchy", 0.0, 30.0)], [[1]], [1]), scenarios=2**16)
    exact = stats.cauchy(0, 30).ppf(ours.levels)
    assert exact[1] > 750  # past where exp underflows
    assert ours.quantiles == pytest.approx(exact, rel=0.01)


def test_standard_errors_match_the_spread_over_seeds_and_beat_plain_draws():
    runs = [simulate(model(), scenarios=2**14, seed=seed) for seed in range(60)]
    spread = np.std([run.quantiles for run in runs], axis=0, ddof=1)
    stated = np.sqrt(np.mean(np.square([run.errors for run in runs]), axis=0))
    assert stated == pytest.approx(spread, rel=0.3)  # 60 seeds estimate a standard deviation to 9%
    with np.errstate(over="ignore"):
        plain = [
            np.quantile(-np.log(np.exp(plain_changes(MARGINS, MATRIX, 2**14, seed)) @ BALANCES / 100), 0.977)
            for seed in range(60)
        ]
    assert spread[0] < np.std(plain) / 1.5


def test_contributions_match_eulers_closed_form_for_small_normal_changes():
    deviations = np.array([0.001, 0.002, 0.0005])
    funding = model([("normal", 0.0, each) for each in deviations])
    outflows = simulate(funding, scenarios=2**19)
    ours = contributions(funding, outflows)
    shares = deviations * BALANCES / BALANCES.sum()
    exact = np.outer(
        stats.norm.ppf(outflows.levels), shares * (MATRIX @ shares) / np.sqrt(shares @ MATRIX @ shares)
    )
    assert np.all(np.abs(ours.parts - exact) < 4 * ours.errors)
    assert np.all(ours.errors < 0.01 * np.c_[list(outflows.quantiles)])
    assert ours.parts.sum(axis=1) == pytest.approx(outflows.quantiles, abs=1e-15)


def test_the_number_of_workers_changes_nothing():
    with executing(Execution(workers=1)):
        alone = simulate(model(), scenarios=10_007)
    with executing(Execution(workers=3)):
        assert simulate(model(), scenarios=10_007) == alone


def test_too_few_scenarios_for_the_confidence_are_refused():
    with pytest.raises(InputError, match="at least 50,000 scenarios"):
        simulate(model(), (0.9999,), 1000)


@pytest.mark.parametrize(
    "funding",
    [model(), model([("cauchy", 0.0, 30.0)], [[1]], [1]), replace(model(), laws=(0.01, -0.02, 0.0))],
    ids=["mixed", "overflowing", "constant"],
)
def test_screening_the_scenarios_changes_no_figure(funding, monkeypatch):
    def figures():
        with np.errstate(all="ignore"):
            outflows = simulate(funding, (0.977, 0.994, 0.95), 2**16 + 1)
            shares = contributions(funding, outflows)
        return np.hstack([outflows.quantiles, outflows.errors, shares.parts.ravel(), shares.errors.ravel()])

    screened = figures()
    monkeypatch.setattr(simulation, "_screen", lambda *_: None)
    assert screened == pytest.approx(figures(), rel=1e-9, abs=1e-15)


def test_a_screen_keeps_every_large_outflow_and_few_others():
    deviations, weights = np.array([[0.06], [0.03], [0.1]]), BALANCES / 100
    uniforms, factor = np.random.default_rng(0).random((200_000, 3)), np.linalg.cholesky(MATRIX)
    outflows = -np.log(weights @ np.exp(deviations * (factor @ stats.norm.ppf(uniforms).T)))
    floor = np.quantile(outflows, 0.95)
    kept = Screen.of(lambda scores: deviations * scores, weights, floor).of_uniforms(uniforms, factor)
    assert kept[outflows >= floor].all()
    assert kept.mean() < 0.07
