import numpy as np
import pytest
from scipy import optimize, stats

from engine.credit.beta import BetaLoss, LogSums
from engine.credit.measures import check_depth, measure
from engine.credit.simulation import LEVELS, Losses
from engine.errors import FitError
from engine.stats.tally import Tally

BETA = stats.beta(3, 60)
DRAWS = BETA.rvs(100_000, random_state=0)


def summed(draws):
    return Losses(Tally.of(draws, 0.2), LogSums.of(draws), np.zeros(1, int), (0.0, 2.0))


@pytest.mark.parametrize("method", ["pot", "empirical", "beta"])
def test_each_method_finds_a_known_distributions_var_and_es(method):
    result = measure(summed(DRAWS), method, LEVELS)
    assert not result.notes
    for p, risk in zip(LEVELS, result.risks, strict=True):
        truths = BETA.ppf(p), BETA.expect(lb=BETA.ppf(p), conditional=True)
        for figure, truth in zip(risk, truths, strict=True):
            assert figure.value == pytest.approx(truth, abs=3 * figure.se)
            assert figure.lower < figure.value < figure.upper
            assert figure.upper - figure.lower == pytest.approx(3.92 * figure.se, rel=0.1)


def test_the_beta_fit_and_its_profile_interval_match_scipy():
    draws = DRAWS[:200]
    fit = BetaLoss.fit(LogSums.merge([LogSums.of(draws[:50]), LogSums.of(draws[50:])]))
    shapes = stats.beta.fit(draws, floc=0, fscale=1)[:2]
    assert fit.shapes == pytest.approx(shapes, rel=1e-6)

    def profile(var):
        """Eq. 15: the highest likelihood among the distributions that have this VaR."""

        def misfit(a):
            b = optimize.brentq(lambda b: stats.beta.cdf(var, a, b) - 0.995, 1, 1e4)
            return -stats.beta.logpdf(draws, a, b).sum()

        return -optimize.minimize_scalar(misfit, bounds=(1, 10)).fun

    edge = stats.beta.logpdf(draws, *shapes).sum() - stats.chi2.ppf(0.95, 1) / 2
    assert [profile(end) for end in fit.var_interval(0.995)] == pytest.approx([edge, edge], abs=0.005)


def test_losses_of_0_are_a_point_mass_beside_the_beta():
    fit = BetaLoss.fit(LogSums.of(np.append(DRAWS, np.zeros(300_000))))
    assert fit.var(0.99) == pytest.approx(BETA.ppf(0.96), rel=0.005)
    assert fit.var(0.7) == 0


def test_a_method_with_no_answer_says_why():
    result = measure(summed(DRAWS * 5), "beta", LEVELS)
    assert {risk.var.value for risk in result.risks} == {None}
    assert "reach the whole exposure" in result.notes[0].en


def test_a_beta_that_misses_the_tail_is_called_weak():
    draws = np.random.default_rng(1).lognormal(-5, 0.8, 100_000)
    assert "Weak fit" in measure(summed(draws), "beta", LEVELS).notes[0].en


def test_too_few_scenarios():
    assert not check_depth(4_000, 0.995)
    assert "use 4,000 or more" in check_depth(1_000, 0.995)[0].en
    with pytest.raises(FitError, match="None of 1,000 scenarios"):
        check_depth(1_000, 0.9995)
