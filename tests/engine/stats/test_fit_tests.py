import numpy as np
import pytest
from scipy import stats

from engine.errors import FitError
from engine.stats import fit_tests
from engine.stats.laws import fit_law, make_law
from engine.stats.montecarlo import Execution, executing, generator
from engine.stats.ranking import bootstrap_ks, rank_laws

LEVELS = fit_tests.SIGNIFICANCE_LEVELS
NORMAL = make_law("normal", [0, 1])


def test_statistics_agree_with_scipy():
    x = generator(0).standard_t(8, 411)
    assert fit_tests.ks_statistic(NORMAL, x) == pytest.approx(stats.kstest(x, "norm").statistic)
    known = {"loc": 0, "scale": 1}
    theirs = stats.goodness_of_fit(stats.norm, x, known_params=known, statistic="ad", n_mc_samples=1)
    assert fit_tests.anderson_darling(NORMAL, x) == pytest.approx(theirs.statistic)
    counts = np.histogram(x, stats.norm.ppf(np.linspace(0, 1, 10)))[0]
    ours = fit_tests.chi_square(NORMAL, x)
    assert (ours.statistic, ours.p_value) == pytest.approx(tuple(stats.chisquare(counts)))
    assert ours.degrees == 8  # as for the 411 values of González and Pérez, annex 2


def test_published_p_values():
    # González and Pérez, annex 2.
    exact = [fit_tests.ks_p_exact(d, 411) for d in (0.07055, 0.0309, 0.02776, 0.05079)]
    assert exact == pytest.approx([0.0318, 0.8156, 0.9006, 0.2317], abs=2e-4)
    assert fit_tests.ChiSquare(8.343, 8).p_value == pytest.approx(0.4007, abs=5e-5)
    # Aguirre, chapter 5.
    assert fit_tests.ks_p_asymptotic(0.03014787, 491) == pytest.approx(0.76357683, abs=1e-6)


def test_published_critical_values():
    # González and Pérez, annex 2, whose K-S values come from constants rounded to three decimals.
    ks = [fit_tests.ks_critical(level, 411) for level in LEVELS]
    assert ks[:4] == pytest.approx([0.05293, 0.06033, 0.06699, 0.07488], abs=1e-3 / 411**0.5)
    # Their 0.08035 at 1% takes the constant 1.629; Kolmogorov's series 2 exp(-2 c^2) - ... gives 1.6276.
    assert ks[4] == pytest.approx((np.log(200) / 2 / 411) ** 0.5, rel=1e-6)
    chi = [fit_tests.chi_square_critical(level, 8) for level in LEVELS]
    assert chi == pytest.approx([11.03, 13.362, 15.507, 18.168, 20.09], abs=5e-4)
    # Marsaglia and Marsaglia (2004), the limit distribution's 90th, 95th and 99th percentiles.
    ad = [fit_tests.anderson_darling_critical(level) for level in (0.1, 0.05, 0.01)]
    assert ad == pytest.approx([1.9329578, 2.4923672, 3.8781250], abs=1e-7)


@pytest.mark.parametrize(("statistic", "rejections"), [(3.375, 4), (0.34653, 0), (0.41826, 0), (1.7491, 1)])
def test_published_anderson_darling_verdicts(statistic, rejections):
    # González and Pérez, annex 2, whose critical values are approximate.
    assert sum(statistic > fit_tests.anderson_darling_critical(level) for level in LEVELS) == rejections


def test_anderson_darling_rejects_a_true_distribution_at_its_stated_rate():
    draws = generator(5)
    statistics = np.array([fit_tests.anderson_darling(NORMAL, draws.normal(size=100)) for _ in range(5_000)])
    assert np.mean(statistics > fit_tests.anderson_darling_critical(0.2)) == pytest.approx(0.2, abs=0.017)


def test_a_value_outside_the_distribution_is_a_finite_rejection():
    statistic = fit_tests.anderson_darling(make_law("beta", [0, 1, 2, 2]), [0.2, 0.5, 0.7, 3])
    assert np.isfinite(statistic)
    assert fit_tests.anderson_darling_p(statistic) < 1e-9


@pytest.mark.parametrize("criterion", ["ks", "ad", "chi_square", "aic"])
def test_the_true_family_ranks_first_and_the_unfitted_are_apart(criterion):
    x = make_law("laplace", [0, 1]).draw(generator(1), 3_000)
    ranking = rank_laws(x, ["gamma", "normal", "laplace", "cauchy"], criterion)
    assert ranking.best.family == "laplace"
    assert [ranking.rank(each, criterion) for each in ranking.ranked] == [1, 2, 3]
    assert "above 0" in ranking.unfitted["gamma"].en


def test_no_fit_at_all_is_an_error():
    with pytest.raises(FitError, match=r"No distribution could be fitted.*no spread"):
        rank_laws([2.0] * 20)


def test_the_bootstrap_reproduces_lilliefors_table_on_any_number_of_workers():
    # Lilliefors (1967): for a fitted normal distribution, n = 30 and D = 0.161 stand at about 5%.
    results = []
    for workers in (1, 2):
        with executing(Execution(workers=workers)):
            results.append(bootstrap_ks(NORMAL, 0.161, 30, 1_500))
    assert results[0] == results[1]
    assert abs(results[0].p_value - 0.05) < 3 * results[0].standard_error
    assert fit_tests.ks_p_exact(0.161, 30) > 0.3  # what taking the parameters as known would say


def test_the_bootstrap_holds_its_size():
    draws, p_values = generator(9), []
    for seed in range(200):
        x = draws.laplace(size=40)
        law = fit_law("laplace", x).law
        p_values.append(bootstrap_ks(law, fit_tests.ks_statistic(law, x), 40, 19, seed).p_value)
    assert np.mean(np.array(p_values) <= 0.2) == pytest.approx(0.2, abs=0.085)  # 3 standard errors
